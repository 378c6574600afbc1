"""The feedback that keeps the body in a tube about a reference, on few pulses.

It is a dead-band law in the phase plane, for the linear and for the angular part. With e the error,
ė its rate and a that of ė with no force, the body coasts while the forecast

    e + τ ė + ½ τ² a

is within the *room*: the tube, less three standard deviations of the estimate. τ is the time that a
correction takes. Once the forecast leaves the room, a correction changes the twist by

    Δv = ė + 3 e / 2H + 3 a H / 8,

which gives the least mean square error over a coast of H seconds. H is how long the body can be
left alone: until the uncertainty of its motion, or the load, would cross the room. So a quiet body
is corrected seldom, and one in rough water at every decision.

Δv is shared out over all channels for the least impulse. They fire n_a at a time, and Δv is worked
out anew for each turn, so what one set could not give is still there for the next.
"""

from math import ceil, exp
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.behaviours.allocation import allocate, filled, mask
from multichannel_ctrl.flyer.behaviours.interface import Situation, Tracking
from multichannel_ctrl.flyer.estimation.noise import VARIATION_TIME
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.modes import Cause

DEVIATIONS = 3.0
"""The standard deviations of the estimate that the room leaves free of the tube."""
LEAST_ROOM = 0.2
"""The share of the tube that is room however unsure the estimate is. Less would chase noise."""
LONGEST_COAST = 30.0
"""The most that H may be, in seconds."""
TOSS = 6.0
"""Against a load, a H² is at most this many times the way to the edge. At 8 it would reach that."""
APPROACH_TIME = 1.5
"""The time constant, in seconds, with which the body comes back from beyond the room."""
CROSSINGS = 3.0
"""H is at most this many times the time in which the usual speed would cross the room."""
MEMORY = 1.0
"""The seconds over which that speed is averaged."""
QUIET_STEPS = 2
"""The steps that a turn lasts while the body is far from leaving its room. Decisions cost time."""
SLACK = 0.5
"""A correction ends when what is left of Δv is this share of the speed that it aims at."""
OUTSIDE_SLACK = 0.4
"""The share of that which is left beyond the room, where a load would else keep the body."""
SURE_SHARE = 0.5
"""The share of a typical push that can be had in any direction, and so counted on to brake."""
HEAVY = 0.2
"""Under a load of this share of a typical push the body never coasts: it could not catch up."""
ROUND = 3.0
"""The most steps in which all sets have had their turn, where the period allows."""
BUSY = 0.7
"""A body that is corrected for this share of the time, yet leaves its tube, needs shorter turns."""
HASTENING = 2.0
"""The rate at which they then shorten, in each ``MEMORY``."""
RELAXING = 0.05
"""The same at which they lengthen again."""
ROUND_SHARE = 0.6
"""The share of n_a typical pushes that is asked for at most."""
KEPT = 0.5
"""A set keeps its turn while it can give this share of the impulse that the best one could."""
_BACKING_OFF = 0.7 ** np.arange(6)


class Tube(NamedTuple):
    """How far the body may be from its reference: a linear and an angular size for each."""

    distance: Array
    speed: Array


class Aim(NamedTuple):
    """What a correction would do.

    Attributes:
        change: Δv.
        slack: For each part, how much of it may be left undone.
        lead: The seconds of the load that it includes.
        burden: The load over the force that a typical channel may give.
        leaving: Whether the body is about to leave its room.
        quiet: Whether it can be left alone for a longer turn than usual.
        seconds: The length of the next turn.
    """

    change: Array
    slack: Array
    lead: float
    burden: float
    leaving: bool
    quiet: bool
    seconds: float


class Steering:
    """The law of this module, for one body.

    Args:
        dwell: The least time between two switches.

    Attributes:
        correcting: Whether a correction is under way.
    """

    def __init__(self, vehicle: Vehicle, dwell: float) -> None:
        self._vehicle = vehicle
        self._dwell = dwell
        self._sets = ceil(min(vehicle.body.size, len(vehicle.upper)) / vehicle.count)
        self._pulse_sizes = vehicle.sizes(vehicle.pushes)
        self._speed = np.zeros(2)
        self._time = -np.inf
        self._duty = 0.0
        self._strained = False
        self._pace = self._usual_pace = min(ROUND / self._sets, 1.0)
        self._waited = np.zeros(len(vehicle.upper))
        self.correcting = False

    @property
    def correction_time(self) -> float:
        """τ: the usual seconds from the decision on a correction to the middle of it."""
        return 0.5 * (self._sets + 1) * max(self._vehicle.step, self._dwell)

    def value(self, tracking: Tracking, tube: Tube) -> float:
        """Return V: the larger squared share of the tube that e or e + τ ė takes, in m²."""
        errors = np.column_stack(
            [tracking.error, tracking.error + self.correction_time * tracking.rate]
        )
        shares = self._vehicle.sizes(errors).max(axis=1) / tube.distance
        return 0.5 * float(shares.max() * tube.distance[0]) ** 2

    def steer(
        self, situation: Situation, reference: Reference, tracking: Tracking, tube: Tube
    ) -> Demand:
        """Return the next turn."""
        vehicle = self._vehicle
        pushes = vehicle.frame(situation.belief.pose) @ situation.belief.response.pushes
        self._remember(situation.belief.time, tracking, tube)
        aim = self._aim(situation, reference, tracking, tube)
        starting = aim.leaving and not self.correcting
        heavy = aim.burden * situation.force_share > HEAVY
        needed = (vehicle.sizes(aim.change) > aim.slack).any()
        self.correcting = heavy or bool(needed and (aim.leaving or self.correcting))
        active = filled(vehicle, (), situation.active, situation.usable)
        if not self.correcting:
            seconds = aim.seconds * (QUIET_STEPS if aim.quiet and not situation.probing else 1)
            return Demand(np.zeros(len(vehicle.upper)), active, seconds, Cause.BURN_OVER)

        # Asking for more than a round of turns can give would starve the other part.
        most = ROUND_SHARE * vehicle.count * situation.force_share * vehicle.typical
        most = most * self._sets * aim.seconds / (vehicle.sizes(aim.change) + 1e-300)
        change = aim.change * vehicle.per_axis(*np.minimum(most, 1.0))
        braking = (vehicle.sizes(tracking.rate) / (SURE_SHARE * vehicle.typical)).max()
        spare = max(1.0 - aim.burden, 0.0) * (braking + self._sets * aim.seconds)
        horizon = situation.force_share * (aim.lead + spare)
        impulses = allocate(vehicle, pushes, situation.usable, change, 1.0 / aim.slack, horizon)
        if starting:
            self._lift(impulses, situation, tube)
        impulses *= np.abs(impulses) >= 0.5 * situation.least_impulses
        margin = np.maximum(tube.distance - vehicle.sizes(tracking.error), 0.5 * tube.distance)
        ripple = margin / (2.0 * self.correction_time)
        ripple += vehicle.sizes(aim.change - tracking.rate)
        ripple = np.minimum(ripple, np.minimum(tube.speed, 0.5 * situation.speeds))
        drifting = tracking.rate + aim.seconds * tracking.free
        turn = Turn(vehicle, situation, pushes, drifting, ripple, aim.seconds)
        # Under strain a channel's claim grows while it waits, so that a small need is served too.
        claims = np.abs(impulses) + self._waited * (impulses != 0.0)
        if situation.may_switch:
            best = turn.best_channels(np.copysign(claims, impulses))
            other = filled(vehicle, best, active, situation.usable)
            kept, most = (claims[list(each)].sum() for each in (active, other))
            active = other if kept < max(KEPT, self._duty) * most else active
        self._waited = self._strained * claims * ~mask(vehicle, active)
        given = turn.given(impulses, active)
        self.correcting = bool(impulses.any())
        cause = Cause.LEFT_REST if starting else Cause.BURN_OVER
        return Demand(given / aim.seconds, active, aim.seconds, cause)

    def _remember(self, time: float, tracking: Tracking, tube: Tube) -> None:
        """Update the usual speed, the share of the time spent correcting, and the pace."""
        vehicle = self._vehicle
        if not 0.0 <= time - self._time <= MEMORY + QUIET_STEPS * vehicle.step:
            self.correcting = False  # Something else has flown meanwhile.
        weight = min(abs(time - self._time), QUIET_STEPS * vehicle.step, MEMORY) / MEMORY
        self._time = time
        self._speed += weight * (vehicle.sizes(tracking.rate) - self._speed)
        self._duty += weight * (self.correcting - self._duty)
        shares = vehicle.sizes(tracking.error) / tube.distance
        self._strained = bool(shares.max() > 1.0 and self._duty > BUSY)
        if self._strained:
            self._pace = max(self._pace * exp(-weight * HASTENING), vehicle.period / vehicle.step)
        else:
            self._pace += weight * RELAXING * (self._usual_pace - self._pace)

    def _aim(
        self, situation: Situation, reference: Reference, tracking: Tracking, tube: Tube
    ) -> Aim:
        vehicle, belief = self._vehicle, situation.belief
        error, rate, free = tracking
        distance, speed, load = vehicle.sizes(np.column_stack([error, rate, free])).T
        deviations = [belief.pose_deviation, belief.twist_deviation, belief.load_deviation]
        worst = np.maximum.reduceat([*deviations, belief.load_variation], (0, vehicle.body.axes), 1)
        pose_deviation, twist_deviation, load_deviation, variation = worst + 1e-300
        unsure = pose_deviation + self.correction_time * twist_deviation
        room = np.maximum(tube.distance - DEVIATIONS * unsure, LEAST_ROOM * tube.distance)
        # Against a load the body is tossed back, but no farther than the room's other edge.
        downstream = vehicle.part_sums(error * free) / (load + 1e-300)
        upstream = np.clip(room + downstream, 0.25 * room, 2.0 * room)
        coast = np.min(
            [
                room / twist_deviation,
                CROSSINGS * room / (self._speed + 1e-300),
                np.sqrt(2.0 * room / load_deviation),
                np.cbrt(1.5 / VARIATION_TIME * room**2 / (variation**2 + 1e-300)),
                np.sqrt(TOSS * upstream / (load + 1e-300)),
                2.0 * np.minimum(tube.speed / (load + 1e-300), 0.5 * LONGEST_COAST),
            ],
            axis=0,
        )
        seconds = max(self._pace * vehicle.step, vehicle.period, vehicle.min_on_time)
        seconds = vehicle.period * round(seconds / vehicle.period)
        wait = max(seconds, self._dwell)
        unknown_delay = 2.0 * belief.response.latency_deviation
        coast = np.maximum(coast, self._sets * wait + 2.0 * unknown_delay)
        # Nor does it help to correct faster than the estimate can follow.
        coast = np.maximum(coast, np.minimum(pose_deviation / twist_deviation, LONGEST_COAST))

        # A part that is corrected along with the other need not be left to coast much longer.
        coast = np.minimum(coast, coast.min() / (0.5 * self._duty + 1e-300))
        authority = SURE_SHARE * situation.force_share * vehicle.typical
        beyond = np.maximum(distance - room, 0.0)
        approach = max(APPROACH_TIME, 4.0 * self.correction_time)
        closing = 1.5 * (distance - beyond) / coast + beyond * np.maximum(
            1.5 / coast, 1.0 / approach
        )
        fastest = np.minimum(0.7 * tube.speed, situation.speeds)
        closing = np.minimum(closing, np.minimum(fastest, np.sqrt(authority * distance)))
        # Over the lead the reference's own change of twist stands in for its acceleration.
        busy = self._duty**2
        lead = 0.5 * seconds + 0.375 * ((1.0 - busy) * coast + busy * self._sets * wait)
        now = reference.at(belief.time)
        later = [reference.at(belief.time + each).twist for each in lead.tolist()]
        ahead = np.concatenate([later[0][vehicle.parts[0]], later[1][vehicle.parts[1]]]) - now.twist
        ahead += vehicle.per_axis(*lead) * (free - now.acceleration)
        change = rate + vehicle.per_axis(*(closing / (distance + 1e-300))) * error + ahead

        slack = SLACK * np.maximum(closing, np.minimum(1.5 * room / coast, fastest))
        slack += SLACK * 0.5 * vehicle.sizes(ahead)
        slack *= np.where(beyond > 0.0, OUTSIDE_SLACK, 1.0)
        # Less than about half a pulse cannot be put right.
        pulse = (self._pulse_sizes * situation.least_impulses).mean(axis=1)
        slack = np.maximum(slack, np.minimum(SLACK * pulse, room / APPROACH_TIME))
        tau = vehicle.per_axis(*(0.5 * (self._sets + 1) * wait + 0.5 * speed / authority))
        forecast = vehicle.sizes(error + tau * (rate + 0.5 * tau * free))
        too_fast = vehicle.sizes(rate + seconds * free) > tube.speed
        leaving = ((forecast > room) | too_fast) & (vehicle.sizes(change) > slack)
        quiet = (forecast + QUIET_STEPS * seconds * (speed + twist_deviation) < room).all()
        burden = float((load / vehicle.typical).max()) / situation.force_share
        return Aim(
            change, slack, float(lead.min()), burden, bool(leaving.any()), bool(quiet), seconds
        )

    def _lift(self, impulses: Array, situation: Situation, tube: Tube) -> None:
        """Let a correction of less than one pulse begin with a pulse all the same.

        A pulse that would soon cross the tube is added to it, and the next turn takes that back.
        """
        channel = int(np.abs(impulses).argmax())
        least, size = situation.least_impulses[channel], abs(impulses[channel])
        if 0.0 < size < least:
            coarse = (
                least * self._pulse_sizes[:, channel] * 2.0 * APPROACH_TIME > tube.distance
            ).any()
            impulses[channel] *= (least + coarse * size) / size


class Turn(NamedTuple):
    """What one set can give, in one turn, of impulses that are shared out over all channels.

    Attributes:
        drifting: ė at the end of the turn, with no force.
        ripple: For each part, the size to which the turn may raise that.
    """

    vehicle: Vehicle
    situation: Situation
    pushes: Array
    drifting: Array
    ripple: Array
    seconds: float

    def given(self, impulses: Array, active: tuple[int, ...]) -> Array:
        """Return the set's own impulses, scaled down together to fit the turn and the ripple."""
        vehicle = self.vehicle
        given = impulses * mask(vehicle, active)
        most = self.situation.force_share * self.seconds
        given = given.clip(2.0 * most * vehicle.lower, 2.0 * most * vehicle.upper)
        given *= min(most / (np.abs(given).max() + 1e-300), 1.0)
        after = vehicle.sizes(self.drifting[:, None] - np.outer(self.pushes @ given, _BACKING_OFF))
        allowed = np.maximum(self.ripple, vehicle.sizes(self.drifting))
        fits = (after <= allowed[:, None]).all(axis=0)
        given *= _BACKING_OFF[fits.argmax() if fits.any() else -1]
        least = self.situation.least_impulses * (given != 0.0)
        return np.asarray(np.copysign(np.maximum(np.abs(given), least), given))

    def best_channels(self, impulses: Array) -> list[int]:
        """Return the channel with most to give, then those that best cancel its side effects."""
        vehicle = self.vehicle
        candidates = np.argsort(-np.abs(impulses), kind="stable")[
            : np.count_nonzero(impulses)
        ].tolist()
        if len(candidates) <= vehicle.count:
            return list(candidates)
        changes = self.pushes * impulses / vehicle.per_axis(*self.ripple)[:, None]
        left, chosen = changes.sum(axis=1), [candidates.pop(0)]
        while len(chosen) < vehicle.count:
            left = left - changes[:, chosen[-1]]
            misses = ((left[:, None] - changes[:, candidates]) ** 2).sum(axis=0)
            chosen.append(candidates.pop(int(misses.argmin())))
        return chosen
