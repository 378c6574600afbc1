"""The switch: which channels act next. ranking.py says which set is best."""

from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.ranking import (
    TIE,
    Ranking,
    channel_gains,
    make_choice,
    solve_ranked,
)
from multichannel_ctrl.switching.search import SearchTooLongError, first_places, search_places


def choose_channels(problem: SwitchProblem) -> Choice:
    """Solve the MILP exactly, by the quickest means.

    That is the closed form where there are no side constraints, else a short search, and
    OR-Tools if the search runs long. The problem is not checked: see validation.py.
    """
    if problem.exclusions or problem.costs is not None:
        return solve_ranked(problem, _best_places)
    return closed_form(problem)


def closed_form(problem: SwitchProblem) -> Choice:
    """Take the ``count`` channels with the highest u_max·s, as the proof of Theorem 1 does.

    Without exclusions and costs this is the MILP's solution. With them it is greedy: it never
    takes two channels that exclude each other, but may miss the best set.
    """
    if problem.exclusions or problem.costs is not None:
        return solve_ranked(problem, first_places)
    array = channel_gains(problem)
    ascending = array.argsort(kind="stable")  # The quickest kind for a few dozen.
    if problem.available is not None:
        ascending = ascending[problem.available[ascending]]
    order, gains = ascending.tolist(), array.tolist()
    size = len(order)
    cut = size - problem.count
    if 0 < cut < size:
        top, bottom = gains[order[-1]], -gains[order[0]]
        tie = TIE * (top if top > bottom else bottom)
        if gains[order[cut]] - gains[order[cut - 1]] <= tie:
            # The cut falls in a run of ties: move its lowest numbers above the cut.
            low, high = cut - 1, cut + 1
            while low and gains[order[low]] - gains[order[low - 1]] <= tie:
                low -= 1
            while high < size and gains[order[high]] - gains[order[high - 1]] <= tie:
                high += 1
            order[low:high] = sorted(order[low:high], reverse=True)
    return make_choice(order[cut:] if cut > 0 else order, gains, problem.demand)


def _best_places(ranking: Ranking) -> list[int]:
    try:
        return search_places(ranking)
    except SearchTooLongError:
        from multichannel_ctrl.switching.milp import milp_places  # Slow to import.

        return milp_places(ranking)
