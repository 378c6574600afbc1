"""The default law's time scales, all derived from the body and the error at hand."""

from math import inf, sqrt

import numpy as np

from multichannel_ctrl.flyer.burns.burn import Burn
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.lyapunov import Terms, Tuning

HOLD_DWELL = 1.0
"""The least seconds between switches at the goal, to spare the hardware."""
HOLD_TIME_SCALE = 4.0
"""The least time scale of a correction there, in seconds: several dwells."""
LEAST_PERIODS = 15.0
"""The least time scale under a strong disturbance, in periods, for sampling to matter little."""
DWELL_SHARE = 0.05
"""The dwell time over the time scale: short enough not to hinder a move."""
GIVEN_DWELL_SHARE = 0.01
"""The same with given gains, whose envelope leaves less room."""
PLAIN_APPROACH = 0.8
"""κ of a burn made without looking ahead, per time scale: mid-range for the search."""
PLAIN_RESPONSE = 0.15
"""Its τ in time scales: well below 1 / κ, so that it does not overshoot."""
PLAIN_DURATION = 0.25
"""Its duration in time scales: short, since nothing was foreseen."""
LEAST_RESPONSE = 1.5
"""The least τ in periods, below which sampled feedback rings."""
NOISE_DEVIATIONS = 5.0
"""The floor of V in deviations of the noise, which so never reaches it."""
GIVEN_TIME_SCALE = 0.8
"""The time scale over that of given gains, so that the body arrives as soon as by them."""
HOLD_DRIFT = 0.5
"""The disturbance, in tolerances per second squared, beyond which all time scales shrink."""


class TimeScales:
    """How fast to move and how seldom to switch.

    The *time scale* is the time in which the channels could undo the error. The body is
    *keeping station* where it only has to stay at its goal, or to brake.

    Attributes:
        zone_time: The time scale of an error as large as the tolerance, by the force limits alone.
        hold_time_scale: The least time scale while keeping station.
    """

    def __init__(self, vehicle: Vehicle, tuner: Tuner, dwell_time: float | None) -> None:
        self._vehicle, self._tuner, self._dwell_time = vehicle, tuner, dwell_time
        self._least_time_scale = tuner.least_time * (GIVEN_TIME_SCALE if tuner.given else 1.0)
        self.zone_time = tuner.needed_time(vehicle.per_axis(*vehicle.zone), vehicle.still)
        self.hold_time_scale = max(HOLD_TIME_SCALE, tuner.least_time, self.zone_time)

    def time_scale(self, terms: Terms, keeping_station: bool) -> float:
        """Return the time scale of the next burn."""
        needed = self._tuner.needed_time(terms.error, terms.twist_error)
        least = self.hold_time_scale if keeping_station else self._least_time_scale
        if (urgency := self._urgency(terms)) > 1.0:
            least = min(
                least,
                max(
                    HOLD_TIME_SCALE / urgency, self.zone_time, LEAST_PERIODS * self._vehicle.period
                ),
            )
        return max(needed, least)

    def dwell(self, terms: Terms, keeping_station: bool) -> float:
        """Return the least time between two switches."""
        dwell = self._dwell_time
        if dwell is None:
            dwell = self.time_scale(terms, keeping_station) * (
                GIVEN_DWELL_SHARE if self._tuner.given else DWELL_SHARE
            )
        return (
            max(dwell, HOLD_DWELL / self._urgency(terms) + self._vehicle.period / 2)
            if keeping_station
            else dwell
        )

    def plain_burn(self, time_scale: float) -> Burn:
        """Return the burn that goes with a choice made without looking ahead."""
        return Burn(
            PLAIN_APPROACH / time_scale,
            max(PLAIN_RESPONSE * time_scale, LEAST_RESPONSE * self._vehicle.period),
            1.0,
            PLAIN_DURATION * time_scale,
            inf,
        )

    def floor(self, tuning: Tuning, noise: Vector) -> float:
        """Return the V below which no decay is promised.

        That is the V of the tolerance. With given gains and no pulses it is that of the
        ``noise``, where this is less: a user who sets a decay rate wants it kept.
        """
        vehicle = self._vehicle
        error = np.array(vehicle.per_axis(*vehicle.zone)) / np.sqrt(vehicle.body.size)
        twist_error = error / self.hold_time_scale
        if self._tuner.given and not vehicle.min_on_time:
            position, angle, speed, spin = noise
            error = np.clip(
                NOISE_DEVIATIONS * np.array(vehicle.per_axis(position, angle)), 1e-3 * error, error
            )
            twist_error = np.minimum(vehicle.per_axis(speed, spin), twist_error)
        velocity_error = tuning.time_unit * (np.abs(np.dot(tuning.k_q, error)) + twist_error)
        return 0.5 * float(tuning.weights @ (error**2 + velocity_error**2))

    def _urgency(self, terms: Terms) -> float:
        """Return 1, or more if a disturbance would carry the body out of tolerance in a dwell."""
        return max(1.0, HOLD_DWELL * sqrt(self._vehicle.nearness(terms.free) / HOLD_DRIFT))
