"""Throttles for a wanted acceleration: least squares within a box, by coordinate descent.

Accelerations are in the body frame, with an angular one counted as that of a point on an arm.
"""

from collections.abc import Sequence
from operator import mul

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array, Vector

SWEEPS = 8
"""The most passes over the channels. Feedback takes up what is left."""
SETTLED = 0.02
"""A pass that changes no throttle by this share of the greatest one is the last."""
THRIFT = 0.04
"""The share of the greatest help below which a channel stays off: it would mostly fight others."""


class Allocator:
    """Least squares for one body.

    Args:
        pushes: Each channel's acceleration at full force, of shape (n, m); zeros if out of use.
        scale: 1 for each linear axis, and the arm for each angular one.
        bidirectional: Which channels also pull.
        top: The most throttle.
    """

    def __init__(
        self, pushes: Array, scale: Vector, bidirectional: NDArray[np.bool_], top: float
    ) -> None:
        self._scale, self._top = np.array(scale), top
        self._pushes, self._pulls = pushes * self._scale[:, None], bidirectional
        self.powers: Array = (self._pushes**2).sum(axis=0) + 1e-300
        self._active: Sequence[int] | None = None

    def throttles(self, wanted: Vector, active: Sequence[int], start: Vector = ()) -> list[float]:
        """Return the signed throttles of a set, found from ``start`` or from none."""
        if active != self._active:
            self._active, chosen = active, list(active)
            pushes = self._pushes[:, chosen]
            rows = pushes.T / self.powers[chosen, None]
            self._rows, self._couplings = (rows * self._scale).tolist(), (rows @ pushes).tolist()
            self.floors: list[float] = (-self._top * self._pulls[chosen]).tolist()
        top, floors, couplings = self._top, self.floors, self._couplings
        alone = [sum(map(mul, row, wanted)) for row in self._rows]
        throttles = list(start) if start else [0.0] * len(alone)
        helps = [abs(value) if floor else value for value, floor in zip(alone, floors, strict=True)]
        order = sorted(range(len(alone)), key=helps.__getitem__, reverse=True)
        size = min(helps[order[0]], top) if order else 0.0
        if size <= 0.0:
            return [0.0] * len(alone)
        for _ in range(SWEEPS):
            settled = True
            for slot in order:
                step, before = (
                    alone[slot] - sum(map(mul, couplings[slot], throttles)),
                    throttles[slot],
                )
                if not before and (abs(step) if floors[slot] else step) < THRIFT * size:
                    continue
                after = before + step
                throttles[slot] = after = top if after > top else max(after, floors[slot])
                if abs(after - before) > SETTLED * size:
                    settled = False
            if settled:
                break
        return throttles

    def best_set(self, wanted: Vector, count: int, spare: Sequence[int]) -> tuple[int, ...]:
        """Return channels that give an acceleration well, each the best for what is still missing.

        Places that are left over go to the first of ``spare``.
        """
        chosen: list[int] = []
        missing = whole = self._scale * wanted
        while len(chosen) < count:
            helps = missing @ self._pushes / np.sqrt(self.powers)
            helps = np.where(self._pulls, np.abs(helps), helps)
            helps[chosen] = 0.0
            if helps.max() <= THRIFT * np.linalg.norm(whole):
                break
            chosen = [*chosen, int(helps.argmax())]
            missing = whole - self._pushes[:, chosen] @ self.throttles(wanted, chosen)
        chosen = chosen + [channel for channel in spare if channel not in chosen]
        return tuple(sorted(chosen[:count]))
