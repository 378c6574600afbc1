"""What holds for every format: limits, the user's files and text, and the flags."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from multichannel_ctrl import load_scenario, simulate
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing import Options, import_vehicle, source
from multichannel_ctrl.model.channels import wrench_matrix
from multichannel_ctrl.sim.gazebo.world import world_sdf

SAMPLES = Path(__file__).parent / "samples"
SUB = (SAMPLES / "sub.sdf").read_text()


@pytest.mark.parametrize("name", ["atmos", "astrobee", "bluerov2"])
def test_a_saved_gazebo_world_comes_back_as_its_scenario(imported, name):
    ours = load_scenario(name)
    theirs, _ = imported(world_sdf(ours))
    before, after = (wrench_matrix(s.channels, s.body.center_of_mass) for s in (ours, theirs))
    assert_allclose(after, before, atol=1e-6)
    assert_allclose(theirs.body.inertia, ours.body.inertia, atol=1e-6)
    assert theirs.actuators.type == ours.actuators.type
    assert (theirs.body.added_mass, theirs.body.drag) == (ours.body.added_mass, ours.body.drag)
    for one, other in zip(ours.channels, theirs.channels, strict=True):
        assert (one.max_force, one.bidirectional) == (other.max_force, other.bidirectional)


def test_an_imported_scenario_flies_to_its_goal(imported):
    assert simulate(imported(world_sdf(load_scenario("atmos")))[0]).reached


@pytest.mark.parametrize("name", ["sub.sdf", "sled.urdf", "probe.xml", "90000_skiff"])
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_a_file_reads_the_same_however_it_was_saved(imported, name, encoding, line_end):
    text = (SAMPLES / name).read_text()
    remark = "\n<!-- 20 °C -- in air -->\n" if text.startswith("<") else "# 20 °C\n"
    assert (
        imported((remark + text).replace("\n", line_end).encode(encoding))[0] == imported(text)[0]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE sdf [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><sdf>&b;</sdf>', "XML entities"),
        ('<!DOCTYPE sdf [<!ENTITY a SYSTEM "notes.txt">]><sdf>&a;</sdf>', "XML entities"),
        ('<!DOCTYPE sdf SYSTEM "names.dtd"><sdf>&a;</sdf>', "XML entities"),
        ("<a>" * 101, "100 levels"),
        ("<sdf>" + "<a/>" * source.MAX_ELEMENTS, "200,000 XML elements"),
        (" " * (source.MAX_BYTES + 1), "limit of 10,000,000 bytes"),
        ("<!--\n-->\n<sdf><model></sdf>", "line 3: not valid XML: mismatched tag"),
        (SUB.replace("</model>", "<plugin/>" * 1000 + "</model>"), "1,000 plugins"),
        ("<html/>", "its root is <html>; expected <sdf>"),
        ("", "the file is empty"),
        ("model: free_flyer", "it is not XML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_past_a_limit_or_of_another_kind_is_refused(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_no_file_is_overwritten(tmp_path):
    (mine := tmp_path / "mine.yaml").write_text("mine")
    (link := tmp_path / "link.yaml").symlink_to(tmp_path / "absent.yaml")
    for out in (mine, link):
        with pytest.raises(InputError, match="already exists"):
            import_vehicle(SAMPLES / "sub.sdf", out, Options())
    assert mine.read_text() == "mine"
    assert not link.exists()


def test_names_stay_text(imported):
    name = "née: [1] #&#10;goal: &quot;x\\"
    scenario, _ = imported(SUB.replace('"sub"', f'"{name}"').replace("aft_joint", "1e3"))
    assert scenario.name == 'née: [1] # goal: "x\\'
    assert scenario.channels[1].name == "1e3"


def test_the_flags_win_over_the_file(imported):
    file, heavier = imported(SUB)[0].body, imported(SUB, mass=16)[0].body
    assert heavier.inertia[2][2] == pytest.approx(2 * file.inertia[2][2])
    assert heavier.buoyancy.force == pytest.approx(2 * file.buoyancy.force)
    scenario, _ = imported(SUB, inertia=[4, 0.1, 0.2, 5, 0.3, 6], active_channels=1)
    assert scenario.body.inertia == ((4, 0.1, 0.2), (0.1, 5, 0.3), (0.2, 0.3, 6))
    assert scenario.active_channels == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass": 0.0}, "--mass is 0.0"),
        ({"max_force": float("nan")}, "--max-force is nan"),
        ({"inertia": [1, 2]}, "--inertia has 2 numbers"),
        ({"inertia": [1, -2, 3]}, "positive definite"),
        ({"active_channels": 3}, "it has 2 thrusters"),
        ({"arguments": ["a:=b"]}, "--arg is for xacro"),
    ],
)
def test_a_bad_flag_is_named(imported, options, message):
    with pytest.raises(InputError, match=message):
        imported(SUB, **options)
