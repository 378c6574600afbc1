"""The cost of a control step and of a simulated tick, beside a warm OSQP solve."""

import argparse
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice

import numpy as np
import osqp
from scipy import sparse

from benchmarks.flights import changed
from benchmarks.layouts import random_channels
from benchmarks.timing import duration, print_table
from multichannel_ctrl import Scenario, load_scenario, make_controller, simulate
from multichannel_ctrl.sim.loop import last_step, ticks
from multichannel_ctrl.sim.plants import make_plant
from multichannel_ctrl.sim.sensors import Sensor
from multichannel_ctrl.switching.trigger import trigger_cause

BLOCK = 100
"""Steps and OSQP solves take turns in blocks of this many."""
DEFAULT = {"law": "default"}


def warm_osqp(scenario: Scenario) -> Callable[[], float]:
    """Return a call that solves a block of a scenario's QPs, and gives their median time."""
    paper, count = changed(scenario, controller={"law": "paper"}), scenario.active_channels
    updates = []
    for tick in ticks(changed(paper, simulation={"duration": 2000 * paper.period})):
        status = tick.status
        if not trigger_cause(status._replace(hold=False)):
            entries = np.column_stack([status.scores, np.ones(count)]).ravel()
            updates.append((entries, np.array([status.demand] + [0.0] * count)))
    solver = osqp.OSQP()
    solver.setup(
        sparse.csc_matrix(np.eye(count)),
        np.zeros(count),
        sparse.csc_matrix(np.vstack([np.ones(count), np.eye(count)])),
        np.zeros(count + 1),
        np.array([np.inf, *status.limits]),
        verbose=False,
    )
    endless, clock = cycle(updates), time.perf_counter

    def block() -> float:
        seconds = []
        for entries, lower in islice(endless, BLOCK):
            start = clock()
            solver.update(Ax=entries, l=lower)
            solver.solve(raise_error=False)
            seconds.append(clock() - start)
        return statistics.median(seconds)

    return block


def step_blocks(scenario: Scenario) -> Iterator[float]:
    """Replay a run's measurements, and yield the median time of a step in each block."""
    sensor = Sensor(scenario)
    inputs = [(tick.time, sensor.measure(tick.state)) for tick in ticks(scenario)]
    step, clock = make_controller(scenario).step, time.perf_counter
    for first in range(0, len(inputs) - BLOCK + 1, BLOCK):
        seconds = []
        for moment, state in inputs[first : first + BLOCK]:
            start = clock()
            step(moment, state)
            seconds.append(clock() - start)
        yield statistics.median(seconds)


def beside(label: str, ours: Iterator[float], scenario: Scenario) -> list[object]:
    """Return a row that compares our timings with blocks of OSQP solves between them."""
    theirs = warm_osqp(scenario)
    pairs = [(seconds, theirs()) for seconds in ours]
    own, other = (statistics.median(column) for column in zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    return [label, duration(own), duration(other), f"{ratio:.2f}"]


def whole_ticks(scenario: Scenario, rounds: int) -> Iterator[float]:
    """Yield the time of a whole run with its files, set-up and switches, over its ticks."""
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            simulate(scenario, folder)
            yield (time.perf_counter() - start) / (last_step(scenario) + 1)


def ratios(rounds: int) -> Iterator[list[object]]:
    """Yield the rows that stand beside OSQP."""
    for name, count in (("square", 2), ("cube", 4)):
        base = changed(load_scenario(name), active_channels=count)
        for law in ("paper", "default"):
            scenario = changed(base, controller={"law": law})
            yield beside(f"step: {name}, n_a = {count}, {law} law", step_blocks(scenario), base)
    for name in ("atmos", "astrobee"):
        scenario = changed(load_scenario(name), simulation={"duration": 60.0})
        yield beside(f"step: {name}, default law", step_blocks(scenario), scenario)
    for law in ("paper", "default"):
        scenario = changed(load_scenario("square"), controller={"law": law})
        yield beside(f"tick: square, {law} law", whole_ticks(scenario, rounds), scenario)


def growth() -> Iterator[list[object]]:
    """Yield the cost of a step and of a look-ahead for more and more channels."""
    for size in (24, 240, 2400):
        base = changed(
            load_scenario("cube"),
            channels=tuple(random_channels(3, size, 0.5, 3.0)),
            active_channels=4,
            simulation={"duration": 2.0},
        )
        default = changed(base, controller=DEFAULT)
        steps = (statistics.median(step_blocks(scenario)) for scenario in (base, default))
        yield [size, *map(duration, steps), duration(statistics.median(decisions(default)))]


def decisions(scenario: Scenario) -> list[float]:
    """Return the time of each look-ahead in a run."""
    controller, plant, sensor = make_controller(scenario), make_plant(scenario), Sensor(scenario)
    seconds = []
    for step in range(last_step(scenario) + 1):
        status = controller.observe(step * scenario.period, sensor.measure(plant.state()))
        if cause := trigger_cause(status):
            start = time.perf_counter()
            controller.assign(cause, controller.choose(controller.problem()))
            seconds.append(time.perf_counter() - start)
        plant.advance(controller.command())
    return seconds


def look_aheads() -> Iterator[list[object]]:
    """Yield the median and the longest look-ahead of each bundled free-flyer."""
    for name in ("square", "cube", "atmos", "astrobee", "bluerov2"):
        seconds = decisions(changed(load_scenario(name), controller=DEFAULT))
        yield [name, len(seconds), duration(statistics.median(seconds)), duration(max(seconds))]


def whole_steps() -> Iterator[list[object]]:
    """Yield the mean and the 99th percentile of the default law's step, with its plans."""
    for name in ("square", "cube", "atmos", "astrobee", "bluerov2"):
        scenario = changed(load_scenario(name), controller=DEFAULT)
        controller, plant, sensor = (
            make_controller(scenario),
            make_plant(scenario),
            Sensor(scenario),
        )
        seconds = []
        for step in range(last_step(scenario) + 1):
            state, start = sensor.measure(plant.state()), time.process_time()
            command = controller.step(step * scenario.period, state)
            seconds.append(time.process_time() - start)
            plant.advance(command)
        yield [name, duration(statistics.mean(seconds)), duration(np.percentile(seconds, 99))]


def memory(names: Sequence[str]) -> Iterator[list[object]]:
    """Yield the peak of Python's heap in a logged run, and in one ten times as long."""
    for name in names:
        scenario, peaks = load_scenario(name), []
        for factor in (1, 1, 10):  # The first run pays for imports and caches.
            longer = changed(
                scenario, simulation={"duration": factor * scenario.simulation.duration}
            )
            with tempfile.TemporaryDirectory() as folder:
                tracemalloc.start()
                simulate(longer, folder)
                peaks.append(tracemalloc.get_traced_memory()[1])
                tracemalloc.stop()
        yield [name, *(f"{peak / 1e3:.0f} kB" for peak in peaks[1:])]


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer rounds")
    quick = parser.parse_args(argv).quick
    header = ["case", "ours", "warm OSQP", "ratio"]
    print_table("Steps and ticks", header, ratios(3 if quick else 9))
    header = ["m", "step, paper's law", "step, default law", "look-ahead"]
    print_table("Growth with the number of channels", header, growth())
    print_table("Whole steps", ["scenario", "mean", "99th percentile"], whole_steps())
    print_table("Look-ahead", ["scenario", "decisions", "median", "longest"], look_aheads())
    names = ["atmos"] if quick else ["square", "atmos"]
    print_table("Peak memory", ["scenario", "usual length", "ten times"], memory(names))
