"""The twist that the paper's law needs, where only poses are measured.

It is a Kalman filter for (position, velocity, bias), whose gain the axes of one part share. It is
apart from the default law's estimator because the paper's law must give the same commands in every
release.
"""

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Vector

GAIN_LIFETIME = 0.045
"""Seconds for which a gain is kept: in a faster loop it serves several measurements."""
THRUST_NOISE = 0.01
"""Velocity variance gained per second, over the square of the thrust's acceleration (s)."""
THRUST_MEMORY = 0.2
"""Seconds for which that noise outlasts the thrust, to cover a latency."""
BIAS_WALK = (2e-6, 1e-3)
"""Bias variance gained per second, over the squares of the tolerance and of the thrust."""
SHOVE = (40.0, 10.0)
"""The squared deviations from which an innovation is a shove, and its velocity variance (s⁻²)."""
FIRST_BIAS = 0.05
"""The bias's first deviation, as a share of a channel's acceleration: a table's usual tilt."""
UNKNOWN_TWIST = 1e4
"""The first variance of the twist, over the first one of the noise (s⁻²)."""
NOISE = (0.1, 1e-6)
"""The first and the least noise, in tolerances."""
NOISE_SAMPLES = 100
"""How many samples the noise is averaged over."""
NOISE_CLIP = 25.0
"""The most that one sample counts for, in variances, so that an outlier adds little."""
QUIET = (100.0, 5, 0.75)
"""Samples this many times below the variance, more than so many in a row, get this weight."""
_UNMEASURED = 1e30


class Gain:
    """The covariance of one axis of a part, and the noise of its poses."""

    def __init__(self, tolerance: float, push: float) -> None:
        self._tolerance = tolerance
        self._bias = min(FIRST_BIAS * push, tolerance)
        self._noise = self._first_noise = (NOISE[0] * tolerance) ** 2
        self._samples = 1
        self._quiet = 0
        self.restart()

    def restart(self) -> None:
        """Know no more than one pose tells."""
        self._pp = self._noise
        self._vv = self._first_noise * UNKNOWN_TWIST
        self._bb = self._bias**2
        self._pv = self._pb = self._vb = self._thrust = 0.0

    def advance(self, h: float, count: float, thrust: float, miss: float) -> tuple[float, ...]:
        """Return the gains on position, velocity and bias for each of ``count`` poses in h seconds.

        ``thrust`` and ``miss`` are the mean squares of the acceleration and of the innovation.
        """
        self._thrust = max(thrust, self._thrust * THRUST_MEMORY / (THRUST_MEMORY + 2.0 * h))
        walk = BIAS_WALK[0] * self._tolerance**2
        q, half = (THRUST_NOISE * self._thrust + walk) * h, 0.5 * h * h
        vb = self._vb + h * self._bb
        pb = self._pb + h * self._vb + half * self._bb
        mixed = self._pv + h * self._vv + half * self._vb
        pp = self._pp + h * (self._pv + mixed) + half * (self._pb + pb) + q * half / 1.5
        pv = mixed + h * (pb + 0.5 * q)
        vv = self._vv + h * (self._vb + vb) + q
        bb = self._bb + (walk + BIAS_WALK[1] * self._thrust) * h
        if miss > SHOVE[0] * (pp + self._noise):
            pp += miss
            vv += SHOVE[1] * miss

        rp, rv = self._noise / count, _UNMEASURED / count
        sp, sv, prior = pp + rp, vv + rv, max(pp * vv - pv * pv, 0.0)
        det = prior + pp * rv + rp * sv
        kpp, kvp, kbp = (prior + pp * rv) / det, pv * rv / det, (pb * sv - vb * pv) / det
        kvv, kbv = (prior + vv * rp) / det, (vb * sp - pb * pv) / det
        self._pp, self._pv, self._pb = kpp * rp, kvp * rp, kbp * rp
        self._vv, self._vb, self._bb = kvv * rv, kbv * rv, bb - kbp * pb - kbv * vb
        return kpp / count, kvp / count, kbp / count

    def add_noise(self, sample: float) -> None:
        """Average in a sample of the noise's variance."""
        self._quiet = self._quiet + 1 if QUIET[0] * sample < self._noise else 0
        self._samples = min(self._samples + 1, NOISE_SAMPLES)
        weight = QUIET[2] if self._quiet > QUIET[1] else 1.0 / self._samples
        least = (NOISE[1] * self._tolerance) ** 2
        self._noise += weight * (min(sample, NOISE_CLIP * self._noise) + least - self._noise)


class TwistObserver:
    """Estimates the twist of the centre of mass.

    Attributes:
        wrench: The mean wrench until the next pose, which the law sets.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._parts = [
            Gain(*pair) for pair in zip(vehicle.zone, vehicle.typical.tolist(), strict=True)
        ]
        self._bias = list(vehicle.still)
        self.reset()

    def reset(self) -> None:
        """Start again from the next pose."""
        self._time: float | None = None
        self._gains: list[tuple[float, ...]] = []
        self.wrench: Vector = self._vehicle.still
        self._residual: Vector = self._vehicle.still
        self._thrust: Vector = self._vehicle.still

    def update(self, time: float, pose: Vector) -> Vector:
        """Take in a pose, and return the twist."""
        if self._time is None or time < self._time:
            self.reset()
            self._time = self._gains_time = time
            self._pose: Vector = tuple(pose)
            self._twist = list(self._vehicle.still)
            for part in self._parts:
                part.restart()
        elif time > self._time:
            self._step(time, time - self._time, pose)
        return self._twist

    def _step(self, time: float, h: float, pose: Vector) -> None:
        thrust = self._vehicle.body.accelerate(self._pose, self._twist, self.wrench)
        self._thrust = thrust if any(self.wrench) else self._thrust
        misses, twist = list(pose_difference(self._pose, pose)), list(self._twist)
        for i, push in enumerate(thrust):
            change = h * (push + self._bias[i])
            misses[i] -= h * (twist[i] + 0.5 * change)
            twist[i] += change
        if (waited := time - self._gains_time) > GAIN_LIFETIME or not self._gains:
            self._gains_time = time
            self._renew_gains(waited, waited / h if self._gains else 1.0, misses)
        for i, (on_pose, on_twist, on_bias) in enumerate(self._gains):
            twist[i] += on_twist * misses[i]
            self._bias[i] += on_bias * misses[i]
            misses[i] *= on_pose - 1.0
        self._time = time
        self._pose = displace(pose, misses)
        self._twist = twist
        self._residual = misses

    def _renew_gains(self, seconds: float, count: float, misses: Vector) -> None:
        self._gains = []
        # An innovation plus what the last update left is a difference of two noises.
        jitters = [miss + left for miss, left in zip(misses, self._residual, strict=True)]
        for part, axes in zip(self._parts, self._vehicle.parts, strict=True):
            size = axes.stop - axes.start
            thrust, miss, jitter = (_square(each[axes]) for each in (self._thrust, misses, jitters))
            self._gains += [part.advance(seconds, count, thrust / size, miss / size)] * size
            part.add_noise(0.5 * jitter / size)
        self._thrust = self._vehicle.still


def _square(values: Vector) -> float:
    total = 0.0
    for value in values:  # Not sum(), whose rounding differs between versions of Python.
        total += value * value
    return total
