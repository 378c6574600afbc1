"""Tells dead channels from a dead band, and from a body that does not respond at all.

A silent channel is first tried with larger commands. It is dead once those fail too while others
work. If it fired alone, it is set aside until others have shown whether they do. If they do not,
the body may be unarmed or held, and the law goes on trying.
"""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.estimation.dead_band import DeadBand
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.windows import CHANNEL, LEVEL, TIME
from multichannel_ctrl.flyer.supervision.channel_health import ChannelHealth
from multichannel_ctrl.flyer.supervision.diagnosis import LEAD
from multichannel_ctrl.flyer.supervision.findings import Explanation, Rival
from multichannel_ctrl.flyer.supervision.ranking import Standings
from multichannel_ctrl.switching.modes import Mark

BAND_GROWTH = 4.0
"""How many times its largest silent command a proportional channel is next tried with."""
BAND_MARGIN = 1.35
"""The least force over a dead band that was found: the next wider one that was tried."""
UNARMED_SECONDS = 2.0
"""How long nothing must respond before a person is asked. A dead band is found sooner."""
REST_SECONDS = 10.0
"""How often, while several channels are silent, one is rested so that the law tries another."""


class Probing:
    """Acts on silences.

    Attributes:
        asked: Whether a person has been told that nothing responds.
    """

    def __init__(self, band: DeadBand, health: ChannelHealth, journal: Journal) -> None:
        self._band, self._health, self._journal = band, health, journal
        self._silent: set[int] = set()
        self._accused: int | None = None
        self._guessed = False
        self._alone: int | None = None
        self._since, self._rested, self.asked = inf, -inf, False

    def of_whole_body(self, standings: Standings, seen: set[int]) -> bool:
        """Return whether the best rival, a silence, may be of every channel.

        ``seen`` are the channels that have ever been seen to work.
        """
        return not (_some_act(standings) or self._lone(standings, seen))

    def judge(self, time: float, standings: Standings, seen: set[int]) -> bool:
        """Act on a silence, and return whether it is taken to be of the whole body."""
        band, health, design = self._band, self._health, standings.fit.design
        valves, some, verdict = design.vehicle.on_off, _some_act(standings), standings.best
        if verdict.kind is Explanation.DEAD_BAND and some:
            self.responds()
            self._guessed = False
            band.set(np.full_like(band.bands, verdict.amount * (1.0 if valves else BAND_MARGIN)))
            return False
        lone = None if some else self._lone(standings, seen)
        verdict = lone or verdict
        since, levels = design.times[verdict.onset, 0], np.zeros_like(band.bands)
        firings = design.firings[design.firings[:, TIME] + design.latency >= since]
        np.maximum.at(levels, firings[:, CHANNEL].astype(int), firings[:, LEVEL])
        silent = [i for i in (verdict.channels if some or lone else design.channels) if levels[i]]
        # A wrong verdict on an agent is undone by the next silence, and waiting costs more.
        tested = [i for i in silent if levels[i] >= band.widest * (1.0 - 1e-9) or health.agents]
        if some := some or silent == [self._alone] or bool(lone and health.agents):
            self.responds()
        bands = band.bands.copy()
        for channel in set(silent) - set(tested):
            part = slice(None) if len(silent) > 1 and not tested else channel
            wider = levels[channel] * (1.0 if valves else BAND_GROWTH)
            bands[part] = np.maximum(bands[part], wider)
        if some or valves:  # A longer pulse is more force; a wider band is only coarser force.
            bands[tested] = 0.0
        band.set(bands)
        if some:
            self.others_work()
            for channel in tested:
                health.dead(channel)
        elif lone and tested:
            health.rest(tested[0])
            self._accused, self._alone = health.rested, tested[0]
        elif not lone:
            self._go_on(time, since, silent, tested)
        return not (some or lone)

    def drop_guesses(self) -> None:
        """Forget bands that were widened while nothing responded: it may have been unarmed."""
        if self._guessed:
            self._band.set(np.zeros_like(self._band.bands))

    def others_work(self) -> None:
        """Find a channel dead that was set aside as silent, now that others have acted."""
        if self._accused is not None and self._accused == self._health.rested:
            self._health.rest(None)
            self._band.set(self._band.bands * (np.arange(len(self._band.bands)) != self._accused))
            self._health.dead(self._accused)
        self._accused = None

    def _lone(self, standings: Standings, seen: set[int]) -> Rival | None:
        """Return the silence of one channel, if it explains as much and the body was armed."""
        rival = standings.first({Explanation.SILENT})
        if self._silent or self._accused is not None or len(rival.channels) != 1:
            return None
        close = rival.score > standings.best.score - LEAD
        return rival if close and seen - set(rival.channels) else None

    def responds(self) -> None:
        """End the probing, if there was any: a channel has answered."""
        if self.asked:
            self._journal.say("the body responds: going on to the goal", Mark.VERDICT)
            self._band.set(np.zeros_like(self._band.bands))
        if self._silent:
            self._alone = None if self.asked else self._health.rested
            self._health.rest(None)
        self._silent, self._since, self.asked = set(), inf, False

    def _go_on(self, time: float, since: float, silent: list[int], tested: list[int]) -> None:
        """See that the law does not keep to one channel that may be dead, and ask in the end."""
        if not self._since <= time:
            self._since, self._rested, self._accused, self._alone = since, time, None, None
            self._health.rest(None)
        self._silent.update(silent)
        self._guessed = True
        if tested and (len(self._silent) == 1 or time > self._rested + REST_SECONDS):
            first = self._health.rested is None
            self._health.rest(tested[0])
            self._rested = time
            if first and self._health.rested is not None and not self.asked:
                return
        if tested and not self.asked and time > self._since + UNARMED_SECONDS:
            self.asked = True
            self._journal.say(
                "nothing responds: is it armed? Or is the body held, or its pose frozen? "
                "Probing gently until it moves",
                Mark.VERDICT,
            )


def _some_act(standings: Standings) -> bool:
    """Return whether the best rival, a silence, clearly leaves some commands acting."""
    best = standings.best
    return (
        best.kind is not Explanation.NOTHING and standings.lead(best, {Explanation.NOTHING}) > LEAD
    )
