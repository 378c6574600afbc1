"""Watches the measurements, the robots and the pushes, and says in words what is wrong."""

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.zones import Outline
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import to_body
from multichannel_ctrl.pushing.law import Law
from multichannel_ctrl.pushing.sensing.observer import Sighting
from multichannel_ctrl.pushing.sensing.screen import COASTING
from multichannel_ctrl.pushing.supervision.robot_monitor import LAST_WAIT, RobotMonitor
from multichannel_ctrl.pushing.supervision.stalls import Finding, Stalls
from multichannel_ctrl.pushing.travel.team import Team
from multichannel_ctrl.switching.modes import Mark
from multichannel_ctrl.switching.notices import Notices

_OVERLAP = 0.6  # Robot radii of overlap that no error of measurement explains.
_MOST_FOUND = 20  # Obstacles that are found by touch before the file is taken to be wrong.
_FRAMES = (
    "The robots' positions and the object's pose must be in one frame, but odometry counts from "
    "each robot's own start: localise the robots in a map, and give its frame on TF."
)

_SHRINK = 0.55  # Of its size: what is left of a found obstacle when it leaves no way,
_MOST_SHRINKS = 3  # and how often that is tried. The last time, they are forgotten.
_INSIDE = 0.25  # Gaps inside the outline: a robot that pushes the air leads by more than this.
_DEEP = 0.9  # The same once pushes have moved the object, when less is an error of localisation.


class StopError(Exception):
    """The robots cannot go on. The message says why, for a person."""


class Supervisor:
    """What has been learnt of the robots, the load and the floor since the last fresh start.

    Attributes:
        found: Obstacles that were found by touch.
    """

    def __init__(self, mechanics: Mechanics, law: Law, team: Team, notices: Notices) -> None:
        self._mechanics, self._law, self._team, self._notices = mechanics, law, team, notices
        self.monitor = RobotMonitor(mechanics)
        self.forget()

    def forget(self) -> None:
        """Start afresh, as after a stop."""
        self.monitor.forgive()
        self.stalls = Stalls(self._mechanics)
        self.found: tuple[Outline, ...] = ()
        self._shrunk = 0
        self._law.limit_effort(np.inf, 0)
        self._dropped: list[int] = []
        self._frozen, self._blind, self._ghosts = False, 0.0, 0

    @property
    def waiting(self) -> bool:
        """Whether all robots must stand, until a robot or the object's pose is heard again."""
        return bool(self._blind) or self.monitor.waiting

    def watch_poses(self, elapsed: float, sighting: Sighting) -> None:
        """Report dropped samples, and time how long the object's pose has been of no use.

        Raises:
            StopError: It has been too long.
        """
        for body in sighting.dropped:
            self._notices.mark(Mark.DROPPED_SAMPLE)
            if body not in self._dropped:
                name = "the object" if body < 0 else f"robot {body + 1}"
                self._notices.say(f"Dropped a pose of {name}: it cannot have moved so far.")
        self._dropped = sighting.dropped
        self._frozen &= sighting.pose_age > COASTING
        lost = sighting.pose_lost or self._frozen
        self._blind = self._blind + max(elapsed, 1e-9) if lost else 0.0
        if self._blind > LAST_WAIT:
            raise StopError(
                "The object's pose has not changed although robots drove into its outline. Its "
                f"tracking has frozen, or the robots are not where they claim. {_FRAMES}"
                if self._frozen
                else f"The object's pose has made no sense for {LAST_WAIT:g} s. Check its tracking."
            )

    def watch_robots(self, elapsed: float, sighting: Sighting, driving: bool) -> bool:
        """See who responds, and return whether a robot that hears is stuck for the second time.

        Args:
            elapsed: Seconds since the last sighting.
            sighting: This one.
            driving: Whether robots are meant to move at all.
        """
        team, stuck = self._team, False
        for robot in (*sighting.unheard, *team.take_stuck()) if driving else ():
            if team.working[robot] and self.monitor.miss(
                robot, team.way_out(robot), robot in sighting.unheard
            ):
                self._notices.say(f"Waiting for robot {robot + 1}, which does not respond.")
        for robot, probe in self.monitor.observe(elapsed, sighting).items():
            place = complex(sighting.robots[robot])
            if not probe.prompt or (probe.silent and sighting.noisy[robot]):
                self.stalls.excuse()
            elif self.stalls.stuck_again(robot, place):
                stuck = True
                if team.journey is not None:
                    outline = self.stalls.before_robot(place, team.bound_for(robot))
                    self._note_obstacle(f"Robot {robot + 1}", outline)
        return stuck

    def announce_changes(self) -> list[int]:
        """Tell the team which robots work, and return those for which that has changed."""
        working = self.monitor.working
        changed: list[int] = np.flatnonzero(working != self._team.working).tolist()
        for robot in changed:
            gone = "does not move; it now counts as an obstacle"
            news = "moves again, and rejoins the others" if working[robot] else gone
            self._notices.say(f"Robot {robot + 1} {news}.", Mark.VERDICT)
        if changed:
            self._team.count_on(working)
        return changed

    def require_plausible(self, pose: Array) -> None:
        """Raise StopError if a robot claims to be where none can."""
        team, radius = self._team, self._mechanics.robots.radius
        places, least = team.positions, (1.0 - _OVERLAP) * radius
        apart = np.abs(places[:, None] - places) + np.diag(np.full(len(places), np.inf))
        rooms = {
            "in the same place as another robot": apart.min(axis=1) - radius,
            "inside the object": self._mechanics.shape.distances(to_body(pose, places)),
            "inside an obstacle, or off the map": team.wall_clearances(),
        }
        for where, room in rooms.items():
            for robot in np.flatnonzero((room < least) & team.working).tolist():
                x, y = places[robot].real, places[robot].imag
                raise StopError(
                    f"Robot {robot + 1} is not where it claims: at ({x:.2f}, {y:.2f}) it would be "
                    f"{where}. {_FRAMES}"
                )

    def intruder(self, pose_age: float) -> int | None:
        """Return a robot that has driven into the outline, farther than errors explain."""
        in_touch = self.stalls.has_moved and pose_age < COASTING
        return self._team.intruder(_DEEP if in_touch else _INSIDE)

    def judge_intruder(self, robot: int, pose_age: float) -> None:
        """Explain a robot that has driven into the outline of an object that stands.

        Raises:
            StopError: It has happened before, so the robot is somewhere else.
        """
        if pose_age > COASTING:
            self._frozen = True
            self._notices.say("The object's pose has frozen; waiting for it.", Mark.VERDICT)
            return
        self._ghosts += 1
        if self._ghosts > 1:
            raise StopError(
                f"Robot {robot + 1} is not where it claims: it drove into the object's outline, "
                f"and the object did not move. {_FRAMES}"
            )

    def judge_stall(self, pose: Array) -> None:
        """Act on a push that has not moved the object.

        Raises:
            StopError: It is too heavy, or too much has been in its way.
        """
        stalls, team, count = self.stalls, self._team, int(self._team.working.sum())
        finding = stalls.judge(pose)
        if finding is Finding.RETRY:
            team.suspect = True
        elif finding is Finding.TOO_HEAVY:
            raise StopError(self._unmoved())
        elif finding is Finding.BLOCKED:
            self._note_obstacle("The object", stalls.before_object(pose, self._law.goal))
        elif self._law.limit_effort(stalls.lighter, count):
            self._notices.say("The object does not move; trying with more force.", once=True)
        else:
            self._notices.say(
                "The object does not move. Trying another direction, to tell an obstacle from "
                "too much weight.",
                Mark.VERDICT,
            )
            stalls.guessed = True
            self.found += (stalls.before_object(pose, self._law.goal),)

    def shrink_found(self) -> bool:
        """Take the obstacles that were found to be smaller, and return whether that is news.

        Their size is a guess, which must not be the only reason why there is no way.
        """
        if not self.found or self._shrunk >= _MOST_SHRINKS:
            return False
        self._shrunk += 1
        if self._shrunk == _MOST_SHRINKS and not self.stalls.guessed:
            self.found = ()  # One that is real will be found again.
        centers = [np.mean(outline, axis=0) for outline in self.found]
        self.found = tuple(
            tuple((x, y) for x, y in (center + _SHRINK * (outline - center)).tolist())
            for outline, center in zip(self.found, centers, strict=True)
        )
        return True

    def explain(self, no_way: str) -> str:
        """Return the report for a goal that has no route, with what was found by touch."""
        if self.stalls.guessed:
            return self._unmoved()
        return no_way + " Obstacles that are not listed have blocked it." * bool(self._shrunk)

    def _unmoved(self) -> str:
        """Return the report for an object that no push has moved."""
        count = int(self._team.working.sum())
        return (
            f"The object is too heavy for {count} robot{'s' * (count != 1)} of "
            f"{self._mechanics.robots.max_force:g} N, or is held fast: no push moves it. "
            "Check body.mass and body.friction."
        )

    def _note_obstacle(self, who: str, outline: Outline) -> None:
        if len(self.found) >= _MOST_FOUND:
            raise StopError(
                f"{who} is blocked again, after {len(self.found)} obstacles that are not listed. "
                "Check the map, and that the poses are in its frame."
            )
        self.found += (outline,)
        x, y = np.mean(outline, axis=0)
        self._notices.say(
            f"{who} is blocked near ({x:.2f}, {y:.2f}) by an obstacle that is not listed; "
            "going round it.",
            Mark.VERDICT,
        )
