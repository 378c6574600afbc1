"""One stroke under feedback: the inputs that bring the object to the pose where it should end."""

from math import exp, sqrt

import numpy as np
from scipy.optimize import nnls

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import advance, motion_between
from multichannel_ctrl.switching.modes import Cause

_FILTER = 0.04  # Seconds over which noise is taken out of the pose.
_STALL_TIME = 0.6  # Seconds over which progress is judged.
_MIX_WEIGHT = 0.15  # The weight on keeping the planned mix, beside that on ending well.
_STEERING = 0.5  # The most that is corrected, per metre that is left.
_AT_END = 0.1  # Of the precision: braking never quite reaches the end.
_NEARLY = 4.0  # Precisions from the end within which a stall is friction's, and no fault.
_OFF_COURSE = 0.3  # Of the length: steering cannot take out a greater error.
_STALLED = 0.1  # The object stands if it makes less than this share of the way that was asked.
_DEAD_BAND = 1e-3  # Of the precision: errors below it are rounding.
_RAMP = 0.25  # Of the robots' acceleration; the rest is for feedback and for turning.
_LEAD = 0.4  # Gaps by which robots may run ahead of the object.
_LEAD_PERIODS = 3.0  # Periods of acceleration that they may lead by in any case, to get going.
_LEAST_ALIGNMENT = 0.5  # The cosine to the planned twist below which steering is not trusted.


class Stroke:
    """Pushes along an arc as fast as the limits allow, and brakes at its end.

    Args:
        mechanics: The object and its robots.
        pose: Where the stroke starts.
        motion: Its push times its length.
        contacts: Where the robots are. Idle ones may help to steer.
        precision: How near its end counts as there, in metres.

    Attributes:
        push: The planned push.
        left: The length that is left; negative past the end.
        ended: Why it is over: ``stroke_done``, ``off_course``, ``no_progress``; or none.
    """

    def __init__(
        self,
        mechanics: Mechanics,
        pose: Array,
        motion: Array,
        contacts: tuple[int, ...],
        precision: float,
    ) -> None:
        self._mechanics, self._precision = mechanics, precision
        self._contacts = list(contacts)
        self._occupied = np.bincount(contacts, minlength=len(motion)) > 0
        self._to_go = mechanics.twists @ motion
        self._end = advance(pose, self._to_go)
        self._length = self.left = float(mechanics.size(self._to_go))
        self.push, self._along = motion / self.left, self._to_go / self.left
        self._top_speed = float(mechanics.top_rate(self.push, self._occupied))
        self._twist, self._speed, self._seen_speed = np.zeros(3), 0.0, 0.0
        self._watched, self._asked, self._left_then = 0.0, 0.0, self.left
        self._aside, self._cross_track, self.ended = np.zeros(3), 0.0, Cause.NONE

        # The two edges of each contact's friction cone, as twists.
        everything = mechanics.contacts
        tangents = 1j * everything.directions[self._contacts]
        arms = (everything.points[self._contacts].conj() * tangents).imag
        sideways = (
            mechanics.grip * mechanics.mobility[:, None] * [tangents.real, tangents.imag, arms]
        )
        normal = mechanics.twists[:, self._contacts]
        self._edges = np.hstack([normal + sideways, normal - sideways])
        self._ridge = _MIX_WEIGHT * np.diag(mechanics.size(self._edges.T))

    def observe(self, elapsed: float, pose: Array) -> None:
        """Take in the object's pose."""
        mechanics, measured = self._mechanics, motion_between(pose, self._end)
        expected = self._to_go - self._twist * elapsed
        self._to_go = measured + (expected - measured) * exp(-elapsed / _FILTER)
        before, self.left = self.left, float(self._to_go @ (self._along * mechanics.metric**2))
        if elapsed:
            seen = (before - self.left) / elapsed
            self._seen_speed = seen + (self._seen_speed - seen) * exp(-elapsed / _FILTER)
        self._aside = self._to_go - self.left * self._along
        self._cross_track = float(mechanics.size(self._aside))

        self._watched += elapsed
        self._asked += self._speed * elapsed
        if self.left <= _AT_END * self._precision:
            self.ended = Cause.STROKE_DONE
        elif self._cross_track > _OFF_COURSE * self._length + mechanics.gap:
            self.ended = Cause.OFF_COURSE
        elif self._watched > _STALL_TIME:
            if self._left_then - self.left < _STALLED * self._asked:
                short = self.left > _NEARLY * self._precision
                self.ended = Cause.NO_PROGRESS if short else Cause.STROKE_DONE
            self._watched, self._asked, self._left_then = 0.0, 0.0, self.left

    def inputs(self) -> tuple[Array, Array]:
        """Return the mix and the body twist for the coming period."""
        mechanics, period = self._mechanics, self._mechanics.period
        mix, twist, top_speed = self.push, self._along, self._top_speed
        if self._cross_track > _DEAD_BAND * self._precision:
            mix, twist = self._steered()
            top_speed = float(mechanics.top_rate(mix, self._occupied))
        # Robots that ran far ahead of an object that sticks would leave their contacts.
        change = _RAMP * mechanics.acceleration * period
        lead = max(_LEAD * mechanics.gap * mechanics.gain, _LEAD_PERIODS * change)
        self._speed = min(
            top_speed,
            sqrt(2.0 * mechanics.braking * self.left),
            self.left / period,
            self._speed + change,
            max(self._seen_speed, 0.0) + lead,
        )
        self._twist = self._speed * twist
        return self._speed * mix, self._twist

    def _steered(self) -> tuple[Array, Array]:
        """Return the push that, if held, ends nearest to where the stroke should."""
        mechanics = self._mechanics
        wanted = self._along + self._aside / max(self.left, self._cross_track / _STEERING)
        x, y, turn = self._to_go.tolist()
        bracket = np.array([[0.0, -turn, y], [turn, 0.0, -x], [0.0, 0.0, 0.0]])
        # The derivative of Exp, which says how a change of twist moves the end of the arc.
        effect = mechanics.metric[:, None] * (np.eye(3) - bracket / 2.0 + bracket @ bracket / 6.0)
        planned = np.tile(self.push[self._contacts] / 2.0, 2)
        matrix = np.vstack([effect @ self._edges, self._ridge])
        shares = nnls(
            matrix, np.concatenate([effect @ wanted, self._ridge @ planned]), maxiter=200
        )[0]
        twist = self._edges @ shares
        size = float(mechanics.size(twist))
        if twist @ (self._along * mechanics.metric**2) <= _LEAST_ALIGNMENT * size:
            return self.push, self._along
        mix = np.zeros_like(self.push)
        mix[self._contacts] = shares.reshape(2, -1).sum(axis=0)
        return mix / size, twist / size
