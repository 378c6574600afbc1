"""What a calibration saves: it loads, it flies, and it replaces nothing of a user's."""

from dataclasses import replace

import pytest

from benchmarks.calibration import calibrate, first_day, holds
from benchmarks.flights import changed, seeded
from multichannel_ctrl import InputError, load_scenario
from multichannel_ctrl.calibrate import check_destination, make_calibration, miswired
from multichannel_ctrl.model.scenario import Failure
from multichannel_ctrl.sim.plants import make_plant
from multichannel_ctrl.sim.sensors import Sensor


@pytest.fixture(scope="module")
def rehearsal():
    """Return a scenario and its calibration, on the package's own plant."""
    scenario = miswired(replace(load_scenario("atmos"), name="Åsa's # sled"), seed=1)
    calibration, plant, sensor = make_calibration(scenario), make_plant(scenario), Sensor(scenario)
    for step in range(3000):
        plant.advance(calibration.step(step * scenario.period, sensor.measure(plant.state())))
    return scenario, calibration


def test_the_file_differs_only_in_its_channels_and_flies(rehearsal, tmp_path):
    scenario, calibration = rehearsal
    file = calibration.save(tmp_path / "new" / "sled.yaml")
    saved = load_scenario(file)
    assert saved == replace(scenario, channels=calibration.findings.channels)
    assert all(f"# - {line}\n" in file.read_text("utf-8") for line in calibration.differences)
    assert all(holds(seeded(saved, seed)) for seed in range(3))


def test_a_file_with_a_dead_channel_flies(tmp_path):
    day = changed(first_day(load_scenario("atmos"), 2), simulation={"failures": (Failure(0, 4),)})
    saved = load_scenario(calibrate(day).calibration.save(tmp_path / "sled.yaml"))
    assert holds(seeded(replace(saved, simulation=day.simulation), 0))


def test_only_a_calibration_s_unedited_file_is_replaced(rehearsal, tmp_path):
    (file := tmp_path / "sled.yaml").touch()
    text = rehearsal[1].save(str(file)).read_text("utf-8")
    assert rehearsal[1].save(file).read_text("utf-8") == text
    for mine in "mine", text.replace("17.8", "18.0"), text + "# mine\n":
        file.write_text(mine, "utf-8")
        with pytest.raises(InputError, match="give another name"):
            rehearsal[1].save(file)
        assert file.read_text("utf-8") == mine
    assert list(tmp_path.iterdir()) == [file]


def test_a_bad_destination_is_refused_and_nothing_is_lost(rehearsal, tmp_path):
    (tmp_path / "file").touch()
    for path, words in (tmp_path, "is a folder"), (tmp_path / "file" / "x.yaml", "not a folder"):
        for call in check_destination, rehearsal[1].save:
            with pytest.raises(InputError, match=words):
                call(path)
    assert rehearsal[1].save(tmp_path / "x.yaml").exists()


def test_nothing_is_saved_before_the_end(tmp_path):
    with pytest.raises(InputError, match="has not finished"):
        make_calibration(load_scenario("atmos")).save(tmp_path / "x.yaml")
    assert not list(tmp_path.iterdir())
