"""The paper's trigger, QP and MILP, about a plan: near the tube's edge they make V̇ ≤ −c V."""

from collections.abc import Collection, Sequence
from operator import mul

import numpy as np

from multichannel_ctrl.flyer.planning.tube import DECAY
from multichannel_ctrl.flyer.tracking.allocation import Allocator
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.lyapunov import Terms
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.qp import min_norm_forces

HELD_PERIODS = 1.25
"""The guard adds no more force than would still lower V if it were held this long."""


class TubeGuard:
    """Changes throttles, and if need be the set, by as little as makes V fall.

    Args:
        allocator: For the channels in use.
        wrenches: Each channel's wrench at full force, of shape (n, m).
        unit: T of V.
        period: The control period.
    """

    def __init__(self, allocator: Allocator, wrenches: Array, unit: float, period: float) -> None:
        self._allocator, self._wrenches, self._rate = allocator, wrenches, DECAY / unit
        self._curvatures: list[float] = (
            HELD_PERIODS * period * unit**2 * allocator.powers
        ).tolist()

    def keep(
        self,
        terms: Terms,
        wanted: Vector,
        active: tuple[int, ...],
        throttles: Vector,
        suspects: Collection[int],
        *,
        may_switch: bool,
    ) -> tuple[tuple[int, ...], Vector, Cause]:
        """Return the set, its throttles, and the cause of a switch.

        A set that fits the ``wanted`` acceleration comes before the MILP's, which lowers V
        fastest but not for long. ``suspects`` are counted on only if nothing else will do.
        """
        allocator, scores = self._allocator, np.dot(terms.gradient, self._wrenches)
        scores[~allocator.usable] = 0.0
        trusted = scores.copy()
        trusted[list(suspects)] = 0.0
        raised, enough = self._raised(terms, active, throttles, trusted)
        if enough or not may_switch:
            return active, raised, Cause.NONE
        helping = (allocator.helps(trusted)[list(active)] > 0.0).any()
        options = [(allocator.best_set(wanted, active, suspects), trusted)]
        for values in (trusted, scores) if suspects else (scores,):
            ranked = np.argsort(-allocator.helps(values), kind="stable")
            best = ranked[allocator.usable[ranked]][: allocator.count]
            options.append((tuple(sorted(best.tolist())), values))
        for other, values in options:
            raised, enough = self._raised(terms, other, allocator.throttles(wanted, other), values)
            if enough:
                break
        return other, raised, Cause.FORCE_LIMIT if helping else Cause.NO_DESCENT

    def _raised(
        self, terms: Terms, active: Sequence[int], throttles: Vector, scores: Array
    ) -> tuple[Vector, bool]:
        """Return the nearest throttles that give V̇ ≤ −c V, or the best; and whether they do."""
        own, top, floors = (
            scores[list(active)].tolist(),
            self._allocator.top,
            self._allocator.floors,
        )
        missing = terms.drift + self._rate * terms.value - sum(map(mul, own, throttles))
        if missing <= 0.0:
            return throttles, True
        rooms = [
            min(top - u if score > 0.0 else u - floors[i], abs(score) / self._curvatures[i])
            for i, score, u in zip(active, own, throttles, strict=True)
        ]
        sizes = list(map(abs, own))
        changes = zip(active, own, throttles, min_norm_forces(missing, sizes, rooms), strict=True)
        raised = [
            min(u + more, top) if score > 0.0 else max(u - more, floors[i])
            for i, score, u, more in changes
        ]
        return raised, sum(map(mul, sizes, rooms)) >= missing
