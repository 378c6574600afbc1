"""The MuJoCo model of a pushing scenario, as MJCF.

The object is a free body: convex prisms that fill its outline, on feet that spread its weight
evenly, as a flat underside does. A robot is a ball that slides in x and y and turns, at the
object's mid-height, so it meets an outline as a disc would.
"""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.mechanics import GRAVITY, friction_of, robots_of
from multichannel_ctrl.pushing.contact.motion import Points, as_points, coordinates

_ROWS = 4  # Of feet, along the object. Twelve feet give a smooth limit surface.
_COLUMNS = 3
_SOLID = 'contype="1" conaffinity="1" solref="0.008 1"'
_PANEL = 0.1  # Half the thickness of a wall's face, in robot radii: more than a step's way.
_DETAIL = 0.03  # Robot radii: finer detail of a wall is left out, so that it has few faces.


def robot_mass(scenario: Scenario) -> float:
    """Return a mass that leaves a robot most of its force when it accelerates as stated."""
    robots = robots_of(scenario)
    return robots.max_force / (5.0 * robots.max_acceleration)


def world_xml(scenario: Scenario, timestep: float, walls: shapely.Geometry) -> str:
    """Return the model, with the object's free joint first and then each robot's x, y and yaw."""
    robots, shape, secrets = robots_of(scenario), Footprint(scenario.body), scenario.simulation
    x, y, yaw = shape.centered(scenario.start)
    mass = scenario.body.mass * secrets.mass_scale
    floor = (scenario.body.friction or 0.0) * secrets.friction_scale
    points = _interior(shape)
    supports = _feet(points, friction_of(scenario)[1])
    # The centre of mass is low, so that a push does not tip the object.
    base = shapely.MultiPoint(coordinates(supports)).convex_hull.exterior
    height = min(0.04 * shape.reach, 0.25 * base.distance(shapely.Point(0, 0)) / max(floor, 0.5))
    inertia = scenario.body.inertia
    if not isinstance(inertia, int | float):
        inertia = scenario.body.mass * float(np.mean(np.abs(points) ** 2))
    inertias = inertia * secrets.mass_scale * np.array([0.6, 0.6, 1.0])

    own = convex_pieces(shape.corners)
    meshes = [
        f'<mesh name="m{index}" vertex="'
        + _text([(*corner, z) for corner in coordinates(piece) for z in (-height, robots.radius)])
        + '"/>'
        for index, piece in enumerate(own)
    ]
    prisms = [f'<geom type="mesh" mesh="m{index}"/>' for index in range(len(meshes))]
    feet = [
        f'<geom size="{height}" pos="{foot.real} {foot.imag} 0" contype="2" conaffinity="0"/>'
        for foot in supports
    ]
    ball = (
        f'<body><joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 1 0"/>'
        f'<joint type="hinge" axis="0 0 1"/>'
        f'<geom size="{robots.radius}" pos="0 0 {height}" mass="{robot_mass(scenario)}"/></body>'
    )
    return f"""<mujoco>
<compiler angle="radian"/>
<option timestep="{timestep}" gravity="0 0 {-GRAVITY}" cone="elliptic" impratio="10"/>
<default><geom {_SOLID} friction="{robots.friction}"/></default>
<asset>{"".join(meshes)}</asset>
<worldbody>
  <geom type="plane" size="0 0 1" contype="0" conaffinity="2" priority="1" friction="{floor}"
        solref="0.02 1"/>
  <body pos="{x} {y} {height}" euler="0 0 {yaw}">
    <freejoint/><inertial pos="0 0 0" mass="{mass}" diaginertia="{_text(inertias)}"/>
    {"".join(prisms + feet)}
  </body>
  {ball * robots.count}
  <body pos="0 0 {height}">{"".join(_panels(walls, robots.radius))}</body>
</worldbody>
</mujoco>"""


def _panels(walls: shapely.Geometry, radius: float) -> list[str]:
    """Return a thin box just inside each edge of the walls."""
    panels, depth = [], _PANEL * radius
    for part in shapely.get_parts(walls):
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)) if part.area else ():
            corners = as_points(ring.simplify(_DETAIL * radius).coords)
            for start, side in zip(corners[:-1].tolist(), np.diff(corners).tolist(), strict=True):
                center = start + side / 2.0 + 1j * depth * side / abs(side)
                panels.append(
                    f'<geom type="box" size="{abs(side) / 2.0} {depth} {radius}" '
                    f'pos="{center.real} {center.imag} 0" euler="0 0 {np.angle(side)}"/>'
                )
    return panels


def convex_pieces(corners: Points) -> list[Points]:
    """Split a simple polygon, by cutting from a reflex corner to the nearest that it can see."""
    outline = shapely.Polygon(coordinates(corners))
    if not outline.exterior.is_ccw:
        corners = corners[::-1]
    edges = np.roll(corners, -1) - corners
    bends = np.angle(edges / np.roll(edges, 1))
    if bends.min() > -1e-6:
        return [corners]
    corners = np.roll(corners, -int(bends.argmin()))
    cuts = {
        other: line.length
        for other in range(2, len(corners) - 1)
        for line in [shapely.LineString(coordinates(corners[[0, other]]))]
        if line.relate_pattern(outline, "1FF******")
    }
    for other in sorted(cuts, key=cuts.__getitem__):
        parts = corners[: other + 1], np.append(corners[other:], corners[0])
        if min(shapely.Polygon(coordinates(part)).area for part in parts) > 1e-9 * outline.area:
            break
    return convex_pieces(parts[0]) + convex_pieces(parts[1])


def _interior(shape: Footprint) -> Points:
    """Return a fine, even grid of points inside the outline."""
    left, bottom, right, top = shape.polygon.bounds
    shares = (np.arange(120) + 0.5) / 120
    grid = (
        left + (right - left) * shares[:, None] + 1j * (bottom + (top - bottom) * shares)
    ).ravel()
    return np.asarray(grid[shapely.contains_xy(shape.polygon, grid.real, grid.imag)])


def _feet(points: Points, friction_radius: float) -> Points:
    """Return the centres of equal shares of the area, in rows across its long axis.

    They are moved to lie round the centre of mass, at the friction radius on average.
    """
    points = points - points.mean()
    axis = np.exp(0.5j * np.angle(np.square(points).sum()))
    parts = [points]
    for count, across in ((_ROWS, axis), (_COLUMNS, 1j * axis)):
        ordered = [part[np.argsort((part / across).real, kind="stable")] for part in parts]
        parts = [share for part in ordered for share in np.array_split(part, count)]
    feet = np.array([part.mean() for part in parts])
    return np.asarray(feet * friction_radius / np.abs(feet).mean())


def _text(numbers: ArrayLike) -> str:
    return " ".join(map(repr, np.ravel(numbers).tolist()))
