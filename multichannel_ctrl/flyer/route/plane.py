"""A way in the plane, on the Voronoi diagram of points along the walls.

A disc that can get from one place to another can do so along the diagram, which runs down the
middle of every passage. Where a passage is wider than needed, the roadmap also has a track at
the wanted distance from each wall, so that the cheapest way on it is nearly the shortest.
Only the walls in a window about the straight line are looked at. The window grows until no
much cheaper way can leave it.
"""

from math import hypot, inf

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay

from multichannel_ctrl.flyer.route.room import LEAST_GAP, ROUNDING, Room, divided
from multichannel_ctrl.model.state import Array

Indices = NDArray[np.intp]

# Points along a wall are this many radii apart. The middle of a passage is then found to 2% of
# a radius, and a passage that is in doubt is looked at again with points twice as close.
SPACING = 0.6
# The points are at first no closer than this, in metres, however small the body.
FINEST = 0.04
# How often the spacing may be halved: three times finds the middle to 0.03% of a radius.
HALVINGS = 3
# The most points in one diagram, which then takes a few seconds and 400 MB.
MOST_SITES = 100_000
# The first window reaches this share of the distance to each side of the straight line.
FIRST_WINDOW = 0.2
# Each window is this many times as wide as the last, so the last one costs the most.
GROWTH = 2.5
# A way is taken once no way out of the window can be this many times cheaper.
GOOD_ENOUGH = 1.4


def search(room: Room, start: Array, goal: Array) -> Array | None:
    """Return a path between two points that have room, or None if there is none."""
    distance = float(np.linalg.norm(goal - start))
    width = max(4.0 * room.reach, FIRST_WINDOW * distance)
    spacing, halvings = max(SPACING * room.radius, FINEST), 0
    while True:
        window = SearchWindow(room, start, goal, width)
        roadmap = Roadmap(room, window, spacing)
        way, cost = roadmap.cheapest()
        if way is None and halvings < HALVINGS and roadmap.in_doubt():
            spacing, halvings = 0.5 * spacing, halvings + 1
            continue
        leaving = 2.0 * hypot(0.5 * distance, width - room.reach)
        if cost <= GOOD_ENOUGH * leaving or window.holds_everything() or roadmap.shut_in():
            return way
        width *= GROWTH


class SearchWindow:
    """A rectangle about the line from start to goal. Its frame has x along that line."""

    def __init__(self, room: Room, start: Array, goal: Array, width: float) -> None:
        self._room, self.start, self.goal = room, start, goal
        self.distance = float(np.linalg.norm(goal - start))
        x, y = (goal - start) / self.distance
        self._axes = np.array([[x, y], [-y, x]])
        self.lower, self.upper = np.full(2, -width), np.array([self.distance + width, width])
        self.corners = _rectangle(self.lower, self.upper)

    def to_world(self, points: Array) -> Array:
        """Return points of this frame in the world's."""
        moved: Array = points @ self._axes + self.start
        return moved

    def holds(self, points: Array, inset: float = 0.0) -> NDArray[np.bool_]:
        """Return which points of this frame are inside."""
        return np.asarray(((points > self.lower + inset) & (points < self.upper - inset)).all(1))

    def holds_everything(self) -> bool:
        """Return whether the body can go round the whole world within the window."""
        assert self._room.world.bounds is not None
        corners = (_rectangle(*self._room.world.bounds) - self.start) @ self._axes.T
        return bool(self.holds(corners, 2.0 * self._room.reach).all())

    def walls(self) -> Array:
        """Return the parts of the walls that are in the window, in its frame."""
        corners = self.to_world(self.corners)
        edges = self._room.world.edges(corners.min(axis=0), corners.max(axis=0))
        edges = (edges - self.start) @ self._axes.T
        first, steps = edges[:, :1], np.diff(edges, axis=1)
        steps[steps == 0.0] = ROUNDING**2
        crossings = np.sort((np.array([self.lower, self.upper]) - first) / steps, axis=1)
        shares = np.stack([crossings[:, 0].max(axis=1), crossings[:, 1].min(axis=1)], 1).clip(0, 1)
        walls: Array = (first + shares[..., None] * steps)[shares[:, 0] < shares[:, 1]]
        return walls


class Roadmap:
    """Straight links between nodes. Each lies in one site's cell, so its gap is to that site.

    A triangle of sites has four nodes: the centre of its circle, and a point on the way from
    there to each site, at the wanted distance from it. The last two nodes are start and goal.
    """

    def __init__(self, room: Room, window: SearchWindow, spacing: float) -> None:
        self._room, self._window = room, window
        asked = spacing
        sites, rim, spacing = _sites(window, asked)
        self._finest = spacing > asked
        mesh = Delaunay(sites)
        corners = sites[mesh.simplices]
        centres = _circle_centres(corners)[:, None]
        radii = np.linalg.norm(corners - centres, axis=-1, keepdims=True)
        track = hypot(room.reach, spacing)  # Chords between its nodes still have all the room.
        offsets = corners + (centres - corners) * np.minimum(track / radii, 1.0)
        ends = np.array([[0.0, 0.0], [window.distance, 0.0]])
        self._nodes = np.vstack([np.concatenate([offsets, centres], axis=1).reshape(-1, 2), ends])
        self._at_rim = 4 * np.flatnonzero((mesh.simplices >= rim).any(axis=1)) + 3

        nearest = np.linalg.norm(sites - ends[:, None], axis=-1).argmin(axis=1)
        links = _links(mesh.simplices, mesh.neighbors, nearest)
        inside = window.holds(self._nodes)
        links = links[:, inside[links[0]] & inside[links[1]]]
        first, last = self._nodes[links[0]], self._nodes[links[1]]
        most = _distances(sites[links[2]], first, last)
        needed = room.radius + LEAST_GAP - 2.0 * ROUNDING
        # A wall bulges between its sites, so links that only just clear them are measured.
        least = np.sqrt(np.maximum(most**2 - 0.25 * spacing**2, 0.0))
        unsure = (least < needed) & (most >= needed)
        least[unsure] = room.world.segment_clearance(
            window.to_world(first[unsure]), window.to_world(last[unsure]), room.reach
        )
        costs = np.linalg.norm(last - first, axis=1) * room.prices(least - room.radius) + ROUNDING

        def graph(kept: NDArray[np.bool_]) -> csr_matrix:
            return csr_matrix((costs[kept], tuple(links[:2, kept])), (len(self._nodes),) * 2)

        self._sure, self._possible = graph(least >= needed), graph((most >= needed) & (least > 0))

    def cheapest(self) -> tuple[Array | None, float]:
        """Return the cheapest way in the world frame and its cost, or None and infinity."""
        start, goal = len(self._nodes) - 2, len(self._nodes) - 1
        costs, following = dijkstra(self._sure, False, goal, return_predecessors=True)
        if costs[start] == inf:
            return None, inf
        way = [start]
        while way[-1] != goal:
            way.append(following[way[-1]])
        between = self._window.to_world(self._nodes[way[1:-1]])
        return np.vstack([self._window.start, between, self._window.goal]), float(costs[start])

    def in_doubt(self) -> bool:
        """Return whether closer sites might show a way."""
        parts = connected_components(self._possible, False)[1]
        return bool(parts[-2] == parts[-1]) and not self._finest

    def shut_in(self) -> bool:
        """Return whether walls keep the start or the goal from the window's rim."""
        parts = connected_components(self._possible, False)[1]
        return not np.isin(parts[-2:], parts[self._at_rim]).all()


def _rectangle(lower: Array, upper: Array) -> Array:
    return np.array([lower, (upper[0], lower[1]), upper, (lower[0], upper[1])])


def _sites(window: SearchWindow, spacing: float) -> tuple[Array, int, float]:
    """Return points along the walls and then the rim, where the rim's begin, and their spacing."""
    walls, corners = window.walls(), window.corners
    total = np.linalg.norm(walls[:, 1] - walls[:, 0], axis=1).sum()
    spacing = max(spacing, (total + 2.0 * (window.upper - window.lower).sum()) / MOST_SITES)
    points = np.vstack([divided(walls[:, 0], walls[:, 1], spacing)[0], walls[:, 1]])
    points = np.unique(points.round(7).view(np.complex128)).view(np.float64).reshape(-1, 2)
    rim = divided(corners, np.roll(corners, -1, axis=0), spacing)[0]
    # Far corners and a slight shake spare Qhull points in line and on one circle.
    sites = np.vstack([points, rim, 3.0 * corners - 2.0 * corners.mean(axis=0)])
    shake = np.random.default_rng(0).uniform(-1e-5, 1e-5, sites.shape)
    return sites + spacing * shake, len(points), spacing


def _circle_centres(triangles: Array) -> Array:
    a, b, c = np.moveaxis(triangles @ np.array([1.0, 1.0j]), 1, 0)
    b, c = b - a, c - a
    doubled_area = np.imag(b.conjugate() * c)
    centres = a + (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * np.maximum(doubled_area, 1e-30))
    return np.stack([centres.real, centres.imag], axis=1)


def _links(triangles: Indices, neighbours: Indices, nearest: Indices) -> Indices:
    """Return three rows: each link's two nodes, and the site that is nearest to it."""
    own = 4 * np.arange(len(triangles))
    links = []
    for corner, following, opposite in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        site, other = triangles[:, corner], neighbours[:, opposite]
        same_site = (triangles[other] == site[:, None]).argmax(axis=1)
        links += [
            np.array([own + corner, own + 3, site]),
            np.array([own + corner, own + following, site]),  # Never nearer than its ends.
            np.array([own + corner, 4 * other + same_site, site])[:, other >= 0],
            np.array([own + 3, 4 * other + 3, site])[:, 4 * other > own],
        ]
    for end, site in enumerate(nearest, start=4 * len(triangles)):
        around, corners = np.nonzero(triangles == site)
        for nodes in (4 * around + corners, 4 * around + 3):
            links.append(np.array(np.broadcast_arrays(nodes, end, site)))
    return np.hstack(links)


def _distances(points: Array, starts: Array, ends: Array) -> Array:
    """Return the distance from each point to its segment."""
    steps, offsets = ends - starts, points - starts
    shares = (offsets * steps).sum(axis=1) / np.maximum((steps * steps).sum(axis=1), ROUNDING**2)
    distances: Array = np.linalg.norm(offsets - shares.clip(0.0, 1.0)[:, None] * steps, axis=1)
    return distances
