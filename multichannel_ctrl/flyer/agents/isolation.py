"""Whose fault it is when a channel gives no force: the agent's, or the channel's.

One silence cannot tell. The likelier one is taken out of use, and a second silence that only the
other explains puts the first verdict right.
"""

from typing import NamedTuple

SPARE_FROM = 3
"""With this many working agents, one can be spared more easily than a second failed push."""


class Culprit(NamedTuple):
    """Whether the agent is at fault rather than the channel, and who is thereby cleared."""

    agent_failed: bool
    cleared: tuple[int, ...] = ()


class FaultIsolation:
    """Remembers the verdicts so far."""

    def __init__(self) -> None:
        self._verdicts: dict[tuple[int, int], bool] = {}

    def judge(self, agent: int, channel: int, working: int, spans_without: bool) -> Culprit:
        """Return the verdict on a silence. It clears channels if the agent failed, else agents.

        Args:
            agent: Who was told to push.
            channel: Where.
            working: How many agents are in use.
            spans_without: Whether the other channels can push in every direction.
        """
        earlier = self._verdicts.items()
        agents = tuple(
            who for (who, where), blamed in earlier if blamed and where == channel and who != agent
        )
        channels = tuple(
            where
            for (who, where), blamed in earlier
            if not blamed and who == agent and where != channel
        )
        if channels or agents:
            verdict = Culprit(bool(channels), channels or agents)
        else:
            verdict = Culprit(working >= SPARE_FROM or (working > 1 and not spans_without))
        self._verdicts[agent, channel] = verdict.agent_failed
        return verdict
