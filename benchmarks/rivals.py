"""The usual rivals, a PD with allocation and an MPC.

Neither uses the package's code, and both may use all channels at once. Each has one setting
that trades time for impulse, its pace, and a few that were tuned on seeds of their own by
``rivals_tuning.py``. They fly the plant of ``lab.py``, and are given its twist.
"""

import statistics
import time
from collections.abc import Sequence
from dataclasses import replace
from math import hypot, inf, remainder, sqrt, tau
from typing import NamedTuple

import numpy as np
import osqp
from scipy import sparse
from scipy.optimize import nnls

from benchmarks.lab import errors, flight
from multichannel_ctrl import Command, Scenario, State

# A frontier is flown at these paces: about the time of a move over the least that it could take.
PACES = (1.0, 1.25, 1.55, 1.9, 2.3, 2.9)
# A flight ends when the body has been within tolerance for this share of its time.
HELD = 0.25
# The MPC looks this many steps ahead.
HORIZON = 20


class Outcome(NamedTuple):
    """When the body came within tolerance to stay, and the impulse; or both inf.

    The impulse is that until then, and the momentum that was left: else braking late is free.
    """

    arrival: float
    impulse: float


class Rival:
    """A controller for one move of a body whose origin is its centre of mass."""

    TUNED: tuple[float, ...] = ()

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.axes = scenario, 2 if scenario.planar else 3
        columns = []
        for channel in scenario.channels:
            force = np.pad(channel.direction, (0, 3 - self.axes)) / np.linalg.norm(
                channel.direction
            )
            torque = np.cross(np.pad(channel.position, (0, 3 - self.axes)), force)
            torque = np.linalg.solve(
                np.atleast_2d(scenario.body.inertia), torque[2 * scenario.planar :]
            )
            columns.append(
                channel.max_force * np.append(force[: self.axes] / scenario.body.mass, torque)
            )
        self.effects = np.array(columns).T  # The acceleration from each channel at full force.
        self._limits = np.array([channel.max_force for channel in scenario.channels])
        self.both_ways = np.array([channel.bidirectional for channel in scenario.channels])
        most = np.where(self.both_ways, np.abs(self.effects), self.effects.clip(0.0)).sum(axis=1)
        self.acceleration = most[: self.axes].mean()
        self.arm = self.acceleration / most[self.axes :].mean()  # Makes angles into lengths.
        self.distance, self.angle = errors(scenario.start, scenario.goal)
        self.least_time = 2.0 * sqrt(self.distance / self.acceleration)
        self._shortest = scenario.actuators.min_on_time / scenario.period

    def step(self, now: float, state: State) -> Command:
        """Return the command for a measured state."""
        shares = self.shares(now, state)
        shares[np.abs(shares) < max(0.5 * self._shortest, 1e-4)] = 0.0  # The nearer of the two.
        return Command((shares * self._limits).tolist(), tuple(np.flatnonzero(shares).tolist()))

    def shares(self, now: float, state: State) -> np.ndarray:
        """Return each channel's share of its full force."""
        raise NotImplementedError

    def in_body_frame(self, state: State) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the way to the goal, the twist, and the whole straight way from the start."""
        pose, goal, twist = (
            np.array(state.pose),
            np.array(self._scenario.goal),
            np.array(state.twist),
        )
        if self.axes == 2:
            cos, sin = np.cos(pose[2]), np.sin(pose[2])
            back, turn = np.array([[cos, sin], [-sin, cos]]), remainder(goal[2] - pose[2], tau)
        else:
            (x, y, z, w), wanted = pose[3:], goal[3:]
            skew = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
            back = np.eye(3) + 2.0 * (skew @ skew - w * skew)
            axis, scalar = (
                w * wanted[:3] - wanted[3] * pose[3:6] - skew @ wanted[:3],
                pose[3:] @ wanted,
            )
            sine = np.linalg.norm(axis) + 1e-12
            turn = axis * 2.0 * np.arctan2(sine, abs(scalar)) / np.copysign(sine, scalar)
        twist[: self.axes] = back @ twist[: self.axes]
        whole = back @ (goal - self._scenario.start)[: self.axes]
        return np.append(back @ (goal - pose)[: self.axes], turn), twist, whole


class Pd(Rival):
    """A PD whose proportional part is capped at a speed, with non-negative least squares.

    Its settings are the cap, the braking that the proportional gain asks for, the damping,
    and the same three for turning.
    """

    TUNED = (1.1, 1.16, 2.97, 1.16, 1.53, 8.74)

    def __init__(self, scenario: Scenario, pace: float, settings: Sequence[float] = ()) -> None:
        super().__init__(scenario)
        cap, braking, damping, turn_cap, turn_braking, turn_damping = settings or self.TUNED
        seconds = pace * self.least_time
        coast = sqrt(seconds**2 - 0.95 * self.least_time**2)
        speed = cap * 0.5 * self.acceleration * (seconds - coast)
        slope = braking * self.acceleration / speed
        self._loops = [
            (slice(self.axes), speed, slope, min(damping * slope, 0.9 / scenario.period)),
            (
                slice(self.axes, None),
                turn_cap * max(self.angle, 0.3) / seconds,
                turn_braking * slope,
                min(turn_damping * slope, 0.9 / scenario.period),
            ),
        ]
        self._weights = np.where(np.arange(len(self.effects)) < self.axes, 1.0, 3.0 * self.arm)
        columns = (
            np.hstack([self.effects, -self.effects[:, self.both_ways]]) * self._weights[:, None]
        )
        # The last row asks for no force at all, faintly, so that channels do not fight.
        costs = np.append(self._limits, self._limits[self.both_ways]) / scenario.body.mass
        self._columns = np.vstack([columns, 0.03 * costs])

    def shares(self, now: float, state: State) -> np.ndarray:
        """Allocate the wanted acceleration. Where it is too much, turning comes first."""
        error, twist, _ = self.in_body_frame(state)
        wanted = np.zeros(len(error) + 1)
        for part, cap, slope, damping in self._loops:
            gain = min(slope, cap / (np.linalg.norm(error[part]) + 1e-12))
            wanted[:-1][part] = damping * (gain * error[part] - twist[part]) * self._weights[part]
        size = np.linalg.norm(wanted[: self.axes])
        wanted[: self.axes] *= min(1.0, 1.3 * self.acceleration / (size + 1e-12))
        found = nnls(self._columns, wanted)[0]
        shares = found[: len(self._limits)]
        shares[self.both_ways] -= found[len(self._limits) :]
        return shares / max(np.abs(shares).max(), 1.0)


class Mpc(Rival):
    """A linear MPC in the present body frame, that tracks a burn, a coast and a burn.

    OSQP is warm, and its matrices never change. The settings are the horizon's length, the
    weights of speed, angle, spin, the last state and the square of the forces, a price on
    impulse, and the acceleration of the reference, over that of the body.
    """

    TUNED = (0.172, 0.066, 0.299, 0.0132, 12.0, 0.000548, 0.000971, 2.68)

    def __init__(self, scenario: Scenario, pace: float, settings: Sequence[float] = ()) -> None:
        super().__init__(scenario)
        length, speed, angle, spin, last, smooth, price, effort = settings or self.TUNED
        self._signs = np.hstack(
            [np.eye(len(self._limits)), -np.eye(len(self._limits))[:, self.both_ways]]
        )
        size, count = len(self.effects), self._signs.shape[1]
        # Lengths are in the move's distance, and times in its least time.
        linear = np.arange(size) < self.axes
        self._scale = np.where(linear, 1.0 / self.distance, 1.0 / np.pi)
        effects = self._scale[:, None] * self.effects @ self._signs * self.least_time**2
        span = length / HORIZON
        burn = 0.5 * (pace - sqrt(max(pace**2 - 1.0 / effort, 0.0)))
        self._profile, self._ahead = (burn, pace), span * np.arange(HORIZON + 1)
        self._turn = self.in_body_frame(State(scenario.start, [0.0] * size))[0][self.axes :]
        advance = np.kron([[1.0, span], [0.0, 1.0]], np.eye(size))
        pushes = np.kron([[0.5 * span**2], [span]], effects)
        weights = np.append(np.where(linear, 1.0, angle), np.where(linear, speed, spin))
        costs = np.abs(self._limits @ self._signs) / (scenario.body.mass * self.acceleration)
        squares = [*np.tile(weights, HORIZON), *last * weights, *np.tile(smooth * costs, HORIZON)]
        states = 2 * size * (HORIZON + 1)
        dynamics = sparse.hstack(
            [
                sparse.kron(sparse.eye(HORIZON + 1, k=-1), advance) - sparse.eye(states),
                sparse.kron(sparse.eye(HORIZON + 1, HORIZON, -1), pushes),
            ]
        )
        rows = sparse.vstack([dynamics, sparse.eye(HORIZON * count, len(squares), states)])
        self._lower = np.zeros(rows.shape[0])
        self._upper = np.append(np.zeros(states), np.ones(HORIZON * count))
        self._first, self._solver = slice(states, states + count), osqp.OSQP()
        self._weights = np.reshape(squares[:states], (HORIZON + 1, -1))
        self._prices = np.append(np.zeros(states), np.tile(price * costs, HORIZON))
        rows = sparse.csc_matrix(rows)
        rows.eliminate_zeros()
        self._solver.setup(
            sparse.csc_matrix(sparse.diags(squares)),
            *(self._prices, rows, self._lower, self._upper),
            verbose=False,
            adaptive_rho_interval=25,  # Not by the clock, so that runs repeat.
        )

    def shares(self, now: float, state: State) -> np.ndarray:
        """Solve for the horizon, and return its first step."""
        error, twist, whole = self.in_body_frame(state)
        burn, end = self._profile
        # The reference is the sum of four ramps of speed, which begin at these times.
        since = (now / self.least_time + self._ahead[:, None] - [0.0, burn, end - burn, end]).clip(
            0
        )
        ramps = np.array([1.0, -1.0, -1.0, 1.0]) / (burn * (end - burn))
        progress = np.stack([0.5 * since**2 @ ramps - 1.0, since @ ramps], axis=1)
        reference = progress[:, :, None] * np.append(whole, self._turn) * self._scale
        self._prices[: reference.size] = -self._weights.ravel() * reference.ravel()
        first = np.append(error * self._scale, -twist * self._scale * self.least_time)
        self._lower[: len(first)] = self._upper[: len(first)] = first
        self._solver.update(q=self._prices, l=self._lower, u=self._upper)
        return self._signs @ self._solver.solve(raise_error=False).x[self._first].clip(0.0, 1.0)


def fly(scenario: Scenario, rival: Rival) -> Outcome:
    """Fly a rival until it has arrived and stayed, or has taken far too long."""
    outcome, impulse, tolerance = Outcome(inf, inf), 0.0, scenario.tolerance
    valves = scenario.actuators.type == "on_off"
    pulses = [valves * c.max_force * scenario.actuators.min_on_time for c in scenario.channels]
    simulation = replace(scenario.simulation, duration=7.0 * rival.least_time)
    for now, state, command in flight(replace(scenario, simulation=simulation), rival):
        distance, angle = errors(state.pose, scenario.goal)
        if distance > tolerance.position or angle > tolerance.angle:
            outcome = Outcome(inf, inf)
        elif outcome.arrival == inf:
            outcome = Outcome(now, impulse + scenario.body.mass * hypot(*state.twist[: rival.axes]))
        elif now > (1.0 + HELD) * outcome.arrival:
            return outcome
        impulse += sum(
            max(abs(command.forces[i]) * scenario.period, pulses[i]) for i in command.active
        )
    return Outcome(inf, inf)


def frontier(
    kind: type[Pd | Mpc], scenario: Scenario, paces: Sequence[float] = PACES
) -> list[Outcome]:
    """Return a rival's flights of the scenario's move, at each pace at which it arrives."""
    outcomes = (fly(scenario, kind(scenario, pace)) for pace in paces)
    return sorted(outcome for outcome in outcomes if outcome.arrival < inf)


def impulse_at(outcomes: Sequence[Outcome], seconds: float) -> float:
    """Return the least impulse with which a frontier arrives by a time; inf if it cannot.

    Between two flights the logarithms are interpolated, and the best pair counts. A rival is
    never charged for a gap between its paces, nor after the last: impulse falls as 1 / time.
    """
    early = [flown for flown in outcomes if flown.arrival <= seconds]
    late = [flown for flown in outcomes if flown.arrival > seconds]
    impulses = [a.impulse * (1.0 if late else a.arrival / seconds) for a in early[-1:]]
    impulses += [a.impulse for a in early]
    for a, b in ((a, b) for a in early for b in late):
        share = np.log(seconds / a.arrival) / np.log(b.arrival / a.arrival)
        impulses.append(float(a.impulse * (b.impulse / a.impulse) ** share))
    return min(impulses, default=inf)


def warm_mpc_step(scenario: Scenario) -> float:
    """Return the median processor time, in seconds, of the MPC's steps during the move."""
    rival, seconds = Mpc(scenario, 1.55), []
    solve = rival.shares

    def timed(now: float, state: State) -> np.ndarray:
        start = time.process_time()
        shares = solve(now, state)
        seconds.append(time.process_time() - start)
        return shares

    rival.shares = timed
    fly(scenario, rival)
    return statistics.median(seconds[1:])
