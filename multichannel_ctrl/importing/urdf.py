"""URDF, with its plugins in ``<gazebo>``. The body frame is ``base_link``, or else the root."""

from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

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
from multichannel_ctrl.importing.gazebo_thrusters import add_thrusters
from multichannel_ctrl.importing.gazebo_water import add_water
from multichannel_ctrl.importing.geometry import MassProperties, frame, rpy_frame, symmetric, unit
from multichannel_ctrl.importing.source import number, numbers, shown
from multichannel_ctrl.model.state import Array


def read_urdf(root: Element, path: Path, wanted: str | None) -> Description:
    """Return the vehicle in a URDF document."""
    vehicle, assembly = Description(root.get("name") or path.stem, "URDF"), Assembly()
    choose({vehicle.name: root}, wanted, vehicle.assumed)
    links = {link.get("name", ""): link for link in root.findall("link")}
    joints = {_attribute(joint, "child", "link"): joint for joint in root.findall("joint")}
    if not links:
        raise InputError("it has no <link>; give the file that describes the whole vehicle")
    if len(links) < len(root.findall("link")) or len(joints) < len(root.findall("joint")):
        raise InputError("two links have one name, or one link has two parents")
    if len(roots := [name for name in links if name not in joints]) != 1:
        raise InputError(f"its links must form one tree, but the roots are: {listed(roots)}")

    @cache
    def in_root(name: str) -> Array:
        if name not in links:
            raise assembly.unknown("link", name)
        if (joint := joints.get(name)) is None:
            return frame()
        where = f"the joint {shown(joint.get('name', ''))}"
        return in_root(_attribute(joint, "parent", "link")) @ _origin(joint, where)

    bases = (name for name in links if name.endswith("base_link"))
    base = min(bases, key=len, default=roots[0])
    vehicle.assumed.append(f"The body frame is the link {shown(base)}.")
    to_body = np.linalg.inv(in_root(base))
    for name, link in links.items():
        assembly.links[name] = _link(link, f"the link {shown(name)}", to_body @ in_root(name))
    for child, joint in joints.items():
        name, kind = joint.get("name", ""), joint.get("type", "")
        where = f"the axis of the joint {shown(name)}"
        axis = numbers(_attribute(joint, "axis", "xyz") or "1 0 0", where, 3)
        axis = axis if kind in ("fixed", "floating") else unit(axis, where)
        assembly.joints[name] = Joint(kind, child, assembly.link(child).frame[:3, :3] @ axis)
    assembly.plugins = [Plugin(plugin) for plugin in root.findall("gazebo/plugin")]
    vehicle.masses = [link.inertial for link in assembly.links.values()]
    add_thrusters(vehicle, assembly)
    add_water(vehicle, assembly)
    return vehicle


def _attribute(holder: Element, tag: str, key: str) -> str:
    element = holder.find(tag)
    return "" if element is None else element.get(key, "").strip()


def _origin(holder: Element, where: str) -> Array:
    xyz, rpy = (
        numbers(_attribute(holder, "origin", key) or "0 0 0", f"{key} of {where}", 3)
        for key in ("xyz", "rpy")
    )
    return rpy_frame(xyz, rpy)


def _link(link: Element, where: str, placement: Array) -> Link:
    inertial = link.find("inertial")
    inertial = Element("inertial") if inertial is None else inertial
    mass = link_mass(_attribute(inertial, "mass", "value") or "0", where)
    entries = (
        number(_attribute(inertial, "inertia", key) or "0", f"{key} of {where}")
        for key in INERTIA_ENTRIES
    )
    own = MassProperties(mass, np.zeros(3), symmetric(*entries)).moved(
        placement @ _origin(inertial, where)
    )
    volumes = [
        (shape := volume(collision, where)) and shape.moved(placement @ _origin(collision, where))
        for collision in link.findall("collision")
    ]
    return Link(placement, own, volumes)
