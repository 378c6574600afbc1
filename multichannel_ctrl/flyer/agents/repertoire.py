"""The repertoire of a body whose channels are held by agents.

It flies one manoeuvre after another, each from the state at hand to rest. At the goal it coasts
with no force, and asks for a correction when it would drift out before one could end.
"""

from math import hypot, inf

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.carrying import Carrying, drifted
from multichannel_ctrl.flyer.agents.crew import Crew
from multichannel_ctrl.flyer.agents.flight import Flight
from multichannel_ctrl.flyer.agents.legs import Legs
from multichannel_ctrl.flyer.agents.planner import AgentPlanner
from multichannel_ctrl.flyer.agents.request import AgentAnswer, AgentPlan, AgentRequest
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim, Bounds
from multichannel_ctrl.flyer.behaviours.interface import Adoption, Behaviour, Situation, Tracking
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Plan
from multichannel_ctrl.switching.packing import FOREIGN, pack, unpack

HOLD = 0.85
"""The error, in tolerances, that a correction at the goal stays within."""
CANNOT_HOLD = 1.5
"""A body that passes this error before an agent can move is brought back, not held."""
PLANNED_SPEED = 0.95
"""The share of a speed limit that a plan may use."""
TIME_FACTOR = 2.0
"""The default of that setting."""
FORESIGHT = 3.0
"""How far ahead a moving target is looked at, in times for a correction."""
FORESIGHT_SAMPLES = 40
"""At how many times."""


class AgentRepertoire:
    """Makes the tasks for the agents' planner, and the behaviours that fly its answers."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, crew: Crew) -> None:
        self._vehicle = vehicle
        self._team = crew.team
        self._limits = scenario.limits
        self._planner = AgentPlanner(vehicle, crew.travel)
        self._legs = Legs(self._planner, scenario.radius + hypot(*scenario.body.center_of_mass))

    def hold(
        self, situation: Situation, aim: Reference | None, current: Behaviour | None
    ) -> Carrying:
        """Return the behaviour that coasts, or that flies on until a new plan takes over."""
        lead = self._planner.correction_time(max(len(situation.active), 1))
        before = current if isinstance(current, Carrying) else None
        return Carrying(self._vehicle, self._team, aim, lead, before)

    def stop(self, situation: Situation, current: Behaviour | None) -> tuple[Behaviour, Vector]:
        """Return the behaviour that comes to rest as soon as the agents can brake, and where."""
        belief, agents = situation.belief, max(len(situation.active), 1)
        center = self._legs.stopping_pose(
            belief.pose, belief.twist.tolist(), agents, situation.world
        )
        pose, _ = self._vehicle.origin_state(center, self._vehicle.still)
        carrying = self.hold(situation, FixedGoal(pose), current)
        carrying.parking = True
        return carrying, pose

    def outlives(self, situation: Situation, current: Behaviour, before: World) -> bool:
        """Return whether a manoeuvre under way is clear in this world."""
        flight = current.flight if isinstance(current, Carrying) else None
        return not flight or self._legs.clear(flight.burns.states, situation.world)

    def stopping_distance(self, situation: Situation, speed: float) -> float:
        """Return how far the body goes in the time that a correction takes."""
        return speed * self._planner.correction_time(max(len(situation.active), 1))

    def request(self, situation: Situation, aim: Reference | None, current: Behaviour) -> Vector:
        """Return the packed request, which says whether the manoeuvre under way can be finished."""
        assert isinstance(current, Carrying)
        belief, world = situation.belief, situation.world
        here, _ = self._vehicle.origin_state(belief.pose, self._vehicle.still)
        task = self._task(situation, aim or FixedGoal(here))
        if aim is None:
            task = self._legs.braking(task, world)
        safe = (
            current.flight
            and not current.flight.astray
            and self.outlives(situation, current, world)
        )
        return pack(AgentRequest(task, world, bool(safe)))

    def answer(self, request: Vector, deadline: float) -> Vector:
        """Return the packed answer."""
        asked = unpack(AgentRequest, request)
        if asked.task.pushes.shape != self._vehicle.pushes.shape:
            raise InputError(FOREIGN)
        burns, refusal = self._legs.answer(asked, deadline) if asked.task.held else (None, "")
        if not burns:
            return pack(AgentAnswer(None, refusal))
        plan = AgentPlan(
            burns.task, burns.schedule, burns.states, burns.throttles, burns.miss, burns.excess
        )
        return pack(AgentAnswer(plan, refusal))

    def adopt(self, situation: Situation, answer: Vector, current: Behaviour) -> Adoption:
        """Return the behaviour that flies an answer's manoeuvre, or that finishes the last one."""
        assert isinstance(current, Carrying)
        (plan, refusal), vehicle = unpack(AgentAnswer, answer), self._vehicle
        if refusal or (plan and plan.task.held != self._team.active):
            return Adoption(None, None, refusal)
        if not plan:
            return Adoption(current.flying(current.flight, situation))
        burns = ScheduledBurns(vehicle, plan.task, plan.schedule)
        burns.states[:], burns.throttles[:] = plan.states, plan.throttles
        burns.miss, burns.excess = plan.miss, plan.excess
        time = situation.belief.time
        patience = inf if plan.task.aim is Aim.BRAKE else self._planner.round_time
        flight = Flight(vehicle, self._team, burns, time, patience)
        times, kept = np.unique(time + np.cumsum([0.0, *burns.seconds]), return_index=True)
        centers = burns.states[kept, : vehicle.body.pose_size].tolist()
        poses = [vehicle.origin_state(center, vehicle.still)[0] for center in centers]
        return Adoption(current.flying(flight, situation), Plan(times.tolist(), poses))

    def _task(self, situation: Situation, aim: Reference) -> AgentTask:
        """Return the task of getting onto a reference, or of staying on it."""
        vehicle, belief, team = self._vehicle, situation.belief, self._team
        times = np.zeros(1)
        if belief.time < aim.end_time:
            horizon = FORESIGHT * self._planner.correction_time(max(len(team.active), 1))
            times = np.linspace(0.0, horizon, FORESIGHT_SAMPLES)
        targets = [
            vehicle.center_target(aim.at(belief.time + each)).pose for each in times.tolist()
        ]
        tracking = Tracking.of(vehicle, belief, aim.at(belief.time))
        soon = drifted(vehicle, belief, tracking, self._planner.round_time)
        holding = (
            vehicle.in_tolerances(tracking.error) < 1.0 and soon < CANNOT_HOLD and len(times) == 1
        )
        distance, angle = vehicle.zone
        # Of a gentle start only the force applies: each agent reaches a channel that is unconfirmed
        # just when it must brake with it, so its speeds would bind all the way.
        bounds = Bounds(
            distance=distance,
            angle=angle,
            corridor=HOLD * distance if holding else inf,
            swing=HOLD * angle if holding else inf,
            speed=PLANNED_SPEED * (self._limits.speed or inf),
            angular_speed=PLANNED_SPEED * (self._limits.angular_speed or inf),
            throttle=situation.force_share * vehicle.curve.most,
        )
        return AgentTask(
            pose=belief.pose,
            twist=belief.twist.tolist(),
            load=belief.steady_drift.tolist(),
            pushes=belief.response.pushes * situation.usable,
            least=situation.least_impulses / vehicle.step,
            held=team.active,
            attached=team.attached,
            wait=team.wait(),
            times=times,
            targets=np.array(targets),
            aim=Aim.HOLD if holding else Aim.ARRIVE,
            time_factor=situation.time_factor or TIME_FACTOR,
            bounds=bounds,
        )
