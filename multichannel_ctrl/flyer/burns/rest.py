"""What happens at the goal: the zones in which the law holds, and in which it rests."""

import numpy as np

from multichannel_ctrl.flyer.flight_state import FlightEvent, FlightState
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.switching.lyapunov import Terms

HOLD_ENTER = 1.1
"""The error, in tolerances, at which holding starts: about at the tolerance."""
HOLD_LEAVE = 3.0
"""The error at which it ends: more than gentle corrections undo."""
TRACK_ENTER = 0.3
"""The error at which holding starts while the target moves, and so lets errors grow sooner."""
TRACK_LEAVE = 0.6
"""The error at which that ends, still within the tolerance."""
REST_ENTER = 0.35
"""The error at which resting starts. It applies now, and to where the body would drift."""
REST_LEAVE = 0.5
"""The error at which resting ends, with room left to turn the drift round."""
HOLD_SPEED = 0.8
"""The speed, in tolerances a second, above which holding does not start; more with valves."""
DRIFT_ENTER = 0.75
"""How far ahead, in time scales, the drift is judged before a rest."""
DRIFT_LEAVE = 0.4
"""The same during a rest: shorter, so that the rest does not end at once."""
ROOM_ENTER = 0.1
"""The share of its envelope below which V must be, for a rest to last."""
ROOM_LEAVE = 0.5
"""The share at which a rest ends, before the guard has to act."""


class RestZone:
    """Two zones round the target, each left later than it is entered.

    Args:
        vehicle: The body.
        time_scale: The time scale of corrections at the goal.

    Attributes:
        settled: It is well within tolerance, and not just flying through.
    """

    def __init__(self, vehicle: Vehicle, time_scale: float) -> None:
        self._vehicle, self._time_scale = vehicle, time_scale
        kick = vehicle.min_on_time * vehicle.nearness(np.abs(vehicle.pushes).max(axis=1).tolist())
        self._speed = HOLD_SPEED + 2.0 * kick
        self.settled = False

    def update(
        self,
        machine: StateMachine[FlightState, FlightEvent],
        terms: Terms,
        envelope: float,
        final: bool,
    ) -> None:
        """Judge a new state. Only at a ``final`` goal can the body settle or rest."""
        vehicle, was_resting = self._vehicle, machine.state is FlightState.RESTING
        nearness = vehicle.nearness(terms.error)
        enter, leave = (HOLD_ENTER, HOLD_LEAVE) if final else (TRACK_ENTER, TRACK_LEAVE)
        if machine.state is not FlightState.CLOSING:
            if nearness >= leave:
                machine.fire(FlightEvent.OFF_TARGET)
        elif nearness < enter and vehicle.nearness(terms.twist_error) < self._speed:
            machine.fire(FlightEvent.ON_TARGET)
        self.settled = stays = False
        if machine.state is FlightState.CLOSING or not final:
            machine.fire(FlightEvent.WOULD_DRIFT)
            return
        self.settled = vehicle.settled(nearness, terms.twist_error)
        limit, ahead, room = (
            (REST_LEAVE, DRIFT_LEAVE, ROOM_LEAVE)
            if was_resting
            else (REST_ENTER, DRIFT_ENTER, ROOM_ENTER)
        )
        if nearness < limit and terms.value < room * envelope:
            ahead *= self._time_scale
            drifted, twist_error, free = list(terms.error), terms.twist_error, terms.free
            for i in range(len(drifted)):
                drifted[i] += ahead * (twist_error[i] + 0.5 * ahead * free[i])
            stays = vehicle.nearness(drifted) < limit
        if stays != was_resting:
            machine.fire(FlightEvent.WOULD_STAY if stays else FlightEvent.WOULD_DRIFT)
