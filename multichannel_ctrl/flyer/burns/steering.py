"""The forces within one burn: feedback towards the goal, as far as the active set allows.

A burn wants the acceleration a = (κ e_q + w) / τ + κ w + λ (q̈_d − f), where w is the velocity
error: it closes in at the rate κ, and reaches that speed within the time τ. A feedforward λ above 1
lets sets that take turns make up for each other against a steady load. The active channels
take one exact step of gradient descent on ‖a − A u‖, in a metric in which the layout is
equally strong in all directions. This stays bounded where the paper's QP does not.
"""

from collections.abc import Sequence
from operator import mul

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector


def even_metric(vehicle: Vehicle, available: NDArray[np.bool_]) -> Array:
    """Return the matrix that whitens the available pushes, to a mean length of 1."""
    pushes = vehicle.pushes[:, available]
    basis, spread, _ = np.linalg.svd(pushes, full_matrices=False)
    metric = basis / spread @ basis.T
    return np.asarray(metric / np.linalg.norm(metric @ pushes, axis=0).mean())


class Steering:
    """Turns a wanted acceleration into throttles: forces as shares of their limits.

    Attributes:
        metric: Takes a body-frame acceleration to the space in which lengths are compared.
        pushes: The channels' pushes in that space, of shape (n, m).
    """

    def __init__(self, vehicle: Vehicle, metric: Array) -> None:
        self._vehicle, self.metric = vehicle, metric
        self.pushes = metric @ vehicle.pushes
        # The inertia here cancels the M⁻¹ in the body's pull_back.
        self._rows = self.pushes.T @ metric @ np.linalg.inv(vehicle.body.mobility)
        self._active: Sequence[int] | None = None

    def scores(self, pose: Vector, wanted: Vector) -> Array:
        """Return how much one newton on each channel helps, for a twist-framed acceleration."""
        return (
            self._rows
            @ self._vehicle.body.pull_back(pose, wanted, wanted)
            / self._vehicle.layout.limits
        )

    def throttles(self, pose: Vector, wanted: Vector, active: Sequence[int]) -> list[float]:
        """Return the active channels' throttles: signed, and scaled together to at most 1."""
        if active is not self._active:
            self._active, chosen = active, list(active)
            pulls = self._vehicle.layout.bidirectional[chosen].tolist()
            self._active_rows = list(zip(self._rows[chosen].tolist(), pulls, strict=True))
            self._overlaps = (self.pushes[:, chosen].T @ self.pushes[:, chosen]).tolist()
        pull = self._vehicle.body.pull_back(pose, wanted, wanted)
        slopes, steepest = [], 0.0
        for row, pulls in self._active_rows:
            slope = sum(map(mul, row, pull))
            if slope < 0.0 and not pulls:
                slope = 0.0
            elif abs(slope) > steepest:
                steepest = abs(slope)
            slopes.append(slope)
        if not steepest:
            return slopes
        descent = curvature = 0.0
        for slot, slope in enumerate(slopes):
            if slope:
                descent += slope * slope
                curvature += slope * sum(map(mul, self._overlaps[slot], slopes))
        step = descent / curvature if curvature > descent * steepest else 1.0 / steepest
        return [step * slope for slope in slopes]
