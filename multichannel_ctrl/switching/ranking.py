"""The order of preference that makes every switching solver return the same set.

A channel's gain is u_max·s, or u_max·|s| if it also pulls. Its supply, max(gain, 0), is what it
adds to ρ, and its worth is its supply less its cost. The answer is the set that

1. has as many channels as can be chosen, up to ``count``;
2. has ρ ≥ 0 (if no set has, costs are dropped, so that the best decay wins);
3. has the highest total worth;
4. comes first when channels are ranked by worth, then gain, then lowest number.

Supply and worth are whole numbers of a unit that follows the largest gain. So nothing depends
on the scale of the error, and totals are compared exactly.
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.problem import Choice, SwitchProblem

TIE = 2.0**-30
"""Gains closer than this (about 1e-9) times the largest differ by rounding only."""

_COST_TIE = 2.0**-40  # Finer, so that one prohibitive cost does not blur the others.


class Ranking(NamedTuple):
    """A problem in whole numbers. A place is an index into these lists; 0 is the best.

    Attributes:
        channels: The available channel at each place.
        worth: Never rises from one place to the next.
        supply: Zero or more.
        conflicts: The pairs of places that exclude each other, shape (k, 2).
        wanted: How many places to choose, at most all. Each worth is rounded, so a total
            within this many units of the highest ties with it.
        need: The least total supply. If above zero, some set of ``wanted`` places has it.
    """

    channels: list[int]
    worth: list[int]
    supply: list[int]
    conflicts: NDArray[np.intp]
    wanted: int
    need: int = 0


def solve_ranked(problem: SwitchProblem, best_places: Callable[[Ranking], list[int]]) -> Choice:
    """Solve a problem, given a means of finding the best places of a ranking."""
    gains = channel_gains(problem)

    def choose(ranking: Ranking) -> Choice:
        active = [ranking.channels[place] for place in best_places(ranking)]
        return make_choice(active, gains.tolist(), problem.demand)

    ranking, unit = _rank(problem, gains)
    cheapest = choose(ranking)
    if cheapest.margin >= 0.0 or problem.costs is None:
        return cheapest
    strongest = choose(_rank(problem._replace(costs=None), gains)[0])
    if strongest.margin < 0.0:
        return strongest
    # The costs led to a set that misses the demand, though another meets it.
    wanted = len(strongest.active)
    most = sum(ranking.supply[ranking.channels.index(channel)] for channel in strongest.active)
    need = min(max(round(problem.demand / unit) - wanted, 1), most)
    enough = choose(ranking._replace(wanted=wanted, need=need))
    return enough if enough.margin >= 0.0 else strongest


def channel_gains(problem: SwitchProblem) -> Array:
    """Return u_max·s for all m channels, absolute for those that also pull."""
    gains = problem.scores * problem.limits
    if problem.bidirectional is None:
        return gains
    return np.where(problem.bidirectional, np.abs(gains), gains)


def make_choice(active: list[int], gains: list[float], demand: float) -> Choice:
    """Sort some channels, and return them with their ρ, which leaves costs out."""
    active.sort()
    supply = 0.0
    for channel in active:
        if gains[channel] > 0.0:
            supply += gains[channel]
    return Choice(tuple(active), supply - demand)


def _rank(problem: SwitchProblem, gains: Array) -> tuple[Ranking, float]:
    """Return the available channels in order of preference, and the unit of their supply."""
    size = len(gains)
    channels = np.arange(size) if problem.available is None else np.flatnonzero(problem.available)
    gains = gains[channels]
    unit = TIE * float(np.abs(gains).max(initial=0.0))
    levels = _whole(gains, unit)
    worth = supply = np.maximum(levels, 0)
    if problem.costs is not None:
        costs = problem.costs[channels]
        cost_unit = _COST_TIE * float(np.abs(costs).max(initial=0.0))
        worth = _whole(np.maximum(gains, 0.0) - costs, max(unit, cost_unit))
    order = np.lexsort((-levels, -worth))
    channels = channels[order]
    conflicts = np.fromiter(chain.from_iterable(problem.exclusions), np.intp).reshape(-1, 2)
    if len(conflicts):
        places = np.full(size, -1)
        places[channels] = np.arange(len(channels))
        conflicts = places[conflicts]
        first, second = conflicts.T
        conflicts = conflicts[(first >= 0) & (second >= 0) & (first != second)]
    wanted = min(problem.count, len(channels))
    lists = channels.tolist(), worth[order].tolist(), supply[order].tolist()
    return Ranking(*lists, conflicts, wanted), unit or 1.0


def _whole(values: Array, unit: float) -> NDArray[np.int64]:
    """Round to whole units, giving one number to each run of values at most a unit apart.

    Rounding each value alone would split a tie that straddles a half.
    """
    order = values.argsort()
    ascending = values[order]
    starts = np.ones(len(values), bool)
    starts[1:] = ascending[1:] - ascending[:-1] > unit
    run = starts.cumsum() - 1
    whole = np.rint(ascending[starts] / (unit or 1.0)).astype(np.int64)
    whole[run[np.abs(ascending) <= unit / 2]] = 0
    result = np.empty(len(values), np.int64)
    result[order] = whole[run]
    return result
