"""Where robots that do not push wait: out of the way of the coming strokes."""

from collections.abc import Sequence

import numpy as np
import shapely

from multichannel_ctrl.pushing.contact.footprint import distances
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, Points, as_points, coordinates, to_world
from multichannel_ctrl.pushing.strokes.stroke import Leg
from multichannel_ctrl.pushing.surroundings import Surroundings

_IN_THE_WAY = 1.5  # Gaps from what a stroke sweeps: the object strays a little from its arcs.
_PARKED = 2.5  # Gaps from it at which a robot is parked, so that it need not move again at once.
_SPACING = 1.5  # Gaps between parked robots, and between them and the walls.
_CHOICES = 4  # Places that are offered for each robot that must move.


def swept(mechanics: Mechanics, legs: Sequence[Leg]) -> shapely.Geometry:
    """Return the floor that the object and its robots cover on some legs."""
    parts = []
    for leg in legs:
        poses = leg.poses(mechanics)
        tracks = to_world(poses, mechanics.contacts.seats[list(leg.contacts)]).T
        lines = shapely.linestrings(coordinates(tracks))
        corners = coordinates(to_world(poses, mechanics.shape.corners))
        hulls = shapely.convex_hull(shapely.multipoints(np.hstack([corners[:-1], corners[1:]])))
        parts += [*hulls, *shapely.buffer(lines, mechanics.robots.radius, quad_segs=3)]
    return shapely.union_all(parts)


def parking(
    mechanics: Mechanics, surroundings: Surroundings, legs: Sequence[Leg], robots: Points
) -> tuple[Mask, Points]:
    """Return which robots are in the way of the first leg, and some places that are not.

    The places are clear of the second leg too, if there are such nearby.
    """
    radius, gap = mechanics.robots.radius, mechanics.gap
    area = swept(mechanics, legs[:1])
    in_the_way = distances(area, robots) < radius + _IN_THE_WAY * gap
    if not in_the_way.any():
        return in_the_way, robots[:0]
    apart = 2.0 * radius + _SPACING * gap
    rims = shapely.buffer(area, radius + _PARKED * gap + np.array([0.0, apart]), quad_segs=3)
    rims = shapely.segmentize(shapely.boundary(rims), radius)
    places = as_points(shapely.get_coordinates(rims))
    ways = np.abs(places[:, None] - robots[in_the_way])
    if len(legs) > 1:
        again = distances(swept(mechanics, legs[1:2]), places) < radius + _PARKED * gap
        ways += mechanics.relocation * mechanics.speed * again[:, None]
    needed = radius + _SPACING * gap
    free = surroundings.world.clearance(coordinates(places), needed) >= needed
    others = np.concatenate([robots[~in_the_way], surroundings.standing])
    free &= np.abs(places[:, None] - others).min(axis=1, initial=np.inf) >= apart
    chosen = []
    for robot in [*range(ways.shape[1])] * _CHOICES:
        if free.any():
            chosen.append(place := np.where(free, ways[:, robot], np.inf).argmin())
            free &= np.abs(places - places[place]) >= apart
    return in_the_way, places[chosen]
