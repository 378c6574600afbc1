"""Checks on the numbers that a user passes from Python. Each error names the argument."""

from collections.abc import Iterable
from math import isfinite
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array, State


def numbers(value: ArrayLike, name: str, *shapes: tuple[int, ...]) -> Array:
    """Return a copy as finite floats, of one of the ``shapes`` if any are given."""
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: got {value!r:.200}, expected an array of numbers") from None
    if shapes and array.shape not in shapes:
        expected = " or ".join(f"shape {shape}" if shape else "one number" for shape in shapes)
        found = f"shape {array.shape}" if array.shape else repr(value)
        raise InputError(f"{name}: got {found}, expected {expected}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: got {value!r:.200}, expected finite numbers")
    return array


def positive(value: ArrayLike, name: str, *shapes: tuple[int, ...]) -> Array:
    """Return :func:`numbers` that are all above zero."""
    array = numbers(value, name, *shapes)
    if not (array > 0.0).all():
        raise InputError(f"{name}: got {array.min():g}, expected more than 0")
    return array


def channel_indices(value: Iterable[int], name: str, length: int, channels: int) -> tuple[int, ...]:
    """Return ``length`` different indices below ``channels``, ascending."""
    indices = list(value) if isinstance(value, Iterable) else []
    whole = all(isinstance(index, Integral) and 0 <= index < channels for index in indices)
    if not whole or not len(set(indices)) == len(indices) == length:
        raise InputError(
            f"{name}: got {value!r:.200}, expected {length} different channel indices "
            f"from 0 to {channels - 1}"
        )
    return tuple(sorted(map(int, indices)))


def require_whole(time: float, state: State, pose_size: int, twist_size: int) -> None:
    """Raise InputError unless a measurement has the right lengths and is finite."""
    pose, twist, _ = state
    if len(pose) != pose_size or (twist is not None and len(twist) != twist_size):
        raise InputError(
            f"expected a pose of {pose_size} numbers and a twist of {twist_size}, "
            f"got {pose} and {twist}"
        )
    if not isfinite(time + sum(pose) + (0.0 if twist is None else sum(twist))):
        raise InputError(f"the state at time {time} is not finite: {pose}, {twist}")
