"""The acceleration that no command causes, as plain data that another process can use."""

from operator import add
from typing import NamedTuple

from multichannel_ctrl.model.bodies import FreeBody
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.water import Water


class Drift(NamedTuple):
    """What moves the body by itself, apart from the gyroscopic term.

    Attributes:
        disturbance: The steady acceleration that nothing else explains, framed as a twist.
        wrench: The body-frame wrench of the stuck channels; empty if there are none.
        water: The water that the scenario describes. A current shows in ``disturbance``.
    """

    disturbance: Vector
    wrench: Vector = ()
    water: Water | None = None

    def at(self, body: FreeBody, pose: Vector, twist: Vector) -> Vector:
        """Return the acceleration in a state, framed as a twist."""
        wrench = self.known_wrench(pose, twist)
        if not wrench:
            return self.disturbance
        return list(map(add, self.disturbance, body.push_forward(pose, wrench)))

    def known_wrench(self, pose: Vector, twist: Vector) -> Vector:
        """Return the body-frame wrench of water and stuck channels; empty if there is neither."""
        if not self.water:
            return self.wrench
        wrench = self.water.wrench(pose, twist)
        return list(map(add, wrench, self.wrench)) if self.wrench else wrench

    def pack(self) -> list[float]:
        """Return 5 n + 4 numbers, from which :meth:`unpack` makes an equal drift."""
        none = (0.0,) * len(self.disturbance)
        added_mass, linear, quadratic, lift, righting = self.water or Water(none, none, none)
        vectors = self.disturbance, self.wrench or none, added_mass, linear, quadratic, righting
        return [*(part for vector in vectors for part in vector), lift]

    @classmethod
    def unpack(cls, numbers: Vector) -> "Drift":
        """Return the drift that :meth:`pack` wrote."""
        size, flat = (len(numbers) - 4) // 5, tuple(map(float, numbers))
        disturbance, wrench, added_mass, linear, quadratic = (
            flat[index * size : (index + 1) * size] for index in range(5)
        )
        water = Water(added_mass, linear, quadratic, flat[-1], flat[-4:-1])
        wet = any(flat[2 * size :])
        return cls(disturbance, wrench if any(wrench) else (), water if wet else None)
