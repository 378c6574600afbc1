"""The default law for pushing: a few planned strokes, with V under its envelope.

On an open floor a look-ahead plans them. Among walls they are the legs of a route.
"""

from functools import lru_cache
from math import inf
from time import perf_counter

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario, Tolerance
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    advance,
    as_points,
    coordinates,
    difference,
    linear,
    to_body,
)
from multichannel_ctrl.pushing.law import TOO_SLOW, Law, PushState, TooHeavyError
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.route.pushes import Pushes
from multichannel_ctrl.pushing.route.router import NoWayError
from multichannel_ctrl.pushing.route.search import Start
from multichannel_ctrl.pushing.strokes.context import Context
from multichannel_ctrl.pushing.strokes.lookahead import Lookahead, OutOfTimeError
from multichannel_ctrl.pushing.strokes.prediction import StrokePlan, StrokePredictor, StrokeTask
from multichannel_ctrl.pushing.strokes.primitives import Primitives
from multichannel_ctrl.pushing.strokes.stroke import Leg, Stroke
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.pushing.travel.journey import SEATED
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.packing import FOREIGN, pack, unpack
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem

_EFFORTS = (0.7, 0.8, 0.9, 1.0, 1.15, 1.3)  # The floor may grip 30% more or less than is stated.
_PLANNED = 0.5  # The share of the tolerance that a plan aims for; the rest is for its errors.
_ACCEPTED = 0.8  # The share within which another stroke is not worth its travel.
_PASSING = 0.2  # The share within which a stroke is cut short, as it can get little nearer.
_PRECISION = 0.05  # The share to which a stroke is driven to its end.
_SPEED_SHARE = 0.2  # Of the weakest contact's speed, for c_d: the slack lets plans save travel.
_LEAST_AUTHORITY = 0.2  # Of one strong robot's d₁; with less, some motions take too many strokes.
_NOTABLE_EXCESS = 0.01  # V this far over its envelope is more than rounding, and is reported.
_CACHED = 16  # Sets of primitives that are kept, as each takes milliseconds to build.
_AT_CONTACT = 4.0 * SEATED  # Gaps within which a robot counts as holding a contact.
_ON_ROUTE = 0.5  # The share of the next leg's clearance by which the object may be off its start.
_MOST_ROOM = 0.33  # Of the object's length: more clearance than this allows no greater error.
_EXACT_LEGS = 2  # The last legs are planned again from where the object is, to end at the goal.
_FENCE = 2.0  # Reaches and rooms round the object and its goal that the look-ahead may use.
_FEW = 3  # A larger team may fill an edge, so that some way is open only near its full force.
_MOST_AUTHORITY = 0.85  # Of its d₁ at full force: what it gives up for a reserve.


class DefaultPushLaw(Law):
    """Chooses contacts by looking ahead, then pushes one stroke within the robots' limits.

    ``Choice.plan`` is by how much V will pass its envelope, then each stroke's m numbers.
    """

    hold = True

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        super().__init__(scenario, mechanics)
        self.lyapunov = PoseLyapunov(scenario.controller, mechanics.twists, mechanics, _SPEED_SHARE)
        alone = np.eye(len(scenario.channels))
        self.limits = mechanics.top_rate(alone, alone > 0.0)
        self.speed_limit, self._world = mechanics.robots.max_speed, World.of(scenario)
        position, angle = scenario.tolerance.position, scenario.tolerance.angle
        self._aim = Tolerance(_PLANNED * position, _PLANNED * angle)
        self._precision = _PRECISION * min(position, angle * mechanics.length)
        self._primitives = lru_cache(maxsize=_CACHED)(self._make_primitives)
        self._pushes = lru_cache(maxsize=2)(self._make_pushes)
        self._stroke: Stroke | None = None
        self._routed, self._most_effort = False, inf

    def reset(self, goal: Array, surroundings: Surroundings) -> None:
        """Forget the plan."""
        super().reset(goal, surroundings)
        self._stroke, self._routed = None, False

    def limit_effort(self, effort: float, count: int) -> bool:
        """Keep to pushes within an effort if they move the object every way, or else to none."""
        self._most_effort = effort
        if effort < inf and not self._effort(count):
            self._most_effort = inf
        return self._most_effort < inf

    def pause(self) -> None:
        """Let the stroke go on from rest."""
        if self._stroke is not None:
            self._stroke.pause()

    def observe(self, state: PushState) -> None:
        """Follow the stroke, and ask for a new choice when it is over."""
        stroke = self._stroke
        if stroke is None:
            self.request = self.request or Cause.START
            return
        stroke.observe(state.elapsed, state.pose)
        self.request = stroke.ended
        if self._routed:
            self.target = stroke.waypoint
        if stroke.ended:
            self._stroke = None
        if stroke.ended is Cause.STROKE_DONE:
            self.legs = self.legs[1:]

    def way_left(self, pose: Array) -> float:
        """Return the length of the route, or of the straight way."""
        straight = float(self._mechanics.size(difference(pose, self.goal)))
        if not self._routed or not self.legs:
            return straight
        first = self.legs[0].length if self._stroke is None else self._stroke.left
        return first + sum(leg.length for leg in self.legs[1:])

    def arrival(self) -> float:
        """Finish a stroke, unless it passes very near the goal."""
        return _ACCEPTED if self._stroke is None else _PASSING

    def prepare(self, state: PushState, cause: Cause) -> None:
        """Keep the route, plan another, or leave an open way to the look-ahead."""
        router, count = self._router, len(state.robots)
        # A large team that cannot push along a narrow object may still shunt it, as a car parks.
        shunts = not self._effort(count)
        if shunts and not (count > _FEW and len(self._strongest(count).standard) > _FEW):
            raise self._too_heavy(count)
        self.parks = shunts or self._parks(router.surroundings)
        open_way = router.surroundings.empty or (
            cause is not Cause.BLOCKED and router.is_open(state.pose)
        )
        if open_way and not shunts:
            if self._routed:
                self._routed, self.legs, self.target = False, (), self.goal
        elif not (self._routed and cause is Cause.STROKE_DONE and self._on_route(state)):
            try:
                self.legs, self._routed = self._route(state), True
            except NoWayError as error:
                raise self._too_heavy(count) if shunts else error from None
        if self._routed:
            self._stroke = None

    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Add the look-ahead's context."""
        return plain._replace(context=pack(self._context(state)))

    def choose(self, problem: SwitchProblem, solver: Solver, seconds: float | None) -> Choice:
        """Take the route's contacts, or look ahead, or else solve the MILP."""
        if not len(problem.context) or problem.available is None or not problem.available.any():
            return solver(problem)
        context = unpack(Context, problem.context)
        if context.warm_start.shape[1:] != (len(self.limits),) or not len(context.robots):
            raise InputError(FOREIGN)
        active, numbers = tuple(context.routed.astype(int).tolist()), []
        if not active:
            deadline = inf if seconds is None else perf_counter() + seconds
            lookahead = self._lookahead(context, problem.available, deadline)
            try:
                plan = lookahead.search(self._start(context), context.warm_start)
            except OutOfTimeError:
                return solver(problem)
            if plan.cost == inf:
                return solver(problem)
            active, numbers = plan.first, [plan.excess, *np.concatenate(plan.motions).tolist()]
        gains = np.maximum(problem.scores * problem.limits, 0.0)[list(active)]
        return Choice(active, float(gains.sum()) - problem.demand, numbers)

    def adopt(self, state: PushState, choice: Choice) -> tuple[int, ...]:
        """Take up a plan's first stroke. For a plain choice, push for as long as V falls."""
        if not self._routed:
            self.legs, pose = [], state.pose
            for motion in self._motions(state, choice):
                self.legs.append(Leg.of(self._mechanics, pose, motion))
                pose = advance(pose, self._mechanics.twists @ motion)
        self._stroke, self.request, self.idle = None, Cause.NONE, not self.legs
        if self.idle:
            return choice.active
        contacts = self.legs[0].contacts if self.parks else choice.active
        self._stroke = Stroke(self._mechanics, self.legs[0], contacts, self._precision)
        if self._routed:
            self.target = self._stroke.waypoint
        return contacts

    def heading(self, state: PushState) -> Array:
        """Return the twist of the arc that the object is on."""
        return np.zeros(3) if self._stroke is None else self._stroke.arc.twist

    def push(self, state: PushState, shifts: Array) -> tuple[Array, Array]:
        """Return the stroke's forces and twist."""
        if self._stroke is None:
            return np.zeros(len(self.limits)), np.zeros(3)
        mix, twist = self._stroke.inputs(shifts)
        return self._mechanics.forces(mix), twist

    def _motions(self, state: PushState, choice: Choice) -> Array:
        size = len(self.limits)
        if len(choice.plan):
            self.notice = TOO_SLOW if choice.plan[0] > _NOTABLE_EXCESS else ""
            return np.reshape(choice.plan[1:], (-1, size))
        descents = []
        if choice.active:
            chosen = np.bincount(choice.active, minlength=size) > 0
            start = StrokePlan(state.pose, choice.active, (0.0,) * len(choice.active))
            descents = self._lookahead(self._context(state), chosen, inf).descents(start)
        return np.reshape(descents[0].motions if descents else (), (-1, size))

    def _route(self, state: PushState) -> list[Leg]:
        self._router.require_free_goal()
        count, (seats, away) = len(state.robots), self._seats(state.pose, coordinates(state.robots))
        held = np.bincount(seats, away == 0.0, len(self.limits)) > 0.0
        start = Start(state.pose, held, state.usable, state.robots[away.argmax()], count)
        available = self._mechanics.contacts.reachable & state.available
        pushes = self._pushes(available.tobytes(), count, self._most_effort)
        return self._router.legs(start, pushes, self._aim)

    def _strongest(self, count: int) -> Primitives:
        contacts = self._mechanics.contacts.reachable.tobytes()
        return self._primitives(contacts, count, min(1.0, self._most_effort))

    def _too_heavy(self, count: int) -> TooHeavyError:
        return TooHeavyError(
            f"The object is too heavy for {count} robot{'s' * (count != 1)} of "
            f"{self._mechanics.robots.max_force:g} N to move it every way."
        )

    def _on_route(self, state: PushState) -> bool:
        """Return whether the next leg can be pushed as it was planned."""
        if not self.legs:
            return False
        leg, mechanics = self.legs[0], self._mechanics
        last = len(self.legs) <= _EXACT_LEGS
        if last and not mechanics.shape.within(state.pose, leg.start, self._aim):
            return False
        off = mechanics.size(difference(state.pose, leg.start))
        room = min(
            self._router.clearance(leg.poses(mechanics)).min(), _MOST_ROOM * mechanics.length
        )
        return bool(off <= _ON_ROUTE * room and state.usable[list(leg.contacts)].all())

    def _context(self, state: PushState) -> Context:
        around, direct = self._router.surroundings, not self._routed
        later = self.legs[self._stroke is not None or self.request is not Cause.STROKE_DONE :]
        warm_start = [leg.arcs[0].mix * leg.length for leg in later if direct]
        return Context(
            state.pose,
            np.array([state.envelope, state.decay_rate, self._effort(len(state.robots))]),
            self.goal,
            coordinates(state.robots),
            coordinates(around.standing),
            np.reshape(warm_start, (-1, len(self.limits))),
            np.array(() if direct else self.legs[0].contacts),
            around.world if direct and around.world != self._world else None,
        )

    def _effort(self, count: int) -> float:
        """Return the least effort with which the robots can push every way, or 0 if none."""
        contacts = self._mechanics.contacts.reachable.tobytes()
        needed = _LEAST_AUTHORITY * self._primitives(contacts, 1, inf).authority()
        if count > _FEW:
            needed = max(needed, _MOST_AUTHORITY * self._strongest(count).authority())
        for effort in _EFFORTS:
            allowed = min(effort, self._most_effort)
            if self._primitives(contacts, count, allowed).authority() > needed:
                return allowed
        return 0.0

    def _make_primitives(self, usable: bytes, count: int, effort: float) -> Primitives:
        return Primitives(self._mechanics, np.frombuffer(usable, bool), count, effort)

    def _make_pushes(self, usable: bytes, count: int, most_effort: float) -> Pushes:
        """Among walls there may be room for only a few robots, so all their force is offered."""
        effort = self._effort(count) or _EFFORTS[0]
        primitives = self._primitives(usable, count, min(max(effort, 1.0), most_effort))
        return Pushes(self._mechanics, primitives, effort)

    def _parks(self, surroundings: Surroundings) -> bool:
        return self._mechanics.differential or not surroundings.empty

    def _seats(self, pose: Array, robots: Array) -> tuple[list[int], Array]:
        """Return each robot's nearest contact, and how far off it is; 0 if it is there."""
        contacts = self._mechanics.contacts
        places = to_body(pose, as_points(robots))
        apart = np.where(contacts.reachable, np.abs(places[:, None] - contacts.seats), inf)
        away = apart.min(axis=1)
        return apart.argmin(axis=1).tolist(), away * (away >= _AT_CONTACT * self._mechanics.gap)

    def _start(self, context: Context) -> StrokePlan:
        seats, away = self._seats(context.pose, context.robots)
        return StrokePlan(context.pose, tuple(seats), tuple(away.tolist()))

    def _lookahead(self, context: Context, usable: Mask, deadline: float) -> Lookahead:
        mechanics, (envelope, decay_rate, effort) = self._mechanics, context.terms.tolist()
        value = float(self.lyapunov.value(difference(context.pose, context.goal)))
        world = context.world or self._world
        around = Surroundings(mechanics, world, as_points(context.standing))
        ends = linear(np.array([context.pose, context.goal]))
        task = StrokeTask(
            goal=context.goal,
            tolerance=self._aim,
            envelope=max(envelope, value, 1e-18),
            decay_rate=decay_rate,
            usable=usable,
            surroundings=around.fenced(ends, _FENCE * (mechanics.shape.reach + around.room)),
            parks=self._parks(around),
        )
        primitives = self._primitives(usable.tobytes(), len(context.robots), effort)
        return Lookahead(StrokePredictor(mechanics, self.lyapunov, task), primitives, deadline)
