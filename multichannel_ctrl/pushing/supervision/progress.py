"""Whether the object still gets nearer to its goal, so that no run goes on in silence."""

from math import inf

from multichannel_ctrl.pushing.contact.mechanics import Mechanics

_NEARER = 0.99  # The share of the shortest way so far that counts as progress, not as noise.
_MOST_TRIES = 40  # Choices in a row that may bring the object no nearer.
_RELOCATIONS = 5.0  # The time of this many, with no progress, is worth a notice,
_SHORTEST = 30.0  # but no less than these seconds.
_NOTICES = 4.0  # After this many times as long, the run stops.
_INTERVAL = 1.0  # Seconds between two looks at the way.


class ProgressWatchdog:
    """The way that is left, over time.

    Attributes:
        patience: The seconds without progress after which a person is told.
        idle: The seconds since the last progress.
    """

    def __init__(self, mechanics: Mechanics) -> None:
        self.patience = max(_RELOCATIONS * (mechanics.relocation + mechanics.stops), _SHORTEST)
        self._nearest, self._tries, self.idle, self._journey = inf, 0, 0.0, 0.0
        self._unmeasured, self._told = 0.0, False

    @property
    def exhausted(self) -> bool:
        """Whether it is time to stop."""
        return self._tries >= _MOST_TRIES or self.idle > _NOTICES * self.patience

    def observe(self, elapsed: float, travelling: bool) -> None:
        """Count time. One long journey, as from the far end of a building, counts only in part."""
        self._journey = self._journey + elapsed if travelling else 0.0
        self._unmeasured += elapsed
        self.idle += elapsed * (self._journey < self.patience)

    def due(self) -> bool:
        """Return whether it is time to measure the way again."""
        return self._unmeasured > _INTERVAL

    def overdue(self) -> bool:
        """Return whether a person should be told now. It is so once for each episode."""
        told, self._told = self._told, self.idle > self.patience
        return self._told and not told

    def measure(self, left: float, choice: bool = False) -> None:
        """Take in the way that is left, at a choice or between two."""
        self._tries, self._unmeasured = self._tries + choice, 0.0
        if left < _NEARER * self._nearest:
            self._nearest, self._tries, self.idle = left, 0, 0.0

    def lengthen(self, more: float) -> None:
        """Note that a new route is longer than the old one, which is no fault of the pushes."""
        self._nearest += max(more, 0.0)
