"""MJCF, against what MuJoCo itself makes of the same file."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.channels import wrench_matrix

PROBE = (Path(__file__).parent / "samples" / "probe.xml").read_text()


def compiled(text):
    """Return MuJoCo's model and data, with each body's frame on the world's."""
    mujoco = pytest.importorskip("mujoco")
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)
    data.qpos[:7] = [0, 0, 0, 1, 0, 0, 0]
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    return mujoco, model, data


@pytest.mark.parametrize("compiler", ["", 'angle="radian"', 'inertiafromgeom="true"'])
def test_each_channel_at_its_limit_accelerates_the_body_as_in_mujoco(imported, compiler):
    text = PROBE.replace("<compiler", f"<compiler {compiler}")
    if "inertiafromgeom" in compiler:
        text = text.replace('<site name="e"', '<geom size="0.1"/><site name="e"')
    (scenario, report), (mujoco, model, data) = imported(text), compiled(text)
    body, channels = scenario.body, scenario.channels
    assert [channel.name for channel in channels] == ["one", "two", "three", "four"]
    assert [channel.bidirectional for channel in channels] == [False, False, True, False]
    assert "left out: 'wheel'" in report
    for channel, wrench in zip(
        channels, wrench_matrix(channels, body.center_of_mass).T, strict=True
    ):
        data.ctrl[:] = 0
        data.actuator(channel.name).ctrl = 100
        mujoco.mj_forward(model, data)
        spin = np.linalg.solve(body.inertia, wrench[3:])
        linear = wrench[:3] / body.mass - np.cross(spin, body.center_of_mass)
        assert_allclose(channel.max_force * np.r_[linear, spin], data.qacc[:6], atol=1e-5)


def test_the_drag_is_mujocos(imported):
    text = PROBE.replace("<option", '<option density="900" viscosity="0.3"')
    drag, (mujoco, model, data) = imported(text, body="second")[0].body.drag, compiled(text)
    data.qvel[6:] = twist = np.array([0.3, -0.2, 0.5, 1.0, -2.0, 0.7])
    mujoco.mj_forward(model, data)
    assert_allclose(
        -(drag.linear + drag.quadratic * abs(twist)) * twist, data.qfrc_passive[6:], 1e-6
    )


def test_opposed_motors_with_no_range_push_one_way(imported):
    scenario, report = imported(PROBE, body="second")
    assert [(c.name, c.bidirectional) for c in scenario.channels] == [
        ("push", False),
        ("pull", False),
    ]
    assert "1 N is a guess" in report
    alone = imported(PROBE.replace("0 0 -1 0", "0 1 0 0"), body="second")[0]
    assert all(channel.bidirectional for channel in alone.channels)


def test_a_mesh_is_not_weighed_in_silence(imported):
    assert "mass and inertia of its mesh" in imported(PROBE.replace('type="box"', 'mesh="hull"'))[1]


def test_includes_are_read_only_from_the_models_folder(imported, tmp_path):
    (tmp_path / "probe.xml").write_text(PROBE)
    (tmp_path / "loop.xml").write_text(scene := '<mujoco><include file="loop.xml"/></mujoco>')
    assert imported(scene.replace("loop", "probe"))[0].body == imported(PROBE)[0].body
    with pytest.raises(InputError, match="include itself"):
        imported(scene)
    (tmp_path / "inner").mkdir()
    (inner := tmp_path / "inner" / "scene.xml").write_text(scene.replace("loop", "../probe"))
    with pytest.raises(InputError, match="outside its own folder"):
        imported(inner)
