"""Slowing a body whose channels do not span."""

import numpy as np

from multichannel_ctrl.flyer.behaviours.allocation import allocate, filled
from multichannel_ctrl.flyer.behaviours.interface import Outcome, Progress, Situation, Tracking
from multichannel_ctrl.flyer.behaviours.steering import Turn
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.modes import Cause

STILL = 0.1
"""The speed, in tolerances a second, that counts as stopped."""
BRAKING_TIME = 1.0
"""The seconds over which the impulses are shared out."""
TOP_SPIN = 0.2
"""The fastest turn in rad/s, slow enough to stop with few channels."""
WORTH_PUSHING = 0.5
"""The body turns, and does not push, while a push would leave more than this share of its speed."""


class Brake:
    """Takes away as much of the twist as the channels can. V is the kinetic energy, in effect.

    Where they cannot push against the velocity, it first turns the body until they can.

    Args:
        turning: Whether it may do that. It does not while channels are only being tested.
    """

    def __init__(self, vehicle: Vehicle, turning: bool) -> None:
        self._vehicle = vehicle
        self._turning = turning
        self._bound = 0.0

    def review(self, situation: Situation) -> Progress:
        """Measure the twist that is left."""
        vehicle, belief = self._vehicle, situation.belief
        pose, _ = vehicle.origin_state(belief.pose, vehicle.still)
        self._tracking = Tracking.of(vehicle, belief, Target(pose, vehicle.still, vehicle.still))
        speeds = vehicle.sizes(belief.twist) * vehicle.typical[0] / vehicle.typical
        value = 0.5 * float(speeds @ speeds)
        self._bound = max(self._bound, value)
        return Progress(Outcome.GOING, self._tracking, value, self._bound, np.full(2, np.inf))

    def act(self, situation: Situation) -> Demand:
        """Return the turn that slows the body most."""
        vehicle, belief, (_, rate, free) = self._vehicle, situation.belief, self._tracking
        pushes = vehicle.frame(belief.pose) @ belief.response.pushes
        change = rate + vehicle.step * free
        still = STILL * np.array(vehicle.zone) + 2.0 * vehicle.sizes(belief.twist_deviation)
        if self._turning and vehicle.sizes(rate)[0] > 2.0 * still[0]:
            change = self._with_turn(situation, pushes, change)
        impulses = self._share_out(situation, pushes, change, situation.force_share * BRAKING_TIME)
        impulses *= np.abs(impulses) >= 0.5 * situation.least_impulses
        impulses *= (vehicle.sizes(pushes @ impulses) > still).any()
        turn = Turn(
            vehicle, situation, pushes, change, still + np.array(vehicle.zone), vehicle.step
        )
        chosen = turn.best_channels(impulses) if situation.may_switch else ()
        active = filled(vehicle, chosen, situation.active, situation.usable)
        throttles = turn.given(impulses, active) / vehicle.step
        return Demand(throttles, active, vehicle.step, Cause.BURN_OVER)

    def _with_turn(self, situation: Situation, pushes: Array, change: Array) -> Array:
        """Return the change of twist that spins the body, if that is what it needs first."""
        vehicle, (linear, angular) = self._vehicle, self._vehicle.parts
        against = change * vehicle.per_axis(1.0, 0.0)
        speed = float(np.linalg.norm(against))
        ample = 100.0 * speed / vehicle.typical[0]
        left = against - pushes @ self._share_out(situation, pushes, against, ample)
        if np.linalg.norm(left[linear]) <= WORTH_PUSHING * speed:
            return change
        # It turns its strongest straight push towards the one that is needed.
        axes = np.eye(vehicle.body.size)[linear]
        frame = vehicle.frame(situation.belief.pose)
        straight = [speed * frame @ axis for axis in (*axes, *-axes)]
        given = [pushes @ self._share_out(situation, pushes, each, ample) for each in straight]
        best = max(given, key=lambda each: float(each @ (each + 0.5 * against)))
        padding = (0, 3 - vehicle.body.axes)
        have, need = (np.pad((frame.T @ each)[linear], padding) for each in (best, against))
        axis = np.cross(have, need)[-(angular.stop - angular.start) :] + 1e-12
        spin = min(TOP_SPIN, 0.3 * speed * vehicle.typical[1] / vehicle.typical[0])
        turning = change - against
        turning[angular] += spin * axis / np.linalg.norm(axis)
        return np.asarray(turning)

    def _share_out(
        self, situation: Situation, pushes: Array, change: Array, seconds: float
    ) -> Array:
        weights = np.array([1.0, 3.0]) / self._vehicle.typical  # A spin is worse than a drift.
        return allocate(self._vehicle, pushes, situation.usable, change, weights, seconds)
