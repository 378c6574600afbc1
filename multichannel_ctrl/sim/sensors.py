"""What the controller sees of the true state: late, noisy, and perhaps the pose alone."""

from collections import deque
from math import ceil, floor, sqrt
from operator import add

import numpy as np

from multichannel_ctrl.model.rotations import displace, pose_difference, wrap
from multichannel_ctrl.model.scenario import Noise, Sampling, Scenario, SensorWander
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.sim.faults import SensorFaults
from multichannel_ctrl.sim.randomness import GaussMarkov, stream


class Sensor:
    """The scenario's measurement. Call :meth:`measure` once a period.

    The true state is delayed, gets its errors, is held between renewals, and then gets the
    sensor's faults.
    """

    def __init__(self, scenario: Scenario) -> None:
        simulation = scenario.simulation
        self._latency = _Latency(scenario)
        self._pose_only = simulation.pose_only or simulation.physics == "mujoco"
        self._errors = _Errors(scenario)
        self._sampler = _Sampler(scenario) if simulation.sampling != Sampling() else None
        self._faults = SensorFaults(scenario) if simulation.faults.sensor else None

    @property
    def in_gap(self) -> bool:
        """Whether the latest measurement fell in a gap, and so only repeats the one before."""
        return self._sampler is not None and self._sampler.in_gap

    def measure(self, state: State) -> State:
        """Return the newest measurement that has arrived when the truth is ``state``."""
        state = self._latency.delay(state)
        if self._pose_only:
            state = state._replace(twist=None)
        state = self._errors.add_to(state)
        if self._sampler:
            state = self._sampler.hold(state)
        return self._faults.corrupt(state) if self._faults else state


class _Latency:
    """Applies ``latency`` and ``latency_jitter``. Its times are counted in periods."""

    def __init__(self, scenario: Scenario) -> None:
        simulation, rate = scenario.simulation, scenario.controller.rate
        self._least = round(simulation.latency * rate, 9)
        self._most = self._least + simulation.latency_jitter * rate
        self._age = self._most
        self._random = stream(simulation.seed, "latency")
        self._past: deque[State] = deque(maxlen=ceil(self._most) + 1)

    def delay(self, state: State) -> State:
        """Return an earlier state, between samples where need be."""
        if self._most > self._least:
            # No measurement is of an earlier instant than the one before it.
            self._age = min(self._random.uniform(self._least, self._most), self._age + 1.0)
        self._past.append(state)
        periods = ceil(self._age)
        if periods >= len(self._past):
            return self._past[0]
        old = self._past[-1 - periods]
        share = periods - self._age
        return _interpolate(old, self._past[-periods], share) if share else old


class _Errors:
    """Applies ``noise``: the white error, and the one that wanders."""

    def __init__(self, scenario: Scenario) -> None:
        seed, noise = scenario.simulation.seed, scenario.simulation.noise
        self._white = _deviations(noise, scenario.planar)
        self._noisy = bool(self._white.any())
        self._robot_noise = np.array([noise.position, noise.position, noise.angle])
        self._tail_index = noise.tail_index
        self._random = np.random.default_rng(seed)
        self._wander = None
        if (deviations := _deviations(noise.wander, scenario.planar)).any():
            time = noise.wander.correlation_time
            self._wander = GaussMarkov(deviations, time, scenario.period, stream(seed, "sensor"))

    def add_to(self, state: State) -> State:
        """Return a state with this period's errors."""
        if not (self._noisy or self._wander):
            return state
        pose, twist, robots = state
        size = len(self._white) // 2
        count = size if twist is None else 2 * size
        errors = self._unit_noise(count) * self._white[:count]
        if self._wander:
            errors += self._wander.sample()[:count]
        pose = displace(pose, errors[:size].tolist())
        if twist is not None:
            twist = list(map(add, twist, errors[size:].tolist()))
        if robots:
            size = len(robots[0])
            shaken = robots + self._unit_noise(len(robots), size) * self._robot_noise[:size]
            robots = [tuple(robot) for robot in shaken.tolist()]
        return State(pose, twist, robots)

    def _unit_noise(self, *shape: int) -> Array:
        """Return white noise whose standard deviation is 1."""
        if (index := self._tail_index) is None:
            return self._random.standard_normal(shape)
        return self._random.standard_t(index, shape) * sqrt((index - 2.0) / index)


class _Sampler:
    """Applies ``sampling``: each part of a measurement keeps its value until it is renewed.

    Attributes:
        in_gap: Whether the latest period fell in a gap.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._sampling, self._rate = scenario.simulation.sampling, scenario.controller.rate
        self._axes = 2 if scenario.planar else 3
        self._random = stream(scenario.simulation.seed, "gaps")
        self._steps = 0
        self._held: State | None = None
        self._gap_start = self._random.exponential(self._sampling.gap_interval)
        self.in_gap = False

    def hold(self, new: State) -> State:
        """Return the parts of ``new`` that are due, and the other parts as they last were."""
        old, axes = self._held or new, self._axes
        self.in_gap = self._is_gap(self._steps / self._rate)
        linear = new if self._is_due(self._sampling.position_rate) else old
        angular = new if self._is_due(self._sampling.attitude_rate) else old
        pose = (*linear.pose[:axes], *angular.pose[axes:])
        twist = None
        if linear.twist is not None and angular.twist is not None:
            twist = (*linear.twist[:axes], *angular.twist[axes:])
        self._held = State(pose, twist)
        self._steps += 1
        return self._held

    def _is_gap(self, time: float) -> bool:
        """Return whether a time is in a gap. The waits between gaps are exponential."""
        sampling = self._sampling
        if time >= (end := self._gap_start + sampling.gap):
            self._gap_start = end + self._random.exponential(sampling.gap_interval)
        return self._gap_start < time < self._gap_start + sampling.gap

    def _is_due(self, rate: float | None) -> bool:
        """Return whether a part with this rate was renewed since the period before."""
        per_period = (rate or self._rate) / self._rate
        before, now = (floor(round(k * per_period, 9)) for k in (self._steps - 1, self._steps))
        return now > before and not self.in_gap


def _deviations(errors: Noise | SensorWander, planar: bool) -> Array:
    """Return the standard deviation on each axis of the pose, and then of the twist."""
    parts = errors.position, errors.angle, errors.velocity, errors.angular_velocity
    return np.repeat(np.array(parts, float), (2, 1, 2, 1) if planar else 3)


def _interpolate(old: State, new: State, share: float) -> State:
    """Return the state part of the way between two."""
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
