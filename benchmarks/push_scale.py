"""How the cost of a push grows with the obstacles, the map and the outline."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.push_cases import seeds_from
from benchmarks.push_lab_cases import block, lab
from benchmarks.timing import duration, print_table
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import Outline, Scenario
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.sim.loop import ticks


def squares(count: int) -> Scenario:
    """Return a goal 9 m away, among squares of 20 cm on a grid of 3 m."""
    steps = 3.0 * np.arange(-20, 21)
    centers = ((steps[:, None] + 4.5) + 1j * (steps + 1.2)).ravel()
    centers = centers[np.argsort(np.abs(centers - 4.5), kind="stable")[:count]].tolist()
    obstacles = tuple(
        block(c.real - 0.1, c.imag - 0.1, c.real + 0.1, c.imag + 0.1) for c in centers
    )
    return lab(goal=(8.6, 2.6, 1.0), obstacles=obstacles)


def building(metres: int, rooms_on: int = 2) -> Scenario:
    """Return a square map of rooms of 5 m with doors of 1.2 m, and a goal some rooms on."""
    place = np.arange(20 * metres) % 100
    wall, door = place == 0, (place > 35) & (place < 60)
    cells = np.outer(wall, ~door) | np.outer(~door, wall)
    grid = OccupancyMap.of(cells, 0.05, (0.0, 0.0, 0.0))
    return lab(start=(7.0, 7.0, 0.0), goal=(7.0 + 5.0 * rooms_on, 8.0, 1.0), map=grid)


def dense_outline(count: int, ragged: float = 0.001) -> Outline:
    """Return the box as a scan would give it, with some metres of noise."""
    rays = np.exp(2j * np.pi * np.arange(count) / count)
    lengths = 0.5 / np.maximum(np.abs(rays.real), np.abs(rays.imag) / 0.6)
    points = rays * (lengths + np.random.default_rng(0).normal(0.0, ragged, count))
    return tuple((point.real, point.imag) for point in points.tolist())


def scanned_object(count: int) -> Scenario:
    """Return an object with such an outline."""
    return lab(outline=dense_outline(count), goal=(1.5, 1.0, 1.0))


def scanned_obstacle(count: int) -> Scenario:
    """Return an obstacle with such an outline, in the way."""
    return lab(
        goal=(4.0, 0.0, 0.0), obstacles=(tuple((x + 2, y) for x, y in dense_outline(count)),)
    )


def measure(make: Callable[[], Scenario]) -> tuple[object, ...]:
    """Return whether a run arrives, its CPU time to the first command and in all, and memory."""
    scenario, start = make(), time.process_time()
    scenario = complete(scenario)
    controller = make_controller(scenario)
    seconds = [time.process_time() - start for _ in ticks(scenario, controller)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        "yes" if controller.at_goal else "no",
        *map(duration, (seconds[0], seconds[-1])),
        f"{peak:.0f} MB",
    )


def main(argv: list[str] | None = None) -> None:
    """Print the table. Each row has a process of its own, for its peak memory."""
    quick = len(seeds_from(argv, __doc__)(20)) < 20
    cases = [
        *((f"{n:,} squares", partial(squares, n)) for n in (30, 100, 300, 1000)),
        *((f"a map of {n} m square", partial(building, n)) for n in (30, 300)),
        *((f"an object of {n:,} points", partial(scanned_object, n)) for n in (1000, 10_000)),
        ("an obstacle of 10,000 points", partial(scanned_obstacle, 10_000)),
    ]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(
            "Pushing in large worlds",
            ["case", "arrives", "CPU to the first command", "CPU in all", "peak memory"],
            ((name, *pool.apply(measure, (make,))) for name, make in cases[: 1 if quick else None]),
        )
