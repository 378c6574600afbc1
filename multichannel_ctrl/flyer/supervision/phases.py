"""The supervisor's state machine."""

from multichannel_ctrl.model.state_machine import StrEnum


class Trust(StrEnum):
    """How far the body is trusted to do as its file says."""

    CONFIRMING = "confirming"
    """It flies gently."""
    CONFIRMED = "confirmed"
    PROBING = "probing"
    """Nothing responds. The law goes on trying, gently."""
    PAUSED = "paused"
    """The motion seems to contradict the file. No force acts, to see what it does by itself."""
    STOPPED = "stopped"
    """It does contradict the file. No force acts until the user resumes."""


class Sign(StrEnum):
    """What the motion, or the user, has shown."""

    CONFIRMATION = "confirmation"
    SILENCE = "silence"
    RESPONSE = "response"
    DOUBT = "doubt"
    PAUSE_OVER = "pause_over"
    CONTRADICTION = "contradiction"
    RESUME = "resume"


_TROUBLE = {Sign.DOUBT: Trust.PAUSED, Sign.CONTRADICTION: Trust.STOPPED}
TRANSITIONS = {
    Trust.CONFIRMING: {Sign.CONFIRMATION: Trust.CONFIRMED, Sign.SILENCE: Trust.PROBING, **_TROUBLE},
    Trust.CONFIRMED: {Sign.SILENCE: Trust.PROBING, **_TROUBLE},
    Trust.PROBING: {Sign.RESPONSE: Trust.CONFIRMING, **_TROUBLE},
    Trust.PAUSED: {Sign.PAUSE_OVER: Trust.CONFIRMING, Sign.CONTRADICTION: Trust.STOPPED},
    Trust.STOPPED: {Sign.RESUME: Trust.CONFIRMING},
}
