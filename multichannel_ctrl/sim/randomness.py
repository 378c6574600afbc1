"""The random processes of a simulated world."""

from math import exp, expm1, sqrt
from zlib import crc32

import numpy as np

from multichannel_ctrl.model.state import Array


def stream(seed: int, name: str) -> np.random.Generator:
    """Return the random numbers of one named effect, so that adding an effect changes no other."""
    return np.random.default_rng([seed, crc32(name.encode())])


class GaussMarkov:
    """A stationary first-order Gauss-Markov process on each of several independent axes.

    With the period T, the correlation time τ and unit white noise w, it is::

        x[k + 1] = a x[k] + σ √(1 − a²) w[k],    a = exp(−T / τ)

    Its standard deviation is σ from the first sample on, and its correlation over a time t is
    exp(−t / τ), whatever the period.
    """

    def __init__(
        self, deviations: Array, correlation_time: float, period: float, random: np.random.Generator
    ) -> None:
        self._random = random
        self._decay = exp(-period / correlation_time)
        self._step_deviations = deviations * sqrt(-expm1(-2.0 * period / correlation_time))
        self._value: Array = deviations * random.standard_normal(len(deviations))

    def sample(self) -> Array:
        """Return the value for the next period."""
        innovation = self._step_deviations * self._random.standard_normal(len(self._value))
        self._value = self._decay * self._value + innovation
        return self._value
