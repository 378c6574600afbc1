"""The simulated free-flyer: its true body, in its true water, moved by its true channels."""

from math import ceil
from operator import add

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.water import Water
from multichannel_ctrl.sim.actuators import Thrusters
from multichannel_ctrl.sim.faults import true_body, true_channels
from multichannel_ctrl.sim.randomness import GaussMarkov, stream
from multichannel_ctrl.sim.waves import WaveField
from multichannel_ctrl.switching.controller import Command

WATER_STEP = 0.01
"""The longest step in water, in seconds: a tenth of the time in which drag stops an ROV."""


class FreeFlyerPlant:
    """A :class:`Plant` that integrates the body's true dynamics."""

    def __init__(self, scenario: Scenario) -> None:
        simulation, true = scenario.simulation, true_body(scenario)
        self._body = body = make_body(true, simulation.mass_scale)
        self._water, self._current = Water.of(true, simulation.mass_scale), simulation.current
        center = true.center_of_mass
        self._layout = Layout.of(true_channels(scenario), center)
        self._thrusters, self._channels = Thrusters(scenario), range(len(scenario.channels))
        self._rate, self._steps = scenario.controller.rate, 0
        self._shoves = sorted(simulation.faults.shoves, key=lambda shove: -shove.time)
        self._steady_load = (
            *(simulation.disturbance.force or [0.0] * body.axes),
            *(simulation.disturbance.torque or [0.0] * (body.size - body.axes)),
        )
        self._load: Vector = self._steady_load
        self._load_wander = _load_wander(scenario)
        self._waves = _wave_field(scenario, self._water)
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
        while self._shoves and self._shoves[-1].time <= self._steps / self._rate:
            self._twist = list(map(add, self._twist, self._shoves.pop().twist))
        if self._load_wander:
            self._load = (self._load_wander.sample() + self._steady_load).tolist()
        time = self._steps / self._rate
        for seconds, forces in self._thrusters.advance(command):
            wrench = self._layout.wrench(forces, self._channels)
            if self._water:
                self._swim(self._water, wrench, time, seconds)
            else:
                self._pose, self._twist = self._after(wrench, seconds)
            time += seconds
        self._steps += 1
        return command.forces

    def _after(self, wrench: Vector, seconds: float) -> tuple[Vector, Vector]:
        return self._body.advance(self._pose, self._twist, wrench, self._load, seconds)

    def _swim(self, water: Water, thrust: Vector, time: float, seconds: float) -> None:
        """Advance in short steps, each with the water's wrench at its midpoint."""
        steps = ceil(seconds / WATER_STEP - 1e-9) or 1
        for step in range(steps):
            state, middle = (self._pose, self._twist), time + (step + 0.5) * seconds / steps
            for share in (0.5, 1.0):
                if self._waves:
                    fluid = self._waves.wrench(middle, *state)
                else:
                    fluid = water.wrench(*state, self._current)
                state = self._after(list(map(add, thrust, fluid)), share * seconds / steps)
            self._pose, self._twist = state


def _load_wander(scenario: Scenario) -> GaussMarkov | None:
    """Return the process of ``simulation.disturbance.wander``, if the scenario has one."""
    wander = scenario.simulation.disturbance.wander
    if not (wander.force or wander.torque):
        return None
    deviations = np.repeat([wander.force, wander.torque], (2, 1) if scenario.planar else 3)
    random = stream(scenario.simulation.seed, "load")
    return GaussMarkov(deviations, wander.correlation_time, scenario.period, random)


def _wave_field(scenario: Scenario, water: Water | None) -> WaveField | None:
    """Return the field of ``simulation.waves``, if the scenario has one."""
    simulation = scenario.simulation
    if simulation.waves is None:
        return None
    if water is None:
        raise InputError(
            "simulation.waves: got a dry body, expected one in water; give body.drag, "
            "body.added_mass or body.buoyancy, or remove the waves"
        )
    mass = scenario.body.mass * simulation.mass_scale
    return WaveField(simulation.waves, simulation.current, water, mass)
