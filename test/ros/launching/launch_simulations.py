"""launch_testing tests of the bundled simulations. ``launch_test FILE`` runs them."""

import unittest
from pathlib import Path
from time import monotonic

import launch_testing
import numpy as np
import rclpy
from ament_index_python.packages import get_package_share_directory
from geometry_msgs.msg import PoseStamped
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from nav_msgs.msg import Odometry

from multichannel_ctrl import load_scenario
from multichannel_ctrl_interfaces.msg import ChannelCommand

DEADLINE = 300.0


@launch_testing.parametrize(
    "file, name, arguments",
    [
        ("square_sim", "square", {}),
        ("cube_sim", "cube", {}),
        ("push_sim", "push_3_robots", {"robots": "3"}),
        ("carry_sim", "carry", {"real_time_factor": "10"}),
    ],
)
def generate_test_description(file, name, arguments):
    path = Path(get_package_share_directory("multichannel_ctrl"), "launch", f"{file}.launch.py")
    arguments = arguments | {"rviz": "false", "namespace": name}
    graph = IncludeLaunchDescription(str(path), launch_arguments=arguments.items())
    return LaunchDescription([graph, ReadyToTest()])


class TestRun(unittest.TestCase):
    def test_the_goal_is_reached_within_the_limits(self, name, proc_output):
        scenario, commands, places = load_scenario(name), [], []
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        probe = rclpy.create_node("probe", namespace=name)
        self.addCleanup(probe.destroy_node)
        probe.create_subscription(ChannelCommand, "channel_command", commands.append, 10_000)
        probe.create_subscription(Odometry, "odom", lambda odom: places.append(odom.pose), 1)
        probe.create_subscription(PoseStamped, "pose", places.append, 1)  # With pose_only.

        def near():
            position = places[-1].pose.position
            apart = np.subtract((position.x, position.y), scenario.goal[:2])
            return np.linalg.norm(apart) <= scenario.tolerance.position

        end = monotonic() + DEADLINE
        while not (places and near()):
            assert monotonic() < end, "the body did not arrive"
            rclpy.spin_once(probe, timeout_sec=0.1)
        proc_output.assertWaitFor("goal reached", timeout=DEADLINE)

        forces = np.array([command.force for command in commands])
        delta = np.array([command.delta for command in commands])
        assert forces.any()
        assert (forces >= 0.0).all()
        assert (forces <= [channel.max_force for channel in scenario.channels]).all()
        assert not forces[delta == 0].any()
        assert delta.sum(axis=1).max() == scenario.active_channels


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_all_four_nodes_end_cleanly(self, proc_info, proc_output):
        assert len(proc_info.processes()) == 4
        launch_testing.asserts.assertExitCodes(proc_info)
        text = "".join(event.text.decode() for event in proc_output)
        assert text.count("goal reached") == 1
        assert "Traceback" not in text
