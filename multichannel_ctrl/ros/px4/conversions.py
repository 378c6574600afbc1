"""Between PX4's conventions and ROS's, on plain numbers.

PX4's world is north-east-down (NED), its body forward-right-down (FRD), and its quaternions are
w, x, y, z. ROS's are east-north-up, forward-left-up and x, y, z, w.
"""

from collections.abc import Sequence
from math import hypot, isfinite, nan, sqrt
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.rotations import multiply, rotate
from multichannel_ctrl.model.state import Point, State, Vector
from multichannel_ctrl.model.thrust_curve import to_throttles

MOTORS = 12
"""The length of ``ActuatorMotors.control``."""

# The values of VehicleOdometry's frame fields. FRD is a world frame with any heading.
NED, FRD, BODY_FRD = 1, 2, 3

_FLIP = (1.0, 0.0, 0.0, 0.0)
"""Half a turn about x: from forward-right-down to forward-left-up, and back."""
_TO_WORLD = {NED: (sqrt(0.5), sqrt(0.5), 0.0, 0.0), FRD: _FLIP}
_LEAST_NORM = 0.5
"""A quaternion shorter than this was never filled in."""


def topic(namespace: str, name: str, kind: type) -> str:
    """Return a topic such as ``fmu/out/vehicle_status``, with its message's version, if any."""
    version = getattr(kind, "MESSAGE_VERSION", 0)
    prefix = f"{namespace.rstrip('/')}/" if namespace else ""
    return f"{prefix}fmu/{name}{f'_v{version}' if version else ''}"


def read_odometry(message: Any) -> State:
    """Return a VehicleOdometry as a spatial state. It has no twist where PX4 knows none.

    Raises:
        InputError: PX4 does not know the pose, or its frame.
    """
    position, velocity, spin, (w, x, y, z) = (
        [float(part) for part in vector]
        for vector in (message.position, message.velocity, message.angular_velocity, message.q)
    )
    if message.pose_frame not in _TO_WORLD:
        raise InputError(f"pose_frame is {message.pose_frame}; expected NED (1) or FRD (2)")
    norm = hypot(w, x, y, z)
    if not all(map(isfinite, (*position, norm))) or norm < _LEAST_NORM:
        raise InputError("PX4 does not know its position or attitude yet; check its estimator")
    to_world = _TO_WORLD[message.pose_frame]
    px4_attitude = multiply(to_world, (x / norm, y / norm, z / norm, w / norm))
    pose = (*rotate(to_world, position), *multiply(px4_attitude, _FLIP))
    turn = {message.pose_frame: to_world, BODY_FRD: px4_attitude}.get(message.velocity_frame)
    if turn is None or not all(map(isfinite, (*velocity, *spin))):
        return State(pose)
    return State(pose, (*rotate(turn, velocity), *rotate(_FLIP, spin)))


def motor_controls(
    channels: Sequence[Channel], forces: Vector, curve: Sequence[Point] = ()
) -> list[float]:
    """Return ``ActuatorMotors.control``: the throttle for each force, and NaN for unused motors.

    Raises:
        InputError: The forces are not those of these channels.
    """
    if len(forces) != len(channels):
        raise InputError(
            f"it has {len(forces)} forces, but the scenario {len(channels)} channels; give the "
            "controller and the bridge the same scenario"
        )
    if not all(map(isfinite, forces)):
        raise InputError("a force is not finite")
    return to_throttles(forces, channels, curve) + [nan] * (MOTORS - len(channels))


def reversible_flags(channels: Sequence[Channel]) -> int:
    """Return the bit of each motor that also pulls. Without it, PX4 stops it instead."""
    return sum(1 << index for index, channel in enumerate(channels) if channel.bidirectional)
