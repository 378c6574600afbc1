"""What is believed of the channels and of the noise before the body has moved."""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.kalman import Kalman
from multichannel_ctrl.flyer.estimation.noise import Sources
from multichannel_ctrl.flyer.estimation.thrust import KNOTS
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

MASS = 0.15
"""The standard deviation of the mass and inertia together, as a share of them."""
LATENCY = 0.09
"""That of the latency about a guess, in seconds: as much as one filter can put right."""
LOAD = 0.05
"""That of a steady load, in typical pushes: a table's usual tilt."""
CURRENT = 0.12
"""That of the water's current on each axis, in m/s."""
DRAG = 0.2
"""That of a drag which the file leaves out, in typical pushes at 1 m/s: as for a small ROV."""
RIGHTING = 0.04
"""That of such a righting moment, in typical pushes for each radian: likewise."""
STATED = 0.3
"""The share of those two that is left where the file states its water."""
DEAD_BAND = 0.06
"""That of the throttle which a channel loses at its start."""
GAIN = 0.5
"""The most that this makes of that of a gain."""
CURVE = 0.3
"""That by which the gain of an unknown curve changes between levels a factor of e apart."""
ANCHOR = 0.25
"""The level at which an unknown curve has the gain 1. Any thruster can be tried there."""


class Prior(NamedTuple):
    """How far a file is trusted.

    Attributes:
        trust: The mean of a push, as a share of the stated one.
        push: The standard deviation of each of its entries, in the units of ``Vehicle.push_units``.
        curve: Whether the thrust curve is unknown, and not only its dead band.
        lag: The standard deviation of the lag, in seconds.
        roughness: The noise of the load and of the thrust, as a share of that in a rough lab.
    """

    trust: float
    push: float
    curve: bool
    lag: float
    roughness: float = 1.0


FLIGHT = Prior(trust=1.0, push=0.35, curve=False, lag=0.05)
"""In flight the file is roughly right."""
CARRIED = Prior(trust=1.0, push=0.15, curve=False, lag=0.0, roughness=0.1)
"""Agents take seconds to answer, and so are of use only where all is far calmer than that."""
CALIBRATION = Prior(trust=0.0, push=1.5, curve=True, lag=0.1)
"""A calibration knows only the channels' rough size."""


def set_parameters(kalman: Kalman, vehicle: Vehicle, prior: Prior) -> None:
    """Make a filter forget all that it has learnt of the channels."""
    slots = kalman.slots
    kalman.forget(slots.latency, kalman.latency, np.array([LATENCY**2]))
    lag = 0.0 if vehicle.on_off else prior.lag
    kalman.forget(slots.lag, vehicle.lag or 0.3 * lag, np.array([lag**2]))

    drags = np.arange(slots.water.stop - slots.water.start) < vehicle.body.size
    deviations = vehicle.typical * (DRAG, RIGHTING) * (STATED if vehicle.water else 1.0)
    kalman.forget(slots.water, 0.0, np.where(drags, *deviations) ** 2)

    kalman.forget(slots.gains, 1.0, _gain_covariance(prior.curve, vehicle.on_off))

    units = vehicle.push_units[:, : slots.learnt]
    units = prior.trust * units + (1.0 - prior.trust) * vehicle.typical[:, None]
    stated = prior.trust * vehicle.pushes[:, : slots.learnt].T.ravel()
    own = prior.push * np.array([vehicle.per_axis(*unit) for unit in units.T]).ravel()
    kalman.forget(slots.pushes, stated, np.diag(own**2) + MASS**2 * np.outer(stated, stated))


def _gain_covariance(unknown_curve: bool, on_off: bool) -> Array:
    """Return the covariance of the gains. Pushing and pulling are alike, but not the same."""
    logarithms, pulls = np.log(np.abs(KNOTS) / ANCHOR), KNOTS < 0.0
    likeness = np.where(pulls == pulls[:, None], 1.0, 0.7)
    if unknown_curve and not on_off:
        # A random walk in the logarithm of the level, both ways from the anchor.
        shared = np.minimum.outer(np.abs(logarithms), np.abs(logarithms))
        shared *= np.outer(logarithms, logarithms) > 0.0
        return np.asarray(CURVE**2 * (likeness * shared + 0.5 * np.outer(pulls, pulls)))
    band = DEAD_BAND * (3.0 if unknown_curve else 1.0)
    deviations = np.minimum(band / np.abs(KNOTS), GAIN) * (KNOTS < 1.0)
    correlations = 0.5 ** np.abs(logarithms - logarithms[:, None])
    return np.asarray(likeness * correlations * np.outer(deviations, deviations))


def first_noise(axes: int, tolerance: float, push: float, roughness: float) -> Sources:
    """Return the noise that is expected of one part, for its tolerance and its typical push.

    A tolerance is usually some twenty times the noise. The load is taken to vary as much as on a
    rough air table, or as a weak body can bear. Only the orders of magnitude of these matter.
    """
    load = roughness * min(0.12 * tolerance, 0.04 * push)
    deviations = Sources(
        white=np.full(axes, 0.05 * tolerance),
        jitter=np.full(axes, 0.003),
        thrust=np.full(axes, 0.1 * roughness**0.5),
        wander=np.full(axes, 0.06 * tolerance),
        smooth=np.full(axes, 0.04 * tolerance),
        variation=np.full(axes, load),
        walk=np.full(axes, 0.1 * load),
    )
    return Sources(*np.square(deviations))
