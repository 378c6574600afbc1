from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from benchmarks.push_lab_cases import lab, with_secrets
from multichannel_ctrl import Command, State, make_plant
from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import Radio
from multichannel_ctrl.sim.pushing.radio import RadioLink

MUJOCO = pytest.param(
    "mujoco", marks=pytest.mark.skipif(not find_spec("mujoco"), reason="needs the mujoco extra")
)


def ages(radio, steps=4000):
    """Return how many periods old the first robot's command and position are, in each period."""
    link, found = RadioLink(with_secrets(lab(), radio=radio)), []
    for step in range(steps):
        heard = link.heard(State((0, 0, 0), None, [(step, 0), (step, 0)])).robots[0][0]
        obeyed = link.deliver(Command([step], ()))[0]
        found.append((step - obeyed.forces[0] if obeyed else np.inf, step - heard))
    return np.array(found[20:])


def test_commands_come_late_and_never_out_of_order():
    assert (ages(Radio(delay=0.1)) == [2, 0]).all()
    late = ages(Radio(delay=0.05, jitter=0.1))[:, 0]
    assert set(late) == {1, 2, 3}
    assert np.diff(late).max() <= 1


def test_a_share_is_lost_each_way():
    assert (ages(Radio(loss=0.1)) > 0).mean(axis=0) == pytest.approx([0.1, 0.1], abs=0.02)


def test_in_a_dropout_the_position_is_held_and_the_base_times_out():
    commands, positions = ages(Radio(dropout=2.0, dropout_interval=8.0)).T
    assert (positions > 0).mean() == pytest.approx(0.2, abs=0.07)
    assert 39 <= positions.max() <= 82
    assert commands[commands < np.inf].max() <= 11
    assert np.isinf(commands).any()


@pytest.mark.parametrize("physics", ["ideal", MUJOCO])
def test_a_differential_base_drives_an_arc_and_never_sideways(physics):
    scenario = complete(with_secrets(lab(count=1), physics=physics, radio=Radio()))
    plant = make_plant(replace(scenario, robots=replace(scenario.robots, start=((3, 0, 0),))))
    poses = []
    for _ in range(80):
        plant.advance(Command([0.0] * len(scenario.channels), (), drives=[(0.2, 0.3, 0.5)]))
        poses.append(plant.state().robots[0])
    (x, y, yaw), before = poses[-1], poses[39]
    assert yaw - before[2] == pytest.approx(1.0, abs=0.01)
    chord = 0.8 * np.sin(0.5) * np.exp(1j * (before[2] + 0.5))
    assert complex(x - before[0], y - before[1]) == pytest.approx(chord, abs=0.005)
