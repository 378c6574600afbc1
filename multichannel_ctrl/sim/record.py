"""Writes a run's files as it goes, in constant memory."""

import csv
import json
import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from math import ceil, isfinite, nan
from time import monotonic
from types import TracebackType
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.zones import OccupancyMap, Zone
from multichannel_ctrl.scenario import dump_scenario
from multichannel_ctrl.scenario.map_file import dump_map
from multichannel_ctrl.scenario.world import zone_keys
from multichannel_ctrl.sim import run_folder as files
from multichannel_ctrl.sim.notes import Notes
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
        self._changes: dict[str, Any] = {}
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
            while self._changes:
                log.notes.write(time, **dict([self._changes.popitem()]))
            log.row(time, state, status, command, applied)
        tally.add_row(time, state.pose, applied)
        if command.event:
            tally.add_event(command.event)
        for text in command.notices:
            tally.add_notice(time, text)

    def set_goal(self, pose: Vector) -> None:
        """Judge the rows that follow by another goal."""
        self._changes["goal"] = goal = tuple(map(float, pose))
        self._tally.set_goal(goal)

    def set_obstacles(self, obstacles: Sequence[Zone]) -> None:
        """Note that these replace the obstacles, from the next row on."""
        self._changes["obstacles"] = list(map(zone_keys, obstacles))

    def set_map(self, grid: OccupancyMap) -> None:
        """Keep a map that came while running, in place of the last that did."""
        if self._log and self._summary is None:
            self._log.save(_map_files(grid, files.LATEST_MAP, files.LATEST_MAP_IMAGE))

    def close(self, problem_report: str = "", *, interrupted: bool = False) -> Summary:
        """Finish the files and return the summary. A second call only returns it again."""
        if self._summary is None:
            self._summary = self._tally.summary(problem_report, interrupted)
            if self._log:
                self._log.close(self._summary)
        return self._summary


def _input_files(scenario: Scenario) -> dict[str, bytes]:
    """Return the files from which a run can be made again, by name."""
    contents = {files.SCENARIO: dump_scenario(scenario, files.MAP).encode()}
    if scenario.map:
        contents |= _map_files(scenario.map, files.MAP, files.MAP_IMAGE)
    if scenario.simulation.physics == "gazebo":
        from multichannel_ctrl.sim.gazebo.world import world_sdf

        contents[files.WORLD] = world_sdf(scenario).encode()
    return contents


def _map_files(grid: OccupancyMap, name: str, image_name: str) -> dict[str, bytes]:
    text, image = dump_map(grid, image_name)
    return {image_name: image, name: text.encode()}


class _Log:
    """The open files. They grow by whole lines, so a killed run can still be read."""

    def __init__(self, scenario: Scenario, folder: files.RunFolder) -> None:
        inputs = _input_files(scenario)
        self._folder = folder
        with ExitStack() as stack:
            stack.enter_context(folder.locked())
            if folder.claim((*inputs, *_LOGS, files.SUMMARY), clear=True):
                logging.getLogger(__name__).warning("Replacing the earlier run in %s", folder.path)
            self.save(inputs)
            self._rows = stack.enter_context((folder.path / files.TRAJECTORY).open("xb", 1 << 18))
            events, status, notes = (
                stack.enter_context((folder.path / name).open("x", 1, "utf-8", newline=""))
                for name in _LOGS[1:]
            )
            self._stack = stack.pop_all()
        self.notes = Notes(notes)
        self._events = csv.writer(events, lineterminator="\n")
        self._events.writerow(files.EVENT_COLUMNS)
        self._statuses = csv.writer(status, lineterminator="\n")
        self._statuses.writerow(files.STATUS_COLUMNS)
        columns = files.trajectory_columns(scenario)
        self._rows.write(",".join(columns).encode() + b"\n")
        self._flush_at = 0.0

        self._channels = len(scenario.channels)
        self._no_twist = (nan,) * (3 if scenario.planar else 6)
        self._numbers = 2 + len(scenario.start) + len(self._no_twist) + self._channels
        self._yaws = "robot1_yaw" in columns
        self._movers = len(columns) - self._numbers - self._channels  # Robots' and agents' columns.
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
        if self._movers:
            values += self._places(state, command)
        line = (self._template % values).replace("-0.0,", "0.0,")
        self._rows.write((line.replace("-0.0\n", "0.0\n") if self._movers else line).encode())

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
        self.notes.add(time, command)
        if (now := monotonic()) > self._flush_at:
            self._rows.flush()
            self._flush_at = now + _FLUSH_SECONDS

    def save(self, contents: dict[str, bytes]) -> None:
        """Write whole files, by name."""
        for name, content in contents.items():
            self._folder.write(name, content)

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

    def _places(self, state: State, command: Command) -> tuple[float, ...]:
        """Return the robots' or the agents' columns, with NaN for what is not known."""
        places = [part for place in state.robots for part in place[:2]]
        if self._yaws:
            places += [place[2] if len(place) > 2 else nan for place in state.robots]
        places += [part for agent in command.agents for part in agent.position]
        return tuple(places) if len(places) == self._movers else (nan,) * self._movers

    def _set_template(self, active: tuple[int, ...]) -> None:
        """Write δ into the row's format once, since it seldom changes."""
        delta = ["0"] * self._channels
        for channel in active:
            delta[channel] = "1"
        self._template = ",".join(["%s"] * self._numbers + delta + ["%s"] * self._movers) + "\n"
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
