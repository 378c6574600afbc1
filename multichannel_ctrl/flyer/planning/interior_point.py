"""A small dense quadratic programme, by Mehrotra's predictor-corrector method.

The problem is::

    minimise    cᵀx + ½ Σ d_i x_i² + ½ Σ r_j² / e_j    over 0 ≤ x ≤ 1,   where r = G x + g

A one-sided row counts only where its r is positive. All rows are soft, so there is always a
solution; a small compliance e makes a row as good as a constraint. The rows are few and the
variables many, so each step solves for the rows' multipliers.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from multichannel_ctrl.model.state import Array

MOST_STEPS = 25
"""The budget in work. About ten steps are usual."""
GAP = 2e-4
"""The duality gap at which to stop, for an objective of about 1."""
TO_BOUNDARY = 0.995
"""The share of the way to a bound that a step may go."""
START = 0.2
"""Where each variable starts: most end at 0."""


class Rows(NamedTuple):
    """G, g and e of some rows."""

    matrix: Array
    offset: Array
    compliance: Array

    @classmethod
    def stack(cls, parts: "list[Rows]") -> "Rows":
        """Return several sets of rows as one."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@cache
def cholesky() -> tuple[Any, Any]:
    """Return LAPACK's factorisation and its solve. The first call imports SciPy, which is slow."""
    from scipy.linalg.lapack import dpotrf, dpotrs

    return dpotrf, dpotrs


def solve(cost: Array, curvature: Array, rows: Rows, one_sided: int) -> tuple[Array, Array]:
    """Return x and the rows' multipliers r / e. The last ``one_sided`` rows are one-sided."""
    dpotrf, dpotrs = cholesky()
    matrix, offset, compliance = rows
    size, split = len(cost), len(offset) - one_sided
    # Each bound, and each one-sided row, has a slack and a multiplier whose product goes to 0.
    slack = np.concatenate([np.full(size, START), np.full(size, 1.0 - START), np.ones(one_sided)])
    dual = (np.abs(cost).mean() + 1.0 / size) / slack
    multipliers, unsolved = np.zeros(len(offset)), 1.0
    for _ in range(MOST_STEPS):
        gap, x = float(slack @ dual), slack[:size]
        if gap < GAP and unsolved < GAP:
            break
        ratio = dual / slack
        spread = 1.0 / (ratio[:size] + ratio[size : 2 * size] + curvature)
        scaled, give = matrix * spread, 1.0 / ratio[2 * size :]
        normal = scaled @ matrix.T
        diagonal = normal.reshape(-1)[:: len(offset) + 1]
        diagonal *= 1.0 + 1e-12
        diagonal += compliance
        diagonal[split:] += give
        factor, failed = dpotrf(normal.T, overwrite_a=True, clean=False)
        if failed:
            break
        slope, residual = cost + curvature * x, matrix @ x + offset
        residual[split:] += slack[2 * size :]
        aim = np.zeros(len(slack))
        for correcting in (False, True):
            pull, right = slope - aim[:size] + aim[size : 2 * size], residual.copy()
            right[split:] += aim[2 * size :] * give
            following = dpotrs(factor, right - scaled @ pull)[0]
            step = -spread * (pull + following @ matrix)
            slack_step = np.concatenate([step, -step, (aim[2 * size :] - following[split:]) * give])
            dual_step = aim - dual - ratio * slack_step
            worst = max(-(slack_step / slack).min(), -(dual_step / dual).min(), TO_BOUNDARY)
            length = TO_BOUNDARY / worst
            if not correcting:
                left = float((slack + length * slack_step) @ (dual + length * dual_step)) / gap
                aim = (left**3 * gap / len(slack) - length * slack_step * dual_step) / slack
        slack, dual = slack + length * slack_step, dual + length * dual_step
        multipliers += length * (following - multipliers)
        unsolved *= 1.0 - length
    return slack[:size], multipliers
