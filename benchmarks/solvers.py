"""The speed of the switch beside CPLEX, and how the switch and the certificate grow with m."""

import argparse
import importlib.util
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle

import numpy as np

from benchmarks.timing import duration, interleaved, print_table
from multichannel_ctrl.certificate.force_bound import certify, spans
from multichannel_ctrl.model.channels import Channel, wrench_matrix
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.switching.choice import choose_channels, closed_form
from multichannel_ctrl.switching.milp import solve_milp
from multichannel_ctrl.switching.problem import SwitchProblem

SIZES = (24, 240, 2400)
LIMIT = 3.0


def cplex_margin(problem: SwitchProblem) -> float:
    """Build the paper's MILP in CPLEX, with one call for all rows, solve it and return ρ."""
    import cplex

    size = len(problem.scores)
    u, z, delta = (list(range(k * size, (k + 1) * size)) for k in range(3))
    rho = 3 * size
    rows, bounds = [], []
    for i, limit in enumerate(problem.limits.tolist()):
        rows.append([[z[i], u[i]], [1, -1]])
        rows.append([[u[i], z[i], delta[i]], [1, -1, limit]])
        rows.append([[z[i], delta[i]], [1, -limit]])
        bounds += [0, limit, 0]
    rows += [[[*z, rho], [*(-problem.scores).tolist(), 1]], [delta, [1] * size]]
    with cplex.Cplex() as model:
        model.set_log_stream(None)
        model.set_results_stream(None)
        model.parameters.threads.set(1)
        model.variables.add(obj=[0] * rho + [-1], types="C" * 2 * size + "B" * size + "C")
        model.linear_constraints.add(
            rows, "L" * (len(rows) - 1) + "E", [*bounds, -problem.demand, problem.count]
        )
        model.solve()
        return float(model.solution.get_values(rho))


def problems_of(columns: Array, count: int) -> list[SwitchProblem]:
    """Return feasible switches for seeded directions of the error."""
    errors = np.random.default_rng(0).normal(size=(16, len(columns)))
    limits = np.full(columns.shape[1], LIMIT)
    return [
        SwitchProblem(scores, limits, count, LIMIT * scores.max() / 2)
        for scores in errors @ columns
    ]


def in_turn(
    solver: Callable[[SwitchProblem], object], problems: Sequence[SwitchProblem]
) -> Callable[[], object]:
    """Return a call that solves the next of the problems."""
    return map(solver, cycle(problems)).__next__


def random_layout(dimension: int, size: int) -> Array:
    """Return B for thrusters at seeded places in a 1 m box, in opposed pairs."""
    rng = np.random.default_rng(0)
    places = rng.uniform(-0.5, 0.5, (size // 2, dimension))
    directions = rng.normal(size=places.shape)
    channels = [
        Channel(tuple(place), tuple(sign * direction), LIMIT)
        for place, direction in zip(places, directions, strict=True)
        for sign in (1, -1)
    ]
    return wrench_matrix(channels, [0.0] * dimension)


def beside_cplex(rounds: int) -> Iterator[list[object]]:
    """Time the three solvers on the paper's square and cube, once they agree on ρ."""
    solvers = {"cplex": cplex_margin, "closed": closed_form, "milp": solve_milp}
    for name in ("square", "cube"):
        scenario = load_scenario(name)
        columns = wrench_matrix(scenario.channels, scenario.body.center_of_mass)
        for count in (1, 4):
            problems = problems_of(columns, count)
            for problem in problems:
                ours = closed_form(problem)
                if ours != solve_milp(problem) or not math.isclose(
                    ours.margin, cplex_margin(problem), rel_tol=1e-3
                ):
                    raise RuntimeError(f"The solvers disagree on {problem}.")
            seconds = interleaved({k: in_turn(f, problems) for k, f in solvers.items()}, rounds)
            row: list[object] = [columns.shape[1], count, duration(seconds["cplex"])]
            for key in ("closed", "milp"):
                row += [duration(seconds[key]), f"{seconds['cplex'] / seconds[key]:.0f}×"]
            yield row


def with_neighbours_excluded(problem: SwitchProblem) -> SwitchProblem:
    """Make each channel exclude the three before and after it, and give it a seeded cost."""
    size = len(problem.scores)
    pairs = tuple((i, (i + step) % size) for i in range(size) for step in (1, 2, 3))
    return problem._replace(exclusions=pairs, costs=np.random.default_rng(0).random(size))


def switch_growth(rounds: int) -> Iterator[list[object]]:
    """Time a switch of four channels out of m."""
    calls = {}
    for size in SIZES:
        plain = problems_of(random_layout(3, size), 4)
        constrained = [with_neighbours_excluded(problem) for problem in plain]
        calls[f"closed {size}"] = in_turn(closed_form, plain)
        calls[f"milp {size}"] = in_turn(solve_milp, plain)
        calls[f"search {size}"] = in_turn(choose_channels, constrained)
    seconds = interleaved(calls, rounds)
    first = SIZES[0]
    for size in SIZES:
        yield [
            size,
            duration(seconds[f"closed {size}"]),
            f"{seconds[f'closed {size}'] / seconds[f'closed {first}']:.1f}×",
            f"{size * math.log(size) / (first * math.log(first)):.0f}×",
            duration(seconds[f"milp {size}"]),
            duration(seconds[f"search {size}"]),
        ]


def certificate_growth(rounds: int) -> Iterator[list[object]]:
    """Time the span test, and the whole certificate for n_a = 4."""
    for dimension in (2, 3):
        for size in SIZES:
            columns = random_layout(dimension, size)
            whole = partial(certify, columns, LIMIT, 4, 1.0)
            seconds = interleaved({"span": partial(spans, columns), "whole": whole}, rounds)
            result = whole()
            values = [
                f"{'' if d.exact else '≥ '}{d.value:.3f}" for d in (result.single, result.together)
            ]
            yield [len(columns), size, *map(duration, seconds.values()), *values]


def main(argv: list[str] | None = None) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer rounds, so noisier figures")
    rounds = 5 if parser.parse_args(argv).quick else 41
    if importlib.util.find_spec("cplex"):
        print_table(
            "A switch beside CPLEX",
            ["m", "n_a", "CPLEX", "closed form", "faster by", "OR-Tools", "faster by"],
            beside_cplex(rounds),
        )
    else:
        print("The comparison with CPLEX is left out: it needs `pip install cplex`.\n")
    print_table(
        "A switch as m grows",
        ["m", "closed form", "growth", "m log m", "OR-Tools", "with exclusions and costs"],
        switch_growth(rounds),
    )
    print_table(
        "The certificate as m grows",
        ["n", "m", "span test", "certificate", "d₁", "d"],
        certificate_growth(rounds // 5),
    )


if __name__ == "__main__":
    main()
