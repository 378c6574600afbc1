"""A differential robot on a path: pure pursuit, with a turn on the spot at each sharp corner."""

from bisect import bisect_right
from cmath import phase, rect
from itertools import accumulate, pairwise
from math import copysign, pi, sin, sqrt

import numpy as np

from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Points, segment_distances

_STRAIGHT = 0.2  # Gaps by which a corner may stand out and still be left out of the path.
_LOOK_AHEAD = 2.0  # Gaps to the point that is steered for. A corner of 45° is cut by a quarter gap.
_SHARP = 1.0  # Radians of turning within that way, beyond which the robot stops to turn.
_REVERSE = 1.6  # Gaps that a robot backs at most: off its contact. Many bases refuse more.
_ALIGNED = 0.12  # Radians within which it sets off,
_MISALIGNED = 0.9  # and beyond which it stops to turn again.
_THERE = 0.1  # Gaps short of a corner or a contact at which it stops.
_ACCELERATION = 0.8  # Of the robots' limit, so that they keep up with their commands.
_BRAKING = 0.5  # The same for slowing down, with a reserve for a late command.
_TURN_RATE = 0.9  # Likewise.
_TURN_GAIN = 1.5  # Times the gain on position: a turn on the spot is the easier loop.
_HEADWAY = 0.7  # Seconds from where it must wait: as long as a base may hold its last command.
_LONGEST_STRIDE = 0.6  # Gaps in one period: with more, a corner is passed before it is seen.


def turn_rate(mechanics: Mechanics, error: float, before: float) -> float:
    """Return the rate at which to turn on the spot through an angle, given the last rate."""
    spin_up = mechanics.acceleration / mechanics.robots.radius
    rate = min(
        _TURN_RATE * mechanics.robots.turn_rate,
        min(_TURN_GAIN * mechanics.gain, 1.0 / mechanics.period) * abs(error),
        sqrt(2.0 * _BRAKING * spin_up * max(abs(error), 1e-12)),
        abs(before) + spin_up * mechanics.period,
    )
    return copysign(rate, error)


class PurePursuit:
    """One robot on the path through the points of a track.

    Attributes:
        lengths: How far along the path each point of the track lies.
        progress: How far the robot has come.
        aside: How far it is off the path.
        direction: The way that it is going.
    """

    def __init__(self, mechanics: Mechanics, track: Points) -> None:
        self._mechanics, self._look_ahead = mechanics, _LOOK_AHEAD * mechanics.gap
        self._gain = _TURN_GAIN * mechanics.gain
        kept = _corners(track, _STRAIGHT * mechanics.gap)
        self._points: list[complex] = track[kept].tolist()
        steps = [end - start for start, end in pairwise(self._points)]
        self._units = [step / abs(step) if step else 1.0 + 0j for step in steps]
        self._marks = list(accumulate(map(abs, steps), initial=0.0))
        driven = np.concatenate([[0.0], np.abs(np.diff(track)).cumsum()])
        self.lengths = np.interp(driven, driven[kept], self._marks)
        self._stops = [*self._sharp_corners(), len(steps)]
        self._leg, self._forwards, self._turning = 0, 0.0, True
        self._speed = self._rate = self.progress = self.aside = 0.0
        self._place, self._heading, self.direction = self._points[0], 0.0, self._units[0]

    @property
    def left(self) -> float:
        """The way to the end of the path; 0 once it is there."""
        return self._marks[-1] - self.progress if self._stops else 0.0

    def observe(self, place: complex, heading: float) -> None:
        """Take in the robot's pose."""
        self._place, self._heading = place, heading
        while self._stops:
            leg, stop = self._leg, self._stops[0]
            offset = (place - self._points[leg]) / self._units[leg]
            self.progress = max(self.progress, self._marks[leg] + offset.real)
            self.aside, self.direction = abs(offset.imag), self._units[leg]
            if leg + 1 < stop:
                bisector = self._units[leg] + self._units[leg + 1]
                if ((place - self._points[leg + 1]) / bisector).real < 0.0:
                    return
            elif self._marks[stop] - self.progress > _THERE * self._mechanics.gap:
                return
            else:
                self.progress, self._forwards, self._turning = (
                    self._marks[self._stops.pop(0)],
                    0,
                    True,
                )
            self._leg += 1
        self.progress, self.aside = np.inf, 0.0

    def drive(self, limit: float, swerve: complex) -> tuple[float, float]:
        """Return the forward speed and the turn rate, so as not to pass ``limit`` on the path.

        ``swerve`` moves the point that is steered for sideways, away from other robots.
        """
        mechanics = self._mechanics
        if not self._stops:
            return 0.0, 0.0
        stop = self._stops[0]
        ahead, left = self.progress + self._look_ahead, self._marks[stop] - self.progress
        leg = min(bisect_right(self._marks, ahead), stop) - 1
        to_aim = self._points[leg] + self._units[leg] * (ahead - self._marks[leg]) - self._place
        to_aim += 1j * self.direction * (swerve / self.direction).imag
        if not self._forwards:
            behind = abs(phase(to_aim * rect(1.0, -self._heading))) > pi / 2.0
            self._forwards = -1.0 if behind and left < _REVERSE * mechanics.gap else 1.0
        error = phase(to_aim * rect(self._forwards, -self._heading))
        self._turning = abs(error) > (_ALIGNED if self._turning else _MISALIGNED)
        if self._turning:
            self._speed, self._rate = 0.0, turn_rate(mechanics, error, self._rate)
            return 0.0, self._rate
        curvature = 2.0 * sin(error) / abs(to_aim)
        self._speed = min(
            mechanics.speed,
            _LONGEST_STRIDE * mechanics.gap / mechanics.period,
            self._speed + _ACCELERATION * mechanics.acceleration * mechanics.period,
            sqrt(2.0 * _BRAKING * mechanics.acceleration * left),
            self._gain * left,
            _TURN_RATE * mechanics.robots.turn_rate / max(abs(curvature), 1e-9),
            max(limit - self.progress, 0.0) / _HEADWAY,
        )
        self._rate = self._speed * curvature
        return self._forwards * self._speed, self._rate

    def _sharp_corners(self) -> list[int]:
        stops: list[int] = []
        turns = [0.0, *(abs(phase(b / a)) for a, b in pairwise(self._units))]
        for corner in range(1, len(turns)):
            since = bisect_right(self._marks, self._marks[corner] - self._look_ahead / 2.0)
            if sum(turns[max(since, stops[-1] + 1 if stops else 0) : corner + 1]) > _SHARP:
                stops.append(corner)
        return stops


def _corners(track: Points, tolerance: float) -> list[int]:
    """Return the indices of the points that keep a path within a tolerance (Douglas, Peucker)."""
    kept, spans = {0, len(track) - 1}, [(0, len(track) - 1)]
    while spans:
        first, last = spans.pop()
        off = segment_distances(track[first], track[last], track[first : last + 1])
        if off.max() > tolerance:
            kept.add(middle := first + int(off.argmax()))
            spans += [(first, middle), (middle, last)]
    return sorted(kept)
