import numpy as np
import pytest
import shapely

from benchmarks.push_lab_cases import block, lab, with_secrets
from benchmarks.push_scale import building, dense_outline, squares
from multichannel_ctrl import State, make_controller
from multichannel_ctrl.errors import InputError, ScenarioError
from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import Noise, Radio
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.route.field import DistanceField
from multichannel_ctrl.sim.loop import ticks


def ideal(scenario):
    return with_secrets(scenario, physics="ideal", radio=Radio(), noise=Noise())


def grid(*blocked):
    """Return a map of 12 m square round the origin, with some rectangles blocked."""
    cells = np.zeros((120, 120), bool)
    for left, bottom, right, top in np.rint(10 * (np.reshape(blocked, (-1, 4)) + 6)).astype(int):
        cells[bottom:top, left:right] = True
    return OccupancyMap.of(cells, 0.1, (-6.0, -6.0, 0.0))


def least_clearance(run, world, since=0.0):
    log = [tick for tick in run.log if tick.time >= since]
    poses = np.array([tick.state.pose for tick in log])
    corners = (
        poses[:, :1]
        + 1j * poses[:, 1:2]
        + np.exp(1j * poses[:, 2:]) * (np.array(lab().body.outline) @ [1, 1j])
    )
    corners = np.stack([corners.real, corners.imag], axis=-1)
    robots = np.array([tick.state.robots for tick in log])[..., :2]
    edges = world.segment_clearance(corners, np.roll(corners, 1, axis=1), 0.5)
    return min(edges.min(), world.clearance(robots, 0.5).min() - 0.17)


def test_the_field_is_the_distance_to_within_half_a_cell():
    world = World(2, (block(0, 0, 1, 0.5), ((2, 2), (3, 2.2), (2.4, 3))), (block(-40, -2, 5, 5),))
    points, field = (
        np.random.default_rng(0).uniform(-2, 5, (2000, 2)),
        DistanceField(world, 0.04, 1),
    )
    for shift in (0, -35):
        moved = np.add(points, [shift, 0])
        exact, found = world.clearance(moved, 1.0), field(moved @ [1, 1j])
        assert np.maximum(found, 0) == pytest.approx(exact, abs=0.02)


def test_through_the_rooms_of_a_map(needs_mujoco, trial):
    scenario = building(20, rooms_on=1)
    run = trial(scenario)
    assert run.went_well
    assert least_clearance(run, World.of(scenario)) > 0


@pytest.mark.parametrize("make", [lambda: squares(1000), lambda: building(150, rooms_on=1)])
def test_planning_looks_only_at_what_is_near_the_way(monkeypatch, make):
    scenario, windows, solid = complete(ideal(make())), [], World.solid
    monkeypatch.setattr(World, "solid", lambda *args: windows.append(args[1:]) or solid(*args))
    state = State(scenario.start, None, scenario.robots.start)
    assert make_controller(scenario).step(0.0, state).plan.poses
    assert np.abs(np.array(windows) - scenario.start[:2]).max() < 20


@pytest.mark.parametrize("ragged", [0.0, 0.001])
def test_an_outline_of_ten_thousand_points(ragged):
    scenario = ideal(lab(outline=dense_outline(10_000, ragged), goal=(1.5, 1.0, 1.0)))
    shape = Footprint(scenario.body)
    given = shapely.Polygon(np.subtract(scenario.body.outline, scenario.body.center_of_mass))
    assert shapely.hausdorff_distance(shape.polygon, given) < 0.01
    controller = make_controller(scenario)
    log = list(ticks(scenario, controller))
    assert controller.at_goal
    assert log[-1].state.pose == pytest.approx(scenario.goal, abs=0.05)


@pytest.mark.parametrize("change", ["obstacles", "map"])
def test_a_wall_that_appears_in_the_way_is_gone_round(trial, change):
    def build(controller, tick):
        if tick.state.pose[0] > 0.3 and not built:
            built.append(tick.time)
            if change == "map":
                controller.set_map(grid((2, -0.5, 2.3, 0.5)))
            else:
                controller.set_obstacles([{"box": [[2, -0.5], [2.3, 0.5]]}])

    built = []
    run = trial(ideal(lab(goal=(4.0, 0.0, 0.0))), each_period=build)
    assert run.went_well
    assert run.causes.count("world_changed") == 1
    assert least_clearance(run, World(2, (block(2, -0.5, 2.3, 0.5),)), built[0]) > 0


def test_a_map_that_changes_elsewhere_disturbs_nothing(trial):
    def flicker(controller, tick):
        if round(tick.time * 20) % 20 == 0:
            controller.set_map(grid((-5, -5, -4, -4 + tick.time % 2)))

    run = trial(ideal(lab(map=grid())), each_period=flicker)
    assert run.went_well
    assert "world_changed" not in run.causes


def test_a_goal_that_is_freed_is_reached_after_resume():
    scenario = complete(ideal(lab()))
    controller, state = (
        make_controller(scenario),
        State(scenario.start, None, scenario.robots.start),
    )
    controller.set_obstacles([block(1.9, -0.1, 2.1, 0.1)])
    controller.step(0.0, state)
    assert "an obstacle stands on it" in controller.problem_report
    with pytest.raises(InputError, match=r"obstacles\[1\]"):
        controller.set_obstacles([{"outline": [[0, 0]]}])
    controller.set_obstacles([])
    controller.resume()
    assert controller.step(0.05, state).plan.poses
    assert not controller.problem_report


def test_new_walls_travel_with_the_problem():
    scenario = complete(ideal(lab(goal=(2.0, 1.0, 2.0))))
    controller, other = make_controller(scenario), make_controller(scenario)
    controller.set_obstacles([block(-3, -3, 5, -1.3)])
    controller.observe(0.0, State(scenario.start, None, scenario.robots.start))
    problem = controller.problem()
    assert controller.choose(problem).plan
    assert other.choose(problem) == controller.choose(problem)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"keep_in": (block(-1, -1, 1, 1),)}, "goal .* not inside keep_in"),
        ({"map": grid((1.8, -0.1, 2, 0.1))}, "goal .* blocked cell"),
        ({"map": grid(), "start": (9, 0, 0)}, "start .* off the map"),
    ],
)
def test_a_pose_out_of_bounds_is_refused(changes, message):
    with pytest.raises(ScenarioError, match=message):
        complete(lab(**changes))
