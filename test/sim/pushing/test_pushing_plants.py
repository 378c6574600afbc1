from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
import shapely

from benchmarks.push_cases import mujoco_case, open_case
from benchmarks.push_check import run
from multichannel_ctrl import Command, load_scenario, make_plant, simulate
from multichannel_ctrl.model.scenario import Failure
from multichannel_ctrl.pushing.contact.motion import as_points, coordinates
from multichannel_ctrl.sim.pushing.mujoco_world import convex_pieces

needs_mujoco = pytest.mark.skipif(not find_spec("mujoco"), reason="needs the mujoco extra")

SCENARIO = """
model: pushing
body:  # Clockwise, and far from its origin.
  mass: 3
  friction: 0.3
  outline: [[1, 1], [1, 1.6], [1.2, 1.6], [1.2, 1.2], [1.7, 1.2], [1.7, 1]]
robots: {count: 2, radius: 0.05, max_force: 20, max_speed: 0.7}
start: {position: [0, 0], yaw: 0}
goal: {position: [0.8, 0], yaw: 0.4}
tolerance: {position: 0.02, angle: 0.03}
controller: {rate: 50}
simulation: {physics: %s, seed: 3, noise: {position: 0.0005}}
"""


def changed(scenario, part, **changes):
    return replace(scenario, **{part: replace(getattr(scenario, part), **changes)})


@pytest.mark.parametrize("physics", ["ideal", pytest.param("mujoco", marks=needs_mujoco)])
def test_the_saved_scenario_gives_the_same_bytes(tmp_path, physics):
    (tmp_path / "mine.yaml").write_text(SCENARIO % physics)
    assert simulate(load_scenario(tmp_path / "mine.yaml"), tmp_path / "a").reached
    simulate(load_scenario(tmp_path / "a" / "scenario.yaml"), tmp_path / "b")
    for name in ("trajectory.csv", "events.csv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_a_force_acts_only_where_a_robot_is():
    plant = make_plant(load_scenario("push_2_robots"))  # The robots are at channels 1 and 3.
    assert plant.advance(Command([50.0, 5.0] + [0.0] * 6, (0, 1))) == [10.0] + [0.0] * 7


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 13, 20])
def test_convex_pieces_fill_the_outline(seed):
    outline = open_case(seed).body.outline
    pieces = [shapely.Polygon(coordinates(piece)) for piece in convex_pieces(as_points(outline))]
    assert sum(p.convex_hull.area for p in pieces) == pytest.approx(shapely.Polygon(outline).area)
    assert shapely.union_all(pieces).symmetric_difference(shapely.Polygon(outline)).area < 1e-12


@needs_mujoco
@pytest.mark.parametrize(("force", "slides"), [(4.0, False), (6.0, True)])
def test_mujoco_has_coulomb_friction_and_logs_the_measured_force(force, slides):
    scenario = changed(load_scenario("push_2_robots"), "simulation", physics="mujoco")
    scenario = changed(scenario, "controller", initial_channels=(0, 1))
    plant = make_plant(changed(scenario, "robots", max_force=force))
    command = Command([1.0, 1.0] + [0.0] * 6, (0, 1), velocities=[(0.0, 0.1)] * 2)
    forces = np.array([plant.advance(command) for _ in range(400)])
    assert plant.state().twist[1] == pytest.approx(0.1 * slides, abs=0.002)
    assert forces[200:].sum(axis=1).mean() == pytest.approx(min(2 * force, 9.81), rel=0.03)


@needs_mujoco
@pytest.mark.parametrize("seed", [5, 7, 14, 21])
def test_mujoco_cases_arrive(seed):
    outcome, _ = run(mujoco_case(seed))
    assert outcome.arrived
    assert not outcome.report
    assert outcome.robot_robot > 0
    assert outcome.robot_object > -0.002
    assert max(outcome.force, outcome.speed) < 1.1


@needs_mujoco
def test_three_robots_move_what_one_cannot():
    scenario = load_scenario("push_heavy")
    assert run(scenario)[0].arrived
    assert "too heavy" in run(changed(scenario, "robots", count=1))[0].report


@needs_mujoco
def test_an_object_heavier_than_stated_is_reported():
    outcome, _ = run(changed(load_scenario("push_mujoco"), "simulation", mass_scale=10.0))
    assert "too heavy" in outcome.report


@needs_mujoco
def test_a_robot_fails_in_mujoco():
    failures = (Failure(1.0, robot=0),)
    outcome, log = run(changed(load_scenario("push_mujoco"), "simulation", failures=failures))
    assert outcome.arrived
    assert outcome.robot_robot > 0
    assert log[-1].state.robots[0] == pytest.approx(log[51].state.robots[0], abs=0.002)
