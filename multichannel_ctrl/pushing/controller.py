"""The one pushing controller: it coordinates a law, the robots and the way to the goal.

A switch is not instantaneous (the paper's Theorem 4): no force acts while robots travel, so the
object and V stay as they are, and the envelope's clock stands.
"""

from contextlib import suppress
from math import inf, isfinite

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Point, State
from multichannel_ctrl.model.zones import outlines
from multichannel_ctrl.pushing.arrival import Arrival
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import as_pairs, as_points, difference
from multichannel_ctrl.pushing.guidance import Guidance
from multichannel_ctrl.pushing.latency import Latency
from multichannel_ctrl.pushing.law import Law, PushState, TooHeavyError
from multichannel_ctrl.pushing.phases import Phase, Phases, Signal
from multichannel_ctrl.pushing.route import NoRouteError
from multichannel_ctrl.pushing.surroundings import merged
from multichannel_ctrl.pushing.travel.journey import UnreachableError
from multichannel_ctrl.pushing.travel.team import Team
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

# Causes that a failed robot may be behind.
_SUSPECT = (Cause.LOST_CONTACT, Cause.SLIP, Cause.NO_PROGRESS)
_NO_PUSH = "There is no way on: no contact that the robots can use brings the object nearer."
_IDLE_MODES = {Phase.RESTING: Mode.RESTING, Phase.STOPPED: Mode.STOPPED}


class PushingController(Controller):
    """Pushes the object of a completed scenario to its goal."""

    def __init__(self, scenario: Scenario, mechanics: Mechanics, law: Law) -> None:
        self._mechanics, self._law = mechanics, law
        self._obstacles, self._tolerance = merged(outlines(scenario.obstacles)), scenario.tolerance
        self._goal = np.array(scenario.goal, float)
        self.channels = scenario.channels
        self.active = tuple(sorted(scenario.controller.initial_channels or ()))
        self.available = [True] * len(self.channels)
        self.status = Status(0.0, (0.0, 0.0, 0.0), 0.0, 0.0, 0.0, (), ())
        self._notices: list[str] = []
        self._event: Event | None = None
        self._paths: list[list[Point]] = []
        self._phases, self._pushed = Phases(), False
        self.reset()

    def set_reference(self, reference: Reference) -> None:
        """Go to a fixed goal. The law needs the object to be able to wait for the robots."""
        if reference.end_time > -inf:
            raise InputError("a pushed object cannot follow a trajectory; send a goal pose")
        if len(reference.final_pose) != 3:
            raise InputError(f"goal has {len(reference.final_pose)} numbers; expected x, y and yaw")
        self._goal = np.array(reference.final_pose, float)
        if self._phases.state is Phase.STOPPED:
            self._team = Team(self._mechanics, self._obstacles)
        self._restart(Cause.NEW_GOAL)

    def set_available(self, channel: int, available: bool) -> None:
        """Take a contact, indexed from 0, out of use or back."""
        if not 0 <= channel < len(self.available):
            raise InputError(
                f"there is no channel {channel + 1}; expected 1 to {len(self.channels)}"
            )
        was, self.available[channel] = self.available[channel], available
        self._usable[channel] = available and self._mechanics.contacts.reachable[channel]
        if available and not was and self._phases.state is Phase.STOPPED:
            self._restart(Cause.CHANNEL_BACK)

    def reset(self) -> None:
        """Forget the motion so far, and which robots have failed. The goal stays."""
        self._team = Team(self._mechanics, self._obstacles)
        self._latency = Latency(self._mechanics.robots.count, self._mechanics.period)
        self._time: float | None = None
        self._restart(Cause.NONE)

    def observe(self, time: float, state: State) -> Status:
        """Take in the object's pose and the robots' positions."""
        self._require_sound(time, state)
        elapsed = 0.0 if self._time is None else max(time - self._time, 0.0)
        self._time, team, shape = time, self._team, self._mechanics.shape
        phases = self._phases
        measured = shape.centered(state.pose), as_points(state.robots)
        self._pose, robots = self._latency.predict(elapsed, *measured)
        for robot in team.observe(elapsed, self._pose, robots):
            self._notices.append(f"Robot {robot + 1} does not move; it now counts as an obstacle.")
            self._restart(Cause.ROBOT_FAILED)
        if phases.state is Phase.TRAVELLING and team.journey is None:
            phases.fire(Signal.SEATED)
        if team.object_moved:
            phases.request(Cause.OBJECT_MOVED)
        if not team.working.any():
            self._give_up("Every robot has failed.")
        try:
            if self._guidance.observe(self._pose, elapsed * self._pushed):
                phases.request(Cause.WAYPOINT)
        except NoRouteError as error:
            self._give_up(str(error))
        if self._pushed:
            team.refused.clear()

        self._state = self._push_state(elapsed)
        if phases.at_work and team.journey is None:
            self._law.observe(self._state)
            phases.request(team.contact_fault(self._pose) or self._law.request)
        if phases.state is not Phase.STOPPED:
            self._arrival.observe(elapsed, shape.origin(self._pose), self._law.arrival())
            self.at_goal = self.finished = self._arrival.arrived
            if self._arrival.stopped:
                phases.fire(Signal.IN_TOLERANCE)
                team.journey = None
            elif phases.state is Phase.RESTING:
                self._restart(Cause.LEFT_GOAL)
                return self.observe(time, state)
        if not all(self.available[contact] for contact in self.active):
            phases.request(Cause.CHANNEL_LOST, overrides=True)
        return self._report()

    def scores(self) -> Array:
        """Return s for all m contacts."""
        return self._state.scores

    def problem(self) -> SwitchProblem:
        """Return the choice among the contacts that the robots can reach from where they are."""
        with suppress(NoRouteError):
            self._guidance.progressing = False
            if self._phases.cause is Cause.BLOCKED and not self._team.refused:
                self._guidance.settle_for(self._pose, 1)
            self._guidance.count_choice(self._pose)
        self._usable = self._team.reachable(self._pose) & self.available
        self._usable[list(self._team.refused)] = False
        state = self._state = self._push_state(0.0)
        plain = SwitchProblem(
            state.scores,
            self._law.limits,
            max(len(state.robots), 1),
            state.demand,
            available=self._usable.copy(),
            exclusions=self._mechanics.contacts.exclusions,
        )
        return self._law.problem(state, plain)

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return self._law.choose(problem, solver, seconds)

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice and send the robots on their way."""
        if not self._phases.at_work:
            return
        if not all(self.available[contact] for contact in choice.active):
            return  # The answer is older than the loss of a contact.
        try:
            goal = self._law.adopt(self._state, choice)
        except TooHeavyError as error:
            self._give_up(str(error))
        if not self._guidance.progressing or not choice.active:
            self._arrival.settle_for_less()
            if self._arrival.stopped:
                self._phases.fire(Signal.IN_TOLERANCE)
            else:
                self._give_up(_NO_PUSH)
        if self._phases.at_work:
            self._guidance.settle_for(self._pose, goal)
            self._team.suspect |= cause in _SUSPECT
            if self._law.notice and self._law.notice not in self._said:
                self._said.add(self._law.notice)
                self._notices.append(self._law.notice)
            old = self.active
            if self._law.idle:
                self._refuse(choice.active)
            else:
                self._dispatch(choice.active)
            self._event = Event(self.status.time, cause, old, self.active, choice.margin)
        self._state = self._push_state(0.0)
        self._report()

    def command(self) -> Command:
        """Return the forces and the robots' velocities for the latest measurement."""
        team, forces, twist = self._team, np.zeros(len(self.channels)), np.zeros(3)
        if self._phases.state is Phase.STARTING:
            self._dispatch(self.active)
            self._report()
        if self._phases.state is Phase.PUSHING:
            forces, twist = self._law.push(self._state)
            if twist.any() and team.blocked(self._pose, twist):
                if not self._pushed:
                    self._refuse(team.blocked_contacts(self._pose, twist, forces))
                forces, twist = 0.0 * forces, 0.0 * twist
                self._phases.request(Cause.BLOCKED)
        self._pushed = bool(forces.any())
        driven = team.velocities(self._pose, twist, self._law.speed_limit)
        self._latency.record(driven, twist)
        velocities = as_pairs(driven)
        command = Command(
            forces.tolist(), self.active, self._event, tuple(self._notices), velocities, self._paths
        )
        self._event, self._notices, self._paths = None, [], []
        return command

    def _restart(self, cause: Cause) -> None:
        """Set out for the goal from wherever the object is at the next measurement."""
        mechanics = self._mechanics
        goal = mechanics.shape.centered(self._goal.tolist())
        self._guidance = Guidance(mechanics, self._law.lyapunov, self._team.surroundings, goal)
        self._arrival = Arrival(self._goal, self._tolerance, mechanics.settling)
        self._team.release()
        self._law.reset()
        self._phases.fire(Signal.RESTART)
        self._phases.request(cause)
        self._usable = mechanics.contacts.reachable & self.available
        self._said: set[str] = set()
        self._pushed = self.at_goal = self.finished = False
        self.problem_report = ""

    def _dispatch(self, contacts: tuple[int, ...]) -> None:
        try:
            self._paths = self._team.send(self._pose, contacts)
        except UnreachableError as error:
            self._refuse((error.seat,))
        else:
            self.active = contacts
            self._phases.fire(Signal.SEATED if self._team.journey is None else Signal.SET_OUT)

    def _refuse(self, contacts: tuple[int, ...]) -> None:
        """Choose again, without some contacts until the object has moved."""
        self._team.refused.update(contacts)
        self._team.journey = None
        self._phases.request(Cause.BLOCKED, overrides=True)

    def _give_up(self, reason: str) -> None:
        if self._phases.fire(Signal.GIVE_UP):
            self._notices.append(reason)
            self.problem_report, self.finished, self.at_goal = reason, True, False
            self._team.release()

    def _push_state(self, elapsed: float) -> PushState:
        guidance, lyapunov, team = self._guidance, self._law.lyapunov, self._team
        self._error = difference(self._pose, guidance.goals[0])
        return PushState(
            elapsed,
            self._pose,
            guidance.goals,
            guidance.final,
            guidance.envelope,
            guidance.decay_rate,
            lyapunov.scores(self._pose, self._error),
            lyapunov.demand(self._error, guidance.decay_rate),
            team.positions[team.working],
            self.active,
            self._usable,
            team.surroundings,
        )

    def _report(self) -> Status:
        state, active = self._state, list(self.active)
        mode = Mode.ACTING if self._team.journey is None else Mode.TRAVELLING
        mode = _IDLE_MODES.get(self._phases.state, mode)
        self.status = Status(
            self._time or 0.0,
            self._error.tolist(),
            float(self._law.lyapunov.value(self._error)),
            state.envelope,
            state.demand,
            state.scores[active].tolist(),
            self._law.limits[active].tolist(),
            mode,
            hold=mode is not Mode.ACTING or self._law.hold,
            request=self._phases.cause,
        )
        return self.status

    def _require_sound(self, time: float, state: State) -> None:
        count = self._mechanics.robots.count
        if len(state.pose) != 3 or [len(robot) for robot in state.robots] != [2] * count:
            raise InputError(
                f"the state has a pose of {len(state.pose)} numbers and {len(state.robots)} "
                f"robots; expected x, y and yaw, and x and y for each of {count}"
            )
        if not isfinite(time + sum(state.pose) + sum(map(sum, state.robots))):
            raise InputError(f"the state at time {time} is not finite: {state}")
