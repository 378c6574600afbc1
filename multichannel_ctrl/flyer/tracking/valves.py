"""On/off valves: the mean forces that pulses with a minimum length can give."""

from collections.abc import Sequence
from math import copysign

from multichannel_ctrl.model.state import Vector


class Valves:
    """Rounds forces to pulses. A pulse starts with its period, and may last several."""

    def __init__(self, limits: Vector, min_on_time: float, period: float) -> None:
        self._limits, self._min_on_time, self._period = limits, min_on_time, period
        self._open: dict[int, tuple[float, float]] = {}
        self._owed: dict[int, float] = {}

    @property
    def busy(self) -> bool:
        """Whether a pulse has yet to last its minimum, so that no switch may happen."""
        return bool(self._open) and any(owed for _, owed in self._open.values())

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

    def meter(self, forces: list[float], active: Sequence[int]) -> None:
        """Like :meth:`round`, but carry what a valve is owed on to the periods that follow.

        A small force so becomes a pulse now and then, and its impulse is kept.
        """
        owed, self._owed = self._owed, {}
        if not (self._open or any(forces)):
            return
        wanted = [(i, forces[i] + owed.get(i, 0.0)) for i in active if forces[i] or i in self._open]
        for channel, force in wanted:
            forces[channel] = force if force * forces[channel] > 0.0 else 0.0
        self.round(forces, active, self._period)
        for channel, force in wanted:
            pulse = self._limits[channel] * self._min_on_time / self._period
            self._owed[channel] = min(max(force - forces[channel], -pulse), pulse)
