"""Things to draw, as plain geometry. The page's canvas and Matplotlib both paint these."""

from itertools import product
from math import cos, sin, tau
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from multichannel_ctrl.model.channels import wrench_matrix
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.report import style

# A view is the camera's azimuth and elevation, in radians.
TOP = (-tau / 4, tau / 4)
OBLIQUE = (-1.08, 0.42)


class Pen(NamedTuple):
    """How a shape is drawn. ``fill`` is an area's opacity, and ``width`` is in pixels."""

    kind: Literal["area", "line", "arrow"]
    colour: str
    width: float = 1.5
    fill: float = 0.0
    dashed: bool = False


class Shape(NamedTuple):
    """Points of shape (n, 3); an area's run anticlockwise, seen from outside.

    A label stands in an area's middle, or at an arrow's tail.
    """

    pen: Pen
    points: Array
    label: str = ""


class Item(NamedTuple):
    """Shapes, turned by ``rotation`` and then moved by ``offset``."""

    shapes: list[Shape]
    offset: Array | None = None
    rotation: Array | None = None

    def placed(self) -> list[Shape]:
        """Return the shapes in the world frame."""
        rotation = np.eye(3) if self.rotation is None else self.rotation
        offset = 0.0 if self.offset is None else self.offset
        return [shape._replace(points=shape.points @ rotation.T + offset) for shape in self.shapes]


def projection(view: tuple[float, float]) -> Array:
    """Return the (3, 2) matrix from world points to a view's right and up."""
    azimuth, elevation = view
    up = (-sin(elevation) * cos(azimuth), -sin(elevation) * sin(azimuth), cos(elevation))
    return np.array([(-sin(azimuth), cos(azimuth), 0.0), up]).T


def spatial(points: Any) -> Array:
    """Return planar or spatial points with three coordinates."""
    array = np.array(points, float)
    return np.concatenate([array, np.zeros((*array.shape[:-1], 3 - array.shape[-1]))], axis=-1)


def simplified(points: Any) -> Array:
    """Return a planar line without the corners that are too slight to see."""
    size = np.ptp(np.array(points, float), axis=0).max()
    return spatial(shapely.LineString(points).simplify(size / 500.0).coords)


def channel_geometry(scenario: Scenario) -> tuple[Array, Array]:
    """Return each channel's position and unit direction in the body frame: (m, 3) each."""
    center = scenario.body.center_of_mass
    directions = wrench_matrix(scenario.channels, center)[: len(center)].T
    return spatial([channel.position for channel in scenario.channels]), spatial(directions)


def body_faces(scenario: Scenario) -> list[Array]:
    """Return a body's outline or, for a free-flyer, the hull or box round its thrusters."""
    if outline := scenario.body.outline:
        return [simplified([*outline, outline[0]])[:-1]]
    points = np.array([*(c.position for c in scenario.channels), scenario.body.center_of_mass])
    middle, half = (points.max(axis=0) + points.min(axis=0)) / 2.0, np.ptp(points, axis=0) / 2.0
    half = np.maximum(half, 0.2 * half.max() or 0.1)
    if scenario.planar:
        hull = shapely.MultiPoint(points).convex_hull
        if hull.area < 1.5 * half.prod():
            hull = shapely.box(*(middle - half), *(middle + half))
        return [simplified(orient(hull).exterior.coords)[:-1]]
    return box_faces(middle - half, middle + half)


def box_faces(lower: Array, upper: Array) -> list[Array]:
    """Return the six faces of the box between two corners."""
    middle, half = (upper + lower) / 2.0, (upper - lower) / 2.0
    square = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    return [
        middle + half * np.array([np.roll((side, *corner), axis) for corner in square[::side]])
        for axis, side in product(range(3), (-1, 1))
    ]


def body_size(faces: list[Array]) -> float:
    """Return the longest side of the box round a body."""
    return float(np.ptp(np.vstack(faces), axis=0).max())


def body_shapes(scenario: Scenario, colour: str, *, ghost: bool = False) -> list[Shape]:
    """Return a body with the axes of its frame; dashed and pale as a ``ghost``."""
    faces = body_faces(scenario)
    fill = (0.06 if ghost else 0.2) / (1.0 if scenario.planar else 2.5)
    pen = Pen("area", colour, 1.2 if ghost else 1.6, fill, ghost)
    tips = 0.25 * body_size(faces) * np.eye(3)[: 2 if scenario.planar else 3]
    return [Shape(pen, face) for face in faces] + [
        Shape(Pen("line", colour, 1.2 if ghost else 2.2, dashed=ghost), np.array([0 * tip, tip]))
        for tip, colour in zip(tips, style.AXIS_COLOURS, strict=False)
    ]


def disc(radius: float) -> Array:
    """Return a circle round the origin."""
    angles = np.linspace(0.0, tau, 32, endpoint=False)
    return spatial(radius * np.column_stack([np.cos(angles), np.sin(angles)]))
