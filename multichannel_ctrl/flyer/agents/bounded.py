"""Least squares in throttles, which have bounds, and for valves a least size above zero."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from multichannel_ctrl.model.state import Array

RIDGE = 1e-11
"""What is added to the Hessian's diagonal, as a share of it, against rounding."""
FLIPS = 6
"""How often the bounds that count may change, before the answer is simply clipped."""
ITERATIONS = 30
"""The solver's steps for each unknown. It needs about two."""
ROUNDINGS = 12
"""How many throttles are rounded to pulses one at a time, before the rest are at once."""
WORTH_RAISING = 0.25
"""The share of a least pulse from which it may be better to fire one than none."""
GOOD_ENOUGH = 0.1
"""A cost this far above that with no least pulse, in moves, is not worth improving."""

Index = NDArray[np.intp]


class Quadratic(NamedTuple):
    """The cost uᵀ H u + 2 gᵀ u + c, with H positive definite."""

    hessian: Array
    gradient: Array
    constant: float

    def value(self, point: Array) -> float:
        """Return the cost at a point."""
        return float(point @ (self.hessian @ point + 2.0 * self.gradient)) + self.constant

    def part(self, index: Index) -> "Quadratic":
        """Return the cost of some unknowns, with the others at zero."""
        hessian = self.hessian.take(index, axis=0).take(index, axis=1)
        return Quadratic(hessian, self.gradient[index], self.constant)

    def above(self, lower: Array) -> Array:
        """Return the least point with no entry below ``lower``."""
        if not len(lower):
            return lower
        ridged = self.hessian.copy()
        ridged.flat[:: len(lower) + 1] *= 1.0 + RIDGE
        root, failed = dpotrf(ridged, overwrite_a=True)
        target, _ = dtrtrs(root, -self.gradient - self.hessian @ lower, trans=1)
        if failed or not np.isfinite(target.sum()):
            return lower
        try:
            return np.asarray(lower + nnls(root, target, maxiter=ITERATIONS * len(lower))[0])
        except RuntimeError:
            return lower

    def within(self, lower: Array, upper: Array) -> Array:
        """Return the least point between two bounds. Where they are equal, both are zero.

        Each unknown keeps only one of its bounds, and changes to the other if it passes that.
        A point that passes none is then the answer.
        """
        point, free = np.zeros(len(lower)), np.flatnonzero(upper > 0.0)
        cost = flipped = self.part(free)
        lower, upper, signs = lower[free], upper[free], np.ones(len(free))
        for _ in range(FLIPS):
            found = signs * flipped.above(np.where(signs > 0.0, lower, -upper))
            passed = (found > upper) | (found < lower)
            if not passed.any():
                break
            signs[passed] *= -1.0
            flipped = Quadratic(cost.hessian * signs * signs[:, None], cost.gradient * signs, 0.0)
        point[free] = np.clip(found, lower, upper)
        return point

    def roughly_in_pulses(self, least: Array, point: Array) -> tuple[Array, float]:
        """Return the nonzero entries of a point in pulses, and its cost, in a few solves.

        ``point`` is the least one with no pulses. Its entries that are too small are all left
        out, or all raised but for the very smallest.
        """
        if not ((point > 0.0) & (point < least)).any():
            return point, self.value(point)
        found = []
        for share in (1.0, WORTH_RAISING):
            used = np.flatnonzero(point >= share * least)
            cost = self.part(used)
            rounded = cost.above(least[used])
            found.append((rounded, cost.value(rounded)))
        return min(found, key=lambda pair: pair[1])

    def in_pulses(self, least: Array, upper: Array, hint: Array) -> Array:
        """Return a low point at which each entry is zero, or from ``least`` to ``upper``.

        The entries that ``hint`` uses are tried first. Then the largest entry that is too small
        is rounded the cheaper way, and the rest make up for it, until none is left.
        """
        lower, upper = np.zeros(len(least)), np.where(least > upper, 0.0, upper)
        point = self.within(lower, upper)
        if not ((point > 0.0) & (point < least)).any():
            return point
        used = (hint > 0.0) | (least == 0.0)
        kept = self.within(np.minimum(least, upper) * used, upper * used)
        to_beat = self.value(kept) - GOOD_ENOUGH
        for _ in range(ROUNDINGS):
            small = (point > 0.0) & (point < least)
            if self.value(point) > to_beat:
                return kept
            if not small.any():
                return point
            chosen = np.arange(len(point)) == np.argmax(small * point / np.maximum(least, 1e-30))
            branches = (
                (np.where(chosen, least, lower), upper),
                (lower, np.where(chosen, 0.0, upper)),
            )
            points = [self.within(*bounds) for bounds in branches]
            better = int(self.value(points[1]) < self.value(points[0]))
            point, (lower, upper) = points[better], branches[better]
        used = point >= 0.5 * least
        point = self.within(np.minimum(least, upper) * used, upper * used)
        return min(point, kept, key=self.value)
