from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_lab_cases import block, lab
from multichannel_ctrl import load_scenario

ROOM = (block(-3, -4, 7, 4),)


def door(width):
    return block(2, width / 2, 2.1, 9), block(2, -9, 2.1, -width / 2)


@pytest.mark.parametrize(
    ("drive", "gap", "start", "goal"),
    [
        ("differential", 0.05, (0, 0, 0), (2, 0, 0)),
        ("holonomic", 0.05, (0, 0, 0), (0.5, 1.8, 1)),
        ("differential", 0.2, (0, 0, 0), (-1, 1.5, 0)),
        ("differential", 0.05, (1, 1.5, 2), (0, 0, 0)),
    ],
)
def test_along_a_wall_off_it_and_up_to_it(needs_mujoco, trial, drive, gap, start, goal):
    wall = block(-6, -0.6 - gap, 6, -0.3 - gap)
    assert trial(lab(drive, start=start, goal=goal, obstacles=(wall,))).went_well


def test_through_a_door_with_no_room_for_a_robot_beside(needs_mujoco, trial):
    scenario = lab(
        "holonomic", start=(0, 0.5, 1), goal=(4, 0, 0), obstacles=door(0.9), keep_in=ROOM
    )
    run = trial(scenario)
    assert run.went_well
    plan = run.log[0].command.plan
    assert plan.poses[0] == pytest.approx(scenario.start, abs=0.01)
    assert plan.poses[-1] == pytest.approx(scenario.goal, abs=0.03)
    assert np.diff(plan.times).min() >= 0
    assert 0.4 < plan.times[-1] / run.outcome.seconds < 2.5


def test_the_bundled_turtlebots_arrive(needs_mujoco, trial):
    assert trial(load_scenario("turtlebots")).went_well


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"goal": (4, 0, 0), "obstacles": door(0.55)}, "does not fit"),
        ({"start": (-2.45, -3.65, 0)}, "room to push"),
    ],
)
def test_no_way_is_said_before_anything_moves(needs_mujoco, trial, changes, reason):
    run = trial(lab(keep_in=ROOM, **changes))
    assert reason in run.outcome.report
    assert not run.moved
    assert run.marks == ["stop"]
    assert run.log[-1].command.plan.poses == ()


def test_a_door_that_robots_cannot_pass_gives_way_to_one_that_they_can(trial, square):
    walls = block(2, 0.61, 2.2, 3), block(2, -9, 2.2, -0.61), block(2, 5.2, 2.2, 9)
    scenario = square(
        channels=(), goal=(4.5, 0, 0), obstacles=walls, keep_in=(block(-3, -3, 7, 7),)
    )
    run = trial(replace(scenario, simulation=replace(scenario.simulation, duration=200)))
    assert run.went_well
    assert max(tick.state.pose[1] for tick in run.log) > 3.5
