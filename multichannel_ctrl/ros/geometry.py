"""Standard messages to and from the core's poses and twists."""

from math import cos, hypot, sin
from operator import add
from typing import NamedTuple

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3
from geometry_msgs.msg import Transform as TransformMessage

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import from_rpy, multiply, rotate, unrotate, yaw_of
from multichannel_ctrl.model.state import Vector

_LARGEST = 1e9  # Beyond any real pose or twist, and far from overflow when squared.
_SHORTEST_QUATERNION = 1e-3  # A shorter one is zeros with rounding, not a rotation.
_BILLION = 10**9


class Transform(NamedTuple):
    """Brings what is given in one frame into another. The two are taken to be at rest."""

    translation: Vector
    rotation: Vector

    def point(self, point: Vector) -> Vector:
        """Return a point."""
        return tuple(map(add, rotate(self.rotation, point), self.translation))

    def attitude(self, quaternion: Vector) -> Vector:
        """Return an attitude."""
        return multiply(self.rotation, quaternion)

    def velocities(self, velocities: Vector, frame: str) -> Vector:
        """Return six velocities. Those that a ``twist_frame`` has in the body's frame stay."""
        linear, angular = velocities[:3], velocities[3:]
        return (
            *(linear if frame == "body" else rotate(self.rotation, linear)),
            *(rotate(self.rotation, angular) if frame == "world" else angular),
        )

    def after(self, first: "Transform") -> "Transform":
        """Return the transform that does ``first``, and then this."""
        return Transform(self.point(first.translation), self.attitude(first.rotation))


def seconds(stamp: Time | Duration) -> float:
    """Return a Time or a Duration in seconds."""
    return float((stamp.sec * _BILLION + stamp.nanosec) / _BILLION)


def stamp_at(time: float) -> Time:
    """Return the stamp of a time in seconds."""
    whole, part = divmod(round(time * _BILLION), _BILLION)
    return Time(sec=whole, nanosec=part)


def read_vector(vector: Point | Vector3) -> Vector:
    """Return a Point or a Vector3, which must be finite."""
    x, y, z = vector.x, vector.y, vector.z
    if not hypot(x, y, z) < _LARGEST:
        raise InputError(f"it holds ({x:g}, {y:g}, {z:g}); expected finite numbers")
    return x, y, z


def read_quaternion(orientation: Quaternion) -> Vector:
    """Return a Quaternion at unit length."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    norm = hypot(x, y, z, w)
    if not _SHORTEST_QUATERNION < norm < _LARGEST:
        raise InputError(
            f"its quaternion is ({x:g}, {y:g}, {z:g}, {w:g}), which is no rotation; motion "
            "capture sends zeros for a hidden marker"
        )
    return x / norm, y / norm, z / norm, w / norm


def read_transform(message: TransformMessage) -> Transform:
    """Return a geometry_msgs/Transform."""
    return Transform(read_vector(message.translation), read_quaternion(message.rotation))


def to_pose(
    position: Point | Vector3, quaternion: Vector, planar: bool, transform: Transform | None = None
) -> Vector:
    """Return the core's pose. A planar body's height and tilt are left out."""
    point = read_vector(position)
    if transform:
        point, quaternion = transform.point(point), transform.attitude(quaternion)
    return (point[0], point[1], yaw_of(quaternion)) if planar else (*point, *quaternion)


def read_pose(pose: Pose, planar: bool, transform: Transform | None = None) -> Vector:
    """Return the core's pose for a Pose."""
    return to_pose(pose.position, read_quaternion(pose.orientation), planar, transform)


def read_velocities(twist: Twist) -> Vector:
    """Return a Twist's six numbers, which must be finite."""
    return *read_vector(twist.linear), *read_vector(twist.angular)


def is_flat(pose: Pose) -> bool:
    """Return whether a Pose has exactly no height and no tilt."""
    return not (pose.position.z or pose.orientation.x or pose.orientation.y)


def at_level_of(old: Vector, new: Vector) -> Vector:
    """Return a spatial pose with the x, y and yaw of one, and the height and tilt of another."""
    turn = from_rpy(0.0, 0.0, yaw_of(new[3:]) - yaw_of(old[3:]))
    return new[0], new[1], old[2], *multiply(turn, old[3:])


def in_space(pose: Vector) -> tuple[Vector, Vector]:
    """Return the position and the quaternion of a planar or spatial pose."""
    if len(pose) == 3:
        return (pose[0], pose[1], 0.0), (0.0, 0.0, sin(0.5 * pose[2]), cos(0.5 * pose[2]))
    return pose[:3], pose[3:]


def to_point(place: Vector) -> Point:
    """Return a Point for two or three numbers."""
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]) if len(place) > 2 else 0.0)


def write_pose(message: Pose, pose: Vector) -> None:
    """Fill in a Pose."""
    position, quaternion = in_space(pose)
    point, turn = message.position, message.orientation
    point.x, point.y, point.z = map(float, position)
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion)


def write_transform(message: TransformMessage, pose: Vector) -> None:
    """Fill in a Transform from a body's frame into the world's."""
    position, quaternion = in_space(pose)
    shift, turn = message.translation, message.rotation
    shift.x, shift.y, shift.z = map(float, position)
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion)


def write_twist(message: Twist, pose: Vector, twist: Vector) -> None:
    """Fill in a Twist in the body frame, as Odometry defines it."""
    if len(twist) == 3:
        twist = twist[0], twist[1], 0.0, 0.0, 0.0, twist[2]
    linear, angular = message.linear, message.angular
    linear.x, linear.y, linear.z = map(float, unrotate(in_space(pose)[1], twist[:3]))
    angular.x, angular.y, angular.z = map(float, twist[3:])
