"""The part of the default law that holds a goal, follows a moving one, or keeps given gains.

It flies burns: a set of channels, steered by feedback for a planned time. A guard checks each
command against the envelope of V, and falls back on the paper's QP and MILP to keep it.
"""

from collections.abc import Sequence
from math import inf
from time import monotonic

import numpy as np

from multichannel_ctrl.flyer.base import FlyerController
from multichannel_ctrl.flyer.burns.burn import Burn, BurnRequest
from multichannel_ctrl.flyer.burns.guard import Envelope, Forecast
from multichannel_ctrl.flyer.burns.rest import RestZone
from multichannel_ctrl.flyer.burns.search import look_ahead
from multichannel_ctrl.flyer.burns.time_scales import TimeScales
from multichannel_ctrl.flyer.burns.tracker import Tracker
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.flight_state import MODES, TRANSITIONS, FlightEvent, FlightState
from multichannel_ctrl.flyer.tracking.valves import Valves
from multichannel_ctrl.flyer.tuning import Tuner, derive_tuning
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.lyapunov import Lyapunov
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.qp import min_norm_forces
from multichannel_ctrl.switching.trigger import Status

MOVING_BURN = 0.5
"""The longest burn, in time scales, while the target moves and so spoils a forecast."""
HOLDING_BURN = 1.0
"""The same while holding, where noise spoils it."""
FREE_BURN = 2.5
"""The same on the way to a fixed goal: long enough for a whole approach."""
OFF_PLAN_GROWTH = 1.3
"""V this many times its planned ceiling is more than noise explains."""
OFF_PLAN_FLOOR = 0.3
"""The share of V's floor that is added to that, for a ceiling near zero."""
GUARD_REACH = 10.0
"""The most that V can grow in a response time, as a factor; below that no forecast is made."""


class Regulator(FlyerController):
    """Feedback to a target, with no plan beyond a few burns, and no knowledge of limits."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int], belief: Belief
    ) -> None:
        settings = scenario.controller
        self._vehicle, self._tuner, self._belief = vehicle, Tuner(vehicle, settings), belief
        self._time_scales = time_scales = TimeScales(vehicle, self._tuner, settings.dwell_time)
        self._valves = Valves(vehicle.layout.limits.tolist(), vehicle.min_on_time, vehicle.period)
        self._tracker = Tracker(vehicle, np.ones(len(scenario.channels), bool), spanning=True)
        self._switched, self._choices = -inf, 0
        self._machine = StateMachine(TRANSITIONS, FlightState.CLOSING)
        self._zone = RestZone(vehicle, time_scales.hold_time_scale)
        lyapunov = Lyapunov(vehicle.body, derive_tuning(scenario))
        super().__init__(lyapunov, vehicle.layout, active, scenario.goal)
        self.channels = scenario.channels

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        before = list(self.available)
        super().set_available(channel, available)
        if before == self.available:
            return
        usable = np.array(self.available)
        self._tracker = Tracker(self._vehicle, usable, spanning=not self.problem_report)
        if self.problem_report:
            self._machine.fire(FlightEvent.SPAN_LOST)
            self._notices.append("slowing the body as far as the channels left allow")
        else:
            self._machine.fire(FlightEvent.SPAN_RESTORED)
            self._tuner.use(usable)
        self._restart()

    def reset(self) -> None:
        """Forget the motion so far. The goal stays."""
        super().reset()
        self._switched = -inf

    def observe(self, time: float, state: State) -> Status:
        """Act on the belief, which has taken in the measurement."""
        belief = self._belief
        self._target = self._vehicle.center_target(self._reference.at(time))
        self._state = belief.pose, belief.twist
        self._terms = self._lyapunov.terms(*self._state, self._target, belief.drift_now)
        bound = self._bound or self._begin(time)
        terms, zone, machine = self._terms, self._zone, self._machine
        bound.update(time, terms.value)
        if self._machine.state is not FlightState.BRAKING:
            was_resting = machine.state is FlightState.RESTING
            zone.update(machine, terms, bound.next_value, time >= self._reference.end_time)
            self.at_goal = zone.settled
            if was_resting and machine.state is not FlightState.RESTING:
                self._cause, self._tracker.end = Cause.LEFT_REST, -inf
        self._act(time, bound)
        return self.status

    def scores(self) -> Array:
        """Return s for all m channels: by V while its envelope binds, else by the steering."""
        if self._guarded():
            return self._layout.scores(self._gradient)
        return self._tracker.scores(
            self._time_scales.plain_burn(self._time_scale()), self._state, self._terms
        )

    def problem(self) -> SwitchProblem:
        """Return the switching problem, with the request for the look-ahead."""
        if self._machine.state is FlightState.BRAKING or not self._bound:
            return super().problem()
        terms, time_scale, holding = self._terms, self._time_scale(), self._holding()
        moving = self.status.time < self._reference.end_time
        longest = MOVING_BURN if moving else HOLDING_BURN if holding else FREE_BURN
        request = BurnRequest(
            seed=self._choices,
            time_scale=time_scale,
            time_unit=self._lyapunov.tuning.time_unit,
            envelope=self._bound.value * self._bound.binding,
            effect=self._belief.effect,
            shortest=self._time_scales.dwell(terms, self._keeping_station()),
            longest=time_scale * longest,
            nominal_impulse=self._nominal_impulse,
            holding=holding,
            error=terms.error,
            twist_error=terms.twist_error,
            free=terms.free,
            attitude=self._target.pose[self._vehicle.body.axes :],
            active=self.active,
            suspects=sorted(self._belief.suspects),
        )
        return super().problem()._replace(context=request.pack())

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Look ahead, where the problem has a context."""
        deadline = inf if seconds is None else monotonic() + seconds
        greedy = solver(problem)
        if not len(problem.context):
            return greedy
        return look_ahead(self._vehicle, self._tuner, problem, greedy, deadline)

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice. One that only renews the burn is no event."""
        time, before, bound = self.status.time, self.active, self._bound
        super().assign(cause, choice)
        if self.active == before:
            self._event = None
        else:
            self._switched = time
        self._choices += 1
        plan, self._cause = choice.plan, Cause.BURN_OVER
        burn = Burn.unpack(plan) if len(plan) else self._time_scales.plain_burn(self._time_scale())
        self._tracker.start(time, burn)
        if bound:
            bound.lost |= choice.margin < 0.0 and bound.binding
            self._act(time, self._review(time, bound))

    def command(self) -> Command:
        """Return the burn's forces, or the guard's."""
        forces, active = self._forces, self.active
        if self._vehicle.min_on_time:
            self._valves.round(forces, active, self._tracker.burn.response)
            self._tracker.commanded()
        return self._issue(forces)

    def _restart(self) -> None:
        super()._restart()
        self._bound: Envelope | None = None
        self._opening = Cause.NEW_GOAL
        self._machine.fire(FlightEvent.RESTART)
        self.at_goal = False

    def _begin(self, time: float) -> Envelope:
        """Tune for the error at hand, and start the envelope from V."""
        vehicle, first = self._vehicle, self._bound is None
        tuning = self._tuner.tuning(
            self._tuner.needed_time(self._terms.error, self._terms.twist_error)
        )
        self._lyapunov = Lyapunov(vehicle.body, tuning)
        self._terms = terms = self._lyapunov.terms(
            *self._state, self._target, self._belief.drift_now
        )
        floor = self._time_scales.floor(tuning, self._belief.noise)
        self._bound = Envelope(time, terms.value, tuning.decay_rate, floor, vehicle.period)
        self._nominal_impulse = self._tracker.nominal_impulse(terms, self._time_scale())
        if first:
            self._cause = self._opening
            self._tracker.start(-inf, self._time_scales.plain_burn(self._time_scale()))
        return self._bound

    def _review(self, time: float, bound: Envelope) -> Envelope:
        """Between burns, start a lost envelope again if the channels can keep a new one."""
        bound.floor = self._time_scales.floor(self._lyapunov.tuning, self._belief.noise)
        if not bound.lost or self._machine.state is FlightState.BRAKING or self._holding():
            return bound
        if self._tuner.given:
            self._say_infeasible()
            if self._time_scale() > self._tuner.least_time:
                return bound
        return self._begin(time)

    def _holding(self) -> bool:
        state = self._machine.state
        return state is FlightState.HOLDING or state is FlightState.RESTING

    def _guarded(self) -> bool:
        return bool(
            self._bound and self._bound.binding and self._machine.state is not FlightState.BRAKING
        )

    def _keeping_station(self) -> bool:
        """Return whether the body brakes, or holds with no given decay rate left to keep."""
        pressed = self._tuner.given and self._guarded()
        return bool(self._machine.state is FlightState.BRAKING or (self._holding() and not pressed))

    def _time_scale(self) -> float:
        if self._machine.state is FlightState.BRAKING:
            return self._time_scales.hold_time_scale
        return self._time_scales.time_scale(self._terms, self._keeping_station())

    def _act(self, time: float, bound: Envelope) -> None:
        """Set this period's forces and status."""
        terms, tracker, period, active = (
            self._terms,
            self._tracker,
            self._vehicle.period,
            self.active,
        )
        value, limits, cause = terms.value, self._limits, Cause.NONE
        self._forces = forces = [0.0] * len(self.available)
        state = self._machine.state
        mode = MODES[state]
        if state is FlightState.RESTING:
            tracker.rest()
        else:
            throttles = tracker.throttles(self._state, terms, self._belief.effect, active)
            for slot, channel in enumerate(active):
                forces[channel] = throttles[slot] * limits[slot]
            if time >= tracker.end:
                cause = self._cause
            elif value > OFF_PLAN_GROWTH * tracker.burn.ceiling + OFF_PLAN_FLOOR * bound.floor:
                cause = Cause.OFF_PLAN
        self._gradient, demand, safe = terms.gradient, 0.0, True
        if bound.binding and state is not FlightState.BRAKING:
            demand = terms.drift + (value - bound.next_value) / period
            if value * (1.0 + GUARD_REACH * period / tracker.burn.response) > bound.next_value:
                target = self._vehicle.center_target(self._reference.at(time + period))
                forecast = Forecast(
                    self._vehicle, self._belief, self._lyapunov, self._state, target
                )
                safe = forecast.value(self._layout.wrench(forces, active)) <= bound.next_value
                if not safe:
                    demand, self._gradient = forecast.need(bound.next_value)
        scores = self._active_scores(self._gradient)
        if not safe:
            limits = list(map(min, forecast.limits(scores, active), limits))
            self._forces = self._spread(min_norm_forces(demand, scores, limits))
        hold = (safe and not cause) or self._dwelling(time)
        request = self._request or (Cause.NONE if hold else cause)
        self.status = Status(
            time, terms.error, value, bound.value, demand, scores, limits, mode, hold, request
        )

    def _dwelling(self, time: float) -> bool:
        dwell = self._time_scales.dwell(self._terms, self._keeping_station())
        return time - self._switched < dwell or self._valves.busy
