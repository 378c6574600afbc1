"""Links, joints and plugins in the body frame: what SDF and URDF have in common."""

from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import listed
from multichannel_ctrl.importing.geometry import MassProperties, solid
from multichannel_ctrl.importing.source import number, numbers, shown
from multichannel_ctrl.model.state import Array

INERTIA_ENTRIES = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


class Link(NamedTuple):
    """A link. ``volumes`` are its collisions, with None for a mesh. ``added_mass`` is 6×6."""

    frame: Array
    inertial: MassProperties
    volumes: list[MassProperties | None]
    added_mass: Array | None = None


class Joint(NamedTuple):
    """A joint at its zero position."""

    kind: str
    child: str
    axis: Array


class Plugin:
    """A plugin's settings. ``link_name`` and ``linkName`` are the same setting.

    Attributes:
        title: Its name and file name, in lower case and with no separators.
        element: It in the file.
        scope: What its model puts before the names of its links and joints.
    """

    def __init__(self, element: Element, scope: str = "") -> None:
        self.title = _plain(f"{element.get('name', '')} {element.get('filename', '')}")
        self.element, self.scope = element, scope
        self._settings = {_plain(child.tag): (child.text or "").strip() for child in element}

    def text(self, *keys: str) -> str:
        """Return the first of some settings that it has, or nothing."""
        return next(filter(None, (self._settings.get(_plain(key)) for key in keys)), "")

    def number(self, key: str, default: float) -> float:
        """Return a setting that is a number."""
        text = self.text(key)
        return number(text, f"<{key}> of a plugin") if text else default


@dataclass
class Assembly:
    """A model. ``missing`` are the includes that are not on this machine."""

    links: dict[str, Link] = field(default_factory=dict)
    joints: dict[str, Joint] = field(default_factory=dict)
    plugins: list[Plugin] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def link(self, name: str) -> Link:
        """Return a link that something refers to."""
        if name not in self.links:
            raise self.unknown("link", name)
        return self.links[name]

    def joint(self, name: str) -> Joint:
        """Return a joint that something refers to."""
        if name not in self.joints:
            raise self.unknown("joint", name)
        return self.joints[name]

    def unknown(self, kind: str, name: str) -> InputError:
        """Return the error for a name that stands for nothing."""
        return InputError(f"it refers to the {kind} {shown(name)}, but has none{self.hint}")

    @property
    def hint(self) -> str:
        """Where what the model lacks may be."""
        if not self.missing:
            return ""
        return (
            f". It includes {listed(dict.fromkeys(self.missing))}, and the import fetches nothing: "
            "put that model's folder beside this one's, or in GZ_SIM_RESOURCE_PATH"
        )


def volume(collision: Element, where: str) -> MassProperties | None:
    """Return a collision's shape in its own frame, or None if it is a mesh or the like."""
    shape = collision.find("geometry/*")
    if shape is None:
        return None

    def size(key: str, count: int) -> Array:  # An attribute in URDF, and a child in SDF.
        text = shape.get(key) or shape.findtext(key) or "1 " * count
        return numbers(text, f"the {key} of a {shape.tag} in {where}", count)

    if shape.tag == "box":
        return solid("box", size("size", 3) / 2)
    if shape.tag == "sphere":
        return solid("ellipsoid", np.repeat(size("radius", 1), 3))
    if shape.tag == "ellipsoid":
        return solid("ellipsoid", size("radii", 3))
    if shape.tag in ("cylinder", "capsule"):
        radius, length = size("radius", 1)[0], size("length", 1)[0]
        return solid(shape.tag, (radius, radius, length / 2))
    return None


def link_mass(text: str, where: str) -> float:
    """Return a mass, which cannot be negative."""
    if (mass := number(text, f"the mass of {where}")) < 0.0:
        raise InputError(f"the mass of {where} is {mass:g}; expected 0 or more")
    return mass


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")
