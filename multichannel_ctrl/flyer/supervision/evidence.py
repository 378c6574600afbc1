"""What the estimate of each channel's push says of it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

TOLERATED = 0.1
"""The share by which any healthy channel's push differs from its file, on one axis."""
FOREIGN_SIZE = 0.35
"""A force or torque of this share of a channel's own, in another direction, is another's."""
FOREIGN_SINE = 0.75
"""That direction is at least 49° from the stated one. A wrong centre of mass turns it by less."""
LEAST_SHARE = 0.1
"""The least throttle at which a stuck channel is told from a load."""


class Evidence(NamedTuple):
    """For each channel, how its estimated push compares with the stated one.

    Attributes:
        strength: Its size along the stated one, over that.
        strength_deviation: The standard deviation of that.
        deviations: That of the push on one axis, for each part, as a share of the push.
        foreign: By how many standard deviations it has a part that is another channel's.
    """

    strength: Array
    strength_deviation: Array
    deviations: Array
    foreign: Array

    @classmethod
    def of(
        cls, vehicle: Vehicle, measured: Array, deviations: Array, channels: list[int] | None = None
    ) -> "Evidence":
        """Return what some pushes say, as in :class:`Response`: of all channels, or of some."""
        which = slice(None) if channels is None else channels
        units, stated = vehicle.push_units[:, which], vehicle.pushes[:, which]
        deviations = deviations / units
        overlaps = vehicle.part_sums(stated * measured) / units**2
        squares = vehicle.part_sums(stated**2) / units**2
        weights = 1.0 / (deviations**2 + TOLERATED**2)
        information = (weights * squares).sum(axis=0)
        strength = (weights * overlaps).sum(axis=0) / information
        strength_deviation = (
            np.sqrt((weights**2 * squares * deviations**2).sum(axis=0)) / information
        )

        sizes = vehicle.sizes(measured) / units
        along = np.maximum(overlaps, 0.0) ** 2 / (squares + TOLERATED**2)
        across = np.sqrt(np.maximum(sizes**2 - along, 0.0))
        excess = across - np.maximum(FOREIGN_SINE * sizes, FOREIGN_SIZE)
        foreign = np.where(excess > 0.0, across - FOREIGN_SIZE, excess) / deviations
        backwards = -(strength + FOREIGN_SIZE) / (strength_deviation + 1e-300)
        return cls(
            strength, strength_deviation, deviations, np.maximum(foreign.max(axis=0), backwards)
        )


def pooled(vehicle: Vehicle, pushes: Array, deviations: Array) -> tuple[Array, Array]:
    """Return the weighted mean of some measurements of one push, and its standard deviation.

    That is raised if they differ by more than their own deviations allow, as they do when they are
    a disturbance's work. Each measurement is a column.
    """
    weights = 1.0 / deviations**2
    total = weights.sum(axis=1)
    mean = (weights[vehicle.part_of] * pushes).sum(axis=1) / total[vehicle.part_of]
    misfit = (weights * vehicle.part_sums((pushes - mean[:, None]) ** 2)).sum(axis=1)
    freedom = np.bincount(vehicle.part_of) * max(pushes.shape[1] - 1, 1)
    return mean, np.sqrt(np.maximum(misfit / freedom, 1.0) / total)


def load_fit(vehicle: Vehicle, belief: Belief, stuck: Mapping[int, float]) -> tuple[Array, Array]:
    """Return the throttle at which each channel would give the load, and the cosine of the two.

    The cosine is 0 where that throttle is too small or impossible. Each part counts as far as it is
    known, and the channels that are known to be stuck are taken off first.
    """
    unsure = np.maximum(vehicle.sizes(belief.load_deviation), 0.5 * TOLERATED * vehicle.typical)
    scale = vehicle.per_axis(*unsure)
    pushes = vehicle.pushes / scale[:, None]
    load = vehicle.frame(belief.pose).T @ belief.load / scale
    load -= pushes[:, list(stuck)] @ np.array(list(stuck.values()))
    lengths = np.linalg.norm(pushes, axis=0)
    shares = load @ pushes / lengths**2
    least = LEAST_SHARE + 0.3 * sum(map(abs, stuck.values()))
    possible = (shares > least) | ((shares < -least) & (vehicle.lower < 0.0))
    return shares, possible * np.abs(shares) * lengths / (np.linalg.norm(load) + 1e-300)
