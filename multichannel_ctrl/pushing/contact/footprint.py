"""The pushed object's outline, about its centre of mass."""

import numpy as np
import shapely

from multichannel_ctrl.model.scenario import Body
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.pushing.contact.motion import Points, as_points, coordinates, to_world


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
        self.corners = as_points(body.outline) - self.center
        self.polygon = shapely.Polygon(coordinates(self.corners))
        self.reach = float(np.abs(self.corners).max())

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


def _shifted(pose: Vector, offset: complex) -> Array:
    x, y, yaw = pose
    shift = offset * np.exp(1j * yaw)
    return np.array([x + shift.real, y + shift.imag, yaw])
