"""The object's way round obstacles, as intermediate goals.

Where the straight way is not clear, Dijkstra's method finds one on a lattice of poses. That way
leaves a robot's width beside the object, except near its two ends, and prefers more.
"""

from itertools import product
from math import ceil

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, difference, linear
from multichannel_ctrl.pushing.surroundings import Surroundings

_YAWS = 24
_CELLS = (2500, 22500)  # Positions in the lattice: first, and before saying there is no way.
_MOVES = [move for move in product((-1, 0, 1), repeat=3) if move > (0, 0, 0)]


class NoRouteError(Exception):
    """The object cannot be brought to its goal. The message says why, for a person."""


class Route:
    """The way to one goal from wherever the object is."""

    def __init__(self, mechanics: Mechanics, surroundings: Surroundings, goal: Array) -> None:
        self._mechanics, self._surroundings, self._goal = mechanics, surroundings, goal
        self._poses, self._costs, self._onward = np.zeros((0, 3)), np.zeros(0), np.zeros(0, int)

    def goals(self, pose: Array) -> tuple[Array, float]:
        """Return poses to head for, from the farthest in sight to a near one, and the way left.

        Raises:
            NoRouteError: There is no way with room for the robots.
        """
        size, room = self._mechanics.size, self._surroundings.room
        way = np.array([pose, self._goal])
        if self._surroundings.empty:
            return way[1:], float(size(difference(pose, self._goal)))
        walls, robots = self._surroundings.clearances(self._goal)[:2]
        if min(walls, robots) < 0.0:
            culprit = "an obstacle" if walls < 0.0 else "a robot that has failed"
            raise NoRouteError(f"There is no way to the goal: {culprit} stands on it.")
        if not self._in_sight(pose, self._goal, min(self._room(way).min(), 1.5 * room)):
            way = self._way(pose)
        tightest = np.minimum(np.minimum.accumulate(self._room(way)), 1.5 * room)
        # Neighbours on the lattice need no check, so the object never waits at one of them.
        far, near = len(way) - 1, 1 + int(size(difference(pose, way[1])) < 0.5 * room)
        while far > near and not self._in_sight(pose, way[far], tightest[far]):
            far = max(far - 1 - far // 8, near)
        step = difference(pose, way[far])
        nearer = [pose + share * step for share in (0.5, 0.25, 0.125) if share * size(step) > room]
        left = size(step) + size(difference(way[far:-1], way[far + 1 :])).sum()
        return np.array([way[far], *nearer]), float(left)

    def _room(self, poses: Array) -> Array:
        """Return the object's clearance. Robots can go round one that stands, so it needs less."""
        walls, robots = np.moveaxis(self._surroundings.clearances(poses)[..., :2], -1, 0)
        return np.asarray(np.minimum(walls, 2.0 * robots))

    def _in_sight(self, start: Array, end: Array, clearance: float) -> bool:
        step = difference(start, end)
        count = ceil(float(self._mechanics.size(step)) / self._mechanics.gap) + 2
        line = start + np.linspace(0.0, 1.0, min(count, 400))[1:, None] * step
        return bool(self._room(line).min() > max(0.85 * clearance, 0.0))

    def _way(self, pose: Array) -> Array:
        """Return the poses from here to the goal, on the lattice so far or on a new one."""
        for cells in (0, *_CELLS):
            if cells:
                self._build(pose, cells)
            node, way = self._entry(pose, np.isfinite(self._costs)), [pose]
            while node >= 0:
                way.append(self._poses[node])
                node = self._onward[node]
            if len(way) > 1:
                return np.array([*way, self._goal])
        raise NoRouteError(
            "There is no way to the goal round the obstacles, with room for the robots."
        )

    def _entry(self, pose: Array, usable: Mask) -> int:
        """Return a usable node that is near and in sight, or -1."""
        nodes = np.flatnonzero(usable)
        apart = self._mechanics.size(difference(pose, self._poses[nodes]))
        for node in nodes[np.argsort(apart, kind="stable")[:60]]:
            ends = np.array([pose, self._poses[node]])
            if self._in_sight(pose, ends[1], min(self._room(ends).min(), self._mechanics.gap)):
                return int(node)
        return -1

    def _build(self, start: Array, cells: int) -> None:
        """Find the cheapest way to the goal from every pose of a lattice."""
        mechanics, around = self._mechanics, self._surroundings
        ends = linear(np.array([start, self._goal]))
        corners = np.reshape(() if around.obstacles.is_empty else around.obstacles.bounds, (-1, 2))
        marks = np.concatenate([ends, around.standing, corners @ [1.0, 1j]])
        border = mechanics.shape.reach + 2.0 * around.room
        spans = [(part.min() - border, part.max() + border) for part in (marks.real, marks.imag)]
        cell = max(np.sqrt(np.prod(np.diff(spans)) / cells), 0.5 * mechanics.robots.radius)
        axes = [np.arange(low, high + cell, cell) for low, high in spans]
        yaws = np.arange(_YAWS) * 2.0 * np.pi / _YAWS
        poses = np.stack(np.meshgrid(*axes, yaws, indexing="ij"), axis=-1)

        room = np.array([self._room(row) for row in poses])
        near_end = np.abs(linear(poses)[..., None] - ends).min(axis=-1) < border
        free = room >= np.where(
            near_end, mechanics.gap, max(2.0 * mechanics.robots.radius, cell / 2)
        )
        tolls = 1.0 + 8.0 * np.square(np.maximum(2.0 - room / around.room, 0.0))
        index = np.arange(free.size).reshape(free.shape)
        padded = np.pad(np.where(free, index, -1), ((1, 1), (1, 1), (0, 0)), constant_values=-1)
        edges = []
        for move in _MOVES:
            other = np.roll(padded, move, axis=(0, 1, 2))[1:-1, 1:-1]
            both = free & (other >= 0)
            length = mechanics.size(np.multiply(move, [cell, cell, yaws[1]]))
            edges.append(
                (length * (tolls[both] + tolls.flat[other[both]]), index[both], other[both])
            )
        weights, first, second = map(np.concatenate, zip(*edges, strict=True))

        self._poses = poses.reshape(-1, 3)
        self._costs = np.full(free.size, np.inf)
        if (last := self._entry(self._goal, free.ravel())) >= 0:
            graph = csr_matrix((weights, (first, second)), shape=(free.size, free.size))
            self._costs, self._onward = dijkstra(
                graph, directed=False, indices=last, return_predecessors=True
            )
