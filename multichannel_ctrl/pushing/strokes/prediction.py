"""What a sequence of strokes costs, and whether V stays under its envelope along it.

A *stroke* is one push, held for a length. Costs are in seconds: pushing, travelling, and a
price for each robot that changes its contact.
"""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.scenario import Tolerance
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, advance, difference
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.surroundings import Surroundings

MOST_TURN = 3.0
"""The radians that one stroke may turn, short of π where its direction would be in doubt."""

SHARES = np.concatenate([[0.0, 0.002, 0.008, 0.025], np.linspace(0.0, 1.0, 17)[1:]])
"""Where along a stroke V is looked at."""

_EXCESS_STEP = 6.0  # Relocations that passing the envelope costs at all: more than a usual plan.
_EXCESS_ONSET = 1e3  # How steeply that cost sets in, so that rounding does not incur it.
_EXCESS_SLOPE = 60.0  # Relocations for each factor of e, so that the least excess wins.
_DRIFT_COST = 10.0  # Relocations for straying by the object's length.
_STROKE_COST = 0.05  # Relocations for each stroke, so that of equal plans the shorter wins.
_TIGHT_COST = 3.0  # Relocations for ending where robots cannot get round the object.
_TIGHTER = 0.9  # Of the goal's own clearance, below which a place counts as tight.
_MOST_SAMPLES = 100.0  # Poses along a stroke that are checked for clearance.
_SAME_SEAT = 1e-5  # Metres of way that are only rounding.


class StrokeTask(NamedTuple):
    """One goal, and the rules on the way to it.

    Attributes:
        goal: The pose of the centre of mass.
        tolerance: How near a plan must end.
        envelope: The bound on V now.
        decay_rate: Its rate in contact time.
        usable: The contacts that may be used.
        surroundings: What is in the way.
        parks: Whether idle robots keep out of the way, and not at a contact.
    """

    goal: Array
    tolerance: Tolerance
    envelope: float
    decay_rate: float
    usable: Mask
    surroundings: Surroundings
    parks: bool


class StrokePlan(NamedTuple):
    """Some strokes, and the state after them.

    Attributes:
        pose: The object's.
        seats: Each robot's contact, or the nearest one.
        away: How far each is from that contact.
        time: The contact time spent.
        cost: Of all the strokes.
        excess: The most that V passes its envelope, as a logarithm; 0 if it never does.
        motions: Each stroke's push times its length.
        first: The contacts of the first stroke, those of idle robots included.
    """

    pose: Array
    seats: tuple[int, ...]
    away: tuple[float, ...]
    time: float = 0.0
    cost: float = 0.0
    excess: float = 0.0
    motions: tuple[Array, ...] = ()
    first: tuple[int, ...] = ()


class StrokePredictor:
    """Predicts strokes for one task."""

    def __init__(self, mechanics: Mechanics, lyapunov: PoseLyapunov, task: StrokeTask) -> None:
        self.mechanics, self.lyapunov, self.task = mechanics, lyapunov, task
        self.relocation = mechanics.relocation

    def total(self, plan: StrokePlan) -> float:
        """Return a plan's cost with the penalty for passing the envelope."""
        return plan.cost + float(self.penalty(np.array(plan.excess)))

    def penalty(self, excess: Array) -> Array:
        """Return the cost of passing the envelope: more than any usual plan's, if at all."""
        excess = np.maximum(excess, 0.0)
        return np.asarray(
            self.relocation
            * (np.minimum(excess * _EXCESS_ONSET, _EXCESS_STEP) + _EXCESS_SLOPE * excess)
        )

    def excess(self, poses: Array, times: Array) -> Array:
        """Return log(V / envelope) at poses that are reached after some contact time."""
        values = self.lyapunov.value(difference(poses, self.task.goal))
        return np.asarray(
            np.log(values / self.task.envelope + 1e-12) + self.task.decay_rate * times
        )

    def arrives(self, poses: Array) -> Mask:
        """Return whether poses are near enough to the goal."""
        return self.mechanics.shape.within(poses, self.task.goal, self.task.tolerance)

    def duration(self, lengths: Array, speeds: Array) -> Array:
        """Return how long strokes take, at a top speed and braking at their end."""
        braking = self.mechanics.braking
        peaks = np.minimum(speeds, np.sqrt(2.0 * braking * np.maximum(lengths, 1e-12)))
        return np.asarray(lengths / peaks + 0.5 * peaks / braking)

    def drift_cost(self, pushes: Array) -> Array:
        """Return the cost per metre of straying, which one robot does more than two."""
        mechanics, alone = self.mechanics, (pushes > 0.0).sum(axis=-1) == 1
        return np.asarray(
            alone * _DRIFT_COST * mechanics.drift * self.relocation / mechanics.length
        )

    def change(self, held: Mask, wanted: Mask, seated: bool = True) -> Array:
        """Estimate the cost of getting from each of a sets of contacts to each of b: (a, b)."""
        ways = np.where(held[:, :, None], self.mechanics.contacts.ways, np.inf).min(axis=1)
        new = wanted & ~(held[:, None] & seated)
        return self._travel(new.sum(axis=2), np.where(new, ways[:, None], 0.0).max(axis=2))

    def extend(self, plan: StrokePlan, motion: Array, later: Mask) -> StrokePlan:
        """Add a stroke to a plan. Its cost is infinite if the stroke cannot be made.

        Args:
            plan: So far.
            motion: The stroke's push times its length.
            later: The contacts that later strokes need, which idle robots should keep.
        """
        mechanics, task = self.mechanics, self.task
        if task.parks:
            seats, at_work = self._call(plan, motion > 0.0)
        else:
            seats = self._seat(plan.seats, motion > 0.0, later)
            at_work = np.ones(len(seats), bool)
        twist = mechanics.twists @ motion
        length = float(mechanics.size(twist))
        if len(seats) < len(plan.seats) or abs(twist[2]) > MOST_TURN:
            return plan._replace(cost=np.inf)
        contacts = np.array(seats)[at_work]
        occupied = np.bincount(contacts, minlength=len(motion)) > 0
        speed = length * mechanics.top_rate(motion, occupied)
        left = self.duration(length * (1.0 - SHARES), speed)
        poses = advance(plan.pose, SHARES[:, None] * twist)
        excess = float(self.excess(poses, plan.time + left[0] - left)[1:].max())

        ways = (mechanics.contacts.ways[plan.seats, seats] + plan.away) * at_work
        moves = np.array(((np.not_equal(plan.seats, seats) | (ways > _SAME_SEAT)) & at_work).sum())
        cost = float(left[0] + self._travel(moves, ways.max()) + self.drift_cost(motion) * length)
        cost += _STROKE_COST * self.relocation
        if not task.surroundings.empty:
            cost += self._obstacle_cost(plan.pose, twist, tuple(contacts))
        return StrokePlan(
            poses[-1],
            seats,
            tuple(((np.array(plan.away) + length) * ~at_work).tolist()),
            plan.time + float(left[0]) + mechanics.period,
            plan.cost + cost,
            max(plan.excess, excess),
            (*plan.motions, motion),
            plan.first or tuple(sorted(contacts.tolist())),
        )

    def _travel(self, moves: Array, farthest: Array) -> Array:
        seconds = (moves > 0) * self.mechanics.stops + farthest / self.mechanics.speed
        return np.asarray(seconds + moves * self.relocation)

    def _obstacle_cost(self, pose: Array, twist: Array, seats: tuple[int, ...]) -> float:
        """Return infinity if a stroke hits something, and a price if it ends in a tight place."""
        mechanics, around = self.mechanics, self.task.surroundings
        count = int(min(float(mechanics.size(twist)) / mechanics.gap / 2.0, _MOST_SAMPLES)) + 2
        shares = np.concatenate([SHARES[:3], np.linspace(0.0, 1.0, count)[1:]])
        poses = advance(pose, shares[:, None] * twist)
        if not around.allows(poses, mechanics.contacts.seats[list(seats)], self.task.goal)[-1]:
            return np.inf
        end, goal = around.clearances(np.array([poses[-1], self.task.goal]))[:, 0]
        return _TIGHT_COST * self.relocation * bool(end < min(around.room, _TIGHTER * goal))

    def _call(self, plan: StrokePlan, needed: Mask) -> tuple[tuple[int, ...], Mask]:
        """Call the nearest robots to a stroke. Return each one's contact, and who was called."""
        seats, idle, wanted = list(plan.seats), set(range(len(plan.seats))), np.flatnonzero(needed)
        ways = self.mechanics.contacts.ways[wanted][:, seats] + plan.away
        for row in np.argsort(ways.min(axis=1), kind="stable").tolist():
            robot = min(idle, key=ways[row].__getitem__)
            seats[robot] = int(wanted[row])
            idle.remove(robot)
        return tuple(seats), np.array([robot not in idle for robot in range(len(seats))])

    def _seat(self, seats: tuple[int, ...], needed: Mask, later: Mask) -> tuple[int, ...]:
        """Return each robot's contact for a stroke, moving few; fewer if they do not all fit."""
        contacts, usable = self.mechanics.contacts, self.task.usable
        chosen = {seats.index(seat): seat for seat in seats if needed[seat]}
        ousted = contacts.conflicts[needed].any(axis=0) | ~usable
        for contact in np.flatnonzero(needed).tolist():
            if contact not in chosen.values():
                ranks = [
                    (not ousted[seat], later[seat], contacts.ways[seat, contact], robot)
                    for robot, seat in enumerate(seats)
                    if robot not in chosen
                ]
                chosen[min(ranks)[-1]] = contact
        for robot in sorted(set(range(len(seats))) - set(chosen), key=lambda i: ousted[seats[i]]):
            taken = list(chosen.values())
            free = usable & ~contacts.conflicts[taken].any(axis=0)
            free[taken] = False
            if not free.any():
                return ()
            options = free & later if (free & later).any() and not free[seats[robot]] else free
            ways = np.where(options, contacts.ways[seats[robot]], np.inf)
            chosen[robot] = int(ways.argmin())
        return tuple(chosen[robot] for robot in range(len(seats)))
