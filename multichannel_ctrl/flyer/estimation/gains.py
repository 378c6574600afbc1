"""The Kalman gain that the linear, or the angular, axes share, and the noise behind it.

An axis has the state (position, velocity, bias). The model is trusted while the body coasts and
doubted in step with the thrust, which covers a wrong mass.
"""

THRUST_DOUBT = 0.01
"""Velocity variance gained per second, over the square of the thrust's acceleration (s)."""
MEMORY = 0.2
"""Seconds for which that doubt outlasts the thrust, to cover a latency not yet known."""
WANDER = 2e-6
"""Bias variance gained per second, over the square of the tolerance (s⁻⁵)."""
THRUST_WANDER = 1e-3
"""The same over the square of the thrust's acceleration, so that the bias keeps learning (s⁻¹)."""
SURPRISE = 40.0
"""A squared innovation this many times its variance is a knock, which the filter follows."""
_UNMEASURED = 1e30


class NoiseMeter:
    """A running estimate of a sensor's noise, which starts at a tenth of the tolerance."""

    def __init__(self, tolerance: float) -> None:
        self.variance, self._least = (0.1 * tolerance) ** 2, (1e-6 * tolerance) ** 2
        self._samples, self._quiet = 1, 0

    def add(self, sample: float) -> None:
        """Average in a sample of the variance, clipped against outliers."""
        variance = self.variance
        self._quiet = self._quiet + 1 if 100.0 * sample < variance else 0
        if self._samples < 100:
            self._samples += 1
        weight = 0.75 if self._quiet > 5 else 1.0 / self._samples  # A run of them is no chance.
        clipped = sample if sample < 25.0 * variance else 25.0 * variance
        self.variance += weight * (clipped + self._least - variance)


class Covariance:
    """The covariance of one axis, for a tolerance and a typical channel's acceleration."""

    def __init__(self, tolerance: float, push: float) -> None:
        self._bias, self._wander = min(0.05 * push, tolerance), WANDER * tolerance**2
        self.pose_noise, self.twist_noise = NoiseMeter(tolerance), NoiseMeter(tolerance)
        self.restart(False)

    def restart(self, twist_known: bool) -> None:
        """Know no more than one measurement tells."""
        self._pp = self.pose_noise.variance
        self._vv = self.twist_noise.variance * (1.0 if twist_known else 1e4)
        self._pv = self._thrust = 0.0
        self.doubt_bias()

    def doubt_bias(self) -> None:
        """Know the bias only to within a twentieth of a push, or a tolerance per s²."""
        self._pb, self._vb, self._bb = 0.0, 0.0, self._bias**2

    def gains(
        self,
        h: float,
        count: float,
        lag: float,
        speed: float,
        thrust: float,
        missed: float,
        slipped: float | None,
    ) -> tuple[float, ...]:
        """Advance by h seconds with ``count`` measurements, and return the 3×2 gain for each.

        ``lag`` is how far the latency may be off. The other arguments are mean squares over the
        axes: of the speed, of the thrust's acceleration, and of the innovations in pose and in
        twist, if that is measured.
        """
        self._thrust = thrust = max(thrust, self._thrust * MEMORY / (MEMORY + 2.0 * h))
        q = (THRUST_DOUBT * thrust + self._wander) * h
        half = 0.5 * h * h
        bb = self._bb
        vb = self._vb + h * bb
        pb = self._pb + h * self._vb + half * bb
        mixed = self._pv + h * self._vv + half * self._vb
        pp = self._pp + h * (self._pv + mixed) + half * (self._pb + pb) + q * half / 1.5
        pv = mixed + h * (pb + 0.5 * q)
        vv = self._vv + h * (self._vb + vb) + q
        bb += (self._wander + THRUST_WANDER * thrust) * h

        rp = self.pose_noise.variance
        rv = _UNMEASURED if slipped is None else self.twist_noise.variance
        if missed > SURPRISE * (pp + rp):
            pp += missed
            vv += 10.0 * missed
        if slipped is not None and slipped > SURPRISE * (vv + rv):
            vv += slipped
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
