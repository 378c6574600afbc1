"""Holding a goal, or keeping to a moving reference."""

from math import exp, inf

import numpy as np

from multichannel_ctrl.flyer.behaviours.interface import Outcome, Progress, Situation, Tracking
from multichannel_ctrl.flyer.behaviours.steering import APPROACH_TIME, DEVIATIONS, Steering, Tube
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array

TUBE = 0.8
"""The tube, in tolerances. The rest is for what the estimator's model leaves out."""
FAR = 4.0
"""The error, in tolerances, from which a move is planned. Feedback does as well on less."""
NEAR_A_WALL = 1.5
"""The least such error, where the straight way back may not be clear."""
PULSE_ROOM = 0.6
"""The change of twist that a pulse of the supervisor may add, in tolerances a second."""


class Envelope:
    """The bound on V: that of the tube or, after a start outside it, one that decays to that."""

    def __init__(self) -> None:
        self._time = -inf
        self._bound = 0.0

    def bound(self, time: float, value: float, tube: Tube) -> float:
        """Return the bound at a time at which V has a value."""
        decayed = self._bound * exp((self._time - time) / (2.0 * APPROACH_TIME))
        self._bound = max(
            0.5 * float(tube.distance[0]) ** 2, value if self._time == -inf else decayed
        )
        self._time = time
        return self._bound


class Hold:
    """Steers within the tolerance of a reference, and is lost when it is far from it."""

    def __init__(
        self, vehicle: Vehicle, constraints: Constraints, steering: Steering, reference: Reference
    ) -> None:
        self._vehicle = vehicle
        self._constraints = constraints
        self._reference = reference
        self._steering = steering
        self._envelope = Envelope()

    def review(self, situation: Situation) -> Progress:
        """Compare the belief with the reference."""
        vehicle, belief, zone = self._vehicle, situation.belief, np.array(self._vehicle.zone)
        target = self._reference.at(belief.time)
        self._tracking = tracking = Tracking.of(vehicle, belief, target)
        self._tube = Tube(TUBE * zone, self._constraints.speed_room(target.twist))
        value = self._steering.value(tracking, self._tube)
        bound = self._envelope.bound(belief.time, value, self._tube)
        outcome = Outcome.LOST if self._far(situation, zone) else Outcome.GOING
        return Progress(outcome, tracking, value, bound, PULSE_ROOM * zone)

    def act(self, situation: Situation) -> Demand:
        """Return the steering's next turn."""
        return self._steering.steer(situation, self._reference, self._tracking, self._tube)

    def _far(self, situation: Situation, zone: Array) -> bool:
        """Return whether the body is surely far off, or could not stop before it is."""
        vehicle, belief, (error, rate, _) = self._vehicle, situation.belief, self._tracking
        overrun = vehicle.per_axis(*(vehicle.sizes(rate) / vehicle.typical)) * rate
        errors = vehicle.sizes(np.column_stack([error, error + overrun])).max(axis=1)
        errors = (errors - DEVIATIONS * vehicle.sizes(belief.pose_deviation)) / zone
        # A reference that moves is not planned for, unless something is in the way to it.
        if errors.max() > FAR and belief.time >= self._reference.end_time:
            return True
        return bool(errors[0] > NEAR_A_WALL) and not self._constraints.clear(
            situation.world, belief.pose, error
        )
