"""Many burns simulated at once, in error coordinates. Arrays are (n, candidates)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.burns.steering import Steering
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import rotate
from multichannel_ctrl.model.state import Array, Vector

_TINY = 1e-300
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


class Burns(NamedTuple):
    """Candidates: the channels (n_a, k), and κ, τ and λ of :mod:`steering` (k,)."""

    channels: NDArray[np.intp]
    approach: Array
    response: Array
    feedforward: Array


class Rollout:
    """The steering law and the body's dynamics, over steps of several control periods.

    Args:
        vehicle: The body.
        steering: The law to imitate.
        attitude: The target's yaw or quaternion.
        twist_error: The velocity error now.
        free: Its rate with no force, now. All but its gyroscopic part is taken as steady.
        effect: The true acceleration over the modelled one.
        step: Seconds.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        steering: Steering,
        attitude: Vector,
        twist_error: Array,
        free: Array,
        effect: float,
        step: float,
    ) -> None:
        self._vehicle, self._steering, self._effect, self.step = vehicle, steering, effect, step
        self._planar, self._attitude = vehicle.body.axes == 2, attitude
        if not self._planar:
            self._frame = np.array([rotate(attitude, axis) for axis in np.eye(3).tolist()]).T
            self._inverse = vehicle.body.mobility[3:, 3:]
            self._inertia = np.linalg.inv(self._inverse)
        self._steady = np.zeros_like(free)
        self._steady = free - self._free(twist_error)

    def wishes(
        self, error: Array, twist_error: Array, approach: Array, response: Array, feedforward: Array
    ) -> Array:
        """Return the acceleration that each burn wants, in the steering's metric."""
        self._face(error)
        wanted = (
            (approach * error + twist_error) / response
            + approach * twist_error
            + feedforward * self._free(twist_error)
        )
        return self.measure(wanted)

    def measure(self, vectors: Array) -> Array:
        """Return twist-framed vectors in the steering's metric, at the latest attitudes."""
        return self._steering.metric @ self._turn(vectors, inward=True)

    def load(self, burns: Burns) -> None:
        """Set the burns that :meth:`advance` runs."""
        vehicle, channels = self._vehicle, burns.channels
        self._burns = burns
        self._even, self._pushes = self._steering.pushes[:, channels], vehicle.pushes[:, channels]
        self._limits = vehicle.layout.limits[channels]
        self._floor = np.where(vehicle.layout.bidirectional[channels], -np.inf, 0.0)
        # One long step must remove as much of the error as its many periods would.
        kept = (1.0 - vehicle.period / burns.response) ** (self.step / vehicle.period)
        self._response = self.step / (1.0 - kept)

    def advance(self, error: Array, twist_error: Array) -> tuple[Array, Array, Array]:
        """Return e_q and the velocity error one step later, and the impulse spent."""
        wishes = (
            self.wishes(
                error, twist_error, self._burns.approach, self._response, self._burns.feedforward
            )
            / self._effect
        )
        throttles = np.maximum(np.einsum("nak,nk->ak", self._even, wishes), self._floor)
        push = np.einsum("nak,ak->nk", self._even, throttles)
        throttles *= np.minimum(
            squares(throttles) / (squares(push) + _TINY), 1.0 / (np.abs(throttles).max(0) + _TINY)
        )
        if pulse := self._vehicle.min_on_time:
            size = np.abs(throttles)
            fired = np.maximum(size, min(pulse / self.step, 1.0)) * np.sign(throttles)
            throttles = fired * (size * self._response >= 0.5 * pulse)
        thrust = self._turn(np.einsum("nak,ak->nk", self._pushes, throttles), inward=False)
        change = (self._free(twist_error) - self._effect * thrust) * self.step
        rate = twist_error + 0.5 * change
        if not self._planar:
            twirl = _cross(error[3:], rate[3:])
            rate[3:] += _cross(error[3:], twirl) * self._bend - 0.5 * twirl
        impulse = np.einsum("ak,ak->k", self._limits, np.abs(throttles)) * self.step
        return error + rate * self.step, twist_error + change, impulse

    def _free(self, twist_error: Array) -> Array:
        if self._planar:
            return self._steady
        free = self._steady + np.zeros_like(twist_error)
        free[3:] += self._inverse @ _cross(twist_error[3:], self._inertia @ twist_error[3:])
        return free

    def _face(self, error: Array) -> None:
        """Note the attitudes R = R_d Exp(−e), for :meth:`_turn`."""
        if self._planar:
            yaw = self._attitude[0] - error[2]
            self._sin, self._cos = np.sin(yaw), np.cos(yaw)
            return
        self._axis, square = error[3:], squares(error[3:]) + 1e-8
        angle = np.sqrt(square)
        self._sin, self._cos = np.sin(angle) / angle, (1.0 - np.cos(angle)) / square
        self._bend = 1.0 / 12.0 + square / 550.0  # The factor in log_rate, within 1% up to π.

    def _turn(self, vectors: Array, inward: bool) -> Array:
        """Rotate the linear rows from the world into the body frame, or back."""
        sin = self._sin if inward else -self._sin
        if self._planar:
            x, y, spin = vectors
            return np.array([self._cos * x + sin * y, self._cos * y - sin * x, spin])
        linear = self._frame.T @ vectors[:3] if inward else vectors[:3]
        side = _cross(self._axis, linear)
        linear = linear + sin * side + self._cos * _cross(self._axis, side)
        return np.concatenate([linear if inward else self._frame @ linear, vectors[3:]])


def squares(vectors: Array) -> Array:
    """Return each column's squared length."""
    return np.asarray(np.einsum("nk,nk->k", vectors, vectors))


def _cross(a: Array, b: Array) -> Array:
    return a.take(_NEXT, 0) * b.take(_LAST, 0) - a.take(_LAST, 0) * b.take(_NEXT, 0)
