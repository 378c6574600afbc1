"""Backstepping and the Lyapunov function.

With e_v = (q̇_d − q̇) + K_q e_q, weights W and a time unit T::

    V   = ½ (e_qᵀ W e_q + T² e_vᵀ W e_v)
    G τ = q̈_d − f + K_q ė_q + K_v e_v
    V̇  ≤ −c V + T² e_vᵀ W G (τ − B u) = −c_d V + r − s_bᵀ B u

The paper has W = I and T = 1.
"""

from dataclasses import dataclass
from operator import sub
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.dynamics import Dynamics
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.scenario import Matrix
from multichannel_ctrl.model.state import Array, Vector


@dataclass(frozen=True)
class Tuning:
    """The gains and weights of V.

    Attributes:
        k_q: K_q in 1/s, a number or a symmetric matrix.
        k_v: K_v, likewise.
        decay_rate: c_d in 1/s.
        weights: The diagonal of W: 1 for a position, a length squared for an angle.
        time_unit: T in seconds.
    """

    k_q: float | Matrix
    k_v: float | Matrix
    decay_rate: float
    weights: tuple[float, ...]
    time_unit: float = 1.0

    @property
    def natural_rate(self) -> float:
        """c, the decay rate of V under the backstepping law itself."""
        return 2.0 * min(least_gain(self.k_q), least_gain(self.k_v)) - 1.0 / self.time_unit


class Terms(NamedTuple):
    """The Lyapunov terms at one state.

    Attributes:
        error: e_q.
        twist_error: The velocity error q̇_d − q̇.
        free: Its rate with no force, q̈_d − f.
        value: V.
        demand: r.
        gradient: s_b, so that channel i scores b_iᵀ s_b.
        drift: V̇ with no force, so that V̇ = drift − s_bᵀ B u exactly.
    """

    error: Vector
    twist_error: Vector
    free: Vector
    value: float
    demand: float
    gradient: Vector
    drift: float


class Lyapunov:
    """V and the terms of its rate, for one system and one tuning."""

    def __init__(self, dynamics: Dynamics, tuning: Tuning) -> None:
        self.dynamics, self.tuning = dynamics, tuning
        self._axes, self._squared_unit = range(dynamics.size), tuning.time_unit**2
        self._spare_rate = tuning.natural_rate - tuning.decay_rate
        k_q, k_v = (gain_matrix(gain, dynamics.size) for gain in (tuning.k_q, tuning.k_v))
        self._k_q, self._k_v = k_q.diagonal().tolist(), k_v.diagonal().tolist()
        # Gains are usually diagonal, which the loop in `terms` handles far sooner than NumPy.
        crossed = k_q - np.diag(self._k_q), k_v - np.diag(self._k_v)
        self._crossed = crossed if np.any(crossed) else None

    def terms(self, pose: Vector, twist: Vector, target: Target, bias: Vector = ()) -> Terms:
        """Return the terms for a state and its target. A ``bias`` is added to f."""
        error, error_rate, twist_error, free = self.dynamics.tracking(pose, twist, target)
        if bias:
            free = list(map(sub, free, bias))
        weights, k_q, k_v, squared_unit = (
            self.tuning.weights,
            self._k_q,
            self._k_v,
            self._squared_unit,
        )
        speed, acceleration = twist_error, free
        if self._crossed:
            speed = (twist_error + self._crossed[0] @ error).tolist()
            acceleration = (free + self._crossed[0] @ error_rate).tolist()
        pulls, value, coasting, closing, damping = [], 0.0, 0.0, 0.0, 0.0
        for i in self._axes:
            weighted, velocity_error = weights[i] * error[i], speed[i] + k_q[i] * error[i]
            pull = squared_unit * weights[i] * velocity_error
            value += 0.5 * (weighted * error[i] + pull * velocity_error)
            coasting += pull * (acceleration[i] + k_q[i] * error_rate[i])
            closing += weighted * error_rate[i]
            damping += pull * k_v[i] * velocity_error
            pulls.append(pull)
        if self._crossed:
            damping += float(pulls @ self._crossed[1] @ (speed + np.multiply(k_q, error)))
        demand = coasting + damping - self._spare_rate * value
        gradient = self.dynamics.pull_back(pose, twist, pulls)
        return Terms(error, twist_error, free, value, demand, gradient, coasting + closing)


def least_gain(gain: float | Matrix) -> float:
    """Return a gain's smallest eigenvalue."""
    return float(np.linalg.eigvalsh(np.atleast_2d(gain))[0])


def gain_matrix(gain: float | Matrix, size: int) -> Array:
    """Return a gain as an n×n matrix."""
    return np.array(gain, float) if np.ndim(gain) else np.full(size, gain, float) * np.eye(size)
