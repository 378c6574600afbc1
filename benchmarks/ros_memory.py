"""Each node's resident memory after a run's usual length, and after ten times that."""

import re
from pathlib import Path

from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from benchmarks.ros_graph import Graph
from benchmarks.timing import print_table
from multichannel_ctrl import load_scenario
from multichannel_ctrl.ros.geometry import seconds
from multichannel_ctrl.ros.settings import NODES, graph


def megabytes(process):
    """Return a process's resident memory."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


def row(name, usual):
    """Run the four nodes in lock-step, logging to files and with markers drawn."""
    with Graph() as bench:
        values = {"scenario": name, "real_time_factor": 0, "out": str(bench.folder / "run")}
        clocks = bench.record(Clock, "/clock", qos_profile_sensor_data)
        bench.probe.create_subscription(MarkerArray, "markers", lambda _: None, 1, raw=True)
        processes = [bench.spawn(role, own) for role, own in graph(values).items()]
        sizes = []
        for end in (usual, 10 * usual):
            bench.until(lambda end=end: clocks and seconds(clocks.pop().clock) >= end, seconds=3600)
            sizes.append([megabytes(process) for process in processes])
    return [name, f"{usual:g} → {10 * usual:g}", *map("{:.1f} → {:.1f}".format, *sizes)]


def measure(quick):
    """Print the table."""
    lengths = {name: load_scenario(name).simulation.duration for name in ("square", "atmos")}
    print_table(
        "Resident memory of the nodes, MB",
        ["scenario", "simulated seconds", *NODES],
        (row(name, usual / 10 if quick else usual) for name, usual in lengths.items()),
    )
