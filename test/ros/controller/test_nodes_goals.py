"""Goals by topic, by trajectory and by action."""

import json
from math import cos, nan, sin

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from ros_bench import Feed, Mover, goal, path

from benchmarks.ros_graph import time_of
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT, graph
from multichannel_ctrl_interfaces.action import MoveToPose
from multichannel_ctrl_interfaces.msg import ControllerState
from multichannel_ctrl_interfaces.srv import SetChannelAvailable

Result = MoveToPose.Result
SQUARE = {"scenario": "square", "rate": 50, "active_channels": 4}


@pytest.fixture
def still(bench):
    """A controller whose body stays at the origin: its feed, its action and its states."""
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, **SQUARE, tf_timeout=0.1)
    feed.until_pushing()
    return feed, Mover(bench, feed), states


def test_move_to_pose_gives_feedback_and_arrives(bench):
    heard = bench.record(Odometry, "odom")
    bench.start_graph(**SQUARE, real_time_factor=0)
    mover = Mover(bench)
    status, result = mover.outcome(mover.send(goal((-0.3, 0.2, -0.5))))
    assert (status, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Result.NONE)
    assert max(result.position_error, result.angle_error) <= 0.01
    position = heard[-1].pose.pose.position
    assert (position.x, position.y) == pytest.approx((-0.3, 0.2), abs=0.015)
    errors = [note.feedback.position_error for note in mover.feedback]
    assert errors[0] > errors[-1]
    assert bench.output.count("goal reached") == 1


def test_a_cancel_holds_the_present_pose(bench, still):
    feed, mover, states = still
    handle = mover.under_way(goal((2.0, 0.0, 0.0)))
    assert bench.result(handle.cancel_goal_async()).goals_canceling
    status, result = mover.outcome(handle)
    assert (status, result.error_code) == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    assert result.position_error == pytest.approx(2.0)
    bench.until(lambda: not any(states[-1].goal), feed.tick)


@pytest.mark.parametrize("writer", [PLANT, CONTROLLER])
@pytest.mark.parametrize("then", ["nothing", "a new goal"])
def test_coming_to_rest_after_a_cancel_is_no_arrival(bench, tmp_path, writer, then):
    states = bench.record(ControllerState, "controller_state")
    values = graph({"scenario": "atmos", "real_time_factor": 0})
    values[writer]["out"] = str(tmp_path / "run")
    nodes = {role: bench.start(role, **own) for role, own in values.items()}
    mover = Mover(bench)
    handle = mover.under_way(goal((50.0, 0.0, 0.0)))
    arrivals = bench.output.count("goal reached")
    bench.result(handle.cancel_goal_async())
    assert mover.outcome(handle)[1].error_code == Result.CANCELED
    bench.until(lambda: states[-1].at_goal and "canceled" in states[-1].problem_report)
    later = nodes[PLANT].time + 1.0
    bench.until(lambda: nodes[PLANT].time > later)
    assert bench.output.count("goal reached") == arrivals

    if then == "a new goal":  # Even the place of rest itself is a goal, once it is ordered.
        bench.publish("goal_pose", goal(tuple(states[-1].goal)))
        bench.until(lambda: bench.output.count("goal reached") > arrivals)
        later = nodes[PLANT].time + 1.0
        bench.until(lambda: nodes[PLANT].time > later)
    nodes[writer].stop()
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    if then == "a new goal":
        assert (summary["reached"], summary["problem_report"]) == (True, "")
    else:
        assert not summary["reached"]
        assert summary["position_error"] > 10.0
        assert "canceled" in summary["problem_report"]


def test_a_newer_goal_preempts_whichever_way_it_comes(bench, still):
    feed, mover, states = still
    first = mover.under_way(goal((2.0, 0.0, 0.0)))
    second = mover.under_way(goal((3.0, 0.0, 0.0)))
    bench.publish("goal_pose", goal((4.0, 0.0, 0.0)))
    for handle in (first, second):
        status, result = mover.outcome(handle)
        assert (status, result.error_code) == (GoalStatus.STATUS_ABORTED, Result.PREEMPTED)
    bench.until(lambda: states[-1].goal[0] == 4.0, feed.tick)


def test_a_refused_goal_says_why_and_leaves_the_old_one(bench, still):
    feed, mover, states = still
    for pose, timeout, code, cause in [
        (goal((2.0, 0.0, 0.0), "base_link"), 0.0, Result.WRONG_FRAME, "'base_link'"),
        (goal((nan, 0.0, 0.0)), 0.0, Result.INVALID_GOAL, "finite"),
        (goal((0.0,) * 7), 0.0, Result.INVALID_GOAL, "no rotation"),
        (goal((2.0, 0.0, 0.0)), -1.0, Result.INVALID_GOAL, "timeout"),
    ]:
        status, result = mover.outcome(mover.send(pose, timeout))
        assert (status, result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert cause in result.error_msg
    bench.publish("goal_pose", goal((2.0, 0.0, 0.0), "camera"))
    bench.logged(
        "goal_pose: refused: its frame is 'camera', but the world frame is 'map'", feed.tick
    )
    bench.publish("trajectory", path([(1.0, 2.0, 0.0, 0.0)], frame="odom"))
    bench.logged("trajectory: refused: its frame is 'odom'", feed.tick)
    bench.publish("trajectory", path([(2.0, 2.0, 0.0, 0.0), (1.0, 3.0, 0.0, 0.0)]))
    bench.logged("times must rise", feed.tick)
    assert {tuple(state.goal) for state in states} == {(1.0, 1.0, 1.0)}


def test_a_move_fails_with_the_code_of_its_cause(bench, still):
    _, mover, _ = still
    far = goal((2.0, 0.0, 0.0), frame="")
    assert mover.outcome(mover.send(far, timeout=0.1))[1].error_code == Result.TIMEOUT

    handle = mover.under_way(far)
    assert bench.transition("deactivate")
    assert mover.outcome(handle)[1].error_code == Result.INACTIVE
    assert mover.outcome(mover.send(far))[1].error_code == Result.INACTIVE
    assert bench.transition("activate")

    handle = mover.under_way(far)
    for channel in (7, 8):  # The two that push along x.
        bench.call(SetChannelAvailable, "set_channel_available", channel=channel, available=False)
    result = mover.outcome(handle)[1]
    assert result.error_code == Result.UNREACHABLE
    assert "do not span" in result.error_msg


def test_a_move_fails_when_no_measurement_comes(bench):
    bench.start(CONTROLLER, **SQUARE, lost_timeout=0.2)
    mover = Mover(bench)
    assert mover.outcome(mover.send(goal((1.0, 0.0, 0.0))))[1].error_code == Result.STALE_STATE


def test_goal_reached_is_logged_once_for_each_goal(bench):
    plant = bench.start_graph(**SQUARE, real_time_factor=0, first_goal="hold")[PLANT]
    bench.logged("goal reached")

    def repeat():
        bench.publish("goal_pose", goal((0.05, 0.0, 0.0)))

    bench.until(lambda: bench.output.count("goal reached") == 2, repeat)
    later = plant.time + 2.0
    bench.until(lambda: plant.time > later, repeat)
    assert bench.output.count("goal reached") == 2


@pytest.mark.parametrize(("name", "given"), [("square", True), ("atmos", False)])
def test_a_trajectory_is_followed_on_its_way(bench, name, given):
    span, rate = (6.0, 50) if name == "square" else (40.0, 10)

    def pose(time):
        phase = 0.5 - 0.5 * cos(np.pi * min(max(time / span, 0.0), 1.0))
        return 0.6 * phase, 0.3 * sin(np.pi * phase), phase

    def rates(time):
        return (np.subtract(pose(time + 1e-5), pose(time - 1e-5)) / 2e-5).tolist()

    heard = bench.record(Odometry, "odom")
    values = {"scenario": name, "rate": rate, "active_channels": 4}
    bench.start_graph(simulated=False, **values, first_goal="hold")
    rows = [(time, *pose(time)) for time in np.linspace(0.0, span, 13).tolist()]
    bench.publish("trajectory", path(rows, start=1.0, rates=rates if given else None))
    plant = bench.start(PLANT, **values, real_time_factor=0)
    bench.until(lambda: plant.time > span + 1.0 and "goal reached" in bench.output)
    for message in heard:
        x, y, _ = pose(time_of(message) - 1.0)
        position = message.pose.pose.position
        assert np.hypot(position.x - x, position.y - y) < 0.06
