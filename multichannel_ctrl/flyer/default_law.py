"""The default law for a free-flyer: its orders, its questions to the planner, and the answers.

The :class:`Navigator` flies, with planned manoeuvres and the :class:`Regulator`.
"""

from collections.abc import Sequence
from math import inf, isfinite
from time import monotonic

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.flight_state import FOLLOWED, FlightEvent, FlightState
from multichannel_ctrl.flyer.navigator import LIGHT_LOAD, Navigator
from multichannel_ctrl.flyer.planning.durations import check_time_factor
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.planner import Planner
from multichannel_ctrl.flyer.planning.request import Answer, Request, is_manoeuvre
from multichannel_ctrl.flyer.planning.tube import with_tube
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Plan
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem

MOST_SCHEDULES = 12
"""The schedules that a move may use up. A body that spoils more is not as its model says."""


class DefaultLaw(Navigator):
    """Our law for a scenario's free-flyer."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int], belief: Belief
    ) -> None:
        # The scenario's own goal is refused only once the law runs: a map may be yet to come.
        self._vetting = False
        super().__init__(scenario, vehicle, active, belief)
        self._vetting, self._planner = True, Planner(vehicle, scenario.radius)
        self._asked_world = self._constraints.world

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference.

        Raises:
            InputError: It breaks a limit or a zone. The goal before it stays.
        """
        self._check_reference(reference)
        if self._vetting and (why := self._constraints.refusal(reference, self._time)):
            self._notices.append(f"refused: {why}")
            raise InputError(why)
        self._set_refusal("")
        super().set_reference(reference)

    def cancel(self, pose: Vector) -> None:
        """Give up the goal, brake in a straight line, and stay where that ends."""
        self._check_reference(goal := FixedGoal(pose))
        self._set_refusal("")
        super().set_reference(goal)
        self._cancelled = self._plans()

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the obstacles with these, each as in a scenario file or a :class:`Scenario`."""
        self._change_world(self._constraints.world.with_obstacles(obstacles))

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._change_world(self._constraints.world.with_map(grid))

    def set_time_factor(self, time_factor: float | None) -> None:
        """Take about this many times the least possible time. None is the default."""
        check_time_factor(time_factor)
        if time_factor != self._requester.time_factor:
            self._outdated = self._repaced = True
        self._requester.time_factor = time_factor

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        cancelled = self._cancelled
        super().set_available(channel, available)
        self.problem_report, self._cancelled = self.problem_report or self._refusal, cancelled

    def problem(self) -> SwitchProblem:
        """Return the switching problem, with the request for a manoeuvre or for a burn."""
        problem = super().problem()
        if self._machine.state not in FOLLOWED:
            return problem
        return problem._replace(context=self._plan_request().pack())

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Plan, where the problem has a context."""
        if not is_manoeuvre(problem.context):
            return super().choose(problem, solver, seconds)
        request, greedy = Request.unpack(problem.context), solver(problem)
        if seconds == 0.0:
            return greedy
        answer = self._planner.answer(request, inf if seconds is None else monotonic() + seconds)
        sets = answer.manoeuvre.sets
        return Choice(sets[0] if sets else greedy.active, greedy.margin, answer.pack())

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice, unless it answers a question that no longer stands."""
        state = self._machine.state
        if state not in FOLLOWED and not is_manoeuvre(choice.plan):
            super().assign(cause, choice)
        elif state is FlightState.PLANNING and is_manoeuvre(choice.plan):
            if (answer := Answer.unpack(choice.plan)).serial == self._serial:
                self._adopt(cause, answer)
        elif state is FlightState.PLANNING and not len(choice.plan):
            # No planner has answered. An unscheduled manoeuvre is quick enough to make here.
            self._adopt(cause, self._planner.answer(self._plan_request()._replace(scheduling=0)))

    def _adopt(self, cause: str, answer: Answer) -> None:
        plan, old, time = answer.manoeuvre, self._follower.plan, self._time
        usable = self._asked_world == self._constraints.world or (
            not answer.refusal and self._outlives(plan, self._asked_world)
        )
        level = self._fly(plan)
        if (late := time - plan.times[0]) > 0.0 and not self._correcting:
            # A body that waited at rest is better served by the same plan, started now.
            if (delayed := self._fly(plan.delayed(late))) < level:
                plan, level = self._follower.plan, delayed
            else:
                self._fly(plan)
        if not usable or (late > 0.0 and level > 1.0):
            self._stop_and_ask(Cause.OFF_PLAN)
        elif answer.refusal:
            self._refuse(answer.refusal, plan)
        elif not plan.sets and self._regulator_is_better():
            self._planning_failed = True
            self._regulate()
            self.observe(time, State(self._belief.pose))
            return
        else:
            self._schedules += not (self._correcting and set(plan.sets) <= set(old.sets))
            self._shown = Plan(plan.times, plan.poses)
            self._machine.fire(FlightEvent.PLANNED)
        before = self.active
        self._follow()
        if self._event and self.active != before:
            self._event = self._event._replace(cause=cause)

    def _regulator_is_better(self) -> bool:
        """Return whether burns beat an unscheduled manoeuvre: with nothing to keep or to carry."""
        belief, requester = self._belief, self._requester
        keeping = self._constraints.any or requester.caution or requester.time_factor
        return not (keeping or belief.water or belief.stuck or self._load() > LIGHT_LOAD)

    def _plan_request(self) -> Request:
        time, plan = self._time, self._follower.plan
        correcting = self._machine.state is FlightState.PLANNING and self._correcting
        self._asked_world = self._constraints.world
        return self._requester.request(
            time, self._reference.at(time).pose, self.available
        )._replace(
            serial=self._serial,
            scheduling=self._schedules < MOST_SCHEDULES,
            active=self.active,
            previous=plan.pack()
            if correcting and plan.end_time > time + self._vehicle.period
            else (),
        )

    def _outlives(self, plan: Manoeuvre, before: World) -> bool:
        return self._constraints.outlives(plan, self._time, before, self._router().braking)

    def _change_world(self, world: World) -> None:
        before, self._constraints.world = self._constraints.world, world
        if world == before:
            return
        self._outdated |= self._machine.state not in FOLLOWED
        goal, state = self._reference, self._machine.state
        if self._refused:
            goal = self._refused
            self._set_refusal("")
            super().set_reference(goal)
        elif isfinite(self._time) and self._time < goal.end_time:
            if why := self._constraints.refusal(goal, self._time):
                self._refuse(why, self._router().stop())
            else:
                self._outdated = True
        elif state in FOLLOWED and self._outlives(self._follower.plan, before):
            limits, radius = self._router().tube_limits, self._constraints.radius
            if state is not FlightState.TRACKING:
                self._follower.plan = with_tube(
                    self._follower.plan, self._vehicle, world, radius, limits
                )
        elif state in FOLLOWED:
            self._stop_and_ask(Cause.OFF_PLAN)
