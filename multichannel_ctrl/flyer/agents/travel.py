"""A change of channels: which agent goes where, by which way, and how long that takes."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, dist, floor, inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from multichannel_ctrl.flyer.agents.hull import Hull, distances_along, points_along
from multichannel_ctrl.model.scenario import Agents, Scenario
from multichannel_ctrl.model.state import Array, Vector

CLEARANCE = 2.1
"""The least distance between agents' centres at the instants that are checked, in radii."""
CHECK_STEP = 0.4
"""How far an agent goes between two of those, in radii. They then never touch in between."""
WAITS = 6
"""How many waits are tried, from none to that until all earlier agents have arrived."""
SAMPLED_MOVES = 40
"""From how many moves the usual time of one is judged."""
USUAL_SHARE = 0.7
"""The share of moves that take no longer than that. A change waits for its longest."""
REMEMBERED = 4096
"""How many ways, and how many changes of channels, are kept for the next time."""

Channels = tuple[int, ...]
"""A set of channels, ascending."""


class AgentMove(NamedTuple):
    """One agent's move. Times are in seconds after it lets go.

    Attributes:
        way: Its points, in the body frame.
        leaves: When it starts along the way, having waited for others to pass.
        arrives: When it is at the end, and starts to attach.
    """

    start: int
    end: int
    way: Array
    leaves: float
    arrives: float

    def position(self, elapsed: float) -> Vector:
        """Return where the agent is."""
        if elapsed >= self.arrives:
            return tuple(self.way[-1].tolist())
        share = (elapsed - self.leaves) / (self.arrives - self.leaves)
        distance = np.array(share * distances_along(self.way)[-1])
        return tuple(points_along(self.way, distance).tolist())


class MovePlanner:
    """Plans the agents' moves round a scenario's body."""

    def __init__(self, scenario: Scenario) -> None:
        self.hull, self._period = Hull(scenario), scenario.period
        agents = scenario.agents or Agents()
        self.attach_time, self._speed = agents.attach_time, agents.speed
        self._ways = lru_cache(REMEMBERED)(self._find_ways)
        self.moves = lru_cache(REMEMBERED)(self._plan_moves)
        self.pairs = lru_cache(REMEMBERED)(self._assign)
        self.move_time = lru_cache(REMEMBERED)(self._move_time)

    def periods(self, old: Channels, new: Channels) -> int:
        """Return the control periods from letting go until all of the new set can push.

        They allow for the straight way from any start to any end, so that real agents which
        share out the new channels differently are in time too.
        """
        moves, contacts = self.moves(old, new), self.hull.contacts
        if not moves:
            return 0
        across = max(dist(contacts[a.start], contacts[b.end]) for a in moves for b in moves)
        latest = max(move.arrives for move in moves)
        return self.periods_of(max(latest, across / (self._speed or inf)))

    def periods_of(self, travel_time: float) -> int:
        """Return the periods without force for one move. The last one is a margin."""
        seconds = travel_time + self.attach_time
        return floor(seconds / self._period + 1e-6) + 1 if seconds else 0

    def usual_move_time(self) -> float:
        """Return the seconds that most moves take at most, judged from a sample of them."""
        count = len(self.hull.seats)
        pairs = [(start, end) for start in range(count) for end in range(start)]
        sample = pairs[:: ceil(len(pairs) / SAMPLED_MOVES)]
        return float(np.quantile([self.move_time(*pair) for pair in sample], USUAL_SHARE))

    def rejoin(self, position: Vector, taken: Channels) -> AgentMove:
        """Return the move of an agent that works again, straight to the nearest free seat."""
        apart = np.linalg.norm(self.hull.seats - position, axis=1)
        apart[list(taken)] = np.inf
        end = int(apart.argmin())
        arrives = float(apart[end]) / self._speed if self._speed else 0.0
        return AgentMove(end, end, np.array([position, self.hull.seats[end]]), 0.0, arrives)

    def _move_time(self, start: int, end: int) -> float:
        """Return the seconds that a move takes with nobody in the way, attaching included."""
        if not self._speed:
            return self.attach_time
        return self.attach_time + self._length(start, end, self.hull.skim(start, end)) / self._speed

    def _assign(self, old: Channels, new: Channels) -> tuple[tuple[int, int], ...]:
        """Return the moves, by the Hungarian method. An agent whose channel stays keeps it."""
        starts, ends = [i for i in old if i not in new], [i for i in new if i not in old]
        if len(starts) < 2 or not self._speed:
            return tuple(zip(starts, ends, strict=False))
        # Squares favour ways of equal length, and the longest one is what the body waits for.
        costs = [[self.move_time(start, end) ** 2 for end in ends] for start in starts]
        rows, columns = linear_sum_assignment(np.reshape(costs, (len(starts), len(ends))))
        return tuple((starts[i], ends[j]) for i, j in zip(rows, columns, strict=True))

    def _plan_moves(self, old: Channels, new: Channels) -> tuple[AgentMove, ...]:
        """Return the moves from one set to another. Those with the longest way choose first."""
        seats, pairs = self.hull.seats, self.pairs(old, new)
        if not self._speed:
            return tuple(
                AgentMove(start, end, seats[[start, end]], 0.0, 0.0) for start, end in pairs
            )
        tracks = {channel: seats[[channel]] for channel in old}
        moves = []
        for start, end in sorted(pairs, key=lambda pair: -self.move_time(*pair)):
            del tracks[start]
            way, wait, tracks[start] = self._clear_way(start, end, list(tracks.values()))
            leaves = wait * CHECK_STEP * self.hull.agent_radius / self._speed
            arrives = leaves + self._length(start, end, way) / self._speed
            moves.append(AgentMove(start, end, way, leaves, arrives))
        return tuple(moves)

    def _clear_way(self, start: int, end: int, others: Sequence[Array]) -> tuple[Array, int, Array]:
        """Return the way and the wait that arrive first without touching others, and the track.

        A track is an agent's position at each instant that is checked. Waiting for all others and
        then passing over every seat is always clear.
        """
        radius, ways = self.hull.agent_radius, self._ways(start, end)
        longest = max(map(len, others), default=1)
        waits = sorted({round(wait) for wait in np.linspace(0, longest - 1, WAITS)})
        options = [(len(steps) + wait, wait, way, steps) for way, steps in ways for wait in waits]
        last_resort = options[-1]
        for length, wait, way, steps in (*sorted(options, key=lambda o: o[:2]), last_resort):
            instants = np.arange(max(length, longest))
            track = steps.take(instants - wait, axis=0, mode="clip")
            gaps = (track - other.take(instants, axis=0, mode="clip") for other in others)
            if all((gap * gap).sum(axis=1).min() >= (CLEARANCE * radius) ** 2 for gap in gaps):
                return way, wait, track[:length]
        return way, wait, track[:length]

    def _find_ways(self, start: int, end: int) -> list[tuple[Array, Array]]:
        """Return each way, with the agent's position on it at each instant that is checked."""
        found = []
        for way in self.hull.ways(start, end):
            steps = self._length(start, end, way) / (CHECK_STEP * self.hull.agent_radius)
            shares = np.arange(ceil(steps) + 1) / steps
            found.append((way, points_along(way, shares * distances_along(way)[-1])))
        return found

    def _length(self, start: int, end: int, way: Array) -> float:
        """Return a way's length. It counts as no shorter than the line between the contacts."""
        contacts = self.hull.contacts
        return max(float(distances_along(way)[-1]), dist(contacts[start], contacts[end]))
