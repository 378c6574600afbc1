"""A saved scenario is the same scenario, and the schema covers the types and the manual."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multichannel_ctrl.model import scenario as types
from multichannel_ctrl.scenario import (
    bundled_scenarios,
    dump_scenario,
    load_scenario,
    parse_scenario,
)
from multichannel_ctrl.scenario.reference import reference
from multichannel_ctrl.scenario.schema import SCENARIO

MANUAL = Path(__file__).parents[2] / "docs" / "scenario.md"


def round_trip(scenario):
    return parse_scenario(dump_scenario(scenario))


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_round_trip(name):
    assert round_trip(load_scenario(name)) == load_scenario(name)


@pytest.mark.parametrize("seed", range(5))
def test_awkward_numbers_round_trip_to_the_last_bit(edited, seed):
    random = np.random.default_rng(seed)
    square = random.normal(size=(6, 6))
    changes = {
        "goal": {"position": [1e-7, 1 / 3, -2e10], "quaternion": random.normal(size=4).tolist()},
        "start.rpy": random.normal(size=3).tolist(),
        "controller.k_q": (square @ square.T + np.eye(6)).tolist(),
        "simulation.seed": 2**64 - 1,
        "simulation.disturbance": {"force": [0.1, 0, 0], "torque": [0, 0, 1e-5]},
        "simulation.failures": [{"time": 0.1, "channel": 1}],
    }
    assert round_trip(edited("cube", changes)) == edited("cube", changes)


@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(
    st.text(max_size=150).filter(lambda name: "\ufffd" not in name)
    | st.sampled_from(["null", "~", "a\x85b", " a: #b ", "a\u2028b", "<<"])
)
def test_any_name_round_trips(name):
    square = load_scenario("square")
    channels = (replace(square.channels[0], name=name), *square.channels[1:])
    scenario = replace(square, name=name, channels=channels)
    assert round_trip(scenario) == scenario


def test_a_scenario_made_with_numpy_can_be_saved():
    scenario = replace(load_scenario("square"), goal=np.ones(3), active_channels=np.int64(1))
    assert round_trip(scenario) == load_scenario("square")


def test_every_field_has_a_key():
    sections = [set(section.keys) for _, section, _ in SCENARIO.walk()]
    for kind in set(filter(is_dataclass, vars(types).values())) - {types.OccupancyMap}:
        names = {field.name for field in fields(kind) if field.compare}
        assert any(names <= keys for keys in sections), kind


def test_the_manual_holds_the_current_reference():
    remedy = "end docs/scenario.md with: python -m multichannel_ctrl.scenario.reference"
    assert MANUAL.read_text("utf-8").endswith(reference() + "\n"), remedy


def test_the_manuals_examples_load():
    examples = [part.split("```")[0] for part in MANUAL.read_text("utf-8").split("```yaml")[1:]]
    assert [parse_scenario(example).model for example in examples] == ["free_flyer", "pushing"]
