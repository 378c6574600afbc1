"""The signed distance to the walls, on tiles that are made when a search first touches them."""

from math import sqrt

import numpy as np
import shapely
from scipy.spatial import cKDTree

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.motion import Indices, Points, as_points, linear, to_world

_BITS = 5
_TILE = 1 << _BITS  # Cells along a tile: enough to be worth a call, few enough to follow the way.
_SIDE = _TILE + 1  # Samples along it, so that no cell needs two tiles.
_GRID = np.stack(np.meshgrid(*[np.arange(_SIDE)] * 2, indexing="ij"), axis=-1).reshape(-1, 2)
_SPARE_TILES = 16  # By which the table of tiles grows beyond what is asked, so it seldom must.
_CELLS_A_SIZE = 10.0  # Cells in the geometric mean of the robot's radius and the object's reach.
_OUTLINE_STEP = 1.5  # Cells between points of the outline: a corner pokes in by less than one.
_CRAMPED_PRICE = 1.5  # Extra metres for a metre along a wall, where contacts cannot be changed.
_GRAZING = 5.0  # Cells of clearance within which an error of tracking may end the push.
_GRAZING_PRICE = 12.0  # Extra metres for that, so that the route keeps to the middle of a door.


class DistanceField:
    """Distances up to ``cap``, negative inside a wall, interpolated on a grid of ``cell``.

    They are exact along a straight wall, and up to half a cell too great at a corner.
    """

    def __init__(self, world: World, cell: float, cap: float) -> None:
        self._world, self.cell, self.cap = world, cell, cap
        self._samples = np.full((2, _SIDE * _SIDE), cap, np.float32)  # Row 1 is an empty tile.
        self._rows = 2
        self._table = np.zeros((0, 0), np.intp)  # Each tile's row, or 0 until it is made.
        self._corner = np.zeros(2, np.intp)

    def __call__(self, points: Points) -> Array:
        """Return the distance at points of any shape."""
        if not points.size:
            return np.zeros(points.shape)
        x, y = points.real / self.cell, points.imag / self.cell
        column, row = np.floor(x).astype(np.intp), np.floor(y).astype(np.intp)
        tiles = self._tiles(column >> _BITS, row >> _BITS)
        index = (tiles * _SIDE + (column & _TILE - 1)) * _SIDE + (row & _TILE - 1)
        flat, up = self._samples.ravel(), y - row
        left, right = flat.take(index), flat[_SIDE:].take(index)
        left = left + (flat[1:].take(index) - left) * up
        right = right + (flat[_SIDE + 1 :].take(index) - right) * up
        return np.asarray(left + (right - left) * (x - column))

    def _tiles(self, columns: Indices, rows: Indices) -> Indices:
        lower = np.array([columns.min(), rows.min()])
        upper = np.array([columns.max(), rows.max()]) + 1
        if not self._table.size:
            self._corner = lower
        before, after = self._corner - lower, upper - self._corner - self._table.shape
        if max(*before, *after) > 0:
            before, after = ((side + _SPARE_TILES) * (side > 0) for side in (before, after))
            self._table = np.pad(self._table, np.column_stack([before, after]))
            self._corner = self._corner - before
        columns, rows = columns - self._corner[0], rows - self._corner[1]
        keys = columns * self._table.shape[1] + rows
        tiles = self._table.take(keys)
        if not tiles.all():
            for key in np.unique(keys[tiles == 0]).tolist():
                place = divmod(key, self._table.shape[1])
                self._table[place] = self._make(self._corner + place)
            tiles = self._table.take(keys)
        return np.asarray(tiles)

    def _make(self, tile: Indices) -> int:
        points = (tile * _TILE + _GRID) * self.cell
        solid = self._world.solid(points[0] - self.cap, points[-1] + self.cap)
        if solid.is_empty:
            return 1
        rim = shapely.get_coordinates(shapely.segmentize(solid, self.cell / 2.0))
        tree = cKDTree(rim, balanced_tree=False, compact_nodes=False)
        distances = np.minimum(tree.query(points, distance_upper_bound=self.cap)[0], self.cap)
        shapely.prepare(solid)
        if self._rows == len(self._samples):
            self._samples = np.concatenate([self._samples, self._samples])
        inside = shapely.contains_xy(solid, points)
        self._samples[self._rows] = np.where(inside, -distances, distances)
        self._rows += 1
        return self._rows - 1


class Clearance:
    """How far the object is from the walls, up to ``room``, for many poses at once.

    Attributes:
        field: The walls' distance.
        cell: Its resolution, and so the least clearance that can be relied on.
    """

    def __init__(self, world: World, shape: Footprint, robot_radius: float, room: float) -> None:
        self.cell = sqrt(robot_radius * shape.reach) / _CELLS_A_SIZE
        self.field = DistanceField(world, self.cell, shape.reach + room + self.cell)
        self.room, self._reach = room, shape.reach
        outline = shapely.segmentize(shape.polygon.exterior, _OUTLINE_STEP * self.cell)
        self._outline = as_points(shapely.get_coordinates(outline))

    def __call__(self, poses: Array) -> Array:
        """Return the clearance of poses of shape (..., 3)."""
        clearances = np.full(poses.shape[:-1], self.room)
        near = self.field(linear(poses)) < self._reach + self.room
        outlines = to_world(poses[near], self._outline)
        clearances[near] = self.field(outlines).min(axis=-1, initial=self.room)
        return clearances

    def price(self, clearances: Array) -> Array:
        """Return what a metre costs at these clearances: 1 where robots can drive round."""
        cramped = np.maximum(1.0 - clearances / self.room, 0.0)
        grazing = np.maximum(1.0 - clearances / (_GRAZING * self.cell), 0.0)
        return np.asarray(1.0 + _CRAMPED_PRICE * cramped**2 + _GRAZING_PRICE * grazing**2)
