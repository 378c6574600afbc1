"""The manoeuvre of least impulse, by multiple shooting and sequential quadratic programming.

Time is cut into intervals, in each of which every throttle is constant. One step linearises the
motion about the present states, and solves a quadratic programme for the throttles and for a
stretch of all intervals. Costs are shares of a nominal impulse.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.planning.interior_point import Rows, solve
from multichannel_ctrl.flyer.planning.motion import Motion
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

TIME_PRICE = 4.0
"""What doubling the wanted time costs. At this price a plan ends within 3% of its least time."""
MISS_PRICE = 1.0
"""Twice the cost of ending one tolerance from the goal."""
DRIFT_SECONDS = 3.0
"""A final speed counts as the error that it makes in this time: about that of a correction."""
BOUND_COMPLIANCE = 2e-4
"""Passing a limit by 2% costs as much as the whole nominal impulse."""
NEAR_BOUND = 0.5
"""The share of a limit from which a step has to mind it."""
MOST_TURN = 0.7
"""The radians by which one step may change an attitude, for its linear model to hold."""
MOST_SWEEP = 1.2
"""The radians that the body may turn in one interval, for one Runge-Kutta step to follow it."""
MOST_STRETCH = 1.4
"""The factor by which one step may change the duration, likewise."""
TURN_DAMPING = 1.0
"""The stiffness against a change of attitude, over the curvature of the thrust's cosine loss."""
LEAST_DAMPING = 0.1
"""The same where no thrust acts, summed over the manoeuvre."""


@dataclass(frozen=True)
class Task:
    """What to plan, for the centre of mass.

    Attributes:
        start: The pose and the twist now.
        goal: The pose at which to come to rest. A yaw is not wrapped: it says which way to turn.
        duration: The wanted time. A plan takes longer only if it must.
        impulse: Roughly what the manoeuvre will take, as the unit of all costs.
        throttle: The most that a plan may ask of a channel. The rest is left to feedback.
        speed: The limit on the speed; likewise ``angular_speed``.
        corridor: How far the body may be from the straight way to the goal.
    """

    start: Vector
    goal: Vector
    duration: float
    impulse: float
    throttle: float
    speed: float = inf
    angular_speed: float = inf
    corridor: float = inf


class Optimiser:
    """A manoeuvre that improves with each :meth:`step`. Its attributes may be set between steps.

    Attributes:
        seconds: The length of each of the N intervals.
        states: The N + 1 states between them, one a row.
        throttles: Of shape (N, columns), for the columns of the :class:`Authority`.
        allowed: Which of those may be above 0.
        surcharge: The share by which each one's impulse is made dearer.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        authority: Authority,
        motion: Motion,
        task: Task,
        seconds: Array,
        states: Array,
    ) -> None:
        self._vehicle, self._authority, self.motion, self.task = vehicle, authority, motion, task
        self.seconds, self.states = seconds, states
        self.throttles = np.zeros((len(seconds), len(authority.channels)))
        self.allowed: NDArray[np.bool_] = np.ones(self.throttles.shape, bool)
        self.surcharge = np.zeros(self.throttles.shape)
        self._work = np.zeros(len(seconds))
        body, zone = vehicle.body, vehicle.per_axis(*vehicle.zone)
        self._goal = np.concatenate([task.goal, vehicle.still])
        ending = np.zeros((2 * body.size, len(self._goal)))
        ending[: body.axes, motion.position] = np.eye(body.axes)
        turn = motion.turns(self._goal[None, motion.attitude])[0]
        ending[body.axes : body.size, motion.attitude] = turn
        ending[body.size :, body.pose_size :] = DRIFT_SECONDS * np.eye(body.size)
        self._ending = ending / np.tile(zone, 2)[:, None]
        self._linear = np.tile(np.arange(body.size) < body.axes, 2)

    @property
    def usage(self) -> Array:
        """The impulse of each throttle, as a share of the nominal one."""
        return np.asarray(self.throttles * self._prices())

    @property
    def pushes(self) -> Array:
        """Each interval's body-frame acceleration."""
        return np.asarray(self.throttles @ self._authority.pushes.T)

    def cost(self) -> float:
        """Return what the impulse and the time beyond the wanted one cost."""
        late = self.seconds.sum() / self.task.duration - 1.0
        return float(self.usage.sum() + TIME_PRICE * late)

    def miss(self) -> float:
        """Return how far from rest at the goal the throttles leave the body, in tolerances."""
        ends, jacobians = self.motion.linearise(self.states[:-1], self.pushes, self.seconds)
        shift, size = np.zeros(len(self._goal)), len(self._goal)
        for jacobian, gap in zip(jacobians, ends - self.states[1:], strict=True):
            shift = jacobian[:, :size] @ shift + gap
        return float(np.abs(self._ending @ (self.states[-1] + shift - self._goal)).max())

    def step(self, damping: float, stretch: bool = True, softness: float = 1.0) -> None:
        """Improve the manoeuvre.

        Args:
            damping: The cost of changing a throttle by 1, over that of its impulse. More of it
                gives up improvement for a smaller miss.
            stretch: Whether the duration may change.
            softness: The miss, in tolerances, that costs as one tolerance does by default.
        """
        task, motion, total = self.task, self.motion, float(self.seconds.sum())
        intervals, columns = np.nonzero(self.allowed)
        # The variables run from 0 to 1: each allowed throttle, and then the stretch.
        shortest = min(max(task.duration / total, 1.0 / MOST_STRETCH), 1.0)
        span = (MOST_STRETCH - shortest) * stretch
        now = np.append(
            self.throttles[intervals, columns] / task.throttle,
            (1.0 - shortest) / span if stretch else 0.5,
        )
        slopes, states = self._condense(intervals, columns, now, span)

        ending = Rows(
            self._ending @ slopes[-1],
            self._ending @ (states[-1] - self._goal),
            np.full(len(self._ending), softness**2 / MISS_PRICE),
        )
        turns = motion.turns(self.states[1:, motion.attitude])
        turn_slopes = turns @ slopes[:, motion.attitude]
        turned = (turns @ (states - self.states[1:])[:, motion.attitude, None])[..., 0]
        bounds = [*self._limits(slopes, states), self._count(intervals)]
        rows = Rows.stack([ending, self._steadying(turn_slopes, turned), *bounds])

        prices = self._prices()[intervals, columns] * task.throttle
        cost = prices * (1.0 + self.surcharge[intervals, columns])
        time_cost = (TIME_PRICE * total / task.duration + cost @ now[:-1]) * span
        curvature = np.append(damping * prices, (1.0 + damping) * time_cost * span)
        cost = np.append(cost, time_cost) - curvature * now
        x, multipliers = solve(cost, curvature, rows, sum(len(part.offset) for part in bounds))

        length = min(1.0, MOST_TURN / (float(np.abs(turn_slopes @ x + turned).max()) + 1e-12))
        self.states[1:] += length * (states + slopes @ x - self.states[1:])
        x = now + length * (x - now)
        self.throttles[:] = 0.0
        self.throttles[intervals, columns] = task.throttle * x[:-1]
        self.seconds = self.seconds * (1.0 + span * (x[-1] - now[-1]))
        gains = (multipliers[: len(self._linear)] * self._linear) @ ending.matrix * x
        self._work = np.abs(np.bincount(intervals, gains[:-1], len(self.seconds)))

    def _prices(self) -> Array:
        return np.outer(self.seconds, self._authority.forces / self.task.impulse)

    def _condense(
        self, intervals: NDArray[np.intp], columns: NDArray[np.intp], now: Array, span: float
    ) -> tuple[Array, Array]:
        """Return S and s, for which the state after each interval is S x + s."""
        self.throttles *= self.allowed
        ends, jacobians = self.motion.linearise(self.states[:-1], self.pushes, self.seconds)
        count, size = ends.shape
        slopes = np.zeros((count, size, len(now) + 1))
        by_throttle = jacobians[:, :, size:-1] @ (self.task.throttle * self._authority.pushes)
        slopes[intervals, :, np.arange(len(intervals))] = by_throttle[intervals, :, columns]
        slopes[:, :, -2] = jacobians[:, :, -1] * (span * self.seconds)[:, None]
        slopes[:, :, -1] = ends - self.states[1:]
        for k in range(1, count):
            slopes[k] += jacobians[k, :, :size] @ slopes[k - 1]
        return slopes[..., :-1], self.states[1:] + slopes[..., -1] - slopes[..., :-1] @ now

    def _steadying(self, slopes: Array, turned: Array) -> Rows:
        """Return rows that resist a change of attitude, most where the thrust does most work."""
        stiffness = TURN_DAMPING * 0.5 * (self._work[:-1] + self._work[1:])
        stiffness += LEAST_DAMPING / len(self._work)
        stride = 1 if turned.shape[1] == 1 else 2  # Half the rows do as well, in half the time.
        return Rows(
            slopes[:-1:stride].reshape(-1, slopes.shape[-1]),
            turned[:-1:stride].reshape(-1),
            np.repeat(1.0 / (stride * stiffness[::stride]), turned.shape[1]),
        )

    def _limits(self, slopes: Array, states: Array) -> list[Rows]:
        """Return one-sided rows for the limits that are near, each along its present vector."""
        task, motion, rows = self.task, self.motion, []
        start, way = self.states[0, motion.position], self._goal[motion.position]
        way = way - start
        along = (self.states[1:, motion.position] - start) @ way / (way @ way + 1e-300)
        line = start + np.clip(along, 0.0, 1.0)[:, None] * way
        spin = float(np.linalg.norm(self.states[0, motion.spin]))
        resolved = max(MOST_SWEEP / float(self.seconds.max()), spin)
        for part, center, limit in (
            (motion.velocity, 0.0 * line, task.speed),
            (motion.spin, np.zeros((len(line), 1)), min(task.angular_speed, resolved)),
            (motion.position, line, task.corridor),
        ):
            if limit < inf:
                vectors = self.states[1:, part] - center
                sizes = np.sqrt((vectors**2).sum(axis=1))
                near = np.flatnonzero(sizes > NEAR_BOUND * limit)
                normals = vectors[near] / (limit * sizes[near, None])
                matrix = (normals[:, None] @ slopes[near, part])[:, 0]
                offset = (normals * (states[near, part] - center[near])).sum(axis=1) - 1.0
                rows.append(Rows(matrix, offset, np.full(len(near), BOUND_COMPLIANCE)))
        return rows

    def _count(self, intervals: NDArray[np.intp]) -> Rows:
        """Return one-sided rows for Σ u ≤ n_a, where more than n_a columns are allowed."""
        count = self._vehicle.count
        crowded = np.flatnonzero(self.allowed.sum(axis=1) > count)
        matrix = (crowded[:, None] == np.append(intervals, -1)) / count
        return Rows(matrix, -np.ones(len(crowded)), np.full(len(crowded), BOUND_COMPLIANCE))
