"""The route search alone: whether it finds the ways that there are, and what it costs."""

import time
from collections.abc import Iterator
from statistics import median

import numpy as np

from benchmarks.timing import duration, print_table
from benchmarks.worlds import NARROW_DOOR, make_world
from multichannel_ctrl.flyer.route import NoRouteError, Route, find_route
from multichannel_ctrl.model.world import World, read_obstacles

RADIUS = 0.25
MARGIN = 0.1
FIRST_SEED = 5000
DOORS = {"38 to 100 mm": NARROW_DOOR, "2 to 12 mm": (2.016, 2.096)}
"""The gap that a narrow door leaves on each side, and its width in radii."""
PLACES = {2: "plane", 3: "space"}


def timed_route(world: World, start: list[float], goal: list[float]) -> tuple[Route | None, float]:
    """Return the route if there is one, and the processor time with that of the indexes."""
    began = time.process_time()
    try:
        route = find_route(world, start, goal, RADIUS, MARGIN)
    except NoRouteError:
        route = None
    return route, time.process_time() - began


def maze_rows(count: int) -> Iterator[list[object]]:
    """Yield a row for each kind of maze. A fifth as many again have no way."""
    for dimension, place in PLACES.items():
        for doors, narrow in DOORS.items():
            found, refused, shares, seconds = 0, 0, [], []
            for seed in range(count + count // 5):
                case = make_world(
                    FIRST_SEED + seed, dimension, RADIUS, seed < count, None, 4, narrow
                )
                zones = (read_obstacles(part, dimension) for part in (case.obstacles, case.keep_in))
                route, cost = timed_route(World(dimension, *zones), case.start, case.goal)
                seconds.append(cost)
                refused += route is None and not case.has_way
                if route is not None and case.has_way:
                    gap, known = (case.least_gap(way, 0.02) for way in (route.points, case.track))
                    found += gap > 0.0
                    shares.append(gap / min(known, MARGIN))
            yield [
                f"{place}, {doors}",
                f"{found} of {count}",
                f"{refused} of {count // 5}",
                f"{min(shares):.0%}",
                f"{duration(median(seconds))}, {duration(max(seconds))}",
            ]


def field(dimension: int, count: int, side: float, seed: int) -> tuple[World, list[float]]:
    """Return cubes of 0.3 m strewn in a square or cube, one of them in the way, and a goal."""
    goal = np.full(dimension, 4.5)
    centres = np.random.default_rng(seed).uniform(-0.5 * side, 0.5 * side, (count, dimension))
    centres = centres[np.abs(centres[:, None] - [goal, -goal]).max(axis=2).min(axis=1) > 0.7]
    boxes = [{"box": [centre - 0.15, centre + 0.15]} for centre in [0.0 * goal, *centres[1:]]]
    return World(dimension, read_obstacles(boxes, dimension)), goal.tolist()


def field_rows(seeds: int) -> Iterator[list[object]]:
    """Yield the cost of one way among 100 obstacles, and among 1,000."""
    for dimension, side in (2, 30.0), (3, 10.0):
        costs: list[list[float]] = [[], [], []]
        sizes = (100, side), (1000, side * 10.0 ** (1.0 / dimension)), (1000, side)
        for seed in range(seeds):
            for seconds, size in zip(costs, sizes, strict=True):
                world, goal = field(dimension, *size, seed)
                seconds.append(timed_route(world, [-part for part in goal], goal)[1])
        few, *many = map(median, costs)
        yield [PLACES[dimension], duration(few), *(f"{cost / few:.1f}×" for cost in many)]


def main(argv: list[str]) -> int:
    """Print the tables."""
    quick = "--quick" in argv
    header = ["mazes, and a narrow door's gap", "found and free", "rightly refused"]
    header += ["least share of the known gap", "median and longest time"]
    print_table("Routes through mazes", header, maze_rows(10 if quick else 200))
    header = ["world", "100 obstacles", "1,000 in ten times the room", "1,000 in the same room"]
    print_table("The cost of a route", header, field_rows(3 if quick else 15))
    return 0
