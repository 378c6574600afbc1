"""What water does to a body, beyond adding to its inertia.

With v the body-frame velocity of the centre of mass through the water, ω the spin, and A the
diagonal added mass, the wrench about the centre of mass is::

    force  = −D(v) v + A (ω × v) − ω × A v + (B − m g) up
    torque = −D(ω) ω − v × A v + r × B up

A planar body has the rows x, y and yaw, and no buoyancy B. The added inertia itself is in the
body's mass matrix: see :func:`make_body`.
"""

from math import cos, sin
from typing import NamedTuple

from multichannel_ctrl.model.rotations import cross, unrotate
from multichannel_ctrl.model.scenario import Body
from multichannel_ctrl.model.state import Vector

GRAVITY = 9.81
"""In m/s², along −z of the world."""


class Water(NamedTuple):
    """A body's hydrodynamics. Each vector has one number for each degree of freedom.

    Attributes:
        added_mass: The diagonal of A, then the added inertia.
        linear_drag: D(v) = ``linear_drag`` + ``quadratic_drag`` |v|, axis by axis.
        quadratic_drag: See above.
        lift: The buoyancy less the weight, in newtons.
        righting: r B: the buoyancy times its arm from the centre of mass, three numbers.
    """

    added_mass: Vector
    linear_drag: Vector
    quadratic_drag: Vector
    lift: float = 0.0
    righting: Vector = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, body: Body, mass_scale: float = 1.0) -> "Water | None":
        """Return the water that a scenario's body describes, if it does."""
        given = body.added_mass, body.drag.linear, body.drag.quadratic
        if not any(map(any, given)) and not body.buoyancy:
            return None
        none = (0.0,) * (3 * len(body.center_of_mass) - 3)
        added_mass, linear, quadratic = (values or none for values in given)
        if not body.buoyancy:
            return cls(added_mass, linear, quadratic)
        force, places = body.buoyancy.force, (body.buoyancy.center, body.center_of_mass)
        righting = tuple(force * (there - here) for there, here in zip(*places, strict=True))
        lift = force - GRAVITY * body.mass * mass_scale
        return cls(added_mass, linear, quadratic, lift, righting)

    def wrench(self, pose: Vector, twist: Vector, current: Vector = ()) -> Vector:
        """Return the body-frame wrench, in water that flows at a world-frame ``current``."""
        if current:
            twist = [*(a - b for a, b in zip(twist, current, strict=False)), *twist[len(current) :]]
        added = self.added_mass
        if len(pose) == 3:
            c, s = cos(pose[2]), sin(pose[2])
            u, v, r = c * twist[0] + s * twist[1], c * twist[1] - s * twist[0], twist[2]
            x, y, z = self._drag((u, v, r))
            unequal = added[1] - added[0]
            return x + unequal * r * v, y + unequal * r * u, z - unequal * u * v
        attitude, (p, q, r) = pose[3:], twist[3:]
        u, v, w = unrotate(attitude, twist[:3])
        x, y, z, k, m, n = self._drag((u, v, w, p, q, r))
        xy, yz, zx = added[1] - added[0], added[2] - added[1], added[0] - added[2]
        up, lift = unrotate(attitude, (0.0, 0.0, 1.0)), self.lift
        roll, pitch, yaw = cross(self.righting, up)
        return (
            x + xy * r * v + zx * q * w + lift * up[0],
            y + yz * p * w + xy * r * u + lift * up[1],
            z + zx * q * u + yz * p * v + lift * up[2],
            k - yz * v * w + roll,
            m - zx * w * u + pitch,
            n - xy * u * v + yaw,
        )

    def _drag(self, speeds: Vector) -> list[float]:
        terms = zip(self.linear_drag, self.quadratic_drag, speeds, strict=True)
        return [-(linear + quadratic * abs(speed)) * speed for linear, quadratic, speed in terms]
