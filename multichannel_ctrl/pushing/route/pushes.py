"""The pushes that a route is made of, and where the robots have room for them.

A *formation* is the set of contacts of a push. Each has a few pushes, which differ by how the
force is shared and by friction, so that the route can steer without a change of contacts.
"""

import numpy as np
import shapely

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, Mask, as_points, to_world
from multichannel_ctrl.pushing.route.field import Clearance
from multichannel_ctrl.pushing.strokes.primitives import Primitives

_SIDES = 6  # The longest sides of the object's hull: it runs along walls and through doors on one.
_ALIGNED = 0.995  # The cosine within which a push counts as being along such a side.
_TILTS = (-0.6, -0.2, 0.2, 0.6)  # Shares of force moved across a formation, to turn.
_LONE_GRIPS = (-0.7, -0.3, 0.3, 0.7)  # Shares of the trusted friction; the rest is for feedback.
_TEAM_GRIPS = (-0.6, 0.6)
_MOST_GRIP = 0.8  # The share that one robot may use to keep the object from turning.
_LONE_PRICE = 4.0  # Times a single robot's drift: what its metre costs more than a team's.
_STRAIN_PRICE = 5.0  # The same for each unit of effort beyond what the law prefers.
_GRIP_PRICE = 0.5  # The same for using all the trusted friction.
_SEAT_ROOM = 0.35  # Gaps between a pushing robot and a wall.
_SQUEEZE_PRICE = 0.6  # The same for forces that cancel, and so squeeze the object out sideways.
_LANE_STEP = 0.7  # Robot radii between the points at which the lane is checked,
_MOST_LANE_POINTS = 150.0  # unless that makes more than these.
_ROBOT_WASTE = 0.3  # Of the least force: what another robot in a formation counts as.
_LEAST_SHARE = 0.1  # Of its force, that a tilt leaves a robot: it must stay in contact.


class Pushes:
    """p pushes in f formations.

    Args:
        mechanics: The object and its robots.
        primitives: What the robots can do at all.
        effort: The effort that they should stay within where there is a choice.

    Attributes:
        twists: Of length 1, shape (p, 3).
        mixes: The inputs along the contacts' normals, shape (p, m).
        speeds: The top speed of each.
        paces: Seconds for a metre of each, with what makes it less safe priced in.
        formation: Each one's row of ``formations``.
        formations: Which contacts each has, shape (f, m).
        seats: Each one's robots in the body frame, with the first repeated to fill (p, k).
        plain: The indices of those that need no friction and no tilt.
    """

    def __init__(self, mechanics: Mechanics, primitives: Primitives, effort: float) -> None:
        self._mechanics, contacts = mechanics, mechanics.contacts
        bases = np.concatenate([primitives.singles, primitives.standard, self._along(primitives)])
        bases = bases[np.sort(np.unique(bases.round(6), True, axis=0)[1])]
        variants = [variant for mix in bases for variant in self._variants(mix)]
        mixes, grips, plain = map(np.array, zip(*variants, strict=True))
        twists = mixes @ mechanics.twists.T + grips[:, None] * (mixes @ mechanics.sideways.T)
        sizes, efforts = mechanics.size(twists)[:, None], mechanics.effort(mixes)
        kept = (efforts <= primitives.effort) & mechanics.drivable(mixes, twists)
        self.twists, self.mixes = (twists / sizes)[kept], (mixes / sizes)[kept]
        self.plain = np.flatnonzero(plain[kept])
        used = self.mixes > 0.0
        self.speeds = mechanics.top_rate(self.mixes, used)
        prices = 1.0 + _LONE_PRICE * mechanics.drift * (used.sum(axis=1) == 1)
        prices += _STRAIN_PRICE * np.maximum(efforts[kept] - effort, 0.0)
        pushing = self.mixes @ np.abs(contacts.wrenches[2] / mechanics.length + 1j)
        net = np.linalg.norm(self.mixes @ contacts.wrenches.T / mechanics.metric, axis=1)
        prices += _SQUEEZE_PRICE * (pushing / net - 1.0) * bool(mechanics.grip)
        self.paces = (prices + _GRIP_PRICE * grips[kept] ** 2) / self.speeds
        self.formations, formation = np.unique(used, return_inverse=True, axis=0)
        self.formation = formation.ravel()
        most = used.sum(axis=1).max()
        self.seats = np.array([np.resize(contacts.seats[row], most) for row in used])

        radius = mechanics.robots.radius
        lane = mechanics.shape.polygon.buffer(radius + mechanics.gap).exterior
        spacing = max(_LANE_STEP * radius, lane.length / _MOST_LANE_POINTS)
        along = np.linspace(0.0, lane.length, int(lane.length / spacing), endpoint=False)
        self._lane = as_points(shapely.get_coordinates(shapely.line_interpolate_point(lane, along)))
        nearest = np.abs(contacts.seats[:, None] - self._lane).argmin(axis=1)
        self._exits = (nearest[:, None] + [-1, 0, 1]) % len(self._lane)

    def seat_room(self, clearance: Clearance, poses: Array, pushes: Indices) -> Array:
        """Return the room that the robots of k pushes have to spare at poses (k, samples, 3)."""
        mechanics = self._mechanics
        nearest = clearance.field(to_world(poses, self.seats[pushes][:, None])).min(axis=-1)
        return np.asarray(nearest - mechanics.robots.radius - _SEAT_ROOM * mechanics.gap)

    def within_reach(self, clearance: Clearance, poses: Array, held: Mask) -> Mask:
        """Return the contacts that robots can drive to from those that they hold: (k, m).

        They drive on the lane round the object, which walls cut into stretches.
        """
        mechanics = self._mechanics
        radius, gap = mechanics.robots.radius, mechanics.gap
        blocked = clearance.field(to_world(poses, self._lane)) < radius + gap
        cuts = np.maximum(blocked.sum(axis=1, keepdims=True), 1)
        stretches = np.where(blocked, -1, blocked.cumsum(axis=1) % cuts)[:, self._exits].max(axis=2)
        joined = ((stretches[:, :, None] == stretches[:, None]) & held[:, None]).any(axis=2)
        roomy = clearance.field(to_world(poses, mechanics.contacts.seats))
        return np.asarray(held | joined & (stretches >= 0) & (roomy > radius + _SEAT_ROOM * gap))

    def _along(self, primitives: Primitives) -> Array:
        """Return, for each way along the hull's sides, the easiest push and the narrowest."""
        mechanics, found = self._mechanics, [primitives.standard[:0]]
        sides = np.diff(as_points(mechanics.shape.polygon.convex_hull.exterior.coords))
        sides = sides[np.argsort(-np.abs(sides), kind="stable")[:_SIDES]]
        headings = np.outer([1, 1j, -1, -1j], sides / np.abs(sides)).ravel()
        for heading in np.unique(headings.round(3)).tolist():
            wanted = np.array([heading.real, heading.imag, 0.0])
            mixes = primitives.aimed(wanted)
            mixes = mixes[mixes @ mechanics.twists.T @ wanted > _ALIGNED]
            if len(mixes):
                across = (mechanics.contacts.seats / heading).imag
                waste = mixes.sum(axis=1) / mixes.sum(axis=1).min() + _ROBOT_WASTE * (
                    mixes > 0
                ).sum(axis=1)
                sticks_out = np.abs(across * (mixes > 0.0)).max(axis=1) / mechanics.length
                evenness = mixes.max(axis=1) / mixes.sum(axis=1)
                found.append(mixes[[(waste + evenness).argmin(), (waste + sticks_out).argmin()]])
        return np.concatenate(found)

    def _variants(self, mix: Array) -> list[tuple[Array, float, bool]]:
        """Return mixes at the same contacts, each with its share of the trusted friction."""
        mechanics, used = self._mechanics, mix > 0.0
        turns, grips = mechanics.twists[2], list(_TEAM_GRIPS)
        variants = [(mix, 0.0, True)]
        if used.sum() == 1:
            turn, counter = turns @ mix, mechanics.sideways[2] @ mix
            straight = 1e-9 < abs(turn) < _MOST_GRIP * abs(counter)
            grips = [*_LONE_GRIPS, *([-turn / counter] if straight else [])]
        elif spread := np.ptp(turns[used]):
            lever = 2.0 * (turns - turns[used].mean()) / spread
            variants += [
                (mix * np.maximum(1.0 + t * lever, _LEAST_SHARE), 0.0, False) for t in _TILTS
            ]
        if mechanics.grip:
            variants += [(mix, grip, False) for grip in grips]
        return variants
