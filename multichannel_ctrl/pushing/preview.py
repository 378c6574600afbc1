"""The object's plan as users see it, and whether it still clears the walls."""

from collections.abc import Sequence

import numpy as np

from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import wrapped
from multichannel_ctrl.pushing.strokes.stroke import Leg
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.switching.controller import Plan

_NOTABLE = 0.1  # Gaps by which a wall must have come nearer to matter; a map's cells flicker.


def plan_of(mechanics: Mechanics, time: float, legs: Sequence[Leg]) -> Plan:
    """Return the poses along some legs, with a guess at their times."""
    times, poses = [], []
    for part in [leg.poses(mechanics) for leg in legs]:
        time += mechanics.relocation + mechanics.stops
        steps = mechanics.size(np.diff(part, axis=0, prepend=part[:1]))
        times += (time + steps.cumsum() / mechanics.speed).tolist()
        poses += [mechanics.shape.origin(pose) for pose in part]
        time = times[-1]
    return Plan(times, [(x, y, float(wrapped(yaw))) for x, y, yaw in np.array(poses).tolist()])


def obstructs(
    mechanics: Mechanics, old: Surroundings, new: Surroundings, legs: Sequence[Leg]
) -> bool:
    """Return whether new walls have come into the way of the object or its robots."""
    for leg in legs:
        poses, seats = leg.poses(mechanics), mechanics.contacts.seats[list(leg.contacts)]
        before, now = (around.clearances(poses, seats) for around in (old, new))
        if (now < np.minimum(before - _NOTABLE * mechanics.gap, mechanics.gap)).any():
            return True
    return False
