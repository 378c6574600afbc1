"""A MultiDOFJointTrajectory as the core's reference."""

from geometry_msgs.msg import Twist
from trajectory_msgs.msg import MultiDOFJointTrajectory

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import Trajectory
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.ros.geometry import (
    Transform,
    read_quaternion,
    read_velocities,
    seconds,
    to_pose,
)
from multichannel_ctrl.ros.twist_frames import to_twist

_OVER_SECONDS = 2.0  # A set-point may be this old on arrival. One that is older is not for now.
_AHEAD_SECONDS = 60.0  # A later start is far more often another clock's than meant.


def read_trajectory(
    message: MultiDOFJointTrajectory, now: float, pose: Vector, transform: Transform | None = None
) -> Trajectory:
    """Return the reference for a message with points, whose twists are in its header's frame.

    A zero stamp means ``now``. Where the first point comes later than the start, the path
    leads to it from ``pose``.
    """
    points, planar = message.points, len(pose) == 3
    for number, point in enumerate(points, 1):
        if len(point.transforms) != 1:
            raise InputError(
                f"point {number} has {len(point.transforms)} transforms; expected 1, the body's"
            )
    start = seconds(message.header.stamp) or now
    times = [start + seconds(point.time_from_start) for point in points]
    if max(times) < now - _OVER_SECONDS or start > now + _AHEAD_SECONDS:
        raise InputError(
            f"it is stamped {start:.3f} s, but the measurements are at {now:.3f} s; stamp it on "
            "their clock (see use_sim_time), or with zero to start at once"
        )
    turns = [read_quaternion(point.transforms[0].rotation) for point in points]
    poses = [
        to_pose(point.transforms[0].translation, turn, planar, transform)
        for point, turn in zip(points, turns, strict=True)
    ]

    def read_rates(name: str) -> list[Vector]:
        lists: list[list[Twist]] = [getattr(point, name) for point in points]
        if not any(lists):
            return []
        if any(len(rates) != 1 for rates in lists):
            raise InputError(f"expected one entry of {name} in every point, or none in any")
        rows = zip([read_velocities(rates[0]) for rates in lists], turns, strict=True)
        return [
            to_twist(transform.velocities(row, "world"), transform.attitude(turn), "world", planar)
            if transform
            else to_twist(row, turn, "world", planar)
            for row, turn in rows
        ]

    twists, accelerations = read_rates("velocities"), read_rates("accelerations")
    if times[0] > max(start, now):
        times.insert(0, max(start, now))
        poses.insert(0, pose)
        for rates in filter(None, (twists, accelerations)):
            rates.insert(0, (0.0,) * len(rates[0]))
    return Trajectory(times, poses, twists or None, accelerations or None)
