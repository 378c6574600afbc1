"""The keys of a thrust curve and a lag."""

import re

import pytest

from multichannel_ctrl import ScenarioError, load_scenario
from multichannel_ctrl.scenario import dump_scenario, parse_scenario

T200 = [[-1, -0.776], [-0.07, 0], [0.07, 0], [0.25, 0.115], [0.5, 0.348], [1, 1]]


@pytest.mark.parametrize("section", ["actuators", "simulation.faults"])
@pytest.mark.parametrize(
    ("name", "curve", "lag"),
    [
        ("bluerov2", T200, 0.1),
        ("bluerov2", [[-1, -1], [1, 1]], 0),
        ("square", T200, 0),
        ("square", [[0, 0], [0.9, 1.2], [1, 1.2]], 0.1),
        ("atmos", [], 0.01),
    ],
)
def test_a_curve_and_a_lag_round_trip(edited, section, name, curve, lag):
    scenario = edited(name, {f"{section}.curve": curve, f"{section}.lag": lag})
    read = scenario.actuators if section == "actuators" else scenario.simulation.faults
    assert (read.curve, read.lag) == (tuple(map(tuple, curve)), lag)
    assert parse_scenario(dump_scenario(scenario)) == scenario


def test_a_scenario_without_them_is_saved_without_them():
    assert not re.search("curve|lag", dump_scenario(load_scenario("bluerov2")))


@pytest.mark.parametrize("key", ["actuators.curve", "simulation.faults.curve"])
@pytest.mark.parametrize(
    ("name", "curve", "cause"),
    [
        ("square", [[0, 0]], "expected a list of 2 to"),
        ("square", [[0, 0], [1]], "expected a list of 2 numbers"),
        ("square", [[1100, -1], [1900, 1]], "from 1100 to 1900, expected them from -1 or 0 to 1"),
        ("square", [[0, 0], [0.9, 1]], "from 0 to 0.9"),
        ("square", [[0, 0], [0.5, 0.2], [0.5, 0.3], [1, 1]], "[3]: got throttle 0.5 after 0.5"),
        ("square", [[-1, 0.8], [0, 0], [1, 1]], "[2]: got share 0 after 0.8"),
        ("square", [[0, 0], [1, 51.4]], "divide each force by max_force"),
        ("square", [[0, 0.1], [1, 1]], "a share of 0.1 at throttle 0"),
        ("square", [[-1, -0.8], [1, 1]], "add the point [0, 0]"),
        ("square", [[-1, -1], [0, 0], [1, 0]], "no force at throttle 1"),
        ("bluerov2", [[0, 0], [1, 1]], "channel 1 is bidirectional"),
        ("bluerov2", [[-1, 0], [0, 0], [1, 1]], "never pulls"),
        ("atmos", [[0, 0], [1, 1]], "its throttle is its duty"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused(edited, key, name, curve, cause):
    with pytest.raises(ScenarioError, match=f"{key}.*{re.escape(cause)}"):
        edited(name, {key: curve})


def test_a_curve_must_reach_each_channels_least_force(edited):
    with pytest.raises(ScenarioError, match=r"ends at 1\.5 N on channel 2"):
        edited("square", {"actuators.curve": [[0, 0], [1, 0.5]], "channels.2.min_force": 2})


@pytest.mark.parametrize(("key", "value"), [("actuators.curve", T200), ("actuators.lag", 0.1)])
def test_robots_have_neither(edited, key, value):
    with pytest.raises(ScenarioError, match="only for 'model: free_flyer'"):
        edited("push_2_robots", {key: value})
