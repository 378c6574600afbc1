"""The default law's time scales, all derived from the body and the error at hand."""

from math import inf, sqrt

import numpy as np

from multichannel_ctrl.flyer.planning.plan import Burn
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.lyapunov import Terms, Tuning

HOLD_DWELL, HOLD_PACE = 1.0, 4.0
"""Seconds at the goal: the least between switches, and the least time scale of a correction."""
GIVEN_PACE = 0.8
"""The pace over the time scale of given gains, so that the body arrives as soon as by them."""
HOLD_DRIFT = 0.5
"""The disturbance, in tolerances per second squared, beyond which all time scales shrink."""


class Pacing:
    """How fast to move and how seldom to switch.

    The *pace* is the time in which the channels could undo the error. The body is *calm* where
    it only has to stay at its goal, or to brake.

    Attributes:
        zone_time: The pace of an error as large as the tolerance, by the force limits alone.
        hold_pace: The least pace of a calm body.
    """

    def __init__(self, vehicle: Vehicle, tuner: Tuner, dwell_time: float | None) -> None:
        self._vehicle, self._tuner, self._dwell_time = vehicle, tuner, dwell_time
        self._least_pace = tuner.least_time * (GIVEN_PACE if tuner.given else 1.0)
        self.zone_time = tuner.needed_time(vehicle.per_axis(*vehicle.zone), vehicle.still)
        self.hold_pace = max(HOLD_PACE, tuner.least_time, self.zone_time)

    def pace(self, terms: Terms, calm: bool) -> float:
        """Return the time scale of the next burn."""
        needed = self._tuner.needed_time(terms.error, terms.twist_error)
        least = self.hold_pace if calm else self._least_pace
        if (hurry := self._hurry(terms)) > 1.0:
            least = min(least, max(HOLD_PACE / hurry, self.zone_time, 15.0 * self._vehicle.period))
        return max(needed, least)

    def dwell(self, terms: Terms, calm: bool) -> float:
        """Return the least time between two switches."""
        dwell = self._dwell_time
        if dwell is None:
            dwell = self.pace(terms, calm) * (0.01 if self._tuner.given else 0.05)
        return (
            max(dwell, HOLD_DWELL / self._hurry(terms) + self._vehicle.period / 2)
            if calm
            else dwell
        )

    def plain_burn(self, pace: float) -> Burn:
        """Return the burn that goes with a choice made without looking ahead."""
        return Burn(0.8 / pace, max(0.15 * pace, 1.5 * self._vehicle.period), 1.0, 0.25 * pace, inf)

    def floor(self, tuning: Tuning, noise: Vector) -> float:
        """Return the V below which no decay is promised.

        That is the V of the tolerance. With given gains and no pulses it is that of the
        ``noise``, where this is less: a user who sets a decay rate wants it kept.
        """
        vehicle = self._vehicle
        error = np.array(vehicle.per_axis(*vehicle.zone)) / np.sqrt(vehicle.body.size)
        twist_error = error / self.hold_pace
        if self._tuner.given and not vehicle.min_on_time:
            position, angle, speed, spin = noise
            error = np.clip(5.0 * np.array(vehicle.per_axis(position, angle)), 1e-3 * error, error)
            twist_error = np.minimum(vehicle.per_axis(speed, spin), twist_error)
        velocity_error = tuning.time_unit * (np.abs(np.dot(tuning.k_q, error)) + twist_error)
        return 0.5 * float(tuning.weights @ (error**2 + velocity_error**2))

    def _hurry(self, terms: Terms) -> float:
        """Return 1, or more if a disturbance would carry the body out of tolerance in a dwell."""
        return max(1.0, HOLD_DWELL * sqrt(self._vehicle.nearness(terms.free) / HOLD_DRIFT))
