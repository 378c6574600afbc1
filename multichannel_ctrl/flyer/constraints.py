"""What a free-flyer must keep to: its speed limits and its zones. And what it therefore refuses."""

from math import hypot, inf

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.tube import gaps, stopping_gaps
from multichannel_ctrl.flyer.route import nearest_free
from multichannel_ctrl.model.references import Reference, Target, Trajectory
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World

LEEWAY = 1.005
"""A reference may pass a limit by this factor, so that one made at the limit is not refused."""
PARTS = 8
"""The chords into which each leg of a trajectory is cut, to be checked."""
MARGIN = 1.5
"""The gap, in tolerances, that a goal must keep whose way is not known ahead."""
SPEED_MARGIN = 0.02
"""The share of a speed limit by which feedback may pass it."""
LEAST_SPEED_ROOM = 0.05
"""The share of it that feedback has even where the reference leaves less."""
KEPT_GAP = 0.7
"""A manoeuvre outlives a change of the world if it keeps this share of the gaps that it had."""


class Constraints:
    """A scenario's limits, and the tests of a motion against them and against a world.

    Attributes:
        limits: On the speed and the angular speed; inf for none.
        limited: Whether there is either.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.radius = scenario.radius
        self.limits = (scenario.limits.speed or inf, scenario.limits.angular_speed or inf)
        self.limited = self.limits != (inf, inf)
        self._margin = MARGIN * scenario.tolerance.position
        self._axes = 2 if scenario.planar else 3

    def refusal(self, world: World, reference: Reference, now: float) -> str:
        """Return why a reference cannot be followed from a time on, or "".

        A function of time is not known ahead: see :meth:`breach`.
        """
        if (world.empty and not self.limited) or reference.end_time == inf:
            return ""
        goal = reference.final_pose[: self._axes]
        if why := world.blocker(goal, self.radius - 1e-9):
            return f"the goal {_place(goal)} is {why}"
        if not isinstance(reference, Trajectory) or now >= reference.end_time:
            return ""
        times, points, twists = reference.sample(PARTS)
        later = times >= now
        return self._first_breach(world, times[later], points[later], twists[later], self.radius)

    def speed_room(self, twist: Vector) -> Array:
        """Return by how much the speed and the spin may differ from those of a twist."""
        sizes = (hypot(*twist[: self._axes]), hypot(*twist[self._axes :]))
        limits = np.array(self.limits)
        room: Array = np.maximum((1.0 + SPEED_MARGIN) * limits - sizes, LEAST_SPEED_ROOM * limits)
        return room

    def clear(self, world: World, pose: Vector, step: Array) -> bool:
        """Return whether the body touches nothing on a straight step from a pose."""
        start = np.array(pose[: self._axes])
        line = np.array([start, start + step[: self._axes]])
        return bool(gaps(world, line, self.radius, self._margin)[0] >= 0.0)

    def free_pose(self, world: World, pose: Vector) -> Vector:
        """Return a pose itself if the body fits there, and otherwise the nearest where it does."""
        point = pose[: self._axes]
        if not world.blocker(point, self.radius):
            return pose
        found = nearest_free(world, np.array(point), self.radius + self._margin)
        return pose if found is None else (*found.tolist(), *pose[self._axes :])

    def breach(self, world: World, target: Target, time: float, distance: float) -> str:
        """Return what a target breaks, if it goes straight on for some distance."""
        point, velocity = np.array(target.pose[: self._axes]), np.array(target.twist[: self._axes])
        ahead = point + velocity * distance / (hypot(*velocity) + 1e-300)
        samples = np.full(2, time), np.array([point, ahead]), np.array([target.twist] * 2)
        return self._first_breach(world, *samples, self.radius + self._margin)

    def outlives(
        self, plan: Manoeuvre, time: float, before: World, after: World, braking: float
    ) -> bool:
        """Return whether what is left of a manoeuvre, made for one world, is safe in another."""
        _, points, twists = plan.sample(plan.times[plan.interval(time)], 2)
        velocities, radius = twists[:, : self._axes], self.radius
        then, now = (
            np.concatenate(
                [
                    np.minimum(gaps(world, points, radius, radius), 0.5 * radius),
                    np.minimum(stopping_gaps(world, points, velocities, radius, braking), 1e-3),
                ]
            )
            for world in (before, after)
        )
        return bool((now >= np.minimum(KEPT_GAP * then, then)).all())

    def _first_breach(
        self, world: World, times: Array, points: Array, twists: Array, radius: float
    ) -> str:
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
        touching = np.flatnonzero(gaps(world, points, radius, 1e-3) < -1e-9)
        if not len(touching):
            return ""
        first = touching[0]
        chord = np.linspace(points[first], points[first + 1], 50)
        worst = chord[world.clearance(chord, radius).argmin()].tolist()
        why = world.blocker(worst, self.radius) or "too near an obstacle or keep-in edge"
        return f"the trajectory passes {_place(worst)} at {times[first]:.2f} s, which is {why}"


def _place(point: Vector) -> str:
    return "(" + ", ".join(f"{round(value, 3) + 0.0:g}" for value in point) + ")"
