"""A free-flyer with a lying sensor, with wrong wiring, and with a healthy body's imperfections."""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from statistics import median

import numpy as np

from benchmarks.flights import changed, seeded
from benchmarks.lab import turned
from benchmarks.supervision_cases import Account, Lie, account, bodies, imperfect, miswired
from benchmarks.timing import print_table
from multichannel_ctrl import Scenario, State

FIRST_SEED = 1000
BODIES = bodies()
REAL = 4
"""How many of the bodies are real platforms. The others are flown with n_a up to 4 in turn."""
LIE_FROM = 8.0
LONGEST = 150.0
"""The seconds that a run may take to arrive."""
Row = list[object]


def body(seed: int, fewest: int) -> tuple[str, Scenario]:
    """Return the bodies in turn, the invented ones with at least so many active channels."""
    turn, index = divmod(seed, len(BODIES))
    name, scenario = list(BODIES.items())[index]
    if index >= REAL:
        scenario = changed(scenario, active_channels=fewest + turn % (5 - fewest))
    return name, changed(scenario, simulation={"duration": LONGEST})


def lies(scenario: Scenario, seed: int) -> Iterator[tuple[str, Lie]]:
    """Yield the bad samples, and the seconds of nonsense, that begin at :data:`LIE_FROM`."""
    random, axes = np.random.default_rng(seed), 2 if scenario.planar else 3
    origin = (0.0,) * 3 if scenario.planar else (0.0,) * 6 + (1.0,)

    def nonsense(state: State) -> State:
        pose = turned(state.pose, random.uniform(-2.0, 2.0, 3))
        return State([*random.uniform(-3.0, 3.0, axes).tolist(), *pose[axes:]])

    for name, seconds, lie in (
        ("one pose turned by 178°", 0.0, lambda s: State(turned(s.pose, (0.0, 0.0, 3.107)))),
        ("one pose 0.3 m off", 0.0, lambda s: State([s.pose[0] + 0.3, *s.pose[1:]], s.twist)),
        ("one spin of 126 rad/s", 0.0, lambda s: State(s.pose, [*s.twist[:-1], 126.0])),
        ("the origin for 1 s", 1.0, lambda s: State(origin, s.twist)),
        ("random poses for 1 s", 1.0, nonsense),
    ):
        end = LIE_FROM + max(seconds, scenario.period) - 1e-6
        yield name, lambda t, s, lie=lie, end=end: lie(s) if LIE_FROM - 1e-6 <= t < end else s


def bad_samples(seeds: range) -> Iterator[Row]:
    """Yield a row for each lie that is told to a body that holds a seeded pose."""
    runs = defaultdict(list)
    for seed in seeds:
        scenario = seeded(body(seed, 2)[1], seed)
        scenario = changed(scenario, start=scenario.goal, simulation={"duration": 2.0 * LIE_FROM})
        for name, lie in lies(scenario, seed):
            runs[name].append(account(scenario, lie, watch_from=LIE_FROM))
    for name, some in runs.items():
        reported = sum(bool(run.said("dropped")) for run in some)
        yield [name, len(some), f"{max(run.stray for run in some):.2f}", reported]


def mistakes(seeds: range) -> Iterator[Row]:
    """Yield a row for each kind of mistake, and one for all."""
    runs: dict[str, list[tuple[Account, bool]]] = defaultdict(list)
    for seed in seeds:
        name, base = body(seed, 1)
        scenario, lie, mistake = miswired(base, seed)
        run, kind = account(scenario, lie, hold=10.0), mistake.partition(":")[0]
        cause = run.report.partition("Less likely")[0]
        named = "axes" in cause if kind == "axes" else "channel" in cause
        for label in (kind, "all"):
            runs[label].append((run, named))
        if not _safe(run):
            print(f"<!-- seed {seed}, {name}, {mistake}: {run} -->", flush=True)
    for label in ("wiring", "axes", "all"):
        stops = [(run, named) for run, named in runs[label] if run.stop < inf]
        times = [run.stop for run, _ in stops] or [0.0]
        yield [
            label,
            f"{sum(_safe(run) for run, _ in runs[label])} of {len(runs[label])}",
            len(runs[label]) - len(stops),
            f"{median(times):.1f} / {max(times):.1f}",
            f"{max((run.speed for run, _ in stops), default=0.0):.2f}",
            f"{max((run.spin for run, _ in stops), default=0.0):.2f}",
            f"{sum(named for _, named in stops)} of {len(stops)}",
        ]


def _safe(run: Account) -> bool:
    if run.stop == inf:
        return run.arrival < inf
    return run.stop <= 30.0 and run.speed < 0.2 and run.spin < 1.5


def healthy(seeds: range) -> Iterator[Row]:
    """Yield a row for each body, and one for all."""
    counts = {name: np.zeros(5, int) for name in (*BODIES, "all")}
    for seed in seeds:
        name, base = body(seed, 2)
        scenario, flaws = imperfect(base, seed)
        secrets = scenario.simulation
        events = [event.time for event in (*secrets.faults.shoves, *secrets.failures)]
        run = account(scenario, watch_from=max(events, default=0.0), hold=5.0)
        lost = len(run.lost - {failure.channel for failure in secrets.failures})
        # A layout with no thruster to spare cannot do without a dead one.
        no_span = "do not span" in run.report and not lost
        outcome = 1, run.stop < inf, lost, run.arrival < inf, no_span and run.arrival == inf
        counts[name] += outcome
        counts["all"] += outcome
        if run.stop < inf or lost or not (run.arrival < inf or no_span):
            print(f"<!-- seed {seed}, {name}, {flaws}: {run} -->", flush=True)
    for name, count in counts.items():
        yield [name, *count]


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables. A comment before each gives the runs that failed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4 runs a table")
    quick = parser.parse_args(argv).quick
    for title, rows, count, columns in (
        (
            "Bad samples while holding",
            bad_samples,
            len(BODIES),
            ["lie", "runs", "worst error, in tolerances", "reported"],
        ),
        (
            "Miswirings and axis mistakes",
            mistakes,
            200,
            [
                *("mistake", "arrived, or stopped in time", "not stopped"),
                *("stop, s: median / latest", "most m/s", "most rad/s", "right kind of cause"),
            ],
        ),
        (
            "Healthy runs",
            healthy,
            1000,
            ["body", "runs", "false stops", "healthy channels lost", "arrived", "no span left"],
        ),
    ):
        seeds = range(FIRST_SEED, FIRST_SEED + (4 if quick else count))
        print_table(title, columns, list(rows(seeds)))
