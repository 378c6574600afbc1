"""The screen for the poses of one body: the object or a robot.

A sample is dropped if the body could not have got there. A jump that lasts is followed. A sample
that repeats the last one exactly is no news: the body is reckoned on by its commands.
"""

from math import exp, hypot, remainder, tau

Pose = tuple[float, float, float]

_SPEEDING = 2.0  # A body may seem to move this many times as fast as it can, as samples jitter.
_NOISE_GATE = 6.0  # Times the usual innovation that is put down to noise.
_NOISE_MEMORY = 1.0  # Seconds.
_LATE = 1.5  # Times the usual wait between two samples, after which one is overdue.
_LASTING = 1.5  # Seconds after which a jump is believed: tracking is often lost for one.
COASTING = 0.3
"""Seconds for which a body is reckoned on without news. Odometry at 5 Hz is still heard."""


class Screen:
    """Screens one body's poses.

    Args:
        speed: The most that it moves in a second.
        lever: What turns radians into metres.
        slack: The jump that is always believed.

    Attributes:
        age: Seconds since the last sample that was news.
        asked: How far it was told to move since then.
        doubted: Seconds for which its samples have been dropped.
        noisy: Whether its samples change while it rests, so that a repeat is a sign of silence.
    """

    def __init__(self, speed: float, lever: float, slack: float) -> None:
        self._speed, self._lever, self._slack = speed, lever, slack
        self._raw: Pose | None = None
        self._believed = self._reckoned = (0.0, 0.0, 0.0)
        self.age = self.asked = self.doubted = self._steady = self._noise = self._rested = 0.0
        self.noisy, self._interval = False, 0.0

    @property
    def pose(self) -> Pose:
        """Where the body was at the time of the latest sample."""
        # From a source with no noise, a repeat is true, unless a new sample is not yet due.
        limit = COASTING if self.noisy or self.doubted else min(_LATE * self._interval, COASTING)
        return self._reckoned if self.age <= limit else self._believed

    def observe(self, elapsed: float, raw: Pose, move: Pose, free: bool) -> None:
        """Take in a sample.

        Args:
            elapsed: Seconds since the last one.
            raw: The sample.
            move: What the commands should have done meanwhile, in the world frame.
            free: Whether the body has been out of touch, and so may be anywhere.
        """
        before, self._raw = self._raw, raw
        x, y, yaw = self._reckoned
        self._reckoned = x + move[0], y + move[1], yaw + move[2]
        asked = hypot(move[0], move[1]) + self._lever * abs(move[2])
        self.age, self.asked = self.age + elapsed, self.asked + asked
        self._rested = 0.0 if asked else self._rested + elapsed
        if before is not None and raw == self._believed:
            self.doubted = self._steady = 0.0
            return
        gate = self._slack + _SPEEDING * self._speed * elapsed + _NOISE_GATE * self._noise
        if before is None or self._apart(raw, self._believed) <= gate + _SPEEDING * self.asked:
            if before is not None and self.age <= COASTING:
                innovation = min(self._apart(raw, self._reckoned), gate)
                kept = exp(-elapsed / _NOISE_MEMORY)
                self._noise = innovation + (self._noise - innovation) * kept
                if self.asked and innovation < self._apart(raw, self._believed):
                    self._interval = max(self.age - elapsed, self._interval * kept)
                self.noisy |= self._rested > 2.0 * COASTING
        elif self.doubted or not free:
            frozen = self.noisy and raw == before
            steady = self._apart(raw, before) <= gate and not frozen
            self._steady = self._steady + elapsed if steady else 0.0
            self.doubted += max(elapsed, 1e-9)
            if self._steady < _LASTING:
                return
        self._believed = self._reckoned = raw
        self.age = self.asked = self.doubted = self._steady = 0.0

    def _apart(self, one: Pose, other: Pose) -> float:
        turn = remainder(one[2] - other[2], tau)
        return hypot(one[0] - other[0], one[1] - other[1]) + self._lever * abs(turn)
