"""The phases of a calibration."""

from multichannel_ctrl.model.state_machine import StrEnum


class Phase(StrEnum):
    """What a calibration is doing."""

    LISTENING = "listening"
    """No force: the noise of the poses is measured."""
    SURVEYING = "surveying"
    """A small pulse on each channel in turn, to learn enough to hold the body."""
    REFINING = "refining"
    """A larger pulse on the least known channel, whenever the body is back."""
    SETTLING = "settling"
    """Back to the start, and to rest."""
    BRAKING = "braking"
    """Something is wrong. The channels that are known slow the body."""
    DONE = "done"
    STOPPED = "stopped"


class Progress(StrEnum):
    """What ends a phase."""

    HEARD = "heard"
    SURVEYED = "surveyed"
    MEASURED = "measured"
    DOUBTED = "doubted"
    RESTED = "rested"
    ENDANGERED = "endangered"
    FAILED = "failed"


_TROUBLE = {Progress.ENDANGERED: Phase.BRAKING, Progress.FAILED: Phase.STOPPED}

TRANSITIONS = {
    Phase.LISTENING: {Progress.HEARD: Phase.SURVEYING, Progress.FAILED: Phase.STOPPED},
    Phase.SURVEYING: {Progress.SURVEYED: Phase.REFINING, **_TROUBLE},
    Phase.REFINING: {Progress.MEASURED: Phase.SETTLING, **_TROUBLE},
    Phase.SETTLING: {Progress.RESTED: Phase.DONE, Progress.DOUBTED: Phase.REFINING, **_TROUBLE},
    Phase.BRAKING: {Progress.RESTED: Phase.STOPPED, Progress.FAILED: Phase.STOPPED},
    Phase.DONE: {},
    Phase.STOPPED: {},
}
