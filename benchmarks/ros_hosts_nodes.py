"""What runs on each of the two hosts."""

import select
import sys
from itertools import pairwise
from pathlib import Path
from time import monotonic

import numpy as np
from geometry_msgs.msg import PoseStamped

from benchmarks.ros_graph import Graph, time_of
from multichannel_ctrl.ros.geometry import write_pose
from multichannel_ctrl.ros.node import NEWEST, RELIABLE
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT, SOLVER, TRIGGER, graph
from multichannel_ctrl_interfaces.msg import ChannelCommand

_PATIENT_SECONDS = 120.0


def ground(scenario, goals, seconds):
    """Run the controller's nodes, with a new goal every so many seconds, until input closes."""
    values = graph({"scenario": scenario, "first_goal": "hold"}, simulated=False)
    with Graph() as bench:
        nodes = [bench.spawn(role, values[role]) for role in (SOLVER, TRIGGER, CONTROLLER)]
        commands = bench.record(ChannelCommand, "channel_command")
        publisher = bench.probe.create_publisher(PoseStamped, "goal_pose", RELIABLE)
        bench.until(publisher.get_subscription_count)
        print("ready", flush=True)
        patience = seconds + _PATIENT_SECONDS
        for number, goal in enumerate(goals):
            start, message = number * seconds, PoseStamped()
            bench.until(lambda t=start: commands and time_of(commands[-1]) >= t, seconds=patience)
            write_pose(message.pose, goal)
            publisher.publish(message)
        maps = Path(f"/proc/{nodes[-1].pid}/maps").read_text()
        end = len(goals) * seconds - 1.0
        bench.until(lambda: time_of(commands[-1]) >= end or _input_closed(), seconds=patience)
        log = nodes[-1].output
        bench.until(_input_closed)
    warnings = [line.partition("]: ")[2] for line in log.splitlines() if line.startswith("[WARN")]
    return {"shared_memory": "/dev/shm/fastrtps" in maps, "warnings": warnings}


def vehicle(scenario, duration):
    """Run the plant by the clock. Return its true states, and the waits for commands beside it."""
    with Graph() as bench:
        out, arrivals = bench.folder / "run", {"reliable": [], "best-effort": []}
        for times, quality in zip(arrivals.values(), (RELIABLE, NEWEST), strict=True):
            bench.probe.create_subscription(
                ChannelCommand, "channel_command", lambda _, t=times: t.append(monotonic()), quality
            )
        values = {"scenario": scenario, "duration": duration, "lockstep": False, "out": str(out)}
        plant = bench.spawn(PLANT, graph(values)[PLANT])
        bench.until(lambda: plant.poll() is not None, seconds=duration + _PATIENT_SECONDS)
        rows = np.loadtxt(out / "trajectory.csv", delimiter=",", skiprows=1, usecols=range(8))
    waits = {name: [b - a for a, b in pairwise(times)] for name, times in arrivals.items()}
    return {"rows": rows.tolist(), "waits": waits}


def _input_closed():
    return bool(select.select([sys.stdin], [], [], 0.0)[0])
