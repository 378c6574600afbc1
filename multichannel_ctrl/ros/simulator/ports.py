"""The simulator's topics: the state that it publishes, and the commands that it has been sent."""

from collections import deque
from collections.abc import Callable
from functools import partial
from math import inf, isfinite, nan

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Point, State
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.messages import doubles, from_delta, with_news
from multichannel_ctrl.ros.node import RELIABLE, GraphNode
from multichannel_ctrl.ros.settings import WORLD
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Mode
from multichannel_ctrl_interfaces.msg import ChannelCommand, ControllerState, Lockstep

_BODY = "base_link"
_MOST_NEWS = 100  # Events that wait to be logged, one in each step.


class SensorPorts:
    """Publishes ``/clock``, then the robots' odometry, then ``odom``, or ``pose`` if no twist."""

    def __init__(self, node: GraphNode, scenario: Scenario, posed: bool) -> None:
        self._clock, self._clocks = Clock(), node.advertise(Clock, "/clock")
        self._exact = Lockstep()
        # Offered before the measurements, so that it is discovered before them.
        self._exacts = node.advertise(Lockstep, "lockstep") if node.settings.lockstep else None
        self._robots = []
        for number in range(1, scenario.robots.count + 1 if scenario.robots else 0):
            message = Odometry(child_frame_id=f"robot{number}/{_BODY}")
            self._robots.append((message, node.advertise(Odometry, f"robot{number}/odom")))
        self._body = PoseStamped() if posed else Odometry(child_frame_id=_BODY)
        self._bodies = node.advertise(type(self._body), "pose" if posed else "odom")
        self._header = self._exact.header = self._body.header
        self._header.frame_id = node.settings.world_frame or WORLD
        for message, _ in self._robots:
            message.header = self._header

    def write(self, time: float, state: State, velocities: list[Point]) -> None:
        """Fill in the messages. The robots are discs that keep the world's heading."""
        self._clock.clock = self._header.stamp = geometry.stamp_at(time)
        exact = self._exact
        exact.time, exact.pose, exact.twist = time, doubles(state.pose), doubles(state.twist or ())
        for (message, _), place, (x, y) in zip(self._robots, state.robots, velocities, strict=True):
            geometry.write_pose(message.pose.pose, (*place, 0.0))
            message.twist.twist.linear.x, message.twist.twist.linear.y = float(x), float(y)
        if state.twist is None:
            geometry.write_pose(self._body.pose, state.pose)
        else:
            geometry.write_pose(self._body.pose.pose, state.pose)
            geometry.write_twist(self._body.twist.twist, state.pose, state.twist)

    def publish(self) -> None:
        """Publish what was last written."""
        self._clocks.publish(self._clock)
        if self._exacts:
            self._exacts.publish(self._exact)
        for message, publisher in self._robots:
            publisher.publish(message)
        self._bodies.publish(self._body)


class CommandPorts:
    """Keeps the latest command from each topic, with the step in which it came.

    In lock-step it takes from each topic only the first message that bears the step's stamp.

    Args:
        node: The simulator's node.
        scenario: What runs.
        follow: Whether to take in ``controller_state`` too.
        arrived: Called after each message that is taken.

    Attributes:
        state: The latest ``controller_state``.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, follow: bool, arrived: Callable[[], None]
    ) -> None:
        self._lockstep, self._arrived = node.settings.lockstep, arrived
        self._zero = Command([0.0] * len(scenario.channels), ())
        self._command = self._zero
        self._velocities: list[Point] = [(0.0, 0.0)] * (
            scenario.robots.count if scenario.robots else 0
        )
        self.state = ControllerState(
            lyapunov=nan, envelope=nan, mode=Mode.ACTING, goal=scenario.goal
        )
        self._news: deque[ControllerState] = deque(maxlen=_MOST_NEWS)
        self._step, self._stamp = 0, geometry.stamp_at(0.0)
        self._heard: dict[int | str, float] = {"command": -inf}
        node.listen(ChannelCommand, "channel_command", self._on_command, RELIABLE)
        for index in range(len(self._velocities)):
            self._heard[index] = -inf
            topic = f"robot{index + 1}/cmd_vel"
            node.listen(TwistStamped, topic, partial(self._on_velocity, index), RELIABLE)
        if follow:
            self._heard["state"] = -inf
            node.listen(ControllerState, "controller_state", self._on_state, RELIABLE)

    def begin(self, step: int, stamp: Time) -> None:
        """Start a step."""
        self._step, self._stamp = step, stamp

    @property
    def complete(self) -> bool:
        """Whether every topic has answered in this step."""
        return min(self._heard.values()) == self._step

    def take(self, oldest: float) -> Command:
        """Return the command to hold, with zeros for what came over ``oldest`` steps ago."""
        since = self._step - oldest
        command = self._command if self._heard["command"] > since else self._zero
        if self._velocities:
            command = command._replace(
                velocities=[
                    velocity if self._heard[index] > since else (0.0, 0.0)
                    for index, velocity in enumerate(self._velocities)
                ]
            )
        return with_news(command, self._news.popleft()) if self._news else command

    def _wanted(self, source: int | str, header: Header) -> bool:
        if self._lockstep and (self._heard[source] == self._step or header.stamp != self._stamp):
            return False
        self._heard[source] = self._step
        return True

    def _on_command(self, message: ChannelCommand) -> None:
        forces, size = message.force.tolist(), len(self._zero.forces)
        if not len(forces) == len(message.delta) == size:
            raise InputError(
                f"it has {len(forces)} forces and {len(message.delta)} of delta; expected "
                f"{size} of each, one a channel"
            )
        if not isfinite(sum(forces)):
            raise InputError(f"its forces are {forces}; expected finite numbers")
        if self._wanted("command", message.header):
            self._command = Command(forces, from_delta(message.delta))
            self._arrived()

    def _on_velocity(self, index: int, message: TwistStamped) -> None:
        x, y, _ = geometry.read_vector(message.twist.linear)
        if self._wanted(index, message.header):
            self._velocities[index] = x, y
            self._arrived()

    def _on_state(self, message: ControllerState) -> None:
        if not message.problem and self._wanted("state", message.header):
            self.state = message
            if message.event or message.paths or message.notices:
                self._news.append(message)
            self._arrived()
