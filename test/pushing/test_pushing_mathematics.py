from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from benchmarks.push_cases import open_case
from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import ControllerSettings
from multichannel_ctrl.pushing.contact.mechanics import Ideal, LimitSurface, friction_of
from multichannel_ctrl.pushing.contact.motion import advance, difference, motion_between
from multichannel_ctrl.pushing.latency import Latency
from multichannel_ctrl.pushing.lyapunov import Lyapunov
from multichannel_ctrl.pushing.strokes.arcs import three_arcs


def matrix(pose):
    x, y, yaw = pose
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


def test_advance_is_the_matrix_exponential_and_motion_between_undoes_it():
    for pose, motion in np.random.default_rng(0).uniform(-3, 3, (30, 2, 3)):
        x, y, turn = motion
        expected = matrix(pose) @ expm(np.array([[0, -turn, x], [turn, 0, y], [0, 0, 0]]))
        assert matrix(advance(pose, motion)) == pytest.approx(expected, abs=1e-9)
        assert motion_between(pose, advance(pose, motion)) == pytest.approx(motion)


def test_three_arcs_end_at_the_goal():
    random = np.random.default_rng(1)
    (start, goal), twists = random.uniform(-1, 1, (2, 3)), random.normal(size=(12, 3))
    arcs = three_arcs(start, goal, twists, np.arange(12))
    poses = start
    for pushes, lengths in zip(*arcs, strict=True):
        poses = advance(poses, twists[pushes] * lengths[:, None])
    assert len(poses) > 20
    assert np.abs(difference(poses, goal)).max() < 1e-6


@pytest.mark.parametrize("model", [Ideal, LimitSurface])
@pytest.mark.parametrize("k_q", [None, 2.0])
def test_scores_are_the_fall_of_v_by_finite_differences(model, k_q):
    mechanics, random = model(complete(open_case(2))), np.random.default_rng(2)
    lyapunov = Lyapunov(ControllerSettings(k_q=k_q), mechanics.twists, mechanics, 1.0)
    for pose, goal in random.uniform(-1.5, 1.5, (5, 2, 3)):
        before, after = (
            lyapunov.value(difference(advance(pose, step * mechanics.twists.T), goal))
            for step in (-1e-6, 1e-6)
        )
        scores = lyapunov.scores(pose, difference(pose, goal))
        assert scores == pytest.approx((before - after) / 2e-6, abs=1e-6)


def test_demand_is_the_papers_r(square):
    mechanics, gain = Ideal(complete(square())), np.array([[3, 1, 0], [1, 2, 0], [0, 0, 5.0]])
    settings = ControllerSettings(k_q=tuple(map(tuple, gain)), decay_rate=0.7)
    lyapunov, error = Lyapunov(settings, mechanics.twists, mechanics, 1.0), np.array([1, -2, 0.5])
    c, value = 2 * np.linalg.eigvalsh(gain)[0], error @ error / 2
    assert lyapunov.demand(error, 0.7) == pytest.approx(error @ gain @ error - (c - 0.7) * value)


@pytest.mark.parametrize("seed", range(7))
def test_one_robot_can_always_keep_the_derived_decay_rate(seed):
    mechanics, random = Ideal(complete(open_case(seed))), np.random.default_rng(seed)
    lyapunov = Lyapunov(ControllerSettings(), mechanics.twists, mechanics, 1.0)
    alone = np.eye(mechanics.twists.shape[1])
    limits = mechanics.top_rate(alone, alone > 0) * mechanics.contacts.reachable
    for pose, error in random.uniform(-3, 3, (100, 2, 3)):
        demand = lyapunov.demand(error, lyapunov.decay_rate(float(lyapunov.value(error))))
        assert (lyapunov.scores(pose, error) * limits).max() >= demand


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


@pytest.mark.parametrize("delay", [0, 1, 7])
def test_latency_is_found_under_noise_and_predicted_across(delay):
    latency, random, path = Latency(1, 0.02), np.random.default_rng(4), [0j] * (delay + 1)
    for step in range(100):
        measured = np.array([path[-1 - delay] + complex(*random.normal(0, 0.001, 2))])
        _, robots = latency.predict(0.02 * bool(step), np.zeros(3), measured)
        velocity = 0.5 * np.sin(step / 8) + 0j
        latency.record(np.array([velocity]), np.zeros(3))
        path.append(path[-1] + 0.02 * velocity)
    assert latency.periods == delay
    assert abs(robots[0] - path[-2]) < 0.005
