"""The default law for pushing: a few planned strokes, with V under its envelope."""

from functools import lru_cache
from math import inf
from time import perf_counter

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.zones import outlines
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    as_points,
    coordinates,
    difference,
    to_body,
)
from multichannel_ctrl.pushing.law import TOO_SLOW, Law, PushState, TooHeavyError
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.strokes.context import Context
from multichannel_ctrl.pushing.strokes.lookahead import Lookahead, OutOfTimeError
from multichannel_ctrl.pushing.strokes.prediction import StrokePlan, StrokePredictor, Task
from multichannel_ctrl.pushing.strokes.primitives import Primitives
from multichannel_ctrl.pushing.strokes.stroke import Stroke
from multichannel_ctrl.pushing.surroundings import Surroundings, merged
from multichannel_ctrl.pushing.travel.journey import SEATED
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem

_EFFORTS = (0.7, 0.8, 0.9, 1.0, 1.15, 1.3)  # The floor may grip 30% more or less than is stated.
_PLANNED = 0.5  # The share of the tolerance that a plan aims for; the rest is for its errors.
_ACCEPTED = 0.8  # The share within which another stroke is not worth its travel.
_PASSING = 0.2  # The share within which a stroke is cut short, as it can get little nearer.
_PRECISION = 0.05  # The share to which a stroke is driven to its end.
_SPEED_SHARE = 0.2  # Of the weakest contact's speed, for c_d: the slack lets plans save travel.
_DERATING = 0.85  # After a stall, the effort allowed over the effort that stalled.
_LEAST_AUTHORITY = 0.2  # Of one strong robot's d₁; with less, some motions take too many strokes.
_WAYPOINT_SHARE = 0.08  # Of the way to an intermediate goal, by which a plan may miss it.
_NOTABLE_EXCESS = 0.01  # V this far over its envelope is more than rounding, and is reported.
_CACHED = 16  # Sets of primitives that are kept, as each takes milliseconds to build.


class DefaultLaw(Law):
    """Chooses contacts by looking ahead, then pushes one stroke within the robots' limits.

    ``Choice.plan`` is the index of the goal that it leads to, by how much V will pass its
    envelope, then each stroke's m numbers.
    """

    hold = True

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        super().__init__(scenario, mechanics)
        self.lyapunov = PoseLyapunov(
            scenario.controller, mechanics.twists, mechanics, speed_share=_SPEED_SHARE
        )
        alone = np.eye(len(scenario.channels))
        self.limits = mechanics.top_rate(alone, alone > 0.0)
        self.speed_limit = mechanics.robots.max_speed
        self._tolerance, self._obstacles = scenario.tolerance, merged(outlines(scenario.obstacles))
        self._precision = _PRECISION * min(
            self._tolerance.position, self._tolerance.angle * mechanics.length
        )
        self._primitives = lru_cache(maxsize=_CACHED)(self._make_primitives)
        self.reset()

    def reset(self) -> None:
        """Forget the plan and the load."""
        self._stroke: Stroke | None = None
        self._warm_start = np.zeros((0, len(self.limits)))
        self._most_effort, self._stalled, self.request = inf, False, Cause.NONE

    def observe(self, state: PushState) -> None:
        """Follow the stroke, and ask for a new choice when it is over."""
        stroke = self._stroke
        if stroke is None:
            self.request = self.request or Cause.START
            return
        stroke.observe(state.elapsed, state.pose)
        self.request = stroke.ended
        if stroke.ended:
            self._stroke = None
        if stroke.ended is Cause.NO_PROGRESS:
            # The first time it may be a robot that has failed, which backing off will show.
            if self._stalled and (effort := float(self._mechanics.effort(stroke.push))):
                self._most_effort = _DERATING * effort
            self._stalled = True

    def arrival(self) -> float:
        """Finish a stroke, unless it passes very near the goal."""
        return _ACCEPTED if self._stroke is None else _PASSING

    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Add the look-ahead's context."""
        return plain._replace(context=self._context(state).packed())

    def choose(self, problem: SwitchProblem, solver: Solver, seconds: float | None) -> Choice:
        """Plan to the farthest goal that there is a plan for, or else solve the MILP."""
        if not len(problem.context) or problem.available is None or not problem.available.any():
            return solver(problem)
        context = Context.unpacked(problem.context, len(self.limits))
        deadline = inf if seconds is None else perf_counter() + seconds
        last = len(context.goals) - 1
        try:
            for index in range(last + 1):
                lookahead = self._lookahead(context, index, problem.available, deadline)
                plan = lookahead.search(
                    self._start(context), context.warm_start, 3 if index == last else 1
                )
                if plan.cost < inf:
                    gains = np.maximum(problem.scores * problem.limits, 0.0)[list(plan.first)]
                    numbers = [float(index), plan.excess, *np.concatenate(plan.motions).tolist()]
                    return Choice(plan.first, float(gains.sum()) - problem.demand, numbers)
        except OutOfTimeError:
            pass
        return solver(problem)

    def adopt(self, state: PushState, choice: Choice) -> int:
        """Take up a plan's first stroke. For a plain choice, push for as long as V falls."""
        context, size = self._context(state), len(self.limits)
        if not context.terms[2]:
            count = len(state.robots)
            raise TooHeavyError(
                f"The object is too heavy for {count} robot{'s' * (count != 1)} of "
                f"{self._mechanics.robots.max_force:g} N to move it every way."
            )
        goal, motions = 0, np.reshape(choice.plan[2:], (-1, size))
        if len(motions):
            goal, self.notice = (
                int(choice.plan[0]),
                TOO_SLOW if choice.plan[1] > _NOTABLE_EXCESS else "",
            )
        elif choice.active:
            chosen = np.bincount(choice.active, minlength=size) > 0
            start = StrokePlan(state.pose, choice.active)
            descents = self._lookahead(context, 0, chosen, inf).descents(start)
            motions = np.reshape(descents[0].motions if descents else (), (-1, size))
        self._stroke, self._warm_start, self.request = None, motions[1:], Cause.NONE
        self.idle = not len(motions)
        if not self.idle:
            self._stroke = Stroke(
                self._mechanics, state.pose, motions[0], choice.active, self._precision
            )
        return goal

    def push(self, state: PushState) -> tuple[Array, Array]:
        """Return the stroke's forces and twist."""
        if self._stroke is None:
            return np.zeros(len(self.limits)), np.zeros(3)
        mix, twist = self._stroke.inputs()
        return self._mechanics.forces(mix), twist

    def _context(self, state: PushState) -> Context:
        effort = self._effort(len(state.robots))
        return Context(
            state.pose,
            np.array([state.envelope, state.decay_rate, effort, state.final]),
            state.goals,
            coordinates(state.robots),
            coordinates(state.surroundings.standing),
            self._warm_start,
        )

    def _effort(self, count: int) -> float:
        """Return the least effort with which the robots can push every way, or 0 if none."""
        contacts = self._mechanics.contacts.reachable.tobytes()
        needed = _LEAST_AUTHORITY * self._primitives(contacts, 1, inf).authority()
        for effort in _EFFORTS:
            allowed = min(effort, self._most_effort)
            if self._primitives(contacts, count, allowed).authority() > needed:
                return allowed
        return 0.0

    def _make_primitives(self, usable: bytes, count: int, effort: float) -> Primitives:
        return Primitives(self._mechanics, np.frombuffer(usable, bool), count, effort)

    def _start(self, context: Context) -> StrokePlan:
        contacts = self._mechanics.contacts
        robots = to_body(context.pose, as_points(context.robots))
        apart = np.where(contacts.reachable, np.abs(robots[:, None] - contacts.seats), inf)
        seated = bool(apart.min(axis=1).max() < 4.0 * SEATED * self._mechanics.gap)
        return StrokePlan(context.pose, tuple(apart.argmin(axis=1).tolist()), seated)

    def _lookahead(self, context: Context, index: int, usable: Mask, deadline: float) -> Lookahead:
        mechanics, goal = self._mechanics, context.goals[index]
        envelope, decay_rate, effort, final = context.terms.tolist()
        error = difference(context.pose, goal)
        value = float(self.lyapunov.value(error))
        if index:
            envelope, decay_rate = value, self.lyapunov.decay_rate(value)
        position, angle = _PLANNED * self._tolerance.position, _PLANNED * self._tolerance.angle
        if index or not final:
            position = _WAYPOINT_SHARE * float(np.sqrt(2.0 * value))
            angle = position / self.lyapunov.weights[2]
        around = Surroundings(mechanics, self._obstacles, as_points(context.standing))
        task = Task(goal, position, angle, max(envelope, value, 1e-18), decay_rate, usable, around)
        primitives = self._primitives(usable.tobytes(), len(context.robots), effort)
        return Lookahead(StrokePredictor(mechanics, self.lyapunov, task), primitives, deadline)
