"""Calibration from a random wiring, and the goals that the file which it writes then reaches."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import degrees, hypot
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.conditions import Conditions
from benchmarks.flights import changed, seeded
from benchmarks.lab import errors, flight
from benchmarks.layouts import other_layouts
from benchmarks.timing import print_table
from multichannel_ctrl import Scenario, State, load_scenario
from multichannel_ctrl.calibrate import Calibration, make_calibration, miswired
from multichannel_ctrl.model.scenario import Buoyancy, Drag

LATENCY = 0.1
WATER = {
    "added_mass": (6.36, 7.12, 18.68, 0.189, 0.135, 0.222),
    "linear_drag": (13.7, 0.0, 33.0, 0.0, 0.8, 0.0),
    "quadratic_drag": (141.0, 217.0, 190.0, 1.19, 0.47, 1.5),
    "buoyancy": 13.0 * 9.81 + 2.0,
    "center_of_buoyancy": (0.0, 0.0, 0.01),
}
"""An example of water round the ROV, with 2 N of net lift. It is not a measured vehicle."""


class Trial(NamedTuple):
    """A calibration on the plant of ``lab.py``, and what the body truly did.

    Attributes:
        fastest: The greatest speed and spin.
        last: The speed and spin at the end.
    """

    calibration: Calibration
    seconds: float
    farthest: float
    fastest: np.ndarray
    last: np.ndarray
    forces: np.ndarray
    notices: list[str]


def with_faults(scenario: Scenario, **faults: object) -> Scenario:
    """Return a scenario with more faults in its simulated body."""
    return changed(scenario, simulation={"faults": replace(scenario.simulation.faults, **faults)})


def first_day(scenario: Scenario, seed: int) -> Scenario:
    """Return a miswired body whose poses are noisy and late."""
    noise = load_scenario("atmos").simulation.noise
    return changed(
        miswired(scenario, seed), simulation={"seed": seed, "latency": LATENCY, "noise": noise}
    )


def calibrate(
    scenario: Scenario,
    lie: Callable[[float, State], State] | None = None,
    conditions: Conditions | None = None,
) -> Trial:
    """Run a calibration to its end. It is told nothing of the simulation."""
    calibration = make_calibration(replace(scenario, simulation=type(scenario.simulation)()))
    axes, rows, forces, notices = 2 if scenario.planar else 3, [], [], []
    for time, state, command in flight(
        changed(scenario, simulation={"duration": 400.0}), calibration, lie, conditions=conditions
    ):
        speeds = hypot(*state.twist[:axes]), hypot(*state.twist[axes:])
        rows.append((time, errors(state.pose, scenario.start)[0], *speeds))
        forces.append(command.forces)
        notices += command.notices
        if calibration.finished:
            break
    most = np.max(rows, axis=0)
    return Trial(
        calibration, *most[:2], most[2:], np.array(rows[-1][2:]), np.array(forces), notices
    )


def mistakes(scenario: Scenario, trial: Trial) -> np.ndarray:
    """Return the worst error of a force as a share, a direction in degrees and a line in metres."""
    faults, worst = scenario.simulation.faults, []
    for found, index in zip(trial.calibration.findings.channels, faults.wiring, strict=True):
        true, sign = faults.channels[index], -1.0 if index in faults.reversed else 1.0
        along = np.array(found.direction) / np.linalg.norm(found.direction)
        apart = np.subtract(true.position, found.position)
        angle = degrees(np.arccos(min(sign * along @ true.direction, 1.0)))
        line = np.linalg.norm(apart - along * (along @ apart))
        worst.append((abs(found.max_force / true.max_force - 1.0), angle, line))
    return np.max(worst, axis=0)


def written(scenario: Scenario, trial: Trial) -> Scenario:
    """Return the scenario that was saved, with the same true body."""
    with tempfile.TemporaryDirectory() as folder:
        saved = load_scenario(trial.calibration.save(Path(folder) / "found.yaml"))
    return replace(saved, simulation=scenario.simulation)


def holds(
    scenario: Scenario,
    seconds: float = 20.0,
    longest: float = 200.0,
    conditions: Conditions | None = None,
) -> bool:
    """Return whether the body reaches its goal and then stays within tolerance for a time."""
    outside, tolerance = 0.0, scenario.tolerance
    for time, state, _ in flight(
        changed(scenario, simulation={"duration": longest}), conditions=conditions
    ):
        distance, angle = errors(state.pose, scenario.goal)
        if distance > tolerance.position or angle > tolerance.angle:
            outside = time
        elif time - outside >= seconds:
            return True
    return False


def bodies() -> dict[str, Scenario]:
    """Return the bundled real bodies, the ROV also in water, and the invented ones."""
    real = {name: load_scenario(name) for name in ("atmos", "astrobee", "bluerov2")}
    dry = changed(
        real["bluerov2"],
        body={"added_mass": (), "drag": Drag(), "buoyancy": None},
        controller={"rate": 50.0},
    )
    water = {
        "added_mass": WATER["added_mass"],
        "drag": Drag(WATER["linear_drag"], WATER["quadratic_drag"]),
        "buoyancy": Buoyancy(WATER["buoyancy"], WATER["center_of_buoyancy"]),
    }
    wet = {
        "bluerov2 in water": changed(dry, body=water),
        "bluerov2 in water that the file leaves out": with_faults(dry, **WATER),
    }
    return real | {"bluerov2": dry} | wet | other_layouts()


def rows(quick: bool) -> Iterator[list[object]]:
    """Yield a row for each body: the worst of its calibrations, and the goals after them."""
    for name, body in bodies().items():
        wirings, goals = (1, 1) if quick else (20, 5) if name == "atmos" else (4, 2)
        days = [first_day(body, seed) for seed in range(wirings)]
        trials = [calibrate(day) for day in days]
        good = [pair for pair in zip(days, trials, strict=True) if pair[1].calibration.can_save]
        force, angle, line = np.max([mistakes(*pair) for pair in good] or [[np.nan] * 3], axis=0)
        files = [written(*pair) for pair in good]
        held = sum(
            holds(seeded(f, goals * i + k)) for i, f in enumerate(files) for k in range(goals)
        )
        speed, spin = np.max([trial.last for trial in trials], axis=0)
        yield [
            name,
            f"{sum(not trial.calibration.problem_report for trial in trials)} of {wirings}",
            f"{max(trial.seconds for trial in trials):.0f}",
            f"{max(trial.farthest for trial in trials):.2f}",
            f"{1000 * speed:.0f}, {1000 * spin:.0f}",
            f"{force:.0%}, {angle:.1f}°, {1000 * line:.0f} mm",
            f"{held} of {wirings * goals}",
        ]


def main(argv: list[str]) -> int:
    """Print the table."""
    header = ["body", "done", "longest, s", "farthest, m", "left moving, mm/s and mrad/s"]
    header += ["worst force, direction and line", "goals reached and held"]
    print_table("Calibration", header, rows("--quick" in argv))
    return 0
