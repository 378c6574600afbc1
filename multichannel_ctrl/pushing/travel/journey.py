"""A change of contacts: which robot goes where, by which path, and how it is driven there."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from multichannel_ctrl.model.state import Array, Point
from multichannel_ctrl.pushing.contact.footprint import distances, nearest
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Points, as_pairs, capped, coordinates
from multichannel_ctrl.pushing.travel.paths import NoPathError, Planner
from multichannel_ctrl.pushing.travel.roadmap import Roadmap

SEATED = 0.3
"""The share of the gap within which a robot counts as being at its contact."""

_NO_WAY = 1e9
_PATIENCE = 1.0  # Seconds for which a robot may stand, when told to drive, before it has failed.
_RING = np.exp(2j * np.pi * np.arange(8) / 8)


class UnreachableError(Exception):
    """No way was found to a seat, which is given by its index."""

    def __init__(self, seat: int) -> None:
        super().__init__(f"no robot can reach seat {seat}")
        self.seat = seat


def plan_travel(
    mechanics: Mechanics, solid: shapely.Geometry, robots: Points, seats: Points, back_off: bool
) -> tuple[list[int], Points]:
    """Send robots to seats, by the Hungarian method on the length of the way round.

    With ``back_off``, a robot that keeps its seat leaves it and comes back.

    Returns:
        Each robot's index in ``seats``, or -1 where there are too few, and each robot's
        position in each period.

    Raises:
        UnreachableError: A seat cannot be reached.
    """
    radius, gap, count = mechanics.robots.radius, mechanics.gap, len(robots)
    apart = np.abs(robots[:, None] - seats)
    stays = (apart < SEATED * gap) & (not back_off)
    if len(seats) == count and stays.any(axis=1).all():
        return apart.argmin(axis=1).tolist(), robots[:, None]
    ends = np.concatenate([robots, seats])
    # Each ring has a node straight out from the object: the one way in between two neighbours.
    outwards = np.exp(1j * np.angle(ends - nearest(solid, ends)))
    spokes = 1.1 * (2.0 * radius + gap) * outwards[:, None] * _RING
    rings = (ends[:, None] + spokes).ravel() if count > 1 else None
    roadmap = Roadmap(solid, radius, gap, ends, rings)
    ways = np.minimum(roadmap.ways(range(count))[:, count:], _NO_WAY)
    ways[:, distances(solid, seats) < 0.99 * radius] = _NO_WAY
    # A robot that is at a seat keeps it: passing it on would move two robots for the same way.
    bonus = ways[ways < _NO_WAY].max(initial=0.0)
    ways[stays] = 0.0
    ways[(apart < radius) & (ways < _NO_WAY)] -= bonus
    chosen, goals = [-1] * count, list(range(count))
    for robot, seat in zip(*linear_sum_assignment(ways), strict=True):
        if ways[robot, seat] == _NO_WAY:
            raise UnreachableError(int(seat))
        chosen[robot] = int(seat)
        goals[robot] = int(robot if stays[robot, seat] else count + seat)
    try:
        return chosen, Planner(roadmap, goals, radius, gap, mechanics.stride).plan()
    except NoPathError as error:
        raise UnreachableError(chosen[error.robot]) from error


class Journey:
    """Drives robots along their tracks on one clock, which waits for a robot that lags.

    So they keep the distances that were planned, however well each of them follows.

    Attributes:
        arrived: Whether every robot is at the end of its track.
        stuck: The robots that do not move although they are told to.
    """

    def __init__(self, mechanics: Mechanics, tracks: Points) -> None:
        self._mechanics, self._tracks = mechanics, tracks
        self._rates = _clock_rates(tracks, mechanics)
        self._clock = self._clock_rate = self._waited = 0.0
        self._robots = self._waiting_at = tracks[:, 0]
        self.arrived = False
        self.stuck: list[int] = []

    def paths(self) -> list[list[Point]]:
        """Return each robot's path as a few points."""
        lines = shapely.linestrings(coordinates(np.pad(self._tracks, ((0, 0), (0, 1)), "edge")))
        lines = shapely.simplify(lines, 0.02 * self._mechanics.gap)
        return [as_pairs(shapely.get_coordinates(line) @ [1.0, 1j]) for line in lines]

    def observe(self, elapsed: float, robots: Points) -> None:
        """Take in where the robots are, ``elapsed`` seconds after the last time."""
        mechanics, last = self._mechanics, self._tracks.shape[1] - 1
        self._clock = min(
            self._clock + self._clock_rate * min(elapsed / mechanics.period, 5.0), last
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
        elif self._waited > _PATIENCE:
            # A robot that stops just short has met the object, and that is no failure.
            self.arrived = self._clock > last - 1e-6 and lag < 2.0
            self.stuck = [] if self.arrived else np.flatnonzero((lags >= 1.0) & ~moved).tolist()

    def velocities(self) -> Points:
        """Return each robot's velocity for the coming period."""
        mechanics, now = self._mechanics, self._at(self._clock)
        ahead = (self._at(self._clock + self._clock_rate) - now) / mechanics.period
        return capped(ahead + mechanics.gain * (now - self._robots), mechanics.robots.max_speed)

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
