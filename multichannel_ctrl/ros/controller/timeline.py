"""What a measurement's stamp says: its turn has come, it is late, or time has jumped."""

from collections import deque
from enum import Enum, auto
from math import inf

_PACE_SAMPLES = 3  # The fewest whose median ignores one late message.
_FASTEST_SIMULATOR = 100.0  # Times real time. Stamps that run faster have jumped.
_PATIENT_STEPS = 3.0  # Of a slow simulator, as many as the periods that a real body gets.


class Verdict(Enum):
    """What to do with a measurement."""

    STEP = auto()  # The next control step.
    RESTART = auto()  # A step, but the first, or the first after a gap or a turn back in time.
    EARLY = auto()  # Poses come faster than the control rate, and this is not one's turn.
    REPEAT = auto()  # The same stamp again.
    LATE = auto()  # Out of order.


class Timeline:
    """Sorts stamps, and thins them out to one a control period."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last = self._due = -inf
        self._arrival = 0.0
        self._behind = inf
        self._paces: deque[float] = deque(maxlen=_PACE_SAMPLES)
        self._spacing = period

    @property
    def pace(self) -> float:
        """The steady clock's seconds per stamped second: above 1 under a slow simulator."""
        return sorted(self._paces)[(len(self._paces) - 1) // 2] if self._paces else 1.0

    def patience(self, timeout: float) -> float:
        """Return a timeout on the steady clock, stretched to three steps of a slow simulator."""
        return max(timeout, self.pace * min(timeout, _PATIENT_STEPS * self._spacing))

    def judge(
        self, time: float, arrival: float, longest_gap: float, lockstep: bool, busy: float = 0.0
    ) -> Verdict:
        """Take in a stamp, which arrived at a time on the steady clock.

        A stamp far behind may be a stray, so time has turned back only when a second one
        follows on from it. A simulator in lock-step sends no strays and needs every answer.
        The ``busy`` seconds of the last step, as in planning, are no gap in the stamps.
        """
        interval = time - self._last
        if interval == 0.0:
            return Verdict.REPEAT
        if interval < 0.0 and not lockstep:
            far = -interval > longest_gap
            if not (far and 0.0 < time - self._behind <= longest_gap):
                self._behind = time if far else inf
                return Verdict.LATE
        waited = arrival - self._arrival
        self._last, self._arrival, self._behind = time, arrival, inf
        missed = busy * min(interval / waited, _FASTEST_SIMULATOR) if waited > 0.0 else 0.0
        if not 0.0 < interval <= longest_gap + missed:
            self._due = time + self._period
            return Verdict.RESTART
        self._paces.append(waited / interval)
        self._spacing = max(interval, self._period)
        if time + 0.5 * interval < self._due and not lockstep:
            return Verdict.EARLY
        self._due = max(self._due, time - 0.5 * self._period) + self._period
        self._due = min(self._due, time + 1.5 * self._period)
        return Verdict.STEP
