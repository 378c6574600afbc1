"""Keeps to one body and one topic, where samples of several arrive."""

from math import dist
from typing import NamedTuple

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Vector

_APART = 0.2  # Metres. More than a sensor's noise, and less than between two bodies' origins.
_FASTEST = 1.0  # Metres a second. A faster body's samples pass unjudged.
_FORGET_SECONDS = 2.0  # A track that has had no sample for so long was an outlier.


class _Sample(NamedTuple):
    time: float
    position: Vector

    def reaches(self, later: "_Sample") -> bool:
        reach = _APART + _FASTEST * min(abs(later.time - self.time), _FORGET_SECONDS)
        return dist(self.position, later.position) <= reach


class Sources:
    """Refuses a sample of another frame, of another topic, or of a second track.

    The law cannot do this, since it sees only the samples that are left after thinning. A lone
    outlier and a lasting jump pass, for the law to judge.

    Args:
        frame: The body's frame. If empty, the first that a sample names.
    """

    def __init__(self, frame: str) -> None:
        self._frame, self._topic, self._arrival = frame.lstrip("/"), "", 0.0
        self._own: _Sample | None = None
        self._other: _Sample | None = None
        self._alternating = False
        self._foreign: set[str] = set()

    def require_frame(self, frame: str) -> None:
        """Raise InputError if a sample names another body."""
        frame = frame.lstrip("/")
        if frame and self._frame and frame != self._frame:
            raise InputError(
                f"it is of '{frame}', but the body is '{self._frame}'; give each body its own "
                "topic, or name this one in body_frame"
            )
        self._frame = self._frame or frame

    def require_topic(self, topic: str, position: Vector, arrival: float, timeout: float) -> None:
        """Raise InputError for a second topic, unless it has agreed with one that is now silent."""
        if topic != self._topic and self._own:
            age = arrival - self._arrival
            fresh = age <= timeout
            if fresh and not self._own.reaches(_Sample(self._own.time + age, position)):
                self._foreign.add(topic)
            if fresh or topic in self._foreign:
                what = "another body's" if topic in self._foreign else "a second source"
                raise InputError(
                    f"it is {what}: the state already comes on {self._topic}; state_source "
                    "chooses the topic"
                )
        self._topic, self._arrival = topic, arrival

    def require_track(self, time: float, position: Vector, timeout: float) -> None:
        """Raise InputError for a sample of a second body, whose samples alternate with ours."""
        sample, own, other = _Sample(time, position), self._own, self._other
        if other and abs(time - other.time) > _FORGET_SECONDS:
            other = self._other = None
        gap = dist(position, own.position) if own else 0.0
        nearer = other and _APART < gap > dist(position, other.position)
        if own and other and nearer and other.reaches(sample):
            self._other = sample
            if self._alternating:
                raise InputError(
                    f"its samples alternate between two places {gap:.2g} m apart, as of two "
                    f"bodies; those near ({', '.join(f'{x:.2f}' for x in position)}) are left out"
                )
            if abs(time - own.time) > timeout:
                self._own, self._other = sample, None
        elif own and not own.reaches(sample):
            self._other, self._alternating = sample, False
        else:
            self._own, self._alternating = sample, other is not None
