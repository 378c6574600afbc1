"""Time and memory of one change of contacts, for 2, 4, 8 and 16 robots."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from benchmarks.push_cases import open_case, seeds_from
from benchmarks.timing import duration, print_table
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State
from multichannel_ctrl.pushing.contact.mechanics import Ideal
from multichannel_ctrl.pushing.contact.motion import as_points, to_world
from multichannel_ctrl.pushing.travel.assignment import UnreachableError, plan_travel

Job = Callable[[], object]


def crowd_case(seed: int, count: int) -> Scenario:
    """Return a completed case with robots small enough for 16 to fit round any shape."""
    scenario = open_case(seed)
    return complete(replace(scenario, robots=replace(scenario.robots, count=count, radius=0.03)))


def choice_job(scenario: Scenario) -> Job:
    """Return a new controller's first choice of contacts, which has no earlier plan to reuse."""
    controller = make_controller(scenario)
    controller.observe(0.0, State(scenario.start, None, scenario.robots.start))
    return lambda: controller.choose(controller.problem())


def travel_job(scenario: Scenario) -> Job:
    """Return the assignment and paths from the robots' first contacts to random ones."""
    mechanics = Ideal(scenario)
    contacts, pose = mechanics.contacts, mechanics.shape.centered(scenario.start)
    order = np.random.default_rng(scenario.simulation.seed).permutation(len(contacts.seats))
    chosen = contacts.compatible(order[contacts.reachable[order]], mechanics.robots.count)
    robots, seats = as_points(scenario.robots.start), to_world(pose, contacts.seats[chosen])
    return partial(plan_travel, mechanics, mechanics.shape.placed(pose), robots, seats, False)


def measure(make: Callable[[Scenario], Job], cases: list[Scenario]) -> tuple[object, ...]:
    """Return how many jobs end well, their median and longest CPU time, and their peak memory."""
    seconds, peaks = [], []
    for case in cases:
        job, start = make(case), time.process_time()
        try:
            job()
        except UnreachableError:
            continue
        seconds.append(time.process_time() - start)
        job = make(case)  # Tracing slows it, so it runs again.
        tracemalloc.start()
        job()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    times = duration(median(seconds)), duration(max(seconds))
    return f"{len(seconds)} of {len(cases)}", *times, f"{max(peaks) / 1e6:.1f} MB"


def main(argv: list[str] | None = None) -> None:
    """Print the table."""
    seeds = seeds_from(argv, __doc__)(21)
    print_table(
        "Planning",
        ["step", "robots", "solved", "median", "longest", "peak memory"],
        (
            (name, count, *measure(make, [crowd_case(seed, count) for seed in seeds]))
            for name, make in (("look-ahead", choice_job), ("assignment and paths", travel_job))
            for count in (2, 4, 8, 16)
        ),
    )
