"""Checks on the obstacles that a user passes from Python."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.arguments import numbers
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.zones import Box, Outline, Zone, box_zone

# The largest coordinate, as in a scenario file: its square is far from overflowing.
LARGEST = 1e12

_EXPECTED = "expected {'box': [corner, corner]} or {'outline': [[x, y], ...]}"


def read_obstacles(entries: Iterable[object], dimension: int) -> tuple[Zone, ...]:
    """Return obstacles as a Scenario holds them.

    Args:
        entries: Each is as in a scenario file, ``{"outline": corners}`` or ``{"box": corners}``
            with two opposite corners in any order, or as in a Scenario: an outline or a Box.
        dimension: 2 for a planar body, 3 for a spatial one.

    Raises:
        InputError: It names the entry and what is wrong with it.
    """
    if isinstance(entries, str | bytes | Mapping) or not isinstance(entries, Iterable):
        raise InputError(f"obstacles: got {entries!r:.80}, expected a list; [] is no obstacles")
    return tuple(_zone(entry, dimension, f"obstacles[{i}]") for i, entry in enumerate(entries, 1))


def _zone(entry: Any, dimension: int, name: str) -> Zone:
    if isinstance(entry, Box):
        entry = {"box": (entry.lower, entry.upper)}
    elif not isinstance(entry, Mapping):
        points = _points(entry, name, dimension)
        entry = {"box" if len(points) == 2 else "outline": points}
    if list(entry) == ["box"]:
        return _box(_points(entry["box"], f"{name}.box", dimension), f"{name}.box")
    if list(entry) != ["outline"]:
        raise InputError(f"{name}: got the keys {list(entry)!r:.80}, {_EXPECTED}")
    if dimension == 3:
        raise InputError(f"{name}: an outline is planar; give a spatial body a box")
    return _outline(_points(entry["outline"], f"{name}.outline", 2), f"{name}.outline")


def _points(value: Any, name: str, dimension: int) -> Array:
    points = numbers(value, name)
    if points.ndim != 2 or points.shape[1] != dimension:
        body = "planar" if dimension == 2 else "spatial"
        raise InputError(
            f"{name}: got {value!r:.80}, expected a list of corners, "
            f"each of {dimension} numbers for a {body} body"
        )
    if np.abs(points).max(initial=0.0) > LARGEST:
        raise InputError(f"{name}: got {np.abs(points).max():g} m, expected at most {LARGEST:g}")
    return points


def _box(points: Array, name: str) -> Zone:
    if len(points) != 2:
        raise InputError(f"{name}: got {len(points)} corners, expected two opposite ones")
    lower, upper = np.sort(points, axis=0).tolist()
    for axis, low, high in zip("xyz", lower, upper, strict=False):
        if low == high:
            raise InputError(f"{name}: both corners have {axis} = {low:g}; give it a thickness")
    return box_zone(lower, upper)


def _outline(points: Array, name: str) -> Outline:
    import shapely

    points = points[(points != np.roll(points, -1, axis=0)).any(axis=1)]
    if len(points) < 3 or (polygon := shapely.polygons(points)).convex_hull.area == 0.0:
        raise InputError(f"{name}: it has no area; give three corners that are not in line")
    if not polygon.is_valid:
        raise InputError(
            f"{name}: it crosses or touches itself ({shapely.is_valid_reason(polygon)}); "
            "list the corners of a simple polygon in order round its edge"
        )
    ordered = points if polygon.exterior.is_ccw else points[::-1]
    return tuple((x, y) for x, y in ordered.tolist())
