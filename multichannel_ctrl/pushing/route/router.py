"""The object's way to one goal: a corridor, a lattice in it, and then the pushes."""

from collections.abc import Iterator
from itertools import groupby
from math import ceil

import numpy as np
import shapely

from multichannel_ctrl.model.scenario import Tolerance
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, advance, difference, linear
from multichannel_ctrl.pushing.route.corridor import Corridors
from multichannel_ctrl.pushing.route.endings import Endings
from multichannel_ctrl.pushing.route.field import Clearance
from multichannel_ctrl.pushing.route.lattice import Lattice
from multichannel_ctrl.pushing.route.pushes import Pushes
from multichannel_ctrl.pushing.route.search import HybridSearch, Start
from multichannel_ctrl.pushing.route.sweeps import Sweeps
from multichannel_ctrl.pushing.strokes.stroke import Arc, Leg
from multichannel_ctrl.pushing.surroundings import Surroundings

_CORRIDORS = 4  # That are tried before there is said to be no way.
_MOST_TURN = 1.0  # Radians in one arc, so that V about its end falls all along it.
_FULL_SPEED = 6.0  # Cells of clearance from which the object goes at full speed,
_SLOWEST = 0.4  # and the share of it that is left at a wall.
_DIRECT_RANGE = 10.0  # Of the object's reach: the look-ahead is left a way no longer than this.
_SIGHT_SAMPLES = 400  # The most poses at which a straight way is checked.

_TOO_NARROW = "There is no way to the goal: the object does not fit between the obstacles."
_NO_ROOM = "There is no way to the goal on which the robots have room to push the object."
_LEEWAY = 0.6  # Of an arc's clearance: farther from it, the route is planned again in good time.
_BOTTLENECK = 2.0  # Reaches from where a way ends, within which its narrowest place is closed.
_LONGEST_ARC = 2.0  # Reaches, so that the speed can follow the clearance.


class NoWayError(Exception):
    """The object cannot be brought to its goal. The message says why, for a person."""


class PushRouter:
    """Plans from wherever the object is, and keeps what it has found of the walls."""

    def __init__(self, mechanics: Mechanics, surroundings: Surroundings, goal: Array) -> None:
        self._mechanics, self.surroundings, self._goal = mechanics, surroundings, goal
        self._world = surroundings.with_standing_robots()
        radius = mechanics.robots.radius
        self.clearance = Clearance(self._world, mechanics.shape, radius, surroundings.room)
        self._lattice: Lattice | None = None

    def require_free_goal(self) -> None:
        """Raise NoWayError if something stands on the goal."""
        if culprit := self.surroundings.standing_on(self._goal):
            raise NoWayError(f"There is no way to the goal: {culprit} stands on it.")

    def is_open(self, pose: Array) -> bool:
        """Return whether the goal is near, with room for robots all round on the straight way."""
        mechanics = self._mechanics
        far = mechanics.size(difference(pose, self._goal)) > _DIRECT_RANGE * mechanics.shape.reach
        return not far and self.least_clearance(pose, self._goal) >= self.clearance.room

    def least_clearance(self, start: Array, end: Array) -> float:
        """Return the least clearance on the straight way between two poses."""
        step = difference(start, end)
        count = ceil(float(self._mechanics.size(step)) / self.clearance.cell / 2.0) + 2
        shares = np.linspace(0.0, 1.0, min(count, _SIGHT_SAMPLES))
        return float(self.clearance(start + shares[:, None] * step).min())

    def way(self, pose: Array) -> Array:
        """Return poses from here to the goal for an object that can move every way.

        Raises:
            NoWayError: It does not fit through.
        """
        for lattice in self._lattices(pose, []):
            return np.array([pose, *lattice.way(pose), self._goal])
        raise NoWayError(_TOO_NARROW)

    def legs(self, start: Start, pushes: Pushes, tolerance: Tolerance) -> list[Leg]:
        """Return a route that the robots can push.

        Raises:
            NoWayError: None was found.
        """
        mechanics, reason = self._mechanics, _TOO_NARROW
        sweeps = Sweeps(mechanics, self.clearance, pushes, np.array([start.pose, self._goal]))
        endings = Endings(mechanics, sweeps, self._goal, tolerance)
        closed: list[shapely.Geometry] = []
        for lattice in self._lattices(start.pose, closed):
            search = HybridSearch(mechanics, sweeps, lattice, endings, start)
            if (found := search.run()) is not None:
                return self._as_legs(start.pose, pushes, *found)
            reason, ahead = _NO_ROOM, lattice.way(search.nearest)
            ahead = ahead[: ceil(_BOTTLENECK * mechanics.shape.reach / lattice.step)]
            closed.append(self._disc(complex(linear(ahead[self.clearance(ahead).argmin()]))))
        raise NoWayError(reason)

    def _lattices(self, pose: Array, closed: list[shapely.Geometry]) -> Iterator[Lattice]:
        """Yield lattices that join a pose to the goal, each round the places that have failed."""
        mechanics = self._mechanics
        if self._lattice is not None and self._lattice.cost(pose) < np.inf:
            yield self._lattice
        corridors = Corridors(self._world, mechanics.shape, mechanics.robots.radius)
        while len(closed) < _CORRIDORS:
            way = corridors.find(pose, self._goal, closed)
            if not len(way):
                return
            self._lattice = Lattice(mechanics, self.clearance, way, self._goal)
            if self._lattice.cost(pose) < np.inf:
                yield self._lattice
            else:
                first = int(self._lattice.reaches(way).argmax())
                near = way[np.abs(way - way[first]) < _BOTTLENECK * mechanics.shape.reach]
                closed.append(self._disc(near[self.clearance.field(near).argmin()]))

    def _disc(self, center: complex) -> shapely.Geometry:
        """Return the area that closes a passage at a point."""
        width = float(self.clearance.field(np.array([center]))[0]) + 2.0 * self.clearance.cell
        return shapely.Point(center.real, center.imag).buffer(max(width, self.clearance.cell))

    def _as_legs(self, pose: Array, pushes: Pushes, steps: Indices, lengths: Array) -> list[Leg]:
        legs = []
        route = zip(steps.tolist(), lengths.tolist(), strict=True)
        for _, formation in groupby(route, lambda step: pushes.formation[step[0]]):
            start, arcs = pose, []
            for push, run in groupby(formation, lambda step: step[0]):
                twist, whole = pushes.twists[push], sum(length for _, length in run)
                longest = _LONGEST_ARC * self._mechanics.shape.reach
                count = ceil(whole * max(abs(twist[2]) / _MOST_TURN, 1.0 / longest))
                for _ in range(count):
                    poses = advance(pose, np.linspace(0.0, whole / count, 9)[:, None] * twist)
                    room = float(self.clearance(poses).min())
                    share = min(max(room / (_FULL_SPEED * self.clearance.cell), _SLOWEST), 1.0)
                    leeway = max(_LEEWAY * room, self.clearance.cell)
                    arcs.append(Arc(twist, pushes.mixes[push], whole / count, share, leeway))
                    pose = poses[-1]
            legs.append(Leg(start, tuple(arcs)))
        return legs
