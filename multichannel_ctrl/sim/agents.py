"""A simulated free-flyer whose channels give force only while a working agent is attached."""

from math import dist, inf

import numpy as np
from scipy.optimize import linear_sum_assignment

from multichannel_ctrl.model.scenario import Agents, Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.sim.plant import Plant
from multichannel_ctrl.switching.controller import Command


class AgentPlant:
    """A :class:`Plant` that enforces the agents' delays and failures on another.

    A channel gives no force until ``attach_time``, and the straight way at ``speed``, have passed
    since an agent was sent to it. Who is sent where comes from ``Command.agents``, or else from
    ``Command.active`` by the shortest ways. The agents have no mass.
    """

    def __init__(self, scenario: Scenario, body: Plant) -> None:
        self._body, self._rate, self._steps = body, scenario.controller.rate, 0
        self._agents = scenario.agents or Agents()
        self._contacts = [channel.position for channel in scenario.channels]
        first = scenario.controller.initial_channels or range(scenario.active_channels)
        self._channels = sorted(first)
        self._ready = [-inf] * len(self._channels)
        self._failures = [f for f in scenario.simulation.failures if f.agent is not None]

    def state(self) -> State:
        """Return the true state."""
        return self._body.state()

    def advance(self, command: Command) -> Vector:
        """Hold a command for one period, and return its forces."""
        now = self._steps / self._rate
        self._steps += 1
        failed = {f.agent for f in self._failures if f.time <= now < f.time + (f.duration or inf)}
        forces = [0.0] * len(self._contacts)
        sent = self._destinations(command, failed)
        for agent, channel in enumerate(self._channels):
            if agent not in sent:
                self._ready[agent] = inf
            elif sent[agent] != channel or self._ready[agent] == inf:
                way = dist(self._contacts[channel], self._contacts[sent[agent]])
                self._channels[agent] = sent[agent]
                self._ready[agent] = now + self._agents.attach_time
                self._ready[agent] += way / (self._agents.speed or inf)
            if now >= self._ready[agent] - 1e-9 and agent not in failed:
                forces[sent[agent]] = command.forces[sent[agent]]
        self._body.advance(command._replace(forces=forces))
        return command.forces

    def _destinations(self, command: Command, failed: set[int | None]) -> dict[int, int]:
        """Return the channel of each agent that has one."""
        if command.agents:
            return {i: a.channel for i, a in enumerate(command.agents) if a.channel >= 0}
        sent: dict[int, int] = {}
        for agent in np.argsort(self._ready, kind="stable").tolist():
            if (
                channel := self._channels[agent]
            ) in command.active and channel not in sent.values():
                sent[agent] = channel
        ends = [channel for channel in command.active if channel not in sent.values()]
        free = [agent for agent in range(len(self._channels)) if agent not in sent]
        if not ends:
            return sent
        # A failed agent is sent only where there are too few others.
        free = sorted(free, key=failed.__contains__)[: max(len(ends), len(set(free) - failed))]
        starts = [self._contacts[self._channels[agent]] for agent in free]
        ways = [[dist(start, self._contacts[end]) ** 2 for end in ends] for start in starts]
        rows, columns = linear_sum_assignment(np.reshape(ways, (len(free), len(ends))))
        return sent | {free[i]: ends[j] for i, j in zip(rows, columns, strict=True)}
