"""The search for a few strokes that end at the goal, keep V under its envelope and cost least.

From a pose it tries every single stroke and every three in a row (arcs.py), ranks them by an
estimate and predicts the best in full. If none of them keeps the envelope, it first takes a
stroke of steep descent, as the paper would, and tries again from there.
"""

from collections.abc import Iterator
from math import inf
from time import perf_counter

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import (
    Indices,
    Mask,
    advance,
    difference,
    motion_between,
)
from multichannel_ctrl.pushing.strokes.arcs import three_arcs
from multichannel_ctrl.pushing.strokes.prediction import MOST_TURN, StrokePlan, StrokePredictor
from multichannel_ctrl.pushing.strokes.primitives import Primitives

_PREDICTIONS = 40  # Plans that are predicted in full from one pose.
_DEPTH = 3  # Strokes of steep descent that may go before them.
_LEADS = 3  # Pushes that are tried for each such stroke.
_FIRSTS = 24  # Pushes that may come first of three; the work grows in step with it.
_SAMPLES = np.linspace(0.0, 1.0, 41) ** 2
_STEPS = np.arange(1, len(_SAMPLES))
_GAIN_POWER = 0.25  # A descent is ranked mostly by its rate, and a little by how far V falls.
_LEAD_SHARES = (1.0, 0.6, 0.3)  # Of a descent's length: a shorter one may leave a better ending.
_AIMED = 8  # Pushes straight at the goal that join the standard ones.
_STEEPEST = 4  # Likewise, pushes of steepest descent.
_HELD = 4  # Likewise, contacts that robots hold already, alone and in pairs.
_SHORTEST = 0.3  # Of the tolerance: a shorter stroke is not worth its travel.
_MISS_COST = 2.0  # Relocations that it takes to mend a push that misses the goal.


class OutOfTimeError(Exception):
    """The wall-clock budget has run out."""


class Lookahead:
    """The search for one task. Its work is bounded by counts, and by ``deadline`` if finite."""

    def __init__(
        self, predictor: StrokePredictor, primitives: Primitives, deadline: float = inf
    ) -> None:
        self._predictor, self._primitives, self._deadline = predictor, primitives, deadline
        self._mechanics, self._task = predictor.mechanics, predictor.task

    def search(self, start: StrokePlan, warm_start: Array, depth: int = _DEPTH) -> StrokePlan:
        """Return the best plan that was found; its cost is infinite if there is none.

        Rather than a plan that passes the envelope, it returns one stroke that keeps it.

        Args:
            start: A plan with no strokes.
            warm_start: The rest of the plan before. It stands if it still ends at the goal.
            depth: How many strokes of steep descent may go first.

        Raises:
            OutOfTimeError: The deadline has passed.
        """
        total = self._predictor.total
        best = start._replace(cost=inf)
        if len(warm_start) and self._possible(start, warm_start).all():
            rest = self._predict(start, warm_start, best)
            if rest.cost < inf and self._predictor.arrives(rest.pose):
                return rest
        best, safe = self._finish(start, warm_start, best), None
        for _ in range(depth):
            if best.cost < inf and best.excess <= 0.0:
                break
            leads = self.descents(start)
            for lead in leads:
                best = self._finish(lead, warm_start, best)
            leads = [lead for lead in leads if total(lead) < total(best)]
            if not leads:
                break
            start = leads[0]
            if safe is None and start.excess <= 0.0:
                safe = start
        return safe if safe is not None and best.excess > 0.0 else best

    def descents(self, start: StrokePlan) -> list[StrokePlan]:
        """Return a plan extended by strokes along which V falls fast, the best first.

        Best is the lowest V of those that keep the envelope, or else the nearest to keeping it.
        """
        predictor, pushes = self._predictor, self._pushes(start, self._primitives.standard[:0])
        lengths, poses, limits = self._sweep(start, pushes)
        values, rows = self._value(poses), np.arange(len(pushes))
        falling = np.logical_and.accumulate(np.diff(values) < 0.0, axis=1)
        times = start.time + predictor.duration(lengths, self._speeds(pushes)[:, None])
        under = falling & (predictor.excess(poses, times)[:, 1:] <= 0.0)
        ends = np.where(under.any(axis=1), (under * _STEPS).max(axis=1), falling.sum(axis=1))
        lengths = np.minimum(lengths[rows, ends], limits)
        gains = (values[:, 0] - values[rows, ends]) * (lengths > 0.0)
        merits = np.maximum(self._descent(start, pushes), 0.0) * gains**_GAIN_POWER
        plans: list[StrokePlan] = []
        for index in np.argsort(-merits, kind="stable")[: 4 * _LEADS]:
            if merits[index] > 0.0 and len(plans) < 3 * _LEADS:
                for share in _LEAD_SHARES:
                    motion = share * lengths[index] * pushes[index]
                    plan = predictor.extend(start, motion, motion < 0.0)
                    if plan.cost < inf:
                        plans.append(plan)
        return sorted(plans, key=self._rank)

    def _rank(self, plan: StrokePlan) -> tuple[bool, float]:
        if plan.excess > 0.0:
            return True, float(self._predictor.excess(plan.pose, np.array(plan.time)))
        return False, float(self._value(plan.pose))

    def _finish(self, start: StrokePlan, warm_start: Array, best: StrokePlan) -> StrokePlan:
        """Return the best way to end a plan at the goal, or ``best`` if that is better."""
        predictor = self._predictor
        if perf_counter() > self._deadline:
            raise OutOfTimeError
        if predictor.total(start) >= predictor.total(best):
            return best
        for estimate, motions in self._endings(start, self._pushes(start, warm_start)):
            if estimate >= predictor.total(best):
                break
            best = self._predict(start, motions, best)
        return best

    def _predict(self, plan: StrokePlan, motions: Array, best: StrokePlan) -> StrokePlan:
        """Return a plan with more strokes, or ``best`` if that is better."""
        predictor = self._predictor
        for index, motion in enumerate(motions):
            plan = predictor.extend(plan, motion, motions[index + 1 :].sum(axis=0) > 0.0)
            if predictor.total(plan) >= predictor.total(best):
                return best
        return plan

    def _possible(self, start: StrokePlan, mixes: Array) -> Mask:
        """Return which mixes the robots can take up together."""
        used = mixes > 0.0
        barred = ~self._task.usable | used @ self._mechanics.contacts.conflicts
        return np.asarray(~(used & barred).any(axis=1) & (used.sum(axis=1) <= len(start.seats)))

    def _pushes(self, start: StrokePlan, warm_start: Array) -> Array:
        """Return the pushes to try from a pose: the standard ones, and those that suit it."""
        predictor, primitives, usable = self._predictor, self._primitives, self._task.usable
        motion = motion_between(start.pose, self._task.goal)
        length = self._mechanics.size(motion)
        aimed = primitives.aimed(motion)
        miss = self._mechanics.size(aimed @ self._mechanics.twists.T * length - motion)
        costs = self._entry(start, aimed) + length / self._speeds(aimed)
        costs += (
            _MISS_COST
            * predictor.relocation
            * np.minimum(miss / self._task.tolerance.position, 1.0)
        )
        aimed = aimed[np.argsort(costs, kind="stable")[:_AIMED]]
        steepest = primitives.steepest(self._scores(start), _STEEPEST)

        nearest = [
            s for s, far in zip(start.seats, start.away, strict=True) if far <= min(start.away)
        ]
        held = np.eye(len(usable))[sorted(set(nearest))[:_HELD]]
        own = np.concatenate(
            [warm_start, held, (held[:, None] + held)[np.triu_indices(len(held), 1)]]
        )
        own = primitives.feasible(own[self._possible(start, own)])
        pushes = np.concatenate([own, aimed, steepest, primitives.standard])
        scale = 1e6 / pushes.max(initial=1e-12)
        return np.asarray(pushes[np.unique(np.rint(pushes * scale), True, axis=0)[1]])

    def _endings(self, start: StrokePlan, pushes: Array) -> Iterator[tuple[float, Array]]:
        """Yield up to three strokes that end at the goal, by rising estimate of their cost."""
        predictor, mechanics, goal = self._predictor, self._mechanics, self._task.goal
        twists, speeds = pushes @ mechanics.twists.T, self._speeds(pushes)
        entry, drift_costs = self._entry(start, pushes), predictor.drift_cost(pushes)
        samples, poses, limits = self._sweep(start, pushes)
        early = predictor.excess(poses, start.time + samples / speeds[:, None])
        early = np.maximum.accumulate(np.maximum(early, start.excess), axis=1)
        merits = np.where(limits > 0.0, self._descent(start, pushes), -inf)
        merits[(entry == 0.0) & (limits > 0.0)] = inf
        arcs = three_arcs(start.pose, goal, twists, np.argsort(-merits, kind="stable")[:_FIRSTS])
        tolerances = (self._task.tolerance.position, self._task.tolerance.angle * mechanics.length)
        fits = (arcs.lengths[0] <= limits[arcs.pushes[0]]) & (arcs.lengths[2] > -sum(tolerances))
        fits &= arcs.lengths[:2].min(axis=0) > _SHORTEST * min(tolerances)
        index, lengths = arcs.pushes[:, fits], arcs.lengths[:, fits]

        # One stroke alone is three, of which two have no length.
        alone = np.zeros((3, len(pushes)))
        alone[0] = twists @ (motion_between(start.pose, goal) * mechanics.metric**2)
        fits = (alone[0] > 0.0) & (alone[0] <= limits)
        index = np.hstack([np.tile(np.flatnonzero(fits), (3, 1)), index])
        lengths = np.hstack([alone[:, fits], lengths])
        middles = advance(start.pose, twists[index[0]] * lengths[0, :, None])
        ends = advance(middles, twists[index[1]] * lengths[1, :, None])
        there = predictor.arrives(ends)
        lengths[2, there], index[2, there] = 0.0, index[1, there]
        fits = there | (lengths[2] > 0.0) & (lengths[2] <= self._approaches(pushes)[index[2]])
        index, lengths, ends = index[:, fits], lengths[:, fits], ends[fits]

        times = predictor.duration(lengths, speeds[index])
        sample = np.searchsorted(_SAMPLES, lengths[0] / samples[index[0], -1]) - 1
        excess = predictor.excess(ends, start.time + times[0] + times[1])
        costs = start.cost + predictor.penalty(np.maximum(early[index[0], sample], excess))
        costs += (times + drift_costs[index] * lengths).sum(axis=0)
        costs += self._changes(start, pushes, entry, index)
        seen = set()
        for best in np.argsort(costs, kind="stable"):
            if (key := tuple(index[:, best])) not in seen:
                seen.add(key)
                motions = pushes[index[:, best]] * lengths[:, best, None]
                yield float(costs[best]), motions[lengths[:, best] > 0.0]
            if len(seen) == _PREDICTIONS:
                return

    def _changes(self, start: StrokePlan, pushes: Array, entry: Array, index: Indices) -> Array:
        """Estimate what the changes of contacts cost, where idle robots keep what they had."""
        first, second, third = index
        between = self._predictor.change(pushes > 0.0, pushes > 0.0)
        spare = (pushes > 0.0).sum(axis=1) < len(start.seats)
        middle = np.minimum(between[first, second], np.where(spare[first], entry[second], inf))
        kept = np.minimum(between[first, third], np.where(spare[first], entry[third], inf))
        last = np.minimum(between[second, third], np.where(spare[second], kept, inf))
        return np.asarray(entry[first] + middle + last)

    def _sweep(self, start: StrokePlan, pushes: Array) -> tuple[Array, Array, Array]:
        """Return sample lengths of each push, the poses there, and how far each may go."""
        twists = pushes @ self._mechanics.twists.T
        lengths = self._longest(twists)[:, None] * _SAMPLES
        poses = advance(start.pose, twists[:, None] * lengths[..., None])
        return lengths, poses, self._free_lengths(lengths, poses)

    def _approaches(self, pushes: Array) -> Array:
        """Return how long each push may be if it is to end at the goal."""
        goal, twists = self._task.goal, pushes @ self._mechanics.twists.T
        if self._task.surroundings.empty:
            return np.full(len(pushes), inf)
        lengths = self._longest(twists)[:, None] * _SAMPLES
        return self._free_lengths(lengths, advance(goal, -twists[:, None] * lengths[..., None]))

    def _longest(self, twists: Array) -> Array:
        farthest = 2.0 * np.sqrt(2.0 * self._task.envelope) * max(1.0, self._mechanics.length)
        return np.asarray(
            MOST_TURN / np.maximum(np.abs(twists[:, 2]), MOST_TURN / (3.0 * farthest))
        )

    def _free_lengths(self, lengths: Array, poses: Array) -> Array:
        if self._task.surroundings.empty:
            return lengths[:, -1]
        allowed = self._task.surroundings.allows(poses[:, ::2], None, self._task.goal)
        return np.asarray((lengths[:, ::2] * allowed).max(axis=1, initial=0.0))

    def _entry(self, start: StrokePlan, pushes: Array) -> Array:
        seated = np.array(start.away) == 0.0
        seats = np.array(start.seats)[seated] if seated.any() else start.seats
        held = np.bincount(seats, minlength=pushes.shape[1]) > 0
        return np.asarray(self._predictor.change(held[None], pushes > 0.0, seated.any())[0])

    def _speeds(self, pushes: Array) -> Array:
        return self._mechanics.top_rate(pushes, pushes > 0.0)

    def _descent(self, start: StrokePlan, pushes: Array) -> Array:
        """Return how fast each push lowers V at its top speed."""
        return np.asarray(pushes @ self._scores(start) * self._speeds(pushes))

    def _scores(self, start: StrokePlan) -> Array:
        return self._predictor.lyapunov.scores(start.pose, difference(start.pose, self._task.goal))

    def _value(self, poses: Array) -> Array:
        return self._predictor.lyapunov.value(difference(poses, self._task.goal))
