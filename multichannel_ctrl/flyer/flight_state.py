"""What the default law is doing, and every way in which that changes."""

from multichannel_ctrl.model.state_machine import StrEnum
from multichannel_ctrl.switching.modes import Mode


class FlightState(StrEnum):
    """The states of the default law. The follower flies the first three, the regulator the rest."""

    PLANNING = "planning"
    """A manoeuvre is asked for. Meanwhile the body flies the one before, or stops."""
    FOLLOWING = "following"
    """It flies a manoeuvre."""
    TRACKING = "tracking"
    """It keeps to a moving reference within limits, or to a goal against a heavy load."""
    CLOSING = "closing"
    """Feedback takes it to the target: the last of the way, or all of it with given gains."""
    HOLDING = "holding"
    """On target, so switches are at least a second apart."""
    RESTING = "resting"
    """It would stay on target by itself for a while, so no channel acts."""
    BRAKING = "braking"
    """The channels left do not span, so the body is only slowed."""


class FlightEvent(StrEnum):
    """What changes the state."""

    RESTART = "restart"
    """A new goal, a reset, a change of channels, or the end of the follower's work."""
    PLAN_NEEDED = "plan_needed"
    PLANNED = "planned"
    TUBE_NEEDED = "tube_needed"
    ON_TARGET = "on_target"
    OFF_TARGET = "off_target"
    WOULD_STAY = "would_stay"
    WOULD_DRIFT = "would_drift"
    SPAN_LOST = "span_lost"
    SPAN_RESTORED = "span_restored"


_ALWAYS = {
    FlightEvent.RESTART: FlightState.CLOSING,
    FlightEvent.PLAN_NEEDED: FlightState.PLANNING,
    FlightEvent.PLANNED: FlightState.FOLLOWING,
    FlightEvent.TUBE_NEEDED: FlightState.TRACKING,
    FlightEvent.SPAN_LOST: FlightState.BRAKING,
}

TRANSITIONS = {
    FlightState.PLANNING: _ALWAYS,
    FlightState.FOLLOWING: _ALWAYS,
    FlightState.TRACKING: _ALWAYS,
    FlightState.CLOSING: {**_ALWAYS, FlightEvent.ON_TARGET: FlightState.HOLDING},
    FlightState.HOLDING: {
        **_ALWAYS,
        FlightEvent.WOULD_STAY: FlightState.RESTING,
        FlightEvent.OFF_TARGET: FlightState.CLOSING,
    },
    FlightState.RESTING: {
        **_ALWAYS,
        FlightEvent.WOULD_DRIFT: FlightState.HOLDING,
        FlightEvent.OFF_TARGET: FlightState.CLOSING,
    },
    FlightState.BRAKING: {FlightEvent.SPAN_RESTORED: FlightState.CLOSING},
}

FOLLOWED = (FlightState.PLANNING, FlightState.FOLLOWING, FlightState.TRACKING)
"""The states that the follower flies."""

MODES = {
    **dict.fromkeys(FlightState, Mode.ACTING),
    FlightState.RESTING: Mode.RESTING,
    FlightState.BRAKING: Mode.BRAKING,
}
"""How each state looks to the user."""
