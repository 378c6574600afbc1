"""Unscheduled manoeuvres: straight legs with rounded corners, at piecewise constant acceleration.

A profile is a velocity that is linear between some times. Moving and turning have one each.
"""

from math import ceil, hypot, sqrt
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.state import Array, Vector

LONGEST_INTERVAL = 1.5
"""Seconds: short enough for the tube to follow the room that there is."""
MOST_INTERVALS = 400
"""A longer manoeuvre gets longer intervals, so that its size is bounded."""
MOST_SWEEP = 0.3
"""The radians that the body may turn in an interval, for a cubic to follow its centre of mass."""
INSTANT = 1e-3
"""Seconds within which two times count as one."""


class Profile(NamedTuple):
    """Rising times from 0, and the velocity at each, one a row. The last is zero."""

    times: Array
    velocities: Array

    @property
    def duration(self) -> float:
        """The seconds until rest."""
        return float(self.times[-1])

    def then(self, other: "Profile") -> "Profile":
        """Return this profile followed by another, which starts from rest."""
        times = np.concatenate([self.times, self.duration + other.times[1:]])
        return Profile(times, np.vstack([self.velocities, other.velocities[1:]]))

    def at(self, times: Array) -> Array:
        """Return the velocities at some times."""
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.velocities.T])


def stopping(velocity: Vector, deceleration: float) -> Profile:
    """Return the profile that brakes along a straight line."""
    times = np.array([0.0, hypot(*velocity) / deceleration])
    return Profile(times, np.outer([1.0, 0.0], velocity))


def cruise_speed(distance: float, acceleration: float, duration: float) -> float:
    """Return the top speed that covers a distance from rest to rest in a time, or the soonest."""
    half = 0.5 * acceleration * duration
    spare = half * half - acceleration * distance
    return half - sqrt(spare) if spare > 0.0 else sqrt(acceleration * distance)


def along(
    points: Array, speed: float, cruise: float, acceleration: float, corners: Vector = ()
) -> Profile:
    """Return the profile along some legs.

    A corner taken at the speed w is a parabola, which leaves the legs w² |Δd| / 2a before and
    after it; Δd is the change of the unit direction.

    Args:
        points: The start, the corners and the end; no two the same.
        speed: The speed along the first leg at the start. That leg brakes as hard as it must.
        cruise: The top speed.
        acceleration: a.
        corners: The top speed at each corner. Its parabola must fit in half of each leg.
    """
    legs = np.diff(points, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    directions = legs / lengths[:, None]
    bends = np.pad(np.linalg.norm(np.diff(directions, axis=0), axis=1), 1)
    speeds = np.array([speed, *np.minimum(corners, cruise), 0.0])

    def straights() -> Array:
        cuts = speeds**2 * bends / (2.0 * acceleration)
        return np.asarray(np.maximum(lengths - cuts[:-1] - cuts[1:], 1e-12))

    gains = 2.0 * acceleration * straights()
    for leg in range(len(legs) - 1):
        speeds[leg + 1] = min(speeds[leg + 1], sqrt(speeds[leg] ** 2 + gains[leg]))
    for leg in range(len(legs) - 1, 0, -1):
        speeds[leg] = min(speeds[leg], sqrt(speeds[leg + 1] ** 2 + gains[leg]))
    spans, velocities = [0.0], [speed * directions[0]]
    for leg, length in enumerate(straights()):
        first, last = speeds[leg : leg + 2]
        peak = min(cruise, sqrt(acceleration * length + 0.5 * (first**2 + last**2)))
        rate = max(acceleration, (first**2 - last**2) / (2.0 * length))
        peak = max(last, peak) if rate == acceleration else first
        ramps = (abs(peak**2 - first**2) + peak**2 - last**2) / (2.0 * rate)
        spans += [abs(peak - first) / rate, max(length - ramps, 0.0) / peak, (peak - last) / rate]
        velocities += [value * directions[leg] for value in (peak, peak, last)]
        if leg + 1 < len(legs):
            spans.append(last * bends[leg + 1] / acceleration)
            velocities.append(last * directions[leg + 1])
    return Profile(np.cumsum(spans), np.array(velocities))


def straight(way: Vector, acceleration: float, top: float, duration: float) -> Profile:
    """Return the profile that covers a vector from rest to rest, in some time if it can."""
    if (length := hypot(*way)) < 1e-9:
        return Profile(np.zeros(1), np.zeros((1, len(way))))
    cruise = min(cruise_speed(length, acceleration, duration), top)
    return along(np.outer([0.0, 1.0], way), 0.0, cruise, acceleration)


def combine(time: float, pose: Vector, moving: Profile, turning: Profile) -> Manoeuvre:
    """Return the manoeuvre that starts from a pose at a time, with two profiles."""
    total = max(moving.duration, turning.duration, 2.0 * INSTANT)
    spin = float(np.linalg.norm(turning.velocities, axis=1).max())
    longest = max(min(LONGEST_INTERVAL, MOST_SWEEP / (spin + 1e-12)), total / MOST_INTERVALS)
    ends = [0.0]
    for end in sorted([*moving.times, *turning.times, total]):
        if (span := end - ends[-1]) > INSTANT:
            ends += np.linspace(ends[-1], end, ceil(span / longest) + 1)[1:].tolist()
    times = np.array(ends)
    twists = np.hstack([moving.at(times), turning.at(times)])
    twists[-1] = 0.0
    poses = [pose]
    for step in (0.5 * (twists[:-1] + twists[1:]) * np.diff(times)[:, None]).tolist():
        poses.append(displace(poses[-1], step))
    return Manoeuvre((time + times).tolist(), poses, twists.tolist())
