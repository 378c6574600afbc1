"""All that the law may know of the real body. The estimator writes it, and the law reads it."""

from collections.abc import Sequence
from operator import add
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.drift import Drift
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.state import Array, Vector


class Caution(NamedTuple):
    """The limits of a gentle start: in m/s, in rad/s, and as a share of each force limit."""

    speed: float
    angular_speed: float
    force_share: float


class CheckPulse(NamedTuple):
    """A force on a channel that has not yet been seen to work."""

    channel: int
    force: float


class Belief:
    """The state of the centre of mass now, and the body as its motion has shown it to be.

    Attributes:
        pose: With the latency made up for.
        twist: Likewise.
        measured: This period's measured pose of the centre of mass; None if it was dropped.
        given: The m mean forces that the last command gave, after any pause or dead band.
        disturbance: The steady acceleration that nothing else explains, framed as a twist.
        disturbance_deviation: Its standard deviation: linear, and angular.
        drift_now: :meth:`drift` in the present state.
        matrix: The true wrench of a commanded newton on each channel, of shape (n, m), as it
            acts on the stated body. It covers a wrong mass, centre of mass or strength.
        effect: The channels' usual acceleration over the modelled one: 1 / the mass scale.
        strengths: Each channel's acceleration over that usual one.
        stuck: The force that each stuck channel gives, whatever is commanded.
        suspects: The channels that seem dead or weak, short of proof.
        min_forces: The least force that each channel can give.
        water: The scenario's, with the drag and the righting torque that were learnt.
        noise: The standard deviations of position, angle, velocity and angular velocity.
        latency: In seconds.
        caution: The limits that hold until the motion has confirmed the wiring.
        pulse: What the law is asked to give in this period, if it is on its way and can.
        revision: Goes up whenever a plan that relied on the belief is out of date.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.pose: Vector = ()
        self.twist: Vector = vehicle.still
        self.measured: Vector | None = None
        self.given: Vector = [0.0] * len(vehicle.max_forces)
        self.disturbance: Vector = vehicle.still
        self.drift_now: Vector = vehicle.still
        self.disturbance_deviation: Vector = (0.0, 0.0)
        self.suspects: set[int] = set()
        self.min_forces = list(vehicle.min_forces)
        self.water = vehicle.water
        self.noise: Vector = (0.0,) * 4
        self.latency = 0.0
        self.caution: Caution | None = None
        self.pulse: CheckPulse | None = None
        self.revision = 0
        self.stuck: dict[int, float] = {}
        self.set_matrix(vehicle.layout.matrix)

    def set_matrix(self, matrix: Array) -> None:
        """Adopt the channels' true wrenches."""
        vehicle, layout = self._vehicle, self._vehicle.layout
        self.matrix, self._layout = matrix, Layout(matrix, layout.limits, layout.bidirectional)
        scale = np.array(vehicle.per_axis(*vehicle.typical_pushes()))[:, None]
        stated, true = (vehicle.body.mobility @ part / scale for part in (layout.matrix, matrix))
        gains = (stated * true).sum(axis=0) / (stated * stated).sum(axis=0)
        self.effect = float(np.median(gains))
        self.strengths: list[float] = (gains / self.effect).tolist()
        self.set_stuck(self.stuck)

    def set_stuck(self, stuck: dict[int, float]) -> None:
        """Adopt the stuck channels' forces."""
        self.stuck = stuck
        self._stuck_wrench: Vector = (
            (self.matrix[:, list(stuck)] @ list(stuck.values())).tolist() if stuck else ()
        )

    @property
    def drift_model(self) -> Drift:
        """:meth:`drift` as plain data."""
        return Drift(self.disturbance, self._stuck_wrench, self.water)

    def drift(self, pose: Vector, twist: Vector) -> Vector:
        """Return all acceleration that no command causes, apart from the gyroscopic term."""
        if not (self.water or self.stuck):
            return self.disturbance
        return self.drift_model.at(self._vehicle.body, pose, twist)

    def wrench(self, forces: Vector, active: Sequence[int]) -> Vector:
        """Return the true wrench of the m commanded forces."""
        return self._layout.wrench(forces, active)

    def predict(
        self, pose: Vector, twist: Vector, wrench: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        """Return the state after a true wrench, and the drift, have acted for a short time."""
        vehicle, disturbance = self._vehicle, self.disturbance
        if self.water or self.stuck:
            wrench = list(map(add, wrench, self.drift_model.known_wrench(pose, twist)))
        pose, twist = vehicle.body.advance(pose, twist, wrench, vehicle.still, seconds)
        return (
            displace(pose, [0.5 * seconds * seconds * part for part in disturbance]),
            [speed + seconds * part for speed, part in zip(twist, disturbance, strict=True)],
        )
