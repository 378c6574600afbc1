"""Frames as 4×4 matrices, and masses that can be moved between them and summed."""

from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array


def frame(position: ArrayLike = (0.0, 0.0, 0.0), rotation: Rotation | None = None) -> Array:
    """Return the matrix that takes a point from a frame to its parent."""
    matrix = np.eye(4)
    matrix[:3, 3] = position
    if rotation is not None:
        matrix[:3, :3] = rotation.as_matrix()
    return matrix


def rpy_frame(position: ArrayLike, angles: ArrayLike) -> Array:
    """Return a frame from roll, pitch and yaw about fixed axes."""
    return frame(position, Rotation.from_euler("xyz", angles))


def unit(vector: Array, where: str) -> Array:
    """Return an axis or a quaternion with a length of one."""
    if not (length := float(np.linalg.norm(vector))):
        raise InputError(f"{where} is all zeros; expected a direction")
    return vector / length


def symmetric(xx: float, xy: float, xz: float, yy: float, yz: float, zz: float) -> Array:
    """Return an inertia matrix."""
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


class MassProperties(NamedTuple):
    """A mass, its centre, and its inertia about that centre. For a volume, the density is one."""

    mass: float
    center: Array
    inertia: Array

    def moved(self, placement: Array) -> "MassProperties":
        """Return it in the parent of its frame."""
        turn, shift = placement[:3, :3], placement[:3, 3]
        return MassProperties(self.mass, turn @ self.center + shift, turn @ self.inertia @ turn.T)

    def scaled(self, factor: float) -> "MassProperties":
        """Return it with another density."""
        return MassProperties(self.mass * factor, self.center, self.inertia * factor)


def total(masses: Sequence[MassProperties]) -> MassProperties:
    """Return the sum of some masses, by the parallel axis theorem."""
    mass, center, inertia = sum(part.mass for part in masses), np.zeros(3), np.zeros((3, 3))
    if mass > 0.0:
        center = np.average([one.center for one in masses], 0, [one.mass for one in masses])
    for part in masses:
        arm = part.center - center
        inertia += part.inertia + part.mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return MassProperties(mass, center, inertia)


def solid(kind: str, halves: ArrayLike) -> MassProperties:
    """Return a box, ellipsoid, cylinder or capsule of unit density.

    ``halves`` are its half sizes along x, y and z; a capsule's last is without its caps.
    """
    x, y, z = np.abs(halves)
    if kind == "capsule":
        tube, ball = solid("cylinder", halves), solid("ellipsoid", (x, x, x))
        reach = ball.mass * z * (z + 0.75 * x) * np.diag([1.0, 1.0, 0.0])
        return MassProperties(
            tube.mass + ball.mass, tube.center, tube.inertia + ball.inertia + reach
        )
    fill, divisors = {
        "box": (8.0, (3, 3, 3)),
        "ellipsoid": (4.0 * pi / 3.0, (5, 5, 5)),
        "cylinder": (2.0 * pi, (4, 4, 3)),
    }[kind]
    volume, spread = float(fill * x * y * z), np.square([x, y, z]) / divisors
    return MassProperties(volume, np.zeros(3), volume * np.diag(spread.sum() - spread))
