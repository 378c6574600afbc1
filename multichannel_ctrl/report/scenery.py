"""What stands still in an animation: the floor's grid, walls, obstacles and zones."""

from math import floor, log10

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import Box
from multichannel_ctrl.report import style
from multichannel_ctrl.report.shapes import Pen, Shape, box_faces, spatial

SURROUNDINGS = 0.25
"""How far round the motion a view takes in walls, as a share of the motion's size."""
BEYOND_VIEW = 1.0
"""How far past the view walls are drawn, in its sizes, to fill a canvas of any shape."""
FINEST_DETAIL = 1 / 1000
"""Of a wall, as a share of the view: less than a pixel."""
GRID_CELLS = 8
"""The most that span a view."""


def view_extent(motion: Array, world: World) -> Array:
    """Return the few points that every view must hold: round the motion and the walls near it."""
    low, high = motion.min(axis=0), motion.max(axis=0)
    if world.bounds:
        margin = SURROUNDINGS * (high - low).max()
        corners = np.clip(spatial(world.bounds), low - margin, high + margin)
        motion = np.vstack([motion, *box_faces(*corners)])
    # The outermost points in many directions stand for all the rest.
    directions = np.array(np.meshgrid(*[(-1.0, -0.5, 0.0, 0.5, 1.0)] * 3)).reshape(3, -1).T
    return motion.take(np.unique([(motion @ direction).argmax() for direction in directions]), 0)


def grid(extent: Array, planar: bool) -> tuple[list[Shape], float]:
    """Return the lines of a floor under everything, and their round spacing."""
    low, high = extent.min(axis=0), extent.max(axis=0)
    size = (high - low).max()
    decade = 10.0 ** floor(log10(size / GRID_CELLS))
    spacing = next(decade * step for step in (1, 2, 5, 10) if decade * step >= size / GRID_CELLS)
    beyond = 2.0 * size if planar else 0.0  # A planar grid fills a view of any shape.
    xs, ys = (
        spacing * np.arange((low[i] - beyond) // spacing, (high[i] + beyond) // spacing + 2)
        for i in range(2)
    )
    lines = [[(x, ys[0], low[2]), (x, ys[-1], low[2])] for x in xs]
    lines += [[(xs[0], y, low[2]), (xs[-1], y, low[2])] for y in ys]
    return [Shape(Pen("line", style.FAINT, 1.0), np.array(line)) for line in lines], spacing


def walls(world: World, extent: Array, colour: str = style.MUTED) -> list[Shape]:
    """Return what is solid in and round a view. In space, keep-in zones are wire frames."""
    if world.empty:
        return []
    size = float(np.ptp(extent, axis=0).max())
    low, high = extent.min(axis=0) - BEYOND_VIEW * size, extent.max(axis=0) + BEYOND_VIEW * size
    if world.dimension == 2:
        solid = world.solid(low[:2], high[:2]).simplify(FINEST_DETAIL * size)
        parts = [part for part in shapely.get_parts(solid) if part.area]
        return [shape for part in parts for shape in _polygon(part, colour)]
    pens = Pen("area", colour, 1.0, 0.14), Pen("area", colour, 0.8, 0.0, dashed=True)
    return [
        Shape(pen, face)
        for pen, zones in zip(pens, (world.obstacles, world.keep_in), strict=True)
        for zone in zones
        if isinstance(zone, Box) and (low < zone.upper).all() and (high > zone.lower).all()
        for face in box_faces(np.array(zone.lower), np.array(zone.upper))
    ]


def _polygon(polygon: shapely.Polygon, colour: str) -> list[Shape]:
    """Return a filled polygon and its rings. The fill reaches each hole by an unseen slit."""
    polygon = orient(polygon)
    rings = [spatial(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
    slit = np.vstack([part for ring in rings for part in (ring, rings[0][:1])])
    edges = [Shape(Pen("line", colour, 1.0), ring) for ring in rings]
    return [Shape(Pen("area", colour, 0.0, 0.45), slit), *edges]
