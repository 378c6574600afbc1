"""The estimator while the latency is unknown: a few copies of it, of which the likeliest speaks.

One filter finds a latency only near its own guess, since it may otherwise take a late answer for a
weak channel. So the first pulse splits it into copies with other guesses. A copy goes when it
explains the measurements far worse than the best, or has come to the same latency as a better one.
"""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.estimator import Doubts, Estimator
from multichannel_ctrl.flyer.estimation.prior import LATENCY, Prior
from multichannel_ctrl.flyer.estimation.sensor import Measurement
from multichannel_ctrl.flyer.estimation.thrust import Pulse
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.switching.notices import Notices

GUESSES = tuple(2.0 * LATENCY * index for index in range(4))
"""In seconds. Each is two standard deviations from the next, and together they reach 0.6 s."""
USUAL_LATENCY = 0.1
"""The mean of the exponential distribution by which short latencies are likelier at first."""
HOPELESS = 25.0
"""The log-likelihood by which a copy must trail to be dropped: more than a poor start costs."""


class Bank:
    """The copies, the likeliest first."""

    def __init__(self, vehicle: Vehicle, notices: Notices, prior: Prior) -> None:
        self._vehicle = vehicle
        self._notices = notices
        self._copies = [Estimator(vehicle, prior)]
        self._split = False
        self._fired = -np.inf

    @property
    def best(self) -> Estimator:
        """The likeliest copy."""
        return self._copies[0]

    def reset(self) -> None:
        """See :meth:`Estimator.reset`."""
        self._fired = -np.inf
        for each in self._copies:
            each.reset()

    def update(
        self, measurements: list[Measurement], pulses: Sequence[Pulse], doubts: Doubts
    ) -> Belief:
        """See :meth:`Estimator.update`."""
        if doubts.relearn:
            self._copies = [self.best]
            self.best.relearn()
            self._split = False
        # The copies must agree on what has been applied so far, so no pulse may be under way.
        time = measurements[-1].time
        if pulses and not self._split and time > self._fired + GUESSES[-1] + LATENCY:
            self._split = True
            self._copies = [self._copy(latency) for latency in GUESSES]
        self._fired = time if pulses else self._fired
        surprises = [each.update(measurements, pulses, doubts) for each in self._copies]
        ranked = list(zip(self._copies, surprises, strict=True))
        if len(ranked) > 1:
            ranked.sort(key=lambda pair: -_fit(pair[0]))
        self._copies = []
        for each, _ in ranked:
            if not any(_replaces(better, each) for better in self._copies):
                self._copies.append(each)
        for each in self._copies[1:]:
            each.notices.take()
        self._notices.extend(self.best.notices)

        belief = self.best.belief(ranked[0][1])
        response = belief.response
        latencies = [each.kalman.latency for each in self._copies] if self._split else GUESSES
        deviation = max(response.latency_deviation, 0.5 * (max(latencies) - response.latency))
        return belief._replace(response=response._replace(latency_deviation=deviation))

    def _copy(self, latency: float) -> Estimator:
        copy = deepcopy(self.best, {id(self._vehicle): self._vehicle})
        copy.kalman.clock -= latency - copy.kalman.latency
        copy.kalman.mean[copy.kalman.slots.latency] = latency
        copy.likelihood = -latency / USUAL_LATENCY
        return copy


def _fit(copy: Estimator) -> float:
    """Return a copy's log-likelihood at its best pushes.

    The plain one charges for each push when it is first seen, which a later copy has yet to do.
    """
    return copy.likelihood - 0.5 * float(np.log(np.abs(copy.kalman.push_variances) + 1e-300).sum())


def _replaces(better: Estimator, other: Estimator) -> bool:
    """Return whether a copy makes a less likely one needless."""
    same = abs(better.kalman.latency - other.kalman.latency) < 0.5 * LATENCY
    return same or _fit(other) < _fit(better) - HOPELESS
