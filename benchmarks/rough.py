"""A free-flyer in real conditions, beside a plain controller at the best of four bandwidths."""

import argparse
import hashlib
import json
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import islice
from math import inf
from multiprocessing import Pool
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.conditions import Conditions
from benchmarks.plain import BANDWIDTHS, Plain
from benchmarks.rough_cases import (
    Case,
    Effort,
    Result,
    broken_case,
    case,
    judge,
    recorded_case,
    rov_cases,
)
from benchmarks.supervision_cases import Lie, miswired
from benchmarks.timing import print_table
from multichannel_ctrl import Scenario

RUNS = {"a": 500, "b": 200, "c": 200, "d": 100, "e": 3}
"""The tables, and the runs that each has unless told otherwise."""

SOURCES = ("authority", "conditions", "lab", "plain", "rough_cases")
"""The modules on which the plain controller's results depend. An edit makes the cache stale."""

Row = list[object]
Mapper = Callable[..., Iterable]


class Run(NamedTuple):
    """One case, with our result and the plain controller's at each bandwidth, if it flew."""

    seed: int
    label: str
    scenario: Scenario
    ours: Result
    plain: list[Result]

    @property
    def rival(self) -> Result | None:
        """The plain controller that holds on the least impulse, if any holds."""
        holders = [result for result in self.plain if result.held]
        return min(holders, key=lambda result: result.whole.impulse, default=None)


class Cache:
    """The plain controller's results, kept as a line of JSON for each case if a file is named."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        lines = path.read_text("utf-8").splitlines() if path and path.exists() else []
        self._known = dict(map(json.loads, lines))
        folder = Path(__file__).parent
        self._sources = b"".join((folder / f"{name}.py").read_bytes() for name in SOURCES)

    def get(self, flown: Case) -> list[Result] | None:
        """Return the results of a case, if they are known."""
        rows = self._known.get(self._key(flown))
        return rows and [
            Result(*row[:4], Effort(*row[4]), Effort(*row[5]), *row[6:]) for row in rows
        ]

    def put(self, flown: Case, results: list[Result]) -> None:
        """Keep the results of a case."""
        key = self._key(flown)
        if self._path and key not in self._known:
            self._known[key] = results
            with self._path.open("a", encoding="utf-8") as file:
                print(json.dumps([key, results]), file=file)

    def _key(self, flown: Case) -> str:
        label, scenario, conditions = flown
        facts = label, conditions, scenario.body, scenario.channels, scenario.actuators
        facts += scenario.start, scenario.goal, scenario.tolerance, scenario.period
        return hashlib.sha256(self._sources + repr(facts).encode()).hexdigest()


def plain_results(scenario: Scenario, conditions: Conditions) -> list[Result]:
    """Return the plain controller's result at each bandwidth."""
    return [judge(scenario, conditions, Plain(scenario, k)) for k in BANDWIDTHS]


def _ours(scenario: Scenario, conditions: Conditions, lie: Lie | None = None) -> Result:
    """Judge the package's controller. An exception fails that run, and is printed with it."""
    try:
        return judge(scenario, conditions, lie=lie)
    except Exception as error:
        return Result(raised=repr(error))


def _fly(job: tuple[int, Case, list[Result] | None]) -> Run:
    seed, (label, scenario, conditions), plain = job
    if plain is None:
        plain = plain_results(scenario, conditions)
    return Run(seed, label, scenario, _ours(scenario, conditions), plain)


def _fly_miswired(seed: int) -> Run:
    label, base, conditions = case(seed)
    scenario, lie, mistake = miswired(base, seed)
    label = label.rpartition(", ")[0] + (", pose only" if scenario.simulation.pose_only else "")
    return Run(seed, f"{label}; {mistake}", scenario, _ours(scenario, conditions, lie), [])


def _cases(make: Callable[[int], Case | None], runs: int) -> list[tuple[int, Case]]:
    """Return the first cases that exist, with their seeds. Most seeds have one, or else none do."""
    made = ((seed, make(seed)) for seed in range(20 * runs))
    return list(islice(((seed, flown) for seed, flown in made if flown), runs))


def _compared(cases: list[tuple[int, Case]], each: Mapper, cache: Cache) -> Iterator[Run]:
    jobs = [(seed, flown, cache.get(flown)) for seed, flown in cases]
    for (_, flown), run in zip(cases, each(_fly, jobs), strict=True):
        cache.put(flown, run.plain)
        yield run


def _comment(run: Run) -> None:
    ours = run.ours
    facts = [f"inside {ours.inside:.0%}, worst {ours.worst:.2f}"]
    if run.plain:
        holders = [k for k, result in zip(BANDWIDTHS, run.plain, strict=True) if result.held]
        facts.append(f"plain holds at {holders}")
    if ours.stop < inf:
        facts.append(f"stopped at {ours.stop:.1f} s, {ours.speed:.2f} m/s, {ours.spin:.2f} rad/s")
    if ours.lost:
        facts.append(f"lost channels {[index + 1 for index in ours.lost]}")
    if ours.raised:
        facts.append(f"raised {ours.raised}")
    facts += [f"{time:.1f} s: {text[:120]}" for time, text in ours.notices[:3]]
    print(f"<!-- seed {run.seed}, {run.label}: {'; '.join(facts)} -->", flush=True)


def _ratios(runs: list[Run], stretch: str) -> str:
    """Return the geometric means of our impulse and starts over the rival's, where both hold.

    Either may be zero, so each side is charged one more start, and 10 ms of one thruster.
    """
    impulses, starts = [], []
    for run in runs:
        if run.rival and run.ours.held:
            ours, rival = getattr(run.ours, stretch), getattr(run.rival, stretch)
            pulse = 0.01 * run.scenario.channels[0].max_force
            impulses.append((ours.impulse + pulse) / (rival.impulse + pulse))
            starts.append((ours.starts + 1) / (rival.starts + 1))
    return f"{geometric_mean(impulses):.2f} / {geometric_mean(starts):.2f}" if starts else "-"


def holding(title: str, runs: Iterable[Run], group: Callable[[str], str]) -> None:
    """Print how often each controller holds and at what cost, by a part of the label and in all."""
    groups = defaultdict(list)
    for run in runs:
        groups[group(run.label)].append(run)
        ours = run.ours
        if (run.rival and not ours.held) or ours.stop < inf or ours.lost or ours.raised:
            _comment(run)
    groups["all"] = [run for some in groups.values() for run in some]
    header = [
        *("case", "runs", "plain holds", "we hold in those", "we hold in all"),
        *("impulse / starts, over plain", "the same, holding"),
        *("stops", "healthy channels lost", "runs with a notice", "raised"),
    ]
    rows = [
        [
            name,
            len(some),
            sum(bool(run.rival) for run in some),
            sum(bool(run.rival) and run.ours.held for run in some),
            sum(run.ours.held for run in some),
            _ratios(some, "whole"),
            _ratios(some, "holding"),
            sum(run.ours.stop < inf for run in some),
            sum(len(run.ours.lost) for run in some),
            sum(bool(run.ours.notices) for run in some),
            sum(bool(run.ours.raised) for run in some),
        ]
        for name, some in groups.items()
    ]
    print_table(title, header, rows)


def _stopped_safely(result: Result) -> bool:
    return result.stop <= 30.0 and result.speed < 0.3 and result.spin < 1.5


def mistakes(runs: Iterable[Run]) -> None:
    """Print how many wirings and axis mistakes are stopped in time. A harmless one may hold."""
    groups: dict[str, list[Result]] = {"wiring": [], "axes": [], "all": []}
    for run in runs:
        groups["axes" if "; axes: " in run.label else "wiring"].append(run.ours)
        groups["all"].append(run.ours)
        if not _stopped_safely(run.ours):
            _comment(run)
    header = [
        *("mistake", "runs", "stopped in time", "stopped late or fast", "held instead", "neither"),
        *("stop, s: median / latest", "most m/s", "most rad/s"),
    ]
    rows = []
    for name, some in groups.items():
        times = [result.stop for result in some if result.stop < inf]
        safe = sum(map(_stopped_safely, some))
        held = sum(result.held for result in some)
        rows.append(
            [
                *(name, len(some), safe, len(times) - safe, held, len(some) - len(times) - held),
                f"{median(times):.1f} / {max(times):.1f}" if times else "-",
                f"{max((result.speed for result in some), default=0.0):.2f}",
                f"{max((result.spin for result in some), default=0.0):.2f}",
            ]
        )
    print_table("Miswirings and axis mistakes in real conditions", header, rows)


def failures(runs: Iterable[Run]) -> None:
    """Print how many dead and stuck thrusters are named in a notice, and how many bodies hold."""
    groups = defaultdict(list)
    for run in runs:
        ours, secrets = run.ours, run.scenario.simulation
        stuck = bool(secrets.faults.stuck)
        fault = (secrets.faults.stuck or secrets.failures)[0]
        number = re.compile(rf"channel {fault.channel + 1}\b")
        said = [text for time, text in ours.notices if time >= fault.time and number.search(text)]
        if stuck:
            found = any("stuck" in text for text in said)
        else:
            found = bool(said) and fault.channel in ours.lost
        finished = ours.stop == inf and not ours.raised
        unused = finished and not stuck and ours.last_fired[fault.channel] < fault.time
        lost = len(set(ours.lost) - {fault.channel})
        outcome = 1, found, unused, ours.held, ours.stop < inf, lost
        groups["sticks" if stuck else "dies"].append(outcome)
        if not (found or unused) or not ours.held or lost:
            _comment(run)
    groups["all"] = [outcome for some in groups.values() for outcome in some]
    header = ["a thruster", "runs", "found", "never fired again", "arrived and held", "stops"]
    rows = [[name, *map(sum, zip(*some, strict=True))] for name, some in groups.items()]
    print_table("Failed thrusters in real conditions", [*header, "healthy channels lost"], rows)


def rov(runs: Iterable[Run]) -> None:
    """Print what it costs the bundled ROV to hold its goal."""
    rows: list[Row] = []
    for run in runs:
        if not run.ours.held:
            _comment(run)
        rival = run.rival or min(run.plain, key=lambda result: result.rms)
        plain = f"plain, k = {BANDWIDTHS[run.plain.index(rival)]}"
        for name, result in (("ours", run.ours), (plain, rival)):
            impulse, starts, switch_rate = result.holding
            figures = f"{result.worst:.2f}", f"{switch_rate:.1f}", starts, f"{impulse:.0f}"
            rows.append([run.label, name, "yes" if result.held else "no", *figures])
    header = ["thrusters", "controller", "held", "worst error, in tolerances", "switches a second"]
    print_table("The bundled ROV, holding in water", [*header, "starts", "impulse, N s"], rows)


def _table(name: str, runs: int, each: Mapper, cache: Cache, folder: Path | None) -> None:
    if name == "a":
        flown = _compared(_cases(case, runs), each, cache)
        holding("Holding in real conditions", flown, lambda label: label.partition(";")[0])
    elif name == "b" and folder is None:
        print("The recorded errors are skipped, because no --recorded folder was named.\n")
    elif name == "b":
        flown = _compared(_cases(partial(recorded_case, folder=folder), runs), each, cache)
        holding("Holding with recorded errors", flown, lambda label: label.rpartition(": ")[2])
    elif name == "c":
        mistakes(each(_fly_miswired, range(runs)))
    elif name == "d":
        failures(each(_fly, [(seed, flown, []) for seed, flown in _cases(broken_case, runs)]))
    else:
        rov(_compared(list(enumerate(rov_cases()))[:runs], each, cache))


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables. A comment before each gives the runs that failed."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="one run a table")
    add("--runs", type=int, metavar="N", help="runs a table")
    add(
        "--tables",
        default=",".join(RUNS),
        help="any of a (holding), b (recorded errors), c (mistakes), d (failures), e (the ROV)",
    )
    add("--jobs", type=int, default=1, metavar="J", help="how many processes fly")
    add("--cache", type=Path, metavar="FILE", help="keeps the plain controller's results")
    add("--recorded", type=Path, metavar="DIR", help="a folder with errors/*.csv, for table b")
    arguments = parser.parse_args(argv)
    tables = arguments.tables.split(",")
    if not set(tables) <= set(RUNS):
        parser.error(f"--tables takes any of {','.join(RUNS)}")
    if arguments.jobs < 1 or (arguments.runs is not None and arguments.runs < 1):
        parser.error("--runs and --jobs must be at least 1")
    if arguments.recorded and not any(arguments.recorded.glob("errors/*.csv")):
        parser.error(f"{arguments.recorded} has no errors/*.csv")
    cache = Cache(arguments.cache)
    with ExitStack() as stack:
        each = stack.enter_context(Pool(arguments.jobs)).imap if arguments.jobs > 1 else map
        for name in tables:
            runs = arguments.runs or (1 if arguments.quick else RUNS[name])
            _table(name, runs, each, cache, arguments.recorded)


if __name__ == "__main__":
    main(sys.argv[1:])
