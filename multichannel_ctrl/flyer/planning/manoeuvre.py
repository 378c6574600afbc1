"""A planned motion of the body's origin, which ends at rest."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from multichannel_ctrl.model.references import FixedGoal, Target
from multichannel_ctrl.model.rotations import displace, log_rate, pose_difference
from multichannel_ctrl.model.state import Array, Vector


@dataclass
class Manoeuvre:
    """A :class:`Reference` through timed states, cubic between them.

    A *scheduled* manoeuvre also says which channels act in each interval, and how hard. An
    unscheduled one leaves that to the follower.

    Attributes:
        times: The N + 1 times of the states, on the controller's clock.
        poses: One for each time, less than half a turn apart; likewise ``twists``.
        sets: Each interval's channels; empty if unscheduled.
        throttles: Their signed forces, as shares of their limits.
        tubes: For each interval, how far the body may stray, in tolerances.
    """

    times: Vector
    poses: Sequence[Vector]
    twists: Sequence[Vector]
    sets: Sequence[tuple[int, ...]] = ()
    throttles: Sequence[Vector] = ()
    tubes: Vector = ()

    def __post_init__(self) -> None:
        self.final_pose, self.end_time = self.poses[-1], self.times[-1]
        self._end = FixedGoal(self.final_pose).at(0.0)
        self._from = self._until = self.times[0]

    def interval(self, time: float) -> int:
        """Return the index of the interval that holds a time, or of the nearest one."""
        return max(min(bisect_right(self.times, time), len(self.times) - 1) - 1, 0)

    def at(self, time: float) -> Target:
        """Return the target at a time."""
        if not self._from <= time < self._until:
            if time >= self.end_time:
                return self._end
            self._fit(self.interval(time))
        t = time - self._from
        step, twist, acceleration = [], [], []
        for a, b, c, speed, rate, jerk in self._cubics:
            step.append(t * (a + t * (b + t * c)))
            twist.append(speed + t * (rate + 0.5 * t * jerk))
            acceleration.append(rate + t * jerk)
        return Target(displace(self._pose, step), twist, acceleration)

    def delayed(self, seconds: float) -> "Manoeuvre":
        """Return the same manoeuvre, later."""
        return replace(self, times=[time + seconds for time in self.times])

    def sample(self, start: float, parts: int) -> tuple[Array, Array, Array]:
        """Return times from ``start`` on, ``parts`` to an interval, with positions and twists."""
        axes, first = (2 if len(self.final_pose) == 3 else 3), self.interval(start)
        times, twists = np.array(self.times[first:]), np.array(self.twists[first:])
        points = np.array(self.poses[first:])[:, :axes]
        spans, x = np.diff(times)[:, None, None], np.arange(parts)[:, None] / parts
        v0, v1, step = twists[:-1, None], twists[1:, None], np.diff(points, axis=0)[:, None]
        bend = np.zeros_like(v0)
        bend[..., :axes] = 6.0 * step / spans - 3.0 * (v0 + v1)[..., :axes]
        speeds = v0 + x * (v1 - v0) + x * (1.0 - x) * bend
        moved = spans * x * (v0 + x * (0.5 * (v1 - v0 + bend) - x / 3.0 * bend))
        inner = times[:-1, None, None] + spans * x, points[:-1, None] + moved[..., :axes], speeds
        moments, points, twists = (
            np.vstack([part.reshape(-1, part.shape[-1]), last])
            for part, last in zip(inner, (times[-1:], points[-1], twists[-1]), strict=True)
        )
        later = moments[:, 0] >= min(start, self.end_time)
        return moments[later, 0], points[later], twists[later]

    def _fit(self, k: int) -> None:
        self._from, self._until, self._pose = self.times[k], self.times[k + 1], self.poses[k]
        span, first, last = self._until - self._from, self.twists[k], self.twists[k + 1]
        steps, closing = pose_difference(self._pose, self.poses[k + 1]), last
        if len(steps) == 6:
            closing = (*last[:3], *log_rate([-part for part in steps[3:]], last[3:]))
        self._cubics = []
        for step, v0, v1, end in zip(steps, first, closing, last, strict=True):
            b, c = (
                (3.0 * step / span - 2.0 * v0 - v1) / span,
                (v0 + v1 - 2.0 * step / span) / span**2,
            )
            # In space the spin is not the rate of the rotation vector, so it has its own curve.
            jerk = 6.0 * c if end == v1 else 0.0
            self._cubics.append((v0, b, c, v0, (end - v0) / span - 0.5 * jerk * span, jerk))
