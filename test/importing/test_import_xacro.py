"""xacro: what it expands, and what it is kept from."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing import xacro as ours
from multichannel_ctrl.importing.xacro_expressions import evaluate

RING = (Path(__file__).parent / "samples" / "ring.urdf.xacro").read_text()
HEAD = '<robot name="ring" xmlns:xacro="http://www.ros.org/wiki/xacro">'


@pytest.fixture
def symbols():
    xacro = pytest.importorskip("xacro", reason="xacro is not installed")
    table = xacro.Table(xacro.create_global_symbols())
    table["size"], table["side"] = "0.5", "left"
    table["data"] = xacro.YamlDictWrapper({"a": [1, {"b": 2}]})
    return table


def package(folder, **files):
    folder.mkdir()
    (folder / "package.xml").write_text(f"<package><name>{folder.name}</name></package>")
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder


@pytest.mark.usefixtures("symbols")
def test_macros_and_arguments_are_expanded_and_named_joints_are_thrusters(imported):
    scenario, report = imported(RING, arguments=["radius:=2"])
    assert scenario.body.inertia == 14
    second = scenario.channels[1]
    assert_allclose([second.position, second.direction], [(-1, 3**0.5), (-(0.75**0.5), -0.5)])
    assert "There is no thruster plugin" in report


@pytest.mark.usefixtures("symbols")
def test_a_file_of_one_macro_finds_its_parts_in_the_package_beside_it(imported, tmp_path):
    package(tmp_path / "parts", ring_xacro=RING.replace('"3.5"', '"${data.mass}"'))
    macro = f"""{HEAD}<xacro:macro name="whole" params="prefix">
        <xacro:property name="data" value="${{xacro.load_yaml('data.yaml')}}" lazy_eval="0"/>
        <xacro:include filename="absent.xacro" optional="true"/>
        <xacro:include filename="$(find parts)/ring.xacro"/></xacro:macro></robot>"""
    own = package(tmp_path / "own", whole_xacro=macro, data_yaml="mass: 9")
    scenario, report = imported(own / "whole.xacro")
    assert (scenario.body.mass, len(scenario.channels)) == (9, 3)
    assert "only defines the macro 'whole'" in report
    assert "'radius:=0.25'" in report


@pytest.mark.usefixtures("symbols")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<xacro:include filename="../other.xacro"/>', "outside the description's packages"),
        ("<link name=\"${xacro.load_yaml('../other.xacro')}\"/>", "outside the description's"),
        ('<xacro:include filename="entity.xacro"/>', "XML entities"),
        ('<xacro:include filename="$(find absent)/a.xacro"/>', "package 'absent' is neither"),
        ('<link name="$(eval 1 + 1)"/>', "is not evaluated"),
        ('<link name="$(env HOME)"/>', "is not evaluated"),
        ('<link name="${(lambda: 1)()}"/>', "is not plain arithmetic"),
        ('<xacro:propellers count="1e9"/>', "recursion"),
    ],
)
def test_the_expansion_stays_within_its_bounds(imported, tmp_path, text, message):
    (tmp_path / "other.xacro").write_text("<robot/>")
    entity = '<!DOCTYPE robot [<!ENTITY a "b">]><robot/>'
    main = RING.replace("</robot>", f"{text}</robot>")
    own = package(tmp_path / "own", main_xacro=main, entity_xacro=entity)
    with pytest.raises(InputError, match=message):
        imported(own / "main.xacro")


@pytest.mark.parametrize(
    "text",
    [
        "-size ** 2 / 3 + 7 // 2 % 2",
        "math.atan2(size, 1) * degrees(pi)",
        "0 < size <= 1 and side != 'right' or 4",
        "1 if side.upper().startswith('L') and not size > 1 else -1",
        "data.a[1].b + data['a'][0] + len(data.a[:1]) + data.get('c', 4)",
        "'%s_%d' % (side, python.abs(-2)) in ['left_2']",
        "dict(x=max(1, 2))['x'] + float(xacro.tokenize('3 4')[1])",
    ],
)
def test_an_expression_has_the_value_that_xacro_gives_it(symbols, text):
    import xacro

    assert evaluate(text, symbols, None) == xacro.safe_eval(text, symbols)


@pytest.mark.parametrize(
    "text",
    [
        "side.__class__",
        "__import__('os')",
        "python.vars(xacro)",
        "python.type(side)",
        "[part for part in side]",
        "'{0.real}'.format(size)",
        "sorted(['a.yaml'], key=xacro.load_yaml)",
        "math.cos.__self__",
    ],
)
def test_an_expression_that_is_more_than_arithmetic_is_refused(symbols, text):
    with pytest.raises(InputError):
        evaluate(text, symbols, None)


def test_without_xacro_the_error_says_how_to_get_it(imported, monkeypatch):
    monkeypatch.setattr(ours, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"needs xacro.*pip install xacro"):
        imported(RING)
