"""launch_testing tests of a lab's own launch file: two bodies, and a goal in another frame."""

import unittest
from math import cos, dist, sin
from pathlib import Path
from time import monotonic

import launch_testing
import rclpy
import tf2_ros
from ament_index_python.packages import get_package_share_directory
from geometry_msgs.msg import TransformStamped
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from rclpy.action import ActionClient
from rclpy.time import Time

from multichannel_ctrl_interfaces.action import MoveToPose

DEADLINE = 300.0
GOALS = {"left": (1.5, 2.5), "right": (0.4, 1.7)}  # In map.


def generate_test_description():
    path = Path(get_package_share_directory("multichannel_ctrl"), "launch", "sim.launch.py")
    common = {"rviz": "false", "world_frame": "odom", "first_goal": "hold", "tf_timeout": "60"}
    bodies = {
        "left": {"scenario": "atmos", "real_time_factor": "20"},
        "right": {"scenario": "square", "rate": "50", "real_time_factor": "4"},
    }
    includes = [
        IncludeLaunchDescription(
            str(path), launch_arguments=(common | own | {"namespace": name}).items()
        )
        for name, own in bodies.items()
    ]
    return LaunchDescription([*includes, ReadyToTest()])


class TestRun(unittest.TestCase):
    def test_each_body_reaches_its_own_goal_in_map_with_odometry_in_odom(self):
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        probe = rclpy.create_node("probe")
        self.addCleanup(probe.destroy_node)
        end = monotonic() + DEADLINE

        def until(condition):
            while not condition():
                assert monotonic() < end
                rclpy.spin_once(probe, timeout_sec=0.1)

        link = TransformStamped(child_frame_id="odom")
        link.header.frame_id = "map"
        link.transform.translation.x, link.transform.translation.y = 1.0, 2.0
        link.transform.rotation.z, link.transform.rotation.w = sin(0.4), cos(0.4)
        tf2_ros.StaticTransformBroadcaster(probe).sendTransform(link)

        results = []
        for name, (x, y) in GOALS.items():
            client = ActionClient(probe, MoveToPose, f"{name}/move_to_pose")
            until(client.server_is_ready)
            until(lambda name=name: probe.count_publishers(f"/{name}/odom"))
            goal = MoveToPose.Goal()
            goal.pose.header.frame_id = "map"
            goal.pose.pose.position.x, goal.pose.pose.position.y = x, y
            sent = client.send_goal_async(goal)
            until(sent.done)
            results.append(sent.result().get_result_async())
        until(lambda: all(result.done() for result in results))
        assert [result.result().result.error_msg for result in results] == ["", ""]

        tree = tf2_ros.Buffer()
        listener = tf2_ros.TransformListener(tree, probe)
        for name, goal in GOALS.items():
            frames = "map", f"{name}/base_link", Time()
            until(lambda frames=frames: tree.can_transform(*frames))
            found = tree.lookup_transform(*frames).transform
            assert dist((found.translation.x, found.translation.y), goal) < 0.04
            assert abs(found.rotation.z) < 0.03
        listener.unregister()
        until(lambda: probe.count_publishers("/clock") == 1)


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_all_eight_nodes_end_cleanly(self, proc_info):
        assert len(proc_info.processes()) == 8
        launch_testing.asserts.assertExitCodes(proc_info)
