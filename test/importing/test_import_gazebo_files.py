"""SDF and URDF, against figures worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multichannel_ctrl.errors import InputError

SUB = (Path(__file__).parent / "samples" / "sub.sdf").read_text()
SLED = (Path(__file__).parent / "samples" / "sled.urdf").read_text()
MODEL = SUB[SUB.index("<model") : SUB.index("</sdf>")]


def lines(scenario):
    return [(*channel.position, *channel.direction) for channel in scenario.channels]


def test_a_propeller_pushes_along_its_joints_axis_whichever_way_it_spins(imported):
    scenario, report = imported(SUB)
    assert_allclose(lines(scenario), [(0.2, -0.1, 0, 0, 0, -1), (-0.2, 0.1, 0, 0, 1, 0)])
    limits = [(c.name, c.max_force, c.min_force, c.bidirectional) for c in scenario.channels]
    assert limits == [("fore_joint", 20, 0.5, True), ("aft_joint", 12.5, 0, False)]
    assert "the weaker holds" in report
    assert "More channels" in report


def test_the_links_inertias_are_turned_and_summed(imported):
    body = imported(SUB)[0].body
    assert (body.mass, body.center_of_mass) == (8, (0, 0, 0))
    own = np.diag([0.1 + 0.02 + 0.01, 0.2 + 0.01 + 0.01, 0.25 + 0.03 + 0.01])
    assert_allclose(
        body.inertia, own + 2 * np.array([[0.01, 0.02, 0], [0.02, 0.04, 0], [0, 0, 0.05]])
    )


def test_water_is_read_with_the_signs_of_a_scenario(imported):
    body = imported(SUB)[0].body
    assert body.added_mass == (2.5, 0, 0, 0, 0, 0)
    assert body.drag.linear == (0, 0, 3, 0, 0, 0)
    assert body.drag.quadratic == (0, 40, 0, 0, 0, 0.5)
    assert body.buoyancy.force == pytest.approx(8.08 * 9.81)
    assert body.buoyancy.center == (0, 0, 0.05)


def test_collisions_that_are_not_the_hull_give_no_buoyancy(imported):
    scenario, report = imported(SUB.replace("0.4 0.2 0.101", "1 1 1"))
    assert scenario.body.buoyancy is None
    assert "body.buoyancy" in report


@pytest.mark.parametrize(
    ("old", "new", "direction"),
    [
        ("<xyz>1 0 0", '<xyz expressed_in="__model__">1 0 0', (1, 0, 0)),
        ("1 0 0</xyz>", "1 0 0</xyz><use_parent_model_frame>1</use_parent_model_frame>", (1, 0, 0)),
        (
            "<child>aft</child>",
            "<child>aft</child><pose>1 1 1 0 0 1.5707963267949</pose>",
            (-1, 0, 0),
        ),
        (
            'degrees="true">-0.2 0 0 0 0 90',
            'rotation_format="quat_xyzw">-0.2 0 0 0 0 1 1',
            (0, 1, 0),
        ),
        ("aft_joint", "aft", (0, 1, 0)),
    ],
)
def test_each_way_to_give_an_axis(imported, old, new, direction):
    assert_allclose(lines(imported(SUB.replace(old, new))[0])[1], (-0.2, 0.1, 0, *direction))


def test_no_limit_is_a_guess_until_it_is_given(imported):
    text = SUB.replace("_thrust_cmd", "_unknown")
    scenario, report = imported(text)
    assert scenario.channels[0].max_force == 1000
    assert "1000 N is a guess" in report
    scenario, report = imported(text, max_force=35)
    assert [channel.max_force for channel in scenario.channels] == [35, 35]
    assert "is a guess" not in report


def test_the_guess_is_what_ardupilot_can_command(imported):
    control = """<plugin name="ArduPilotPlugin"><control><jointName>aft_joint</jointName>
        <cmd_topic>/cmd_thrust</cmd_topic><offset>-0.5</offset><multiplier>-60</multiplier>
        </control></plugin></model>"""
    scenario, _ = imported(SUB.replace("_thrust_cmd", "_unknown").replace("</model>", control))
    assert [channel.max_force for channel in scenario.channels] == [1000, 30]


def test_limits_on_a_propellers_speed_become_forces(imported):
    speeds = "<use_angvel_cmd>true</use_angvel_cmd><propeller_diameter>0.1</propeller_diameter>"
    scenario, _ = imported(SUB.replace("<deadband>0.5</deadband>", speeds))
    assert scenario.channels[0].max_force == pytest.approx(1000 * 0.02 * 0.1**4 * 20**2)


@pytest.mark.parametrize(
    ("settings", "force", "pulls"),
    [
        ({"motorConstant": "1e-5", "maxRotVelocity": 1000}, 10, False),
        (
            {"motorType": "force_polynomial", "controlMethod": "duty_cycle", "motorConstant": 10}
            | {"positiveThrustPolynomial": "[0, 2, 30]", "negativeThrustPolynomial": "[0, 1, 20]"}
            | {"bidirectionalMotor": 1},
            21,
            True,
        ),
    ],
)
def test_a_rotor_pushes_along_its_links_z_axis(imported, settings, force, pulls):
    keys = "".join(f"<{key}>{value}</{key}>" for key, value in settings.items())
    rotor = f'<plugin name="GenericMotorModel"><linkName>fore</linkName>{keys}</plugin>'
    channel = imported(SUB.replace("</model>", f"{rotor}</model>"))[0].channels[2]
    assert (channel.direction, channel.max_force, channel.bidirectional) == (
        (1, 0, 0),
        force,
        pulls,
    )


def test_a_world_gives_its_first_vehicle_or_the_one_that_is_named(imported):
    second = MODEL.replace('"sub"', '"other"').replace("<mass>6", "<mass>7")
    lift = '<plugin name="gz::sim::systems::Buoyancy"><uniform_fluid_density>1025</uniform_fluid_density></plugin>'  # noqa: E501
    world = f'<sdf><world>{lift}<model name="floor"/>{MODEL}{second}</world></sdf>'
    scenario, report = imported(world)
    assert scenario.body.buoyancy.force == pytest.approx(8.08 * 1.025 * 9.81)
    assert "several vehicles: 'sub', 'other'" in report
    assert imported(world, body="other")[0].body.mass == 9
    with pytest.raises(InputError, match="--body is 'third', but the file has 'sub', 'other'"):
        imported(world, body="third")


@pytest.mark.parametrize("merge", ["true", "false"])
def test_an_included_model_is_found_beside_the_file_and_never_fetched(imported, tmp_path, merge):
    text = f"""<sdf><model name="outer"><include merge="{merge}">
        <uri>model://sub</uri><pose>0 0 1 0 0 3.141592653589793</pose></include></model></sdf>"""
    with pytest.raises(InputError, match="includes 'model://sub', and the import fetches nothing"):
        imported(text)
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "model.sdf").write_text(SUB)
    assert_allclose(lines(imported(text)[0])[1], (0.2, -0.1, 1, 0, -1, 0))


def test_urdf_valves_come_by_their_numbers_in_the_frame_of_base_link(imported):
    scenario, _ = imported(SLED)
    assert_allclose(lines(scenario), [(0, -0.2, -1, 0), (0.1, 0.2, 0, 1)])
    assert [channel.max_force for channel in scenario.channels] == [1.2, 0.8]
    assert (scenario.actuators.type, scenario.controller.rate) == ("on_off", 20)
    body = scenario.body
    assert (body.mass, body.inertia, body.center_of_mass) == (4.5, 0.25, (0.03, 0))


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SUB, "<mass>6", "<mass>6,5", "mass of the link 'hull' is '6,5'.*decimal point"),
        (SUB, "<mass>6", "<mass>nan", "is 'nan'; expected a number"),
        (SUB, "<mass>6", "<mass>-6", "expected 0 or more"),
        (SUB, "0.1 0 0 0 0 0", "0.1 0 0", "pose of 'aft' is '0.1 0 0'; expected 6 numbers"),
        (SUB, "<xyz>2 0 0", "<xyz>0 0 0", "axis of the joint 'fore_joint' is all zeros"),
        (SUB, ">fore_joint<", ">bow<", "the joint 'bow', but has none"),
        (SUB, 'degrees="true"', 'relative_to="aft"', "form a loop"),
        (SUB, 'link name="fore"', 'link name="aft"', "two links called 'aft'"),
        (SLED, "plugin", "sensor", "it has no thrusters"),
        (SLED, '<parent link="bracket"/>', '<parent link="left"/>', "form a loop"),
        (SLED, '<link name="left"/>', '<link name="left"/><link name="x"/>', "'footprint', 'x'"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_file_is_refused_with_its_cause(imported, text, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(text.replace(old, new))
