"""A thrust curve in a scenario file: its kind of value, and the rules that it must keep."""

from collections.abc import Sequence
from itertools import pairwise

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Point
from multichannel_ctrl.model.thrust_curve import ThrustCurve
from multichannel_ctrl.scenario.kinds import ListOf, Number
from multichannel_ctrl.scenario.limits import MAX_CURVE_POINTS, SMALLEST
from multichannel_ctrl.scenario.tree import KeyPath, RefusalError

CURVE = ListOf(ListOf(Number(), "numbers", 2, 2), "points [throttle, share]", 2, MAX_CURVE_POINTS)

_MOST_SHARE = 2.0
"""A curve may pass the force limit, but a share beyond this is most likely a force in newtons."""


def check_curve(points: Sequence[Point], scenario: Scenario, path: KeyPath) -> None:
    """Refuse a curve that no thruster has, or that does not fit the scenario's channels."""
    if not points:
        return
    if scenario.actuators.type == "on_off":
        message = (
            "got a curve, but an 'on_off' valve gives full force or none, and its throttle is its "
            "duty; remove the curve, or use 'type: proportional'"
        )
        raise RefusalError(path, message)
    _check_order(points, path)
    curve = ThrustCurve(points)
    if abs(idle := curve.share(0.0)) > SMALLEST:
        message = f"got a share of {idle:g} at throttle 0, expected no force; add the point [0, 0]"
        raise RefusalError(path, message)
    if curve.most <= 0.0:
        message = "got no force at throttle 1, expected a share above 0; give the force there"
        raise RefusalError(path, f"{message} over max_force")
    for number, channel in enumerate(scenario.channels, 1):
        if channel.bidirectional and curve.least >= 0.0:
            message = (
                f"got a curve that never pulls, but channel {number} is bidirectional; start it "
                "at throttle -1 with a negative share, or remove 'bidirectional'"
            )
            raise RefusalError(path, message)
        reach = min(curve.most, -curve.least) if channel.bidirectional else curve.most
        if channel.min_force >= (force := reach * channel.max_force):
            message = (
                f"got a curve that ends at {force:g} N on channel {number}, expected more than "
                f"its min_force, {channel.min_force:g}; lower that, or check the curve"
            )
            raise RefusalError(path, message)


def _check_order(points: Sequence[Point], path: KeyPath) -> None:
    """Require that the throttles rise from −1 or 0 to 1, and that the shares never fall."""
    first, last = points[0][0], points[-1][0]
    if first not in (-1.0, 0.0) or last != 1.0:
        message = (
            f"got throttles from {first:g} to {last:g}, expected them from -1 or 0 to 1; give "
            "each as a share of full throttle, in rising order"
        )
        raise RefusalError(path, message)
    for index, (before, after) in enumerate(pairwise(points), 1):
        if after[0] <= before[0]:
            message = f"got throttle {after[0]:g} after {before[0]:g}, expected a higher one"
            raise RefusalError((*path, index), f"{message}; sort the points, and give each once")
        if after[1] < before[1]:
            message = f"got share {after[1]:g} after {before[1]:g}, expected one at least as high"
            raise RefusalError((*path, index), f"{message}; make pulls negative, and level any dip")
    for index, (_, share) in enumerate(points):
        if abs(share) > _MOST_SHARE:
            message = f"got share {share:g}, expected at most {_MOST_SHARE:g} in size"
            raise RefusalError((*path, index), f"{message}; divide each force by max_force")
