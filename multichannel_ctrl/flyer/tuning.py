"""Gains and weights: those that a scenario gives, or those that suit its body.

Derived ones weight an angle by the length at which the channels turn the body as strongly as
they move it. They measure time in the unit T that the force limits allow for the error at hand,
and set K_q = K_v = 1 / T.
"""

from math import hypot, sqrt
from operator import mul

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.certificate.force_bound import weakest_direction
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal
from multichannel_ctrl.model.scenario import ControllerSettings, Matrix, Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.lyapunov import Tuning, least_gain

DECAY_SHARE = 0.8
"""c_d as a share of c, where it is not given."""
ROOMY_DECAY_SHARE = 0.4
"""The same for the default law's derived gains: it needs room under the envelope to plan in."""
LEAST_SECONDS = 2.0
"""A derived T is at least this long, so that latency matters little."""
LEAST_PERIODS = 20
"""It is also at least this many periods, so that sampling matters little."""
FAST_SECONDS = 0.8
"""The least T above 100 Hz: so fast a loop is taken to have less latency."""
FAST_PERIODS = 200
"""The least periods there, which join the two rules at 100 Hz."""
TIME_SHARE = 0.75
"""T over the time that the weakest direction would need: most directions are stronger."""


def given_tuning(
    size: int, k_q: float | Matrix | None, k_v: float | Matrix | None, decay_rate: float | None
) -> Tuning:
    """Return the paper's unweighted tuning. Gains that are None are made to suit the rest."""
    known = [least_gain(gain) for gain in (k_q, k_v) if gain is not None]
    least = min(known) if known else ((decay_rate or DECAY_SHARE) / DECAY_SHARE + 1.0) / 2.0
    return Tuning(
        least if k_q is None else k_q,
        least if k_v is None else k_v,
        DECAY_SHARE * (2.0 * least - 1.0) if decay_rate is None else decay_rate,
        (1.0,) * size,
    )


class Tuner:
    """Tunes a free-flyer for the channels that it has and the error that it faces.

    Attributes:
        given: The scenario's own tuning, or None where it gives no gains.
        least_time: The time scale of the motion where the force limits do not bind.
    """

    def __init__(self, vehicle: Vehicle, settings: ControllerSettings) -> None:
        self._vehicle, body = vehicle, vehicle.body
        gains = settings.k_q, settings.k_v, settings.decay_rate
        self.given = None if gains == (None,) * 3 else given_tuning(body.size, *gains)
        self._share = DECAY_SHARE if settings.law == "paper" else ROOMY_DECAY_SHARE
        self.least_time = min(
            max(LEAST_SECONDS, LEAST_PERIODS * vehicle.period),
            max(FAST_SECONDS, FAST_PERIODS * vehicle.period),
        )
        if self.given:
            self.least_time = 1.0 / min(least_gain(self.given.k_q), least_gain(self.given.k_v))
        linear, angular = vehicle.typical.tolist()
        self._scale = vehicle.per_axis(
            1.0, linear / angular * sqrt(body.size / body.axes - 1.0)
        ).tolist()
        self.use(np.ones(len(vehicle.layout.limits), bool))

    def use(self, available: NDArray[np.bool_]) -> None:
        """Count on these channels only. They must span."""
        vehicle = self._vehicle
        pushes = vehicle.pushes[:, available] * np.array(self._scale)[:, None]
        weakest = weakest_direction(pushes, vehicle.layout.bidirectional[available]).value
        self._authority = weakest * sqrt(min(vehicle.count, vehicle.body.size))

    def needed_time(self, error: Vector, twist_error: Vector) -> float:
        """Return the time scale on which the channels can undo e_q and a velocity error."""
        distance, speed = (hypot(*map(mul, self._scale, vector)) for vector in (error, twist_error))
        return TIME_SHARE * max(sqrt(distance / self._authority), speed / self._authority)

    def tuning(self, time_unit: float) -> Tuning:
        """Return the given tuning, or the derived one for a time unit."""
        if self.given:
            return self.given
        unit = max(time_unit, self.least_time)
        weights = tuple(scale * scale for scale in self._scale)
        return Tuning(1.0 / unit, 1.0 / unit, self._share / unit, weights, unit)


def derive_tuning(scenario: Scenario) -> Tuning:
    """Return the tuning with which a free-flyer leaves its start."""
    vehicle = Vehicle(scenario)
    tuner = Tuner(vehicle, scenario.controller)
    pose, _ = vehicle.center_state(State(scenario.start))
    target = vehicle.center_target(FixedGoal(scenario.goal).at(0.0))
    error, _, twist_error, _ = vehicle.body.tracking(pose, vehicle.still, target)
    return tuner.tuning(tuner.needed_time(error, twist_error))
