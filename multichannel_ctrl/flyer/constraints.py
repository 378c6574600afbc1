"""What a free-flyer must keep to: its speed limits and its zones. And what it therefore refuses."""

from math import hypot, inf

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.tube import gaps, stopping_gaps
from multichannel_ctrl.model.references import Reference, Trajectory
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World

LEEWAY = 1.005
"""A reference may pass a limit by this factor, so that one made at the limit is not refused."""
PARTS = 8
"""The chords into which each leg of a trajectory is cut, to be checked."""
MARGIN = 1.5
"""The gap, in tolerances, that a goal must keep whose way is not known ahead."""
OVERSHOOT_SHARE = 0.5
"""The share of the gap at a goal, and of each limit, that is left to feedback, which overshoots."""
KEPT_GAP = 0.7
"""A manoeuvre outlives a change of the world if it keeps this share of the gaps that it had."""


class Constraints:
    """A scenario's limits and zones. The zones may change.

    Attributes:
        world: The zones now.
        limits: On the speed and the angular speed; inf for none.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.world, self.radius = World.of(scenario), scenario.radius
        self.limits = scenario.limits.speed or inf, scenario.limits.angular_speed or inf
        self._margin = MARGIN * scenario.tolerance.position
        self._axes = 2 if scenario.planar else 3

    @property
    def any(self) -> bool:
        """Whether there is a limit or a zone."""
        return self.limits != (inf, inf) or not self.world.empty

    def refusal(self, reference: Reference, now: float) -> str:
        """Return why a reference cannot be followed from a time on, or "".

        A function of time is not known ahead: see :meth:`breach`.
        """
        if not self.any or reference.end_time == inf:
            return ""
        goal = reference.final_pose[: self._axes]
        if why := self.world.blocker(goal, self.radius - 1e-9):
            return f"the goal {_place(goal)} is {why}"
        if not isinstance(reference, Trajectory) or now >= reference.end_time:
            return ""
        times, points, twists = reference.sample(PARTS)
        later = times >= now
        return self._first_breach(times[later], points[later], twists[later], self.radius)

    def room(self, goal: Vector, zone: tuple[float, float], seconds: float) -> float:
        """Return the error, in tolerances, that plain feedback may undo in about some time."""
        rooms = [limit * seconds / size for limit, size in zip(self.limits, zone, strict=True)]
        if not self.world.empty:
            distance = self.world.clearance(goal[: self._axes], self.radius + 20.0 * zone[0])
            rooms.append((float(distance) - self.radius) / zone[0])
        return OVERSHOOT_SHARE * min(rooms)

    def breach(self, reference: Reference, time: float, seconds: float, braking: float) -> str:
        """Return what a reference breaks, if it goes on as now for some time and then brakes."""
        pose, twist, _ = reference.at(time)
        point, velocity = np.array(pose[: self._axes]), np.array(twist[: self._axes])
        ahead = point + velocity * (seconds + hypot(*velocity) / (2.0 * braking))
        samples = np.full(2, time), np.array([point, ahead]), np.array([twist] * 2)
        return self._first_breach(*samples, self.radius + self._margin)

    def outlives(self, plan: Manoeuvre, time: float, before: World, braking: float) -> bool:
        """Return whether what is left of a manoeuvre, made for another world, is safe in this."""
        _, points, twists = plan.sample(plan.times[plan.interval(time)], 2)
        velocities, radius = twists[:, : self._axes], self.radius
        then, now = (
            np.concatenate(
                [
                    np.minimum(gaps(world, points, radius, radius), 0.5 * radius),
                    np.minimum(stopping_gaps(world, points, velocities, radius, braking), 1e-3),
                ]
            )
            for world in (before, self.world)
        )
        return bool((now >= np.minimum(KEPT_GAP * then, then)).all())

    def _first_breach(self, times: Array, points: Array, twists: Array, radius: float) -> str:
        parts = np.split(twists, [self._axes], axis=1)
        names = ("speed", "m/s"), ("angular_speed", "rad/s")
        for part, limit, (key, unit) in zip(parts, self.limits, names, strict=True):
            sizes = np.linalg.norm(part, axis=1)
            if sizes.max() > LEEWAY * limit:
                return (
                    f"the trajectory reaches {sizes.max():.3g} {unit} at "
                    f"{times[sizes.argmax()]:.2f} s, above limits.{key} of {limit:g} {unit}; "
                    "give it more time"
                )
        touching = np.flatnonzero(gaps(self.world, points, radius, 1e-3) < -1e-9)
        if not len(touching):
            return ""
        first = touching[0]
        chord = np.linspace(points[first], points[first + 1], 50)
        worst = chord[self.world.clearance(chord, radius).argmin()].tolist()
        why = self.world.blocker(worst, self.radius) or "too near an obstacle or keep-in edge"
        return f"the trajectory passes {_place(worst)} at {times[first]:.2f} s, which is {why}"


def _place(point: Vector) -> str:
    return "(" + ", ".join(f"{round(value, 3) + 0.0:g}" for value in point) + ")"
