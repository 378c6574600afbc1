"""Where the next manoeuvre ends: at the goal, at a corner of the route, or just at rest.

Braking may be seconds away, so every manoeuvre is planned to its end at rest, inside a corridor
that is clear. One that does not stay clear is not flown while there is another way.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.planner import AgentPlanner, sound
from multichannel_ctrl.flyer.agents.request import AgentRequest
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim
from multichannel_ctrl.flyer.route import NoRouteError, find_route
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World

MARGIN = 0.5
"""The gap that a route keeps where there is room, in body radii."""
CORRIDOR = 0.6
"""The share of a leg's gap by which a plan may leave the leg."""
SHORTCUT = 0.6
"""A corner is left out if the way past it keeps this share of the route's gap."""
SHORTER = (0.3, 0.1)
"""The shares of a leg that are tried if no plan is found for all of it. Short legs are nearly
linear, and for those the theorem promises a plan."""
STOP_TIME = 0.6
"""A stop ends where the body would coast to in this share of the time for a correction."""
STOP_STEPS = 20
"""In how many steps that point is drawn back from a wall."""
MOVING = 0.5
"""The speed, in tolerances a second, above which a stop is worth a manoeuvre of its own."""


class Legs:
    """Answers requests for a body that is kept clear as a ball about its centre of mass."""

    def __init__(self, planner: AgentPlanner, radius: float) -> None:
        self._planner, self._radius = planner, radius

    def answer(self, request: AgentRequest, deadline: float) -> tuple[ScheduledBurns | None, str]:
        """Return the first manoeuvre that is sound and clear, or else the least harmful.

        There is none where the one under way should be finished, or where a refusal says why.
        """
        task, world, tried = request.task, request.world, []
        try:
            leg = self._first_leg(task, world)
        except NoRouteError as error:
            return None, str(error)
        for option in self._options(leg, world):
            tried.append(burns := self._planner.plan(option, deadline))
            if sound(burns) and self.clear(burns.states, world):
                return burns, ""
            if request.can_wait:
                return None, ""
        return min(tried, key=lambda burns: (not self.clear(burns.states, world), burns.cost)), ""

    def clear(self, states: Array, world: World) -> bool:
        """Return whether the body touches nothing on its way through some states."""
        if world.empty:
            return True
        points = states[:, : world.dimension]
        wanted = min(self._radius, float(world.clearance(points[0], self._radius)))
        return bool(world.segment_clearance(points[:-1], points[1:], self._radius).min() >= wanted)

    def stopping_pose(self, pose: Vector, twist: Vector, agents: int, world: World) -> Vector:
        """Return a pose ahead at which the body can come to rest, short of any wall."""
        step = np.multiply(twist, STOP_TIME * self._planner.correction_time(agents))
        step *= 1.0 + 0.5 * self._planner.braking_time(twist) / self._planner.correction_time(
            agents
        )
        if not world.empty:
            axes, wanted = world.dimension, (1.0 + SHORTCUT * MARGIN) * self._radius
            shares = np.linspace(0.0, 1.0, STOP_STEPS + 1)
            ends = pose[:axes] + shares[:, None] * step[:axes]
            gaps = world.segment_clearance(ends[0], ends, wanted)
            step[:axes] *= shares[gaps >= self._radius + SHORTCUT * (gaps[0] - self._radius)].max(
                initial=0.0
            )
        return displace(pose, step.tolist())

    def braking(self, task: AgentTask, world: World) -> AgentTask:
        """Return the task of taking away as much speed as the channels can."""
        return self._stop(task, world)._replace(aim=Aim.BRAKE)

    def _options(self, task: AgentTask, world: World) -> Iterator[AgentTask]:
        """Yield the task, and then what to try if it cannot be done."""
        yield task
        if task.aim is not Aim.ARRIVE or len(task.times) > 1:
            return
        speeds = task.sizes(task.twist)
        if max(speeds[0] / task.bounds.distance, speeds[1] / task.bounds.angle) > MOVING:
            yield self._stop(task, world)
            yield self.braking(task, world)
            return
        way = pose_difference(task.pose, task.target(0.0))
        for share in SHORTER:
            yield self._towards(task, displace(task.pose, [share * part for part in way]), world)

    def _stop(self, task: AgentTask, world: World) -> AgentTask:
        pose = self.stopping_pose(task.pose, task.twist, len(task.held), world)
        return self._towards(task, pose, world)

    def _first_leg(self, task: AgentTask, world: World) -> AgentTask:
        """Return the task for the route's first leg, with its share of the turn."""
        if world.empty or task.aim is not Aim.ARRIVE or len(task.times) > 1:
            return task
        axes, goal, radius = world.dimension, task.target(0.0), self._radius
        route = find_route(world, task.pose[:axes], goal[:axes], radius, MARGIN * radius)
        gaps = world.segment_clearance(route.points[0], route.points[1:], (1.0 + MARGIN) * radius)
        wanted = np.minimum(np.minimum.accumulate(route.clearances), MARGIN * radius)
        last = np.flatnonzero(gaps - radius >= SHORTCUT * np.abs(wanted)).max(initial=0)
        if last < len(gaps) - 1:
            leg = route.points[last + 1] - route.points[0]
            turn = np.multiply(
                pose_difference(task.pose, goal)[axes:], np.linalg.norm(leg) / route.length
            )
            goal = displace(task.pose, [*leg.tolist(), *turn.tolist()])
        return self._towards(task, goal, world)

    def _towards(self, task: AgentTask, pose: Vector, world: World) -> AgentTask:
        """Return the task of coming to rest at a pose, in the corridor that the way there has."""
        bounds, axes = task.bounds._replace(corridor=inf, swing=inf), world.dimension
        if not world.empty:
            gap = float(world.segment_clearance(task.pose[:axes], pose[:axes])) - self._radius
            bounds = bounds._replace(corridor=max(CORRIDOR * gap, 0.5 * bounds.distance))
        return task._replace(
            times=np.zeros(1), targets=np.array([pose]), aim=Aim.ARRIVE, bounds=bounds
        )
