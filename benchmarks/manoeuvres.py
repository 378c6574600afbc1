"""Planned moves beside the physical limits, a tuned PD and a tuned MPC."""

import argparse
import time
from collections.abc import Iterator, Sequence
from math import hypot, inf
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.flights import changed, seeded
from benchmarks.lab import errors, flight
from benchmarks.limits import least_impulse, least_time
from benchmarks.rivals import Mpc, Pd, frontier, impulse_at, warm_mpc_step
from benchmarks.timing import duration, print_table
from multichannel_ctrl import Scenario, State, load_scenario, make_controller

FIRST_SEED = 1000
# A flight ends when the body has been within tolerance for this share of its time.
HELD = 0.25
# The seconds for which the body rests between its first move and the measured one.
PAUSE = 3.0


class Move(NamedTuple):
    """One move, judged from the true states.

    Attributes:
        arrival: The seconds after which the body stayed within tolerance.
        impulse: That until then, and the momentum that was left, as for the rivals.
        switches: Those until then, with the one that starts the move.
        overshoot: For a planar body, the radians by which the yaw left its way to the goal.
    """

    arrival: float
    impulse: float
    switches: int
    overshoot: float


def move(scenario: Scenario, seed: int) -> Scenario:
    """Return a scenario with a goal 1 to 2.5 m from the origin, at any attitude."""
    axes, scenario = 2 if scenario.planar else 3, seeded(scenario, seed)
    position = np.array(scenario.goal[:axes])
    position *= np.random.default_rng([seed, 1]).uniform(1.0, 2.5) / np.linalg.norm(position)
    return changed(scenario, goal=(*position.tolist(), *scenario.goal[axes:]))


def fly(scenario: Scenario, first: bool = False) -> Move:
    """Fly a move on the independent plant: as the first, or after one that ends at its start."""
    axes, tolerance, period = 2 if scenario.planar else 3, scenario.tolerance, scenario.period
    flown = changed(scenario, simulation={"duration": 200.0})
    if not first:
        elsewhere = seeded(scenario, scenario.simulation.seed + 1).goal
        flown = changed(flown, start=elsewhere, goal=scenario.start)
    controller, begun = make_controller(flown), 0.0 if first else inf
    result, impulse, switches, overshoot, set_out = None, 0.0, 0, 0.0, first
    for now, state, command in flight(flown, controller):
        if not set_out:
            begun = min(begun, now + PAUSE) if controller.at_goal else inf
            if set_out := now >= begun:
                begun = now + period
                controller.set_goal(scenario.goal)
            continue
        distance, angle = errors(state.pose, scenario.goal)
        if distance > tolerance.position or angle > tolerance.angle:
            result = None
        elif not result:
            left = scenario.body.mass * hypot(*state.twist[:axes])
            result = Move(now - begun, impulse + left, switches, overshoot)
        elif now - begun > (1.0 + HELD) * result.arrival:
            return result
        impulse += sum(map(abs, command.forces)) * period
        switches += bool(command.event)
        if scenario.planar:
            turns = errors(state.pose, scenario.start)[1] + angle
            overshoot = max(overshoot, 0.5 * (turns - errors(scenario.start, scenario.goal)[1]))
    return Move(inf, inf, switches, overshoot)


def rows(name: str, counts: Sequence[int], seeds: range) -> Iterator[list[object]]:
    """Yield, for each n_a, a row for the default, for the fastest, and for a first move."""
    base = load_scenario(name)
    moves = [move(base, seed) for seed in seeds]
    frontiers = [[frontier(kind, each) for each in moves] for kind in (Pd, Mpc) if base.planar]
    for count in counts:
        cases = [changed(each, active_channels=count) for each in moves]
        least = [least_time(case, guesses=3).time for case in cases]
        for label in ("default", "time_factor 1", "first move"):
            settings = {"time_factor": 1.0 if label == "time_factor 1" else None}
            flown = [fly(changed(c, controller=settings), label == "first move") for c in cases]
            ratios = ["–"] * 3
            if label == "default":
                best = map(least_impulse, cases, (min(each.arrival, 200.0) for each in flown))
                others = [[limit.impulse for limit in best]]
                others += [list(map(impulse_at, f, (m.arrival for m in flown))) for f in frontiers]
                for column, theirs in enumerate(others):
                    ratios[column] = _ratio([each.impulse for each in flown], theirs)
            yield [
                f"{name}, n_a = {count}, {label}",
                f"{sum(each.arrival < inf for each in flown)} of {len(flown)}",
                f"{median(each.arrival for each in flown):.1f}",
                _ratio([each.arrival for each in flown], least),
                f"{median(each.impulse for each in flown):.1f}",
                *ratios,
                f"{median(each.switches for each in flown):g}",
                f"{np.degrees(median(m.overshoot for m in flown)):.0f}" if base.planar else "–",
            ]


def planning_rows(seeds: range) -> Iterator[list[object]]:
    """Yield the processor time of a plan from rest, in turns with that of a warm MPC step."""
    for name, count in (("atmos", 2), ("atmos", 8), ("astrobee", 4), ("astrobee", 12)):
        ours, theirs = [], []
        for seed in seeds:
            scenario = changed(move(load_scenario(name), seed), active_channels=count)
            controller = make_controller(scenario)
            controller.observe(0.0, State(scenario.start))
            problem, start = controller.problem(), time.process_time()
            controller.choose(problem)
            ours.append(time.process_time() - start)
            theirs.append(warm_mpc_step(scenario))
        times = duration(median(ours)), duration(median(theirs))
        yield [f"{name}, n_a = {count}", *times, f"{median(np.divide(ours, theirs)):.0f}"]


def _ratio(ours: Sequence[float], theirs: Sequence[float]) -> str:
    return f"{median(np.divide(ours, theirs)):.2f}"


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 moves a row, not 50")
    seeds = range(FIRST_SEED, FIRST_SEED + (2 if parser.parse_args(argv).quick else 50))
    header = ["case", "arrived", "time, s", "over the least", "impulse, N s", "over the least"]
    header += ["over the PD's", "over the MPC's", "switches", "yaw overshoot, °"]
    for name, counts in (("atmos", (2, 4, 8)), ("astrobee", (4, 12))):
        print_table(f"Medians of {len(seeds)} moves", header, rows(name, counts, seeds))
    header = ["case", "a plan", "a warm MPC step", "ratio"]
    print_table("Planning on an open floor", header, planning_rows(seeds[:10]))
