"""Which measurements are news, and which cannot be true.

The position and the attitude are screened apart, since they may come at their own rates. A value
that repeats the one before is no news. One that misses the prediction by more than noise, a shove
or wrong thrust could is dropped. Dropped values that agree with each other for long are followed.
"""

from collections import deque
from itertools import pairwise
from math import dist, hypot, inf, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.rotations import between, wrap
from multichannel_ctrl.model.state import Array, Vector

DEVIATIONS = 8.0
"""The gate in standard deviations. It is wide, because real sensors have heavy tails."""
WINDOW = 15
"""How many of the latest values give the scatter, and the time between two of them."""
FIRST_VALUES = 9
"""Until this many values have come, the first one may itself have been wrong."""
SMOOTH = 3
"""The least dropped values in a row that show whether they lie on a smooth path."""
PATIENCE = 2.0
"""The seconds for which the model is believed over the sensor."""
SILENCE = 0.55
"""The seconds without news after which a sensor is stale, unless it is always that slow."""
SLOW_MARGIN = 2.5
"""The same for a slow sensor, in its usual intervals."""


class Sample(NamedTuple):
    """A measured position or attitude, and what it differs by from the prediction."""

    time: float
    value: Vector
    miss: Vector


class Screened(NamedTuple):
    """What became of some samples.

    Attributes:
        accepted: Those to believe.
        dropped: Those that cannot be true.
        jump_speed: If the last accepted one is a lasting jump, the speed since that; else None.
    """

    accepted: list[Sample]
    dropped: list[Sample]
    jump_speed: float | None


class Screen:
    """The screen for the position, or for the attitude.

    Args:
        allowance: The miss that a shove or wrong thrust could add between two decisions.

    Attributes:
        scatter: The standard deviation of one value about its neighbours.
    """

    def __init__(self, allowance: float, time: float) -> None:
        self._allowance = allowance
        self._latest: Sample | None = None
        self._news_time = self._accepted_time = time
        self._finest_change = inf
        self._intervals: deque[float] = deque(maxlen=WINDOW)
        self._misses: deque[Vector] = deque(maxlen=WINDOW)
        self._run: deque[Sample] = deque(maxlen=WINDOW)
        self._values = 0
        self._accepted_miss = 0.0
        self.scatter = 0.0

    @property
    def interval(self) -> float:
        """The usual seconds between two new values."""
        return median(self._intervals) if self._intervals else 0.0

    @property
    def first_scatter(self) -> float:
        """The scatter while it is that of the first values, and 0 before and after."""
        return self.scatter if FIRST_VALUES < self._values <= FIRST_VALUES + 2 * WINDOW else 0.0

    def silent(self, time: float) -> bool:
        """Return whether no new value has come for too long."""
        return time - self._news_time > max(SILENCE, SLOW_MARGIN * self.interval)

    def lost(self, time: float) -> bool:
        """Return whether no value has been accepted for too long."""
        return time - self._accepted_time > max(PATIENCE, SLOW_MARGIN * self.interval)

    def screen(self, samples: list[Sample], deviation: float) -> Screened:
        """Sort some samples, for a prediction whose error has a standard deviation."""
        samples = [sample for sample in samples if self._is_news(sample, deviation)]
        starting = self._values < FIRST_VALUES
        self._values += len(samples)
        if starting and self._values > 1:
            self._measure_scatter(samples)
        narrow = DEVIATIONS * self.scatter + 0.5 * self._allowance
        gate = DEVIATIONS * hypot(deviation, self.scatter) + self._allowance
        gate += 2.0 * self._accepted_miss  # An error of the model grows from there.
        accepted, dropped = [], []
        for sample in samples:
            # Amid nonsense, a value that falls in a wide gate has most likely done so by chance.
            amid = len(self._run) >= SMOOTH and not starting
            if hypot(*sample.miss) <= (narrow if amid else gate):
                accepted.append(sample)
                self._run.clear()
            else:
                dropped.append(sample)
                self._run.append(sample)
        if accepted:
            self._accepted_time = accepted[-1].time
            self._accepted_miss = hypot(*accepted[-1].miss)
            if not starting:
                self._measure_scatter(accepted)
        lasting = dropped and (starting or dropped[-1].time - self._accepted_time >= PATIENCE)
        if lasting and (speed := self._speed_of_run()) is not None:
            return self._follow(dropped[-1], speed)
        return Screened(accepted, dropped, None)

    def _is_news(self, sample: Sample, deviation: float) -> bool:
        """Return whether a sample is a new measurement, and note when such ones come."""
        latest, self._latest = self._latest, sample
        if latest is not None and sample.value == latest.value:
            # Only a sensor that is coarser than its noise can measure the same value twice.
            coarse = self._finest_change > 0.1 * hypot(deviation, self.scatter)
            coarse &= hypot(*sample.miss) < 2.0 * self._finest_change + 0.1 * self._allowance
            if not coarse or sample.time - self._news_time < 0.9 * SILENCE:
                return False
        elif latest is not None:
            changes = (abs(a - b) for a, b in zip(sample.value, latest.value, strict=True))
            self._finest_change = min(self._finest_change, *filter(None, changes))
            self._intervals.append(sample.time - self._news_time)
        self._news_time = sample.time
        return True

    def _measure_scatter(self, samples: list[Sample]) -> None:
        self._misses.extend(sample.miss for sample in samples)
        if len(self._misses) > 4:
            self.scatter = _scatter(np.array(self._misses))

    def _speed_of_run(self) -> float | None:
        """Return the speed of the dropped values, if they lie on a smooth path."""
        if len(self._run) < SMOOTH:
            return None
        run = list(self._run)
        steps = [_step(old.value, new.value) for old, new in pairwise(run)]
        length = median(hypot(*step) for step in steps)
        bend = max(map(dist, steps, steps[1:]))
        if bend > DEVIATIONS * sqrt(6.0) * self.scatter + self._allowance + 0.1 * length:
            return None
        return length * len(steps) / (run[-1].time - run[0].time)

    def _follow(self, sample: Sample, speed: float) -> Screened:
        self._run.clear()
        self._misses.clear()
        self._accepted_time = sample.time
        self._accepted_miss = 0.0
        return Screened([sample], [], speed)


def _scatter(misses: Array) -> float:
    """Return the standard deviation of white noise, from the median of its second differences."""
    bends = np.abs(misses[2:] - 2.0 * misses[1:-1] + misses[:-2])
    return float(median(bends.ravel().tolist()) / (0.6745 * sqrt(6.0)))


def _step(old: Vector, new: Vector) -> Vector:
    """Return the change from one position, yaw or quaternion to another."""
    if len(old) == 4:
        return between(old, new)
    if len(old) == 1:
        return (wrap(new[0] - old[0]),)
    return [b - a for a, b in zip(old, new, strict=True)]
