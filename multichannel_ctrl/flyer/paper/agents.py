"""The paper's law with agents. It does not foresee their moves, so its theorems do not hold."""

from collections.abc import Sequence

from multichannel_ctrl.flyer.agents.team import NO_AGENTS, AgentTeam
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.flyer.paper.free_flyer import PaperFlyer
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice
from multichannel_ctrl.switching.trigger import Status


class PaperWithAgents(PaperFlyer):
    """As in the paper's Theorem 4, no event fires during a move. Agents that stay go on pushing."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int]) -> None:
        self._team = AgentTeam(MovePlanner(scenario), sorted(active), scenario.period)
        super().__init__(scenario, vehicle, active)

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
            self._notices.say(NO_AGENTS)
        elif self.problem_report == NO_AGENTS:
            self.problem_report = ""

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        super().set_available(channel, available)
        if not self.active:
            self.problem_report = NO_AGENTS

    def command(self) -> Command:
        """Return the paper's command, with the agents."""
        return super().command()._replace(agents=self._team.agents)

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement."""
        self._check(time, state)
        team, was_moving = self._team, self._team.moving
        team.update(time)
        super().observe(time, state)
        # An agent that has just attached pushes for a period before it can be sent on.
        if was_moving or not team.active:
            self.status = self.status._replace(hold=True, request=Cause.NONE)
        return self.status

    def assign(self, cause: str, choice: Choice) -> None:
        """Send the agents to the chosen channels."""
        if not self._team.moving:
            self._team.send(choice.active)
        super().assign(cause, choice._replace(active=self._team.active))

    def _active_scores(self, gradient: Vector) -> list[float]:
        scores, attached = super()._active_scores(gradient), self._team.attached
        return [score * (i in attached) for i, score in zip(self.active, scores, strict=True)]
