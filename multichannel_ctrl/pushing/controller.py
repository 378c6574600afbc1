"""The one pushing controller: it coordinates a law, the robots and what watches over them.

A switch is not instantaneous (the paper's Theorem 4): no force acts while robots travel, so the
object and V stay as they are, and the envelope's clock stands.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Point, State
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap, Outline
from multichannel_ctrl.pushing.arrival import Arrival
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, as_pairs, difference
from multichannel_ctrl.pushing.guidance import Guidance
from multichannel_ctrl.pushing.law import Law, PushState, TooHeavyError
from multichannel_ctrl.pushing.phases import Phase, Phases, Signal
from multichannel_ctrl.pushing.preview import obstructs, plan_of
from multichannel_ctrl.pushing.route.router import NoRouteError
from multichannel_ctrl.pushing.sensing.observer import Observer, Sighting
from multichannel_ctrl.pushing.supervision.notices import Notices
from multichannel_ctrl.pushing.supervision.progress import Progress
from multichannel_ctrl.pushing.supervision.supervisor import StopError, Supervisor
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.pushing.travel.assignment import UnreachableError
from multichannel_ctrl.pushing.travel.team import Team
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event, Plan
from multichannel_ctrl.switching.modes import Cause, Mark, Mode
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

_MISHAPS = (Cause.LOST_CONTACT, Cause.SLIP, Cause.OFF_COURSE, Cause.NO_PROGRESS)
_NO_PUSH = "There is no way on: no contact that the robots can use brings the object nearer."
_MODES = {
    Phase.WAITING: Mode.WAITING,
    Phase.STRANDED: Mode.WAITING,
    Phase.RESTING: Mode.RESTING,
    Phase.STOPPED: Mode.STOPPED,
}


class PushingController(Controller):
    """Pushes the object of a completed scenario to its goal."""

    def __init__(self, scenario: Scenario, mechanics: Mechanics, law: Law) -> None:
        self._mechanics, self._law, self._tolerance = mechanics, law, scenario.tolerance
        self._world, self._goal = World.of(scenario), np.array(scenario.goal, float)
        self.channels = scenario.channels
        self.active = tuple(sorted(scenario.controller.initial_channels or ()))
        self.available = [True] * len(self.channels)
        self.status = Status(0.0, (0.0, 0.0, 0.0), 0.0, 0.0, 0.0, (), ())
        self._phases, self._notices = Phases(), Notices(scenario.hints)
        self._team = Team(mechanics, self._world)
        self._supervisor = Supervisor(mechanics, law, self._team, self._notices)
        self._event: Event | None = None
        self._plan: Plan | None = None
        self._paths: list[list[Point]] = []
        self._forces, self._twist = np.zeros(len(self.channels)), np.zeros(3)
        self._time: float | None = None
        self._found: tuple[Outline, ...] = ()
        self._no_way = ""
        self.reset()

    def set_reference(self, reference: Reference) -> None:
        """Go to a fixed goal. The law needs the object to be able to wait for the robots."""
        if reference.end_time > -inf:
            raise InputError("a pushed object cannot follow a trajectory; send a goal pose")
        if len(reference.final_pose) != 3:
            raise InputError(f"goal has {len(reference.final_pose)} numbers; expected x, y and yaw")
        self._goal = np.array(reference.final_pose, float)
        self.resume()
        self._restart(Cause.NEW_GOAL)

    def resume(self) -> None:
        """After a stop, forget what was found of the robots, load and floor, and try again."""
        if self._phases.state is Phase.STOPPED:
            self._forget(Cause.START)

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

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Take a robot, indexed from 0, out of the team or back. It stands as an obstacle."""
        count = self._mechanics.robots.count
        if not 0 <= agent < count:
            raise InputError(f"there is no robot {agent + 1}; expected 1 to {count}")
        self._supervisor.roll_call.announce(agent, available)

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the listed obstacles. Those that were found by touch stay."""
        self._survey(self._world.with_obstacles(obstacles))

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._survey(self._world.with_map(grid))

    def reset(self) -> None:
        """Forget the motion so far, and what was found of robots and floor. The goal stays."""
        self._observer, self._time = Observer(self._mechanics), None
        self._forget(Cause.NONE)

    def observe(self, time: float, state: State) -> Status:
        """Take in the object's pose and the robots'."""
        self._observer.require_sound(time, state)
        elapsed = 0.0 if self._time is None else max(time - self._time, 0.0)
        self._time, phases, team = time, self._phases, self._team
        sighting = self._observer.observe(elapsed, state)
        self._pose, pushed = sighting.pose, bool(self._forces.any())
        team.observe(self._pose, sighting.robots, sighting.headings)
        if pushed:
            team.refused.clear()
        with self._stopping():
            self._supervise(elapsed, sighting)
        self._guidance.observe(self._pose, self._law.target, elapsed * pushed)
        self._state = self._push_state(elapsed)
        with self._stopping():
            if phases.state in (Phase.STARTING, Phase.PUSHING):
                self._follow_push(sighting)
        self._watch_arrival(elapsed)
        if self._law.target is not self._guidance.target:
            self._guidance.observe(self._pose, self._law.target)
            self._state = self._push_state(elapsed)
        if not all(self.available[contact] for contact in self.active):
            phases.request(Cause.CHANNEL_LOST, overrides=True)
        if phases.state is Phase.BRAKING and not self._observer.moving:
            phases.fire(Signal.AT_REST)
        return self._report()

    def scores(self) -> Array:
        """Return s for all m contacts."""
        return self._state.scores

    def problem(self) -> SwitchProblem:
        """Plan the way, and return the choice among the contacts that the robots can reach."""
        law = self._law
        with self._stopping():
            self._supervisor.require_plausible(self._pose)
            self._progress.measure(before := law.way_left(self._pose), choice=True)
            self._prepare()
            self._progress.lengthen(law.way_left(self._pose) - before)
        self._guidance.observe(self._pose, law.target)
        state = self._state = self._push_state(0.0)
        plain = SwitchProblem(
            state.scores,
            law.limits,
            max(len(state.robots), 1),
            state.demand,
            available=self._usable.copy(),
            exclusions=self._mechanics.contacts.exclusions,
        )
        self._report()
        return law.problem(state, plain) if self._phases.at_work else plain

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return self._law.choose(problem, solver, seconds)

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice and send the robots on their way."""
        law, old = self._law, self.active
        if not self._phases.at_work or self._phases.state is Phase.BRAKING:
            return
        if not all(self.available[contact] for contact in choice.active):
            return  # The answer is older than the loss of a contact.
        if choice.active:
            contacts = law.adopt(self._state, choice)
            if law.notice:
                self._notices.say(law.notice, once=True)
            if law.idle:
                self._refuse(contacts)
            else:
                self._dispatch(contacts)
            self._event = Event(self.status.time, cause, old, self.active, choice.margin)
            if law.legs:
                self._plan = plan_of(self._mechanics, self.status.time, law.legs)
        else:
            self._give_up(_NO_PUSH)
        self._guidance.observe(self._pose, law.target)
        self._state = self._push_state(0.0)
        self._report()

    def command(self) -> Command:
        """Return the forces and the robots' commands for the latest measurement."""
        team, phases = self._team, self._phases
        if phases.state is Phase.STARTING:
            self._dispatch(self.active)
            self._report()
        pushed, self._forces, self._twist = self._forces.any(), 0.0 * self._forces, np.zeros(3)
        drives = team.travel_drives() if phases.state is Phase.TRAVELLING else team.at_rest()
        if phases.state is Phase.PUSHING:
            drives = self._push(bool(pushed))
        if phases.state not in (Phase.RESTING, Phase.STOPPED):
            self._supervisor.roll_call.add_probes(drives)
        self._observer.record(drives, self._twist)
        notices, marks = self._notices.take()
        command = Command(
            forces=self._forces.tolist(),
            active=self.active,
            event=self._event,
            notices=notices,
            velocities=as_pairs(drives.velocities),
            paths=self._paths,
            drives=drives.in_own_frames(team.headings, self._mechanics.differential),
            plan=self._plan,
            marks=marks,
        )
        self._event, self._plan, self._paths = None, None, []
        return command

    def _prepare(self) -> None:
        """Let the law find its way. Obstacles that were found shrink while they leave none."""
        self._usable = self._team.reachable() & self.available
        self._usable[list(self._team.refused)] = False
        try:
            self._law.prepare(self._push_state(0.0), self._phases.cause)
        except NoRouteError:
            if not self._supervisor.shrink_found():
                raise
            self._survey(self._world)
            self._prepare()

    def _supervise(self, elapsed: float, sighting: Sighting) -> None:
        """Follow the travel, wait for what is silent, and go on without what stays so."""
        phases, team, supervisor = self._phases, self._team, self._supervisor
        supervisor.stalls.observe(elapsed, self._pose, self._forces, self._twist)
        if phases.state is Phase.TRAVELLING:
            team.follow_journey(elapsed)
            if team.journey is None:
                phases.fire(Signal.SEATED)
            elif team.object_moved or team.journey.jammed:
                phases.request(Cause.OBJECT_MOVED if team.object_moved else Cause.BLOCKED)
        driving = phases.at_work or phases.state is Phase.WAITING
        if supervisor.watch_robots(elapsed, sighting, driving) and team.journey is None:
            supervisor.judge_stall(self._pose)
            phases.request(Cause.NO_PROGRESS)
        if changed := supervisor.announce_changes():
            cause = Cause.ROBOT_BACK if team.working[changed].all() else Cause.ROBOT_FAILED
            if phases.state is not Phase.RESTING:
                self._restart(cause)
        self._survey(self._world)
        supervisor.watch_poses(elapsed, sighting)
        if not team.working.any() and phases.state is not Phase.RESTING:
            raise StopError("Every robot has failed.")
        if phases.state is Phase.STRANDED:
            raise StopError(self._no_way)
        if supervisor.waiting:
            phases.fire(Signal.SILENCE)
        elif phases.fire(Signal.HEARD):
            team.journey, team.held[:] = None, -1
            self._law.pause()
        self._watch_progress(elapsed)

    def _follow_push(self, sighting: Sighting) -> None:
        """Ask for a new choice if the stroke is over, and look into one that has gone wrong."""
        team, supervisor = self._team, self._supervisor
        self._law.observe(self._state)
        cause = team.contact_fault() or self._law.request
        self._phases.request(cause)
        if cause in _MISHAPS:
            stalled = cause is Cause.NO_PROGRESS or supervisor.stalls.stalled
            if stalled and (intruder := team.intruder()) is not None:
                supervisor.judge_intruder(intruder, sighting.pose_age)
            elif stalled:
                supervisor.judge_stall(self._pose)
                self._survey(self._world)
            else:
                team.suspect |= cause is not Cause.OFF_COURSE

    def _watch_progress(self, elapsed: float) -> None:
        progress = self._progress
        if self._phases.at_work or self._phases.state is Phase.WAITING:
            progress.observe(elapsed, self._phases.state is Phase.TRAVELLING)
            if progress.due():
                progress.measure(self._law.way_left(self._pose))
            if progress.exhausted:
                raise StopError(_NO_PUSH)
            if progress.overdue():
                self._notices.say(
                    f"The object has come no nearer to its goal for {progress.idle:.0f} s; "
                    "still trying."
                )

    def _watch_arrival(self, elapsed: float) -> None:
        phases, arrival = self._phases, self._arrival
        if phases.at_work or phases.state is Phase.RESTING:
            origin = self._mechanics.shape.origin(self._pose)
            arrival.observe(elapsed, origin, self._law.arrival())
            self.at_goal = self.finished = arrival.arrived
            if arrival.stopped:
                phases.fire(Signal.IN_TOLERANCE)
                self._team.journey = None
            elif phases.state is Phase.RESTING:
                self._restart(Cause.LEFT_GOAL)

    def _push(self, pushed: bool) -> Drives:
        """Set the forces and the twist, unless robots must turn first or something is too near."""
        team, law = self._team, self._law
        if self._mechanics.differential and team.turning(law.heading(self._state)):
            law.pause()
        else:
            shifts = np.zeros(len(self.channels))
            shifts[team.held[team.held >= 0]] = team.offsets().imag
            forces, twist = law.push(self._state, shifts)
            if not twist.any() or not team.blocked(twist):
                self._forces, self._twist = forces, twist
            elif pushed:
                self._phases.request(Cause.BLOCKED)
            else:
                self._refuse(team.blocked_contacts(twist, forces))
        return team.push_drives(self._twist, law.speed_limit)

    def _survey(self, world: World) -> None:
        """Take up other walls, and plan again if they are in the way."""
        team, found = self._team, self._supervisor.found
        if found is self._found and (world is self._world or world == self._world):
            return
        touched, self._found, self._world = len(found) > len(self._found), found, world
        world = replace(world, obstacles=(*world.obstacles, *found)) if found else world
        old = team.surroundings
        new = team.surroundings = Surroundings(self._mechanics, world, old.standing)
        self._law.survey(new)
        if touched:
            self._progress = Progress(self._mechanics)
        if (
            touched
            or (not self._law.legs and self._time is not None)
            or self._phases.state is Phase.CHOOSING
            or obstructs(self._mechanics, old, new, self._law.legs)
            or (team.journey is not None and team.journey.obstructed(world))
        ):
            self._phases.request(Cause.WORLD_CHANGED)

    def _forget(self, cause: Cause) -> None:
        self._supervisor.forget()
        self._team.count_on(np.ones_like(self._team.working))
        self._found = self._supervisor.found
        self._team.surroundings = Surroundings(self._mechanics, self._world)
        self._restart(cause)

    def _restart(self, cause: Cause) -> None:
        """Set out for the goal from wherever the object is at the next measurement."""
        mechanics = self._mechanics
        self._law.reset(mechanics.shape.centered(self._goal.tolist()), self._team.surroundings)
        self._guidance, self._progress = Guidance(self._law.lyapunov), Progress(mechanics)
        self._arrival = Arrival(self._goal, self._tolerance, mechanics.settling)
        self._team.release()
        self._notices.forget()
        self._phases.fire(Signal.RESTART)
        self._phases.request(cause)
        self._usable = mechanics.contacts.reachable & self.available
        self.at_goal, self.finished, self.problem_report = False, False, ""

    def _dispatch(self, contacts: tuple[int, ...]) -> None:
        try:
            self._paths = self._team.send(contacts, self._law.legs if self._law.parks else ())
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

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """Give up for what the law or the supervisor raises."""
        try:
            yield
        except NoRouteError as error:
            self._give_up(self._supervisor.explain(str(error)))
        except (StopError, TooHeavyError) as error:
            self._give_up(str(error))

    def _give_up(self, reason: str) -> None:
        """Rest if the object is within tolerance; else stop, once no robot is worth waiting for."""
        phases = self._phases
        if phases.at_work and self._arrival.settle_for_less():
            phases.fire(Signal.IN_TOLERANCE)
        elif self._supervisor.roll_call.hopeful:
            self._no_way = reason
            phases.fire(Signal.SHORT_HANDED)
        elif phases.fire(Signal.GIVE_UP):
            self._notices.say(reason, Mark.STOP)
            self.problem_report, self.finished, self.at_goal = reason, True, False
            self._plan = Plan((), ())
        self._team.release()

    def _push_state(self, elapsed: float) -> PushState:
        guidance, lyapunov, team = self._guidance, self._law.lyapunov, self._team
        self._error = difference(self._pose, guidance.target)
        return PushState(
            elapsed=elapsed,
            pose=self._pose,
            envelope=guidance.envelope,
            decay_rate=guidance.decay_rate,
            scores=lyapunov.scores(self._pose, self._error),
            demand=lyapunov.demand(self._error, guidance.decay_rate),
            robots=team.positions[team.working],
            active=self.active,
            usable=self._usable,
            available=self.available,
        )

    def _report(self) -> Status:
        state, active, phase = self._state, list(self.active), self._phases.state
        mode = _MODES.get(phase, Mode.ACTING if self._team.journey is None else Mode.TRAVELLING)
        self.status = Status(
            time=self._time or 0.0,
            error=self._error.tolist(),
            lyapunov=float(self._law.lyapunov.value(self._error)),
            envelope=state.envelope,
            demand=state.demand,
            scores=state.scores[active].tolist(),
            limits=self._law.limits[active].tolist(),
            mode=mode,
            hold=mode is not Mode.ACTING or phase is Phase.BRAKING or self._law.hold,
            request=self._phases.cause,
        )
        return self.status
