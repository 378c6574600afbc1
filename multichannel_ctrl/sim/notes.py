"""``notes.jsonl``: what happens now and then in a run, as one JSON object a line."""

import json
from collections.abc import Sequence
from math import inf
from typing import Any, TextIO

import numpy as np

from multichannel_ctrl.switching.controller import Agent, Command, Plan

DECIMALS = 4
"""Paths and plans are only drawn, so a tenth of a millimetre is enough."""
MOST_PLAN_POSES = 100
"""A plan is thinned to this many poses, which still draw a smooth line."""
MARK_SECONDS = 0.1
"""A mark that recurs in every period is written no more often than this."""


class Notes:
    """Writes the notes of a run to an open file."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._marked: dict[str, float] = {}
        self._agents: list[dict[str, object]] = []

    def write(self, time: float, **content: Any) -> None:
        """Write one line."""
        self._file.write(json.dumps({"t": time, **content}, default=float) + "\n")

    def add(self, time: float, command: Command) -> None:
        """Write what is new in a period's command."""
        for text in command.notices:
            self.write(time, notice=text)
        if command.paths:
            paths = [[_rounded(point[:2]) for point in path] for path in command.paths]
            self.write(time, paths=paths)
        if command.plan:
            self._add_plan(time, command.plan)
        for mark in command.marks:
            if not 0.0 <= time - self._marked.get(mark, -inf) < MARK_SECONDS:
                self._marked[mark] = time
                self.write(time, mark=mark)
        if command.agents:
            self._add_agents(time, command.agents)

    def _add_plan(self, time: float, plan: Plan) -> None:
        count = len(plan.poses)
        kept = np.linspace(0, count - 1, min(count, MOST_PLAN_POSES)).round().astype(int).tolist()
        times = _rounded([plan.times[index] for index in kept])
        self.write(time, plan={"times": times, "poses": [_rounded(plan.poses[i]) for i in kept]})

    def _add_agents(self, time: float, agents: Sequence[Agent]) -> None:
        now: list[dict[str, object]] = [
            {"channel": int(agent.channel) + 1, "state": agent.state} for agent in agents
        ]
        if now != self._agents:
            self._agents = now
            self.write(time, agents=now)


def _rounded(numbers: Sequence[float]) -> list[float]:
    return [round(number, DECIMALS) for number in numbers]
