"""Finding the frame of measured twists, which needs no ROS."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multichannel_ctrl.ros.twist_frames import FRAMES, TwistFrames


def hints(true, used, pace=1.0):
    """Fly a tilted body along a line while it spins, with a sensor's noise."""
    random, finder = np.random.default_rng(0), TwistFrames()
    velocity, spin = pace * np.array([0.1, -0.05, 0.02]), pace * np.array([0.1, 0.0, 0.2])
    found = set()
    for time in np.arange(0.0, 6.0, 0.02):
        turn = Rotation.from_euler("xyz", [0.9, 0.2, 2.0]) * Rotation.from_rotvec(spin * time)
        quaternion = (turn * Rotation.from_rotvec(random.normal(0.0, 0.002, 3))).as_quat()
        pose = [*velocity * time + random.normal(0.0, 0.001, 3), *quaternion]
        linear = turn.inv().apply(velocity) if true == "body" else velocity
        angular = turn.apply(spin) if true == "world" else spin
        found.add(finder.likely(time, pose, quaternion, [*linear, *angular], used))
    return found - {""}


@pytest.mark.parametrize(("true", "used"), list(product(FRAMES, FRAMES)))
def test_the_true_frame_is_named_only_where_another_is_used(true, used):
    assert hints(true, used) == {true} - {used}


def test_a_body_at_rest_says_nothing():
    assert not hints("world", "body", pace=0.0)
