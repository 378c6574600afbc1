"""What both laws share when agents hold the channels: the team decides what is active."""

from multichannel_ctrl.flyer.agents.team import Team
from multichannel_ctrl.flyer.base import FlyerController
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Cause

NO_AGENTS = "every agent has failed"


class TeamController(FlyerController):
    """A law with a team, which must be set before the law is initialised."""

    _team: Team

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

    def _issue(self, forces: Vector) -> Command:
        return super()._issue(forces)._replace(agents=self._team.agents)
