"""The frames that a twist may be in, and which of them makes twists agree with their poses."""

from math import hypot

from multichannel_ctrl.model.rotations import pose_difference, rotate, unrotate
from multichannel_ctrl.model.state import Vector

FRAMES = ("body", "world", "mixed")

_SPACING = 0.05  # Seconds between the samples used. A body hardly turns in that time.
_WINDOW = 1.0  # Seconds over which twists are summed, so that motion outgrows the poses' noise.
_CLEAR = 0.02  # Metres and radians. A smaller mismatch may be noise or delay.
_ALIKE = 0.002  # Mismatches that differ by less, a sensor's noise, are equally good.
_BETTER = 4.0  # The likely frame must leave a mismatch this many times smaller.
_WINDOWS = 2  # That agree, in a row. One may hold a jump.


def to_twist(velocities: Vector, quaternion: Vector, frame: str, planar: bool) -> Vector:
    """Return the core's twist for six velocities in ``body``, ``world`` or ``mixed``."""
    linear, angular = velocities[:3], velocities[3:]
    if frame == "body":
        linear = rotate(quaternion, linear)
    if planar:
        turning = angular if frame == "world" else rotate(quaternion, angular)
        return linear[0], linear[1], turning[2]
    return *linear, *(unrotate(quaternion, angular) if frame == "world" else angular)


class TwistFrames:
    """Sums the twists as each frame reads them, and compares that with the change of pose."""

    def __init__(self) -> None:
        self._last: tuple[float, Vector, list[Vector]] | None = None
        self._mismatches: list[list[float]] = []
        self._start = 0.0
        self._votes: list[str] = []

    def likely(
        self, time: float, pose: Vector, quaternion: Vector, twist: Vector, used: str
    ) -> str:
        """Take in a sample with its six velocities as sent. Return a clearly better frame or ""."""
        last = self._last
        if last and 0.0 <= time - last[0] < _SPACING:
            return ""
        twists = [to_twist(twist, quaternion, frame, len(pose) == 3) for frame in FRAMES]
        self._last = time, pose, twists
        if not (last and 0.0 < time - last[0] <= _WINDOW):
            self._restart(time, len(twists[0]))
            return ""
        moved, half = pose_difference(last[1], pose), 0.5 * (time - last[0])
        for mismatch, before, after in zip(self._mismatches, last[2], twists, strict=True):
            for axis, step in enumerate(moved):
                mismatch[axis] += step - half * (before[axis] + after[axis])
        if time - self._start < _WINDOW:
            return ""
        sizes = {frame: hypot(*each) for frame, each in zip(FRAMES, self._mismatches, strict=True)}
        self._restart(time, len(moved))
        # Where world and mixed read alike, as in the plane, world is the more common.
        least = min(sizes.values())
        best = next(frame for frame in FRAMES if sizes[frame] <= least + _ALIKE)
        clear = sizes[used] > max(_CLEAR, _BETTER * sizes[best])
        self._votes = [*self._votes, best if clear else ""][-_WINDOWS:]
        return best if self._votes == [best] * _WINDOWS else ""

    def _restart(self, time: float, axes: int) -> None:
        self._start, self._mismatches = time, [[0.0] * axes for _ in FRAMES]
