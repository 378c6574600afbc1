"""What both laws share when agents hold the channels: the team decides what is active."""

from collections.abc import Sequence

import numpy as np

from multichannel_ctrl.certificate.span import spans
from multichannel_ctrl.flyer.agents.isolation import FaultIsolation
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.flyer.base import FlyerController
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Cause

NO_AGENTS = "every agent has failed"


class TeamController(FlyerController):
    """A law with a team of agents."""

    def _set_up_team(self, scenario: Scenario, active: Sequence[int]) -> MovePlanner:
        """Set up the team, before the law itself. Return what plans its moves."""
        travel = MovePlanner(scenario)
        self._team, self._isolation = (
            AgentTeam(travel, sorted(active), scenario.period),
            FaultIsolation(),
        )
        return travel

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Take an agent, indexed from 0, out of use or back."""
        team = self._team
        if not team.set_available(agent, available):
            return
        self._count = len(team.active)
        self._activate(team.active)
        self._request = Cause.CHANNEL_RESTORED if available else Cause.CHANNEL_LOST
        if not team.active:
            self.problem_report = NO_AGENTS
            self._notices.append(NO_AGENTS)
        elif self.problem_report == NO_AGENTS:
            self.problem_report = ""

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        super().set_available(channel, available)
        if not self.active:
            self.problem_report = NO_AGENTS

    def lose_channel(self, channel: int) -> None:
        """Act on the finding that an active channel gives no force."""
        if channel not in self.active:
            return
        agent, layout = self._team.holder(channel), self._layout
        others = np.array(self.available) & (np.arange(len(self.available)) != channel)
        spanning = spans(layout.matrix[:, others], layout.bidirectional[others])
        verdict = self._isolation.judge(agent, channel, len(self.active), spanning)
        culprit = f"agent {agent + 1}" if verdict.agent_failed else f"channel {channel + 1}"
        self._notices.append(
            f"agent {agent + 1} gives no force on channel {channel + 1}: "
            f"{culprit} is taken out of use"
        )
        if verdict.agent_failed:
            self.set_agent_available(agent, False)
        for cleared in verdict.cleared:
            kind = "channel" if verdict.agent_failed else "agent"
            self._notices.append(f"{kind} {cleared + 1} was not at fault: it is back in use")
            restore = self.set_available if verdict.agent_failed else self.set_agent_available
            restore(cleared, True)
        if not verdict.agent_failed:
            self.set_available(channel, False)

    def _issue(self, forces: Vector) -> Command:
        return super()._issue(forces)._replace(agents=self._team.agents)
