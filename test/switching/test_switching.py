"""Every switching solver against the others, and against brute force in exact arithmetic."""

import itertools
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.switching import choice as switching
from multichannel_ctrl.switching.choice import choose_channels, closed_form
from multichannel_ctrl.switching.milp import solve_milp
from multichannel_ctrl.switching.problem import SwitchProblem
from multichannel_ctrl.switching.search import search_places
from multichannel_ctrl.switching.validation import validate

EXACT = [choose_channels, solve_milp]
ALL = [closed_form, *EXACT]


def problem_of(scores, count, **more):
    return SwitchProblem(np.array(scores, float), np.ones(len(scores)), count, **more)


def random_problem(rng, side_constraints):
    """Whole numbers, so that brute force is exact; half the time small ones, which tie."""
    size = int(rng.integers(1, 10))
    top = int(rng.choice([3, 1000]))
    pairs = itertools.combinations(range(size), 2)
    density = rng.choice([0.0, 0.2, 0.6]) * side_constraints
    costly = side_constraints and rng.random() < 0.6
    return SwitchProblem(
        scores=rng.integers(-top, top + 1, size).astype(float),
        limits=rng.integers(1, 4, size).astype(float),
        count=int(rng.integers(1, min(size, 5) + 1)),
        demand=int(rng.integers(-top, 5 * top)) + 0.5,
        bidirectional=rng.random(size) < 0.3 if rng.random() < 0.5 else None,
        available=rng.random(size) < 0.8 if rng.random() < 0.5 else None,
        exclusions=tuple(pair for pair in pairs if rng.random() < density),
        costs=rng.integers(-top, 5 * top, size).astype(float) if costly else None,
    )


def brute_force(problem):
    size = len(problem.scores)
    gains = problem.scores * problem.limits
    if problem.bidirectional is not None:
        gains[problem.bidirectional] = abs(gains[problem.bidirectional])
    usable = [i for i in range(size) if problem.available is None or problem.available[i]]
    allowed = [
        chosen
        for count in range(problem.count + 1)
        for chosen in itertools.combinations(usable, count)
        if not set(itertools.combinations(chosen, 2)) & set(problem.exclusions)
    ]
    supply = np.maximum(gains, 0)
    margins = {
        chosen: supply[list(chosen)].sum() - problem.demand
        for chosen in allowed
        if len(chosen) == len(allowed[-1])
    }
    feasible = [chosen for chosen in margins if margins[chosen] >= 0]
    worth = supply - problem.costs if feasible and problem.costs is not None else supply
    best = min(
        feasible or margins,
        key=lambda s: (-worth[list(s)].sum(), sorted((-worth[i], -gains[i], i) for i in s)),
    )
    return best, margins[best]


def rescaled(problem, scale, rng):
    """The same problem at another scale, with rounding errors in its scores."""
    rounding = 1 + 1e-14 * rng.normal(size=len(problem.scores))
    return problem._replace(
        scores=problem.scores * scale * rounding,
        demand=problem.demand * scale,
        costs=None if problem.costs is None else problem.costs * scale,
    )


def contacts_problem(rng, size, count, reach):
    """Contacts round an outline: neighbours exclude each other, and travel costs."""
    angles = np.linspace(0, 2 * np.pi, size, endpoint=False)
    scores = np.cos(angles - rng.uniform(0, 7)) + 0.5 * np.sin(4 * angles)
    pairs = tuple((i, (i + k) % size) for i in range(size) for k in range(1, reach + 1))
    costs = rng.uniform(0, 0.3) * np.abs(np.sin(count * angles / 2 + rng.uniform(0, 7)))
    return SwitchProblem(scores, np.ones(size), count, exclusions=pairs, costs=costs)


@pytest.mark.parametrize("side_constraints", [False, True])
def test_solvers_match_brute_force_at_every_scale(side_constraints):
    rng = np.random.default_rng(0)
    for _ in range(300):
        problem = random_problem(rng, side_constraints)
        active, margin = brute_force(problem)
        scale = 10.0 ** rng.choice([-150, -40, -10, 0, 10, 150])
        scaled = rescaled(problem, scale, rng)
        validate(scaled)
        for solver in EXACT if side_constraints else ALL:
            choice = solver(scaled)
            assert choice.active == active, (solver, problem)
            assert choice.margin / scale == pytest.approx(margin)


def test_solvers_agree_on_scores_of_very_different_sizes():
    rng = np.random.default_rng(1)
    for _ in range(100):
        scores = rng.normal(size=24) * 10.0 ** rng.integers(-14, 1, 24) + rng.integers(2)
        problem = problem_of(scores, int(rng.integers(1, 25)))
        assert closed_form(problem) == solve_milp(problem)


@pytest.mark.parametrize("solver", ALL)
@pytest.mark.parametrize(
    ("scores", "count", "active"),
    [
        ([0, 0, 0, 0], 2, (0, 1)),
        ([-3, -1, -2, -1], 3, (1, 2, 3)),
        ([-3, 5, -2, -1], 2, (1, 3)),
        ([0.1, 0.3, 0.1 + 0.2], 1, (1,)),
        ([-1e-17, 1, 1e-17], 2, (0, 1)),
        ([1, 1 + 1e-8], 1, (1,)),
    ],
)
def test_highest_scores_come_first_then_lowest_numbers(solver, scores, count, active):
    assert solver(problem_of(scores, count)).active == active


@pytest.mark.parametrize("solver", ALL)
def test_nothing_available_gives_an_empty_set(solver):
    for more in ({}, {"exclusions": ((0, 1),), "costs": np.ones(2)}):
        problem = problem_of([1, 2], 1, demand=3.0, available=np.zeros(2, bool), **more)
        assert solver(problem)[:2] == ((), -3.0)


def test_exact_solvers_beat_the_greedy_set():
    problem = problem_of([4, 5, 4, 1], 2, exclusions=((0, 1), (2, 1)))
    assert closed_form(problem).active == (1, 3)
    assert [solver(problem).active for solver in EXACT] == [(0, 2), (0, 2)]


@pytest.mark.parametrize("solver", EXACT)
@pytest.mark.parametrize(("demand", "active"), [(0.5, (0,)), (1.5, (1,)), (3, (2,)), (9, (2,))])
def test_costs_never_make_a_set_miss_the_demand(solver, demand, active):
    problem = problem_of([1, 2, 3], 1, demand=demand, costs=np.array([0.0, 5.0, 9.0]))
    assert solver(problem).active == active


@pytest.mark.parametrize("solver", ALL)
def test_costs_that_dwarf_the_scores_leave_them_their_order(solver):
    problem = problem_of([1e-150, 3e-150, 2e-150, 9e-150], 2, costs=np.array([1.0, 1, 1, 2]))
    assert solver(problem).active == (1, 2)


def test_search_and_milp_agree_on_many_contacts():
    rng = np.random.default_rng(2)
    for count in (2, 4, 40):
        problem = contacts_problem(rng, 80, count, 3)
        assert choose_channels(problem) == solve_milp(problem)
    tied = problem._replace(scores=np.ones(80), count=12, costs=None)
    assert choose_channels(tied).active == solve_milp(tied).active == tuple(range(0, 48, 4))


def test_a_long_search_hands_over_to_the_milp(monkeypatch):
    problem = contacts_problem(np.random.default_rng(3), 40, 4, 2)
    expected = choose_channels(problem)
    monkeypatch.setattr(switching, "search_places", lambda ranking: search_places(ranking, 2))
    assert choose_channels(problem) == expected


def test_another_process_gives_the_same_answers_in_another_order():
    rng = np.random.default_rng(4)
    problems = [random_problem(rng, True) for _ in range(20)]
    code = (
        "import pickle, sys; from multichannel_ctrl.switching.milp import solve_milp;"
        "pickle.dump([solve_milp(p) for p in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", code],
        input=pickle.dumps(problems[::-1]),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )
    assert pickle.loads(output)[::-1] == [solve_milp(problem) for problem in problems]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"scores": np.array([])}, "scores is empty"),
        ({"scores": np.array([1, np.nan, 3])}, "scores is nan for channel 2"),
        ({"scores": np.full(3, 1e200), "limits": np.full(3, 1e200)}, "score × limit"),
        ({"scores": np.ones((3, 1))}, "scores has shape"),
        ({"limits": np.ones(2)}, "limits has 2 entries; expected 3"),
        ({"limits": [1, 1, 1]}, "NumPy array of numbers"),
        ({"limits": np.array([1, 1, -1.0])}, "limits is -1 for channel 3"),
        ({"count": 0}, "count is 0"),
        ({"count": 4}, "from 1 to 3"),
        ({"count": 1.5}, "whole number"),
        ({"demand": np.inf}, "demand is inf"),
        ({"available": np.ones(3, int)}, "booleans"),
        ({"bidirectional": np.ones(1, bool)}, "bidirectional has 1"),
        ({"costs": np.array([0, np.inf, 0])}, "costs is inf"),
        ({"exclusions": ((0, 3),)}, "channels 1 and 4"),
        ({"exclusions": ((-1, 1),)}, "channels 0 and 2"),
        ({"exclusions": ((1, 1),)}, "two different"),
        ({"exclusions": ((1,),)}, "a pair"),
        ({"context": (np.nan,)}, "context"),
    ],
)
def test_validate_names_the_fault(change, words):
    with pytest.raises(InputError, match=words):
        validate(problem_of([1, 2, 3], 2)._replace(**change))
