"""Saying that the goal cannot be held, and what most likely limits it."""

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.supervision.evidence import Evidence
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.modes import Mark
from multichannel_ctrl.switching.notices import Notices

MEMORY = 15.0
"""The seconds over which the time out of tolerance is averaged."""
OUTSIDE = (0.05, 0.35)
"""The share of that time below which the body holds, and that above which it does not."""
RETURNING = (0.4, 0.1)
"""The share for which the time on a plan back to the goal counts: near it, and after a shove."""
SHOVED = 12.0
"""The error, in tolerances, that is taken for a shove's."""
CONTACT = 5.0
"""The standard deviations by which a push must seem foreign, for contact to be the cause."""
CORRECTION_TIME = 0.5
"""The seconds that a correction takes beyond the latency, roughly."""


def in_contact(vehicle: Vehicle, belief: Belief) -> bool:
    """Return whether the pushes seem so foreign that the body must be touching something."""
    evidence = Evidence.of(vehicle, belief.response.measured, belief.response.deviations)
    return bool(evidence.foreign.max() > CONTACT)


class HoldingWatch:
    """Counts the time that the body spends out of tolerance once it should be there."""

    def __init__(self, vehicle: Vehicle, notices: Notices) -> None:
        self._vehicle = vehicle
        self._notices = notices
        self._time: float | None = None
        self._outside = 0.0
        self._said = False

    def review(
        self, belief: Belief, error: Array | None, returning: bool, least_impulses: Array
    ) -> None:
        """Take in the error from the goal, or None until the body has got there.

        The time of ``returning`` on a plan counts for little, since one shove explains it.
        """
        vehicle, before = self._vehicle, self._time
        self._time = belief.time
        overloaded = self._force_share(np.abs(belief.steady_drift)) > 1.0
        if before is None or (error is None and not overloaded):
            self._outside = 0.0
            return
        # An estimate that is unsure by the tolerance is as bad as one that is outside it.
        outside = (
            error is None or vehicle.in_tolerances(np.hypot(error, belief.pose_deviation)) > 1.0
        )
        outside |= vehicle.in_tolerances(belief.pose_deviation) > 0.7
        seconds = belief.time - before
        if returning and error is not None and not overloaded:
            seconds *= RETURNING[vehicle.in_tolerances(error) > SHOVED]
        self._outside += min(seconds / MEMORY, 1.0) * (outside - self._outside)
        if self._outside > OUTSIDE[1] and not self._said:
            limit = self._limit(belief, least_impulses)
            self._notices.say(
                f"cannot hold the tolerance: the likeliest limit is {limit}", Mark.VERDICT
            )
        self._said = self._outside > OUTSIDE[not self._said]

    def _force_share(self, load: Array) -> float:
        """Return roughly what share of the channels' force a load takes."""
        vehicle = self._vehicle
        shares = vehicle.sizes(load) / vehicle.typical
        return float(shares.max() * vehicle.body.axes / max(vehicle.count, vehicle.body.axes / 2))

    def _limit(self, belief: Belief, least_impulses: Array) -> str:
        """Return the limit that takes the largest share of what there is."""
        vehicle = self._vehicle
        seconds = belief.response.latency + vehicle.lag + CORRECTION_TIME
        pulses = np.abs(vehicle.pushes * least_impulses).max(axis=1)
        if in_contact(vehicle, belief):
            return "load: the body does not answer as it did. It may be held, or touch something"
        shares = {
            "noise: the pose is too unsure. Use a better sensor, or a wider tolerance": (
                vehicle.in_tolerances(2.0 * np.minimum(belief.sensor_noise, belief.pose_deviation))
            ),
            "load: it changes faster than it can be followed. Widen the tolerance": (
                vehicle.in_tolerances(2.0 * seconds**2 * belief.load_variation)
            ),
            "force: the load takes nearly all that the channels give. Let more act at once": (
                self._force_share(np.abs(belief.drift) + 2.0 * belief.load_variation)
            ),
            "pulse size: the least pulse is too coarse. Shorten it, or widen the tolerance": (
                vehicle.in_tolerances(seconds * pulses)
            ),
        }
        return max(shares, key=shares.__getitem__)
