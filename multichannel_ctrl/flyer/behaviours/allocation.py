"""Which channels give a change of twist, and how much each."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

THRIFT = 0.05
"""The weight of the total impulse beside that of the miss: enough to choose among exact answers."""
MOST_PASSES = 4
"""How often channels may be found at their limit, before the answer is simply clipped."""


def allocate(
    vehicle: Vehicle,
    pushes: Array,
    usable: NDArray[np.bool_],
    wanted: Array,
    weights: Array,
    seconds: float,
) -> Array:
    """Return the impulses p, in seconds at full force, that give a change of twist most cheaply.

    They minimise ‖W (B p − wanted)‖² + ε (Σ limit |p|)², however many channels that takes.

    Args:
        vehicle: The body.
        pushes: B, in the frame of ``wanted``.
        usable: The channels to choose from.
        wanted: The change of twist.
        weights: W: one for each part.
        seconds: The time that there is, which bounds each impulse.
    """
    from scipy.optimize import nnls  # It is too slow to load with the package.

    pushing = np.flatnonzero(usable)
    channels = np.concatenate([pushing, pushing[vehicle.lower[pushing] < 0.0]])
    bounds = seconds * np.concatenate(
        [vehicle.upper[pushing], vehicle.lower[channels[len(pushing) :]]]
    )
    scale, limits = vehicle.per_axis(*weights), vehicle.layout.limits
    thrift = THRIFT * (weights * vehicle.typical).min() / limits.max() * limits[channels]
    # The unknowns are shares of the bounds, so a channel that pulls has a column of its own.
    matrix = np.vstack([scale[:, None] * pushes[:, channels] * bounds, thrift * np.abs(bounds)])
    target = np.append(scale * wanted, 0.0)
    shares, free = np.ones(len(channels)), np.ones(len(channels), bool)
    for _ in range(MOST_PASSES):
        if not free.any():
            break
        left = target - matrix @ ~free
        shares[free] = nnls(matrix[:, free], left, maxiter=100 * len(channels))[0]
        if shares.max() <= 1.0:
            break
        free &= shares <= 1.0
        shares = np.minimum(shares, 1.0)
    return np.asarray(np.bincount(channels, shares * bounds, len(limits)), float)


def mask(vehicle: Vehicle, channels: Iterable[int]) -> NDArray[np.bool_]:
    """Return which of the m channels are among some."""
    chosen = np.zeros(len(vehicle.upper), bool)
    chosen[list(channels)] = True
    return chosen


def filled(
    vehicle: Vehicle, chosen: Iterable[int], active: Iterable[int], usable: NDArray[np.bool_]
) -> tuple[int, ...]:
    """Return a set of n_a channels: the chosen ones, then active ones, and then any others."""
    spare = (i for i in chain(active, range(len(usable))) if usable[i])
    kept: dict[int, None] = {}
    for channel in chain(chosen, spare):
        kept[channel] = None
        if len(kept) == vehicle.count:
            break
    return tuple(sorted(kept))
