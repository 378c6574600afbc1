"""A controller that hands everything on to a law."""

from collections.abc import Sequence

from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Controller
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status


class Wrapper(Controller):
    """All of :class:`Controller` but ``observe`` and ``command``, with the law's attributes.

    Attributes:
        law: The controller within.
    """

    def __init__(self, law: Controller) -> None:
        self.law, self.channels = law, law.channels
        self._copy()

    def set_goal(self, pose: Vector) -> None:
        """See :class:`Controller`."""
        self.law.set_goal(pose)
        self._new_goal()

    def set_reference(self, reference: Reference) -> None:
        """See :class:`Controller`."""
        self.law.set_reference(reference)
        self._new_goal()

    def cancel(self, pose: Vector) -> None:
        """See :class:`Controller`."""
        self.law.cancel(pose)
        self._copy()

    def set_available(self, channel: int, available: bool) -> None:
        """See :class:`Controller`."""
        self.law.set_available(channel, available)
        self._copy()

    def set_agent_available(self, agent: int, available: bool) -> None:
        """See :class:`Controller`."""
        self.law.set_agent_available(agent, available)
        self._copy()

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """See :class:`Controller`."""
        self.law.set_obstacles(obstacles)
        self._copy()

    def set_map(self, grid: OccupancyMap | None) -> None:
        """See :class:`Controller`."""
        self.law.set_map(grid)
        self._copy()

    def set_time_factor(self, time_factor: float | None) -> None:
        """See :class:`Controller`."""
        self.law.set_time_factor(time_factor)

    def reset(self) -> None:
        """See :class:`Controller`."""
        self.law.reset()
        self._copy()

    def scores(self) -> Array:
        """See :class:`Controller`."""
        return self.law.scores()

    def problem(self) -> SwitchProblem:
        """See :class:`Controller`."""
        return self.law.problem()

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """See :class:`Controller`."""
        return self.law.choose(problem, solver, seconds)

    def assign(self, cause: str, choice: Choice) -> None:
        """See :class:`Controller`."""
        self.law.assign(cause, choice)
        self._mirror()

    def _new_goal(self) -> None:
        self._copy()

    def _mirror(self) -> Status:
        """Take over the law's attributes, and return its status."""
        self.status = self.law.status
        self._copy()
        return self.status

    def _copy(self) -> None:
        law = self.law
        self.active, self.available, self.at_goal = law.active, law.available, law.at_goal
        self.finished, self.problem_report = law.finished, law.problem_report
