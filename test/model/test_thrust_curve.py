"""From forces to throttles."""

import numpy as np
import pytest

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.thrust_curve import to_throttles

T200 = ((-1, -0.776), (-0.07, 0), (0.07, 0), (0.25, 0.115), (0.5, 0.348), (1, 1))
ONE_WAY = Channel((0, 0), (1, 0), 50.0)
BOTH_WAYS = Channel((0, 0), (1, 0), 50.0, bidirectional=True)


def test_without_a_curve_a_throttle_is_the_force_over_its_limit():
    forces = [-80.0, -10.0, 0.0, 7.0, 80.0]
    assert to_throttles(forces, [BOTH_WAYS] * 5) == [-1.0, -0.2, 0.0, 7.0 / 50.0, 1.0]
    assert to_throttles(forces, [ONE_WAY] * 5) == [0.0, 0.0, 0.0, 7.0 / 50.0, 1.0]


def test_a_throttle_gives_its_force_on_the_curve():
    forces = np.linspace(-38.0, 50.0, 45)
    throttles = to_throttles(forces, [BOTH_WAYS] * len(forces), T200)
    assert 50.0 * np.interp(throttles, *np.transpose(T200)) == pytest.approx(forces)


def test_no_force_is_no_throttle_and_the_least_force_skips_the_dead_band():
    throttles = to_throttles([-1e-9, 0.0, 1e-9], [BOTH_WAYS] * 3, T200)
    assert throttles == pytest.approx([-0.07, 0.0, 0.07])


def test_the_curves_ends_and_the_limit_bound_the_throttle():
    assert to_throttles([-50.0, -50.0], [BOTH_WAYS, ONE_WAY], T200) == [-1.0, 0.0]
    assert to_throttles([100.0], [ONE_WAY], ((0, 0), (1, 2))) == [0.5]
