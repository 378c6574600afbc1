from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_cases import with_settings
from benchmarks.push_lab_cases import block, lab, with_secrets
from multichannel_ctrl.model.scenario import Simulation

PILLAR = (block(1.1, -0.15, 1.4, 0.15),)


@pytest.mark.parametrize(("drive", "y"), [("holonomic", -0.28), ("differential", 0.0)])
def test_an_unlisted_pillar_is_noted_and_gone_round(needs_mujoco, trial, drive, y):
    pillar = block(1.1, y - 0.15, 1.4, y + 0.15)
    run = trial(with_secrets(lab(drive, goal=(2.5, 0, 0)), unlisted_obstacles=(pillar,)))
    assert run.went_well
    assert run.said("not listed")
    assert not run.said("heavy")
    assert "verdict" in run.marks


def test_so_it_is_in_the_ideal_model(trial, square):
    simulation = Simulation(200.0, unlisted_obstacles=PILLAR)
    run = trial(square(channels=(), goal=(3.0, 0.0, 0.0), simulation=simulation))
    assert run.went_well
    assert run.said("not listed")


def test_what_no_push_moves_is_too_heavy_and_not_blocked(needs_mujoco, trial):
    run = trial(with_secrets(lab(), mass_scale=10.0))
    assert "too heavy" in run.outcome.report
    assert not run.said("not listed")
    assert run.outcome.seconds < 90


def own_odometry():
    """Return a sensor by which each robot counts from its own start."""
    starts = []

    def sense(time, state):
        starts.extend(state.robots if not starts else ())
        now, then = np.array(state.robots), np.array(starts)
        places = ((now - then)[:, :2] @ [1, 1j]) * np.exp(-1j * then[:, 2])
        return state._replace(
            robots=np.column_stack([places.real, places.imag, (now - then)[:, 2]])
        )

    return sense


@pytest.mark.parametrize("count", [1, 2])
def test_odometry_from_each_robots_own_start_is_named(needs_mujoco, trial, count):
    scenario = lab(count=count, start=(1.5, 1.0, 0.0), goal=(3.0, 1.5, 0.5))
    run = trial(scenario, sense=own_odometry())
    assert "not where it claims" in run.outcome.report
    assert "TF" in run.outcome.report
    assert run.moved == (count == 1)


def test_no_run_goes_on_in_silence(trial, square):
    scenario = with_settings(square(goal=(3.0, 0.0, 0.0)), law="paper", rate=10.0)
    run = trial(replace(scenario, simulation=Simulation(600.0, unlisted_obstacles=PILLAR)))
    times = [0.0, *(tick.time for tick in run.log if tick.command.notices)]
    assert run.outcome.report
    assert run.said("no nearer")
    assert np.diff(times).max() < 120
