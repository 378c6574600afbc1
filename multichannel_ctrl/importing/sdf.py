"""SDF, Gazebo's format: a model, or a world with models. The body frame is the model's."""

import os
from collections.abc import Iterator
from copy import deepcopy
from itertools import combinations_with_replacement
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.assembly import (
    INERTIA_ENTRIES,
    Assembly,
    Joint,
    Link,
    Plugin,
    link_mass,
    volume,
)
from multichannel_ctrl.importing.description import Description, choose, listed
from multichannel_ctrl.importing.gazebo_thrusters import add_thrusters, has_thrusters
from multichannel_ctrl.importing.gazebo_water import add_water
from multichannel_ctrl.importing.geometry import (
    MassProperties,
    frame,
    rpy_frame,
    symmetric,
    total,
    unit,
)
from multichannel_ctrl.importing.source import Includes, is_true, number, numbers, shown
from multichannel_ctrl.model.state import Array

_MODEL_FRAME = "__model__"
_ADDED_MASS_AXES = "xyzpqr"


class _Placement(NamedTuple):
    """A frame in another, whose name is scoped."""

    parent: str
    pose: Array


def read_sdf(root: Element, path: Path, wanted: str | None) -> Description:
    """Return the vehicle in an SDF document."""
    includes, models = Includes(), {}
    outside = _Model(includes, root.get("version", ""))
    for holder in (root, *root.findall("world")):
        for element, folder, _ in outside.children(holder, path.resolve().parent):
            model = models[element.get("name", "")] = _Model(includes, root.get("version", ""))
            model.add(element, folder, "")
    if not models:
        raise InputError(f"it has no <model>{outside.assembly.hint}")
    vehicle = Description("", "SDF")
    driven = {name: model for name, model in models.items() if has_thrusters(model.assembly)}
    vehicle.name, model = choose(driven or models, wanted, vehicle.assumed)
    assembly = model.assemble(vehicle)
    vehicle.assumed.append("The body frame is the model's frame.")
    if assembly.missing:
        vehicle.needed.append(f"The mass of {listed(assembly.missing)}, which was not fetched.")
    assembly.missing += outside.assembly.missing
    vehicle.masses = [link.inertial for link in assembly.links.values()]
    add_thrusters(vehicle, assembly)
    add_water(vehicle, assembly, [Plugin(plugin) for plugin in root.findall("world/plugin")])
    return vehicle


class _Model:
    """A model and those nested in it, with SDF's graph of frames."""

    def __init__(self, includes: Includes, version: str) -> None:
        self.assembly, self._includes, self._version = Assembly(), includes, version
        self._placements: dict[str, _Placement] = {}
        self._links: dict[str, Element] = {}
        self._joints: dict[str, tuple[str, Element]] = {}

    def children(self, holder: Element, folder: Path) -> Iterator[tuple[Element, Path, bool]]:
        """Yield each model in an element, with its folder and whether it is to be merged."""
        for child in holder:
            if child.tag == "model":
                yield child, folder, False
            elif child.tag == "include":
                uri = (child.findtext("uri") or "").strip()
                path = _find_model(uri, folder)
                model = self._includes.read(path).find("model") if path else None
                if path is None or model is None:
                    self.assembly.missing.append(uri)
                    model = Element("model", name=uri.rpartition("/")[2])
                model.set("name", (child.findtext("name") or model.get("name", "")).strip())
                model[:0] = deepcopy(child.findall("pose"))  # The first pose counts.
                model.extend(child.findall("plugin"))
                yield model, path.parent if path else folder, is_true(child.get("merge"))

    def add(self, model: Element, folder: Path, scope: str, own: str = _MODEL_FRAME) -> None:
        """Add a model's parts, with ``scope`` before their names. ``own`` names its frame."""
        for part in model:
            name, default = scope + part.get("name", ""), ""
            if part.tag == "plugin":
                self.assembly.plugins.append(Plugin(part, scope))
            elif part.tag == "link":
                if self._links.setdefault(name, part) is not part:
                    raise InputError(f"it has two links called {shown(name)}")
            elif part.tag == "joint":
                self._joints[name], default = (scope, part), part.findtext("child", "").strip()
                name = _joint_frame(name)
            if part.tag in ("link", "joint", "frame"):
                self._place(name, part, scope, own, default or part.get("attached_to", ""))
        for child, place, merge in self.children(model, folder):
            name = scope + child.get("name", "")
            self._place(f"{name}::{_MODEL_FRAME}", child, scope, own)
            self.add(child, place, scope if merge else f"{name}::", f"{name}::{_MODEL_FRAME}")

    def assemble(self, vehicle: Description) -> Assembly:
        """Return all in the frame of the outermost model."""
        assembly = self.assembly
        for name, link in self._links.items():
            assembly.links[name] = _link(link, name, self._frame(name), vehicle)
        for name, (scope, joint) in self._joints.items():
            where, kind = f"the axis of the joint {shown(name)}", joint.get("type", "")
            axis = joint.find("axis/xyz")
            axis = Element("xyz") if axis is None else axis
            reference = _joint_frame(name)
            if given := axis.get("expressed_in"):
                reference = scope + given
            elif is_true(joint.findtext("axis/use_parent_model_frame")) or self._version == "1.4":
                reference = scope + _MODEL_FRAME
            direction = numbers(axis.text or "0 0 1", where, 3)
            direction = direction if kind == "fixed" else unit(direction, where)
            child = scope + joint.findtext("child", "").strip()
            assembly.joints[name] = Joint(kind, child, self._frame(reference)[:3, :3] @ direction)
        return assembly

    def _place(self, name: str, part: Element, scope: str, own: str, default: str = "") -> None:
        pose = part.find("pose")
        parent = (pose is not None and (pose.get("relative_to") or pose.get("frame"))) or default
        parent = own if parent in ("", _MODEL_FRAME) else scope + parent
        self._placements[name] = _Placement(parent, _pose(part, shown(name)))

    def _frame(self, name: str) -> Array:
        if name == _MODEL_FRAME:
            return frame()
        for key in (name, _joint_frame(name), f"{name}::{_MODEL_FRAME}"):
            if key in self._placements:
                parent, pose = self._placements[key]
                self._placements[key] = placed = _Placement(
                    _MODEL_FRAME, self._frame(parent) @ pose
                )
                return placed.pose
        raise self.assembly.unknown("frame", name)


def _joint_frame(name: str) -> str:
    """Before SDF 1.7 a joint could have the name of a link."""
    return f"{name} (joint)"


def _find_model(uri: str, folder: Path) -> Path | None:
    """Look for an included model on this machine, by the last part of its address."""
    name = uri.rstrip("/").rpartition("/")[2]
    listed_folders = filter(None, os.environ.get("GZ_SIM_RESOURCE_PATH", "").split(os.pathsep))
    for place in (folder, folder.parent, folder.parent / "models", *map(Path, listed_folders)):
        path = place / name if name.endswith(".sdf") else place / name / "model.sdf"
        if name not in ("", ".", "..") and os.path.isfile(path):  # noqa: PTH113 It never raises.
            return path
    return None


def _pose(holder: Element, where: str) -> Array:
    pose, where = holder.find("pose"), f"the pose of {where}"
    if pose is None or not (pose.text or "").strip():
        return frame()
    if pose.get("rotation_format") == "quat_xyzw":
        values = numbers(pose.text or "", where, 7)
        return frame(values[:3], Rotation.from_quat(unit(values[3:], where)))
    values = numbers(pose.text or "", where, 6)
    return rpy_frame(
        values[:3], np.radians(values[3:]) if is_true(pose.get("degrees")) else values[3:]
    )


def _link(link: Element, name: str, placement: Array, vehicle: Description) -> Link:
    where, inertial = f"the link {shown(name)}", link.find("inertial")
    inertial = Element("inertial") if inertial is None else inertial
    volumes, solids = [], []
    for collision in link.findall("collision"):
        shape = volume(collision, where)
        volumes.append(shape := shape and shape.moved(placement @ _pose(collision, where)))
        density = collision.findtext("density") or inertial.findtext("density") or "1000"
        solids += [shape.scaled(number(density, f"a density in {where}"))] if shape else []
    mass = link_mass(inertial.findtext("mass") or "1", where)
    if is_true(inertial.get("auto")):
        own = total(solids) if solids else MassProperties(0.0, placement[:3, 3], np.zeros((3, 3)))
        if own.mass and inertial.findtext("mass"):
            own = own.scaled(mass / own.mass)
        if len(solids) < len(volumes):
            vehicle.needed.append(f"The mass and inertia of {where}: its mesh is not read.")
    else:
        if not inertial.findtext("mass") or inertial.find("inertia") is None:
            vehicle.needed.append(
                f"The mass or inertia of {where}. It counts as in Gazebo: 1 kg, or 1 kg m^2."
            )
        entries = (
            number(
                inertial.findtext(f"inertia/{key}") or str(int(key[1] == key[2])),
                f"{key} of {where}",
            )
            for key in INERTIA_ENTRIES
        )
        own = MassProperties(mass, np.zeros(3), symmetric(*entries))
        own = own.moved(placement @ _pose(inertial, f"the inertial of {where}"))
    added = np.zeros((6, 6))
    for (i, row), (j, column) in combinations_with_replacement(enumerate(_ADDED_MASS_AXES), 2):
        text = inertial.findtext(f"fluid_added_mass/{row}{column}") or "0"
        added[i, j] = number(text, f"the added mass of {where}")
    return Link(placement, own, volumes, added)
