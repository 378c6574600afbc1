"""Several vectors as one flat list of floats, which is how requests and plans travel on ROS."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Vector

FOREIGN = "context: not from this scenario's controller; leave it empty"


def pack(parts: Iterable[ArrayLike]) -> list[float]:
    """Return the numbers of each part, after its length."""
    flat: list[float] = []
    for part in parts:
        numbers = np.asarray(part, float).ravel().tolist()
        flat += [float(len(numbers)), *numbers]
    return flat


def unpack(flat: Vector, count: int) -> list[list[float]]:
    """Undo :func:`pack` for ``count`` parts, which come back flat."""
    parts, at = [], 0
    while at < len(flat) and 0 <= flat[at] < len(flat) - at:
        end = at + 1 + int(flat[at])
        parts.append(list(flat[at + 1 : end]))
        at = end
    if at != len(flat) or len(parts) != count:
        raise InputError(FOREIGN)
    return parts
