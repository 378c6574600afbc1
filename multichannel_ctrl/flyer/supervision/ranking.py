"""All rivals of one fit, best first."""

from collections.abc import Container
from operator import attrgetter

import numpy as np

from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.supervision import rivals
from multichannel_ctrl.flyer.supervision.axes import wrong_axes
from multichannel_ctrl.flyer.supervision.findings import (
    CONTRADICTIONS,
    INNOCENT,
    Explanation,
    Rival,
)
from multichannel_ctrl.flyer.supervision.onsets import Onsets
from multichannel_ctrl.flyer.supervision.silences import Silences
from multichannel_ctrl.flyer.supervision.wiring import miswirings

EXCESS = 6.0
"""How far the latest squared innovations must pass their number before the rivals are tried."""
SILENCE = 5.0
"""The score of a silence from which they are tried all the same: a small loss is no excess."""
CHANGE_COST = 14.0
"""What a contradiction costs more if it blames what was confirmed: wires seldom move in flight."""

HEALTHY = Rival(Explanation.HEALTHY, 0.0)


class Standings:
    """Scores the rivals, unless the healthy model plainly fits.

    Args:
        fit: The healthy model's.
        trusted: The channels whose wiring was confirmed earlier.

    Attributes:
        fit: As given.
        findings: The best of each kind, and the healthy model itself.
        best: The first of them.
        contradiction: The best that blames the file; the healthy model if there is none.
        doubt: How far that leads every innocent explanation.
        silent: For each channel that fired, the score of its silence in all the windows.
        lately_silent: The same, for the onset that suits it best.
        all_silent: The score of all channels' silence in all the windows.
    """

    def __init__(self, fit: Fit, trusted: frozenset[int]) -> None:
        self.fit, design, findings = fit, fit.design, [HEALTHY]
        squares = (fit.innovations**2 - 1.0).reshape(-1, design.size)
        parts = np.add.reduceat(squares, [0, design.vehicle.body.axes], axis=1)
        excess = parts[::-1].cumsum(axis=0).max(axis=1)[::-1]
        self.silent: dict[int, float] = {}
        self.lately_silent: dict[int, float] = {}
        self.all_silent = 0.0
        surprising = excess.max() > EXCESS
        if design.channels or surprising:
            onsets = Onsets(fit)
        if design.channels:
            silences = Silences(fit, onsets)
            self.silent = dict(zip(design.channels, silences.scores[:, 0].tolist(), strict=False))
            self.all_silent = float(silences.scores[-1, 0])
            best = silences.scores.max(axis=1).tolist()
            self.lately_silent = dict(zip(design.channels, best, strict=False))
            if surprising := surprising or max(best) > SILENCE:
                findings += silences.findings()
                for onset in {0, int(excess.argmax())}:
                    mask = onsets.masks[onset]
                    for found in (*miswirings(fit, mask), *wrong_axes(fit, mask)):
                        changed = bool(trusted) and trusted.issuperset(found.channels)
                        findings.append(found._replace(score=found.score - CHANGE_COST * changed))
        if surprising:
            findings += rivals.surroundings(fit, onsets)
            findings += rivals.stuck_channel(fit, onsets)
        self.findings = sorted(findings, key=attrgetter("score"), reverse=True)
        self.best, self.contradiction = self.findings[0], self.first(CONTRADICTIONS)
        self.doubt = self.lead(self.contradiction, INNOCENT) if surprising else -np.inf

    def first(self, kinds: Container[Explanation]) -> Rival:
        """Return the best finding of these kinds; the healthy model if there is none."""
        return next((finding for finding in self.findings if finding.kind in kinds), HEALTHY)

    def lead(self, finding: Rival, kinds: Container[Explanation]) -> float:
        """Return how far a finding is ahead of the others of these kinds, and the healthy model."""
        others = [f.score for f in self.findings if f.kind in kinds and f is not finding]
        return finding.score - max([0.0, *others])
