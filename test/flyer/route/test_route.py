"""Routes are free, complete, short and repeatable, by a judge that shares no code with them."""

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.worlds import Case, make_world
from multichannel_ctrl.flyer.route import NoRouteError, Refusal, find_route, space
from multichannel_ctrl.model.world import World, read_obstacles
from multichannel_ctrl.model.zones import OccupancyMap

both = pytest.mark.parametrize("dimension", [2, 3])


def world_of(case):
    dimension = len(case.start)
    zones = (read_obstacles(part, dimension) for part in (case.obstacles, case.keep_in))
    return World(dimension, *zones)


def route_of(case, margin=0.1):
    route = find_route(world_of(case), case.start, case.goal, case.radius, margin)
    assert route.points[[0, -1]].tolist() == [case.start, case.goal]
    return route


def room(dimension, obstacles, start=(-2, 0, 0), goal=(2, 0, 0), radius=0.25, shift=0.0):
    """Return a room of 6 × 6 × 2 m with boxes in it, or its plan."""

    def zones(boxes):
        return [{"box": np.array(box)[:, :dimension] + shift} for box in boxes]

    track = np.array([start, goal], float)[:, :dimension] + shift
    return Case(radius, zones(obstacles), zones([[[-3, -3, -1], [3, 3, 1]]]), True, track)


def wall(*openings, half=0.1):
    """Return a wall across the room at x = 0, open between pairs of y."""
    ends = np.reshape([-3, *np.ravel(openings), 3], (-1, 2))
    return [[[-half, low, -1], [half, high, 1]] for low, high in ends]


@both
@pytest.mark.parametrize("seed", range(6))
def test_a_maze_is_crossed_by_the_middle_of_its_doors(dimension, seed):
    case = make_world(seed, dimension, 0.25, narrow=(2.04, 2.6))
    route = route_of(case)
    gap = case.least_gap(route.points, 0.02)
    assert gap >= 0.7 * min(case.least_gap(case.track, 0.02), 0.1)
    assert route.clearances.min() == pytest.approx(min(gap, 0.2), abs=1e-3)
    assert route.length <= 1.15 * np.linalg.norm(np.diff(case.track, axis=0), axis=1).sum()
    assert len(route.points) <= len(case.track) + 2


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_door_that_is_too_narrow_is_no_way(dimension, seed):
    with pytest.raises(NoRouteError, match="no way") as refusal:
        route_of(make_world(seed, dimension, 0.25, has_way=False))
    assert refusal.value.reason is Refusal.NO_WAY


@both
def test_a_way_through_rubble_is_found_wherever_a_fine_grid_has_one(dimension):
    rng, found = np.random.default_rng(0), 0
    axis = np.linspace(0, 2, 81 if dimension == 2 else 31)
    grid = np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), axis=-1)
    for _ in range(4):
        centres = rng.uniform(0, 2, (12 if dimension == 2 else 50, 1, dimension))
        rubble = [{"box": box} for box in centres + np.array([[-0.12], [0.12]])]
        keep_in = [{"box": [[0] * dimension, [2] * dimension]}]
        gaps = Case(0.16, rubble, keep_in, True, grid).gaps(grid.reshape(-1, dimension))
        parts = ndimage.label(gaps.reshape(grid.shape[:-1]) > 0.008)[0]
        free = grid[parts == np.bincount(parts[parts > 0]).argmax()]
        case = Case(0.16, rubble, keep_in, True, free[[0, -1]])
        route = route_of(case)
        assert case.least_gap(route.points) > 0.0
        found += len(route.points) > 2
    assert found >= 3


def test_a_long_search_looks_from_the_goal_s_side_and_goes_on(monkeypatch):
    monkeypatch.setattr(space, "PATIENCE", 8)
    case = make_world(1, 3, 0.25)
    assert case.least_gap(route_of(case).points, 0.02) > 0.0
    with pytest.raises(NoRouteError):
        route_of(room(3, [*wall((2.8, 2.9)), [[-2.0, 1, -0.2], [-1.5, 2, 0.2]]]))


@both
@pytest.mark.parametrize(("slack", "passes"), [(0.01, True), (-0.01, False)])
def test_a_ball_is_round_in_a_slanting_gap(dimension, slack, passes):
    half = 0.5 * (0.5 + slack) / np.sqrt(2)
    case = room(dimension, [[[-1, -3, -1], [-half, -half, 1]], [[half, half, -1], [1, 3, 1]]])
    if passes:
        assert case.least_gap(route_of(case).points, 0.002) > 0.0
    else:
        with pytest.raises(NoRouteError):
            route_of(case)


@both
@pytest.mark.parametrize("shift", [0.0, 4e5])
def test_a_wide_door_near_by_is_preferred_to_a_slit_and_keeps_the_margin(dimension, shift):
    case = room(dimension, wall((-0.26, 0.26), (0.8, 2.0)), shift=shift)
    route = route_of(case)
    assert route.clearances.min() >= 0.1 - 1e-6
    assert len(route.points) == 3
    assert route.length < 4.8


@both
def test_a_tight_door_does_not_cost_the_margin_elsewhere(dimension):
    pillar = [[1.9, 0.27, -1], [2.1, 0.5, 1]]
    case = room(dimension, [*wall((-0.27, 0.27)), pillar], goal=(2.6, 0, 0))
    points = np.linspace(*route_of(case).points[-2:], 100)
    assert case.gaps(points[points[:, 0] > 1.0]).min() >= 0.095


@both
def test_a_point_does_not_leak_through_a_thin_wall(dimension):
    case = room(dimension, wall((2.0, 2.05), half=0.001), radius=0.0)
    assert np.abs(route_of(case, margin=0.0).points[:, 1]).max() > 2.0


@both
def test_bad_ends_are_refused_with_the_reason(dimension):
    for ends, reason, words in [
        ({"goal": (0, 2, 0)}, Refusal.GOAL, "is in an obstacle"),
        ({"goal": (4, 0, 0)}, Refusal.GOAL, r"the goal \(4, 0.* is outside the keep-in zones"),
        ({"goal": (2.9, 0, 0)}, Refusal.GOAL, "0.1 m from the edge of the keep-in zones"),
    ]:
        with pytest.raises(NoRouteError, match=words) as refusal:
            route_of(room(dimension, wall((-1, 1)), **ends))
        assert refusal.value.reason is reason


@both
def test_a_body_is_led_out_of_an_overlap_and_up_to_a_wall(dimension):
    case = room(dimension, wall((-1, 1)), start=(-2.8, -2.8, 0), goal=(2.75, 2, 0))
    route = route_of(case)
    assert route.clearances[0] == pytest.approx(-0.05)
    assert np.linalg.norm(route.points[1] - route.points[0]) < 0.4
    assert case.gaps(route.points[1])[0] >= 0.099
    assert case.least_gap(route.points[1:]) >= -1e-9


@both
def test_a_goal_where_the_body_is_needs_no_detour(dimension):
    assert route_of(room(dimension, [], start=(2.75, 0, 0), goal=(2.75, 0, 0))).length == 0.0
    route = find_route(World(dimension), [0] * dimension, [1] * dimension, 0.3, 0.1)
    assert route.clearances == pytest.approx([0.2])


def test_a_map_is_crossed_the_same_way_whatever_was_asked_before():
    cells = np.zeros((300, 400), bool)
    cells[:280, 200] = cells[20:, 100] = True
    world = World(2, map=OccupancyMap.of(cells, 0.05, (0.0, 0.0, 0.0)))
    first = find_route(world, [2, 7], [12, 7], 0.3, 0.1)
    world.edges()
    assert (find_route(world, [2, 7], [12, 7], 0.3, 0.1).points == first.points).all()
    assert first.points[:, 1].min() < 0.7 < 14.3 < first.points[:, 1].max()
    assert first.clearances.min() >= 0.1 - 1e-9
