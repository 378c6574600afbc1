"""Flies the current burn: by steering, by planned pulses, or by braking."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.burns.braking import Braking
from multichannel_ctrl.flyer.burns.burn import Burn
from multichannel_ctrl.flyer.burns.steering import Steering, even_metric
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.lyapunov import Terms


class Tracker:
    """The throttles that a burn asks for, before the guard and the valves have their say.

    Args:
        vehicle: The body.
        available: Which channels work.
        spanning: Whether they span. If not, the tracker brakes.

    Attributes:
        burn: The current burn.
        end: The time at which it is over.
    """

    def __init__(self, vehicle: Vehicle, available: NDArray[np.bool_], spanning: bool) -> None:
        self._vehicle = vehicle
        self.braking = None if spanning else Braking(vehicle, available)
        self._steering = Steering(
            vehicle, self.braking.metric if self.braking else even_metric(vehicle, available)
        )
        self.start(-inf, Burn(0.0, 1.0, 1.0, 0.0, inf))

    def start(self, time: float, burn: Burn) -> None:
        """Begin a burn."""
        self.burn, self.end = burn, time + burn.duration - self._vehicle.period / 2
        self._pulses = burn.pulses

    def rest(self) -> None:
        """Drop the pulses that are still due."""
        if any(self._pulses):
            self._pulses = [0.0] * len(self._pulses)

    def commanded(self) -> None:
        """Count one period off the pulses."""
        if any(self._pulses):
            period = self._vehicle.period
            self._pulses = [left - min(max(left, -period), period) for left in self._pulses]

    def throttles(
        self, state: tuple[Vector, Vector], terms: Terms, effect: float, active: Sequence[int]
    ) -> list[float]:
        """Return each active channel's force as a share of its limit."""
        if self._pulses:
            return [min(max(left / self._vehicle.period, -1.0), 1.0) for left in self._pulses]
        return self._steering.throttles(
            state[0], self._wanted(self.burn, state, terms, effect), active
        )

    def scores(self, burn: Burn, state: tuple[Vector, Vector], terms: Terms) -> Array:
        """Return how much one newton on each of the m channels would help a burn."""
        return self._steering.scores(state[0], self._wanted(burn, state, terms, 1.0))

    def nominal_impulse(self, terms: Terms, time_scale: float) -> float:
        """Return roughly the impulse that undoing an error at some time scale takes."""
        vehicle = self._vehicle
        size = np.abs(
            [
                terms.error,
                [time_scale * part for part in terms.twist_error],
                vehicle.per_axis(*vehicle.zone),
            ]
        )
        effort = np.linalg.norm(size.max(axis=0) @ self._steering.metric)
        return float(effort * vehicle.layout.limits.mean()) / time_scale

    def _wanted(
        self, burn: Burn, state: tuple[Vector, Vector], terms: Terms, effect: float
    ) -> Vector:
        """Return the modelled acceleration that a burn wants; see :mod:`steering`."""
        approach, response, feedforward = burn.approach, burn.response, burn.feedforward
        if self.braking:
            return [part / response for part in self.braking.wish(*state)]
        stiffness, damping = approach / response, 1.0 / response + approach
        error, twist_error, wanted = terms.error, terms.twist_error, list(terms.free)
        for i, free in enumerate(wanted):
            wanted[i] = (
                stiffness * error[i] + damping * twist_error[i] + feedforward * free
            ) / effect
        return wanted
