"""One stroke under feedback: the inputs that keep the object on its arcs, to their end."""

from math import exp, hypot, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import advance, difference, motion_between
from multichannel_ctrl.switching.modes import Cause

_FILTER = 0.04  # Seconds over which noise is taken out of the pose.
_STALL_TIME = 0.6  # Seconds over which progress is judged, beside the time to get going.
_HORIZON = 1.5  # Of the object's length: errors are taken out over about this way.
_HORIZON_RADII = 2.0  # And over no fewer robot radii than this: a robot steers no more sharply.
_MIX_WEIGHT = 0.15  # The weight on keeping the planned mix, beside that on ending well.
_STEERING = 0.5  # The most that is corrected, per metre that is left.
_AT_END = 0.1  # Of the precision: braking never quite reaches the end.
_NEARLY = 4.0  # Precisions from the end within which a stall is friction's, and no fault.
_OFF_COURSE = 0.3  # Of the horizon: steering cannot take out a greater error.
_STALLED = 0.1  # The object stands if it makes less than this share of the way that was asked.
_DEAD_BAND = 1e-3  # Of the precision: errors below it are rounding.
_RAMP = 0.25  # Of the robots' acceleration; the rest is for feedback and for turning.
_LEAD = 0.4  # Gaps by which robots may run ahead of the object.
_LEAD_PERIODS = 3.0  # Periods of acceleration that they may lead by in any case, to get going.
_LEAST_ALIGNMENT = 0.5  # The cosine to the planned twist below which steering is not trusted.
_POSE_STEP = 0.25  # Of the object's length, between the poses that stand for a leg.
_CONE = 1.7  # Of the planned friction: steering may use all that is stated. A slip helps it too.


class Arc(NamedTuple):
    """A twist of length 1 and its mix, held for a length at a share of the top speed.

    Farther than ``leeway`` from it, the object would come too near a wall.
    """

    twist: Array
    mix: Array
    length: float
    speed_share: float = 1.0
    leeway: float = np.inf


class Leg(NamedTuple):
    """The plan of one stroke: arcs that are pushed without a change of contacts."""

    start: Array
    arcs: tuple[Arc, ...]

    @classmethod
    def of(cls, mechanics: Mechanics, start: Array, motion: Array) -> "Leg":
        """Return the leg of one push times its length."""
        twist = mechanics.twists @ motion
        length = float(mechanics.size(twist))
        return cls(start, (Arc(twist / length, motion / length, length),))

    @property
    def contacts(self) -> tuple[int, ...]:
        """Those that push."""
        return tuple(np.flatnonzero(self.arcs[0].mix).tolist())

    @property
    def length(self) -> float:
        """Of all its arcs."""
        return sum(arc.length for arc in self.arcs)

    def poses(self, mechanics: Mechanics) -> Array:
        """Return poses along it, from its start to its end."""
        poses = [self.start[None]]
        for arc in self.arcs:
            count = int(arc.length / (_POSE_STEP * mechanics.length)) + 2
            lengths = np.linspace(0.0, arc.length, count)[1:, None]
            poses.append(advance(poses[-1][-1], lengths * arc.twist))
        return np.concatenate(poses)


class Stroke:
    """Pushes along a leg as fast as the limits allow, and brakes at its end.

    Args:
        mechanics: The object and its robots.
        leg: The plan.
        contacts: Where the robots are. Idle ones may help to steer.
        precision: How near its end counts as there, in metres.

    Attributes:
        arc: The arc that the object is on.
        waypoint: The pose at its end.
        ended: Why it is over: ``stroke_done``, ``off_course``, ``no_progress``; or none.
    """

    def __init__(
        self, mechanics: Mechanics, leg: Leg, contacts: tuple[int, ...], precision: float
    ) -> None:
        self._mechanics, self._precision, self._contacts = mechanics, precision, list(contacts)
        self._occupied = np.bincount(contacts, minlength=len(leg.arcs[0].mix)) > 0
        horizon = max(_HORIZON * mechanics.length, _HORIZON_RADII * mechanics.robots.radius)
        self._horizon = min(horizon if mechanics.grip else np.inf, leg.length)
        self._later, self.waypoint, self._left = list(leg.arcs), leg.start, 0.0
        self._next_arc()
        self._pose: Array | None = None
        self._to_go, self._aside = self.arc.twist * self._horizon, np.zeros(3)
        self._ahead, self._cross_track, self.ended = self._horizon, 0.0, Cause.NONE
        self.pause()

    @property
    def left(self) -> float:
        """The length that is left of the whole leg; negative past its end."""
        return self._left + self._beyond

    def pause(self) -> None:
        """Note that the robots stand for now. The stroke will go on from rest."""
        self._twist, self._speed, self._seen_speed = np.zeros(3), 0.0, 0.0
        self._watched, self._asked, self._left_then = 0.0, 0.0, self.left

    def observe(self, elapsed: float, pose: Array) -> None:
        """Take in the object's pose."""
        mechanics, before, first = self._mechanics, self.left, self._pose is None
        if self._pose is not None:
            expected = advance(self._pose, self._twist * elapsed)
            pose = pose + difference(pose, expected) * exp(-elapsed / _FILTER)
        self._pose = pose
        self._locate(pose)
        while self._later and self._left <= self._speed * mechanics.period / 2.0:
            self._next_arc()
            self._locate(pose)
        if elapsed and not first:
            seen = (before - self.left) / elapsed
            self._seen_speed = seen + (self._seen_speed - seen) * exp(-elapsed / _FILTER)

        self._watched += elapsed
        self._asked += self._speed * elapsed
        if self.left <= _AT_END * self._precision:
            self.ended = Cause.STROKE_DONE
        elif self._cross_track > _OFF_COURSE * self._horizon + mechanics.gap or self._astray(pose):
            self.ended = Cause.OFF_COURSE
        elif self._watched > _STALL_TIME + mechanics.speed / mechanics.acceleration:
            if self._left_then - self.left < _STALLED * self._asked:
                short = self.left > _NEARLY * self._precision
                self.ended = Cause.NO_PROGRESS if short else Cause.STROKE_DONE
            self._watched, self._asked, self._left_then = 0.0, 0.0, self.left

    def inputs(self, shifts: Array) -> tuple[Array, Array]:
        """Return the mix and the body twist for the coming period.

        Args:
            shifts: How far the robot at each of the m contacts has moved along its edge.
        """
        mechanics, period, arc = self._mechanics, self._mechanics.period, self.arc
        mix, twist, top_speed = arc.mix, arc.twist, self._top_speed
        if self._cross_track > _DEAD_BAND * self._precision:
            mix, twist = self._steered(shifts[self._contacts])
            top_speed = float(mechanics.top_rate(mix, self._occupied, twist))
        # Robots that ran far ahead of an object that sticks would leave their contacts.
        change = _RAMP * mechanics.acceleration * period
        lead = max(_LEAD * mechanics.gap * mechanics.gain, _LEAD_PERIODS * change)
        onward = (self._later[0].speed_share if self._later else 1.0) * top_speed
        self._speed = min(
            max(top_speed * arc.speed_share, min(self._speed - change, top_speed)),
            sqrt(onward**2 + 2.0 * mechanics.braking * max(self._left, 0.0)),
            sqrt(2.0 * mechanics.braking * self.left),
            self.left / period,
            self._speed + change,
            max(self._seen_speed, 0.0) + lead,
        )
        self._twist = self._speed * twist
        return self._speed * mix, self._twist

    def _astray(self, pose: Array) -> bool:
        """Return whether the object is too far from the arc for the walls that are coming."""
        leeway = min(arc.leeway for arc in (self.arc, *self._later[:1]))
        if leeway == np.inf:
            return False
        x, y, turn = difference(pose, advance(self.waypoint, -self._left * self.arc.twist)).tolist()
        return bool(hypot(x, y) + abs(turn) * self._mechanics.length > leeway)

    def _next_arc(self) -> None:
        self.arc = arc = self._later.pop(0)
        self.waypoint = advance(self.waypoint, arc.twist * arc.length)
        self._left, self._beyond = self._left + arc.length, sum(a.length for a in self._later)
        self._top_speed = float(self._mechanics.top_rate(arc.mix, self._occupied, arc.twist))

    def _locate(self, pose: Array) -> None:
        """Find the way to the pose one horizon on, along this arc as if it had no end."""
        mechanics, along = self._mechanics, self.arc.twist
        past_end = min(self._horizon - self._left, self._beyond)
        target = advance(self.waypoint, past_end * along) if past_end else self.waypoint
        self._to_go = motion_between(pose, target)
        self._ahead = float(self._to_go @ (along * mechanics.metric**2))
        self._left, self._aside = self._ahead - past_end, self._to_go - self._ahead * along
        self._cross_track = float(mechanics.size(self._aside))

    def _steered(self, shifts: Array) -> tuple[Array, Array]:
        """Return the push that, if held, ends nearest to the pose one horizon on."""
        mechanics, along = self._mechanics, self.arc.twist
        normal, sideways = (m[:, self._contacts] for m in (mechanics.twists, mechanics.sideways))
        if mechanics.grip:
            normal[2] -= mechanics.mobility[2] * shifts
        sideways *= _CONE
        edges = np.hstack([normal + sideways, normal - sideways])  # Of the friction cones.
        ridge = _MIX_WEIGHT * np.diag(mechanics.size(edges.T))
        wanted = along + self._aside / max(self._ahead, self._cross_track / _STEERING)
        x, y, turn = self._to_go.tolist()
        bracket = np.array([[0.0, -turn, y], [turn, 0.0, -x], [0.0, 0.0, 0.0]])
        # The derivative of Exp, which says how a change of twist moves the end of the arc.
        effect = mechanics.metric[:, None] * (np.eye(3) - bracket / 2.0 + bracket @ bracket / 6.0)
        pushed = self.arc.mix[self._contacts]
        grip = sideways @ pushed
        lean = (along - mechanics.twists @ self.arc.mix) @ grip / max(grip @ grip, 1e-30)
        planned = np.concatenate([pushed * (1.0 + lean), pushed * (1.0 - lean)]) / 2.0
        targets = np.concatenate([effect @ wanted, ridge @ planned])
        shares = nnls(np.vstack([effect @ edges, ridge]), targets, maxiter=200)[0]
        twist = edges @ shares
        size = float(mechanics.size(twist))
        mix = np.zeros_like(self.arc.mix)
        mix[self._contacts] = shares.reshape(2, -1).sum(axis=0)
        aligned = twist @ (along * mechanics.metric**2) > _LEAST_ALIGNMENT * size
        return (mix / size, twist / size) if aligned else (self.arc.mix, along)
