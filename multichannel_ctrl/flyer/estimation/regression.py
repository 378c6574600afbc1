"""Rival explanations of the recent windows, each a Bayesian linear regression.

All share the coefficients of :attr:`Window.common`. A rival adds a change, some windows ago, in
the effect of each channel that has fired since, or in the bias.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.windows import Window, whiten
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

EFFECTS, LATENCY, BIAS = slice(0, 2), 2, slice(5, None)
"""Where these are among the common coefficients. The linear and angular drag lie between."""
EFFECT_PRIOR = 0.15
"""The deviation of the effect before any motion: how well a mass or a thrust is usually known."""
LATENCY_PRIOR = 0.15
"""The same for the latency, in seconds: motion capture over a busy network."""
DRAG_PRIOR = 0.3
"""The same for the drag, per second: far more than any air bearing has."""
BIAS_PRIOR = 0.2
"""The same for the bias, as a share of a channel's acceleration: more could not be held."""
_PRIORS = (EFFECT_PRIOR, EFFECT_PRIOR, LATENCY_PRIOR, DRAG_PRIOR, DRAG_PRIOR)


class Fit(NamedTuple):
    """One explanation.

    Attributes:
        evidence: Twice the log of its marginal likelihood, up to a constant.
        misfit: The mean squared residual, which is about 1 for a true model.
        age: How many windows ago its change began.
        values: The common coefficients.
        deviations: Their standard deviations.
        changes: For each channel, the change in its effect and that change's deviation.
    """

    evidence: float
    misfit: float
    age: int
    values: Array
    deviations: Array
    changes: dict[int, tuple[float, float]]


def fit_rivals(
    vehicle: Vehicle,
    windows: Sequence[Window],
    noise: Vector,
    channel_ages: Iterable[int],
    bias_ages: Iterable[int],
) -> list[Fit]:
    """Return the fit with no change, then one for each age of either kind of change.

    ``noise`` is the standard deviation of a measured position and of an angle.
    """
    count, size = len(windows), vehicle.body.size
    priors = np.array(
        [*_PRIORS, *np.multiply(BIAS_PRIOR, vehicle.per_axis(*vehicle.typical_pushes()))]
    )
    common = np.array([window.common for window in windows]) * priors
    channels = sorted({channel for window in windows for channel in window.channels})
    impulses = np.zeros((count, size, len(channels)))
    for row, window in zip(impulses, windows, strict=True):
        for channel, impulse in window.channels.items():
            row[:, channels.index(channel)] = impulse

    rivals: list[tuple[int, Array, list[int]]] = [(0, impulses[..., :0], [])]
    for age in channel_ages:
        fired = np.flatnonzero(impulses[-age:].any(axis=(0, 1)))
        rivals.append((age, impulses[..., fired], [channels[index] for index in fired]))
    rivals += [(age, common[..., BIAS], []) for age in bias_ages]
    ages = np.arange(count, 0, -1)[:, None, None]
    residual = np.array([window.residual for window in windows])[..., None]
    tables = [residual, common, *(table * (ages <= age) for age, table, _ in rivals)]
    rows = whiten(vehicle, windows, noise, np.concatenate(tables, axis=2))

    fits, known = [], len(priors)
    residual, common, *extras = np.split(rows, np.cumsum([t.shape[2] for t in tables[:-1]]), axis=1)
    for (age, _, named), extra in zip(rivals, extras, strict=True):
        evidence, misfit, values, deviations = _regress(residual[:, 0], np.hstack([common, extra]))
        changes = zip(values[known:].tolist(), deviations[known:].tolist(), strict=True)
        shared = values[:known] * priors, deviations[:known] * priors
        fits.append(Fit(evidence, misfit, age, *shared, dict(zip(named, changes, strict=False))))
    return fits


def _regress(target: Array, matrix: Array) -> tuple[float, float, Array, Array]:
    """Fit coefficients with standard normal priors, to rows whose errors are standard normal."""
    left, spread, right = np.linalg.svd(matrix, full_matrices=False)
    kept, seen = spread**2 / (1.0 + spread**2), target @ left
    misfit = float(target @ target - kept @ seen**2)
    values = (spread / (1.0 + spread**2) * seen) @ right
    deviations = np.sqrt(np.maximum(1.0 - kept @ right**2, 1e-12))
    return -misfit - float(np.log1p(spread**2).sum()), misfit / len(target), values, deviations
