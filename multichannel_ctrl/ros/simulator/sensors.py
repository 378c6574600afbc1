"""What the simulator publishes: the clock, the measured state, and its bodies in TF."""

from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from multichannel_ctrl.model.rotations import wrap
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.frames import HAS_TF
from multichannel_ctrl.ros.messages import doubles
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.robot_topics import robot_topics
from multichannel_ctrl.ros.settings import BODY, PLANT, WORLD
from multichannel_ctrl_interfaces.msg import Lockstep


class SensorPorts:
    """Publishes ``/clock``, TF, the robots' odometry, and then ``odom``, or ``pose`` if no twist.

    Its bodies' frames start with its namespace, so that several simulators share one tree.
    """

    def __init__(self, node: GraphNode, scenario: Scenario, posed: bool) -> None:
        self._node, self._rate, settings = node, scenario.controller.rate, node.settings
        self._clock = Clock()
        self._clocks = node.advertise(Clock, "/clock") if settings.publish_clock else None
        self._exact = Lockstep()
        # Offered before the measurements, so that it is discovered before them.
        self._exacts = node.advertise(Lockstep, "lockstep") if settings.lockstep else None
        frames = [settings.body_frame or self._frame("")]
        self._robots = []
        for namespace, _ in robot_topics(settings, scenario):
            frames.append(self._frame(namespace))
            message = Odometry(child_frame_id=frames[-1])
            self._robots.append((message, node.advertise(Odometry, f"{namespace}/odom")))
        self._body = PoseStamped() if posed else Odometry(child_frame_id=frames[0])
        self._bodies = node.advertise(type(self._body), "pose" if posed else "odom")
        self._header = self._exact.header = self._body.header
        self._header.frame_id = settings.world_frame or WORLD
        for message, _ in self._robots:
            message.header = self._header
        self._transforms, self._broadcaster = [], None
        if HAS_TF:
            from tf2_ros import TransformBroadcaster

            self._broadcaster = TransformBroadcaster(node)
            self._transforms = [
                TransformStamped(header=self._header, child_frame_id=frame) for frame in frames
            ]

    def write(
        self, time: float, state: State, before: Sequence[Vector], now: Sequence[Vector]
    ) -> None:
        """Fill in the messages. The robots' twists come from their last two true places."""
        self._clock.clock = self._header.stamp = geometry.stamp_at(time)
        exact, yaws = self._exact, [yaw for place in state.robots for yaw in place[2:]]
        exact.time, exact.pose = time, doubles([*state.pose, *yaws])
        exact.twist = doubles(state.twist or ())
        places = list(map(_with_yaw, state.robots))
        for (message, _), place, old, new in zip(self._robots, places, before, now, strict=True):
            x, y, yaw = (b - a for a, b in zip(_with_yaw(old), _with_yaw(new), strict=True))
            twist = x * self._rate, y * self._rate, wrap(yaw) * self._rate
            geometry.write_pose(message.pose.pose, place)
            geometry.write_twist(message.twist.twist, place, twist)
        if state.twist is None:
            geometry.write_pose(self._body.pose, state.pose)
        else:
            geometry.write_pose(self._body.pose.pose, state.pose)
            geometry.write_twist(self._body.twist.twist, state.pose, state.twist)
        for message, pose in zip(self._transforms, [state.pose, *places], strict=False):
            geometry.write_transform(message.transform, pose)

    def publish(self, clock_only: bool = False) -> None:
        """Publish what was last written."""
        if self._clocks:
            self._clocks.publish(self._clock)
        if clock_only:
            return
        if self._exacts:
            self._exacts.publish(self._exact)
        if self._broadcaster:
            self._broadcaster.sendTransform(self._transforms)
        for message, publisher in self._robots:
            publisher.publish(message)
        self._bodies.publish(self._body)

    def yield_clock(self) -> None:
        """Leave ``/clock`` to any other simulator; among those like this, to the first by name."""
        node = self._node
        if not self._clocks or node.count_publishers(self._clocks.topic_name) < 2:
            return
        rivals = [
            (each.node_name == PLANT, each.node_namespace, each.node_name)
            for each in node.get_publishers_info_by_topic(self._clocks.topic_name)
            if not each.node_name.startswith("_")  # Its name is not known yet.
        ]
        own = node.get_name() == PLANT, node.get_namespace(), node.get_name()
        if (first := min([own, *rivals])) != own:
            node.destroy_publisher(self._clocks)
            self._clocks = None
            node.get_logger().warning(
                f"{first[1].rstrip('/')}/{first[2]} publishes /clock too, so this simulator no "
                "longer does; choose which one does with publish_clock"
            )

    def _frame(self, namespace: str) -> str:
        outer = "" if namespace.startswith("/") else self._node.get_namespace()
        return "/".join(filter(None, [outer.strip("/"), namespace.strip("/"), BODY]))


def _with_yaw(place: Vector) -> Vector:
    """A robot with no yaw keeps the world's heading."""
    return (*place, 0.0)[:3]
