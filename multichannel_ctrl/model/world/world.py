"""The free space: the union of the keep-in zones, less the obstacles and the map's cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import boxes, packing
from multichannel_ctrl.model.world.entries import read_obstacles
from multichannel_ctrl.model.world.solids import Solids
from multichannel_ctrl.model.zones import Box, OccupancyMap, Zone

if TYPE_CHECKING:
    import shapely

    from multichannel_ctrl.model.world.walls import PlanarSolids

# How a point is described that is inside each part, and what it is near when it is not.
_WORDS = {
    "obstacles": ("in an obstacle", "an obstacle"),
    "keep_in": ("outside the keep-in zones", "the edge of the keep-in zones"),
    "map": ("on an occupied or unknown cell, or off the map", "a blocked cell of the map"),
}


@dataclass(frozen=True)
class World:
    """Where a body may be, in the world frame. Indexes are built when first needed.

    Attributes:
        dimension: 2 for a plane, with outlines and a map, or 3 for space, with boxes.
    """

    dimension: int
    obstacles: tuple[Zone, ...] = ()
    keep_in: tuple[Zone, ...] = ()
    map: OccupancyMap | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "World":
        """Return a scenario's world."""
        return cls(2 if scenario.planar else 3, scenario.obstacles, scenario.keep_in, scenario.map)

    def with_obstacles(self, entries: Sequence[object]) -> "World":
        """Return this world with other obstacles, as :func:`read_obstacles` takes them."""
        return replace(self, obstacles=read_obstacles(entries, self.dimension))

    def with_map(self, grid: OccupancyMap | None) -> "World":
        """Return this world with another map, or none."""
        if grid is not None and not isinstance(grid, OccupancyMap):
            raise InputError(f"map: got {grid!r:.80}, expected an OccupancyMap or None")
        if grid is not None and self.dimension == 3:
            raise InputError("map: a map is for a planar body; give a spatial one boxes")
        return replace(self, map=grid)

    def pack(self) -> list[float]:
        """Return the world as finite floats, for another process to :meth:`unpack`."""
        return list(self._packed)

    @classmethod
    def unpack(cls, floats: Vector) -> "World":
        """Return the world that :meth:`pack` was called on."""
        return cls(*packing.unpack(floats))

    @property
    def empty(self) -> bool:
        """Whether everything is free."""
        return not self.obstacles and not self.enclosed

    @property
    def enclosed(self) -> bool:
        """Whether all is solid outside :attr:`bounds`. Otherwise all is free there."""
        return bool(self.keep_in) or self.map is not None

    @cached_property
    def bounds(self) -> tuple[Array, Array] | None:
        """The lower and upper corner of a box round the zones and the map; None if empty."""
        if self.empty:
            return None
        corners = [self.wireframe(part)[:, 0] for part in ("obstacles", "keep_in")]
        if self.map is not None:
            from multichannel_ctrl.model.world.cells import map_corners

            corners.append(map_corners(self.map))
        points = np.concatenate(corners)
        return points.min(axis=0), points.max(axis=0)

    def clearance(self, points: ArrayLike, within: float = inf) -> Array:
        """Return how far points of shape (..., dimension) are from the nearest solid.

        It is 0 inside a solid, and at most ``within``. Nothing farther off is looked at.
        """
        return self._least(np.asarray(points, float), None, within)

    def segment_clearance(self, starts: ArrayLike, ends: ArrayLike, within: float = inf) -> Array:
        """Return the least :meth:`clearance` along each segment. The two arrays broadcast."""
        first, last = np.broadcast_arrays(np.asarray(starts, float), np.asarray(ends, float))
        return self._least(first, last, within)

    def blocker(self, point: Vector, radius: float = 0.0) -> str:
        """Return why a disc or ball does not fit at a point, to follow "it is", or ""."""
        for part, solids in self._parts.items():
            distance = solids.distances(np.array([point], float), None, radius + 1.0)[0]
            inside, near = _WORDS[part]
            if distance <= 0.0:
                return inside
            if distance < radius:
                return f"{distance:.3g} m from {near}, less than the body's radius of {radius:g} m"
        return ""

    def overlapped(self, shape: "shapely.Geometry") -> str:
        """Return the key of what a planar shape overlaps, as "obstacles[3]" or "map", or "".

        Entries are counted from 1, as in all errors.
        """
        import shapely

        corners = np.reshape(shape.bounds, (2, 2))
        for part, solids in self._planar_parts.items():
            if shape.intersection(solids.shape(*corners)).area > 0.0:
                if part != "obstacles":
                    return part
                areas = [shape.intersection(shapely.Polygon(zone)).area for zone in self.obstacles]
                return f"obstacles[{np.argmax(areas) + 1}]"
        return ""

    def solid(self, lower: ArrayLike, upper: ArrayLike) -> "shapely.Geometry":
        """Return all that is solid in a rectangle of the plane, as polygons."""
        import shapely

        corners = np.array([lower, upper], float)
        shapes = [solids.shape(*corners) for solids in self._planar_parts.values()]
        return shapely.union_all(shapes) if shapes else shapely.Polygon()

    def edges(self, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> Array:
        """Return a plane's walls near a rectangle, or all of them, with shape (n, 2, 2)."""
        corners = self.bounds if lower is None or upper is None else np.array([lower, upper], float)
        if corners is None:
            return np.empty((0, 2, 2))
        found = [solids.edges(*corners) for solids in self._planar_parts.values()]
        return np.concatenate([np.empty((0, 2, 2)), *found])

    def wireframe(self, part: Literal["obstacles", "keep_in"]) -> Array:
        """Return the edges of each zone of a part, with shape (n, 2, dimension), to draw."""
        zones = self.obstacles if part == "obstacles" else self.keep_in
        if self.dimension == 3:
            return boxes.wireframe(boxes.corners(zones))
        rings = [np.array(zone, float) for zone in zones if not isinstance(zone, Box)]
        edges = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
        return np.concatenate([np.empty((0, 2, 2)), *edges])

    @cached_property
    def solid_boxes(self) -> Array:
        """All that is solid in space, as lower and upper corners with shape (n, 2, 3)."""
        return np.concatenate([np.empty((0, 2, 3)), *(p.boxes for p in self._box_parts.values())])

    def _least(self, starts: Array, ends: Array | None, within: float) -> Array:
        least = np.full(starts.shape[:-1], float(within))
        if least.size:
            flat = starts.reshape(-1, self.dimension)
            flat_ends = None if ends is None else ends.reshape(flat.shape)
            for solids in self._parts.values():
                found = solids.distances(flat, flat_ends, float(least.max()))
                np.minimum(least, found.reshape(least.shape), out=least)
        return least

    @cached_property
    def _packed(self) -> list[float]:
        return packing.pack(self.dimension, self.obstacles, self.keep_in, self.map)

    @cached_property
    def _parts(self) -> dict[str, Solids]:
        return {**(self._box_parts if self.dimension == 3 else self._planar_parts)}

    @cached_property
    def _box_parts(self) -> dict[str, boxes.BoxIndex]:
        parts = {"keep_in": boxes.outside(self.keep_in)} if self.keep_in else {}
        return parts | ({"obstacles": boxes.inside(self.obstacles)} if self.obstacles else {})

    @cached_property
    def _planar_parts(self) -> dict[str, "PlanarSolids"]:
        if self.empty:
            return {}
        from multichannel_ctrl.model.world import cells, walls  # They import Shapely.

        parts: dict[str, PlanarSolids] = {}
        if self.keep_in:
            parts["keep_in"] = walls.outside(self.keep_in)
        if self.obstacles:
            parts["obstacles"] = walls.inside(self.obstacles)
        if self.map is not None:
            parts["map"] = cells.blocked(self.map)
        return parts
