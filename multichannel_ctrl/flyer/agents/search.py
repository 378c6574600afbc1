"""The search for each round's channels, on a linear model of the manoeuvre.

A choice of sets is worth the least cost of its throttles, plus the price of its moves. The search
frees some rounds to use every channel, drops the least used until n_a are left, and then tries
exchanges one agent at a time.
"""

from collections.abc import Callable, Iterator, Sequence
from math import inf

import numpy as np

from multichannel_ctrl.flyer.agents.bounded import Index, Quadratic
from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.schedule import PARTS, pushing
from multichannel_ctrl.flyer.agents.travel import Channels
from multichannel_ctrl.model.state import Array

OVERLOAD = 30.0
"""The cost of asking a whole throttle more of a channel than it has."""
KEPT_SHARE = 0.6
"""The share of a freed round's channels in use that survive each thinning."""
OFFERS = 2
"""How many of the channels that promise most are tried in each round."""
SWEEPS = 3
"""How often all rounds are gone through, at most."""

Sets = tuple[Channels, ...]


class ChannelSearch:
    """Looks for cheap sets near a manoeuvre's states.

    Args:
        burns: The manoeuvre. Its first set and its times stay.
        price: The cost of changing from one set to another.
        throttle: The most that may be asked of a channel.
    """

    def __init__(
        self, burns: ScheduledBurns, price: Callable[[Channels, Channels], float], throttle: float
    ) -> None:
        self._task, self._price, self._throttle = burns.task, price, throttle
        self._channels, model = burns.channels, burns.linearise()
        parts = (burns.cells.parts == np.arange(burns.cells.parts[-1] + 1)[:, None]).astype(float)
        # Within a part, the cheaper cells do more of the work.
        shape = parts * np.maximum(burns.seconds, 1e-9) / burns.weights.prices
        shape /= shape.max(axis=1, keepdims=True)
        rows = (shape @ model.slopes @ burns.pushes).reshape(len(model.offsets), -1)
        self._prices = np.repeat(shape**2 @ burns.weights.prices, len(self._channels))
        self._cost = Quadratic(
            rows.T @ rows + np.diag(self._prices),
            model.offsets @ rows + 0.5 * (shape @ burns.tolls).ravel(),
            float(model.offsets @ model.offsets),
        )
        periods = np.maximum(shape @ burns.cells.periods, 1.0)
        self._least = (self._task.least[self._channels] / periods[:, None]).ravel()
        self._usable = tuple(np.flatnonzero(self._task.pushes.any(axis=0)).tolist())
        self._columns = [
            np.flatnonzero((self._channels == channel) & (channel in self._usable)).tolist()
            for channel in range(len(self._task.least))
        ]
        self._real = (parts @ burns.seconds > 0.0).tolist()
        self._opposed = burns.opposed & self._least.any()
        self._pairs = sorted(
            {tuple(sorted(self._channels[pair].tolist())) for pair in np.argwhere(self._opposed)}
        )
        self._known: dict[Sets, float] = {}

    def best(self, sets: Sets, fresh: bool) -> tuple[Sets, float]:
        """Return the best sets found and their cost: from ``sets``, or with ``fresh`` anew."""
        if fresh:
            sets = self._refill(sets, range(1, len(sets)))
        cost = self._value(sets, inf)
        for _ in range(SWEEPS):
            before = sets
            for index in range(len(sets) - 1, 0, -1):
                for other in self._neighbours(sets, index):
                    if (value := self._value(other, cost)) < cost:
                        sets, cost = other, value
            if sets == before:
                break
        return sets, cost

    def _neighbours(self, sets: Sets, index: int) -> Iterator[Sets]:
        """Yield choices that differ in one round, or in one agent's stay through it."""
        yield self._refill(sets, [index])
        if index > 1:
            yield self._refill(sets, [index - 1, index])
        near = [sets[other] for other in (index - 1, index + 1) if other < len(sets)]
        for channels in near:
            yield (*sets[:index], channels, *sets[index + 1 :])
        for pair in self._pairs if len(sets[index]) > 1 else ():
            for kept in {sets[index], sets[index - 1]}:
                rest = [channel for channel in kept if channel not in pair][: len(kept) - 2]
                yield (*sets[:index], tuple(sorted([*pair, *rest])), *sets[index + 1 :])
        offers = {*self._offers(sets, index), *(channel for other in near for channel in other)}
        for old in sets[index]:
            first = index
            while first > 1 and old in sets[first - 1]:
                first -= 1
            for new in sorted(offers.difference(sets[index])):
                for start in {first, index}:
                    yield tuple(
                        tuple(sorted({*channels, new} - {old}))
                        if start <= other <= index and new not in channels
                        else channels
                        for other, channels in enumerate(sets)
                    )

    def _offers(self, sets: Sets, index: int) -> list[int]:
        """Return the channels whose push in a round would lower the cost fastest."""
        slopes = self._cost.hessian @ self._solve(self._index(sets)) + self._cost.gradient
        gains = (-slopes / np.sqrt(self._prices)).reshape(-1, len(self._channels))
        ranked = self._channels[
            np.argsort(-gains[PARTS * index + 1 : PARTS * (index + 1)].max(axis=0))
        ]
        return [i for i in ranked.tolist() if i not in sets[index] and i in self._usable][:OFFERS]

    def _refill(self, sets: Sets, freed: Sequence[int]) -> Sets:
        """Return the sets with some rounds chosen anew, by thinning out all channels."""
        count, chosen = len(sets[0]), list(sets)
        for index in freed:
            chosen[index] = self._usable if len(self._usable) >= count else sets[index]
        while crowded := [index for index in freed if len(chosen[index]) > count]:
            throttles = self._solve(self._index(chosen))
            work = (throttles**2 * self._prices).reshape(len(sets), PARTS, -1).sum(axis=1)
            for index in crowded:
                use = np.bincount(self._channels, work[index]).tolist()
                used = sum(use[channel] > 0.0 for channel in chosen[index])
                # Of idle channels, those that an agent need not move for come first.
                ranked = sorted(chosen[index], key=lambda i: (-use[i], i not in chosen[index - 1]))
                chosen[index] = tuple(sorted(ranked[: max(count, int(KEPT_SHARE * used))]))
        return tuple(chosen)

    def _value(self, sets: Sets, to_beat: float) -> float:
        """Return the cost of a choice, or any bound on it that is no less than ``to_beat``."""
        if sets in self._known:
            return self._known[sets]
        enough = len(self._usable) >= len(sets[0])
        if enough and not set().union(*sets[1:]) <= set(self._usable):
            return inf
        index = self._index(sets)
        cost = self._cost.part(index)
        throttles = cost.above(np.zeros(len(index)))
        value = cost.value(throttles)
        if value < to_beat:
            if self._least.any():
                throttles, value = cost.roughly_in_pulses(self._least_of(index), throttles)
            value += OVERLOAD * float((np.maximum(throttles - self._throttle, 0.0) ** 2).sum())
            value += sum(map(self._price, sets, sets[1:]))
        self._known[sets] = value
        return value

    def _least_of(self, index: Index) -> Array:
        """Return some unknowns' least sizes above zero. One that another opposes has none."""
        allowed = np.zeros(len(self._least), bool)
        allowed[index] = True
        fine = allowed.reshape(-1, len(self._channels)) @ self._opposed
        return np.asarray(self._least[index] * ~fine.ravel()[index])

    def _index(self, sets: Sequence[Channels]) -> Index:
        """Return the unknowns that some sets allow. Between freed rounds, nothing pushes."""
        width, count = len(self._channels), len(sets[0])
        return np.array(
            [
                part * width + column
                for part, channels in enumerate(pushing(sets, self._task.attached))
                if self._real[part] and (part % PARTS or len(channels) <= count)
                for channel in channels
                for column in self._columns[channel]
            ],
            int,
        )

    def _solve(self, index: Index) -> Array:
        throttles = np.zeros(len(self._prices))
        throttles[index] = self._cost.part(index).above(np.zeros(len(index)))
        return throttles
