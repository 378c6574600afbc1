"""Scores for a change that began at an unknown time, for all such times at once."""

import numpy as np

from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.model.state import Array

FRACTIONS = np.array([0.25, 0.5, 0.75, 1.0])
"""The times that are tried between two poses. What is left is within the model's error."""


class Onsets:
    """The times at which a change may have begun.

    Attributes:
        masks: For each, the share of every window that lies after it. The first is all ones.
        times: Each one's time, as the sensor saw it.
        windows: For each, the first window that lies wholly after it.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, (t0, t1, t2) = fit, fit.design.times.T
        starts, ends = np.append(t0, t1[-1]), np.append(t1, t2[-1])
        times = (starts[:, None] + (ends - starts)[:, None] * FRACTIONS).reshape(-1, 1)[:-1]
        rising = (times - t0).clip(0.0) ** 2 / ((t1 - t0) * (t2 - t0))
        falling = (t2 - times).clip(0.0) ** 2 / ((t2 - t1) * (t2 - t0))
        # A pulse lies wholly on one side of the change, so sharp masks are tried too.
        sharp = np.triu(np.ones((len(t0), len(t0))))
        self.masks = np.vstack([sharp, np.where(times < t1, 1.0 - rising, falling)])
        self.times = np.concatenate([[-np.inf], (t0[1:] + t1[1:]) / 2.0, times[:, 0]])
        self.windows = (self.masks < 1.0 - 1e-9).sum(axis=1)
        count, size = len(t0), fit.design.size
        self._precision = fit.precision.reshape(count, size, count * size)
        self._pull = fit.pull.reshape(count, size)

    def pulls(self, signals: Array, masks: Array) -> Array:
        """Return sᵀ C⁻¹ r, for each signal s of shape (windows, n) and each mask."""
        return np.asarray((signals * self._pull).sum(axis=2) @ masks.T)

    def powers(self, signals: Array, others: Array, masks: Array) -> Array:
        """Return sᵀ C⁻¹ s' likewise, for each pair of signals."""
        count, windows, size = signals.shape
        half = (signals.transpose(1, 0, 2) @ self._precision).reshape(windows, count, windows, size)
        between = np.einsum("vkwa,kwa->kvw", half, others)
        return np.asarray((masks @ between * masks).sum(axis=2))

    def free_scores(self, patterns: Array, deviations: list[Array]) -> Array:
        """Return, for each deviation, the score of each pattern times a vector of that size."""
        count, size = self._pull.shape
        half = (patterns @ self._precision.reshape(count, -1)).reshape(-1, size, count, size)
        powers = np.einsum("kawb,kw->kab", half, patterns)
        pulls = patterns @ self._pull
        return np.array([gaussian_scores(powers, pulls, each) for each in deviations])


def gaussian_scores(powers: Array, pulls: Array, scale: Array) -> Array:
    """Return the scores of rivals with free coefficients, from their Xᵀ C⁻¹ X and Xᵀ C⁻¹ r."""
    system, pulls = powers * np.outer(scale, scale) + np.eye(len(scale)), pulls * scale
    solved = np.linalg.solve(system, pulls[..., None])[..., 0]
    return np.asarray((pulls * solved).sum(axis=-1) - np.linalg.slogdet(system)[1])
