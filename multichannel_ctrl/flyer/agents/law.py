"""The default law for a free-flyer whose channels are held by agents.

It flies one manoeuvre after another, each from the state at hand to rest. At the goal it coasts
with no force, and plans a correction when the body would drift out before one could end.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, inf
from time import monotonic

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.agents.base import TeamController
from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.flight import Flight
from multichannel_ctrl.flyer.agents.legs import Legs
from multichannel_ctrl.flyer.agents.planner import AgentPlanner
from multichannel_ctrl.flyer.agents.request import AgentAnswer, AgentRequest
from multichannel_ctrl.flyer.agents.situation import Situation
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.planning.durations import check_time_factor
from multichannel_ctrl.flyer.tuning import derive_tuning
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Event, Plan
from multichannel_ctrl.switching.lyapunov import Lyapunov
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

FIRST_LOOK = 0.5
"""Seconds of measurements before the first plan, so that it knows the velocity."""
SECOND_LOOK = 1.5
"""The same after a manoeuvre that ends on target: its last burns blur the velocity."""
BRAKING_GAIN = 0.7
"""With channels that do not span, braking goes on while it leaves this share of the speed."""


class AgentLaw(TeamController):
    """Our law for a scenario's free-flyer with ``agents``."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int], belief: Belief
    ) -> None:
        self._vehicle = vehicle
        planner = AgentPlanner(vehicle, self._set_up_team(scenario, active))
        self._situation = Situation(scenario, vehicle, belief, self._team, planner)
        self._filter, self._round_time = self._situation.filter, planner.round_time
        # The scenario's own goal is not refused here, but by the first plan.
        self._constraints = Constraints(replace(scenario, obstacles=(), keep_in=(), map=None))
        self._legs = Legs(planner, scenario.radius + hypot(*scenario.body.center_of_mass))
        self._flight: Flight | None = None
        self._plan: Plan | None = None
        self._parking: FixedGoal | None = None
        self._serial, self._refusal, self._ceiling, self._braked = 0, "", 0.0, inf
        self._look_until: float | None = None
        self._time = -inf
        lyapunov = Lyapunov(vehicle.body, derive_tuning(scenario))
        super().__init__(lyapunov, vehicle.layout, active, scenario.goal)
        self.channels, self._constraints = scenario.channels, Constraints(scenario)

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference.

        Raises:
            InputError: It breaks a limit or a zone. The goal before it stays.
        """
        self._check_reference(reference)
        if why := self._constraints.refusal(reference, self._time):
            self._notices.append(f"refused: {why}")
            raise InputError(why)
        self._follow(reference)

    def cancel(self, pose: Vector) -> None:
        """Give up the goal, and come to rest as soon as the agents can brake."""
        known = self._filter
        if known.pose:
            agents = max(len(self.active), 1)
            stop = self._legs.stopping_pose(
                known.pose, known.twist, agents, self._constraints.world
            )
            pose = self._origin(stop)
        self._follow(FixedGoal(pose))

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the obstacles."""
        self._set_world(self._constraints.world.with_obstacles(obstacles))

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._set_world(self._constraints.world.with_map(grid))

    def set_time_factor(self, time_factor: float | None) -> None:
        """Push for about this many times the least possible time, from the next plan on."""
        check_time_factor(time_factor)
        self._situation.time_factor = time_factor

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back. Its agent goes to another."""
        before = list(self.available)
        super().set_available(channel, available)
        flight = self._flight
        planned = flight and any(channel in channels for channels in flight.burns.schedule.sets)
        if before != self.available and (planned or self._request or not flight):
            self._abandon(Cause.CHANNEL_RESTORED if available else Cause.CHANNEL_LOST)

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Take an agent, indexed from 0, out of use or back."""
        before = self.active
        super().set_agent_available(agent, available)
        if before != self.active:
            self._abandon(self._request)

    def lose_channel(self, channel: int) -> None:
        """Act on the finding that an active channel gives no force."""
        self._filter.forget_channels()
        super().lose_channel(channel)

    def reset(self) -> None:
        """Forget the motion so far. The goal stays, and agents finish their moves."""
        super().reset()
        self._abandon(Cause.NEW_GOAL)
        self._filter.reset()
        self._look_until = None

    def observe(self, time: float, state: State) -> Status:
        """Take in the belief."""
        known, vehicle = self._filter, self._vehicle
        self._time = time
        known.update(time)
        self._team.update(time)
        target = vehicle.center_target(self._aim().at(time))
        self._load = known.load()
        self._terms = terms = self._lyapunov.terms(known.pose, known.twist, target, self._load)
        if self._look_until is None:
            self._look_until = time + FIRST_LOOK
        self._fly(time)
        nearness = vehicle.nearness(terms.error)
        if not self._flight and self.active and time >= self._look_until and self._must_act():
            cause = Cause.LEFT_REST if nearness < 1.0 else Cause.BURN_OVER
            self._request = self._request or cause
        final = time >= self._reference.end_time and not self._parking
        self.at_goal = final and vehicle.settled(nearness, terms.twist_error)
        ready = self.active and (self._flight or time >= self._look_until)
        self._ceiling = max(self._ceiling, terms.value)
        self._report(self._request if ready else Cause.NONE)
        return self.status

    def problem(self) -> SwitchProblem:
        """Return the switching problem, with the request for a manoeuvre."""
        return super().problem()._replace(context=self._make_request().pack())

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Plan a manoeuvre, where the problem has a context."""
        if not len(problem.context):
            return solver(problem)
        request = AgentRequest.unpack(problem.context, self._vehicle)
        answer = self._legs.answer(request, inf if seconds is None else monotonic() + seconds)
        return Choice(request.task.held, 0.0, answer.pack())

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a manoeuvre. A plain choice cannot be flown, so one is then planned here."""
        if not self.active:
            return
        if len(choice.plan):
            serial, burns, refusal = AgentAnswer.unpack(choice.plan, self._vehicle)
        else:
            serial, burns, refusal = self._legs.answer(self._make_request())
        if serial != self._serial or (burns and burns.task.held != self.active):
            return
        self._request = Cause.NONE
        if burns and refusal:
            if not self._refusal:
                self._notices.append(refusal)
            self._refusal = self.problem_report = refusal
            self._parking = FixedGoal(self._origin(burns.task.target(0.0)))
        elif not self._parking:
            self._refusal = ""
        if burns:
            self._adopt(burns, cause)
        self._report(Cause.NONE)

    def command(self) -> Command:
        """Return the manoeuvre's forces."""
        forces = self._flight.forces() if self._flight else [0.0] * len(self.available)
        plan, self._plan = self._plan, None
        command = self._issue(forces)
        return command if plan is None else command._replace(plan=plan)

    def _follow(self, reference: Reference) -> None:
        super().set_reference(reference)
        self._ask(Cause.NEW_GOAL)
        self._refusal = ""

    def _adopt(self, burns: ScheduledBurns, cause: str) -> None:
        time, size = self._time, self._vehicle.body.pose_size
        patience = inf if self.problem_report and not self._parking else self._round_time
        self._flight, self._cause = Flight(self._vehicle, self._team, burns, time, patience), cause
        times = time + np.concatenate([[0.0], burns.seconds.cumsum()])
        times, kept = np.unique(times, return_index=True)
        states = burns.states[kept].tolist()
        self._plan = Plan(times.tolist(), [self._origin(state[:size]) for state in states])
        target = self._vehicle.center_target(self._aim().at(time))
        values = [
            self._lyapunov.terms(state[:size], state[size:], target).value for state in states
        ]
        self._promise = max(values) - values[-1]
        self._ceiling, self._braked = max(values), self._vehicle.nearness(self._filter.twist)
        self._fly(time)

    def _fly(self, time: float) -> None:
        """Move the manoeuvre on, and ask for another if it can no longer do its job."""
        flight, known, situation = self._flight, self._filter, self._situation
        if flight and not flight.advance(time):
            on_target = self._vehicle.nearness(self._terms.error) < 1.0
            self._flight, self._look_until = None, time + SECOND_LOOK * on_target
        elif flight and flight.due:
            pushes = situation.pushes(self.available)
            flight.steer(known.pose, known.twist, pushes, self._load, situation.throttle())
            if flight.astray:
                self._request = self._request or Cause.OFF_PLAN
        if self._team.active != self.active:
            self._event = Event(time, self._cause, self.active, self._team.active, self._promise)
            self._cause = Cause.BURN_OVER
            self._activate(self._team.active)

    def _must_act(self) -> bool:
        """Return whether a body that coasts needs a manoeuvre."""
        speed = self._vehicle.nearness(self._filter.twist)
        if self.problem_report and not self._parking:
            return self._situation.moving() and speed < BRAKING_GAIN * self._braked
        return self._situation.leaving(self._terms)

    def _report(self, request: Cause) -> None:
        terms, scores = self._terms, self._active_scores(self._terms.gradient)
        status = Status(
            self._time, terms.error, terms.value, self._ceiling, 0.0, scores, self._limits
        )
        self.status = status._replace(mode=self._mode(), hold=True, request=request)

    def _aim(self) -> Reference:
        """Return the reference, or while that is refused the pose at which the body waits."""
        return self._parking or self._reference

    def _mode(self) -> Mode:
        if self.problem_report:
            return Mode.BRAKING if self._flight else Mode.STOPPED
        if not self._flight:
            return Mode.RESTING if self.at_goal else Mode.ACTING
        return Mode.ACTING if self._team.attached else Mode.TRAVELLING

    def _make_request(self) -> AgentRequest:
        flight, time, world = self._flight, self._time, self._constraints.world
        task = self._situation.task(self._aim(), time, self._terms, self.available)
        if self.problem_report and not self._parking:
            task = self._legs.braking(task, world)
        safe = flight and not flight.astray and self._legs.clear(flight.burns.states, world)
        return AgentRequest(self._serial, task, world, bool(safe))

    def _set_world(self, world: World) -> None:
        self._constraints.world, flight = world, self._flight
        blocked = flight and not self._legs.clear(flight.burns.states, world)
        if blocked or self._parking or self._request:
            self._ask(Cause.BLOCKED)

    def _ask(self, cause: Cause) -> None:
        """Ask for a new manoeuvre, and outdate any answer on its way. A refusal is reviewed."""
        if self.problem_report == self._refusal:
            self.problem_report = ""
        self._request, self._serial, self._parking = cause, self._serial + 1, None

    def _abandon(self, cause: Cause) -> None:
        """The same, where the manoeuvre under way cannot be flown on meanwhile."""
        self._ask(cause)
        if self._flight:
            self._flight, self._plan = None, Plan((), ())

    def _origin(self, pose: Vector) -> Vector:
        """Return the pose of the body's origin, from that of its centre of mass."""
        return self._vehicle.origin_state(pose, self._vehicle.still)[0]
