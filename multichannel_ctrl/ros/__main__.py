"""What ``./run`` runs: the nodes in one process, which needs no launch system."""

import os
import socket
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from multichannel_ctrl.calibrate import miswired
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.report import describe_summary, write_report
from multichannel_ctrl.ros.main import run
from multichannel_ctrl.ros.settings import BAD_INPUT, CALIBRATOR, PLANT, checked, graph
from multichannel_ctrl.scenario import dump_scenario, load_scenario
from multichannel_ctrl.terminal import progress_bar, say

_INTERRUPTED = 130


def main(arguments: Sequence[str]) -> int:
    """Run ``[calibrate] [SCENARIO] [NAME:=VALUE ...]`` to its end; return the exit status."""
    try:
        if arguments and arguments[0] == "calibrate":
            return _calibrate(_values(arguments[1:]))
        return _simulate(_values(arguments))
    except (InputError, OSError) as error:
        say(f"run: {error}", error=True)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED


def _values(arguments: Sequence[str]) -> dict[str, Any]:
    names = [argument for argument in arguments if ":=" not in argument]
    if len(names) > 1:
        raise InputError(f"got {' '.join(names)}; expected one scenario, then NAME:=VALUE pairs")
    values = {"scenario": names[0] if names else "square"}
    pairs = [argument.split(":=", 1) for argument in arguments if ":=" in argument]
    return values | {name: checked(name, value) for name, value in pairs}


def _ros_arguments(stack: ExitStack) -> list[str]:
    """Take a namespace if another run holds this domain, or each would steer the other's body.

    The lock is a name among Linux's abstract sockets, which is let go however a process ends.
    """
    lock = stack.enter_context(socket.socket(socket.AF_UNIX))
    try:
        lock.bind(f"\0multichannel_ctrl domain {os.environ.get('ROS_DOMAIN_ID') or 0}")
    except OSError:
        namespace = f"run_{os.getpid()}"
        say(f"run: another run is under way, so this one is in /{namespace}", error=True)
        return ["--ros-args", "-r", f"__ns:=/{namespace}"]
    return []


def _calibrate(values: dict[str, Any]) -> int:
    """Calibrate a simulated body: with the scenario's faults of wiring, or else random ones."""
    scenario, stem = load_scenario(values["scenario"]), Path(values["scenario"]).stem
    values = {"real_time_factor": 0.0 if values.get("lockstep", True) else 1.0} | values
    values["out"] = values.get("out") or str(Path("runs", f"{stem}_calibrated.yaml"))
    with ExitStack() as stack:
        file = Path(stack.enter_context(TemporaryDirectory()), f"{stem}.yaml")
        file.write_text(dump_scenario(miswired(scenario, scenario.simulation.seed)), "utf-8")
        roles = graph(values | {"scenario": str(file)}, True, [CALIBRATOR])
        nodes = run(roles, _ros_arguments(stack))
    if written := nodes[CALIBRATOR].written:
        say(f"Calibrated in {nodes[PLANT].time:.0f} s: {written}")
        return 0
    return 1 if any(node.done for node in nodes.values()) else _INTERRUPTED


def _simulate(values: dict[str, Any]) -> int:
    values = values | {
        "out": values.get("out") or str(Path("runs", Path(values["scenario"]).stem)),
        "duration": values.get("duration") or load_scenario(values["scenario"]).simulation.duration,
    }
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar(values["duration"]))

        def watch(nodes: dict[str, Any]) -> None:
            if progress:
                nodes[PLANT].every(0.1, lambda: progress(nodes[PLANT].time))

        summary = run(graph(values), _ros_arguments(stack), watch)[PLANT].summary
    out = Path(values["out"]).resolve()
    if summary.interrupted:
        say(f"Interrupted. What was logged is in {out}", error=True)
        return _INTERRUPTED
    say(describe_summary(summary))
    say(f"Report: {write_report(out)}")
    return 0 if summary.reached else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
