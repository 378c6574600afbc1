"""Throttles for a wanted acceleration: least squares within a box, by coordinate descent.

Accelerations are in the body frame, with an angular one counted as that of a point on an arm.
"""

from collections.abc import Collection, Sequence
from itertools import chain
from operator import mul

import numpy as np

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

SWEEPS = 8
"""The most passes over the channels. Feedback takes up what is left."""
SETTLED = 0.02
"""A pass that changes no throttle by this share of the greatest one is the last."""
THRIFT = 0.04
"""The share of the greatest help below which a channel stays off: it would mostly fight others."""
REMEMBERED = 256
"""The most sets whose coefficients are kept."""

_Coefficients = tuple[list[list[float]], list[list[float]], list[float], list[list[float]]]


class Allocator:
    """Least squares for one body.

    Args:
        vehicle: The body.
        pushes: Each channel's true acceleration at full force, of shape (n, m).
        available: Which channels work.
        scale: 1 for each linear axis, and the arm for each angular one.
        top: The most throttle.

    Attributes:
        floors: Each channel's least throttle.
        powers: The squared length of each one's push.
    """

    def __init__(
        self, vehicle: Vehicle, pushes: Array, available: Sequence[bool], scale: Vector, top: float
    ) -> None:
        self.usable, self.top, self.count = np.array(available), top, vehicle.count
        self._scale, self._pulls = np.array(scale), vehicle.layout.bidirectional
        self._plain = pushes * self.usable
        self._pushes = self._plain * self._scale[:, None]
        self.floors: list[float] = (-top * self._pulls).tolist()
        self.powers: Array = (self._pushes**2).sum(axis=0) + 1e-300
        self._sets: dict[tuple[int, ...], _Coefficients] = {}

    def throttles(self, wanted: Vector, active: tuple[int, ...], start: Vector = ()) -> list[float]:
        """Return the signed throttles of a set, found from ``start`` or from none."""
        rows, couplings, floors, _ = self._sets.get(active) or self._prepare(active)
        alone, top = [sum(map(mul, row, wanted)) for row in rows], self.top
        throttles = list(start) if start else [0.0] * len(alone)
        helps = [abs(value) if floor else value for value, floor in zip(alone, floors, strict=True)]
        order = sorted(range(len(alone)), key=helps.__getitem__, reverse=True)
        size = min(helps[order[0]], top) if order else 0.0
        if size <= 0.0:
            return [0.0] * len(alone)
        least, small = THRIFT * size, SETTLED * size
        for _ in range(SWEEPS):
            settled = True
            for slot in order:
                before, floor = throttles[slot], floors[slot]
                step = alone[slot] - sum(map(mul, couplings[slot], throttles))
                if before or step > least or (floor and step < -least):
                    after = before + step
                    throttles[slot] = after = top if after > top else max(after, floor)
                    settled = settled and -small < after - before < small
            if settled:
                break
        return throttles

    def acceleration(self, active: tuple[int, ...], throttles: Vector) -> list[float]:
        """Return what a set's throttles give."""
        axes = (self._sets.get(active) or self._prepare(active))[3]
        return [sum(map(mul, axis, throttles)) for axis in axes]

    def shortfall(self, wanted: Vector, active: tuple[int, ...]) -> float:
        """Return the size of what a set cannot give of an acceleration."""
        return float(np.linalg.norm(self._missing(wanted, active)))

    def helps(self, scores: Array) -> Array:
        """Return the channels' scores, as absolute values for those that also pull."""
        return np.where(self._pulls, np.abs(scores), scores)

    def best_set(
        self, wanted: Vector, active: Sequence[int], suspects: Collection[int] = ()
    ) -> tuple[int, ...]:
        """Return channels that give an acceleration well, each the best for what is still missing.

        Places that are left over stay with ``active``. A suspect is chosen only if none else helps.
        """
        chosen: tuple[int, ...] = ()
        missing = self._scale * wanted
        least = THRIFT * np.linalg.norm(missing)
        while len(chosen) < self.count:
            helps = self.helps(missing @ self._pushes / np.sqrt(self.powers))
            helps[list(chosen)] = 0.0
            helps[list(suspects)] = np.minimum(helps[list(suspects)], 1.01 * least)
            if helps.max() <= least:
                break
            chosen = (*chosen, int(helps.argmax()))
            if len(chosen) < self.count:
                missing = self._missing(wanted, chosen)
        ranked = dict.fromkeys(chain(chosen, active, range(len(self.usable))))
        return tuple(sorted([channel for channel in ranked if self.usable[channel]][: self.count]))

    def _missing(self, wanted: Vector, active: tuple[int, ...]) -> Array:
        given = self.acceleration(active, self.throttles(wanted, active))
        return np.asarray(self._scale * np.subtract(wanted, given))

    def _prepare(self, active: tuple[int, ...]) -> _Coefficients:
        if len(self._sets) >= REMEMBERED:
            self._sets.clear()
        chosen = list(active)
        rows = self._pushes[:, chosen].T / self.powers[chosen, None]
        self._sets[active] = (
            (rows * self._scale).tolist(),
            (rows @ self._pushes[:, chosen]).tolist(),
            [self.floors[channel] for channel in active],
            self._plain[:, chosen].tolist(),
        )
        return self._sets[active]
