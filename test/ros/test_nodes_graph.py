"""Whole runs of the four nodes, in one process and in four."""

import json
import signal
from itertools import permutations
from time import monotonic

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from ros_bench import Feed, FreeBody
from std_msgs.msg import Empty

from benchmarks.ros_graph import odometry, time_of
from multichannel_ctrl import load_scenario, simulate
from multichannel_ctrl.ros.settings import CONTROLLER, NODES, PLANT, SOLVER, TRIGGER, graph
from multichannel_ctrl_interfaces.msg import Assignment, ChannelCommand, ControllerState

FAULTS = {
    "dead thruster": {"failures": [{"time": 2, "channel": 3}]},
    "wrong mass": {"mass_scale": 1.2},
    "steady force": {"disturbance": {"force": [0.06, 0]}},
    "pose only": {"pose_only": True},
    "latency": {"latency": 0.1},
}
ROUGH = {
    "disturbance": {"wander": {"force": 0.02, "torque": 0.002}},
    "noise": {"tail_index": 4, "wander": {"position": 0.002}},
    "latency_jitter": 0.04,
    "sampling": {"position_rate": 5, "gap": 0.3, "gap_interval": 2},
    "faults": {"sag": 0.3, "missed_commands": 0.1, "lag": 0.01},
}


def assert_same_as_offline(path, folder):
    offline = folder.with_name("offline")
    summary = simulate(load_scenario(path), offline)
    assert summary.switches
    for file in offline.iterdir():
        assert (folder / file.name).read_bytes() == file.read_bytes(), file.name


@pytest.fixture
def short_silence(monkeypatch):
    """Warn after three heartbeats, so that a test need not wait for ten."""
    monkeypatch.setattr("multichannel_ctrl.ros.controller.assignments._SILENCE_SECONDS", 1.5)


def finish(bench, plant):
    bench.until(lambda: plant.done)
    plant.stop()
    return plant.summary


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("square", {"simulation": {"duration": 1}}),
        ("cube", {"simulation": {"duration": 5}, "controller": {"rate": 130}}),
        ("astrobee", {"simulation": {"duration": 8}}),
        ("atmos", {"simulation": {"duration": 30, **FAULTS["pose only"], **FAULTS["latency"]}}),
        (
            "atmos",
            {"simulation": {"duration": 25}, "obstacles": [{"box": [[0.5, 0], [0.55, 0.1]]}]},
        ),
        ("atmos", {"simulation": {"duration": 10, **ROUGH}}),
        ("carry", {"simulation": {"duration": 20}}),
        ("turtlebots", {"simulation": {"duration": 20, "radio": {"dropout": 1, "loss": 0.05}}}),
        ("push_3_robots", {"simulation": {"duration": 60}, "controller": {"rate": 40}}),
    ],
)
def test_lockstep_writes_the_offline_runs_files(bench, scenario_file, tmp_path, name, changes):
    path, out = scenario_file(name, **changes), tmp_path / "ros"
    duration = changes["simulation"]["duration"]
    nodes = bench.start_graph(scenario=path, out=str(out), duration=duration, real_time_factor=0)
    finish(bench, nodes[PLANT])
    assert_same_as_offline(path, out)
    assert "does not answer" not in bench.output


@pytest.mark.parametrize("order", [*permutations(NODES)][::5], ids="-".join)
def test_the_nodes_may_start_in_any_order(bench, scenario_file, tmp_path, order):
    path, out = scenario_file("atmos", simulation={"duration": 5}), tmp_path / "ros"
    values = graph({"scenario": path, "out": str(out), "duration": 5, "real_time_factor": 0})
    nodes = {}
    for role in order:
        nodes[role] = bench.start(role, **values[role])
        later = monotonic() + 0.15  # Each gets to act before the next is there.
        bench.until(lambda later=later: monotonic() > later)
    finish(bench, nodes[PLANT])
    assert_same_as_offline(path, out)


def test_four_processes_in_a_namespace_push_in_mujoco_as_offline(bench, small_push, tmp_path):
    pytest.importorskip("mujoco", reason="the mujoco extra is not installed")
    path, out = small_push("mujoco", noise={"position": 0.001}), tmp_path / "ros"
    commands = bench.record(ChannelCommand, "lab/channel_command")
    values = graph(
        {"scenario": path, "out": out.as_posix(), "duration": 200, "real_time_factor": 0}
    )
    nodes = {role: bench.spawn(role, values[role], "/lab") for role in NODES[::-1] if role != PLANT}
    # The run is short, and could be over before the probe has found the controller.
    bench.until(lambda: bench.probe.count_publishers("/lab/channel_command"))
    nodes[PLANT] = bench.spawn(PLANT, values[PLANT], "/lab")
    bench.until(lambda: nodes[PLANT].poll() is not None)
    for process in nodes.values():
        process.send_signal(signal.SIGINT)
    bench.until(lambda: all(process.poll() is not None for process in nodes.values()))
    assert [process.returncode for process in nodes.values()] == [0] * 4
    assert nodes[CONTROLLER].output.count("goal reached") == 1
    assert commands
    assert_same_as_offline(path, out)


@pytest.mark.parametrize("physics", ["ideal", "mujoco"])
def test_robots_push_running_free(bench, small_push, tmp_path, physics):
    if physics == "mujoco":
        pytest.importorskip("mujoco", reason="the mujoco extra is not installed")
    values = {"scenario": small_push(physics), "out": str(tmp_path / "ros"), "duration": 200}
    summary = finish(bench, bench.start_graph(**values, lockstep=False, real_time_factor=3)[PLANT])
    assert summary.reached, summary
    assert not summary.notices


def test_without_waiting_a_switch_comes_after_the_command_that_asked_for_it(bench):
    feed, assignments = Feed(bench), bench.record(Assignment, "assignment")
    bench.start_graph(simulated=False, scenario="square", rate=1, wait_for_switch=False)
    first = feed.answer(odometry(10.0, (0.0, 0.0, 0.0)))
    bench.until(lambda: assignments)
    bench.drain()
    assert list(first.delta) == [1, 0, 0, 0, 0, 0, 0, 0] != list(assignments[0].delta)
    assert feed.answer(odometry(11.0, (0.0, 0.0, 0.0))).delta == assignments[0].delta


def test_a_plan_never_holds_up_a_command_and_is_adopted_however_late(bench):
    """The solver starts only once commands have gone on for a while without it."""
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(TRIGGER)
    node = bench.start(CONTROLLER, scenario="atmos", solver_timeout=50, state_timeout=3600)
    assignments = bench.record(Assignment, "assignment")
    bench.until(lambda: node.count_publishers("switching_heartbeat"))
    for step in range(5):
        feed.answer(odometry(10.0 + 0.1 * step, (0.0, 0.0, 0.0)))
    bench.until(lambda: len(states) >= 6)
    asked = [index for index, state in enumerate(states) if state.problem]
    assert asked[0] == 1  # After the command's own state.
    assert not any(state.event for state in states)
    bench.start(SOLVER, scenario="atmos")
    bench.until(lambda: assignments)
    bench.drain()
    later = (odometry(10.5 + 0.1 * step, (1e-4 * step, 0.0, 0.0)) for step in range(20))
    assert any(any(feed.answer(state).force) for state in later)
    assert assignments[0].plan
    assert "does not answer" not in bench.output


def test_a_pause_of_the_idle_solver_is_no_cause_for_a_warning(bench):
    """As when a new process joins the graph. The pause is counted in the controller's chores."""
    beats, chores = bench.record(Empty, "switching_heartbeat"), []
    solver = bench.spawn(SOLVER, {})
    bench.start(TRIGGER)
    bench.until(lambda: beats)
    bench.start(CONTROLLER, scenario="square").every(0.1, lambda: chores.append(None))
    beats.clear()
    bench.until(lambda: len(beats) > 1)
    solver.send_signal(signal.SIGSTOP)
    chores.clear()
    bench.until(lambda: len(chores) > 25)
    solver.send_signal(signal.SIGCONT)
    beats.clear()
    bench.until(lambda: beats)
    assert "does not answer" not in bench.output


def test_the_controller_logs_a_real_bodys_run(bench, tmp_path):
    out = tmp_path / "ros"
    values = {"scenario": "square", "rate": 50, "active_channels": 4}
    controller = bench.start_graph(simulated=False, **values, out=str(out))[CONTROLLER]
    bench.start(PLANT, **values, real_time_factor=0)
    bench.logged("goal reached")
    controller.stop()
    assert json.loads((out / "summary.json").read_text())["reached"]
    rows = np.genfromtxt(out / "trajectory.csv", delimiter=",", names=True)
    np.testing.assert_allclose(np.diff(rows["t"]), 0.02)


@pytest.mark.parametrize("fault", ["dead thruster", "latency"])
def test_atmos_arrives_running_free_though_the_solver_dies_midway(
    bench, scenario_file, tmp_path, fault, short_silence
):
    path, out = scenario_file("atmos", simulation=FAULTS[fault]), tmp_path / "ros"
    assignments = bench.record(Assignment, "assignment")
    solver = bench.spawn(SOLVER, {"scenario": path})
    bench.start(TRIGGER)
    controller = bench.start(CONTROLLER, scenario=path, state_timeout=3600)
    bench.until(lambda: bench.probe.count_services("solve_switching"))
    body = FreeBody(bench, path, out=str(out))
    plant = body.node
    body.wait(0.3)
    bench.until(lambda: assignments)
    body.wait(1.5)
    solver.kill()
    bench.diagnosis("switching", DiagnosticStatus.WARN)
    body.wait(8.0)
    bench.spawn(SOLVER, {"scenario": path})
    bench.diagnosis("switching", DiagnosticStatus.OK)
    assert "control goes on with the closed form" in bench.output
    body.until(lambda: controller.controller.at_goal)
    body.wait(15.0)
    plant.stop()
    assert plant.summary.reached, plant.summary
    assert sum(controller.controller.available) >= 7 + (fault != "dead thruster")


@pytest.mark.parametrize(("role", "harm"), [(SOLVER, "SIGSTOP"), (TRIGGER, "SIGKILL")])
def test_control_goes_on_without_a_node_and_returns_to_it(
    bench, scenario_file, role, harm, short_silence
):
    """The paper's law chatters at the goal under noise, so switches stay due."""
    path = scenario_file(
        "square", controller={"rate": 50}, simulation={"noise": {"position": 0.01}}
    )
    assignments = bench.record(Assignment, "assignment")
    commands = bench.record(ChannelCommand, "channel_command")
    values = graph({"scenario": path, "lockstep": False})
    process = bench.spawn(role, {})
    for other in set(NODES) - {role}:
        bench.start(other, **values[other])
    bench.until(lambda: assignments)

    process.send_signal(signal.Signals[harm])
    assert "closed form" in bench.diagnosis("switching", DiagnosticStatus.WARN).message
    commands.clear()
    bench.until(lambda: len({tuple(c.delta) for c in commands if any(c.force)}) > 2)

    since = time_of(commands[-1])
    if harm == "SIGSTOP":
        process.send_signal(signal.SIGCONT)
    else:
        bench.spawn(role, {})
    bench.until(lambda: time_of(assignments[-1]) > since)
    bench.diagnosis("switching", DiagnosticStatus.OK)
