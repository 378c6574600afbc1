"""A bank of filters, one for each latency that the poses may have.

One filter corrects its latency only by a few hundredths of a second. Further off, it takes an
answer to one pulse for something else. So several run until the likelihood tells them apart.
"""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.calibration.firing import Firer
from multichannel_ctrl.flyer.calibration.response import LATENCY, SURPRISING, ResponseFilter
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

# The latencies that the filters begin with, in seconds.
LATENCIES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.26, 0.33, 0.4, 0.48)
# Once a channel has answered, a filter is dropped whose log-likelihood is this far behind the
# best, or that has come within this many seconds of its latency.
BEHIND = 30.0
SAME = 0.005
# Until then this share of each lead is forgotten per pose, since it is only chance.
FORGOTTEN = 0.05


class FilterBank:
    """Gives every filter the same poses and doubts.

    Attributes:
        best: The most likely filter.
    """

    def __init__(
        self, vehicle: Vehicle, firer: Firer, time: float, pose: Vector, noise: Array
    ) -> None:
        self._firer = firer
        self._scores = {ResponseFilter(vehicle, time, pose, noise, lag): 0.0 for lag in LATENCIES}
        self.best = next(iter(self._scores))

    @property
    def longest_latency(self) -> float:
        """The seconds after which a firing has surely shown in the poses."""
        return float(max(f["latency"][0] + 2.0 * f.spread("latency")[0] for f in self._scores))

    def update(self, time: float, pose: Vector | None, samples: int) -> float:
        """Move on to a time, and take in the mean of some poses. Return the best's surprise."""
        surprises = dict.fromkeys(self._scores, inf)
        for each in self._scores:
            firings = self._firer.since(each.clock - SURPRISING * LATENCY)
            each.predict(time, firings)
            if pose is not None:
                surprises[each], likelihood = each.correct(time, pose, samples, firings)
                self._scores[each] += likelihood
        if len(self._scores) > 1:
            self._select()
        return surprises[self.best]

    def doubt(self, name: str, share: float, channel: int | None = None) -> None:
        """See :meth:`ResponseFilter.doubt`."""
        for each in self._scores:
            each.doubt(name, share, channel)

    def restart(self, time: float, pose: Vector) -> None:
        """See :meth:`ResponseFilter.restart`."""
        for each in self._scores:
            each.restart(time, pose)

    def reopen(self) -> None:
        """Try every latency again, as after a pulse that began late and so misled them all."""
        self._scores = {self.best.with_latency(lag): 0.0 for lag in LATENCIES}
        self.best = next(iter(self._scores))

    def _select(self) -> None:
        self.best = best = max(self._scores, key=self._scores.__getitem__)
        leads = {each: score - self._scores[best] for each, score in self._scores.items()}
        sizes, doubts = (
            np.linalg.norm(rows / best.typical, axis=1) for rows in (best.pushes, best.push_spreads)
        )
        if (sizes < SURPRISING * doubts).all():
            self._scores = {each: (1.0 - FORGOTTEN) * lead for each, lead in leads.items()}
            return
        self._scores = {
            each: lead
            for each, lead in leads.items()
            if each is best or (lead > -BEHIND and abs(each["latency"] - best["latency"]) > SAME)
        }
