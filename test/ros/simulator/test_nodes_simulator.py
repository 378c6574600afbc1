"""The simulator's node: its commands, its clock, its frames, and Gazebo behind it."""

import os
import signal
from itertools import pairwise
from math import nan
from time import monotonic

import pytest
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from benchmarks.ros_graph import time_of
from multichannel_ctrl import InputError
from multichannel_ctrl.ros.geometry import seconds
from multichannel_ctrl.ros.main import make_node
from multichannel_ctrl.ros.settings import PLANT
from multichannel_ctrl.sim.gazebo.process import find_python
from multichannel_ctrl_interfaces.msg import ChannelCommand

SQUARE = {"scenario": "square", "rate": 50}


def test_the_plant_zeroes_a_stale_command_and_refuses_a_malformed_one(bench):
    heard = bench.record(Odometry, "odom")
    plant = bench.start(PLANT, **SQUARE, lockstep=False, real_time_factor=4, command_timeout=0.2)
    delta = [0, 0, 0, 0, 0, 0, 1, 1]
    for force, cause in (([1.0], "expected 8 of each"), ([nan] * 8, "expected finite numbers")):
        bench.publish("channel_command", ChannelCommand(force=force, delta=delta))
        bench.logged(cause)
    # Channels 7 and 8 push along x. Their limit is 3 N each, and the others are not active.
    bench.publish("channel_command", ChannelCommand(force=[50.0] * 8, delta=delta))
    bench.until(lambda: heard and heard[-1].twist.twist.linear.x)
    later = plant.time + 1.0
    bench.until(lambda: time_of(heard[-1]) > later)
    assert heard[-1].twist.twist.linear.x == pytest.approx(6.0 * 0.2)


def test_running_free_it_publishes_only_the_clock_in_a_gap(bench, scenario_file):
    file = scenario_file("atmos", simulation={"sampling": {"gap": 2, "gap_interval": 2}})
    heard, clocks = bench.record(Odometry, "odom"), bench.record(Clock, "/clock")
    bench.start(PLANT, scenario=file, lockstep=False, real_time_factor=10)

    def clock_in_a_gap():
        gaps = [(a, b) for a, b in pairwise(map(time_of, heard)) if b - a > 2.0]
        return any(a < seconds(tick.clock) < b for a, b in gaps for tick in clocks)

    bench.until(clock_in_a_gap)
    assert len({message.pose.pose.position.x for message in heard}) == len(heard)


def test_lockstep_is_no_faster_than_real_time_and_publishes_the_clock(bench):
    clocks = bench.record(Clock, "/clock")
    start = monotonic()
    plant = bench.start_graph(scenario="square", rate=20, duration=1)[PLANT]
    bench.until(lambda: plant.done)
    assert monotonic() - start >= 1.0
    bench.until(lambda: clocks and seconds(clocks[-1].clock) == 1.0)


def test_of_two_simulators_one_keeps_the_clock(bench):
    for namespace in ("b", "a"):
        bench.adopt(make_node(PLANT, {"scenario": "square"}, namespace=namespace))
    bench.start(PLANT, scenario="square", publish_clock=False)
    bench.logged("/a/plant_simulator publishes /clock too")
    bench.until(lambda: bench.probe.count_publishers("/clock") == 1)
    assert bench.probe.get_publishers_info_by_topic("/clock")[0].node_namespace == "/a"


def test_its_frames_start_with_its_namespace(bench):
    heard = [bench.record(Odometry, topic) for topic in ("lab/odom", "lab/a/odom", "b/odom")]
    values = {"scenario": "push_2_robots", "robot_namespaces": "a, /b"}
    bench.adopt(make_node(PLANT, values, namespace="lab"))
    bench.until(lambda: all(heard))
    frames = [messages[0].child_frame_id for messages in heard]
    assert frames == ["lab/base_link", "lab/a/base_link", "b/base_link"]


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_gazebo_flies_behind_it_and_neither_outlives_the_other(bench, scenario_file, ending):
    try:
        find_python()
    except InputError:
        pytest.skip("Gazebo is not installed; see docs/gazebo.md")
    file = scenario_file("atmos", simulation={"physics": "gazebo"})
    plant = bench.start_graph(scenario=file, real_time_factor=0)[PLANT]
    gazebo = plant._plant._gazebo.pid
    if ending == "stop":
        bench.logged("goal reached")
        plant.stop()
    else:
        os.kill(gazebo, signal.SIGKILL)
        with pytest.raises(InputError, match="Gazebo ended"):
            bench.until(lambda: False)
    with pytest.raises(ProcessLookupError):
        os.kill(gazebo, 0)
