"""What becomes of a channel that is dead, weak or stuck, and when it is tried again."""

from collections.abc import Iterable

import numpy as np

from multichannel_ctrl.certificate.span import spans
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.switching.controller import Controller
from multichannel_ctrl.switching.modes import Mark

WEAK = 0.62
"""A channel with less than this share of the others' force is reported. 30% off is usual."""
RECOVERED = 0.8
"""Above this share it is weak no longer."""


def numbered(channels: Iterable[int]) -> str:
    """Return "channel 3" or "channels 3, 5"."""
    numbers = [str(channel + 1) for channel in sorted(channels)]
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(numbers)}"


class ChannelHealth:
    """Takes channels out of the law's use, and puts them back.

    Args:
        vehicle: The body.
        belief: Where stuck forces go.
        law: What uses the channels.
        journal: Where notices go.
        agents: Whether a dead channel means a failed agent.

    Attributes:
        rested: A channel that is only kept out so that the law tries others.
    """

    def __init__(
        self, vehicle: Vehicle, belief: Belief, law: Controller, journal: Journal, agents: bool
    ) -> None:
        self._vehicle, self._belief, self._law = vehicle, belief, law
        self._journal, self.agents = journal, agents
        self.rested: int | None = None
        self._dead: set[int] = set()
        self._retried: set[int] = set()
        self._weak: set[int] = set()
        self._silenced: list[int] = []

    def silenced(self) -> list[int]:
        """Return the channels whose past commands have been found to give nothing, once."""
        silenced, self._silenced = self._silenced, []
        return silenced

    def overrule(self, channel: int) -> None:
        """Leave a channel to the user, who has taken it out of use or put it back."""
        self._dead.discard(channel)
        self.rested = None if channel == self.rested else self.rested

    def dead(self, channel: int) -> None:
        """Take a channel out of use, unless that gives up the goal before all were tried again."""
        self._silenced.append(channel)
        if self.agents:
            self._law.lose_channel(channel)  # type: ignore[attr-defined]
            self._journal.mark(Mark.VERDICT)
            return
        if not self._law.available[channel]:
            return
        if not self._spans_without(channel):
            self._retry(self._dead - self._retried)
        if not self._spans_without(channel) and channel not in self._retried:
            self._retried.add(channel)
            self._journal.say(
                f"channel {channel + 1} gives no force, but is needed: it is tried again"
            )
            return
        self._journal.say(
            f"channel {channel + 1} gives no force: it is taken out of use", Mark.VERDICT
        )
        self._dead.add(channel)
        self._law.set_available(channel, False)

    def new_goal(self) -> None:
        """Try the dead channels again, if the goal cannot be reached without them."""
        self._retried = set()
        if self._dead and not self._spans_without(None):
            self._retry(self._dead)

    def restore(self) -> None:
        """Take back every verdict."""
        for channel in {*self._dead, *self._belief.stuck}:
            self._law.set_available(channel, True)
        self._dead, self._retried, self._weak = set(), set(), set()
        self._belief.set_stuck({})
        self.rest(None)

    def stuck(self, channel: int, share: float) -> None:
        """Count on a channel's steady force, and no longer command it."""
        force = share * self._vehicle.max_forces[channel]
        self._journal.say(
            f"channel {channel + 1} is stuck on, at about {force:.2g} N: the rest work against it",
            Mark.VERDICT,
        )
        self._silenced.append(channel)
        self._belief.set_stuck(self._belief.stuck | {channel: force})
        self._dead.discard(channel)
        self._law.set_available(channel, False)

    def unstuck(self, channel: int) -> None:
        """Use a channel again that no longer fires by itself."""
        self._journal.say(f"channel {channel + 1} has shut: it is put back in use", Mark.VERDICT)
        self._belief.set_stuck({i: f for i, f in self._belief.stuck.items() if i != channel})
        self._law.set_available(channel, True)

    def rest(self, channel: int | None) -> None:
        """Keep one silent channel out in place of the last, if the others can do without it."""
        if self.rested is not None:
            self._law.set_available(self.rested, True)
        self.rested = None
        if channel is None or self.agents or not self._law.available[channel]:
            return
        if self._spans_without(channel):
            self.rested = channel
            self._silenced.append(channel)
            self._law.set_available(channel, False)

    def report_weak(self, strengths: dict[int, float]) -> None:
        """Say which of these channels, whose strength is well known, are weak."""
        for channel, strength in strengths.items():
            if strength > RECOVERED:
                self._weak.discard(channel)
            elif strength < WEAK and channel not in self._weak:
                self._weak.add(channel)
                self._journal.say(
                    f"channel {channel + 1} is weak: it gives about {strength:.0%} of its force, "
                    "and stays in use",
                    Mark.VERDICT,
                )

    def _retry(self, channels: set[int]) -> None:
        if channels:
            self._journal.say(f"the goal needs {numbered(channels)}, found dead: trying again")
            for channel in sorted(channels):
                self._law.set_available(channel, True)
            self._retried, self._dead = self._retried | channels, self._dead - channels

    def _spans_without(self, channel: int | None) -> bool:
        layout, usable = self._vehicle.layout, np.array(self._law.available)
        if channel is not None:
            usable[channel] = False
        return bool(usable.any()) and spans(layout.matrix[:, usable], layout.bidirectional[usable])
