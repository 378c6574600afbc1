"""The parameters, which need no ROS."""

from pathlib import Path

import pytest

from multichannel_ctrl import InputError
from multichannel_ctrl.ros.reference import reference
from multichannel_ctrl.ros.settings import CONTROLLER, PARAMETERS, PLANT, checked, graph


@pytest.mark.parametrize("name", ["rclpy", "multichannel_ctrl_interfaces"])
def test_the_nodes_are_tested_too(name):
    module = pytest.importorskip(name, reason=f"no {name}, so no node is tested: use ./run test")
    assert module.__file__


def test_the_parameter_reference_is_current():
    page = (Path(__file__).parents[2] / "docs/ros-parameters.md").read_text("utf-8")
    assert page == reference(), "renew it with the command at its end"


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_default_passes_its_check_however_it_is_typed(name):
    default = PARAMETERS[name].default
    for value in (default, str(default)):
        assert checked(name, value) == default
        assert type(checked(name, value)) is type(default)


@pytest.mark.parametrize("value", [50, 50.0, "50", "5e1"])
def test_a_number_may_be_typed_in_any_way(value):
    assert repr(checked("rate", value)) == "50.0"
    assert repr(checked("active_channels", value)) == "50"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rate", "nan"),
        ("rate", True),
        ("active_channels", 1.5),
        ("lockstep", "no way"),
        ("out", []),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"{name} is .*; expected"):
        checked(name, value)


def test_the_robots_names_may_be_a_list():
    assert checked("robot_namespaces", ["a", "b"]) == "a,b"


def test_only_one_node_writes_the_files():
    assert [node for node, own in graph({"out": "a"}).items() if own] == [PLANT]
    assert [node for node, own in graph({"out": "a"}, False).items() if own] == [CONTROLLER]
