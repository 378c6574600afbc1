"""Reading the belief for agents: whether a correction is due, and the task that it would have."""

from collections.abc import Sequence
from math import inf

import numpy as np

from multichannel_ctrl.flyer.agents.planner import AgentPlanner
from multichannel_ctrl.flyer.agents.slow_filter import SlowFilter
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim, Bounds
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.lyapunov import Terms

LEAVING = 0.8
"""The error, in tolerances, that the body must be drifting to for a correction to be due."""
LEAD = 0.8
"""How far ahead that is judged, as a share of the time for a correction."""
HOLD = 0.85
"""The error that a correction then stays within."""
CANNOT_HOLD = 1.5
"""A body that passes this error before an agent can move is brought back, not held."""
PLANNED_SPEED = 0.95
"""The share of a speed limit that a plan may use."""
STILL = 0.02
"""The speed, in tolerances a second, that counts as stopped."""
TIME_FACTOR = 2.0
"""The default of that setting."""
FORESIGHT = 3.0
"""How far ahead a moving target is looked at, in times for a correction."""
FORESIGHT_SAMPLES = 40
"""At how many times."""


class Situation:
    """Turns the belief, the team and the limits into a :class:`AgentTask`.

    Attributes:
        filter: What is known of the body, more exactly than the belief has it.
        time_factor: The setting of that name, or None.
    """

    def __init__(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        belief: Belief,
        team: AgentTeam,
        planner: AgentPlanner,
    ) -> None:
        self._vehicle, self._belief, self._team, self._planner = vehicle, belief, team, planner
        self.filter = SlowFilter(vehicle, belief)
        self._limits, self.time_factor = scenario.limits, scenario.controller.time_factor

    def pushes(self, available: Sequence[bool]) -> Array:
        """Return each channel's true acceleration at full force, or zero if it is out of use."""
        vehicle = self._vehicle
        return vehicle.body.mobility @ self.filter.matrix() * (vehicle.layout.limits * available)

    def throttle(self) -> float:
        """Return the share of each force limit that may be used.

        Of a gentle start only this applies, and not its speeds: each agent reaches a channel
        that is unconfirmed just when it must brake with it, so they would bind all the way.
        """
        return self._belief.caution.force_share if self._belief.caution else 1.0

    def moving(self) -> bool:
        """Return whether there is a speed worth braking."""
        return self._vehicle.nearness(self.filter.twist) > STILL

    def leaving(self, terms: Terms) -> bool:
        """Return whether the body is off target, or will be by the time that a correction takes."""
        lead = LEAD * self._planner.correction_time(len(self._team.active))
        return max(self._vehicle.nearness(terms.error), self._drifted(terms, lead)) > LEAVING

    def task(
        self, reference: Reference, time: float, terms: Terms, available: Sequence[bool]
    ) -> AgentTask:
        """Return the task of getting onto a reference, or of staying on it."""
        vehicle, belief, team, planner = self._vehicle, self._belief, self._team, self._planner
        times = np.zeros(1)
        if time < reference.end_time:
            horizon = FORESIGHT * planner.correction_time(len(team.active))
            times = np.linspace(0.0, horizon, FORESIGHT_SAMPLES)
        targets = [
            vehicle.center_target(reference.at(time + ahead)).pose for ahead in times.tolist()
        ]
        soon = self._drifted(terms, planner.round_time)
        near = vehicle.nearness(pose_difference(self.filter.pose, targets[0])) < 1.0
        holding = near and soon < CANNOT_HOLD and len(times) == 1
        distance, angle = vehicle.zone
        bounds = Bounds(
            distance=distance,
            angle=angle,
            corridor=HOLD * distance if holding else inf,
            swing=HOLD * angle if holding else inf,
            speed=PLANNED_SPEED * (self._limits.speed or inf),
            angular_speed=PLANNED_SPEED * (self._limits.angular_speed or inf),
            throttle=self.throttle(),
        )
        dead_bands = np.divide(belief.min_forces, vehicle.layout.limits)
        return AgentTask(
            pose=self.filter.pose,
            twist=self.filter.twist,
            load=self.filter.load(),
            pushes=self.pushes(available),
            least=np.maximum(vehicle.min_on_time / vehicle.period, dead_bands),
            held=team.active,
            attached=team.attached,
            wait=team.wait(),
            times=times,
            targets=np.array(targets),
            aim=Aim.HOLD if holding else Aim.ARRIVE,
            time_factor=self.time_factor or TIME_FACTOR,
            bounds=bounds,
        )

    def _drifted(self, terms: Terms, seconds: float) -> float:
        """Return the error after a coast, in tolerances."""
        parts = zip(terms.error, terms.twist_error, terms.free, strict=True)
        return self._vehicle.nearness([e + seconds * (v + 0.5 * seconds * a) for e, v, a in parts])
