"""Asks the law for a short pulse on each channel that its first move has not used.

Otherwise a miswired brake would first be found at speed.
"""

from collections import Counter
from math import ceil

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.estimation.belief import Belief, CheckPulse
from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

DEVIATIONS = 4.0
"""How far a pulse moves the body in a window, in deviations of the noise: enough to see it."""
SHOWN = -5.0
"""The score of the loss of a channel's force, or its torque, below which that has shown."""
MINOR_PART = 0.3
"""A force or a torque below this share of the other, in typical pushes, need not show."""
LONGEST = 2.0
"""The longest pulse, in windows' time."""
MOST_TRIES = 3
"""How often a channel is tried, each time for twice as long. The diagnosis then has its say."""
WINDOWS_TO_SHOW = 3
"""The windows that a pulse is given to show before its channel is tried again."""
MOST_CHANNELS = 32
"""A body with more channels is not checked: it would take longer than the gentle start lasts."""


class WiringCheck:
    """Sets the belief's ``pulse``, one channel at a time."""

    def __init__(self, vehicle: Vehicle, belief: Belief) -> None:
        self._vehicle, self._belief, belief.pulse = vehicle, belief, None
        self._tries: Counter[int] = Counter()
        self._tried_at: dict[int, int] = {}
        self._windows = self._periods = 0

    def choose(self, unseen: list[int], noise: Vector, interval: float) -> None:
        """At the end of a window, ask for a pulse on one of these channels if none is under way."""
        vehicle, belief = self._vehicle, self._belief
        self._windows += 1
        if belief.pulse and belief.pulse.channel in unseen:
            return
        belief.pulse, since = None, self._windows - WINDOWS_TO_SHOW
        due = [
            i
            for i in unseen
            if self._tries[i] < MOST_TRIES and self._tried_at.get(i, since) <= since
        ]
        if not due or not belief.caution or len(vehicle.max_forces) > MOST_CHANNELS:
            return
        channel = min(due, key=self._tries.__getitem__)
        parts = _part_sizes(vehicle, vehicle.pushes[:, channel])
        clarity = (parts / noise)[_telling(parts / vehicle.typical_pushes())].min()
        seconds = 2 ** self._tries[channel] * DEVIATIONS / (float(clarity) * interval)
        share = belief.caution.force_share
        seconds = min(seconds, share * LONGEST * interval)
        self._periods = ceil(seconds / share / vehicle.period)
        least = max(
            vehicle.min_on_time / vehicle.period,
            vehicle.min_forces[channel] / vehicle.max_forces[channel],
        )
        share = min(max(seconds / self._periods / vehicle.period, least), 1.0)
        belief.pulse = CheckPulse(channel, share * vehicle.max_forces[channel])

    def commanded(self, pulse: CheckPulse, forces: Vector) -> None:
        """Count a period of the pulse, if the law has given it."""
        if forces[pulse.channel]:
            self._periods -= 1
            if self._periods <= 0:
                self._belief.pulse = None
                self._tries[pulse.channel] += 1
                self._tried_at[pulse.channel] = self._windows


def proven_channels(fit: Fit) -> set[int]:
    """Return the channels whose force and whose torque have both shown in a fit's windows."""
    vehicle, proven = fit.design.vehicle, set()
    linear = np.array(vehicle.per_axis(1.0, 0.0))
    losses = [fit.shift_scores(-fit.signals * part) for part in (linear, 1.0 - linear)]
    for channel, column, scores in zip(
        fit.design.channels, fit.columns, np.transpose(losses), strict=True
    ):
        if scores[_telling(_part_sizes(vehicle, column))].max() < SHOWN:
            proven.add(channel)
    return proven


def _part_sizes(vehicle: Vehicle, column: Array) -> Array:
    """Return the length of a column's linear part, and of its angular one."""
    return np.sqrt(np.add.reduceat(column * column, [0, vehicle.body.axes]))


def _telling(sizes: Array) -> NDArray[np.bool_]:
    return np.asarray(sizes > MINOR_PART * sizes.max())
