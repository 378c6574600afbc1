"""The body's state: odometry, or poses and twists, or TF; and the robots' odometry."""

from collections.abc import Callable
from math import inf
from time import monotonic
from typing import NamedTuple

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped, PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.controller.robots import OdometryState, Robot, misplaced
from multichannel_ctrl.ros.controller.sources import Sources
from multichannel_ctrl.ros.frames import HAS_TF, INSTALL_TF, Tree, bare
from multichannel_ctrl.ros.messages import unrounded
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.robot_topics import robot_topics
from multichannel_ctrl.ros.twist_frames import TwistFrames, to_twist
from multichannel_ctrl_interfaces.msg import Lockstep

_TWIST_PERIODS = 2.0  # An older twist is left out, and the law estimates the velocity.
_FRESH_SECONDS = 0.05  # At a high control rate, a twist at 20 Hz still counts.
_START_SECONDS = 1.0  # Until the robots' first odometry is missed. It starts with the object's.
_JUST_AFTER = 1e-6  # Seconds. Puts an unstamped message after the latest pose.


class _Twist(NamedTuple):
    """Six velocities as they were sent, and the frame that their message names."""

    velocities: Vector
    named: str


class _Sample(NamedTuple):
    """A pose in the world frame. Its attitude as ``sent`` is in ``frame``."""

    stamp: Time
    time: float
    pose: Vector
    sent: Vector
    frame: str
    transform: geometry.Transform | None
    twist: _Twist | None


class Measurements:
    """Checks and joins the messages of one instant, and hands them on as a state.

    A twist or a robot that bore the last pose's stamp is waited for; any other is used while
    it is fresh.

    Attributes:
        frame: The world frame, or "" while it is not known.
        tree: The shared TF tree.
        topics: The type that each state topic takes.
        robots: The pushing robots.
        lockstep: Whether a simulator in lock-step sends them. It repeats what is lost.
        on_robot_change: Called with a robot's index, and whether it is back or lost.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, deliver: Callable[[Time, float, State], None]
    ) -> None:
        self._node, self._deliver, self._scenario = node, deliver, scenario
        self._planar, self._period, settings = scenario.planar, scenario.period, node.settings
        self.frame, self.lockstep = settings.world_frame, False
        self.on_robot_change: Callable[[int, bool], None] = lambda *_: None
        self._waiting: _Sample | None = None
        self._latest = self._previous = self._unplaced_since = inf
        self._twist_time, self._twist = -inf, _Twist((), "")
        self._unstamped = self._robots_placed = False
        self._exact: Lockstep | None = None
        self._twist_frames, self._hinted = TwistFrames(), ""
        self.forget_sources()

        by_tf = settings.state_source == "tf"
        if by_tf and not HAS_TF:
            raise InputError(f"state_source is tf; {INSTALL_TF}, or send the pose on a topic")
        if by_tf and not (settings.world_frame and settings.body_frame):
            raise InputError("state_source is tf; name two frames, in world_frame and body_frame")
        self.tree = Tree(node, moved=self._on_tf if by_tf else None)
        self.robots = [
            Robot(node, topics, self.tree, self._on_robot)
            for topics in robot_topics(settings, scenario)
        ]
        node.listen(Lockstep, "lockstep", self._on_lockstep)
        node.listen(TwistStamped, "twist", self._on_twist)
        self.topics: dict[str, type] = {}
        for topic, kind, callback in (
            ("odom", Odometry, self._on_odometry),
            ("pose", PoseStamped, self._on_pose),
            ("pose_with_covariance", PoseWithCovarianceStamped, self._on_covariance),
        ):
            if settings.state_source in ("auto", topic):
                node.listen(kind, topic, callback)
                self.topics[topic] = kind

    def forget_sources(self) -> None:
        """Keep to whichever body and topic come first from now on."""
        self._sources = Sources(self._node.settings.body_frame)

    def look_for_lockstep(self) -> None:
        """Find out whether the simulator is in lock-step, which it says by offering a topic."""
        self.lockstep = self._node.count_publishers("lockstep") > 0

    def _on_lockstep(self, message: Lockstep) -> None:
        self._exact, self.lockstep = message, True
        self._join()

    def _on_odometry(self, message: Odometry) -> None:
        twist = _Twist(geometry.read_velocities(message.twist.twist), message.child_frame_id)
        self._on_body("odom", message.header, message.pose.pose, twist)

    def _on_pose(self, message: PoseStamped) -> None:
        self._on_body("pose", message.header, message.pose)

    def _on_covariance(self, message: PoseWithCovarianceStamped) -> None:
        self._on_body("pose_with_covariance", message.header, message.pose.pose)

    def _on_tf(self) -> None:
        found = self.tree.latest(self.frame, self._node.settings.body_frame)
        if found and (self.lockstep or geometry.seconds(found[0]) != self._latest):
            place = Pose()
            geometry.write_pose(place, (*found[1].translation, *found[1].rotation))
            self._on_body("tf", Header(stamp=found[0], frame_id=self.frame), place)

    def _on_body(
        self, topic: str, header: Header, place: Pose, twist: _Twist | None = None
    ) -> None:
        sent = geometry.read_quaternion(place.orientation)
        transform = self.tree.into(self.frame, header.frame_id)
        pose = geometry.to_pose(place.position, sent, self._planar, transform)
        stamp = header.stamp
        time = geometry.seconds(stamp)
        if not time or self._latest == inf:
            self.look_for_lockstep()
        # A driver that leaves its stamps at zero gets the time of arrival.
        unstamped = not (time or self.lockstep) and (self._unstamped or not self._latest)
        if unstamped:
            stamp = self._node.get_clock().now().to_msg()
            time = geometry.seconds(stamp)
        if twist and bare(twist.named) != bare(header.frame_id):
            self._sources.require_frame(twist.named)
        position, timeout = pose[: 2 if self._planar else 3], self._node.settings.state_timeout
        self._sources.require_topic(topic, position, monotonic(), timeout)
        try:
            self._sources.require_track(time, position, timeout)
        except InputError as error:
            if not self.lockstep:  # That simulator needs an answer to every sample.
                raise InputError(f"{error}{self._node.name_publishers(topic)}") from None
        self.frame, self._unstamped = self.frame or header.frame_id, unstamped
        if time != self._latest:
            self._previous, self._latest = self._latest, time
        self._waiting = _Sample(stamp, time, pose, sent, header.frame_id, transform, twist)
        self._join()

    def _on_twist(self, message: TwistStamped) -> None:
        self._twist = _Twist(geometry.read_velocities(message.twist), message.header.frame_id)
        self._twist_time = self._time_of(message.header)
        self._join()

    def _on_robot(self, robot: Robot, message: Odometry) -> None:
        if self._latest == inf and not self.frame:
            self.look_for_lockstep()
            if not self.lockstep:
                return  # Its frame cannot be judged before the world's is known.
        time = self._time_of(message.header)
        overtaken = 0.0 < robot.time - time < self._node.settings.state_timeout
        if self.lockstep or not overtaken:
            robot.read(message, time, self.frame)
        self._join()

    def _time_of(self, header: Header) -> float:
        time = geometry.seconds(header.stamp)
        return time if time or not self._unstamped else self._latest + _JUST_AFTER

    def _join(self) -> None:
        sample, exact = self._waiting, self._exact
        if sample is None or (self.lockstep and not (exact and exact.header.stamp == sample.stamp)):
            return
        time, twist = sample.time, sample.twist
        if self.robots and not self._robots_ready(time):
            return
        if twist is None:
            if self._twist_time == self._previous:
                return
            if abs(time - self._twist_time) <= max(_TWIST_PERIODS * self._period, _FRESH_SECONDS):
                twist = self._twist
        self._waiting = None
        frame, velocities, quaternion = self._in_world(sample, twist)
        core = to_twist(velocities, quaternion, frame, self._planar) if twist else None
        state = State(sample.pose, core, [robot.place for robot in self.robots])
        if self.lockstep:
            time, state = unrounded(time, state, exact)
        self._deliver(sample.stamp, time, state)
        if twist and not self.lockstep:
            self._hint(self._twist_frames.likely(time, sample.pose, quaternion, velocities, frame))

    def _in_world(self, sample: _Sample, twist: _Twist | None) -> tuple[str, Vector, Vector]:
        """Return a twist's kind of frame, its velocities and the attitude, after the transform."""
        if twist is None:
            return "", (), ()
        frame, velocities, transform = self._node.settings.twist_frame, twist[0], sample.transform
        named = bare(twist.named)
        if frame == "auto":
            frame = "world" if named and named in (bare(self.frame), bare(sample.frame)) else "body"
        if transform is None:
            return frame, velocities, sample.sent
        if named != bare(self.frame):
            velocities = transform.velocities(velocities, frame)
        return frame, velocities, transform.attitude(sample.sent)

    def _hint(self, likely: str) -> None:
        if likely and likely != self._hinted:
            self._hinted = likely
            self._node.get_logger().warning(
                f"the twists agree with the poses only if their frame is {likely}: "
                f"set twist_frame:={likely}"
            )

    def _robots_ready(self, time: float) -> bool:
        if self.lockstep:
            return all(robot.time == time for robot in self.robots)
        if any(robot.time == self._previous for robot in self.robots):
            return False
        if not self._robots_placed and self._scenario.robots:
            if why := misplaced(self.robots, self._scenario.robots.radius):
                self._unplaced_since = min(self._unplaced_since, time)
                if time > self._unplaced_since + _START_SECONDS:
                    self._node.warn(why)
                return False
            self._robots_placed = True
            for robot in self.robots:  # Or its first commands might go unheard.
                robot.match_type()
        timeout = max(self._node.settings.state_timeout, _TWIST_PERIODS * self._period)
        if time - self._previous > timeout:
            return True  # After a pause of this process, the robots' messages may be next in line.
        for index, robot in enumerate(self.robots):
            before = robot.odometry.state
            if robot.attend(time, timeout) and OdometryState.LOST in (before, robot.odometry.state):
                self.on_robot_change(index, before is OdometryState.LOST)
        return True
