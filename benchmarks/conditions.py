"""What a real laboratory, tank or sea does to a free-flyer, and a seeded draw of it.

What a scenario can already say (latency, late valves, a current, wrong masses and thrusters, no
twist) is drawn into its ``simulation``. The rest is in :class:`Conditions`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, repeat
from math import cos, exp, hypot, log, pi, sin, sqrt
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.authority import authority
from benchmarks.flights import changed
from multichannel_ctrl import Scenario
from multichannel_ctrl.model.scenario import Noise

BLOCK = 1024
"""How many random samples are drawn at once, because single draws are slow."""

_FORWARDS = ((0.07, 0.0), (0.25, 0.115), (0.5, 0.348), (0.75, 0.65), (1.0, 1.0))
T200 = (*((-x, -0.776 * y) for x, y in reversed(_FORWARDS)), (0.0, 0.0), *_FORWARDS)
"""A curve like a T200's: a dead band of 7%, nearly square, and 39.9 N back for 51.4 N forwards."""

MARGIN = 4.0
"""A tolerance is at least so many standard deviations of the sensor's error, or none could hold."""

LOAD_SHARE = 0.1
"""The most of the authority that a load's deviation may take, so that its peaks can be carried."""


@dataclass(frozen=True)
class Process:
    """A stationary random signal on each axis: a white part and a wandering part.

    Attributes:
        white: The standard deviation of the white part.
        wander: The standard deviation of the Gauss-Markov part.
        seconds: The time constant of that part.
        smooth: Whether that part passes through its lag twice, as a filter's output does.
        heavy: Whether the white part has heavy tails: Student's, with five degrees of freedom.
    """

    white: float = 0.0
    wander: float = 0.0
    seconds: float = 1.0
    smooth: bool = False
    heavy: bool = False

    @property
    def deviation(self) -> float:
        """The standard deviation of the whole signal."""
        return hypot(self.white, self.wander)

    def samples(self, period: float, random: Generator) -> Iterator[list[float]]:
        """Yield the signal on three axes, once a period and for ever."""
        pole = exp(-period / self.seconds)
        poles = np.poly([pole] * (1 + self.smooth))
        variance = (1 + pole**2) / (1 - pole**2) ** 3 if self.smooth else 1 / (1 - pole**2)
        gain = [self.wander / sqrt(variance)]
        # Ten time constants make the filter forget that it began at zero.
        past = random.standard_normal((round(10 * self.seconds / period) + 1, 3))
        _, memory = lfilter(gain, poles, past, axis=0, zi=np.zeros((len(poles) - 1, 3)))
        while True:
            drive = random.standard_normal((BLOCK, 3))
            wander, memory = lfilter(gain, poles, drive, axis=0, zi=memory)
            if self.heavy:
                white = sqrt(3 / 5) * random.standard_t(5, (BLOCK, 3))
            else:
                white = random.standard_normal((BLOCK, 3))
            yield from (wander + self.white * white).tolist()


@dataclass(frozen=True)
class Dock:
    """A springy wall without friction, which acts on the centre of mass.

    Attributes:
        normal: The unit vector out of the wall, in the world.
        depth: How far inside the wall the goal lies.
        frequency: The body's natural frequency against the spring, in rad/s.
        damping: The damping ratio of that motion.
    """

    normal: tuple[float, float, float] = (-1.0, 0.0, 0.0)
    depth: float = 0.01
    frequency: float = 5.0
    damping: float = 0.2


@dataclass(frozen=True)
class Conditions:
    """What the plant and its sensor do beyond the scenario. The defaults add nothing.

    Attributes:
        names: What was drawn, for people.
        load: An unexplained acceleration, in the world frame.
        angular_load: An unexplained angular acceleration, about the body's axes.
        mean_load: The steady part of the first, in the world frame.
        waves: The amplitude of the water's velocity, in the world frame.
        wave_period: The period of that velocity.
        dock: A wall at the goal.
        sag: The share of its force that a valve loses for each other open one, down to half.
        slips: The share of commands that miss the PWM's edge, so that the last is repeated.
        curve: The true thrust curve, where it is not the stated one.
        lag: The true lag of the thrusters, where it is not the stated one.
        position: The error in the measured position. It adds to ``simulation.noise``.
        angle: The error in the measured attitude.
        velocity: The error in the measured velocity.
        spin: The error in the measured angular velocity.
        irregular: Whether samples come 0.1 to 40 ms apart, with five longer gaps a minute.
        position_period: The time for which a position and a velocity are repeated.
        jitter: The most by which a sample is older than ``simulation.latency``.
        recording: A CSV file whose errors and times of arrival are replayed.
    """

    names: tuple[str, ...] = ()
    load: Process = Process()
    angular_load: Process = Process()
    mean_load: tuple[float, float, float] = (0.0, 0.0, 0.0)
    waves: tuple[float, ...] = ()
    wave_period: float = 6.0
    dock: Dock | None = None
    sag: float = 0.0
    slips: float = 0.0
    curve: tuple[tuple[float, float], ...] = ()
    lag: float | None = None
    position: Process = Process()
    angle: Process = Process()
    velocity: Process = Process()
    spin: Process = Process()
    irregular: bool = False
    position_period: float = 0.0
    jitter: float = 0.0
    recording: str = ""


def uniforms(random: Generator) -> Iterator[float]:
    """Yield numbers that are uniform between 0 and 1, for ever."""
    while True:
        yield from random.random(BLOCK).tolist()


def arrivals(conditions: Conditions, random: Generator) -> Iterator[tuple[float, list[float]]]:
    """Yield the time at which each irregular or recorded sample arrives, and its recorded errors.

    A recording is played from a random place, forwards and backwards in turn so that it never
    jumps.
    """
    if conditions.recording:
        times, errors = recorded(conditions.recording)
        gaps = np.diff(times).tolist()
        rows = errors.tolist()
        steps = [*zip(gaps, rows[1:], strict=True), *zip(gaps[::-1], rows[-2::-1], strict=True)]
        samples = (steps[index % len(steps)] for index in count(random.integers(len(steps))))
    else:
        samples = zip(_intervals(random), repeat([0.0] * 12))
    time = 0.0
    for interval, error in samples:
        yield time, error
        time += interval


def _intervals(random: Generator) -> Iterator[float]:
    """Yield motion capture's intervals: about 15 ms, and a gap of 0.1 to 0.45 s every 12 s."""
    while True:
        intervals = np.clip(random.exponential(0.016, BLOCK), 0.0001, 0.04)
        gaps = random.random(BLOCK) < intervals / 12.0
        yield from np.where(gaps, 0.1 + 0.35 * random.random(BLOCK) ** 3, intervals).tolist()


@cache
def recorded(path: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a file's times, and its errors in a spatial pose and twist. Those it lacks are 0."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    columns = ("ex", "ey", "ez", "erx", "ery", "erz", "evx", "evy", "evz", "ewx", "ewy", "ewz")
    errors = np.zeros((len(table), len(columns)))
    for name in table.dtype.names[1:]:
        errors[:, columns.index("erz" if name == "eyaw" else name)] = table[name]
    return table["t"], errors


def docked(scenario: Scenario, conditions: Conditions | None = None) -> Conditions:
    """Return conditions with a dock that faces the start, so that the goal lies 1 cm inside it."""
    axes = 2 if scenario.planar else 3
    way = np.zeros(3)
    way[:axes] = np.subtract(scenario.start[:axes], scenario.goal[:axes])
    dock = Dock(tuple((way / np.linalg.norm(way)).tolist())) if way.any() else Dock()
    conditions = conditions or Conditions()
    return replace(conditions, names=(*conditions.names, "dock"), dock=dock)


def draw(scenario: Scenario, seed: int, recording: str = "") -> tuple[Scenario, Conditions]:
    """Return a scenario and conditions that suit its body: one sensor, and any of the rest.

    The sensor replaces the scenario's noise, and the tolerance is widened to :data:`MARGIN` times
    its error. With a ``recording``, that is the sensor, and the tolerance stays.
    """
    drawn = _Draw(scenario, np.random.default_rng([seed, 3]))
    drawn.surroundings()
    drawn.actuators()
    drawn.body()
    drawn.link()
    if recording:
        drawn.replay(recording)
    else:
        drawn.sensor()
    return changed(drawn.scenario, simulation={"noise": Noise()}), drawn.conditions


class _Draw:
    """A scenario and its conditions, while they are drawn."""

    def __init__(self, scenario: Scenario, random: Generator) -> None:
        self.scenario = scenario
        self.conditions = Conditions()
        self._random = random
        self._wet = scenario.body.buoyancy is not None
        self._axes = 2 if scenario.planar else 3

    def surroundings(self) -> None:
        """Draw a current and waves in water, and elsewhere the load of a table or a draught."""
        uniform = self._random.uniform
        if self._wet:
            if self._chance(0.5):
                self._add("current")
                self._simulate(current=self._level(uniform(0.05, 0.2)))
            if self._chance(0.3):
                waves = self._level(uniform(0.07, 0.12))
                self._add("waves", waves=waves, wave_period=uniform(5.0, 7.0))
                # The waves would carry a free body 0.1 m each way, and half of that is allowed.
                self._widen(0.05, 0.1)
        elif self._chance(0.85 if self.scenario.planar else 0.4):
            linear, angular = (LOAD_SHARE * most for most in authority(self.scenario))
            self._add(
                "air table" if self.scenario.planar else "draught",
                load=Process(wander=min(uniform(0.0003, 0.0013), linear)),
                angular_load=Process(wander=min(uniform(0.002, 0.008), angular)),
                mean_load=self._level(min(uniform(0.0, 0.0008), linear)),
            )

    def actuators(self) -> None:
        """Draw the flaws of valves, or a propeller's lag and, if it is reversible, its curve."""
        uniform = self._random.uniform
        if self.scenario.actuators.type == "on_off":
            if self._chance(0.6):
                self._add("late valves")
                self._fault(valve_delay=0.007)
            if self._chance(0.5):
                self._add("sag", sag=uniform(0.05, 0.25))
            if self._chance(0.4):
                self._add("PWM", slips=uniform(0.02, 0.25))
            return
        reversible = self.scenario.channels[0].bidirectional
        if self._chance(0.6 if reversible else 0.3):
            name = "T200" if reversible else "lag"
            truth = {"curve": T200 if reversible else (), "lag": uniform(0.05, 0.2)}
            if self._chance(0.5):
                self._add(f"stated {name}")
                self.scenario = changed(self.scenario, actuators=truth)
            else:
                self._add(f"unstated {name}", **truth)

    def body(self) -> None:
        """Draw a mass up to 20% off, and thrusters up to 20% and 5° off."""
        uniform = self._random.uniform
        if self._chance(0.5):
            # A body in water is trimmed, so its mass is known to a hundredth.
            error = 0.01 if self._wet else 0.2
            self._add("mass")
            self._simulate(mass_scale=uniform(1.0 - error, 1.0 + error))
        if self._chance(0.5):
            channels = []
            for channel in self.scenario.channels:
                direction = channel.direction / np.linalg.norm(channel.direction)
                tilt = self._random.standard_normal(self._axes)
                direction += uniform(0.0, 0.087) * tilt / np.linalg.norm(tilt)
                force = channel.max_force * uniform(0.8, 1.2)
                true = replace(channel, direction=tuple(direction.tolist()), max_force=force)
                channels.append(true)
            self._add("askew")
            self._fault(channels=tuple(channels))

    def link(self) -> None:
        """Draw a latency, which may jitter by up to half of itself and stays within 0.6 s."""
        if self._chance(0.5):
            latency = self._spread(0.02, 0.6)
            jitter = latency * self._random.uniform(0.1, 0.5) * self._chance(0.5)
            name = f"latency {latency:.2f} s" + (" with jitter" if jitter else "")
            self._add(name, jitter=jitter)
            self._simulate(latency=latency - jitter)

    def sensor(self) -> None:
        """Draw a kind of sensor, its errors, and whether it gives a twist."""
        if self._wet:
            kinds = ["acoustic position", "position at 2 Hz", "camera", "motion capture"]
            kind = self._random.choice(kinds, p=[0.35, 0.35, 0.2, 0.1])
        else:
            kinds = ["motion capture", "PX4", "camera", "wandering pose"]
            kind = self._random.choice(kinds, p=[0.35, 0.25, 0.25, 0.15])
        self._add(str(kind), **sensor_errors(kind, self._random))
        errors = self.conditions
        self._widen(MARGIN * errors.position.deviation, MARGIN * errors.angle.deviation)
        if errors.position_period:
            # A position that is half a second old cannot hold a body to 2 cm in moving water.
            self._widen(0.05, 0.0)
        pose_only = self._chance(0.5)
        self._add("pose only" if pose_only else "with twist")
        self._simulate(pose_only=pose_only)

    def replay(self, path: str) -> None:
        """Let a recording be the sensor. It gives a twist if it has errors for one."""
        self._add("recorded", recording=path)
        self._simulate(pose_only=not recorded(path)[1][:, 6:].any())

    def _add(self, name: str, **values: Any) -> None:
        self.conditions = replace(self.conditions, names=(*self.conditions.names, name), **values)

    def _simulate(self, **values: Any) -> None:
        self.scenario = changed(self.scenario, simulation=values)

    def _fault(self, **values: Any) -> None:
        self._simulate(faults=replace(self.scenario.simulation.faults, **values))

    def _widen(self, position: float, angle: float) -> None:
        stated = self.scenario.tolerance
        wider = {"position": max(stated.position, position), "angle": max(stated.angle, angle)}
        self.scenario = changed(self.scenario, tolerance=wider)

    def _chance(self, probability: float) -> bool:
        return bool(self._random.random() < probability)

    def _spread(self, least: float, most: float) -> float:
        return _log_uniform(least, most, self._random)

    def _level(self, size: float) -> tuple[float, float, float]:
        heading = self._random.uniform(-pi, pi)
        return size * cos(heading), size * sin(heading), 0.0


def sensor_errors(kind: str, random: Generator) -> dict[str, Any]:
    """Return the fields of :class:`Conditions` for one kind of sensor."""
    uniform = random.uniform
    if kind == "motion capture":
        position = _log_uniform(0.00002, 0.0002, random)
        angle = _log_uniform(0.0007, 0.009, random)
        # Its twist is the difference of two poses that are 0.1 s apart.
        slope = sqrt(2.0) / 0.1
        sizes = position, angle, slope * position, slope * angle
        errors = [Process(size, heavy=True) for size in sizes]
    elif kind == "PX4":
        # Two lags of 0.81 s give a correlation of 0.99 at 0.1 s, and of 0.65 at 1 s.
        errors = [Process(0.0, size, 0.81, smooth=True) for size in (0.0018, 0.0024, 0.0035)]
        errors.append(Process(0.0018))
    elif kind == "camera":
        seconds = _log_uniform(0.5, 5.0, random)
        errors = [
            Process(0.0013, uniform(0.0038, 0.0048), seconds),
            Process(0.001, uniform(0.0028, 0.0039), seconds),
            Process(0.005, 0.005, 0.5),
            Process(0.005, 0.002, 0.5),
        ]
    elif kind == "wandering pose":
        errors = [
            Process(0.001, 0.01, 3.0),
            Process(0.002, 0.005, 3.0),
            Process(0.003, 0.003, 1.0),
            Process(0.003),
        ]
    else:
        # Under water the attitude and the spin are an IMU's, and the velocity a Doppler log's.
        position = Process(uniform(0.002, 0.01))
        if kind == "acoustic position":
            position = Process(uniform(0.01, 0.05), uniform(0.0, 0.02), 5.0)
        errors = [position, Process(0.002), Process(0.01), Process(0.003)]
    return {
        **dict(zip(("position", "angle", "velocity", "spin"), errors, strict=True)),
        "irregular": bool(kind == "motion capture"),
        "position_period": 0.5 if kind == "position at 2 Hz" else 0.0,
    }


def _log_uniform(least: float, most: float, random: Generator) -> float:
    return exp(random.uniform(log(least), log(most)))
