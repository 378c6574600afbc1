"""Following a manoeuvre.

On a schedule the plan says which channels act, and feedback only trims their throttles. What that
cannot take out is left to a corrected plan. Without a schedule, or once the body nears the edge of
the plan's tube, the :class:`Steering` chooses the channels.
"""

import numpy as np

from multichannel_ctrl.flyer.behaviours.allocation import allocate, filled, mask
from multichannel_ctrl.flyer.behaviours.hold import PULSE_ROOM, TUBE, Envelope
from multichannel_ctrl.flyer.behaviours.interface import Outcome, Progress, Situation, Tracking
from multichannel_ctrl.flyer.behaviours.steering import APPROACH_TIME, Steering, Tube
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.modes import Cause

RESPONSE_TIME = 0.4
"""The seconds in which feedback on a schedule takes out an error of the twist."""
QUIET = 0.45
"""The error, in tolerances, that the body may be heading for before that feedback acts."""
MISS = 0.5
"""The same, at the plan's end, before the plan is corrected."""
MISS_GROWTH = 0.35
"""How much more it may be for each second that is left, in which noise blurs the heading."""
FORESIGHT = 4.0
"""How many seconds ahead the heading is judged, at most."""
PATIENCE = 0.45
"""The least seconds between two plans. None is corrected in its last one and a half such times."""
CORRECTING = 0.45
"""The share of its tube at which a schedule is corrected, whatever the heading."""
LEAVING = 0.7
"""The share at which it is left to the steering."""
LOST = 2.0
"""The multiple of its tube, and of the tolerance, at which a manoeuvre cannot be regained."""
NARROWING = 0.5
"""The tolerances a second by which an unscheduled tube narrows towards its end."""


class Follow:
    """Flies one manoeuvre.

    Attributes:
        plan: The manoeuvre.
        lost: Whether the body has been unable to keep up with it.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        constraints: Constraints,
        steering: Steering,
        plan: Manoeuvre,
        time: float,
    ) -> None:
        self._vehicle = vehicle
        self._constraints = constraints
        self.plan = plan
        self.lost = False
        self._begun = time
        self._scheduled = bool(plan.sets)
        self._steering = steering
        self._envelope = Envelope()

    def review(self, situation: Situation) -> Progress:
        """Compare the belief with the plan."""
        vehicle, plan, time = self._vehicle, self.plan, situation.belief.time
        target, left = plan.at(time), plan.end_time - time
        self._tracking = tracking = Tracking.of(vehicle, situation.belief, target)
        tolerances = min(plan.tubes[plan.interval(time) : plan.interval(time + APPROACH_TIME) + 1])
        widest = max(plan.tubes)
        if not plan.sets:
            widest = min(widest, TUBE + NARROWING * max(left, 0.0))
        distance = np.array([min(tolerances, widest), widest]) * vehicle.zone
        self._tube = tube = Tube(distance, self._constraints.speed_room(target.twist))

        share = self._share()
        too_fast = (vehicle.sizes(tracking.rate) > tube.speed).any()
        if (share > LEAVING and not situation.probing) or share > LOST or too_fast:
            self._scheduled = False
        value = self._steering.value(tracking, tube)
        bound = self._envelope.bound(time, value, tube)
        room = np.minimum(tube.distance / APPROACH_TIME, 0.5 * tube.speed)
        if left < 2.0 * APPROACH_TIME:
            room = np.minimum(room, PULSE_ROOM * np.array(vehicle.zone))
        outcome = self._outcome(situation, left, share)
        self.lost |= outcome is Outcome.LOST
        return Progress(outcome, tracking, value, bound, room)

    def act(self, situation: Situation) -> Demand:
        """Return the schedule's next turn, or the steering's."""
        vehicle, plan, belief = self._vehicle, self.plan, situation.belief
        interval = plan.interval(belief.time + 0.5 * vehicle.period)
        on_time = belief.time < plan.end_time
        if not (self._scheduled and on_time and situation.usable[list(plan.sets[interval])].all()):
            return self._steering.steer(situation, plan, self._tracking, self._tube)
        due, planned = plan.sets[interval], plan.throttles[interval]
        # A set that a pulse of the supervisor has changed is put right only when it has work.
        active = due if situation.may_switch and any(planned) else situation.active
        active = filled(vehicle, (), active, situation.usable)
        throttles = np.zeros(len(vehicle.upper))
        if active == due:
            throttles[list(due)] = planned
        if self._heading(situation, APPROACH_TIME) > QUIET or (any(planned) and active != due):
            throttles = self._trimmed(situation, active)
        seconds = min(plan.times[interval + 1] - belief.time, vehicle.step)
        return Demand(throttles, active, seconds, Cause.BURN_OVER)

    def tube_share(self, situation: Situation) -> float:
        """Return the share of its tube that the body is heading for."""
        self.review(situation)
        return self._share()

    def _share(self) -> float:
        heading = self._tracking.error + APPROACH_TIME * self._tracking.rate
        return float((self._vehicle.sizes(heading) / self._tube.distance).max())

    def _outcome(self, situation: Situation, left: float, share: float) -> Outcome:
        vehicle = self._vehicle
        if left < 0.5 * vehicle.period:
            return Outcome.DONE
        if situation.belief.time < self._begun + PATIENCE or left < 1.5 * PATIENCE:
            return Outcome.GOING
        if not self.plan.sets:
            errors = vehicle.sizes(self._tracking.error) / np.maximum(
                self._tube.distance, vehicle.zone
            )
            return Outcome.LOST if errors.max() > LOST else Outcome.GOING
        if not self._scheduled:
            return Outcome.STRAYED
        if situation.probing and left > 2.0 * APPROACH_TIME:
            return Outcome.GOING  # The pulses largely cancel, so one correction serves for all.
        missing = self._heading(situation, min(left, FORESIGHT)) > MISS + MISS_GROWTH * left
        return Outcome.STRAYED if missing or share > CORRECTING else Outcome.GOING

    def _heading(self, situation: Situation, seconds: float) -> float:
        """Return the error that the body is surely heading for, in tolerances."""
        vehicle, belief = self._vehicle, situation.belief
        heading = vehicle.sizes(self._tracking.error + seconds * self._tracking.rate)
        unsure = vehicle.sizes(belief.pose_deviation + seconds * belief.twist_deviation)
        return float(((heading - 0.5 * unsure) / vehicle.zone).max())

    def _trimmed(self, situation: Situation, active: tuple[int, ...]) -> Array:
        """Return the set's throttles for the plan's acceleration and a PD law."""
        vehicle, belief, (error, rate, free) = self._vehicle, situation.belief, self._tracking
        response = max(RESPONSE_TIME, 2.0 * vehicle.step, 4.0 * belief.response.latency_deviation)
        wanted = free + (error / APPROACH_TIME + rate) / response + rate / APPROACH_TIME
        pushes = vehicle.frame(belief.pose) @ belief.response.pushes
        # An angle counts double, since it also misdirects the burns that follow.
        weights = np.array([1.0, 2.0]) / vehicle.typical
        return allocate(
            vehicle, pushes, mask(vehicle, active), wanted, weights, situation.force_share
        )
