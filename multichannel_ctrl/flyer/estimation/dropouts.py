"""What a person is told of the poses that were not believed: each episode once."""

from math import dist, hypot, inf

from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.switching.modes import Mark

EPISODE_GAP = 5.0
"""Seconds with no dropped sample after which the next one is a new episode."""
REPORT_AFTER = 0.5
"""Seconds of dropped samples after which a person is told, though they go on."""
SOURCE_SAMPLES = 5
"""This many dropped samples in one place, between good ones, are those of another body."""
SOURCE_RADIUS = 5.0
"""In tolerances: how far another body may move between two of its samples."""


class Dropouts:
    """Words for the screen's verdicts.

    Attributes:
        open: Whether samples have been dropped since the last one that was believed.
    """

    def __init__(self, vehicle: Vehicle, journal: Journal) -> None:
        self._axes, self._tolerance, self._journal = vehicle.body.axes, vehicle.zone[0], journal
        self._since, self._episode, self._size, self._strays = inf, -inf, "", 0
        self._stray: Vector = ()
        self.open = self._lost = False

    def outlier(self, time: float, pose: Vector, innovation: Vector) -> None:
        """Note a dropped pose. It is reported once it is known not to be a shove."""
        self._journal.mark(Mark.DROPPED_SAMPLE)
        if self._since == inf:
            self._since, self._size, place = time, self._in_words(innovation), pose[: self._axes]
            same = self._stray and dist(place, self._stray) < SOURCE_RADIUS * self._tolerance
            self._strays = self._strays + 1 if same and time < self._episode + EPISODE_GAP else 1
            self._stray, self.open = place, True
        if time > self._since + REPORT_AFTER:
            self._say_outlier(time)

    def lost(self, frozen: bool) -> None:
        """Note a sample that finds the pose lost."""
        self._journal.mark(Mark.DROPPED_SAMPLE)
        if not self._lost:
            why = "has not changed, so it is stale" if frozen else "is lost"
            self._journal.say(f"the pose {why}: forces are zero until it is back", Mark.VERDICT)
        self.open = self._lost = True

    def good(self, time: float, pose: Vector) -> None:
        """End a run of dropped samples at one on the old track."""
        if self._since < inf:
            self._say_outlier(time)
            apart = dist(self._stray, pose[: self._axes]) > self._tolerance
            if apart and self._strays == SOURCE_SAMPLES:
                place = ", ".join(f"{round(part, 2) + 0.0:g}" for part in self._stray)
                self._journal.say(
                    f"poses from another source, near ({place}), are mixed in: they are dropped. "
                    "Is a second body on the same topic?",
                    Mark.VERDICT,
                )
        if self._lost:
            self._journal.say("the pose is back")
        self._since, self.open, self._lost = inf, False, False

    def jump(self, time: float, innovation: Vector) -> None:
        """End it on a new track."""
        size = self._in_words(innovation)
        self._journal.say(f"the pose has jumped by {size} for good: it is followed", Mark.VERDICT)
        self._since, self._episode, self.open, self._lost = inf, time, False, False

    def shove(self, time: float, sure: bool) -> None:
        """End it on a track that leaves the old one, ``sure`` if no wrong thrust can explain it."""
        if sure and time > self._episode + EPISODE_GAP:
            self._journal.say(
                "the body left its course, as if shoved: it is followed", Mark.VERDICT
            )
        self._since, self._episode, self.open, self._lost = inf, time, False, False

    def _say_outlier(self, time: float) -> None:
        if time > self._episode + EPISODE_GAP:
            self._journal.say(
                f"a pose was dropped as an outlier: it is {self._size} from where the body can be"
            )
        self._episode = time

    def _in_words(self, innovation: Vector) -> str:
        linear, angular = hypot(*innovation[: self._axes]), hypot(*innovation[self._axes :])
        return f"{linear:.3f} m and {angular:.3f} rad"
