"""What happens at the goal: the zones in which the law holds, and in which it rests."""

import numpy as np

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.switching.lyapunov import Terms

HOLD_ENTER, HOLD_LEAVE = 1.1, 3.0
"""The errors, in tolerances, at which holding starts and ends."""
TRACK_ENTER, TRACK_LEAVE = 0.3, 0.6
"""The same while the target moves."""
REST_ENTER, REST_LEAVE = 0.35, 0.5
"""The same for resting. They apply now, and to where the body would drift."""
HOLD_SPEED = 0.8
"""The speed, in tolerances a second, above which holding does not start; more with valves."""
DRIFT_ENTER, DRIFT_LEAVE = 0.75, 0.4
"""How far ahead that drift is judged, in units of the pace."""
ROOM_ENTER, ROOM_LEAVE = 0.1, 0.5
"""The shares of its envelope below which V must be, for the body to rest."""


class RestZone:
    """Two zones round the target, each left later than it is entered.

    Args:
        vehicle: The body.
        pace: The time scale of corrections at the goal.

    Attributes:
        holding: The body is on target, so switches are at least a second apart.
        resting: It would stay there by itself for a while, so no channel acts.
        settled: It is well within tolerance, and not just flying through.
    """

    def __init__(self, vehicle: Vehicle, pace: float) -> None:
        self._vehicle, self._pace = vehicle, pace
        kick = vehicle.min_on_time * vehicle.nearness(np.abs(vehicle.pushes).max(axis=1).tolist())
        self._speed = HOLD_SPEED + 2.0 * kick
        self.holding = self.resting = self.settled = False

    def update(self, terms: Terms, envelope: float, final: bool) -> None:
        """Judge a new state. Only at a ``final`` goal can the body settle or rest."""
        vehicle, was_resting = self._vehicle, self.resting
        nearness = vehicle.nearness(terms.error)
        enter, leave = (HOLD_ENTER, HOLD_LEAVE) if final else (TRACK_ENTER, TRACK_LEAVE)
        if self.holding:
            self.holding = nearness < leave
        else:
            self.holding = nearness < enter and vehicle.nearness(terms.twist_error) < self._speed
        self.resting = self.settled = False
        if not (self.holding and final):
            return
        self.settled = vehicle.settled(nearness, terms.twist_error)
        limit, ahead, room = (
            (REST_LEAVE, DRIFT_LEAVE, ROOM_LEAVE)
            if was_resting
            else (REST_ENTER, DRIFT_ENTER, ROOM_ENTER)
        )
        if nearness < limit and terms.value < room * envelope:
            ahead *= self._pace
            drifted, twist_error, free = list(terms.error), terms.twist_error, terms.free
            for i in range(len(drifted)):
                drifted[i] += ahead * (twist_error[i] + 0.5 * ahead * free[i])
            self.resting = vehicle.nearness(drifted) < limit
