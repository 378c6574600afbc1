"""Clearances agree with brute force, seams are open, and a world survives packing."""

import subprocess
import sys

import numpy as np
import pytest
import shapely

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.world import World, cells, read_obstacles
from multichannel_ctrl.model.zones import Box, OccupancyMap


def boxes(corners):
    return read_obstacles([{"box": pair} for pair in corners], len(corners[0][0]))


def scattered(rng, count, dimension, size):
    lower = rng.uniform(0, 8, (count, dimension))
    return np.stack([lower, lower + rng.uniform(0.1, size, lower.shape)], axis=1)


def speckled_map(rng, yaw=0.4):
    return OccupancyMap.of(rng.random((150, 270)) < 0.002, 0.05, (-1.0, -2.0, yaw))


def test_clearance_of_boxes_is_exact_for_points_and_segments():
    rng = np.random.default_rng(0)
    corners = scattered(rng, 150, 3, 1.0)
    world = World(3, boxes(corners))
    starts = rng.uniform(0, 9, (60, 3))
    ends = starts + rng.normal(size=(60, 3)) * (rng.random((60, 3)) < 0.7)
    points = np.linspace(starts, ends, 200)[:, :, None]
    brute = np.linalg.norm(points - points.clip(corners[:, 0], corners[:, 1]), axis=-1).min(axis=-1)
    assert world.clearance(points[:, :, 0]) == pytest.approx(brute)
    found = world.segment_clearance(starts, ends)
    assert (found <= brute.min(axis=0) + 1e-12).all()
    assert found == pytest.approx(brute.min(axis=0), abs=5e-3)
    assert world.segment_clearance(starts, ends, 0.3) == pytest.approx(np.minimum(found, 0.3))


@pytest.mark.parametrize("dimension", [2, 3])
def test_free_space_is_the_union_of_the_keep_in_zones(dimension):
    rng = np.random.default_rng(1)
    corners = scattered(rng, 25, dimension, 4.0)
    world = World(dimension, keep_in=boxes(corners))

    def inside(points):
        points = points[..., None, :]
        return ((points > corners[:, 0]) & (points < corners[:, 1])).all(axis=-1).any(axis=-1)

    points = rng.uniform(0, 10, (500, dimension))
    clearance = world.clearance(points)
    assert ((clearance > 0) == inside(points)).all()
    rays = rng.normal(size=(400, 1, dimension))
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    points, clearance = points[clearance > 0.1], clearance[clearance > 0.1, None]
    assert inside(points + 0.99 * clearance * rays).all()
    assert (~inside(points + 1.1 * clearance * rays)).any(axis=0).mean() > 0.9


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("gap", "is_open"), [(-0.2, 1), (0, 1), (1e-15, 1), (5e-5, 1), (0.002, 0)])
def test_a_ball_passes_between_zones_that_touch(dimension, gap, is_open):
    rooms = [[[-2, -1, -1], [0.3, 1, 1]], [[0.3 + gap, -0.5, -0.5], [2, 0.5, 0.5]]]
    world = World(dimension, keep_in=boxes(np.array(rooms)[..., :dimension]))
    clearance = world.segment_clearance([-1, 0, 0][:dimension], [1, 0, 0][:dimension])
    assert clearance == pytest.approx(0.5 * is_open)


def test_a_plane_measures_the_same_as_its_solid_shape():
    rng = np.random.default_rng(2)
    room = read_obstacles([[(-3, -3), (12, -1), (11, 9), (4, 6), (-2, 9)]], 2)
    world = World(2, boxes(scattered(rng, 12, 2, 1.0)), room, speckled_map(rng))
    starts = rng.uniform(-3, 11, (400, 2))
    ends = starts + 0.4 * rng.normal(size=starts.shape) * (rng.random((400, 1)) < 0.9)
    solid = world.solid([-20, -20], [30, 30])
    assert world.clearance(starts) == pytest.approx(solid.distance(shapely.points(starts)))
    expected = solid.distance(shapely.linestrings(np.stack([starts, ends], axis=1)))
    assert 50 < np.count_nonzero(expected) < 350
    assert world.segment_clearance(starts, ends) == pytest.approx(expected)
    assert world.segment_clearance(starts, ends, 0.2) == pytest.approx(np.minimum(expected, 0.2))
    part = world.solid([1, 1], [4, 3])
    assert part.symmetric_difference(solid & shapely.box(1, 1, 4, 3)).area < 1e-9
    drawn = shapely.multilinestrings(world.edges())
    rim = shapely.points(shapely.get_coordinates(solid))
    assert np.sort(drawn.distance(rim))[:-5].max() < 1e-9  # All but the window's own ring.


def test_a_map_has_its_first_row_lowest_and_is_walled_at_its_rim():
    grid = np.zeros((4, 6), bool)
    grid[0, 5] = True
    world = World(2, map=OccupancyMap.of(grid, 1.0, (10.0, 0.0, np.pi / 2)))
    assert world.clearance([[9.5, 5.5], [8, 2], [9.2, 4.7], [11, 2]]) == pytest.approx(
        [0, 2, 0.3, 0]
    )
    assert np.array(world.bounds) == pytest.approx(np.array([[6, 0], [10, 6]]))


def test_only_the_tiles_that_are_asked_for_become_geometry():
    grid = OccupancyMap.of(np.zeros((3000, 3000), bool), 0.05, (0.0, 0.0, 0.0))
    assert World(2, map=grid).segment_clearance([70, 70], [75, 70], 1.0) == 1.0
    assert 1 <= len(cells.blocked(grid)._edges) <= 6


def test_what_is_in_the_way_is_named():
    world = World(2, boxes([[[7, 7], [8, 8]], [[1, 1], [2, 2]]]), boxes([[[0, 0], [9, 9]]]))
    assert world.blocker([1.5, 1.5]) == "in an obstacle"
    assert world.blocker([-1, 1]) == "outside the keep-in zones"
    assert world.blocker([2.1, 1.5], 0.3).startswith("0.1 m from an obstacle")
    assert world.blocker([4, 4], 0.3) == ""
    shapes = shapely.box([1.5, -1, 2], 1.5, [3, 0.5, 3], 3)
    assert [world.overlapped(shape) for shape in shapes] == ["obstacles[2]", "keep_in", ""]


def test_a_world_survives_packing():
    rng = np.random.default_rng(3)
    planar, spatial = boxes(scattered(rng, 5, 2, 1)), boxes(scattered(rng, 5, 3, 1))
    for world in World(2), World(2, planar, planar[:2], speckled_map(rng)), World(3, (), spatial):
        floats = world.pack()
        assert all(type(value) is float for value in floats)
        assert World.unpack(np.array(floats)) == world
        with pytest.raises(InputError, match="not a packed world"):
            World.unpack(floats[:-1])


def test_obstacles_are_read_in_every_form():
    square = ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0))
    forms = [square, {"box": [[1, 0], [0, 1]]}, {"outline": np.array([*square, square[0]])[::-1]}]
    for outline in read_obstacles(forms, 2):
        assert shapely.Polygon(outline).equals(shapely.Polygon(square))
        assert shapely.LinearRing(outline).is_ccw
    box = Box((0.0, 1.0, 2.0), (3.0, 4.0, 5.0))
    assert read_obstacles([box, {"box": [[3, 1, 5], [0, 4, 2]]}], 3) == (box, box)
    assert World(3, (box,)).wireframe("obstacles").shape == (12, 2, 3)
    assert World(3, (box,)).with_obstacles([]).empty


@pytest.mark.parametrize(
    ("entries", "dimension", "words"),
    [
        (None, 2, "expected a list"),
        ({"box": [[0, 0], [1, 1]]}, 2, "expected a list"),
        ([{"circle": 1}], 2, r"obstacles\[1\]: got the keys \['circle'\]"),
        ([{"box": [[0, 0], [1, 1]]}], 3, "3 numbers for a spatial body"),
        ([{"box": [[0, 0], [1, 0]]}], 2, "both corners have y = 0"),
        ([{"box": [[0, 0], [1, 1], [2, 2]]}], 2, "two opposite"),
        ([{"box": [[0, 0], [1, np.nan]]}], 2, "finite"),
        ([{"box": [[0, 0], [1, 1e300]]}], 2, "at most"),
        ([{"outline": [[0, 0], [1, 0], [0, 1]]}], 3, "give a spatial body a box"),
        ([{"outline": [[0, 0], [1, 1], [2, 2]]}], 2, "no area"),
        ([{"outline": [[0, 0], [1, 1], [1, 0], [0, 1]]}], 2, "crosses"),
        ([[0, 0], [1, 0], [0, 1]], 2, "a list of corners"),
    ],
)
def test_bad_obstacles_are_refused_by_name(entries, dimension, words):
    with pytest.raises(InputError, match=words):
        read_obstacles(entries, dimension)


def test_an_empty_world_needs_neither_shapely_nor_scipy():
    code = (
        "import sys; from multichannel_ctrl.model.world import World;"
        "world = World.unpack(World(2).with_obstacles([]).pack());"
        "assert world.segment_clearance([0, 0], [1, 1], 2) == 2 and not len(world.edges());"
        "assert not {'shapely', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
