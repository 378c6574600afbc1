"""How a thruster's force depends on its throttle."""

from bisect import bisect_left
from collections.abc import Sequence

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.state import Point, Vector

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


def to_throttles(
    forces: Vector, channels: Sequence[Channel], curve: Sequence[Point] = ()
) -> list[float]:
    """Return the throttle that gives each channel its force, or the nearest force that it can give.

    ``curve`` is the scenario's ``actuators.curve``. Without one, a throttle is the force over the
    channel's limit.
    """
    thrust = ThrustCurve(curve)
    throttles = []
    for force, channel in zip(forces, channels, strict=True):
        least = thrust.least if channel.bidirectional else 0.0
        share = min(max(force / channel.max_force, least), thrust.most)
        throttles.append(thrust.throttle(share))
    return throttles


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
