"""Switches of the default law beside the paper's, with the same gains and goals."""

import argparse
from collections.abc import Sequence

from benchmarks.flights import changed, fly, seeded
from benchmarks.timing import print_table
from multichannel_ctrl.scenario import load_scenario

CASES = (("square", 1), ("cube", 1), ("square", 2), ("cube", 2), ("cube", 4))
REACH = 1.5
"""Metres: about the distance of the paper's goals."""


def compare(name: str, count: int, seeds: range) -> list[object]:
    """Return one row: both laws on the same goals."""
    base = changed(load_scenario(name), active_channels=count)
    goals = [seeded(base, seed, REACH) for seed in seeds]
    paper, ours = (
        [fly(changed(goal, controller={"law": law})) for goal in goals]
        for law in ("paper", "default")
    )
    before, after = (sum(flight.switches for flight in flights) for flights in (paper, ours))
    return [
        f"{name}, n_a = {count}",
        before,
        after,
        f"{after / before:.2f}",
        f"{sum(f.impulse for f in ours) / sum(f.impulse for f in paper):.2f}",
        *(" / ".join(cells) for cells in zip(*map(_verdicts, (paper, ours)), strict=True)),
    ]


def main(argv: Sequence[str] = ()) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 goals, not 50")
    parser.add_argument("--goals", type=int, default=50, help="how many goals")
    options = parser.parse_args(argv)
    seeds = range(1000, 1000 + (2 if options.quick else options.goals))
    print_table(
        f"Switches, summed over {len(seeds)} goals",
        [
            "case",
            "paper's law",
            "default law",
            "ratio",
            "impulse ratio",
            "within 1% of the envelope, paper / default",
            "arrived, paper / default",
        ],
        (compare(*case, seeds) for case in CASES),
    )


def _verdicts(flights: list) -> tuple[str, str]:
    return (
        str(sum(flight.excess <= 1.01 for flight in flights)),
        str(sum(flight.arrival < float("inf") for flight in flights)),
    )
