"""Slowing a body whose channels no longer span."""

from math import hypot

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import cross
from multichannel_ctrl.model.state import Array, Vector

STILL = 0.02
"""The speed, in tolerances a second, that counts as stopped."""
WORTH_TURNING = 0.15
"""The least speed that is turned for: a turn itself pushes the body a little."""
TURN_BELOW = 0.2
"""The cosine, between the best push and the one needed, below which a push is wasted."""
TURN_UNTIL = 0.9
"""The cosine at which the turn ends, and pushing is worth it again."""
TOP_SPIN = 0.2
"""The fastest turn in rad/s, slow enough to stop with few channels."""
SPIN_UP = 0.5
"""Seconds of a typical torque, which bound the turn of a weak body."""
SPIN_SHARE = 0.3
"""The share of the body's momentum that a turn may cost."""


class Braking:
    """Steering that takes away kinetic energy.

    Where the body can still be turned freely and pushed straight in some direction, it also
    turns that direction against its velocity, and so stops altogether.

    Attributes:
        metric: For the steering: that of kinetic energy.
    """

    def __init__(self, vehicle: Vehicle, available: NDArray[np.bool_]) -> None:
        self._vehicle, body = vehicle, vehicle.body
        self.metric = np.linalg.cholesky(np.linalg.inv(body.mobility)).T
        pushes = vehicle.pushes / np.array(vehicle.per_axis(*vehicle.typical_pushes()))[:, None]
        pushes = np.hstack(
            [pushes[:, available], -pushes[:, available & vehicle.layout.bidirectional]]
        )
        axes = np.vstack([np.eye(body.size), -np.eye(body.size)])
        turns = all(_can_push(pushes, axis) for axis in axes if axis[body.axes :].any())
        straight = [axis[: body.axes] for axis in axes if turns and _can_push(pushes, axis)]
        self._straight = [direction for direction in straight if direction.any()]
        linear, angular = vehicle.typical_pushes()
        self._top_spin, self._spin_per_speed = (
            min(TOP_SPIN, SPIN_UP * angular),
            SPIN_SHARE * angular / linear,
        )
        self._turning = False

    def wish(self, pose: Vector, twist: Vector) -> Vector:
        """Return the change of twist that is wanted; all zeros once the body has stopped."""
        vehicle, axes = self._vehicle, self._vehicle.body.axes
        wish, speed = [-part for part in twist], hypot(*twist[:axes])
        if vehicle.nearness(wish) < STILL:
            return vehicle.still
        if not self._straight or speed < WORTH_TURNING * vehicle.zone[0]:
            return wish
        needed = np.array(vehicle.body.pull_back(pose, twist, wish)[:axes])
        needed /= np.linalg.norm(needed)
        nearest = max(self._straight, key=lambda direction: float(direction @ needed))
        cosine = float(nearest @ needed)
        self._turning = cosine < (TURN_UNTIL if self._turning else TURN_BELOW)
        if not self._turning:
            return wish
        # Braking now would swing the velocity round with the body. A turn also pushes the body
        # a little, so a slow body turns slowly.
        padding = [0.0] * (3 - axes)
        turn = cross([*nearest, *padding], [*needed, *padding])[axes - len(twist) :]
        spin = min(self._top_spin, self._spin_per_speed * speed)
        scale = spin / (1.0 if cosine > 0.0 else hypot(*turn) + 1e-9)
        return [0.0] * axes + [a + float(scale * b) for a, b in zip(wish[axes:], turn, strict=True)]


def _can_push(pushes: Array, direction: Array) -> bool:
    from scipy.optimize import nnls

    return bool(pushes.size and nnls(pushes, direction, maxiter=100 * pushes.shape[1])[1] < 1e-3)
