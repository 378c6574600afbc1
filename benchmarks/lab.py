"""A free-flyer and its sensor, written apart from the package: it reads only a scenario's data.

Every body is spatial here, and its velocity through the water is kept in the body frame, as in
Fossen's equations. All of ``simulation`` is simulated, apart from agents. ``Conditions`` add
what a real place does.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from math import atan2, ceil, cos, exp, inf, pi, remainder, sin, sqrt
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.conditions import Conditions, arrivals, uniforms
from multichannel_ctrl import Command, Controller, Scenario, State, make_controller

STEP = 0.02
"""The longest midpoint step, in seconds."""

Numbers = Sequence[float]


def _spatial(vector: Numbers, fill: float = 0.0) -> list[float]:
    return [*vector, fill, fill, fill][:3]


def _six(values: Numbers) -> list[float]:
    if len(values) == 3:
        return [values[0], values[1], 0.0, 0.0, 0.0, values[2]]
    return list(values) or [0.0] * 6


def _cross(a: Numbers, b: Numbers) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _times(rows: Sequence[Numbers], vector: Numbers) -> list[float]:
    x, y, z = vector
    return [a * x + b * y + c * z for a, b, c in rows]


def _rows(q: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    x, y, z, w = q
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
        (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
        (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
    )


def _back(rows: Sequence[Numbers], vector: Numbers) -> list[float]:
    x, y, z = vector
    return [a * x + b * y + c * z for a, b, c in zip(*rows, strict=True)]


def _along(x: float, xs: Numbers, ys: Numbers) -> float:
    """Return y at x on the lines through some points, which are level beyond their ends."""
    after = bisect_left(xs, x)
    if after in (0, len(xs)):
        return ys[min(after, len(xs) - 1)]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + share * (ys[after] - ys[after - 1])


class LabBody:
    """The true body. It is a plant for ``ticks``, as well as for :func:`flight`.

    Attributes:
        held: While true, the body does not move.
    """

    def __init__(self, scenario: Scenario, conditions: Conditions | None = None) -> None:
        body, self._secrets = scenario.body, scenario.simulation
        self._scenario, faults = scenario, self._secrets.faults
        self._center = _spatial(faults.center_of_mass or body.center_of_mass)
        added = _six(faults.added_mass or body.added_mass)
        mass, inertia = body.mass * self._secrets.mass_scale, np.array(body.inertia, float)
        inertia = np.eye(3) * inertia if scenario.planar else inertia
        inertia = inertia * self._secrets.mass_scale + np.diag(added[3:])
        self._masses = [mass + part for part in added[:3]]
        self._inertia, self._inverse = inertia.tolist(), np.linalg.inv(inertia).tolist()
        self._linear = _six(faults.linear_drag or body.drag.linear)
        self._quadratic = _six(faults.quadratic_drag or body.drag.quadratic)
        self._current, load = _spatial(self._secrets.current), self._secrets.disturbance
        self._force, self._righting = _spatial(load.force), [0.0] * 3
        self._torque = [0.0, 0.0, *load.torque] if len(load.torque) == 1 else _spatial(load.torque)
        if body.buoyancy or faults.buoyancy is not None:
            stated: Any = body.buoyancy
            force = stated.force if faults.buoyancy is None else faults.buoyancy
            point = faults.center_of_buoyancy or (stated.center if stated else self._center)
            self._force[2] += force - 9.81 * mass
            self._righting = (force * np.subtract(point, self._center)).tolist()
        self.rewire(faults.wiring or range(len(scenario.channels)))
        start = scenario.start
        attitude = (0, 0, sin(start[2] / 2), cos(start[2] / 2)) if scenario.planar else start[3:]
        rows = _rows(attitude)
        place = np.add(_spatial(start[: 2 if scenario.planar else 3]), _times(rows, self._center))
        through = _back(rows, [-part for part in self._current])
        self._y = [*place.tolist(), *attitude, *through, 0.0, 0.0, 0.0]
        self._steps, self.held = 0, False
        self._runs: dict[int, tuple[float, float]] = {}
        self._shoves = deque(sorted(faults.shoves, key=lambda shove: shove.time))
        self._conditions = conditions
        self._prepare(conditions or Conditions())

    def _prepare(self, conditions: Conditions) -> None:
        """Set up the true thrusters, the random loads and the dock."""
        scenario = self._scenario
        stated = scenario.actuators
        self._stated_curve = tuple(zip(*stated.curve, strict=True))
        self._curve = tuple(zip(*conditions.curve, strict=True)) or self._stated_curve
        self._lag = stated.lag if conditions.lag is None else conditions.lag
        self._sag = conditions.sag
        self._lagging: dict[int, float] = {}
        self._last = Command([0.0] * len(scenario.channels), ())
        randoms = [np.random.default_rng([self._secrets.seed, 4, part]) for part in range(3)]
        self._loads = conditions.load.samples(scenario.period, randoms[0])
        self._angular_loads = conditions.angular_load.samples(scenario.period, randoms[1])
        self._chances = uniforms(randoms[2])
        self._steady_force = self._force
        self._steady_current = self._current
        self._dock = conditions.dock
        if self._dock:
            goal = lifted(scenario.goal)
            center = np.add(goal[:3], _times(_rows(goal[3:]), self._center))
            self._wall = float(center @ self._dock.normal) + self._dock.depth

    def state(self) -> State:
        """Return the true state of the body frame's origin."""
        y = self._y
        rows, (a, b, c) = _rows(y[3:7]), _cross(y[10:], self._center)
        dx, dy, dz = _times(rows, self._center)
        vx, vy, vz = _times(rows, (y[7] - a, y[8] - b, y[9] - c))
        vx, vy, vz = vx + self._current[0], vy + self._current[1], vz + self._current[2]
        if self._scenario.planar:
            return State((y[0] - dx, y[1] - dy, atan2(rows[1][0], rows[0][0])), (vx, vy, y[12]))
        return State((y[0] - dx, y[1] - dy, y[2] - dz, *y[3:7]), (vx, vy, vz, *y[10:]))

    def advance(self, command: Command) -> Numbers:
        """Hold a command for one period, and return its forces."""
        now, period = self._steps / self._scenario.controller.rate, self._scenario.period
        self._steps += 1
        while self._shoves and self._shoves[0].time <= now:
            change = _six(self._shoves.popleft().twist)
            change[:3] = _back(_rows(self._y[3:7]), change[:3])
            self._y[7:] = np.add(self._y[7:], change).tolist()
        heard, stray = command, [0.0] * 6
        if self._conditions:
            stray[3:] = self._disturb(now + 0.5 * period, self._conditions)
            if next(self._chances) < self._conditions.slips:
                heard = self._last
            self._last = command._replace(forces=tuple(command.forces))
        firings = self._firings(now, heard)
        if self.held:
            self._y[7:] = *_back(_rows(self._y[3:7]), [-v for v in self._current]), 0.0, 0.0, 0.0
            return command.forces
        done = 0.0
        for edge in sorted({period, *(t for firing in firings.values() for t in firing[1:])}):
            if done < edge <= period:
                wrench = stray
                forces = {
                    index: force
                    for index, (force, start, end) in firings.items()
                    if start <= done and edge <= end
                }
                for index, force in self._delivered(forces, edge - done).items():
                    column = self._wrenches[index]
                    wrench = [a + force * b for a, b in zip(wrench, column, strict=True)]
                self._integrate(wrench, edge - done)
                done = edge
        return command.forces

    def rewire(self, wiring: Iterable[int]) -> None:
        """Let each command reach this thruster from now on."""
        self._wrenches = [self._wrench(*pair) for pair in enumerate(wiring)]

    def _disturb(self, time: float, conditions: Conditions) -> list[float]:
        """Set this period's force and water velocity, and return its torque in the body frame.

        A body that floats is accelerated with the water, so waves keep its speed through it.
        """
        load, angular = next(self._loads), next(self._angular_loads)
        if self._scenario.planar:
            load[2] = angular[0] = angular[1] = 0.0
        terms = zip(self._steady_force, self._masses, load, conditions.mean_load, strict=True)
        self._force = [steady + mass * (part + mean) for steady, mass, part, mean in terms]
        if conditions.waves:
            swell = sin(2.0 * pi * time / conditions.wave_period)
            pairs = zip(self._steady_current, conditions.waves, strict=True)
            self._current = [steady + swell * wave for steady, wave in pairs]
        return _times(self._inertia, angular)

    def _delivered(self, forces: dict[int, float], seconds: float) -> dict[int, float]:
        """Return the thrusters' mean forces over some seconds, after the sag and the lag."""
        if self._sag and len(forces) > 1:
            share = max(1.0 - self._sag * (len(forces) - 1), 0.5)
            forces = {index: share * force for index, force in forces.items()}
        if not self._lag:
            return forces
        decay = exp(-seconds / self._lag)
        mean = (1.0 - decay) * self._lag / seconds
        means = {}
        for index in {*forces, *self._lagging}:
            target = forces.get(index, 0.0)
            gap = self._lagging.get(index, 0.0) - target
            means[index] = target + mean * gap
            self._lagging[index] = target + decay * gap
        return means

    def _curved(self, command: Command, index: int) -> float:
        """Return the share of its limit that the true curve gives a channel for its throttle."""
        channel = self._scenario.channels[index]
        throttle = command.forces[index] / channel.max_force
        if len(command.throttles):
            throttle = command.throttles[index]
        elif throttle and self._stated_curve:
            throttle = _along(throttle, *reversed(self._stated_curve))
        return _along(throttle, *self._curve)

    def _contact(self, place: Numbers, velocity: Numbers) -> list[float]:
        """Return the world-frame force with the dock's added. The dock pushes, and never pulls."""
        dock = self._dock
        depth = self._wall - sum(a * b for a, b in zip(place, dock.normal, strict=True))
        leaving = sum(a * b for a, b in zip(velocity, dock.normal, strict=True))
        push = dock.frequency * (dock.frequency * depth - 2.0 * dock.damping * leaving)
        push = self._masses[0] * max(push, 0.0) * (depth > 0.0)
        return [force + push * part for force, part in zip(self._force, dock.normal, strict=True)]

    def _wrench(self, index: int, reached: int) -> list[float]:
        """Return the wrench of one newton that is commanded on a channel."""
        faults, stated = self._secrets.faults, self._scenario.channels
        thruster = (faults.channels or stated)[reached]
        force = np.array(_spatial(thruster.direction), float)
        force *= thruster.max_force / stated[index].max_force / np.linalg.norm(force)
        force *= -1.0 if reached in faults.reversed else 1.0
        arm = np.subtract(_spatial(thruster.position), self._center)
        return [*force.tolist(), *np.cross(arm, force).tolist()]

    def _firings(self, now: float, command: Command) -> dict[int, tuple[float, float, float]]:
        """Return each firing channel's force, and when in this period it starts and ends."""
        scenario, faults, period = self._scenario, self._secrets.faults, self._scenario.period
        valves, runs, firings = scenario.actuators.type == "on_off", self._runs, {}
        self._runs = {}
        for index in {*command.active, *runs} if now >= faults.armed_at else ():
            channel = scenario.channels[index]
            limit, force = channel.max_force, command.forces[index] * (index in command.active)
            if self._curve and index in command.active:
                force = limit * self._curved(command, index)
            force = min(max(force, -limit * channel.bidirectional), limit)
            force *= abs(force) >= max(channel.min_force, faults.dead_band)
            before, opened = runs.get(index, (0.0, now))
            opened, end = now if force * before < 0.0 else opened, period * bool(force)
            if valves and (force or before):
                end = max(
                    abs(force) / limit * period, opened + scenario.actuators.min_on_time - now
                )
                force = limit if (force or before) > 0.0 else -limit
            if end > 1e-12:
                firings[index] = force, opened + faults.valve_delay - now, end
            if end >= period - 1e-12:
                self._runs[index] = force, opened
        for failure in self._secrets.failures:
            if failure.channel is not None and now >= failure.time:
                firings.pop(failure.channel, None)
        for weak in faults.weak:
            if weak.channel in firings and 0.0 <= now - weak.time < (weak.duration or inf):
                force, start, end = firings[weak.channel]
                firings[weak.channel] = weak.share * force, start, end
        for stuck in faults.stuck:
            if 0.0 <= now - stuck.time < (stuck.duration or inf):
                force = stuck.share * scenario.channels[stuck.channel].max_force
                firings[stuck.channel] = force, 0.0, period
        return firings

    def _integrate(self, wrench: Numbers, seconds: float) -> None:
        spin = sqrt(sum(part * part for part in self._y[10:]))
        steps = ceil(min(seconds / STEP * max(spin, 1.0), 100.0) - 1e-9) or 1
        h, y = seconds / steps, self._y
        for _ in range(steps):
            middle = [a + 0.5 * h * b for a, b in zip(y, self._rate(y, wrench), strict=True)]
            y = [a + h * b for a, b in zip(y, self._rate(middle, wrench), strict=True)]
            norm = sqrt(y[3] ** 2 + y[4] ** 2 + y[5] ** 2 + y[6] ** 2)
            y[3:7] = [part / norm for part in y[3:7]]
        self._y = y

    def _rate(self, y: Numbers, thrust: Numbers) -> list[float]:
        (a, b, c, d), speed, spin = y[3:7], y[7:10], y[10:]
        rows, masses, (p, q, r) = _rows(y[3:7]), self._masses, spin
        vx, vy, vz = _times(rows, speed)
        force = self._contact(y[:3], (vx, vy, vz)) if self._dock else self._force
        outer = *_back(rows, force), *_back(rows, self._torque)
        terms = zip(thrust, outer, self._linear, self._quadratic, y[7:], strict=True)
        f = [own + load - (k1 + k2 * abs(v)) * v for own, load, k1, k2, v in terms]
        momentum = masses[0] * speed[0], masses[1] * speed[1], masses[2] * speed[2]
        swing, munk = _cross(spin, momentum), _cross(speed, momentum)
        gyro, upright = _cross(spin, _times(self._inertia, spin)), _cross(self._righting, rows[2])
        return [
            *(vx + self._current[0], vy + self._current[1], vz + self._current[2]),
            *(0.5 * (d * p + b * r - c * q), 0.5 * (d * q + c * p - a * r)),
            *(0.5 * (d * r + a * q - b * p), -0.5 * (a * p + b * q + c * r)),
            *((f[i] - swing[i]) / masses[i] for i in range(3)),
            *_times(self._inverse, [f[3 + i] - munk[i] - gyro[i] + upright[i] for i in range(3)]),
        ]


class LabSensor:
    """Noise and latency. It tells no lies: see :func:`flight`.

    Without conditions, the latency is rounded to whole periods.
    """

    def __init__(self, scenario: Scenario, conditions: Conditions | None = None) -> None:
        self._secrets, self._planar = scenario.simulation, scenario.planar
        self._random, noise = np.random.default_rng(self._secrets.seed), self._secrets.noise
        spreads = noise.position, noise.angle, noise.velocity, noise.angular_velocity
        self._spreads = np.repeat(spreads, (2, 1, 2, 1) if self._planar else 3)
        periods = round(self._secrets.latency * scenario.controller.rate)
        self._past: deque[State] = deque(maxlen=periods + 1)
        self._rough = _RoughSensor(scenario, conditions) if conditions else None

    def measure(self, true: State) -> State:
        """Return the measurement that arrives now."""
        errors = (self._spreads * self._random.standard_normal(len(self._spreads))).tolist()
        if self._rough:
            pose, twist, _ = self._rough.measure(true, errors)
        else:
            self._past.append(true)
            pose, twist, _ = _with_errors(self._past[0], errors)
        return State(pose, None if self._secrets.pose_only else twist)


class _RoughSensor:
    """A sensor whose samples have their own times, and whose errors have a memory."""

    def __init__(self, scenario: Scenario, conditions: Conditions) -> None:
        self._scenario = scenario
        self._conditions = conditions
        randoms = [np.random.default_rng([scenario.simulation.seed, 5, part]) for part in range(6)]
        processes = conditions.position, conditions.angle, conditions.velocity, conditions.spin
        self._errors = [
            process.samples(scenario.period, random)
            for process, random in zip(processes, randoms, strict=False)
        ]
        self._chances = uniforms(randoms[4])
        self._arrivals = None
        if conditions.irregular or conditions.recording:
            self._arrivals = arrivals(conditions, randoms[5])
            self._coming = next(self._arrivals)
        self._past: list[State] = []
        self._taken = 0.0
        self._renewal = 0.0
        self._sample = State(())

    def measure(self, true: State, noise: Numbers) -> State:
        """Return the newest sample, which is the last one again if none has arrived since."""
        scenario, conditions = self._scenario, self._conditions
        now = len(self._past) * scenario.period
        self._past.append(true)
        errors = [part for stream in self._errors for part in next(stream)]
        arrived = now
        if self._arrivals:
            if self._coming[0] > now:
                return self._sample
            while self._coming[0] <= now:
                arrived, replayed = self._coming
                self._coming = next(self._arrivals)
            errors = [a + b for a, b in zip(errors, replayed, strict=True)]
        if scenario.planar:
            errors = [errors[index] for index in (0, 1, 5, 6, 7, 11)]
        errors = [a + b for a, b in zip(errors, noise, strict=True)]
        age = scenario.simulation.latency + conditions.jitter * next(self._chances)
        # Samples are late, but they do not overtake each other.
        self._taken = max(self._taken, arrived - age)
        pose, twist, _ = _with_errors(self._at(self._taken), errors)
        if now + 1e-9 >= self._renewal:
            self._renewal += conditions.position_period
        else:
            axes = 2 if scenario.planar else 3
            pose = [*self._sample.pose[:axes], *pose[axes:]]
            twist = [*self._sample.twist[:axes], *twist[axes:]]
        self._sample = State(pose, twist)
        return self._sample

    def _at(self, time: float) -> State:
        """Return the true state at a past time, on a straight line between two periods."""
        index, share = divmod(time / self._scenario.period, 1.0)
        before = self._past[int(index)]
        after = self._past[min(int(index) + 1, len(self._past) - 1)]
        pose = [a + share * (b - a) for a, b in zip(before.pose, after.pose, strict=True)]
        twist = [a + share * (b - a) for a, b in zip(before.twist, after.twist, strict=True)]
        if self._scenario.planar:
            turn = remainder(after.pose[2] - before.pose[2], 2.0 * pi)
            pose[2] = remainder(before.pose[2] + share * turn, 2.0 * pi)
        return State(pose, twist)


def _with_errors(state: State, errors: Numbers) -> State:
    """Return a state with errors added: first the pose's, about the body's axes, then the rest."""
    pose, twist, _ = state
    twist = [a + b for a, b in zip(twist or (), errors[len(errors) // 2 :], strict=True)]
    measured = [a + b for a, b in zip(pose[:3], errors, strict=False)]
    if len(pose) == 7:
        (x, y, z, w), (p, q, r) = pose[3:], [0.5 * part for part in errors[3:6]]
        turned = (
            *(x + w * p + y * r - z * q, y + w * q + z * p - x * r),
            *(z + w * r + x * q - y * p, w - x * p - y * q - z * r),
        )
        norm = sqrt(sum(part * part for part in turned))
        measured += [part / norm for part in turned]
    return State(measured, twist)


def lifted(pose: Numbers) -> Numbers:
    """Return any pose as a spatial one."""
    if len(pose) == 7:
        return pose
    return pose[0], pose[1], 0.0, 0.0, 0.0, sin(pose[2] / 2), cos(pose[2] / 2)


def errors(pose: Numbers, goal: Numbers) -> tuple[float, float]:
    """Return the distance and the angle between two poses."""
    if len(pose) == 3:
        turn = pose[2] - goal[2]
        return sqrt((pose[0] - goal[0]) ** 2 + (pose[1] - goal[1]) ** 2), abs(
            atan2(sin(turn), cos(turn))
        )
    distance = sqrt(sum((a - b) ** 2 for a, b in zip(pose[:3], goal[:3], strict=True)))
    cosine = min(abs(sum(a * b for a, b in zip(pose[3:], goal[3:], strict=True))), 1.0)
    return distance, 2.0 * atan2(sqrt(1.0 - cosine * cosine), cosine)


def turned(pose: Numbers, rotation: Numbers) -> list[float]:
    """Return a pose turned about its own axes by a rotation vector; a planar one, about z."""
    if len(pose) == 3:
        return [pose[0], pose[1], pose[2] + rotation[2]]
    attitude = Rotation.from_quat(pose[3:]) * Rotation.from_rotvec(rotation)
    return [*pose[:3], *attitude.as_quat().tolist()]


def flight(
    scenario: Scenario,
    controller: Controller | None = None,
    lie: Any = None,
    body: LabBody | None = None,
    conditions: Conditions | None = None,
) -> Iterator[tuple[float, State, Command]]:
    """Yield each period's time, true state and command, for the scenario's whole duration.

    ``lie(time, state)`` returns what is reported in place of each measurement. A ``body`` that
    is given keeps its own conditions.
    """
    controller = controller or make_controller(scenario)
    body = body or LabBody(scenario, conditions)
    sensor, rate = LabSensor(scenario, conditions), scenario.controller.rate
    for step in range(round(scenario.simulation.duration * rate) + 1):
        time, true = step / rate, body.state()
        measured = sensor.measure(true)
        command = controller.step(time, lie(time, measured) if lie else measured)
        yield time, true, command
        body.advance(command)
