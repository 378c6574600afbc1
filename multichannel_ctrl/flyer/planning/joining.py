"""The way onto a moving reference: the reference itself, plus an offset that goes to zero."""

from math import hypot

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.profile import Profile, combine, stopping, straight
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.rotations import displace, pose_difference, unrotate
from multichannel_ctrl.model.state import Vector

LEAST_SPARE = 0.03
"""The share of a limit at which the body catches up on a reference that moves at that limit."""
LOOKS = 12
"""At how many times the reference is asked for its speed."""


def joining(
    reference: Reference,
    time: float,
    state: tuple[Vector, Vector],
    accelerations: tuple[float, float],
    limits: tuple[float, float],
) -> Manoeuvre:
    """Return a manoeuvre from a state that ends on a reference, moving with it.

    The accelerations are the offset's, and the limits those of the sum; each linear and angular.
    """
    (pose, twist), (goal, speed, _) = state, reference.at(time)
    axes = 2 if len(pose) == 3 else 3
    offset, rate = np.array(pose_difference(goal, pose)), np.subtract(twist, speed)
    parts, twists = (slice(axes), slice(axes, None)), np.array([speed])
    for _ in range(2):  # The first pass finds for how long the reference's speed matters.
        profiles = []
        for part, acceleration, limit in zip(parts, accelerations, limits, strict=True):
            fastest = float(np.linalg.norm(twists[:, part], axis=1).max())
            spare = max(limit - fastest, LEAST_SPARE * limit)
            profiles.append(
                _vanishing(offset[part].tolist(), rate[part].tolist(), acceleration, spare)
            )
        seconds = max(profile.duration for profile in profiles)
        moments = np.linspace(time, time + seconds, LOOKS).tolist()
        twists = np.array([reference.at(moment).twist for moment in moments])
    zero = (0.0,) * 3 if axes == 2 else (0.0,) * 6 + (1.0,)
    gap = combine(time, displace(zero, offset.tolist()), *profiles)
    poses, sums = [], []
    for moment, shift, change in zip(gap.times, gap.poses, gap.twists, strict=True):
        goal, speed, _ = reference.at(moment)
        if axes == 3:
            speed = (*speed[:3], *unrotate(shift[3:], speed[3:]))
        poses.append(displace(goal, pose_difference(zero, shift)))
        sums.append(np.add(speed, change).tolist())
    return Manoeuvre(gap.times, poses, sums)


def _vanishing(offset: Vector, rate: Vector, acceleration: float, top: float) -> Profile:
    """Return the profile that first stops an offset from changing, and then takes it away."""
    halt = stopping(rate, acceleration)
    left = [
        -(x + v * hypot(*rate) / (2.0 * acceleration)) for x, v in zip(offset, rate, strict=True)
    ]
    return halt.then(straight(left, acceleration, top, 0.0))
