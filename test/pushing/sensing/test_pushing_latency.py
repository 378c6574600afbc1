import numpy as np
import pytest

from multichannel_ctrl.pushing.sensing.latency import Latency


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
