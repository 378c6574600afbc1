"""What the loop and the ROS simulator need from a simulated world."""

from typing import Protocol, runtime_checkable

from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.controller import Command


class Plant(Protocol):
    """A simulated body. It starts at rest at the scenario's start, at time 0."""

    def state(self) -> State:
        """Return the true state."""

    def advance(self, command: Command) -> Vector:
        """Hold a command for one control period, and return the m forces to log for it."""


@runtime_checkable
class Relayed(Protocol):
    """A plant whose robots report over a radio that can drop out."""

    def heard(self, state: State) -> State:
        """Return what reaches the controller of a measured state."""
