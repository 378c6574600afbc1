"""How far a measured twist can be believed: as far as the poses bear it out.

Over the last second, the twist's integral should be the change of the pose. All of their difference
is put down to the twist, as an error that lasts that long. So a twist that is zero, late, biased,
in another frame, or made from the same poses does no harm.
"""

from collections import deque
from math import dist, hypot, inf

import numpy as np

from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.modes import Mark
from multichannel_ctrl.switching.notices import Notices

WINDOW = 1.0
"""The seconds over which the two are compared."""
MEMORY = 5.0
"""The seconds in which a past difference is forgotten."""
DEVIATIONS = 8.0
"""A difference of this many standard deviations of the pose's noise is not that noise."""
ADVICE = {
    "linear": "it may be in another frame than twist_frame says",
    "angular": "it must be in the body frame, in rad/s",
}


class TwistCheck:
    """The check of the linear or of the angular velocity.

    Args:
        name: "linear" or "angular".
        tolerance: That of the pose. A smaller difference is not worth a notice.
        allowance: The most that the velocity can change from one sample to the next.

    Attributes:
        variance: Of the velocity's error on one axis; infinite while it is not to be used.
    """

    def __init__(self, name: str, tolerance: float, allowance: float, notices: Notices) -> None:
        self._name = name
        self._tolerance = tolerance
        self._allowance = allowance
        self._notices = notices
        self._latest: Vector | None = None
        self._history: deque[tuple[float, Array, Array]] = deque()
        self._mean_square = 0.0
        self._plausible = inf
        self._disagrees = False
        self.variance = inf

    def mean(self, velocities: list[Vector], expected: Array) -> Array | None:
        """Return the mean of the velocities that are possible, or None if there are none."""
        kept = []
        for velocity in velocities:
            others = (expected, expected if self._latest is None else self._latest)
            if min(dist(velocity, other) for other in others) <= self._allowance:
                kept.append(velocity)
                self._latest = velocity
            else:
                words = f"dropped an impossible {self._name} velocity"
                self._notices.say(words, once=True)
                self._notices.mark(Mark.DROPPED_SAMPLE)
        return np.array(kept).sum(axis=0) / len(kept) if kept else None

    def compare(self, time: float, path: Array, integral: Array, noise: float) -> None:
        """Take in the sums so far of the measured pose's steps and of the velocity's."""
        history = self._history
        history.append((time, path, integral))
        while len(history) > 2 and time - history[1][0] >= WINDOW:
            history.popleft()
        start, first_path, first_integral = history[0]
        self._plausible = min(self._plausible, time)
        if time - start < 0.5 * WINDOW:
            return
        moved, claimed = path - first_path, integral - first_integral
        difference = dist(moved, claimed)
        square = (difference / (time - start)) ** 2 / len(path)
        share = min((time - history[-2][0]) / MEMORY, 1.0)
        self._mean_square = max(square, self._mean_square + share * (square - self._mean_square))
        significant = DEVIATIONS * noise + self._tolerance
        if difference < max(significant, 0.5 * hypot(*moved)):
            self._plausible = time
        if time > self._plausible + 2.0 * WINDOW:
            self._disagree(not claimed.any())
        elif 0.2 * hypot(*moved) > max(difference, 0.2 * significant):
            self._disagrees = False
        self.variance = inf if self._disagrees else self._mean_square

    def interrupt(self) -> None:
        """Let no comparison span this moment."""
        self._history.clear()
        self._plausible = inf
        self.variance = inf

    def _disagree(self, zero: bool) -> None:
        if not self._disagrees:
            why = "the twist is always zero" if zero else ADVICE[self._name]
            words = f"the {self._name} velocity disagrees with the poses, which are used alone"
            self._notices.say(f"{words}: {why}", Mark.VERDICT)
        self._disagrees = True
