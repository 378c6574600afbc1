"""The sorting of stamps, which needs no ROS."""

import pytest

from multichannel_ctrl.ros.controller.timeline import Timeline, Verdict


def judge(timeline, stamps, pace=1.0):
    return [timeline.judge(stamp, pace * stamp, 0.5, lockstep=False) for stamp in stamps]


def test_jitter_at_the_control_rate_drops_no_step():
    stamps = [0.1 * step + 0.02 * (step % 3 - 1) for step in range(1, 100)]
    assert set(judge(Timeline(0.1), stamps)[1:]) == {Verdict.STEP}


@pytest.mark.parametrize("factor", [1.0, 2.0, 10.0])
def test_the_time_that_planning_took_is_no_gap_however_fast_the_simulator(factor):
    """Or the law would start afresh, plan again, and never get to move."""
    timeline = Timeline(0.05)
    timeline.judge(0.0, 0.0, 0.5, False)
    assert timeline.judge(2.02 * factor, 2.02, 0.5, False, busy=2.0) is Verdict.STEP
    assert timeline.judge(5.0 * factor, 5.0, 0.5, False, busy=2.0) is Verdict.RESTART


def test_a_stray_stamp_from_the_future_does_not_block_those_that_follow():
    assert judge(Timeline(0.1), [1.0, 1.1, 9e6, 1.2, 1.3, 1.4])[-1] is Verdict.STEP


@pytest.mark.parametrize(("pace", "patience"), [(0.1, 0.5), (1.0, 0.5), (10.0, 0.5), (100.0, 3.0)])
def test_a_slow_simulator_stretches_the_timeout_to_three_of_its_steps(pace, patience):
    timeline = Timeline(0.01)
    judge(timeline, [0.01 * step for step in range(10)], pace)
    assert timeline.patience(0.5) == pytest.approx(patience)
