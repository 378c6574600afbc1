"""The keys for zones, water, agents and drives, and hints about degrees."""

import re

import pytest

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.zones import Box
from multichannel_ctrl.scenario import (
    bundled_scenarios,
    dump_scenario,
    load_scenario,
    parse_scenario,
)

PUSH = "push_2_robots"
TRIANGLE = [[0, 0], [1, 0], [0, 1]]


def test_a_box_takes_its_corners_in_any_order(edited):
    flat = edited("square", {"obstacles": [{"box": [[3, 1], [2, 4]]}]})
    assert flat.obstacles == (((2, 1), (3, 1), (3, 4), (2, 4)),)
    solid = edited("cube", {"keep_in": [{"box": [[3, -1, 5], [-2, 4, -6]]}]})
    assert solid.keep_in == (Box((-2, -1, -6), (3, 4, 5)),)


def test_the_radius_reaches_the_farthest_channel_unless_it_is_given(edited):
    assert edited("square", {"channels.1.position": [3, 4]}).radius == 5
    assert edited("square", {"body.radius": 0}).radius == 0


def test_buoyancy_acts_at_the_centre_of_mass_unless_told_otherwise(edited):
    body = edited("cube", {"body.center_of_mass": [0, 0, 0.1], "body.buoyancy": {"force": 9}}).body
    assert body.buoyancy.center == (0, 0, 0.1)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (
            "astrobee",
            {
                "body.radius": 0.3,
                "body.added_mass": [1, 2, 3, 0.1, 0.2, 0],
                "body.drag": {"quadratic": [1, 2, 3, 4, 5, 6]},
                "body.buoyancy": {"force": 90, "center": [0, 0, 0.01]},
                "channels.2.min_force": 0.01,
                "obstacles": [{"box": [[3, 3, 3], [4, 5, 6]]}],
                "keep_in": [{"box": [[-9, -9, -9], [9, 9, 9]]}],
                "limits": {"speed": 0.2},
                "controller.time_factor": 1,
                "simulation.current": [0.1, 0, 0],
            },
        ),
        ("atmos", {"agents": {}, "simulation.failures": [{"time": 1, "agent": 2}]}),
        (
            PUSH,
            {
                "robots.drive": "differential",
                "robots.max_turn_rate": 1.9,
                "robots.start": [[3, 3, 1], [4, 4]],
                "keep_in": [{"outline": TRIANGLE}],
                "simulation.radio": {"loss": 0.05},
                "simulation.unlisted_obstacles": [{"box": [[5, 5], [6, 6]]}],
            },
        ),
    ],
)
def test_they_are_saved_whole(edited, name, changes):
    scenario = edited(name, changes)
    assert scenario != load_scenario(name)
    assert parse_scenario(dump_scenario(scenario)) == scenario


@pytest.mark.parametrize(
    ("name", "key", "value", "message"),
    [
        ("square", "obstacles", [{}], "obstacles[1]: expected either"),
        ("square", "obstacles", [{"box": [[0, 0], [0, 1]]}], "box: both corners have x = 0"),
        ("cube", "keep_in", [{"box": [[0, 0], [1, 1]]}], "box[1]: got 2 numbers, expected 3"),
        ("cube", "obstacles", [{"outline": TRIANGLE}], "outline: is for a planar body"),
        ("cube", "map", "floor.yaml", "map: a map is for a planar body"),
        ("cube", "body.added_mass", [1, 2, 3], "added_mass: got 3 numbers, expected 6"),
        ("square", "body.drag", {"linear": [1] * 6}, "linear: got 6 numbers, expected 3"),
        ("square", "body.buoyancy", {"force": 1}, "buoyancy: is for a spatial body"),
        ("square", "channels.1.min_force", 100, "expected less than max_force"),
        ("square", "controller.time_factor", 0.5, "a number from 1"),
        ("square", "simulation.current", [1, 2, 3], "current: got 3 numbers"),
        ("square", "simulation.failures", [{"time": 1}], "channel: missing"),
        ("square", "simulation.failures", [{"time": 1, "agent": 1}], "has no 'agents'"),
        (PUSH, "simulation.physics", "gazebo", "'gazebo' is for a free-flyer"),
    ],
)
def test_a_bad_one_is_refused_by_name(edited, name, key, value, message):
    with pytest.raises(ScenarioError, match=re.escape(message)):
        edited(name, {key: value})


def test_an_angle_in_degrees_keeps_its_value_and_gets_a_hint(edited):
    scenario = edited("atmos", {"goal.yaw": 90})
    assert scenario.goal[2] == 90
    assert scenario.hints == (
        "goal.yaw is 90, and is read as radians; if you meant degrees, write 1.571",
    )
    assert (
        "goal.rpy" in edited("cube", {"goal": {"position": [0] * 3, "rpy": [0, -45, 0]}}).hints[0]
    )
    assert "tolerance.angle" in edited("atmos", {"tolerance.angle": 2}).hints[0]
    assert not any(load_scenario(name).hints for name in bundled_scenarios())
