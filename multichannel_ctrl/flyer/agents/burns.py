"""The throttles that fly a schedule, by multiple shooting and Gauss-Newton steps.

The same step improves a plan before the flight, and is the feedback during it.
"""

from math import cos, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.agents.bounded import Quadratic
from multichannel_ctrl.flyer.agents.schedule import Schedule, TimeGrid, pushing
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim
from multichannel_ctrl.flyer.agents.weights import SPARSITY, Weights
from multichannel_ctrl.flyer.planning.motion import Motion
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Array, Vector

OPPOSED = 0.03
"""Two channels this many radians from opposite can give less than a pulse, as their difference."""
FINEST = 0.003
"""A difference of less than this share of a pulse is not worth two pulses."""
EXCESS = 0.01
"""The share by which passing a bound in one cell costs one move."""
HOLD_EXCESS = 0.05
"""The same for the bounds of a hold, which noise alone may pass."""
NEAR_BOUND = 0.6
"""The share of a bound from which a step has to mind it."""
MOST_TURN = 0.6
"""The radians by which one step may change an attitude, for its linear model to hold."""


class Model(NamedTuple):
    """The cost near the present states, as ‖slopes · a + offsets‖² for the cells' pushes a.

    Attributes:
        slopes: Of shape (rows, cells, n). The last 2 n rows are the miss at the end.
        response: The derivative of each cell's last state by a.
        coasting: What those states are for a = 0.
        errors: The same for each cell's pose, as its difference from the path.
        error_response: The derivative of that.
    """

    slopes: Array
    offsets: Array
    response: Array
    coasting: Array
    errors: Array
    error_response: Array


class ScheduledBurns:
    """A manoeuvre that improves with each :meth:`step`.

    A channel that also pulls has a second column for that, after the m that push.

    Attributes:
        cells: The cells still to fly.
        states: The states between them, one a row.
        throttles: Of shape (cells, columns).
        channels: Each column's channel.
        pushes: Each column's body-frame acceleration.
        tolls: The cost of each throttle, beside that of its square.
        opposed: Which pairs of columns cancel each other.
        least: The least throttle above zero, for each cell and column.
        cost: What the latest step expects the manoeuvre to cost.
        miss: The part of that for the miss at the end.
        excess: The part for passing bounds.
    """

    def __init__(self, vehicle: Vehicle, task: AgentTask, schedule: Schedule) -> None:
        self.task, self.schedule, self.cells = task, schedule, schedule.cells()
        self._vehicle, self._load = vehicle, np.zeros(0)
        pulls = np.flatnonzero(vehicle.layout.bidirectional)
        self.channels = np.concatenate([np.arange(len(task.least)), pulls])
        self.signs = np.repeat([1.0, -1.0], [len(task.least), len(pulls)])
        self.use(task.pushes, task.load)
        self.seconds = seconds = np.asarray(self.cells.periods * vehicle.step, np.float64)
        times = np.concatenate([[0.0], seconds.cumsum()])
        coast = (sum(schedule.gaps[:2]) + 0.5 * sum(schedule.dwells[:2])) * vehicle.step
        self._path = task.path(times, coast)
        self.states = self._path.copy()
        self.states[0] = [*task.pose, *task.twist]
        self.throttles = np.zeros((len(seconds), len(self.channels)))
        holds = np.zeros((self.cells.parts[-1] + 1, len(task.least)), bool)
        for part, channels in enumerate(pushing(schedule.sets, task.attached)):
            holds[part, list(channels)] = True
        self._allowed = holds[self.cells.parts][:, self.channels] & (seconds > 0.0)[:, None]
        self.least = task.least[self.channels] / np.maximum(self.cells.periods, 1)[:, None]
        self.weights = Weights.of(vehicle, task, seconds, self.states[:, -len(task.twist) :])
        self.tolls = SPARSITY * self.weights.prices[:, None] * self.least
        self.opposed = opposed(vehicle, self.pushes) & (self.channels != self.channels[:, None])
        self.cost = self.miss = self.excess = inf

    def use(self, pushes: Array, load: Vector) -> None:
        """Count on these accelerations of the channels, and on this load."""
        self.pushes = pushes[:, self.channels] * self.signs
        if not np.array_equal(load, self._load):
            self._load, self._motion = np.array(load, float), Motion(self._vehicle, load)

    def drop_cell(self) -> None:
        """Leave the first cell behind."""
        self.cells = TimeGrid(self.cells.periods[1:], self.cells.parts[1:])
        self.seconds, self.states, self._path = self.seconds[1:], self.states[1:], self._path[1:]
        self.throttles, self._allowed = self.throttles[1:], self._allowed[1:]
        self.weights, self.tolls, self.least = self.weights.later(), self.tolls[1:], self.least[1:]

    def start_from(self, pose: Vector, twist: Vector) -> None:
        """Take this as the state at the start of the first cell."""
        start, planned = np.array([*pose, *twist]), self.states[0]
        if len(pose) == 3:
            start[2] = planned[2] + pose_difference(planned[:3].tolist(), pose)[2]
        elif start[3:7] @ planned[3:7] < 0.0:
            start[3:7] *= -1.0
        self.states[0] = start

    def first_throttles(self) -> Array:
        """Return each channel's throttle in the first cell.

        What is less than a pulse is given as the difference of two opposed ones.
        """
        throttles, least = self.throttles[0].copy(), self.least[0]
        small = (throttles > 0.0) & (throttles < least * (1.0 - 1e-9))
        for column in np.flatnonzero(small).tolist():
            for other in np.flatnonzero(self.opposed[column] & self._allowed[0])[:1].tolist():
                own, opposite = self.pushes.T[[column, other]]
                ratio = float(np.linalg.norm(own) / np.linalg.norm(opposite))
                extra = max(least[column] - throttles[column], (least - throttles)[other] / ratio)
                if throttles[column] >= FINEST * least[column]:
                    throttles[[column, other]] += max(extra, 0.0) * np.array([1.0, ratio])
                else:
                    throttles[column] = 0.0
        return np.asarray(np.bincount(self.channels, self.signs * throttles), float)

    def linearise(self) -> Model:
        """Return the cost's linear model about the present states and throttles."""
        body, motion, states = self._vehicle.body, self._motion, self.states[1:]
        n, axes, (count, size) = body.size, body.axes, states.shape
        pushes = np.asarray(self.throttles @ self.pushes.T, float)
        ends, jacobians = motion.linearise(self.states[:-1], pushes, self.seconds)
        response, cells = np.zeros((count, size, count * n + 1)), np.arange(count)[:, None]
        response[cells, :, n * cells + np.arange(n)] = jacobians[:, :, size:-1].transpose(0, 2, 1)
        response[:, :, -1] = ends - states
        for k in range(1, count):
            response[k] += jacobians[k, :, :size] @ response[k - 1]
        response, shifts = response[..., :-1], response[..., -1]
        shifts = shifts - response @ pushes.ravel()

        poses = self._path[1:, : body.pose_size].tolist(), states[:, : body.pose_size].tolist()
        errors = np.array(list(map(pose_difference, *poses)))
        to_errors = np.zeros((count, n, size))
        to_errors[:, :axes, :axes] = np.eye(axes)
        to_errors[:, axes:, motion.attitude] = motion.turns(states[:, motion.attitude])
        errors += (to_errors @ shifts[..., None])[..., 0]
        error_response, coasting = to_errors @ response, states + shifts

        weights, drift = self.weights, self.weights.drift
        speed = (coasting[-1] - self._path[-1])[-n:] + 0.5 * drift * self._load
        placed = self.task.aim is not Aim.BRAKE
        slope, error = placed * error_response[-1], placed * errors[-1]
        ending = np.vstack([slope, slope + drift * response[-1, -n:]])
        missing = np.concatenate([error, error + drift * speed])
        strays = (weights.strays[..., None] * error_response).reshape(count * n, -1)
        slopes = np.vstack([strays, weights.misses[:, None] * ending]).reshape(-1, count, n)
        offsets = np.concatenate([(weights.strays * errors).ravel(), weights.misses * missing])
        return Model(slopes, offsets, response, coasting, errors, error_response)

    def step(self, damping: float, throttle: float, pulses: bool) -> float:
        """Improve the throttles, and return by how many radians that changed an attitude.

        Args:
            damping: The cost of changing a throttle, over that of its effort. More of it gives
                up improvement for a more exact end.
            throttle: The most that may be asked of a channel.
            pulses: Whether to round to what valves can give.
        """
        model, n = self.linearise(), self._vehicle.body.size
        cells, columns = np.nonzero(self._allowed & self.pushes.any(axis=0))
        count, now = len(cells), self.throttles[cells, columns]
        spread: Array = np.zeros((len(self.seconds), n, count))
        spread[cells, :, np.arange(count)] = self.pushes.T[columns]
        spread = spread.reshape(len(self.seconds) * n, count)
        rows = model.slopes.reshape(len(model.offsets), -1) @ spread
        bounds, passed = self._bound_rows(model, spread @ now)
        bounds = bounds @ spread
        # A bound's row has an unknown of its own, which takes up the room left within the bound.
        matrix = np.block(
            [[rows, np.zeros((len(rows), len(bounds)))], [bounds, np.eye(len(bounds))]]
        )
        offsets = np.concatenate([model.offsets, passed])
        hessian, gradient = matrix.T @ matrix, offsets @ matrix
        prices, tolls = self.weights.prices[cells], self.tolls[cells, columns]
        hessian[np.arange(count), np.arange(count)] += (1.0 + damping) * prices
        gradient[:count] += 0.5 * tolls - damping * prices * now
        cost = Quadratic(hessian, gradient, 0.0)
        upper = np.repeat([throttle, inf], [count, len(bounds)])
        least = self.least * ~(self._allowed @ self.opposed & (self.least < 0.5))
        least = np.concatenate([least[cells, columns] * pulses, np.zeros(len(bounds))])
        found = cost.in_pulses(least, upper, np.concatenate([now, np.ones(len(bounds))]))[:count]

        residuals = rows @ found + model.offsets
        self.miss = float((residuals[-2 * n :] ** 2).sum())
        self.excess = float((np.maximum(bounds @ found + passed, 0.0) ** 2).sum())
        self.cost = float(residuals @ residuals + (prices * found + tolls) @ found) + self.excess
        changes = model.coasting + model.response @ (spread @ found) - self.states[1:]
        attitude = self._motion.attitude
        turn = float(
            np.abs(self._motion.turns(self.states[1:, attitude]) @ changes[:, attitude, None]).max()
        )
        share = min(1.0, MOST_TURN / (turn + 1e-12))
        self.states[1:] += share * changes
        if n == 6:
            self.states[:, attitude] /= np.linalg.norm(self.states[:, attitude], axis=1)[:, None]
        self.throttles[:] = 0.0
        self.throttles[cells, columns] = found if pulses else now + share * (found - now)
        return turn

    def _bound_rows(self, model: Model, pushes: Array) -> tuple[Array, Array]:
        """Return G and g for the bounds that are near: G a + g is positive beyond them."""
        task, motion, axes = self.task, self._motion, self._vehicle.body.axes
        rows, offsets, real = [np.zeros((0, len(pushes)))], [np.zeros(0)], self.seconds > 0.0
        centers, excess = self._path[1:, :axes], HOLD_EXCESS if task.aim is Aim.HOLD else EXCESS
        if task.aim is not Aim.HOLD:
            start = np.array(task.pose[:axes])
            leg = centers[-1] - start
            along = (self.states[1:, :axes] - start) @ leg / (leg @ leg + 1e-300)
            centers = start + np.clip(along, 0.0, 1.0)[:, None] * leg
        for limit, response, coasting in (
            (task.bounds.corridor, model.response[:, :axes], model.coasting[:, :axes] - centers),
            (task.bounds.swing, model.error_response[:, axes:], model.errors[:, axes:]),
            (
                task.bounds.speed,
                model.response[:, motion.velocity],
                model.coasting[:, motion.velocity],
            ),
            (
                task.bounds.angular_speed,
                model.response[:, motion.spin],
                model.coasting[:, motion.spin],
            ),
        ):
            if limit < inf:
                vectors = coasting + response @ pushes
                sizes = np.linalg.norm(vectors, axis=1)
                near = np.flatnonzero((sizes > NEAR_BOUND * limit) & real)
                normals = vectors[near] / (excess * limit * sizes[near, None])
                rows.append((normals[:, None] @ response[near])[:, 0])
                offsets.append((normals * coasting[near]).sum(axis=1) - 1.0 / excess)
        return np.vstack(rows), np.concatenate(offsets)


def opposed(vehicle: Vehicle, pushes: Array) -> NDArray[np.bool_]:
    """Return which pairs of columns cancel each other."""
    scaled = pushes / vehicle.per_axis(*vehicle.typical)[:, None]
    units = scaled / np.maximum(np.linalg.norm(scaled, axis=0), 1e-300)
    return np.asarray(units.T @ units < -cos(OPPOSED))
