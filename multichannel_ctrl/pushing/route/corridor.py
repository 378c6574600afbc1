"""Which rooms and doors the way leads through: A* for the largest disc inside the object.

Where that disc has no way, the object has none. The search runs from both ends in turn, so it
ends as soon as either is found to be shut in, however large the building is.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import islice
from math import hypot, inf

import numpy as np
import shapely
from shapely.ops import polylabel

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.motion import Points, as_points, to_world
from multichannel_ctrl.pushing.route.field import DistanceField

_BLOCK = 16  # Cells along a block whose prices are looked up together.
_STEPS_A_RADIUS = 2.0  # Cells in the disc's radius, so that it cannot step through a wall.
_MOST_STEPS_A_REACH = 12.0  # Bounds the work for a very thin object.
_SNAP = 0.71  # Cells from a point to the nearest centre of one, at most.
_CRAMPED_PRICE = 2.0  # Extra metres for a metre at a wall, falling to none where it can turn.
_NARROW_PRICE = 20.0  # The same where the disc fits but the object's least width does not.
_GREED = 1.5  # The weight on the distance left. It keeps the search near the straight way.
_MOST_CELLS = 500_000  # From each end: some seconds, and 100 MB.
_MOVES = [(x, y, hypot(x, y)) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]

Cell = tuple[int, int]


class Corridors:
    """Finds ways for one object in one world."""

    def __init__(self, world: World, shape: Footprint, robot_radius: float) -> None:
        pole = polylabel(shape.polygon, shape.reach / 100.0)
        self._pole, self._radius = complex(pole.x, pole.y), shape.polygon.exterior.distance(pole)
        self._half_width = max(shape.least_width / 2.0, robot_radius)
        self._reach, self._roomy = shape.reach, shape.reach + robot_radius
        self._step = max(self._radius / _STEPS_A_RADIUS, shape.reach / _MOST_STEPS_A_REACH)
        self._field = DistanceField(world, self._step, self._roomy)
        self._ends = np.zeros(2, complex)
        self._closed: Sequence[shapely.Geometry] = ()
        self._prices: dict[Cell, list[list[float]]] = {}

    def find(self, start: Array, goal: Array, closed: Sequence[shapely.Geometry]) -> Points:
        """Return points along a way between two poses, or none. It avoids ``closed`` areas."""
        self._ends = to_world(np.array([start, goal]), np.array([self._pole]))[:, 0]
        self._closed, self._prices = closed, {}
        first, last = ((round(p.real), round(p.imag)) for p in (self._ends / self._step).tolist())
        searches = zip(self._search(first, last), self._search(last, first), strict=False)
        for forward, backward in islice(searches, _MOST_CELLS):
            if forward or backward:
                return as_points(forward[::-1] or backward) * self._step
        return self._ends[:0]

    def _search(self, first: Cell, last: Cell) -> Iterator[list[Cell]]:
        """Yield nothing for each cell that is looked at, then the way back from the last."""
        queue, before = [(0.0, 0.0, first, first)], {}
        best: dict[Cell, float] = {}
        while queue:
            _, cost, cell, parent = heapq.heappop(queue)
            if cell in before:
                continue
            before[cell] = parent
            way = [cell] if cell == last else []
            while way and way[-1] != first:
                way.append(before[way[-1]])
            yield way
            for right, up, length in _MOVES:
                x, y = onward = cell[0] + right, cell[1] + up
                total = cost + length * self._price(x, y)
                if total < best.get(onward, inf):
                    best[onward] = total
                    estimate = total + _GREED * hypot(last[0] - x, last[1] - y)
                    heapq.heappush(queue, (estimate, total, onward, cell))

    def _price(self, x: int, y: int) -> float:
        block = x // _BLOCK, y // _BLOCK
        if block not in self._prices:
            columns, rows = np.add.outer(np.multiply(block, _BLOCK), np.arange(_BLOCK))
            points = (columns[:, None] + 1j * rows) * self._step
            room = self._field(points) + _SNAP * self._step
            on_the_way = np.abs(points[..., None] - self._ends).min(axis=-1) > self._reach
            prices = 1.0 + _CRAMPED_PRICE * np.maximum(1.0 - room / self._roomy, 0.0)
            prices += _NARROW_PRICE * (on_the_way & (room < self._half_width + self._step / 2.0))
            prices[room < self._radius] = inf
            for area in self._closed:
                prices[shapely.contains_xy(area, points.real, points.imag)] = inf
            self._prices[block] = prices.tolist()
        return self._prices[block][x % _BLOCK][y % _BLOCK]
