"""Flying a manoeuvre: its agents leave on time, and each cell starts with a Gauss-Newton step."""

from math import ceil, floor

import numpy as np

from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.schedule import PARTS
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

DAMPING = 0.5
"""The cost of changing a throttle in flight, over that of its effort. It keeps the step short
enough for its linear model."""
RELINEARISE = 0.1
"""A step that turns the planned attitude by more radians than this is followed by another."""
WORSE = 4.0
"""A manoeuvre is astray when its miss or its excess costs this many times what was planned."""
GREAT_MISS = 400.0
"""The miss must also cost this much more: six tolerances, after the drift."""
GREAT_EXCESS = 40.0
"""The excess must cost this much more: 3% of a limit in four cells."""
MOST_STEPS = 3
"""The most steps at the start of one cell."""


class Flight:
    """A manoeuvre under way since ``start``.

    A miss is borne for ``patience`` seconds at its start, and as long before its end.

    Attributes:
        burns: What is left of it.
        astray: Whether it can no longer do its job, and a new one could do better.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        team: AgentTeam,
        burns: ScheduledBurns,
        start: float,
        patience: float,
    ) -> None:
        self._vehicle, self._team, self.burns, self._start = vehicle, team, burns, start
        self._cell_start, self._round = 0, 0
        self._throttles: Array = np.zeros(0)
        self._planned, self._patience = (min(burns.miss, GREAT_MISS), burns.excess), patience
        self.astray = False

    def advance(self, time: float) -> bool:
        """Move on to a time, and send the agents that are due. Return whether any of it is left."""
        burns, team = self.burns, self._team
        self._period = round((time - self._start) / self._vehicle.step) - self._cell_start
        while len(burns.seconds) and self._period >= (length := int(burns.cells.periods[0])):
            self._cell_start, self._period = self._cell_start + length, self._period - length
            self._throttles = np.zeros(0)
            burns.drop_cell()
        if not len(burns.seconds):
            return False
        if (index := int(burns.cells.parts[0]) // PARTS) != self._round and not team.moving:
            self._round = index
            team.send(burns.schedule.sets[index])
        return True

    @property
    def due(self) -> bool:
        """Whether a cell has begun, so that :meth:`steer` must be called."""
        return not len(self._throttles)

    def steer(
        self, pose: Vector, twist: Vector, pushes: Array, load: Vector, throttle: float
    ) -> None:
        """Solve for the rest of the manoeuvre from a state, and set this cell's forces."""
        burns = self.burns
        burns.use(pushes, load)
        burns.start_from(pose, twist)
        for _ in range(MOST_STEPS):
            if burns.step(DAMPING, throttle, pulses=True) < RELINEARISE:
                break
        # Near its start a new plan would be the same, and near its end the next one is soon enough.
        flown = self._cell_start * self._vehicle.step
        amid = min(flown, float(burns.seconds.sum())) >= self._patience
        missing = amid and burns.miss > WORSE * self._planned[0] + GREAT_MISS
        self.astray = missing or burns.excess > WORSE * self._planned[1] + GREAT_EXCESS
        throttles = burns.first_throttles()
        shares = np.zeros((int(burns.cells.periods[0]), len(throttles)))
        for channel in np.flatnonzero(throttles).tolist():
            least = float(burns.task.least[channel])
            shares[:, channel] = spread(
                float(throttles[channel]), len(shares), least, self._vehicle.on_off
            )
        self._throttles = shares

    def throttles(self) -> Array:
        """Return this step's m throttles. Only an attached agent gives any."""
        planned = self._throttles[max(self._period, 0)]
        return np.where(np.isin(np.arange(len(planned)), self._team.attached), planned, 0.0)


def spread(throttle: float, periods: int, least: float, on_off: bool) -> Array:
    """Return each period's throttle, for a mean one over a cell.

    A valve's impulse comes in as many pulses as it fills, about the middle of the cell.

    Args:
        throttle: The mean.
        periods: The cell's length.
        least: The least impulse, in periods at full force.
        on_off: Whether it is a valve. One with a long least pulse gives a single pulse.
    """
    impulse, shares = abs(throttle) * periods, np.zeros(periods)
    if on_off and least > 0.5:
        pulse = np.minimum(impulse - np.arange(min(ceil(impulse - 1e-9), periods)), 1.0)
    else:
        count = (
            min(max(floor(impulse / least + 1e-9), ceil(impulse)), periods) if least else periods
        )
        pulse = np.full(count, max(impulse / count, least))
    first = (periods - len(pulse) + 1) // 2
    shares[first : first + len(pulse)] = pulse
    return np.asarray(np.copysign(shares, throttle) + 0.0)
