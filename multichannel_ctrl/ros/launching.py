"""What the launch files share."""

from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.settings import (
    CONTROLLER,
    LAUNCH_ARGUMENTS,
    PARAMETERS,
    PLANT,
    SOLVER,
    TRIGGER,
    WORLD,
    Value,
    graph,
)

_PACKAGE = "multichannel_ctrl"
_RESPAWN_SECONDS = 2.0  # A node that cannot start must not flood the screen.
_BAD_INPUT = 2


def describe(scenario: str | None = None, *, simulated: bool = True) -> LaunchDescription:
    """Return the graph, with a launch argument for each parameter.

    Args:
        scenario: The default of the argument ``scenario``; with None it must be given.
        simulated: Whether to start the simulator.
    """
    offered = {
        name: parameter
        for name, parameter in PARAMETERS.items()
        if simulated or parameter.nodes != (PLANT,)
    }
    defaults = {name: str(parameter.default).lower() for name, parameter in offered.items()}
    arguments = [
        DeclareLaunchArgument(
            name,
            default_value=scenario if name == "scenario" else defaults[name],
            description=parameter.description,
        )
        for name, parameter in offered.items()
    ]
    arguments += [
        DeclareLaunchArgument(name, default_value=default, description=LAUNCH_ARGUMENTS[name])
        for name, default in {"rviz": str(simulated), "namespace": "", "params_file": ""}.items()
    ]

    def start(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        values = {name: given[name] for name in offered if given[name] != defaults[name]}
        files = [given["params_file"]] if given["params_file"] else []
        if files and not Path(files[0]).is_file():
            raise InputError(f"params_file is '{files[0]}', which is not a file")
        nodes = [
            _node(role, given["namespace"], files, own, simulated)
            for role, own in graph(values, simulated).items()
        ]
        wanted = given["rviz"].lower() in ("true", "1")
        return [*nodes, _rviz(given["namespace"], given["world_frame"])] if wanted else nodes

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _node(
    role: str, namespace: str, files: list[str], values: dict[str, Value], simulated: bool
) -> Node:
    """The launch ends with the simulator or, without one, with the controller."""

    def on_exit(event: ProcessExited, context: LaunchContext) -> Shutdown | None:
        if context.is_shutdown:
            return None
        if event.returncode == _BAD_INPUT:
            raise InputError(f"{role} refused its input, for the reason given above")
        last = role == (PLANT if simulated else CONTROLLER)
        return Shutdown(reason=f"{role} ended") if last else None

    typed = {name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}
    return Node(
        package=_PACKAGE,
        executable=role,
        namespace=namespace,
        parameters=[*files, typed] if typed else files,
        output="screen",
        respawn=role in (SOLVER, TRIGGER),
        respawn_delay=_RESPAWN_SECONDS,
        on_exit=on_exit,
    )


def _rviz(namespace: str, frame: str) -> Action:
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        return LogInfo(msg="RViz is not installed: running without it")
    view = Path(get_package_share_directory(_PACKAGE), "config", "view.rviz")
    arguments = ["--display-config", str(view), "--fixed-frame", frame or WORLD]
    return Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=arguments)
