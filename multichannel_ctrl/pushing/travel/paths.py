"""Paths for several robots: Hierarchical Cooperative A* (Silver, 2005) on a roadmap.

Robots plan one after another in space and time, each round the reservations of those before
it. The heuristic is the hierarchy's upper level: the true distance when time and moving robots
are left out. Time is counted in control periods, and every corner falls on one.
"""

import heapq
from collections.abc import Sequence
from math import ceil, floor

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import Points, segment_distances
from multichannel_ctrl.pushing.travel.roadmap import NO_LENGTH, VisibilityGraph

_MOST_STEPS = 4000  # Of one robot's search.
_HEAD_STARTS = (4, 16)  # Waits that a robot gives those in its way to leave.


class NoPathError(Exception):
    """A robot has no way to its contact."""

    def __init__(self, robot: int) -> None:
        super().__init__(f"robot {robot + 1} has no way to its contact")
        self.robot = robot


class CooperativePlanner:
    """Plans for n robots, whose starts are the roadmap's first n ends.

    Args:
        roadmap: The graph.
        goals: Each robot's last node. A robot that stays has its first.
        radius: The robots'.
        gap: How far they keep from each other.
        stride: How far a robot drives in one period.
    """

    def __init__(
        self,
        roadmap: VisibilityGraph,
        goals: Sequence[int],
        radius: float,
        gap: float,
        stride: float,
    ) -> None:
        self._nodes, self._goals, self._gap, self._stride = roadmap.nodes, goals, gap, stride
        self._periods = np.ceil((roadmap.lengths - 2.0 * NO_LENGTH) / stride) + NO_LENGTH
        self._edges = np.nonzero(np.isfinite(self._periods))
        self._distances: dict[int, Array] = {}
        self._wait = ceil(radius / stride)
        self._slot = 0.5 * gap / stride  # The reservation table's step in periods.
        # Robots that start or end closer than the gap may stay so close.
        ends = self._nodes[np.array([range(len(goals)), goals])]
        closest = np.abs(ends[:, :, None] - ends[:, None]).min(axis=0)
        usual = np.clip(closest - 0.2 * gap, 2.0 * radius + 0.2 * gap, 2.0 * radius + 0.8 * gap)
        self._apart = np.minimum(usual, closest - 1e-9)

    def plan(self, smooth: bool = True) -> Points:
        """Return each robot's position in each period, with shape (n, periods).

        Raises:
            NoPathError: No order of the robots that was tried gave every one a path.
        """
        starts = self._nodes[: len(self._goals)]
        order = np.argsort(-np.abs(self._nodes[list(self._goals)] - starts), kind="stable")
        for head_start in _HEAD_STARTS:
            try:
                tracks = _stacked(self._plan_in_turn(order.tolist(), head_start * self._wait))
                return self._smoothed(tracks) if smooth else tracks
            except NoPathError as error:
                failure = error
        raise failure

    def _plan_in_turn(self, waiting: list[int], head_start: int) -> dict[int, Points]:
        """Plan first for robots that can go round all the others, then make those give way."""
        tracks: dict[int, Points] = {}
        while waiting:
            due = [robot for robot in waiting if self._goals[robot] != robot] or waiting
            tries = [(robot, [other for other in waiting if other != robot], 0) for robot in due]
            for robot, standing, delay in [*tries, (due[0], [], head_start)]:
                track = self._search(robot, tracks, standing, delay)
                if len(track):
                    tracks[robot] = track
                    waiting.remove(robot)
                    break
            else:
                raise NoPathError(due[0])
        return tracks

    def _search(
        self, robot: int, tracks: dict[int, Points], standing: list[int], delay: int
    ) -> Points:
        """Return one robot's position in each period, or nothing if there is no path."""
        nodes, goal = self._nodes, self._goals[robot]
        table = _Reservations(list(tracks.values()), self._apart[robot, list(tracks)], self._slot)
        free_from = table.free_from(nodes[goal])
        if goal == robot and not free_from:
            return nodes[robot : robot + 1]
        periods = self._round(robot, self._periods, {other: other for other in standing})
        # Waiting never gets a robot past one that has arrived, so the estimate goes round those.
        parked = self._round(robot, periods, {other: self._goals[other] for other in tracks})
        to_go = dijkstra(parked, indices=goal)
        if not np.isfinite(to_go[robot]):
            to_go = dijkstra(periods, indices=goal)
        if not np.isfinite(to_go[robot] + free_from):
            return nodes[:0]
        periods = np.rint(periods)
        np.fill_diagonal(periods, self._wait)

        trail = [(robot, 0, -1)]  # Node, time and the entry before.
        queue, seen = [(0.0, 0.0, robot, delay, 0)], set()
        for _ in range(_MOST_STEPS):
            while queue and (queue[0][2], min(queue[0][3], table.end) // self._wait) in seen:
                heapq.heappop(queue)
            if not queue:
                break
            *_, node, time, before = heapq.heappop(queue)
            if not table.clear(nodes[trail[before][0]], nodes[node], trail[before][1], time):
                continue
            trail.append((node, time, before))
            if node == goal and time >= free_from:
                return self._track(trail)
            seen.add((node, min(time, table.end) // self._wait))
            for onward in np.flatnonzero(np.isfinite(periods[node] + to_go)).tolist():
                arrival = time + int(periods[node, onward])
                estimate = max(arrival + to_go[onward], free_from)
                heapq.heappush(queue, (estimate, to_go[onward], onward, arrival, len(trail) - 1))
        return nodes[:0]

    def _round(self, robot: int, periods: Array, others: dict[int, int]) -> Array:
        """Return edge times without the edges that pass other robots, given their nodes."""
        periods = periods.copy()
        for other, node in others.items():
            close = self._passing(node) < self._apart[robot, other]
            periods[self._edges[0][close], self._edges[1][close]] = np.inf
        return periods

    def _passing(self, node: int) -> Array:
        """Return how near each edge comes to a node."""
        if node not in self._distances:
            starts, ends = (self._nodes[side] for side in self._edges)
            self._distances[node] = segment_distances(starts, ends, self._nodes[node])
        return self._distances[node]

    def _track(self, trail: list[tuple[int, int, int]]) -> Points:
        legs = [trail[-1]]
        while legs[-1][2] >= 0:
            legs.append(trail[legs[-1][2]])
        nodes, times, _ = np.array(legs[::-1]).T
        return np.asarray(np.interp(np.arange(times[-1] + 1), times, self._nodes[nodes]))

    def _smoothed(self, sharp: Points) -> Points:
        """Round the corners with a moving average, which cuts less than half the gap."""
        width = max(1, floor(1.5 * self._gap / self._stride))
        starts = sharp[:, :1]
        sums = np.pad(sharp - starts, ((0, 0), (width, width - 1)), "edge").cumsum(axis=1)
        smooth = starts + (sums[:, width:] - sums[:, :-width]) / width
        smooth[:, -1] = sharp[:, -1]
        needed = np.minimum(self._apart, self._apart.max() - 0.4 * self._gap)[:, :, None]
        samples = smooth[:, :: ceil(self._slot / 4.0)]
        return smooth if (np.abs(samples[:, None] - samples) >= needed).all() else sharp


def _stacked(tracks: dict[int, Points]) -> Points:
    """Return tracks in the robots' order, all as long as the longest."""
    longest = max(map(len, tracks.values()))
    return np.array(
        [np.pad(tracks[i], (0, longest - len(tracks[i])), "edge") for i in sorted(tracks)]
    )


class _Reservations:
    """Where the robots that have planned will be, in each slot of time."""

    def __init__(self, tracks: list[Points], apart: Array, slot: float) -> None:
        self.end = max(map(len, tracks), default=0) + ceil(slot)
        self._slot, self._apart = slot, apart[:, None]
        times = np.arange(ceil(self.end / slot) + 1) * slot
        rows = [np.interp(times, np.arange(len(track)), track) for track in tracks]
        self._table = np.array(rows, complex).reshape(-1, len(times))

    def free_from(self, point: complex) -> float:
        """Return the time from which a robot may stay at a point for ever."""
        taken = (np.abs(self._table - point) < self._apart).any(axis=0)
        if taken[-1]:
            return np.inf
        return float(np.flatnonzero(taken).max(initial=-1) + 1) * self._slot

    def clear(self, start: complex, end: complex, leaves: int, arrives: int) -> bool:
        """Return whether a robot may drive a straight leg between two times."""
        if arrives == leaves or not len(self._table):
            return True
        slots = np.arange(ceil(leaves / self._slot), floor(arrives / self._slot) + 1)
        points = start + (end - start) * (slots * self._slot - leaves) / (arrives - leaves)
        others = self._table.take(slots, axis=1, mode="clip")
        return bool((np.abs(others - points) >= self._apart).all())
