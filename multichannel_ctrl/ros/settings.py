"""The graph and its parameters, described once for the nodes, the launch files and the docs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any, NamedTuple

from multichannel_ctrl.errors import InputError

CONTROLLER = "switching_controller"
TRIGGER = "event_trigger"
SOLVER = "milp_solver"
PLANT = "plant_simulator"
CALIBRATOR = "calibrator"
PX4_BRIDGE = "px4_bridge"
CONTROL = (SOLVER, TRIGGER, CONTROLLER)
NODES = (*CONTROL, PLANT)

WORLD = "map"
BODY = "base_link"
BAD_INPUT = 2  # The exit status.

Value = bool | int | float | str
_READERS = (CONTROLLER, SOLVER, PLANT, CALIBRATOR, PX4_BRIDGE)
_STEERING = (CONTROLLER, CALIBRATOR)
_FRAMED = (*_STEERING, PLANT, PX4_BRIDGE)
_FOR_EACH_ROBOT = ("robot_namespaces", "cmd_vel_type")  # In a file, these may be lists.
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Parameter(NamedTuple):
    """One parameter, of its default's type. A ``live`` one may change on its first node."""

    default: Value
    nodes: tuple[str, ...]
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    live: bool = False

    @property
    def expected(self) -> str:
        """The values that it takes, in words."""
        if self.bounds:
            kind = "a whole number" if isinstance(self.default, int) else "a number"
            return f"{kind} from {self.bounds[0]:g} to {self.bounds[1]:g}"
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        return "true or false" if isinstance(self.default, bool) else "text"


def _parameter(default: Value, *details: Any, **named: Any) -> Any:
    return field(default=default, metadata={"": Parameter(default, *details, **named)})


@dataclass(frozen=True)
class Settings:
    """The values of the parameters."""

    scenario: str = _parameter(
        "", _READERS, "A scenario file or a bundled name. The solver needs it only to look ahead."
    )
    active_channels: int = _parameter(
        0, _READERS, "n_a, or the number of robots. 0 keeps the scenario's.", (0, 10_000)
    )
    rate: float = _parameter(
        0.0, _READERS, "The control rate in Hz. 0 keeps the scenario's.", (0.0, 10_000.0)
    )
    time_factor: float = _parameter(
        0.0,
        (CONTROLLER, SOLVER, PLANT),
        "A free-flyer takes about this many times the least possible time: 1 is fastest, and "
        "more saves impulse. 0 keeps the scenario's.",
        (0.0, 100.0),
        live=True,
    )
    out: str = _parameter(
        "",
        (CONTROLLER, PLANT, CALIBRATOR),
        "A folder for the run's files: the true state from the plant, else the measured one. "
        "For the calibrator, the scenario file to write.",
    )
    autostart: bool = _parameter(
        True, _STEERING, "Start active. If false, wait to be configured and activated."
    )
    first_goal: str = _parameter(
        "scenario",
        (CONTROLLER,),
        "Go to the scenario's goal, or hold the first measured pose until a goal comes.",
        choices=("scenario", "hold"),
    )
    world_frame: str = _parameter(
        "",
        _FRAMED,
        "The frame of the scenario, and of all that is published. If empty, that of the first "
        "measurement; the plant's is map.",
    )
    body_frame: str = _parameter(
        "",
        _FRAMED,
        "The body's frame in odometry and TF. If empty, that of the first odometry; the plant's "
        "is base_link, after its namespace.",
    )
    state_source: str = _parameter(
        "auto",
        _STEERING,
        "Where the body's pose comes from. auto keeps to the first of the three topics that "
        "speaks. tf needs world_frame and body_frame.",
        choices=("auto", "odom", "pose", "pose_with_covariance", "tf"),
    )
    twist_frame: str = _parameter(
        "auto",
        _STEERING,
        "The frame of measured twists. mixed is linear in the world and angular in the body; "
        "auto is body, unless the message names the world frame.",
        choices=("auto", "body", "world", "mixed"),
        live=True,
    )
    state_timeout: float = _parameter(
        0.5,
        _STEERING,
        "Seconds without a usable measurement until forces go to zero; at least three periods.",
        (0.001, 3600.0),
        live=True,
    )
    lost_timeout: float = _parameter(
        5.0,
        (CONTROLLER,),
        "Seconds without a usable measurement until move_to_pose fails, or a robot is given up.",
        (0.001, 3600.0),
        live=True,
    )
    tf_timeout: float = _parameter(
        2.0,
        (CONTROLLER,),
        "Seconds that a goal, a map or obstacles wait for TF to connect their frame.",
        (0.0, 3600.0),
        live=True,
    )
    robot_namespaces: str = _parameter(
        "",
        (CONTROLLER, PLANT),
        "Where the pushing robots' topics are, with commas between. If empty, robot1, robot2, ...",
    )
    cmd_vel_type: str = _parameter(
        "auto",
        (CONTROLLER, PLANT),
        "twist_stamped, twist, or auto: what the robot subscribes to. One for all robots, or one "
        "for each with commas between.",
    )
    solver_timeout: float = _parameter(
        0.2,
        (CONTROLLER,),
        "Seconds that a free-flyer's assignment may take, running free. A plan gets at least 5.",
        (0.001, 60.0),
        live=True,
    )
    wait_for_switch: bool = _parameter(
        True,
        (CONTROLLER,),
        "Running free, hold a command of the paper's law for up to half a period where it needs "
        "new channels. If false, its switches come a period later.",
        live=True,
    )
    lockstep: bool = _parameter(
        True, (PLANT,), "Wait for each command before the next step. If false, run free."
    )
    real_time_factor: float = _parameter(
        1.0,
        (PLANT,),
        "The most simulated seconds per second. In lock-step, 0 means no limit.",
        (0.0, 1000.0),
        live=True,
    )
    duration: float = _parameter(
        0.0,
        (PLANT,),
        "Simulated seconds; a push ends sooner, once it is done. 0 runs until stopped.",
        (0.0, 1e9),
    )
    command_timeout: float = _parameter(
        0.5,
        (PLANT, PX4_BRIDGE),
        "Seconds without a command until it is zeroed; at least two periods. The plant counts "
        "simulated ones.",
        (0.001, 3600.0),
        live=True,
    )
    publish_clock: bool = _parameter(
        True, (PLANT,), "Publish /clock, as long as no other simulator does."
    )
    px4_namespace: str = _parameter(
        "", (PX4_BRIDGE,), "Where PX4's fmu/ topics are. If empty, in the node's own namespace."
    )
    use_sim_time: bool = _parameter(
        False,
        (*_READERS, TRIGGER),
        "Take from /clock the stamps that no measurement gives, such as those of cmd_vel.",
    )


PARAMETERS: dict[str, Parameter] = {item.name: item.metadata[""] for item in fields(Settings)}
LAUNCH_ARGUMENTS = {
    "rviz": "Start RViz, if it is installed. By default it starts with the simulator only.",
    "namespace": "The namespace of the nodes and their topics.",
    "params_file": "A ROS parameter file. An argument that is given wins over it.",
    "log_level": "debug, info (default), warn, error or fatal.",
    "shutdown_on_exit": "Whether the whole launch ends with the simulator or, without one, the "
    "controller. If false, only the nodes of this include end.",
    "robots": "In push_sim only: how many robots push. 0 keeps the scenario's.",
}


def checked(name: str, value: object) -> Any:
    """Return a value in its parameter's type. ``50``, ``50.0`` and ``"5e1"`` are all the same.

    Raises:
        InputError: There is no such parameter, or the value is not one that it takes.
    """
    if name not in PARAMETERS:
        nearest = get_close_matches(name, PARAMETERS, n=1)
        hint = f"did you mean '{nearest[0]}'?" if nearest else f"they are {', '.join(PARAMETERS)}"
        raise InputError(f"there is no parameter '{name}'; {hint}")
    if name in _FOR_EACH_ROBOT and isinstance(value, list):
        value = ",".join(map(str, value))
    parameter, text = PARAMETERS[name], str(value)
    kind = type(parameter.default)
    if parameter.bounds:
        try:
            number = float(text)
            if parameter.bounds[0] <= number <= parameter.bounds[1] and kind(number) == number:
                return kind(number)
        except ValueError:
            pass
    elif kind is bool:
        if text.lower() in _TRUTH:
            return _TRUTH[text.lower()]
    elif type(value) in (str, int) and (not parameter.choices or text in parameter.choices):
        return text
    raise InputError(f"the parameter {name} is {value!r}; expected {parameter.expected}")


def truth(name: str, text: str) -> bool:
    """Return a launch argument that is true or false."""
    if text.lower() not in _TRUTH:
        raise InputError(f"the argument {name} is {text!r}; expected true or false")
    return _TRUTH[text.lower()]


def graph(
    values: Mapping[str, object], simulated: bool = True, nodes: Sequence[str] = CONTROL
) -> dict[str, dict[str, Value]]:
    """Return some nodes, and the plant if ``simulated``, each with the values that it takes."""
    typed = {name: checked(name, value) for name, value in values.items()}
    taken = {
        node: {name: value for name, value in typed.items() if node in PARAMETERS[name].nodes}
        for node in [*nodes, *[PLANT] * simulated]
    }
    writers = [node for node in (CALIBRATOR, PLANT, CONTROLLER) if node in taken]
    for node in writers[1:]:
        taken[node].pop("out", None)
    return taken
