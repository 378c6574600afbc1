"""The phases of a calibration."""

from multichannel_ctrl.model.state_machine import StrEnum


class CalibrationPhase(StrEnum):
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


class PhaseEnd(StrEnum):
    """What ends a phase."""

    HEARD = "heard"
    SURVEYED = "surveyed"
    MEASURED = "measured"
    DOUBTED = "doubted"
    RESTED = "rested"
    ENDANGERED = "endangered"
    FAILED = "failed"


_TROUBLE = {
    PhaseEnd.ENDANGERED: CalibrationPhase.BRAKING,
    PhaseEnd.FAILED: CalibrationPhase.STOPPED,
}

TRANSITIONS = {
    CalibrationPhase.LISTENING: {
        PhaseEnd.HEARD: CalibrationPhase.SURVEYING,
        PhaseEnd.FAILED: CalibrationPhase.STOPPED,
    },
    CalibrationPhase.SURVEYING: {PhaseEnd.SURVEYED: CalibrationPhase.REFINING, **_TROUBLE},
    CalibrationPhase.REFINING: {PhaseEnd.MEASURED: CalibrationPhase.SETTLING, **_TROUBLE},
    CalibrationPhase.SETTLING: {
        PhaseEnd.RESTED: CalibrationPhase.DONE,
        PhaseEnd.DOUBTED: CalibrationPhase.REFINING,
        **_TROUBLE,
    },
    CalibrationPhase.BRAKING: {
        PhaseEnd.RESTED: CalibrationPhase.STOPPED,
        PhaseEnd.FAILED: CalibrationPhase.STOPPED,
    },
    CalibrationPhase.DONE: {},
    CalibrationPhase.STOPPED: {},
}
