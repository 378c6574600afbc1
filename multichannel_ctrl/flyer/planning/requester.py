"""The law's side of planning: it writes the requests, and makes the manoeuvres that cannot wait."""

from math import hypot, inf, log

from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.belief import Belief, Caution
from multichannel_ctrl.flyer.planning.planner import Planner
from multichannel_ctrl.flyer.planning.request import Request
from multichannel_ctrl.flyer.planning.routed import Router
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import ControllerSettings
from multichannel_ctrl.model.state import Array, Vector

SURE_DEVIATIONS = 2.5
"""The standard deviations from which a disturbance is planned for. Noise would be carried far."""
GENTLE_SLACK = 1.5
"""How far the tube may pass the speeds of a gentle start, to leave room for its test pulses."""
LEAST_PERIODS = 15
"""The least duration of any move, in periods, for feedback to act within it."""
LEAST_UNITS = 1.5
"""The same by default, in the regulator's least time scale, so that latency matters little."""


class Requester:
    """Turns the belief, the constraints and the settings into requests.

    Attributes:
        time_factor: As in the scenario, or as set since.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        belief: Belief,
        constraints: Constraints,
        settings: ControllerSettings,
        tuner: Tuner,
    ) -> None:
        self._vehicle, self._belief, self._constraints = vehicle, belief, constraints
        self._tuner, self._planner = tuner, Planner(vehicle, constraints.radius)
        self._dwell = max(settings.dwell_time or 0.0, vehicle.min_on_time)
        self.time_factor = settings.time_factor

    @property
    def caution(self) -> Caution | None:
        """The limits of a gentle start. Given gains set the pace instead."""
        return None if self._tuner.given else self._belief.caution

    def request(self, time: float, goal: Vector, available: list[bool]) -> Request:
        """Return the request for a new manoeuvre, with the channels as they have been learnt."""
        vehicle = self._vehicle
        pushes = vehicle.body.mobility @ self._belief.matrix * vehicle.layout.limits
        request = self._request(time, goal, pushes * available)
        return request._replace(world=self._constraints.world.pack())

    def router(self, time: float, goal: Vector, available: list[bool]) -> Router:
        """Return the maker of stops and joins.

        Its channels are the stated ones, scaled in coarse steps, so that their authority seldom
        has to be worked out again within a control period.
        """
        pushes = self._vehicle.pushes * max(round(self._belief.effect, 1), 0.1) * available
        return self._planner.router(self._request(time, goal, pushes), self._constraints.world)

    def _request(self, time: float, goal: Vector, pushes: Array) -> Request:
        vehicle, belief, caution = self._vehicle, self._belief, self.caution
        pose, twist = vehicle.origin_state(belief.pose, belief.twist)
        speed, spin = self._constraints.limits
        slack = [1.0, 1.0]
        if caution:
            slack = [
                min(max(limit / gentle, 1.0), GENTLE_SLACK)
                for limit, gentle in zip((speed, spin), caution, strict=False)
            ]
            speed, spin = min(speed, caution.speed), min(spin, caution.angular_speed)
        shortest, time_factor = LEAST_PERIODS * vehicle.period, self.time_factor
        if self._tuner.given:
            e_foldings = log(max(vehicle.nearness(pose_difference(pose, goal)), 1.0))
            shortest, time_factor = max(shortest, e_foldings * self._tuner.least_time), 1.0
        elif time_factor is None:
            shortest = max(shortest, LEAST_UNITS * self._tuner.least_time)
        return Request(
            serial=0,
            time=time,
            speed=speed if speed < inf else 0.0,
            angular_speed=spin if spin < inf else 0.0,
            force_share=caution.force_share if caution else 1.0,
            time_factor=time_factor or 0.0,
            shortest=shortest,
            dwell=self._dwell,
            scheduling=True,
            pose=pose,
            twist=twist,
            goal=goal,
            active=(),
            pushes=pushes.ravel().tolist(),
            drift=belief.drift_model._replace(disturbance=self._sure_disturbance()).pack(),
            world=(),
            previous=(),
            slack=slack,
        )

    def _sure_disturbance(self) -> Vector:
        belief, axes, sure = self._belief, self._vehicle.body.axes, []
        parts = belief.disturbance[:axes], belief.disturbance[axes:]
        for part, deviation in zip(parts, belief.disturbance_deviation, strict=True):
            sure += [value * (hypot(*part) > SURE_DEVIATIONS * deviation) for value in part]
        return sure
