"""The part of the default law that asks for manoeuvres, flies them, and plans again on events.

Near the goal it hands over to the :class:`Regulator`. That also does all the flying where the
scenario gives gains or the reference moves, as long as there is no limit or zone to keep.
"""

from collections.abc import Sequence
from math import inf

from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.flight_state import FOLLOWED, FlightEvent, FlightState
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.requester import Requester
from multichannel_ctrl.flyer.planning.routed import Router
from multichannel_ctrl.flyer.regulator import Regulator
from multichannel_ctrl.flyer.tracking.follower import Follower
from multichannel_ctrl.flyer.vehicle import SETTLED_SHARE, Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference, Trajectory
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.switching.controller import Command, Event, Plan
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.trigger import Status

FAR = 4.0
"""The error, in tolerances, from which a move is planned. Feedback does as well on less."""
LEAST_FAR = 1.5
"""The same near a solid or under a low limit, of which the regulator knows nothing."""
HEAVY_LOAD = 1.0
"""The drift, in tolerances per second squared, that one switch a second cannot hold against."""
LIGHT_LOAD = 0.5
"""The drift below which the regulator takes over again."""
PATIENCE = 0.3
"""The least time between two plans, over the follower's T."""
PULSE_PATIENCE = 0.6
"""The same after a pulse of the wiring check: longer than it takes for the next one to come."""
REVIEW_SHARE = 0.25
"""The share of that time after which a plan that serves is looked at again."""
LAST_PATIENCES = 1.5
"""No plan is corrected this many such times before its end: too little is left to correct with."""


class Navigator(Regulator):
    """Decides, in each period, whether the follower or the regulator flies."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int], belief: Belief
    ) -> None:
        self._constraints = Constraints(scenario)
        self._dwell_time, self._correcting = scenario.controller.dwell_time, False
        self._follower = Follower(vehicle, belief, self._dwell_time)
        self._time = self._review_due = self._pulse_due = -inf
        self._far_from, self._planning_failed, self._repaced = FAR, False, False
        self._serial, self._revision, self._refusal = 0, belief.revision, ""
        self._refused: Reference | None = None
        self._shown: Plan | None = None
        super().__init__(scenario, vehicle, active, belief)
        self._requester = Requester(
            vehicle, belief, self._constraints, scenario.controller, self._tuner
        )

    def observe(self, time: float, state: State) -> Status:
        """Act on the belief, which has taken in the measurement."""
        self._time, machine = time, self._machine
        if self._revision != self._belief.revision:
            self._revision, self._outdated, self._schedules = self._belief.revision, True, 0
        if self._outdated:
            self._planning_failed = False
            self._decide()
            self._repaced = False
        if machine.state in FOLLOWED:
            self._watch()
        if machine.state not in FOLLOWED:
            super().observe(time, state)
            if machine.state is not FlightState.RESTING and self._beyond_regulating():
                self._decide()
        if machine.state in FOLLOWED:
            self._follow()
        if self._refusal:
            self.at_goal = False
        return self.status

    def scores(self) -> Array:
        """Return s for all m channels."""
        if self._machine.state in FOLLOWED:
            return self._layout.scores(self._terms.gradient)
        return super().scores()

    def command(self) -> Command:
        """Return the forces of the follower or of the regulator."""
        if self._machine.state not in FOLLOWED:
            command = super().command()
        else:
            if self._vehicle.min_on_time:
                self._valves.meter(self._forces, self.active)
            command = self._issue(self._forces)
        if self._shown:
            command, self._shown = command._replace(plan=self._shown), None
        return command

    def _restart(self) -> None:
        if self._machine.state in FOLLOWED:
            self._shown = Plan((), ())
        super()._restart()
        self._outdated, self._cancelled, self._schedules = True, False, 0
        self._serial, self._there_since = self._serial + 1, inf

    def _plans(self) -> bool:
        """Return whether moves to a fixed goal are planned."""
        return not self._tuner.given or self._constraints.any

    def _decide(self) -> None:
        """Choose who flies now, and ask for a manoeuvre if one is needed."""
        state, goal = self._machine.state, self._reference
        self._outdated = False
        if state is FlightState.BRAKING:
            return
        room = self._constraints.room(goal.final_pose, self._vehicle.zone, self._follower.unit)
        self._far_from = min(max(room, LEAST_FAR), FAR)
        if self._cancelled:
            self._cancelled = False
            stop = self._router().stop()
            self._halt(stop)
            self._shown = Plan(stop.times, stop.poses)
        elif self._time < goal.end_time:
            if self._constraints.any or self._requester.caution:
                self._join()
            else:
                self._regulate()
        elif state is FlightState.FOLLOWING and self._time < self._follower.plan.end_time:
            keep = bool(self._follower.plan.sets) and not self._repaced
            self._ask(Cause.OFF_PLAN, correcting=keep)
        elif self._plans() and not self._planning_failed and self._far():
            self._stop_and_ask(Cause.NEW_GOAL)
        elif self._plans() and self._load() > (LIGHT_LOAD if state in FOLLOWED else HEAVY_LOAD):
            self._track(self._router().stay())
        else:
            self._regulate()

    def _regulate(self) -> None:
        if self._machine.state in FOLLOWED:
            self._machine.fire(FlightEvent.RESTART)

    def _beyond_regulating(self) -> bool:
        state = self._machine.state
        if state is FlightState.BRAKING or self._time < self._reference.end_time:
            return False
        may_be_far = state is FlightState.CLOSING or self._far_from < FAR
        may_be_far = may_be_far and not self._planning_failed
        return self._plans() and ((may_be_far and self._far()) or self._load() > HEAVY_LOAD)

    def _far(self) -> bool:
        """Return whether the body is far from its goal, or will be in a time unit."""
        error, nearness, unit = self._error(), self._vehicle.nearness, self._follower.unit
        far = self._far_from
        if self._load() > LIGHT_LOAD:  # The twist then ripples, as sets take turns.
            return nearness(error) > far
        heading = [e - unit * v for e, v in zip(error, self._belief.twist, strict=True)]
        return nearness(error) > far or nearness(heading) > far

    def _error(self) -> Vector:
        target = self._vehicle.center_target(self._reference.at(self._time))
        return pose_difference(self._belief.pose, target.pose)

    def _load(self) -> float:
        return self._vehicle.nearness(self._belief.drift_now)

    def _watch(self) -> None:
        """Measure against the plan, and act on its end or on straying from it."""
        time, follower, state = self._time, self._follower, self._machine.state
        follower.measure(time)
        left = follower.plan.end_time - time
        if left < 0.5 * self._vehicle.period and state is FlightState.FOLLOWING:
            self._machine.fire(FlightEvent.RESTART)
            self._decide()
        elif time >= self._review_due and state is not FlightState.PLANNING:
            patience = PATIENCE * follower.unit
            if state is FlightState.TRACKING:
                self._review_due = time + patience
                self._review_tracking(left, patience)
            elif left <= LAST_PATIENCES * patience or not follower.strays():
                self._review_due = time + REVIEW_SHARE * patience
            elif follower.plan.sets:
                self._ask(Cause.OFF_PLAN, correcting=True)
            else:
                self._stop_and_ask(Cause.OFF_PLAN)

    def _review_tracking(self, left: float, patience: float) -> None:
        if self._time >= self._reference.end_time:
            if left > 0.0 or self._far() or self._load() < LIGHT_LOAD:
                self._decide()
        elif why := self._breach(2.0 * patience):
            self._refuse(why, self._router().stop())
        elif self._follower.strays():
            self._decide()

    def _follow(self) -> None:
        """Set this period's forces and status from the follower."""
        time, follower, caution = self._time, self._follower, self._requester.caution
        share = caution.force_share if caution else 1.0
        if self._request:  # A channel was lost or restored.
            self._switch(self._request, follower.fitting_set(self.active, self.available, share))
            self._request = Cause.NONE
        dwelt = time - self._switched + 1e-9
        may_switch = dwelt >= follower.dwell and not self._valves.busy
        follower.act(self.active, self.available, share, may_switch)
        if caution and self._machine.state is FlightState.FOLLOWING:
            self._check_wiring(may_switch)
        if follower.active != self.active:
            self._switch(follower.cause, follower.active)
        self._forces, self._terms = follower.forces, follower.terms
        terms, error, state, request = follower.terms, self._error(), self._machine.state, ""
        # Under a load the twist ripples, so the body has to stay for a while to count as there.
        there = state is FlightState.TRACKING and time >= self._reference.end_time
        if there and self._vehicle.nearness(error) <= SETTLED_SHARE:
            self._there_since = min(self._there_since, time)
        else:
            self._there_since = inf
        self.at_goal = time >= self._there_since + follower.unit
        # A new schedule begins with a switch, so it waits for a dwell time that the scenario gives.
        if state is FlightState.PLANNING and (
            self._correcting or dwelt >= (self._dwell_time or 0.0)
        ):
            request = self._cause
        scores, bound = self._active_scores(terms.gradient), follower.bound
        self.status = Status(
            time,
            error,
            terms.value,
            bound,
            follower.demand,
            scores,
            self._limits,
            Mode.ACTING,
            True,
            request,
        )

    def _check_wiring(self, may_switch: bool) -> None:
        """Give the pulse that the supervision asks for, if possible where it displaces nothing."""
        time, follower, pulse = self._time, self._follower, self._belief.pulse
        if not (pulse and self.available[pulse.channel]):
            self._pulse_due = time + follower.unit
        elif self._constraints.any and not follower.has_room(*pulse):
            return
        elif pulse.channel in self.active or (
            may_switch and (follower.idle or time > self._pulse_due)
        ):
            follower.add_pulse(pulse.channel, pulse.force)
            if follower.scheduled:  # The pulses largely cancel, so one correction serves for all.
                self._review_due = time + PULSE_PATIENCE * follower.unit

    def _switch(self, cause: str, active: tuple[int, ...]) -> None:
        before = self._event.old if self._event else self.active
        self._switched, self._event = self._time, None
        self._activate(active)
        if active != before:
            scores = self._active_scores(self._follower.terms.gradient)
            supply = sum(max(s, 0.0) * limit for s, limit in zip(scores, self._limits, strict=True))
            self._event = Event(self._time, cause, before, active, supply - self._follower.demand)

    def _ask(self, cause: Cause, correcting: bool = False) -> None:
        """Ask for a manoeuvre, and fly on meanwhile."""
        self._cause, self._correcting = cause, correcting
        self._serial += 1
        self._machine.fire(FlightEvent.PLAN_NEEDED)

    def _stop_and_ask(self, cause: Cause) -> None:
        self._fly(self._router().stop())
        self._ask(cause)

    def _fly(self, plan: Manoeuvre, after: Reference | None = None) -> float:
        """Hand a manoeuvre to the follower, and return V over that of its tube."""
        self._review_due = self._time + PATIENCE * self._follower.unit
        self._bound, self._opening = None, Cause.BURN_OVER
        self._follower.start(plan, after)
        return self._follower.measure(self._time)

    def _track(self, plan: Manoeuvre) -> None:
        self._fly(plan, self._reference)
        self._machine.fire(FlightEvent.TUBE_NEEDED)

    def _join(self) -> None:
        """Go onto a moving reference; if the way there is not clear, first to where it is now."""
        plan = self._router().join(self._reference, self._constraints.limits)
        if plan:
            self._track(plan)
        elif self._machine.state is not FlightState.PLANNING:
            self._stop_and_ask(Cause.NEW_GOAL)

    def _breach(self, seconds: float) -> str:
        """Return what a moving reference that was not known ahead is about to break."""
        if isinstance(self._reference, Trajectory) or not self._constraints.any:
            return ""
        braking = self._router().braking
        return self._constraints.breach(self._reference, self._time, seconds, braking)

    def _refuse(self, why: str, stop: Manoeuvre) -> None:
        """Give up the goal until the world changes, and stay where a stop ends."""
        if not self._refusal:
            self._notices.append(f"refused: {why}")
            self._set_refusal(why)
            self._refused = self._reference if self._time >= self._reference.end_time else None
        self._halt(stop)
        self._shown = Plan((), ())

    def _halt(self, stop: Manoeuvre) -> None:
        self._reference = FixedGoal(stop.final_pose)
        self._fly(stop)
        self._machine.fire(FlightEvent.PLANNED)

    def _set_refusal(self, why: str) -> None:
        if self.problem_report == self._refusal:
            self.problem_report = why
        self._refusal, self._refused = why, None

    def _router(self) -> Router:
        goal = self._reference.at(self._time).pose
        return self._requester.router(self._time, goal, self.available)
