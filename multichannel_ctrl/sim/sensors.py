"""What the controller sees of the true state: late, noisy, and perhaps the pose alone."""

from collections import deque
from math import ceil
from operator import add

import numpy as np

from multichannel_ctrl.model.rotations import displace, pose_difference, wrap
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.sim.faults import SensorFaults


class Sensor:
    """The scenario's measurement. Call :meth:`measure` once a period."""

    def __init__(self, scenario: Scenario) -> None:
        simulation, noise = scenario.simulation, scenario.simulation.noise
        axes, turns = (2, 1) if scenario.planar else (3, 3)
        self._pose_noise = np.repeat([noise.position, noise.angle], [axes, turns])
        self._twist_noise = np.repeat([noise.velocity, noise.angular_velocity], [axes, turns])
        self._robot_noise = np.array([noise.position, noise.position, noise.angle])
        self._noisy = bool(self._pose_noise.any() or self._twist_noise.any())
        self._random = np.random.default_rng(simulation.seed)
        self._pose_only = simulation.pose_only or simulation.physics == "mujoco"
        self._delay = round(simulation.latency * scenario.controller.rate, 9)
        self._past: deque[State] = deque(maxlen=ceil(self._delay) + 1)
        self._faults = SensorFaults(scenario) if simulation.faults.sensor else None

    def measure(self, state: State) -> State:
        """Return the measurement that arrives when the truth is ``state``."""
        state = self._honest(state)
        return self._faults.corrupt(state) if self._faults else state

    def _honest(self, state: State) -> State:
        if self._delay:
            state = self._delayed(state)
        if self._pose_only:
            state = state._replace(twist=None)
        if not self._noisy:
            return state
        pose, twist, robots = state
        normal, size = self._random.standard_normal, len(self._pose_noise)
        pose = displace(pose, (normal(size) * self._pose_noise).tolist())
        if twist is not None:
            twist = list(map(add, twist, (normal(size) * self._twist_noise).tolist()))
        if robots:
            size = len(robots[0])
            shaken = robots + normal((len(robots), size)) * self._robot_noise[:size]
            robots = [tuple(robot) for robot in shaken.tolist()]
        return State(pose, twist, robots)

    def _delayed(self, state: State) -> State:
        """Return the state of ``latency`` ago, between samples where need be."""
        self._past.append(state)
        share = ceil(self._delay) - self._delay
        if not share or len(self._past) != self._past.maxlen:
            return self._past[0]
        old, new = self._past[0], self._past[1]
        pose = displace(old.pose, [share * part for part in pose_difference(old.pose, new.pose)])
        twist = old.twist
        if old.twist is not None and new.twist is not None:
            twist = [a + share * (b - a) for a, b in zip(old.twist, new.twist, strict=True)]
        robots = [_between(a, b, share) for a, b in zip(old.robots, new.robots, strict=True)]
        return State(pose, twist, robots)


def _between(old: Vector, new: Vector, share: float) -> Vector:
    """Return a robot's place, and its yaw if it has one, part of the way between two."""
    place = old[0] + share * (new[0] - old[0]), old[1] + share * (new[1] - old[1])
    return place if len(old) == 2 else (*place, wrap(old[2] + share * wrap(new[2] - old[2])))
