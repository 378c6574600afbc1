"""The team of agents, and whose fault it is when a channel gives no force."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from multichannel_ctrl.certificate.span import critical_channels
from multichannel_ctrl.flyer.agents.isolation import FaultIsolation
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.flyer.supervision.supervisor import Directives
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.switching.notices import Notices


class Crew:
    """A scenario's agents, whose moves take whole steps of some seconds.

    Attributes:
        travel: Plans their moves.
    """

    def __init__(
        self, scenario: Scenario, step: float, active: Sequence[int], notices: Notices
    ) -> None:
        self.travel = MovePlanner(
            replace(scenario, controller=replace(scenario.controller, rate=1.0 / step))
        )
        self.team = AgentTeam(self.travel, sorted(active), step)
        self._layout = Layout.of(scenario.channels, scenario.body.center_of_mass)
        self._isolation = FaultIsolation()
        self._notices = notices

    def set_available(self, agent: int, available: bool) -> bool:
        """Take an agent out of use or back, and return whether that is news."""
        return self.team.set_available(agent, available)

    def blame(self, new: Directives, old: Directives, clear: Callable[[int], None]) -> Directives:
        """Return the directives, less the silent channels whose agent is the likelier culprit."""
        out = set(new.out)
        for channel in (new.out - old.out - new.stuck).intersection(self.team.active):
            agent, layout = self.team.holder(channel), self._layout
            spare = channel not in critical_channels(layout.matrix, layout.bidirectional)
            verdict = self._isolation.judge(agent, channel, len(self.team.active), spare)
            if verdict.agent_failed:
                words = f"agent {agent + 1} is taken out of use in its place"
                self._notices.say(
                    f"the agent on channel {channel + 1} is the likelier cause: {words}"
                )
                self.team.set_available(agent, False)
                for cleared in (channel, *verdict.cleared):
                    out.discard(cleared)
                    clear(cleared)
            for cleared in verdict.cleared:
                kind = "channel" if verdict.agent_failed else "agent"
                self._notices.say(f"{kind} {cleared + 1} was not at fault: it is back in use")
                if not verdict.agent_failed:
                    self.team.set_available(cleared, True)
        return new._replace(out=frozenset(out))
