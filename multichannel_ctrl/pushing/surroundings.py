"""What the object and its robots must keep clear of: obstacles, and robots that stand."""

from collections.abc import Sequence

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.zones import Outline
from multichannel_ctrl.pushing.contact.footprint import distances
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    coordinates,
    difference,
    linear,
    to_body,
    to_world,
)

_DEPARTURE = 0.05  # The clearance that a push must gain per metre, while it has too little.


def merged(obstacles: Sequence[Outline]) -> shapely.Geometry:
    """Return the obstacles as one geometry."""
    return shapely.union_all([shapely.Polygon(outline) for outline in obstacles])


class Surroundings:
    """Clearances in the world frame.

    Attributes:
        empty: Whether there is nothing to keep clear of.
        room: The clearance at which robots can drive between the object and an obstacle.
    """

    def __init__(self, mechanics: Mechanics, obstacles: shapely.Geometry, standing: Points) -> None:
        self._mechanics, self.obstacles, self.standing = mechanics, obstacles, standing
        self._walls = not obstacles.is_empty
        self.empty = not self._walls and not len(standing)
        self.room = 2.0 * mechanics.robots.radius + 3.0 * mechanics.gap
        self._margins = mechanics.gap * np.array([2.0, 1.0, 2.0, 1.0])

    def solid(self, pose: Array) -> shapely.Geometry:
        """Return all that a travelling robot drives round, the object included."""
        centers = shapely.points(coordinates(self.standing))
        discs = shapely.buffer(centers, 1.02 * self._mechanics.robots.radius, quad_segs=4)
        return shapely.union_all([self._mechanics.shape.placed(pose), self.obstacles, *discs])

    def clearances(self, poses: Array, seats: Points | None = None) -> Array:
        """Return four clearances for each pose; those above twice ``room`` are lower bounds.

        They are from the object to the obstacles and to the standing robots, then the same
        from robots at body-frame ``seats``, of shape (k,) or one that broadcasts to (..., k).
        """
        shape, radius = self._mechanics.shape, self._mechanics.robots.radius
        result = np.full((*poses.shape[:-1], 4), np.inf)
        robots = None if seats is None else to_world(poses, seats)
        if self._walls:
            result[..., 0] = distances(self.obstacles, linear(poses)) - shape.reach
            near = result[..., 0] < 2.0 * self.room
            if near.any():
                result[near, 0] = shapely.distance(self.obstacles, shape.placed(poses[near]))
                if robots is not None:
                    result[near, 2] = distances(self.obstacles, robots[near]).min(axis=-1) - radius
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
        arriving = 0.8 * self.clearances(goal) + _DEPARTURE * to_go
        needed = np.minimum(np.minimum(leaving, arriving), self._margins)
        return np.logical_and.accumulate((clearances >= needed - 1e-9).all(axis=-1), axis=-1)

    def stops(self, pose: Array, ahead: Array, seats: Points) -> bool:
        """Return whether a push that is about to lead from one pose to another must stop."""
        now, then = self.clearances(np.array([pose, ahead]), seats)
        return bool(((then < 0.2 * self._mechanics.gap) & (then < now - 1e-9)).any())
