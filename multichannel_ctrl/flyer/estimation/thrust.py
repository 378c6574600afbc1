"""The commands of the last moments, and the motion that they cause.

A pulse commands a constant throttle u on one channel. The force follows with the lag τ, and is
g(ℓ) times what was commanded. The gain g is linear between the ``KNOTS`` of the level ℓ, which is
the throttle of a proportional channel and the duty of a valve. So a dead band, a late valve and a
thrust curve that the file leaves out are all one function, which the filter learns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array

_LEVELS = np.array([0.01, 0.025, 0.045, 0.07, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0])
KNOTS = np.concatenate([-_LEVELS[::-1], _LEVELS])
"""The levels at which the gain is learnt. They crowd where dead bands end."""
DECAYED = 8.0
"""After this many lags, less than a thousandth of a pulse's force is left."""


class Pulse(NamedTuple):
    """A throttle that was commanded on a channel between two times, and its level."""

    channel: int
    start: float
    end: float
    throttle: float
    level: float


class Thrust:
    """The pulses that the measurements may yet have to show.

    Attributes:
        channels: Each pulse's channel.
        membership: For each pulse, a row of m numbers with a 1 at its channel.
        weights: For each pulse, how much each knot's gain counts in its own.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._pulses = np.zeros((0, len(Pulse._fields)))
        self.channels: NDArray[np.intp] = np.zeros(0, np.intp)
        self.membership = np.zeros((0, count))
        self.weights = np.zeros((0, len(KNOTS)))

    def add(self, pulses: Sequence[Pulse], oldest: float) -> None:
        """Add pulses, and forget those that ended before a time."""
        if not (len(self._pulses) or pulses):
            return
        kept = self._pulses[self._pulses[:, 2] > oldest]
        self._pulses = np.vstack([kept, *pulses])
        self.channels = self._pulses[:, 0].astype(np.intp)
        self.membership = 1.0 * (self.channels[:, None] == np.arange(self._count))
        places = np.interp(self._pulses[:, 4], KNOTS, np.arange(len(KNOTS)))
        self.weights = np.maximum(1.0 - np.abs(places[:, None] - np.arange(len(KNOTS))), 0.0)

    def integrals(self, times: Array, lag: float | Array) -> tuple[Array, Array]:
        """Return each pulse's commanded force, integrated once and twice up to each time.

        For a step that began s seconds ago these are S = s − τ (1 − exp(−s/τ)) and s²/2 − τ S.
        A pulse is the difference of two steps.

        Args:
            times: Of shape (k,). The results have the shape (k, pulses).
            lag: τ: one number, or one for each time.
        """
        if not len(self._pulses):
            return np.zeros((len(times), 0)), np.zeros((len(times), 0))
        lags = np.reshape(np.maximum(lag, 1e-9), (-1, 1, 1))
        ages = np.maximum(times[:, None, None] - self._pulses[:, 1:3], 0.0)
        once = ages + lags * np.expm1(-ages / lags)
        twice = 0.5 * ages * ages - lags * once
        throttles, steps = self._pulses[:, 3], (1.0, -1.0)
        return throttles * (once @ steps), throttles * (twice @ steps)
