"""The controller's output: forces and throttles, the robots' velocities, and its own state."""

from builtin_interfaces.msg import Time
from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.thrust_curve import to_throttles
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.controller.robots import AT_REST
from multichannel_ctrl.ros.messages import (
    agents_message,
    details_message,
    doubles,
    to_delta,
    write_news,
    write_status,
)
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.switching.controller import Command, Controller
from multichannel_ctrl_interfaces.msg import (
    Agents,
    ChannelCommand,
    ControllerDetails,
    ControllerState,
    SwitchProblem,
)

_FLUSH = Duration(seconds=0.5)  # Ample on Wi-Fi, and well within launch's 5 s to end.


class Commands:
    """The publishers. Their messages are reused, as building one takes longer than a step.

    They are not lifecycle publishers, which would drop the last zero command.
    """

    def __init__(self, node: GraphNode, scenario: Scenario, measurements: Measurements) -> None:
        self._size, self._measurements = len(scenario.channels), measurements
        self._node, self._robots = node, measurements.robots
        self._channels, self._curve = scenario.channels, scenario.actuators.curve
        self._commands = node.advertise(ChannelCommand, "channel_command")
        self._forces = node.advertise(Float64MultiArray, "forces")
        self._throttles = node.advertise(Float64MultiArray, "throttles")
        self._states = node.advertise(ControllerState, "controller_state")
        self._details = node.advertise(ControllerDetails, "controller_details")
        self._agents = node.advertise(Agents, "agents") if scenario.agents else None
        self._command, self._array = ChannelCommand(), Float64MultiArray()
        self._state = ControllerState()
        self._active: tuple[int, ...] | None = None
        self._had_news = False

    def send(self, stamp: Time, command: Command) -> None:
        """Publish a command, ``channel_command`` first."""
        message = self._command
        message.header.stamp = stamp
        message.header.frame_id = self._measurements.frame
        message.force = self._array.data = doubles(command.forces)
        if command.active != self._active:
            message.delta, self._active = to_delta(command.active, self._size), command.active
        self._commands.publish(message)
        self._forces.publish(self._array)
        self._array.data = doubles(to_throttles(command.forces, self._channels, self._curve))
        self._throttles.publish(self._array)
        if self._robots:
            # A base reads the stamp as the command's age. In lock-step no time has passed.
            now = stamp if self._measurements.lockstep else self._node.get_clock().now().to_msg()
            drives = command.drives or [AT_REST] * len(self._robots)
            for robot, drive in zip(self._robots, drives, strict=True):
                robot.drive(now, drive)

    def send_zero(self, stamp: Time) -> None:
        """Publish no force and no motion."""
        self.send(stamp, Command([0.0] * self._size, ()))

    def flush(self) -> None:
        """Wait briefly until the subscribers have what was sent, since the process is ending."""
        for publisher in (
            self._commands,
            self._forces,
            self._throttles,
            *(robot.publisher for robot in self._robots),
        ):
            publisher.wait_for_all_acked(_FLUSH)

    def report(
        self, controller: Controller, goal: Vector, canceled: bool, command: Command
    ) -> None:
        """Publish the state that goes with the command just sent."""
        message = self._state
        message.header = self._command.header
        write_status(message, controller, goal, canceled)
        news = bool(command.event or command.paths or command.notices)
        if news or self._had_news:
            write_news(message, command)
        self._had_news = news
        self._states.publish(message)
        if self._agents:
            self._agents.publish(agents_message(message.header, command.agents))
        if self._details.get_subscription_count():
            self._details.publish(details_message(message.header, command))

    def question(
        self, stamp: Time, controller: Controller, goal: Vector, problem: SwitchProblem
    ) -> ControllerState:
        """Return the state that asks the trigger for an assignment."""
        message = ControllerState(problem=[problem])
        message.header.stamp, message.header.frame_id = stamp, self._measurements.frame
        write_status(message, controller, goal)
        return message

    def ask(self, question: ControllerState) -> None:
        """Publish a question."""
        self._states.publish(question)
