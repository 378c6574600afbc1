"""Poses, twists and goals in other frames, through TF."""

from math import pi

import numpy as np
import pytest
from ros_bench import Feed, Mover, goal, link, needs_tf, path
from scipy.spatial.transform import Rotation

from benchmarks.ros_graph import odometry
from multichannel_ctrl import InputError, State, load_scenario, make_controller
from multichannel_ctrl.ros import frames, geometry
from multichannel_ctrl.ros.controller import goals, measurements
from multichannel_ctrl.ros.settings import CONTROLLER
from multichannel_ctrl.ros.trajectories import read_trajectory
from multichannel_ctrl_interfaces.action import MoveToPose
from multichannel_ctrl_interfaces.msg import ControllerState

SQUARE = {"scenario": "square", "rate": 50, "state_timeout": 100, "tf_timeout": 100}


def test_a_transform_agrees_with_scipy():
    first, second, body = Rotation.random(3, random_state=1)
    inner = geometry.Transform((1.0, 2.0, 3.0), first.as_quat())
    both = geometry.Transform((-1.0, 0.0, 0.5), second.as_quat()).after(inner)
    point, turn = np.array([0.3, -0.4, 0.5]), second * first
    shifted = second.apply(first.apply(point) + np.array([1, 2, 3])) + np.array([-1, 0, 0.5])
    np.testing.assert_allclose(both.point(point), shifted)
    assert (
        Rotation.from_quat(both.attitude(body.as_quat())).inv() * turn * body
    ).magnitude() < 1e-9
    turned = turn.apply(point)
    for frame, expected in {"body": (point, point), "mixed": (turned, point)}.items():
        np.testing.assert_allclose(both.velocities([*point, *point], frame), np.ravel(expected))


def test_a_trajectory_is_transformed_with_its_velocities():
    transform = geometry.Transform(*geometry.in_space((1.0, 0.0, pi / 2)))
    message = path([(0.0, 0.0, 0.0, 0.0), (2.0, 2.0, 0.0, 0.0)], rates=lambda _: (1.0, 0.0, 0.0))
    target = read_trajectory(message, 10.0, (0.0, 0.0, 0.0), transform).at(11.0)
    assert [*target.pose, *target.twist] == pytest.approx([1, 1, pi / 2, 0, 1, 0])


def test_without_tf_a_refusal_says_what_would_help(bench, monkeypatch):
    for module in (frames, goals, measurements):
        monkeypatch.setattr(module, "HAS_TF", False)
    with pytest.raises(InputError, match="install tf2_ros"):
        bench.start(CONTROLLER, **SQUARE, state_source="tf")
    feed = Feed(bench)
    bench.start(CONTROLLER, **SQUARE)
    bench.publish("goal_pose", goal((2.0, 0.0, 0.0), "table"))
    bench.logged("send it in that frame, or install tf2_ros", feed.tick)


@needs_tf
def test_a_goal_waits_for_its_frame_and_stays_put_in_one_above_the_worlds(bench):
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, **SQUARE)
    feed.until_pushing()
    mover = Mover(bench, feed)
    handle = mover.send(goal((3.0, 0.0, 0.0), "earth"))

    def in_force(pose):
        bench.until(lambda: list(states[-1].goal) == pytest.approx(pose), feed.tick)

    link(bench, "earth", "map", (1.0, 0.0, pi / 2), feed.time)
    in_force([0.0, -2.0, -pi / 2])
    link(bench, "earth", "map", (1.5, 0.0, pi / 2), feed.time + 1.0)
    in_force([0.0, -1.5, -pi / 2])
    assert not handle.get_result_async().done()

    link(bench, "map", "base_link", (0.5, 0.0, 0.0), feed.time)
    bench.publish("goal_pose", goal((1.0, 0.0, 0.0), "base_link"))
    in_force([1.5, 0.0, 0.0])
    assert mover.outcome(handle)[1].error_code == MoveToPose.Result.PREEMPTED
    link(bench, "map", "base_link", (0.9, 0.0, 0.0), feed.time + 1.0)
    later = feed.time + 1.5
    bench.until(lambda: feed.time > later, feed.tick)
    assert states[-1].goal[0] == 1.5  # A goal beside the body does not run ahead of it.


@needs_tf
def test_odometry_in_odom_gives_the_forces_of_its_state_in_map(bench, scenario_file):
    file = scenario_file("square", active_channels=4, controller={"rate": 50})
    feed, twin = Feed(bench), make_controller(load_scenario(file))
    link(bench, "map", "odom", (1.0, 0.5, pi / 2))
    bench.start(CONTROLLER, scenario=file, world_frame="map", state_timeout=100)
    message = odometry(10.0, (0.2, 0.0, 0.1), (0.3, 0.0, 0.05))
    message.header.frame_id = "odom"
    bench.until(lambda: feed.commands, lambda: bench.publish("odom", message))
    expected = twin.step(10.0, State((1.0, 0.7, 0.1 + pi / 2), (0.0, 0.3, 0.05)))
    np.testing.assert_allclose(feed.commands[0].force, expected.forces, atol=1e-9)


@needs_tf
def test_tf_alone_is_a_source_of_poses(bench):
    with pytest.raises(InputError, match="world_frame and body_frame"):
        bench.start(CONTROLLER, **SQUARE, state_source="tf")
    values = {"world_frame": "map", "body_frame": "tray", "real_time_factor": 0}
    bench.start_graph(scenario="atmos", state_source="tf", **values)
    bench.logged("goal reached")
    assert "refused" not in bench.output
