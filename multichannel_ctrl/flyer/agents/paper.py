"""The paper's law with agents. It does not foresee their moves, so its theorems do not hold."""

from collections.abc import Sequence

from multichannel_ctrl.flyer.agents.base import TeamController
from multichannel_ctrl.flyer.paper_law import PaperFlyer
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice
from multichannel_ctrl.switching.trigger import Status


class PaperWithAgents(TeamController, PaperFlyer):
    """As in the paper's Theorem 4, no event fires during a move. Agents that stay go on pushing."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int]) -> None:
        self._set_up_team(scenario, active)
        super().__init__(scenario, vehicle, active)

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
