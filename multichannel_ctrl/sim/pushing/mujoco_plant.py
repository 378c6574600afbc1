"""A pushed object in MuJoCo: it moves through contact and Coulomb friction alone."""

from dataclasses import replace
from math import ceil

import numpy as np
import shapely

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import yaw_of
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.mechanics import LimitSurface
from multichannel_ctrl.pushing.contact.motion import (
    Drives,
    Mask,
    Points,
    as_points,
    capped,
    coordinates,
    to_world,
)
from multichannel_ctrl.sim.pushing.base import Bases, Failures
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
_NEAR = 4.0  # Reaches of the object that anything may move before the model is built again.


class MujocoPushing:
    """Each robot's drive follows its command, within its speed, acceleration and force limits.

    The model holds only the walls nearby, and is built again when something nears their edge.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._mechanics = scenario, LimitSurface(scenario)
        self._steps = ceil(scenario.period / _LONGEST_STEP)
        self._timestep = scenario.period / self._steps
        self._failures, self._bases = Failures(scenario), Bases(scenario)
        obstacles = (*scenario.obstacles, *scenario.simulation.unlisted_obstacles)
        self._world = replace(World.of(scenario), obstacles=obstacles)
        starts = as_points(self._mechanics.robots.start or ())
        self._build(np.append(complex(*self._mechanics.shape.centered(scenario.start)[:2]), starts))
        self._positions[:], self._data.qpos[9::3] = starts, self._bases.yaws
        self._springs, self._ramped = np.zeros_like(starts), Drives.zeros(len(starts))
        self._damping = 0.7 * robot_mass(scenario) / _LONGEST_STEP
        self._stiffness = 0.2 * self._damping / _LONGEST_STEP

    def state(self) -> State:
        """Return the true state."""
        pose, velocity = self._pose(), self._data.qvel
        forward = complex(*velocity[:2]) * np.exp(-1j * pose[2])
        twist = np.array([forward.real, forward.imag, velocity[5]])
        return self._bases.state(self._mechanics.shape, pose, twist, self._positions)

    def heard(self, state: State) -> State:
        """Return what reaches the controller of a measured state."""
        return self._bases.radio.heard(state)

    def advance(self, command: Command) -> Vector:
        """Hold the robots' commands for one period, and return the measured normal forces.

        A robot's force counts for the nearest active contact, and not while robots travel.
        """
        robots, working = self._mechanics.robots, self._failures.advance()[0]
        self._keep_walls_near()
        wanted, turns = self._ramp(self._bases.wanted(command, working), working)
        anchor = _ANCHOR * self._model.body_mass[1]
        self._model.dof_armature[6::3] = self._model.dof_armature[7::3] = ~working * anchor
        self._model.dof_armature[8::3], self._data.qvel[8::3] = anchor, turns
        self._velocities[~working] = 0.0
        reactions, turning = np.zeros_like(wanted), np.exp(1j * turns * self._timestep)
        for step in range(self._steps):
            # A robot's own momentum adds to its push, so the drive yields by what is too much.
            spare = robots.max_force * (step + 1) - np.abs(reactions)
            limits = np.maximum(np.minimum(spare, robots.max_force), 1e-9)
            wanted = wanted * turning
            lag = wanted - self._velocities
            self._springs += self._stiffness * self._timestep * lag
            self._drives[:] = capped(self._springs + self._damping * lag, limits)
            self._springs = capped(self._springs, robots.max_force)
            mujoco.mj_step(self._model, self._data)
            reactions += self._reactions
        self._ramped, self._bases.yaws = Drives(wanted, turns), self._data.qpos[9::3].copy()

        contacts, pose, active = self._mechanics.contacts, self._pose(), list(command.active)
        forces = np.zeros(len(contacts.seats))
        if active and any(command.forces):
            apart = np.abs(self._positions[:, None] - to_world(pose, contacts.seats[active]))
            held = np.array(active)[apart.argmin(axis=1)]
            normal = (-reactions / (np.exp(1j * pose[2]) * contacts.directions[held])).real
            np.add.at(forces, held, np.maximum(normal, 0.0) / self._steps)
        return [float(force) for force in forces]

    def _ramp(self, wanted: Drives, working: Mask) -> Drives:
        """Return the velocities that the bases get to in this period."""
        robots, (velocities, turns) = self._mechanics.robots, self._ramped
        most = robots.max_acceleration * self._mechanics.period
        change = capped(capped(wanted.velocities, robots.max_speed) - velocities, most)
        spin_up = np.clip(wanted.turns - turns, -most / robots.radius, most / robots.radius)
        return Drives((velocities + change) * working, (turns + spin_up) * working)

    def _keep_walls_near(self) -> None:
        if not self._world.empty:
            places = np.append(complex(*self._data.qpos[:2]), self._positions)
            if np.abs(places - self._built_at).max() > _NEAR * self._mechanics.shape.reach:
                old = self._data
                self._build(places)
                for name in ("qpos", "qvel", "qacc_warmstart"):
                    getattr(self._data, name)[:] = getattr(old, name)

    def _build(self, places: Points) -> None:
        """Make the model with the walls near the object and the robots, which are at ``places``."""
        scenario, mechanics, self._built_at = self._scenario, self._mechanics, places
        margin = (_NEAR + 1.5) * mechanics.shape.reach + mechanics.robots.radius
        near = [self._world.solid(place - margin, place + margin) for place in coordinates(places)]
        xml = world_xml(scenario, self._timestep, shapely.union_all(near))
        self._model = mujoco.MjModel.from_xml_string(xml)
        self._data = data = mujoco.MjData(self._model)
        self._positions, self._velocities = _planar(data.qpos[7:]), _planar(data.qvel[6:])
        self._drives = _planar(data.qfrc_applied[6:])
        self._reactions = _planar(data.qfrc_constraint[6:])
        disturbance = scenario.simulation.disturbance
        data.xfrc_applied[1, [0, 1, 5]] = *(disturbance.force or (0, 0)), sum(disturbance.torque)

    def _pose(self) -> Array:
        x, y, _, w, *axis = self._data.qpos[:7].tolist()
        return np.array([x, y, yaw_of((*axis, w))])


def _planar(joints: Array) -> Points:
    """Return a view of each robot's x and y, which lie side by side as in a complex number."""
    return joints.reshape(-1, 3)[:, :2].view(complex)[:, 0]
