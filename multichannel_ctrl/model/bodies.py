"""The free-flying bodies: planar, and the true rigid body on SO(3).

Their methods work on the pose and twist of the centre of mass, which :meth:`FreeBody.shift`
gives. A wrench is a body-frame force and torque. A load is what else accelerates the body: a
world-frame force and torque. The mass may differ between the body's axes, as added mass does;
the rest of what water does is a wrench: see :mod:`water`.
"""

from abc import ABC, abstractmethod
from math import ceil, cos, hypot, sin
from operator import add

import numpy as np

from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.rotations import (
    between,
    cross,
    log_rate,
    rotate,
    transform,
    turn,
    unrotate,
    wrap,
)
from multichannel_ctrl.model.scenario import Body
from multichannel_ctrl.model.state import Array, Vector

MAX_TURN = 0.05
"""The most radians that a body turns in one integration step: the error goes with its 5th power."""
MAX_STEPS = 200
"""The most steps in a period, so that a tumbling body does not stall the simulation."""


class FreeBody(ABC):
    """A :class:`Dynamics` that can also be simulated.

    Attributes:
        axes: How many numbers a position has.
        mobility: M⁻¹, which takes a wrench to a body-frame acceleration.
    """

    axes: int
    size: int
    pose_size: int
    mobility: Array

    @abstractmethod
    def tracking(
        self, pose: Vector, twist: Vector, target: Target
    ) -> tuple[Vector, Vector, Vector, Vector]:
        """See :class:`Dynamics`."""

    @abstractmethod
    def pull_back(self, pose: Vector, twist: Vector, vector: Vector) -> Vector:
        """See :class:`Dynamics`."""

    @abstractmethod
    def push_forward(self, pose: Vector, wrench: Vector) -> Vector:
        """Return G ``wrench``."""

    @abstractmethod
    def accelerate(self, pose: Vector, twist: Vector, wrench: Vector) -> Vector:
        """Return the twist's rate, f + G ``wrench``."""

    @abstractmethod
    def shift(self, target: Target, offset: Vector) -> Target:
        """Return the motion of the point at a body-frame ``offset`` from a moving frame."""

    @abstractmethod
    def _integrate(
        self, pose: Vector, twist: Vector, wrench: Vector, load: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        """Take one fourth-order step."""

    def advance(
        self, pose: Vector, twist: Vector, wrench: Vector, load: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        """Return the pose and twist after a wrench and a load have acted for some time."""
        after = self._integrate(pose, twist, wrench, load, seconds)
        spin = hypot(*twist[self.axes :], *after[1][self.axes :])
        if spin * seconds <= MAX_TURN:
            return after
        steps = ceil(min(MAX_STEPS, spin * seconds / MAX_TURN))
        for _ in range(steps):
            pose, twist = self._integrate(pose, twist, wrench, load, seconds / steps)
        return pose, twist


class PlanarBody(FreeBody):
    """m p̈ = R(yaw) force and J ω̇ = torque."""

    axes, size, pose_size = 2, 3, 3

    def __init__(self, mass: float, inertia: float, added_mass: Vector = (0.0, 0.0)) -> None:
        self._mass, self._inertia = mass, inertia
        self._shares = [mass / (mass + added) for added in added_mass]
        self.mobility = np.diag([*(share / mass for share in self._shares), 1 / inertia])

    def tracking(
        self, pose: Vector, twist: Vector, target: Target
    ) -> tuple[Vector, Vector, Vector, Vector]:
        """See :class:`Dynamics`. The yaw error takes the short way."""
        goal, speed, acceleration = target
        rate = speed[0] - twist[0], speed[1] - twist[1], speed[2] - twist[2]
        error = goal[0] - pose[0], goal[1] - pose[1], wrap(goal[2] - pose[2])
        return error, rate, rate, acceleration

    def pull_back(self, pose: Vector, twist: Vector, vector: Vector) -> Vector:
        """See :class:`Dynamics`."""
        c, s = cos(pose[2]) / self._mass, sin(pose[2]) / self._mass
        x, y, z = vector
        along, across = self._shares
        return along * (c * x + s * y), across * (c * y - s * x), z / self._inertia

    def push_forward(self, pose: Vector, wrench: Vector) -> Vector:
        """See :class:`FreeBody`."""
        return self.accelerate(pose, (), wrench)

    def accelerate(self, pose: Vector, twist: Vector, wrench: Vector) -> Vector:
        """See :class:`FreeBody`."""
        c, s = cos(pose[2]) / self._mass, sin(pose[2]) / self._mass
        along, across = self._shares
        x, y = along * wrench[0], across * wrench[1]
        return c * x - s * y, s * x + c * y, wrench[2] / self._inertia

    def shift(self, target: Target, offset: Vector) -> Target:
        """See :class:`FreeBody`."""
        (x, y, yaw), (vx, vy, w), (ax, ay, alpha) = target
        dx = cos(yaw) * offset[0] - sin(yaw) * offset[1]
        dy = sin(yaw) * offset[0] + cos(yaw) * offset[1]
        return Target(
            (x + dx, y + dy, yaw),
            (vx - w * dy, vy + w * dx, w),
            (ax - alpha * dy - w * w * dx, ay + alpha * dx - w * w * dy, alpha),
        )

    def _integrate(
        self, pose: Vector, twist: Vector, wrench: Vector, load: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        # Yaw is exact; Simpson's rule integrates the turning force, as a complex number.
        (x, y, yaw), (vx, vy, w), h = pose, twist, seconds
        alpha = (wrench[2] + load[2]) / self._inertia
        middle, end = yaw + h * (w / 2 + alpha * h / 8), yaw + h * (w + alpha * h / 2)
        along, across = self._shares
        force, outer = complex(along * wrench[0], across * wrench[1]), complex(load[0], load[1])
        if outer and along * across != 1.0:
            outer *= complex(cos(middle), -sin(middle))
            force, outer = force + complex(along * outer.real, across * outer.imag), 0j
        f0 = outer + force * complex(cos(yaw), sin(yaw))
        f1 = outer + force * complex(cos(middle), sin(middle))
        f2 = outer + force * complex(cos(end), sin(end))
        scale = h / (6 * self._mass)
        moved, gained = scale * h * (f0 + 2 * f1), scale * (f0 + 4 * f1 + f2)
        return (
            (x + vx * h + moved.real, y + vy * h + moved.imag, wrap(end)),
            (vx + gained.real, vy + gained.imag, w + alpha * h),
        )


class RigidBody(FreeBody):
    """m p̈ = R force, J ω̇ = torque − ω × J ω and Ṙ = R ω̂, with attitude error Log(Rᵀ R_d)."""

    axes, size, pose_size = 3, 6, 7

    def __init__(self, mass: float, inertia: Array, added_mass: Vector = (0.0, 0.0, 0.0)) -> None:
        self._shares = [mass / (mass + added) for added in added_mass]
        self._uneven = any(added_mass)
        self.mobility = np.diag([*self._shares, 1.0, 1.0, 1.0]) / mass
        self.mobility[3:, 3:] = np.linalg.inv(inertia)
        self._mass = mass
        self._inertia, self._inverse = inertia.tolist(), self.mobility[3:, 3:].tolist()

    def tracking(
        self, pose: Vector, twist: Vector, target: Target
    ) -> tuple[Vector, Vector, Vector, Vector]:
        """See :class:`Dynamics`. The angular parts are in the body frame."""
        goal, speed, acceleration = target
        attitude, spin = pose[3:], twist[3:]
        turning = between(attitude, goal[3:])
        wx, wy, wz = spin
        twist_error = -wx, -wy, -wz
        ax, ay, az = self._spin_rate(spin, (0.0, 0.0, 0.0))
        free = -ax, -ay, -az
        dx, dy, dz, a, b, c = speed
        if a or b or c or any(acceleration[3:]):
            x, y, z = wanted = unrotate(attitude, rotate(goal[3:], speed[3:]))
            twist_error = x - wx, y - wy, z - wz
            a, b, c = unrotate(attitude, rotate(goal[3:], acceleration[3:]))
            x, y, z = cross(wanted, spin)
            free = a + x - ax, b + y - ay, c + z - az
        vx, vy, vz = dx - twist[0], dy - twist[1], dz - twist[2]
        return (
            (goal[0] - pose[0], goal[1] - pose[1], goal[2] - pose[2], *turning),
            (vx, vy, vz, *log_rate(turning, twist_error)),
            (vx, vy, vz, *twist_error),
            (*acceleration[:3], *free),
        )

    def pull_back(self, pose: Vector, twist: Vector, vector: Vector) -> Vector:
        """See :class:`Dynamics`."""
        _, _, _, a, b, c, w = pose
        x, y, z = self._felt(rotate((a, b, c, -w), vector[:3]))
        mass = self._mass
        return x / mass, y / mass, z / mass, *transform(self._inverse, vector[3:])

    def push_forward(self, pose: Vector, wrench: Vector) -> Vector:
        """See :class:`FreeBody`."""
        x, y, z = rotate(pose[3:], self._felt(wrench[:3]))
        mass = self._mass
        return x / mass, y / mass, z / mass, *transform(self._inverse, wrench[3:])

    def accelerate(self, pose: Vector, twist: Vector, wrench: Vector) -> Vector:
        """See :class:`FreeBody`."""
        x, y, z = rotate(pose[3:], self._felt(wrench[:3]))
        mass = self._mass
        return x / mass, y / mass, z / mass, *self._spin_rate(twist[3:], wrench[3:])

    def shift(self, target: Target, offset: Vector) -> Target:
        """See :class:`FreeBody`."""
        pose, twist, acceleration = target
        circling = cross(twist[3:], offset)
        swinging = np.add(cross(acceleration[3:], offset), cross(twist[3:], circling)).tolist()

        def plus(whole: Vector, change: Vector) -> Vector:
            x, y, z = rotate(pose[3:], change)
            return whole[0] + x, whole[1] + y, whole[2] + z, *whole[3:]

        return Target(plus(pose, offset), plus(twist, circling), plus(acceleration, swinging))

    def _felt(self, force: Vector) -> Vector:
        """Return the part of a body-frame force that is not spent on the added mass."""
        if not self._uneven:
            return force
        a, b, c = self._shares
        return a * force[0], b * force[1], c * force[2]

    def _spin_rate(self, spin: Vector, torque: Vector) -> Vector:
        """Return J⁻¹ (torque − ω × J ω)."""
        (a, b, c), (x, y, z), (d, e, f) = torque, spin, transform(self._inertia, spin)
        return transform(self._inverse, (a - y * f + z * e, b - z * d + x * f, c - x * e + y * d))

    def _integrate(
        self, pose: Vector, twist: Vector, wrench: Vector, load: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        # Runge-Kutta on the displacement from `pose` and on the twist, so R stays a rotation.
        start, h, force = pose[3:], seconds, wrench[:3]
        if self._uneven:
            halfway = turn(start, [0.5 * h * part for part in twist[3:]])
            force = self._felt(list(map(add, force, unrotate(halfway, load[:3]))))
            load = 0.0, 0.0, 0.0, *load[3:]

        def rate(y: Vector) -> Vector:
            attitude, spin = turn(start, y[3:6]), y[9:]
            a, b, c = rotate(attitude, force)
            d, e, f = unrotate(attitude, load[3:])
            return (
                *y[6:9],
                *log_rate((-y[3], -y[4], -y[5]), spin),
                (a + load[0]) / self._mass,
                (b + load[1]) / self._mass,
                (c + load[2]) / self._mass,
                *self._spin_rate(spin, (wrench[3] + d, wrench[4] + e, wrench[5] + f)),
            )

        y0 = (*pose[:3], 0.0, 0.0, 0.0, *twist)
        k1 = rate(y0)
        k2 = rate([y + h / 2 * k for y, k in zip(y0, k1, strict=True)])
        k3 = rate([y + h / 2 * k for y, k in zip(y0, k2, strict=True)])
        k4 = rate([y + h * k for y, k in zip(y0, k3, strict=True)])
        y1 = [
            y + h / 6 * (a + 2 * (b + c) + d)
            for y, a, b, c, d in zip(y0, k1, k2, k3, k4, strict=True)
        ]
        return (*y1[:3], *turn(start, y1[3:6])), tuple(y1[6:])


def make_body(body: Body, mass_scale: float = 1.0) -> FreeBody:
    """Return the dynamics of a scenario's free-flyer, with its own mass and inertia scaled."""
    inertia = np.array(body.inertia, float) * mass_scale
    mass, added = body.mass * mass_scale, body.added_mass or (0.0,) * 6
    if inertia.ndim == 0:
        return PlanarBody(mass, float(inertia) + added[2], added[:2])
    return RigidBody(mass, inertia + np.diag(added[3:]), added[:3])
