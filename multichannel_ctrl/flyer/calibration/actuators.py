"""From the estimated gains and lag to a scenario's ``actuators``.

The file's curve and lag stay unless the motion has ruled them out. The filter is then told that
they are true, which sharpens its pushes.
"""

from dataclasses import replace

import numpy as np

from multichannel_ctrl.flyer.estimation.kalman import Kalman
from multichannel_ctrl.flyer.estimation.thrust import KNOTS
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Actuators
from multichannel_ctrl.model.state import Array, Point

DEVIATIONS = 3.0
"""The standard deviations by which an estimate must pass what is tolerated, to be a finding."""
GAIN = 0.15
"""The share by which the force at a throttle may differ from the file's curve."""
LAG = 0.03
"""The seconds by which the lag may differ from the file's. Less cannot be told from latency."""
DEAD = 0.1
"""A throttle with less than this gain is in the dead band."""


def found_actuators(
    stated: Actuators, vehicle: Vehicle, kalman: Kalman
) -> tuple[Actuators, list[str]]:
    """Return the actuators, and sentences on how they differ. ``kalman`` is changed."""
    slots, found, lines = kalman.slots, stated, []
    if _rule_out(kalman, slots.lag, stated.lag, LAG):
        found = replace(found, lag=round(kalman.lag, 3))
        lines.append(f"the force follows its command with a lag of {found.lag:.2f} s")
    if not _rule_out(kalman, slots.gains, 1.0, GAIN):
        return found, lines
    gains, variances = kalman.mean[slots.gains], kalman.covariance.diagonal()[slots.gains]
    if vehicle.on_off:
        lines.append(_valve_words(np.abs(KNOTS) * vehicle.step, gains, variances))
        return found, lines
    # The force at full throttle is the channel's max_force.
    top = float(np.interp(vehicle.curve.most, KNOTS, gains))
    kalman.mean[slots.pushes] *= top
    curve = _curve(vehicle, gains / top)
    band = max(throttle for throttle, share in curve if share == 0.0)
    words = f", with a dead band up to {band:.0%} of the throttle" if band else ""
    lines.append(f"the force follows another curve than the file's{words}")
    return replace(found, curve=curve), lines


def _rule_out(kalman: Kalman, where: slice, stated: float, tolerated: float) -> bool:
    """Return whether some estimates are surely not a stated value. Otherwise they become it."""
    errors, variances = stated - kalman.mean[where], kalman.covariance.diagonal()[where]
    if (np.abs(errors) > tolerated + DEVIATIONS * np.sqrt(np.abs(variances))).any():
        return True
    kalman.correct(np.eye(kalman.slots.size)[where], errors, np.full(len(errors), 1e-10))
    return False


def _curve(vehicle: Vehicle, gains: Array) -> tuple[Point, ...]:
    """Return the points of the curve. The gains are over the forces of the file's own curve."""
    points = {0.0: 0.0}
    for sign in (1.0, -1.0) if vehicle.lower.any() else (1.0,):
        side = np.flatnonzero(sign * KNOTS > 0.0)[:: int(sign)]
        levels = np.abs(KNOTS[side])
        shares = levels * gains[side] * (gains[side] > DEAD)
        # No throttle gives more than a higher one, which is better measured.
        shares = np.minimum.accumulate(shares[::-1])[::-1]
        for level, share, following in zip(levels, shares, [*shares[1:], 1.0], strict=True):
            if following > 0.0 and vehicle.curve.least <= sign * level <= vehicle.curve.most:
                points[round(vehicle.curve.throttle(sign * level), 4)] = round(sign * share, 4)
        reach = vehicle.curve.share(sign)
        points.setdefault(sign, round(reach * float(np.interp(reach, KNOTS, gains)), 4))
    return tuple(
        (float(throttle), float(share) + 0.0) for throttle, share in sorted(points.items())
    )


def _valve_words(seconds: Array, gains: Array, variances: Array) -> str:
    """Return by how much a valve's firings fall short, from the gains at some lengths."""
    measured = (KNOTS > 0.3) & (KNOTS < 1.0)  # A shorter firing may have given nothing.
    weights = measured / (seconds**2 * variances + 1e-300)
    short = 1000.0 * weights @ (seconds * (1.0 - gains)) / (weights.sum() + 1e-300)
    return (
        f"each firing is {abs(short):.0f} ms {'shorter' if short > 0 else 'longer'} than commanded"
    )
