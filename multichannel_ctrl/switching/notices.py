"""What is to be said and marked in the next command."""

from collections.abc import Iterable

from multichannel_ctrl.switching.modes import Mark


class Notices:
    """Collects notices and marks until they are taken."""

    def __init__(self, first: Iterable[str] = ()) -> None:
        self._texts, self._marks = list(first), list[Mark]()
        self._said: set[str] = set()

    def say(self, text: str, mark: Mark | None = None, once: bool = False) -> None:
        """Add a notice. With ``once`` it is not said again until :meth:`forget`."""
        if text not in self._said:
            self._texts.append(text)
            if once:
                self._said.add(text)
            if mark:
                self.mark(mark)

    def mark(self, mark: Mark) -> None:
        """Add a mark."""
        if mark not in self._marks:
            self._marks.append(mark)

    def extend(self, other: "Notices") -> None:
        """Take all that another has collected."""
        texts, marks = other.take()
        self._texts += texts
        for mark in marks:
            self.mark(mark)

    def forget(self) -> None:
        """Start a new episode."""
        self._said.clear()

    def take(self) -> tuple[tuple[str, ...], tuple[Mark, ...]]:
        """Return what has been collected since the last time."""
        taken = tuple(self._texts), tuple(self._marks)
        self._texts, self._marks = [], []
        return taken
