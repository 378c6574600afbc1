"""What travels with a switching problem, so that another process can look ahead."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array, Vector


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
        world: The walls, packed; empty while they are the scenario's.
    """

    pose: Array
    terms: Array
    goal: Array
    robots: Array
    standing: Array
    warm_start: Array
    routed: Array
    world: Array

    def packed(self) -> list[float]:
        """Return the size of each part, then all their numbers."""
        numbers = np.concatenate([[p.size for p in self], *map(np.ravel, self)], dtype=float)
        return list(numbers.tolist())

    @classmethod
    def unpacked(cls, numbers: Vector, contacts: int) -> "Context":
        """Undo :meth:`packed`."""
        sizes, values = np.split(np.array(numbers, float), [len(cls._fields)])
        shapes = ((3,), (3,), (3,), (-1, 2), (-1, 2), (-1, contacts), (-1,), (-1,))
        with suppress(ValueError, OverflowError):
            parts = np.split(values, [int(end) for end in np.cumsum(sizes[:-1])])
            context = cls(*map(np.reshape, parts, shapes))
            sound = np.isfinite(values).all() and sizes.sum() == len(values)
            if sound and len(context.robots) and np.isin(context.routed, range(contacts)).all():
                return context
        raise InputError("context is not this scenario's; leave it empty")
