"""A saved run, thinned to what a screen can show without losing its peaks."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, tau
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.sim.saved_run import SavedRun
from multichannel_ctrl.sim.summary import Summary

MAX_CURVES = 240
_BUCKETS = 1000
_SAMPLES = 600
_T = TypeVar("_T")


class Curves(NamedTuple):
    """Several curves, each with its own times: two arrays of shape (points, curves)."""

    times: Array
    values: Array


class Sample(NamedTuple):
    """One row of the trajectory, for the animation."""

    time: float
    pose: Array
    goal: Array
    forces: Array
    active: list[int]
    robots: Array
    headings: Array
    agents: Array


@dataclass(frozen=True)
class Run:
    """What the report shows of a run.

    Attributes:
        curves: By name: ``error`` (e_q), ``distance`` and ``speed`` (linear and angular),
            ``lyapunov``, ``envelope``, ``forces`` (each channel's; past MAX_CURVES, the largest
            share of a limit), ``impulse``, ``margin`` (ρ at each event) and ``switches``.
        edges: The times between buckets of rows.
        timeline: Whether each channel was active at all in each bucket; (buckets, m).
        modes: The law's mode, from each time on.
        paths: The robots' planned paths, from each time on.
        plans: The body's plan, likewise.
        agents: Each agent's channel and state, likewise.
        worlds: The obstacles, zones and map, likewise.
        marks: The time and kind of each dropped sample, verdict and stop.
    """

    directory: Path
    scenario: Scenario
    summary: Summary
    curves: dict[str, Curves]
    edges: Array
    timeline: Array
    samples: list[Sample]
    modes: list[tuple[float, str]]
    paths: list[tuple[float, Any]]
    plans: list[tuple[float, Any]]
    agents: list[tuple[float, Any]]
    worlds: list[tuple[float, World]]
    marks: list[tuple[float, str]]


def latest(changes: Sequence[tuple[float, _T]], time: float) -> _T | None:
    """Return what holds at a time, or None before the first change."""
    count = bisect_right(changes, time, key=lambda change: change[0])
    return changes[count - 1][1] if count else None


def load_run(directory: Path) -> Run:
    """Read a run in one pass, holding one bucket of rows at a time."""
    saved = SavedRun(directory)
    scenario, summary = saved.scenario, saved.summary()
    goals = [(-np.inf, scenario.goal), *saved.notes("goal")]
    goal_times, goal_poses = (np.array(part) for part in zip(*goals, strict=True))
    limits = np.array([channel.max_force for channel in scenario.channels])
    size, wanted = ceil(saved.rows / _BUCKETS), _sample_rows(saved.rows, summary)
    parts: dict[str, list[Curves]] = defaultdict(list)
    edges, timeline, samples, impulse = [], [], [], np.zeros(1)
    for bucket, block in enumerate(saved.blocks(size)):
        times, poses, forces = block[:, 0], block[:, saved.pose], block[:, saved.forces]
        targets = goal_poses[np.searchsorted(goal_times, times, "right") - 1]
        error = _errors(poses, targets)
        impulse = impulse[-1] + np.cumsum(np.abs(forces).sum(axis=1)) * scenario.period
        columns = {
            "error": error,
            "distance": _lengths(error),
            "speed": _lengths(block[:, saved.twist]),
            "lyapunov": block[:, saved.lyapunov],
            "forces": forces if len(limits) <= MAX_CURVES else np.abs(forces / limits).max(axis=1),
            "impulse": impulse,
        }
        for name, values in columns.items():
            parts[name].append(_extremes(times, values))
        edges.append(times[0])
        timeline.append(block[:, saved.delta].any(axis=0))
        for index in wanted[wanted // size == bucket] % size:
            row = block[index].copy()
            active = np.flatnonzero(row[saved.delta]).tolist()
            sample = Sample(
                time=row[0],
                pose=row[saved.pose],
                goal=targets[index],
                forces=row[saved.forces],
                active=active,
                robots=row[saved.robots].reshape(-1, 2),
                headings=row[saved.headings],
                agents=row[saved.agents].reshape(-1, 2 if scenario.planar else 3),
            )
            samples.append(sample)

    events = np.array([(e.time, e.margin, e.new != e.old) for e in saved.events()]).reshape(-1, 3)
    envelope, modes = _statuses(saved)
    return Run(
        directory,
        scenario,
        summary,
        {name: _join(curves) for name, curves in parts.items()}
        | {
            "envelope": envelope,
            "margin": _thin(events[:, 0], events[:, 1]),
            "switches": _thin(events[:, 0], np.cumsum(events[:, 2])),
        },
        edges=np.array([*edges, samples[-1].time + scenario.period]),
        timeline=np.array(timeline, float),
        samples=samples,
        modes=modes,
        paths=saved.notes("paths"),
        plans=saved.notes("plan"),
        agents=saved.notes("agents"),
        worlds=saved.worlds(),
        marks=saved.notes("mark"),
    )


def _sample_rows(rows: int, summary: Summary) -> np.ndarray[Any, np.dtype[np.int64]]:
    """Return the rows to animate: three in four of them from before the body has settled."""
    arrival = (summary.reached_time or summary.duration) / (summary.duration or 1.0)
    busy = min(max(1.2 * arrival, 0.001), 1.0)
    knee = max(busy, 0.75)
    shares = np.interp(np.linspace(0.0, 1.0, _SAMPLES), [0.0, knee, 1.0], [0.0, busy, 1.0])
    return np.unique(np.rint(shares * (rows - 1)).astype(np.int64))


def _errors(poses: Array, goals: Array) -> Array:
    """Return e_q for each row: goal minus position, then the short turn to the goal."""
    if poses.shape[1] == 3:
        error = goals - poses
        error[:, 2] -= tau * np.rint(error[:, 2] / tau)
        return error
    turn = Rotation.from_quat(poses[:, 3:]).inv() * Rotation.from_quat(goals[:, 3:])
    return np.hstack([goals[:, :3] - poses[:, :3], turn.as_rotvec()])


def _lengths(vectors: Array) -> Array:
    """Return the sizes of each row's linear and angular parts."""
    parts = np.hsplit(vectors, [2 if vectors.shape[1] == 3 else 3])
    return np.column_stack([np.linalg.norm(part, axis=1) for part in parts])


def _statuses(saved: SavedRun) -> tuple[Curves, list[tuple[float, str]]]:
    times, envelope = [], []
    modes: list[tuple[float, str]] = []
    for time, value, mode in saved.statuses():
        times.append(time)
        envelope.append(value)
        if not modes or modes[-1][1] != mode:
            modes.append((time, mode))
    return _thin(np.array(times), np.array(envelope)), modes


def _extremes(times: Array, values: Array) -> Curves:
    """Return the least and the greatest point of each column, in the order of time."""
    values = values.reshape(len(times), -1)
    rows = np.sort([values.argmin(axis=0), values.argmax(axis=0)], axis=0)[: len(times)]
    return Curves(times[rows], np.take_along_axis(values, rows, axis=0))


def _thin(times: Array, values: Array) -> Curves:
    if len(times) <= 2 * _BUCKETS:
        return Curves(times[:, None], values[:, None])
    buckets = np.array_split(np.arange(len(times)), _BUCKETS)
    return _join([_extremes(times[rows], values[rows]) for rows in buckets])


def _join(parts: list[Curves]) -> Curves:
    return Curves(*(np.vstack(arrays) for arrays in zip(*parts, strict=True)))
