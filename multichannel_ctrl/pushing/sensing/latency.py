"""How late the measurements are, and what has happened since they were taken.

The robots show the delay: it is the shift at which their commanded velocities best explain
their measured moves. The commands that have not shown yet are then added to the measurement.
A late command looks the same as a late measurement, and is met in the same way.
"""

from math import ceil, exp, inf

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import Points, advance

_LONGEST = 0.3  # Seconds of delay that are looked for.
_SPAN = 0.2  # Seconds over which moves are added up, so that they stand out from noise.
_MEMORY = 30.0  # Seconds.
_CONVINCING = 0.8  # A delay must leave at most this share of what no delay leaves unexplained.


class Latency:
    """A predictor for ``count`` robots and their object.

    A robot whose moves no delay explains to within ``misfit`` metres is blocked or unheard, and
    is left out of the estimate for as long.

    Attributes:
        periods: The delay as it is estimated, in control periods.
    """

    def __init__(self, count: int, period: float, misfit: float = inf) -> None:
        size = ceil(_LONGEST / period) + 1
        self._period, self.periods, self._misfit = period, 0, misfit
        self._velocities = np.zeros((size, count), complex)  # The newest first.
        self._twists, self._turns = np.zeros((size, 3)), np.zeros((size, count))
        self._residuals, self._misfits = np.zeros_like(self._velocities), np.zeros(size)
        self._robots = np.zeros(count, complex)

    def record(self, velocities: Points, twist: Array, turns: Array | float = 0.0) -> None:
        """Note a period's commands, and the object's twist that they should give."""
        for history in (self._velocities, self._twists, self._turns):
            history[1:] = history[:-1]
        self._velocities[0], self._twists[0], self._turns[0] = velocities, twist, turns

    def showing(self) -> tuple[Array, Points, Array]:
        """Return the twist, velocities and turn rates that the next measurement should show."""
        return self._twists[self.periods], self._velocities[self.periods], self._turns[self.periods]

    def turned(self) -> Array:
        """Return how far each robot has turned since the measurement."""
        return np.asarray(self._turns[: self.periods].sum(axis=0) * self._period)

    def predict(self, elapsed: float, pose: Array, robots: Points) -> tuple[Array, Points]:
        """Return where the object and the robots are now, given a measurement of them."""
        if elapsed:
            self._residuals *= exp(-elapsed / _SPAN)
            self._residuals += robots - self._robots - self._velocities * elapsed
            squares = np.square(np.abs(self._residuals))
            self._misfits *= exp(-elapsed / _MEMORY)
            self._misfits += squares @ (squares.min(axis=0) < self._misfit**2)
            best = int(self._misfits.argmin())
            self.periods = best if self._misfits[best] < _CONVINCING * self._misfits[0] else 0
        self._robots = robots
        if not self.periods:
            return pose, robots
        motion = self._twists[: self.periods].sum(axis=0) * self._period
        moves = self._velocities[: self.periods].sum(axis=0) * self._period
        return advance(pose, motion), robots + moves
