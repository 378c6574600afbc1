"""The last resort: whether the law is driving the body away, for a cause that no rival names."""

from math import hypot, inf, pi

from multichannel_ctrl.model.state import Vector

SPEEDS = (0.3, 1.5)
"""In m/s and rad/s: a slower body is left alone."""
RECORD = 1.1
"""A speed this many times the last record is a new one."""
RECORDS = 4
"""So many records in a row are no shove, which sets one or two."""
RECORD_GAP = 10.0
"""Seconds with no record after which the count starts again."""
GROWTH = 2.0
"""How many times its least value V must have reached. The paper's law never lets it grow."""
TUMBLE = 2.0 * pi
"""The radians through which a body must have turned: no move to a goal needs half as many."""
ASTRAY = 1.0
"""The radians by which it must have missed its reference, which may itself spin."""

DIVERGES = (
    "the body diverges: it gets faster while its error grows. Check the measured twist, the "
    "latency, the gains and the water, and that no thruster fires by itself"
)


class Divergence:
    """Counts the records of speed that the poses show."""

    def __init__(self, axes: int) -> None:
        self._axes = axes
        self.restart()

    def restart(self) -> None:
        """Start again, as for a new goal."""
        self._least, self._value, self._record, self._records, self._time = inf, 0.0, 0.0, 0, -inf
        self._turned, self._astray = 0.0, False

    def tumbles(self, time: float, twist: Vector, error: Vector) -> bool:
        """Return whether a body that is off its reference has spun up for a whole turn."""
        spin = hypot(*twist[self._axes :])
        if spin < SPEEDS[1]:
            self._record, self._records, self._turned, self._astray = 0.0, 0, 0.0, False
        elif self._record:
            self._turned += spin * (time - self._time)
            self._astray |= hypot(*error[self._axes :]) > ASTRAY
        self._time, record = time, spin >= SPEEDS[1] and spin > RECORD * self._record
        if record:
            self._record, self._records = spin, self._records + 1
        return record and self._records >= RECORDS and self._astray and self._turned > TUMBLE

    def diverges(self, time: float, twist: Vector, value: float) -> bool:
        """Take in the twist that the poses show, and V. Return whether the body runs away."""
        speed = max(
            hypot(*twist[: self._axes]) / SPEEDS[0], hypot(*twist[self._axes :]) / SPEEDS[1]
        )
        self._least = min(self._least, value)
        if time > self._time + RECORD_GAP:
            self._value, self._record, self._records = 0.0, 0.0, 0
        if speed > RECORD * self._record and value > max(GROWTH * self._least, self._value):
            self._value, self._record, self._time = value, speed, time
            self._records += speed > 0.5
        return self._records >= RECORDS and speed > 1.0 and self._time == time
