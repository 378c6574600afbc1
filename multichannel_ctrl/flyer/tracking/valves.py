"""On/off valves: the mean forces that pulses with a minimum length can give."""

from collections.abc import Sequence
from math import copysign

from multichannel_ctrl.model.state import Vector


class Valves:
    """Rounds forces to pulses. A pulse starts with its period, and may last several."""

    def __init__(self, limits: Vector, min_on_time: float, period: float) -> None:
        self._limits, self._min_on_time, self._period = limits, min_on_time, period
        self._open: dict[int, tuple[float, float]] = {}

    @property
    def busy(self) -> bool:
        """Whether a pulse has yet to last its minimum, so that no switch may happen."""
        return any(owed for _, owed in self._open.values())

    def round(self, forces: list[float], active: Sequence[int], horizon: float) -> None:
        """Change the m forces, in place, into means over the period that pulses can give.

        A force too small for one pulse fires one only if, held for ``horizon`` seconds, it
        would give half that pulse's impulse.
        """
        was_open, self._open = self._open, {}
        for channel in active:
            force, limit = forces[channel], self._limits[channel]
            sign, owed = was_open.get(channel, (0.0, 0.0))
            if force * sign <= 0.0 and owed:
                force = 0.0
            elif force * sign <= 0.0:
                if not force or abs(force) * horizon < 0.5 * limit * self._min_on_time:
                    forces[channel] = 0.0
                    continue
                sign, owed = copysign(1.0, force), self._min_on_time
            share = max(abs(force) / limit, owed / self._period)
            forces[channel] = sign * limit * min(share, 1.0)
            if share >= 1.0:
                left = owed - self._period
                self._open[channel] = sign, left if left > 1e-9 else 0.0
