from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_cases import open_case
from benchmarks.push_lab_cases import block, floor_case, lab
from benchmarks.push_planning import crowd_case, travel_job
from multichannel_ctrl import InputError, State, load_scenario, make_controller
from multichannel_ctrl.model.scenario import Simulation
from multichannel_ctrl.pushing.travel.convoy import Convoy


def on_wheels(scenario):
    return replace(scenario, robots=replace(scenario.robots, drive="differential"))


@pytest.mark.parametrize("seed", [0, 1, 5, 10])
def test_robots_push_forwards_within_their_limits(needs_mujoco, trial, seed):
    run = trial(floor_case(seed, "differential"))
    assert run.went_well
    assert not run.said("obot")
    drives = np.array([tick.command.drives for tick in run.log])
    assert (np.abs(drives).max(axis=(0, 1)) <= [0.31 + 1e-9, 0, 1.9]).all()
    assert drives[[any(tick.command.forces) for tick in run.log], :, 0].min() >= -1e-12


@pytest.mark.parametrize("seed", [3, 9, 18, 24])
def test_the_ideal_model_takes_wheels_too(trial, seed):
    run = trial(on_wheels(open_case(seed)))
    assert run.went_well
    assert run.outcome.envelope <= 1.01


def test_the_papers_law_takes_wheels_too(trial):
    scenario = on_wheels(load_scenario("push_2_robots"))
    scenario = replace(scenario, controller=replace(scenario.controller, rate=50.0))
    assert trial(replace(scenario, simulation=Simulation(120.0))).went_well


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_six_robots_move_what_takes_five(needs_mujoco, trial, drive):
    run = trial(lab(drive, 6, block(-1.5, -1, 1.5, 1), 30.0, goal=(1.5, 1.0, 1.5)))
    assert run.went_well
    assert run.outcome.seconds < 180


def test_a_plank_that_cannot_be_pushed_endways_is_shunted(needs_mujoco, trial):
    assert trial(floor_case(10097, "holonomic")).went_well


def test_another_floor_is_no_obstacle():
    pytest.importorskip("pymunk", reason="needs the pusht extra")
    from benchmarks.push_check import run
    from benchmarks.push_other_floor import OtherFloor

    outcome, _ = run(floor_case(3, "differential"), OtherFloor)
    assert outcome.arrived
    assert outcome.robot_robot > 0


def test_a_state_without_yaw_is_refused():
    with pytest.raises(InputError, match=r"no yaw, but robots.drive is differential"):
        make_controller(lab()).step(0.0, State((0, 0, 0), None, [(2, 0), (3, 0)]))


def test_drives_are_the_velocities_in_each_robots_frame(square):
    controller = make_controller(square())
    state = State(np.zeros(3, np.float32), None, np.array([(3, 0, 1.0), (3, 1, -2.0)], np.float32))
    command = controller.step(0.0, state)
    for (x, y), (forward, left, turn), yaw in zip(
        command.velocities, command.drives, (1, -2), strict=True
    ):
        assert complex(x, y) == pytest.approx(complex(forward, left) * np.exp(1j * yaw))
        assert turn == 0
    assert np.any(command.drives)


@pytest.mark.parametrize("seed", [2, 6])
def test_robots_keep_apart_however_late_one_is(seed):
    job = travel_job(crowd_case(seed, 8))
    mechanics, tracks = job.args[0], job()[1]
    mechanics.differential, random = True, np.random.default_rng(seed)
    convoy, places, headings = Convoy(mechanics, tracks), tracks[:, 0], random.uniform(-3, 3, 8)
    first, second = np.triu_indices(8, 1)
    for step in range(3000):
        convoy.observe(mechanics.period, places, headings)
        if convoy.arrived:
            break
        drives, hears = convoy.drives(), np.arange(8) != step // 40 % 16
        places = places + drives.velocities * hears * mechanics.period
        headings = headings + drives.turns * hears * mechanics.period
        assert np.abs(places[first] - places[second]).min() > 2 * mechanics.robots.radius
    assert np.abs(places - tracks[:, -1]).max() < 0.3 * mechanics.gap
