"""The plain controller: what an engineer would write in an afternoon, as a rival.

On each axis, an observer of pose, twist and load has its three poles at 3k. A critically damped
PD law of bandwidth k has a capped speed. Non-negative least squares shares out its demand, which
is cut to the n_a largest forces, and what was not given is carried into the next period.
"""

from math import atan2, copysign, exp, hypot, sqrt

import numpy as np
from scipy.optimize import nnls

from benchmarks.authority import accelerations, authority
from benchmarks.lab import Numbers, _rows, lifted
from multichannel_ctrl import Command, Scenario, State
from multichannel_ctrl.model.thrust_curve import ThrustCurve

BANDWIDTHS = (0.35, 0.7, 1.4, 2.5)
"""The values of k, in rad/s, from which the best is taken after the flights."""

SPEEDS = (0.1, 0.3)
"""The caps on speed and spin, in m/s and rad/s: a pace that a laboratory would allow."""

THRIFT = 0.01
"""The weight of the total force in the least squares: enough to choose among exact solutions."""

BACKLOG = 3.0
"""The most periods of full force that a channel may be owed, so that the carry cannot wind up."""


class Plain:
    """The plain controller of bandwidth k. It reads the pose only."""

    def __init__(self, scenario: Scenario, k: float) -> None:
        self._scenario, self._k, period = scenario, k, scenario.period
        pole = exp(-3.0 * k * period)
        rate = (1.0 - pole) / period
        self._gains = 1.0 - pole**3, 1.5 * rate * (1.0 - pole**2), rate**2 * (1.0 - pole)
        # Translation and rotation get half of the authority each.
        self._most = [0.5 * most for most in authority(scenario)]
        self._weights = 1.0 / np.repeat(self._most, 3)
        self._matrix = accelerations(scenario)
        self._limits = np.array([channel.max_force for channel in scenario.channels])
        both = [channel.bidirectional for channel in scenario.channels]
        self._signs = np.hstack([np.eye(len(both)), -np.eye(len(both))[:, both]])
        thrift = THRIFT * self._limits @ abs(self._signs) / self._limits.max()
        self._system = np.vstack([self._weights[:, None] * self._matrix @ self._signs, thrift])
        self._curve = ThrustCurve(scenario.actuators.curve)
        self._pose: Numbers = ()
        self._twist, self._load, self._given, self._carry = np.zeros((4, 6))
        self._active: tuple[int, ...] = ()

    def step(self, time: float, state: State) -> Command:
        """Return the command for one period."""
        self._observe(lifted(state.pose))
        error = _difference(lifted(self._scenario.goal), self._pose)
        demand = np.concatenate([self._steer(error, 0), self._steer(error, 1)]) - self._load
        rotation = np.array(_rows(self._pose[3:]))
        demand[:3] = demand[:3] @ rotation
        shares = self._allocate(demand)
        self._given = self._matrix @ shares
        self._given[:3] = rotation @ self._given[:3]
        firing = np.flatnonzero(shares).tolist()
        if not set(firing) <= set(self._active):
            self._active = tuple(firing)
        throttles = [self._curve.throttle(share) for share in shares.tolist()]
        return Command((shares * self._limits).tolist(), self._active, throttles=throttles)

    def _observe(self, measured: Numbers) -> None:
        """Predict over one period, and correct by the measured pose."""
        period = self._scenario.period
        change = period * (self._given + self._load)
        predicted = _moved(self._pose or measured, period * (self._twist + 0.5 * change))
        innovation = _difference(measured, predicted)
        self._pose = _moved(predicted, self._gains[0] * innovation)
        self._twist = self._twist + change + self._gains[1] * innovation
        self._load = self._load + self._gains[2] * innovation

    def _steer(self, error: np.ndarray, part: int) -> np.ndarray:
        """Return the linear or angular acceleration, at a speed from which the body can brake."""
        axes, most = slice(3 * part, 3 * part + 3), self._most[part]
        cap = min(SPEEDS[part], sqrt(most * hypot(*error[axes])))
        speed = _capped(0.5 * self._k * error[axes], cap)
        return _capped(2.0 * self._k * (speed - self._twist[axes]), most)

    def _allocate(self, demand: np.ndarray) -> np.ndarray:
        """Return each channel's share of its full force, and keep what is still owed."""
        scenario = self._scenario
        target = np.append(self._weights * (demand + self._carry), 0.0)
        owed = self._signs @ nnls(self._system, target, maxiter=1000)[0]
        owed /= max(abs(owed).max() / BACKLOG, 1.0)
        shares = owed.clip(self._curve.least, self._curve.most)
        shares[np.argsort(-abs(owed) * self._limits)[scenario.active_channels :]] = 0.0
        least = scenario.actuators.min_on_time / scenario.period
        shares = np.sign(shares) * np.maximum(abs(shares), least) * (abs(shares) > 0.5 * least)
        self._carry = self._matrix @ (owed - shares)
        return shares


def _capped(vector: np.ndarray, most: float) -> np.ndarray:
    size = hypot(*vector)
    return vector * (most / size) if size > most else vector


def _product(a: Numbers, b: Numbers) -> list[float]:
    (x, y, z, w), (p, q, r, s) = a, b
    return [
        w * p + x * s + y * r - z * q,
        w * q + y * s + z * p - x * r,
        w * r + z * s + x * q - y * p,
        w * s - x * p - y * q - z * r,
    ]


def _moved(pose: Numbers, step: np.ndarray) -> list[float]:
    """Return a pose moved along the world's axes, and turned a little about its own."""
    x, y, z, p, q, r = step.tolist()
    attitude = _product(pose[3:], (0.5 * p, 0.5 * q, 0.5 * r, 1.0))
    norm = hypot(*attitude)
    return [pose[0] + x, pose[1] + y, pose[2] + z, *(part / norm for part in attitude)]


def _difference(to: Numbers, pose: Numbers) -> np.ndarray:
    """Return the step that takes a pose to another, the short way round."""
    x, y, z, w = _product((-pose[3], -pose[4], -pose[5], pose[6]), to[3:])
    sine = hypot(x, y, z)
    scale = copysign(2.0 * atan2(sine, abs(w)) / sine, w) if sine else 0.0
    shift = to[0] - pose[0], to[1] - pose[1], to[2] - pose[2]
    return np.array([*shift, scale * x, scale * y, scale * z])
