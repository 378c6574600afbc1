"""Programs written against a release keep working. Add to released_interface.json; never take out.

test/ros pins the messages, topics and parameters, and test/sim/test_format_1.py the files.
test_released_paper_law.py pins the commands of the paper's law.
"""

import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

from multichannel_ctrl import load_scenario, make_calibration, make_controller, make_plant
from multichannel_ctrl.cli import main
from multichannel_ctrl.scenario import bundled_scenarios
from multichannel_ctrl.scenario.schema import SCENARIO
from multichannel_ctrl.switching.controller import Agent, Event, Plan
from multichannel_ctrl.switching.modes import AgentState, Cause, Mark, Mode

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text("utf-8"))


def arguments(function):
    """Return each argument as ``name`` or ``name=default``, after ``*`` if it needs its name."""
    found = []
    for one in inspect.signature(function).parameters.values():
        default = "…" if dataclasses.is_dataclass(one.default) else repr(one.default)
        default = "…" if callable(one.default) else default
        star = "*" * (one.kind is one.KEYWORD_ONLY)
        found.append(star + one.name + ("" if one.default is one.empty else f"={default}"))
    return found


def missing(kind, thing):
    """Return the released members of a kind that an object lacks."""
    return [name for name in RELEASED["members"][kind].split() if not hasattr(thing, name)]


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_fits(name):
    then, now = RELEASED["signatures"][name].split(), arguments(resolve_name(name))
    positional = [one for one in then if one[0] != "*"]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    assert all("=" in one for one in set(now) - set(then))


@pytest.mark.parametrize("module", RELEASED["exports"])
def test_released_names_are_still_exported(module):
    for name in RELEASED["exports"][module].split():
        assert name in resolve_name(module).__all__
        assert getattr(resolve_name(module), name)


@pytest.mark.parametrize("name", ["square", "atmos", "carry", "push_2_robots"])
def test_every_controller_keeps_the_released_members(name):
    scenario = load_scenario(name)
    controller, plant = make_controller(scenario), make_plant(scenario)
    command = controller.step(time=0.0, state=plant.state())
    plant.advance(command=command)
    assert missing("controller", controller) == []
    assert missing("status", controller.status) == []
    for key, signature in RELEASED["signatures"].items():
        if method := key.partition(":Controller.")[2]:
            assert arguments(getattr(controller, method)) == signature.split()[1:]


@pytest.mark.parametrize(("name", "kind"), [("event", Event), ("plan", Plan), ("agent", Agent)])
def test_the_parts_of_a_command_keep_their_fields_in_order(name, kind):
    then = tuple(RELEASED["members"][name].split())
    assert kind._fields[: len(then)] == then


def test_a_calibration_keeps_the_released_members_and_phases():
    calibration = make_calibration(load_scenario("atmos"))
    assert missing("calibration", calibration) == []
    assert set(RELEASED["calibration_phases"].split()) <= set(type(calibration.phase))


def test_the_default_law_keeps_the_names_of_its_estimates():
    estimates = make_controller(load_scenario("atmos")).estimates
    assert set(RELEASED["estimates"].split()) <= set(estimates)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_released_flags_are_still_taken(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(RELEASED["flags"][command].split()) <= set(capsys.readouterr().out.split())


def test_released_words_keep_their_spelling():
    assert set(RELEASED["modes"].split()) <= set(Mode)
    assert set(RELEASED["causes"].split()) <= set(Cause)
    assert set(RELEASED["marks"].split()) <= set(Mark)
    assert set(RELEASED["agent_states"].split()) <= set(AgentState)
    assert set(RELEASED["scenarios"].split()) <= set(bundled_scenarios())


def test_released_keys_are_still_read_with_their_words():
    keys = {dotted: section.keys[name] for dotted, section, name in SCENARIO.walk()}
    assert set(RELEASED["keys"].split()) <= set(keys)
    for dotted, words in RELEASED["words"].items():
        assert set(words.split()) <= set(keys[dotted].kind.words)
