"""What the next command tells a person, and shows on the report's timeline."""

from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Mark


class Journal:
    """Notices and marks that wait for a command.

    Attributes:
        waiting: Whether there are any.
    """

    def __init__(self) -> None:
        self._notices: list[str] = []
        self._marks: dict[Mark, None] = {}
        self.waiting = False

    def say(self, notice: str, mark: Mark | None = None) -> None:
        """Add a notice, and perhaps a mark."""
        self._notices.append(notice)
        self.waiting = True
        if mark:
            self.mark(mark)

    def mark(self, mark: Mark) -> None:
        """Add a mark."""
        self._marks[mark], self.waiting = None, True

    def attach(self, command: Command) -> Command:
        """Return a command that also carries all that waits."""
        notices, marks = (*self._notices, *command.notices), (*self._marks, *command.marks)
        self._notices, self._marks, self.waiting = [], {}, False
        return command._replace(notices=notices, marks=marks)
