"""PX4's airframes and parameter files."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from multichannel_ctrl import load_scenario
from multichannel_ctrl.errors import InputError

SKIFF = (Path(__file__).parent / "samples" / "90000_skiff").read_text()


def test_an_airframe_is_turned_to_forward_left_up_with_px4s_defaults(imported):
    scenario, report = imported(SKIFF, mass=7, inertia=[1, 2, 2.5])
    first, second = scenario.channels
    assert (first.position, first.direction) == ((0.25, -0.15, 0.05), (0, 0, 1))
    assert (first.max_force, first.bidirectional) == (6.5, False)
    assert (second.position, second.direction) == ((-0.35, 0, 0), (0.6, -0.8, 0))
    assert (second.max_force, second.bidirectional) == (12.5, True)
    assert (scenario.name, scenario.body.mass, scenario.body.inertia[2][2]) == ("Skiff", 7, 2.5)
    assert "6.5 N is a guess" in report
    assert "Reaction torques" in report


def test_a_missing_mass_is_marked_in_the_report_and_in_the_file(imported, tmp_path):
    _, report = imported(SKIFF)
    assert "You must still give: " in report
    assert "--mass KG" in report
    assert "--inertia" in report
    assert "mass: 10  # A GUESS" in (tmp_path / "out0.yaml").read_text()


@pytest.mark.parametrize(
    "form",
    [
        "param set-default {} {}",
        'true && param set {} "{}"; echo done',
        "1\t1\t{}\t{}\t9",
        "{},{}",
        '"{}": {},',
        "\x1b[K{} = \x1b[32m{}\x1b[0m",
        "x + {} [12,345] : {}",
    ],
)
@pytest.mark.parametrize(
    ("prefix", "settings"),
    [
        ("CA_ROTOR", {"CA_ROTOR_COUNT": 8, "MAV_TYPE": 45, "PWM_AUX_TIM0": 10}),
        ("CA_THRUSTER", {"CA_THRUSTER_CNT": 8, "CA_ROTOR_COUNT": 0, "CA_R_REV": 255}),
    ],
)
def test_atmos_comes_back_from_each_form_of_parameters(imported, form, prefix, settings):
    atmos, values = load_scenario("atmos"), dict(settings)
    for index, channel in enumerate(atmos.channels):
        (x, y), (a, b) = channel.position, channel.direction
        keys = {"PX": x, "PY": -y, "AX": a, "AY": -b, "AZ": 0, "CT": channel.max_force}
        values |= {f"{prefix}{index}_{key}": value for key, value in keys.items()}
    scenario, _ = imported("\n".join(form.format(*item) for item in values.items()))
    for ours, theirs in zip(atmos.channels, scenario.channels, strict=True):
        assert_allclose([theirs.position, theirs.direction], [ours.position, ours.direction])
        assert (theirs.max_force, theirs.bidirectional) == (ours.max_force, False)
    assert (scenario.actuators.type, scenario.controller.rate) == ("on_off", 10)


def test_a_script_is_never_run(imported, tmp_path):
    witness = tmp_path / "ran"
    assert len(imported(f"{SKIFF}\ntouch {witness}\n")[0].channels) == 2
    with pytest.raises(InputError, match=r"line 8: CA_ROTOR0_PX is '\$\(touch"):
        imported(SKIFF.replace("0.25", f"$(touch {witness})"))
    assert not witness.exists()


def test_what_a_script_leaves_open_is_said(imported):
    text = SKIFF.replace("param set-default CA_ROTOR_COUNT 2", ". ${R}etc/init.d/airframes/4001")
    scenario, report = imported(f"{text}\nif false; then param set CA_ROTOR2_PX 2; fi\n")
    assert scenario.channels[2].position[0] == 2
    for words in ("under a condition", "CA_ROTOR_COUNT is not set", "this one sources"):
        assert words in report


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("COUNT 2", "COUNT 200", "CA_ROTOR_COUNT is 200; PX4 takes 1 to 12"),
        ("CT 12.5", "CT 12,5", "line 18: CA_ROTOR1_CT is '12,5'"),
        ("CT 12.5", "CT", "line 18: CA_ROTOR1_CT is ''"),
        ("CT 12.5", "CT 0", "CA_ROTOR1's axis, or its CT, is all zeros"),
        ("ROTOR1_CT", "ROTOR${i}_CT", "line 18: .* is not a plain setting"),
        ("CA_R", "XX_R", "not XML .* and sets no PX4 motors"),
    ],
)
def test_a_broken_airframe_is_refused_with_its_cause(imported, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(SKIFF.replace(old, new))
