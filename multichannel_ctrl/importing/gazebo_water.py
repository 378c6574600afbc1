"""The water that Gazebo's Hydrodynamics and Buoyancy systems put round a model."""

from collections.abc import Sequence

import numpy as np

from multichannel_ctrl.importing.assembly import Assembly, Link, Plugin
from multichannel_ctrl.importing.description import Description
from multichannel_ctrl.importing.geometry import total
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.water import GRAVITY

_FORCES, _SPEEDS = "xyzkmn", "UVWPQR"
"""The letters of the SNAME notation."""
_FRESH_WATER = 1000.0
_NEARLY_NEUTRAL = 0.2
"""A vehicle is trimmed to within this share of its weight, or its collisions are not its hull."""


def add_water(vehicle: Description, assembly: Assembly, world: Sequence[Plugin] = ()) -> None:
    """Add drag, added mass and buoyancy, where the model or its world has them."""
    for link in assembly.links.values():
        if link.added_mass is not None:
            _add_term(vehicle, link, "added_mass", link.added_mass)
    fluids = [plugin for plugin in assembly.plugins if _is_system(plugin, "hydrodynamics")]
    for plugin in fluids:
        link = assembly.link(plugin.scope + plugin.text("link_name"))
        if plugin.text("disable_added_mass").lower() not in ("true", "1"):
            _add_term(vehicle, link, "added_mass", _matrix(plugin, "{force}Dot{speed}"))
        _add_term(vehicle, link, "linear", _matrix(plugin, "{force}{speed}"))
        for pattern in ("{force}{speed}abs{speed}", "{force}{speed}{speed}"):
            _add_term(vehicle, link, "quadratic", _matrix(plugin, pattern))
    if any("underwaterobject" in one.title or "uuvplugin" in one.title for one in assembly.plugins):
        vehicle.needed.append("The water: Gazebo Classic's hydrodynamics are not read.")
    lift = next((plugin for plugin in world if _is_system(plugin, "buoyancy")), None)
    if lift or fluids:
        _add_buoyancy(vehicle, assembly, lift or fluids[0])


def _is_system(plugin: Plugin, name: str) -> bool:
    return f"{name}system" in plugin.title or f"systems::{name} " in plugin.title


def _matrix(plugin: Plugin, pattern: str) -> Array:
    names = [[pattern.format(force=force, speed=speed) for speed in _SPEEDS] for force in _FORCES]
    return np.array([[plugin.number(name, 0.0) for name in row] for row in names])


def _add_term(vehicle: Description, link: Link, term: str, matrix: Array) -> None:
    """Files differ in the sign of these terms, but water only ever resists."""
    if not matrix.any():
        return
    diagonal, shares = np.abs(matrix.diagonal()), np.kron(np.eye(2), link.frame[:3, :3] ** 2)
    vehicle.water[term] = vehicle.water.get(term, np.zeros(6)) + shares @ diagonal
    vehicle.assumed.append("Drag and added mass act at the centre of mass, each axis by itself.")
    if np.count_nonzero(matrix) > np.count_nonzero(diagonal):
        vehicle.assumed.append("The water's terms that couple two axes are left out.")


def _add_buoyancy(vehicle: Description, assembly: Assembly, plugin: Plugin) -> None:
    """As in Gazebo, the collisions displace the water."""
    volumes = [volume for link in assembly.links.values() for volume in link.volumes]
    known = [volume for volume in volumes if volume is not None]
    layers = plugin.element.find("graded_buoyancy")
    if layers is None:
        density = plugin.number(
            "uniform_fluid_density", plugin.number("water_density", _FRESH_WATER)
        )
    else:
        density = Plugin(layers).number("default_density", _FRESH_WATER)
    displaced, mass = total(known).scaled(density), total(vehicle.masses).mass
    submerged = _is_system(plugin, "buoyancy") and layers is None
    plausible = submerged or abs(displaced.mass - mass) <= _NEARLY_NEUTRAL * mass
    if displaced.mass > 0.0 and plausible and len(known) == len(volumes):
        vehicle.displaced = displaced
        vehicle.assumed.append(
            f"The collisions lie wholly under water of {density:g} kg/m^3, which lifts "
            f"{GRAVITY * (displaced.mass - mass):+.3g} N more than the file's weight."
        )
    else:
        vehicle.needed.append(
            "body.buoyancy, if it is under water: its collisions are meshes, or displace far from "
            "its own weight. Until then it is weightless."
        )
