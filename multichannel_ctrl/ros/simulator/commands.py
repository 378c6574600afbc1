"""The commands that the simulator has been sent."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from math import cos, inf, isfinite, nan, sin

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Header

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Point, Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.messages import from_delta, read_agents, with_details, with_news
from multichannel_ctrl.ros.node import NEWEST, RELIABLE, GraphNode
from multichannel_ctrl.ros.robot_topics import robot_topics
from multichannel_ctrl.switching.controller import Agent, Command
from multichannel_ctrl.switching.modes import Mode
from multichannel_ctrl_interfaces.msg import (
    Agents,
    ChannelCommand,
    ControllerDetails,
    ControllerState,
)

_MOST_NEWS = 100  # Events that wait to be logged, one in each step.
_AT_REST = (0.0, 0.0, 0.0)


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
        self._scenario, robots = scenario, robot_topics(node.settings, scenario)
        self._zero = Command([0.0] * len(scenario.channels), ())
        self._command = self._zero
        self._drives = [_AT_REST] * len(robots)
        self._agents: list[Agent] = []
        self.state = ControllerState(
            lyapunov=nan, envelope=nan, mode=Mode.ACTING, goal=scenario.goal
        )
        self._news: deque[ControllerState] = deque(maxlen=_MOST_NEWS)
        self._details: deque[ControllerDetails] = deque(maxlen=_MOST_NEWS)
        self._step, self._stamp = 0, geometry.stamp_at(0.0)
        self._heard: dict[int | str, float] = {"command": -inf}
        # Running free, a lost command must not hold back those after it.
        quality = RELIABLE if self._lockstep else NEWEST
        node.listen(ChannelCommand, "channel_command", self._on_command, quality)
        for index, (namespace, kind) in enumerate(robots):
            self._heard[index], topic = -inf, f"{namespace}/cmd_vel"
            if kind != "twist":
                node.listen(TwistStamped, topic, partial(self._on_stamped, index), quality)
            elif self._lockstep:
                raise InputError("cmd_vel_type is twist, which has no stamp; give lockstep:=false")
            else:
                node.listen(Twist, topic, partial(self._on_twist, index, Header()), quality)
        if scenario.agents:
            self._heard["agents"] = -inf
            node.listen(Agents, "agents", self._on_agents, quality)
        if follow:
            self._heard["state"] = -inf
            node.listen(ControllerState, "controller_state", self._on_state, RELIABLE)
        if node.settings.out:
            self._heard["details"] = -inf
            node.listen(ControllerDetails, "controller_details", self._on_details, RELIABLE)

    def begin(self, step: int, stamp: Time) -> None:
        """Start a step."""
        self._step, self._stamp = step, stamp

    @property
    def complete(self) -> bool:
        """Whether every topic has answered in this step."""
        return min(self._heard.values()) == self._step

    def take(self, oldest: float, robots: Sequence[Vector]) -> Command:
        """Return the command to hold, with zeros for what came over ``oldest`` steps ago.

        ``robots`` are where the robots truly are, since each drives in its own frame.
        """
        since = self._step - oldest
        command = self._command if self._heard["command"] > since else self._zero
        if robots:
            drives = [
                drive if self._heard[index] > since else _AT_REST
                for index, drive in enumerate(self._drives)
            ]
            command = command._replace(drives=drives, velocities=list(map(_turned, drives, robots)))
        if self._agents:
            command = command._replace(agents=self._agents)
        if self._details:
            command = with_details(command, self._details.popleft(), len(self._scenario.start))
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

    def _on_stamped(self, index: int, message: TwistStamped) -> None:
        self._on_twist(index, message.header, message.twist)

    def _on_twist(self, index: int, header: Header, twist: Twist) -> None:
        forward, leftward, *_, turn = geometry.read_velocities(twist)
        if self._wanted(index, header):
            self._drives[index] = forward, leftward, turn
            self._arrived()

    def _on_agents(self, message: Agents) -> None:
        scenario = self._scenario
        agents = read_agents(message, 2 if scenario.planar else 3)
        fits = all(agent.channel < len(scenario.channels) for agent in agents)
        if not (fits and len(agents) in (0, scenario.active_channels)):
            raise InputError(
                f"expected {scenario.active_channels} agents, on channels up to "
                f"{len(scenario.channels)}"
            )
        if self._wanted("agents", message.header):
            self._agents = agents
            self._arrived()

    def _on_state(self, message: ControllerState) -> None:
        if not message.problem and self._wanted("state", message.header):
            self.state = message
            if message.event or message.paths or message.notices:
                self._news.append(message)
            self._arrived()

    def _on_details(self, message: ControllerDetails) -> None:
        if self._wanted("details", message.header):
            if message.planned or message.marks:
                self._details.append(message)
            self._arrived()


def _turned(drive: Vector, place: Vector) -> Point:
    """Return a robot's velocity in the world frame."""
    if len(place) == 2:
        return drive[0], drive[1]
    along, across = cos(place[2]), sin(place[2])
    return along * drive[0] - across * drive[1], across * drive[0] + along * drive[1]
