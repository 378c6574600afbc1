"""The pushing robots, each by its odometry and its ``cmd_vel``."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import dist, inf

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.frames import NoTransformError, Tree
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.robot_topics import RobotTopics

AT_REST = (0.0, 0.0, 0.0)
_OWN_START = "odometry that counts from each robot's own start needs TF from the world frame"


class OdometryState(StrEnum):
    """Whether a robot's odometry comes. Only a robot that is heard is driven."""

    HEARD = "heard"
    LATE = "late"
    LOST = "lost"


class OdometryEvent(StrEnum):
    """What the age of its latest odometry says."""

    FRESH = "fresh"
    STATE_TIMEOUT = "state_timeout"
    LOST_TIMEOUT = "lost_timeout"


TRANSITIONS = {
    OdometryState.HEARD: {
        OdometryEvent.STATE_TIMEOUT: OdometryState.LATE,
        OdometryEvent.LOST_TIMEOUT: OdometryState.LATE,
    },
    OdometryState.LATE: {
        OdometryEvent.FRESH: OdometryState.HEARD,
        OdometryEvent.LOST_TIMEOUT: OdometryState.LOST,
    },
    OdometryState.LOST: {OdometryEvent.FRESH: OdometryState.HEARD},
}


class Robot:
    """One robot's topics.

    Attributes:
        topic: That of its odometry.
        place: Its latest x, y and yaw in the world frame. It stays as it is while nothing comes.
        time: The stamp of that.
        odometry: Whether it is heard.
        publisher: Of ``cmd_vel``.
    """

    def __init__(
        self,
        node: GraphNode,
        topics: RobotTopics,
        shared: Tree,
        heard: Callable[["Robot", Odometry], None],
    ) -> None:
        self._node, self._cmd_vel_type = node, topics.cmd_vel_type
        self._tree = Tree(node, topics.namespace, shared)
        self.topic = f"{topics.namespace}/odom"
        self.place: Vector = ()
        self.time = -inf
        self.odometry = StateMachine(TRANSITIONS, OdometryState.HEARD)
        self._message = TwistStamped()
        self._command_topic = f"{topics.namespace}/cmd_vel"
        self.publisher = node.advertise(self._wanted_type() or TwistStamped, self._command_topic)
        node.listen(Odometry, self.topic, lambda message: heard(self, message))

    def read(self, message: Odometry, time: float, world: str) -> None:
        """Take in its odometry."""
        try:
            transform = self._tree.into(world, message.header.frame_id)
        except NoTransformError as error:
            raise InputError(f"{error}; {_OWN_START}") from None
        self.place, self.time = geometry.read_pose(message.pose.pose, True, transform), time
        self._message.header.frame_id = message.child_frame_id

    def attend(self, time: float, timeout: float) -> bool:
        """Judge the age of its odometry at an object's stamp. Return whether its state changed."""
        age, event = abs(time - self.time), OdometryEvent.FRESH
        if age > timeout:
            lost = age > self._node.settings.lost_timeout
            event = OdometryEvent.LOST_TIMEOUT if lost else OdometryEvent.STATE_TIMEOUT
        if not self.odometry.fire(event):
            return False
        logger = self._node.get_logger()
        if self.odometry.state is OdometryState.HEARD:
            logger.info(f"{self.topic} is back")
        elif self.odometry.state is OdometryState.LATE:
            logger.warning(
                f"{self.topic} has sent nothing stamped within {timeout:g} s of the object's "
                f"pose, at {time:.2f} s; its last was {self.time:.2f} s. It is waited for"
            )
        else:
            logger.warning(
                f"{self.topic} is lost: that robot is taken to stand where it was last seen"
            )
        return True

    def drive(self, stamp: Time, drive: Vector) -> None:
        """Publish a forward speed, a leftward speed and a turn rate."""
        message, twist = self._message, self._message.twist
        heard = self.odometry.state is OdometryState.HEARD
        twist.linear.x, twist.linear.y, twist.angular.z = map(float, drive if heard else AT_REST)
        message.header.stamp = stamp
        self.publisher.publish(twist if self.publisher.msg_type is Twist else message)

    def match_type(self) -> None:
        """Under ``auto``, change to the type that the robot subscribes to."""
        kind = self._wanted_type() or self.publisher.msg_type
        if kind is not self.publisher.msg_type:
            self._node.destroy_publisher(self.publisher)
            self.publisher = self._node.advertise(kind, self._command_topic)
            self._node.get_logger().info(
                f"{self._command_topic} is now {kind.__name__}, as its subscriber is"
            )

    def _wanted_type(self) -> type | None:
        wanted = self._cmd_vel_type
        if wanted == "auto":
            readers = self._node.get_subscriptions_info_by_topic(self._command_topic)
            if not readers:
                return None
            if any(reader.topic_type == "geometry_msgs/msg/Twist" for reader in readers):
                wanted = "twist"
        kind: type = Twist if wanted == "twist" else TwistStamped
        return kind


def misplaced(robots: Sequence[Robot], radius: float) -> str:
    """Return why not every robot is known to be in a place of its own, or ""."""
    for robot in robots:
        if not robot.place:
            return f"{robot.topic} has sent nothing usable yet, so no robot moves"
    for first, second in combinations(robots, 2):
        if dist(first.place[:2], second.place[:2]) < radius:
            return (
                f"{first.topic} and {second.topic} give the same place, so no robot moves; "
                f"{_OWN_START}, which must have another name than theirs"
            )
    return ""
