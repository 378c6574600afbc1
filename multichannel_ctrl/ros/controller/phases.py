"""The phases of the controller's node. What the law is doing within them is its ``Mode``."""

from multichannel_ctrl.model.state_machine import StrEnum


class NodePhase(StrEnum):
    """Whether the node commands the body."""

    INACTIVE = "inactive"
    """It publishes no command."""
    WAITING = "waiting"
    """Active, before the first measurement."""
    RUNNING = "running"
    """It answers each measurement."""
    STALE = "stale"
    """Measurements have ceased, and it repeats a zero command."""


class NodeEvent(StrEnum):
    """What changes the phase."""

    ACTIVATED = "activated"
    DEACTIVATED = "deactivated"
    ANSWERED = "answered"
    TIMED_OUT = "timed_out"


TRANSITIONS = {
    NodePhase.INACTIVE: {NodeEvent.ACTIVATED: NodePhase.WAITING},
    NodePhase.WAITING: {
        NodeEvent.ANSWERED: NodePhase.RUNNING,
        NodeEvent.DEACTIVATED: NodePhase.INACTIVE,
    },
    NodePhase.RUNNING: {
        NodeEvent.TIMED_OUT: NodePhase.STALE,
        NodeEvent.DEACTIVATED: NodePhase.INACTIVE,
    },
    NodePhase.STALE: {
        NodeEvent.ANSWERED: NodePhase.RUNNING,
        NodeEvent.DEACTIVATED: NodePhase.INACTIVE,
    },
}
