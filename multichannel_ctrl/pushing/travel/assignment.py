"""A change of contacts: which robot goes where, and by which path."""

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from multichannel_ctrl.pushing.contact.footprint import distances, nearest
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, Points
from multichannel_ctrl.pushing.travel.journey import SEATED
from multichannel_ctrl.pushing.travel.paths import CooperativePlanner, NoPathError
from multichannel_ctrl.pushing.travel.roadmap import VisibilityGraph

ROLLED = 0.55
"""Gaps from its seat at which a differential robot, which rolls there, may stay."""

_NO_WAY = 1e9  # The length of a way that does not exist.
_IN_THE_WAY = 1e6  # That of staying in the way: only where there is no way out.
_RING = 1.1 * np.exp(2j * np.pi * np.arange(8) / 8)  # Its sides pass outside the unit circle.
_LEVER = 0.1  # Of the object's length: a robot that is farther off turns it too much.


class UnreachableError(Exception):
    """No way was found to a seat, which is given by its index."""

    def __init__(self, seat: int) -> None:
        super().__init__(f"no robot can reach seat {seat}")
        self.seat = seat


def plan_travel(
    mechanics: Mechanics,
    solid: shapely.Geometry,
    robots: Points,
    seats: Points,
    back_off: bool,
    parking: tuple[Mask, Points] | None = None,
) -> tuple[list[int], Points]:
    """Send robots to seats, by the Hungarian method on the length of the way round.

    Args:
        mechanics: The robots'.
        solid: What they drive round.
        robots: Where they are.
        seats: Where they are wanted.
        back_off: Whether a robot that keeps its seat leaves it and comes back.
        parking: Which robots may not stay if they get no seat, and places for them.

    Returns:
        Each robot's index in ``seats``, or -1 where there are too few, and each robot's
        position in each period.

    Raises:
        UnreachableError: A seat cannot be reached.
    """
    radius, gap, count = mechanics.robots.radius, mechanics.gap, len(robots)
    in_the_way, places = parking or (np.zeros(count, bool), robots[:0])
    apart = np.abs(robots[:, None] - seats)
    near = SEATED * gap
    if mechanics.differential and mechanics.grip:
        near = min(max(_LEVER * mechanics.length, SEATED * gap / 2.0), ROLLED * gap)
    stays = (apart < near) & (not back_off)
    seated = stays.any(axis=1)
    if stays.any(axis=0).all() and not (in_the_way & ~seated).any():
        return np.where(seated, apart.argmin(axis=1), -1).tolist(), robots[:, None]
    ends = np.concatenate([robots, seats, places])
    # Each ring has a node straight out from the object: the one way in between two neighbours.
    ringed = ends[: count + len(seats)]
    outwards = np.exp(1j * np.angle(ringed - nearest(solid, ringed)))
    rings = ringed[:, None] + (2.0 * radius + gap) * outwards[:, None] * _RING
    roadmap = VisibilityGraph(solid, radius, gap, ends, rings.ravel() if count > 1 else None)
    ways = np.minimum(roadmap.ways(range(count))[:, count:], _NO_WAY)
    to_seats, to_places = ways[:, : len(seats)], ways[:, len(seats) :]
    to_seats[:, distances(solid, seats) < 0.99 * radius] = _NO_WAY
    # A robot that is at a seat keeps it: passing it on would move two robots for the same way.
    bonus = ways[ways < _NO_WAY].max(initial=0.0)
    to_seats[stays] = 0.0
    to_seats[(apart < radius) & (to_seats < _NO_WAY)] -= bonus
    # A robot with no seat stays, or takes a place. The last columns keep seats from going empty.
    stay = np.where(np.eye(count, dtype=bool), _IN_THE_WAY * in_the_way, _NO_WAY)
    costs = np.hstack([to_seats, to_places, stay]) if len(seats) < count else to_seats
    if len(seats) < count:
        costs[:, : len(seats)] -= 10.0 * _IN_THE_WAY * (to_seats < _NO_WAY)
    chosen, goals = [-1] * count, list(range(count))
    for robot, column in zip(*map(np.ndarray.tolist, linear_sum_assignment(costs)), strict=True):
        if costs[robot, column] < _NO_WAY and column < ways.shape[1]:
            chosen[robot] = column if column < len(seats) else -1
            goals[robot] = robot if chosen[robot] >= 0 and stays[robot, column] else count + column
    for seat in range(len(seats) if len(seats) <= count else 0):
        if seat not in chosen:
            raise UnreachableError(seat)
    planner = CooperativePlanner(roadmap, goals, radius, gap, mechanics.stride)
    try:
        return chosen, planner.plan(smooth=not mechanics.differential)
    except NoPathError as error:
        raise UnreachableError(max(chosen[error.robot], 0)) from error
