"""The healthy body's model of the windows: a Bayesian linear regression, which remembers.

The windows' rows are y = X θ + noise, with θ the :class:`Parameters`. Windows that leave the
history are folded into θ's prior, so that what they showed is kept.
"""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from multichannel_ctrl.flyer.estimation.design import Design
from multichannel_ctrl.flyer.estimation.prior import CAREFUL, Deviations, Parameters
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

FORGETTING = 0.02
"""The share of the first covariance that returns at each fold, so that slow change is followed."""
REMEMBERED = 24
"""How many channels keep their own parameters while they are not in use. Each costs time."""


class HealthyModel:
    """What is known of θ before the present windows.

    Attributes:
        parameters: The meaning of θ.
        channels: Those that have parameters of their own, in order.
        mean: Of θ.
        covariance: Of θ.
        allowed: The sets of deviations that the body has shown itself to need.
        unrest: The deviation that the disturbance gains in a second, in typical pushes.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.parameters, self.unrest = Parameters(vehicle), 0.0
        self.channels: list[int] = []
        self.allowed = [CAREFUL]
        self.mean, self.covariance = np.zeros(self.parameters.shared), self._first()

    def allow(self, deviations: Deviations) -> None:
        """Be this much less sure of the body."""
        self.covariance = self.covariance + self.parameters.covariance(deviations, self.channels)
        if deviations not in self.allowed:
            self.allowed.append(deviations)

    def loosen(self, part: slice, direction: Array, deviation: float) -> None:
        """Be less sure of some parameters, along each row of ``direction``."""
        self.covariance = self.covariance.copy()
        self.covariance[part, part] += deviation**2 * direction.T @ direction

    def track(self, channels: list[int]) -> None:
        """Give these channels parameters of their own."""
        if new := [channel for channel in channels if channel not in self.channels]:
            idle = [channel for channel in self.channels if channel not in channels]
            dropped = idle[: max(len(idle) - REMEMBERED, 0)]
            kept = [slot for slot, channel in enumerate(self.channels) if channel not in dropped]
            index = np.r_[(slice(self.parameters.shared), *map(self.parameters.own, kept))]
            self.channels = [self.channels[slot] for slot in kept] + new
            covariance = self._first()
            covariance[: len(index), : len(index)] = self.covariance[np.ix_(index, index)]
            self.mean = np.pad(self.mean[index], (0, len(covariance) - len(index)))
            self.covariance = covariance

    def columns(self, values: Array, channels: list[int] | slice = slice(None)) -> Array:
        """Return the columns of some channels, or of all, for a value of θ."""
        parameters = self.parameters
        columns = parameters.columns + parameters.modes @ values[: parameters.latency]
        columns[self.channels] += values[parameters.shared :].reshape(-1, columns.shape[1])
        return np.asarray(columns[channels])

    def fold(self, fit: "Fit", count: int) -> None:
        """Learn for good from a fit's oldest windows."""
        rows, bias = count * fit.design.size, self.parameters.bias
        gain = fit.gain[:rows]
        self.mean = self.mean + fit.innovations[:rows] @ gain
        learnt = self.covariance - gain.T @ gain
        self.covariance = learnt + FORGETTING * (self._first() - learnt)
        seconds = fit.design.times[count, 0] - fit.design.times[0, 0]
        self.loosen(bias, np.eye(fit.design.size), self.unrest * seconds**0.5)

    def _first(self) -> Array:
        covariances = [self.parameters.covariance(each, self.channels) for each in self.allowed]
        return np.asarray(sum(covariances))


class Fit:
    """The healthy model on the present windows, and the means to score a rival against it.

    A *score* is twice the log of a likelihood ratio: of the rival over the healthy model.

    Attributes:
        design: The windows as rows.
        columns: Those of the channels that fired, before these windows.
        signals: What each of these channels should have done, of shape (k, windows, n).
        matrix: X.
        residual: What the prior mean leaves of y.
        covariance: Of the residual.
        innovations: The residual, whitened in order of time.
        values: The posterior mean of θ.
    """

    def __init__(self, model: HealthyModel, design: Design) -> None:
        model.track(design.channels)
        self._prior = model.covariance
        self.model, self.design, parameters = model, design, model.parameters
        self.columns = model.columns(model.mean, design.channels)
        self.signals = np.einsum("wakb,kb->kwa", design.thrusts, self.columns)
        self.matrix = matrix = design.matrix(parameters, model.channels, self.columns)
        stated = np.tensordot(design.thrusts, parameters.columns[design.channels], 2)
        timing = matrix[:, parameters.latency] * design.latency
        self.residual = (design.changes - stated).ravel() + timing - matrix @ model.mean
        spread = matrix @ model.covariance
        self.covariance = spread @ matrix.T + design.noise(self.columns)
        if model.unrest:
            self.covariance += model.unrest**2 * design.wander
        self._whitener, self._log_size = _whitener(self.covariance)
        self.innovations, self.gain = self._whitener @ self.residual, self._whitener @ spread
        self.misfit = float(self.innovations @ self.innovations)
        self.values = model.mean + self.innovations @ self.gain

    @cached_property
    def precision(self) -> Array:
        """The inverse of the residual's covariance."""
        return np.asarray(self._whitener.T @ self._whitener)

    @cached_property
    def pull(self) -> Array:
        """The precision times the residual."""
        return np.asarray(self.innovations @ self._whitener)

    def variance(self, part: slice) -> Array:
        """Return the posterior covariance of some parameters."""
        gain = self.gain[:, part]
        return np.asarray(self._prior[part, part] - gain.T @ gain)

    def whiten(self, shifts: Array) -> Array:
        """Return k changes of y, each of any shape, as k rows like the innovations."""
        return np.asarray(shifts.reshape(len(shifts), len(self.residual)) @ self._whitener.T)

    def shift_scores(self, shifts: Array) -> Array:
        """Return the score of each rival that expects y to differ by one of these."""
        white = self.whiten(shifts)
        return np.asarray(2.0 * white @ self.innovations - (white * white).sum(axis=1))

    def score_with(self, shares: Array) -> float:
        """Return the score of a rival in which these shares of the firings act.

        Unlike a shift, it leaves out the errors of the thrust that it says there was not.
        """
        other = Fit(self.model, self.design.keeping(shares))
        return self.misfit + self._log_size - other.misfit - other._log_size

    def spread_score(self, extra: Array) -> tuple[float, Array]:
        """Return the score of a rival that adds this covariance, and its :attr:`pull`."""
        whitener, log_size = _whitener(self.covariance + extra)
        innovations = whitener @ self.residual
        score = self.misfit + self._log_size - float(innovations @ innovations) - log_size
        return score, innovations @ whitener


def _whitener(covariance: Array) -> tuple[Array, float]:
    """Return the inverse of the Cholesky factor, and the log of the determinant."""
    root, failed = dpotrf(covariance, lower=True)
    if failed:  # Rounding, with an exact sensor: let the smallest variances go.
        values, basis = np.linalg.eigh(covariance)
        root, _ = dpotrf(basis * np.maximum(values, 1e-12 * values[-1]) @ basis.T, lower=True)
    return dtrtri(root, lower=True)[0], 2.0 * float(np.log(root.diagonal()).sum())
