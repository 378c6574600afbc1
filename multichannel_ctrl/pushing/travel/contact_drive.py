"""How robots at their contacts are driven, so that the object gets a twist.

Under a steady twist each seat moves at a fixed angle to the object. A differential robot therefore
turns on the spot to that angle once, and then turns at the object's rate.
"""

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Drives,
    Indices,
    Points,
    advance,
    capped,
    linear,
    to_world,
    wrapped,
)
from multichannel_ctrl.pushing.travel.follower import turn_rate

_ALIGNED = 0.1  # Radians within which robots start to push,
_MISALIGNED = 0.6  # and beyond which they stop to turn again.
_FREE_SLIDE = 0.15  # Gaps by which a rolling robot may shift more than the others.
_RETURN = 6.0  # A shift along the edge is taken out this many times more slowly than other errors.
_FACING = 0.25  # The cosine to the edge's normal below which a robot cannot keep its depth.
_STILL = 0.05  # Of the twist's length: a seat that moves less has no heading worth turning to.
_PRIOR_TURN = 0.15  # Radians of turning that the first guess at the rolling counts for.
_LEAST_SPIN = 0.02  # Of the gain: in a slower turn, shifts say more of noise than of rolling.


class Rolling:
    """How much robots roll along their edges as the object turns, learnt from their shifts.

    A disc that turns with the object keeps its place. One that does not, or whose bumper is
    loose, rolls by its radius times the turn. To hold it back would take all the friction.

    Attributes:
        share: Of that rolling, from 0 to 1.
    """

    def __init__(self, mechanics: Mechanics) -> None:
        self._radius, self._weight = mechanics.robots.radius, _PRIOR_TURN
        self.share = float(not mechanics.differential)
        self._sum = self.share * self._weight

    def observe(self, turn: float, shifts: Array) -> None:
        """Take in a small turn of the object that was asked for, and how far the robots moved."""
        self._sum += float(np.sign(turn) * shifts.mean()) / self._radius
        self._weight += abs(turn)
        self.share = min(max(self._sum / self._weight, 0.0), 1.0)


class ContactDrive:
    """Drives the robots at some contacts.

    With ``rolling`` they are free to roll along their edges; without, they are held to their seats.

    Attributes:
        turning: Whether differential robots are still turning on the spot, so none may push.
    """

    def __init__(self, mechanics: Mechanics, contacts: Indices, rolling: Rolling | None) -> None:
        self._mechanics, self.rolling = mechanics, rolling
        self._seats = mechanics.contacts.seats[contacts]
        self._normals = mechanics.contacts.directions[contacts]
        self.turning, self._errors = mechanics.differential, np.zeros(len(contacts))
        self._turns = np.zeros(len(contacts))
        self._before: tuple[float, Array] | None = None

    def face(self, pose: Array, twist: Array, headings: Array) -> None:
        """Find whether the robots must turn before they can give a twist."""
        ways = linear(twist) + 1j * twist[2] * self._seats
        moving = np.abs(ways) > _STILL * self._mechanics.size(twist)
        self._errors = wrapped(np.angle(ways) + pose[2] - headings) * moving
        allowed = _ALIGNED if self.turning else _MISALIGNED
        self.turning = bool(np.abs(self._errors).max(initial=0.0) > allowed)

    def drives(
        self, pose: Array, twist: Array, robots: Points, headings: Array, limit: float
    ) -> Drives:
        """Return the commands that give the object a twist, or that turn the robots first."""
        mechanics, drives = self._mechanics, Drives.zeros(len(robots))
        if self.turning:
            turns = zip(self._errors.tolist(), self._turns.tolist(), strict=True)
            drives.turns[:] = [turn_rate(mechanics, *turn) for turn in turns]
        elif twist.any():
            poses = np.array([pose, advance(pose, twist * mechanics.period)])
            now, then = to_world(poses, self._seats)
            along, errors = (then - now) / mechanics.period, now - robots
            normals = self._normals * np.exp(1j * pose[2])
            if self.rolling or mechanics.differential:
                along -= 1j * twist[2] * errors
            if self.rolling:
                along += 1j * normals * self._roll(self.rolling, twist[2], -(errors / normals).imag)
                errors = normals * (errors / normals).real
            if mechanics.differential:
                drives = self._steered(normals, twist[2], along, errors, headings)
            else:
                drives.velocities[:] = capped(along + mechanics.gain * errors, limit)
        if not twist.any():
            self._before = None
        self._turns = drives.turns
        return drives

    def _roll(self, rolling: Rolling, spin: float, shifts: Array) -> Array:
        """Return each robot's speed along its edge, and learn from the last period."""
        mechanics, radius = self._mechanics, self._mechanics.robots.radius
        if self._before is not None and abs(self._before[0]) > _LEAST_SPIN * mechanics.gain:
            rolling.observe(self._before[0] * mechanics.period, shifts - self._before[1])
        self._before = spin, shifts
        # Robots that drift towards each other, or apart, are slowly brought back.
        spread = shifts - shifts.mean()
        free = _FREE_SLIDE * mechanics.gap
        back = (spread - np.clip(spread, -free, free)) * mechanics.gain / _RETURN
        return np.asarray(rolling.share * radius * spin - back)

    def _steered(
        self, normals: Points, spin: float, along: Points, errors: Points, headings: Array
    ) -> Drives:
        """Keep each robot's depth by its speed, and its place on the edge by its heading."""
        mechanics, robots = self._mechanics, self._mechanics.robots
        facing, errors, speeds = np.exp(1j * headings), errors / normals, np.abs(along)
        bandwidth = speeds / robots.radius if mechanics.grip else mechanics.gain
        wanted = along + 1j * normals * errors.imag * bandwidth / _RETURN
        # A disc that turns moves its point of contact sideways, which is the push that is wanted.
        turns = spin + bandwidth * np.sin(np.angle(wanted / facing))
        wanted += normals * errors.real * mechanics.gain
        cosines = (facing / normals).real
        forward = np.where(
            cosines > _FACING,
            (wanted / normals).real / np.maximum(cosines, _FACING),
            (wanted / facing).real,
        )
        forward = np.clip(forward, 0.0, robots.max_speed)
        return Drives(forward * facing, np.clip(turns, -robots.turn_rate, robots.turn_rate))
