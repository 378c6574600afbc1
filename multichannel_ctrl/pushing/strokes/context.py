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
        terms: The envelope, c_d, the effort allowed, and 1 if the first goal is the user's.
        goals: Footprint (k, 3).
        robots: Those that work, shape (n, 2).
        standing: Those that have failed.
        warm_start: The rest of the latest plan, shape (k, m).
    """

    pose: Array
    terms: Array
    goals: Array
    robots: Array
    standing: Array
    warm_start: Array

    def packed(self) -> list[float]:
        """Return the size of each part, then all their numbers."""
        return [float(x) for x in np.concatenate([[p.size for p in self], *map(np.ravel, self)])]

    @classmethod
    def unpacked(cls, numbers: Vector, contacts: int) -> "Context":
        """Undo :meth:`packed`."""
        sizes, values = np.split(np.array(numbers, float), [len(cls._fields)])
        shapes = ((3,), (4,), (-1, 3), (-1, 2), (-1, 2), (-1, contacts))
        with suppress(ValueError, OverflowError):
            parts = np.split(values, [int(end) for end in np.cumsum(sizes[:-1])])
            context = cls(*map(np.reshape, parts, shapes))
            if np.isfinite(values).all() and len(context.goals) and len(context.robots):
                return context
        raise InputError("context is not this scenario's; leave it empty")
