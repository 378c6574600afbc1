"""From checked keys to a :class:`Scenario`: the rules that involve more than one key."""

from collections import Counter
from pathlib import Path
from typing import Any

from multichannel_ctrl.model import scenario as model
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.scenario import geometry, world
from multichannel_ctrl.scenario.curve import check_curve
from multichannel_ctrl.scenario.faults import build_faults
from multichannel_ctrl.scenario.hints import degree_hints
from multichannel_ctrl.scenario.limits import MAX_STEPS, SMALLEST
from multichannel_ctrl.scenario.schema import PUSHING
from multichannel_ctrl.scenario.tree import KeyPath, RefusalError

Keys = dict[str, Any]


def build(keys: Keys, source: Path) -> model.Scenario:
    """Return the scenario that the keys of the file ``source`` describe."""
    pushing = keys["model"] == PUSHING
    dimension = 2 if pushing else _usual_dimension(keys)
    defaults = {"max_force": keys["robots"]["max_force"]} if pushing else {}
    channels = tuple(
        _channel(defaults | channel, dimension, pushing, ("channels", index))
        for index, channel in enumerate(keys.get("channels", ()))
    )
    scenario = model.Scenario(
        name=keys.get("name", source.stem.encode(errors="replace").decode()),
        model=keys["model"],
        body=_body(keys["body"], dimension, pushing),
        channels=channels,
        active_channels=keys.get("active_channels") or keys["robots"]["count"],
        robots=model.Robots(**keys["robots"]) if pushing else None,
        agents=model.Agents(**keys["agents"]) if "agents" in keys else None,
        obstacles=world.zones(keys.get("obstacles", ()), dimension, ("obstacles",)),
        keep_in=world.zones(keys.get("keep_in", ()), dimension, ("keep_in",)),
        map=world.occupancy_map(keys["map"], source.parent, dimension) if "map" in keys else None,
        limits=model.Limits(**keys.get("limits", {})),
        hints=tuple(degree_hints(keys)),
        actuators=model.Actuators(**keys.get("actuators", {})),
        start=geometry.pose(
            keys.get("start", {"position": (0.0,) * dimension}), dimension, ("start",)
        ),
        goal=geometry.pose(keys["goal"], dimension, ("goal",)),
        tolerance=model.Tolerance(**keys.get("tolerance", {})),
        controller=_controller(keys.get("controller", {}), dimension, pushing),
        simulation=_simulation(keys.get("simulation", {}), dimension, len(channels)),
    )
    _check_model(scenario)
    _check_counts(scenario)
    _check_numbering(scenario)
    check_curve(scenario.actuators.curve, scenario, ("actuators", "curve"))
    check_curve(scenario.simulation.faults.curve, scenario, ("simulation", "faults", "curve"))
    return scenario


def _usual_dimension(keys: Keys) -> int:
    """Return the length of most positions, so that the odd one out gets the blame."""
    places = (keys["goal"], *keys["channels"])
    return Counter(len(place["position"]) for place in places).most_common(1)[0][0]


def _channel(keys: Keys, dimension: int, pushing: bool, path: KeyPath) -> Channel:
    for name in ("position", "direction"):
        geometry.require_length(keys[name], dimension, (*path, name))
    if not any(keys["direction"]):
        message = "got zero, expected the direction of the force on the body, of any length"
        raise RefusalError((*path, "direction"), message)
    if pushing and keys.get("bidirectional"):
        raise RefusalError((*path, "bidirectional"), "a robot cannot pull; remove it")
    if keys.get("min_force", 0.0) >= keys["max_force"]:
        message = f"got {keys['min_force']:g}, expected less than max_force, {keys['max_force']:g}"
        raise RefusalError((*path, "min_force"), message)
    return Channel(**keys)


def _body(keys: Keys, dimension: int, pushing: bool) -> model.Body:
    if "outline" in keys:
        if dimension == 3:
            raise RefusalError(("body", "outline"), "is for a planar body; remove it")
        keys["outline"] = geometry.outline(keys["outline"], ("body", "outline"))
    if pushing:
        keys.setdefault("center_of_mass", geometry.centroid(keys["outline"]))
    keys.setdefault("center_of_mass", (0.0,) * dimension)
    geometry.require_length(keys["center_of_mass"], dimension, ("body", "center_of_mass"))
    if "inertia" in keys:
        inertia = geometry.symmetric(keys["inertia"], 3, ("body", "inertia"))
        if (least := geometry.least_eigenvalue(inertia)) < SMALLEST:
            message = f"not positive definite: its least moment is {least:g}; check the signs"
            raise RefusalError(("body", "inertia"), message)
        keys["inertia"] = inertia if dimension == 3 else inertia[2][2]
    return model.Body(**keys | _water(keys, dimension))


def _water(keys: Keys, dimension: int) -> Keys:
    """Return a body's drag and buoyancy, and check its added mass."""
    drag = keys.get("drag", {})
    geometry.require_per_axis(keys.get("added_mass", ()), dimension, ("body", "added_mass"))
    for name, values in drag.items():
        geometry.require_per_axis(values, dimension, ("body", "drag", name))
    water: Keys = {"drag": model.Drag(**drag)}
    if "buoyancy" in keys:
        if dimension == 2:
            message = "is for a spatial body, since a planar one neither rises nor tilts; remove it"
            raise RefusalError(("body", "buoyancy"), message)
        buoyancy = {"center": keys["center_of_mass"]} | keys["buoyancy"]
        geometry.require_length(buoyancy["center"], dimension, ("body", "buoyancy", "center"))
        water["buoyancy"] = model.Buoyancy(**buoyancy)
    return water


def _controller(keys: Keys, dimension: int, pushing: bool) -> model.ControllerSettings:
    if keys.get("law") == "paper" and "dwell_time" in keys:
        message = "the paper's law has no dwell time; remove it, or remove 'law: paper'"
        raise RefusalError(("controller", "dwell_time"), message)
    floor = 0.0 if pushing else 0.5
    for name in ("k_q", "k_v"):
        if name not in keys:
            continue
        if isinstance(keys[name], tuple):
            keys[name] = geometry.symmetric(keys[name], 3 * (dimension - 1), ("controller", name))
        least = geometry.least_eigenvalue(keys[name])
        found = f"a least eigenvalue of {least:g}" if isinstance(keys[name], tuple) else least
        if least <= floor:
            message = f"got {found}, expected more than {floor:g}; raise it, or leave it out"
            raise RefusalError(("controller", name), message)
        if keys.get("decay_rate", 0.0) >= (most := 2.0 * (least - floor)):
            message = (
                f"got {keys['decay_rate']:g}, expected less than {most:g}, the most that {name} "
                f"({found}) allows; lower it, or raise {name}"
            )
            raise RefusalError(("controller", "decay_rate"), message)
    return model.ControllerSettings(**keys)


def _simulation(keys: Keys, dimension: int, channels: int) -> model.Simulation:
    path = ("simulation", "disturbance")
    disturbance = keys.get("disturbance", {})
    if "force" in disturbance:
        geometry.require_length(disturbance["force"], dimension, (*path, "force"))
    if "torque" in disturbance:
        given = disturbance["torque"]
        torque = disturbance["torque"] = given if isinstance(given, tuple) else (given,)
        if len(torque) != 2 * dimension - 3 or isinstance(torque[0], tuple):
            expected = "one number for a planar" if dimension == 2 else "3 numbers for a spatial"
            raise RefusalError((*path, "torque"), f"got {given}, expected {expected} body")
    if "current" in keys:
        geometry.require_length(keys["current"], dimension, ("simulation", "current"))
    disturbance["wander"] = model.LoadWander(**disturbance.get("wander", {}))
    keys["disturbance"] = model.Disturbance(**disturbance)
    noise = keys.get("noise", {})
    noise["wander"] = model.SensorWander(**noise.get("wander", {}))
    keys["noise"] = model.Noise(**noise)
    keys["sampling"] = model.Sampling(**keys.get("sampling", {}))
    if "waves" in keys:
        keys["waves"] = model.Waves(**keys["waves"])
    keys["failures"] = tuple(model.Failure(**failure) for failure in keys.get("failures", ()))
    keys["radio"] = model.Radio(**keys.get("radio", {}))
    name = "unlisted_obstacles"
    keys[name] = world.zones(keys.get(name, ()), dimension, ("simulation", name))
    keys["faults"] = build_faults(keys.get("faults", {}), dimension, channels)
    return model.Simulation(**keys)


def _check_model(scenario: model.Scenario) -> None:
    """Refuse the values that belong to the other model."""
    if scenario.robots and scenario.actuators.type == "on_off":
        raise RefusalError(("actuators", "type"), "'on_off' is for thrusters; robots have no valve")
    if not scenario.robots and scenario.simulation.physics == "mujoco":
        raise RefusalError(("simulation", "physics"), "'mujoco' is only for pushing; use 'ideal'")
    if scenario.robots and scenario.simulation.physics == "gazebo":
        raise RefusalError(("simulation", "physics"), "'gazebo' is for a free-flyer; use 'mujoco'")


def _check_counts(scenario: model.Scenario) -> None:
    count, channels, robots = scenario.active_channels, len(scenario.channels), scenario.robots
    if robots and count != robots.count:
        message = f"got {count}, but robots.count is {robots.count}; leave it out for pushing"
        raise RefusalError(("active_channels",), message)
    if robots and 0 < channels < count:
        message = f"more robots ({count}) than contacts ({channels}); add channels, or use fewer"
        raise RefusalError(("robots", "count"), message)
    if 0 < channels < count:
        message = f"got {count}, expected at most the number of channels, {channels}"
        raise RefusalError(("active_channels",), message)
    if robots and robots.start and len(robots.start) != count:
        message = f"got {len(robots.start)} positions, expected one for each of {count} robots"
        raise RefusalError(("robots", "start"), message)
    steps = scenario.simulation.duration * scenario.controller.rate
    if steps > MAX_STEPS:
        message = (
            f"{steps:,.0f} steps at {scenario.controller.rate:g} Hz pass the limit of "
            f"{MAX_STEPS:,}; shorten it, or lower controller.rate"
        )
        raise RefusalError(("simulation", "duration"), message)


def _check_numbering(scenario: model.Scenario) -> None:
    """Refuse the numbers of channels and robots that do not exist."""
    count, channels = scenario.active_channels, len(scenario.channels)
    if initial := scenario.controller.initial_channels:
        path = ("controller", "initial_channels")
        if len(initial) != count or len(set(initial)) != count:
            numbers = [index + 1 for index in initial]
            raise RefusalError(path, f"got {numbers}, expected {count} different channel numbers")
        if 0 < channels <= max(initial):
            raise RefusalError(path, f"got {max(initial) + 1}, expected 1 to {channels}")
    for index, failure in enumerate(scenario.simulation.failures):
        _check_failure(scenario, failure, ("simulation", "failures", index))


def _check_failure(scenario: model.Scenario, failure: model.Failure, path: KeyPath) -> None:
    count = scenario.active_channels
    if failure.agent is not None and not scenario.agents:
        raise RefusalError((*path, "agent"), "this scenario has no 'agents'; give a channel")
    if failure.agent is not None and failure.channel is not None:
        raise RefusalError(path, "got a channel and an agent, expected one; make it two failures")
    if not scenario.robots and failure.agent is None and failure.channel is None:
        raise RefusalError((*path, "channel"), "missing; give the number of the thruster that dies")
    for name, most in (("channel", len(scenario.channels)), ("robot", count), ("agent", count)):
        if (index := getattr(failure, name)) is not None and index >= most:
            raise RefusalError((*path, name), f"got {index + 1}, expected 1 to {most}")
