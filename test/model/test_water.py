"""Water: results worked out by hand, and the plant beside one written apart from it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.flights import changed
from benchmarks.lab import LabBody, errors
from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.rotations import from_rpy
from multichannel_ctrl.model.scenario import Buoyancy, Disturbance, Drag
from multichannel_ctrl.model.water import Water
from multichannel_ctrl.switching.packing import pack, unpack

WET = {
    "added_mass": (6.36, 7.12, 18.68, 0.189, 0.135, 0.222),
    "drag": Drag((13.7, 0, 33, 0, 0.8, 0), (141, 217, 190, 1.19, 0.47, 1.5)),
    "buoyancy": Buoyancy(130.0, (0.0, 0.0, 0.01)),
}
ROV = changed(load_scenario("bluerov2"), body=WET)
BOAT = changed(
    load_scenario("atmos"), body={"added_mass": (2, 20, 0.1), "drag": Drag((1, 2, 0.05), (3, 9, 0))}
)


def coast(scenario, seconds):
    plant = make_plant(scenario)
    for _ in range(round(seconds * scenario.controller.rate)):
        plant.advance(Command([0.0] * 8, ()))
    return plant.state()


def test_a_dry_body_has_no_water():
    assert Water.of(load_scenario("atmos").body) is None


def test_a_light_body_rises_until_drag_meets_its_lift():
    speed = coast(ROV, 6.0).twist[2]
    assert (33 + 190 * speed) * speed == pytest.approx(130 - 13 * 9.81, rel=1e-3)


def test_buoyancy_above_the_centre_of_mass_rights_the_body():
    wrench = Water.of(ROV.body).wrench((0, 0, 0, *from_rpy(0.5, 0.0, 0.0)), (0.0,) * 6)
    assert wrench[3:] == pytest.approx((-1.3 * np.sin(0.5), 0.0, 0.0))


def test_a_current_carries_the_body_along():
    twist = coast(changed(BOAT, simulation={"current": (0.2, 0.0)}), 150.0).twist
    assert twist == pytest.approx((0.2, 0.0, 0.0), abs=1e-3)


@pytest.mark.parametrize("scenario", [ROV, BOAT], ids=["spatial", "planar"])
def test_the_plant_agrees_with_one_written_apart(scenario):
    axes, random = 2 if scenario.planar else 3, np.random.default_rng(0)
    load = Disturbance((0.3, -0.2, 0.1)[:axes], (0.01, 0.02, 0.03)[: 2 * axes - 3])
    secrets = {"current": (0.1, -0.15, 0.05)[:axes], "disturbance": load, "mass_scale": 1.01}
    scenario = changed(scenario, simulation=secrets)
    ours, other = make_plant(scenario), LabBody(scenario)
    for _ in range(6):
        command = Command(random.uniform(-3.0, 3.0, 8).tolist(), (0, 3, 5))
        for _ in range(round(0.5 * scenario.controller.rate)):
            ours.advance(command)
            other.advance(command)
    assert errors(ours.state().pose, scenario.start)[0] > 0.1
    assert max(errors(ours.state().pose, other.state().pose)) < 2e-3


@pytest.mark.parametrize("scenario", [ROV, BOAT], ids=["spatial", "planar"])
def test_pulling_back_is_the_transpose_of_pushing_forward(scenario):
    body, random = make_body(scenario.body), np.random.default_rng(0)
    pose = (0, 0, 0.7) if scenario.planar else (0, 0, 0, *from_rpy(0.3, -0.6, 2.0))
    wrench, vector = random.standard_normal((2, body.size)).tolist()
    forward = np.dot(vector, body.push_forward(pose, wrench))
    assert forward == pytest.approx(np.dot(wrench, body.pull_back(pose, [0] * body.size, vector)))


@pytest.mark.parametrize("body", [ROV.body, BOAT.body, replace(BOAT.body, drag=Drag())])
def test_water_survives_packing(body):
    water = Water.of(body)
    assert unpack(Water, pack(water)) == water
