"""The Kalman gain that the linear, or the angular, axes share, and the noise behind it.

An axis has the state (position, velocity, bias). The model is trusted while the body coasts and
doubted in step with the thrust, which covers a wrong mass.
"""

THRUST_NOISE = 0.01
"""Velocity variance gained per second, over the square of the thrust's acceleration (s)."""
THRUST_MEMORY = 0.2
"""Seconds for which that noise outlasts the thrust, to cover a latency not yet known."""
BIAS_WALK = 2e-6
"""Bias variance gained per second, over the square of the tolerance (s⁻⁵)."""
THRUST_BIAS_WALK = 1e-3
"""The same over the square of the thrust's acceleration, so that the bias keeps learning (s⁻¹)."""
SHOVE_THRESHOLD = 40.0
"""A squared innovation this many times its variance is a shove, which the filter follows."""
SHOVE_SPEED = 10.0
"""Velocity variance added for a shove, over its squared pose innovation (s⁻²): about 0.3 s."""
FIRST_BIAS = 0.05
"""The bias's first deviation, as a share of a channel's acceleration: a table's usual tilt."""
UNKNOWN_TWIST = 1e4
"""How many times a measured twist's variance an unmeasured one starts with."""
FIRST_NOISE = 0.1
"""The noise at first, in tolerances: a tolerance must be several deviations to be held."""
LEAST_NOISE = 1e-6
"""The least noise, in tolerances, so that exact measurements divide nothing by zero."""
NOISE_SAMPLES = 100
"""How many samples the noise is averaged over: its deviation is then known to about 7%."""
NOISE_CLIP = 25.0
"""The most that one sample counts for, in variances, so that an outlier adds little."""
QUIET_RATIO = 100.0
"""A sample this many times below the variance is quiet: one in twelve is, by chance."""
QUIET_RUN = 5
"""More quiet samples in a row than this are no chance: the sensor is better than thought."""
QUIET_WEIGHT = 0.75
"""The weight of each further one, so that the estimate falls within a few samples."""
_UNMEASURED = 1e30


class NoiseMeter:
    """A running estimate of a sensor's noise, which starts at a tenth of the tolerance."""

    def __init__(self, tolerance: float) -> None:
        self.variance, self._least = (FIRST_NOISE * tolerance) ** 2, (LEAST_NOISE * tolerance) ** 2
        self._samples, self._quiet = 1, 0

    def add(self, sample: float) -> None:
        """Average in a sample of the variance, clipped against outliers."""
        variance = self.variance
        self._quiet = self._quiet + 1 if QUIET_RATIO * sample < variance else 0
        if self._samples < NOISE_SAMPLES:
            self._samples += 1
        weight = QUIET_WEIGHT if self._quiet > QUIET_RUN else 1.0 / self._samples
        clipped = sample if sample < NOISE_CLIP * variance else NOISE_CLIP * variance
        self.variance += weight * (clipped + self._least - variance)


class Covariance:
    """The covariance of one axis, for a tolerance and a typical channel's acceleration.

    Attributes:
        unrest: Bias variance gained per second on top of the usual, as in water.
        surprised: Whether the latest innovation was taken for a shove.
    """

    def __init__(self, tolerance: float, push: float) -> None:
        self._tolerance, self.unrest, self.surprised = tolerance, 0.0, False
        self._bias, self._bias_walk = min(FIRST_BIAS * push, tolerance), BIAS_WALK * tolerance**2
        self.pose_noise, self.twist_noise = NoiseMeter(tolerance), NoiseMeter(tolerance)
        self.restart(False)

    def restart(self, twist_known: bool) -> None:
        """Know no more than one measurement tells."""
        self._pp = self.pose_noise.variance
        self._vv = self.twist_noise.variance * (1.0 if twist_known else UNKNOWN_TWIST)
        self._pv = self._thrust = 0.0
        self.doubt_bias()

    @property
    def bias_deviation(self) -> float:
        """The standard deviation of the bias."""
        return float(max(self._bb, 0.0) ** 0.5)

    def doubt_bias(self) -> None:
        """Know the bias no better than at the start."""
        self._pb, self._vb, self._bb = 0.0, 0.0, self._bias**2 + self.unrest

    def doubt_state(self) -> None:
        """Know the pose from one measurement, and the velocity hardly at all."""
        self._pp, self._vv = self.pose_noise.variance, SHOVE_SPEED * self._tolerance**2
        self._pv = self._pb = self._vb = 0.0

    def gains(
        self,
        h: float,
        count: float,
        lag: float,
        speed: float,
        thrust: float,
        pose_square: float,
        twist_square: float | None,
    ) -> tuple[float, ...]:
        """Advance by h seconds with ``count`` measurements, and return the 3×2 gain for each.

        ``lag`` is how far the latency may be off. The other arguments are mean squares over the
        axes: of the speed, of the thrust's acceleration, and of the innovations in pose and in
        twist, if that is measured.
        """
        self._thrust = thrust = max(
            thrust, self._thrust * THRUST_MEMORY / (THRUST_MEMORY + 2.0 * h)
        )
        q = (THRUST_NOISE * thrust + self._bias_walk) * h
        half = 0.5 * h * h
        bb = self._bb
        vb = self._vb + h * bb
        pb = self._pb + h * self._vb + half * bb
        mixed = self._pv + h * self._vv + half * self._vb
        pp = self._pp + h * (self._pv + mixed) + half * (self._pb + pb) + q * half / 1.5
        pv = mixed + h * (pb + 0.5 * q)
        vv = self._vv + h * (self._vb + vb) + q
        bb += (self._bias_walk + self.unrest + THRUST_BIAS_WALK * thrust) * h

        rp = self.pose_noise.variance
        rv = _UNMEASURED if twist_square is None else self.twist_noise.variance
        self.surprised = pose_square > SHOVE_THRESHOLD * (pp + rp)
        if self.surprised:
            pp += pose_square
            vv += SHOVE_SPEED * pose_square
        if twist_square is not None and twist_square > SHOVE_THRESHOLD * (vv + rv):
            vv += twist_square
            self.surprised = True
        # An unknown latency errs the same way for as long as it lasts, so it averages out slowly.
        blur = lag * lag * max(lag / h, 1.0)
        rp, rv = rp / count + blur * speed, rv / count + blur * thrust
        sp, sv, prior = pp + rp, vv + rv, max(pp * vv - pv * pv, 0.0)
        det = prior + pp * rv + rp * sv
        kpp, kpv = (prior + pp * rv) / det, pv * rp / det
        kvp, kvv = pv * rv / det, (prior + vv * rp) / det
        kbp, kbv = (pb * sv - vb * pv) / det, (vb * sp - pb * pv) / det
        self._pp, self._pv, self._pb = kpp * rp, kvp * rp, kbp * rp
        self._vv, self._vb, self._bb = kvv * rv, kbv * rv, bb - kbp * pb - kbv * vb
        return kpp / count, kpv / count, kvp / count, kvv / count, kbp / count, kbv / count
