"""Transforms between frames, from TF. Without ``tf2_ros`` there are none, and a refusal says so."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from builtin_interfaces.msg import Time as Stamp
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.geometry import Transform, read_transform, seconds
from multichannel_ctrl.ros.node import GraphNode

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None

if TYPE_CHECKING:
    from rclpy.subscription import Subscription

HAS_TF = tf2_ros is not None
INSTALL_TF = "install tf2_ros (ros-jazzy-tf2-ros-py)"

_DEPTH = 100  # As in tf2_ros's own listener.
_RESET_SECONDS = 1.0  # A frame whose stamps fall back by more is in a simulation that was reset.


class NoTransformError(InputError):
    """Two frames are not connected, or not yet."""


class _Gate(MutuallyExclusiveCallbackGroup):
    """While it is shut, its messages wait in the middleware and wake nobody."""

    open = False

    def can_execute(self, entity: "Subscription") -> bool:
        return self.open and bool(super().can_execute(entity))


class Tree:
    """A TF tree. It takes no time from control until a transform is first needed.

    Args:
        node: The node that listens.
        namespace: Where ``tf`` and ``tf_static`` are. Empty is the shared tree.
        shared: For a robot's own tree, the one that has whatever this one lacks.
        moved: Called after each message on ``tf``, from the start.
    """

    def __init__(
        self,
        node: GraphNode,
        namespace: str = "",
        shared: "Tree | None" = None,
        moved: Callable[[], None] | None = None,
    ) -> None:
        self._shared, self._moved, self._gate = shared, moved, _Gate()
        self._gate.open = moved is not None
        self._topics = " or ".join([f"{namespace}/tf", *["/tf"] * bool(shared)])
        self._parents: dict[str, str] = {}
        self._times: dict[str, float] = {}
        self._subscriptions = []
        if HAS_TF:
            self._buffer = tf2_ros.Buffer()
            for topic, static in (("tf_static", True), ("tf", False)):
                kept = DurabilityPolicy.TRANSIENT_LOCAL if static else DurabilityPolicy.VOLATILE
                quality = QoSProfile(depth=_DEPTH, durability=kept)
                take = partial(self._take, static)
                self._subscriptions.append(
                    node.listen(TFMessage, f"{namespace}/{topic}", take, quality, self._gate)
                )

    def into(self, world: str, frame: str, stamp: Stamp | None = None) -> Transform | None:
        """Return what brings a frame into the world's, or None if it is the same or unnamed.

        It is the transform at ``stamp`` if TF has that time, and else the latest.

        Raises:
            NoTransformError: The frames are not connected.
        """
        if frame == world or not (frame and world) or bare(frame) == bare(world):
            return None
        remedy = f"send it in that frame, or {INSTALL_TF} to have it transformed"
        if HAS_TF:
            remedy = f"nothing on {self._topics} connects the two"
            if found := self._find(bare(world), bare(frame), stamp):
                return found
        raise NoTransformError(
            f"its frame is '{frame}', but the world frame is '{world}'; {remedy}"
        )

    def latest(
        self, target: str, source: str, stamp: Stamp | None = None
    ) -> tuple[Stamp, Transform] | None:
        """Return the stamp and the transform from one frame into another, if there is one."""
        self._open()
        for time in [Time.from_msg(stamp), Time()] if stamp and seconds(stamp) > 0 else [Time()]:
            try:
                found = self._buffer.lookup_transform_core(bare(target), bare(source), time)
            except tf2_ros.TransformException:
                continue
            return found.header.stamp, read_transform(found.transform)
        return None

    def above(self, frame: str) -> list[str]:
        """Return a frame's parent, that one's parent, and so on."""
        chain = [bare(frame)]
        while (parent := self._parents.get(chain[-1])) and parent not in chain:
            chain.append(parent)
        return chain[1:]

    def _find(self, world: str, frame: str, stamp: Stamp | None) -> Transform | None:
        if found := self.latest(world, frame, stamp):
            return found[1]
        if self._shared is None:
            return None
        root = [frame, *self.above(frame)][-1]
        outer = self._shared.latest(world, root, stamp)
        if outer and root != frame:
            inner = self.latest(root, frame, stamp)
            return outer[1].after(inner[1]) if inner else None
        return outer[1] if outer else None

    def _open(self) -> None:
        """Take in all that has waited, so that the first answer is not an old one."""
        if not self._gate.open:
            self._gate.open = True
            for subscription in self._subscriptions:
                with subscription.handle:
                    while taken := subscription.handle.take_message(TFMessage, False):
                        subscription.callback(taken[0])

    def _take(self, static: bool, message: "TFMessage") -> None:
        for transform in message.transforms:
            child, time = bare(transform.child_frame_id), seconds(transform.header.stamp)
            self._parents[child] = bare(transform.header.frame_id)
            if static:
                self._buffer.set_transform_static(transform, "tf_static")
                continue
            if time < self._times.get(child, time) - _RESET_SECONDS:
                self._buffer.clear()
                self._times.clear()
            self._times[child] = time
            self._buffer.set_transform(transform, "tf")
        if self._moved and not static:
            self._moved()


def bare(frame: str) -> str:
    """Return a frame's name without the slash that ROS 1 put before it."""
    return frame.lstrip("/")
