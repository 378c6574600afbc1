"""A pushed object in MuJoCo: it moves through contact and Coulomb friction alone."""

from math import ceil

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import yaw_of
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.pushing.contact.mechanics import LimitSurface
from multichannel_ctrl.pushing.contact.motion import Points, as_points, capped, to_world
from multichannel_ctrl.sim.pushing.base import Failures, pushed_state
from multichannel_ctrl.sim.pushing.mujoco_world import robot_mass, world_xml
from multichannel_ctrl.switching.controller import Command

try:
    import mujoco
except ImportError as error:
    raise InputError(
        "simulation.physics is mujoco, but MuJoCo is not installed. Install the extra, with "
        "`pip install '.[mujoco]'` in the checkout, or set physics to ideal."
    ) from error

_LONGEST_STEP = 0.0034  # Seconds.
_ANCHOR = 1e6  # The inertia of a robot that has failed, over the object's.


class MujocoPushing:
    """Each robot's drive follows its commanded velocity, within its speed and force limits."""

    def __init__(self, scenario: Scenario) -> None:
        self._mechanics = mechanics = LimitSurface(scenario)
        self._steps = ceil(scenario.period / _LONGEST_STEP)
        self._timestep = scenario.period / self._steps
        self._model = mujoco.MjModel.from_xml_string(world_xml(scenario, self._timestep))
        self._data = data = mujoco.MjData(self._model)
        self._failures = Failures(scenario)
        # The robots' x and y lie side by side in MuJoCo's arrays, as complex numbers do.
        self._positions: Points = data.qpos[7:].view(complex)
        self._velocities: Points = data.qvel[6:].view(complex)
        self._drives: Points = data.qfrc_applied[6:].view(complex)
        self._reactions: Points = data.qfrc_constraint[6:].view(complex)
        self._positions[:] = as_points(mechanics.robots.start or ())
        self._springs = np.zeros_like(self._positions)
        self._damping = 0.7 * robot_mass(scenario) / _LONGEST_STEP
        self._stiffness = 0.2 * self._damping / _LONGEST_STEP
        disturbance = scenario.simulation.disturbance
        data.xfrc_applied[1, [0, 1, 5]] = *(disturbance.force or (0, 0)), sum(disturbance.torque)

    def state(self) -> State:
        """Return the true state."""
        pose, velocity = self._pose(), self._data.qvel
        forward = complex(*velocity[:2]) * np.exp(-1j * pose[2])
        twist = np.array([forward.real, forward.imag, velocity[5]])
        return pushed_state(self._mechanics.shape, pose, twist, self._positions)

    def advance(self, command: Command) -> Vector:
        """Hold the robots' velocities for one period, and return the measured normal forces.

        A robot's force counts for the nearest active contact, and not while robots travel.
        """
        robots, working = self._mechanics.robots, self._failures.advance()[0]
        wanted = as_points(command.velocities or [(0.0, 0.0)] * robots.count)
        wanted = capped(wanted, robots.max_speed) * working
        if not working.all():
            anchors = ~working * _ANCHOR * self._model.body_mass[1]
            self._model.dof_armature[6:] = np.repeat(anchors, 2)
            self._velocities[~working] = 0.0
        reactions = np.zeros_like(wanted)
        for step in range(self._steps):
            # A robot's own momentum adds to its push, so the drive yields by what is too much.
            spare = robots.max_force * (step + 1) - np.abs(reactions)
            limits = np.clip(spare, 1e-9, robots.max_force)
            lag = wanted - self._velocities
            self._springs += self._stiffness * self._timestep * lag
            self._drives[:] = capped(self._springs + self._damping * lag, limits)
            self._springs = capped(self._springs, robots.max_force)
            mujoco.mj_step(self._model, self._data)
            reactions += self._reactions

        contacts, pose, active = self._mechanics.contacts, self._pose(), list(command.active)
        forces = np.zeros(len(contacts.seats))
        if active and any(command.forces):
            apart = np.abs(self._positions[:, None] - to_world(pose, contacts.seats[active]))
            held = np.array(active)[apart.argmin(axis=1)]
            normal = (-reactions / (np.exp(1j * pose[2]) * contacts.directions[held])).real
            np.add.at(forces, held, np.maximum(normal, 0.0) / self._steps)
        return [float(force) for force in forces]

    def _pose(self) -> Array:
        x, y, _, w, *axis = self._data.qpos[:7].tolist()
        return np.array([x, y, yaw_of((*axis, w))])
