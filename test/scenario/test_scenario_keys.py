"""What the keys mean, and which values are refused by name."""

import re
from math import inf, nan, pi

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.scenario import Failure
from multichannel_ctrl.scenario import limits

BOX = "push_2_robots"
BOW_TIE = [[0, 0], [2, 2], [2, 0], [0, 2]]
THRUSTER = {"position": [0, 0], "direction": [1, 0], "max_force": 1}


@pytest.mark.parametrize(
    ("name", "key", "value", "cause"),
    [
        ("square", "body.mas", 1, "did you mean 'mass'"),
        ("square", "mass", 1, "did you mean 'body.mass'"),
        ("square", "channels.2.max_froce", 1, "did you mean 'max_force'"),
        ("square", "body.mass", None, "missing"),
        ("square", "body.mass", -1, "positive"),
        ("square", "body.mass", nan, "finite"),
        ("square", "body.mass", inf, "positive"),
        ("square", "body.mass", True, "positive"),
        ("square", "body.mass", "3 kg", "no unit"),
        ("square", "body.mass", 1e300, "limited"),
        ("square", "body.inertia", 0, "positive definite"),
        ("square", "body.inertia", [1, 2], "size 2"),
        ("cube", "body.inertia", [[1, 2, 0], [2, 1, 0], [0, 0, 1]], "positive definite"),
        ("cube", "body.inertia", [[1, 0.1, 0], [0, 1, 0], [0, 0, 1]], "not symmetric"),
        ("square", "channels.3.direction", [0, 0], "zero"),
        ("square", "channels.1.position", [0, 0, 0], "got 3 numbers, expected 2"),
        ("square", "channels", [], "missing"),
        ("square", "channels", [THRUSTER] * (limits.MAX_CHANNELS + 1), "10,000"),
        ("cube", "goal.position", [0, 0], "got 2 numbers, expected 3"),
        ("cube", "body.center_of_mass", [0, 0], "expected 3"),
        ("cube", "simulation.disturbance.torque", 1, "3 numbers"),
        ("square", "simulation.disturbance.force", [0, 0, 1], "expected 2"),
        ("square", "active_channels", 9, "at most the number of channels, 8"),
        ("square", "active_channels", 1.5, "whole number"),
        ("square", "goal", {"position": [0, 0], "yaw": 1, "rpy": [0, 0, 1]}, "keep one"),
        ("square", "controller.k_q", 0.5, "more than 0.5"),
        ("square", "controller.k_v", [1, 1, 0.4], "eigenvalue of 0.4"),
        ("cube", "controller.k_q", [1, 1, 1], "6 numbers"),
        ("square", "controller.decay_rate", 1, "less than 1"),
        ("square", "controller.law", "best", "'default' or 'paper'"),
        ("square", "controller.dwell_time", 0.1, "paper's law"),
        ("square", "controller.initial_channels", [9], "1 to 8"),
        ("square", "simulation.duration", 1e6, "limit of 100,000,000"),
        ("square", "simulation.physics", "mujoco", "only for pushing"),
        ("square", "simulation.friction_scale", 1.2, "only for 'model: pushing'"),
        (BOX, "limits", {"speed": 1}, "only for 'model: free_flyer'"),
        (BOX, "controller.k_v", 1, "only for 'model: free_flyer'"),
        (BOX, "controller.k_q", 0, "more than 0"),
        (BOX, "controller.decay_rate", 20, "less than 20"),
        (BOX, "controller.initial_channels", [1, 1], "2 different"),
        (BOX, "body.outline", BOW_TIE, "crosses or touches itself at (1, 1)"),
        (BOX, "body.outline", [[0, 0], [1, 1], [2, 2]], "no area"),
        (BOX, "robots.count", 9, "more robots (9) than contacts (8)"),
        (BOX, "robots.start", [[2, 2]], "each of 2 robots"),
        (BOX, "active_channels", 3, "robots.count is 2"),
        (BOX, "channels.1.bidirectional", True, "cannot pull"),
        (BOX, "actuators.type", "on_off", "for thrusters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_is_refused_by_name(edited, name, key, value, cause):
    shown = re.sub(r"\.(\d)", r"[\1]", key)
    with pytest.raises(ScenarioError, match=f"{re.escape(shown)}: .*{re.escape(cause)}"):
        edited(name, {key: value})


@pytest.mark.parametrize(
    ("name", "key", "value", "message"),
    [
        ("cube", "goal", {"position": [0, 0, 0], "quaternion": [0] * 4}, "quaternion: got zero"),
        ("square", "goal", {"position": [0, 0], "rpy": [1, 0, 0]}, "rpy: a planar body"),
        ("square", "goal.position", [0, nan], "goal.position[2]: got '.nan'"),
        ("square", "simulation.failures", [{"time": 1, "channel": 9}], "[1].channel: got 9"),
        (BOX, "simulation.failures", [{"time": 1, "robot": 3}], "[1].robot: got 3"),
        (BOX, "obstacles", [{"outline": BOW_TIE}], "obstacles[1].outline: the outline crosses"),
    ],
)
def test_the_innermost_key_is_named(edited, name, key, value, message):
    with pytest.raises(ScenarioError, match=re.escape(message)):
        edited(name, {key: value})


def test_attitudes_agree_with_scipy(edited):
    rotation = Rotation.from_euler("xyz", [0.3, -1.2, 2.5])
    for keys in ({"rpy": [0.3, -1.2, 2.5]}, {"quaternion": (3 * rotation.as_quat()).tolist()}):
        goal = edited("cube", {"goal": {"position": [1, 2, 3], **keys}}).goal
        assert goal == pytest.approx((1, 2, 3, *rotation.as_quat()))
    flat = edited("square", {"goal": {"position": [1, 2], "quaternion": [0, 0, 1, 1]}})
    assert flat.goal == pytest.approx((1, 2, pi / 2))


def test_gains_may_be_diagonals_and_only_some_given(edited):
    controller = edited("square", {"controller": {"k_q": [1, 2, 3]}}).controller
    assert np.array_equal(controller.k_q, np.diag([1, 2, 3]))
    assert (controller.k_v, controller.decay_rate, controller.law) == (None, None, "default")


def test_inertia_takes_the_shape_of_the_body(edited):
    assert np.array_equal(edited("cube", {"body.inertia": 2}).body.inertia, 2 * np.eye(3))
    assert edited("square", {"body.inertia": [1, 2, 3]}).body.inertia == 3


def test_an_outline_is_turned_anticlockwise_and_gives_the_centre_of_mass(edited):
    body = edited(BOX, {"body.outline": [[0, 0], [0, 3], [6, 0], [0, 0]]}).body
    assert body.outline == ((6, 0), (0, 3), (0, 0))
    assert body.center_of_mass == pytest.approx((2, 1))


def test_pushing_takes_its_defaults_from_the_robots(edited):
    scenario = edited(BOX, {"robots.max_force": 7, "channels.1.max_force": None})
    assert [channel.max_force for channel in scenario.channels[:2]] == [7, 10]
    assert scenario.active_channels == 2
    assert edited(BOX, {"channels": None}).channels == ()


def test_files_count_from_one_and_python_from_zero(edited):
    scenario = edited(BOX, {"simulation.failures": [{"time": 1, "robot": 2}]})
    assert scenario.controller.initial_channels == (0, 2)
    assert scenario.simulation.failures == (Failure(1.0, robot=1),)
