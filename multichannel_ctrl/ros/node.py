"""What the nodes share: parameters, the scenario, qualities of service and steady time."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.callback_groups import CallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.ros.settings import PARAMETERS, Parameter, Settings, checked
from multichannel_ctrl.scenario import dump_scenario, load_scenario, parse_scenario

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

_STEADY = Clock(clock_type=ClockType.STEADY_TIME)
QUIET_SECONDS = 5.0  # Between like warnings, so that a bad stream does not flood the log.
_LIKE_LETTERS = 40  # Warnings that share this many are of one kind.

Message = TypeVar("Message")


class GraphNode(Node):
    """A node of the graph. It keeps time by stamps and the steady clock, never by ``/clock``.

    Attributes:
        settings: The values of its parameters.
        done: Whether its work is over, so that the process may end.
        exit_status: What the process then ends with.
    """

    done = False
    exit_status = 0

    def __init__(self, role: str, **options: Any) -> None:
        super().__init__(role, **options)
        self.settings = Settings()
        self._warned: dict[str, float] = {}
        for name, parameter in PARAMETERS.items():
            if role in parameter.nodes:
                self._declare(name, parameter, parameter.live and role == parameter.nodes[0])
        self.add_on_set_parameters_callback(self._on_parameters)

    def stop(self, failure: str = "") -> None:
        """Do what must be done before the process ends, for whatever reason it does."""

    def adopt(self, settings: Settings) -> None:
        """Act on settings that are about to replace the present ones, or raise InputError."""

    def load_scenario(self) -> Scenario:
        """Return the scenario that the parameters describe, with its contacts derived."""
        settings = self.settings
        if not settings.scenario:
            raise InputError(
                "the parameter scenario is empty; give a file or a bundled name, as in "
                "--ros-args -p scenario:=square"
            )
        scenario = given = load_scenario(settings.scenario)
        for name in ("rate", "time_factor"):
            if value := getattr(settings, name):
                controller = replace(scenario.controller, **{name: value})
                scenario = replace(scenario, controller=controller)
        if (count := settings.active_channels) and count != scenario.active_channels:
            scenario = replace(
                scenario,
                active_channels=count,
                robots=scenario.robots and replace(scenario.robots, count=count, start=None),
                controller=replace(scenario.controller, initial_channels=None),
            )
        if scenario is not given:  # The overrides get the same checks as the file.
            source = (
                f"{settings.scenario} with the parameters rate, time_factor and active_channels"
            )
            parse_scenario(dump_scenario(scenario), source, lines=False)
        return complete(scenario)

    def advertise(self, kind: type, topic: str, quality: QoSProfile = RELIABLE) -> Publisher:
        """Return a publisher without event handlers, each of which slows every wake-up."""
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(kind, topic, quality, event_callbacks=events)

    def listen(
        self,
        kind: type[Message],
        topic: str,
        callback: Callable[[Message], None],
        quality: QoSProfile = NEWEST,
        group: CallbackGroup | None = None,
    ) -> Subscription:
        """Subscribe, likewise. An InputError drops the message with a warning."""

        def receive(message: Message) -> None:
            try:
                callback(message)
            except InputError as error:
                self.refuse(topic, error)

        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(
            kind, topic, receive, quality, callback_group=group, event_callbacks=events
        )

    def refuse(self, topic: str, error: InputError) -> None:
        """Say why a message was dropped."""
        self.warn(f"{topic}: refused: {error}")

    def name_publishers(self, topic: str) -> str:
        """Return a clause that names a topic's publishers if there are several, or ""."""
        names = [
            f"{each.node_namespace.rstrip('/')}/{each.node_name}"
            for each in self.get_publishers_info_by_topic(topic)
        ]
        return f"; {' and '.join(sorted(names))} publish there" if len(names) > 1 else ""

    def warn(self, text: str) -> None:
        """Log a warning; of a run of like ones, only one every few seconds."""
        now, kind = monotonic(), "".join(filter(str.isalpha, text))[:_LIKE_LETTERS]
        self._warned = {key: until for key, until in self._warned.items() if until > now}
        if kind not in self._warned:
            self._warned[kind] = now + QUIET_SECONDS
            self.get_logger().warning(text)

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """Return a timer on the steady clock."""
        return self.create_timer(seconds, callback, clock=_STEADY)

    def _declare(self, name: str, parameter: Parameter, live: bool) -> None:
        if self.has_parameter(name):  # One of ROS's own.
            own = self.describe_parameter(name)
            own.description = parameter.description
            self.set_descriptor(name, own)
            return
        descriptor = ParameterDescriptor(
            description=parameter.description,
            additional_constraints=parameter.expected,
            read_only=not live,
            dynamic_typing=True,  # Or ROS would refuse 50 for 50.0.
        )
        if parameter.bounds and isinstance(parameter.default, int):
            low, high = map(int, parameter.bounds)
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        elif parameter.bounds:
            least, most = parameter.bounds
            descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
        try:
            self.settings = self._with(
                [self.declare_parameter(name, parameter.default, descriptor)]
            )
        except InvalidParameterValueException as error:
            raise InputError(f"{error}; expected {parameter.expected}") from None

    def _with(self, parameters: list[RosParameter]) -> Settings:
        known = [parameter for parameter in parameters if parameter.name in PARAMETERS]
        return replace(self.settings, **{p.name: checked(p.name, p.value) for p in known})

    def _on_parameters(self, parameters: list[RosParameter]) -> SetParametersResult:
        try:
            settings = self._with(parameters)
            self.adopt(settings)
            self.settings = settings
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


class Alarm:
    """Calls back once, a set time later on the steady clock."""

    def __init__(self, node: GraphNode, callback: Callable[[], None]) -> None:
        self._callback = callback
        self._timer = node.every(1.0, self._ring)
        self.cancel()

    def set(self, seconds: float) -> None:
        """Ring after ``seconds``, instead of at any time set before."""
        self._timer.timer_period_ns = max(round(seconds * 1e9), 1)
        self._timer.reset()

    def cancel(self) -> None:
        """Do not ring."""
        self._timer.cancel()

    def _ring(self) -> None:
        self.cancel()
        self._callback()
