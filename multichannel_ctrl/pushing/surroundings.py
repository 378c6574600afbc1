"""What the object and its robots must keep clear of: walls, and robots that stand."""

from copy import copy
from dataclasses import replace

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.footprint import distances
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    as_pairs,
    coordinates,
    difference,
    linear,
    to_body,
    to_world,
)

_DEPARTURE = 0.05  # The clearance that a push must gain per metre, while it has too little.
_ARRIVING = 0.8  # The share of the goal's own clearance that a push keeps as it gets there.
_ROOM_GAPS = 3.0  # A gap on each side of a passing robot, and one to spare.
_STOP = 0.2  # Gaps of clearance at which a push is stopped.
_DISC = 1.02 * np.exp(2j * np.pi * np.arange(16) / 16)  # A polygon round the unit circle.
_LOOK_ROUND = 2.0  # Reaches of the object and its robots within which the guard keeps the walls.
_MANY_CORNERS = 200  # An obstacle with more, close together, is simplified,
_DETAIL = 0.08  # to within this many gaps: less than half of the clearance at which a push stops.


class Surroundings:
    """Exact clearances in the world frame. Only the walls nearby are ever looked at.

    Attributes:
        world: The walls, with those that were found by touch.
        standing: The robots that count as obstacles.
        room: The clearance at which robots can drive between the object and a wall.
    """

    def __init__(self, mechanics: Mechanics, world: World, standing: Points | None = None) -> None:
        self._mechanics, self.world = mechanics, world
        self.standing = np.zeros(0, complex) if standing is None else standing
        self.room = 2.0 * mechanics.robots.radius + _ROOM_GAPS * mechanics.gap
        self._margins = mechanics.gap * np.array([2.0, 1.0, 2.0, 1.0])
        self._walls: shapely.Geometry = shapely.Polygon()
        self._window, self._fenced = np.zeros((2, 2)), False

    @property
    def empty(self) -> bool:
        """Whether there is nothing to keep clear of."""
        return self.world.empty and not len(self.standing)

    def with_standing(self, standing: Points) -> "Surroundings":
        """Return the same walls with other standing robots."""
        other = copy(self)
        other.standing = standing
        return other

    def with_standing_robots(self) -> World:
        """Return the world with the standing robots among its obstacles."""
        discs = self.standing[:, None] + self._mechanics.robots.radius * _DISC
        outlines, world = [tuple(as_pairs(disc)) for disc in discs], self.world
        return replace(world, obstacles=(*world.obstacles, *outlines)) if outlines else world

    def fenced(self, points: Points, margin: float) -> "Surroundings":
        """Return the part within a margin of some points, with a wall all round it."""
        other = copy(self)
        if not self.world.empty:
            other._look(points, margin)
            inside = shapely.box(*other._window.ravel())
            fence = inside.buffer(margin, join_style="mitre").difference(inside)
            other._walls, other._fenced = other._walls.union(fence), True
        return other

    def solid(self, pose: Array) -> shapely.Geometry:
        """Return all within the fence that a travelling robot drives round, with the object."""
        discs = self.standing[:, None] + self._mechanics.robots.radius * _DISC
        placed = self._mechanics.shape.placed(pose)
        return shapely.union_all(
            [placed, self._walls, *shapely.polygons(coordinates(discs.astype(complex)))]
        )

    def standing_on(self, pose: Array) -> str:
        """Return in words what the object would overlap at a pose, or ""."""
        if self.clearances(pose)[1] < 0.0:
            return "a robot that has failed"
        inner = self._mechanics.shape.placed(pose).buffer(-0.01 * self._mechanics.gap)
        return "an obstacle" if self.world.overlapped(inner) else ""

    def clearances(self, poses: Array, seats: Points | None = None) -> Array:
        """Return four clearances for each pose; those above twice ``room`` are only that great.

        They are from the object to the walls and to the standing robots, then the same
        from robots at body-frame ``seats``, of shape (k,) or one that broadcasts to (..., k).
        """
        shape, radius = self._mechanics.shape, self._mechanics.robots.radius
        result = np.full((*poses.shape[:-1], 4), np.inf)
        robots = None if seats is None else to_world(poses, seats)
        walls = self._walls_near(linear(poses))
        if not walls.is_empty:
            result[..., 0] = distances(walls, linear(poses)) - shape.reach
            near = result[..., 0] < 2.0 * self.room
            if near.any():
                result[near, 0] = shapely.distance(walls, shape.placed(poses[near]))
                if robots is not None:
                    result[near, 2] = distances(walls, robots[near]).min(axis=-1) - radius
        if self._fenced:
            places = poses[..., :2]
            result[((places < self._window[0]) | (places > self._window[1])).any(axis=-1), 0] = 0.0
        if len(self.standing):
            result[..., 1] = shape.distances(to_body(poses, self.standing)).min(axis=-1) - radius
            if robots is not None:
                apart = np.abs(robots[..., None] - self.standing)
                result[..., 3] = apart.min(axis=(-1, -2)) - 2.0 * radius
        return result

    def allows(self, poses: Array, seats: Points | None, goal: Array) -> Mask:
        """Return how far along its poses, of shape (..., samples, 3), each push may go.

        It keeps a margin. Where it sets out or has its goal nearer than that, it must be
        drawing away from the one, or closing in on the other.
        """
        size = self._mechanics.size
        clearances = self.clearances(poses, seats)
        gone = size(difference(poses[..., :1, :], poses))[..., None]
        to_go = size(difference(poses, goal))[..., None]
        leaving = clearances[..., :1, :] + _DEPARTURE * gone
        arriving = _ARRIVING * self.clearances(goal) + _DEPARTURE * to_go
        needed = np.minimum(np.minimum(leaving, arriving), self._margins)
        return np.logical_and.accumulate((clearances >= needed - 1e-9).all(axis=-1), axis=-1)

    def stops(self, pose: Array, ahead: Array, robots: Points, idle: Points) -> bool:
        """Return whether a push from one pose to the next must stop.

        Args:
            pose: The object's now.
            ahead: Where it would come to rest.
            robots: Those that move with it, in the body frame.
            idle: All others, in the world frame.
        """
        self._walls_near(linear(np.array([pose, ahead])))
        now, then = self.with_standing(idle).clearances(np.array([pose, ahead]), robots)
        return bool(((then < _STOP * self._mechanics.gap) & (then < now - 1e-9)).any())

    def _walls_near(self, points: Points) -> shapely.Geometry:
        if not self._fenced and not self.world.empty:
            places, needed = coordinates(points), self._mechanics.shape.reach + 2.0 * self.room
            if (places - needed < self._window[0]).any() or (
                places + needed > self._window[1]
            ).any():
                self._look(points, _LOOK_ROUND * needed)
        return self._walls

    def _look(self, points: Points, margin: float) -> None:
        places = coordinates(points).reshape(-1, 2)
        self._window = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin])
        self._walls = smoothed(self.world.solid(*self._window), self._mechanics.gap)


def smoothed(walls: shapely.Geometry, gap: float) -> shapely.Geometry:
    """Return walls without detail that is far finer than the gap, as a scanned outline has."""
    parts = shapely.get_parts(walls)
    counts = shapely.get_num_coordinates(parts)
    dense = (counts > _MANY_CORNERS) & (shapely.length(parts) < counts * gap / 2.0)
    if not dense.any():
        return walls
    parts[dense] = shapely.simplify(parts[dense], _DETAIL * gap)
    return shapely.union_all(parts)
