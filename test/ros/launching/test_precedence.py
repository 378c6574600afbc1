"""Which value a node gets, among launch arguments, a parameter file and the launch file's own."""

import pytest

from multichannel_ctrl import InputError
from multichannel_ctrl.ros.launching.precedence import read_sections, resolve
from multichannel_ctrl.ros.settings import CONTROL, CONTROLLER, PLANT, SOLVER


@pytest.fixture
def sections(tmp_path):
    def read(text):
        (tmp_path / "own.yaml").write_bytes(text.encode())
        return read_sections(str(tmp_path / "own.yaml"))

    return read


def test_a_given_argument_wins_also_at_its_default(sections):
    filed = sections("""
/**: {ros__parameters: {rate: 20}}
switching_controller: {ros__parameters: {autostart: true, first_goal: hold, rate: 30}}
""")
    given = {"autostart": "false", "first_goal": "scenario", "rate": "0"}
    values = resolve(given, filed, CONTROL)
    assert values[CONTROLLER] == {"autostart": False, "first_goal": "scenario", "rate": 0.0}
    assert values[SOLVER] == {"rate": 0.0}


@pytest.mark.parametrize(
    ("section", "namespace", "scenario"),
    [
        ("/**: %s", "", "cube"),
        ("switching_controller: %s", "", "cube"),
        ("switching_controller: %s", "lab", "square"),
        ("/**/switching_controller: %s", "/lab/a", "cube"),
        ("lab: {switching_controller: %s}", "lab", "cube"),
        ("/*/switching_controller: %s", "lab/a", "square"),
        ("\ufeff/lab/plant_simulator: %s\r\n", "lab", "cube"),
    ],
)
def test_a_files_scenario_beats_the_launch_files_for_all_nodes(
    sections, section, namespace, scenario
):
    filed = sections(section % "{ros__parameters: {scenario: cube}}")
    values = resolve({}, filed, namespace=namespace, scenario="square")
    assert {values[node]["scenario"] for node in (CONTROLLER, SOLVER, PLANT)} == {scenario}


def test_one_folder_gets_one_runs_files(sections):
    everywhere = sections("/**: {ros__parameters: {out: run}}")
    assert resolve({}, everywhere)[CONTROLLER] == {"out": ""}
    assert resolve({"out": "other"}, everywhere)[CONTROLLER] == {"out": ""}
    assert resolve({}, everywhere, CONTROL)[CONTROLLER] == {}
    apart = sections("switching_controller: {ros__parameters: {out: measured}}")
    assert resolve({"out": "true"}, apart)[CONTROLLER] == {}


def test_a_bad_file_is_refused_by_name(sections):
    with pytest.raises(InputError, match="not a file"):
        read_sections("nowhere.yaml")
    with pytest.raises(InputError, match=r"own\.yaml' is not YAML"):
        sections("/**: {")
    with pytest.raises(InputError, match="rate is 'fast'"):
        resolve({}, sections("/**: {ros__parameters: {rate: fast}}"))
