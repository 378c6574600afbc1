"""The pushing controller's executive: what moves it from one phase to the next."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Point
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.arrival import Arrival
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.law import Law, PushState, TooHeavyError
from multichannel_ctrl.pushing.phases import Phases, PushPhase, Signal
from multichannel_ctrl.pushing.preview import obstructs
from multichannel_ctrl.pushing.route.router import NoWayError
from multichannel_ctrl.pushing.sensing.observer import Sighting
from multichannel_ctrl.pushing.supervision.progress import ProgressWatchdog
from multichannel_ctrl.pushing.supervision.supervisor import StopError, Supervisor
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.pushing.travel.assignment import UnreachableError
from multichannel_ctrl.pushing.travel.team import Team
from multichannel_ctrl.switching.modes import Cause, Mark
from multichannel_ctrl.switching.notices import Notices

NO_PUSH = "There is no way on: no contact that the robots can use brings the object nearer."

_MISHAPS = (Cause.LOST_CONTACT, Cause.SLIP, Cause.OFF_COURSE, Cause.NO_PROGRESS)


class Executive:
    """Owns the phase, and the parts that decide it.

    Attributes:
        goal: The pose of the body frame's origin to reach.
        world: The walls that the user has given.
        arrival: Whether the object rests at the goal.
        report: Why the controller has stopped, or "".
    """

    def __init__(self, scenario: Scenario, mechanics: Mechanics, law: Law) -> None:
        self._mechanics, self._law, self._tolerance = mechanics, law, scenario.tolerance
        self.goal, self.world = scenario.goal, World.of(scenario)
        self.phases, self.notices = Phases(), Notices(scenario.hints)
        self.team = Team(mechanics, self.world)
        self.supervisor = Supervisor(mechanics, law, self.team, self.notices)
        self._found, self._no_way, self.report = self.supervisor.found, "", ""

    def forget(self, cause: Cause) -> None:
        """Restart without what was found of the robots, the load and the floor."""
        self.supervisor.forget()
        self._found = self.supervisor.found
        self.team.surroundings = Surroundings(self._mechanics, self.world)
        self.team.count_on(np.ones_like(self.team.working))
        self.restart(cause)

    def restart(self, cause: Cause) -> None:
        """Set out for the goal from wherever the object is at the next measurement."""
        mechanics = self._mechanics
        self._law.reset(mechanics.shape.centered(self.goal), self.team.surroundings)
        self._progress, self.report = ProgressWatchdog(mechanics), ""
        self.arrival = Arrival(np.array(self.goal, float), self._tolerance, mechanics.settling)
        self.team.release()
        self.notices.forget()
        self.phases.fire(Signal.RESTART)
        self.phases.request(cause)

    def survey(self, world: World) -> None:
        """Take up other walls, or more that were found, and plan again if they are in the way."""
        team, found, legs = self.team, self.supervisor.found, self._law.legs
        if found is self._found and (world is self.world or world == self.world):
            return
        touched, self._found, self.world = len(found) > len(self._found), found, world
        world = replace(world, obstacles=(*world.obstacles, *found)) if found else world
        old = team.surroundings
        new = team.surroundings = Surroundings(self._mechanics, world, old.standing)
        self._law.survey(new)
        if touched:
            self._progress = ProgressWatchdog(self._mechanics)
        if (
            touched
            or obstructs(self._mechanics, old, new, legs)
            or (team.journey is not None and team.journey.obstructed(world))
        ):
            self.phases.request(Cause.WORLD_CHANGED)

    def supervise(self, elapsed: float, sighting: Sighting) -> None:
        """Follow the travel, wait for what is silent, and go on without what stays so."""
        phases, team, supervisor = self.phases, self.team, self.supervisor
        if phases.state is PushPhase.TRAVELLING:
            team.follow_journey(elapsed)
            if team.journey is None:
                phases.fire(Signal.SEATED)
            elif team.object_moved or team.journey.jammed:
                phases.request(Cause.OBJECT_MOVED if team.object_moved else Cause.BLOCKED)
        driving = phases.at_work or phases.state is PushPhase.WAITING
        with self._stopping():
            if supervisor.watch_robots(elapsed, sighting, driving) and team.journey is None:
                supervisor.judge_stall(sighting.pose)
                phases.request(Cause.NO_PROGRESS)
            if (changed := supervisor.announce_changes()) and phases.state is not PushPhase.RESTING:
                self.restart(
                    Cause.ROBOT_BACK if team.working[changed].all() else Cause.ROBOT_FAILED
                )
            self.survey(self.world)
            supervisor.watch_poses(elapsed, sighting)
            if not team.working.any() and phases.state is not PushPhase.RESTING:
                raise StopError("Every robot has failed.")
            if phases.state is PushPhase.STRANDED:
                raise StopError(self._no_way)
            if supervisor.waiting:
                phases.fire(Signal.SILENCE)
            elif phases.fire(Signal.HEARD):
                team.journey, team.held[:] = None, -1
                self._law.pause()
            if driving:
                self._watch_progress(elapsed, sighting.pose)

    def follow_push(self, state: PushState, pose_age: float) -> None:
        """Ask for a new choice if the stroke is over, and look into one that has gone wrong."""
        team, supervisor = self.team, self.supervisor
        if self.phases.state not in (PushPhase.STARTING, PushPhase.PUSHING):
            return
        self._law.observe(state)
        cause = team.contact_fault(state.elapsed) or self._law.request
        self.phases.request(cause)
        if cause not in _MISHAPS:
            return
        with self._stopping():
            if cause is not Cause.NO_PROGRESS and not supervisor.stalls.stalled:
                team.suspect |= cause is not Cause.OFF_COURSE
            elif (intruder := supervisor.intruder(pose_age)) is not None:
                supervisor.judge_intruder(intruder, pose_age)
            else:
                supervisor.judge_stall(state.pose)
                self.survey(self.world)

    def watch_arrival(self, elapsed: float, pose: Array) -> None:
        """Let the robots rest while the object is within tolerance."""
        phases, arrival = self.phases, self.arrival
        if phases.at_work or phases.state is PushPhase.RESTING:
            arrival.observe(elapsed, self._mechanics.shape.origin(pose), self._law.arrival())
            if arrival.stopped:
                phases.fire(Signal.IN_TOLERANCE)
                self.team.journey = None
            elif phases.state is PushPhase.RESTING:
                self.restart(Cause.LEFT_GOAL)

    def prepare(self, state: Callable[[], PushState], pose: Array) -> None:
        """Let the law find its way. Obstacles that were found shrink while they leave none."""
        law, before = self._law, self._law.way_left(pose)
        with self._stopping():
            self.supervisor.require_plausible(pose)
            self._progress.measure(before, choice=True)
            if self.team.update_standing():
                law.survey(self.team.surroundings)
            while True:
                try:
                    law.prepare(state(), self.phases.cause)
                    break
                except NoWayError:
                    if not self.supervisor.shrink_found():
                        raise
                    self.survey(self.world)
            law.prepared = True
            self._progress.lengthen(law.way_left(pose) - before)

    def dispatch(self, contacts: tuple[int, ...]) -> list[list[Point]] | None:
        """Send the robots to some contacts. Return their paths, or None if there is no way."""
        try:
            paths = self.team.send(contacts, self._law.legs if self._law.parks else ())
        except UnreachableError as error:
            self.refuse((error.seat,))
            return None
        self.phases.fire(Signal.SEATED if self.team.journey is None else Signal.SET_OUT)
        return paths

    def refuse(self, contacts: tuple[int, ...]) -> None:
        """Choose again, without some contacts until the object has moved."""
        self.team.refused.update(contacts)
        self.team.journey = None
        self.phases.request(Cause.BLOCKED, overrides=True)

    def give_up(self, reason: str) -> None:
        """Rest if the object is within tolerance; else stop, once no robot is worth waiting for."""
        phases = self.phases
        if phases.at_work and not self.supervisor.waiting and self.arrival.settle_for_less():
            phases.fire(Signal.IN_TOLERANCE)
        elif self.supervisor.monitor.hopeful:
            self._no_way = reason
            phases.fire(Signal.SHORT_HANDED)
        elif phases.fire(Signal.GIVE_UP):
            self.notices.say(reason, Mark.STOP)
            self.report = reason
        self.team.release()

    def _watch_progress(self, elapsed: float, pose: Array) -> None:
        progress = self._progress
        progress.observe(elapsed, self.phases.state is PushPhase.TRAVELLING)
        if progress.due():
            progress.measure(self._law.way_left(pose))
        if progress.exhausted:
            raise StopError(NO_PUSH)
        if progress.overdue():
            self.notices.say(
                f"The object has come no nearer to its goal for {progress.idle:.0f} s; "
                "still trying."
            )

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """Give up for what the law or the supervisor raises."""
        try:
            yield
        except NoWayError as error:
            self.give_up(self.supervisor.explain(str(error)))
        except (StopError, TooHeavyError) as error:
            self.give_up(str(error))
