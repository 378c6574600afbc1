"""The controller on one host and atmos on another, over DDS with delay and loss."""

import argparse
import os
import signal
import sys
from importlib.util import find_spec

import numpy as np

from benchmarks import ros_hosts_link as link
from benchmarks.flights import seeded
from benchmarks.timing import duration, print_table
from multichannel_ctrl import load_scenario
from multichannel_ctrl.model.rotations import pose_errors

SCENARIO, FIRST_SEED = "atmos", 1000
GOAL_SECONDS, HOLD_SECONDS = 45.0, 15.0
"""Each goal's time, and its last part, throughout which the body must be within tolerance."""
SPARE_SECONDS = 180.0
"""For the starts and the ends, beyond which every program is ended."""

TRANSPORTS = ("UDPv4", "DEFAULT")
_NODES = "benchmarks.ros_hosts_nodes"


def environment(transports):
    """Return Fast DDS's stock settings, with discovery over the wire. It leads nowhere else."""
    ours = ("ROS_", "FASTDDS_", "FASTRTPS_", "RMW_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_DOMAIN_ID": "1",
        "FASTDDS_BUILTIN_TRANSPORTS": transports,
        "SKIP_DEFAULT_XML": "1",
    }


def judge(scenario, goals, rows):
    """Yield each goal's time of arrival, and its worst error while holding, in tolerances."""
    tolerance = scenario.tolerance.position, scenario.tolerance.angle
    for number, goal in enumerate(goals):
        times = rows[:, 0] - number * GOAL_SECONDS
        own = (times >= 0.0) & (times < GOAL_SECONDS)
        poses = rows[own, 1 : 1 + len(goal)]
        errors = np.array([max(np.divide(pose_errors(pose, goal), tolerance)) for pose in poses])
        arrival = times[own][errors > 1.0].max(initial=0.0)
        yield arrival, errors[times[own] >= GOAL_SECONDS - HOLD_SECONDS].max()


def row(transports, count):
    """Fly to some goals in turn, in real time."""
    scenario = load_scenario(SCENARIO)
    goals = [seeded(scenario, FIRST_SEED + number).goal for number in range(count)]
    seconds, settings = count * GOAL_SECONDS, environment(transports)
    with link.Hosts(seconds + SPARE_SECONDS) as hosts:
        trips, lost = hosts.measure_wire()
        ground = hosts.call(
            "ground", f"{_NODES}.ground", SCENARIO, goals, GOAL_SECONDS, environment=settings
        )
        ground.stdout.readline()
        vehicle = hosts.call(
            "vehicle", f"{_NODES}.vehicle", SCENARIO, seconds, environment=settings
        )
        flight = link.result(vehicle)
        ground.stdin.close()
        station = link.result(ground)
    for warning in station["warnings"]:
        print(f"The controller warned: {warning}", file=sys.stderr)
    arrivals, strays = np.transpose(list(judge(scenario, goals, np.array(flight["rows"]))))
    return [
        transports,
        "yes" if station["shared_memory"] else "no",
        f"{duration(np.median(trips))}, {lost:.1%}",
        f"{(strays <= 1.0).sum()} of {count}",
        f"{np.median(arrivals):.0f} / {arrivals.max():.0f}",
        f"{strays.max():.2f}",
        *(duration(max(waits)) for waits in flight["waits"].values()),
        len(station["warnings"]),
    ]


def main(argv):
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one goal, with UDPv4 only")
    quick = parser.parse_args(argv).quick
    ros = find_spec("rclpy") and find_spec("multichannel_ctrl_interfaces")
    if reason := link.obstacle() if ros else "it needs ROS 2: use `./run benchmark ros_hosts`":
        print(f"Not run, since {reason}.\n")
        return
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))  # So the hosts are removed.
    print_table(
        f"Two hosts, {link.DELAY_MS} ± {link.JITTER_MS} ms and {link.LOSS_PERCENT}% loss each way",
        [
            *("FASTDDS_BUILTIN_TRANSPORTS", "shared memory in use", "round trip, and its loss"),
            *("reached and held", "arrival, s: median / latest"),
            "worst error while holding, in tolerances",
            *("longest wait for a command: reliable reader", "best-effort reader", "warnings"),
        ],
        (row(one, 1 if quick else 10) for one in TRANSPORTS[: 1 if quick else None]),
    )
