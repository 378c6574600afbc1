"""What the pushing controller is doing: its phases, and the one table of their transitions."""

from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.switching.modes import Cause


class PushPhase(StrEnum):
    """A state of the controller."""

    STARTING = "starting"
    """The robots are about to be sent to the active contacts."""
    BRAKING = "braking"
    """A choice is due, once the robots stand: paths and routes start from rest."""
    CHOOSING = "choosing"
    """No force acts until the answer comes."""
    TRAVELLING = "travelling"
    PUSHING = "pushing"
    WAITING = "waiting"
    """All stand until a robot, or the object's pose, is heard again."""
    STRANDED = "stranded"
    """There is no way on, unless a robot that was given up comes back soon."""
    RESTING = "resting"
    """The object is within tolerance, and the robots stand."""
    STOPPED = "stopped"


class Signal(StrEnum):
    """What changes the phase."""

    REQUEST = "request"
    """There is a cause for a new choice."""
    AT_REST = "at_rest"
    SET_OUT = "set_out"
    SEATED = "seated"
    """Every robot is at its contact."""
    SILENCE = "silence"
    HEARD = "heard"
    IN_TOLERANCE = "in_tolerance"
    SHORT_HANDED = "short_handed"
    GIVE_UP = "give_up"
    RESTART = "restart"
    """There is a new goal, or the way to the old one must be found afresh."""


_ALWAYS = {Signal.GIVE_UP: PushPhase.STOPPED, Signal.RESTART: PushPhase.STARTING}
_AT_WORK = {
    Signal.SILENCE: PushPhase.WAITING,
    Signal.IN_TOLERANCE: PushPhase.RESTING,
    Signal.SHORT_HANDED: PushPhase.STRANDED,
    **_ALWAYS,
}
_DISPATCH = {Signal.SET_OUT: PushPhase.TRAVELLING, Signal.SEATED: PushPhase.PUSHING}
_REQUEST = {Signal.REQUEST: PushPhase.BRAKING}

TRANSITIONS: dict[PushPhase, dict[Signal, PushPhase]] = {
    PushPhase.STARTING: _REQUEST | _DISPATCH | _AT_WORK,
    PushPhase.BRAKING: {Signal.AT_REST: PushPhase.CHOOSING} | _AT_WORK,
    PushPhase.CHOOSING: _DISPATCH | _AT_WORK,
    PushPhase.TRAVELLING: _REQUEST | _DISPATCH | _AT_WORK,
    PushPhase.PUSHING: _REQUEST | _DISPATCH | _AT_WORK,
    PushPhase.WAITING: {Signal.HEARD: PushPhase.STARTING, Signal.SHORT_HANDED: PushPhase.STRANDED}
    | _ALWAYS,
    PushPhase.STRANDED: _ALWAYS,
    PushPhase.RESTING: _ALWAYS,
    PushPhase.STOPPED: {Signal.RESTART: PushPhase.STARTING},
}


class Phases(StateMachine[PushPhase, Signal]):
    """The phase, and the cause of the choice that is due.

    Attributes:
        due: That cause. It outlasts a wait.
    """

    def __init__(self) -> None:
        super().__init__(TRANSITIONS, PushPhase.STARTING)
        self.due = Cause.NONE

    @property
    def cause(self) -> Cause:
        """Why contacts must be chosen now, if they must."""
        return self.due if self.state is PushPhase.CHOOSING else Cause.NONE

    @property
    def at_work(self) -> bool:
        """Whether the robots are free to move."""
        return Signal.SILENCE in TRANSITIONS[self.state]

    def fire(self, event: Signal) -> bool:
        """Follow a signal, and return whether the table has it for this phase."""
        if not super().fire(event):
            return False
        if event in _DISPATCH or event is Signal.RESTART:
            self.due = Cause.NONE
        elif event is Signal.HEARD:
            self.request(self.due)
        return True

    def request(self, cause: Cause, overrides: bool = False) -> None:
        """Ask for a new choice. The first cause stands, unless a later one overrides it."""
        if cause:
            self.fire(Signal.REQUEST)
            self.due = cause if overrides else self.due or cause
