"""The body as agents see it: a convex shape, a seat for each channel, and the ways round it.

All is in the body frame. The shape is the set where n·p ≤ h(n) for a few hundred unit normals n,
so that one description serves the plane and space, and flat or thin bodies too.
"""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array

MOST_CHANNELS = 100
"""The time and the memory for a plan grow with the square of their number."""
DEFAULT_RADIUS = 0.12
"""An agent's radius where the scenario gives none, as a share of the body's reach."""
NORMALS = {2: 72, 3: 240}
"""How many evenly spread normals bound the shape, by the number of axes."""
SEAT_SPACING = 2.2
"""The least distance between two seats, in agent radii: any two can be taken at once."""
SPREADING_STEPS = 60
"""Steps in which crowded seats slide apart, before they all stand further off."""
LANE_SPACING = 2.4
"""The distance between lanes, in agent radii: enough to pass over an agent below."""
LEAST_SKIM = 0.04
"""The least height of the lowest lane over the seats, as a share of the reach. It is the room
that a way's straight pieces need at the body's corners."""
WAY_POINTS = 40
"""The points of a way's part in its lane."""
EVENING_STEPS = 3
"""How often those are spaced out again. A long body's corners need more than one."""


class Hull:
    """The convex hull of a body's outline and channels.

    Attributes:
        points: The points whose hull it is, of shape (k, 2) or (k, 3).
        agent_radius: The scenario's, or one that suits the body.
        contacts: Each channel's position.
        seats: Where the centre of the agent that holds each channel is. That is just behind the
            contact on its line of action, or beside it where two seats would overlap.
    """

    def __init__(self, scenario: Scenario) -> None:
        if len(scenario.channels) > MOST_CHANNELS:
            raise InputError(
                f"agents: the body has {len(scenario.channels)} channels, expected at most "
                f"{MOST_CHANNELS}; keep those that are farthest apart"
            )
        self.contacts = np.array([channel.position for channel in scenario.channels], float)
        self.points = np.array([*scenario.body.outline, *self.contacts], float)
        backs = -_unit(np.array([channel.direction for channel in scenario.channels], float))
        self._center = self.points.mean(axis=0)
        self._normals = np.vstack([backs, _even_directions(len(self._center))])
        self._support = ((self.points - self._center) @ self._normals.T).max(axis=0)
        reach = float(self._support.max())
        given = scenario.agents.radius if scenario.agents else None
        self.agent_radius = given or DEFAULT_RADIUS * reach
        self._skim = max(0.5 * self.agent_radius, LEAST_SKIM * reach)
        self._seat_height = self.agent_radius
        self.seats = self._place_seats(backs)

    def height(self, points: Array) -> Array:
        """Return how far each point is from the body, at least; negative inside it."""
        return np.asarray(self._heights(points).max(axis=-1))

    def skim(self, start: int, end: int) -> Array:
        """Return the direct way from one channel's seat to another's, close over the body."""
        return self._way(start, end, self._skim, long=False)

    def ways(self, start: int, end: int) -> Iterator[Array]:
        """Yield the ways in three lanes and both directions. The last passes over every seat."""
        for lane in (0, 2, 1):
            for long in (True, False):
                rise = self._skim + lane * LANE_SPACING * self.agent_radius
                yield self._way(start, end, rise, long)

    def _way(self, start: int, end: int, rise: float, long: bool) -> Array:
        """Return points that rise straight from the body, go round it, and come straight down."""
        seats, height = self.seats[[start, end]], self._seat_height + rise
        upwards = self._normals[self._heights(seats).argmax(axis=1)]
        first, last = _unit(seats + rise * upwards - self._center)
        lane = self._lift(_arc(first, last, long) + self._center, height)
        for _ in range(EVENING_STEPS):
            even = np.linspace(0.0, distances_along(lane)[-1], WAY_POINTS)
            lane = self._lift(points_along(lane, even), height)
        return np.vstack([seats[0], lane, seats[1]])

    def _heights(self, points: Array) -> Array:
        return np.asarray((points - self._center) @ self._normals.T - self._support)

    def _lift(self, points: Array, height: float) -> Array:
        """Move points straight from or to the body's centre, until they are at a height."""
        rays = points - self._center
        shares = (rays @ self._normals.T / (self._support + height)).max(axis=1)
        return np.asarray(self._center + rays / shares[:, None])

    def _place_seats(self, backs: Array) -> Array:
        rates = np.maximum(backs @ self._normals.T, 1e-9)
        behind = ((self._seat_height - self._heights(self.contacts)) / rates).min(axis=1)
        seats = self.contacts + behind[:, None] * backs
        spacing = SEAT_SPACING * self.agent_radius
        # Seats that coincide part along these.
        nudges = 1e-6 * spacing * np.random.default_rng(0).standard_normal(seats.shape)
        while True:
            for _ in range(SPREADING_STEPS):
                offsets = (seats + nudges)[:, None] - (seats + nudges)
                apart = np.linalg.norm(offsets, axis=2) + spacing * np.eye(len(seats))
                if apart.min() > 0.98 * spacing:
                    return np.asarray(seats)
                overlaps = np.maximum(spacing - apart, 0.0) / apart
                seats = seats + 0.5 * (overlaps[:, :, None] * offsets).sum(axis=1)
                seats = self._lift(seats, self._seat_height)
            self._seat_height += max(self._skim, 0.2 * self._seat_height)


def distances_along(way: Array) -> Array:
    """Return how far along a way each of its points is."""
    return np.concatenate([[0.0], np.linalg.norm(np.diff(way, axis=0), axis=1).cumsum()])


def points_along(way: Array, distances: Array) -> Array:
    """Return the points at some distances along a way; its ends for those beyond it."""
    along = distances_along(way)
    return np.stack([np.interp(distances, along, axis) for axis in way.T], axis=-1)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _even_directions(axes: int) -> Array:
    """Return unit vectors spread over the circle, or the axes and a Fibonacci lattice."""
    index = np.arange(NORMALS[axes])
    if axes == 2:
        angles = 2.0 * np.pi * index / len(index)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    z, angles = 1.0 - (2.0 * index + 1.0) / len(index), np.pi * (3.0 - 5.0**0.5) * index
    ring = np.sqrt(1.0 - z * z)
    lattice = np.column_stack([ring * np.cos(angles), ring * np.sin(angles), z])
    return np.vstack([np.eye(3), -np.eye(3), lattice])


def _arc(start: Array, end: Array, long: bool) -> Array:
    """Return the long or the short great-circle arc from one unit vector to another."""
    cosine = float(np.clip(start @ end, -1.0, 1.0))
    side = end - cosine * start
    if np.linalg.norm(side) < 1e-6:
        axis = np.eye(len(start))[np.abs(start).argmin()]
        side = axis - (axis @ start) * start
    angles = np.linspace(0.0, np.arccos(cosine) - 2.0 * np.pi * long, WAY_POINTS)[:, None]
    return np.asarray(np.cos(angles) * start + np.sin(angles) * _unit(side))
