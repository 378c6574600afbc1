"""What the body should follow: a fixed goal, a function of time, or a path through poses."""

from bisect import bisect_right
from collections.abc import Callable, Sequence, Sized
from math import hypot, inf
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.arguments import numbers
from multichannel_ctrl.model.rotations import displace, log_rate, pose_difference
from multichannel_ctrl.model.state import Array, Vector


class Target(NamedTuple):
    """q_d, q̇_d and q̈_d at one time, laid out and framed as a :class:`State`."""

    pose: Vector
    twist: Vector
    acceleration: Vector


class Reference(Protocol):
    """A target for every time. From ``end_time`` on, it rests at ``final_pose``."""

    final_pose: Vector
    end_time: float

    def at(self, time: float) -> Target:
        """Return the target at a time in seconds, on the controller's clock."""


class FixedGoal:
    """A pose to reach and hold. Seven numbers are a spatial pose, unless ``size`` (n) is 7."""

    def __init__(self, pose: Vector, size: int | None = None) -> None:
        pose = _vector(pose, "goal")
        spatial = len(pose) == 7 != size
        self.final_pose = unit_pose(pose) if spatial else pose
        self.end_time = -inf
        still = (0.0,) * (len(pose) - spatial)
        self._target = Target(self.final_pose, still, still)

    def at(self, time: float) -> Target:
        """Return the goal, at any time."""
        return self._target


class MovingGoal:
    """A goal that moves for ever, given as a function of time.

    Args:
        function: Takes the controller's time, and returns q_d, q̇_d and q̈_d, laid out and framed
            as a :class:`State`. It is called once with time 0 to learn the sizes.
    """

    end_time = inf

    def __init__(self, function: Callable[[float], Sequence[ArrayLike]]) -> None:
        self._function = function
        self.final_pose: Vector = self.at(0.0).pose  # Never reached, but it has the size.

    def at(self, time: float) -> Target:
        """Return the target at a time."""
        parts = self._function(time)
        if not isinstance(parts, Sized) or len(parts) != 3:
            raise InputError(f"the moving goal gave {parts!r}, expected pose, twist, acceleration")
        pose, twist, acceleration = (_vector(part, "the moving goal") for part in parts)
        spatial = len(pose) == 7 and len(twist) == 6
        if not len(pose) - spatial == len(twist) == len(acceleration):
            raise InputError(
                f"the moving goal gave a pose, twist and acceleration of {len(pose)}, {len(twist)} "
                f"and {len(acceleration)} numbers, expected the same of each, or 7, 6 and 6"
            )
        return Target(unit_pose(pose) if spatial else pose, twist, acceleration)


class Trajectory:
    """A smooth path through timed poses.

    Each leg is the quintic that meets the pose, twist and acceleration at both its ends, and
    turns the short way. The path rests at its first pose before it starts, and at its last
    pose after it ends.

    Args:
        times: Rising times in seconds, on the controller's clock.
        poses: One pose for each time.
        twists: One twist for each time; left out, those of a spline from rest to rest.
        accelerations: The twists' rates; left out, those of cubic legs.
        rigid: Whether the poses are those of a planar or spatial body. Pass False for a
            user's own system, whose q is a plain vector of any length.
    """

    def __init__(
        self,
        times: Vector,
        poses: Sequence[Vector],
        twists: Sequence[Vector] | None = None,
        accelerations: Sequence[Vector] | None = None,
        *,
        rigid: bool = True,
    ) -> None:
        self._times = _vector(times, "trajectory times")
        if not self._times or np.any(np.diff(self._times) <= 0.0):
            raise InputError("trajectory times must rise from each point to the next")
        rows, count = numbers(poses, "trajectory poses"), len(self._times)
        if rows.ndim != 2 or len(rows) != count or (rigid and rows.shape[1] not in (3, 7)):
            raise InputError(
                f"trajectory poses: got shape {rows.shape}, expected {count} rows, one for each "
                "time, of 3 or 7 numbers; with rigid=False, of any one length"
            )
        self.rigid, self._spatial = rigid, rigid and rows.shape[1] == 7
        size = rows.shape[1] - self._spatial
        self._poses = [unit_pose(pose) if rigid else tuple(pose) for pose in rows.tolist()]
        self.final_pose: Vector = self._poses[-1]
        self.end_time = self._times[-1]
        self._first, self._last = FixedGoal(self._poses[0], size), FixedGoal(self.final_pose, size)

        self._spans = np.diff(self._times)[:, None]
        steps = map(pose_difference, self._poses, self._poses[1:]) if rigid else np.diff(rows.T).T
        self._steps = np.reshape(list(steps), (-1, size))
        if twists is None:
            self._twists = self._spline_twists()
        else:
            self._twists = numbers(twists, "trajectory twists", (count, size))
        self._accelerations = None
        if accelerations is not None:
            self._accelerations = numbers(accelerations, "trajectory accelerations", (count, size))
        self._leg, self._coefficients = -1, np.zeros((6, size))

    def at(self, time: float) -> Target:
        """Return the target at a time."""
        leg = bisect_right(self._times, time) - 1
        if leg < 0 or time >= self.end_time:
            return (self._first if leg < 0 else self._last).at(time)
        if leg != self._leg:
            self._leg, self._coefficients = leg, self._fit(leg)
        span = self._times[leg + 1] - self._times[leg]
        x = (time - self._times[leg]) / span
        powers = [
            [1, x, x**2, x**3, x**4, x**5],
            [0, 1, 2 * x, 3 * x**2, 4 * x**3, 5 * x**4],
            [0, 0, 2, 6 * x, 12 * x**2, 20 * x**3],
        ]
        step, twist, acceleration = powers @ self._coefficients / [[1.0], [span], [span**2]]
        if self._spatial:
            twist[3:], bend = _body_rate(step[3:], twist[3:])
            acceleration[3:] = np.linalg.solve(_rate_map(step[3:]), acceleration[3:]) + bend
        start = self._poses[leg]
        pose = displace(start, step.tolist()) if self.rigid else (start + step).tolist()
        return Target(pose, twist.tolist(), acceleration.tolist())

    def sample(self, parts: int) -> tuple[Array, Array, Array]:
        """Return times, ``parts`` to a leg, with a rigid body's positions and twists at them.

        In space, the spin is the rate of the leg's rotation vector, which is no smaller.
        """
        axes, x = 3 if self._spatial else 2, np.arange(parts)[:, None] / parts
        powers, legs = np.arange(6), range(len(self._spans))
        fits = np.reshape([self._fit(leg) for leg in legs], (-1, 6, self._steps.shape[1]))
        starts = np.array(self._poses)[:, :axes]
        times = np.array(self._times[:-1])[:, None] + self._spans * x.T
        points = starts[:-1, None] + (x**powers @ fits)[..., :axes]
        twists = (powers * x ** np.maximum(powers - 1, 0)) @ fits / self._spans[..., None]
        return (
            np.append(times, self.end_time),
            np.vstack([points.reshape(-1, axes), starts[-1]]),
            np.vstack([twists.reshape(-1, fits.shape[2]), self._twists[-1]]),
        )

    def _spline_twists(self) -> Array:
        """Return the knot rates of the cubic spline that starts and ends at rest."""
        from scipy.interpolate import CubicSpline

        path = np.cumsum(np.vstack([np.zeros(self._steps.shape[1]), self._steps]), axis=0)
        if len(path) == 1:
            return path
        return np.asarray(CubicSpline(self._times, path, bc_type="clamped")(self._times, 1))

    def _fit(self, leg: int) -> Array:
        """Return a leg's polynomial coefficients, in time scaled to [0, 1]."""
        span, step = self._spans[leg, 0], self._steps[leg]
        v0, v1 = self._twists[leg : leg + 2] * span
        if self._spatial:
            v1[3:] = _rate_map(step[3:]) @ v1[3:]
        if self._accelerations is None:
            a0, a1 = 6 * step - 4 * v0 - 2 * v1, 2 * v0 + 4 * v1 - 6 * step
        else:
            a0, a1 = self._accelerations[leg : leg + 2] * span**2
            if self._spatial:
                a1[3:] = _rate_map(step[3:]) @ (a1[3:] - _body_rate(step[3:], v1[3:])[1])
        return np.array(
            [
                0 * step,
                v0,
                a0 / 2,
                10 * step - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1,
                -15 * step + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
                6 * step - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1,
            ]
        )


def check_reference(reference: Reference, pose_size: int, size: int) -> None:
    """Raise InputError unless a reference has poses and twists of these lengths."""
    if len(reference.final_pose) != pose_size:
        raise InputError(f"the goal has {len(reference.final_pose)} numbers, expected {pose_size}")
    if (rates := len(reference.at(0.0).twist)) != size:
        raise InputError(f"the goal's twist has {rates} numbers, expected {size}")


def unit_pose(pose: Vector) -> Vector:
    """Return a planar or spatial pose with its quaternion, if it has one, at unit length."""
    if len(pose) != 7:
        return tuple(pose)
    norm = hypot(*pose[3:])
    if norm < 1e-6:
        raise InputError("the quaternion is all zeros; no rotation is (0, 0, 0, 1)")
    return (*pose[:3], *[part / norm for part in pose[3:]])


def _rate_map(rotation: Array) -> Array:
    """Return the matrix that takes the body rate of Exp(θ) to the rate of θ."""
    return np.array([log_rate(rotation.tolist(), axis) for axis in np.eye(3).tolist()])


def _body_rate(rotation: Array, rate: Array) -> tuple[Array, Array]:
    """Return the body rate of Exp(θ) at (θ, θ̇), and its own rate while θ̇ is constant."""
    step = 1e-5 / max(float(np.linalg.norm(rate)), 1e-5)
    before, now, after = (
        np.linalg.solve(_rate_map(rotation + shift * rate), rate) for shift in (-step, 0.0, step)
    )
    return np.asarray(now, float), np.asarray((after - before) / (2 * step), float)


def _vector(values: ArrayLike, name: str) -> tuple[float, ...]:
    array = numbers(values, name)
    if array.ndim != 1:
        raise InputError(f"{name}: got {values!r:.200}, expected a list of numbers")
    return tuple(array.tolist())
