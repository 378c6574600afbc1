"""What the law asks of the planner and gets back, as flat floats that can cross processes."""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.schedule import Schedule
from multichannel_ctrl.flyer.agents.task import AgentTask
from multichannel_ctrl.flyer.planning.packing import FOREIGN, pack, unpack
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.world import World


class AgentRequest(NamedTuple):
    """All that a plan depends on, beside the scenario.

    Attributes:
        serial: Comes back in the answer, so that an outdated one can be told.
        task: With the final goal as its target.
        can_wait: Whether the manoeuvre under way is safe to finish first.
    """

    serial: int
    task: AgentTask
    world: World
    can_wait: bool

    def pack(self) -> list[float]:
        """Return the request as a problem's ``context``."""
        return pack([[self.serial, self.can_wait], self.task.pack(), self.world.pack()])

    @classmethod
    def unpack(cls, context: Vector, vehicle: Vehicle) -> "AgentRequest":
        """Undo :meth:`pack`.

        Raises:
            InputError: The context is not for this body.
        """
        head, flat, world = unpack(context, 3)
        try:
            (serial, can_wait), task = head, AgentTask.unpack(flat)
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(FOREIGN) from error
        if task.pushes.shape != vehicle.pushes.shape or not np.isfinite(context).all():
            raise InputError(FOREIGN)
        return cls(int(serial), task, World.unpack(world), bool(can_wait))


class AgentAnswer(NamedTuple):
    """A manoeuvre, or None to finish the one under way; and why the goal is refused, if it is."""

    serial: int
    burns: ScheduledBurns | None
    refusal: str = ""

    def pack(self) -> list[float]:
        """Return the answer as a choice's ``plan``."""
        flat, burns = [], self.burns
        if burns:
            costs = burns.miss, burns.excess
            flat = pack([burns.task.pack(), *burns.schedule, burns.states, burns.throttles, costs])
        return pack([self.serial, flat, list(map(ord, self.refusal))])

    @classmethod
    def unpack(cls, plan: Vector, vehicle: Vehicle) -> "AgentAnswer":
        """Undo :meth:`pack`."""
        (serial,), flat, refusal = unpack(plan, 3)
        burns = None
        if flat:
            task, sets, gaps, dwells, states, throttles, costs = unpack(flat, 7)
            rounds = np.array(sets, int).reshape(len(gaps), -1).tolist()
            schedule = Schedule(
                tuple(map(tuple, rounds)), tuple(map(int, gaps)), tuple(map(int, dwells))
            )
            burns = ScheduledBurns(vehicle, AgentTask.unpack(task), schedule)
            burns.states.flat[:], burns.throttles.flat[:] = states, throttles
            burns.miss, burns.excess = costs
        return cls(int(serial), burns, "".join(chr(int(code)) for code in refusal))
