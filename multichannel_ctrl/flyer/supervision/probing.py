"""Tells dead channels from a dead band, and from a body that does not respond at all.

A silent channel is first tried with larger commands. It is dead once those fail too while others
work. If no other is known to work, the body may be unarmed or held, and the law goes on trying.
"""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.estimation.dead_band import DeadBand
from multichannel_ctrl.flyer.estimation.design import Design
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.windows import CHANNEL, LEVEL, TIME
from multichannel_ctrl.flyer.supervision.channel_health import ChannelHealth
from multichannel_ctrl.flyer.supervision.findings import Explanation, Rival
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
        self._alone: int | None = None
        self._since, self._rested, self.asked = inf, -inf, False

    def judge(
        self, time: float, verdict: Rival, design: Design, contrast: bool, seen: set[int]
    ) -> bool:
        """Act on a silence, and return whether it is of the whole body.

        Args:
            time: Now.
            verdict: The silence.
            design: Its windows.
            contrast: Whether some commands did act in them.
            seen: The channels that have ever been seen to work.
        """
        band, health, valves = self._band, self._health, design.vehicle.on_off
        if verdict.kind is Explanation.DEAD_BAND and contrast:
            self.responds()
            band.set(np.full_like(band.bands, verdict.amount * (1.0 if valves else BAND_MARGIN)))
            return False
        since, levels = design.times[verdict.onset, 0], np.zeros_like(band.bands)
        firings = design.firings[design.firings[:, TIME] + design.latency >= since]
        np.maximum.at(levels, firings[:, CHANNEL].astype(int), firings[:, LEVEL])
        some = verdict.kind is Explanation.SILENT and contrast
        silent = [i for i in (verdict.channels if some else design.channels) if levels[i]]
        # A wrong verdict on an agent is undone by the next silence, and waiting costs more.
        tested = [i for i in silent if levels[i] >= band.widest * (1.0 - 1e-9) or health.agents]
        some |= silent == [self._alone] or (health.agents and len(silent) == 1 and bool(seen))
        if some:
            self.responds()
        bands = band.bands.copy()
        for channel in set(silent) - set(tested):
            part = slice(None) if len(silent) > 1 and not tested else channel
            bands[part] = np.maximum(
                bands[part], levels[channel] * (1.0 if valves else BAND_GROWTH)
            )
        if some or valves:  # A longer pulse is more force; a wider band is only coarser force.
            bands[tested] = 0.0
        if some:
            for channel in tested:
                health.dead(channel)
        else:
            self._go_on(time, since, silent, tested)
        band.set(bands)
        return not some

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
            self._since, self._rested = since, time
        self._silent.update(silent)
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
