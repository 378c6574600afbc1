"""Why a push does not move the object, and where the thing that blocks it must be.

The first stall at a place may be a robot's doing, so the robots back off and try again. After that,
a push no harder than one that has moved the object is blocked. A harder one may be too much for the
robots, so lighter ones are tried, and then another direction. If that fails too, it is too heavy.
"""

from math import exp

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.state_machine import StrEnum
from multichannel_ctrl.model.zones import Outline
from multichannel_ctrl.pushing.contact.footprint import distances
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    as_pairs,
    difference,
    to_world,
)

_SPAN = 0.5  # Seconds over which the way that was made is set against the way that was asked.
_STALLED = 0.35  # A push that ends with less than this share made has stalled.
_ASKED = 0.25  # Gaps that must have been asked for in that span, for the share to mean anything.
_SAME_EFFORT = 1.1  # Efforts within this factor are alike, as the model is no better.
_SAME_PLACE = 2.0  # Gaps.
_DERATING = 0.85  # After a stall, the effort allowed over the effort that stalled.
_STAND_OFF = 0.5  # Gaps between a body and an obstacle that it has found, so that it can leave.
_WIDTH = 1.5  # Robot radii to each side: half the width that is guessed for such an obstacle,
_DEPTH = 1.5  # and its depth. A larger one is found bit by bit.
_ADVANCING = 0.1  # Of the twist's length: an edge that moves outwards more slowly hits nothing.
_UNLIKELY = 10.0  # More than any other doubt about a place.
_SHARES = np.linspace(0.05, 0.95, 19)
_ROUND = np.exp(2j * np.pi * np.arange(8) / 8)


class Finding(StrEnum):
    """What to make of a stall."""

    RETRY = "retry"
    BLOCKED = "blocked"
    UNSURE = "unsure"
    """It is blocked or too heavy."""
    TOO_HEAVY = "too_heavy"


class Stalls:
    """What the pushes so far have shown.

    Attributes:
        forces: Those of the latest push, and ``twist`` its direction.
        has_moved: Whether any push has moved the object.
        guessed: Whether an obstacle has been assumed, and the object has not moved since.
    """

    def __init__(self, mechanics: Mechanics) -> None:
        self._mechanics = mechanics
        self.forces, self.twist = np.zeros(len(mechanics.contacts.limits)), np.zeros(3)
        self._asked = self._made = self._run = self._proven = 0.0
        self._pose = np.zeros(3)
        self._stalled_at: Array | None = None
        self._stuck_at: dict[int, complex] = {}
        self.guessed = self.has_moved = False

    @property
    def stalled(self) -> bool:
        """Whether the object has hardly followed the push that has just ended."""
        return self._asked > _ASKED * self._mechanics.gap and self._made < _STALLED * self._asked

    @property
    def lighter(self) -> float:
        """An effort that is clearly less than the latest push's."""
        return _DERATING * self._effort()

    def observe(self, elapsed: float, pose: Array, forces: Array, twist: Array) -> None:
        """Take in the object's pose, after a period of some push or of none."""
        before, self._pose = self._pose, pose
        if not twist.any():
            self._asked = self._made = self._run = 0.0
            return
        mechanics, step = self._mechanics, difference(before, pose).tolist()
        speed, kept = float(mechanics.size(twist)), exp(-elapsed / _SPAN)
        self.forces, self.twist = forces, twist / speed
        x, y, turn = self.twist.tolist()
        forward = complex(*step[:2]) * complex(x, -y) * np.exp(-1j * pose[2])
        made = forward.real + step[2] * turn * mechanics.length**2
        self._asked, self._made = self._asked * kept + speed * elapsed, self._made * kept + made
        self._run += made
        if self._run > mechanics.gap:
            self._proven, self._run, self.guessed = max(self._proven, self._effort()), 0.0, False
            self.has_moved = True

    def excuse(self) -> None:
        """Forget the last stall: a robot was out of touch."""
        self._stalled_at = None

    def judge(self, pose: Array) -> Finding:
        """Return what a stall at a pose shows."""
        mechanics, before = self._mechanics, self._stalled_at
        self._stalled_at = pose
        if before is None or mechanics.size(difference(before, pose)) > _SAME_PLACE * mechanics.gap:
            return Finding.RETRY
        if self._effort() <= _SAME_EFFORT * self._proven:
            return Finding.BLOCKED
        return Finding.TOO_HEAVY if self.guessed else Finding.UNSURE

    def stuck_again(self, robot: int, place: complex) -> bool:
        """Note that a robot hears but cannot go on, and return whether it was so here before."""
        before, self._stuck_at[robot] = self._stuck_at.get(robot), place
        return before is not None and abs(place - before) < _SAME_PLACE * self._mechanics.gap

    def before_object(self, pose: Array, goal: Array) -> Outline:
        """Return a block just outside the advancing edge, where the line of the push leaves it.

        What stops the object must lie about on that line, or the object would turn. Ground that
        the goal covers is taken to be free, if there is another place.
        """
        mechanics, radius = self._mechanics, self._mechanics.robots.radius
        starts, stand_off = mechanics.shape.corners, _STAND_OFF * mechanics.gap
        sides = (np.roll(starts, -1) - starts)[:, None]
        points, outwards = starts[:, None] + sides * _SHARES, -1j * sides / np.abs(sides)
        speeds = ((complex(*self.twist[:2]) + 1j * self.twist[2] * points) / outwards).real
        x, y, torque = mechanics.contacts.wrenches @ self.forces
        off_line = np.abs((points.conj() * complex(x, y)).imag - torque) / self.forces.sum()
        centers = to_world(pose, points + outwards * (stand_off + radius / 2.0))
        on_goal = distances(mechanics.shape.placed(goal), centers) < radius
        doubt = (
            off_line / mechanics.length
            - speeds
            + _UNLIKELY * (on_goal + 2.0 * (speeds < _ADVANCING))
        )
        edge, share = np.unravel_index(doubt.argmin(), doubt.shape)
        along, length = 1j * outwards[edge, 0], abs(sides[edge, 0])
        middle = _SHARES[share] * length
        first, last = max(middle - _WIDTH * radius, 0.0), min(middle + _WIDTH * radius, length)
        near, far = -1j * stand_off, -1j * (stand_off + _DEPTH * radius)
        corners = starts[edge] + along * np.array(
            [first + near, first + far, last + far, last + near]
        )
        return tuple(as_pairs(to_world(pose, corners)))

    def before_robot(self, place: complex, direction: complex) -> Outline:
        """Return an obstacle of a robot's own size, just ahead of it."""
        radius = self._mechanics.robots.radius
        center = place + direction * (2.0 * radius + _STAND_OFF * self._mechanics.gap)
        return tuple(as_pairs(np.asarray(center + radius * _ROUND, complex)))

    def _effort(self) -> float:
        return float(self._mechanics.effort(self.forces))
