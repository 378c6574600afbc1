"""The plant whose motion Gazebo computes, in lock-step with the controller."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import cross, rotate, unrotate, yaw_of
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.sim.actuators import Span, Thrusters
from multichannel_ctrl.sim.faults import true_body, true_channels
from multichannel_ctrl.sim.gazebo import world
from multichannel_ctrl.sim.gazebo.process import GazeboProcess
from multichannel_ctrl.switching.controller import Command

_OPEN = 2.0
"""The duty that holds a valve open. Gazebo's own cycle is a step too long, so 1 would not."""


class GazeboPlant:
    """A :class:`Plant` in a Gazebo of its own. Ours are only the pulses' timing and the faults.

    Raises:
        InputError: Gazebo is missing, or cannot simulate the scenario.
    """

    def __init__(self, scenario: Scenario) -> None:
        _require_possible(scenario)
        self._thrusters, self._planar = Thrusters(scenario), scenario.planar
        self._to_origin = [-part for part in world.triple(true_body(scenario).center_of_mass)]
        self._edges = np.linspace(0.0, scenario.period, world.steps_per_period(scenario) + 1)
        self._limits = np.array([channel.max_force for channel in true_channels(scenario)])
        self._valves, self._owed = world.valves(scenario), np.zeros(len(self._limits))
        self._started = False
        self._state = State(scenario.start, (0.0,) * (3 if scenario.planar else 6))
        self._gazebo = GazeboProcess(
            {
                "world": world.world_sdf(scenario, lockstep=True),
                "model": world.MODEL,
                "hull": world.HULL,
                "valves": world.VALVE_TOPIC if self._valves else "",
                "propellers": world.propeller_topics(scenario),
            }
        )

    def state(self) -> State:
        """Return the true state."""
        return self._state

    def advance(self, command: Command) -> Vector:
        """Hold a command for one period, and return its forces."""
        values = self._mean_forces(self._thrusters.advance(command))
        if self._valves:
            values = self._duties(values)
        spans = [(len(list(steps)), row) for row, steps in groupby(values.tolist())]
        self._state = self._read(self._gazebo.ask(spans))
        return command.forces

    def close(self) -> None:
        """End Gazebo now, and not only when this is collected."""
        self._gazebo.close()

    def _mean_forces(self, spans: Sequence[Span]) -> Array:
        """Return each channel's mean force in each physics step."""
        ends = np.cumsum([0.0, *(seconds for seconds, _ in spans)])
        starts, stops = self._edges[:-1, None], self._edges[1:, None]
        overlaps = np.minimum(stops, ends[1:]) - np.maximum(starts, ends[:-1])
        shares = (overlaps / (stops - starts)).clip(0.0).round(9)
        return np.asarray(shares @ np.array([forces for _, forces in spans]), float)

    def _duties(self, forces: Array) -> Array:
        """Open each valve for whole steps. What rounding takes from a pulse, the next one gets."""
        wanted = self._owed + np.cumsum(forces / self._limits, axis=0)
        given = np.floor(wanted + 0.5)
        self._owed, opened = wanted[-1] - given[-1], np.diff(given, axis=0, prepend=0.0)
        if not self._started:  # In its first step, Gazebo points every valve straight up.
            self._owed += opened[0]
            self._started, opened[0] = True, 0.0
        channels, signs = np.transpose(self._valves)
        return np.where(opened[:, channels] * signs > 0.0, _OPEN, 0.0)

    def _read(self, hull: Vector) -> State:
        """Return the body frame's state from that of the centre of mass."""
        attitude, spin = hull[3:7], hull[10:]
        arm = rotate(attitude, self._to_origin)
        place = [a + b for a, b in zip(hull[:3], arm, strict=True)]
        velocity = [a + b for a, b in zip(hull[7:10], cross(spin, arm), strict=True)]
        if self._planar:
            return State((*place[:2], yaw_of(attitude)), (*velocity[:2], spin[2]))
        return State((*place, *attitude), (*velocity, *unrotate(attitude, spin)))


def _require_possible(scenario: Scenario) -> None:
    simulation = scenario.simulation
    wander = simulation.disturbance.wander
    for key, given in (
        ("faults.shoves", simulation.faults.shoves),
        ("disturbance.wander", wander.force or wander.torque),
        ("waves", simulation.waves),
    ):
        if given:
            raise InputError(f"simulation.{key} cannot be simulated in Gazebo; use physics: ideal")
    if not scenario.planar:
        least, middle, most = np.linalg.eigvalsh(np.array(scenario.body.inertia, float))
        if round((least + middle) / most, 12) < 1.0:
            raise InputError(
                f"Gazebo refuses body.inertia: its greatest moment, {most:g}, is more than the sum "
                f"of the others, {least + middle:g}, as in no real body"
            )
