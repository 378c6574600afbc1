"""A map's blocked cells as solids. A tile of cells becomes geometry when it is first asked for."""

from functools import lru_cache
from math import cos, sin

import numpy as np
import shapely
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world.walls import EdgeIndex, clipped, geometries
from multichannel_ctrl.model.zones import OccupancyMap

# The side of a tile in cells: a room, at the usual 5 cm.
TILE = 128


def map_corners(grid: OccupancyMap) -> Array:
    """Return the four corners of a map in the world."""
    rows, columns = grid.shape
    return _to_world(grid, np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]], float))


def _axes(grid: OccupancyMap) -> Array:
    yaw = grid.origin[2]
    return np.array([[cos(yaw), sin(yaw)], [-sin(yaw), cos(yaw)]])


def _to_world(grid: OccupancyMap, cells: Array) -> Array:
    """Return points that are given in cells. Equal points stay equal, so that tiles join."""
    along, across = grid.resolution * _axes(grid)
    points: Array = cells[..., :1] * along + cells[..., 1:] * across + grid.origin[:2]
    return points


def _runs(marks: NDArray[np.bool_]) -> Array:
    """Return each run of marks along a row, as its first and last grid point (x, y)."""
    rows, columns = np.nonzero(np.diff(marks, axis=1, prepend=False, append=False))
    return np.stack([columns, rows], axis=1).reshape(-1, 2, 2).astype(float)


class Cells:
    """The blocked cells of a map, and everything off it."""

    def __init__(self, grid: OccupancyMap) -> None:
        self._grid = grid
        self._blocked = np.pad(grid.blocked(), 1, constant_values=True)
        rows, columns = (np.arange(0, size, TILE) for size in grid.shape)
        self._tile_corners = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
        square = TILE * np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
        self._tiles = shapely.STRtree(
            shapely.polygons(_to_world(grid, self._tile_corners[:, None] + square))
        )
        self._edges: dict[int, Array] = {}
        self._floors: dict[int, shapely.Geometry] = {}
        self._index = EdgeIndex(np.empty((0, 2, 2)))

    def distances(self, starts: Array, ends: Array | None, within: float) -> Array:
        """Return the distance of n points or segments: 0 inside, and at most ``within``."""
        least = np.zeros(len(starts))
        cells = (starts - self._grid.origin[:2]) @ _axes(self._grid).T / self._grid.resolution
        column, row = np.clip(np.floor(cells) + 1, 0, np.add(self._grid.shape[::-1], 1)).T
        unsure = np.flatnonzero(~self._blocked[row.astype(int), column.astype(int)])
        shapes = geometries(starts, ends)
        reach = min(within, 0.5 * TILE * self._grid.resolution)
        while len(unsure):  # It ends, because the map's rim is a wall.
            bounds = shapely.bounds(shapes[unsure]) + reach * np.array([-1, -1, 1, 1])
            self._load(self._tiles.query(shapely.box(*bounds.T))[1])
            least[unsure] = self._index.distances(shapes[unsure], reach)
            unsure = unsure[(least[unsure] >= reach) & (reach < within)]
            reach = min(within, 2.0 * reach)
        return least

    def shape(self, lower: Array, upper: Array) -> shapely.Geometry:
        """Return the polygons that are solid in a rectangle."""
        window = shapely.box(*lower, *upper)
        floors = [self._floor(tile) for tile in sorted(self._tiles.query(window).tolist())]
        floor = shapely.union_all(floors) if floors else shapely.Polygon()
        floor = shapely.transform(floor.simplify(0.0), lambda cells: _to_world(self._grid, cells))
        return window.difference(clipped(np.array([floor]), lower, upper))

    def edges(self, lower: Array, upper: Array) -> Array:
        """Return the edges whose own bounds meet a rectangle."""
        self._load(self._tiles.query(shapely.box(*lower, *upper)))
        near = self._index.near(lower, upper)
        # The order must not tell which tiles were asked for earlier, or runs would not repeat.
        return near[np.lexsort(near.reshape(-1, 4).T)]

    def _load(self, tiles: NDArray[np.intp]) -> None:
        missing = set(tiles.tolist()) - self._edges.keys()
        if missing:
            edges = self._edges | {tile: self._tile_edges(tile) for tile in missing}
            self._index = EdgeIndex(np.concatenate(list(edges.values())))
            self._edges = edges

    def _framed(self, tile: int) -> NDArray[np.bool_]:
        """Return a tile's cells, with their neighbours all round."""
        column, row = self._tile_corners[tile]
        return self._blocked[row : row + TILE + 2, column : column + TILE + 2]

    def _tile_edges(self, tile: int) -> Array:
        cells = self._framed(tile)
        level = _runs(cells[:-1, 1:-1] != cells[1:, 1:-1])
        upright = _runs((cells[1:-1, :-1] != cells[1:-1, 1:]).T)[..., ::-1]
        return _to_world(self._grid, np.concatenate([level, upright]) + self._tile_corners[tile])

    def _floor(self, tile: int) -> shapely.Geometry:
        """Return a tile's free cells, in cells: whole numbers join exactly."""
        if tile not in self._floors:
            runs = _runs(~self._framed(tile)[1:-1, 1:-1]) + self._tile_corners[tile]
            left, bottom, right, _ = runs.reshape(-1, 4).T
            strips = shapely.box(left, bottom, right, bottom + 1.0)
            floor = shapely.union_all(strips) if len(strips) else shapely.Polygon()
            self._floors[tile] = floor.simplify(0.0)
        return self._floors[tile]


@lru_cache(maxsize=2)
def blocked(grid: OccupancyMap) -> Cells:
    """Return a map as solids."""
    return Cells(grid)
