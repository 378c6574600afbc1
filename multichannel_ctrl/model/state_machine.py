"""Named states, with their transitions in one table."""

from collections.abc import Mapping
from enum import Enum
from typing import Generic, TypeVar


class StrEnum(str, Enum):
    """An enum whose members print, compare and log as their strings. Python 3.10 has none."""

    __str__ = str.__str__
    __repr__ = str.__repr__

    def __format__(self, specification: str) -> str:
        return str.__format__(self, specification)


StateT = TypeVar("StateT", bound=StrEnum)
EventT = TypeVar("EventT", bound=StrEnum)


class StateMachine(Generic[StateT, EventT]):
    """A state that changes only by its table.

    Args:
        transitions: For each state, the events that leave it and where they lead.
        state: The first state.

    Attributes:
        state: The present state.
    """

    def __init__(
        self, transitions: Mapping[StateT, Mapping[EventT, StateT]], state: StateT
    ) -> None:
        self._transitions, self.state = transitions, state

    def fire(self, event: EventT) -> bool:
        """Follow an event, and return whether the table has it for this state."""
        following = self._transitions[self.state].get(event)
        if following is None:
            return False
        self.state = following
        return True
