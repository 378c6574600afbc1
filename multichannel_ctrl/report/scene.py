"""A run as frames of shapes: the one source of the page's animation, the GIF and the stills."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World
from multichannel_ctrl.report import scenery, shapes, style
from multichannel_ctrl.report.movers import AgentShapes, RobotShapes
from multichannel_ctrl.report.run import Run, Sample, latest
from multichannel_ctrl.report.shapes import Item, Pen, Shape, spatial
from multichannel_ctrl.report.verdict import measure
from multichannel_ctrl.switching.modes import Mode

TRAIL = Pen("line", style.BLUE, 1.2)
_PLAN = Pen("line", style.GREEN, 1.2, dashed=True)
_PATH = Pen("line", style.INK, 1.2, dashed=True)

_NAMED_CHANNELS = 8
_ITEMS_ALWAYS = 5  # The body, its goal, its plan, the robots' paths and the walls.
_MAX_ARROWS = 24
_MAX_ITEMS = 15_000
_ARROW = 0.55  # The longest arrow, in body sizes.


class Frame(NamedTuple):
    """One instant.

    Attributes:
        position: The body's. The frames' positions make its trail.
        guides: The goal, the plan and the robots' paths.
        actuators: The robots or agents, and the forces.
    """

    time: float
    caption: str
    position: Array
    body: Item
    guides: list[Item]
    actuators: list[Item]
    walls: Item = Item([])

    @property
    def others(self) -> list[Item]:
        """All that moves but the body, in the order in which it is painted."""
        return self.guides + self.actuators


class Scene(NamedTuple):
    """An animation.

    Attributes:
        background: What never moves: the grid, and obstacles unknown to the controller.
        extent: Points of shape (n, 3) that every view must hold.
        reach: How far the body and its arrows extend from its origin.
        grid: The spacing of the grid, in words.
    """

    planar: bool
    background: list[Shape]
    frames: list[Frame]
    extent: Array
    reach: float
    grid: str

    @property
    def view(self) -> tuple[float, float]:
        """The view to start from."""
        return shapes.TOP if self.planar else shapes.OBLIQUE


def make_scene(run: Run) -> Scene:
    """Return a run's animation, with fewer frames where each has many things in it."""
    scenario, stage, first = run.scenario, _Stage(run), run.samples[0]
    movers = len(first.robots) + len(first.agents)
    items = min(scenario.active_channels, _MAX_ARROWS) + movers + _ITEMS_ALWAYS
    count = min(len(run.samples), _MAX_ITEMS // items)
    chosen = np.linspace(0, len(run.samples) - 1, count).round().astype(int)
    frames = [stage.frame(run.samples[index]) for index in chosen]
    moving = [item for frame in frames for item in (frame.body, *frame.others)]
    points = np.vstack([shape.points for item in moving for shape in item.placed()])
    extent = scenery.view_extent(points, run.worlds[-1][1])
    background, spacing = scenery.grid(extent, scenario.planar)
    unlisted = World(2, scenario.simulation.unlisted_obstacles)
    background += scenery.walls(unlisted, extent, style.RED)
    walls = cache(lambda world: Item(scenery.walls(world, extent)))
    frames = [frame._replace(walls=walls(latest(run.worlds, frame.time))) for frame in frames]
    return Scene(scenario.planar, background, frames, extent, stage.reach, measure(spacing, "m"))


class _Stage:
    """Makes frames that share the shapes which only move."""

    def __init__(self, run: Run) -> None:
        self._run = run
        scenario = run.scenario
        faces = shapes.body_faces(scenario)
        self._size = shapes.body_size(faces)
        self.reach = float(np.linalg.norm(np.vstack(faces), axis=1).max()) + _ARROW * self._size
        self._body = shapes.body_shapes(scenario, style.BLUE)
        self._goal = shapes.body_shapes(scenario, style.GREEN, ghost=True)
        self._positions, self._directions = shapes.channel_geometry(scenario)
        self._robots = scenario.robots and RobotShapes(scenario, scenario.robots)
        self._agents = scenario.agents and AgentShapes(run)
        self._lines: dict[int, Item] = {}

    def frame(self, sample: Sample) -> Frame:
        """Return all that moves at one row."""
        run, body = self._run, _place(self._body, sample.pose)
        mode = latest(run.modes, sample.time) or Mode.ACTING
        numbers = ", ".join(str(channel + 1) for channel in sample.active[:_NAMED_CHANNELS])
        numbers += ", …" * (len(sample.active) > _NAMED_CHANNELS)
        caption = f"{mode} · channel{'s' * (len(sample.active) != 1)} {numbers or 'none'}"
        guides = [_place(self._goal, sample.goal)]
        plan = latest(run.plans, sample.time)
        if plan and plan["poses"] and mode not in (Mode.RESTING, Mode.STOPPED):
            axes = 2 if run.scenario.planar else 3
            guides.append(self._once(plan, _PLAN, [[pose[:axes] for pose in plan["poses"]]]))
            if sample.time < plan["times"][-1]:
                caption += f" · due at {plan['times'][-1]:.1f} s"
        if mode == Mode.TRAVELLING and (paths := latest(run.paths, sample.time)):
            guides.append(self._once(paths, _PATH, paths))
        actuators = self._robots.at(sample) if self._robots else []
        if self._agents:
            actuators += self._agents.at(sample, body)
        actuators.append(Item(body._replace(shapes=self._arrows(sample.forces)).placed()))
        assert body.offset is not None
        return Frame(sample.time, caption, body.offset, body, guides, actuators)

    def _once(self, note: object, pen: Pen, lines: list[Any]) -> Item:
        """Return a note's lines as one item for all frames, so that the page holds it once."""
        if id(note) not in self._lines:
            drawn = [Shape(pen, spatial(line)) for line in lines if len(line) > 1]
            self._lines[id(note)] = Item(drawn)
        return self._lines[id(note)]

    def _arrows(self, forces: Array) -> list[Shape]:
        """Return the forces in the body frame. Length grows as √u, so that small ones show."""
        arrows = []
        largest = max(self._run.summary.largest_force, np.abs(forces).max())
        for channel in np.argsort(-np.abs(forces))[:_MAX_ARROWS].tolist():
            if abs(force := forces[channel]) > 0.0:
                length = _ARROW * self._size * (0.2 + 0.8 * np.sqrt(abs(force) / largest))
                step = np.sign(force) * length * self._directions[channel]
                point = self._positions[channel]
                pen = Pen("arrow", style.channel_colour(channel), 2.5)
                if self._robots or self._agents:  # One stands where the arrow's tail would be.
                    arrows.append(Shape(pen, np.array([point, point + 0.7 * step])))
                else:
                    arrows.append(Shape(pen, np.array([point - step, point]), str(channel + 1)))
        return arrows


def _place(group: list[Shape], pose: Array) -> Item:
    if len(pose) == 3:
        return Item(group, spatial(pose[:2]), Rotation.from_rotvec([0, 0, pose[2]]).as_matrix())
    return Item(group, pose[:3], Rotation.from_quat(pose[3:]).as_matrix())
