"""Standard messages to and from the core's poses, twists and references."""

from math import cos, hypot, sin

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3
from trajectory_msgs.msg import MultiDOFJointTrajectory

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import FixedGoal, Reference, Trajectory
from multichannel_ctrl.model.rotations import rotate, unrotate, yaw_of
from multichannel_ctrl.model.state import Vector

_LARGEST = 1e9  # Beyond any real pose or twist, and far from overflow when squared.
_SHORTEST_QUATERNION = 1e-3  # A shorter one is zeros with rounding, not a rotation.
_BILLION = 10**9


def seconds(stamp: Time | Duration) -> float:
    """Return a Time or a Duration in seconds."""
    return float((stamp.sec * _BILLION + stamp.nanosec) / _BILLION)


def stamp_at(time: float) -> Time:
    """Return the stamp of a time in seconds."""
    whole, part = divmod(round(time * _BILLION), _BILLION)
    return Time(sec=whole, nanosec=part)


def require_frame(frame: str, world: str) -> None:
    """Raise InputError unless a frame is the world's. An empty name matches any."""
    if frame != world and frame and world and frame.lstrip("/") != world.lstrip("/"):
        raise InputError(
            f"its frame is '{frame}', but the world frame is '{world}'; transform it first"
        )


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


def to_pose(position: Point | Vector3, quaternion: Vector, planar: bool) -> Vector:
    """Return the core's pose. A planar body's height and tilt are left out."""
    point = read_vector(position)
    return (point[0], point[1], yaw_of(quaternion)) if planar else (*point, *quaternion)


def read_pose(pose: Pose, planar: bool) -> Vector:
    """Return the core's pose for a Pose."""
    return to_pose(pose.position, read_quaternion(pose.orientation), planar)


def read_twist(twist: Twist, quaternion: Vector, frame: str, planar: bool) -> Vector:
    """Return the core's twist for a Twist whose frame is ``body``, ``world`` or ``mixed``."""
    linear, angular = read_vector(twist.linear), read_vector(twist.angular)
    if frame == "body":
        linear = rotate(quaternion, linear)
    if planar:
        turning = angular if frame == "world" else rotate(quaternion, angular)
        return linear[0], linear[1], turning[2]
    return *linear, *(unrotate(quaternion, angular) if frame == "world" else angular)


def in_space(pose: Vector) -> tuple[Vector, Vector]:
    """Return the position and the quaternion of a planar or spatial pose."""
    if len(pose) == 3:
        return (pose[0], pose[1], 0.0), (0.0, 0.0, sin(0.5 * pose[2]), cos(0.5 * pose[2]))
    return pose[:3], pose[3:]


def write_pose(message: Pose, pose: Vector) -> None:
    """Fill in a Pose."""
    position, quaternion = in_space(pose)
    point, turn = message.position, message.orientation
    point.x, point.y, point.z = map(float, position)
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion)


def write_twist(message: Twist, pose: Vector, twist: Vector) -> None:
    """Fill in a Twist in the body frame, as Odometry defines it."""
    if len(twist) == 3:
        twist = twist[0], twist[1], 0.0, 0.0, 0.0, twist[2]
    linear, angular = message.linear, message.angular
    linear.x, linear.y, linear.z = map(float, unrotate(in_space(pose)[1], twist[:3]))
    angular.x, angular.y, angular.z = map(float, twist[3:])


def read_trajectory(message: MultiDOFJointTrajectory, now: float, pose: Vector) -> Reference:
    """Return the reference for a MultiDOFJointTrajectory, whose twists are in the world frame.

    A zero stamp means ``now``. Where the first point comes later than the start, the path
    leads to it from ``pose``. No points at all means: hold ``pose``.
    """
    points, planar = message.points, len(pose) == 3
    if not points:
        return FixedGoal(pose)
    for number, point in enumerate(points, 1):
        if len(point.transforms) != 1:
            raise InputError(
                f"point {number} has {len(point.transforms)} transforms; expected 1, the body's"
            )
    start = seconds(message.header.stamp) or now
    times = [start + seconds(point.time_from_start) for point in points]
    turns = [read_quaternion(point.transforms[0].rotation) for point in points]
    poses = [
        to_pose(point.transforms[0].translation, turn, planar)
        for point, turn in zip(points, turns, strict=True)
    ]
    twists, accelerations = (
        _read_rates([getattr(point, name) for point in points], turns, name, planar)
        for name in ("velocities", "accelerations")
    )
    if times[0] > max(start, now):
        times.insert(0, max(start, now))
        poses.insert(0, pose)
        for rates in filter(None, (twists, accelerations)):
            rates.insert(0, (0.0,) * len(rates[0]))
    return Trajectory(times, poses, twists or None, accelerations or None)


def _read_rates(
    lists: list[list[Twist]], turns: list[Vector], name: str, planar: bool
) -> list[Vector]:
    if not any(lists):
        return []
    if any(len(rates) != 1 for rates in lists):
        raise InputError(f"expected one entry of {name} in every point, or none in any")
    return [
        read_twist(rates[0], turn, "world", planar)
        for rates, turn in zip(lists, turns, strict=True)
    ]
