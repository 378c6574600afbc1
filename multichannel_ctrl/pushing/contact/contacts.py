"""Contacts: where robots can push, where they then stand, and which of them are too close."""

from collections.abc import Iterable, Sequence

import numpy as np

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.channels import Channel, wrench_matrix
from multichannel_ctrl.model.scenario import Robots
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.footprint import Footprint, distances, nearest
from multichannel_ctrl.pushing.contact.motion import Indices, as_pairs, as_points, segment_distances
from multichannel_ctrl.pushing.travel.roadmap import VisibilityGraph

USUAL_COUNT = 32
"""How many contacts are derived at most, unless there are many robots."""

_SAMPLES = np.linspace(0.0, 1.0, 41)
_OFF_OUTLINE = 0.002  # Metres by which a given contact may miss the outline, as typed numbers do.
_OFF_OUTLINE_RADII = 0.05  # The same in robot radii, for scenarios at another scale.
_PER_ROBOT = 3  # Contacts for each of many robots, so that they have a choice.
_EVEN_SHARE = 0.75  # Of the contacts, spaced evenly; the ends of the edges add the rest.
_INSET = 0.7  # Robot radii from a corner, off which a disc would slip.
_MOST_INSET = 0.25  # Of an edge's length, so that a short edge keeps some leverage.
_ON_LANE = 0.02  # Gaps by which a way out may miss the lane, which is a polygon and not round.
_STRETCH = 0.25  # Of the spacing, by which an edge may be longer before it gets another contact.
_ARM_WEIGHT = 2.0  # Contacts differ more by their torque than by their place.
_MOST_CENTRAL = 6  # Contacts in line with the centre of mass, beyond the usual count.
_SAME_PLACE = 0.02  # Of the reach: a contact this near to that line will do.


class Contacts:
    """The m contacts in the object's frame, for robots that keep ``gap`` clear as they travel.

    Attributes:
        wrenches: B, shape (3, m).
        limits: The force that a robot may apply at each.
        directions: The unit direction of each force.
        points: Where each force acts.
        seats: The centre of a robot that touches there.
        slides: How far each one's edge goes on to the right (negative) and to the left, (m, 2).
        ways: The length of the way round the object from seat to seat, shape (m, m).
        reachable: Whether a robot can get there from outside.
        conflicts: Which two are too close for two robots, shape (m, m).
        exclusions: The same as pairs.
    """

    def __init__(self, channels: Sequence[Channel], shape: Footprint, robots: Robots, gap: float):
        radius = robots.radius
        self.wrenches = wrench_matrix(channels, (shape.center.real, shape.center.imag))
        self.limits = np.minimum([channel.max_force for channel in channels], robots.max_force)
        self.directions = self.wrenches[0] + 1j * self.wrenches[1]
        given = as_points(channel.position for channel in channels) - shape.center
        self.points = nearest(shape.polygon.exterior, given)
        _require_on_outline(
            channels, np.abs(self.points - given), max(_OFF_OUTLINE, _OFF_OUTLINE_RADII * radius)
        )

        # A disc touches an edge along the edge's normal, and a corner from any side.
        starts, ends = shape.corners, np.roll(shape.corners, -1)
        edge = segment_distances(starts, ends, self.points[:, None]).argmin(axis=1)
        normals = 1j * (ends - starts)[edge] / np.abs(ends - starts)[edge]
        fits = shape.distances(self.points - radius * self.directions) > radius * (1.0 - 1e-9)
        normals = np.where(fits, self.directions, normals)
        _require_inward(channels, (self.directions * normals.conj()).real)
        self.seats = self.points - radius * normals
        to_ends = (np.column_stack([starts[edge], ends[edge]]) - self.points[:, None]) / normals[
            :, None
        ]
        self.slides = np.sort(to_ends.imag, axis=1)

        outside = np.array([2.0 * (shape.reach + radius + gap)], complex)
        roadmap = VisibilityGraph(shape.polygon, radius, gap, np.concatenate([self.seats, outside]))
        ways = roadmap.ways(range(len(channels)))
        self.ways = ways[:, :-1]
        clear = shape.distances(self.seats) > radius * (1.0 - 1e-6)
        self.reachable = clear & np.isfinite(ways[:, -1])

        exits = self.seats - gap * normals
        apart = np.minimum(np.abs(self.seats[:, None] - self.seats), np.abs(exits[:, None] - exits))
        self.conflicts = (apart < 2.0 * radius + gap - 1e-9) & ~np.eye(len(channels), dtype=bool)
        self.exclusions = tuple((a, b) for a, b in np.argwhere(np.triu(self.conflicts)).tolist())

    def compatible(self, order: Iterable[int], count: int) -> list[int]:
        """Return the first ``count`` contacts of ``order`` that fit beside those before them."""
        chosen: list[int] = []
        for contact in order:
            if contact not in chosen and not self.conflicts[contact, chosen].any():
                chosen.append(contact)
                if len(chosen) == count:
                    break
        return chosen


def derive_channels(
    shape: Footprint, robots: Robots, gap: float, steers: bool = False, heavy: bool = False
) -> tuple[Channel, ...]:
    """Spread contacts along the parts of each edge that a robot can reach, pushing inwards.

    Args:
        shape: The object's.
        robots: Their size and number.
        gap: Their clearance.
        steers: Whether to add contacts in line with the centre of mass, for one robot alone.
        heavy: Whether to space them so that as many robots as possible fit along an edge.
    """
    radius, count = robots.radius, max(USUAL_COUNT, _PER_ROBOT * robots.count)
    lane = shape.polygon.buffer(radius + gap).exterior
    spacing = shape.polygon.length / (_EVEN_SHARE * count)
    places: list[tuple[complex, complex]] = []
    central: list[tuple[complex, complex]] = []
    for start, end in zip(shape.corners, np.roll(shape.corners, -1), strict=True):
        length = abs(end - start)
        inward = 1j * (end - start) / length
        inset = min(_INSET * radius, _MOST_INSET * length) / length
        points = start + (end - start) * (inset + (1.0 - 2.0 * inset) * _SAMPLES)
        exits = points - (radius + gap) * inward
        points = points[distances(lane, exits) < _ON_LANE * gap]
        if len(points):
            steps = np.ceil(abs(points[-1] - points[0]) / spacing - _STRETCH)
            shares = np.linspace(0.0, 1.0, int(steps) + 1) if steps > 0 else np.array([0.5])
            chosen = np.unique(np.rint(shares * (len(points) - 1)).astype(int))
            row, span = points[chosen], abs(points[-1] - points[0])
            whole = np.abs(np.diff(points)).max(initial=0.0) < 1.5 * length / (len(_SAMPLES) - 1)
            if heavy and whole and (fit := int(span / (2.0 * radius + gap))):
                row = np.linspace(points[0], points[-1], fit * max(round(steps / fit), 1) + 1)
            places += [(point, inward) for point in row]
            foot = inward * (start / inward).real
            on_edge = np.abs(points - foot).min() <= length / (len(_SAMPLES) - 1) / 2.0
            if steers and on_edge and span > radius:
                central.append((foot, inward))
    points, directions = np.array(places, complex).reshape(-1, 2).T
    arms = (points.conj() * directions).imag
    features = [
        points / shape.reach,
        directions,
        _ARM_WEIGHT * arms / (np.abs(arms).max(initial=1e-9)),
    ]
    kept = spread(np.abs([part[:, None] - part for part in features]).sum(axis=0), count)
    points, directions = points[kept], directions[kept]
    for foot, inward in central[:_MOST_CENTRAL]:
        if np.abs(points - foot).min() > _SAME_PLACE * shape.reach:
            points, directions = np.append(points, foot), np.append(directions, inward)
    return tuple(
        Channel(position, direction, robots.max_force)
        for position, direction in zip(
            as_pairs((points + shape.center).round(9) + 0.0),
            as_pairs(directions.round(12) + 0.0),
            strict=True,
        )
    )


def spread(apart: Array, count: int) -> Indices:
    """Return at most ``count`` items that lie far from each other, given all their distances."""
    if len(apart) <= count:
        return np.arange(len(apart))
    chosen = [int(apart.sum(axis=1).argmax())]
    while len(chosen) < count:
        chosen.append(int(apart[chosen].min(axis=0).argmax()))
    return np.unique(chosen)


def _require_on_outline(channels: Sequence[Channel], offsets: Array, allowed: float) -> None:
    for index in np.flatnonzero(offsets > allowed).tolist():
        raise ScenarioError(
            f"channels[{index + 1}].position is {list(channels[index].position)}, which is "
            f"{offsets[index]:.3g} m from body.outline; expected a point on it. "
            "Move it there, or leave out channels to have them derived."
        )


def _require_inward(channels: Sequence[Channel], inwardness: Array) -> None:
    for index, channel in enumerate(channels):
        if channel.bidirectional:
            raise ScenarioError(
                f"channels[{index + 1}].bidirectional is true, but robots only push. Remove it."
            )
        if inwardness[index] <= 0.0:
            raise ScenarioError(
                f"channels[{index + 1}].direction is {list(channel.direction)}, which points out "
                "of the object; expected the direction of the force on it. Check its sign."
            )
