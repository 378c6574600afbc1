"""A lab's first day on nodes that run free: lying sensors, wrong wiring, and the stop."""

from dataclasses import replace
from math import dist, hypot

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticStatus
from ros_bench import FreeBody, Mover, goal
from std_srvs.srv import Trigger

from multichannel_ctrl import load_scenario, make_plant
from multichannel_ctrl.ros.settings import CONTROLLER
from multichannel_ctrl.switching.modes import Mode
from multichannel_ctrl_interfaces.action import MoveToPose
from multichannel_ctrl_interfaces.msg import ControllerState

SWAPPED = {"wiring": [2, 1, 3, 4, 5, 6, 7, 8]}
HERE = {"position": [1, 0.5], "yaw": 1.5708}


@pytest.fixture
def fly(bench, scenario_file):
    """Return a function that starts the nodes on a faulty body, and returns it and the law."""

    def start(faults, name="atmos", simulation=None, **changes):
        file = scenario_file(name, simulation={"faults": faults} | (simulation or {}), **changes)
        patient = {"state_timeout": 3600, "lost_timeout": 3600}
        law = bench.start_graph(False, scenario=file, **patient)[CONTROLLER].controller
        return FreeBody(bench, file), law

    return start


def is_stopped(law):
    return getattr(law, "status", None) and law.status.mode == Mode.STOPPED


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "pose_offset", "duration": 0, "offset": [0, 0, 3.1]},
        {"kind": "twist_offset", "duration": 0, "offset": [0, 0, 126]},
        {"kind": "origin", "duration": 1},
    ],
    ids=lambda fault: fault["kind"],
)
def test_nonsense_hardly_moves_a_body_that_holds_and_is_reported(bench, fly, fault):
    body, law = fly({"sensor": [fault | {"time": 5}]}, start=HERE)
    body.wait(4.0)
    assert "WARN" not in bench.output
    body.wait(11.0)
    assert max(dist(state.pose[:2], HERE["position"]) for state in body.states) < 0.04
    assert max(abs(state.pose[2] - HERE["yaw"]) for state in body.states) < 0.07
    notice = bench.diagnosis("supervision", DiagnosticStatus.WARN).message
    assert notice in bench.output
    assert not law.problem_report


@pytest.mark.parametrize(
    ("faults", "word"),
    [
        ({"sensor": [{"kind": "zero_twist"}]}, "twist"),
        ({"sensor": [{"kind": "body_twist"}]}, "twist"),
        ({"sensor": [{"kind": "frozen", "time": 3, "duration": 5}]}, "stale"),
        ({"armed_at": 10}, "armed"),
        ({"valve_delay": 0.025}, ""),
    ],
    ids=["zero twist", "twist's frame", "frozen", "armed late", "late valves"],
)
def test_it_names_the_fault_and_arrives_with_all_channels(bench, fly, faults, word):
    body, law = fly(faults)
    body.until(lambda: law.at_goal or law.problem_report)
    assert not law.problem_report
    assert dist(body.states[-1].pose[:2], HERE["position"]) < 0.03
    assert all(law.available)
    assert word in bench.output


def test_a_frozen_pose_counts_as_stale(bench, fly):
    body, _ = fly({"sensor": [{"kind": "frozen", "time": 2}]})
    future = Mover(bench).send(goal((1.0, 0.5, 1.5))).get_result_async()
    body.wait(6.0)
    assert not any(body.commands[-1].force)
    assert "stale" in bench.diagnosis("state", DiagnosticStatus.ERROR).message
    assert bench.accepts("lost_timeout", 0.2).successful
    body.until(future.done)
    assert future.result().result.error_code == MoveToPose.Result.STALE_STATE


def test_a_stuck_valve_is_named(bench, fly):
    body, law = fly({"stuck": [{"time": 30, "channel": 1}]}, active_channels=4)
    body.until(lambda: "stuck" in bench.output, 60.0)
    assert (
        "channel 1 " in next(line for line in bench.output.splitlines() if "stuck" in line).lower()
    )
    assert all(law.available[1:])


@pytest.mark.parametrize(
    ("faults", "word"),
    [
        (SWAPPED, "channel"),
        ({"sensor": [{"kind": "swapped_xy"}]}, "axes"),
        ({"sensor": [{"kind": "millimetres"}]}, "millimetres"),
    ],
    ids=["wiring", "axes", "units"],
)
def test_a_body_that_contradicts_its_file_is_stopped_in_time(bench, fly, faults, word):
    body, law = fly(faults)
    body.until(lambda: is_stopped(law), 30.0)
    assert max(hypot(*state.twist[:2]) for state in body.states) < 0.2
    assert max(abs(state.twist[2]) for state in body.states) < 1.5
    assert word in bench.diagnosis("supervision", DiagnosticStatus.ERROR).message


@pytest.mark.parametrize("act", ["resume", "activate"])
def test_a_stop_fails_the_action_and_lasts_until_a_deliberate_act(bench, fly, act):
    states = bench.record(ControllerState, "controller_state")
    body, law = fly(SWAPPED)
    mover = Mover(bench)
    for _ in range(2):  # The second goal comes after the stop, and does not end it.
        future = mover.send(goal((1.0, 0.5, 1.5))).get_result_async()
        body.until(future.done, 40.0)
        result = future.result().result
        assert result.error_code == MoveToPose.Result.UNREACHABLE
        assert result.error_msg.startswith(law.problem_report)
        assert "resume" in result.error_msg
        body.commands.clear()
        body.wait(3.0)
        assert body.commands
        assert not any(any(command.force) for command in body.commands)
    assert (states[-1].mode, states[-1].problem_report) == ("stopped", law.problem_report)

    if act == "resume":
        assert bench.call(Trigger, "resume").message == "resumed"
    else:
        assert bench.transition("deactivate")
        assert not bench.call(Trigger, "resume").success
        assert bench.transition("activate")
    assert not law.problem_report
    body.until(lambda: any(body.commands[-1].force), 10.0)


@pytest.mark.parametrize("act", ["resume", "activate", "new goal"])
def test_after_an_aborted_move_it_resumes_where_it_is_unless_a_newer_goal_came(bench, fly, act):
    states = bench.record(ControllerState, "controller_state")
    body, law = fly(SWAPPED)
    future = Mover(bench).send(goal((1.0, 0.5, 1.5))).get_result_async()
    body.until(future.done, 40.0)
    assert future.result().status == GoalStatus.STATUS_ABORTED

    # Someone mends the wiring, and puts the body down at rest in another place.
    place = expected = (-0.6, 0.4, -0.5)
    body.node._plant = make_plant(replace(load_scenario("atmos"), start=place))
    body.wait(2.0)
    if act == "new goal":
        expected = (-0.3, 0.4, -0.5)
        bench.publish("goal_pose", goal(expected))
        body.until(lambda: states[-1].goal[0] == expected[0])
    if act == "activate":
        assert bench.transition("deactivate")
        assert bench.transition("activate")
    else:
        assert bench.call(Trigger, "resume").message == "resumed"
    body.states.clear()
    body.wait(40.0)
    assert not law.problem_report
    assert body.states[-1].pose == pytest.approx(expected, abs=0.05)
    assert max(dist(state.pose[:2], place[:2]) for state in body.states) < (
        dist(place, expected) + 0.05
    )
    assert ("goal reached" in bench.output) == (act == "new goal")


def test_a_body_that_diverges_under_the_papers_law_is_stopped(bench, fly):
    faults = {"sensor": [{"kind": "zero_twist"}]}
    body, law = fly(faults, "square", controller={"rate": 50})
    body.until(lambda: is_stopped(law), 30.0)
    assert bench.diagnosis("supervision", DiagnosticStatus.ERROR).message.startswith("stopped")
    body.wait(0.1)
    assert not any(body.commands[-1].force)
