"""Building blocks for an SDF document."""

from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement


def add(
    into: Element,
    tag: str,
    attributes: Mapping[str, str] | None = None,
    text: Any = None,
    **children: Any,
) -> Element:
    """Add an element with attributes, and with a value or with children that hold values."""
    element = SubElement(into, tag, dict(attributes or {}))
    if text is not None:
        element.text = _words(text)
    for name, value in children.items():
        add(element, name, text=value)
    return element


def plugin(into: Element, library: str, system: str, **settings: Any) -> Element:
    """Add one of Gazebo's own systems."""
    names = {"filename": f"gz-sim-{library}-system", "name": f"gz::sim::systems::{system}"}
    return add(into, "plugin", names, **settings)


def pose(
    into: Element, position: Iterable[float], quaternion: Iterable[float] = (0.0, 0.0, 0.0, 1.0)
) -> None:
    """Add a pose. A quaternion has no gimbal lock."""
    add(into, "pose", {"rotation_format": "quat_xyzw"}, (*position, *quaternion))


def shape(
    link: Element, role: str, name: str, kind: str, colour: str = "", **sizes: Any
) -> Element:
    """Add a ``visual`` or a ``collision``."""
    element = add(link, role, {"name": name})
    add(add(element, "geometry"), kind, **sizes)
    if colour:
        add(element, "material", ambient=colour, diffuse=colour)
    return element


def _words(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return str(value).lower()
    if isinstance(value, Iterable):
        return " ".join(map(_words, value))
    return f"{value + 0.0:.15g}"
