"""What RViz shows: the body, its goal, its path, the active forces, and the pushing robots."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import product
from math import dist

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.zones import outlines
from multichannel_ctrl.ros.geometry import in_space, write_pose
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.settings import WORLD
from multichannel_ctrl.switching.controller import Command

_PATH_POINTS = 300  # Some body lengths of trail, in a message that stays small.

# As shares of the body's size, so that a cubesat and a crate look alike.
_TRAIL_SPACING = 0.02
_LINE_WIDTH = 0.015
_SHORTEST_ARROW = 0.1
_ARROW_AT_LIMIT = 0.5  # Added to the shortest.
_THINNEST_BOX = 0.1
_HEADING_LINE = 0.7

_ARROW_HEAD = 3.0  # Line widths.
_COLORS = {
    "body": (0.2, 0.5, 0.9),
    "goal": (0.2, 0.8, 0.3),
    "path": (0.9, 0.9, 0.9),
    "forces": (1.0, 0.35, 0.1),
    "robots": (1.0, 0.75, 0.1),
    "plans": (1.0, 0.75, 0.1),
    "obstacles": (0.6, 0.6, 0.6),
}


class Markers:
    """Publishes ``markers`` in the world frame, so that no TF is needed, while anyone listens.

    Attributes:
        paths: The robots' latest plans.
    """

    def __init__(self, node: GraphNode, scenario: Scenario) -> None:
        self._publisher = node.advertise(MarkerArray, "markers")
        self._scenario = scenario
        edges = _edges(scenario.body.outline) if scenario.body.outline else _box(scenario)
        self._size = max(dist(corner, edges[0]) for corner in edges)
        self._body = _points(edges)
        self._obstacles = _points(
            end for shape in outlines(scenario.obstacles) for end in _edges(shape)
        )
        self._trail: deque[Point] = deque(maxlen=_PATH_POINTS)
        self._last: Vector = ()
        self._frame = ""
        self.paths: Sequence[Sequence[Vector]] = ()

    def update(self, frame: str, state: State, goal: Vector, command: Command | None) -> None:
        """Draw a state. ``command`` is None while no force is commanded."""
        position = in_space(state.pose)[0]
        if not self._last or dist(position, self._last) > _TRAIL_SPACING * self._size:
            self._trail += _points([position])
            self._last = position
        if not self._publisher.get_subscription_count():
            return
        self._frame = frame or WORLD
        markers = [
            self._marker("body", Marker.LINE_LIST, self._body, state.pose),
            self._marker("goal", Marker.LINE_LIST, self._body, goal),
            self._marker("path", Marker.LINE_STRIP, [*self._trail, *_points([position])]),
            *self._forces(state.pose, command),
        ]
        if robots := self._scenario.robots:
            discs = self._marker("robots", Marker.SPHERE_LIST, _points(state.robots))
            discs.scale.x = discs.scale.y = discs.scale.z = 2.0 * robots.radius
            legs = (end for path in self.paths for end in _edges(path)[2:])
            markers += [
                discs,
                self._marker("plans", Marker.LINE_LIST, _points(legs)),
                self._marker("obstacles", Marker.LINE_LIST, self._obstacles),
            ]
        self._publisher.publish(MarkerArray(markers=markers))

    def _forces(self, pose: Vector, command: Command | None) -> Iterable[Marker]:
        """Yield an arrow for each active channel, ending where it pushes; at its limit, long."""
        pushing = [i for i in command.active if command.forces[i]] if command else []
        for slot in range(self._scenario.active_channels):
            ends = []
            if command and slot < len(pushing):
                channel = self._scenario.channels[pushing[slot]]
                share = command.forces[pushing[slot]] / channel.max_force
                length = self._size * (_SHORTEST_ARROW * np.sign(share) + _ARROW_AT_LIMIT * share)
                reach = np.multiply(channel.direction, length / np.linalg.norm(channel.direction))
                ends = _points([(channel.position - reach).tolist(), channel.position])
            arrow = self._marker("forces", Marker.ARROW, ends, pose)
            arrow.id, arrow.scale.y = slot, _ARROW_HEAD * arrow.scale.x
            yield arrow

    def _marker(self, name: str, kind: int, points: list[Point], pose: Vector = ()) -> Marker:
        red, green, blue = _COLORS[name]
        marker = Marker(ns=name, type=kind, points=points)
        marker.action = Marker.ADD if points else Marker.DELETE
        marker.header.frame_id = self._frame
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        marker.scale.x = _LINE_WIDTH * self._size
        if pose:
            write_pose(marker.pose, pose)
        return marker


def _points(places: Iterable[Vector]) -> list[Point]:
    return [Point(**dict(zip("xyz", map(float, place), strict=False))) for place in places]


def _edges(outline: Sequence[Vector]) -> list[Vector]:
    """Return the two ends of each edge of a polygon, the closing edge first."""
    return [end for i, corner in enumerate(outline) for end in (outline[i - 1], corner)]


def _box(scenario: Scenario) -> list[Vector]:
    """Return the edges of the box around the channels, and a line along the body's x axis."""
    places = np.array([channel.position for channel in scenario.channels])
    margin = np.maximum(_THINNEST_BOX * np.ptp(places, axis=0).max() - np.ptp(places, axis=0), 0.0)
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    corners = list(product(*zip(low.tolist(), high.tolist(), strict=True)))
    edges: list[Vector] = [
        (0.0,) * len(low),
        (_HEADING_LINE * float(high[0] - low[0]), *[0.0] * len(low[1:])),
    ]
    for i, corner in enumerate(corners):
        for bit in (1, 2, 4)[: len(low)]:
            if not i & bit:
                edges += [corner, corners[i | bit]]
    return edges
