"""What a manoeuvre costs, counted in moves: a cost of 1 is worth one more move of an agent.

The weights follow the manoeuvre's size, so that the same numbers suit a long way and a nudge.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.agents.task import AgentTask, Aim
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Array

MISS = 0.3
"""The share of the tolerance by which a miss costs one move: at the end, and after the drift."""
DRIFT_SECONDS = 40.0
"""How long the body should then be able to coast. It is what keeps the moves few at the goal."""
TOSS = 0.6
"""Under a steady load the coast is a toss of at most this height, in tolerances."""
STRAY = 0.4
"""The mean distance from the path that costs one move, as a share of the manoeuvre's size."""
STRAY_ANGLE = 0.25
"""The most that this is for the attitude, in radians. Beyond it, the search's model fails."""
EFFORT = 0.3
"""The cost of the effort that the smooth path would take, on channels that suit it."""
SPEED_CHANGE = 3.0
"""What the smooth path gains and loses in speed, over its mean speed."""
TAPER = (1.0, 1.5, 3.0, 8.0, 20.0, 50.0)
"""How much dearer effort is in the last cells. They are left for taking out errors."""
SPARSITY = 2.0
"""Up to about this many least pulses, effort costs in proportion, so that it is not split up."""


class Weights(NamedTuple):
    """The weights of a manoeuvre's cells, one a row, and of its end.

    Attributes:
        strays: Of each axis's difference from the path, before it is squared.
        prices: Of a squared throttle.
        misses: Of each axis's error at the end, and then of that after the drift.
        drift: For how many seconds the body drifts.
    """

    strays: Array
    prices: Array
    misses: Array
    drift: float

    @classmethod
    def of(cls, vehicle: Vehicle, task: AgentTask, seconds: Array, twists: Array) -> "Weights":
        """Return the weights for cells of some lengths, from the path's twists between them."""
        bounds, total = task.bounds, float(seconds.sum())
        zone, typical = np.array(bounds[:2]), vehicle.typical
        travelled = task.sizes(np.abs(twists[:-1] * seconds[:, None]).sum(axis=0))
        error = task.sizes(pose_difference(task.pose, task.target(0.0)))
        way = np.maximum(np.maximum(travelled, error), zone)
        # Pushing also turns the body, and turning pushes it.
        size = zone if task.aim is Aim.HOLD else float((way / typical).max()) * typical
        scales = np.minimum(STRAY * size, [STRAY * bounds.corridor, STRAY_ANGLE])
        strays = np.outer(np.sqrt(seconds / total), vehicle.per_axis(*1.0 / scales))

        changes = np.abs(np.diff(twists, axis=0) - seconds[:, None] * task.load).sum(axis=0)
        changes = np.maximum(task.sizes(changes), SPEED_CHANGE * way / total)
        pulses = SPARSITY * float(task.least.max()) * vehicle.step
        burning = float(np.hypot(*changes / typical)) + pulses
        prices = EFFORT * total / burning**2 * np.maximum(seconds, vehicle.step)
        prices[-len(TAPER) :] *= TAPER

        loads = zip(zone.tolist(), task.sizes(task.load), strict=True)
        tosses = [sqrt(8.0 * TOSS * height / load) for height, load in loads if load]
        misses = 1.0 / (MISS * np.tile(vehicle.per_axis(*zone), 2))
        return cls(strays, prices, misses, min([DRIFT_SECONDS, *tosses]))

    def later(self) -> "Weights":
        """Return the weights without the first cell."""
        return self._replace(strays=self.strays[1:], prices=self.prices[1:])
