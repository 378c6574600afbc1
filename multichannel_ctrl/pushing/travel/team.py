"""The robots: which contact each one holds, which have failed, and how they are driven."""

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array, Point
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    advance,
    capped,
    difference,
    to_body,
    to_world,
)
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.pushing.travel.journey import SEATED, Journey, UnreachableError, plan_travel
from multichannel_ctrl.pushing.travel.roadmap import Roadmap
from multichannel_ctrl.switching.modes import Cause

_MOVED = 0.6  # Gaps that the object may shift before paths round it are unsafe.
_SHIFT_FILTER = 0.1  # Seconds over which noise is taken out of that shift.
_SEAT_ROOM = 0.3  # Gaps that a seat keeps from an obstacle, for the error of a robot's place.
_CROWDED = 0.4  # Gaps between two pushing robots at which they are about to touch.
_LOST = 3.0  # A robot this many seating tolerances off the edge no longer pushes.
_SLID = 1.2  # Gaps along the edge after which the force is no longer the contact's.
_STOPPING = 0.25  # Of speed over acceleration: how far ahead in time a push is checked.


class Team:
    """All n robots.

    Attributes:
        positions: Where they were last measured.
        working: Which of them have not failed.
        held: The contact that each holds or is bound for; -1 for one that stands.
        journey: The travel that is under way.
        surroundings: The obstacles and the robots that have failed.
        refused: Contacts that are not to be chosen until the object has moved.
        suspect: Whether a robot may have failed. All then leave the object and come back.
    """

    def __init__(self, mechanics: Mechanics, obstacles: shapely.Geometry) -> None:
        self._mechanics, count = mechanics, mechanics.robots.count
        self.positions = np.zeros(count, complex)
        self.working, self.held = np.ones(count, bool), np.full(count, -1)
        self.journey: Journey | None = None
        self.surroundings = Surroundings(mechanics, obstacles, self.positions[:0])
        self._planned_at, self._shift = np.zeros(3), np.zeros(3)
        self.refused: set[int] = set()
        self.suspect = False

    @property
    def object_moved(self) -> bool:
        """Whether the object has left the pose that the paths under way go round."""
        shift = np.hypot(*self._shift[:2]) + abs(self._shift[2]) * self._mechanics.shape.reach
        return self.journey is not None and bool(shift > _MOVED * self._mechanics.gap)

    def observe(self, elapsed: float, pose: Array, positions: Points) -> list[int]:
        """Take in a measurement, and return the robots that have just been found to fail."""
        self.positions = positions
        if self.journey is None:
            return []
        self._shift += (difference(self._planned_at, pose) - self._shift) * min(
            elapsed / _SHIFT_FILTER, 1.0
        )
        self.journey.observe(elapsed, positions[self.working])
        failed = np.flatnonzero(self.working)[self.journey.stuck]
        if len(failed):
            self.working[failed] = False
            obstacles = self.surroundings.obstacles
            self.surroundings = Surroundings(self._mechanics, obstacles, positions[~self.working])
            self.release()
        elif self.journey.arrived:
            self.journey = None
        return [int(robot) for robot in failed]

    def release(self) -> None:
        """Stop travelling, and hold no contact."""
        self.journey, self.held[:] = None, -1
        self.refused, self.suspect = set(), False

    def reachable(self, pose: Array) -> Mask:
        """Return the contacts that some robot can get to, with the object at a pose."""
        mechanics, robots = self._mechanics, self.positions[self.working]
        if self.surroundings.empty or not len(robots):
            return mechanics.contacts.reachable
        seats = mechanics.contacts.seats
        ends = np.concatenate([robots, to_world(pose, seats)])
        solid = self.surroundings.solid(pose)
        roadmap = Roadmap(solid, mechanics.robots.radius, mechanics.gap, ends)
        found = roadmap.ways(range(len(robots)))[:, len(robots) :].min(axis=0) < np.inf
        found[self.held[self.held >= 0]] = True
        poses = np.tile(pose, (len(seats), 1))
        room = self.surroundings.clearances(poses, seats[:, None])[:, 2:].min(axis=1)
        return np.asarray(
            mechanics.contacts.reachable & found & (room > _SEAT_ROOM * mechanics.gap)
        )

    def send(self, pose: Array, contacts: tuple[int, ...]) -> list[list[Point]]:
        """Start the robots on their way to some contacts, and return the paths if any moves.

        Raises:
            UnreachableError: No way was found to the contact that it names. Nothing changed.
        """
        mechanics, robots = self._mechanics, self.positions[self.working]
        seats = to_world(pose, mechanics.contacts.seats[list(contacts)])
        try:
            chosen, tracks = plan_travel(
                mechanics, self.surroundings.solid(pose), robots, seats, self.suspect
            )
        except UnreachableError as error:
            raise UnreachableError(contacts[error.seat]) from error
        self.held[self.working] = [contacts[seat] if seat >= 0 else -1 for seat in chosen]
        self._planned_at, self._shift, self.suspect = pose, np.zeros(3), False
        self.journey = Journey(mechanics, tracks) if tracks.shape[1] > 1 else None
        if self.journey is None:
            return []
        paths = iter(self.journey.paths())
        return [next(paths) if works else [] for works in self.working]

    def contact_fault(self, pose: Array) -> Cause:
        """Return why the robots no longer hold their contacts, if they do not."""
        mechanics, holding = self._mechanics, self.held >= 0
        held, robots = self.held[holding], self.positions[holding]
        contacts = mechanics.contacts
        offsets = (to_body(pose, robots) - contacts.seats[held]) / contacts.directions[held]
        if (np.abs(offsets.real) > _LOST * SEATED * mechanics.gap).any():
            return Cause.LOST_CONTACT
        apart = np.abs(robots[:, None] - self.positions[self.working])
        crowded = (apart < 2.0 * mechanics.robots.radius + _CROWDED * mechanics.gap).sum() > len(
            robots
        )
        slid = (np.abs(offsets.imag) > _SLID * mechanics.gap).any()
        return Cause.SLIP if crowded or slid else Cause.NONE

    def blocked(self, pose: Array, twist: Array) -> bool:
        """Return whether a push is about to run the object or a robot into something."""
        mechanics, around = self._mechanics, self.surroundings
        spare = self.working & (self.held < 0)
        if spare.any():
            around = Surroundings(mechanics, around.obstacles, self.positions[self.held < 0])
        if around.empty:
            return False
        stopping = (
            mechanics.period + _STOPPING * float(mechanics.size(twist)) / mechanics.acceleration
        )
        seats = mechanics.contacts.seats[self.held[self.held >= 0]]
        return around.stops(pose, advance(pose, twist * stopping), seats)

    def blocked_contacts(self, pose: Array, twist: Array, forces: Array) -> tuple[int, ...]:
        """Return the contacts of a blocked push that are blocked alone too, or else all of them."""
        mechanics, pushing = self._mechanics, np.flatnonzero(forces).tolist()
        alone = mechanics.twists * mechanics.size(twist) / mechanics.size(mechanics.twists.T)
        return tuple([i for i in pushing if self.blocked(pose, alone[:, i])] or pushing)

    def velocities(self, pose: Array, twist: Array, limit: float) -> Points:
        """Return each robot's velocity: along its path, or with its contact under a twist."""
        mechanics, velocities = self._mechanics, np.zeros_like(self.positions)
        if self.journey is not None:
            velocities[self.working] = self.journey.velocities()
        elif twist.any():
            holding = self.held >= 0
            poses = np.array([pose, advance(pose, twist * mechanics.period)])
            now, then = to_world(poses, mechanics.contacts.seats[self.held[holding]])
            feedback = mechanics.gain * (now - self.positions[holding])
            velocities[holding] = capped((then - now) / mechanics.period + feedback, limit)
        return velocities
