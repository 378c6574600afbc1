"""Each axis's noise, from the Hadamard variance of the motion that the model leaves unexplained.

The third difference of that path, averaged over blocks of h seconds, is blind to a steady load.
Its variance is a sum of sources, each of which grows with h in its own way:

==========  ===================================================  ==========
source      what it is                                           grows as
==========  ===================================================  ==========
white       the sensor's error in one sample                     1 / h
jitter      the error in a sample's age, times the speed         1 / h
wander      the sensor's error that lasts for ``WANDER_TIME``    h, at first
smooth      the same after another filter, such as PX4's         h³, at first
thrust      each pulse's own error, as a share of it             h² or h³
variation   a load that lasts for ``VARIATION_TIME``             h⁵, then h³
walk        a load that changes for good                         h⁵
==========  ===================================================  ==========

Their variances are the most probable ones, given the differences for h from 0.1 to 6 s and a wide
log-normal prior. So a source that the data cannot rule out is still allowed for.
"""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.vehicle import STEP_SECONDS
from multichannel_ctrl.model.state import Array

WANDER_TIME = 2.0
"""The correlation time of a wandering sensor error. Those of cameras are 0.5 to 5 s."""
SMOOTH_TIME = 0.8
"""The time constant of both lags of a smooth error, as measured on PX4's estimator."""
VARIATION_TIME = 1.0
"""The correlation time of a varying load, as measured on air tables."""
OCTAVES = 7
"""How many lengths of block are used, each twice the one before."""
MOST_DIFFERENCES = 200
"""The latest differences of each length that are used."""
MOST_WEIGHT = 20.0
"""The most independent differences that one length counts as. The model is only roughly true, and
the short blocks must not outvote the long ones."""
PRIOR_SPREAD = 3.0
"""The standard deviation of the logarithm of each variance, before any data."""
TAILS = 6.0
"""The degrees of freedom of Student's t, by which one shove counts for little."""
FITS_PER_DOUBLING = 4
"""A fit is due whenever the data have grown by one part in this many, or by ``LONGEST_WAIT``."""
LONGEST_WAIT = 40
"""In samples, so about four seconds."""
_THIRD_DIFFERENCE = np.array([-1.0, 3.0, -3.0, 1.0])
_KICK_SHARES = np.array([0.05, 0.3, 0.3, 0.05])
"""The mean square, over h², of what a unit change of speed in each block adds to the difference."""


class Sources(NamedTuple):
    """The variance of each source, on each axis. That of the walk is per second."""

    white: Array
    jitter: Array
    thrust: Array
    wander: Array
    smooth: Array
    variation: Array
    walk: Array

    @property
    def lasting(self) -> Array:
        """The sensor's error that does not average out. The filter takes all of it to wander."""
        return self.wander + self.smooth


class Residual(NamedTuple):
    """The mean of some measurements of one part, less the modelled motion.

    Attributes:
        samples: How many measurements it is the mean of.
        path: The measured pose less the integral of the modelled acceleration.
        speed: The squared speed.
        kicks: The squared change of speed that the pulses gave since the last residual.
        model_error: The variance of that change, from what is not known of the channels.
    """

    time: float
    samples: int
    path: Array
    speed: Array
    kicks: Array
    model_error: Array


class NoiseModel:
    """The noise of the linear or of the angular axes.

    Args:
        prior: The variances before any data.

    Attributes:
        sources: The variances now.
    """

    def __init__(self, prior: Sources) -> None:
        self.sources = prior
        self._prior = np.log(prior).T
        self._logarithms = self._prior.copy()
        self._rows: deque[Array] = deque(maxlen=2 ** (OCTAVES + 2))
        self._waiting: Array | float = 0.0
        self._since_fit = 0

    @property
    def ready(self) -> bool:
        """Whether there has been enough data to tell a surprise from noise."""
        return len(self._rows) > len(_THIRD_DIFFERENCE)

    def interrupt(self) -> None:
        """Let no difference span this moment. The variances so far become the prior."""
        self._rows.clear()
        self._waiting = 0.0
        self._prior = self._logarithms.copy()

    def add(self, residual: Residual) -> None:
        """Take in a residual. Those of a fast loop are joined, so that rows are evenly spaced."""
        row = np.empty((6, len(residual.path)))
        row[0] = residual.samples * residual.time
        row[1] = residual.samples
        row[2] = residual.samples * residual.path
        row[3] = residual.samples * residual.speed
        row[4:] = residual.kicks, residual.model_error
        row += self._waiting
        self._waiting = row
        if self._rows and row[0, 0] / row[1, 0] - self._rows[-1][0, 0] < 0.75 * STEP_SECONDS:
            return
        self._waiting = 0.0
        row[:4] /= row[1, 0] ** np.array([[1], [2], [1], [2]])
        self._rows.append(row)
        self._since_fit += 1
        wait = min(len(self._rows) // FITS_PER_DOUBLING, LONGEST_WAIT)
        if len(self._rows) >= len(_THIRD_DIFFERENCE) and self._since_fit >= wait:
            self._since_fit = 0
            self._fit()

    def _fit(self) -> None:
        """Take two steps of Fisher's scoring on the logarithms of the variances."""
        squares, factors, known, weights = self._differences()
        for _ in range(2):
            terms = factors * np.exp(self._logarithms)[:, None]
            expected = terms.sum(axis=2) + known
            shares = terms / expected[..., None]
            ratios = squares / expected
            ratios *= (TAILS + 1.0) / (TAILS + ratios)
            weighted = 0.5 * shares.transpose(0, 2, 1) * weights
            score = weighted @ (ratios - 1.0)[..., None]
            score -= (self._logarithms - self._prior)[..., None] / PRIOR_SPREAD**2
            information = weighted @ shares + np.eye(shares.shape[2]) / PRIOR_SPREAD**2
            step = np.linalg.solve(information, score)[..., 0]
            self._logarithms += step.clip(-0.5 * PRIOR_SPREAD, 0.5 * PRIOR_SPREAD)
        self.sources = Sources(*np.exp(self._logarithms).T)

    def _differences(self) -> tuple[Array, Array, Array, Array]:
        """Return the squared differences, each source's factor, the known variance and the weight.

        The first three have one row for each axis.
        """
        blocks = np.array(self._rows)
        blocks[:, 0] -= blocks[-1, 0]
        times = blocks[:, 0, 0]
        spacing = float(f"{-times[0] / (len(times) - 1):.2g}")
        # A steady load must go first, since unevenly filled blocks would not cancel it exactly.
        powers = np.vander(times / times[0], 3)
        blocks[:, 2] -= powers @ np.linalg.lstsq(powers, blocks[:, 2], rcond=None)[0]
        octaves = []
        for octave in range(OCTAVES):
            if len(blocks) >= len(_THIRD_DIFFERENCE):
                octaves.append(_octave(blocks[-MOST_DIFFERENCES:], spacing, 2**octave))
                blocks = 0.5 * (blocks[len(blocks) % 2 :: 2] + blocks[len(blocks) % 2 + 1 :: 2])
        squares, factors, known, weights = map(np.concatenate, zip(*octaves, strict=True))
        return squares.T, factors.transpose(1, 0, 2), known.T, weights


def _octave(blocks: Array, spacing: float, length: int) -> tuple[Array, Array, Array, Array]:
    """Return the same for the means of blocks of one length, with one row for each difference."""
    fours = np.lib.stride_tricks.sliding_window_view(blocks, 4, axis=0)
    times, inverse_samples, paths, speeds, kicks, errors = fours.transpose(1, 0, 2, 3)
    # The divided difference, which is (−1, 3, −3, 1) where the times are evenly spaced.
    apart = (times[:, :1, :, None] - times[:, :1, None, :]) / (length * spacing)
    taps = 6.0 / (apart + np.eye(4)).prod(axis=3)
    taps *= np.sqrt(20.0 / (taps * taps).sum(axis=2, keepdims=True))
    kick_shares = _KICK_SHARES * length * (length * spacing) ** 2
    factors = np.empty((*paths.shape[:2], len(Sources._fields)))
    factors[..., 0] = (taps * taps * inverse_samples).sum(axis=2) / length
    factors[..., 1] = (taps * taps * speeds).sum(axis=2) / length
    factors[..., 2] = kicks @ kick_shares
    factors[..., 3:] = _correlated_factors(spacing, length)
    # Neighbouring differences share three of their four blocks, and so are half independent.
    weights = np.full(len(paths), min(0.5 + 0.5 / len(paths), MOST_WEIGHT / len(paths)))
    return (taps * paths).sum(axis=2) ** 2, factors, errors @ kick_shares, weights


@lru_cache(256)
def _correlated_factors(spacing: float, length: int) -> Array:
    """Return the difference's variance for a unit wander, smooth error, variation and walk.

    Each is the taps' autocorrelation, times the source's generalised covariance in the pose.
    """
    taps = np.repeat(_THIRD_DIFFERENCE, length) / length
    lags = spacing * np.abs(np.arange(1 - len(taps), len(taps)))
    x = lags / VARIATION_TIME
    covariances = [
        np.exp(-lags / WANDER_TIME),
        np.exp(-lags / SMOOTH_TIME) * (1.0 + lags / SMOOTH_TIME),
        VARIATION_TIME**4 * (np.expm1(-x) + x - x**2 / 2.0 + x**3 / 6.0),
        -(lags**5) / 240.0,
    ]
    return np.asarray(covariances @ np.correlate(taps, taps, "full"))
