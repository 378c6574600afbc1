"""How a thruster's force depends on its throttle."""

from bisect import bisect_left
from collections.abc import Sequence

from multichannel_ctrl.model.state import Point

PROPORTIONAL: tuple[Point, ...] = ((-1.0, -1.0), (0.0, 0.0), (1.0, 1.0))
"""The curve of a thruster for which none is stated."""


class ThrustCurve:
    """Straight lines through points (throttle, share), where a share is a force over its limit.

    The throttles rise, the shares never fall, and no throttle gives no force.

    Attributes:
        least: The lowest share that may be asked for. It is negative if the curve also pulls.
        most: The highest share that may be asked for.
    """

    def __init__(self, points: Sequence[Point] = ()) -> None:
        self._throttles = [throttle for throttle, _ in points or PROPORTIONAL]
        self._shares = [share for _, share in points or PROPORTIONAL]
        self.least = max(self._shares[0], -1.0)
        self.most = min(self._shares[-1], 1.0)

    def share(self, throttle: float) -> float:
        """Return the share of the force limit that a throttle gives."""
        return _interpolate(throttle, self._throttles, self._shares)

    def throttle(self, share: float) -> float:
        """Return a throttle that gives a share of the force limit. For no force it is zero."""
        return _interpolate(share, self._shares, self._throttles) if share else 0.0


def _interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Return y at x on the lines through some points, or at the nearer end beyond them."""
    after = bisect_left(xs, x)
    if after == 0:
        return ys[0]
    if after == len(xs):
        return ys[-1]
    slope = (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1])
    # Counting from the point nearer to zero keeps the rounding of small values small.
    nearer = after if abs(xs[after]) < abs(xs[after - 1]) else after - 1
    return ys[nearer] + slope * (x - xs[nearer])
