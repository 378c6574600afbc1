"""Solids in space. Boxes are arrays of shape (n, 2, 3): the lower corner, then the upper."""

from functools import lru_cache
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world.solids import SEAM
from multichannel_ctrl.model.zones import Box, Zone

# How many neighbouring boxes share one bounding box: about the root of the most that there are.
GROUP = 32
# How many points or segments are measured at once, which bounds the memory.
BATCH = 512
# Where the solid round the keep-in zones ends, in metres: beyond any coordinate of a scenario.
FAR = 1e15


def corners(zones: tuple[Zone, ...]) -> Array:
    """Return the boxes among some zones as an array."""
    pairs = [(zone.lower, zone.upper) for zone in zones if isinstance(zone, Box)]
    return np.array(pairs, float).reshape(-1, 2, 3)


def wireframe(boxes: Array) -> Array:
    """Return the twelve edges of each box, with shape (12 n, 2, 3)."""
    pairs = np.array(list(combinations(product((0, 1), repeat=3), 2)))
    edges = pairs[(pairs[:, 0] != pairs[:, 1]).sum(axis=1) == 1]
    lines: Array = boxes[:, edges, np.arange(3)].reshape(-1, 2, 3)
    return lines


def _offsets(points: Array, lower: Array, upper: Array) -> Array:
    """Return the vectors to points from the nearest points of boxes."""
    offsets: Array = points - np.minimum(np.maximum(points, lower), upper)
    return offsets


def _nearest_on_segments(starts: Array, ends: Array, boxes: Array) -> Array:
    """Return the point of each segment that is nearest to its box.

    The squared distance is convex along a segment, and its slope is linear between the places
    where the segment crosses the plane of a face. The nearest point is the slope's root.
    """
    steps, rows = (ends - starts)[:, None], np.arange(len(starts))
    crossings = (boxes - starts[:, None]) / np.where(steps == 0.0, np.inf, steps)
    knots = np.zeros((len(starts), 8))
    knots[:, 1:-1], knots[:, -1] = np.sort(crossings.reshape(-1, 6)).clip(0.0, 1.0), 1.0
    points = starts[:, None] + knots[..., None] * steps
    slopes = (_offsets(points, boxes[:, :1], boxes[:, 1:]) * steps).sum(axis=-1)
    after = (slopes < 0.0).sum(axis=1).clip(1, 7)
    falling, rising = slopes[rows, after - 1], slopes[rows, after]
    share = np.where(rising < 0.0, 1.0, 0.0)
    np.divide(falling, falling - rising, out=share, where=(falling < 0.0) & (rising >= 0.0))
    first, last = points[rows, after - 1], points[rows, after]
    nearest: Array = first + share[:, None] * (last - first)
    return nearest


def _groups(centres: Array, members: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Halve boxes along their longest spread, until each group has at most ``GROUP``."""
    if len(members) <= GROUP:
        return [members]
    axis = np.ptp(centres[members], axis=0).argmax()
    halves = np.array_split(members[np.argsort(centres[members, axis], kind="stable")], 2)
    return [group for half in halves for group in _groups(centres, half)]


class BoxIndex:
    """Solid boxes, in groups of neighbours so that most need not be looked at."""

    def __init__(self, boxes: Array) -> None:
        self.boxes = boxes
        groups = _groups(boxes.mean(axis=1), np.arange(len(boxes)))
        size = max(map(len, groups))
        self._grouped = boxes[np.array([np.resize(group, size) for group in groups])]
        self._lower = self._grouped[:, :, 0].min(axis=1)
        self._upper = self._grouped[:, :, 1].max(axis=1)

    def distances(self, starts: Array, ends: Array | None, within: float) -> Array:
        """Return the distance of n points or segments: 0 inside, and at most ``within``."""
        least = np.full(len(starts), within)
        for first in range(0, len(starts), BATCH):
            part = slice(first, first + BATCH)
            rows, found = self._pairs(starts[part], None if ends is None else ends[part], within)
            np.minimum.at(least[part], rows, found)
        least[least < 1e-12] = 0.0  # A crossing is found only to rounding.
        return least

    def _pairs(
        self, starts: Array, ends: Array | None, within: float
    ) -> tuple[NDArray[np.intp], Array]:
        """Return the distances to the boxes that may be within reach, and whose each is."""
        others = starts if ends is None else ends
        lower = np.minimum(starts, others)[:, None] - within
        upper = np.maximum(starts, others)[:, None] + within
        rows, groups = np.nonzero(((self._lower <= upper) & (self._upper >= lower)).all(axis=-1))
        near = self._grouped[groups]
        meets = ((near[:, :, 0] <= upper[rows]) & (near[:, :, 1] >= lower[rows])).all(axis=-1)
        rows, boxes = rows[np.nonzero(meets)[0]], near[meets]
        points = starts[rows]
        if ends is not None:
            points = _nearest_on_segments(points, ends[rows], boxes)
        return rows, np.linalg.norm(_offsets(points, boxes[:, 0], boxes[:, 1]), axis=1)


@lru_cache(maxsize=2)
def inside(zones: tuple[Zone, ...]) -> BoxIndex:
    """Return obstacles as solids."""
    return BoxIndex(corners(zones))


@lru_cache(maxsize=2)
def outside(zones: tuple[Zone, ...]) -> BoxIndex:
    """Return what lies outside keep-in zones as solids, by cutting each from all of space."""
    solids = np.array([[[-FAR] * 3, [FAR] * 3]])
    for lower, upper in _snapped(corners(zones)):
        hit = ((solids[:, 0] < upper) & (solids[:, 1] > lower)).all(axis=1)
        pieces, rest = [solids[~hit]], solids[hit]
        for axis in range(3):
            below = rest[rest[:, 0, axis] < lower[axis]]
            above = rest[rest[:, 1, axis] > upper[axis]]
            below[:, 1, axis], above[:, 0, axis] = lower[axis], upper[axis]
            rest[:, :, axis] = rest[:, :, axis].clip(lower[axis], upper[axis])
            pieces += [below, above]
        solids = np.concatenate(pieces)
    return BoxIndex(solids)


def _snapped(boxes: Array) -> Array:
    """Return boxes whose faces coincide wherever only a seam parted them."""
    for axis in range(3):
        values, places = np.unique(boxes[:, :, axis].ravel(), return_inverse=True)
        firsts = np.diff(values, prepend=-np.inf) > 2.0 * SEAM
        boxes[:, :, axis] = values[firsts][np.cumsum(firsts) - 1][places].reshape(-1, 2)
    return boxes
