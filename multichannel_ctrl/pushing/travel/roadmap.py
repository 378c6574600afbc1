"""Where a robot can drive: a visibility graph round what is solid."""

from collections.abc import Iterable

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.footprint import distances, nearest
from multichannel_ctrl.pushing.contact.motion import Points, as_points, coordinates

NO_LENGTH = 1e-7
"""The length given to an edge between nodes that coincide, since SciPy reads 0 as no edge."""

_BEVEL = 1.05  # A right angle becomes two corners, which are 5% farther out than an arc.
_FINEST = 0.02  # Gaps: a smaller bend is no corner.
_TOLERANCES = (0.0, 0.25)  # Gaps by which ragged walls are smoothed, in turn.
_MANY_NODES = 250  # Beyond these, the graph is kept lean.
_NODE_ROOM = 0.95  # Of the gap: what a node keeps, as buffers are polygons and not round,
_EDGE_ROOM = 0.9  # and what an edge keeps.


class VisibilityGraph:
    """Straight edges on which a disc keeps ``gap`` clear of ``solid``.

    Args:
        solid: The object, the obstacles and the robots that cannot move.
        radius: The robot's.
        gap: The clearance.
        ends: Where paths start or end. One that is nearer than ``gap`` to what is solid, as a
            seat is, has one edge: straight out to the nearest free point.
        extra: More nodes, at which robots can pass each other.

    Attributes:
        nodes: The ends, then their ways out, then the rest.
        lengths: The length of each edge, infinite where there is none.
    """

    def __init__(
        self,
        solid: shapely.Geometry,
        radius: float,
        gap: float,
        ends: Points,
        extra: Points | None = None,
    ) -> None:
        clearance = radius + gap
        depths = distances(solid, ends)
        lane = solid.buffer(clearance, quad_segs=16).boundary
        exits = np.where(depths < clearance, nearest(lane, ends), ends)
        corners, sides = _corners(solid, clearance, gap)
        others = corners if extra is None else np.concatenate([corners, extra])
        sides = np.pad(sides, ((0, len(others) - len(corners)), (0, 0)))
        kept = distances(solid, others) > radius + _NODE_ROOM * gap
        free = np.concatenate([exits, others[kept]])
        sides = np.pad(sides[kept], ((len(exits), 0), (0, 0)))

        forbidden = solid.buffer(radius + _EDGE_ROOM * gap)
        shapely.prepare(forbidden)
        first, second = np.triu_indices(len(free), 1)
        if len(free) > _MANY_NODES:  # A shortest way only ever grazes a corner.
            along = (free[second] - free[first]).conj()[:, None]
            grazes = [(sides[end] * along).imag.prod(axis=1) >= -1e-9 for end in (first, second)]
            other = sides[:, 0] == 0.0
            kept = grazes[0] & grazes[1] | other[first] | other[second]
            first, second = first[kept], second[kept]
        seen = ~shapely.intersects(forbidden, _lines(free[first], free[second]))
        count = len(ends)
        leaves = np.abs(ends - exits) < NO_LENGTH  # Some versions of Shapely warn of such lines.
        passing = shapely.distance(solid, _lines(ends[~leaves], exits[~leaves]))
        leaves[~leaves] = passing >= np.minimum(depths[~leaves], radius) - 1e-6
        first = np.concatenate([first[seen] + count, np.flatnonzero(leaves)])
        second = np.concatenate([second[seen], np.flatnonzero(leaves)]) + count

        self._ends = count
        self.nodes = np.concatenate([ends, free])
        self.lengths = np.full((len(self.nodes),) * 2, np.inf)
        lengths = np.maximum(np.abs(self.nodes[first] - self.nodes[second]), NO_LENGTH)
        self.lengths[first, second] = self.lengths[second, first] = lengths

    def ways(self, sources: Iterable[int]) -> Array:
        """Return the length of the shortest way from some of the ends to each of them."""
        return np.asarray(dijkstra(self.lengths, indices=list(sources))[:, : self._ends])


def _corners(solid: shapely.Geometry, clearance: float, gap: float) -> tuple[Points, Points]:
    """Return the corners that a disc drives round, and the two sides at each.

    They are bevelled, and so lie outside the rounded ones: neighbours see each other. Ragged
    walls, as a map has, are passed a little farther out, so that they have fewer corners.
    """
    for tolerance in _TOLERANCES:
        outer = solid.buffer(clearance + tolerance * gap, join_style="mitre", mitre_limit=_BEVEL)
        outer = outer.simplify(max(tolerance, _FINEST) * gap)
        if shapely.get_num_coordinates(outer) <= _MANY_NODES:
            break
    corners, sides = [np.zeros(0, complex)], [np.zeros((0, 2), complex)]
    for part in shapely.get_parts(outer):
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
            points = as_points(ring.coords[:-1])
            both = np.column_stack([np.roll(points, 1), np.roll(points, -1)]) - points[:, None]
            convex = (both[:, 0] * both[:, 1].conj()).imag > 0.0
            corners.append(points[convex])
            sides.append(both[convex])
    return np.concatenate(corners), np.concatenate(sides)


def _lines(starts: Points, ends: Points) -> shapely.Geometry:
    return shapely.linestrings(coordinates(np.stack([starts, ends], axis=-1)))
