from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_lab_cases import lab

pytestmark = pytest.mark.usefixtures("needs_mujoco")


@pytest.fixture
def scenario():
    """Two robots that push straight on from 3 s to 8 s."""
    scenario = lab("holonomic", start=(2.0, 1.0, 0.0), goal=(2.0, 3.0, 0.0))
    return replace(scenario, robots=replace(scenario.robots, start=((1.7, 0.3), (2.3, 0.3))))


def during(start, end, change):
    return lambda time, state: change(state) if start <= time < end else state


def flipped(state):
    return state._replace(pose=(*state.pose[:2], state.pose[2] + 3.1))


@pytest.mark.parametrize(
    ("sense", "who"),
    [
        (during(4.0, 4.04, flipped), "the object"),
        (during(4.0, 5.0, lambda state: state._replace(pose=(0.0, 0.0, 0.0))), "the object"),
        (during(4.0, 7.0, lambda state: state._replace(pose=(0.0, 0.0, 0.0))), "the object"),
        (
            during(4.0, 5.0, lambda state: state._replace(robots=[state.robots[0], (0, 0)])),
            "robot 2",
        ),
    ],
)
def test_poses_that_cannot_be_are_dropped(trial, scenario, sense, who):
    run = trial(scenario, sense)
    assert run.went_well
    assert run.said(f"Dropped a pose of {who}") == 1
    assert "dropped_sample" in run.marks
    assert np.abs([tick.state.pose[0] - 2.0 for tick in run.log]).max() < 0.05


def test_a_jump_that_lasts_is_followed(trial, scenario):
    def relocalised(state):
        robots = [(x + 0.4, y) for x, y in state.robots]
        return state._replace(pose=np.add(state.pose, (0.4, 0, 0)), robots=robots)

    run = trial(scenario, during(4.0, np.inf, relocalised))
    assert run.controller.at_goal
    assert run.log[-1].state.pose == pytest.approx((1.6, 3.0, 0.0), abs=0.05)


def test_a_frozen_pose_stops_the_push_until_it_thaws(trial, scenario):
    poses = []

    def frozen(state):
        poses.append(state.pose)
        return state._replace(pose=poses[0])

    run = trial(scenario, during(4.0, 9.0, frozen))
    assert run.went_well
    assert run.said("frozen") == 1
    assert run.log[179].state.pose[1] - poses[0][1] < 0.25


def test_the_files_hints_are_passed_on(trial, scenario):
    assert trial(replace(scenario, hints=("Degrees?",))).log[0].command.notices == ("Degrees?",)
