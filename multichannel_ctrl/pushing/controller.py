"""The one pushing controller: a measurement goes in, and the robots' commands come out.

A switch is not instantaneous (the paper's Theorem 4): no force acts while robots travel, so the
object and V stay as they are, and the envelope's clock stands.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Point, State
from multichannel_ctrl.model.thrust_curve import to_throttles
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, as_pairs, difference
from multichannel_ctrl.pushing.executive import NO_PUSH, Executive
from multichannel_ctrl.pushing.guidance import Guidance
from multichannel_ctrl.pushing.law import Law, PushState
from multichannel_ctrl.pushing.phases import PushPhase, Signal
from multichannel_ctrl.pushing.preview import plan_of
from multichannel_ctrl.pushing.sensing.observer import Observer
from multichannel_ctrl.pushing.supervision.evasion import evade
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event, Plan
from multichannel_ctrl.switching.modes import Cause, Mark, Mode
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

_MODES = {
    PushPhase.WAITING: Mode.WAITING,
    PushPhase.STRANDED: Mode.WAITING,
    PushPhase.RESTING: Mode.RESTING,
    PushPhase.STOPPED: Mode.STOPPED,
}


class PushingController(Controller):
    """Pushes the object of a completed scenario to its goal."""

    def __init__(self, scenario: Scenario, mechanics: Mechanics, law: Law) -> None:
        self._mechanics, self._law, self._guidance = mechanics, law, Guidance(law.lyapunov)
        self._executive = executive = Executive(scenario, mechanics, law)
        self._phases, self._team = executive.phases, executive.team
        self.channels = scenario.channels
        self.active = tuple(sorted(scenario.controller.initial_channels or ()))
        self.available = [True] * len(self.channels)
        self.status = Status(0.0, (0.0, 0.0, 0.0), 0.0, 0.0, 0.0, (), ())
        self._usable = mechanics.contacts.reachable.copy()
        self._event: Event | None = None
        self._plan: Plan | None = None
        self._paths: list[list[Point]] = []
        self._forces, self._twist = np.zeros(len(self.channels)), np.zeros(3)
        self._time: float | None = None
        self.reset()

    def set_reference(self, reference: Reference) -> None:
        """Go to a fixed goal. The law needs the object to be able to wait for the robots."""
        if reference.end_time > -inf:
            raise InputError("a pushed object cannot follow a trajectory; send a goal pose")
        if len(reference.final_pose) != 3:
            raise InputError(f"goal has {len(reference.final_pose)} numbers; expected x, y and yaw")
        self._executive.goal = tuple(map(float, reference.final_pose))
        self.resume()
        self._executive.restart(Cause.NEW_GOAL)
        self._show_outcome()

    def resume(self) -> None:
        """After a stop, forget what was found of the robots, load and floor, and try again."""
        if self._phases.state is PushPhase.STOPPED:
            self._executive.forget(Cause.START)
            self._show_outcome()

    def set_available(self, channel: int, available: bool) -> None:
        """Take a contact, indexed from 0, out of use or back."""
        if not 0 <= channel < len(self.available):
            raise InputError(
                f"there is no channel {channel + 1}; expected 1 to {len(self.channels)}"
            )
        was, self.available[channel] = self.available[channel], available
        self._usable[channel] = available and self._mechanics.contacts.reachable[channel]
        if available and not was and self._phases.state is PushPhase.STOPPED:
            self._executive.restart(Cause.CHANNEL_BACK)
            self._show_outcome()

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Take a robot, indexed from 0, out of the team or back. It stands as an obstacle."""
        count = self._mechanics.robots.count
        if not 0 <= agent < count:
            raise InputError(f"there is no robot {agent + 1}; expected 1 to {count}")
        self._executive.supervisor.monitor.announce(agent, available)

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the listed obstacles. Those that were found by touch stay."""
        self._executive.survey(self._executive.world.with_obstacles(obstacles))

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._executive.survey(self._executive.world.with_map(grid))

    def reset(self) -> None:
        """Forget the motion so far, and what was found of robots and floor. The goal stays."""
        self._observer, self._time = Observer(self._mechanics), None
        self._executive.forget(Cause.NONE)
        self._show_outcome()

    def observe(self, time: float, state: State) -> Status:
        """Take in the object's pose and the robots'."""
        self._observer.require_sound(time, state)
        elapsed = 0.0 if self._time is None else max(float(time) - self._time, 0.0)
        self._time, phases, executive = float(time), self._phases, self._executive
        sighting = self._sighting = self._observer.observe(elapsed, state)
        pose, pushed = sighting.pose, bool(self._forces.any())
        self._team.observe(pose, sighting.robots, sighting.headings)
        if pushed:
            self._team.refused.clear()
        executive.supervisor.stalls.observe(elapsed, pose, self._forces, self._twist)
        executive.supervise(elapsed, sighting)
        self._aim(elapsed, pushed)
        executive.follow_push(self._state, sighting.pose_age)
        executive.watch_arrival(elapsed, pose)
        if self._law.target is not self._guidance.target:
            self._aim()
        if not all(self.available[contact] for contact in self.active):
            phases.request(Cause.CHANNEL_LOST, overrides=True)
        if phases.state is PushPhase.BRAKING and not self._observer.moving:
            phases.fire(Signal.AT_REST)
        return self._report()

    def scores(self) -> Array:
        """Return s for all m contacts."""
        return self._state.scores

    def problem(self) -> SwitchProblem:
        """Plan the way, and return the choice among the contacts that the robots can reach."""
        if self._phases.at_work:
            self._executive.prepare(self._with_usable_contacts, self._sighting.pose)
        state = self._aim()
        plain = SwitchProblem(
            state.scores,
            self._law.limits,
            max(len(state.robots), 1),
            state.demand,
            available=self._usable.copy(),
            exclusions=self._mechanics.contacts.exclusions,
        )
        self._report()
        return self._law.problem(state, plain) if self._phases.at_work else plain

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return self._law.choose(problem, solver, seconds)

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice and send the robots on their way."""
        law, executive, old = self._law, self._executive, self.active
        if not self._phases.at_work or self._phases.state is PushPhase.BRAKING:
            return
        if not all(self.available[contact] for contact in choice.active):
            return  # The answer is older than the loss of a contact.
        if not law.prepared or len(choice.active) > len(self._state.robots):
            return  # It is older than the goal, the walls or the team.
        if choice.active:
            contacts = law.adopt(self._state, choice)
            if law.notice:
                executive.notices.say(law.notice, once=True)
            if law.idle:
                executive.refuse(contacts)
            else:
                self._dispatch(contacts)
            self._event = Event(self.status.time, cause, old, self.active, choice.margin)
            if law.legs:
                self._plan = plan_of(self._mechanics, self.status.time, law.legs)
        else:
            executive.give_up(NO_PUSH)
        self._aim()
        self._report()

    def command(self) -> Command:
        """Return the forces and the robots' commands for the latest measurement."""
        team, phases = self._team, self._phases
        if phases.state is PushPhase.STARTING:
            self._dispatch(self.active)
            self._report()
        pushed, self._forces, self._twist = self._forces.any(), 0.0 * self._forces, np.zeros(3)
        drives = team.travel_drives() if phases.state is PushPhase.TRAVELLING else team.at_rest()
        if phases.state is PushPhase.PUSHING:
            drives = self._push(bool(pushed))
        elif phases.state is PushPhase.WAITING:
            evade(self._mechanics, team, self._sighting, drives)
        if phases.state not in (PushPhase.RESTING, PushPhase.STOPPED):
            self._executive.supervisor.monitor.add_probes(drives)
        self._observer.record(drives, self._twist)
        notices, marks = self._executive.notices.take()
        forces = self._forces.tolist()
        command = Command(
            forces=forces,
            active=self.active,
            event=self._event,
            notices=notices,
            velocities=as_pairs(drives.velocities),
            paths=self._paths,
            drives=drives.in_own_frames(team.headings, self._mechanics.differential),
            plan=Plan((), ()) if Mark.STOP in marks else self._plan,
            marks=marks,
            throttles=to_throttles(forces, self.channels),
        )
        self._event, self._plan, self._paths = None, None, []
        return command

    def _push(self, pushed: bool) -> Drives:
        """Set the forces and the twist, unless robots must turn first or something is too near."""
        team, law = self._team, self._law
        if self._mechanics.differential and team.turning(law.heading(self._state)):
            law.pause()
        else:
            forces, twist = law.push(self._state, team.shifts())
            if not twist.any() or not team.blocked(twist):
                self._forces, self._twist = forces, twist
            elif pushed:
                self._phases.request(Cause.BLOCKED)
            else:
                self._executive.refuse(team.blocked_contacts(twist, forces))
        return team.push_drives(self._twist, law.speed_limit)

    def _dispatch(self, contacts: tuple[int, ...]) -> None:
        if (paths := self._executive.dispatch(contacts)) is not None:
            self._paths, self.active = paths, contacts

    def _with_usable_contacts(self) -> PushState:
        self._usable = self._team.reachable() & self.available
        self._usable[list(self._team.refused)] = False
        return self._aim()

    def _aim(self, elapsed: float = 0.0, pushed: bool = False) -> PushState:
        """Take V about the law's target, and return the measurement as the law sees it."""
        guidance, lyapunov, pose = self._guidance, self._law.lyapunov, self._sighting.pose
        guidance.observe(pose, self._law.target, elapsed * pushed)
        self._error = difference(pose, guidance.target)
        self._state = PushState(
            elapsed=elapsed,
            pose=pose,
            envelope=guidance.envelope,
            decay_rate=guidance.decay_rate,
            scores=lyapunov.scores(pose, self._error),
            demand=lyapunov.demand(self._error, guidance.decay_rate),
            robots=self._team.positions[self._team.working],
            active=self.active,
            usable=self._usable,
            available=self.available,
        )
        return self._state

    def _show_outcome(self) -> None:
        self.problem_report = self._executive.report
        self.at_goal = self._executive.arrival.arrived and not self.problem_report
        self.finished = self.at_goal or bool(self.problem_report)

    def _report(self) -> Status:
        state, active, phase = self._state, list(self.active), self._phases.state
        mode = _MODES.get(phase, Mode.ACTING if self._team.journey is None else Mode.TRAVELLING)
        self._show_outcome()
        self.status = Status(
            time=self._time or 0.0,
            error=self._error.tolist(),
            lyapunov=float(self._law.lyapunov.value(self._error)),
            envelope=state.envelope,
            demand=state.demand,
            scores=state.scores[active].tolist(),
            limits=self._law.limits[active].tolist(),
            mode=mode,
            hold=mode is not Mode.ACTING or phase is PushPhase.BRAKING or self._law.hold,
            request=self._phases.cause,
        )
        return self.status
