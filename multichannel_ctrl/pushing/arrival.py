"""Whether the object rests at its goal, judged from noisy poses."""

from math import hypot

import numpy as np

from multichannel_ctrl.model.scenario import Tolerance
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import difference

_MEMORY = 0.3  # Seconds over which the poses of an object at rest are averaged.
_SURE = 0.9  # The share of the tolerance that this average must be within, as some noise is left.


class Arrival:
    """Stops the robots within tolerance, then watches the object for ``settling`` seconds.

    Attributes:
        stopped: Whether the robots are to stand.
        arrived: Whether the object has stayed within tolerance since they did.
    """

    def __init__(self, goal: Array, tolerance: Tolerance, settling: float) -> None:
        self._goal, self._tolerance, self._settling = goal, tolerance, settling
        self._error, self._rested = np.full(3, np.inf), 0.0
        self._bound = 1.0
        self.stopped = self.arrived = False

    def observe(self, elapsed: float, pose: Array, share: float) -> None:
        """Take in a pose of the body's origin; stop within ``share`` of the tolerance."""
        error = difference(pose, self._goal)
        if not self.stopped:
            self.stopped = self._miss(error) <= share
            self._error, self._rested, self._bound = error, 0.0, max(share, _SURE)
        elif elapsed:
            self._rested += elapsed
            self._error += (error - self._error) * min(
                elapsed / min(self._rested / 2, _MEMORY), 1.0
            )
            bound = 1.0 if self.arrived else self._bound
            self.stopped = self._rested < self._settling or self._miss(self._error) <= bound
        self.arrived = self.stopped and self._rested >= self._settling

    def settle_for_less(self) -> bool:
        """Stop anywhere within tolerance, since the robots can do no better. Return whether so."""
        self.stopped, self._bound = self._miss(self._error) <= 1.0, 1.0
        return self.stopped

    def _miss(self, error: Array) -> float:
        x, y, turn = error.tolist()
        return float(max(hypot(x, y) / self._tolerance.position, abs(turn) / self._tolerance.angle))
