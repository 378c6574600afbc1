"""Rotation matrices, for many attitudes at once."""

import numpy as np

from multichannel_ctrl.model.state import Array


def rotation_matrices(attitudes: Array) -> Array:
    """Return R, of shape (k, 2, 2) or (k, 3, 3), for k rows of a yaw or a unit quaternion."""
    if attitudes.shape[1] == 1:
        c, s = np.cos(attitudes[:, 0]), np.sin(attitudes[:, 0])
        return np.array([c, -s, s, c]).T.reshape(-1, 2, 2)
    vectors, scalars = attitudes[:, :3], attitudes[:, 3, None, None]
    outer = vectors[:, :, None] * vectors[:, None, :]
    return np.asarray(2.0 * (outer + scalars * skew(vectors)) + (2.0 * scalars**2 - 1.0) * _EYE)


def skew(vectors: Array) -> Array:
    """Return for each vector a the matrix that takes b to a × b."""
    return np.asarray((vectors @ _CROSS).reshape(*vectors.shape[:-1], 3, 3))


_EYE = np.eye(3)
_CROSS = np.cross(_EYE[:, None], _EYE[None, :]).transpose(0, 2, 1).reshape(3, 9)
