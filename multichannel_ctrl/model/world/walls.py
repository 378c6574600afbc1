"""Solids in the plane that outlines bound, measured through an index of their edges."""

from functools import lru_cache
from math import isfinite
from typing import Protocol

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world.solids import SEAM, Solids
from multichannel_ctrl.model.zones import Zone, outlines


class PlanarSolids(Solids, Protocol):
    """Solids that also give their geometry, within a rectangle from ``lower`` to ``upper``."""

    def shape(self, lower: Array, upper: Array) -> shapely.Geometry:
        """Return the polygons that are solid in the rectangle."""

    def edges(self, lower: Array, upper: Array) -> Array:
        """Return the edges whose own bounds meet the rectangle, with shape (n, 2, 2)."""


class EdgeIndex:
    """Segments of shape (n, 2, 2) in a tree."""

    def __init__(self, edges: Array) -> None:
        self._edges = edges
        self._tree = shapely.STRtree(shapely.linestrings(edges) if len(edges) else [])

    def distances(self, shapes: Array, within: float) -> Array:
        """Return how far each of an array of geometries is from the nearest edge."""
        least = np.full(len(shapes), within)
        if within > 0.0:
            (rows, _), found = self._tree.query_nearest(
                shapes,
                max_distance=within if isfinite(within) else None,
                return_distance=True,
                all_matches=False,
            )
            least[rows] = np.minimum(found, within)
        return least

    def near(self, lower: Array, upper: Array) -> Array:
        """Return the edges whose own bounds meet a rectangle."""
        edges: Array = self._edges[np.sort(self._tree.query(shapely.box(*lower, *upper)))]
        return edges


def geometries(starts: Array, ends: Array | None) -> Array:
    """Return points, or segments where there are ``ends``, as an array of geometries."""
    shapes: Array = shapely.points(starts)
    if ends is not None:
        long = (starts != ends).any(axis=1)
        shapes[long] = shapely.linestrings(np.stack([starts[long], ends[long]], axis=1))
    return shapes


def clipped(shapes: Array, lower: Array, upper: Array) -> shapely.Geometry:
    """Return the union of polygons within a rectangle, without stray lines and points."""
    parts = shapely.get_parts(shapely.intersection(shapes, shapely.box(*lower, *upper)))
    parts = parts[shapely.area(parts) > 0.0]
    return shapely.union_all(parts) if len(parts) else shapely.Polygon()


class Outlined:
    """The inside of some polygons, or with ``hollow`` everything else."""

    def __init__(self, polygons: Array, hollow: bool) -> None:
        self._polygons, self._hollow = polygons, hollow
        self._tree = shapely.STRtree(polygons)
        shapely.prepare(polygons)
        points, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
        joined = ring[:-1] == ring[1:]
        self._index = EdgeIndex(np.stack([points[:-1][joined], points[1:][joined]], axis=1))

    def distances(self, starts: Array, ends: Array | None, within: float) -> Array:
        """Return the distance of n points or segments: 0 inside, and at most ``within``."""
        points = geometries(starts, None)
        rows, near = self._tree.query(points)
        covered = np.zeros(len(starts), bool)
        covered[rows[shapely.intersects(self._polygons[near], points[rows])]] = True
        least = self._index.distances(points if ends is None else geometries(starts, ends), within)
        return np.where(covered == self._hollow, least, 0.0)

    def shape(self, lower: Array, upper: Array) -> shapely.Geometry:
        """Return the polygons that are solid in a rectangle."""
        window = shapely.box(*lower, *upper)
        covered = clipped(self._polygons[np.sort(self._tree.query(window))], lower, upper)
        return window.difference(covered) if self._hollow else covered

    def edges(self, lower: Array, upper: Array) -> Array:
        """Return the edges whose own bounds meet a rectangle."""
        return self._index.near(lower, upper)


def _polygons(zones: tuple[Zone, ...]) -> Array:
    rings = outlines(zones)
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    corners = [corner for ring in rings for corner in ring]
    polygons: Array = shapely.polygons(shapely.linearrings(corners, indices=owners))
    return polygons


@lru_cache(maxsize=2)
def inside(zones: tuple[Zone, ...]) -> Outlined:
    """Return obstacles as solids."""
    return Outlined(_polygons(zones), hollow=False)


@lru_cache(maxsize=2)
def outside(zones: tuple[Zone, ...]) -> Outlined:
    """Return what lies outside keep-in zones as solids. Growing and shrinking closes the seams."""
    polygons = _polygons(zones)
    if len(polygons) > 1:
        grown = shapely.union_all(shapely.buffer(polygons, SEAM, join_style="mitre"))
        polygons = np.array([grown.buffer(-SEAM, join_style="mitre")])
    return Outlined(shapely.get_parts(polygons), hollow=True)
