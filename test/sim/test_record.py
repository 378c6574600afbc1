"""The files of a run: exact, repeatable, and summed up correctly in constant memory."""

import csv
import json
import tracemalloc
from dataclasses import replace
from itertools import islice
from math import nan

import numpy as np
import pytest

from multichannel_ctrl.model.state import State
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.sim.loop import simulate, ticks
from multichannel_ctrl.sim.record import Recorder
from multichannel_ctrl.sim.saved_run import SavedRun
from multichannel_ctrl.switching.controller import Command, Event
from multichannel_ctrl.switching.trigger import Status

SQUARE = load_scenario("square")


def shortened(name, duration, **changes):
    scenario = load_scenario(name)
    return replace(scenario, simulation=replace(scenario.simulation, duration=duration, **changes))


def row(time, pose=(0.0, 0.0, 0.0), force=0.0, envelope=1.0, mode="acting", **command):
    """Return the arguments of Recorder.add for the square, with channel 1 active."""
    forces = [force] + [0.0] * 7
    status = Status(time, (), 1.0, envelope, 0.0, (), (), mode)
    return time, State(pose, (0.0, 0.0, 0.0)), status, Command(forces, (0,), **command), forces


def table(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("name", "state", "channels", "robots"),
    [
        ("square", "x,y,yaw,vx,vy,wz", 8, ""),
        ("cube", "x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz", 24, ""),
        ("push_2_robots", "x,y,yaw,vx,vy,wz", 8, ",robot1_x,robot1_y,robot2_x,robot2_y"),
    ],
)
def test_each_period_is_a_row_that_reads_back_to_the_last_bit(
    tmp_path, name, state, channels, robots
):
    scenario = shortened(name, 1.0)
    simulate(scenario, tmp_path)
    header, *rows = table(tmp_path / "trajectory.csv")
    numbered = [f"{prefix}{i + 1}" for prefix in ("u", "delta") for i in range(channels)]
    assert ",".join(header) == f"t,{state},V,{','.join(numbered)}{robots}"
    assert len(rows) == scenario.controller.rate + 1
    events = []
    for cells, (time, state, status, command, applied) in zip(rows, ticks(scenario), strict=True):
        delta = [i in command.active for i in range(channels)]
        expected = [time, *state.pose, *state.twist, status.lyapunov, *applied, *delta]
        assert list(map(float, cells)) == [*expected, *np.ravel(state.robots)]
        events += [command.event] if command.event else []
    assert list(SavedRun(tmp_path).events()) == events != []


def test_the_summary_agrees_with_the_log(tmp_path):
    simulate(replace(SQUARE, controller=replace(SQUARE.controller, rate=200.0)), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    log = np.loadtxt(tmp_path / "trajectory.csv", delimiter=",", skiprows=1)
    times, forces, delta = log[:, 0], log[:, 8:16], log[:, 16:]
    distance, angle = np.hypot(*(log[:, 1:3] - 1.0).T), np.abs(log[:, 3] - 1.0)
    changed = np.diff(delta, axis=0, prepend=np.eye(8)[:1]).any(axis=1)
    gaps = np.diff(times[changed])
    expected = {
        "format_version": 1,
        "reached": True,
        "reached_time": times[np.flatnonzero(np.maximum(distance, angle) > 0.01)[-1] + 1],
        "duration": 10.0,
        "position_error": distance[-1],
        "angle_error": angle[-1],
        "switches": changed.sum(),
        "shortest_gap": gaps.min(),
        "mean_gap": gaps.mean(),
        "impulse": forces[:-1].sum() / 200.0,
        "largest_force": forces.max(),
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected)


def test_the_saved_scenario_gives_the_same_bytes_and_another_seed_does_not(tmp_path):
    simulate(shortened("atmos", 3.0), tmp_path / "first")
    simulate(load_scenario(tmp_path / "first" / "scenario.yaml"), tmp_path / "again")
    simulate(shortened("atmos", 3.0, seed=1), tmp_path / "other")
    first, again, other = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("first", "again", "other")
    )
    assert first == again
    assert first["trajectory.csv"] != other["trajectory.csv"]


def test_passing_through_the_goal_is_not_reaching_it():
    recorder = Recorder(SQUARE)
    for time, pose in enumerate([SQUARE.start, SQUARE.goal, SQUARE.start]):
        recorder.add(*row(time, pose))
    assert not recorder.close().reached


def test_a_new_goal_counts_from_its_row_also_in_a_run_with_no_summary(tmp_path):
    with Recorder(SQUARE, tmp_path) as recorder:
        recorder.add(*row(0.0, force=2.0, notices=('a "b",\nc',)))
        recorder.set_goal((0, 0, 0))
        recorder.add(*row(0.5, event=Event(0.5, "force_limit", (0,), (1,), 0.25)))
    summary = recorder.close()
    assert (summary.reached_time, summary.impulse, summary.switches) == (0.5, 1.0, 1)
    assert table(tmp_path / "events.csv")[1] == ["0.5", "force_limit", "1", "2", "0.25"]
    assert SavedRun(tmp_path).summary() == summary
    (tmp_path / "summary.json").unlink()
    assert SavedRun(tmp_path).summary() == replace(summary, interrupted=True)


def test_numpy_numbers_and_a_missing_twist_are_written_as_plain_numbers(tmp_path):
    time, _, *rest = row(np.float64(0.5), force=np.float64(-0.0))
    with Recorder(SQUARE, tmp_path) as recorder:
        recorder.add(time, State(np.array([0.1, 1e-20, -3.0])), *rest)
    cells = table(tmp_path / "trajectory.csv")[1]
    assert cells[:9] == ["0.5", "0.1", "1e-20", "-3.0", "nan", "nan", "nan", "1.0", "0.0"]


def test_the_summary_is_strict_json_even_with_no_rows(tmp_path):
    Recorder(SQUARE, tmp_path).close()
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=lambda _: nan)
    assert (summary["reached"], summary["position_error"]) == (False, None)


def test_the_status_is_thinned_but_keeps_both_sides_of_a_change(tmp_path):
    with Recorder(SQUARE, tmp_path) as recorder:
        for step in range(300):
            mode = "resting" if step >= 250 else "acting"
            recorder.add(*row(step / 1000, envelope=1.0 + (step >= 130), mode=mode))
    steps = [round(1000 * time) for time, _, _ in SavedRun(tmp_path).statuses()]
    assert steps == [0, 100, 129, 130, 230, 249, 250, 299]


def test_an_exception_finishes_the_files(tmp_path):
    def fail(time):
        if time >= 0.05:
            raise RuntimeError("no power")

    with pytest.raises(RuntimeError):
        simulate(SQUARE, tmp_path, fail)
    saved = SavedRun(tmp_path)
    assert (saved.rows, saved.summary().interrupted) == (51, True)
    assert saved.summary().problem_report == "RuntimeError: no power"


def test_memory_stays_flat(tmp_path):
    rows = (
        row(step / 1000, event=Event(step / 1000, "no_descent", (0,), (1,), 1.0), notices=("a",))
        for step in range(6000)
    )
    with Recorder(SQUARE, tmp_path) as recorder:
        for arguments in islice(rows, 1000):
            recorder.add(*arguments)
        tracemalloc.start()
        for arguments in rows:
            recorder.add(*arguments)
        grown = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
    assert grown < 20_000  # One pointer for each row would be twice this.
