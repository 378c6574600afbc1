"""The pushed object's outline, about its centre of mass."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import Delaunay

from multichannel_ctrl.model.scenario import Body, Tolerance
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.zones import Outline
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    as_points,
    coordinates,
    difference,
    to_world,
)

_MOST_CORNERS = 100  # An outline with more, as from a scan or a drawing, is simplified.
_FINEST = 0.001  # Of the reach: the first tolerance that is tried for that.
_SLOT = 20.0  # Tolerances: a narrower slot is filled, as a disc bridges it almost without a dip.
_RAGGED = 3.0  # Times its hull's length: a longer outline is slow to simplify until it is filled.


class Footprint:
    """An outline in the frame that pushing works in: the body's, moved to the centre of mass.

    Attributes:
        center: The centre of mass in the scenario's body frame.
        corners: The outline, anticlockwise.
        polygon: The same for Shapely.
        reach: The distance to the farthest corner.
    """

    def __init__(self, body: Body) -> None:
        self.center = complex(*body.center_of_mass)
        self.corners = _simplified(tuple(map(tuple, body.outline))) - self.center
        self.polygon = shapely.Polygon(coordinates(self.corners))
        self.reach = float(np.abs(self.corners).max())

    @cached_property
    def depth(self) -> float:
        """How far the centre of mass lies inside the outline; 0 if it is outside."""
        center = shapely.Point(0.0, 0.0)
        return float(self.polygon.exterior.distance(center) * self.polygon.contains(center))

    @cached_property
    def least_width(self) -> float:
        """The width of the narrowest straight passage that it fits through."""
        hull = as_points(self.polygon.convex_hull.exterior.coords)
        sides = np.diff(hull)
        return float(np.ptp((hull * (sides.conj() / np.abs(sides))[:, None]).imag, axis=1).min())

    def within(self, poses: Array, goal: Array, tolerance: Tolerance) -> Mask:
        """Return whether poses surely put the body frame's origin within tolerance of a goal."""
        errors = difference(poses, goal)
        turn = np.abs(errors[..., 2])
        offset = np.hypot(errors[..., 0], errors[..., 1]) + abs(self.center) * turn
        return np.asarray((offset <= tolerance.position) & (turn <= tolerance.angle))

    def centered(self, pose: Vector) -> Array:
        """Return the pose of the centre of mass, given that of the body frame's origin."""
        return _shifted(pose, self.center)

    def origin(self, pose: Array) -> Array:
        """Return the pose of the body frame's origin, given that of the centre of mass."""
        return _shifted(pose.tolist(), -self.center)

    def placed(self, poses: Array) -> shapely.Geometry:
        """Return the outline at a pose, or an array of outlines at an array of poses."""
        return shapely.polygons(coordinates(to_world(poses, self.corners)))

    def distances(self, points: Points) -> Array:
        """Return how far body-frame points lie outside the outline."""
        return distances(self.polygon, points)

    def mean_radius(self) -> float:
        """Return the mean distance from the centre of mass: the friction radius for even load.

        It is the integral of |p| over the fan of triangles on the edges, divided by the area.
        """
        ends = np.roll(self.corners, -1)
        shares, weights = np.polynomial.legendre.leggauss(32)
        points = self.corners[:, None] + (ends - self.corners)[:, None] * (shares + 1.0) / 2.0
        areas = (self.corners.conj() * ends).imag
        return float(areas @ np.abs(points) @ weights / 3.0 / areas.sum())


def distances(geometry: shapely.Geometry, points: Points) -> Array:
    """Return how far points lie outside a geometry."""
    return np.asarray(shapely.distance(geometry, shapely.points(coordinates(points))))


def nearest(geometry: shapely.Geometry, points: Points) -> Points:
    """Return the point of a geometry that is nearest to each of k points."""
    lines = shapely.shortest_line(geometry, shapely.points(coordinates(points)))
    return as_points(shapely.get_coordinates(lines)[::2])


@lru_cache(maxsize=4)
def _simplified(outline: Outline) -> Points:
    """Return an outline with few corners. Slots too fine for any robot are filled first."""
    corners = as_points(outline)
    if len(corners) <= _MOST_CORNERS:
        return corners
    polygon = shapely.Polygon(outline)
    tolerance = _FINEST * np.abs(corners - corners.mean()).max()
    while True:
        ragged = polygon.length > _RAGGED * polygon.convex_hull.length
        simple = polygon if ragged else polygon.simplify(tolerance)
        if shapely.get_num_coordinates(simple) <= _MOST_CORNERS:
            return as_points(shapely.geometry.polygon.orient(simple).exterior.coords[:-1])
        tolerance *= 2.0
        polygon = _filled(polygon, _SLOT * tolerance).simplify(tolerance / 4.0)


def _filled(outline: shapely.Geometry, width: float) -> shapely.Geometry:
    """Return an outline without the slots whose mouths are narrower than a width."""
    points = shapely.segmentize(outline, width / 2.0).exterior
    triangles = Delaunay(np.unique(shapely.get_coordinates(points), axis=0))
    corners = triangles.points[triangles.simplices]
    small = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1) < width
    shapely.prepare(outline)
    inside = shapely.contains_xy(outline, corners.mean(axis=1))
    parts = shapely.get_parts(shapely.coverage_union_all(shapely.polygons(corners[small | inside])))
    return shapely.Polygon(max(parts, key=shapely.area).exterior)


def _shifted(pose: Vector, offset: complex) -> Array:
    x, y, yaw = pose
    shift = offset * np.exp(1j * yaw)
    return np.array([x + shift.real, y + shift.imag, yaw])
