"""The state of a body, laid out as in ``trajectory.csv``.

==========  =================================  ===============================
            pose                               twist
==========  =================================  ===============================
planar      x, y, yaw                          vx, vy, wz
spatial     x, y, z, qx, qy, qz, qw            vx, vy, vz, wx, wy, wz
==========  =================================  ===============================

Both describe the origin of the body frame. Linear velocity is in the world frame, angular
velocity in the body frame. Vectors this short are sequences of floats, not arrays: Python
does the arithmetic sooner than NumPy starts a call.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = Sequence[float]
Point = tuple[float, float]
Array = NDArray[np.float64]


class State(NamedTuple):
    """A body's state, true or measured.

    Attributes:
        pose: Three numbers for a planar body, seven for a spatial one.
        twist: Three or six numbers, or None where only the pose is measured.
        robots: For pushing, each robot's x and y in the world, or its x, y and yaw.
    """

    pose: Vector
    twist: Vector | None = None
    robots: Sequence[Vector] = ()
