"""A run as frames of shapes: the one source of the page's animation, the GIF and the stills."""

from bisect import bisect_right
from math import floor, log10
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.zones import outlines
from multichannel_ctrl.report import shapes, style
from multichannel_ctrl.report.run import Run, Sample
from multichannel_ctrl.report.shapes import Item, Pen, Shape, spatial
from multichannel_ctrl.report.verdict import measure

TRAIL = Pen("line", style.BLUE, 1.2)

_MAX_ARROWS = 24
_MAX_ITEMS = 15_000
_ARROW = 0.55  # The longest arrow, in body sizes.


class Frame(NamedTuple):
    """One instant. ``position`` is the body's, and the frames' positions make its trail."""

    time: float
    caption: str
    position: Array
    body: Item
    others: list[Item]


class Scene(NamedTuple):
    """An animation.

    Attributes:
        background: What never moves: the grid and the obstacles.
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
    scenario, stage = run.scenario, _Stage(run)
    items = min(scenario.active_channels, _MAX_ARROWS) + len(run.samples[0].robots) + 3
    count = min(len(run.samples), _MAX_ITEMS // items)
    chosen = np.linspace(0, len(run.samples) - 1, count).round().astype(int)
    frames = [stage.frame(run.samples[index]) for index in chosen]
    wall = Pen("area", style.MUTED, 1.0, 0.45)
    obstacles = [
        Shape(wall, shapes.simplified([*one, one[0]])[:-1]) for one in outlines(scenario.obstacles)
    ]
    drawn = [
        shape for frame in frames for item in (frame.body, *frame.others) for shape in item.placed()
    ]
    points = np.vstack([shape.points for shape in drawn + obstacles])
    # The outermost points in many directions stand for all the rest.
    directions = np.array(np.meshgrid(*[(-1.0, -0.5, 0.0, 0.5, 1.0)] * 3)).reshape(3, -1).T
    extent = points[np.unique([(points @ direction).argmax() for direction in directions])]
    grid, spacing = _grid(extent, scenario.planar)
    return Scene(
        scenario.planar, grid + obstacles, frames, extent, stage.reach, measure(spacing, "m")
    )


def _grid(extent: Array, planar: bool) -> tuple[list[Shape], float]:
    """Return the lines of a floor under everything, and their round spacing."""
    low, high = extent.min(axis=0), extent.max(axis=0)
    size = (high - low).max()
    decade = 10.0 ** floor(log10(size / 8.0))
    spacing = next(decade * step for step in (1, 2, 5, 10) if decade * step >= size / 8.0)
    beyond = 2.0 * size if planar else 0.0  # A planar grid fills a view of any shape.
    xs, ys = (
        spacing * np.arange((low[i] - beyond) // spacing, (high[i] + beyond) // spacing + 2)
        for i in range(2)
    )
    lines = [[(x, ys[0], low[2]), (x, ys[-1], low[2])] for x in xs]
    lines += [[(xs[0], y, low[2]), (xs[-1], y, low[2])] for y in ys]
    return [Shape(Pen("line", style.FAINT, 1.0), np.array(line)) for line in lines], spacing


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
        self._robots, self._failed_robots = (
            [
                [Shape(Pen("area", colour, 1.0, 0.85), shapes.disc(robots.radius), str(number + 1))]
                for robots in ([scenario.robots] if scenario.robots else [])
                for number in range(robots.count)
            ]
            for colour in (style.INK, style.RED)
        )
        self._paths: dict[int, Item] = {}

    def frame(self, sample: Sample) -> Frame:
        """Return all that is seen at one row."""
        run, body = self._run, _place(self._body, sample.pose)
        changes = bisect_right(run.modes, sample.time, key=lambda change: change[0])
        mode = run.modes[changes - 1][1] if changes else "acting"
        others = [_place(self._goal, sample.goal)]
        plans = bisect_right(run.paths, sample.time, key=lambda plan: plan[0])
        if mode == "travelling" and plans:
            others.append(self._plan(plans - 1))
        failed = {one.robot for one in run.scenario.simulation.failures if one.time <= sample.time}
        others += [
            Item((self._failed_robots if robot in failed else self._robots)[robot], spatial(place))
            for robot, place in enumerate(sample.robots)
            if np.isfinite(place).all()
        ]
        others.append(Item(body._replace(shapes=self._arrows(sample.forces)).placed()))
        numbers = ", ".join(str(channel + 1) for channel in sample.active[:8])
        numbers += ", …" * (len(sample.active) > 8)
        caption = f"{mode} · channel{'s' * (len(sample.active) != 1)} {numbers or 'none'}"
        assert body.offset is not None
        return Frame(sample.time, caption, body.offset, body, others)

    def _plan(self, index: int) -> Item:
        if index not in self._paths:
            pen = Pen("line", style.INK, 1.2, dashed=True)
            paths = [path for path in self._run.paths[index][1] if len(path) > 1]
            self._paths[index] = Item([Shape(pen, shapes.simplified(path)) for path in paths])
        return self._paths[index]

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
                if self._robots:  # The robot stands where the arrow's tail would be.
                    arrows.append(Shape(pen, np.array([point, point + 0.7 * step])))
                else:
                    arrows.append(Shape(pen, np.array([point - step, point]), str(channel + 1)))
        return arrows


def _place(group: list[Shape], pose: Array) -> Item:
    if len(pose) == 3:
        return Item(group, spatial(pose[:2]), Rotation.from_rotvec([0, 0, pose[2]]).as_matrix())
    return Item(group, pose[:3], Rotation.from_quat(pose[3:]).as_matrix())
