"""The rivals in which channels give less than they were told to."""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.estimation.windows import CHANNEL, LEVEL, SECONDS, TIME
from multichannel_ctrl.flyer.supervision.findings import COSTS, Explanation, Rival
from multichannel_ctrl.flyer.supervision.onsets import Onsets
from multichannel_ctrl.model.state import Array

STRENGTH_CHANGE = 0.5
"""The deviation of a change in one channel's force, as a share of it."""
BAND_SHARES = np.append(0.0, 0.75 ** np.arange(16.0))
"""The dead bands that are tried, as shares of the widest."""
ONSET_SLACK = 2.0
"""What a silence's second score is spared, since its onset was picked by the first."""
_TINY = 1e-12


class Silences:
    """Scores the loss of each channel, and of all, from each onset.

    A silence's ``amount`` is the share of the force that seems to be left.

    Attributes:
        scores: A row for each channel that fired, and a last one for all of them.
    """

    def __init__(self, fit: Fit, onsets: Onsets) -> None:
        self._fit, self._onsets, self._shares = fit, onsets, fit.design.shares
        self._signals = np.concatenate([fit.signals, fit.signals.sum(axis=0, keepdims=True)])
        self._pulls = onsets.pulls(self._signals, onsets.masks)
        self._powers = onsets.powers(self._signals, self._signals, onsets.masks)
        self.scores: Array = -2.0 * self._pulls - self._powers

    def findings(self) -> Iterator[Rival]:
        """Yield the best rival of each kind."""
        everything, one = int(self.scores[-1].argmax()), int(self.scores[:-1].max(axis=0).argmax())
        left = 1.0 + self._pulls[-1, everything] / max(self._powers[-1, everything], _TINY)
        window = self._onsets.windows[everything]
        nothing = Rival.of(Explanation.NOTHING, self.scores[-1, everything], window, (), left)
        yield self._checked(nothing, self._shares * self._before(everything))
        sets = {onset: self._silent(onset) for onset in {everything, one}}
        onset, silent = max(sets.items(), key=lambda item: item[1].score)
        others = ~np.isin(self._fit.design.firings[:, CHANNEL], silent.channels)
        yield self._checked(silent, self._shares * np.maximum(others, self._before(onset)))
        yield self._armed()
        yield self._dead_band()
        yield from self._strength()

    def _before(self, onset: int) -> Array:
        design = self._fit.design
        return np.asarray(design.firings[:, TIME] + design.latency < self._onsets.times[onset])

    def _checked(self, finding: Rival, shares: Array) -> Rival:
        """Return a silence with its score lowered, if the body moved more than it allows."""
        stuck = self._fit.design.stuck
        if finding.score <= 0.0 or any(channel in stuck for channel in finding.channels):
            return finding
        score = self._fit.score_with(shares) - COSTS[finding.kind] + ONSET_SLACK
        return finding._replace(score=min(finding.score, score))

    def _silent(self, onset: int) -> Rival:
        """Return the set of channels whose silence from an onset explains the most."""
        fit, cost = self._fit, COSTS[Explanation.SILENT]
        white = fit.whiten(fit.signals * self._onsets.masks[onset][:, None])
        powers, left, chosen, total = (
            (white * white).sum(axis=1),
            fit.innovations,
            list[int](),
            cost,
        )
        while len(chosen) < len(white):
            gains = -2.0 * white @ left - powers - cost
            gains[chosen] = -np.inf
            if chosen and gains.max() <= cost:
                break
            chosen.append(int(gains.argmax()))
            left, total = left + white[chosen[-1]], total + gains.max()
        channels = tuple(fit.design.channels[slot] for slot in chosen)
        shares = white[chosen] @ left / powers[chosen].clip(_TINY)
        return Rival.of(
            Explanation.SILENT, total, self._onsets.windows[onset], channels, shares.max()
        )

    def _armed(self) -> Rival:
        onsets, total = self._onsets, self._signals[-1:]
        before = 1.0 - onsets.masks
        scores = -2.0 * onsets.pulls(total, before)[0] - onsets.powers(total, total, before)[0]
        onset = int(np.where(onsets.windows < total.shape[1], scores, -np.inf).argmax())
        armed = Rival.of(Explanation.ARMED, scores[onset], onsets.windows[onset])
        return self._checked(armed, self._shares * (1.0 - self._before(onset)))

    def _dead_band(self) -> Rival:
        fit, design = self._fit, self._fit.design
        bands, firings = design.band.widest * BAND_SHARES, design.firings
        shares = design.band.shares(firings[:, LEVEL], firings[:, SECONDS], bands[:, None])
        changes = (shares - self._shares)[:, :, None] * design.impulses(fit.columns)
        scores = fit.shift_scores(design.weights @ changes)
        narrowest = len(scores) - 1 - scores[::-1].argmax()
        band = Rival.of(Explanation.DEAD_BAND, scores[narrowest], amount=bands[narrowest])
        return self._checked(band, shares[narrowest])

    def _strength(self) -> Iterator[Rival]:
        pulls, sureness = self._pulls[:-1], self._powers[:-1] + STRENGTH_CHANGE**-2
        scores = pulls**2 / sureness - np.log(sureness * STRENGTH_CHANGE**2)
        slot, onset = np.unravel_index(scores.argmax(), scores.shape)
        if (share := 1.0 + pulls[slot, onset] / sureness[slot, onset]) > 0.0:
            window, channel = self._onsets.windows[onset], self._fit.design.channels[slot]
            yield Rival.of(Explanation.STRENGTH, scores[slot, onset], window, (channel,), share)
