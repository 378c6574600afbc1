"""Seeded cases with TurtleBot-sized robots in MuJoCo: open floors, tight places and a bad radio."""

from dataclasses import replace
from math import cos, pi, sin
from typing import Literal

import numpy as np
import shapely
from shapely import affinity

from benchmarks.push_cases import SHAPES
from multichannel_ctrl.model.scenario import (
    Body,
    ControllerSettings,
    Noise,
    Outline,
    Radio,
    Robots,
    Scenario,
    Simulation,
    Tolerance,
)

Drive = Literal["holonomic", "differential"]
DRIVES: tuple[Drive, ...] = ("holonomic", "differential")
BOX = ((-0.5, -0.3), (0.5, -0.3), (0.5, 0.3), (-0.5, 0.3))
WIFI = Radio(delay=0.02, jitter=0.13, loss=0.05, dropout=2.0, dropout_interval=20.0)
_COUNTS = (2, 1, 3, 2, 4, 6, 1, 3, 8, 2, 12)


def block(left: float, bottom: float, right: float, top: float) -> Outline:
    """Return a rectangle."""
    return ((left, bottom), (right, bottom), (right, top), (left, top))


def lab(
    drive: Drive = "differential",
    count: int = 2,
    outline: Outline = BOX,
    mass: float = 5.0,
    seed: int = 0,
    **changes: object,
) -> Scenario:
    """Return a box and robots of 0.17 m and 20 N, with 0.1 s of delay and 1 mm of noise."""
    center = shapely.Polygon(outline).centroid
    scenario = Scenario(
        "pushing",
        Body(mass, (center.x, center.y), outline=outline, friction=0.3),
        channels=(),
        active_channels=count,
        start=(0.0, 0.0, 0.0),
        goal=(2.0, 0.0, 0.0),
        robots=Robots(count, 0.17, 20.0, 0.31, None, 0.9, drive=drive, max_turn_rate=1.9),
        tolerance=Tolerance(0.03, pi / 60),
        controller=ControllerSettings(rate=20.0),
        simulation=Simulation(300.0, seed, "mujoco", Noise(0.001, 0.002), radio=Radio(delay=0.1)),
    )
    return replace(scenario, **changes)


def with_secrets(scenario: Scenario, **secrets: object) -> Scenario:
    """Return a scenario with some of the simulation's keys changed."""
    return replace(scenario, simulation=replace(scenario.simulation, **secrets))


def floor_case(
    seed: int, drive: Drive, count: int | None = None, shapes: tuple[str, ...] = tuple(SHAPES)
) -> Scenario:
    """Return one of the six shapes, with a goal 1.5 to 2.5 m away at any angle.

    The object grows with the team, so that all fit round it. It takes 50% to 75% of one robot's
    force, or of a third of the team's, and the floor grips up to 20% more or less than is stated.
    """
    random, kind = np.random.default_rng([seed, 5]), shapes[seed % len(shapes)]
    count = count or _COUNTS[seed % len(_COUNTS)]
    corners = np.array(SHAPES[kind], float) * random.uniform(0.9, 1.1, 2) * max(1.0, count / 4.5)
    corners -= shapely.Polygon(corners).centroid.coords[0]
    mass = random.uniform(0.5, 0.75) * 20.0 * max(1.0, count / 3.0) / (0.3 * 9.81)
    way, bearing = random.uniform(1.5, 2.5), random.uniform(-pi, pi)
    scenario = lab(drive, count, tuple(map(tuple, corners.tolist())), mass, seed, name=kind)
    scenario = replace(
        scenario,
        start=(0.0, 0.0, random.uniform(-pi, pi)),
        goal=(way * cos(bearing), way * sin(bearing), random.uniform(-pi, pi)),
    )
    return with_secrets(scenario, friction_scale=random.uniform(0.8, 1.2))


def tight_case(seed: int, drive: Drive) -> Scenario:
    """Return two or three robots, and a wall 5 cm from the start or the goal, or a narrow door.

    The wall runs along the longest side of the object's hull. From there the goal is along the
    wall or away from it. The door is 0.3 m wider than the object's least width.

    The triangle and the plank never start at the wall. No push takes them off it untouched: every
    contact that a robot has room for presses them towards it.
    """
    kind, random = seed // len(SHAPES) % 4, np.random.default_rng([seed, 6])
    shapes = tuple(SHAPES)[: 4 if kind < 2 else None]
    scenario = floor_case(seed, drive, 2 + seed // 24 % 2, shapes)
    polygon = shapely.Polygon(scenario.body.outline)
    sides = np.diff(
        np.array(shapely.geometry.polygon.orient(polygon.convex_hull).exterior.coords), axis=0
    )
    yaws = -np.arctan2(sides[:, 1], sides[:, 0])
    bounds = np.array([affinity.rotate(polygon, y, (0, 0), True).bounds for y in yaws])
    longest = int(np.hypot(*sides.T).argmax())
    along = (random.choice([-1.0, 1.0]) * random.uniform(1.5, 2.5), 0.0, float(yaws[longest]))
    away = (random.uniform(-2.0, 2.0), random.uniform(1.2, 2.0), random.uniform(-pi, pi))
    at_wall = (0.0, 0.0, along[2])
    if kind < 3:
        face = bounds[longest, 1] - 0.05
        start, goal = ((at_wall, along), (at_wall, away), (away, at_wall))[kind]
        return replace(
            scenario, start=start, goal=goal, obstacles=(block(-8, face - 0.2, 8, face),)
        )
    half, middle = (bounds[:, 3] - bounds[:, 1]).min() / 2 + 0.15, random.uniform(-0.7, 0.7)
    walls = (block(2, middle + half, 2.15, 9), block(2, -9, 2.15, middle - half))
    goal = (4.2, random.uniform(-1.0, 1.0), scenario.goal[2])
    return replace(scenario, goal=goal, obstacles=walls, keep_in=(block(-3, -4, 7, 4),))


def radio_case(seed: int) -> Scenario:
    """Return two to four robots of either drive, on a radio with jitter, loss and dropouts."""
    return with_secrets(floor_case(seed, DRIVES[seed // 6 % 2], 2 + seed // 12 % 3), radio=WIFI)
