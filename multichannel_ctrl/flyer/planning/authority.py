"""How hard n_a channels can accelerate a body, on average, if they take turns.

Taking turns gives any throttles with 0 ≤ u ≤ 1 and Σ u ≤ n_a. The accelerations that these give
form a convex set, so it holds every mixture of the greatest ones along the body's axes.
"""

from functools import cached_property
from math import hypot

import numpy as np

from multichannel_ctrl.flyer.planning.interior_point import Rows, solve
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

MOST_COLUMNS = 32
"""A plan chooses among at most this many one-way channels, so that its cost is bounded."""
USED = 0.02
"""The throttle from which a channel is needed for some axis, and so is kept beyond that number."""
COMPLIANCE = 1e-8
"""Small enough to make the rows of the linear programme as good as constraints."""


class Authority:
    """What some channels can do. One that also pulls counts as two one-way columns.

    Args:
        vehicle: The body.
        pushes: Each channel's true acceleration at full force; zeros for one out of use.
        load: A body-frame acceleration that they must cancel besides, as of a stuck channel.

    Attributes:
        channels: Each column's channel.
        signs: 1 for a column that pushes, and −1 for one that pulls.
        pushes: Each column's body-frame acceleration at full throttle, of shape (n, columns).
        forces: Each column's force limit.
    """

    def __init__(self, vehicle: Vehicle, pushes: Array, load: Vector = ()) -> None:
        usable = pushes.any(axis=0)
        pulling = np.flatnonzero(usable & vehicle.layout.bidirectional)
        self.channels = np.concatenate([np.flatnonzero(usable), pulling])
        self.signs = np.repeat([1.0, -1.0], [usable.sum(), len(pulling)])
        self.pushes = pushes[:, self.channels] * self.signs
        self._count, self._axes = vehicle.count, vehicle.body.axes
        self._scale = 1.0 / vehicle.per_axis(*vehicle.typical)
        self._load = self._scale * load if len(load) else 0.0 * self._scale
        self._directions = np.vstack([np.eye(len(pushes)), -np.eye(len(pushes))])
        if len(self.channels) > MOST_COLUMNS:
            used = np.max([self._greatest(direction)[1] for direction in self._directions], axis=0)
            kept = np.argsort(-used, kind="stable")[: max(MOST_COLUMNS, (used > USED).sum())]
            self.channels, self.signs = self.channels[kept], self.signs[kept]
            self.pushes = self.pushes[:, kept]
        self.forces = vehicle.layout.limits[self.channels]

    @cached_property
    def reaches(self) -> list[list[float]]:
        """The greatest acceleration along each body axis: forwards, and then backwards."""
        reaches = [self.along(direction) for direction in self._directions]
        return [reaches[: len(reaches) // 2], reaches[len(reaches) // 2 :]]

    @cached_property
    def linear(self) -> float:
        """An acceleration that can be had in every direction, with no turn."""
        return 1.0 / hypot(*1.0 / np.min(self.reaches, axis=0)[: self._axes])

    @cached_property
    def angular(self) -> float:
        """An angular acceleration that can be had about every axis, with no push."""
        return 1.0 / hypot(*1.0 / np.min(self.reaches, axis=0)[self._axes :])

    @cached_property
    def best(self) -> float:
        """The acceleration in about the best direction: an axis, or their strongest diagonal."""
        forward, backward = np.array(self.reaches)
        stronger = np.where(forward > backward, forward, -backward)
        stronger[self._axes :] = 0.0
        return max(float(np.abs(stronger).max()), self.along(stronger))

    def along(self, direction: Vector | Array) -> float:
        """Return the greatest body-frame acceleration in a direction, which need not be a unit."""
        length = hypot(*direction)
        if not length:
            return self.linear
        return max(self._greatest(np.divide(direction, length))[0], 1e-12)

    def share(self, acceleration: Vector) -> float:
        """Return at most what share of the authority a body-frame acceleration takes."""
        return sum(
            part / forward if part > 0.0 else -part / backward
            for part, forward, backward in zip(acceleration, *self.reaches, strict=True)
        )

    def _greatest(self, direction: Array) -> tuple[float, Array]:
        """Return the greatest acceleration along a unit direction, and its throttles."""
        pushes, wanted = self.pushes * self._scale[:, None], direction * self._scale
        bound = np.sort(np.abs(wanted @ pushes))[-self._count :].sum() / (wanted @ wanted) + 1e-300
        size, count = pushes.shape
        matrix = np.zeros((size + 1, count + 1))
        matrix[:size, :count], matrix[:size, count], matrix[size, :count] = (
            pushes,
            -bound * wanted,
            1.0,
        )
        offset, cost = np.zeros(size + 1), np.full(count + 1, 1e-3 / self._count)
        offset[:size], offset[size], cost[count] = self._load, -self._count, -1.0
        rows = Rows(matrix, offset, np.full(size + 1, COMPLIANCE))
        x, _ = solve(cost, np.zeros(count + 1), rows, 1)
        return float(x[count] * bound), x[:count]
