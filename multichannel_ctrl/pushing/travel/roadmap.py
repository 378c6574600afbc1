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


class Roadmap:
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
        # Bevelled corners lie outside the rounded ones, so that neighbours see each other.
        outer = solid.buffer(clearance, join_style="mitre", mitre_limit=1.05).simplify(0.02 * gap)
        corners = np.unique(as_points(shapely.get_coordinates(outer)))
        others = corners if extra is None else np.concatenate([corners, extra])
        free = np.concatenate([exits, others[distances(solid, others) > radius + 0.95 * gap]])

        forbidden = solid.buffer(radius + 0.9 * gap)
        shapely.prepare(forbidden)
        first, second = np.triu_indices(len(free), 1)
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


def _lines(starts: Points, ends: Points) -> shapely.Geometry:
    return shapely.linestrings(coordinates(np.stack([starts, ends], axis=-1)))
