"""A free-flyer and its sensor, written apart from the package: it reads only a scenario's data.

Every body is spatial here, and its velocity through the water is kept in the body frame, as in
Fossen's equations. All of ``simulation`` is simulated, apart from agents.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from math import atan2, ceil, cos, inf, sin, sqrt
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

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


class LabBody:
    """The true body. It is a plant for ``ticks``, as well as for :func:`flight`.

    Attributes:
        held: While true, the body does not move.
    """

    def __init__(self, scenario: Scenario) -> None:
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
        firings = self._firings(now, command)
        if self.held:
            self._y[7:] = *_back(_rows(self._y[3:7]), [-v for v in self._current]), 0.0, 0.0, 0.0
            return command.forces
        done = 0.0
        for edge in sorted({period, *(t for firing in firings.values() for t in firing[1:])}):
            if done < edge <= period:
                wrench = [0.0] * 6
                for index, (force, start, end) in firings.items():
                    if start <= done and edge <= end:
                        column = self._wrenches[index]
                        wrench = [a + force * b for a, b in zip(wrench, column, strict=True)]
                self._integrate(wrench, edge - done)
                done = edge
        return command.forces

    def rewire(self, wiring: Iterable[int]) -> None:
        """Let each command reach this thruster from now on."""
        self._wrenches = [self._wrench(*pair) for pair in enumerate(wiring)]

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
        outer = *_back(rows, self._force), *_back(rows, self._torque)
        terms = zip(thrust, outer, self._linear, self._quadratic, y[7:], strict=True)
        f = [own + load - (k1 + k2 * abs(v)) * v for own, load, k1, k2, v in terms]
        momentum = masses[0] * speed[0], masses[1] * speed[1], masses[2] * speed[2]
        swing, munk = _cross(spin, momentum), _cross(speed, momentum)
        gyro, upright = _cross(spin, _times(self._inertia, spin)), _cross(self._righting, rows[2])
        vx, vy, vz = _times(rows, speed)
        return [
            *(vx + self._current[0], vy + self._current[1], vz + self._current[2]),
            *(0.5 * (d * p + b * r - c * q), 0.5 * (d * q + c * p - a * r)),
            *(0.5 * (d * r + a * q - b * p), -0.5 * (a * p + b * q + c * r)),
            *((f[i] - swing[i]) / masses[i] for i in range(3)),
            *_times(self._inverse, [f[3 + i] - munk[i] - gyro[i] + upright[i] for i in range(3)]),
        ]


class LabSensor:
    """Noise and latency, the latter in whole periods. It tells no lies: see :func:`flight`."""

    def __init__(self, scenario: Scenario) -> None:
        self._secrets, self._planar = scenario.simulation, scenario.planar
        self._random, noise = np.random.default_rng(self._secrets.seed), self._secrets.noise
        spreads = noise.position, noise.angle, noise.velocity, noise.angular_velocity
        self._spreads = np.repeat(spreads, (2, 1, 2, 1) if self._planar else 3)
        periods = round(self._secrets.latency * scenario.controller.rate)
        self._past: deque[State] = deque(maxlen=periods + 1)

    def measure(self, true: State) -> State:
        """Return the measurement that arrives now."""
        self._past.append(true)
        pose, twist, _ = self._past[0]
        errors = (self._spreads * self._random.standard_normal(len(self._spreads))).tolist()
        size = len(errors) // 2
        twist = [a + b for a, b in zip(twist or (), errors[size:], strict=True)]
        measured = [a + b for a, b in zip(pose[:3], errors, strict=False)]
        if not self._planar:
            (x, y, z, w), (p, q, r) = pose[3:], [0.5 * part for part in errors[3:6]]
            turned = (
                *(x + w * p + y * r - z * q, y + w * q + z * p - x * r),
                *(z + w * r + x * q - y * p, w - x * p - y * q - z * r),
            )
            norm = sqrt(sum(part * part for part in turned))
            measured += [part / norm for part in turned]
        return State(measured, None if self._secrets.pose_only else twist)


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
) -> Iterator[tuple[float, State, Command]]:
    """Yield each period's time, true state and command, for the scenario's whole duration.

    ``lie(time, state)`` returns what is reported in place of each measurement.
    """
    controller, body = controller or make_controller(scenario), body or LabBody(scenario)
    sensor, rate = LabSensor(scenario), scenario.controller.rate
    for step in range(round(scenario.simulation.duration * rate) + 1):
        time, true = step / rate, body.state()
        measured = sensor.measure(true)
        command = controller.step(time, lie(time, measured) if lie else measured)
        yield time, true, command
        body.advance(command)
