"""What the default law asks of a look-ahead, and what it gets back.

Both travel as flat lists of floats, so that the look-ahead can run in another process.
"""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector

_SCALARS = 9


class BurnRequest(NamedTuple):
    """All that a search needs of the moment: the problem's ``context``.

    Attributes:
        seed: For the random draws.
        time_scale: The time scale of the motion, in seconds.
        time_unit: T of V.
        envelope: The bound on V now, or 0 for none.
        effect: The true acceleration over the modelled one.
        shortest: The least duration of a burn.
        longest: The greatest duration of a burn.
        nominal_impulse: The impulse that the whole move should take, roughly.
        holding: 1 at the goal, where the aim is to stay; else 0.
        error: e_q.
        twist_error: The velocity error.
        free: Its rate with no force.
        attitude: The target's yaw or quaternion.
        active: The channels that act now.
        suspects: The channels that may be dead.
    """

    seed: float
    time_scale: float
    time_unit: float
    envelope: float
    effect: float
    shortest: float
    longest: float
    nominal_impulse: float
    holding: float
    error: Vector
    twist_error: Vector
    free: Vector
    attitude: Vector
    active: Vector
    suspects: Vector

    def pack(self) -> Vector:
        """Return the request as a flat list of floats."""
        return [float(part) for part in np.hstack([len(self.active), *self])]

    @classmethod
    def unpack(cls, context: Vector, vehicle: Vehicle) -> "BurnRequest":
        """Undo :meth:`pack`."""
        size, attitude = vehicle.body.size, vehicle.body.pose_size - vehicle.body.axes
        count, *numbers = context
        ends = np.cumsum([_SCALARS, size, size, size, attitude, count])
        if not (
            np.isfinite(context).all() and 0 <= count <= vehicle.count and len(numbers) >= ends[-1]
        ):
            raise InputError("context: not from this scenario's controller; leave it empty")
        scalars, *vectors = np.split(np.array(numbers, float), ends.astype(int))
        return cls(*scalars.tolist(), *(vector.tolist() for vector in vectors))


class Burn(NamedTuple):
    """What to do with the chosen channels: the choice's ``plan``.

    Attributes:
        approach: κ of the steering law.
        response: τ of the steering law.
        feedforward: λ of the steering law.
        duration: Seconds until the next choice.
        ceiling: The most that V should reach meanwhile.
        pulses: In place of steering, the seconds for which each valve opens now; negative
            for one that pulls.
    """

    approach: float
    response: float
    feedforward: float
    duration: float
    ceiling: float
    pulses: Vector = ()

    def pack(self) -> Vector:
        """Return the burn as a flat list of floats."""
        return [*self[:-1], *self.pulses]

    @classmethod
    def unpack(cls, plan: Vector) -> "Burn":
        """Undo :meth:`pack`."""
        approach, response, feedforward, duration, ceiling, *pulses = map(float, plan)
        return cls(approach, response, feedforward, duration, ceiling, pulses)
