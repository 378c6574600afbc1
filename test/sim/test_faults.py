"""The faults that users rehearse: their keys, and the plant beside one written apart."""

import numpy as np
import pytest

from benchmarks.lab import LabBody, errors
from multichannel_ctrl import Command, InputError, load_scenario, make_plant, simulate
from multichannel_ctrl.scenario.dump import dump_scenario

FAULTS = [
    "wiring: [2, 3, 1, 4, 5, 6, 8, 7], reversed: [3]",
    "armed_at: 1.5",
    "stuck: [{time: 1, channel: 2, duration: 1}], weak: [{time: 0.5, channel: 1, share: 0.4}]",
    "valve_delay: 0.025",
    "valve_delay: 0.13",
    "dead_band: 0.7",
    "center_of_mass: [0.02, -0.06]",
    "added_mass: [3, 9, 0.1], linear_drag: [2, 2, 0.1], quadratic_drag: [9, 9, 0]",
    "shoves: [{time: 1, twist: [0.1, 0, -0.3]}]",
    "channels: [" + "{position: [0.1, 0.2], direction: [1, 3], max_force: 2}, " * 8 + "]",
]


@pytest.fixture
def atmos_with(tmp_path):
    def load(faults):
        path = tmp_path / "faulty.yaml"
        text = dump_scenario(load_scenario("atmos"))
        path.write_text(text.replace("simulation:\n", f"simulation:\n  faults: {{{faults}}}\n"))
        return load_scenario(path)

    return load


def end_pose(plant):
    random = np.random.default_rng(0)
    for _ in range(15):
        command = Command(random.uniform(0.2, 2.0, 8).tolist(), (0, 2, 6))
        plant.advance(command)
        plant.advance(command)
    return plant.state().pose


@pytest.mark.parametrize("faults", FAULTS)
def test_a_fault_changes_the_motion_as_in_a_plant_written_apart(faults, atmos_with):
    scenario = atmos_with(faults)
    pose = end_pose(make_plant(scenario))
    assert max(errors(pose, end_pose(make_plant(load_scenario("atmos"))))) > 0.01
    assert max(errors(pose, end_pose(LabBody(scenario)))) < 2e-3


@pytest.mark.parametrize("faults", [*FAULTS, "sensor: [{kind: frozen, time: 3, duration: 5}]"])
def test_a_fault_is_saved_with_its_run(faults, atmos_with, tmp_path):
    scenario = atmos_with(faults)
    (tmp_path / "saved.yaml").write_text(dump_scenario(scenario))
    assert load_scenario(tmp_path / "saved.yaml") == scenario


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ("wiring: [2, 1]", "each of 1 to 8 once"),
        ("reversed: [9]", "expected 1 to 8"),
        ("stuck: [{time: 0, channel: 12}]", "expected 1 to 8"),
        ("buoyancy: 10", "spatial"),
        ("center_of_mass: [0, 0, 0]", "center_of_mass"),
        ("shoves: [{time: 1, twist: [1, 0, 0, 0, 0, 0]}]", "twist"),
        ("sensor: [{kind: pose_offset}]", "give 3 numbers"),
        ("sensor: [{kind: frozen, offset: [1, 0, 0]}]", "takes no offset"),
        ("channels: [{position: [0, 0], direction: [1, 0], max_force: 1}]", "each of the 8"),
    ],
)
def test_a_fault_that_does_not_fit_the_body_is_refused(faults, words, atmos_with):
    with pytest.raises(InputError, match=words):
        atmos_with(faults)


def test_a_rehearsed_miswiring_ends_the_run_with_its_cause(atmos_with):
    summary = simulate(atmos_with("wiring: [2, 1, 3, 4, 5, 6, 7, 8]"))
    assert "channel 1 is reversed" in str(summary)
