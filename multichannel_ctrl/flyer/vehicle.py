"""A scenario's free-flyer as its law sees it. Nothing here comes from ``simulation``."""

from math import hypot, sqrt

import numpy as np

from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target, unit_pose
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.water import Water

SETTLED_SHARE = 0.9
"""The share of the tolerance that counts as there; the rest is left for the estimate's error."""


class Vehicle:
    """The body, its channels and its tolerance, all about the centre of mass.

    Attributes:
        pushes: Each channel's body-frame acceleration at full force, of shape (n, m).
        top_pushes: About the most linear and angular acceleration that n_a channels give.
        count: n_a.
        zone: The distance and the angle within which the body's origin is in tolerance.
        min_on_time: A valve's shortest pulse; 0 for proportional actuators.
        propellers: Whether channels are proportional and reversible, as those of an ROV are.
        min_forces: The least force that each channel gives.
        water: What ``body`` leaves out: drag, buoyancy and the coupling by added mass.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._center = scenario.body.center_of_mass
        self.body = make_body(scenario.body)
        self.layout = Layout.of(scenario.channels, self._center)
        self.pushes = self.body.mobility @ self.layout.matrix * self.layout.limits
        linear, angular = np.split(self.pushes**2, [self.body.axes])
        linear, angular = linear.sum(0), angular.sum(0)
        self._typical = float(np.sqrt(linear.mean())), float(np.sqrt(angular.mean()))
        together = sqrt(scenario.active_channels)
        self.top_pushes = together * sqrt(linear.max()), together * sqrt(angular.max())
        self.count, self.period = scenario.active_channels, scenario.period
        self.on_off = scenario.actuators.type == "on_off"
        self.propellers = not self.on_off and bool(self.layout.bidirectional.any())
        self.min_on_time = scenario.actuators.min_on_time * self.on_off
        self.max_forces: list[float] = self.layout.limits.tolist()
        self.min_forces = [channel.min_force for channel in scenario.channels]
        self.water = Water.of(scenario.body)
        self.still = (0.0,) * self.body.size
        self._arm = arm = hypot(*self._center)
        distance, angle = scenario.tolerance.position, scenario.tolerance.angle
        angle = min(angle, distance / (2.0 * arm)) if arm else angle
        self.zone = distance - arm * angle, angle

    def per_axis(self, linear: float, angular: float) -> list[float]:
        """Return one number for each degree of freedom."""
        return [linear] * self.body.axes + [angular] * (self.body.size - self.body.axes)

    def typical_pushes(self) -> tuple[float, float]:
        """Return the root mean square of the linear and of the angular part of the pushes."""
        return self._typical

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

    def nearness(self, error: Vector) -> float:
        """Return an error as a share of the tolerance: the larger of distance and angle."""
        if len(error) == 3:
            x, y, yaw = error
            distance, angle = hypot(x, y) / self.zone[0], abs(yaw) / self.zone[1]
        else:
            x, y, z, a, b, c = error
            distance, angle = hypot(x, y, z) / self.zone[0], hypot(a, b, c) / self.zone[1]
        return distance if distance > angle else angle

    def settled(self, nearness: float, twist_error: Vector) -> bool:
        """Return whether the body is well within tolerance, and not just flying through."""
        return nearness <= SETTLED_SHARE and self.nearness(twist_error) <= 1.0
