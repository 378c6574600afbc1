"""The poses' noise, from their third differences: a wrong model does not inflate it."""

from collections import deque
from itertools import pairwise

import numpy as np

from multichannel_ctrl.flyer.estimation.gains import FIRST_NOISE, NOISE_CLIP, NOISE_SAMPLES
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Vector

RECENT = 8
"""How many of the latest poses each review reads. A fast loop has more than are needed."""
LEAST_SCATTER = 0.02
"""In tolerances. An odometry that is smoother than this still wanders over a window."""
THIRD_DIFFERENCE = 20.0
"""The variance of a third difference of independent samples, over that of one."""
FEW_SAMPLES = 1.5
"""The variance is raised by this over the root of the samples, as a few may be low by chance."""


class Scatter:
    """Measures how much the position and the angle scatter.

    Attributes:
        recent: The latest times and poses. The observer appends each good one.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._samples, self._time = vehicle, 1, -np.inf
        self._variances = (FIRST_NOISE * np.array(vehicle.zone)) ** 2
        self.recent: deque[tuple[float, Vector]] = deque(maxlen=RECENT)

    def forget(self) -> None:
        """Let no difference span this moment."""
        self.recent.clear()
        self._time = -np.inf

    def review(self, most: Vector) -> list[float]:
        """Return the two standard deviations, but no more than ``most``."""
        least, axes = LEAST_SCATTER * np.array(self._vehicle.zone), self._vehicle.body.axes
        if len(self.recent) > 3:
            times = np.array([time for time, _ in self.recent])
            steps = [pose_difference(old[1], new[1]) for old, new in pairwise(self.recent)]
            seconds = np.diff(times)[:, None]
            thirds = np.diff(steps / seconds, 2, axis=0) * seconds.min()
            squares = thirds[times[3:] > self._time] ** 2 / THIRD_DIFFERENCE
            for row in np.add.reduceat(squares, [0, axes], axis=1) / (axes, 2 * axes - 3):
                self._samples = min(self._samples + 1, NOISE_SAMPLES)
                clipped = np.minimum(row, NOISE_CLIP * np.maximum(self._variances, least**2))
                self._variances += (clipped - self._variances) / self._samples
            self._time = times[-1]
        spreads = np.sqrt(self._variances * (1.0 + FEW_SAMPLES / self._samples**0.5))
        return list(np.maximum(np.minimum(spreads, most[:2]), least))
