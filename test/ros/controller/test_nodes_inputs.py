"""Odd measurements that are ordinary in the field. Each gives the clean forces, or none."""

from copy import deepcopy
from itertools import islice
from math import inf, nan, pi
from operator import attrgetter

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from ros_bench import Feed
from scipy.spatial.transform import Rotation

from benchmarks.ros_graph import odometry, time_of
from multichannel_ctrl import State, load_scenario, make_controller
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT
from multichannel_ctrl.sim.loop import ticks
from multichannel_ctrl_interfaces.msg import ControllerState

START = 1000.0
STARTS = {
    "square": {"position": [0.1, 0.2], "yaw": 0.7},
    "cube": {"position": [0.1, 0.2, -0.3], "rpy": [0.4, -0.9, 2.0]},
}


class Flight:
    """A stretch of an offline flight, to be played to the node and to a twin without ROS."""

    def __init__(self, bench, path, **values):
        scenario = load_scenario(path)
        self.feed, self.twin = Feed(bench), make_controller(scenario)
        self.samples = [(START + tick.time, tick.state) for tick in islice(ticks(scenario), 60)]
        bench.start(CONTROLLER, scenario=path, **{"state_timeout": 100.0} | values)

    def messages(self):
        for time, state in self.samples:
            yield time, state, odometry(time, state.pose, state.twist)

    def check(self, time, state, message, **options):
        expected = self.twin.step(time, state)
        command = self.feed.answer(message, **options)
        np.testing.assert_allclose(command.force, expected.forces, atol=1e-6)
        assert tuple(np.flatnonzero(command.delta)) == expected.active


@pytest.fixture(params=list(STARTS))
def flight(request, bench, scenario_file):
    name = request.param
    path = scenario_file(name, start=STARTS[name], active_channels=4, controller={"rate": 50})
    return lambda **values: Flight(bench, path, **values)


def attitude(pose):
    return Rotation.from_quat(pose[3:]) if len(pose) == 7 else Rotation.from_euler("z", pose[2])


def framed(state, frame):
    """Return the linear and angular velocity in a frame, by SciPy's rotations."""
    twist, turn = state.twist, attitude(state.pose)
    linear, angular = (twist[:3], twist[3:]) if twist[3:] else ([*twist[:2], 0], [0, 0, twist[2]])
    if frame == "body":
        linear = turn.inv().apply(linear)
    if frame == "world":
        angular = turn.apply(angular)
    return [Vector3(x=float(x), y=float(y), z=float(z)) for x, y, z in (linear, angular)]


def test_a_quaternion_may_flip_its_sign_and_be_off_unit_length(flight):
    run, random = flight(), np.random.default_rng(0)
    for time, state, message in run.messages():
        turn, scale = message.pose.pose.orientation, float(random.choice([1, -1, 1.02, -0.98]))
        message.pose.pose.orientation = Quaternion(**{a: scale * getattr(turn, a) for a in "xyzw"})
        run.check(time, state, message)


@pytest.mark.parametrize(
    ("frame", "parameter", "child"),
    [
        ("body", "auto", "base_link"),
        ("world", "auto", "/map"),
        ("world", "world", "base_link"),
        ("mixed", "mixed", "base_link"),
    ],
)
def test_a_twist_may_be_in_another_frame(flight, frame, parameter, child):
    run = flight(twist_frame=parameter)
    for time, state, message in run.messages():
        message.child_frame_id = child
        message.twist.twist.linear, message.twist.twist.angular = framed(state, frame)
        run.check(time, state, message)


def test_a_best_effort_publisher_is_heard(flight):
    run = flight()
    for sample in run.messages():
        run.check(*sample, best_effort=True)


def test_pose_and_twist_are_joined_whichever_comes_first(bench, flight):
    run = flight()
    for number, (time, state, message) in enumerate(run.messages()):
        pose = PoseStamped(header=message.header, pose=message.pose.pose)
        twist = TwistStamped(header=deepcopy(message.header), twist=message.twist.twist)
        twist.header.frame_id = "base_link"
        first, second = [("twist", twist), ("pose", pose)][:: -1 if number % 2 else 1]
        bench.publish(*first)
        run.check(time, state, second[1], topic=second[0])


def test_a_pose_is_enough(flight):
    run = flight()
    for time, state, message in run.messages():
        pose = PoseStamped(header=message.header, pose=message.pose.pose)
        run.check(time, State(state.pose), pose, topic="pose")


def spoiled(message):
    """Yield copies of a measurement that must be refused."""
    hidden = deepcopy(message)
    hidden.pose.pose = odometry(0.0, (0.0,) * 7).pose.pose
    yield hidden
    parts = ["pose.pose.position", "pose.pose.orientation", "twist.twist.linear"]
    for part in [*parts, "twist.twist.angular"]:
        for axis, value in zip("xyz", (nan, inf, -1e300), strict=True):
            copy = deepcopy(message)
            setattr(attrgetter(part)(copy), axis, value)
            yield copy
    elsewhere = deepcopy(message)
    elsewhere.header.frame_id = "camera"
    yield elsewhere


def test_hidden_markers_nan_and_other_frames_leave_no_trace(bench, flight):
    run = flight()
    for number, (time, state, message) in enumerate(run.messages()):
        if number % 20 == 10:
            for bad in spoiled(message):
                run.feed.offer(bad)
        run.check(time, state, message)
    assert len(run.feed.commands) == len(run.samples)
    for cause in ("hidden marker", "expected finite numbers", "'camera'"):
        assert cause in bench.output


def test_stamps_out_of_order_or_repeated_are_dropped(bench, flight):
    run = flight()
    for number, (time, state, message) in enumerate(run.messages()):
        run.check(time, state, message)
        behind = (0.0, 0.001, 0.06, 900.0)[number % 4]
        run.feed.offer(odometry(time - behind, run.samples[0][1].pose))
    assert len(run.feed.commands) == len(run.samples)
    assert "before that of an earlier message" in bench.output


@pytest.mark.parametrize("jump", [0.3, 200.0, -900.0])
def test_control_goes_on_after_a_gap_or_a_turn_back_in_time(bench, flight, jump):
    run, states = flight(), bench.record(ControllerState, "controller_state")
    for number, (time, state) in enumerate(run.samples):
        stamp = time + jump * (number >= 30)
        message = odometry(stamp, state.pose, state.twist)
        if number == 30 and abs(jump) > 100.0:
            run.twin.reset()
        if number == 30 and jump < 0.0:  # One such stamp may be a stray, so it takes two.
            bench.publish("odom", message)
            bench.logged("before that of an earlier message")
        else:
            run.check(stamp, state, message)
    bench.until(
        lambda: states and time_of(states[-1]) == time_of(message) and not states[-1].problem
    )
    assert states[-1].envelope == pytest.approx(run.twin.status.envelope)


def test_fast_poses_are_thinned_out_to_the_control_rate(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, scenario="square", rate=10, active_channels=8, state_timeout=100)
    for sample in range(240):
        feed.offer(odometry(START + sample / 120, (0.0, 0.0, 0.0)))
    bench.until(lambda: len(feed.commands) >= 20)
    np.testing.assert_allclose(np.diff([time_of(c) for c in feed.commands]), 0.1, atol=1e-6)


def test_a_driver_that_leaves_its_stamps_at_zero_is_served(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, scenario="square", rate=50)
    bench.until(
        lambda: len({time_of(command) for command in feed.commands if any(command.force)}) > 5,
        lambda: bench.publish("odom", odometry(0.0, (0.0, 0.0, 0.0))),
    )


@pytest.mark.parametrize(("name", "sign"), [("square", 1), ("atmos", -1), ("cube", 1)])
def test_yaw_takes_the_short_way_across_180_degrees(bench, scenario_file, name, sign):
    position = [0, 0, 0] if name == "cube" else [0, 0]
    path = scenario_file(
        name,
        start={"position": position, "yaw": sign * (pi - 0.2)},
        goal={"position": position, "yaw": sign * (0.2 - pi)},
        active_channels=4,
        controller={"rate": 10 if name == "atmos" else 50},
    )
    heard = bench.record(Odometry, "odom")
    bench.start_graph(scenario=path, real_time_factor=0)
    bench.logged("goal reached")
    turns = [[getattr(m.pose.pose.orientation, axis) for axis in "xyzw"] for m in heard]
    yaws = Rotation.from_quat(turns).as_euler("xyz")[:, 2]
    assert np.abs(yaws).min() > pi - 0.4
    assert yaws[0] * yaws[-1] < 0.0


def test_a_slow_simulator_is_not_taken_for_a_dead_one(bench):
    """Its steps are 0.6 s apart, twice the timeout. Three of them show its pace."""
    feed = Feed(bench)
    node = bench.start(CONTROLLER, scenario="square", rate=100, state_timeout=0.3)
    plant = bench.start(PLANT, scenario="square", rate=100, real_time_factor=1 / 60)
    bench.until(lambda: plant.time > 0.055)
    late = [command for command in feed.commands if time_of(command) > 0.025]
    assert late
    assert all(any(command.delta) for command in late)
    assert node.controller.status.envelope < 3.0 * node.controller.status.lyapunov
