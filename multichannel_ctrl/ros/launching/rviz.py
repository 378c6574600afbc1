"""Becomes RViz once the controller knows its world frame. Its arguments are RViz's command line.

RViz draws only what it can bring into its fixed frame, and sends goals in that frame.
"""

import os
import sys
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from visualization_msgs.msg import MarkerArray


def main(command: list[str]) -> None:
    """Wait for the first markers, and run the command with their frame as the fixed one."""
    rclpy.init(args=command)
    node = rclpy.create_node("waiting_for_markers")
    heard: list[MarkerArray] = []
    node.create_subscription(MarkerArray, "markers", heard.append, 1)
    node.get_logger().info("RViz opens with the first pose, or at once if world_frame is given")
    while not (heard and heard[-1].markers):
        rclpy.spin_once(node)
    node.destroy_node()
    rclpy.shutdown()
    frame = heard[-1].markers[0].header.frame_id
    os.execv(command[0], [command[0], "--fixed-frame", frame, *command[1:]])


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        main(sys.argv[1:])
