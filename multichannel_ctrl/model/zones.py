"""Where a body may be, as plain data: outlines, boxes and occupancy maps in the world frame."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Point, Vector

Outline = tuple[Point, ...]
"""A simple polygon, anticlockwise."""


@dataclass(frozen=True)
class Box:
    """A box in space, with its edges along the axes. A box in the plane is an outline."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]


Zone = Outline | Box
"""An obstacle or a keep-in zone: an outline for a planar body, a box for a spatial one."""


def box_zone(lower: Vector, upper: Vector) -> Zone:
    """Return the zone between two ordered corners: a box in space, an outline in the plane."""
    if len(lower) == 3:
        return Box(tuple(lower), tuple(upper))
    (left, bottom), (right, top) = lower, upper
    return (left, bottom), (right, bottom), (right, top), (left, top)


def outlines(zones: Iterable[Zone]) -> tuple[Outline, ...]:
    """Return the planar ones of some zones."""
    return tuple(zone for zone in zones if not isinstance(zone, Box))


@dataclass(frozen=True)
class OccupancyMap:
    """A floor in square cells. What is occupied, unknown or off the map is blocked.

    Attributes:
        resolution: The side of a cell, in metres.
        origin: x, y and yaw of the lower left corner of the lower left cell.
        shape: Rows and columns. Row 0 is the lowest, as in ``nav_msgs/OccupancyGrid``.
        bits: One bit for each cell, set where it is blocked.
        source: The YAML file that it was read from, if any.
    """

    resolution: float
    origin: tuple[float, float, float]
    shape: tuple[int, int]
    bits: bytes = field(repr=False)
    source: Path | None = field(default=None, compare=False)

    @classmethod
    def of(
        cls,
        blocked: NDArray[np.bool_],
        resolution: float,
        origin: tuple[float, float, float],
        source: Path | None = None,
    ) -> "OccupancyMap":
        """Return the map of an array of rows, the lowest first."""
        rows, columns = blocked.shape
        return cls(resolution, origin, (rows, columns), np.packbits(blocked).tobytes(), source)

    def blocked(self) -> NDArray[np.bool_]:
        """Return a new array of rows, the lowest first, that is true where a cell is blocked."""
        rows, columns = self.shape
        cells = np.unpackbits(np.frombuffer(self.bits, np.uint8), count=rows * columns)
        return cells.reshape(rows, columns).view(np.bool_)
