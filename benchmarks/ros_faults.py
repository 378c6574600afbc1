"""Atmos on four processes running free, with a fault, and its solver killed and started again."""

import json
from dataclasses import replace
from time import monotonic

import numpy as np

from benchmarks.ros_graph import Graph, time_of
from benchmarks.timing import duration, print_table
from multichannel_ctrl import load_scenario
from multichannel_ctrl.model.scenario import Disturbance, Failure
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT, SOLVER, TRIGGER, graph
from multichannel_ctrl.scenario import dump_scenario
from multichannel_ctrl_interfaces.msg import ChannelCommand

FACTOR = 4.0  # Simulated seconds per second.
KILLED = 4.0  # When the solver goes: in the middle of the move.
RESTARTED = 28.0  # By then the controller has warned of it.
LAST = 40.0  # The seconds at the end in which switches are counted.

FAULTS = {
    "none": {},
    **{f"thruster {i + 1} dead": {"failures": (Failure(0.0, channel=i),)} for i in range(8)},
    "mass +20%": {"mass_scale": 1.2},
    "mass −20%": {"mass_scale": 0.8},
    "steady force of 0.06 N": {"disturbance": Disturbance(force=(0.06, 0.0))},
    "pose only": {"pose_only": True},
    "100 ms of latency": {"latency": 0.1},
}


def row(fault):
    """Fly once, and say how it went."""
    scenario = load_scenario("atmos")
    scenario = replace(scenario, simulation=replace(scenario.simulation, **FAULTS[fault]))
    end, heard = scenario.simulation.duration, []
    with Graph() as bench:
        path, out = bench.folder / "atmos.yaml", bench.folder / "run"
        path.write_text(dump_scenario(scenario), "utf-8")
        values = graph(
            {"scenario": str(path), "out": str(out), "duration": end}
            | {"lockstep": False, "real_time_factor": FACTOR}
        )
        bench.probe.create_subscription(
            ChannelCommand,
            "channel_command",
            lambda m: heard.append((monotonic(), time_of(m))),
            100,
        )
        nodes = {role: bench.spawn(role, values[role]) for role in (SOLVER, TRIGGER, CONTROLLER)}
        services = ("solve_switching", "set_channel_available")
        bench.until(lambda: all(map(bench.probe.count_services, services)))
        plant = bench.spawn(PLANT, values[PLANT])
        bench.until(lambda: heard and heard[-1][1] >= KILLED)
        nodes[SOLVER].kill()
        bench.until(lambda: heard[-1][1] >= RESTARTED)
        bench.spawn(SOLVER, values[SOLVER])
        bench.until(lambda: plant.poll() is not None)
        summary = json.loads((out / "summary.json").read_text())
        events = np.loadtxt(out / "events.csv", delimiter=",", skiprows=1, usecols=0, ndmin=1)
        log = nodes[CONTROLLER].output
    arrivals = [arrival for arrival, time in heard if KILLED <= time < end - 1.0]
    return [
        fault,
        f"{summary['reached_time']:.1f}" if summary["reached"] else "no",
        f"{1e3 * summary['position_error']:.1f}",
        f"{np.degrees(summary['angle_error']):.2f}",
        f"{(events > end - LAST).sum() / LAST:.2f}",
        log.count("taken out of use"),
        "yes" if log.rfind("answer again") > log.rfind("does not answer") >= 0 else "no",
        duration(np.diff(arrivals).max()),
    ]


def measure(quick):
    """Print the table."""
    print_table(
        f"Atmos running free at {FACTOR:g}× real time, without a solver from {KILLED:g} s on",
        [
            *("fault", "within tolerance from, s", "final error, mm", "final error, °"),
            *(f"switches a second, last {LAST:g} s", "thrusters declared dead"),
            *("warned and recovered", "longest wait for a command"),
        ],
        map(row, list(FAULTS)[:: 6 if quick else 1]),
    )
