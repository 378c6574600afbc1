"""The weakest direction of a layout: d₁ and d of Lemma 1.

The sums of at most ``count`` columns are the corners of a polytope, whose reach along a unit
vector e is the sum of the ``count`` largest positive b_iᵀe. So d is the distance from the origin
to its nearest facet, and d₁ is d for one column.

The whole polytope is too dear to build. A hull of a few corners lies inside it, so the hull's
nearest facet gives a lower bound, and the true reach along any facet's normal an upper bound.
The hull grows at its nearest facets until the two meet.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array

_NO_REACH = 1e-8  # Of the largest entry. It is well above the joggle, see _facets.
_ROUNDING = 1e-12
_EXACT = 1e-7  # Bounds this close, relative to their size, have met.
_FACET_BUDGET = 30_000  # Summed over all hulls. Counting work, not time, makes results repeat.
_FACETS_TRIED = 256


class Weakest(NamedTuple):
    """The direction in which a layout can do least.

    Attributes:
        value: d₁ or d, in the units of the columns; zero if they do not span.
        direction: A unit vector: the weakest direction, or if not exact, the weakest found.
        exact: If False, ``value`` is a lower bound, and at least half the true value.
    """

    value: float
    direction: Array
    exact: bool


class Bracket(NamedTuple):
    """Bounds on d, and a unit direction along which the reach is ``upper``."""

    lower: float
    upper: float
    direction: Array
    facets: int = 0


def weakest_direction(
    columns: ArrayLike, bidirectional: ArrayLike | None = None, count: int = 1
) -> Weakest:
    """Return d₁ = min over unit e of max b_iᵀe, or with ``count`` above 1, d.

    Args:
        columns: The b_i, shape (n, m). Scale each by its limit to take limits into account.
        bidirectional: Which channels also pull, shape (m,); these count as |b_iᵀe|.
        count: n_a, the number of channels whose reach is added up.
    """
    work = 0
    for lower, upper, direction, facets in brackets(columns, bidirectional, count):
        work += facets
        if upper - lower <= _EXACT * upper:
            return Weakest(upper, direction, True)
        if work > _FACET_BUDGET and lower >= upper / 2:
            break
    return Weakest(lower, direction, False)


def brackets(
    columns: ArrayLike, bidirectional: ArrayLike | None = None, count: int = 1
) -> Iterator[Bracket]:
    """Yield ever closer bounds on d, at least one pair, until they meet."""
    matrix, pulls = checked_layout(columns, bidirectional)
    if count < 1:
        raise InputError(f"The number of active channels is {count}; expected at least 1.")
    size = float(np.abs(matrix).max(initial=0.0)) or 1.0
    polytope = _Polytope(matrix.T / size, pulls, min(count, len(pulls)))
    for lower, upper, direction, facets in _grow(polytope):
        yield Bracket(lower * size, upper * size, direction + 0.0, facets)


def checked_layout(
    columns: ArrayLike, bidirectional: ArrayLike | None
) -> tuple[Array, NDArray[np.bool_]]:
    """Return the columns and their flags as arrays, or raise InputError."""
    matrix = np.asarray(columns, float)
    if matrix.ndim != 2 or not len(matrix):
        raise InputError(f"B has shape {matrix.shape}; expected (n, m), one column per channel.")
    if not np.isfinite(matrix).all():
        channel = int(np.isfinite(matrix).all(axis=0).argmin())
        raise InputError(
            f"Channel {channel + 1} has the column {matrix[:, channel].tolist()}; "
            "expected finite numbers."
        )
    size = matrix.shape[1]
    pulls = np.zeros(size, bool) if bidirectional is None else np.asarray(bidirectional, bool)
    if pulls.shape != (size,):
        raise InputError(
            f"bidirectional has shape {pulls.shape}; expected {size} flags, one per channel."
        )
    return matrix, pulls


@dataclass(frozen=True)
class _Polytope:
    """The sums of at most ``count`` rows, where those that pull may be negated."""

    rows: Array
    pulls: NDArray[np.bool_]
    count: int

    def corners(self, directions: Array) -> Array:
        """Return the corner that reaches farthest along each direction, shape (k, n)."""
        along = directions @ self.rows.T
        signs = np.where(self.pulls, np.sign(along), along > 0.0)
        along *= signs
        if self.count == 1:
            best = along.argmax(axis=1)[:, None]
        else:
            best = np.argpartition(along, -self.count, axis=1)[:, -self.count :]
        chosen = self.rows[best] * np.take_along_axis(signs, best, axis=1)[:, :, None]
        return np.asarray(chosen.sum(axis=1))


def _grow(polytope: _Polytope) -> Iterator[Bracket]:
    rows = polytope.rows
    dimension = rows.shape[1]
    axes = np.eye(dimension)
    if not len(rows):
        yield Bracket(0.0, 0.0, axes[0])
        return
    spread, principal = np.linalg.svd(np.vstack([rows, 0.0 * axes]), full_matrices=False)[1:]
    # The axes come first and win ties, since people can picture them.
    normals = np.vstack([axes, -axes, principal, -principal])
    corners = polytope.corners(normals)
    reach = (normals * corners).sum(axis=1)
    best = int(np.argmax(reach <= reach.min() + _ROUNDING))
    upper, direction = float(reach[best]), normals[best]
    if upper <= _NO_REACH or dimension == 1:
        upper = upper if upper > _NO_REACH else 0.0
        yield Bracket(upper, upper, direction)
        return
    yield Bracket(0.0, upper, direction)

    whiten = principal.T / spread
    points = np.unique(np.vstack([corners, _independent(rows, whiten), 0.0 * axes[0]]), axis=0)
    while True:
        normals, offsets = _facets(points, whiten)
        nearest = offsets.argsort(kind="stable")[:_FACETS_TRIED]
        normals = normals[nearest]
        corners = polytope.corners(normals)
        reach = (normals * corners).sum(axis=1)
        if reach.min() < upper * (1.0 - _EXACT / 10):
            upper, direction = float(reach.min()), normals[reach.argmin()]
        if upper <= _NO_REACH:
            yield Bracket(0.0, 0.0, direction)
            return
        inner = (normals @ points.T).max(axis=1)
        beyond = (reach > inner + _ROUNDING) & (inner < upper * (1.0 - _EXACT / 10))
        if not beyond.any():
            yield Bracket(upper, upper, direction)
            return
        lower = max(min(float(offsets.min()), upper) * (1.0 - _EXACT / 10), 0.0)
        yield Bracket(lower, upper, direction, len(offsets))
        fresh = corners[beyond]
        first = np.sort(np.unique(fresh, axis=0, return_index=True)[1])
        points = np.vstack([points, fresh[first[: max(2 * dimension, len(points) // 3)]]])


def _independent(rows: Array, whiten: Array) -> Array:
    """Return n rows that are far from dependent, so that the first hull is not flat."""
    rest = rows @ whiten
    chosen = []
    for _ in range(rows.shape[1]):
        chosen.append(int((rest * rest).sum(axis=1).argmax()))
        pivot = rest[chosen[-1]]
        rest = rest - np.outer(rest @ pivot, pivot / (pivot @ pivot))
    return rows[chosen]


def _facets(points: Array, whiten: Array) -> tuple[Array, Array]:
    """Return the unit normals of the hull's facets, and their distances from the origin.

    Qhull sees the points stretched to a round cloud and joggled by about 1e-11 ("QJ", with a
    fixed seed). So neither the units nor coplanar and repeated points can make it fail.
    """
    from scipy.spatial import ConvexHull  # Slow to import.

    equations = ConvexHull(points @ whiten, qhull_options="QJ Pp").equations
    normals = equations[:, :-1] @ whiten.T
    lengths = np.linalg.norm(normals, axis=1)
    return normals / lengths[:, None], -equations[:, -1] / lengths
