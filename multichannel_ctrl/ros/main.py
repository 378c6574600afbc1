"""Runs nodes in a process, and ends them safely whatever happens."""

import gc
import signal
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING, Any

from multichannel_ctrl import __version__
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.settings import (
    BAD_INPUT,
    CALIBRATOR,
    CONTROLLER,
    PARAMETERS,
    PLANT,
    PX4_BRIDGE,
    SOLVER,
    TRIGGER,
    Value,
    checked,
)

if TYPE_CHECKING:  # Signals are caught before rclpy is imported, which takes a second.
    from rclpy.executors import Executor

_CLASSES = {
    CONTROLLER: ("controller.node", "SwitchingController"),
    TRIGGER: ("trigger_node", "EventTrigger"),
    SOLVER: ("solver_node", "MilpSolver"),
    PLANT: ("simulator.node", "PlantSimulator"),
    CALIBRATOR: ("calibrator_node", "CalibratorNode"),
    PX4_BRIDGE: ("px4.node", "Px4Bridge"),
}
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LAST_CALLBACKS = 10  # Enough to deliver the action's result.
_LAST_WAIT = 0.005  # Seconds for each.


def make_node(role: str, values: Mapping[str, Value], **options: Any) -> Any:
    """Return a new node of the graph, with values for its parameters."""
    from rclpy.parameter import Parameter

    module, name = _CLASSES[role]
    overrides = [Parameter(key, value=value) for key, value in values.items()]
    kind = getattr(import_module(f"{__package__}.{module}"), name)
    node = kind.__new__(kind)
    try:
        node.__init__(parameter_overrides=overrides, **options)
    except InputError:
        node.destroy_node()  # Or half a node would stay in the graph.
        raise
    return node


def run(
    graph: Mapping[str, Mapping[str, Value]],
    arguments: Sequence[str] = (),
    watch: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """Run nodes on one executor until a signal or until one is done, and return them.

    rclpy's own signal handler would shut the context down before the zero command could go
    out, so ours only takes note. ``arguments`` are a command line for ROS. ``watch`` gets the
    nodes once, before they spin.
    """
    signals: list[int] = []
    for number in _SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda number, _: signals.append(number))
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    nodes: dict[str, Any] = {}
    with ExitStack() as stack:
        stack.callback(_ignore_signals)
        try:
            rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:  # Such as --ros-args that do not parse.
            raise InputError(f"ROS 2 cannot start: {error}") from None
        stack.callback(rclpy.try_shutdown)
        executor = SingleThreadedExecutor()
        for role, values in graph.items():
            nodes[role] = make_node(role, values)
            stack.callback(nodes[role].destroy_node)
            executor.add_node(nodes[role])
        stack.callback(executor.shutdown)
        if watch:
            watch(nodes)
        gc.freeze()  # A full collection would walk every imported module, and stall a step.
        _spin(executor, nodes, signals)
    return nodes


def _spin(executor: "Executor", nodes: dict[str, Any], signals: list[int]) -> None:
    failure = ""
    try:
        while not (signals or any(node.done for node in nodes.values())):
            executor.spin_once()
    except BaseException as error:
        failure = f"{type(error).__name__}: {error}"
        raise
    finally:
        for node in nodes.values():
            node.stop(failure)
        if CONTROLLER in nodes and PLANT not in nodes:
            for _ in range(_LAST_CALLBACKS):
                executor.spin_once(timeout_sec=_LAST_WAIT)


def _ignore_signals() -> None:
    """Under launch, Ctrl-C comes twice; the second must not kill a process that is ending."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _main(role: str) -> int:
    arguments = sys.argv[1:]
    own = arguments[: arguments.index("--ros-args")] if "--ros-args" in arguments else arguments
    parser = ArgumentParser(
        prog=role,
        usage="%(prog)s [--set NAME=VALUE ...] [--ros-args -p NAME:=VALUE ...]",
        description="\n".join(
            f"{name}: {parameter.description}"
            for name, parameter in PARAMETERS.items()
            if role in parameter.nodes
        ),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"{role} {__version__}")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter that wins over any parameter file",
    )
    pairs = [pair.partition("=") for pair in parser.parse_args(own).set]
    try:
        values = {name: checked(name, value) for name, _, value in pairs}
        node = run({role: values}, [sys.argv[0], *arguments[len(own) :]])[role]
    except InputError as error:
        print(f"{role}: {error}", file=sys.stderr)
        return BAD_INPUT
    return int(node.exit_status)


def switching_controller() -> int:
    """Run the controller."""
    return _main(CONTROLLER)


def event_trigger() -> int:
    """Run the trigger."""
    return _main(TRIGGER)


def milp_solver() -> int:
    """Run the solver."""
    return _main(SOLVER)


def plant_simulator() -> int:
    """Run the simulator."""
    return _main(PLANT)


def calibrator() -> int:
    """Run the calibration."""
    return _main(CALIBRATOR)


def px4_bridge() -> int:
    """Run the bridge to PX4."""
    return _main(PX4_BRIDGE)
