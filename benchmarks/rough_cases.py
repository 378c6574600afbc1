"""Seeded flights in real conditions, and the judging of any controller's flight by true states."""

from functools import cache
from math import ceil, hypot, inf, pi, sqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.authority import authority
from benchmarks.conditions import MARGIN, T200, Conditions, draw, recorded
from benchmarks.flights import changed, seeded
from benchmarks.lab import errors, flight
from benchmarks.plain import Plain
from benchmarks.supervision_cases import RUNAWAY, Lie, bodies, with_faults
from multichannel_ctrl import Scenario, load_scenario, make_controller
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.faults import StuckChannel
from multichannel_ctrl.model.scenario import Actuators, Body, Failure

HOLD = 40.0
"""The last stretch of a run, in seconds, over which the goal must be held."""

SETTLE = 30.0
"""The seconds that the slowest plain controller needs to cruise 1 m and settle, given the force."""

LOST = 3.0
"""The distance from the goal, in metres, at which a plain controller has clearly diverged."""

Case = tuple[str, Scenario, Conditions]


class Effort(NamedTuple):
    """What was commanded over a stretch of a run.

    Attributes:
        impulse: The sum of the forces' magnitudes, integrated.
        starts: How often a force left zero or changed sign, or a valve began a new pulse.
        switch_rate: Changes of the active set in a second.
    """

    impulse: float
    starts: int
    switch_rate: float


class Result(NamedTuple):
    """What happened in one run.

    Attributes:
        held: Whether the body was within tolerance for 99% of the last stretch, with no stop.
        inside: The share of the last stretch for which it was within tolerance.
        worst: The greatest error in the last stretch, in tolerances; inf if the run ended before.
        rms: The root mean square of that error.
        whole: The effort over the whole run.
        holding: The effort over the last stretch.
        speed: The greatest speed.
        spin: The greatest spin.
        stop: When the controller stopped, which ends the run; inf if it did not.
        lost: The channels that were ever out of use.
        notices: Each with its time.
        last_fired: When each channel was last given a force; -inf if it never was.
        raised: The exception that ended the run, where the caller caught one.
    """

    held: bool = False
    inside: float = 0.0
    worst: float = inf
    rms: float = inf
    whole: Effort = Effort(0.0, 0, 0.0)
    holding: Effort = Effort(0.0, 0, 0.0)
    speed: float = 0.0
    spin: float = 0.0
    stop: float = inf
    lost: tuple[int, ...] = ()
    notices: tuple[tuple[float, str], ...] = ()
    last_fired: tuple[float, ...] = ()
    raised: str = ""


def judge(
    scenario: Scenario,
    conditions: Conditions | None,
    controller: Any = None,
    lie: Lie | None = None,
) -> Result:
    """Fly the package's controller, or another, until the end, a stop or a runaway."""
    controller = controller or make_controller(scenario)
    ours = not isinstance(controller, Plain)
    axes = 2 if scenario.planar else 3
    tolerance = scenario.tolerance
    periods = round(scenario.simulation.duration * scenario.controller.rate) + 1
    first = max(periods - round(HOLD * scenario.controller.rate), 0)
    strays, commands, notices, lost = [], [], [], set()
    speed, spin, stop = 0.0, 0.0, inf
    for time, (pose, twist, _), command in flight(scenario, controller, lie, None, conditions):
        distance, angle = errors(pose, scenario.goal)
        strays.append(max(distance / tolerance.position, angle / tolerance.angle))
        commands.append((tuple(command.forces), command.active))
        notices += [(round(time, 3), text) for text in command.notices]
        speed = max(speed, hypot(*twist[:axes]))
        spin = max(spin, hypot(*twist[axes:]))
        if ours:
            lost.update(index for index, usable in enumerate(controller.available) if not usable)
            if controller.status.mode == "stopped":
                stop = time
                break
        if spin > RUNAWAY or (distance > LOST and not ours):
            break
    last = np.array(strays[first:] or [inf])
    inside = float(np.sum(last <= 1.0) / (periods - first))
    forces = np.array([forces for forces, _ in commands])
    efforts = _efforts(scenario, forces, [active for _, active in commands])
    times = scenario.period * np.arange(len(forces))
    return Result(
        inside >= 0.99 and stop == inf,
        inside,
        float(last.max()),
        float(np.sqrt(np.mean(last**2))),
        _total(efforts, scenario.period),
        _total(efforts[first:], scenario.period),
        speed,
        spin,
        stop,
        tuple(sorted(lost)),
        tuple(notices),
        tuple(np.where(forces != 0.0, times[:, None], -inf).max(axis=0).tolist()),
    )


def _efforts(scenario: Scenario, forces: np.ndarray, sets: list[tuple[int, ...]]) -> np.ndarray:
    """Return each period's impulse, starts and switches, as three columns."""
    before = np.vstack([np.zeros_like(forces[0]), forces[:-1]])
    continued = np.sign(forces) == np.sign(before)
    if scenario.actuators.type == "on_off":
        continued &= abs(before) >= [channel.max_force - 1e-9 for channel in scenario.channels]
    starts = np.sum((forces != 0.0) & ~continued, axis=1)
    switches = [old != new for old, new in zip([sets[0], *sets], sets, strict=False)]
    return np.column_stack([abs(forces).sum(axis=1) * scenario.period, starts, switches])


def _total(efforts: np.ndarray, period: float) -> Effort:
    impulse, starts, switches = efforts.sum(axis=0).tolist()
    return Effort(impulse, round(starts), switches / (max(len(efforts), 1) * period))


@cache
def rough_bodies() -> dict[str, Scenario]:
    """Return the supervision's bodies, and a heavy air-bearing platform with weak valves."""
    channels = []
    for way in (1.0, -1.0):
        for side in (0.075, -0.055):
            channels.append(Channel((-0.14 * way, side * way), (way, 0.0), 0.23))
            channels.append(Channel((side, -0.14 * way), (0.0, way), 0.27))
    platform = changed(
        load_scenario("atmos"),
        body=Body(11.5, (0.0, 0.0), 0.21),
        channels=tuple(channels),
        actuators=Actuators("on_off", 0.008),
    )
    return bodies() | {"air bearing, weak valves": platform}


def case(seed: int, recording: str = "") -> Case:
    """Return a label, a scenario and its conditions. The label starts with the body and a ";"."""
    name, scenario = _body(seed)
    return _drawn(name, _timed(scenario, authority(scenario)), seed, recording)


def recorded_case(seed: int, folder: Path) -> Case | None:
    """Return a case whose sensor replays a file in ``errors``, or None if none suits the body."""
    scenario = _body(seed)[1]
    paths = [path for path in sorted(folder.glob("errors/*.csv")) if _suits(scenario, path)]
    if not paths:
        return None
    path = paths[np.random.default_rng([seed, 7]).integers(len(paths))]
    label, scenario, conditions = case(seed, str(path))
    return f"{label}: {path.stem}", scenario, conditions


def _suits(scenario: Scenario, path: Path) -> bool:
    """Return whether a recording has the body's axes, and is fine enough for its tolerance."""
    variances = recorded(str(path))[1].var(axis=0)
    if scenario.planar:
        position, angle = variances[:2], variances[5:6]
    else:
        position, angle = variances[:3], variances[3:6]
    return bool(
        position.all()
        and MARGIN * sqrt(position.mean()) <= scenario.tolerance.position
        and MARGIN * sqrt(angle.mean()) <= scenario.tolerance.angle
    )


def broken_case(seed: int) -> Case | None:
    """Return a case in which a thruster dies or sticks within 10 s, or None if none may.

    The rest must keep a fifth of the authority, or there is no arriving in real conditions.
    """
    random = np.random.default_rng([seed, 8])
    name, scenario = _body(seed)
    stuck = bool(random.integers(2))
    # One more channel is needed to work against a stuck one.
    scenario = changed(scenario, active_channels=max(scenario.active_channels, 2) + stuck)
    share = 1.0 if scenario.actuators.type == "on_off" else random.uniform(0.2, 0.6)
    healthy = authority(scenario)
    time = random.uniform(0.0, 10.0)
    for channel in random.permutation(len(scenario.channels)).tolist():
        left = authority(scenario, {channel: share * stuck})
        if min(np.divide(left, healthy)) >= 0.2:
            break
    else:
        return None
    if stuck:
        scenario = with_faults(scenario, stuck=(StuckChannel(time, channel, share),))
    else:
        scenario = changed(scenario, simulation={"failures": (Failure(time, channel),)})
    label, scenario, conditions = _drawn(name, _timed(scenario, left, SETTLE), seed)
    fault = f"channel {channel + 1} {'sticks' if stuck else 'dies'} at {time:.1f} s"
    return f"{label}; {fault}", scenario, conditions


def rov_cases() -> list[Case]:
    """Return the bundled ROV with ideal thrusters, and with a T200's curve and lag."""
    rov = changed(load_scenario("bluerov2"), simulation={"duration": SETTLE + HOLD})
    truth = {"curve": T200, "lag": 0.1}
    return [
        ("ideal thrusters", rov, Conditions()),
        ("T200, stated", changed(rov, actuators=truth), Conditions()),
        ("T200, not stated", rov, Conditions(**truth)),
    ]


def _body(seed: int) -> tuple[str, Scenario]:
    """Return the bodies in turn, each with a seeded goal and number of active channels."""
    name, scenario = list(rough_bodies().items())[seed % len(rough_bodies())]
    counts = (1, 2, 2, 3, 4) if scenario.planar else (2, 3, 4)
    if scenario.body.buoyancy:
        # Buoyancy, its righting moment and a current keep several thrusters busy at all times.
        counts = (3, 4, 6)
    count = int(np.random.default_rng([seed, 6]).choice(counts))
    return name, changed(seeded(scenario, seed), active_channels=count)


def _timed(scenario: Scenario, most: tuple[float, float], extra: float = 0.0) -> Scenario:
    """Return a scenario with time to move 1 m and turn round on a quarter of the authority."""
    travel = 4.0 * sqrt(max(1.0 / most[0], pi / most[1]))
    duration = 10.0 * ceil((travel + SETTLE + extra + HOLD) / 10.0)
    return changed(scenario, simulation={"duration": duration})


def _drawn(name: str, scenario: Scenario, seed: int, recording: str = "") -> Case:
    scenario, conditions = draw(scenario, seed, recording)
    label = f"{name}; n_a = {scenario.active_channels}; {', '.join(conditions.names)}"
    return label, scenario, conditions
