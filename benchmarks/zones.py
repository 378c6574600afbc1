"""Free-flyers in seeded mazes, under speed limits, and the cost of planning among obstacles."""

import argparse
import time
from collections.abc import Iterator, Sequence
from math import hypot, inf, isqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.flights import changed, seeded
from benchmarks.lab import errors, flight
from benchmarks.timing import duration, print_table
from benchmarks.worlds import Case, make_world
from multichannel_ctrl import Scenario, State, load_scenario, make_controller
from multichannel_ctrl.model.scenario import Failure, Limits
from multichannel_ctrl.model.world import read_obstacles

FIRST_SEED = 1000
BODIES = {"atmos": (1, 2, 2, 4, 8), "astrobee": (2, 4, 4, 12)}
"""Each body, and the values of n_a that it takes in turn."""
RADIUS = 0.22
SHUT_EVERY = 11
"""One world in this many has no way."""
STAY = 5.0
"""The seconds within tolerance, or after a refusal, at which a flight ends."""


class Journey(NamedTuple):
    """One flight, judged from the true states. Speeds are shares of their limits."""

    arrival: float
    refused: bool
    gap: float
    speed: float
    spin: float
    switches: int


def maze(name: str, seed: int, dying: bool = False) -> tuple[Scenario, Case]:
    """Return a body in a seeded world, with seeded limits and a seeded attitude at the goal."""
    scenario, random = seeded(load_scenario(name), seed), np.random.default_rng([seed, 2])
    axes, counts = 2 if scenario.planar else 3, BODIES[name]
    case = make_world(seed, axes, RADIUS, has_way=bool(seed % SHUT_EVERY))
    limits = Limits(*random.uniform([0.1, 0.2], [0.3, 0.6]).tolist())
    failure = Failure(
        float(random.uniform(2.0, 25.0)), int(random.integers(len(scenario.channels)))
    )
    return changed(
        scenario,
        active_channels=counts[seed // 2 % len(counts)],
        body={"radius": RADIUS},
        start=(*case.start, *scenario.start[axes:]),
        goal=(*case.goal, *scenario.goal[axes:]),
        obstacles=read_obstacles(case.obstacles, axes),
        keep_in=read_obstacles(case.keep_in, axes),
        limits=limits,
        simulation={"duration": 400.0, "failures": (failure,) * dying},
    ), case


def travel(scenario: Scenario, case: Case) -> Journey:
    """Fly a scenario on the independent plant, until it has arrived or has been refused."""
    controller, axes = make_controller(scenario), 2 if scenario.planar else 3
    arrival = refusal = inf
    path, speed, spin, switches = [], 0.0, 0.0, 0
    for now, (pose, twist, _), command in flight(scenario, controller):
        distance, angle = errors(pose, scenario.goal)
        there = distance <= scenario.tolerance.position and angle <= scenario.tolerance.angle
        arrival = min(arrival, now) if there else inf
        refusal = min(refusal, now) if "no way" in controller.problem_report else inf
        path.append(pose[:axes])
        speed, spin = max(speed, hypot(*twist[:axes])), max(spin, hypot(*twist[axes:]))
        switches += bool(command.event)
        if now > min(arrival, refusal) + STAY:
            break
    gap = case.least_gap(path[:: max(round(0.1 / scenario.period), 1)])
    limits = scenario.limits
    return Journey(
        arrival, refusal < inf, gap, speed / limits.speed, spin / limits.angular_speed, switches
    )


def maze_rows(count: int) -> Iterator[list[object]]:
    """Yield a row for each body, whole and with a thruster that dies unannounced."""
    for dying in (False, True):
        for name in BODIES:
            seeds = range(FIRST_SEED, FIRST_SEED + count)
            journeys = {seed: travel(*maze(name, seed, dying)) for seed in seeds}
            every = list(journeys.values())
            free = [journeys[seed] for seed in seeds if seed % SHUT_EVERY]
            shut = [journeys[seed] for seed in seeds if not seed % SHUT_EVERY]
            yield [
                name + ", a thruster dies" * dying,
                f"{sum(each.arrival < inf for each in free)} of {len(free)}",
                f"{sum(each.refused for each in shut)} of {len(shut)}",
                sum(each.gap < 0.0 for each in every),
                f"{1e3 * min(each.gap for each in every):.0f}",
                f"{max(each.speed for each in every):.2f}",
                f"{max(each.spin for each in every):.2f}",
                f"{median(each.arrival for each in free):.0f}",
                f"{median(each.switches for each in free):g}",
            ]


def field(scenario: Scenario, count: int, seed: int) -> Scenario:
    """Return a move of 10 m through about ``count`` boxes that share one square, a tenth full."""
    axes, side = 2 if scenario.planar else 3, isqrt(count)
    random, pitch = np.random.default_rng([seed, count]), 20.0 / side
    cells = np.stack(np.meshgrid(*[np.arange(side)] * 2), axis=-1).reshape(-1, 2)
    centres = (cells + 0.5 + random.uniform(-0.1, 0.1, cells.shape)) * pitch - 10.0
    ends = np.array([[-4.0, -3.0], [4.0, 3.0]])
    half, height = 0.16 * pitch, [[-2.0], [2.0]]
    boxes = [
        {"box": np.hstack([[centre - half, centre + half], height])[:, :axes].tolist()}
        for centre in centres
        if np.abs(ends - centre).max(axis=1).min() > half + 2.0 * RADIUS
    ]
    start, goal = ((*end, *scenario.start[2:]) for end in ends.tolist())
    obstacles = read_obstacles(boxes, axes)
    return changed(scenario, body={"radius": RADIUS}, start=start, goal=goal, obstacles=obstacles)


def growth_rows(rounds: int) -> Iterator[list[object]]:
    """Yield the processor time of a first plan, with its world's index, for 10 times the boxes."""
    for name in BODIES:
        seconds: dict[int, list[float]] = {36: [], 361: []}
        for seed in range(rounds):
            for count, times in seconds.items():
                scenario = field(load_scenario(name), count, seed)
                controller, start = make_controller(scenario), time.process_time()
                assert controller.step(0.0, State(scenario.start)).plan.poses
                times.append(time.process_time() - start)
        few, many = map(median, seconds.values())
        yield [name, duration(few), duration(many), f"{many / few:.1f}"]


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 worlds a row, not 110")
    quick = parser.parse_args(argv).quick
    header = ["case", "arrived", "refused, with no way", "touched", "least gap, mm"]
    header += ["speed / limit", "spin / limit", "median time, s", "median switches"]
    print_table("Mazes", header, maze_rows(3 if quick else 110))
    header = ["body", "36 boxes", "361 boxes", "ratio"]
    print_table("Planning among obstacles", header, growth_rows(3 if quick else 9))
