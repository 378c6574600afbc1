"""The history as the rows of a regression: what each cause would have done, and the noise."""

from copy import copy
from functools import cached_property

import numpy as np

from multichannel_ctrl.flyer.estimation.dead_band import DeadBand
from multichannel_ctrl.flyer.estimation.frames import skew
from multichannel_ctrl.flyer.estimation.prior import Parameters
from multichannel_ctrl.flyer.estimation.windows import (
    CHANNEL,
    LEVEL,
    MAX_LATENCY,
    ROTATION,
    SECONDS,
    TIME,
    History,
)
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

MODEL_ERROR = 0.04
"""How far one window may stray from the model, as a share of the thrust and of the motion."""
TURN_ERROR = 0.1
"""What each radian turned within a window adds to that share: the forces turn with the body."""
DRIFT_ERROR = 0.01
"""The acceleration that comes and goes with no cause, in tolerances per second squared."""
EDGE_WEIGHT = 0.3
"""The least weight of a firing in the model's error: a wrong latency moves it into the window."""
DISTURBED_ERROR = 100.0
"""What is added for a disturbed window, in times its change, so that it counts for nothing."""


class Design:
    """The windows as arrays, for one latency.

    Attributes:
        size: n.
        times: Each window's three times.
        spans: The area of each one's triangle, in seconds.
        changes: y, of shape (windows, n).
        frames: Each one's frame.
        channels: Those that fired, or are stuck.
        thrusts: y's derivative by each of their columns, of shape (windows, n, channels, n).
        slots: For each firing, its channel's place in ``channels``.
        weights: For each window, the weight of each firing.
        shares: The share of each firing that the dead band leaves.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        history: History,
        band: DeadBand,
        stuck: dict[int, float],
        noise: Vector,
        latency: float,
    ) -> None:
        self.vehicle, self.band, self.latency, self._noise = vehicle, band, latency, noise
        self.size, axes, self.scale = vehicle.body.size, vehicle.body.axes, history.scale
        parts = list(map(np.array, zip(*history.windows, strict=True)))
        self._numbers, self.times, self.changes, self.frames, self._twists = parts[:5]
        self._turned, self._unforced, self._flows, self._disturbed = parts[5:]
        self.spans = (self.times[:, 2] - self.times[:, 0]) / 2.0
        recent = history.firings[:, TIME] > self.times[0, 0] - MAX_LATENCY
        self.firings = firings = history.firings[recent]
        fired = firings[:, CHANNEL].astype(int)
        self.channels = sorted({*fired.tolist(), *stuck})
        self.slots = np.searchsorted(self.channels, fired)
        self.shares = band.shares(firings[:, LEVEL], firings[:, SECONDS], band.bands[fired])
        self.weights = self.weights_at(latency)
        self._turns = firings[:, ROTATION].reshape(-1, axes, axes)
        self.stuck = stuck
        self._sum_thrusts()

    def keeping(self, shares: Array) -> "Design":
        """Return the design in which these shares of the firings act."""
        other = copy(self)
        other.shares = shares
        other._sum_thrusts()
        return other

    def _sum_thrusts(self) -> None:
        vehicle, firings, stuck = self.vehicle, self.firings, self.stuck
        axes = vehicle.body.axes
        self.thrusts = np.zeros((len(self.times), self.size, len(self.channels), self.size))
        impulses, angular = (
            self.weights * (self.shares * firings[:, SECONDS]),
            range(axes, self.size),
        )
        for slot, channel in enumerate(self.channels):
            own = self.slots == slot
            mine, block = impulses[:, own], self.thrusts[:, :, slot]
            block[:, :axes, :axes] = (mine @ firings[own, ROTATION]).reshape(-1, axes, axes)
            block[:, angular, angular] = mine.sum(axis=1, keepdims=True)
            if channel in stuck:
                block += self.steady * (stuck[channel] / vehicle.layout.limits[channel])

    @cached_property
    def steady(self) -> Array:
        """The derivative of y by a steady body-frame acceleration, of shape (windows, n, n)."""
        return np.asarray(self.frames * self.spans[:, None, None])

    @cached_property
    def wander(self) -> Array:
        """The covariance of y from a disturbance that walks at random, by 1 in a second."""
        ages = self.times[:, 1] - self.times[0, 0]
        return self._per_axis(np.minimum.outer(ages, ages) * np.outer(self.spans, self.spans), 1.0)

    def walked(self, pull: Array) -> Array:
        """Return how far such a disturbance has walked by the end, given a fit's pull."""
        ages = self.times[:, 1] - self.times[0, 0]
        return np.asarray(ages * self.spans @ pull.reshape(len(ages), -1))

    def weights_at(self, latency: float) -> Array:
        """Return :attr:`weights` for another latency."""
        seen, (t0, t1, t2) = self.firings[:, TIME] + latency, self.times.T[:, :, None]
        return np.asarray(np.minimum((seen - t0) / (t1 - t0), (t2 - seen) / (t2 - t1)).clip(0.0))

    def impulses(self, columns: Array) -> Array:
        """Return the change in twist that each firing would give with no dead band."""
        impulses, axes = (
            columns[self.slots] * self.firings[:, SECONDS, None],
            self.vehicle.body.axes,
        )
        impulses[:, :axes] = np.einsum("rab,rb->ra", self._turns, impulses[:, :axes])
        return np.asarray(impulses)

    def matrix(self, parameters: Parameters, tracked: list[int], columns: Array) -> Array:
        """Return X, for these channels' own parameters. The latency's column needs ``columns``."""
        count, size, axes = len(self.times), self.size, self.vehicle.body.axes
        matrix = np.zeros((count, size, parameters.shared + size * len(tracked)))
        modes = parameters.modes[self.channels]
        matrix[..., : parameters.latency] = np.tensordot(self.thrusts, modes, 2)
        spins = self._twists[:, axes:]
        circling = (spins * spins).sum(axis=1)[:, None, None] * np.eye(axes)
        circling -= spins[:, :, None] * spins[:, None, :] if axes == 3 else 0.0
        matrix[:, :axes, parameters.center] += (
            self.steady[:, :axes, :axes] @ circling / self.scale[0]
        )
        seen, (t0, t1, t2) = self.firings[:, TIME] + self.latency, self.times.T[:, :, None]
        slopes = np.where(seen < t1, 1.0 / (t1 - t0), 1.0 / (t1 - t2)) * (self.weights > 0.0)
        matrix[..., parameters.latency] = slopes * self.shares @ self.impulses(columns)
        matrix[..., parameters.flow] = self._flows
        matrix[..., parameters.bias] = self.spans[:, None, None] * np.eye(size)
        matrix[..., parameters.drag] = -self.steady * (self._twists / self.scale)[:, None, :]
        if axes == 3:
            matrix[:, 3:, parameters.righting] = -skew(self.steady[:, 2, :3])
        for slot, channel in enumerate(self.channels):
            matrix[..., parameters.own(tracked.index(channel))] = self.thrusts[:, :, slot]
        return matrix.reshape(count * size, -1)

    def noise(self, columns: Array) -> Array:
        """Return the covariance of y from the sensor and from the model's error.

        Neighbouring windows share poses, so their noise cancels in a sum. That is what makes a
        small force stand out within a few windows.
        """
        vehicle, count = self.vehicle, len(self.times)
        early, late = 1.0 / np.diff(self.times).T
        first, rows = self._numbers - self._numbers[0], np.arange(count)
        differences = np.zeros((count, first[-1] + 3))
        for shift, weight in enumerate((early, -early - late, late)):
            differences[rows, first + shift] = weight
        variances = (vehicle.per_axis(*self._noise[:2]) / self.scale) ** 2
        covariance = self._per_axis(differences @ differences.T, variances)

        seen, (t0, _, t2) = self.firings[:, TIME] + self.latency, self.times.T[:, :, None]
        near = (seen > t0 - MAX_LATENCY / 2.0) & (seen < t2)
        weights = np.maximum(self.weights, EDGE_WEIGHT * near) * np.abs(
            self.firings[:, SECONDS] * self.shares
        )
        sizes = weights @ np.abs(columns[self.slots]) + self._unforced + np.abs(self.changes) / 2.0
        linear = np.array(vehicle.per_axis(1.0, 0.0))
        sizes = np.sqrt(sizes**2 @ np.equal.outer(linear, linear))
        shares = MODEL_ERROR + TURN_ERROR * self._turned + DISTURBED_ERROR * self._disturbed
        drift = DRIFT_ERROR * np.outer(self.spans, vehicle.per_axis(*vehicle.zone) / self.scale)
        covariance.flat[:: len(covariance) + 1] += (shares[:, None] * sizes + drift).ravel() ** 2
        return covariance

    def _per_axis(self, between_windows: Array, variances: Array | float) -> Array:
        """Return the covariance of y for axes that are independent of each other."""
        axes, count = np.eye(self.size) * variances, self.changes.size
        return np.asarray((between_windows[:, None, :, None] * axes[:, None]).reshape(count, count))
