from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_lab_cases import lab, radio_case, with_secrets
from multichannel_ctrl import InputError, make_controller
from multichannel_ctrl.model.scenario import Failure

pytestmark = pytest.mark.usefixtures("needs_mujoco")
DRIVES = ["holonomic", "differential"]


@pytest.mark.parametrize("seed", [1, 10, 17])
def test_jitter_loss_and_dropouts_cost_no_robot(trial, seed):
    run = trial(radio_case(seed))
    assert run.went_well
    assert run.said("Waiting for robot")
    assert "verdict" not in run.marks


@pytest.mark.parametrize("drive", DRIVES)
def test_the_rest_stand_while_a_robot_is_waited_for(trial, drive):
    scenario = lab(drive, goal=(0.0, -2.0, 0.5))
    run = trial(with_secrets(scenario, failures=(Failure(1.0, robot=1, duration=3.0),)))
    assert run.went_well
    assert run.notices == ["Waiting for robot 2, which does not respond."]
    waiting = [tick.command for tick in run.log if tick.status.mode == "waiting"]
    assert len(waiting) > 20
    assert not any(any(command.drives[0]) or any(command.forces) for command in waiting)


@pytest.mark.parametrize("drive", DRIVES)
def test_a_robot_that_was_given_up_rejoins(trial, drive):
    scenario = lab(drive, goal=(0.0, 3.0, 0.5))
    run = trial(with_secrets(scenario, failures=(Failure(0.5, robot=0, duration=10.0),)))
    assert run.went_well
    assert run.said("Robot 1 does not move") == run.said("Robot 1 moves again") == 1
    assert run.causes.index("robot_failed") < run.causes.index("robot_back")


def test_the_only_robot_is_waited_for_longer(trial):
    run = trial(with_secrets(lab(count=1), failures=(Failure(1.0, robot=0, duration=12.0),)))
    assert run.went_well
    assert "stop" not in run.marks


def test_a_robot_that_is_taken_out_stands_until_it_is_given_back(trial):
    def announce(controller, tick):
        controller.set_agent_available(1, not 1.0 <= tick.time < 8.0)

    run = trial(lab(goal=(0.0, 3.0, 0.5)), each_period=announce)
    assert run.went_well
    assert not np.any([tick.command.drives[1] for tick in run.log if 1.0 < tick.time < 8.0])
    assert "robot_back" in run.causes
    with pytest.raises(InputError, match="no robot 3"):
        make_controller(lab()).set_agent_available(2, False)


@pytest.mark.parametrize("seed", [65, 68, 69])
def test_the_rest_dodge_a_base_that_drives_on_unheard(monkeypatch, seed):
    pytest.importorskip("pymunk", reason="needs the pusht extra")
    from benchmarks import push_check, push_other_floor

    monkeypatch.setattr(push_other_floor, "_TIMEOUT", 9.0)
    scenario = radio_case(seed)
    scenario = replace(scenario, simulation=replace(scenario.simulation, duration=25.0))
    assert push_check.run(scenario, push_other_floor.OtherFloor)[0].robot_robot > 0
