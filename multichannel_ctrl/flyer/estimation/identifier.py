"""Finds the true mass, the latency and dead channels, from the fits of :mod:`regression`."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from multichannel_ctrl.flyer.estimation.filter import Estimator
from multichannel_ctrl.flyer.estimation.regression import BIAS, EFFECTS, LATENCY, Fit, fit_rivals
from multichannel_ctrl.flyer.estimation.windows import Firing, Window, observe_window
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector

ONSETS = (4, 6, 9, 14, 24)
"""How many windows ago a change may have begun; the last is all that is remembered."""
DEAD_EFFECT = 0.3
"""A channel with less than this share of its effect is of no use, and counts as dead."""
DEAD_DEVIATIONS = 5.0
"""How far below a healthy one's that effect must be, so that chance never costs a channel."""
DEAD_WINDOWS = 4
"""How many windows it must have fired in: one shove spoils up to three."""
DEAD_MARGIN = 8.0
"""How much better than any change of bias that must explain the motion: odds of 55 to 1."""
SUSPECT_LOSS = 0.5
"""A channel that seems to have lost this share of its effect is a suspect."""
MAX_LATENCY = 0.4
"""The most seconds of latency that are made up for: prediction beyond that is guesswork."""
LATENCY_DEVIATION = 0.05
"""The widest deviation, in seconds, of a latency worth adopting: half a usual period."""
LATENCY_FORGETTING = 1.02
"""How that deviation grows in each window, so that a latency that changes is followed."""
EFFECT_DEVIATION = 0.05
"""The widest deviation of an effect worth adopting: feedback absorbs less than this."""
EFFECT_RANGE = (0.5, 2.0)
"""The effects that a wrong mass may explain."""
WINDOW_RANGE = (0.5, 3.0)
"""Seconds between a window's poses: long enough to beat the noise, short enough to act on."""
MAX_MISFIT = 3.0
"""The mean squared residual beyond which no rival explains the motion."""
FIRST_LAG = 0.15
"""Seconds of latency that the filter allows for until it is known."""


class Identifier:
    """Keeps an estimator's ``effect`` and ``delay`` true, and names dead channels.

    Args:
        vehicle: The body.
        estimator: The filter to keep informed.
        zone_time: How long the channels take to move the body by its tolerance. The poses that
            are compared lie about this far apart.
        detect: Whether to look for dead channels.

    Attributes:
        latency: In seconds.
        suspects: The channels that seemed dead when they last fired, short of proof.
    """

    def __init__(
        self, vehicle: Vehicle, estimator: Estimator, zone_time: float, detect: bool
    ) -> None:
        self._vehicle, self._estimator, self._detect = vehicle, estimator, detect
        self._step = (
            max(float(np.clip(zone_time, *WINDOW_RANGE)), 3 * vehicle.period) - vehicle.period / 2
        )
        self.latency, self._latency_deviation = 0.0, LATENCY_DEVIATION
        estimator.lag = FIRST_LAG
        self.suspects: set[int] = set()
        self._found: Sequence[int] = ()
        self.reset()

    def reset(self) -> None:
        """Forget the motion so far, but not what was learnt from it."""
        self._marks: deque[tuple[float, Vector]] = deque(maxlen=3)
        self._firings: list[Firing] = []
        self._windows: deque[Window] = deque(maxlen=ONSETS[-1])
        self._quiet, self._due = 0, False

    def commanded(self, time: float, pose: Vector, forces: Vector, active: Sequence[int]) -> None:
        """Note the m forces that act from ``time``."""
        for channel in active:
            if forces[channel]:
                self._firings.append((time, channel, forces[channel], pose))

    def update(self, time: float, pose: Vector) -> Sequence[int]:
        """Take in a measured pose, and return the channels found dead from the earlier ones."""
        self.learn()
        marks, found, self._found = self._marks, self._found, ()
        if marks and 0.0 <= time - marks[-1][0] < self._step:
            return found
        if marks and not 0.0 < time - marks[-1][0] < 3.0 * self._step:
            self.reset()
        self._marks.append((time, tuple(pose)))
        self._due = len(self._marks) == 3
        return found

    def learn(self) -> None:
        """Judge the window that the latest pose ended, if it ended one."""
        if not self._due:
            return
        self._due, marks = False, self._marks
        before = [firing for firing in self._firings if firing[0] < marks[2][0]]
        window = observe_window(self._vehicle, marks, before, self.latency)
        self._windows.append(window)
        self._quiet = 0 if window.channels else self._quiet + 1
        oldest = marks[1][0] - MAX_LATENCY - self._vehicle.period
        self._firings = [firing for firing in self._firings if firing[0] > oldest]
        if self._quiet < ONSETS[0]:
            self._found = self._judge()

    def _judge(self) -> Sequence[int]:
        count = len(self._windows)
        ages = sorted({min(onset, count) for onset in ONSETS})
        fit = self._best(ages, ages[:1])
        if fit.misfit > MAX_MISFIT:  # A shove, or a tether.
            self._windows.popleft()
            return ()
        self._suspect(fit)
        dead = self._dead(fit) if self._detect else []
        if dead and fit.evidence > self._best((), range(1, count)).evidence + DEAD_MARGIN:
            # The filter has taken the missing force for a bias.
            bias = fit.values[BIAS]
            self._estimator.bias = (bias * (np.abs(bias) > fit.deviations[BIAS])).tolist()
            self._windows.clear()
            self.suspects.clear()
            return dead
        self._adopt(fit)
        return ()

    def _best(self, channel_ages: Iterable[int], bias_ages: Iterable[int]) -> Fit:
        noise = self._estimator.noise()[:2]
        fits = fit_rivals(self._vehicle, self._windows, noise, channel_ages, bias_ages)
        return max(fits, key=lambda fit: fit.evidence)

    def _suspect(self, fit: Fit) -> None:
        if not fit.changes:
            self.suspects -= self._windows[0].channels.keys()
        for channel, (change, deviation) in fit.changes.items():
            if change < -max(SUSPECT_LOSS, 2.0 * deviation):
                self.suspects.add(channel)
            elif change > 3.0 * deviation - 1.0:
                self.suspects.discard(channel)

    def _dead(self, fit: Fit) -> list[int]:
        """Return the dead channels of a fit in which each channel may be either well or dead."""
        recent, dead = list(self._windows)[-fit.age :], []
        for channel, (change, deviation) in fit.changes.items():
            effect = abs(1.0 + fit.values[EFFECTS].mean() + change)
            if min(effect, abs(change)) > DEAD_EFFECT + 2.0 * deviation:
                return []
            chances = sum(channel in window.channels for window in recent)
            if (
                effect < DEAD_EFFECT
                and change < -DEAD_DEVIATIONS * deviation
                and chances >= DEAD_WINDOWS
            ):
                dead.append(channel)
        return dead

    def _adopt(self, fit: Fit) -> None:
        """Pass on the effect and the latency, where the fit is sure of them."""
        weights = fit.deviations[EFFECTS] ** -2
        change = float(fit.values[EFFECTS] @ weights / weights.sum())
        deviation = float(weights.sum()) ** -0.5
        if deviation < EFFECT_DEVIATION and not fit.changes:
            effect = 1.0 + change * (abs(change) > deviation)
            self._estimator.effect = float(np.clip(effect, *EFFECT_RANGE))
        latency, spread = float(fit.values[LATENCY]), float(fit.deviations[LATENCY])
        self._latency_deviation = min(
            LATENCY_FORGETTING * self._latency_deviation, LATENCY_DEVIATION
        )
        if spread < self._latency_deviation:
            self._estimator.lag = self._latency_deviation = spread
            self.latency = min(latency, MAX_LATENCY) if latency > 2.0 * spread else 0.0
            self._estimator.delay = round(self.latency / self._vehicle.period)
