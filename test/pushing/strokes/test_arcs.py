import numpy as np

from multichannel_ctrl.pushing.contact.motion import advance, difference
from multichannel_ctrl.pushing.strokes.arcs import three_arcs


def test_three_arcs_end_at_the_goal():
    random = np.random.default_rng(1)
    (start, goal), twists = random.uniform(-1, 1, (2, 3)), random.normal(size=(12, 3))
    arcs = three_arcs(start, goal, twists, np.arange(12))
    poses = start
    for pushes, lengths in zip(*arcs, strict=True):
        poses = advance(poses, twists[pushes] * lengths[:, None])
    assert len(poses) > 20
    assert np.abs(difference(poses, goal)).max() < 1e-6
