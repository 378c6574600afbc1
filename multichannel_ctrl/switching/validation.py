"""Checks on a switching problem that comes from outside. The control loop skips them."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.problem import SwitchProblem

_LARGEST = 1e300  # Leaves room to add such numbers up.


def validate(problem: SwitchProblem) -> None:
    """Raise InputError unless a problem, such as one typed by hand, makes sense."""
    size = np.size(problem.scores)
    if not size:
        raise InputError("scores is empty; expected one score for each channel.")
    for name in ("scores", "limits", "bidirectional", "available", "costs"):
        if getattr(problem, name) is not None or name in ("scores", "limits"):
            _check_array(name, getattr(problem, name), size)
    _require(problem.limits >= 0.0, "limits", problem.limits, "a force of 0 or more")
    with np.errstate(over="ignore"):
        small = np.abs(problem.scores * problem.limits) <= _LARGEST
    _require(small, "scores", problem.scores, f"score × limit within ±{_LARGEST:g}")
    if not isinstance(problem.count, Integral) or not 1 <= problem.count <= size:
        raise InputError(
            f"count is {problem.count}; expected a whole number from 1 to {size}, "
            "the number of channels."
        )
    if not math.isfinite(problem.demand):
        raise InputError(f"demand is {problem.demand}; expected a finite number.")
    if not all(map(math.isfinite, problem.context)):
        raise InputError("context holds a number that is not finite; leave it empty.")
    for number, pair in enumerate(problem.exclusions, 1):
        if len(pair) != 2 or not all(isinstance(channel, Integral) for channel in pair):
            raise InputError(f"Exclusion {number} is {pair}; expected a pair of channels.")
        if pair[0] == pair[1] or min(pair) < 0 or max(pair) >= size:
            raise InputError(
                f"Exclusion {number} names channels {pair[0] + 1} and {pair[1] + 1}, counted "
                f"from 1; expected two different channels from 1 to {size}."
            )


def _check_array(name: str, values: object, size: int) -> None:
    flags = name in ("bidirectional", "available")
    if not isinstance(values, np.ndarray) or values.dtype.kind not in ("b" if flags else "fi"):
        kind = "booleans" if flags else "numbers"
        raise InputError(f"{name} is {values!r:.60}; expected a NumPy array of {kind}.")
    if values.shape != (size,):
        found = f"{values.size} entries" if values.ndim == 1 else f"shape {values.shape}"
        raise InputError(f"{name} has {found}; expected {size}, one for each channel.")
    small = np.abs(values.astype(float)) <= _LARGEST
    _require(small, name, values, f"a finite number within ±{_LARGEST:g}")


def _require(good: NDArray[np.bool_], name: str, values: Array, expected: str) -> None:
    if not good.all():
        channel = int(good.argmin())
        raise InputError(
            f"{name} is {values[channel]:g} for channel {channel + 1}; expected {expected}."
        )
