"""Checks on a scenario's vectors, poses, matrices and outlines."""

from math import hypot
from typing import Any

import numpy as np

from multichannel_ctrl.model.rotations import from_rpy, yaw_of
from multichannel_ctrl.model.scenario import Matrix
from multichannel_ctrl.model.state import Point, Vector
from multichannel_ctrl.model.zones import Outline
from multichannel_ctrl.scenario.tree import KeyPath, RefusalError


def require_length(vector: Vector, dimension: int, path: KeyPath) -> None:
    """Refuse a planar vector in a spatial scenario, and the reverse."""
    if len(vector) != dimension:
        message = (
            f"got {len(vector)} numbers, expected {dimension}; give every position and direction "
            "2 numbers for a planar body or for pushing, or 3 for a spatial body"
        )
        raise RefusalError(path, message)


def require_per_axis(values: Vector, dimension: int, path: KeyPath) -> None:
    """Refuse a list that has neither one number for each degree of freedom, nor none."""
    axes = "x, y, yaw" if dimension == 2 else "x, y, z, roll, pitch, yaw"
    if len(values) not in (0, size := 3 * (dimension - 1)):
        raise RefusalError(path, f"got {len(values)} numbers, expected {size}: {axes}")


def pose(keys: dict[str, Any], dimension: int, path: KeyPath) -> tuple[float, ...]:
    """Return (x, y, yaw) or (x, y, z, qx, qy, qz, qw)."""
    require_length(keys["position"], dimension, (*path, "position"))
    given = [name for name in keys if name != "position"]
    if len(given) > 1:
        raise RefusalError(path, f"got {' and '.join(given)}, expected one attitude; keep one")
    roll, pitch, yaw = keys.get("rpy", (0.0, 0.0, keys.get("yaw", 0.0)))
    quaternion = keys.get("quaternion", from_rpy(roll, pitch, yaw))
    norm = hypot(*quaternion)
    if norm < 1e-6:
        raise RefusalError((*path, "quaternion"), "got zero; no rotation is [0, 0, 0, 1]")
    if abs(norm - 1.0) > 1e-12:  # Normalising twice would change a saved scenario's last bit.
        quaternion = tuple(part / norm for part in quaternion)
    if dimension == 3:
        return (*keys["position"], *quaternion)
    if hypot(*quaternion[:2]) > 1e-9:
        raise RefusalError((*path, given[0]), "a planar body cannot roll or pitch; give 'yaw'")
    return (*keys["position"], yaw_of(quaternion) if "quaternion" in keys else yaw)


def symmetric(value: Any, size: int, path: KeyPath) -> Matrix:
    """Return a number, a diagonal or a symmetric matrix as a matrix."""
    matrix = np.array(value, float)
    if matrix.ndim and len(matrix) != size:
        message = f"got size {len(matrix)}, expected a number, {size} numbers or {size}×{size}"
        raise RefusalError(path, message)
    if matrix.ndim < 2:
        matrix = np.diag(np.broadcast_to(matrix, size))
    skew = np.abs(matrix - matrix.T)
    if skew.max() > 1e-6 * np.abs(matrix).max():
        row, column = divmod(int(skew.argmax()), size)
        message = (
            f"not symmetric: row {row + 1}, column {column + 1} is {matrix[row, column]:g}, "
            f"but its mirror is {matrix[column, row]:g}"
        )
        raise RefusalError(path, message)
    return tuple(map(tuple, (0.5 * (matrix + matrix.T)).tolist()))


def least_eigenvalue(value: float | Matrix) -> float:
    """Return the least eigenvalue of a number or a symmetric matrix."""
    return float(np.linalg.eigvalsh(np.atleast_2d(value))[0])


def outline(points: Outline, path: KeyPath) -> Outline:
    """Return a simple polygon anticlockwise, without repeated corners."""
    import shapely  # A free-flyer with no outlines does without it.

    following = (*points[1:], points[0])
    corners = tuple(a for a, b in zip(points, following, strict=True) if a != b)
    if len(corners) < 3 or shapely.MultiPoint(corners).convex_hull.area == 0.0:
        raise RefusalError(path, "the outline has no area; give three corners that are not in line")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        where = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
        message = (
            f"the outline crosses or touches itself at ({where}); "
            "list the corners of a simple polygon in order round its edge"
        )
        raise RefusalError(path, message)
    return corners if polygon.exterior.is_ccw else corners[::-1]


def centroid(corners: Outline) -> Point:
    """Return the centre of a polygon's area."""
    import shapely

    point = shapely.Polygon(corners).centroid
    return point.x + 0.0, point.y + 0.0
