"""The last one to three pushes of a route, which end at the goal."""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.scenario import Tolerance
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, advance, motion_between
from multichannel_ctrl.pushing.route.sweeps import Sweeps
from multichannel_ctrl.pushing.strokes.arcs import three_arcs
from multichannel_ctrl.pushing.strokes.prediction import MOST_TURN

_LONGEST = 2.0  # Times the object's reach and a robot's room: the length of one of these pushes.
_SHARES = np.linspace(0.0, 1.0, 13)[1:] ** 2  # Where a push is looked at before it is chosen.
_FIRSTS = 32  # Pushes that may come first: the cheapest to take up.
_STEERED = 8  # Of the cheapest, so many may use friction or tilt.
_CHECKS = 4  # Rounds in which the cheapest endings that are left are checked in full,
_CHECKED = 12  # and how many in each.
_SHORTEST = 0.3  # Of the tolerance: a shorter push is left out.


class Ending(NamedTuple):
    """Pushes, their lengths, and their cost in seconds."""

    pushes: Indices
    lengths: Array
    cost: float


class Endings:
    """Finds endings within ``tolerance`` of one goal."""

    def __init__(self, mechanics: Mechanics, sweeps: Sweeps, goal: Array, tolerance: Tolerance):
        self._mechanics, self._sweeps, self._tolerance = mechanics, sweeps, tolerance
        self.goal, pushes = goal, sweeps.pushes
        self._pushes = pushes
        longest = _LONGEST * (mechanics.shape.reach + sweeps.clearance.room)
        self._longest = MOST_TURN / np.maximum(np.abs(pushes.twists[:, 2]), MOST_TURN / longest)
        self._approaches = self._free(goal, np.arange(len(pushes.twists)), -1.0)
        between = sweeps.change_costs(pushes.formations)
        self._between = between[np.ix_(pushes.formation, pushes.formation)]

    def best(self, pose: Array, entries: Array, bound: float) -> Ending | None:
        """Return the cheapest ending under a bound, given the cost of taking up each push."""
        pushes, lengths = self._candidates(pose, entries)
        costs = entries[pushes[0]] + (lengths * self._pushes.paces[pushes]).sum(axis=0)
        costs += self._between[pushes[0], pushes[1]] + self._between[pushes[1], pushes[2]]
        order, best = np.argsort(costs, kind="stable"), None
        for start in range(0, _CHECKS * _CHECKED, _CHECKED):
            rows = order[start : start + _CHECKED]
            rows = rows[costs[rows] < bound]
            if not len(rows):
                break
            full = costs[rows] + self._surcharge(pose, pushes[:, rows], lengths[:, rows])
            if full.min() < bound:
                bound, row = float(full.min()), rows[full.argmin()]
                used = lengths[:, row] > 0.0
                best = Ending(pushes[used, row], lengths[used, row], bound)
        return best

    def _candidates(self, pose: Array, entries: Array) -> tuple[Indices, Array]:
        """Return pushes and lengths, each (3, k). One that is not needed repeats, with length 0."""
        mechanics, twists, tolerance = self._mechanics, self._pushes.twists, self._tolerance
        possible = np.flatnonzero(entries < np.inf)
        own = possible[np.argsort(entries[possible], kind="stable")[:_STEERED]]
        pool = np.union1d(self._pushes.plain, own)
        firsts = np.flatnonzero(entries[pool] < np.inf)
        free = np.zeros(len(twists))
        free[pool[firsts]] = self._free(pose, pool[firsts], 1.0)
        firsts = firsts[free[pool[firsts]] > 0.0]
        firsts = firsts[np.argsort(entries[pool[firsts]], kind="stable")[:_FIRSTS]]
        arcs = three_arcs(pose, self.goal, twists[pool], firsts)
        pushes, lengths = pool[arcs.pushes], arcs.lengths
        slack = tolerance.position + tolerance.angle * mechanics.length
        fits = (lengths[0] <= free[pushes[0]]) & (lengths[1] <= self._longest[pushes[1]])
        fits &= (lengths[2] > -slack) & (lengths[2] <= self._approaches[pushes[2]] + slack)
        fits &= lengths[:2].min(axis=0) > _SHORTEST * tolerance.position

        alone = np.zeros((3, len(possible)))
        alone[0] = twists[possible] @ (motion_between(pose, self.goal) * mechanics.metric**2)
        pushes = np.hstack([np.tile(possible, (3, 1))[:, alone[0] > 0.0], pushes[:, fits]])
        lengths = np.hstack([alone[:, alone[0] > 0.0], lengths[:, fits]])
        ends = advance(pose, twists[pushes[0]] * lengths[0, :, None])
        ends = advance(ends, twists[pushes[1]] * lengths[1, :, None])
        there = mechanics.shape.within(ends, self.goal, tolerance)
        lengths[2, there], pushes[2, there] = 0.0, pushes[1, there]
        fits = there | (lengths[2] > 0.0)
        return pushes[:, fits], lengths[:, fits]

    def _surcharge(self, pose: Array, pushes: Indices, lengths: Array) -> Array:
        """Return what the walls add to the cost of some endings; infinite if they forbid it."""
        sweeps, mixes = self._sweeps, self._pushes.mixes
        poses, extra = np.tile(pose, (pushes.shape[1], 1)), np.zeros(pushes.shape[1])
        for stage, (push, length) in enumerate(zip(pushes, lengths, strict=True)):
            if stage:
                held = mixes[pushes[stage - 1]] > 0.0
                usable = self._pushes.within_reach(sweeps.clearance, poses, held)
                extra[((mixes[push] > 0.0) & ~usable).any(axis=1)] = np.inf
            if len(rows := np.flatnonzero((length > 0.0) & (extra < np.inf))):
                prices = sweeps.prices(poses[rows], push[rows], length[rows])
                extra[rows] += (prices - 1.0) * length[rows] * self._pushes.paces[push[rows]]
            poses = advance(poses, self._pushes.twists[push] * length[:, None])
        return extra

    def _free(self, pose: Array, pushes: Indices, sign: float) -> Array:
        """Return about how far each push can go from a pose, forwards or backwards."""
        lengths = self._longest[pushes, None] * _SHARES
        clear = self._sweeps.along(pose, pushes, sign * lengths) < np.inf
        count = np.logical_and.accumulate(clear, axis=1).sum(axis=1)
        last = lengths[np.arange(len(pushes)), np.minimum(count, len(_SHARES) - 1)]
        return np.asarray(last * (count > 0))
