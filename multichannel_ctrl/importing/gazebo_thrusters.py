"""The thrusters that Gazebo's plugins make of a model's links and joints."""

import re
from collections.abc import Callable
from math import copysign

from numpy.polynomial.polynomial import polyval

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.assembly import Assembly, Plugin
from multichannel_ctrl.importing.description import Description, Thruster, listed
from multichannel_ctrl.importing.source import MAX_PARTS, is_true, numbers

_PLUGIN_LIMIT = 1000.0
"""What the Thruster system takes where a file gives no limit."""
_ROTOR_SPEED, _ROTOR_CONSTANT = 838.0, 8.54858e-6
"""Likewise for MulticopterMotorModel."""
_THRUSTER_JOINT = re.compile("thrust|prop", re.I)
_TURNING = ("revolute", "continuous")


def has_thrusters(assembly: Assembly) -> bool:
    """Return whether a model has a thruster's plugin."""
    return any(map(_reader, assembly.plugins))


def add_thrusters(vehicle: Description, assembly: Assembly) -> None:
    """Add the thrusters by their numbers, where they have them, and else in the file's order."""
    if len(assembly.plugins) > MAX_PARTS:
        raise InputError(f"it passes the limit of {MAX_PARTS:,} plugins")
    found = [(plugin, read) for plugin in assembly.plugins if (read := _reader(plugin))]
    found.sort(key=lambda pair: _number(pair[0]))
    vehicle.thrusters = [read(plugin, assembly, vehicle) for plugin, read in found]
    driven = {plugin.scope + plugin.text("joint_name") for plugin, _ in found}
    if not found:
        driven = _guess_from_joints(vehicle, assembly)
    _guess_from_ardupilot(vehicle, assembly)
    joints = assembly.joints.items()
    if moving := [name for name, one in joints if one.kind != "fixed" and name not in driven]:
        vehicle.assumed.append(f"These joints stay at zero: {listed(moving)}.")


def _reader(plugin: Plugin) -> Callable[[Plugin, Assembly, Description], Thruster] | None:
    for word, read in (
        ("spacecraftthruster", _valve),
        ("uuvthruster", _uuv_thruster),
        ("thrustersystem", _propeller),
        ("systems::thruster ", _propeller),
        ("motormodel", _rotor),
    ):
        if word in plugin.title:
            return read
    return None


def _number(plugin: Plugin) -> float:
    keys = ("actuator_number", "motorNumber", "thrusterNumber", "thrusterID")
    return next((plugin.number(key, 0.0) for key in keys if plugin.text(key)), 0.0)


def _propeller(plugin: Plugin, assembly: Assembly, vehicle: Description) -> Thruster:
    """Thruster: along its joint's axis. The coefficient's sign turns the spin, not the force."""
    name = plugin.text("joint_name")
    joint = assembly.joint(plugin.scope + name)
    least = plugin.number("min_thrust_cmd", -_PLUGIN_LIMIT)
    most = plugin.number("max_thrust_cmd", _PLUGIN_LIMIT)
    if is_true(plugin.text("use_angvel_cmd")):  # Then the limits are in rad/s.
        scale = plugin.number("fluid_density", 1000.0) * plugin.number("thrust_coefficient", 1.0)
        scale *= plugin.number("propeller_diameter", 0.02) ** 4
        least, most = sorted(scale * copysign(speed**2, speed) for speed in (least, most))
        vehicle.assumed.append(
            "The plugins take propeller speeds. The channels are forces, which your driver "
            "must turn into speeds."
        )
    limited = bool(plugin.text("max_thrust_cmd"))
    position = assembly.link(joint.child).frame[:3, 3]
    return Thruster(name, position, joint.axis, least, most, limited, plugin.number("deadband", 0))


def _guess_from_ardupilot(vehicle: Description, assembly: Assembly) -> None:
    """ArduPilotPlugin commands multiplier × (input + offset), for inputs from 0 to 1."""
    unlimited = {one.name: one for one in vehicle.thrusters if not one.limited}
    for plugin in assembly.plugins:
        for control in map(Plugin, plugin.element.findall("control")):
            thruster = unlimited.get(control.text("jointName"))
            if thruster and "cmd_thrust" in control.text("cmd_topic"):
                offset = control.number("offset", 0.0)
                reach = abs(control.number("multiplier", 1.0)) * max(-offset, 1.0 + offset)
                thruster.least, thruster.most = max(thruster.least, -reach), reach
                vehicle.assumed.append(
                    f"The Thruster plugins have no limit but their default, {_PLUGIN_LIMIT:g} N. "
                    "The guess is the most that ArduPilotPlugin commands."
                )


def _valve(plugin: Plugin, assembly: Assembly, _: Description) -> Thruster:
    """SpacecraftThrusterModel: pulses along its link's z axis, at the link's centre of mass."""
    name = plugin.text("link_name")
    link, force = assembly.link(plugin.scope + name), plugin.number("max_thrust", 1.0)
    rate, limited = plugin.number("duty_cycle_frequency", 10.0), bool(plugin.text("max_thrust"))
    least, most = sorted((0.0, force))
    return Thruster(name, link.inertial.center, link.frame[:3, 2], least, most, limited, 0.0, rate)


def _rotor(plugin: Plugin, assembly: Assembly, vehicle: Description) -> Thruster:
    """MulticopterMotorModel, or PX4's GenericMotorModel: along its link's z axis."""
    name = plugin.text("linkName")
    link = assembly.link(plugin.scope + name)
    speed = plugin.number("maxRotVelocity", _ROTOR_SPEED)
    forward = backward = plugin.number("motorConstant", _ROTOR_CONSTANT) * speed**2
    if plugin.text("motorType") == "force_polynomial":
        command = 1.0 if plugin.text("controlMethod") == "duty_cycle" else speed
        positive = plugin.text("positiveThrustPolynomial")
        forward = _polynomial(positive, command)
        backward = _polynomial(plugin.text("negativeThrustPolynomial") or positive, command)
    vehicle.assumed.append("The rotors' reaction torques are left out: a channel is a pure force.")
    pulls = is_true(plugin.text("bidirectionalMotor", "reversible"))
    return Thruster(name, link.inertial.center, link.frame[:3, 2], -backward * pulls, forward)


def _polynomial(text: str, command: float) -> float:
    """Return the size of a thrust whose coefficients are written as ``[c0, c1, ...]``."""
    coefficients = numbers(re.sub(r"[][,]", " ", text), "a thrust polynomial", *range(1, 9))
    return abs(float(polyval(command, coefficients)))


def _uuv_thruster(plugin: Plugin, assembly: Assembly, _: Description) -> Thruster:
    """UUV Simulator's: along its joint's axis."""
    name = plugin.text("linkName")
    link = assembly.link(plugin.scope + name)
    joint = assembly.joints.get(plugin.scope + plugin.text("jointName"))
    axis = joint.axis if joint else link.frame[:3, 0]
    least, most = (
        plugin.number("thrustMin", -_PLUGIN_LIMIT),
        plugin.number("thrustMax", _PLUGIN_LIMIT),
    )
    return Thruster(name, link.inertial.center, axis, least, most, bool(plugin.text("thrustMax")))


def _guess_from_joints(vehicle: Description, assembly: Assembly) -> set[str]:
    """A description for RViz has no plugins, but its joints often say what they are."""
    found = {}  # By place and axis: a housing's joint and its propeller's are one thruster.
    for name, joint in assembly.joints.items():
        if joint.kind in _TURNING and _THRUSTER_JOINT.search(f"{name} {joint.child}"):
            position = assembly.link(joint.child).frame[:3, 3]
            line = (*position.round(6), *abs(joint.axis).round(6))
            found[line] = Thruster(name, position, joint.axis, -1.0, 1.0, False)
    vehicle.thrusters = list(found.values())
    if not vehicle.thrusters:
        raise InputError(
            "it has no thrusters: no Thruster, SpacecraftThrusterModel or motor model plugin, and "
            f"no turning joint with 'thrust' or 'prop' in its name{assembly.hint}"
        )
    vehicle.assumed.append(
        "There is no thruster plugin. Each turning joint with 'thrust' or 'prop' in its name is "
        "a propeller that pushes both ways along its axis, as Gazebo's Thruster would."
    )
    return {thruster.name for thruster in vehicle.thrusters}
