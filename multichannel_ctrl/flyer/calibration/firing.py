"""From impulses to commands that the channels can follow, and a log of what was commanded.

An impulse is counted in seconds at full force, and a level is a share of the full force.
"""

from collections import deque
from math import ceil, copysign
from typing import NamedTuple

from multichannel_ctrl.model.scenario import Scenario

# The least level of a proportional channel: above the dead band of most drives.
FLOOR = 0.04
# How long a driver is taken to hold a command that is not renewed, in periods.
HELD_PERIODS = 5.0
# The log reaches this many seconds back, which is more than any latency that can be flown with.
MEMORY = 2.0


class Firing(NamedTuple):
    """A channel at a level from one time to another. It may have been on since ``opened``."""

    channel: int
    level: float
    start: float
    end: float
    opened: float


class Firer:
    """Keeps n_a, the force limits, ``min_force`` and ``min_on_time``.

    Attributes:
        running: For each channel that fires, its level and the seconds that are left.
        floors: Each proportional channel's least level.
        delay: How late a channel starts; each firing is made that much longer.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._channels, self._period = scenario.channels, scenario.period
        self._count, self._valves = scenario.active_channels, scenario.actuators.type == "on_off"
        self._min_on_time = scenario.actuators.min_on_time
        # Any command may reach any thruster, so it must be enough for all of them.
        self._least = max(channel.min_force / channel.max_force for channel in self._channels)
        self.floors = [FLOOR] * len(self._channels)
        self.running: dict[int, tuple[float, float]] = {}
        self.delay = 0.0
        self._log: deque[Firing] = deque()
        self._held: list[Firing] = []

    @property
    def free(self) -> int:
        """How many more channels may fire."""
        return self._count - len(self.running)

    def least_impulse(self, channel: int) -> float:
        """Return the impulse of a channel's smallest firing."""
        return self._floor(channel) * self._shortest()

    def fire(self, channel: int, impulse: float, seconds: float) -> float:
        """Start a firing that is spread over ``seconds`` if it can be, and return its impulse."""
        level = min(max(abs(impulse) / seconds, self._floor(channel)), 1.0)
        length = max(abs(impulse) / level, self._shortest()) + self.delay
        whole, part = divmod(length + 1e-12, self._period)
        if not self._valves:
            length = self._period * round(length / self._period)
        elif part < self._shortest():  # The last period's command is a whole pulse too, or none.
            rounded = self._shortest() if part > 0.5 * self._shortest() else 0.0
            length = whole * self._period + min(rounded, self._period)
        self.running[channel] = copysign(level, impulse), length
        return copysign(level, impulse) * max(length - self.delay, 0.0)

    def note_time(self, time: float) -> None:
        """Log the last command, which was held until now."""
        for firing in self._held:
            held = min(time - firing.start, HELD_PERIODS * self._period) / self._period
            end = firing.start + held * (firing.end - firing.start)
            self._log.append(firing._replace(end=end))
        self._held = []
        while self._log and self._log[0].end < time - MEMORY:
            self._log.popleft()

    def forces(self, time: float) -> list[float]:
        """Return this period's command."""
        forces = [0.0] * len(self._channels)
        for channel, (level, left) in list(self.running.items()):
            share = 1.0 if left > self._period - 1e-9 else left / self._period
            limit = self._channels[channel]
            force = max(abs(level) * share * limit.max_force, limit.min_force)
            forces[channel] = copysign(force, level)
            opened = self._opened(channel, level, time)
            self._held.append(Firing(channel, level, time, time + share * self._period, opened))
            self.running[channel] = level, left - self._period
            if left < self._period + 1e-9:
                del self.running[channel]
        return forces

    def since(self, time: float) -> list[Firing]:
        """Return the logged firings that may last beyond a time."""
        firings = []
        for firing in reversed(self._log):
            if firing.start < time - HELD_PERIODS * self._period:
                break
            firings.append(firing)
        return firings

    def _opened(self, channel: int, level: float, time: float) -> float:
        for firing in self.since(time):
            if (
                firing.channel == channel
                and firing.level * level > 0.0
                and firing.end > time - 1e-9
            ):
                return firing.opened
        return time

    def _floor(self, channel: int) -> float:
        return 1.0 if self._valves else max(self.floors[channel], self._least)

    def _shortest(self) -> float:
        if self._valves and self._min_on_time < self._period:
            # Far shorter pulses than a period are all opening and closing.
            return max(self._min_on_time, self._least * self._period, 0.02 * self._period)
        return self._period * max(ceil(self._min_on_time / self._period - 1e-9), 1)
