"""MJCF, MuJoCo's format. A vehicle is a child of the world, and its frame is the body frame."""

from math import pi
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import Description, Thruster, choose, listed
from multichannel_ctrl.importing.geometry import MassProperties, frame, solid, symmetric, total
from multichannel_ctrl.importing.mjcf_document import Attributes, Document
from multichannel_ctrl.importing.source import MAX_PARTS, number, numbers, shown
from multichannel_ctrl.model.state import Array

_GENERATORS = ("replicate", "attach", "composite", "flexcomp")
_OPPOSED = 1e-3
"""Two thrusters are opposed if their directions cancel this well: files write π as 3.1416."""


def read_mjcf(root: Element, path: Path, wanted: str | None) -> Description:
    """Return the vehicle in an MJCF document. Its thrusters are the motors at its sites."""
    document, vehicle = Document(root, path), Description("", "MJCF")
    motors = [document.attributes(one, "") for one in root.findall("actuator/*")]
    if len(motors) > MAX_PARTS:
        raise InputError(f"it passes the limit of {MAX_PARTS:,} actuators")
    driven = {motor.get("site") for motor in motors} - {None}
    bodies = {
        body.get("name") or f"body {index}": (body, group)
        for index, (body, group) in enumerate(document.top_bodies(), 1)
        if any(site.get("name") in driven for site in body.iter("site"))
    }
    if not bodies:
        raise InputError("it has no thrusters: no <motor> or <general> acts at a body's site")
    vehicle.name, (body, group) = choose(bodies, wanted, vehicle.assumed)
    tree = _Tree(document, vehicle)
    tree.add(body, frame(), group)
    if tree.joints:
        vehicle.assumed.append(f"These joints stay at zero: {listed(tree.joints)}.")
    if (mass := number(document.compiler.get("settotalmass", "-1"), "settotalmass")) > 0.0:
        vehicle.needed.append(f"The mass: settotalmass, {mass:g} kg for all bodies, is left out.")
    others = [motor.get("name", "") for motor in motors if motor.get("joint") in tree.joints]
    for motor in motors:
        if (site := tree.sites.get(motor.get("site"))) is not None:
            thruster = _thruster(motor, site, vehicle)
            vehicle.thrusters += [thruster] if thruster else []
            others += [] if thruster else [motor.get("name", "")]
    if others:
        vehicle.assumed.append(
            f"These actuators are not thrusters, and left out: {listed(others)}."
        )
    if not vehicle.thrusters:
        raise InputError(f"{shown(vehicle.name)} has no motor whose gear gives a force")
    _pair_valves(vehicle)
    _add_fluid(vehicle, document.option)
    return vehicle


class _Tree:
    """Walks a vehicle's bodies, and notes their masses, sites and joints."""

    def __init__(self, document: Document, vehicle: Description) -> None:
        self._document, self._vehicle = document, vehicle
        self.sites: dict[str | None, Array] = {}
        self.joints: list[str] = []

    def add(self, body: Element, placement: Array, group: str, weighed: bool | None = None) -> None:
        """Add a body or a frame. ``weighed`` says whether a frame's geoms count."""
        document, group = self._document, body.get("childclass", group)
        inertial, policy = body.find("inertial"), document.compiler.get("inertiafromgeom", "auto")
        if weighed is None:
            weighed = policy == "true" or (policy == "auto" and inertial is None)
        if inertial is not None and not weighed:
            self._vehicle.masses.append(self._inertial(dict(inertial.attrib)).moved(placement))
        for child in body:
            if child.tag in _GENERATORS:
                raise InputError(
                    f"<{child.tag}> is not expanded; save the model with mj_saveLastXML"
                )
            if child.tag in ("body", "frame"):
                inner = placement @ document.frame(child.attrib)
                self.add(child, inner, group, weighed if child.tag == "frame" else None)
                if child.tag == "body":
                    self.joints += [joint.get("name", "") for joint in child.findall("joint")]
            elif child.tag == "site" and child.get("name"):
                own = document.frame(document.attributes(child, group))
                self.sites[child.get("name")] = placement @ own
            elif child.tag == "geom" and weighed:
                self._add_geom(document.attributes(child, group), placement)

    def _inertial(self, values: Attributes) -> MassProperties:
        if "fullinertia" in values:
            xx, yy, zz, xy, xz, yz = numbers(values["fullinertia"], "fullinertia", 6)
            inertia = symmetric(xx, xy, xz, yy, yz, zz)
        else:
            inertia = np.diag(numbers(values.get("diaginertia", "0 0 0"), "diaginertia", 3))
        part = MassProperties(
            number(values.get("mass", ""), "an inertial's mass"), np.zeros(3), inertia
        )
        return part.moved(self._document.frame(values))

    def _add_geom(self, values: Attributes, placement: Array) -> None:
        kind, placement = values.get("type", "sphere"), placement @ self._document.frame(values)
        mass = number(values["mass"], "a geom's mass") if "mass" in values else None
        density = number(values.get("density", "1000"), "a geom's density")
        if mass == 0.0 or (mass is None and not density):
            return
        if "mesh" in values or kind not in ("sphere", "capsule", "cylinder", "box", "ellipsoid"):
            lacking = "mass and inertia" if mass is None else "inertia"
            self._vehicle.needed.append(f"The {lacking} of its mesh geoms, which are not read.")
            self._vehicle.masses.append(
                MassProperties(mass or 0.0, placement[:3, 3], np.zeros((3, 3)))
            )
            return
        x, y, z = [*numbers(values.get("size", ""), "a geom's size", 1, 2, 3), 0.0, 0.0][:3]
        if "fromto" in values:
            ends = numbers(values["fromto"], "fromto", 6)
            y, z = x, float(np.linalg.norm(ends[3:] - ends[:3])) / 2
        elif kind in ("capsule", "cylinder"):
            y, z = x, y
        part = solid("ellipsoid", (x, x, x)) if kind == "sphere" else solid(kind, (x, y, z))
        if part.mass:
            part = part.scaled(density if mass is None else mass / part.mass)
            self._vehicle.masses.append(part.moved(placement))


def _thruster(motor: Attributes, site: Array, vehicle: Description) -> Thruster | None:
    """The force is gear × gain × control, in the site's frame."""
    name = motor.get("name") or motor["site"]
    gear = np.zeros(6)
    given = numbers(motor.get("gear", "1"), f"the gear of {shown(name)}", *range(1, 7))
    gear[: len(given)] = given
    size = float(np.linalg.norm(gear[:3]))
    if motor[""] not in ("motor", "general") or "refsite" in motor or not size:
        return None
    if gear[3:].any():
        vehicle.assumed.append(
            "The torques in the motors' gears are left out: a channel is a force."
        )
    gain = 1.0
    if motor[""] == "general":
        gain = numbers(motor.get("gainprm", "1"), "gainprm", *range(1, 11))[0]
    least, most = -np.inf, np.inf
    for key, scale in (("ctrl", gain), ("force", 1.0)):
        bounds = numbers(motor.get(f"{key}range", "0 0"), f"{key}range of {shown(name)}", 2)
        if bounds.any() and motor.get(f"{key}limited") != "false":
            least, most = max(least, min(bounds * scale)), min(most, max(bounds * scale))
    limited = bool(np.isfinite(most))
    least, most = (least, most) if limited else (-1.0, 1.0)
    direction = site[:3, :3] @ gear[:3] / size
    return Thruster(name, site[:3, 3], direction, least * size, most * size, limited)


def _pair_valves(vehicle: Description) -> None:
    """A motor with no range also pulls, but nobody mounts two of those back to back."""
    free = [thruster for thruster in vehicle.thrusters if not thruster.limited]
    directions = np.array([thruster.direction for thruster in free])
    if free and all((np.abs(directions + one).max(1) < _OPPOSED).any() for one in directions):
        for thruster in free:
            thruster.least = 0.0
        vehicle.assumed.append(
            "The motors have no range but come in opposed pairs: each is one-way."
        )


def _add_fluid(vehicle: Description, option: Attributes) -> None:
    """MuJoCo's drag is that of the box which has the body's inertia. It has no buoyancy."""
    density, viscosity = (number(option.get(key, "0"), key) for key in ("density", "viscosity"))
    body = total(vehicle.masses)
    if body.mass <= 0.0 or max(density, viscosity) <= 0.0:
        return
    moments = body.inertia.diagonal()
    halves = np.sqrt(1.5 * np.maximum(moments.sum() - 2 * moments, 0.0) / body.mass)
    second, third, radius = np.roll(halves, 1), np.roll(halves, 2), halves.mean()
    vehicle.water["linear"] = viscosity * pi * np.repeat([6 * radius, 8 * radius**3], 3)
    faces = [2 * second * third, halves * (second**4 + third**4) / 2]
    vehicle.water["quadratic"] = density * np.concatenate(faces)
    vehicle.assumed.append("The drag is MuJoCo's inertia model, for all bodies as one.")
