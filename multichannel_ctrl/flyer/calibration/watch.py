"""From raw poses to the filter: their noise is measured, and those that lie are left out."""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.calibration.bank import FilterBank
from multichannel_ctrl.flyer.calibration.firing import Firer
from multichannel_ctrl.flyer.calibration.response import SURPRISING
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array, Vector

# How many poses, over at least how many seconds, the noise is first measured on.
FIRST_POSES = 15
FIRST_SECONDS = 0.6
# The least noise that is assumed, in metres and radians: no model is better.
LEAST_NOISE = (2e-4, 4e-4)
# Poses that have not been believed for this many seconds are believed after all: the body was
# shoved, or does what it did not do before. Lost tracking is usually shorter.
PATIENCE = 1.5
# The drift and the channels that had just fired then get this share of their first doubt back.
DOUBT = 0.15
# So many surprises in a row mean that something has changed, and bring back this much doubt.
SURPRISES = 3
SURPRISE_DOUBT = 0.1

Sample = tuple[float, Vector]


def _steps(first: Vector, samples: list[Sample]) -> Array:
    return np.array([pose_difference(first, pose) for _, pose in samples])


class Watch:
    """Feeds the filter, from a first still moment on.

    Attributes:
        home: Where the body began.
        noise: The standard deviation of a pose on each axis.
        believed: When a pose was last believed.
        restarts: How often the motion was not what the filter could explain.
    """

    def __init__(self, vehicle: Vehicle, firer: Firer, samples: list[Sample]) -> None:
        self._firer, middle = firer, samples[len(samples) // 2][1]
        steps = _steps(middle, samples)
        # Second differences of white noise have a median size of 1.65 standard deviations.
        bends = np.split(np.abs(np.diff(steps, 2, axis=0)), [vehicle.body.axes], axis=1)
        spreads = [float(np.median(part)) / 1.65 for part in bends]
        self._noisy = spreads[0] > 0.0
        self.noise = np.array(vehicle.per_axis(*np.maximum(spreads, LEAST_NOISE)))
        # The pose most like the other early ones, since the very first may lie.
        early = steps[: FIRST_POSES // 3]
        time, self.home = samples[np.abs(early - np.median(early, axis=0)).sum(axis=1).argmin()]
        self.filters = FilterBank(vehicle, firer, time, self.home, self.noise)
        self.believed, self.restarts, self._surprises = time, 0, 0
        self._last: Vector = ()
        self._doubted_since, self._suspects = inf, set[int]()
        self._waiting: list[Sample] = []
        for sample in samples:
            if sample[0] >= time:
                self.add(*sample)
                self.update(sample[0])

    def add(self, time: float, pose: Vector) -> None:
        """Keep a pose for the next update. A noisy sensor that repeats itself has no news."""
        if pose != self._last or not self._noisy:
            self._waiting.append((time, pose))
        self._last = pose

    def update(self, now: float) -> None:
        """Bring the filter up to date, with the mean of the poses since the last update."""
        samples, self._waiting = self._waiting, []
        if not samples:
            self.filters.update(now, None, 0)
            return
        time = sum(time for time, _ in samples) / len(samples)
        pose = samples[0][1]
        if len(samples) > 1:
            pose = displace(pose, _steps(pose, samples).mean(axis=0).tolist())
        surprise = self.filters.update(time, pose, len(samples))
        self._surprises = self._surprises + 1 if SURPRISING < surprise < inf else 0
        if self._surprises >= SURPRISES:
            self._doubt(self._recent(now), SURPRISE_DOUBT)
        if surprise < inf:
            self.believed, self._doubted_since = now, inf
            return
        if self._doubted_since == inf:
            self._doubted_since, self._suspects = now, self._recent(now)
        if now - self._doubted_since >= PATIENCE:
            self.filters.restart(*samples[-1])
            self._doubt(self._suspects, DOUBT)
            self.believed, self._doubted_since, self.restarts = now, inf, self.restarts + 1

    def _recent(self, now: float) -> set[int]:
        return {firing.channel for firing in self._firer.since(now - PATIENCE)}

    def _doubt(self, channels: set[int], share: float) -> None:
        self.filters.doubt("twist", share**2)
        self.filters.doubt("drift", share)
        self.filters.doubt("latency", 1.0)
        for channel in channels:
            self.filters.doubt("pushes", share, channel)
