"""Seeded lies, miswirings and imperfections for a free-flyer, and a run's account."""

from collections.abc import Callable
from dataclasses import replace
from math import hypot, inf, pi
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.flights import changed, seeded
from benchmarks.lab import errors, flight, turned
from benchmarks.layouts import other_layouts
from multichannel_ctrl import Controller, Scenario, State, load_scenario, make_controller
from multichannel_ctrl.model.faults import Faults, Shove
from multichannel_ctrl.model.scenario import Buoyancy, Disturbance, Drag, Failure

Lie = Callable[[float, State], State]

RUNAWAY = 15.0
"""The spin, in rad/s, at which a run is given up."""

WATER = {
    "added_mass": (6.36, 7.12, 18.68, 0.189, 0.135, 0.222),
    "drag": Drag((13.7, 0, 33, 0, 0.8, 0), (141, 217, 190, 1.19, 0.47, 1.5)),
    "buoyancy": Buoyancy(130.0, (0.0, 0.0, 0.01)),
}
DRY = {"added_mass": (), "drag": Drag(), "buoyancy": None}
UNSTATED_WATER = {
    "added_mass": WATER["added_mass"],
    "linear_drag": WATER["drag"].linear,
    "quadratic_drag": WATER["drag"].quadratic,
    "buoyancy": WATER["buoyancy"].force,
    "center_of_buoyancy": WATER["buoyancy"].center,
}


class Account(NamedTuple):
    """What happened in one run, by the true states.

    Attributes:
        arrival: The time from which the body stayed within tolerance; inf if it ended outside.
        stop: When the controller stopped; inf if it did not.
        speed: The greatest speed until then.
        spin: The greatest spin until then.
        stray: The greatest error after ``watch_from``, in tolerances.
        lost: The channels that were ever out of use.
        notices: Each with its time.
        report: The controller's last ``problem_report``.
    """

    arrival: float
    stop: float
    speed: float
    spin: float
    stray: float
    lost: set[int]
    notices: list[tuple[float, str]]
    report: str

    def said(self, words: str) -> list[str]:
        """Return the notices that hold some words."""
        return [text for _, text in self.notices if words in text]


def account(
    scenario: Scenario,
    lie: Lie | None = None,
    watch_from: float = 0.0,
    hold: float = inf,
    controller: Controller | None = None,
) -> Account:
    """Fly until the duration ends, the controller stops, or the goal is held for ``hold`` s."""
    controller, axes = controller or make_controller(scenario), 2 if scenario.planar else 3
    arrival, stop, speed, spin, stray, lost, notices = inf, inf, 0.0, 0.0, 0.0, set(), []
    for time, (pose, twist, _), command in flight(scenario, controller, lie):
        distance, angle = errors(pose, scenario.goal)
        error = max(distance / scenario.tolerance.position, angle / scenario.tolerance.angle)
        arrival = min(arrival, time) if error <= 1.0 else inf
        stray = max(stray, error) if time >= watch_from else 0.0
        speed, spin = max(speed, hypot(*twist[:axes])), max(spin, hypot(*twist[axes:]))
        notices += [(time, text) for text in command.notices]
        if not all(controller.available):
            lost.update(i for i, usable in enumerate(controller.available) if not usable)
        if controller.status.mode == "stopped":
            stop = time
            break
        if time >= max(arrival, watch_from) + hold or spin > RUNAWAY:
            break
    return Account(arrival, stop, speed, spin, stray, lost, notices, controller.problem_report)


def bodies() -> dict[str, Scenario]:
    """Return the bundled real platforms, and the invented ones. The ROV is also flown dry."""
    real = {name: load_scenario(name) for name in ("atmos", "astrobee", "bluerov2")}
    rov = changed(real["bluerov2"], controller={"rate": 50.0}, simulation={"duration": 90.0})
    real["bluerov2"], real["bluerov2, dry"] = changed(rov, body=WATER), changed(rov, body=DRY)
    return real | other_layouts()


def with_faults(scenario: Scenario, **faults: Any) -> Scenario:
    """Return a scenario with some of ``simulation.faults`` replaced."""
    return changed(scenario, simulation={"faults": replace(scenario.simulation.faults, **faults)})


def miswired(base: Scenario, seed: int) -> tuple[Scenario, Lie | None, str]:
    """Return a scenario with one mistake, the lie that its sensor tells, and the mistake."""
    random, count = np.random.default_rng([seed, 1]), len(base.channels)
    scenario = changed(seeded(base, seed), simulation={"pose_only": bool(random.integers(2))})
    kind = random.choice(["swap", "two swaps", "reversal", "shuffle", "axes", "axes"])
    order, picked = list(range(count)), random.permutation(count).tolist()
    if kind == "axes":
        name = random.choice(list(AXIS_MISTAKES))
        return scenario, lambda _, state: AXIS_MISTAKES[name](state), f"axes: {name}"
    if kind == "reversal":
        return with_faults(scenario, reversed=(picked[0],)), None, "wiring: reversal"
    for a, b in (picked[:2], picked[2:4])[: 1 + (kind == "two swaps")]:
        order[a], order[b] = b, a
    wiring = tuple(picked if kind == "shuffle" else order)
    return with_faults(scenario, wiring=wiring), None, f"wiring: {kind}"


def _mapped(order: tuple[int, ...], signs: tuple[int, ...]) -> Callable[[State], State]:
    """Return the mistake that permutes and flips the position's axes, and the velocity's."""

    def mistake(state: State) -> State:
        axes = 2 if len(state.pose) == 3 else 3
        pose, twist = (
            part and [*(signs[i] * part[order[i]] for i in range(axes)), *part[axes:]]
            for part in state[:2]
        )
        return State(pose, twist)

    return mistake


def _inverted(state: State) -> State:
    pose, twist, _ = state
    axes = 2 if len(pose) == 3 else 3
    spin = [-part for part in twist[axes:]] if twist else []
    if twist and axes == 3:
        spin = Rotation.from_quat(pose[3:]).apply(spin).tolist()
    attitude = [-pose[2]] if axes == 2 else [-pose[3], -pose[4], -pose[5], pose[6]]
    return State([*pose[:axes], *attitude], twist and [*twist[:axes], *spin])


def _mounted(angle: float) -> Callable[[State], State]:
    """Return the mistake of a tracked frame that is turned about z from the body's."""

    def mistake(state: State) -> State:
        pose, twist, _ = state
        if twist and len(pose) == 7:
            twist = [*twist[:3], *Rotation.from_rotvec([0, 0, -angle]).apply(twist[3:]).tolist()]
        return State(turned(pose, [0.0, 0.0, angle]), twist)

    return mistake


AXIS_MISTAKES = {
    "x and y swapped": _mapped((1, 0, 2), (1, 1, 1)),
    "x flipped": _mapped((0, 1, 2), (-1, 1, 1)),
    "y and z flipped": _mapped((0, 1, 2), (1, -1, -1)),
    "north-east-down": _mapped((1, 0, 2), (1, 1, -1)),
    "attitude inverted": _inverted,
    "frame turned by 90°": _mounted(pi / 2),
    "frame turned by 180°": _mounted(pi),
}


def imperfect(base: Scenario, seed: int) -> tuple[Scenario, list[str]]:
    """Return a healthy scenario with up to three imperfections, and their names."""
    random, scenario = np.random.default_rng([seed, 2]), seeded(base, seed)
    names = [name for name in IMPERFECTIONS if "water" not in name or _is_rov(base)]
    chosen = random.choice(names, random.integers(1, 4), replace=False).tolist()
    for name in sorted(chosen, reverse=True):
        scenario = IMPERFECTIONS[name](scenario, random)
    return scenario, chosen


def _direction(size: int, random: np.random.Generator) -> np.ndarray:
    direction = random.standard_normal(size)
    return direction / np.linalg.norm(direction)


def _axes(scenario: Scenario) -> int:
    return 2 if scenario.planar else 3


def _secret(**makers: Callable[[Scenario, Any], Any]) -> Callable[[Scenario, Any], Scenario]:
    """Return the imperfection that sets keys of ``simulation``, or of its ``faults``."""

    def apply(scenario: Scenario, random: np.random.Generator) -> Scenario:
        values = {name: make(scenario, random) for name, make in makers.items()}
        if set(values) <= set(vars(Faults())):
            return with_faults(scenario, **values)
        return changed(scenario, simulation=values)

    return apply


def _off_center(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """Move the centre of mass by up to 35% of the radius: 6 cm on atmos. An ROV is trimmed."""
    arm = min(hypot(*channel.position) for channel in scenario.channels)
    shift = 0.35 * arm * random.uniform(0.5, 1.0) * _direction(_axes(scenario), random)
    scenario = with_faults(scenario, center_of_mass=tuple(shift + scenario.body.center_of_mass))
    if _is_rov(scenario):
        return with_faults(scenario, center_of_buoyancy=tuple(shift + WATER["buoyancy"].center))
    return scenario


def _is_rov(scenario: Scenario) -> bool:
    return scenario.channels[0].bidirectional


def _askew(scenario: Scenario, random: np.random.Generator) -> tuple[Any, ...]:
    """Return thrusters about 5° and up to 30% off."""
    channels = []
    for channel in scenario.channels:
        direction = channel.direction / np.linalg.norm(channel.direction)
        direction += 0.087 * _direction(len(direction), random)
        force = channel.max_force * random.uniform(0.7, 1.3)
        channels.append(replace(channel, direction=tuple(direction.tolist()), max_force=force))
    return tuple(channels)


def _shoves(scenario: Scenario, random: np.random.Generator) -> tuple[Shove, ...]:
    """Return a shove of up to 0.1 m/s and 0.3 rad/s, or what a thruster undoes in 5 s."""
    axes, most = _axes(scenario), 5.0 * scenario.channels[0].max_force / scenario.body.mass
    size = random.uniform(0.3, 1.0) * min(0.1, most)
    twist = *(size * _direction(axes, random)), *(3.0 * size * _direction(2 * axes - 3, random))
    return (Shove(float(random.uniform(0.0, 15.0)), tuple(map(float, twist))),)


def _load(scenario: Scenario, random: np.random.Generator) -> Disturbance:
    force = 0.04 * scenario.channels[0].max_force * _direction(_axes(scenario), random)
    return Disturbance(tuple(force.tolist()))


def _unstated_water(scenario: Scenario, random: np.random.Generator) -> Scenario:
    current = (*(0.2 * _direction(2, random)).tolist(), 0.0)
    scenario = with_faults(changed(scenario, body=DRY), **UNSTATED_WATER)
    return changed(scenario, simulation={"current": current})


def _late_or_deaf(scenario: Scenario, random: np.random.Generator) -> Scenario:
    if scenario.actuators.type == "on_off":
        return with_faults(scenario, valve_delay=0.025)
    return with_faults(
        scenario, dead_band=random.uniform(0.01, 0.05) * scenario.channels[0].max_force
    )


IMPERFECTIONS: dict[str, Callable[[Scenario, Any], Scenario]] = {
    "centre of mass": _off_center,
    "late valves or a dead band": _late_or_deaf,
    "askew": _secret(channels=_askew),
    "shove": _secret(shoves=_shoves),
    "armed late": _secret(armed_at=lambda _, random: random.uniform(0.0, 10.0)),
    "mass": _secret(mass_scale=lambda s, random: 1.0 if _is_rov(s) else random.choice([0.8, 1.2])),
    "steady force": _secret(disturbance=_load),
    "pose only": _secret(pose_only=lambda *_: True),
    "latency": _secret(latency=lambda *_: 0.1),
    "dead thruster": _secret(
        failures=lambda s, random: (
            Failure(float(random.choice([0.0, 5.0])), int(random.integers(len(s.channels)))),
        )
    ),
    "unstated water": _unstated_water,
}
