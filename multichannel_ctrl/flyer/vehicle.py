"""A scenario's free-flyer as its law sees it. Nothing here comes from ``simulation``."""

from math import ceil, cos, floor, hypot, sin

import numpy as np

from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target, unit_pose
from multichannel_ctrl.model.rotations import rotate
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.model.thrust_curve import ThrustCurve
from multichannel_ctrl.model.water import Water

SETTLED_SHARE = 0.9
"""The share of the tolerance that counts as there; the rest is left for the estimate's error."""
STEP_SECONDS = 0.1
"""The usual time between two decisions. A free-flyer's motion changes little in it."""


class Vehicle:
    """The body, its channels and its tolerance, all about the centre of mass.

    A *push* is a channel's body-frame acceleration at full force, and a *throttle* is a force
    over its limit. A vector of n numbers has two *parts*: the linear and the angular axes.

    Attributes:
        pushes: Each channel's stated push, of shape (n, m).
        typical: For each part, the root mean square of the pushes.
        parts: The slices of the two parts.
        level: The pose at the origin, upright.
        part_of: For each axis, the index of its part.
        push_units: For each part and channel, the size against which an error of its push counts:
            its own force, and the larger of its own torque and that of its force on a usual arm.
        count: n_a.
        zone: The distance and the angle within which the body's origin is in tolerance.
        period: The control period.
        step: The usual time between two decisions of the default law, in whole periods.
        min_on_time: A valve's shortest pulse; 0 for proportional actuators.
        least_throttles: The least throttle above zero that each channel gives.
        lower: Each channel's lowest throttle, which is negative if it also pulls.
        upper: Each channel's highest throttle.
        lag: The time constant with which a force follows its command.
        water: What ``body`` leaves out: drag, buoyancy and the coupling by added mass.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._center = scenario.body.center_of_mass
        self.body = make_body(scenario.body)
        self.water = Water.of(scenario.body)
        self.still = (0.0,) * self.body.size
        self.identity = np.eye(self.body.size)
        self.parts = (slice(0, self.body.axes), slice(self.body.axes, self.body.size))
        self.part_of = 1 * (np.arange(self.body.size) >= self.body.axes)
        self.level = (0.0,) * (self.body.pose_size - 1) + (1.0 * (self.body.size == 6),)
        self.layout = Layout.of(scenario.channels, self._center)
        self.pushes = self.body.mobility @ self.layout.matrix * self.layout.limits
        self.typical = np.sqrt(self.part_sums(self.pushes**2).mean(axis=1))
        linear, angular = self.sizes(self.pushes)
        arm = self.typical[1] / self.typical[0]
        self.push_units = np.array([linear, np.maximum(angular, arm * linear)])
        self.count = scenario.active_channels

        actuators = scenario.actuators
        self.on_off = actuators.type == "on_off"
        self.min_on_time = actuators.min_on_time * self.on_off
        self.curve = ThrustCurve(actuators.curve)
        self.lag = actuators.lag
        self.lower = self.curve.least * self.layout.bidirectional
        self.upper = np.full(len(scenario.channels), self.curve.most)
        self.min_forces = [channel.min_force for channel in scenario.channels]
        self.least_throttles = self.min_forces / self.layout.limits

        self.period = scenario.period
        pulse_periods = ceil(self.min_on_time / self.period - 1e-9)
        self.step = self.period * max(floor(STEP_SECONDS / self.period + 0.25), pulse_periods, 1)

        self._arm = arm = hypot(*self._center)
        angle = scenario.tolerance.angle
        if arm:
            angle = min(angle, scenario.tolerance.position / (2.0 * arm))
        self.zone = (scenario.tolerance.position - arm * angle, angle)

    def per_axis(self, linear: float, angular: float) -> Array:
        """Return one number for each degree of freedom, from one for each part."""
        return np.array((linear, angular)).take(self.part_of)

    def part_sums(self, values: Array) -> Array:
        """Return the sums of the linear and of the angular rows."""
        return np.add.reduceat(values, (0, self.body.axes))

    def sizes(self, vectors: Array) -> Array:
        """Return the lengths of the linear and of the angular part of a vector, or of columns."""
        return np.sqrt(self.part_sums(vectors * vectors))

    def frame(self, pose: Vector) -> Array:
        """Return the n×n rotation that takes a body-frame acceleration to the frames of a twist."""
        frame = self.identity.copy()
        if len(pose) == 3:
            frame[:2, :2] = (cos(pose[2]), -sin(pose[2])), (sin(pose[2]), cos(pose[2]))
        else:
            frame.T[:3, :3] = [rotate(pose[3:], axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
        return frame

    def water_acceleration(self, pose: Vector, twist: Vector) -> Vector:
        """Return what the stated water adds to the twist's rate."""
        if not self.water:
            return self.still
        return self.body.push_forward(pose, self.water.wrench(pose, twist))

    def center_target(self, target: Target) -> Target:
        """Return a target for the centre of mass, from one for the body's origin."""
        return self.body.shift(target, self._center) if self._arm else target

    def center_state(self, state: State) -> tuple[Vector, Vector | None]:
        """Return the pose and twist of the centre of mass, from those of the body's origin."""
        pose, twist, _ = state
        if len(pose) == 7 and abs(hypot(*pose[3:]) - 1.0) > 1e-9:
            pose = unit_pose(pose)
        if not self._arm:
            return pose, twist
        moved = self.center_target(Target(pose, self.still if twist is None else twist, self.still))
        return moved.pose, None if twist is None else moved.twist

    def origin_state(self, pose: Vector, twist: Vector) -> tuple[Vector, Vector]:
        """Undo :meth:`center_state`."""
        if not self._arm:
            return pose, twist
        moved = self.body.shift(Target(pose, twist, self.still), [-part for part in self._center])
        return moved.pose, moved.twist

    def in_tolerances(self, error: Vector | Array) -> float:
        """Return an error over the tolerance: the larger of its distance and its angle."""
        linear, angular = self.parts
        return max(hypot(*error[linear]) / self.zone[0], hypot(*error[angular]) / self.zone[1])

    def settled(self, error: Vector | Array, twist_error: Vector | Array) -> bool:
        """Return whether the body is well within tolerance, and not just flying through."""
        return self.in_tolerances(error) <= SETTLED_SHARE and self.in_tolerances(twist_error) <= 1.0
