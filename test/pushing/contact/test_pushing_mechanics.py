from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from benchmarks.push_cases import open_case
from multichannel_ctrl.laws import complete
from multichannel_ctrl.pushing.contact.mechanics import LimitSurface, friction_of
from multichannel_ctrl.pushing.contact.motion import advance, motion_between


def matrix(pose):
    x, y, yaw = pose
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


def test_advance_is_the_matrix_exponential_and_motion_between_undoes_it():
    for pose, motion in np.random.default_rng(0).uniform(-3, 3, (30, 2, 3)):
        x, y, turn = motion
        expected = matrix(pose) @ expm(np.array([[0, -turn, x], [turn, 0, y], [0, 0, 0]]))
        assert matrix(advance(pose, motion)) == pytest.approx(expected, abs=1e-9)
        assert motion_between(pose, advance(pose, motion)) == pytest.approx(motion)


def test_forces_lie_on_the_limit_surface_and_the_twist_is_normal_to_it():
    scenario = complete(open_case(1))
    mechanics, (load, radius) = LimitSurface(scenario), friction_of(scenario)
    for mix in np.random.default_rng(3).random((10, len(scenario.channels))) ** 8:
        x, y, torque = mechanics.contacts.wrenches @ mechanics.forces(mix)
        assert np.linalg.norm([x, y, torque / radius]) == pytest.approx(load)
        twist = mechanics.twists @ mix
        assert twist * x / twist[0] == pytest.approx([x, y, torque / radius**2])


def test_friction_radius_of_a_square(square):
    scenario = square()
    scenario = replace(scenario, body=replace(scenario.body, friction_radius=None))
    assert friction_of(scenario)[1] == pytest.approx(1.2 * (2**0.5 + np.arcsinh(1)) / 6)
