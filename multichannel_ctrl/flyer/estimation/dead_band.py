"""The commands that are too small to act, and how they are made large enough."""

from collections.abc import Sequence
from math import copysign

import numpy as np

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

LONGEST_DELAY = 0.06
"""Seconds: a valve that has not opened by then is not just late."""
WIDEST_BAND = (0.05, 0.35)
"""The range of the largest dead band that is allowed for, as a share of the force limit."""
LARGEST_KICK = 3.0
"""Within that range, one period at the band's edge may add this many tolerances a second."""


class DeadBand:
    """What each channel loses of a command.

    A command's *level* is its share of the force limit or, for a valve, the seconds for which
    it has been open. A channel gives nothing up to the level of its band.

    Attributes:
        bands: Each channel's learnt band.
        widest: The widest band that a working channel may have.
        idle: Whether there is nothing to make up for.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._limits = vehicle, vehicle.layout.limits.tolist()
        kick = vehicle.period * vehicle.nearness(np.abs(vehicle.pushes).max(axis=1).tolist())
        widest = float(np.clip(LARGEST_KICK / kick, *WIDEST_BAND))
        self.widest = LONGEST_DELAY if vehicle.on_off else widest
        self._owed: dict[int, float] = {}
        self._open: dict[int, float] = {}
        self.set(np.zeros(len(self._limits)))

    def set(self, bands: Array) -> None:
        """Adopt these bands."""
        vehicle = self._vehicle
        self.bands = np.minimum(bands, self.widest)
        learnt = self.bands * vehicle.layout.limits * (not vehicle.on_off)
        self.min_forces: list[float] = np.maximum(vehicle.min_forces, learnt).tolist()
        self._delays: list[float] = (self.bands * vehicle.on_off).tolist()
        self.idle = not (any(self.min_forces) or any(self._delays))

    def shares(self, levels: Array, seconds: Array, bands: Array) -> Array:
        """Return the share of each firing that acts, if its channel has the given band."""
        if self._vehicle.on_off:
            return np.asarray(np.clip((levels - bands) / np.abs(seconds), 0.0, 1.0))
        return np.asarray(levels >= bands * (1.0 - 1e-9), float)

    def shape(self, wanted: Vector, active: Sequence[int]) -> tuple[list[float], list[float]]:
        """Return the m forces to send, and the mean forces that these will give.

        A late valve is opened for longer. A force under the least one is sent now and then at
        that least force, so that its mean is as wanted.
        """
        sent, given = [0.0] * len(wanted), [0.0] * len(wanted)
        owed, self._owed, was_open, self._open = self._owed, {}, self._open, {}
        for channel in active:
            limit, least = self._limits[channel], self.min_forces[channel]
            force = wanted[channel] + owed.get(channel, 0.0)
            if not force or not (wanted[channel] or channel in was_open):
                self._owed[channel] = force
                continue
            if wanted[channel] * force < 0.0 or abs(force) < 0.5 * least:
                self._owed[channel] = force
                continue
            loss = was_open.get(channel, limit * self._delays[channel] / self._vehicle.period)
            size = min(max(abs(force) + loss, least), limit)
            sent[channel] = copysign(size, force)
            given[channel] = copysign(max(size - loss, 0.0), force)
            left = force - given[channel]
            if size < limit or not self._delays[channel]:
                self._owed[channel] = left if abs(force) < least else 0.0
            else:
                self._owed[channel], self._open[channel] = left, max(loss - size, 0.0)
        return sent, given
