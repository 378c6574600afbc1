"""What was released stays: see released.yaml. More may be added beside it."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml

from multichannel_ctrl.ros import main
from multichannel_ctrl.ros.settings import CALIBRATOR, PARAMETERS, PX4_BRIDGE

ROOT = Path(__file__).parents[2]
RELEASED = yaml.safe_load(Path(__file__).with_name("released.yaml").read_text("utf-8"))
NODES = [(scenario, role) for scenario, roles in RELEASED["nodes"].items() for role in roles]
LIST_ARGUMENTS = """
import runpy, sys
for file in sys.argv[1:]:
    description = runpy.run_path(file)["generate_launch_description"]()
    print(*(argument.name for argument in description.get_launch_arguments()))
"""


@pytest.mark.parametrize("name", RELEASED["definitions"])
def test_a_definition_keeps_exactly_its_fields(name):
    """Even a new field would change the type's hash, and cut off built programs and bags."""
    lines = (ROOT / "interfaces" / name).read_text("utf-8").splitlines()
    fields = [" ".join(line.split("#")[0].split()) for line in lines]
    assert list(filter(None, fields)) == RELEASED["definitions"][name]


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_a_parameter_keeps_its_type_default_and_values(name):
    old, new = RELEASED["parameters"][name], PARAMETERS[name]
    assert (new.default, type(new.default)) == (old["default"], type(old["default"]))
    assert set(new.nodes) >= set(old["nodes"])
    assert set(new.choices) >= set(old.get("choices", ()))
    assert new.live >= old["live"]
    for value in old.get("bounds", ()):
        assert new.bounds[0] <= value <= new.bounds[1]


def test_the_executables_and_the_launch_files_are_there():
    for _, node in NODES:
        assert callable(getattr(main, node))
        assert f'"{node}"' in (ROOT / "setup.py").read_text("utf-8")
    for name in RELEASED["launch_files"]:
        assert (ROOT / f"launch/{name}.launch.py").is_file()


@pytest.mark.skipif(not find_spec("launch_ros"), reason="launch_ros has no wheel: source ROS 2")
def test_the_launch_files_keep_their_arguments():
    files = [ROOT / f"launch/{name}.launch.py" for name in RELEASED["launch_files"]]
    lines = subprocess.check_output([sys.executable, "-c", LIST_ARGUMENTS, *files], text=True)
    for (name, then), line in zip(
        RELEASED["launch_files"].items(), lines.splitlines(), strict=True
    ):
        parameters = [
            parameter
            for parameter, old in RELEASED["parameters"].items()
            if set(old["nodes"]) & set(then["nodes"])
        ]
        assert set(line.split()) >= {*then["arguments"], *parameters}, name


@pytest.mark.skipif(not find_spec("multichannel_ctrl_interfaces"), reason="needs ./run test")
@pytest.mark.parametrize(("scenario", "role"), NODES)
def test_a_node_keeps_its_topics_and_services(bench, tmp_path, scenario, role):
    if role == PX4_BRIDGE:
        pytest.importorskip("px4_msgs", reason="px4_msgs is not installed")
    values = {"scenario": scenario} if role in PARAMETERS["scenario"].nodes else {}
    if role == CALIBRATOR:
        values["out"] = str(tmp_path / "calibrated.yaml")
    node = bench.start(role, **values)
    found = {
        "publishes": node.get_publisher_names_and_types_by_node(role, "/"),
        "subscribes": node.get_subscriber_names_and_types_by_node(role, "/"),
        "serves": node.get_service_names_and_types_by_node(role, "/"),
    }
    for kind, names in RELEASED["nodes"][scenario][role].items():
        for name, message in names.items():
            assert (name, [message]) in found[kind]
