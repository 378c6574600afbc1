"""Which pose V is about, and the envelope that V stays under."""

from math import exp

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov


class Guidance:
    """V₀, c_d and the contact time, which start afresh at each intermediate goal.

    Attributes:
        target: The pose that V is about.
        decay_rate: c_d on the way to it.
    """

    def __init__(self, lyapunov: PoseLyapunov) -> None:
        self._lyapunov = lyapunov
        self.target, self.decay_rate = np.full(3, np.nan), 0.0
        self._start = self._contact_time = 0.0

    @property
    def envelope(self) -> float:
        """V₀ exp(−c_d t), where t counts only the time in which robots push."""
        return self._start * exp(-self.decay_rate * self._contact_time)

    def observe(self, pose: Array, target: Array, contact_time: float = 0.0) -> None:
        """Count time spent pushing, or start afresh if the target is another."""
        self._contact_time += contact_time
        if target is not self.target:
            self.target, self._contact_time = target, 0.0
            self._start = float(self._lyapunov.value(difference(pose, target)))
            self.decay_rate = self._lyapunov.decay_rate(self._start)
