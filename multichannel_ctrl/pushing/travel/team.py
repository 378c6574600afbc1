"""The robots: which contact each one holds, which are counted on, and how they are driven."""

from collections.abc import Sequence
from math import exp

import numpy as np

from multichannel_ctrl.model.state import Array, Point
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.footprint import nearest
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Drives,
    Mask,
    Points,
    advance,
    coordinates,
    difference,
    to_body,
    to_world,
)
from multichannel_ctrl.pushing.strokes.stroke import Leg
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.pushing.travel.assignment import ROLLED, UnreachableError, plan_travel
from multichannel_ctrl.pushing.travel.contact_drive import ContactDrive, Rolling
from multichannel_ctrl.pushing.travel.convoy import Convoy
from multichannel_ctrl.pushing.travel.journey import SEATED, Journey, Travel
from multichannel_ctrl.pushing.travel.parking import parking
from multichannel_ctrl.pushing.travel.roadmap import VisibilityGraph
from multichannel_ctrl.switching.modes import Cause

_MOVED = 0.6  # Gaps that the object may shift before paths round it are unsafe.
_SHIFT_FILTER = 0.1  # Seconds over which noise is taken out of that shift.
_SEAT_ROOM = 0.25  # Gaps that a seat keeps from an obstacle, for the error of a robot's place.
_CROWDED = 0.4  # Gaps between two pushing robots at which they are about to touch.
_LOST = 3.0 * SEATED  # Gaps off the edge at which a robot no longer pushes.
_SLID = 1.2  # Gaps along the edge after which the force is no longer the contact's.
_FENCES = (2.0, 8.0, 32.0)  # Rooms round robots and object in which paths are sought, in turn.
_EDGE_LEFT = 0.15  # Gaps from the end of its edge at which a rolling robot is about to come off.
_CLOSING_FILTER = 0.2  # Seconds over which the speed at which two robots close in is measured.
_BRAKING_TIMES = 2.0  # Times the time to brake that they are stopped ahead: commands are late too.


class Team:
    """All n robots.

    Attributes:
        positions: Where they are.
        headings: Which way they face.
        working: Which of them are counted on.
        held: The contact that each holds or is bound for; -1 for one that has none.
        journey: The travel that is under way.
        surroundings: The walls and the robots that have failed.
        refused: Contacts that are not to be chosen until the object has moved.
        suspect: Whether a robot may have failed. All then leave the object and come back.
    """

    def __init__(self, mechanics: Mechanics, world: World) -> None:
        self._mechanics, count = mechanics, mechanics.robots.count
        self.positions, self.headings = np.zeros(count, complex), np.zeros(count)
        self.working, self.held = np.ones(count, bool), np.full(count, -1)
        self.journey: Travel | None = None
        self.surroundings = Surroundings(mechanics, world)
        self._pose = self._planned_at = self._shift = np.zeros(3)
        self._drive = ContactDrive(mechanics, self.held[:0], None)
        self._rolling = Rolling(mechanics)
        self.refused: set[int] = set()
        self.suspect = False
        self._apart: Array | None = None

    @property
    def object_moved(self) -> bool:
        """Whether the object has left the pose that the paths under way go round."""
        shift = np.hypot(*self._shift[:2]) + abs(self._shift[2]) * self._mechanics.shape.reach
        return self.journey is not None and bool(shift > _MOVED * self._mechanics.gap)

    def take_stuck(self) -> list[int]:
        """Return, once, the travelling robots that do not move as they are told."""
        if self.journey is None or not self.journey.stuck:
            return []
        stuck, self.journey.stuck = self.journey.stuck, []
        return list(np.flatnonzero(self.working)[stuck].tolist())

    def observe(self, pose: Array, positions: Points, headings: Array) -> None:
        """Take in where everything is."""
        self._pose, self.positions, self.headings = pose, positions, headings

    def follow_journey(self, elapsed: float) -> None:
        """See how the travel goes, and end it if every robot is there."""
        if self.journey is not None:
            shift = difference(self._planned_at, self._pose)
            self._shift = self._shift + (shift - self._shift) * min(elapsed / _SHIFT_FILTER, 1.0)
            self.journey.observe(elapsed, self.positions[self.working], self.headings[self.working])
            if self.journey.arrived:
                self.journey = None

    def count_on(self, working: Mask) -> None:
        """Let the other robots count as obstacles where they stand."""
        self.working = working
        self.surroundings = self.surroundings.with_standing(self.positions[~working])
        self.release()

    def update_standing(self) -> bool:
        """Follow robots that were taken out and have since been moved. Return whether any was."""
        now, before = self.positions[~self.working], self.surroundings.standing
        if moved := bool((np.abs(now - before) > SEATED * self._mechanics.gap).any()):
            self.surroundings = self.surroundings.with_standing(now)
        return moved

    def release(self) -> None:
        """Stop travelling, and hold no contact."""
        self.journey, self.held[:] = None, -1
        self.refused, self.suspect = set(), False

    def bound_for(self, robot: int) -> complex:
        """Return the direction in which a travelling robot is going."""
        row = int(self.working[:robot].sum())
        return 1.0 if self.journey is None else self.journey.direction(row)

    def way_out(self, robot: int) -> complex:
        """Return a direction in which a robot has room: off the object, or the way that it came."""
        mechanics, place = self._mechanics, self.positions[robot : robot + 1]
        off = complex((place - nearest(mechanics.shape.placed(self._pose), place))[0])
        beside = 0.0 < abs(off) < mechanics.robots.radius + _LOST * mechanics.gap
        return off / abs(off) if beside else -self.bound_for(robot)

    def wall_clearances(self) -> Array:
        """Return how far each robot's centre is from the walls, up to its radius."""
        radius = self._mechanics.robots.radius
        return self.surroundings.world.clearance(coordinates(self.positions), radius)

    def reachable(self) -> Mask:
        """Return the contacts that some robot can get to."""
        mechanics, robots, pose = self._mechanics, self.positions[self.working], self._pose
        if self.surroundings.empty or not len(robots):
            return mechanics.contacts.reachable
        seats = mechanics.contacts.seats
        room = self.surroundings.clearances(np.tile(pose, (len(seats), 1)), seats[:, None])
        fits = mechanics.contacts.reachable & (room[:, 2:].min(axis=1) > _SEAT_ROOM * mechanics.gap)
        # Robots that are far off are taken to come by the way of those that are near.
        apart = np.abs(robots - complex(*pose[:2]))
        robots = robots[
            apart < apart.min() + 2.0 * (mechanics.shape.reach + self.surroundings.room)
        ]
        ends = np.concatenate([robots, to_world(pose, seats)])
        for rooms in _FENCES:
            solid = self.surroundings.fenced(ends, rooms * self.surroundings.room).solid(pose)
            roadmap = VisibilityGraph(solid, mechanics.robots.radius, mechanics.gap, ends)
            found = roadmap.ways(range(len(robots)))[:, len(robots) :].min(axis=0) < np.inf
            found[self.held[self.held >= 0]] = True
            if (found & fits).any():
                break
        return np.asarray(found & fits)

    def send(self, contacts: tuple[int, ...], legs: Sequence[Leg]) -> list[list[Point]]:
        """Start the robots on their way, and return the paths if any moves.

        Args:
            contacts: Where robots are wanted.
            legs: What the others must keep out of the way of.

        Raises:
            UnreachableError: No way was found to the contact that it names. Nothing changed.
        """
        mechanics, robots, pose = self._mechanics, self.positions[self.working], self._pose
        seats = to_world(pose, mechanics.contacts.seats[list(contacts)])
        parked, places = None, robots[:0]
        if legs and len(contacts) < len(robots):
            parked = parking(mechanics, self.surroundings, legs, robots)
            places = parked[1]
        ends = np.concatenate([robots, seats, places, to_world(pose, mechanics.shape.corners)])
        for rooms in _FENCES:
            solid = self.surroundings.fenced(ends, rooms * self.surroundings.room).solid(pose)
            try:
                chosen, tracks = plan_travel(mechanics, solid, robots, seats, self.suspect, parked)
                break
            except UnreachableError as error:
                if self.surroundings.world.empty or rooms >= _FENCES[1]:
                    raise UnreachableError(contacts[error.seat]) from error
        self.held[self.working] = [contacts[seat] if seat >= 0 else -1 for seat in chosen]
        rolling = self._rolling if legs and mechanics.grip else None
        self._drive = ContactDrive(mechanics, self.held[self.held >= 0], rolling)
        self._apart = None
        self._planned_at, self._shift, self.suspect = pose, np.zeros(3), False
        travel = Convoy if mechanics.differential else Journey
        self.journey = travel(mechanics, tracks) if tracks.shape[1] > 1 else None
        if self.journey is None:
            return []
        self.journey.observe(0.0, robots, self.headings[self.working])
        paths = iter(self.journey.paths())
        return [next(paths) if works else [] for works in self.working]

    def shifts(self) -> Array:
        """Return how far the robot at each of the m contacts has moved along its edge."""
        shifts = np.zeros(len(self._mechanics.contacts.seats))
        shifts[self.held[self.held >= 0]] = self._offsets().imag
        return shifts

    def _offsets(self) -> Points:
        """Return how far each robot that holds a contact is into the edge, and along it."""
        contacts, holding = self._mechanics.contacts, self.held >= 0
        held, robots = self.held[holding], to_body(self._pose, self.positions[holding])
        return np.asarray((robots - contacts.seats[held]) / contacts.directions[held])

    def intruder(self, depth: float) -> int | None:
        """Return a robot that is some gaps inside the edge that it pushes, if there is one."""
        deep = self._offsets().real > depth * self._mechanics.gap
        return int(np.flatnonzero(self.held >= 0)[deep.argmax()]) if deep.any() else None

    def contact_fault(self, elapsed: float) -> Cause:
        """Return why the robots no longer hold their contacts, if they do not."""
        mechanics, offsets, robots = (
            self._mechanics,
            self._offsets(),
            self.positions[self.held >= 0],
        )
        if (np.abs(offsets.real) > _LOST * mechanics.gap).any():
            return Cause.LOST_CONTACT
        apart = np.abs(robots[:, None] - robots)
        if self._apart is None or self._apart.shape != apart.shape:
            self._apart = apart
        self._apart = apart + (self._apart - apart) * exp(-elapsed / _CLOSING_FILTER)
        # Robots that close in on each other, as when one does not hear, must stop in time.
        closing = np.maximum(self._apart - apart, 0.0) / _CLOSING_FILTER
        ahead = apart - closing * _BRAKING_TIMES * mechanics.speed / mechanics.acceleration
        near = ahead < 2.0 * mechanics.robots.radius + _CROWDED * mechanics.gap
        slid = (np.abs(offsets.imag) > _SLID * mechanics.gap).any()
        if self._drive.rolling:
            right, left = mechanics.contacts.slides[self.held[self.held >= 0]].T
            to_end = np.minimum(offsets.imag - right, left - offsets.imag)
            slid = (
                (to_end < _EDGE_LEFT * mechanics.gap)
                & (np.abs(offsets.imag) > ROLLED * mechanics.gap)
            ).any()
        return Cause.SLIP if slid or near.sum() > len(robots) else Cause.NONE

    def turning(self, twist: Array) -> bool:
        """Return whether the robots must turn on the spot before they can give a twist."""
        self._drive.face(self._pose, twist, self.headings[self.held >= 0])
        return self._drive.turning

    def blocked(self, twist: Array) -> bool:
        """Return whether a push is about to run the object or a robot into something."""
        mechanics, holding, pose = self._mechanics, self.held >= 0, self._pose
        if self.surroundings.world.empty and holding.all():
            return False
        stopping = mechanics.period + 0.5 * float(mechanics.size(twist)) / mechanics.acceleration
        robots, idle = to_body(pose, self.positions[holding]), self.positions[~holding]
        return self.surroundings.stops(pose, advance(pose, twist * stopping), robots, idle)

    def blocked_contacts(self, twist: Array, forces: Array) -> tuple[int, ...]:
        """Return the contacts of a blocked push that are blocked alone too, or else all of them."""
        mechanics, pushing = self._mechanics, np.flatnonzero(forces).tolist()
        alone = mechanics.twists * mechanics.size(twist) / mechanics.size(mechanics.twists.T)
        return tuple([i for i in pushing if self.blocked(alone[:, i])] or pushing)

    def travel_drives(self) -> Drives:
        """Return each robot's command along its path."""
        return self._spread(self.journey.drives(), self.working) if self.journey else self.at_rest()

    def push_drives(self, twist: Array, limit: float) -> Drives:
        """Return each robot's command with its contact under a twist."""
        holding = self.held >= 0
        robots, headings = self.positions[holding], self.headings[holding]
        return self._spread(self._drive.drives(self._pose, twist, robots, headings, limit), holding)

    def at_rest(self) -> Drives:
        """Return the command for all to stand."""
        return Drives.zeros(len(self.positions))

    def _spread(self, some: Drives, rows: Mask) -> Drives:
        drives = self.at_rest()
        drives.velocities[rows], drives.turns[rows] = some
        return drives
