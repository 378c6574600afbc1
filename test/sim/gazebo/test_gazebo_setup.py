"""What needs no Gazebo: the world's text, and what a user is told when Gazebo is not there."""

import sys
from xml.etree import ElementTree

import pytest

from benchmarks.flights import changed
from multichannel_ctrl import load_scenario
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.faults import Faults, Shove
from multichannel_ctrl.model.zones import Box
from multichannel_ctrl.sim.gazebo.plant import GazeboPlant
from multichannel_ctrl.sim.gazebo.process import SETTING, find_python
from multichannel_ctrl.sim.gazebo.world import steps_per_period, world_sdf

ATMOS, ASTROBEE = load_scenario("atmos"), load_scenario("astrobee")


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    ("scenario", "system", "zone"),
    [
        (ATMOS, "SpacecraftThrusterModel", ((1.0, 1.0), (2.0, 1.0), (2.0, 2.0))),
        (ASTROBEE, "Thruster", Box((1.0, 1.0, 1.0), (2.0, 3.0, 4.0))),
    ],
)
def test_a_world_has_gazebos_own_thrusters_and_nothing_to_download(scenario, system, zone):
    text = world_sdf(changed(scenario, obstacles=(zone,), simulation={"mass_scale": 2.0}))
    world = ElementTree.fromstring(text).find("world")
    body, *scenery = world.findall("model")
    plugins = [plugin.get("name") for plugin in body.findall("plugin")]
    assert plugins == [f"gz::sim::systems::{system}"] * len(scenario.channels)
    assert float(body.findtext("link/inertial/mass")) == pytest.approx(2 * scenario.body.mass)
    assert [model.get("name") for model in scenery] == ["goal", "obstacles"]
    step = float(world.findtext("physics/max_step_size"))
    assert step * steps_per_period(scenario) == pytest.approx(scenario.period)
    assert "://" not in text


def test_gazebos_python_is_found_by_the_setting_or_beside_gz(monkeypatch, tmp_path):
    python = program(tmp_path / "bin" / "python3", "")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv(SETTING, raising=False)
    with pytest.raises(InputError, match=r"Gazebo is not installed.*conda create"):
        GazeboPlant(ATMOS)
    program(tmp_path / "bin" / "gz", "")
    assert find_python() == python
    monkeypatch.setenv("PATH", "")
    for given in (python, str(tmp_path)):
        monkeypatch.setenv(SETTING, given)
        assert find_python() == python
    monkeypatch.setenv(SETTING, str(tmp_path / "absent"))
    with pytest.raises(InputError, match=f"{SETTING} is .*absent"):
        find_python()


def test_a_python_without_gazebo_is_named(monkeypatch, tmp_path):
    bare = program(tmp_path / "python", f'exec "{sys.executable}" -I -S "$@"')
    monkeypatch.setenv(SETTING, bare)
    with pytest.raises(InputError, match="lacks Gazebo's Python bindings: No module named 'gz'"):
        GazeboPlant(ATMOS)


def test_a_failure_to_start_comes_with_its_output(monkeypatch, tmp_path):
    monkeypatch.setenv(SETTING, program(tmp_path / "python", "echo no library >&2; exit 3"))
    with pytest.raises(InputError, match=r"ended with status 3\. Its last output:\nno library"):
        GazeboPlant(ATMOS)


def test_what_gazebo_cannot_simulate_is_refused():
    shoved = changed(ATMOS, simulation={"faults": Faults(shoves=(Shove(1.0, (1.0, 0.0, 0.0)),))})
    with pytest.raises(InputError, match="shoves cannot be simulated in Gazebo"):
        GazeboPlant(shoved)
    with pytest.raises(InputError, match="its greatest moment, 5, is more than the sum"):
        GazeboPlant(changed(ASTROBEE, body={"inertia": ((1, 0, 0), (0, 5, 0), (0, 0, 2))}))
