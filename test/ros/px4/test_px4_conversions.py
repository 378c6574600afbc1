"""PX4's frames, motors and readiness. None of this needs ROS or px4_msgs."""

from math import isnan, nan, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.ros.px4 import conversions
from multichannel_ctrl.ros.px4.conversions import BODY_FRD, FRD, NED, read_odometry
from multichannel_ctrl.ros.px4.gate import Gate, GateState

CHANNELS = [Channel((0, 0), (1, 0), 1.5), Channel((0, 0), (0, 1), 40.0, bidirectional=True)]
NED_TO_ENU, FLIP = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])


def sample(**fields):
    given = {"position": (1, 2, 3), "q": (1, 0, 0, 0), "pose_frame": NED, "velocity_frame": NED}
    return SimpleNamespace(
        **given | {"velocity": (4, 5, 6), "angular_velocity": (7, 8, 9)} | fields
    )


def test_a_level_vehicle_that_faces_north_has_a_yaw_of_90_degrees():
    pose, twist, _ = read_odometry(sample())
    assert_allclose(pose[:3], (2, 1, -3))
    assert_allclose(np.abs(pose[3:]), (0, 0, sqrt(0.5), sqrt(0.5)), atol=1e-12)
    assert pose[5] * pose[6] > 0
    assert_allclose(twist, (5, 4, -6, 7, -8, -9))


@pytest.mark.parametrize(("frame", "to_world"), [(NED, NED_TO_ENU), (FRD, FLIP)])
@pytest.mark.parametrize("in_body", [False, True])
def test_any_attitude_and_velocity_agree_with_rotation_matrices(frame, to_world, in_body):
    for quaternion in np.random.default_rng(0).standard_normal((20, 4)):
        px4 = Rotation.from_quat(quaternion)
        velocity = px4.inv().apply((4, 5, 6)) if in_body else (4, 5, 6)
        frames = {"pose_frame": frame, "velocity_frame": BODY_FRD if in_body else frame}
        q = np.roll(px4.as_quat(), 1).astype(np.float32)
        pose, twist, _ = read_odometry(sample(q=q, velocity=velocity, **frames))
        attitude = Rotation.from_quat(pose[3:]).as_matrix()
        assert_allclose(attitude, to_world @ px4.as_matrix() @ FLIP, atol=1e-6)
        assert_allclose([pose[:3], twist[:3]], [to_world @ (1, 2, 3), to_world @ (4, 5, 6)], 1e-5)


@pytest.mark.parametrize(
    "fields",
    [
        {"velocity": (nan, 0, 0)},
        {"angular_velocity": (0, 0, nan)},
        {"velocity_frame": 0},
        {"velocity_frame": FRD},
    ],
)
def test_an_unknown_velocity_leaves_the_pose(fields):
    assert read_odometry(sample(**fields)) == read_odometry(sample())._replace(twist=None)


@pytest.mark.parametrize(
    "fields",
    [{"position": (0, nan, 0)}, {"q": (nan, 0, 0, 0)}, {"q": (0, 0, 0, 0)}, {"pose_frame": 0}],
)
def test_an_unknown_pose_is_refused(fields):
    with pytest.raises(InputError, match=r"does not know its position|pose_frame is 0"):
        read_odometry(sample(**fields))


@pytest.mark.parametrize(
    ("forces", "shares"), [([0.75, -10], [0.5, -0.25]), ([-1, -50], [0, -1]), ([2, 50], [1, 1])]
)
def test_a_motor_gets_its_force_over_its_limit(forces, shares):
    controls = conversions.motor_controls(CHANNELS, forces)
    assert controls[:2] == shares
    assert [isnan(control) for control in controls] == [False] * 2 + [True] * 10
    assert conversions.reversible_flags(CHANNELS) == 0b10


@pytest.mark.parametrize("forces", [[1.0], [1.0, nan]])
def test_forces_of_another_scenario_or_not_finite_are_refused(forces):
    with pytest.raises(InputError, match=r"same scenario|not finite"):
        conversions.motor_controls(CHANNELS, forces)


@pytest.mark.parametrize(
    ("namespace", "constants", "topic"),
    [
        ("", {}, "fmu/out/vehicle_status"),
        ("/", {"MESSAGE_VERSION": 0}, "/fmu/out/vehicle_status"),
        ("/snap", {"MESSAGE_VERSION": 4}, "/snap/fmu/out/vehicle_status_v4"),
    ],
)
def test_a_topic_bears_its_messages_version(namespace, constants, topic):
    assert conversions.topic(namespace, "out/vehicle_status", type("M", (), constants)) == topic


def test_thrust_needs_an_armed_offboard_px4_and_a_command_all_of_them_fresh():
    gate = Gate()
    gate.hear_command(10.0)
    assert gate.state(10.0, 0.5) is GateState.SILENT
    for arming_state, nav_state, state in [
        (1, 14, GateState.DISARMED),
        (2, 2, GateState.NOT_OFFBOARD),
        (2, 14, GateState.OPEN),
    ]:
        gate.hear_status(10.0, arming_state, nav_state)
        assert gate.state(10.4, 0.5) is state
    assert gate.state(10.6, 0.5) is GateState.NO_COMMAND
    gate.hear_command(12.0)
    assert gate.state(12.1, 0.5) is GateState.SILENT
