"""A graph of nodes as a launch description."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ProcessExited, ShutdownProcess
from launch_ros.actions import Node
from launch_ros.utilities import prefix_namespace

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.launching.arguments import take_arguments
from multichannel_ctrl.ros.launching.precedence import read_sections, resolve
from multichannel_ctrl.ros.settings import (
    BAD_INPUT,
    CALIBRATOR,
    CONTROLLER,
    LAUNCH_ARGUMENTS,
    NODES,
    PARAMETERS,
    PLANT,
    SOLVER,
    TRIGGER,
    WORLD,
    Value,
    truth,
)

_PACKAGE = "multichannel_ctrl"
_RESPAWN_SECONDS = 2.0  # A node that cannot start must not flood the screen.
_LEADERS = (PLANT, CONTROLLER, CALIBRATOR)  # A graph ends with the first of these that it has.
_LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")


def describe(
    scenario: str | Callable[[dict[str, str]], str] | None = None,
    *,
    nodes: Sequence[str] = NODES,
    own: Mapping[str, str] | None = None,
) -> LaunchDescription:
    """Return a graph, with a launch argument for each parameter of its nodes.

    Args:
        scenario: The scenario where none is given. A function chooses it from the given
            arguments, to which it may add.
        nodes: The nodes to start.
        own: The launch file's own arguments, with their defaults.
    """
    descriptions = LAUNCH_ARGUMENTS | {name: each.description for name, each in PARAMETERS.items()}
    defaults = {
        name: str(parameter.default).lower()
        for name, parameter in PARAMETERS.items()
        if set(parameter.nodes) & set(nodes)
    }
    defaults["scenario"] = (scenario({}) if callable(scenario) else scenario) or ""
    options = {"namespace": "", "params_file": "", "log_level": "info", "shutdown_on_exit": "true"}
    if CONTROLLER in nodes:
        options["rviz"] = str(PLANT in nodes).lower()
    defaults |= options | dict(own or {})

    def start(context: LaunchContext) -> list[Action]:
        given = take_arguments(context, defaults)
        fallback = scenario(given) if callable(scenario) else scenario
        chosen = options | given
        pushed = context.launch_configurations.get("ros_namespace")
        values = resolve(
            {name: value for name, value in given.items() if name in PARAMETERS},
            read_sections(chosen["params_file"]) if chosen["params_file"] else (),
            nodes,
            prefix_namespace(pushed, chosen["namespace"]) or "",
            fallback,
        )
        named = any(each.get("scenario") for each in values.values())
        if not (named or context.launch_configurations.get("global_params")):  # SetParameter
            raise InputError("no scenario: give scenario:=FILE, or name it in the params_file")
        actions = _graph(values, chosen)
        if CONTROLLER in nodes and truth("rviz", chosen["rviz"]):
            actions += _rviz(values, chosen["namespace"])
        return actions

    # In a group, so that these defaults neither count as given nor reach a later include.
    declarations = GroupAction(
        [
            DeclareLaunchArgument(name, default_value=default, description=descriptions[name])
            for name, default in defaults.items()
        ]
    )
    return LaunchDescription([declarations, OpaqueFunction(function=start)])


def _graph(values: Mapping[str, Mapping[str, Value]], chosen: Mapping[str, str]) -> list[Action]:
    leader = next(role for role in _LEADERS if role in values)
    ends_launch = truth("shutdown_on_exit", chosen["shutdown_on_exit"])
    level = chosen["log_level"].lower()
    if level not in _LOG_LEVELS:
        raise InputError(f"log_level is '{level}'; expected one of {', '.join(_LOG_LEVELS)}")
    processes: list[Action] = []

    def node(role: str) -> Node:
        def on_exit(event: ProcessExited, context: LaunchContext) -> Action | None:
            if context.is_shutdown:
                return None
            if event.returncode == BAD_INPUT:
                raise InputError(f"{role} refused its input, for the reason given above")
            if role == CALIBRATOR and event.returncode:
                raise InputError("the calibration did not finish, for the reason given above")
            if role != leader:
                return None
            if ends_launch:
                return Shutdown(reason=f"{role} ended")
            return EmitEvent(event=ShutdownProcess(process_matcher=processes.__contains__))

        return Node(
            package=_PACKAGE,
            executable=role,
            namespace=chosen["namespace"],
            # As ROS parameters they would lose to a file's section for this node.
            arguments=[f"--set={name}={value}" for name, value in values[role].items()],
            ros_arguments=["--log-level", level] if level != "info" else None,
            parameters=[chosen["params_file"]] if chosen["params_file"] else [],
            output="screen",
            respawn=role in (SOLVER, TRIGGER),
            respawn_delay=_RESPAWN_SECONDS,
            on_exit=on_exit,
        )

    processes += map(node, values)
    return processes


def _rviz(values: Mapping[str, Mapping[str, Value]], namespace: str) -> list[Action]:
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        return [LogInfo(msg="RViz is not installed: running without it")]
    frame = values[CONTROLLER].get("world_frame")
    if not frame and PLANT in values:
        frame = values[PLANT].get("world_frame") or WORLD
    view = Path(get_package_share_directory(_PACKAGE), "config", "view.rviz")
    waiter = shlex.join([sys.executable, "-m", f"{__package__}.rviz"])
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            prefix=None if frame else waiter,
            arguments=["--display-config", str(view), *(["--fixed-frame", frame] if frame else [])],
            parameters=[{"use_sim_time": True}] if values[CONTROLLER].get("use_sim_time") else [],
        )
    ]
