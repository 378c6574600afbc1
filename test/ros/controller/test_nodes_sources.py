"""A state that does not come, comes twice, or is not what it claims. The node names the cause."""

from math import pi

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Vector3
from nav_msgs.msg import Odometry
from ros_bench import Feed, goal, path
from scipy.spatial.transform import Rotation

from benchmarks.ros_graph import odometry
from multichannel_ctrl.ros.settings import CONTROLLER
from multichannel_ctrl_interfaces.msg import ControllerState

SQUARE = {"scenario": "square", "rate": 50, "state_timeout": 100}


def test_a_pose_with_covariance_does_for_a_pose(bench):
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, **SQUARE)
    seen = odometry(5.0, (0.25, 0.0, 0.0))
    message = PoseWithCovarianceStamped(header=seen.header, pose=seen.pose)
    assert any(feed.answer(message, "pose_with_covariance").delta)
    assert bench.until(lambda: states)[0].error[0] == pytest.approx(0.75, abs=1e-6)


def test_silence_is_explained_with_the_topics_and_the_type_that_was_found(bench):
    bench.probe.create_publisher(Odometry, "mocap/odom", 1)
    bench.start(CONTROLLER, **SQUARE)
    bench.logged("no usable state has come on /odom, /pose, /pose_with_covariance")
    assert "/mocap/odom (odom)" in bench.output
    bench.run(
        "import rclpy, geometry_msgs.msg as m\n"
        "rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)\n"
        "n = rclpy.create_node('mocap')\n"
        "n.create_publisher(m.PoseWithCovarianceStamped, 'pose', 1); rclpy.spin(n)"
    )
    cause = "/pose carries geometry_msgs/msg/PoseWithCovarianceStamped, but takes PoseStamped"
    bench.logged(f"{cause}: remap pose_with_covariance")
    bench.drain()
    assert "no usable state" in bench.diagnosis("state", DiagnosticStatus.WARN).message


@pytest.mark.parametrize(
    ("kind", "named"),
    [("frame", "'other'"), ("topic", "already comes on odom"), ("bare", "two places")],
)
def test_it_keeps_to_its_body_and_names_the_other_source(bench, kind, named):
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, **SQUARE)
    for step in range(20):
        feed.answer(odometry(10.0 + 0.04 * step, (0.0, 0.0, 0.0)))
        other = odometry(10.02 + 0.04 * step, (-1.5, 0.0, 0.0))
        if kind == "topic":
            bench.publish("pose", PoseStamped(header=other.header, pose=other.pose.pose))
        else:
            other.child_frame_id = "other" if kind == "frame" else "base_link"
            feed.offer(other)
    bench.logged(named)
    strays = {state.header.stamp.nanosec for state in states if state.error[0] > 2.0}
    assert len(strays) <= (kind == "bare")  # The first is an outlier, which is the law's to judge.


def test_the_likely_twist_frame_is_named(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, **SQUARE | {"rate": 10})
    for step in range(25):
        message = odometry(10.0 + 0.1 * step, (0.02 * step, 0.0, pi / 2))
        message.twist.twist.linear = Vector3(x=0.2)
        feed.answer(message)
    bench.logged("set twist_frame:=world")


@pytest.mark.parametrize("stamp", [3.0, 1.7e9])
def test_a_trajectory_on_another_clock_is_refused_with_both_times(bench, stamp):
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, **SQUARE)
    bench.publish("trajectory", path([(1.0, 2.0, 0.0, 0.0), (9.0, 3.0, 0.0, 0.0)], stamp))
    bench.logged(f"it is stamped {stamp:.3f} s, but the measurements are at 10", feed.tick)
    assert {tuple(state.goal) for state in states} <= {(1.0, 1.0, 1.0)}


@pytest.mark.parametrize(
    ("sender", "topic", "kept"),
    [
        ("rviz2", "goal_pose", True),
        ("script", "goal_pose_2d", True),
        ("script", "goal_pose", False),
    ],
)
def test_a_2d_goal_keeps_a_spatial_bodys_height_and_tilt(bench, scenario_file, sender, topic, kept):
    file = scenario_file("cube", goal={"position": [1, 1, 1.5], "rpy": [0.3, -0.2, 1.0]})
    feed, states = Feed(bench), bench.record(ControllerState, "controller_state")
    bench.start(CONTROLLER, scenario=file, rate=50)
    publisher = bench.adopt(rclpy.create_node(sender)).create_publisher(PoseStamped, topic, 1)
    bench.until(publisher.get_subscription_count)
    publisher.publish(goal((-2.0, 0.5, 2.0)))
    bench.until(
        lambda: states and states[-1].goal[0] == -2.0,
        lambda: feed.tick((0.0, 0.0, 1.5, 0.0, 0.0, 0.0, 1.0)),
    )
    pose = states[-1].goal
    found = [pose[2], *Rotation.from_quat(pose[3:]).as_euler("xyz")]
    assert found == pytest.approx([1.5, 0.3, -0.2, 2.0] if kept else [0.0, 0.0, 0.0, 2.0])
    assert ("a 2D goal" if kept else "a goal on goal_pose_2d keeps the height") in bench.output
