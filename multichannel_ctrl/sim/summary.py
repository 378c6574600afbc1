"""What a run came to, and the running totals that it is made from."""

from dataclasses import dataclass
from math import inf, nan

from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.controller import Event

_MAX_NOTICES = 1000


@dataclass(frozen=True)
class Notice:
    """Something that the controller told its user."""

    time: float
    text: str


@dataclass(frozen=True)
class Summary:
    """The result of a run, as in ``summary.json``. Units are SI.

    Attributes:
        reached: Whether the true state ended within tolerance of the goal.
        reached_time: When that last stretch within tolerance began, or None.
        duration: From the first row to the last.
        position_error: The final distance from the goal.
        angle_error: The final angle from the goal.
        events: How often the trigger fired.
        switches: How many events changed the active channels.
        shortest_gap: Between two switches, or None with fewer than two.
        mean_gap: Likewise.
        impulse: The integral of Σ|u|, in N s.
        largest_force: Of any one channel.
        relocations: How many channels robots or agents newly went to; None with neither.
        notices: The first thousand things that the controller said.
        problem_report: Why the controller gave up, or "".
        interrupted: Whether the run was cut short.
    """

    reached: bool
    reached_time: float | None
    duration: float
    position_error: float
    angle_error: float
    events: int
    switches: int
    shortest_gap: float | None
    mean_gap: float | None
    impulse: float
    largest_force: float
    relocations: int | None
    notices: tuple[Notice, ...]
    problem_report: str
    interrupted: bool


class Tally:
    """Adds up a run row by row, in constant memory."""

    def __init__(self, scenario: Scenario) -> None:
        self._tolerance = scenario.tolerance.position, scenario.tolerance.angle
        self._relocating = bool(scenario.robots or scenario.agents)
        self._goal: Vector = scenario.goal
        self._errors = nan, nan
        self._within_since: float | None = None
        self._time = nan
        self._duration = self._thrust = self._impulse = self._largest_force = 0.0
        self._events = self._switches = self._relocations = 0
        self._first_switch = self._last_switch = -inf
        self._shortest_gap = inf
        self._notices: list[Notice] = []

    def set_goal(self, pose: Vector) -> None:
        """Judge the rows that follow by another goal."""
        self._goal = pose

    def add_row(self, time: float, pose: Vector, forces: Vector) -> None:
        """Count a row; its forces hold until the next."""
        if (held := time - self._time) > 0.0:
            self._duration += held
            self._impulse += self._thrust * held
        self._time = time
        self._thrust = sum(map(abs, forces))
        if self._thrust > self._largest_force:
            self._largest_force = max(self._largest_force, *map(abs, forces))
        distance, angle = self._errors = pose_errors(pose, self._goal)
        if not (distance <= self._tolerance[0] and angle <= self._tolerance[1]):
            self._within_since = None
        elif self._within_since is None:
            self._within_since = time

    def add_event(self, event: Event) -> None:
        """Count a firing of the trigger."""
        self._events += 1
        if event.new != event.old:
            if not self._switches:
                self._first_switch = event.time
            self._switches += 1
            self._relocations += len(set(event.new) - set(event.old))
            self._shortest_gap = min(self._shortest_gap, event.time - self._last_switch)
            self._last_switch = event.time

    def add_notice(self, time: float, text: str) -> None:
        """Keep a notice."""
        if len(self._notices) < _MAX_NOTICES:
            self._notices.append(Notice(float(time), text))

    def summary(self, problem_report: str, interrupted: bool) -> Summary:
        """Return the result so far. Spans of time are rounded to a nanosecond."""
        gaps = max(self._switches - 1, 0)
        return Summary(
            reached=self._within_since is not None,
            reached_time=None if self._within_since is None else float(self._within_since),
            duration=round(float(self._duration), 9),
            position_error=float(self._errors[0]),
            angle_error=float(self._errors[1]),
            events=self._events,
            switches=self._switches,
            shortest_gap=round(self._shortest_gap, 9) if gaps else None,
            mean_gap=round((self._last_switch - self._first_switch) / gaps, 9) if gaps else None,
            impulse=float(self._impulse),
            largest_force=float(self._largest_force),
            relocations=self._relocations if self._relocating else None,
            notices=tuple(self._notices),
            problem_report=problem_report,
            interrupted=interrupted,
        )
