"""The controller's input: odometry, or poses and twists, and the robots' odometry."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Point, State, Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.messages import unrounded
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl_interfaces.msg import Lockstep

_TWIST_PERIODS = 2.0  # An older twist is left out, and the law estimates the velocity.
_FRESH_SECONDS = 0.05  # At a high control rate, a twist at 20 Hz still counts.
_JUST_AFTER = 1e-6  # Seconds. Puts an unstamped message after the latest pose.


class Robot(NamedTuple):
    """Where a pushing robot was last seen, and the frame of its commands.

    One that has been ``silent`` for ``lost_timeout`` is not driven, so the law finds it failed.
    """

    time: float = -inf
    position: Point = (0.0, 0.0)
    quaternion: Vector = (0.0, 0.0, 0.0, 1.0)
    frame: str = ""
    silent: bool = False


class _Pose(NamedTuple):
    stamp: Time
    time: float
    pose: Vector
    quaternion: Vector
    twist: Vector | None


class Measurements:
    """Checks and joins the messages of one instant, and hands them on as a state.

    A twist or a robot that bore the last pose's stamp is waited for; any other is used while
    it is fresh.

    Attributes:
        frame: The world frame, or "" while it is not known.
        robots: The latest word from each robot.
        lockstep: Whether a simulator in lock-step sends them. It repeats what is lost.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, deliver: Callable[[Time, float, State], None]
    ) -> None:
        self._node, self._deliver, self._planar = node, deliver, scenario.planar
        self._period = scenario.period
        self.frame = node.settings.world_frame
        self.robots = [Robot()] * (scenario.robots.count if scenario.robots else 0)
        self.lockstep = False
        self._waiting: _Pose | None = None
        self._latest = self._previous = inf
        self._twist_time, self._twist = -inf, TwistStamped()
        self._unstamped = False
        self._exact: Lockstep | None = None
        for index in range(len(self.robots)):
            node.listen(Odometry, f"robot{index + 1}/odom", partial(self._on_robot, index))
        node.listen(Lockstep, "lockstep", self._on_lockstep)
        node.listen(TwistStamped, "twist", self._on_twist)
        node.listen(Odometry, "odom", self._on_odometry)
        node.listen(PoseStamped, "pose", self._on_pose)

    def look_for_lockstep(self) -> None:
        """Find out whether the simulator is in lock-step, which it says by offering a topic."""
        self.lockstep = self._node.count_publishers("lockstep") > 0

    def _on_lockstep(self, message: Lockstep) -> None:
        self._exact, self.lockstep = message, True
        self._join()

    def _on_odometry(self, message: Odometry) -> None:
        self._on_body(
            message.header, message.pose.pose, message.twist.twist, message.child_frame_id
        )

    def _on_pose(self, message: PoseStamped) -> None:
        self._on_body(message.header, message.pose, None, "")

    def _on_body(
        self, header: Header, place: Pose, motion: Twist | None, motion_frame: str
    ) -> None:
        geometry.require_frame(header.frame_id, self.frame)
        quaternion = geometry.read_quaternion(place.orientation)
        pose = geometry.to_pose(place.position, quaternion, self._planar)
        self.frame = self.frame or header.frame_id
        twist = None if motion is None else self._read_twist(motion, quaternion, motion_frame)
        stamp = header.stamp
        time = geometry.seconds(stamp)
        if not time or self._latest == inf:
            self.look_for_lockstep()
        # A driver that leaves its stamps at zero gets the time of arrival.
        self._unstamped = not (time or self.lockstep) and (self._unstamped or not self._latest)
        if self._unstamped:
            stamp = self._node.get_clock().now().to_msg()
            time = geometry.seconds(stamp)
        if time != self._latest:
            self._previous, self._latest = self._latest, time
        self._waiting = _Pose(stamp, time, pose, quaternion, twist)
        self._join()

    def _on_twist(self, message: TwistStamped) -> None:
        geometry.read_vector(message.twist.linear)
        geometry.read_vector(message.twist.angular)
        self._twist_time, self._twist = self._time_of(message.header), message
        self._join()

    def _on_robot(self, index: int, message: Odometry) -> None:
        geometry.require_frame(message.header.frame_id, self.frame)
        x, y, yaw = geometry.read_pose(message.pose.pose, planar=True)
        heading = geometry.in_space((x, y, yaw))[1]
        time = self._time_of(message.header)
        overtaken = 0.0 < self.robots[index].time - time < self._node.settings.state_timeout
        if self.lockstep or not overtaken:
            self.robots[index] = Robot(time, (x, y), heading, message.child_frame_id)
        self._join()

    def _time_of(self, header: Header) -> float:
        time = geometry.seconds(header.stamp)
        return time if time or not self._unstamped else self._latest + _JUST_AFTER

    def _read_twist(self, twist: Twist, quaternion: Vector, named: str) -> Vector:
        frame = self._node.settings.twist_frame
        if frame == "auto":
            frame = "world" if named and named.lstrip("/") == self.frame.lstrip("/") else "body"
        return geometry.read_twist(twist, quaternion, frame, self._planar)

    def _join(self) -> None:
        if self._waiting is None:
            return
        stamp, time, pose, quaternion, twist = self._waiting
        exact = self._exact
        if self.lockstep and not (exact and exact.header.stamp == stamp):
            return
        if self.robots and not self._robots_ready(time):
            return
        if twist is None:
            if self._twist_time == self._previous:
                return
            if abs(time - self._twist_time) <= max(_TWIST_PERIODS * self._period, _FRESH_SECONDS):
                named = self._twist.header.frame_id
                twist = self._read_twist(self._twist.twist, quaternion, named)
        self._waiting = None
        state = State(pose, twist, [robot.position for robot in self.robots])
        if self.lockstep:
            time, state = unrounded(time, state, exact)
        self._deliver(stamp, time, state)

    def _robots_ready(self, time: float) -> bool:
        if self.lockstep:
            return all(robot.time == time for robot in self.robots)
        if any(robot.time == self._previous for robot in self.robots):
            return False
        settings = self._node.settings
        oldest = max(settings.state_timeout, _TWIST_PERIODS * self._period)
        for index, robot in enumerate(self.robots):
            if robot.silent or abs(time - robot.time) <= oldest:
                continue
            topic = f"robot{index + 1}/odom"
            if not settings.lost_timeout < time - robot.time < inf:
                raise InputError(
                    f"{topic} has sent nothing stamped within {oldest:g} s of the object's "
                    "pose, so no robot moves"
                )
            self.robots[index] = robot._replace(silent=True)
            self._node.get_logger().warning(
                f"{topic} is lost: that robot is taken to stand where it was last seen"
            )
        return True
