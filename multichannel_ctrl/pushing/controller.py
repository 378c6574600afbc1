"""The one pushing controller: it coordinates a law, the robots and the way to the goal.

A switch is not instantaneous (the paper's Theorem 4): no force acts while robots travel, so the
object and V stay as they are, and the envelope's clock stands.
"""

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
from multichannel_ctrl.pushing.law import Law, Situation, TooHeavyError
from multichannel_ctrl.pushing.route import NoRouteError
from multichannel_ctrl.pushing.surroundings import merged
from multichannel_ctrl.pushing.travel.journey import UnreachableError
from multichannel_ctrl.pushing.travel.team import Crew
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

_DOUBTS = ("lost_contact", "slip", "no_progress")  # Causes that a failed robot may be behind.
_NO_PUSH = "There is no way on: no contact that the robots can use brings the object nearer."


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
        self._request, self._pushed = "", False
        self.reset()

    def set_reference(self, reference: Reference) -> None:
        """Go to a fixed goal. The law needs the object to be able to wait for the robots."""
        if reference.end_time > -inf:
            raise InputError("a pushed object cannot follow a trajectory; send a goal pose")
        if len(reference.final_pose) != 3:
            raise InputError(f"goal has {len(reference.final_pose)} numbers; expected x, y and yaw")
        self._goal = np.array(reference.final_pose, float)
        if self.problem_report:
            self._crew = Crew(self._mechanics, self._obstacles)
        self._restart("new_goal")

    def set_available(self, channel: int, available: bool) -> None:
        """Take a contact, indexed from 0, out of use or back."""
        if not 0 <= channel < len(self.available):
            raise InputError(
                f"there is no channel {channel + 1}; expected 1 to {len(self.channels)}"
            )
        was, self.available[channel] = self.available[channel], available
        self._usable[channel] = available and self._mechanics.contacts.reachable[channel]
        if available and not was and self.problem_report:
            self._restart("channel_back")

    def reset(self) -> None:
        """Forget the motion so far, and which robots have failed. The goal stays."""
        self._crew = Crew(self._mechanics, self._obstacles)
        self._latency = Latency(self._mechanics.robots.count, self._mechanics.period)
        self._time: float | None = None
        self._restart("")

    def observe(self, time: float, state: State) -> Status:
        """Take in the object's pose and the robots' positions."""
        self._require_sound(time, state)
        elapsed = 0.0 if self._time is None else max(time - self._time, 0.0)
        self._time, crew, shape = time, self._crew, self._mechanics.shape
        measured = shape.centered(state.pose), as_points(state.robots)
        self._pose, robots = self._latency.predict(elapsed, *measured)
        for robot in crew.observe(elapsed, self._pose, robots):
            self._notices.append(f"Robot {robot + 1} does not move; it now counts as an obstacle.")
            self._restart("robot_failed")
        if crew.misled:
            self._request = self._request or "object_moved"
        if not crew.working.any():
            self._give_up("Every robot has failed.")
        try:
            if self._guidance.observe(self._pose, elapsed * self._pushed):
                self._request = self._request or "waypoint"
        except NoRouteError as error:
            self._give_up(str(error))
        if self._pushed:
            self._banned.clear()

        self._situation = self._situate(elapsed)
        pushing = crew.journey is None and not self._arrival.stopped and not self.problem_report
        if pushing:
            self._law.observe(self._situation)
            self._request = self._request or crew.astray(self._pose) or self._law.request
        if not self.problem_report:
            was_stopped = self._arrival.stopped
            self._arrival.observe(elapsed, shape.origin(self._pose), self._law.arrival())
            self.at_goal = self.finished = self._arrival.arrived
            if self._arrival.stopped:
                crew.journey = None
            elif was_stopped:
                self._restart("left_goal")
                return self.observe(time, state)
        if not all(self.available[contact] for contact in self.active):
            self._request = "channel_lost"
        return self._report()

    def scores(self) -> Array:
        """Return s for all m contacts."""
        return self._situation.scores

    def problem(self) -> SwitchProblem:
        """Return the choice among the contacts that the robots can reach from where they are."""
        try:
            if self._request == "blocked" and not self._banned:
                self._guidance.settle_for(self._pose, 1)
            self._getting_on = self._guidance.gets_on(self._pose)
        except NoRouteError:
            self._getting_on = False
        self._usable = self._crew.reachable(self._pose) & self.available
        self._usable[list(self._banned)] = False
        situation = self._situation = self._situate(0.0)
        plain = SwitchProblem(
            situation.scores,
            self._law.limits,
            max(len(situation.robots), 1),
            situation.demand,
            available=self._usable.copy(),
            exclusions=self._mechanics.contacts.exclusions,
        )
        return self._law.problem(situation, plain)

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return self._law.choose(problem, solver, seconds)

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice and send the robots on their way."""
        if self.problem_report or self._arrival.stopped:
            return
        if not all(self.available[contact] for contact in choice.active):
            return  # The answer is older than the loss of a contact.
        try:
            goal = self._law.adopt(self._situation, choice)
        except TooHeavyError as error:
            self._give_up(str(error))
        if not self._getting_on or not choice.active:
            self._arrival.settle_for_less()
            if not self._arrival.stopped:
                self._give_up(_NO_PUSH)
        if not self.problem_report and not self._arrival.stopped:
            self._guidance.settle_for(self._pose, goal)
            self._doubt |= cause in _DOUBTS
            if self._law.notice and self._law.notice not in self._said:
                self._said.add(self._law.notice)
                self._notices.append(self._law.notice)
            old = self.active
            if self._law.idle:
                self._refuse(choice.active)
            else:
                self._dispatch(choice.active)
            self._event = Event(self.status.time, cause, old, self.active, choice.margin)
        self._situation = self._situate(0.0)
        self._report()

    def command(self) -> Command:
        """Return the forces and the robots' velocities for the latest measurement."""
        crew, forces, twist = self._crew, np.zeros(len(self.channels)), np.zeros(3)
        if self.status.mode == "acting" and not self._request and (crew.held < 0).all():
            self._dispatch(self.active)
            self._report()
        if self.status.mode == "acting" and not self._request:
            forces, twist = self._law.push(self._situation)
            if twist.any() and crew.blocked(self._pose, twist):
                if not self._pushed:
                    self._refuse(crew.culprits(self._pose, twist, forces))
                forces, twist, self._request = 0.0 * forces, 0.0 * twist, "blocked"
        self._pushed = bool(forces.any())
        driven = crew.velocities(self._pose, twist, self._law.speed_limit)
        self._latency.record(driven, twist)
        velocities = as_pairs(driven)
        command = Command(
            forces.tolist(), self.active, self._event, tuple(self._notices), velocities, self._paths
        )
        self._event, self._notices, self._paths = None, [], []
        return command

    def _restart(self, request: str) -> None:
        """Set out for the goal from wherever the object is at the next measurement."""
        mechanics = self._mechanics
        goal = mechanics.shape.centered(self._goal.tolist())
        self._guidance = Guidance(mechanics, self._law.lyapunov, self._crew.surroundings, goal)
        self._arrival = Arrival(self._goal, self._tolerance, mechanics.settling)
        self._crew.release()
        self._law.reset()
        self._request = request
        self._usable = mechanics.contacts.reachable & self.available
        self._banned: set[int] = set()
        self._said: set[str] = set()
        self._pushed = self._doubt = self.at_goal = self.finished = False
        self._getting_on, self.problem_report = True, ""

    def _dispatch(self, contacts: tuple[int, ...]) -> None:
        try:
            self._paths = self._crew.send(self._pose, contacts, self._doubt)
        except UnreachableError as error:
            self._refuse((error.seat,))
        else:
            self.active, self._request, self._doubt = contacts, "", False

    def _refuse(self, contacts: tuple[int, ...]) -> None:
        """Choose again, without some contacts until the object has moved."""
        self._banned.update(contacts)
        self._crew.journey, self._request = None, "blocked"

    def _give_up(self, reason: str) -> None:
        if not self.problem_report:
            self._notices.append(reason)
            self.problem_report, self.finished, self.at_goal = reason, True, False
            self._crew.release()

    def _situate(self, elapsed: float) -> Situation:
        guidance, lyapunov, crew = self._guidance, self._law.lyapunov, self._crew
        self._error = difference(self._pose, guidance.goals[0])
        return Situation(
            elapsed,
            self._pose,
            guidance.goals,
            guidance.final,
            guidance.envelope,
            guidance.decay_rate,
            lyapunov.scores(self._pose, self._error),
            lyapunov.demand(self._error, guidance.decay_rate),
            crew.positions[crew.working],
            self.active,
            self._usable,
            crew.surroundings,
        )

    def _report(self) -> Status:
        situation, active = self._situation, list(self.active)
        mode = "acting" if self._crew.journey is None else "travelling"
        if self.problem_report or self._arrival.stopped:
            mode = "stopped" if self.problem_report else "resting"
        self.status = Status(
            self._time or 0.0,
            self._error.tolist(),
            float(self._law.lyapunov.value(self._error)),
            situation.envelope,
            situation.demand,
            situation.scores[active].tolist(),
            self._law.limits[active].tolist(),
            mode,
            hold=mode != "acting" or self._law.hold,
            request=self._request if mode in ("acting", "travelling") else "",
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
