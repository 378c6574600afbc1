"""A world as a flat list of finite floats, which a message can carry to another process.

The list is the dimension, the obstacles, the keep-in zones and the map. Zones are their count,
then each one's number of points and their coordinates. A map is the length of its compressed
bits (0 for no map), its resolution, origin and shape, and those bits.
"""

import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.zones import Box, OccupancyMap, Zone

Zones = tuple[Zone, ...]
_WORD = np.dtype("<u4")  # A float holds it exactly.


def pack(
    dimension: int, obstacles: Zones, keep_in: Zones, grid: OccupancyMap | None
) -> list[float]:
    """Return a world's fields as floats."""
    floats: list[float] = [dimension]
    for zones in (obstacles, keep_in):
        floats.append(len(zones))
        for zone in zones:
            points = (zone.lower, zone.upper) if isinstance(zone, Box) else zone
            floats += [len(points), *(value for point in points for value in point)]
    if grid is None:
        floats.append(0)
    else:
        data = zlib.compress(grid.bits, 1)
        words = np.frombuffer(data + bytes(-len(data) % _WORD.itemsize), _WORD)
        floats += [len(words), grid.resolution, *grid.origin, *grid.shape, *words.tolist()]
    return [float(value) for value in floats]


def unpack(floats: Vector) -> tuple[int, Zones, Zones, OccupancyMap | None]:
    """Return a world's fields from :func:`pack`'s floats."""
    values = iter(np.asarray(floats, float).tolist())
    try:
        dimension = int(next(values))
        return dimension, _zones(values, dimension), _zones(values, dimension), _map(values)
    except (StopIteration, ValueError, OverflowError, zlib.error):
        raise InputError("the numbers are not a packed world; they may be cut short") from None


def _zones(values: Iterator[float], dimension: int) -> Zones:
    zones: list[Zone] = []
    for _ in range(int(next(values))):
        count = int(next(values))
        if dimension == 3:
            zones.append(Box(tuple(islice(values, 3)), tuple(islice(values, 3))))
        else:
            zones.append(tuple([(next(values), next(values)) for _ in range(count)]))
    return tuple(zones)


def _map(values: Iterator[float]) -> OccupancyMap | None:
    length = int(next(values))
    if not length:
        return None
    resolution, x, y, yaw, rows, columns = islice(values, 6)
    bits = zlib.decompress(np.fromiter(values, _WORD, length).tobytes())
    return OccupancyMap(resolution, (x, y, yaw), (int(rows), int(columns)), bits)
