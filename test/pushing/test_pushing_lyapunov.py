import numpy as np
import pytest

from benchmarks.push_cases import open_case
from multichannel_ctrl.laws import complete
from multichannel_ctrl.model.scenario import ControllerSettings
from multichannel_ctrl.pushing.contact.mechanics import Ideal, LimitSurface
from multichannel_ctrl.pushing.contact.motion import advance, difference
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov


@pytest.mark.parametrize("model", [Ideal, LimitSurface])
@pytest.mark.parametrize("k_q", [None, 2.0])
def test_scores_are_the_fall_of_v_by_finite_differences(model, k_q):
    mechanics, random = model(complete(open_case(2))), np.random.default_rng(2)
    lyapunov = PoseLyapunov(ControllerSettings(k_q=k_q), mechanics.twists, mechanics, 1.0)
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
    lyapunov, error = (
        PoseLyapunov(settings, mechanics.twists, mechanics, 1.0),
        np.array([1, -2, 0.5]),
    )
    c, value = 2 * np.linalg.eigvalsh(gain)[0], error @ error / 2
    assert lyapunov.demand(error, 0.7) == pytest.approx(error @ gain @ error - (c - 0.7) * value)


@pytest.mark.parametrize("seed", range(7))
def test_one_robot_can_always_keep_the_derived_decay_rate(seed):
    mechanics, random = Ideal(complete(open_case(seed))), np.random.default_rng(seed)
    lyapunov = PoseLyapunov(ControllerSettings(), mechanics.twists, mechanics, 1.0)
    alone = np.eye(mechanics.twists.shape[1])
    limits = mechanics.top_rate(alone, alone > 0) * mechanics.contacts.reachable
    for pose, error in random.uniform(-3, 3, (100, 2, 3)):
        demand = lyapunov.demand(error, lyapunov.decay_rate(float(lyapunov.value(error))))
        assert (lyapunov.scores(pose, error) * limits).max() >= demand
