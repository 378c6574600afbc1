"""Writes a run's files as it goes, in constant memory."""

import csv
import json
import logging
import os
from contextlib import ExitStack
from dataclasses import asdict
from math import ceil, isfinite, nan
from time import monotonic
from types import TracebackType
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.scenario import dump_scenario
from multichannel_ctrl.sim import run_folder as files
from multichannel_ctrl.sim.summary import Summary, Tally
from multichannel_ctrl.switching.controller import Command, Event
from multichannel_ctrl.switching.trigger import Status

__all__ = ["Recorder", "Summary"]

_LOGS = (files.TRAJECTORY, files.EVENTS, files.STATUS, files.NOTES)
_FLUSH_SECONDS = 0.25
_STATUS_RATE = 10.0
_ENVELOPE_JUMP = 1.1


class Recorder:
    """Logs a run, and sums it up. As a context manager it closes on any exception too.

    Args:
        scenario: With its derived channels filled in.
        directory: Where to write; with None, only the summary is made. An earlier run there
            is replaced, with a warning.

    Raises:
        InputError: The folder cannot be written, is in use by another run, or holds another's
            file of the same name.
    """

    def __init__(self, scenario: Scenario, directory: str | os.PathLike[str] | None = None) -> None:
        self._tally = Tally(scenario)
        self._summary: Summary | None = None
        self._new_goal: Vector | None = None
        try:
            self._log = None if directory is None else _Log(scenario, files.RunFolder(directory))
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            message = f"cannot write to the folder {directory}: {reason}; choose another"
            raise InputError(message) from None

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        cause = f"{type(error).__name__}: {error}" if isinstance(error, Exception) else ""
        self.close(cause, interrupted=error is not None)

    def add(
        self, time: float, state: State, status: Status, command: Command, applied: Vector
    ) -> None:
        """Log one control period: the true state at ``time`` and the m forces applied."""
        tally, log = self._tally, self._log
        if log:
            if self._new_goal:
                log.note(time, goal=self._new_goal)
                self._new_goal = None
            log.row(time, state, status, command, applied)
        tally.add_row(time, state.pose, applied)
        if command.event:
            tally.add_event(command.event)
        for text in command.notices:
            tally.add_notice(time, text)

    def set_goal(self, pose: Vector) -> None:
        """Judge the rows that follow by another goal."""
        self._new_goal = tuple(map(float, pose))
        self._tally.set_goal(self._new_goal)

    def close(self, problem_report: str = "", *, interrupted: bool = False) -> Summary:
        """Finish the files and return the summary. A second call only returns it again."""
        if self._summary is None:
            self._summary = self._tally.summary(problem_report, interrupted)
            if self._log:
                self._log.close(self._summary)
        return self._summary


class _Log:
    """The open files. They grow by whole lines, so a killed run can still be read."""

    def __init__(self, scenario: Scenario, folder: files.RunFolder) -> None:
        text = dump_scenario(scenario)
        self._folder = folder
        with ExitStack() as stack:
            stack.enter_context(folder.locked())
            if folder.claim((files.SCENARIO, *_LOGS, files.SUMMARY), clear=True):
                logging.getLogger(__name__).warning("Replacing the earlier run in %s", folder.path)
            folder.write(files.SCENARIO, text.encode())
            self._rows = stack.enter_context((folder.path / files.TRAJECTORY).open("xb", 1 << 18))
            events, status, self._notes = (
                stack.enter_context((folder.path / name).open("x", 1, "utf-8", newline=""))
                for name in _LOGS[1:]
            )
            self._stack = stack.pop_all()
        self._events = csv.writer(events, lineterminator="\n")
        self._events.writerow(files.EVENT_COLUMNS)
        self._statuses = csv.writer(status, lineterminator="\n")
        self._statuses.writerow(files.STATUS_COLUMNS)
        self._rows.write(",".join(files.trajectory_columns(scenario)).encode() + b"\n")
        self._flush_at = 0.0

        self._channels = len(scenario.channels)
        self._robots = scenario.robots.count if scenario.robots else 0
        self._no_twist = (nan,) * (3 if scenario.planar else 6)
        self._numbers = 2 + len(scenario.start) + len(self._no_twist) + self._channels
        self._active: tuple[int, ...] | None = None
        self._template = ""

        self._stride = ceil(scenario.controller.rate / _STATUS_RATE)
        self._countdown = 0
        self._mode, self._ceiling = "", 0.0
        self._skipped: tuple[float, Status] | None = None

    def row(
        self, time: float, state: State, status: Status, command: Command, applied: Vector
    ) -> None:
        """Write one period to each file that it concerns."""
        if command.active != self._active:
            self._set_template(command.active)
        twist = self._no_twist if state.twist is None else state.twist
        values = (time, *state.pose, *twist, status.lyapunov, *applied)
        if self._robots:
            places = state.robots if len(state.robots) else ((nan, nan),) * self._robots
            values += tuple([part for place in places for part in place])
        line = (self._template % values).replace("-0.0,", "0.0,")
        self._rows.write((line.replace("-0.0\n", "0.0\n") if self._robots else line).encode())

        self._countdown -= 1
        if status.mode != self._mode or status.envelope > self._ceiling:
            self._write_skipped()  # Both sides of a jump, so that it stays sharp.
            self._write_status(time, status)
        elif self._countdown <= 0:
            self._write_status(time, status)
        else:
            self._skipped = time, status

        if command.event:
            self._write_event(command.event)
        for text in command.notices:
            self.note(time, notice=text)
        if command.paths:
            paths = [[[round(x, 4), round(y, 4)] for x, y in path] for path in command.paths]
            self.note(time, paths=paths)
        if (now := monotonic()) > self._flush_at:
            self._rows.flush()
            self._flush_at = now + _FLUSH_SECONDS

    def note(self, time: float, **content: Any) -> None:
        """Write a line of ``notes.jsonl``."""
        self._notes.write(json.dumps({"t": time, **content}, default=float) + "\n")

    def close(self, summary: Summary) -> None:
        """Finish the logs, then write the summary: its presence says that they are whole."""
        content = {"format_version": files.FORMAT_VERSION} | {
            name: None if isinstance(value, float) and not isfinite(value) else value
            for name, value in asdict(summary).items()
        }
        with self._stack:
            self._write_skipped()
            self._rows.flush()
            self._folder.seal(*_LOGS)
            self._folder.write(files.SUMMARY, json.dumps(content, indent=2).encode() + b"\n")

    def _set_template(self, active: tuple[int, ...]) -> None:
        """Write δ into the row's format once, since it seldom changes."""
        delta = ["0"] * self._channels
        for channel in active:
            delta[channel] = "1"
        self._template = ",".join(["%s"] * self._numbers + delta + ["%s,%s"] * self._robots) + "\n"
        self._active = active

    def _write_event(self, event: Event) -> None:
        old, new = (" ".join(str(index + 1) for index in part) for part in (event.old, event.new))
        self._events.writerow((float(event.time), event.cause, old, new, float(event.margin) + 0.0))

    def _write_status(self, time: float, status: Status) -> None:
        self._statuses.writerow((float(time), float(status.envelope), status.mode))
        self._mode, self._ceiling = status.mode, _ENVELOPE_JUMP * status.envelope
        self._countdown, self._skipped = self._stride, None

    def _write_skipped(self) -> None:
        if self._skipped:
            self._write_status(*self._skipped)
