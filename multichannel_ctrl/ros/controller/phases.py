"""The phases of the controller's node. What the law is doing within them is its ``Mode``."""

from multichannel_ctrl.model.state_machine import StrEnum


class Phase(StrEnum):
    """Whether the node commands the body."""

    INACTIVE = "inactive"
    """It publishes no command."""
    WAITING = "waiting"
    """Active, before the first measurement."""
    RUNNING = "running"
    """It answers each measurement."""
    STALE = "stale"
    """Measurements have ceased, and it repeats a zero command."""


class PhaseEvent(StrEnum):
    """What changes the phase."""

    ACTIVATED = "activated"
    DEACTIVATED = "deactivated"
    ANSWERED = "answered"
    TIMED_OUT = "timed_out"


TRANSITIONS = {
    Phase.INACTIVE: {PhaseEvent.ACTIVATED: Phase.WAITING},
    Phase.WAITING: {PhaseEvent.ANSWERED: Phase.RUNNING, PhaseEvent.DEACTIVATED: Phase.INACTIVE},
    Phase.RUNNING: {PhaseEvent.TIMED_OUT: Phase.STALE, PhaseEvent.DEACTIVATED: Phase.INACTIVE},
    Phase.STALE: {PhaseEvent.ANSWERED: Phase.RUNNING, PhaseEvent.DEACTIVATED: Phase.INACTIVE},
}
