"""Keeping a given decay rate with few switches.

V is the paper's. It need not fall in every period, but only stay under its envelope V₀ exp(−c_d t).
So the body coasts until V nears the envelope. A correction then sets its twist straight towards the
goal, on the least impulse, and it coasts again. Each turn is first tried on the model. If it would
pass the envelope, the channels that lower V fastest act in its place, as in the paper.
"""

from collections.abc import Iterator
from math import exp, inf

import numpy as np

from multichannel_ctrl.flyer.behaviours.allocation import allocate, filled, mask
from multichannel_ctrl.flyer.behaviours.interface import Outcome, Progress, Situation, Tracking
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.lyapunov import Tuning, gain_matrix, least_gain
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.notices import Notices

TURN = 0.04
"""The length of a turn, in time constants of the gains."""
FORESIGHT = 0.1
"""How far ahead V is watched for each set that a correction takes, in the same unit."""
NEAR = 0.8
"""The share of its envelope that V may be heading for before a correction begins."""
APPROACH = 0.6
"""The speed that a correction aims at, over K_q e. At 1 it would be too fast to coast for long."""
SLACK = 0.2
"""A correction ends when what is left of it is this share of √(2 V) at the envelope."""
LOST = 1.2
"""V this many times its envelope has left it, and a new one begins."""
FLOOR = 4.0
"""No decay is kept below the V of this many standard deviations of the estimate, or of pulses."""
FINEST = 1e-3
"""Nor below that of this many tolerances."""


class Decay:
    """Keeps V under its envelope, and is done once that is down to the floor."""

    def __init__(
        self, vehicle: Vehicle, tuning: Tuning, reference: Reference, notices: Notices
    ) -> None:
        self._vehicle = vehicle
        self._reference = reference
        self._notices = notices
        self._decay_rate = tuning.decay_rate
        self._gain = gain_matrix(tuning.k_q, vehicle.body.size)
        time_constant = 1.0 / least_gain(tuning.k_q)
        periods = round(
            TURN / max(np.linalg.eigvalsh(self._gain)[-1], tuning.decay_rate) / vehicle.period
        )
        self._seconds = min(max(periods * vehicle.period, vehicle.period), vehicle.step)
        self._seconds = vehicle.step if vehicle.min_on_time else self._seconds
        sets = -(-vehicle.body.size // vehicle.count)
        self._foresight = self._seconds + sets * max(FORESIGHT * time_constant, self._seconds)
        self._time = self._bound = inf
        self._correcting = False

    def review(self, situation: Situation) -> Progress:
        """Measure V, and move the envelope on."""
        vehicle, belief = self._vehicle, situation.belief
        self._tracking = tracking = Tracking.of(vehicle, belief, self._reference.at(belief.time))
        value = self._value(tracking.error, tracking.rate)
        if self._time < inf:
            self._bound *= exp(self._decay_rate * (self._time - belief.time))
        pulse = vehicle.sizes(vehicle.pushes * situation.least_impulses).max()
        floor = self._value(FLOOR * belief.pose_deviation, FLOOR * belief.twist_deviation)
        floor = min(floor + 0.5 * (FLOOR * pulse) ** 2, vehicle.zone[0] ** 2)
        floor += (FINEST * vehicle.zone[0]) ** 2
        if value > LOST * self._bound + floor:
            words = "V falls as fast as they allow, and may pass its envelope"
            self._notices.say(
                f"the force limits do not allow the decay rate here: {words}", once=True
            )
        if self._time == inf or value > LOST * self._bound + floor:
            self._bound = value
        self._time = belief.time
        outcome = Outcome.DONE if self._bound <= floor else Outcome.GOING
        return Progress(outcome, tracking, value, self._bound, np.full(2, np.inf))

    def act(self, situation: Situation) -> Demand:
        """Return the first turn that keeps the envelope, or else that with the least V."""
        pushes = self._vehicle.frame(situation.belief.pose) @ situation.belief.response.pushes
        bound = self._bound * exp(-self._decay_rate * self._seconds)
        tried = []
        for demand in self._turns(situation, pushes):
            tried.append((self._after(situation, demand, self._seconds), demand))
            if tried[-1][0] <= bound:
                break
        value, demand = min(tried, key=lambda pair: pair[0])
        return demand._replace(forecast=(value, bound))

    def _turns(self, situation: Situation, pushes: Array) -> Iterator[Demand]:
        """Yield the turns that could be flown, those that need no switch first."""
        vehicle, seconds, (error, rate, free) = self._vehicle, self._seconds, self._tracking
        active = filled(vehicle, (), situation.active, situation.usable)
        coast = Demand(np.zeros(len(vehicle.upper)), active, seconds, Cause.BURN_OVER)
        later = self._bound * exp(-self._decay_rate * self._foresight)
        near = self._after(situation, coast, self._foresight) > NEAR * later
        change = rate + APPROACH * self._gain @ error + self._foresight * free
        self._correcting = near or (
            self._correcting and bool(change @ change > 2.0 * SLACK**2 * later)
        )
        if not self._correcting:
            yield coast
        ample = 100.0 * float((vehicle.sizes(change) / vehicle.typical).max()) + seconds
        impulses = allocate(vehicle, pushes, situation.usable, change, np.ones(2), ample)
        sizes = np.linalg.norm(pushes * impulses, axis=0)
        ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()
        sets = [active] * bool(sizes[list(active)].sum() > 0.1 * sizes.max())
        if situation.may_switch:
            sets += [
                filled(vehicle, ranked[first:], active, situation.usable)
                for first in range(len(ranked))
            ]
        for channels in sets:
            throttles = impulses * mask(vehicle, channels) / seconds
            throttles /= max(np.abs(throttles).max(), 1.0)
            yield Demand(
                throttles.clip(vehicle.lower, vehicle.upper), channels, seconds, Cause.BURN_OVER
            )
            if channels == active:
                yield self._descent(situation, pushes, active)
        yield self._descent(situation, pushes, active)
        if situation.may_switch:
            scores = (rate + self._gain @ error + seconds * free) @ pushes
            scores = np.maximum(scores * vehicle.upper, scores * vehicle.lower) * situation.usable
            best = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)].tolist()
            yield self._descent(situation, pushes, filled(vehicle, best, active, situation.usable))

    def _descent(self, situation: Situation, pushes: Array, active: tuple[int, ...]) -> Demand:
        """Return the set's turn that leaves the least velocity error e_v."""
        vehicle, seconds, (error, rate, free) = self._vehicle, self._seconds, self._tracking
        change = rate + self._gain @ (error + seconds * rate) + seconds * free
        change = change / (1.0 + 0.5 * seconds * self._gain.diagonal())
        impulses = allocate(vehicle, pushes, mask(vehicle, active), change, np.ones(2), seconds)
        return Demand(impulses / seconds, active, seconds, Cause.FORCE_LIMIT)

    def _after(self, situation: Situation, demand: Demand, seconds: float) -> float:
        """Return V after some seconds of a turn's throttles."""
        vehicle, belief = self._vehicle, situation.belief
        push = (
            belief.response.pushes @ demand.throttles + vehicle.frame(belief.pose).T @ belief.drift
        )
        wrench = np.linalg.solve(vehicle.body.mobility, push).tolist()
        state = vehicle.body.advance(
            belief.pose, belief.twist.tolist(), wrench, vehicle.still, seconds
        )
        target = vehicle.center_target(self._reference.at(belief.time + seconds))
        error, _, rate, _ = vehicle.body.tracking(*state, target)
        return self._value(np.array(error), np.array(rate))

    def _value(self, error: Array, rate: Array) -> float:
        velocity_error = rate + self._gain @ error
        return 0.5 * float(error @ error + velocity_error @ velocity_error)
