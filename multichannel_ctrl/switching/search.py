"""Branch and bound over ranked channels: the MILP's answer, without starting a solver.

Sets of places are bits of Python integers. They are tried in order of preference, so the first
is the closed form's, and most problems end after a few steps.
"""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.switching.ranking import Ranking


class SearchTooLongError(Exception):
    """The search used up its steps. The MILP solver is the better tool for this problem."""


def first_places(ranking: Ranking) -> list[int]:
    """Take places in order, passing over each that an earlier one excludes."""
    rivals = _rivals(ranking)
    free = (1 << len(rivals)) - 1
    places: list[int] = []
    while free and len(places) < ranking.wanted:
        places.append(_first(free))
        free &= (free - 1) & ~rivals[places[-1]]
    return places


def search_places(ranking: Ranking, steps: int = 5000) -> list[int]:
    """Return the best places, or raise SearchTooLongError after ``steps`` branches."""
    search = _Search(ranking, steps)
    for count in range(ranking.wanted, 0, -1):
        if records := list(search.records(count)):
            tied = records[-1][0] - count
            return next(places for total, places in records if total >= tied)
    return []


class _Search:
    def __init__(self, ranking: Ranking, steps: int) -> None:
        self.ranking = ranking
        self.steps = steps
        self.rivals = _rivals(ranking)
        self.by_supply = sorted(range(len(self.rivals)), key=ranking.supply.__getitem__)[::-1]

    def records(self, count: int) -> Iterator[tuple[int, list[int]]]:
        """Yield each set of ``count`` places whose total worth beats all sets before it."""
        worth, supply = self.ranking.worth, self.ranking.supply
        best = -np.inf
        stack: list[tuple[list[int], int, int, int]]
        stack = [([], (1 << len(worth)) - 1, 0, self.ranking.need)]
        while stack:
            self.steps -= 1
            if self.steps < 0:
                raise SearchTooLongError
            places, free, total, need = stack.pop()
            left = count - len(places)
            if total + self._most_worth(free, left) <= best:
                continue
            if need > 0 and self._most_supply(free, left) < need:
                continue
            if not left:
                best = total
                yield total, places
                continue
            place, rest = _first(free), free & (free - 1)
            stack.append((places, rest, total, need))
            rest &= ~self.rivals[place]
            stack.append(([*places, place], rest, total + worth[place], need - supply[place]))

    def _most_worth(self, free: int, count: int) -> float:
        """Bound the worth of ``count`` free places; -inf if so many cannot be chosen.

        A group of mutual rivals gives one place at most, worth no more than its first.
        """
        worth, rivals = self.ranking.worth, self.rivals
        total = 0
        for left in range(count, 0, -1):
            if not free:
                return -np.inf
            total += worth[_first(free)]
            group = free if left > 1 else 0
            while group:
                bit = group & -group
                free ^= bit
                group &= rivals[bit.bit_length() - 1]
        return total

    def _most_supply(self, free: int, count: int) -> int:
        """Bound the supply of ``count`` free places."""
        total = 0
        for place in self.by_supply:
            if not count:
                break
            if free >> place & 1:
                total += self.ranking.supply[place]
                count -= 1
        return total


def _first(places: int) -> int:
    return (places & -places).bit_length() - 1


def _rivals(ranking: Ranking) -> list[int]:
    """Return, for each place, the set of places that it excludes."""
    size = len(ranking.channels)
    if not len(ranking.conflicts):
        return [0] * size
    excluded = np.zeros((size, size), bool)
    first, second = ranking.conflicts.T
    excluded[first, second] = excluded[second, first] = True
    rows = np.packbits(excluded, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]
