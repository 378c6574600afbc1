"""Bodies with agents, and a plant and a judge for them. The tests use these too."""

from collections.abc import Sequence
from math import dist, inf
from time import process_time
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.flights import changed, seeded
from benchmarks.lab import LabBody, errors, flight
from benchmarks.layouts import other_layouts
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.model.scenario import Agents, Scenario
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.switching.controller import Command

SECONDS = 180.0
"""How long a run lasts."""
HELD_SECONDS = 60.0
"""For how much of its end the body must be within tolerance."""
ARRIVED_SECONDS = 10.0
"""The body has arrived at the start of its first stay of this length."""
DISTANCE, ANGLE = 0.02, np.radians(2.0)
LOST = 50.0
"""The metres from the goal at which a run is given up."""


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
            if self._now < self._ready[agent] - 1e-9 and command.forces[channel]:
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
