"""The search that tunes the PD and the MPC, and what more of it would gain them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from math import inf, sqrt, tau

import numpy as np

from benchmarks.rivals import Mpc, Pd, fly, warm_mpc_step
from benchmarks.timing import duration, print_table
from multichannel_ctrl import Scenario, load_scenario

TUNING_PACES = (1.9, 1.4, 2.3)


def _moves(count: int) -> Iterator[Scenario]:
    """Yield planar moves of 1 to 2.5 m, on seeds that no other benchmark uses."""
    atmos = load_scenario("atmos")
    for seed in range(9000, 9000 + count):
        far, bearing, yaw = np.random.default_rng(seed).uniform([1, 0, -np.pi], [2.5, tau, np.pi])
        goal = (far * np.cos(bearing), far * np.sin(bearing), yaw)
        yield replace(atmos, goal=goal, simulation=replace(atmos.simulation, seed=seed))


def _waste(kind: type[Pd | Mpc], moves: list[Scenario], settings: Sequence[float]) -> float:
    """Return the mean of the impulse over that of a point mass in the same time, at three paces.

    A flight that is far from its pace is marked down, or the search would only slow down.
    """
    wastes = []
    for move, pace in zip(moves, cycle(TUNING_PACES)):
        rival = kind(move, pace, settings)
        seconds, impulse = fly(move, rival)
        if seconds == inf:
            wastes.append(10.0)
            continue
        coast = sqrt(max(seconds**2 - rival.least_time**2, 0.0))
        off_pace = np.log(seconds / (pace * rival.least_time))
        least = move.body.mass * rival.acceleration * (seconds - coast)
        wastes.append(impulse / least * (1.0 + 3.0 * off_pace**2))
    return float(np.mean(wastes))


def tune(
    kind: type[Pd | Mpc], moves: list[Scenario], trials: int
) -> tuple[list[float], float, float]:
    """Search at random about the settings in use. Return the best, its waste, and theirs."""
    rng, best = np.random.default_rng(0), np.array(kind.TUNED)
    least = first = _waste(kind, moves, kind.TUNED)
    for _ in range(trials):
        changes = rng.normal(0.0, rng.choice([0.2, 0.8]), len(best)) * (rng.random(len(best)) < 0.5)
        tried = best * np.exp(changes)
        if _waste(kind, moves[:2], [*tried]) < 1.15 * least:
            waste = _waste(kind, moves, [*tried])
            if waste < least:
                best, least = tried, waste
    return [float(f"{value:.3g}") for value in best], least, first


def main(argv: list[str]) -> int:
    """Print what a further search would gain each rival, and the time of a warm MPC step."""
    moves, trials = list(_moves(6)), 5 if "--quick" in argv else 60
    rows = (
        [kind.__name__, f"{first:.2f}", f"{least:.2f}", settings]
        for kind in (Pd, Mpc)
        for settings, least, first in [tune(kind, moves, trials)]
    )
    header = ["rival", "impulse over a point mass's", f"after {trials} more trials", "with"]
    print_table("Tuning of the rivals", header, rows)
    print(f"A warm MPC step takes {duration(warm_mpc_step(moves[0]))}.")
    return 0
