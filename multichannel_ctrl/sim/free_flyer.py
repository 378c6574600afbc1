"""The simulated free-flyer, with its valves, its true mass and its failures."""

from math import copysign, inf

from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.controller import Command


class FreeFlyerPlant:
    """A :class:`Plant` that integrates the body's true dynamics.

    An on/off valve gives its full force from the start of the period, for the share of the
    period that yields the commanded mean. Once open, it stays open for ``min_on_time``.
    """

    def __init__(self, scenario: Scenario) -> None:
        simulation, center = scenario.simulation, scenario.body.center_of_mass
        self._body = body = make_body(scenario.body, simulation.mass_scale)
        self._layout = Layout.of(scenario.channels, center)
        self._limits = [channel.max_force for channel in scenario.channels]
        self._floors = [-c.max_force if c.bidirectional else 0.0 for c in scenario.channels]
        self._actuators, self._period = scenario.actuators, scenario.period
        self._rate, self._steps = scenario.controller.rate, 0
        self._load = (
            *(simulation.disturbance.force or [0.0] * body.axes),
            *(simulation.disturbance.torque or [0.0] * (body.size - body.axes)),
        )
        self._deaths: dict[int, float] = {}
        for failure in sorted(simulation.failures, key=lambda failure: -failure.time):
            if failure.channel is not None:
                self._deaths[failure.channel] = failure.time
        self._open: dict[int, tuple[float, float]] = {}
        self._to_origin = [-part for part in center] if any(center) else None
        self._still = (0.0,) * body.size
        self._pose, self._twist, _ = body.shift(
            Target(scenario.start, self._still, self._still), center
        )

    def state(self) -> State:
        """Return the true state."""
        if self._to_origin is None:
            return State(self._pose, self._twist)
        moved = self._body.shift(Target(self._pose, self._twist, self._still), self._to_origin)
        return State(moved.pose, moved.twist)

    def advance(self, command: Command) -> Vector:
        """Hold a command for one period, and return its forces."""
        forces, ends = [0.0] * len(self._limits), {}
        for i in command.active:
            if force := min(max(command.forces[i], self._floors[i]), self._limits[i]):
                forces[i], ends[i] = force, self._period
        if self._actuators.type == "on_off":
            self._pulse(forces, ends)
        if self._deaths:
            now = self._steps / self._rate
            ends = {i: min(end, self._deaths.get(i, inf) - now) for i, end in ends.items()}
        done = 0.0
        for end in sorted({self._period, *ends.values()}):
            if end > done:
                wrench = self._layout.wrench(forces, [i for i in ends if ends[i] >= end])
                self._pose, self._twist = self._body.advance(
                    self._pose, self._twist, wrench, self._load, end - done
                )
                done = end
        self._steps += 1
        return command.forces

    def _pulse(self, forces: list[float], ends: dict[int, float]) -> None:
        """Turn mean forces into full forces and the times at which they end."""
        was_open, self._open = self._open, {}
        for i in {*ends, *was_open}:
            full, owed = was_open.get(i, (0.0, 0.0))
            if forces[i] and forces[i] * full <= 0.0:
                full, owed = copysign(self._limits[i], forces[i]), self._actuators.min_on_time
            length = max(forces[i] / full * self._period, owed)
            forces[i], ends[i] = full, min(length, self._period)
            if length >= self._period:
                self._open[i] = full, max(owed - self._period, 0.0)
