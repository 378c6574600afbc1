"""The paper's big-M switching MILP, in OR-Tools.

    maximise    ρ − costsᵀδ,  where ρ = Σ u_max_i s_i z_i − r ≥ 0
    subject to  z_i ≤ u_i,  u_i − z_i ≤ 1 − δ_i,  0 ≤ z_i ≤ δ_i    (so z_i = u_i δ_i)
                Σ δ_i = n_a,  and δ_i + δ_j ≤ 1 for each exclusion

u and z are fractions of each limit, signed so that they help where a channel also pulls. The
coefficients are the whole numbers of ranking.py, since solvers take tiny scores for zero.

Without side constraints every corner of the relaxation is whole, so the simplex solver GLOP
settles the MILP at its root. Otherwise CP-SAT solves it, in exact arithmetic. Each call builds
its own model and uses one thread, so an answer never depends on an earlier one.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from ortools.linear_solver import linear_solver_pb2 as messages
from ortools.linear_solver import pywraplp

from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.ranking import Ranking, solve_ranked

_GLOP = {
    "solver_type": "GLOP_LINEAR_PROGRAMMING",
    "solver_specific_parameters": "use_preprocessing:false use_scaling:false",
}
_CP_SAT = {
    "solver_type": "SAT_INTEGER_PROGRAMMING",
    "solver_specific_parameters": (
        "num_workers:1 catch_sigint_signal:false linearization_level:2 "
        "symmetry_level:0 cp_model_probing_level:0 max_presolve_iterations:1"
    ),
}
_TIE_BITS = 24  # Places whose ties one solve settles.


def solve_milp(problem: SwitchProblem) -> Choice:
    """Solve the switching problem with OR-Tools. The set is that of ``choose_channels``."""
    return solve_ranked(problem, milp_places)


def milp_places(ranking: Ranking) -> list[int]:
    """Return the best places of a ranking."""
    if not ranking.wanted:
        return []
    if not len(ranking.conflicts) and not ranking.need:
        program = _Program(ranking)
        size = len(ranking.worth)
        program.maximise([worth * size - place for place, worth in enumerate(ranking.worth)])
        if places := program.solve(_GLOP):
            return places
    program = _Program(ranking)
    program.maximise(ranking.worth)
    if places := program.solve(_CP_SAT):
        return _first_of_ties(program, places)
    return milp_places(ranking._replace(wanted=_most_places(ranking)))


def _most_places(ranking: Ranking) -> int:
    """Return how many places can be chosen, where ``wanted`` cannot."""
    program = _Program(ranking, least=0)
    program.maximise([1] * len(ranking.worth))
    most = len(program.solve(_CP_SAT))
    if not 0 < most < ranking.wanted:
        raise RuntimeError(f"OR-Tools did not solve a switch of {len(ranking.worth)} channels.")
    return most


def _first_of_ties(program: "_Program", places: list[int]) -> list[int]:
    """Return the most preferred of the sets that tie with an optimal one."""
    worth, count = program.ranking.worth, len(places)
    every = range(len(worth))
    if places[-1] == count - 1:
        return places
    program.constrain(every, worth, lower_bound=sum(worth[place] for place in places) - count)
    another = program.constrain(places, [1] * count, upper_bound=count - 1)
    if not program.solve(_CP_SAT):
        return places
    another.upper_bound = count
    for start in every[::_TIE_BITS]:
        if start > places[-1]:
            break
        # A place outweighs all later ones together.
        block = every[start : start + _TIE_BITS]
        program.maximise([1 << block[-1] - place if place in block else 0 for place in every])
        places = program.solve(_CP_SAT)
        for place in block:
            chosen = place in places
            program.constrain([place], [1], lower_bound=chosen, upper_bound=chosen)
    return places


class _Program:
    """The MILP of one ranking. Its variables are all δ, then all z, then all u."""

    def __init__(self, ranking: Ranking, least: int | None = None) -> None:
        self.ranking = ranking
        self.size = size = len(ranking.worth)
        self.model = messages.MPModelProto.FromString(_big_m_rows(size))
        least = ranking.wanted if least is None else least
        self.constrain(range(size), [1] * size, lower_bound=least, upper_bound=ranking.wanted)
        for pair in ranking.conflicts.tolist():
            self.constrain(pair, [1, 1], upper_bound=1)
        if ranking.need:
            self.constrain(range(size, 2 * size), ranking.supply, lower_bound=ranking.need)

    def constrain(self, variables: Iterable[int], weights: Sequence[int], **bounds: float) -> Any:
        """Add and return a linear constraint."""
        return self.model.constraint.add(var_index=variables, coefficient=weights, **bounds)

    def maximise(self, values: Sequence[int]) -> None:
        """Make each place count for its value: its supply through z, the rest through δ."""
        variables = self.model.variable
        for place, (value, supply) in enumerate(zip(values, self.ranking.supply, strict=True)):
            earned = min(supply, max(value, 0))
            variables[place].objective_coefficient = value - earned
            variables[self.size + place].objective_coefficient = earned

    def solve(self, solver: dict[str, str]) -> list[int]:
        """Return the places of an optimal solution; none if there is no whole one."""
        response = messages.MPSolutionResponse()
        request = messages.MPModelRequest(model=self.model, **solver)
        pywraplp.Solver.SolveWithProto(request, response)
        delta = response.variable_value[: self.size]
        if response.status != messages.MPSOLVER_OPTIMAL or any(0.01 < x < 0.99 for x in delta):
            return []
        return [place for place, chosen in enumerate(delta) if chosen > 0.5]


@lru_cache(maxsize=16)
def _big_m_rows(size: int) -> bytes:
    """Return the part of the model that depends on its size alone.

    u and z are marked whole for CP-SAT. That loses nothing: full force is always optimal.
    """
    model = messages.MPModelProto(maximize=True)
    for _ in range(3 * size):
        model.variable.add(lower_bound=0, upper_bound=1, is_integer=True)
    for delta in range(size):
        z, u = size + delta, 2 * size + delta
        model.constraint.add(var_index=[z, u], coefficient=[1, -1], upper_bound=0)
        model.constraint.add(var_index=[u, z, delta], coefficient=[1, -1, 1], upper_bound=1)
        model.constraint.add(var_index=[z, delta], coefficient=[1, -1], upper_bound=0)
    return bytes(model.SerializeToString())
