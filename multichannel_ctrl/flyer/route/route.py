"""Finding a route: check its ends, search for any way, then straighten it."""

from itertools import product
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.route import space
from multichannel_ctrl.flyer.route.room import LEAST_GAP, ROUNDING, Room, lengths
from multichannel_ctrl.flyer.route.straighten import KEPT, straightened
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.state_machine import StrEnum
from multichannel_ctrl.model.world import World

# A route reports clearances up to this many margins; looking farther costs time.
REPORTED = 2.0
# A way out of a solid is looked for up to some 100 times the body's radius away.
ESCAPE_STEPS = 80


class Refusal(StrEnum):
    """Why there is no route."""

    START = "start"
    GOAL = "goal"
    NO_WAY = "no way"


class NoRouteError(InputError):
    """The body cannot get to the goal. The message says why, for a person."""

    def __init__(self, message: str, reason: Refusal = Refusal.NO_WAY) -> None:
        super().__init__(message)
        self.reason = reason


class Route(NamedTuple):
    """Straight legs from a start to a goal.

    Attributes:
        points: The start, the corners and the goal, with shape (legs + 1, dimension).
        clearances: The least gap between the body's surface and any solid on each leg, up to
            twice the margin. Only a first leg that leads out of an overlap has one below zero.
    """

    points: Array
    clearances: Array

    @property
    def length(self) -> float:
        """The length in metres."""
        return float(lengths(self.points).sum())


def find_route(world: World, start: Vector, goal: Vector, radius: float, margin: float) -> Route:
    """Return a short route with few corners for a disc or a ball. Equal calls give equal routes.

    Args:
        world: What to keep clear of.
        start: The centre's position. From within a solid it first takes the shortest way out.
        goal: The centre's position at the end.
        radius: The body's radius.
        margin: The gap to keep where there is room. Elsewhere the route takes the middle.

    Raises:
        NoRouteError: The goal is in a solid, or no passage is wide enough.
    """
    margin = max(margin, 2.0 * LEAST_GAP)
    points = np.array([start, goal], float)

    def measured(points: Array) -> Route:
        within = radius + REPORTED * margin
        return Route(points, world.segment_clearance(points[:-1], points[1:], within) - radius)

    direct = measured(points)
    if direct.clearances[0] >= margin:
        return direct
    if why := world.blocker(goal, radius - ROUNDING):
        raise NoRouteError(f"the goal {_place(goal)} is {why}", Refusal.GOAL)
    room = Room(world, radius, margin / KEPT)
    if world.blocker(start):
        first = nearest_free(world, points[0], radius + 2.0 * LEAST_GAP)
    else:
        first = room.lifted(points[0], LEAST_GAP)
    if first is None:
        why = world.blocker(start, radius) or "wedged between solids"
        raise NoRouteError(f"the body at {_place(start)} is {why}", Refusal.START)
    overlaps = room.gaps(points[0]) < -ROUNDING
    if overlaps and (roomier := room.lifted(first, margin)) is not None:
        first = roomier
    last = room.lifted(points[1], LEAST_GAP)
    way = None if last is None else _search(room, first, last)
    if way is None:
        raise NoRouteError(
            f"there is no way from {_place(start)} to the goal {_place(goal)} "
            f"for a body of radius {radius:g} m"
        )
    if overlaps:
        return measured(np.vstack([start, straightened(room, np.vstack([way, goal]))]))
    return measured(straightened(room, np.vstack([start, way, goal])))


def nearest_free(world: World, point: Array, clearance: float) -> Array | None:
    """Return about the nearest point with a clearance, or None if there is none within reach.

    It is looked for on rays in all directions, at distances that grow by a tenth each time.
    """
    steps = np.arange(-3.0, 4.0) if len(point) == 2 else np.arange(-1.0, 2.0)
    rays = np.array(
        [ray for ray in product(steps, repeat=len(point)) if max(map(abs, ray)) == steps[-1]]
    )
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    for distance in 0.05 * clearance * 1.1 ** np.arange(ESCAPE_STEPS):
        found = world.clearance(point + distance * rays, 2.0 * clearance)
        if found.max() >= clearance:
            return np.asarray(point + distance * rays[found.argmax()])
    return None


def _search(room: Room, start: Array, goal: Array) -> Array | None:
    if np.linalg.norm(goal - start) <= room.wanted and room.leg_gaps(start, goal) > 0.0:
        return np.array([start, goal])
    if room.world.dimension == 3:
        return space.search(room, start, goal)
    from multichannel_ctrl.flyer.route import plane  # It imports SciPy.

    return plane.search(room, start, goal)


def _place(point: Vector) -> str:
    return "(" + ", ".join(f"{round(float(value), 3) + 0.0:g}" for value in point) + ")"
