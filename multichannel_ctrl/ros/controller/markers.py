"""What RViz shows: the body, its goal, path, plan and forces, the zones, robots and agents."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import product
from math import cos, dist, sin
from time import monotonic
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from multichannel_ctrl.flyer.agents.hull import Hull
from multichannel_ctrl.model.scenario import Robots, Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.ros.geometry import in_space, seconds, to_point, write_pose
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.switching.controller import Agent, Command
from multichannel_ctrl.switching.modes import AgentState

_PATH_POINTS = 300  # Some body lengths of trail, in a message that stays small.

# As shares of the body's size, so that a cubesat and a crate look alike.
_TRAIL_SPACING = 0.02
_LINE_WIDTH = 0.015
_SHORTEST_ARROW = 0.1
_ARROW_AT_LIMIT = 0.5  # Added to the shortest.
_THINNEST_BOX = 0.1
_HEADING_LINE = 0.7
_TEXT_HEIGHT = 0.25

_ARROW_HEAD = 3.0  # Line widths.
_NOSE = 1.5  # Of a robot's radius, so that its heading shows outside its ball.
_FEW_ZONE_POINTS = 500  # More would take milliseconds from control in every message.
_ZONE_SECONDS = 3.0  # Then an RViz that has just started waits this long for them.
_COLORS = {
    "body": (0.2, 0.5, 0.9),
    "goal": (0.2, 0.8, 0.3),
    "path": (0.9, 0.9, 0.9),
    "forces": (1.0, 0.35, 0.1),
    "robots": (1.0, 0.75, 0.1),
    "plans": (1.0, 0.75, 0.1),
    "obstacles": (0.6, 0.6, 0.6),
    "keep_in": (0.3, 0.7, 0.7),
    "plan": (0.2, 0.8, 0.3),
    "arrival": (0.9, 0.9, 0.9),
    "headings": (0.9, 0.9, 0.9),
    "agents": (1.0, 0.75, 0.1),
    "arms": (1.0, 0.75, 0.1),
}
_AGENT_COLORS = {
    AgentState.ATTACHED: (1.0, 0.35, 0.1),
    AgentState.ATTACHING: (1.0, 0.75, 0.1),
    AgentState.TRAVELLING: (0.9, 0.9, 0.9),
    AgentState.FAILED: (0.35, 0.35, 0.35),
}


class Snapshot(NamedTuple):
    """What is drawn. ``command`` is None while no force is commanded."""

    time: float
    state: State
    goal: Vector
    command: Command | None
    plan: Path
    world: World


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
        self._agent_radius = Hull(scenario).agent_radius if scenario.agents else 0.0
        self._trail: deque[Point] = deque(maxlen=_PATH_POINTS)
        self._last: Vector = ()
        self._frame = ""
        self._world: World | None = None
        self._zones: list[Marker] = []
        self._zones_due = 0.0
        self.paths: Sequence[Sequence[Vector]] = ()

    def update(self, frame: str, snapshot: Snapshot) -> None:
        """Draw a snapshot."""
        pose, command = snapshot.state.pose, snapshot.command
        position = in_space(pose)[0]
        if not self._last or dist(position, self._last) > _TRAIL_SPACING * self._size:
            self._trail += _points([position])
            self._last = position
        if not self._publisher.get_subscription_count():
            return
        self._frame = frame
        markers = [
            self._marker("body", Marker.LINE_LIST, self._body, pose),
            self._marker("goal", Marker.LINE_LIST, self._body, snapshot.goal),
            self._marker("path", Marker.LINE_STRIP, [*self._trail, *_points([position])]),
            *self._forces(pose, command),
            *self._plan(snapshot),
            *self._draw_zones(snapshot.world),
        ]
        if robots := self._scenario.robots:
            markers += self._robots(snapshot.state.robots, robots)
        if self._scenario.agents:
            markers += self._agents(pose, command.agents if command else ())
        self._publisher.publish(MarkerArray(markers=markers))

    def _plan(self, snapshot: Snapshot) -> list[Marker]:
        """Return the plan's line, and over the goal the time that is left."""
        poses = snapshot.plan.poses
        left = (
            seconds(poses[-1].header.stamp) - snapshot.time if poses and snapshot.command else 0.0
        )
        ahead = [each.pose.position for each in poses] if left > 0.0 else []
        text = self._marker("arrival", Marker.TEXT_VIEW_FACING, [], snapshot.goal)
        text.action, text.text = Marker.ADD if ahead else Marker.DELETE, f"in {left:.1f} s"
        text.scale.z = _TEXT_HEIGHT * self._size
        text.pose.position.z += text.scale.z
        return [self._marker("plan", Marker.LINE_STRIP, ahead), text]

    def _draw_zones(self, world: World) -> list[Marker]:
        """Return the zones. Many are sent only now and then, since RViz keeps them."""
        if world is not self._world:
            self._world, self._zones_due = world, 0.0
            self._zones = []
            for part in ("obstacles", "keep_in"):
                ends = world.wireframe(part).reshape(-1, world.dimension).tolist()
                self._zones.append(self._marker(part, Marker.LINE_LIST, _points(ends)))
        if sum(len(marker.points) for marker in self._zones) > _FEW_ZONE_POINTS:
            if monotonic() < self._zones_due:
                return []
            self._zones_due = monotonic() + _ZONE_SECONDS
        return self._zones

    def _robots(self, places: Sequence[Vector], robots: Robots) -> list[Marker]:
        discs = self._balls("robots", [place[:2] for place in places], robots.radius)
        legs = (end for path in self.paths for end in _edges([at[:2] for at in path])[2:])
        markers = [discs, self._marker("plans", Marker.LINE_LIST, _points(legs))]
        if robots.drive == "differential":
            reach = _NOSE * robots.radius
            noses = [
                end
                for x, y, yaw in places
                for end in ((x, y), (x + reach * cos(yaw), y + reach * sin(yaw)))
            ]
            markers.append(self._marker("headings", Marker.LINE_LIST, _points(noses)))
        return markers

    def _agents(self, pose: Vector, agents: Sequence[Agent]) -> list[Marker]:
        """Return a ball for each agent, coloured by its state, and an arm to the channel held."""
        balls = self._balls(
            "agents", [agent.position for agent in agents], self._agent_radius, pose
        )
        balls.colors = [_color(_AGENT_COLORS[agent.state]) for agent in agents]
        arms = [
            end
            for agent in agents
            if agent.state in (AgentState.ATTACHED, AgentState.ATTACHING)
            for end in (agent.position, self._scenario.channels[agent.channel].position)
        ]
        return [balls, self._marker("arms", Marker.LINE_LIST, _points(arms), pose)]

    def _balls(self, name: str, places: list[Vector], radius: float, pose: Vector = ()) -> Marker:
        marker = self._marker(name, Marker.SPHERE_LIST, _points(places), pose)
        marker.scale.x = marker.scale.y = marker.scale.z = 2.0 * radius
        return marker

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
        marker = Marker(ns=name, type=kind, points=points)
        marker.action = Marker.ADD if points else Marker.DELETE
        marker.header.frame_id = self._frame
        marker.color = _color(_COLORS[name])
        marker.scale.x = _LINE_WIDTH * self._size
        if pose:
            write_pose(marker.pose, pose)
        return marker


def _points(places: Iterable[Vector]) -> list[Point]:
    return list(map(to_point, places))


def _color(color: Vector) -> ColorRGBA:
    return ColorRGBA(r=color[0], g=color[1], b=color[2], a=1.0)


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
