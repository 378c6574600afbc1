"""The controller's output: forces, the robots' velocities, and its own state."""

from collections.abc import Sequence

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped
from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray

from multichannel_ctrl.model.rotations import unrotate
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.messages import doubles, to_delta, write_news, write_status
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.switching.controller import Command, Controller
from multichannel_ctrl_interfaces.msg import ChannelCommand, ControllerState, SwitchProblem

_FLUSH = Duration(seconds=0.5)  # Ample on Wi-Fi, and well within launch's 5 s to end.


class Commands:
    """The publishers. Their messages are reused, as building one takes longer than a step.

    They are not lifecycle publishers, which would drop the last zero command.
    """

    def __init__(self, node: GraphNode, channels: int, measurements: Measurements) -> None:
        self._size, self._measurements = channels, measurements
        self._commands = node.advertise(ChannelCommand, "channel_command")
        self._forces = node.advertise(Float64MultiArray, "forces")
        self._states = node.advertise(ControllerState, "controller_state")
        self._robots = [
            node.advertise(TwistStamped, f"robot{number}/cmd_vel")
            for number in range(1, len(measurements.robots) + 1)
        ]
        self._command, self._array = ChannelCommand(), Float64MultiArray()
        self._velocity, self._state = TwistStamped(), ControllerState()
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
        if self._robots:
            self._drive(stamp, command.velocities or [(0.0, 0.0)] * len(self._robots))

    def send_zero(self, stamp: Time) -> None:
        """Publish no force and no motion."""
        self.send(stamp, Command([0.0] * self._size, ()))

    def flush(self) -> None:
        """Wait briefly until the subscribers have what was sent, since the process is ending."""
        for publisher in (self._commands, self._forces, *self._robots):
            publisher.wait_for_all_acked(_FLUSH)

    def report(self, controller: Controller, goal: Vector, command: Command) -> None:
        """Publish the state that goes with the command just sent."""
        message = self._state
        message.header = self._command.header
        write_status(message, controller, goal)
        news = bool(command.event or command.paths or command.notices)
        if news or self._had_news:
            write_news(message, command)
        self._had_news = news
        self._states.publish(message)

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

    def _drive(self, stamp: Time, velocities: Sequence[Vector]) -> None:
        """Publish each world-frame velocity in its robot's own frame, as cmd_vel is meant."""
        message, linear = self._velocity, self._velocity.twist.linear
        message.header.stamp = stamp
        robots = self._measurements.robots
        for publisher, robot, velocity in zip(self._robots, robots, velocities, strict=True):
            message.header.frame_id = robot.frame
            x, y = (0.0, 0.0) if robot.silent else velocity
            linear.x, linear.y, _ = map(float, unrotate(robot.quaternion, (x, y, 0.0)))
            publisher.publish(message)
