"""What the pushing controller is doing: its phases, and the one table of their transitions."""

from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.switching.modes import Cause


class Phase(StrEnum):
    """A state of the controller."""

    STARTING = "starting"
    """No robot has been sent to a contact yet."""
    CHOOSING = "choosing"
    """Contacts must be chosen. No force acts until the answer comes."""
    TRAVELLING = "travelling"
    PUSHING = "pushing"
    RESTING = "resting"
    """The object is within tolerance, and the robots stand."""
    STOPPED = "stopped"


class Signal(StrEnum):
    """What changes the phase."""

    REQUEST = "request"
    """There is a cause for a new choice."""
    SET_OUT = "set_out"
    SEATED = "seated"
    """Every robot is at its contact."""
    IN_TOLERANCE = "in_tolerance"
    GIVE_UP = "give_up"
    RESTART = "restart"
    """There is a new goal, or the way to the old one must be found afresh."""


_ALWAYS = {Signal.GIVE_UP: Phase.STOPPED, Signal.RESTART: Phase.STARTING}
_AT_WORK = {
    Signal.REQUEST: Phase.CHOOSING,
    Signal.SET_OUT: Phase.TRAVELLING,
    Signal.SEATED: Phase.PUSHING,
    Signal.IN_TOLERANCE: Phase.RESTING,
    **_ALWAYS,
}

TRANSITIONS: dict[Phase, dict[Signal, Phase]] = {
    Phase.STARTING: _AT_WORK,
    Phase.CHOOSING: {s: phase for s, phase in _AT_WORK.items() if s != Signal.REQUEST},
    Phase.TRAVELLING: _AT_WORK,
    Phase.PUSHING: _AT_WORK,
    Phase.RESTING: _ALWAYS,
    Phase.STOPPED: {Signal.RESTART: Phase.STARTING},
}


class Phases(StateMachine[Phase, Signal]):
    """The phase, and the cause of the choice that is awaited."""

    def __init__(self) -> None:
        super().__init__(TRANSITIONS, Phase.STARTING)
        self._cause = Cause.NONE

    @property
    def cause(self) -> Cause:
        """Why contacts must be chosen now, if they must."""
        return self._cause if self.state is Phase.CHOOSING else Cause.NONE

    @property
    def at_work(self) -> bool:
        """Whether the robots still have something to do."""
        return self.state is not Phase.RESTING and self.state is not Phase.STOPPED

    def request(self, cause: Cause, overrides: bool = False) -> None:
        """Ask for a new choice. The first cause stands, unless a later one overrides it."""
        if cause and (self.fire(Signal.REQUEST) or overrides):
            self._cause = cause
