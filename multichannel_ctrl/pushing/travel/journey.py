"""Robots on their way to other contacts, and how holonomic ones are driven there."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array, Point
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, Points, as_pairs, capped, coordinates

SEATED = 0.3
"""The share of the gap within which a robot counts as being at its contact."""
STUCK_TIME = 1.0
"""Seconds for which a robot may stand, when told to drive, before it is missed."""

_DRAWN = 0.02  # Gaps by which a path that is shown may differ from its track.
_MOST_PERIODS = 5.0  # That the clock moves on in one step, however late the step is.


class Travel(ABC):
    """Robots on tracks, which hold each one's position in each period.

    Attributes:
        arrived: Whether every robot is at the end of its track.
        stuck: The robots that do not move as they are told.
        jammed: Whether all wait for each other.
    """

    def __init__(self, mechanics: Mechanics, tracks: Points) -> None:
        self._mechanics, self._tracks = mechanics, tracks
        self.arrived = self.jammed = False
        self.stuck: list[int] = []

    def paths(self) -> list[list[Point]]:
        """Return each robot's path as a few points."""
        lines = shapely.linestrings(coordinates(np.pad(self._tracks, ((0, 0), (0, 1)), "edge")))
        lines = shapely.simplify(lines, _DRAWN * self._mechanics.gap)
        return [as_pairs(shapely.get_coordinates(line) @ [1.0, 1j]) for line in lines]

    def obstructed(self, world: World) -> bool:
        """Return whether a path runs into the walls of a world."""
        needed = self._mechanics.robots.radius + SEATED * self._mechanics.gap
        lines = [np.array(path) for path in self.paths()]
        return any((world.segment_clearance(p[:-1], p[1:], needed) < needed).any() for p in lines)

    @abstractmethod
    def observe(self, elapsed: float, robots: Points, headings: Array) -> None:
        """Take in where the robots are, ``elapsed`` seconds after the last time."""

    @abstractmethod
    def drives(self) -> Drives:
        """Return the robots' commands for the coming period."""

    @abstractmethod
    def direction(self, robot: int) -> complex:
        """Return the way that a robot is going."""


class Journey(Travel):
    """Drives holonomic robots on one clock, which waits for a robot that lags.

    So they keep the distances that were planned, however well each of them follows.
    """

    def __init__(self, mechanics: Mechanics, tracks: Points) -> None:
        super().__init__(mechanics, tracks)
        self._rates = _clock_rates(tracks, mechanics)
        self._clock = self._clock_rate = self._waited = 0.0
        self._robots = self._waiting_at = tracks[:, 0]

    def observe(self, elapsed: float, robots: Points, headings: Array) -> None:
        """Take in where the robots are, ``elapsed`` seconds after the last time."""
        mechanics, last = self._mechanics, self._tracks.shape[1] - 1
        self._clock = min(
            self._clock + self._clock_rate * min(elapsed / mechanics.period, _MOST_PERIODS), last
        )
        self._robots = robots
        lags = np.abs(self._at(self._clock) - robots) / (SEATED * mechanics.gap)
        lag, ended = float(lags.max()), self._clock > last - 1e-6
        self._clock_rate = self._rates[round(self._clock)] * min(max(2.0 - lag, 0.0), 1.0)
        self.arrived = ended and lag < 1.0

        moved = np.abs(robots - self._waiting_at) > SEATED * mechanics.gap
        self._waited += elapsed
        if not ((lags >= 1.0) & ~moved).any():
            self._waited, self._waiting_at = 0.0, robots
        elif self._waited > STUCK_TIME:
            # A robot that stops just short has met the object, and that is no failure.
            self.arrived = self._clock > last - 1e-6 and lag < 2.0
            self.stuck = [] if self.arrived else np.flatnonzero((lags >= 1.0) & ~moved).tolist()

    def drives(self) -> Drives:
        """Return the robots' commands for the coming period."""
        mechanics, now = self._mechanics, self._at(self._clock)
        ahead = (self._at(self._clock + self._clock_rate) - now) / mechanics.period
        velocities = ahead + mechanics.gain * (now - self._robots)
        return Drives(capped(velocities, mechanics.robots.max_speed), np.zeros(len(now)))

    def direction(self, robot: int) -> complex:
        """Return the way that a robot is going."""
        return complex(np.exp(1j * np.angle(self._at(self._clock) - self._robots)[robot]))

    def _at(self, clock: float) -> Points:
        before, after = self._tracks.take([int(clock), int(clock) + 1], axis=1, mode="clip").T
        return np.asarray(before + (after - before) * (clock % 1.0))


def _clock_rates(tracks: Points, mechanics: Mechanics) -> Sequence[float]:
    """Return how fast the clock may run in each period, within the robots' acceleration."""
    budget = min(mechanics.acceleration * mechanics.period**2, 4.0 * mechanics.stride)
    bends = np.abs(np.diff(np.pad(tracks, ((0, 0), (1, 1)), "edge"), 2)).max(axis=0)
    squares: Array = budget / np.maximum(bends, budget)
    ramp = np.arange(len(squares)) * 2.0 * budget / mechanics.stride
    squares = np.minimum.accumulate(squares - ramp) + ramp
    squares = np.minimum.accumulate(squares[::-1] - ramp)[::-1] + ramp[::-1]
    return [round(rate, 9) for rate in np.sqrt(squares).tolist()]
