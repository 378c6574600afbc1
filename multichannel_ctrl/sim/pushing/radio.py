"""The link to the robots: late and lost commands, and dropouts in which a robot is not heard."""

from math import inf

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.pushing.contact.mechanics import robots_of
from multichannel_ctrl.switching.controller import Command

_TIMEOUT = 0.5  # Seconds for which a base holds a command, as ros2_control's do by default.


class RadioLink:
    """``simulation.radio``, period by period. Each robot's link fails on its own."""

    def __init__(self, scenario: Scenario) -> None:
        self._radio, self._period = scenario.simulation.radio, scenario.period
        self._count = count = robots_of(scenario).count
        self._random = np.random.default_rng([scenario.simulation.seed, 1])
        self._perfect = not (
            self._radio.delay + self._radio.jitter + self._radio.loss + self._radio.dropout
        )
        self._step = 0
        self._in_flight: list[list[tuple[float, int, Command]]] = [[] for _ in range(count)]
        # For each robot: when its command came, which one it is, and the command.
        self._held: list[tuple[float, int, Command | None]] = [(-inf, -1, None)] * count
        self._dropouts = self._random.exponential(self._radio.dropout_interval, count)
        self._heard: list[Vector] = []

    def deliver(self, command: Command) -> list[Command | None]:
        """Send a period's command, and return the one that each robot obeys in that period."""
        if self._perfect:
            return [command] * self._count
        radio, time = self._radio, self._step * self._period
        over = time >= self._dropouts + radio.dropout
        self._dropouts[over] = time + self._random.exponential(radio.dropout_interval, over.sum())
        for robot, (luck, share) in enumerate(self._random.random((self._count, 2)).tolist()):
            flight = self._in_flight[robot]
            if luck >= radio.loss:
                flight.append((time + radio.delay + share * radio.jitter, self._step, command))
            while flight and (first := min(flight))[0] <= time + self._period / 2.0:
                flight.remove(first)
                if first[1] > self._held[robot][1] and not (
                    radio.dropout and time >= self._dropouts[robot]
                ):
                    self._held[robot] = first
        self._step += 1
        return [held if time - came <= _TIMEOUT else None for came, _, held in self._held]

    def heard(self, state: State) -> State:
        """Return a measured state in which an unheard robot is where it was last heard."""
        if self._perfect:
            return state
        silent = self._step * self._period >= self._dropouts if self._radio.dropout else False
        silent |= self._random.random(self._count) < self._radio.loss
        robots = zip(state.robots, self._heard or state.robots, silent, strict=True)
        self._heard = [old if unheard else new for new, old, unheard in robots]
        return state._replace(robots=self._heard)
