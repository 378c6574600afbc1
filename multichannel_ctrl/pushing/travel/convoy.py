"""Differential robots on their tracks, each at its own pace.

Turning takes time that the tracks leave out, so only their *order* is kept: where two paths come
close, the robot that was planned to be there first must have passed before the other goes on
(Čáp, Gregoire and Frazzoli, 2016). However late a robot is, none runs into it.
"""

from bisect import bisect_left
from cmath import rect
from itertools import combinations
from math import ceil, inf, remainder, tau

import numpy as np
from scipy.spatial import cKDTree

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, Indices, Points, coordinates
from multichannel_ctrl.pushing.travel.follower import PurePursuit
from multichannel_ctrl.pushing.travel.journey import SEATED, STUCK_TIME, Travel

_SAMPLE = 0.25  # Gaps between the points of two paths that are compared.
_CLOSE = 0.65  # Gaps between two robots within which they take turns; tracks keep 0.8.
_LEEWAY = 0.4  # Gaps by which a robot may count as having passed, once all wait for each other.
_CREEP = 0.1  # Of the top speed: robots that are all slower are waiting.
_OFF_PATH = 0.8  # Gaps off its path at which a robot has been pushed aside, or does not hear.
_JAM_TIME = 3.0  # Seconds for which all may stand before the paths are planned again.
_RESERVE = 0.8  # Gaps short of its limit at which a robot waits, since the other cuts its corners.
_SWERVE = 2.0  # How far a robot steers aside, over how much too close it is to another.


class Convoy(Travel):
    """Drives each robot along its path as far as the others allow."""

    def __init__(self, mechanics: Mechanics, tracks: Points) -> None:
        times = np.arange(tracks.shape[1])
        finer = np.linspace(
            0, times[-1], times[-1] * ceil(mechanics.stride / _SAMPLE / mechanics.gap) + 1
        )
        tracks = np.array([np.interp(finer, times, track) for track in tracks])
        super().__init__(mechanics, tracks)
        moves = (tracks != tracks[:, :1]).any(axis=1)
        self._followers = {
            i: PurePursuit(mechanics, tracks[i]) for i in np.flatnonzero(moves).tolist()
        }
        # For a robot: another, the progress that this must have made, and the limit until then.
        self._turns: dict[int, list[tuple[int, list[float], list[float]]]] = {
            robot: [] for robot in self._followers
        }
        samples = {robot: self._samples(robot) for robot in self._followers}
        for one, other in combinations(self._followers, 2):
            self._order(one, other, samples)
        self._headings = self._asked = np.zeros(len(tracks))
        self._anchors = [(complex(place), inf, 0.0, 0.0) for place in tracks[:, 0]]
        self._robots, self._still, self._leeway = tracks[:, 0], 0.0, 0.0

    def observe(self, elapsed: float, robots: Points, headings: Array) -> None:
        """Take in the robots' poses."""
        gap, radius = self._mechanics.gap, self._mechanics.robots.radius
        self._robots, self._headings, self.stuck, self.arrived = robots, headings, [], True
        for robot, follower in self._followers.items():
            place, heading = complex(robots[robot]), float(headings[robot])
            follower.observe(place, heading)
            where, facing, waited, asked = self._anchors[robot]
            turned = abs(remainder(heading - facing, tau)) if facing < inf else inf
            if abs(place - where) + radius * turned > SEATED * gap or not self._asked[robot]:
                where, facing, waited, asked = place, heading, 0.0, 0.0
            waited, asked = waited + elapsed, asked + elapsed * self._asked[robot]
            self._anchors[robot] = where, facing, waited, asked
            stands = waited > STUCK_TIME and asked > 2.0 * SEATED * gap
            # A robot that stops just short has met the object, and that is no failure.
            there = follower.left <= 2.0 * SEATED * gap * stands
            self.arrived &= there
            if not there and (stands or follower.aside > _OFF_PATH * gap):
                self.stuck.append(robot)
        creeping = self._asked.max() < _CREEP * self._mechanics.speed
        self._leeway = min(max(self._leeway + (elapsed if creeping else -elapsed), 0.0), 1.0)
        self._still = self._still + elapsed if creeping else 0.0
        self.jammed = self._still > _JAM_TIME

    def drives(self) -> Drives:
        """Return the robots' commands for the coming period."""
        drives = Drives.zeros(len(self._tracks))
        gap, offsets = self._mechanics.gap, self._robots[:, None] - self._robots
        leeway, reserve = self._leeway * _LEEWAY * gap, (1.0 - self._leeway) * _RESERVE * gap
        crowding = 2.0 * self._mechanics.robots.radius + _CLOSE * gap - np.abs(offsets)
        swerves = _SWERVE * (np.maximum(crowding, 0.0) * offsets / (np.abs(offsets) + 1e-12)).sum(1)
        for robot, follower in self._followers.items():
            limit = min(
                (
                    limits[bisect_left(needs, self._followers[other].progress + leeway)]
                    for other, needs, limits in self._turns[robot]
                ),
                default=inf,
            )
            speed, drives.turns[robot] = follower.drive(limit - reserve, complex(swerves[robot]))
            drives.velocities[robot] = rect(speed, self._headings[robot])
        self._asked = np.abs(drives.velocities) + self._mechanics.robots.radius * abs(drives.turns)
        return drives

    def direction(self, robot: int) -> complex:
        """Return the way that a robot is going."""
        return self._followers[robot].direction if robot in self._followers else 1.0

    def _samples(self, robot: int) -> Indices:
        """Return the periods at which a robot has come one more step along its path."""
        lengths = self._followers[robot].lengths
        steps = np.floor(lengths / (_SAMPLE * self._mechanics.gap))
        return np.union1d(np.unique(steps, True)[1], [lengths.argmax()])

    def _order(self, one: int, other: int, samples: dict[int, Indices]) -> None:
        """Note where each of two robots must wait for the other."""
        mechanics, tracks = self._mechanics, self._tracks
        planned = float(np.abs(tracks[one] - tracks[other]).min()) - 0.1 * mechanics.gap
        close = min(2.0 * mechanics.robots.radius + _CLOSE * mechanics.gap, planned)
        trees = [cKDTree(coordinates(tracks[robot, samples[robot]])) for robot in (one, other)]
        pairs = trees[0].sparse_distance_matrix(trees[1], close, output_type="ndarray")
        times = {one: samples[one][pairs["i"]], other: samples[other][pairs["j"]]}
        for robot, first in ((one, other), (other, one)):
            later = times[robot] > times[first]
            if later.any():
                needs = self._followers[first].lengths[times[first][later]]
                limits = self._followers[robot].lengths[times[robot][later]]
                limits -= _SAMPLE * mechanics.gap
                order = np.argsort(needs, kind="stable")
                limits = np.minimum.accumulate(limits[order][::-1])[::-1]
                self._turns[robot].append((first, needs[order].tolist(), [*limits.tolist(), inf]))
