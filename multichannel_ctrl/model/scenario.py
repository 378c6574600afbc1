"""A scenario as the code sees it: checked, in SI units, with channels indexed from 0."""

from dataclasses import dataclass, field
from math import hypot
from typing import Literal

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.faults import NO_FAULTS, Faults
from multichannel_ctrl.model.state import Point, Vector
from multichannel_ctrl.model.zones import OccupancyMap, Outline, Zone

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Drag:
    """Drag of −(linear + quadratic |v|) v on each body-frame axis of the twist. Empty is none."""

    linear: tuple[float, ...] = ()
    quadratic: tuple[float, ...] = ()


@dataclass(frozen=True)
class Buoyancy:
    """The whole upward force of the water, and its point in the body frame. Weight opposes it."""

    force: float
    center: tuple[float, ...]


@dataclass(frozen=True)
class Body:
    """The body that is flown or pushed.

    ``inertia`` is about the centre of mass: a number for a planar body, 3×3 for a spatial
    one. ``center_of_mass`` is always filled in. ``outline`` runs anticlockwise. ``added_mass``
    has one number for each body-frame axis of the twist, or none.
    """

    mass: float
    center_of_mass: tuple[float, ...]
    inertia: float | Matrix | None = None
    outline: Outline = ()
    friction: float | None = None
    friction_radius: float | None = None
    radius: float | None = None
    added_mass: tuple[float, ...] = ()
    drag: Drag = Drag()
    buoyancy: Buoyancy | None = None


@dataclass(frozen=True)
class Robots:
    """The pushing robots: equal discs. An entry of ``start`` is x and y, or x, y and yaw."""

    count: int
    radius: float
    max_force: float
    max_speed: float
    start: tuple[Vector, ...] | None = None
    max_acceleration: float = 4.0
    friction: float = 0.4
    drive: Literal["holonomic", "differential"] = "holonomic"
    max_turn_rate: float | None = None

    @property
    def turn_rate(self) -> float:
        """The limit on turning: as given, or that of wheels at the rim at full speed."""
        return self.max_turn_rate or self.max_speed / self.radius


@dataclass(frozen=True)
class Agents:
    """A free-flyer's n_a movable actuators. With no ``speed``, their way takes no time."""

    attach_time: float = 0.0
    speed: float | None = None
    radius: float | None = None


@dataclass(frozen=True)
class Limits:
    """The most that a free-flyer may move and turn in a second, as norms. None is no limit."""

    speed: float | None = None
    angular_speed: float | None = None


@dataclass(frozen=True)
class Actuators:
    """How a channel turns a command into force.

    ``curve`` has the points of a :class:`ThrustCurve`, or none. ``lag`` is the time constant with
    which the force follows its command.
    """

    type: Literal["proportional", "on_off"] = "proportional"
    min_on_time: float = 0.0
    curve: tuple[Point, ...] = ()
    lag: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    """How near the goal counts as there."""

    position: float = 0.01
    angle: float = 0.01


@dataclass(frozen=True)
class ControllerSettings:
    """The law and its gains. What is None is derived from the body."""

    rate: float = 100.0
    law: Literal["default", "paper"] = "default"
    k_q: float | Matrix | None = None
    k_v: float | Matrix | None = None
    decay_rate: float | None = None
    initial_channels: tuple[int, ...] | None = None
    contact_model: Literal["ideal", "limit_surface"] | None = None
    dwell_time: float | None = None
    detect_failures: bool = True
    time_factor: float | None = None


@dataclass(frozen=True)
class SensorWander:
    """Standard deviations, per axis, of a measurement's error that is correlated in time."""

    position: float = 0.0
    angle: float = 0.0
    velocity: float = 0.0
    angular_velocity: float = 0.0
    correlation_time: float = 1.0


@dataclass(frozen=True)
class Noise:
    """Standard deviations, per axis, of a measurement's white error.

    The error is Gaussian, or follows Student's t with ``tail_index`` degrees of freedom.
    """

    position: float = 0.0
    angle: float = 0.0
    velocity: float = 0.0
    angular_velocity: float = 0.0
    tail_index: float | None = None
    wander: SensorWander = SensorWander()


@dataclass(frozen=True)
class Sampling:
    """When a measurement is renewed. A rate of None is the control rate."""

    position_rate: float | None = None
    attitude_rate: float | None = None
    gap: float = 0.0
    gap_interval: float = 10.0


@dataclass(frozen=True)
class Waves:
    """Deep-water waves, which travel along the yaw ``heading`` and move the water at ``speed``."""

    speed: float
    period: float
    heading: float = 0.0


@dataclass(frozen=True)
class LoadWander:
    """Standard deviations, per axis, of a force and a torque that are correlated in time."""

    force: float = 0.0
    torque: float = 0.0
    correlation_time: float = 1.0


@dataclass(frozen=True)
class Disturbance:
    """A steady world-frame force at the centre of mass, and a torque. Empty means none."""

    force: tuple[float, ...] = ()
    torque: tuple[float, ...] = ()
    wander: LoadWander = LoadWander()


@dataclass(frozen=True)
class Failure:
    """A channel, a robot or an agent that stops working at ``time``."""

    time: float
    channel: int | None = None
    robot: int | None = None
    agent: int | None = None
    duration: float | None = None


@dataclass(frozen=True)
class Radio:
    """The link to the pushing robots. In a dropout a robot neither hears nor is heard."""

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    dropout: float = 0.0
    dropout_interval: float = 20.0


@dataclass(frozen=True)
class Simulation:
    """The simulated world. No controller reads what follows ``physics``."""

    duration: float = 60.0
    seed: int = 0
    physics: Literal["ideal", "mujoco", "gazebo"] = "ideal"
    noise: Noise = Noise()
    pose_only: bool = False
    latency: float = 0.0
    mass_scale: float = 1.0
    friction_scale: float = 1.0
    disturbance: Disturbance = Disturbance()
    failures: tuple[Failure, ...] = ()
    current: tuple[float, ...] = ()
    radio: Radio = Radio()
    unlisted_obstacles: tuple[Zone, ...] = ()
    faults: Faults = NO_FAULTS
    latency_jitter: float = 0.0
    sampling: Sampling = Sampling()
    waves: Waves | None = None


@dataclass(frozen=True)
class Scenario:
    """One body, its channels, its task and its controller.

    ``start`` and ``goal`` are poses as in :class:`State`. For pushing, ``active_channels`` is
    the number of robots, and ``channels`` is empty where contacts come from the outline.
    ``hints`` say what in its file was probably not meant.
    """

    model: Literal["free_flyer", "pushing"]
    body: Body
    channels: tuple[Channel, ...]
    active_channels: int
    start: tuple[float, ...]
    goal: tuple[float, ...]
    name: str = "scenario"
    robots: Robots | None = None
    obstacles: tuple[Zone, ...] = ()
    actuators: Actuators = Actuators()
    tolerance: Tolerance = Tolerance()
    controller: ControllerSettings = ControllerSettings()
    simulation: Simulation = Simulation()
    keep_in: tuple[Zone, ...] = ()
    map: OccupancyMap | None = None
    limits: Limits = Limits()
    agents: Agents | None = None
    hints: tuple[str, ...] = field(default=(), compare=False)

    @property
    def planar(self) -> bool:
        """Whether the body moves in a plane."""
        return len(self.start) == 3

    @property
    def radius(self) -> float:
        """The radius that a free-flyer is kept clear by: as given, or to its farthest part."""
        if self.body.radius is not None:
            return self.body.radius
        points = (*self.body.outline, *(channel.position for channel in self.channels))
        return max(hypot(*point) for point in points)

    @property
    def period(self) -> float:
        """The control period in seconds."""
        return 1.0 / self.controller.rate
