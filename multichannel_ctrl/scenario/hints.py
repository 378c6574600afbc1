"""Values that are allowed, but probably not what their author meant."""

from collections.abc import Iterator
from math import radians, tau
from typing import Any

LARGEST_LIKELY_ANGLE = tau + 0.01
"""Radians. Past a whole turn, with room for rounding, an angle is probably in degrees."""
LARGEST_LIKELY_TOLERANCE = 1.0
"""Radians. Nobody accepts an error of 57°, while 1° or 2° is usual."""


def degree_hints(keys: dict[str, Any]) -> Iterator[str]:
    """Yield a hint for each angle in a scenario's keys that looks as if it were in degrees."""
    for name in ("start", "goal"):
        pose = keys.get(name, {})
        yield from _hint(f"{name}.yaw", pose.get("yaw", 0.0), LARGEST_LIKELY_ANGLE)
        angle = max(pose.get("rpy", (0.0,)), key=abs)
        yield from _hint(f"an angle of {name}.rpy", angle, LARGEST_LIKELY_ANGLE)
    for number, start in enumerate(keys.get("robots", {}).get("start", ()), 1):
        for yaw in start[2:]:
            yield from _hint(f"the yaw of robots.start[{number}]", yaw, LARGEST_LIKELY_ANGLE)
    tolerance = keys.get("tolerance", {}).get("angle", 0.0)
    yield from _hint("tolerance.angle", tolerance, LARGEST_LIKELY_TOLERANCE)


def _hint(what: str, angle: float, largest: float) -> Iterator[str]:
    if abs(angle) >= largest:
        yield (
            f"{what} is {angle:g}, and is read as radians; "
            f"if you meant degrees, write {radians(angle):.4g}"
        )
