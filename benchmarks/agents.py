"""Agents that take time to move: arrival, holding, moves and the loss of an agent."""

import argparse
from collections.abc import Iterator, Sequence
from math import ceil, dist, hypot, inf
from statistics import median
from time import process_time
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.flights import changed, seeded
from benchmarks.lab import LabBody, errors, flight
from benchmarks.layouts import other_layouts
from benchmarks.limits import least_time
from benchmarks.timing import print_table
from benchmarks.zones import SHUT_EVERY, maze
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.model.scenario import Agents, Scenario
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.switching.controller import Command

FIRST_SEED = 1000
"""Lower seeds are for trying things out."""
SECONDS = 180.0
"""How long a run lasts."""
HELD_SECONDS = 60.0
"""For how much of its end the body must be within tolerance."""
ARRIVED_SECONDS = 10.0
"""The body has arrived at the start of its first stay of this length."""
DISTANCE, ANGLE = 0.02, np.radians(2.0)
MAZE_SECONDS = 900.0
LOST = 50.0
"""The metres from the goal at which a run is given up."""
COLUMNS = ["held", "never left", "arrival, s", "moves", "moves a minute at the goal", "CPU, s"]
MAZE_COLUMNS = ["arrived", "arrival, s", "least gap, mm", "greatest speed over its limit"]


class CarriedBody(LabBody):
    """The lab's body with agents. It sees only ``Command.forces`` and ``Command.active``.

    Attributes:
        moves: When each channel became active.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._places = [channel.position for channel in scenario.channels]
        self._agents, self._period, self._now = scenario.agents, scenario.period, 0.0
        self._on = dict(enumerate(range(scenario.active_channels)))
        self._ready = dict.fromkeys(self._on, 0.0)
        self._idle: dict[int, int] = {}
        self._dead: set[int] = set()
        self.moves: list[float] = []

    def fail(self, active: Sequence[int], channel: int) -> None:
        """Let the agent of one of the active channels give no more force, wherever it is sent."""
        self._reassign(active)
        self._dead.update(agent for agent, held in self._on.items() if held == channel)

    def advance(self, command: Command) -> Sequence[float]:
        """Hold a command for one period."""
        if set(command.active) != set(self._on.values()):
            self._reassign(command.active)
        forces = [0.0] * len(self._places)
        for agent, channel in self._on.items():
            if self._now < self._ready[agent] and command.forces[channel]:
                raise AssertionError(f"channel {channel + 1} is told to push before it can")
            forces[channel] = command.forces[channel] * (agent not in self._dead)
        self._now += self._period
        return super().advance(command._replace(forces=forces))

    def _reassign(self, active: Sequence[int]) -> None:
        """Send the agents whose channels are given up to the new ones, by the shortest ways."""
        free = [agent for agent, channel in self._on.items() if channel not in active]
        new = [channel for channel in active if channel not in self._on.values()]
        if len(new) > len(free):
            free += self._idle
        if len(new) > len(free):
            raise AssertionError("more channels are active than there are agents")
        ways = [
            [dist(self._places[(self._idle | self._on)[a]], self._places[c]) for c in new]
            for a in free
        ]
        ways = np.reshape(ways, (len(free), len(new)))
        for agent in free:
            self._idle[agent] = self._on.pop(agent, self._idle.get(agent))
        for row, column in zip(*linear_sum_assignment(ways), strict=True):
            delay = self._agents.attach_time + ways[row, column] / (self._agents.speed or inf)
            self._on[free[row]], self._ready[free[row]] = new[column], self._now + delay
            del self._idle[free[row]]
            self.moves.append(self._now)


class Carry(NamedTuple):
    """What happened in one run.

    Attributes:
        held: Whether the body was within tolerance for the end of the run.
        stayed: Whether it was so all the time from its arrival.
        arrival: When its first stay of some length began; inf if none did.
        moves: The agents' moves until then.
        hold_rate: Their moves a minute from then on.
        cpu: Seconds of CPU for the whole run.
    """

    held: bool
    stayed: bool
    arrival: float
    moves: int
    hold_rate: float
    cpu: float


def carry(scenario: Scenario, loss: tuple[float, int] | None = None, told: bool = False) -> Carry:
    """Run a scenario and judge it. ``loss`` is when which agent fails."""
    started, duration = process_time(), scenario.simulation.duration
    controller, body, since, arrival = make_controller(scenario), CarriedBody(scenario), inf, inf
    for time, state, command in flight(scenario, controller, body=body):
        distance, angle = errors(state.pose, scenario.goal)
        since = min(since, time) if distance <= DISTANCE and angle <= ANGLE else inf
        if time - since >= ARRIVED_SECONDS:
            arrival = min(arrival, since)
        if loss and time >= loss[0]:
            body.fail(command.active, command.agents[loss[1]].channel)
            if told:
                controller.set_agent_available(loss[1], False)
            loss = None
        if distance > LOST:
            break
    moves = sum(time <= arrival for time in body.moves)
    rate = 60.0 * (len(body.moves) - moves) / (duration - arrival)
    held = since <= duration - HELD_SECONDS
    return Carry(held, held and since == arrival, arrival, moves, rate, process_time() - started)


def layouts(planar: bool) -> list[Scenario]:
    """Return the bundled and the invented bodies of one kind, in a vacuum and with no zones."""
    atmos, found = load_scenario("atmos"), list(other_layouts().values())
    for name in ("atmos", "square", "carry", "astrobee", "cube", "carry_3d"):
        own = load_scenario(name)
        kept = ("body", "channels", "start", "goal", "actuators")
        found.append(changed(atmos, **{key: getattr(own, key) for key in kept}))
    return [scenario for scenario in found if scenario.planar == planar]


def case(scenario: Scenario, seed: int, count: int, agents: Agents | None = None) -> Scenario:
    """Return a goal 1 to 2.5 m away at any attitude, and agents whose switches take 0.5 to 5 s.

    In half of the cases the agents travel, and a way of twice the body's width takes half of that.
    """
    random, axes = np.random.default_rng([seed, 1]), 2 if scenario.planar else 3
    goal = np.array(seeded(scenario, seed).goal)
    goal[:axes] *= random.uniform(1.0, 2.5) / np.linalg.norm(goal[:axes])
    switch, places = random.uniform(0.5, 5.0), [channel.position for channel in scenario.channels]
    across = max(dist(first, second) for first in places for second in places)
    usual = Agents(switch) if random.random() < 0.5 else Agents(0.5 * switch, 4.0 * across / switch)
    return changed(
        scenario,
        goal=tuple(goal.tolist()),
        active_channels=count,
        agents=agents or usual,
        tolerance={"position": DISTANCE, "angle": float(ANGLE)},
        simulation={"seed": seed, "pose_only": True, "duration": SECONDS},
    )


def cases(planar: bool, counts: Sequence[int], seeds: range) -> Iterator[Scenario]:
    """Yield seeded cases, with the bodies and the numbers of agents in turn."""
    bodies = layouts(planar)
    for seed in seeds:
        yield case(bodies[seed % len(bodies)], seed, counts[seed // len(bodies) % len(counts)])


def lose_one(scenario: Scenario, told: bool) -> Carry:
    """Run a scenario in which an agent fails, 2 to 10 s after the start."""
    random = np.random.default_rng([scenario.simulation.seed, 2])
    return carry(scenario, (random.uniform(2.0, 10.0), int(random.integers(3))), told)


def row(name: str, runs: Sequence[Carry]) -> list[object]:
    """Return the counts, and the median and greatest figures of the runs that held."""
    good = [run for run in runs if run.held]
    counts = (f"{sum(run[field] for run in runs)} of {len(runs)}" for field in (0, 1))
    columns = list(zip(*good, strict=True))[2:] or [()] * 4
    return [name, *counts, *(f"{median(c):.3g} ({max(c):.3g})" if c else "" for c in columns)]


def teams(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for the usual numbers of agents."""
    for name, planar, counts in (
        ("planar, 2 or 3", True, (2, 3)),
        ("spatial, 3 or 4", False, (3, 4)),
    ):
        yield row(name, [carry(scenario) for scenario in cases(planar, counts, seeds)])


def fewer(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for one agent fewer than the least of those."""
    for name, planar, count in (("planar, 1", True, 1), ("spatial, 2", False, 2)):
        yield row(name, [carry(scenario) for scenario in cases(planar, (count,), seeds)])


def paper(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for the paper's law."""
    for name, planar, counts in (
        ("planar, 2 or 3", True, (2, 3)),
        ("spatial, 3 or 4", False, (3, 4)),
    ):
        scenarios = (changed(s, controller={"law": "paper"}) for s in cases(planar, counts, seeds))
        yield row(name, [carry(scenario) for scenario in scenarios])


def losses(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for losing one of three agents."""
    for kind, planar in (("planar", True), ("spatial", False)):
        for how, told in (("unannounced", False), ("announced", True)):
            runs = [lose_one(scenario, told) for scenario in cases(planar, (3,), seeds)]
            yield row(f"{kind}, {how}", runs)


def atmos(seeds: range) -> Iterator[list[object]]:
    """Yield the row for atmos with two agents and 3 s, and its time over the least possible."""
    scenarios = [case(load_scenario("atmos"), seed, 2, Agents(3.0)) for seed in seeds]
    runs = [carry(scenario) for scenario in scenarios]
    yield row("2 agents, 3 s", runs)
    ratios = [run.arrival / least_time(s).time for run, s in zip(runs, scenarios, strict=True)]
    yield ["over the least time", "", "", f"{median(ratios):.3g} ({max(ratios):.3g})", "", "", ""]


def zones(seeds: range) -> Iterator[list[object]]:
    """Yield the rows for mazes with speed limits: to the goal, or called back on the way."""
    for name, count, share in (("atmos", 2, 1.0), ("astrobee", 3, 0.4)):
        for called_back in (False, True):
            some = [seed for seed in seeds[: ceil(share * len(seeds))] if seed % SHUT_EVERY]
            runs = [_through_maze(name, count, seed, called_back) for seed in some]
            arrivals, gaps, speeds = zip(*runs, strict=True)
            yield [
                f"{name}, {count} agents" + ", called back" * called_back,
                f"{sum(arrival < inf for arrival in arrivals)} of {len(runs)}",
                f"{median(arrivals):.0f}",
                f"{1e3 * min(gaps):.0f}",
                f"{max(speeds):.2f}",
            ]


def _through_maze(name: str, count: int, seed: int, called_back: bool) -> tuple[float, ...]:
    """Return the arrival, the least gap, and the greatest speed or spin over its limit."""
    scenario, world = maze(name, seed)
    scenario = changed(
        scenario,
        active_channels=count,
        agents=Agents(3.0),
        controller={"rate": 10.0},
        simulation={"pose_only": True, "duration": MAZE_SECONDS},
    )
    controller, axes, limits = (
        make_controller(scenario),
        2 if scenario.planar else 3,
        scenario.limits,
    )
    recall = np.random.default_rng([seed, 3]).uniform(5.0, 40.0) if called_back else inf
    goal, since, fastest, path = scenario.goal, inf, 0.0, []
    for time, (pose, twist, _), _ in flight(scenario, controller, body=CarriedBody(scenario)):
        if time >= recall:
            goal, recall = scenario.start, inf
            controller.set_goal(goal)
        distance, angle = errors(pose, goal)
        since = min(since, time) if distance <= DISTANCE and angle <= ANGLE else inf
        path.append(pose[:axes])
        fastest = max(
            fastest,
            hypot(*twist[:axes]) / limits.speed,
            hypot(*twist[axes:]) / limits.angular_speed,
        )
        if time - since >= ARRIVED_SECONDS:
            break
    return since, world.least_gap(np.array(path)), fastest


TABLES = {
    "teams": ("Agents", teams, 200),
    "losses": ("Losing one of three agents", losses, 25),
    "atmos": ("On atmos", atmos, 50),
    "fewer": ("One agent fewer", fewer, 30),
    "paper": ("The paper's law", paper, 50),
    "zones": ("Zones and speed limits, 3 s", zones, 11),
}


def main(argv: Sequence[str] = ()) -> None:
    """Print the tables: medians, and in brackets the greatest, over the runs that held."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="2 goals a row")
    parser.add_argument("--only", choices=TABLES, help="one table")
    arguments = parser.parse_args(argv)
    for key, (title, rows, count) in TABLES.items():
        if arguments.only in (None, key):
            seeds = range(FIRST_SEED, FIRST_SEED + (2 if arguments.quick else count))
            print_table(title, ["case", *(MAZE_COLUMNS if rows is zones else COLUMNS)], rows(seeds))
