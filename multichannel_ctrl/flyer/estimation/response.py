"""What the law should count on, of all that the filter has estimated."""

import numpy as np

from multichannel_ctrl.flyer.belief import Response
from multichannel_ctrl.flyer.estimation.kalman import Kalman
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

EVIDENCE = 2.0
"""A difference from the file counts once its square is this many times its variance."""


def significant(vehicle: Vehicle, estimate: Array, variances: Array) -> Array:
    """Return an estimate without what may be only noise, by James and Stein's shrinkage.

    Each part of a vector, or of each column, is scaled by 1 − variance / length², or by 0.
    """
    kept = 1.0 - vehicle.part_sums(variances) / (vehicle.part_sums(estimate**2) + 1e-300)
    return np.asarray(estimate * np.maximum(kept, 0.0)[vehicle.part_of])


def response(vehicle: Vehicle, kalman: Kalman, trust: float) -> Response:
    """Return what commands do. ``trust`` is the share of the stated pushes that is expected."""
    measured, variances = kalman.pushes.copy(), kalman.push_variances + 1e-300
    expected = trust * vehicle.pushes
    # The mass scale is the mean of the channels' strengths, each weighted by how well it is known,
    # but as no better than the tenth by which channels differ.
    weights = expected / (variances + 0.1**2 * vehicle.per_axis(*vehicle.typical)[:, None] ** 2)
    strengths = (weights * measured).sum(axis=0) / ((weights * expected).sum(axis=0) + 1e-300)
    weights = (weights * expected).sum(axis=0) * (strengths > 0.25)  # The dead tell nothing of it.
    strength = float((weights @ strengths + 1e-300) / (weights.sum() + 1e-300))
    expected = strength * expected
    pushes = expected + significant(vehicle, measured - expected, EVIDENCE * variances)

    errors = kalman.mean[kalman.slots.gains] - 1.0
    gain_variances = kalman.covariance.diagonal()[kalman.slots.gains]
    gains = 1.0 + errors * np.maximum(1.0 - gain_variances / (errors**2 + 1e-300), 0.0)
    deviations = np.sqrt(np.maximum.reduceat(variances, (0, vehicle.body.axes)))
    return Response(
        pushes, measured, deviations, strength, gains, kalman.latency, kalman.latency_deviation
    )
