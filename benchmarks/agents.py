"""Agents that take time to move: arrival, holding, moves and the loss of an agent."""

import argparse
from collections.abc import Iterator, Sequence
from math import ceil, hypot, inf
from statistics import median

import numpy as np

from benchmarks.agents_cases import (
    ANGLE,
    ARRIVED_SECONDS,
    DISTANCE,
    CarriedBody,
    Carry,
    carry,
    case,
    layouts,
)
from benchmarks.flights import changed
from benchmarks.lab import errors, flight
from benchmarks.limits import least_time
from benchmarks.timing import print_table
from benchmarks.zones import SHUT_EVERY, maze
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.model.scenario import Agents, Scenario
from multichannel_ctrl.scenario import load_scenario

FIRST_SEED = 1000
"""Lower seeds are for trying things out."""
MAZE_SECONDS = 900.0

COLUMNS = ["held", "never left", "arrival, s", "moves", "moves a minute at the goal", "CPU, s"]
MAZE_COLUMNS = ["arrived", "arrival, s", "least gap, mm", "greatest speed over its limit"]


def cases(planar: bool, counts: Sequence[int], seeds: range) -> Iterator[Scenario]:
    """Yield seeded cases, with the bodies and the numbers of agents in turn."""
    bodies = layouts(planar)
    for seed in seeds:
        yield case(bodies[seed % len(bodies)], seed, counts[seed // len(bodies) % len(counts)])


def lose_one(scenario: Scenario, told: bool) -> Carry:
    """Run a scenario in which an agent fails, 2 to 10 s after the start."""
    random = np.random.default_rng([scenario.simulation.seed, 2])
    return carry(scenario, (random.uniform(2.0, 10.0), int(random.integers(3))), told)


def row(name: str, runs: Sequence[Carry]) -> list[object]:
    """Return the counts, and the median and greatest figures of the runs that held."""
    good = [run for run in runs if run.held]
    counts = (f"{sum(run[field] for run in runs)} of {len(runs)}" for field in (0, 1))
    columns = list(zip(*good, strict=True))[2:] or [()] * 4
    return [name, *counts, *(f"{median(c):.3g} ({max(c):.3g})" if c else "" for c in columns)]


def teams(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for the usual numbers of agents."""
    for name, planar, counts in (
        ("planar, 2 or 3", True, (2, 3)),
        ("spatial, 3 or 4", False, (3, 4)),
    ):
        yield row(name, [carry(scenario) for scenario in cases(planar, counts, seeds)])


def fewer(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for one agent fewer than the least of those."""
    for name, planar, count in (("planar, 1", True, 1), ("spatial, 2", False, 2)):
        yield row(name, [carry(scenario) for scenario in cases(planar, (count,), seeds)])


def paper(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for the paper's law."""
    for name, planar, counts in (
        ("planar, 2 or 3", True, (2, 3)),
        ("spatial, 3 or 4", False, (3, 4)),
    ):
        scenarios = (changed(s, controller={"law": "paper"}) for s in cases(planar, counts, seeds))
        yield row(name, [carry(scenario) for scenario in scenarios])


def losses(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for losing one of three agents."""
    for kind, planar in (("planar", True), ("spatial", False)):
        for how, told in (("unannounced", False), ("announced", True)):
            runs = [lose_one(scenario, told) for scenario in cases(planar, (3,), seeds)]
            yield row(f"{kind}, {how}", runs)


def atmos(seeds: range) -> Iterator[list[object]]:
    """Yield the row for atmos with two agents and 3 s, and its time over the least possible."""
    scenarios = [case(load_scenario("atmos"), seed, 2, Agents(3.0)) for seed in seeds]
    runs = [carry(scenario) for scenario in scenarios]
    yield row("2 agents, 3 s", runs)
    ratios = [run.arrival / least_time(s).time for run, s in zip(runs, scenarios, strict=True)]
    yield ["over the least time", "", "", f"{median(ratios):.3g} ({max(ratios):.3g})", "", "", ""]


def zones(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for mazes with speed limits: to the goal, or called back on the way."""
    for name, count, share in (("atmos", 2, 1.0), ("astrobee", 3, 0.4)):
        for called_back in (False, True):
            some = [seed for seed in seeds[: ceil(share * len(seeds))] if seed % SHUT_EVERY]
            runs = [_through_maze(name, count, seed, called_back) for seed in some]
            arrivals, gaps, speeds = zip(*runs, strict=True)
            yield [
                f"{name}, {count} agents" + ", called back" * called_back,
                f"{sum(arrival < inf for arrival in arrivals)} of {len(runs)}",
                f"{median(arrivals):.0f}",
                f"{1e3 * min(gaps):.0f}",
                f"{max(speeds):.2f}",
            ]


def _through_maze(name: str, count: int, seed: int, called_back: bool) -> tuple[float, ...]:
    """Return the arrival, the least gap, and the greatest speed or spin over its limit."""
    scenario, world = maze(name, seed)
    scenario = changed(
        scenario,
        active_channels=count,
        agents=Agents(3.0),
        controller={"rate": 10.0},
        simulation={"pose_only": True, "duration": MAZE_SECONDS},
    )
    controller, axes, limits = (
        make_controller(scenario),
        2 if scenario.planar else 3,
        scenario.limits,
    )
    recall = np.random.default_rng([seed, 3]).uniform(5.0, 40.0) if called_back else inf
    goal, since, fastest, path = scenario.goal, inf, 0.0, []
    for time, (pose, twist, _), _ in flight(scenario, controller, body=CarriedBody(scenario)):
        if time >= recall:
            goal, recall = scenario.start, inf
            controller.set_goal(goal)
        distance, angle = errors(pose, goal)
        since = min(since, time) if distance <= DISTANCE and angle <= ANGLE else inf
        path.append(pose[:axes])
        fastest = max(
            fastest,
            hypot(*twist[:axes]) / limits.speed,
            hypot(*twist[axes:]) / limits.angular_speed,
        )
        if time - since >= ARRIVED_SECONDS:
            break
    return since, world.least_gap(np.array(path)), fastest


TABLES = {
    "teams": ("Agents", teams, 200),
    "losses": ("Losing one of three agents", losses, 25),
    "atmos": ("On atmos", atmos, 50),
    "fewer": ("One agent fewer", fewer, 30),
    "paper": ("The paper's law", paper, 50),
    "zones": ("Zones and speed limits, 3 s", zones, 11),
}


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables: medians, and in brackets the greatest, over the runs that held."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 goals a row")
    parser.add_argument("--only", choices=TABLES, help="one table")
    arguments = parser.parse_args(argv)
    for key, (title, rows, count) in TABLES.items():
        if arguments.only in (None, key):
            seeds = range(FIRST_SEED, FIRST_SEED + (2 if arguments.quick else count))
            print_table(title, ["case", *(MAZE_COLUMNS if rows is zones else COLUMNS)], rows(seeds))
