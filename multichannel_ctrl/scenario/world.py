"""From checked keys to a scenario's obstacles, keep-in zones and map."""

from pathlib import Path
from typing import Any

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.zones import Box, OccupancyMap, Zone, box_zone
from multichannel_ctrl.scenario import geometry
from multichannel_ctrl.scenario.map_file import load_map
from multichannel_ctrl.scenario.tree import KeyPath, RefusalError


def zones(entries: tuple[dict[str, Any], ...], dimension: int, path: KeyPath) -> tuple[Zone, ...]:
    """Return outlines for a planar body, and boxes for a spatial one."""
    return tuple(_zone(entry, dimension, (*path, index)) for index, entry in enumerate(entries))


def zone_keys(zone: Zone) -> dict[str, Any]:
    """Return the keys that read as a zone."""
    return {"box": (zone.lower, zone.upper)} if isinstance(zone, Box) else {"outline": zone}


def occupancy_map(name: str, folder: Path, dimension: int) -> OccupancyMap:
    """Return the map in a file, whose name may be relative to ``folder``."""
    if dimension != 2:
        raise RefusalError(("map",), "a map is for a planar body; give a spatial one 'keep_in'")
    try:
        return load_map(folder / Path(name).expanduser())
    except (ScenarioError, RuntimeError) as error:  # The second is for an unknown ~user.
        raise RefusalError(("map",), str(error)) from None


def _zone(keys: dict[str, Any], dimension: int, path: KeyPath) -> Zone:
    if len(keys) != 1:
        raise RefusalError(path, "expected either an 'outline' or a 'box'; give one")
    if "outline" in keys:
        if dimension != 2:
            raise RefusalError((*path, "outline"), "is for a planar body; give a spatial one a box")
        return geometry.outline(keys["outline"], (*path, "outline"))
    for index, corner in enumerate(keys["box"]):
        geometry.require_length(corner, dimension, (*path, "box", index))
    lower, upper = (tuple(map(pick, *keys["box"])) for pick in (min, max))
    for axis, low, high in zip("xyz", lower, upper, strict=False):
        if low == high:
            message = f"both corners have {axis} = {low:g}, expected two opposite corners"
            raise RefusalError((*path, "box"), message)
    return box_zone(lower, upper)
