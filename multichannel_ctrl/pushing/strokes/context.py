"""What travels with a switching problem, so that another process can look ahead."""

from typing import NamedTuple

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World


class Context(NamedTuple):
    """What the look-ahead needs, beside the scenario and the MILP.

    Attributes:
        pose: The object's.
        terms: The envelope, c_d and the effort allowed.
        goal: The pose to reach.
        robots: Those that work, shape (n, 2).
        standing: Those that have failed.
        warm_start: The rest of the latest plan, shape (k, m).
        routed: The contacts of the route's next leg, if the object follows one.
        world: The walls, or None while they are the scenario's.
    """

    pose: Array
    terms: Array
    goal: Array
    robots: Array
    standing: Array
    warm_start: Array
    routed: Array
    world: World | None
