"""Plans, the time factor, and obstacles and maps that change in flight."""

from array import array

import numpy as np
import pytest
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from ros_bench import Feed, Mover, goal, path
from visualization_msgs.msg import Marker, MarkerArray

from benchmarks.ros_graph import time_of
from multichannel_ctrl import load_scenario
from multichannel_ctrl.ros.node import LATCHED
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT
from multichannel_ctrl_interfaces.action import MoveToPose
from multichannel_ctrl_interfaces.msg import Obstacle, Obstacles

Result = MoveToPose.Result
FAR = {"position": [3, 0], "yaw": 0}


def places(messages):
    return np.array([[m.pose.pose.position.x, m.pose.pose.position.y] for m in messages])


def box(*corners):
    return Obstacles(obstacles=[Obstacle(box=[Point(x=x, y=y) for x, y in corners])])


def floor():
    """5 by 4 m from (-1, -2), with an unknown block from (1.4, -0.4) to (1.6, 0.4)."""
    cells = np.zeros((40, 50), np.int8)
    cells[16:24, 24:26] = -1
    message = OccupancyGrid(data=array("b", cells.tobytes()))
    message.info.height, message.info.width, message.info.resolution = 40, 50, 0.1
    message.info.origin.position.x, message.info.origin.position.y = -1.0, -2.0
    return message


@pytest.mark.parametrize("topic", ["obstacles", "map"])
def test_the_body_goes_round_what_appears_while_it_flies(bench, scenario_file, tmp_path, topic):
    file = scenario_file("atmos", goal=FAR, limits={"speed": 0.15})
    heard, shown = (
        bench.record(Odometry, "odom"),
        bench.record(OccupancyGrid, "map_in_use", LATCHED),
    )
    controller = bench.start_graph(False, scenario=file, out=str(tmp_path / "run"))[CONTROLLER]
    plant = bench.start(PLANT, scenario=file, real_time_factor=0)
    bench.until(lambda: plant.time > 2.0)
    message = floor() if topic == "map" else box((1.6, 0.4), (1.4, -0.4))
    publisher = bench.probe.create_publisher(type(message), topic, LATCHED)
    bench.until(publisher.get_subscription_count)
    publisher.publish(message)
    bench.logged("goal reached")
    gaps = np.maximum(np.abs(places(heard) - (1.5, 0.0)) - (0.1, 0.4), 0.0)
    assert np.hypot(*gaps.T).min() > load_scenario(file).radius
    controller.stop()
    if topic == "map":
        assert np.count_nonzero(bench.until(lambda: shown)[0].data) == 16
    else:
        assert '"obstacles"' in (tmp_path / "run/notes.jsonl").read_text()


def test_obstacles_that_were_latched_before_the_start_are_fetched(bench):
    publisher = bench.probe.create_publisher(Obstacles, "obstacles", LATCHED)
    publisher.publish(box((2.0, 2.0), (3.0, 3.0)))
    feed, arrays = Feed(bench), bench.record(MarkerArray, "markers")
    bench.start(CONTROLLER, scenario="atmos")
    bench.until(
        lambda: any(m.points for each in arrays for m in each.markers if m.ns == "obstacles"),
        lambda: feed.tick(period=0.1),
    )


def test_bad_zones_are_refused_with_their_cause(bench):
    feed = Feed(bench)
    bench.start(CONTROLLER, scenario="square", rate=50)
    maps, short = bench.probe.create_publisher(OccupancyGrid, "map", LATCHED), floor()
    short.info.width = 7
    maps.publish(short)
    bench.logged("map: refused: it has 2000 cells", feed.tick)
    bench.publish("obstacles", box((0.0, 0.0)))
    bench.logged("two corners of a box", feed.tick)
    bench.publish("obstacles", box((2.0, 2.0), (3.0, 3.0)))
    bench.logged("use the default law", feed.tick)
    assert "default law" in bench.accepts("time_factor", 2).reason


def test_goals_that_the_zones_forbid_are_refused_with_the_reason(bench, scenario_file):
    rooms = [{"box": [[-1, -1], [2, 1]]}, {"box": [[3, -1], [5, 1]]}]
    file = scenario_file("atmos", keep_in=rooms, limits={"speed": 0.2})
    arrays = bench.record(MarkerArray, "markers")
    bench.start_graph(scenario=file, real_time_factor=0, first_goal="hold")
    mover = Mover(bench)
    outside, cut_off = (mover.outcome(mover.send(goal((x, 0.0, 0.0))))[1] for x in (2.5, 4.0))
    assert (outside.error_code, cut_off.error_code) == (Result.INVALID_GOAL, Result.UNREACHABLE)
    assert "keep-in" in outside.error_msg
    assert "no way" in cut_off.error_msg
    bench.publish("trajectory", path([(1.0, 1.0, 0.0, 0.0)]))
    bench.logged("trajectory: refused")
    assert mover.outcome(mover.send(goal((0.3, 0.0, 0.0))))[1].error_code == Result.NONE
    zones = next(m for m in bench.until(lambda: arrays)[-1].markers if m.ns == "keep_in")
    assert len(zones.points) == 16


def test_the_plan_shows_and_a_new_time_factor_changes_its_arrival(bench, scenario_file):
    file = scenario_file("atmos", goal=FAR, limits={"speed": 1})
    plans, arrays = bench.record(Path, "plan", LATCHED), bench.record(MarkerArray, "markers")
    bench.start_graph(scenario=file, time_factor=6, real_time_factor=10)

    def arrival():
        poses = plans[-1].poses if plans else []
        return poses and abs(poses[-1].pose.position.x - 3.0) < 0.02 and time_of(poses[-1])

    def drawn():
        return {m.ns: m for each in arrays[-1:] for m in each.markers if m.action == Marker.ADD}

    slow = bench.until(arrival)
    assert bench.until(lambda: "plan" in drawn() and drawn())["arrival"].text.startswith("in ")
    assert plans[-1].header.frame_id == "map"
    assert not bench.accepts("time_factor", 0.5).successful
    assert bench.accepts("time_factor", 1).successful
    bench.until(lambda: arrival() and arrival() < 0.7 * slow)


def test_after_a_cancel_the_body_stops_and_does_not_come_back(bench):
    heard = bench.record(Odometry, "odom")
    plant = bench.start_graph(scenario="atmos", first_goal="hold", real_time_factor=20)[PLANT]
    mover = Mover(bench)
    handle = mover.send(goal((30.0, 0.0, 0.0)))
    bench.until(lambda: heard and heard[-1].twist.twist.linear.x > 0.2)
    handle.cancel_goal_async()
    assert mover.outcome(handle)[1].error_code == Result.CANCELED
    since, reached = plant.time, bench.output.count("goal reached")
    bench.until(lambda: plant.time > since + 30.0)
    assert bench.output.count("goal reached") == reached
    along = places([message for message in heard if time_of(message) > since])[:, 0]
    assert along[0] + 0.1 < along[-1] < 10.0
    assert along.max() - along[-1] < 0.1
