"""The ROS nodes: latency beside an empty node, memory, and faults while running free."""

import argparse
import sys
from importlib import import_module
from importlib.util import find_spec

from benchmarks.ros_isolation import isolate

PARTS = ("latency", "memory", "faults")


def main(argv):
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    parser.add_argument("--only", choices=PARTS, help="one table")
    arguments = parser.parse_args(argv)
    if not (find_spec("rclpy") and find_spec("multichannel_ctrl_interfaces")):
        print("Not run, since it needs ROS 2: use `./run benchmark ros`.\n")
        return
    isolate()
    for part in [arguments.only] if arguments.only else PARTS:
        import_module(f"benchmarks.ros_{part}").measure(arguments.quick)


if __name__ == "__main__":
    main(sys.argv[1:])
