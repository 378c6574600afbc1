"""The default law on real and invented free-flyers, with noise and with faults."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import cos, sin
from statistics import median
from typing import Any

from benchmarks.flights import changed, fly, seeded
from benchmarks.layouts import other_layouts
from benchmarks.supervision_cases import DRY
from benchmarks.timing import print_table
from multichannel_ctrl import Scenario, load_scenario
from multichannel_ctrl.model.scenario import Disturbance, Failure

FIRST_SEED = 1000
COLUMNS = [
    "arrived and held",
    "arrival, s: median / latest",
    "worst error while holding, in tolerances",
    "most switches a second while holding",
    "healthy channels declared dead",
]


def steady_force(seed: int) -> Disturbance:
    """Return 4% of an atmos thruster's force, in a direction that varies with the seed."""
    return Disturbance((0.06 * cos(seed), 0.06 * sin(seed)))


FAULTS: dict[str, Callable[[int], dict[str, Any]]] = {
    "a thruster dead from the start": lambda seed: {"failures": (Failure(0.0, seed % 8),)},
    "a thruster dies at 5 s": lambda seed: {"failures": (Failure(5.0, seed % 8),)},
    "mass +20%": lambda _: {"mass_scale": 1.2},
    "mass −20%": lambda _: {"mass_scale": 0.8},
    "steady force of 4%": lambda seed: {"disturbance": steady_force(seed)},
    "pose only": lambda _: {"pose_only": True},
    "latency of 100 ms": lambda _: {"latency": 0.1},
    "all at once": lambda seed: {
        "failures": (Failure(5.0, seed % 8),),
        "mass_scale": 1.2,
        "disturbance": steady_force(seed),
        "pose_only": True,
        "latency": 0.1,
    },
}


def row(label: str, scenarios: Iterable[Scenario]) -> list[object]:
    """Fly some scenarios, and sum them up under :data:`COLUMNS`."""
    flights, accused = [], 0
    for scenario in scenarios:
        flights.append(flight := fly(scenario))
        failed = {failure.channel for failure in scenario.simulation.failures}
        accused += len(set(flight.dead) - failed)
    arrivals = [flight.arrival for flight in flights]
    return [
        label,
        f"{sum(flight.held for flight in flights)} of {len(flights)}",
        f"{median(arrivals):.0f} / {max(arrivals):.0f}",
        f"{max(flight.stray for flight in flights):.2f}",
        f"{max(flight.hold_rate for flight in flights):.2f}",
        accused,
    ]


def bundled(seeds: range) -> Iterator[list[object]]:
    """Yield a row for each real platform, as bundled but out of water."""
    for name in ("atmos", "astrobee", "bluerov2"):
        scenario = changed(load_scenario(name), body=DRY)
        yield row(name, (seeded(scenario, seed) for seed in seeds))


def faults(seeds: range) -> Iterator[list[object]]:
    """Yield a row for each fault of atmos."""
    atmos = load_scenario("atmos")
    for label, fault in FAULTS.items():
        yield row(label, (changed(seeded(atmos, seed), simulation=fault(seed)) for seed in seeds))


def extremes(seeds: range) -> Iterator[list[object]]:
    """Yield rows for atmos at other rates, and with far goals."""
    atmos = load_scenario("atmos")
    for rate in (5.0, 100.0, 1000.0):
        scenario = changed(atmos, controller={"rate": rate}, simulation={"duration": 60.0})
        yield row(f"{rate:g} Hz, for 60 s", (seeded(scenario, seed) for seed in seeds))
    scenario = changed(atmos, simulation={"duration": 200.0})
    yield row("goals up to 50 m away, for 200 s", (seeded(scenario, seed, 50.0) for seed in seeds))


def invented(seeds: range) -> Iterator[list[object]]:
    """Yield a row for each invented layout, with n_a from 1 to 4 in turn."""
    for name, scenario in other_layouts().items():
        force, rate = scenario.channels[0].max_force, scenario.controller.rate
        yield row(
            f"{name}: {scenario.body.mass:g} kg, {force:g} N, {rate:g} Hz",
            (changed(seeded(scenario, seed), active_channels=1 + seed % 4) for seed in seeds),
        )


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 goals a row")
    parser.add_argument("--goals", type=int, default=100, help="the most goals in a row")
    options = parser.parse_args(argv)
    for title, rows, count in (
        ("Real platforms", bundled, 100),
        ("Faults on atmos", faults, 100),
        ("Other rates and far goals on atmos", extremes, 10),
        ("Invented layouts", invented, 20),
    ):
        seeds = range(FIRST_SEED, FIRST_SEED + min(count, 2 if options.quick else options.goals))
        print_table(title, ["case", *COLUMNS], rows(seeds))
