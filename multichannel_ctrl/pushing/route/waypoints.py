"""Intermediate goals for the paper's law, which can head for a pose but cannot follow a route."""

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.route.router import PushRouter

_IN_SIGHT = 0.85  # A straight way may have this share of the clearance of the way that it cuts.
_SHORTENING = 8  # The search for the farthest pose in sight steps back by an eighth at a time.


def next_waypoint(
    mechanics: Mechanics, router: PushRouter, pose: Array, goal: Array
) -> tuple[Array, float]:
    """Return the farthest pose in sight on the way to the goal, and the way on from there.

    Raises:
        NoWayError: There is no way.
    """
    router.require_free_goal()
    needed = _IN_SIGHT * router.clearance(np.array([pose, goal])).min()
    if router.least_clearance(pose, goal) > max(needed, 0.0):
        return goal, 0.0
    way = router.way(pose)
    tightest = np.minimum.accumulate(router.clearance(way))
    # The first steps need no check, so the object never waits at one of them.
    far, near = len(way) - 1, min(3, len(way) - 1)
    while far > near and router.least_clearance(pose, way[far]) <= _IN_SIGHT * tightest[far]:
        far = max(far - 1 - far // _SHORTENING, near)
    return way[far], float(mechanics.size(difference(way[far:-1], way[far + 1 :])).sum())
