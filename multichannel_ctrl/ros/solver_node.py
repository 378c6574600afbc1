"""``milp_solver``: OR-Tools as a service."""

import warnings
from math import isfinite
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.ros.messages import doubles, numbered, read_problem, to_delta
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.settings import SOLVER
from multichannel_ctrl.switching.milp import solve_milp
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.validation import validate
from multichannel_ctrl_interfaces.srv import SolveSwitching

_WAKE_SECONDS = 0.2  # Python sees a signal only when the executor wakes.


class MilpSolver(GraphNode):
    """Serves ``solve_switching``. An answer depends on its request and the scenario alone."""

    def __init__(self, **options: Any) -> None:
        super().__init__(SOLVER, **options)
        self._law = make_controller(self.load_scenario()) if self.settings.scenario else None
        self.create_service(SolveSwitching, "solve_switching", self._serve)
        # The caller has ended, as the trigger does at Ctrl-C with a call under way.
        warnings.filterwarnings("ignore", "failed to send response")
        self.every(_WAKE_SECONDS, lambda: None)

    def _serve(
        self, request: SolveSwitching.Request, response: SolveSwitching.Response
    ) -> SolveSwitching.Response:
        try:
            problem = read_problem(request.problem)
            validate(problem)
            choice = self._solve(problem, request.problem.seconds)
        except InputError as error:
            response.message = str(error)
            return response
        response.success = True
        response.channels = numbered(choice.active)
        response.delta = to_delta(choice.active, len(problem.scores))
        response.rho, response.plan = float(choice.margin), doubles(choice.plan)
        return response

    def _solve(self, problem: SwitchProblem, seconds: float) -> Choice:
        if not (problem.context and self._law):
            return solve_milp(problem)
        if not (isfinite(seconds) and seconds >= 0.0):
            raise InputError(f"seconds is {seconds:g}; expected 0 or more")
        try:
            return self._law.choose(problem, solve_milp, seconds or None)
        except (ValueError, IndexError) as error:
            raise InputError(
                f"the context does not fit {self.settings.scenario} ({error}); leave it empty, "
                "or give the solver the controller's parameters"
            ) from None
