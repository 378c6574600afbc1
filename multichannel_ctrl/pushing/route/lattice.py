"""The cost from any pose in a corridor to the goal, if the object could move every way.

Dijkstra's method finds it on a lattice of positions and headings. It knows where the object must
turn to fit, and nothing of the robots. It guides the search for pushes.
"""

from itertools import product
from math import ceil, hypot, pi

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, Points, coordinates, linear
from multichannel_ctrl.pushing.route.field import Clearance

_STEP = 3.2  # Of the field's cells between positions: a door needs about this much to spare.
_TURN = 1.4  # Steps that the object's farthest corner moves between two headings.
_MOST_HEADINGS = 48
_WIDTH_REACHES = 1.5  # The corridor's half width: this many of the object's reach,
_WIDTH_ROOMS = 2.0  # and this many times the room that a robot needs.
_CHUNK = 12  # Positions whose clearances are found at once: so few that they stay in the cache.
_MOVES = ((1, 0, 0), (0, 1, 0), (1, 1, 0), (1, -1, 0), (0, 0, 1))
_CORNERS = np.array(list(product((0, 1), repeat=3)))


class Lattice:
    """Poses along a ``way`` of points.

    Attributes:
        step: The distance between positions.
    """

    def __init__(self, mechanics: Mechanics, clearance: Clearance, way: Points, goal: Array):
        reach, step = mechanics.shape.reach, _STEP * clearance.cell
        self._headings = min(4 * ceil(pi * reach / (2.0 * _TURN * step)), _MOST_HEADINGS)
        self.step, self._steps = step, np.array([step, step, 2.0 * pi / self._headings])
        cells = self._lay_out(way, _WIDTH_REACHES * reach + _WIDTH_ROOMS * clearance.room)
        turns = np.arange(self._headings)
        nodes = np.stack(np.broadcast_arrays(cells[:, :1], cells[:, 1:], turns), axis=-1)
        poses = (nodes + self._corner) * self._steps
        room = np.full(poses.shape[:2], -1.0)
        depth = max(mechanics.shape.depth - clearance.cell, 0.0)
        open_ = np.flatnonzero(clearance.field(linear(poses[:, 0])) >= depth)
        for part in np.array_split(open_, len(open_) // _CHUNK + 1):
            room[part] = clearance(poses[part])
        # Position 0 stands for all that lies outside the corridor.
        prices = np.where(room > 0.0, clearance.price(room), np.inf).ravel()
        prices = np.concatenate([np.full(self._headings, np.inf), prices])
        self._poses = np.concatenate([poses[0], poses.reshape(-1, 3)])

        nodes = nodes[room > 0.0]
        own, edges = self._index(nodes), []
        for move in _MOVES:
            other = self._index(nodes + move)
            length = hypot(*(self._steps * mechanics.metric * move))
            weights = length * (prices[own] + prices[other]) / 2.0
            edges.append([part[weights < np.inf] for part in (weights, own, other)])
        weights, first, second = map(np.concatenate, zip(*edges, strict=True))
        graph = csr_matrix((weights, (first, second)), shape=(len(prices),) * 2)
        ends = self._around(goal)[0]
        ends = ends[prices[ends] < np.inf]
        self._costs, self._onward = np.full(len(prices), np.inf), np.full(len(prices), -1)
        if len(ends):
            self._costs, self._onward, _ = dijkstra(
                graph, directed=False, indices=ends, return_predecessors=True, min_only=True
            )

    def cost(self, poses: Array) -> Array:
        """Return the priced metres from poses to the goal; infinite where there is no way."""
        nodes, weights = self._around(poses)
        costs = self._costs[nodes]
        known = costs < np.inf
        total = (weights * known).sum(axis=-1)
        mean = (weights * np.where(known, costs, 0.0)).sum(axis=-1) / np.maximum(total, 1e-30)
        return np.where(known.any(axis=-1), mean, np.inf)

    def way(self, pose: Array) -> Array:
        """Return the lattice's poses from beside a pose to beside the goal."""
        nodes = self._around(pose)[0]
        node, way = nodes[self._costs[nodes].argmin()], []
        while node >= 0:
            way.append(node)
            node = self._onward[node]
        return np.asarray(self._poses[way])

    def reaches(self, points: Points) -> Array:
        """Return whether the goal can be reached from each point, at some heading."""
        turns = np.arange(self._headings) * self._steps[2]
        poses = np.broadcast_arrays(points.real[:, None], points.imag[:, None], turns)
        return np.asarray((self.cost(np.stack(poses, axis=-1)) < np.inf).any(axis=1))

    def _lay_out(self, way: Points, half_width: float) -> Indices:
        """Number the positions near the way, and return their columns and rows."""
        span = ceil(half_width / self.step)
        centers = np.rint(coordinates(way) / self.step).astype(np.intp)
        self._corner = np.append(centers.min(axis=0) - span - 1, 0)
        centers -= self._corner[:2]
        offsets = np.arange(-span, span + 1)
        disc = np.argwhere(np.hypot(offsets[:, None], offsets) <= span) - span
        self._places = np.zeros(centers.max(axis=0) + span + 2, np.int32)
        found, count = [], 0
        for center in centers:
            cells = center + disc
            cells = cells[self._places[cells[:, 0], cells[:, 1]] == 0]
            self._places[cells[:, 0], cells[:, 1]] = count + 1 + np.arange(len(cells))
            found.append(cells)
            count += len(cells)
        return np.concatenate(found)

    def _index(self, nodes: Indices) -> Indices:
        columns, rows = self._places.shape
        place = self._places[nodes[..., 0].clip(0, columns - 1), nodes[..., 1].clip(0, rows - 1)]
        return np.asarray(place * self._headings + nodes[..., 2] % self._headings)

    def _around(self, poses: Array) -> tuple[Indices, Array]:
        """Return the eight nodes round each pose, and their trilinear weights."""
        scaled = poses / self._steps - self._corner
        lower = np.floor(scaled)
        share = scaled - lower
        x, y, turn = (np.stack([1.0 - part, part], axis=-1) for part in np.moveaxis(share, -1, 0))
        weights = x[..., :, None, None] * y[..., None, :, None] * turn[..., None, None, :]
        nodes = self._index(lower.astype(np.intp)[..., None, :] + _CORNERS)
        return nodes, weights.reshape(nodes.shape) + 1e-9
