"""From any free path to a short one with few corners, that gives up little of the room there is."""

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.route.room import ROUNDING, Room, divided, lengths
from multichannel_ctrl.model.state import Array

# The share of the gap in the middle of a passage that a straight leg must keep.
KEPT = 0.8
# Beyond a tight place, the gap that a leg must keep grows by this much per metre.
WIDENING = 0.25
# A path is sampled this many reaches apart: a wall between two samples is nearly as near to them.
SAMPLING = 0.4
# The most samples along a path, which bounds the work for a very small body.
MOST_SAMPLES = 1500
# A sample is moved sideways at most this often, and until its step is this share of its gap.
NUDGES = 16
SETTLED = 0.03
# One corner fewer is worth a detour of this many reaches, because a body slows for each.
CORNER_WORTH = 2.0
# How many shortcuts from a point are tried at once.
SHORTCUTS = 10
# How often each corner is moved to shorten the path; a third time gains under 1%.
SWEEPS = 2


def straightened(room: Room, way: Array) -> Array:
    """Return the ends and corners of a straighter path."""
    path = centred(room, way)
    if room.world.dimension == 3:  # That path zigzags, so its middle was sought askew.
        path = centred(room, _shortcut(Corridor(room, path), path[::-1])[::-1])
    corridor = Corridor(room, path)
    if corridor.allows(path[None, [0, -1]])[0]:
        return path[[0, -1]]
    path = _shortcut(corridor, path)
    path = _shortcut(corridor, _sampled(room, path)[::-1])[::-1]
    for _ in range(SWEEPS):
        path = _tightened(corridor, _merged(corridor, path, CORNER_WORTH * room.reach))
    return _merged(corridor, path, CORNER_WORTH * room.reach)


def centred(room: Room, way: Array) -> Array:
    """Return samples of a path, each moved sideways to the wanted gap or the passage's middle."""
    path = _sampled(room, way)
    gaps, legs = room.gaps(path), room.leg_gaps(path[:-1], path[1:])
    steps = np.full(len(path), 0.5 * room.wanted)
    for _ in range(NUDGES):
        unsettled = (gaps < room.wanted - ROUNDING) & (steps > SETTLED * gaps)
        tight = 1 + np.flatnonzero(unsettled[1:-1])
        if not len(tight):
            break
        sideways = _sideways(path[tight + 1] - path[tight - 1])
        tried = path[tight, None] + steps[tight, None, None] * sideways
        found = room.gaps(tried)
        better = found.max(axis=1) > gaps[tight] + ROUNDING
        moved = path.copy()
        moved[tight[better]] = tried[better, found.argmax(axis=1)[better]]
        stayed = _undo_harm(room, path, moved, legs)
        steps[stayed] *= 0.4
        gaps[tight] = np.where(stayed[tight], gaps[tight], found.max(axis=1))
        path = moved
    return path


def _undo_harm(room: Room, path: Array, moved: Array, legs: Array) -> NDArray[np.bool_]:
    """Put back the points whose move narrows a leg, update ``legs``, and return which stayed."""
    while True:
        stayed: NDArray[np.bool_] = (moved == path).all(axis=1)
        changed = np.flatnonzero(~(stayed[:-1] & stayed[1:]))
        gaps = room.leg_gaps(moved[changed], moved[changed + 1])
        harmed = changed[gaps < legs[changed] - ROUNDING]
        if not len(harmed):
            legs[changed] = gaps
            return stayed
        moved[harmed], moved[harmed + 1] = path[harmed], path[harmed + 1]


def _spacing(room: Room, path: Array) -> float:
    return max(SAMPLING * room.reach, float(lengths(path).sum()) / MOST_SAMPLES)


def _sampled(room: Room, way: Array) -> Array:
    legs = np.flatnonzero(lengths(way) > 0.0) if np.ptp(way, axis=0).any() else [0]
    return np.vstack([divided(way[:-1][legs], way[1:][legs], _spacing(room, way))[0], way[-1]])


def _sideways(tangents: Array) -> Array:
    """Return unit vectors across each tangent: two in the plane, eight in space."""
    tangents = tangents / np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), ROUNDING)
    if tangents.shape[1] == 2:
        return np.asarray(tangents[:, None, ::-1] * [[1.0, -1.0], [-1.0, 1.0]])
    first = np.cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)])
    first /= np.maximum(np.linalg.norm(first, axis=1, keepdims=True), ROUNDING)
    angles = np.arange(8)[:, None] * np.pi / 4.0
    rays: Array = (
        np.cos(angles) * first[:, None] + np.sin(angles) * np.cross(tangents, first)[:, None]
    )
    return rays


class Corridor:
    """The gap to keep at each place: the margin, or less near where a centred path was tight."""

    def __init__(self, room: Room, path: Array) -> None:
        self._room, self._spacing, self._margin = room, _spacing(room, path), KEPT * room.wanted
        gaps = room.leg_gaps(path[:-1], path[1:])
        gaps = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        tight = gaps < room.wanted - ROUNDING
        self._places, self._gaps = path[tight], KEPT * gaps[tight]
        self._least = self._gaps.min(initial=self._margin)

    def allows(self, paths: Array) -> NDArray[np.bool_]:
        """Return which of some paths, of shape (n, points, dimension), keep the gap."""
        starts, ends = paths[:, :-1], paths[:, 1:]
        gaps = self._room.leg_gaps(starts, ends) + ROUNDING
        allowed = gaps >= self._margin
        unsure = ~allowed & (gaps >= self._least).all(axis=1, keepdims=True)
        if unsure.any():
            points, owners = divided(starts[unsure], ends[unsure], self._spacing)
            points = np.vstack([points, ends[unsure]])
            owners = np.append(owners, np.arange(unsure.sum()))
            needed, least = self._needed(points), np.full(unsure.sum(), np.inf)
            np.minimum.at(least, owners, needed)
            kept = gaps[unsure] >= least
            rest = kept[owners] & (needed > gaps[unsure][owners])
            kept[owners[rest][self._room.gaps(points[rest]) + ROUNDING < needed[rest]]] = False
            allowed[unsure] = kept
        return np.asarray(allowed.all(axis=1))

    def _needed(self, points: Array) -> Array:
        centre = points[0]  # Differences keep their digits far from the world's origin.
        points, places = points - centre, self._places - centre
        squares = (points**2).sum(axis=1)[:, None] + (places**2).sum(axis=1) - 2 * points @ places.T
        # A tight place counts in full up to the next sample, which may be the one that finds it.
        apart = np.maximum(np.sqrt(np.maximum(squares, 0.0)) - self._spacing, 0.0)
        needed: Array = (self._gaps + WIDENING * apart).min(axis=1, initial=self._margin)
        return needed


def _shortcut(corridor: Corridor, path: Array) -> Array:
    """Return the path that goes from each corner to the last of its points that it may."""
    kept = [0]
    while kept[-1] < len(path) - 1:
        here = kept[-1]
        reached, last = here + 1, len(path) - 1
        while reached < last:
            ahead = np.unique(np.geomspace(1, last - reached, SHORTCUTS).round().astype(int))
            ahead += reached
            allowed = corridor.allows(np.stack(np.broadcast_arrays(path[here], path[ahead]), 1))
            reached = ahead[allowed].max(initial=reached)
            last = ahead[ahead > reached].min(initial=last + 1) - 1
        kept.append(reached)
    return path[kept]


def _shortest(corridor: Corridor, ends: Array, corners: Array, longest: float) -> Array | None:
    """Return the corner that joins two ends in the least length, if any does within a limit."""
    paths = np.stack(np.broadcast_arrays(ends[0], corners, ends[1]), axis=1)
    totals = lengths(paths).sum(axis=1)
    paths = paths[np.argsort(totals, kind="stable")[: np.count_nonzero(totals < longest)]]
    paths = paths[corridor.allows(paths)]
    return paths[0, 1] if len(paths) else None


def _merged(corridor: Corridor, path: Array, worth: float) -> Array:
    """Return the path without needless corners, and with one for two where that is worth it."""
    index = 1
    while index < len(path) - 1:
        if corridor.allows(path[None, [index - 1, index + 1]])[0]:
            path = np.delete(path, index, axis=0)
            continue
        if index < len(path) - 2:
            four = path[index - 1 : index + 3]
            legs = np.maximum(lengths(four), ROUNDING)
            beyond = legs[1] * np.array([[0.3], [0.5], [0.6], [0.75], [1.0], [1.5]])
            onward = four[1] + beyond * (four[1] - four[0]) / legs[0]
            backward = four[2] + beyond * (four[2] - four[3]) / legs[2]
            tried = np.vstack([onward, backward, 0.5 * (onward + backward)])
            corner = _shortest(corridor, four[[0, 3]], tried, legs.sum() + worth)
            if corner is not None:
                path = np.vstack([path[:index], corner, path[index + 2 :]])
                continue
        index += 1
    return path


def _tightened(corridor: Corridor, path: Array) -> Array:
    """Return the path with each corner drawn towards its neighbours as far as it may."""
    path = path.copy()
    for index in range(1, len(path) - 1):
        before, corner, after = three = path[index - 1 : index + 2]
        legs = np.maximum(lengths(three), ROUNDING)
        inward = (legs[1] * before + legs[0] * after) / legs.sum()
        shares = np.array([0.04, 0.12, 0.3, 0.6])[:, None, None]
        tried = corner + shares * (np.array([before, inward, after]) - corner)
        nearer = _shortest(corridor, three[::2], np.concatenate(tried), legs.sum() - ROUNDING)
        path[index] = corner if nearer is None else nearer
    return path
