"""What the default law tells the planner of manoeuvres, and what it gets back.

Both travel as flat lists of floats, so that the planner can run in another process.
"""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.packing import FOREIGN, pack, unpack
from multichannel_ctrl.model.state import Vector

TAG = -1.0
"""The first number of both. That of a burn's request and plan is never negative."""


def is_manoeuvre(flat: Vector) -> bool:
    """Return whether a context or a plan is one of this module's."""
    return len(flat) > 0 and flat[0] == TAG


class Request(NamedTuple):
    """All that a plan depends on, beside the scenario.

    Attributes:
        serial: Comes back in the answer, so that an outdated one can be told.
        time: When the manoeuvre starts.
        speed: The limit on the speed, or 0 for none; likewise ``angular_speed``.
        slack: The factor by which the tube, but not the plan, may pass each of these two.
        force_share: The share of each force limit that may be used.
        time_factor: As in the scenario, or 0 for the default.
        shortest: The least duration.
        dwell: The least time between switches.
        scheduling: 1 if a scheduled manoeuvre may be tried, else 0.
        pose: Of the body's origin; likewise ``twist`` and ``goal``.
        active: The channels that act now.
        pushes: Each channel's true acceleration, row by row; zeros for one out of use.
        drift: A packed :class:`Drift`.
        world: A packed :class:`World`.
        previous: The packed manoeuvre whose phases to keep if they still serve; or nothing.
    """

    serial: float
    time: float
    speed: float
    angular_speed: float
    force_share: float
    time_factor: float
    shortest: float
    dwell: float
    scheduling: float
    pose: Vector
    twist: Vector
    goal: Vector
    active: Vector
    pushes: Vector
    drift: Vector
    world: Vector
    previous: Vector
    slack: Vector

    def pack(self) -> list[float]:
        """Return the request as a problem's ``context``."""
        split = self._fields.index("pose")
        return [TAG, *pack([self[:split], *self[split:]])]

    @classmethod
    def unpack(cls, context: Vector) -> "Request":
        """Undo :meth:`pack`."""
        split = cls._fields.index("pose")
        scalars, *vectors = unpack(context[1:], len(cls._fields) - split + 1)
        if len(scalars) != split or not np.isfinite(context).all():
            raise InputError(FOREIGN)
        return cls._make([*scalars, *vectors])


class Answer(NamedTuple):
    """A manoeuvre, and why it only stops the body if that is all that it does."""

    serial: float
    manoeuvre: Manoeuvre
    refusal: str = ""

    def pack(self) -> list[float]:
        """Return the answer as a choice's ``plan``."""
        return [TAG, *pack([self.serial, self.manoeuvre.pack(), list(map(ord, self.refusal))])]

    @classmethod
    def unpack(cls, plan: Vector) -> "Answer":
        """Undo :meth:`pack`."""
        (serial,), manoeuvre, refusal = unpack(plan[1:], 3)
        return cls(serial, Manoeuvre.unpack(manoeuvre), "".join(chr(int(c)) for c in refusal))
