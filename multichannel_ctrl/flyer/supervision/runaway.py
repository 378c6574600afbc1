"""The last guard: a body that runs away is stopped, whatever the cause."""

from math import tau

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

SPEEDS = (0.25, 1.2)
"""The speed and the spin, in m/s and rad/s, below which a hand still stops the body."""
PATIENCE = 3.0
"""The seconds in which feedback must have begun to slow it."""
GROWTH = 1.3
"""The factor by which it must have got faster in that time, for noise to be no cause."""
NEAR_PEAK = 0.95
"""A body below this share of its highest speed in that time is being slowed."""
DIVERGES = (
    "the motion diverges: the body gets faster though it is told to slow down. Check the pose's "
    "axes and units, the channels, the latency and the twist"
)
UNITS = {
    "position": "Are positions in metres? They may be in other units, such as millimetres",
    "angle": "Are angles in radians? They may be in other units, such as degrees",
}


def stop_report(cause: str) -> str:
    """Return the ``problem_report`` of a stop."""
    return f"stopped: {cause}. Resume the controller once it is mended"


class Runaway:
    """Watches for a fast body that gets faster, for some seconds, without nearing its aim."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._time: float | None = None
        self._fast_for = np.zeros(2)
        self._first_speeds = np.zeros(2)
        self._peaks = np.zeros(2)
        self._first_distance = self._turned = 0.0

    def cause(self, belief: Belief, error: Array) -> str:
        """Return why the body must be stopped, or "". ``error`` leads from it to its aim."""
        if part := belief.impossible:
            return f"the {part} changes faster than the body can. {UNITS[part]}"
        seconds = 0.0 if self._time is None else belief.time - self._time
        self._time = belief.time
        speeds, distance = self._vehicle.sizes(belief.twist), self._vehicle.sizes(error)[0]
        self._fast_for = (self._fast_for + seconds) * (speeds > SPEEDS) * (not belief.lost)
        self._turned += seconds * speeds[1]
        self._peaks = np.maximum(self._peaks, speeds) * (self._fast_for > 0.0)
        faster = (speeds > GROWTH * self._first_speeds) & (speeds > NEAR_PEAK * self._peaks)
        faster &= self._fast_for >= PATIENCE
        # An attitude's error wraps round, but no plan turns the body by more than a whole turn.
        if (faster[0] and distance > self._first_distance) or (faster[1] and self._turned > tau):
            return DIVERGES
        # The watch starts again with each episode, and whenever the body has been slowed.
        again = (self._fast_for == 0.0) | (speeds < self._first_speeds / GROWTH)
        again[0] |= distance < self._first_distance
        self._fast_for[again] = 0.0
        self._first_speeds[again] = np.maximum(speeds, SPEEDS)[again]
        self._first_distance = distance if again[0] else self._first_distance
        self._turned *= not again[1]
        return ""
