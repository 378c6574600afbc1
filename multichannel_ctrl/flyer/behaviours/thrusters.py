"""The repertoire of a body whose channels switch at once."""

import numpy as np

from multichannel_ctrl.flyer.behaviours.brake import Brake
from multichannel_ctrl.flyer.behaviours.decay import Decay
from multichannel_ctrl.flyer.behaviours.follow import Follow
from multichannel_ctrl.flyer.behaviours.hold import Hold
from multichannel_ctrl.flyer.behaviours.interface import Adoption, Behaviour, Situation
from multichannel_ctrl.flyer.behaviours.steering import Steering
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.planning.planner import Planner
from multichannel_ctrl.flyer.planning.request import Answer, Request, pace
from multichannel_ctrl.flyer.planning.routed import Router
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Plan
from multichannel_ctrl.switching.notices import Notices
from multichannel_ctrl.switching.packing import pack, unpack

MOST_SCHEDULES = 12
"""The schedules that one goal may use up. A body that spoils more is not as its model says."""
SLOWER = 0.5
"""After a manoeuvre that the body could not follow, the next has this share of its speeds."""
SLOWEST = (0.1, 0.3)
"""The least speed and spin to which that leads, in m/s and rad/s."""


class Thrusters:
    """Plans manoeuvres, follows them and holds; or keeps the decay rate of given gains."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, notices: Notices) -> None:
        self._vehicle = vehicle
        self._notices = notices
        self._constraints = Constraints(scenario)
        self._tuner = Tuner(vehicle, scenario.controller)
        self._planner = Planner(vehicle, scenario.radius)
        self._dwell = scenario.controller.dwell_time or 0.0
        self._steering = Steering(vehicle, self._dwell)
        self._aim: Reference | None = None
        self._schedules = 0
        self._limits = np.array(self._constraints.limits)

    def hold(
        self, situation: Situation, aim: Reference | None, current: Behaviour | None
    ) -> Behaviour:
        """Return the behaviour that keeps to an aim, and says when that needs a plan."""
        vehicle, fresh = self._vehicle, aim is not self._aim
        if fresh:
            self._aim = aim
            self._schedules = 0
            self._limits = np.array(self._constraints.limits)
        if aim is None:
            return Brake(vehicle, turning=not situation.testing)
        if self._decays(situation) and (fresh or not isinstance(current, Decay | Hold)):
            assert self._tuner.given
            return Decay(vehicle, self._tuner.given, aim, self._notices)
        return Hold(vehicle, self._constraints, self._steering, aim)

    def stop(self, situation: Situation, current: Behaviour | None) -> tuple[Behaviour, Vector]:
        """Return the behaviour that brakes in a straight line, and the pose at which it ends."""
        if isinstance(current, Follow) and current.lost and not situation.caution:
            _, _, twists = current.plan.sample(current.plan.times[0], 1)
            slower = SLOWER * self._vehicle.sizes(twists.T).max(axis=1)
            self._limits = np.minimum(self._limits, np.maximum(slower, SLOWEST))
        plan = self._router(situation).stop()
        time = situation.belief.time
        return Follow(self._vehicle, self._constraints, self._steering, plan, time), plan.final_pose

    def outlives(self, situation: Situation, current: Behaviour, before: World) -> bool:
        """Return whether a manoeuvre that was safe in another world is safe in this one."""
        if not isinstance(current, Follow):
            return True
        time, braking = situation.belief.time, self._router(situation).braking
        return self._constraints.outlives(current.plan, time, before, situation.world, braking)

    def stopping_distance(self, situation: Situation, speed: float) -> float:
        """Return how far the body goes if it has to stop from a speed."""
        return speed**2 / (2.0 * self._router(situation).braking)

    def request(self, situation: Situation, aim: Reference | None, current: Behaviour) -> Vector:
        """Return the packed request, with the schedule under way if it leads to the same goal."""
        belief, previous = situation.belief, None
        goal = aim.at(belief.time).pose if aim else belief.pose
        if isinstance(current, Follow) and current.plan.sets:
            miss = self._vehicle.in_tolerances(pose_difference(current.plan.final_pose, goal))
            usable = situation.usable[np.unique(current.plan.sets)].all()
            if miss < 3.0 and usable and current.plan.end_time > belief.time + self._vehicle.step:
                previous = current.plan
        request = self._describe(situation, goal, belief.response.pushes)
        scheduling = self._schedules < MOST_SCHEDULES
        return pack(request._replace(scheduling=scheduling, previous=previous))

    def answer(self, request: Vector, deadline: float) -> Vector:
        """Return the packed answer."""
        return pack(self._planner.answer(unpack(Request, request), deadline))

    def adopt(self, situation: Situation, answer: Vector, current: Behaviour) -> Adoption:
        """Return the follower of an answer's manoeuvre, unless that has come too late to fit."""
        plan, refusal = unpack(Answer, answer)
        if refusal:
            return Adoption(None, None, refusal)
        time = situation.belief.time
        options = [plan]
        if time > plan.times[0]:
            # A body that waited at rest is better served by the same plan, started now.
            options.append(plan.delayed(time - plan.times[0]))
        follows = [
            Follow(self._vehicle, self._constraints, self._steering, each, time) for each in options
        ]
        shares = [each.tube_share(situation) for each in follows]
        follow = follows[int(np.argmin(shares))]
        if len(options) > 1 and min(shares) > 1.0:
            return Adoption(None)
        old_sets = set(current.plan.sets) if isinstance(current, Follow) else set()
        self._schedules += not set(plan.sets) <= old_sets
        return Adoption(follow, Plan(follow.plan.times, follow.plan.poses))

    def _describe(self, situation: Situation, goal: Vector, pushes: Array) -> Request:
        """Return the request for a new manoeuvre to a goal."""
        vehicle, belief = self._vehicle, situation.belief
        pose, twist = vehicle.origin_state(belief.pose, belief.twist.tolist())
        limits = np.minimum(self._limits, situation.speeds)
        time_factor, shortest = pace(vehicle, self._tuner, pose, goal, situation.time_factor)
        # A stuck channel's load turns with the body, and dwarfs any other.
        load, stuck = belief.steady_load, np.zeros(vehicle.body.size)
        if situation.stuck:
            load, stuck = stuck, vehicle.frame(belief.pose).T @ load
        return Request(
            time=belief.time,
            pose=pose,
            twist=twist,
            goal=goal,
            limits=limits.tolist(),
            force_share=situation.force_share,
            time_factor=time_factor,
            shortest=shortest,
            dwell=max(self._dwell, vehicle.min_on_time),
            active=situation.active,
            pushes=pushes * situation.usable,
            load=load.tolist(),
            stuck=stuck.tolist(),
            world=situation.world,
        )

    def _decays(self, situation: Situation) -> bool:
        """Return whether given gains set the motion. Limits and zones need a plan."""
        return bool(self._tuner.given) and situation.world.empty and not self._constraints.limited

    def _router(self, situation: Situation) -> Router:
        """Return the maker of stops.

        Its channels are the stated ones, scaled in coarse steps, so that their authority seldom
        has to be worked out again within a control period.
        """
        belief = situation.belief
        pushes = self._vehicle.pushes * max(round(belief.response.strength, 1), 0.1)
        return self._planner.router(self._describe(situation, belief.pose, pushes))
