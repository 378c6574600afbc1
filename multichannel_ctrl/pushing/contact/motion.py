"""Rigid motion in the plane, for one pose or an array of them.

A point is the complex number x + iy. A pose (x, y, yaw) is that of the object's centre of
mass, and a twist (vx, vy, ω) is in the body frame; both lie along an array's last axis. Holding
a twist moves the object along an arc, and twist × time is called a motion.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array, Point, Vector

Points = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


class Drives(NamedTuple):
    """The robots' commands: velocities in the world frame, and turn rates."""

    velocities: Points
    turns: Array

    @classmethod
    def zeros(cls, count: int) -> "Drives":
        """Return the commands for some robots to stand."""
        return cls(np.zeros(count, complex), np.zeros(count))

    def in_own_frames(self, headings: Array, wheeled: bool) -> list[tuple[float, float, float]]:
        """Return each robot's forward speed, leftward speed and turn rate."""
        own = (self.velocities * np.exp(-1j * headings)).tolist()
        pairs = zip(own, self.turns.tolist(), strict=True)
        return [(v.real, 0.0 if wheeled else v.imag, turn) for v, turn in pairs]


def as_points(pairs: Iterable[Vector]) -> Points:
    """Return (x, y) pairs as points. A third number, a robot's yaw, is left out."""
    return np.array([complex(pair[0], pair[1]) for pair in pairs], complex)


def as_pairs(points: Points) -> list[Point]:
    """Return points as (x, y) pairs."""
    return [(point.real, point.imag) for point in points.tolist()]


def coordinates(points: Points) -> Array:
    """Return points with x and y along a new last axis, as Shapely takes them."""
    return np.stack([points.real, points.imag], axis=-1)


def linear(poses: Array) -> Points:
    """Return the position of poses, or the velocity of twists, as points."""
    return np.asarray(poses[..., 0] + 1j * poses[..., 1])


def wrapped(angles: Array) -> Array:
    """Return the same angles in [-π, π]."""
    return np.asarray(angles - 2.0 * np.pi * np.rint(angles / (2.0 * np.pi)))


def to_world(poses: Array, points: Points) -> Points:
    """Return k body-frame points in the world frame, with shape (..., k)."""
    return np.asarray(linear(poses)[..., None] + np.exp(1j * poses[..., 2:]) * points)


def to_body(poses: Array, points: Points) -> Points:
    """Return k world-frame points in the body frame, with shape (..., k)."""
    return np.asarray((points - linear(poses)[..., None]) * np.exp(-1j * poses[..., 2:]))


def difference(poses: Array, goals: Array) -> Array:
    """Return the error e = goal − pose in the world frame, turning the short way."""
    errors = goals - poses
    errors[..., 2] = wrapped(errors[..., 2])
    return errors


def advance(poses: Array, motions: Array) -> Array:
    """Return pose · Exp(motion)."""
    step = linear(motions) * _chord(poses[..., 2], motions[..., 2])
    return poses + _joined(step, motions[..., 2])


def motion_between(poses: Array, goals: Array) -> Array:
    """Return Log(pose⁻¹ goal): the one arc that leads there."""
    errors = difference(poses, goals)
    return _joined(linear(errors) / _chord(poses[..., 2], errors[..., 2]), errors[..., 2])


def point_speeds(twists: Array, points: Points) -> Array:
    """Return the speeds of k body-frame points, with shape (..., k)."""
    return np.abs(linear(twists)[..., None] + 1j * twists[..., 2:] * points)


def capped(velocities: Points, limit: float | Array) -> Points:
    """Return the velocities, each shortened to the limit if it is longer."""
    return velocities / np.maximum(np.abs(velocities) / limit, 1.0)


def segment_distances(starts: Points, ends: Points, points: Points) -> Array:
    """Return the distances from points to segments; the three arrays broadcast."""
    along, offset = ends - starts, points - starts
    share = (offset * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-30)
    return np.asarray(np.abs(offset - np.clip(share, 0.0, 1.0) * along))


def _chord(yaw: Array, turn: Array) -> Points:
    """Return the world-frame chord of an arc of length 1 that sets out along the body's x."""
    half = 0.5 * turn + 1e-30
    return np.asarray(np.sin(half) / half * np.exp(1j * (yaw + half)))


def _joined(points: Points, angles: Array) -> Array:
    joined = np.empty((*np.shape(points), 3))
    joined[..., 0], joined[..., 1], joined[..., 2] = points.real, points.imag, angles
    return joined
