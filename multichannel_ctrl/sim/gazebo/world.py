"""A scenario as a Gazebo world, made of Gazebo's own systems and of nothing to download.

The model's frame is the body frame. Its link ``hull`` lies at the centre of mass, where drag and
the disturbance act. A planar body is a spatial one on which nothing acts out of its plane.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import atan2, ceil, dist, hypot, pi
from xml.etree import ElementTree as ET

import numpy as np

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.rotations import from_rpy
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.water import GRAVITY
from multichannel_ctrl.model.zones import Box
from multichannel_ctrl.sim.faults import true_actuators, true_body, true_channels
from multichannel_ctrl.sim.gazebo.elements import add, plugin, pose, shape

MODEL, HULL = "body", "hull"
VALVE_TOPIC = f"/{MODEL}/valves"

_VALVE_STEP = 0.001
"""The longest physics step with valves, in s. A pulse is a whole number of steps."""
_PROPELLER_STEP = 0.004
"""The longest step otherwise. The integrator is of first order, and lags by half a step."""
_PART_SHARE = 1e-8
"""A thruster's mass and inertia over the hull's. A link needs some; this changes no figure."""
_WATER_DENSITY = 1000.0
_LINEAR_DRAG = ("xU", "yV", "zW", "kP", "mQ", "nR")
_QUADRATIC_DRAG = ("xUabsU", "yVabsV", "zWabsW", "kPabsP", "mQabsQ", "nRabsR")
_ADDED_MASS = ("xx", "yy", "zz", "pp", "qq", "rr")
_HULL_COLOUR, _THRUSTER_COLOUR = "0.2 0.45 0.8 1", "0.95 0.55 0.1 1"
_GOAL_COLOUR, _OBSTACLE_COLOUR = "0.2 0.7 0.3 0.4", "0.5 0.5 0.5 1"


def steps_per_period(scenario: Scenario) -> int:
    """Return how many physics steps make a control period."""
    longest = _VALVE_STEP if scenario.actuators.type == "on_off" else _PROPELLER_STEP
    return max(ceil(round(scenario.period / longest, 6)), 1)


def valves(scenario: Scenario) -> list[tuple[int, int]]:
    """Return each valve's channel and sign. A channel that also pulls has a second valve."""
    if scenario.actuators.type != "on_off":
        return []
    channels = list(enumerate(scenario.channels))
    return [(i, 1) for i, _ in channels] + [(i, -1) for i, one in channels if one.bidirectional]


def propeller_topics(scenario: Scenario) -> list[str]:
    """Return the topic that takes each propeller's thrust."""
    count = 0 if valves(scenario) else len(scenario.channels)
    return [f"/model/{MODEL}/joint/thruster{i + 1}_joint/cmd_thrust" for i in range(count)]


def world_sdf(scenario: Scenario, *, lockstep: bool = False) -> str:
    """Return a free-flyer's world.

    Args:
        scenario: The body is the true one, with what ``simulation`` changes in it.
        lockstep: Whether to run at full speed, and without the systems that serve a window.
    """
    scenario = replace(scenario, body=true_body(scenario), channels=true_channels(scenario))
    root = ET.Element("sdf", version="1.11")
    world = add(root, "world", {"name": "multichannel_ctrl"})
    step = scenario.period / steps_per_period(scenario)
    pace = 0 if lockstep else 1
    add(
        world,
        "physics",
        {"name": "step", "type": "dart"},
        max_step_size=step,
        real_time_factor=pace,
    )
    floats = scenario.body.buoyancy is not None and not scenario.planar
    add(world, "gravity", text=(0, 0, -GRAVITY if floats else 0))
    plugin(world, "physics", "Physics")
    if lockstep:
        root.set("xmlns:gz", "http://gazebosim.org/schema")
        add(world, "gz:policies", include_server_config_plugins=False, parallel_postupdates=False)
    else:
        plugin(world, "scene-broadcaster", "SceneBroadcaster")
        plugin(world, "user-commands", "UserCommands")
    if floats:
        plugin(world, "buoyancy", "Buoyancy", uniform_fluid_density=_WATER_DENSITY)
    push = scenario.simulation.disturbance
    if any(push.force) or any(push.torque):
        add(
            plugin(world, "apply-link-wrench", "ApplyLinkWrench"),
            "persistent",
            entity_name=f"{MODEL}::{HULL}",
            entity_type="link",
            force=triple(push.force),
            torque=[0.0] * (3 - len(push.torque)) + list(push.torque),
        )
    _add_body(world, scenario, floats)
    if not lockstep:
        _add_scenery(world, scenario)
    ET.indent(root)
    return f'<?xml version="1.0"?>\n{ET.tostring(root, encoding="unicode")}\n'


def _add_body(world: ET.Element, scenario: Scenario, floats: bool) -> None:
    body, scale = scenario.body, scenario.simulation.mass_scale
    inertia = np.array(body.inertia, float) * scale
    inertia = inertia * np.eye(3) if inertia.ndim == 0 else inertia
    model = add(world, "model", {"name": MODEL})
    _place(model, scenario.start)
    hull = _link(model, HULL, body.mass * scale, inertia)
    center = triple(body.center_of_mass)
    pose(hull, center)
    size = _size(scenario)
    shape(hull, "visual", "hull", "box", _HULL_COLOUR, size=[size] * 3)

    if any(body.added_mass):  # The engine's own: the Hydrodynamics system's is unstable.
        added = zip(_ADDED_MASS, _six(body.added_mass), strict=True)
        add(hull[0], "fluid_added_mass", {}, **dict(added))
    if any(body.drag.linear) or any(body.drag.quadratic):
        drag = [-part for part in _six(body.drag.linear) + _six(body.drag.quadratic)]
        water = plugin(model, "hydrodynamics", "Hydrodynamics", link_name=HULL)
        for name, value in zip(_LINEAR_DRAG + _QUADRATIC_DRAG, drag, strict=True):
            add(water, name, text=value)
        add(water, "default_current", text=triple(scenario.simulation.current))
    if floats and body.buoyancy and body.buoyancy.force:
        volume = body.buoyancy.force / (_WATER_DENSITY * GRAVITY)
        ball = shape(hull, "collision", "float", "sphere", radius=(0.75 * volume / pi) ** (1 / 3))
        pose(ball, np.subtract(body.buoyancy.center, center))

    part = _PART_SHARE * body.mass, _PART_SHARE * inertia.diagonal().min() * np.eye(3)
    for number, (index, sign) in enumerate(valves(scenario)):
        channel, name = scenario.channels[index], f"thruster{number + 1}"
        _mount(model, _link(model, name, *part), channel, sign, "fixed", size)
        plugin(
            model,
            "spacecraft-thruster-model",
            "SpacecraftThrusterModel",
            link_name=name,
            actuator_number=number,
            max_thrust=channel.max_force,
            duty_cycle_frequency=scenario.controller.rate,
            topic=VALVE_TOPIC,
        )
    # A true curve may pass the force limit, and Gazebo must not cut that off.
    reach = max([1.0, *(abs(share) for _, share in true_actuators(scenario).curve)])
    for index, _ in enumerate(propeller_topics(scenario)):
        channel, name = scenario.channels[index], f"thruster{index + 1}"
        _mount(model, _link(model, name, *part), channel, 1, "revolute", size)
        plugin(
            model,
            "thruster",
            "Thruster",
            joint_name=f"{name}_joint",
            max_thrust_cmd=reach * channel.max_force,
            min_thrust_cmd=-reach * channel.max_force if channel.bidirectional else 0,
            p_gain=0,  # A channel has no reaction torque, so the propeller is not spun.
        )


def _link(model: ET.Element, name: str, mass: float, inertia: Iterable[Vector]) -> ET.Element:
    link = add(model, "link", {"name": name})
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = inertia
    add(add(link, "inertial", mass=mass), "inertia", ixx=xx, ixy=xy, ixz=xz, iyy=yy, iyz=yz, izz=zz)
    return link


def _mount(
    model: ET.Element, link: ET.Element, channel: Channel, sign: int, kind: str, size: float
) -> None:
    """Join a thruster's link to the hull, with its z axis along the force."""
    x, y, z = (sign * part for part in triple(channel.direction))
    pose(link, triple(channel.position), from_rpy(0.0, atan2(hypot(x, y), z), atan2(y, x)))
    shape(link, "visual", "nozzle", "cylinder", _THRUSTER_COLOUR, radius=size / 12, length=size / 3)
    name = link.attrib["name"]
    joint = add(model, "joint", {"name": f"{name}_joint", "type": kind}, parent=HULL, child=name)
    if kind == "revolute":
        add(joint, "axis", xyz=(0, 0, 1))


def _add_scenery(world: ET.Element, scenario: Scenario) -> None:
    """Add a light, the goal and the obstacles, which are only to be seen."""
    add(world, "light", {"name": "sun", "type": "directional"}, direction=(-0.5, 0.3, -1))
    goal = add(world, "model", {"name": "goal"}, static=True)
    _place(goal, scenario.goal)
    link = add(goal, "link", {"name": "goal"})
    shape(link, "visual", "goal", "box", _GOAL_COLOUR, size=[_size(scenario)] * 3)
    if not scenario.obstacles:
        return
    link = add(add(world, "model", {"name": "obstacles"}, static=True), "link", {"name": "all"})
    for number, zone in enumerate(scenario.obstacles, 1):
        name = f"obstacle{number}"
        if isinstance(zone, Box):
            sides = np.subtract(zone.upper, zone.lower)
            box = shape(link, "visual", name, "box", _OBSTACLE_COLOUR, size=sides)
            pose(box, zone.lower + sides / 2)
        else:
            wall = shape(link, "visual", name, "polyline", _OBSTACLE_COLOUR, height=_size(scenario))
            for corner in zone:
                add(wall[0][0], "point", text=corner)


def _place(model: ET.Element, place: Vector) -> None:
    if len(place) == 3:
        pose(model, triple(place[:2]), from_rpy(0.0, 0.0, place[2]))
    else:
        pose(model, place[:3], place[3:])


def _size(scenario: Scenario) -> float:
    """Return the side of a cube that looks like the hull between its thrusters."""
    center = scenario.body.center_of_mass
    return max(dist(channel.position, center) for channel in scenario.channels) or 1.0


def triple(vector: Vector) -> list[float]:
    """Return a planar, spatial or empty vector in space."""
    return [*vector, 0.0, 0.0, 0.0][:3]


def _six(values: Vector) -> list[float]:
    """Return a number for each axis of a spatial twist."""
    if len(values) == 3:
        return [values[0], values[1], 0.0, 0.0, 0.0, values[2]]
    return list(values) or [0.0] * 6
