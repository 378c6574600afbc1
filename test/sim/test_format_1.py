"""Scenarios and runs of format 1 open whole in every release. Never edit or remake format_1/."""

import json
import shutil
from dataclasses import asdict, replace
from math import cos, sin
from pathlib import Path

import numpy as np
import pytest
import yaml

from multichannel_ctrl.report import write_report
from multichannel_ctrl.scenario import dump_scenario, load_scenario
from multichannel_ctrl.sim.loop import simulate
from multichannel_ctrl.sim.saved_run import SavedRun

SAVED = Path(__file__).parent / "format_1"
DERIVED = {  # What a run filled in, and its scenario left out.
    "pushing": [("controller", "initial_channels")],
    "wheels": [("body", "friction_radius")],
}


def holds(new, old):
    """Return whether all of the old data is in the new, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == pytest.approx(old)


def values_of(path):
    return yaml.safe_load(dump_scenario(load_scenario(path), "map.yaml"))


@pytest.fixture(params=["flyer", "pushing", "agents", "water", "wheels"])
def run(request, tmp_path):
    return shutil.copytree(SAVED / request.param, tmp_path / request.param)


def test_a_scenario_keeps_every_value(run):
    then = yaml.safe_load((run / "scenario.yaml").read_text("utf-8"))
    del then["format_version"]
    assert holds(values_of(run / "scenario.yaml"), then)
    for section, key in DERIVED.get(run.name, ()):
        del then[section][key]
    assert holds(values_of(SAVED / f"{run.name}.yaml"), then)


def test_a_scenario_keeps_its_meaning():
    flyer = load_scenario(SAVED / "flyer.yaml")
    assert flyer.goal == pytest.approx((0.5, 0, 1, 0, 0, sin(0.5), cos(0.5)))
    assert flyer.controller.initial_channels == (4, 5)
    assert flyer.simulation.failures[0].channel == 2
    faults = load_scenario(SAVED / "water.yaml").simulation.faults
    assert (faults.wiring, faults.reversed) == ((0, 1, 3, 2, 4, 5), (2,))
    assert load_scenario(SAVED / "agents.yaml").simulation.failures[0].agent == 1


def test_a_run_is_read_whole(run):
    saved = SavedRun(run)
    log = np.loadtxt(run / "trajectory.csv", delimiter=",", skiprows=1)
    assert np.array_equal(np.vstack(list(saved.blocks(7))), log)
    summary = json.loads((run / "summary.json").read_text())
    del summary["format_version"]
    assert holds(asdict(saved.summary()), summary)
    assert sum(event.old != event.new for event in saved.events()) == summary["switches"] > 0
    assert len(list(saved.statuses())) == len(log)
    kinds = "goal", "notice", "paths", "plan", "mark", "agents"
    notes = [note for kind in kinds for note in saved.notes(kind)]
    assert len(notes) == len((run / "notes.jsonl").read_text().splitlines()) > 1

    (run / "summary.json").unlink()
    assert holds(asdict(SavedRun(run).summary()), summary | {"interrupted": True})


def test_a_run_gives_a_report_and_can_be_run_again_in_place(run):
    saved = SavedRun(run)
    page = write_report(run).read_text("utf-8")
    assert "The goal was" in page
    assert all(notice.text in page for notice in saved.summary().notices[:1])
    simulation = replace(saved.scenario.simulation, duration=0.2)
    assert simulate(replace(saved.scenario, simulation=simulation), run).duration == 0.2
