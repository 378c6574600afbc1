"""The bounded least squares, the pulses and fault isolation."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from multichannel_ctrl.flyer.agents.bounded import Quadratic
from multichannel_ctrl.flyer.agents.flight import spread
from multichannel_ctrl.flyer.agents.isolation import Culprit, FaultIsolation


def problem(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.standard_normal((30, 12)), 3.0 * random.standard_normal(30)
    return matrix, target, Quadratic(matrix.T @ matrix, -target @ matrix, target @ target)


@pytest.mark.parametrize("seed", range(10))
def test_bounded_least_squares_agrees_with_scipy(seed):
    matrix, target, cost = problem(seed)
    found = cost.within(np.zeros(12), np.full(12, 0.5))
    assert found == pytest.approx(lsq_linear(matrix, target, (0.0, 0.5), "bvls").x, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_pulses_are_whole_and_beat_plain_rounding(seed):
    cost, least, upper = problem(seed)[2], np.full(12, 0.4), np.ones(12)
    found, free = cost.in_pulses(least, upper, np.zeros(12)), cost.within(0.0 * least, upper)
    assert ((found == 0.0) | ((found >= 0.4) & (found <= 1.0))).all()
    assert cost.value(found) <= cost.value(np.where(free < 0.2, 0.0, np.maximum(free, 0.4))) + 0.1


@pytest.mark.parametrize("least", [0.0, 0.1, 0.5, 1.0, 2.5])
@pytest.mark.parametrize("impulse", [2.5, 3.3, -7.9])
def test_a_cell_gets_its_impulse_about_its_middle_in_whole_pulses(least, impulse):
    shares = spread(impulse / 10, 10, least, on_off=True)
    assert shares.sum() == pytest.approx(impulse)
    assert shares @ np.arange(10) / impulse == pytest.approx(4.5, abs=0.75)
    assert abs(shares[shares != 0.0][0]) >= min(least, 1.0)
    assert np.abs(shares).max() <= 1.0


def test_a_second_silence_on_one_channel_clears_the_first_agent():
    isolation = FaultIsolation()
    assert isolation.judge(0, 5, working=3, spans_without=True) == Culprit(True)
    assert isolation.judge(1, 5, working=2, spans_without=True) == Culprit(False, (0,))


def test_a_second_silence_of_one_agent_clears_the_first_channel():
    isolation = FaultIsolation()
    assert isolation.judge(0, 5, working=2, spans_without=True) == Culprit(False)
    assert isolation.judge(0, 6, working=2, spans_without=True) == Culprit(True, (5,))
