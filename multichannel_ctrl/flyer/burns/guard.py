"""The sampled-data guard, which keeps V under its envelope from one period to the next."""

from math import exp, inf
from operator import mul

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.lyapunov import Lyapunov

LOST = 1.2
"""V this many times its envelope has left it for good."""
CURVE_SHARE = 0.25
"""The share of a force's first-order decrease of V that its second-order term may undo."""


class Envelope:
    """V₀ exp(−c_d t), down to a floor.

    Attributes:
        value: The bound now.
        next_value: The bound one period later.
        floor: The V below which no decay is promised.
        lost: V has left it, for want of force or after a knock.
        binding: It is neither lost nor down at its floor.
    """

    def __init__(
        self, time: float, value: float, decay_rate: float, floor: float, period: float
    ) -> None:
        self._start, self._first, self._rate = time, value, decay_rate
        self._kept = exp(-decay_rate * period)
        self.floor, self.lost = floor, False
        self.update(time, value)

    def update(self, time: float, value: float) -> None:
        """Move on to a time at which V is ``value``."""
        bound, floor = self._first * exp(self._rate * (self._start - time)), self.floor
        self.value = bound if bound > floor else floor
        if value > LOST * bound + floor:
            self.lost = True
        self.binding = bound > floor and not self.lost
        self.next_value = bound * self._kept if self.binding else inf


class Forecast:
    """V one period from now, by the model, for the target of that time."""

    def __init__(
        self,
        vehicle: Vehicle,
        belief: Belief,
        lyapunov: Lyapunov,
        state: tuple[Vector, Vector],
        target: Target,
    ) -> None:
        self._vehicle, self._belief, self._lyapunov = vehicle, belief, lyapunov
        self._state, self._target = state, target

    def value(self, wrench: Vector) -> float:
        """Return V after a commanded wrench."""
        wrench = [self._belief.effect * part for part in wrench]
        after = self._belief.predict(*self._state, wrench, self._vehicle.period)
        return self._lyapunov.terms(*after, self._target).value

    def need(self, bound: float) -> tuple[float, Vector]:
        """Return r and s_b of the paper's sᵀu ≥ r, for V to end the period at ``bound``."""
        vehicle = self._vehicle
        after = self._belief.predict(*self._state, vehicle.still, vehicle.period)
        coasted = self._lyapunov.terms(*after, self._target)
        share = self._belief.effect * (1.0 - CURVE_SHARE)
        return (coasted.value - bound) / vehicle.period, [share * s for s in coasted.gradient]

    def limits(self, scores: Vector, active: tuple[int, ...]) -> list[float]:
        """Return the forces below which the second-order term keeps to its share."""
        vehicle, tuning = self._vehicle, self._lyapunov.tuning
        helping = max(sum(score > 0.0 for score in scores), 1)
        stiffness = vehicle.period * helping * (tuning.time_unit * self._belief.effect) ** 2
        limits = []
        for score, channel in zip(scores, active, strict=True):
            limit = float(vehicle.layout.limits[channel])
            push = (vehicle.pushes[:, channel] / limit).tolist()
            curve = stiffness * sum(map(mul, tuning.weights, map(mul, push, push)))
            limits.append(min(limit, 2.0 * CURVE_SHARE * max(score, 0.0) / curve))
        return limits
