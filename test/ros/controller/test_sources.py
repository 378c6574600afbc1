"""Keeping to one body, which needs no ROS."""

import numpy as np
import pytest

from multichannel_ctrl import InputError
from multichannel_ctrl.ros.controller.sources import Sources

HERE, THERE, TIMEOUT = (0.0, 0.0), (1.5, 0.5), 0.5


def passed(places, period=0.05):
    sources, kept = Sources(""), []
    for step, place in enumerate(places):
        try:
            sources.require_track(step * period, place, TIMEOUT)
        except InputError as error:
            assert "two bodies" in str(error)  # noqa: PT017
        else:
            kept.append(place)
    return kept


def test_of_two_bodies_in_turn_the_second_is_left_out_also_once_the_first_is_gone():
    kept = passed([HERE] * 5 + [THERE, HERE] * 50 + [THERE] * 200)
    assert (kept.count(HERE), kept.count(THERE)) == (55, 1)


def test_outliers_and_a_lasting_jump_are_left_to_the_law():
    places = [HERE] * 5 + [THERE] + [HERE] * 60 + [THERE] * 20 + [HERE] * 60 + [THERE] * 60
    assert passed(places) == places


@pytest.mark.parametrize("speed", [0.1, 1.0, 10.0])
def test_a_moving_body_loses_no_sample(speed):
    noise = np.random.default_rng(0).normal(0.0, 0.02, (300, 2))
    turned = 0.05 * speed * np.arange(300) / 3.0
    places = (3.0 * np.c_[np.cos(turned), np.sin(turned)] + noise).tolist()
    assert passed(places) == places


def test_a_second_topic_takes_over_only_if_it_agreed_with_the_first():
    sources = Sources("")
    sources.require_topic("odom", HERE, 0.0, TIMEOUT)
    sources.require_track(0.0, HERE, TIMEOUT)
    for topic, place in (("pose", THERE), ("pose_with_covariance", HERE)):
        with pytest.raises(InputError, match="already comes on odom"):
            sources.require_topic(topic, place, 0.1, TIMEOUT)
    with pytest.raises(InputError, match="another body's"):
        sources.require_topic("pose", THERE, 9.0, TIMEOUT)
    sources.require_topic("pose_with_covariance", HERE, 9.0, TIMEOUT)
