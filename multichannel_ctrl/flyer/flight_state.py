"""What the default law is doing, and every way in which that changes."""

from multichannel_ctrl.model.state_machine import StrEnum
from multichannel_ctrl.switching.modes import Mode


class FlightState(StrEnum):
    """The states of the default law."""

    MANOEUVRING = "manoeuvring"
    """On the way to the target."""
    HOLDING = "holding"
    """On target, so switches are at least a second apart."""
    RESTING = "resting"
    """It would stay on target by itself for a while, so no channel acts."""
    BRAKING = "braking"
    """The channels left do not span, so the body is only slowed."""


class FlightEvent(StrEnum):
    """What changes the state."""

    NEW_GOAL = "new_goal"
    ON_TARGET = "on_target"
    OFF_TARGET = "off_target"
    WOULD_STAY = "would_stay"
    WOULD_DRIFT = "would_drift"
    SPAN_LOST = "span_lost"
    SPAN_RESTORED = "span_restored"


TRANSITIONS = {
    FlightState.MANOEUVRING: {
        FlightEvent.ON_TARGET: FlightState.HOLDING,
        FlightEvent.SPAN_LOST: FlightState.BRAKING,
    },
    FlightState.HOLDING: {
        FlightEvent.WOULD_STAY: FlightState.RESTING,
        FlightEvent.OFF_TARGET: FlightState.MANOEUVRING,
        FlightEvent.NEW_GOAL: FlightState.MANOEUVRING,
        FlightEvent.SPAN_LOST: FlightState.BRAKING,
    },
    FlightState.RESTING: {
        FlightEvent.WOULD_DRIFT: FlightState.HOLDING,
        FlightEvent.OFF_TARGET: FlightState.MANOEUVRING,
        FlightEvent.NEW_GOAL: FlightState.MANOEUVRING,
        FlightEvent.SPAN_LOST: FlightState.BRAKING,
    },
    FlightState.BRAKING: {FlightEvent.SPAN_RESTORED: FlightState.MANOEUVRING},
}

MODES = {
    FlightState.MANOEUVRING: Mode.ACTING,
    FlightState.HOLDING: Mode.ACTING,
    FlightState.RESTING: Mode.RESTING,
    FlightState.BRAKING: Mode.BRAKING,
}
"""How each state looks to the user."""
