"""Reads a run's files back, also those of a run that was killed."""

import csv
import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from itertools import islice
from math import inf, nan
from pathlib import Path
from typing import Any

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.scenario.map_file import load_map
from multichannel_ctrl.sim import run_folder as files
from multichannel_ctrl.sim.summary import Notice, Summary, Tally
from multichannel_ctrl.switching.controller import Event


class SavedRun:
    """A run on disk. A last line with no end is one that was being written, and is skipped.

    Attributes:
        scenario: What was run.
        rows: How many rows the trajectory has.
        pose, twist, lyapunov, forces, delta, robots, headings, agents: Where these are in a row.

    Raises:
        InputError: There is no run, or a file is damaged or from a newer release.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        for name in (files.SCENARIO, files.TRAJECTORY):
            if not (directory / name).is_file():
                raise InputError(
                    f"{directory} is not a run's folder: it has no {name}. Make one with "
                    "'multichannel-ctrl simulate SCENARIO --out DIR'"
                )
        files.RunFolder(directory)  # Refuses a newer format, also where no summary was written.
        self._summary = self._read_summary()
        self.scenario = load_scenario(directory / files.SCENARIO)
        self._columns = files.trajectory_columns(self.scenario)
        first, count = self._columns.index("V") + 1, len(self.scenario.channels)
        self.pose = slice(1, 1 + len(self.scenario.start))
        self.twist = slice(self.pose.stop, first - 1)
        self.lyapunov = first - 1
        self.forces = slice(first, first + count)
        self.delta = slice(first + count, first + 2 * count)
        robots = self.scenario.robots.count if self.scenario.robots else 0
        self.robots = slice(self.delta.stop, self.delta.stop + 2 * robots)
        self.headings = slice(self.robots.stop, None if robots else 0)
        self.agents = slice(self.robots.stop, 0 if robots else None)
        with self._lines(files.TRAJECTORY) as lines:
            header = next(lines, "")
            self.rows = sum(1 for _ in lines)
        if not self.rows:
            raise InputError(f"{directory / files.TRAJECTORY} has no rows: nothing was logged")
        if header.strip().split(",") != self._columns:
            raise InputError(
                f"the columns of {directory / files.TRAJECTORY} do not fit the {files.SCENARIO} "
                "beside it; restore that file, or run it again"
            )

    def blocks(self, size: int) -> Iterator[Array]:
        """Yield the trajectory, ``size`` rows at a time."""
        with self._lines(files.TRAJECTORY) as lines:
            rows = islice(lines, 1, 1 + self.rows)  # A run that is still going has more by now.
            while block := list(islice(rows, size)):
                numbers = np.loadtxt(block, delimiter=",", ndmin=2)
                if numbers.shape[1] != len(self._columns):
                    raise ValueError(f"a row has {numbers.shape[1]} columns")
                if not np.isfinite(numbers[:, : self.pose.stop]).all():
                    raise ValueError("a time or a pose is not finite")
                yield numbers

    def events(self) -> Iterator[Event]:
        """Yield the events, with channels indexed from 0."""
        with self._lines(files.EVENTS) as lines:
            for time, cause, *sets, margin in islice(csv.reader(lines), 1, None):
                old, new = (tuple(int(number) - 1 for number in part.split()) for part in sets)
                yield Event(float(time), cause, old, new, float(margin))

    def statuses(self) -> Iterator[tuple[float, float, str]]:
        """Yield time, envelope and mode."""
        with self._lines(files.STATUS) as lines:
            for time, envelope, mode in islice(csv.reader(lines), 1, None):
                yield float(time), float(envelope), mode

    def notes(self, kind: str) -> list[tuple[float, Any]]:
        """Return the time and content of each note of one kind, such as goal or notice."""
        with self._lines(files.NOTES) as lines:
            notes = map(json.loads, lines)
            return [(float(note["t"]), note[kind]) for note in notes if kind in note]

    def worlds(self) -> list[tuple[float, World]]:
        """Return the world from each time on, always with the last map that the run had."""
        world, path = World.of(self.scenario), self._directory / files.LATEST_MAP
        if path.is_file():
            world = world.with_map(load_map(path))
        changes = [(time, world.with_obstacles(zones)) for time, zones in self.notes("obstacles")]
        return [(-inf, world), *changes]

    def summary(self) -> Summary:
        """Return the saved summary or, if the run never got to write it, add it up again."""
        if self._summary:
            return self._summary
        tally, goals = Tally(self.scenario), deque(self.notes("goal"))
        for block in self.blocks(1000):
            for row in block.tolist():
                while goals and goals[0][0] <= row[0]:
                    tally.set_goal(goals.popleft()[1])
                tally.add_row(row[0], row[self.pose], row[self.forces])
        for event in self.events():
            if event.time <= row[0]:
                tally.add_event(event)
        for time, text in self.notes("notice"):
            tally.add_notice(time, text)
        return tally.summary("", interrupted=True)

    def _read_summary(self) -> Summary | None:
        with self._lines(files.SUMMARY, whole=False) as lines:
            if not (text := "".join(lines)):
                return None
            content = json.loads(text)
            files.require_known_version(content["format_version"], self._directory / files.SUMMARY)
            values = {field.name: content[field.name] for field in fields(Summary)}
            for field in fields(Summary):
                if field.type is float:
                    value = values[field.name]
                    values[field.name] = nan if value is None else float(value)
            values["notices"] = tuple(Notice(n["time"], n["text"]) for n in values["notices"])
            return Summary(**values)

    @contextmanager
    def _lines(self, name: str, whole: bool = True) -> Iterator[Iterator[str]]:
        """Yield a file's lines, none if it is missing, and name it if they cannot be parsed."""
        path = self._directory / name
        if not path.exists():
            yield iter(())
            return
        try:
            with path.open(encoding="utf-8-sig") as file:
                yield (line for line in file if line.strip() and (line[-1] == "\n" or not whole))
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, csv.Error) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is damaged ({reason}); run the scenario again") from None
