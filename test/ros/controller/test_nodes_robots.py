"""Pushing robots as labs have them: on wheels, each with its own odometry, and on Wi-Fi."""

from math import cos, dist, pi, sin
from time import time

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from ros_bench import Feed, FreeBody, link, needs_tf
from visualization_msgs.msg import MarkerArray

from benchmarks.ros_graph import odometry, time_of
from multichannel_ctrl import InputError, load_scenario
from multichannel_ctrl.laws import complete
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT

BASE = """
import rclpy, geometry_msgs.msg as m
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node = rclpy.create_node("base")
node.create_subscription(m.Twist, "b/cmd_vel", lambda _: print("driven", flush=True), 1)
rclpy.spin(node)
"""


class Floor:
    """An object and its two robots, which are measured but never move."""

    def __init__(self, bench, path, names=("robot1", "robot2"), **values):
        self._bench, self._names, self.feed = bench, names, Feed(bench)
        self.starts = [(*start[:2], 0.0) for start in complete(load_scenario(path)).robots.start]
        self.node = bench.start_graph(False, scenario=path, **values)[CONTROLLER]
        self._count = 0

    def record(self, number):
        return self._bench.record(TwistStamped, f"{self._names[number - 1]}/cmd_vel")

    def see(self, robots=(1, 2), places=None, frame="map"):
        self._count += 1
        for number in robots:
            x, y, yaw = (places or self.starts)[number - 1]
            message = odometry(self.feed.time + 0.02, (x + 1e-6 * (self._count % 7), y, yaw))
            message.header.frame_id = frame
            self._bench.publish(f"{self._names[number - 1]}/odom", message)
        self.feed.tick()


def moves(messages):
    return bool(messages) and messages[-1].twist != Twist()


def test_differential_robots_push_running_free(bench, small_push):
    path = small_push(robots={"drive": "differential"})
    sent, arrays = (
        bench.record(TwistStamped, "robot1/cmd_vel"),
        bench.record(MarkerArray, "markers"),
    )
    seen = bench.record(Odometry, "robot1/odom")
    bench.start_graph(False, scenario=path, state_timeout=3600)
    FreeBody(bench, path).until(lambda: "goal reached" in bench.output, 200.0)
    assert not any(message.twist.linear.y for message in sent)
    assert any(message.twist.angular.z for message in sent)
    assert any(message.twist.twist.angular.z for message in seen)
    assert "headings" in {marker.ns for marker in arrays[-1].markers}


def test_the_simulator_takes_unstamped_twists_running_free_only(bench, small_push):
    path = small_push()
    with pytest.raises(InputError, match="lockstep:=false"):
        bench.start(PLANT, scenario=path, cmd_vel_type="twist")
    body = FreeBody(bench, path, cmd_vel_type="twist")
    bench.start_graph(False, scenario=path, state_timeout=3600)
    body.until(lambda: body.states and dist(body.states[-1].pose, body.states[0].pose) > 0.05, 60.0)


def test_cmd_vel_is_stamped_when_sent_and_has_each_bases_type(bench, small_push):
    floor = Floor(bench, small_push(), ("a", "b"), robot_namespaces="a,b", state_timeout=0.1)
    base, sent = bench.run(BASE), floor.record(1)
    bench.until(lambda: "driven" in base.output and sent, floor.see)
    bench.logged("stale state")
    sent.clear()
    since = time()
    bench.until(lambda: sent and time_of(sent[-1]) > since)
    assert time_of(sent[-1]) <= time()
    assert not moves(sent)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"robot_namespaces": "a"}, "2 different names"),
        ({"robot_namespaces": "a, 2b"}, "'2b'"),
        ({"cmd_vel_type": "twist,pose"}, "twist_stamped"),
    ],
)
def test_bad_names_and_types_are_refused(bench, values, cause):
    with pytest.raises(InputError, match=cause):
        bench.start(CONTROLLER, scenario="push_2_robots", **values)


def test_a_robot_that_is_unheard_is_waited_for_given_up_and_taken_back(bench, small_push):
    floor = Floor(bench, small_push(), state_timeout=0.1, lost_timeout=1.0)
    first, second = floor.record(1), floor.record(2)
    bench.until(lambda: moves(second), floor.see)
    bench.logged("robot2/odom has sent nothing", lambda: floor.see([1]))
    bench.until(lambda: not (moves(first) or moves(second)), lambda: floor.see([1]))
    bench.logged("robot2/odom is lost", lambda: floor.see([1]))
    bench.until(lambda: moves(first), lambda: floor.see([1]))
    assert not moves(second)
    bench.logged("robot2/odom is back", floor.see)
    bench.until(lambda: moves(second), floor.see)


@pytest.mark.parametrize("frame", ["odom", "map"])
def test_odometry_from_each_robots_own_start_is_named_as_the_cause(bench, small_push, frame):
    floor = Floor(bench, small_push())
    bench.logged("own start", lambda: floor.see(places=[(0.0, 0.0, 0.0)] * 2, frame=frame))
    assert not floor.feed.commands


@needs_tf
def test_each_robot_has_its_own_tree_with_the_same_names(bench, small_push):
    """The second's tree starts at a frame that only the shared one connects to the world."""
    floor = Floor(bench, small_push())
    (x, y, _), (other_x, other_y, _) = floor.starts
    link(bench, "map", "odom", (x, y, pi / 2), namespace="robot1")
    link(bench, "dock", "odom", (other_x - 1.0, other_y, 1.0), namespace="robot2")
    link(bench, "map", "dock", (1.0, 0.0, 0.0))
    places = [(0.1, 0.0, 0.0), (0.1, 0.0, 0.5)]
    bench.until(lambda: floor.feed.commands, lambda: floor.see(places=places, frame="odom"))
    expected = [(x, y + 0.1, pi / 2), (other_x + 0.1 * cos(1.0), other_y + 0.1 * sin(1.0), 1.5)]
    for robot, place in zip(floor.node._input.robots, expected, strict=True):
        assert robot.place == pytest.approx(place, abs=1e-4)
