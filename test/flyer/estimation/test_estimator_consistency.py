"""The belief's errors are as large as it says, and the latency and the noise are found.

A seeded script fires the valves, so no feedback ties the errors to the motion.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.conditions import Conditions, Process
from benchmarks.flights import changed
from benchmarks.lab import LabBody, LabSensor
from multichannel_ctrl import Command, load_scenario
from multichannel_ctrl.flyer.cadence import Cadence
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.prior import FLIGHT
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Noise
from multichannel_ctrl.switching.notices import Notices

SECONDS, LEARNING = 35.0, 10.0
WHITE = {"position": Process(0.001), "angle": Process(0.002)}
WANDERING = {"position": Process(0.001, 0.005, 2.0), "angle": Process(0.002, 0.005, 2.0)}
TABLE = {"load": Process(wander=0.0013), "angular_load": Process(wander=0.008)}
TWIST = {"velocity": Process(0.003), "spin": Process(0.005)}


class Case(NamedTuple):
    body: str
    conditions: Conditions
    latency: float = 0.0


CASES = {
    "coarse noise": Case("atmos", Conditions(position=Process(0.01), angle=Process(0.0005))),
    "a varying load, a twist": Case("atmos", Conditions(**WHITE, **TABLE, **TWIST), 0.1),
    "0.6 s late": Case("atmos", Conditions(**WHITE), 0.6),
    "a wandering pose, a varying load": Case("atmos", Conditions(**WANDERING, **TABLE), 0.3),
    "in space, 0.45 s late": Case("astrobee", Conditions(**WHITE), 0.45),
}


def next_throttles(vehicle, state, random):
    """Return a random pulse, now and then, among those that do not add to the motion."""
    pushes = vehicle.frame(state.pose) @ vehicle.pushes
    helping = np.array(state.twist) * vehicle.per_axis(*vehicle.typical) ** -2 @ pushes <= 0.0
    throttles = np.zeros(len(helping))
    if random.uniform() < 0.3:
        throttles[random.choice(np.flatnonzero(helping))] = random.uniform(0.3, 1.0)
    return throttles


@cache
def flown(name):
    """Return the last belief, and the errors over their deviations: turn, pose or twist, axis."""
    (body, conditions, latency), seed = CASES[name], list(CASES).index(name)
    secrets = {"seed": seed, "latency": latency, "noise": Noise(), "mass_scale": 1.1}
    secrets["pose_only"] = not conditions.velocity.white
    scenario = changed(load_scenario(body), controller={"rate": 10.0}, simulation=secrets)
    vehicle, random = Vehicle(scenario), np.random.default_rng(seed)
    plant, sensor = LabBody(scenario, conditions), LabSensor(scenario, conditions)
    cadence, scores = Cadence(vehicle, Notices(), FLIGHT), []
    for time in (np.arange(round(SECONDS / scenario.period)) * scenario.period).tolist():
        true = plant.state()
        if cadence.add(cadence.measured(time, sensor.measure(true))):
            belief = cadence.belief(Doubts())
            errors = [pose_difference(belief.pose, true.pose), true.twist - belief.twist]
            if time >= LEARNING:
                scores.append(np.divide(errors, [belief.pose_deviation, belief.twist_deviation]))
            throttles = next_throttles(vehicle, true, random) * (time >= 1.0)
            active = tuple(np.flatnonzero(throttles).tolist())
            cadence.modulator.start(time, Demand(throttles, active, vehicle.step, ""))
        plant.advance(Command(cadence.modulator.forces(time), active))
    return vehicle, belief, np.array(scores)


@pytest.mark.parametrize("name", CASES)
def test_errors_over_their_deviations_are_of_order_one(name):
    """Too sure is the worse fault. Sources that the data cannot rule out make it too unsure."""
    vehicle, _, scores = flown(name)
    for part in vehicle.parts:
        sizes = np.sqrt(np.mean(scores[:, :, part] ** 2, axis=(0, 2)))
        assert sizes.min() > 0.3
        assert sizes.max() < 2.0
    assert np.mean(np.abs(scores) > 3.0) < 0.05


@pytest.mark.parametrize("name", CASES)
def test_the_latency_is_found_within_its_deviation(name):
    response = flown(name)[1].response
    assert response.latency_deviation < 0.04
    assert abs(response.latency - CASES[name].latency) < 3.0 * response.latency_deviation + 0.002


@pytest.mark.parametrize("name", CASES)
def test_the_noise_of_each_axis_is_found(name):
    (vehicle, belief, _), conditions = flown(name), CASES[name].conditions
    true = vehicle.per_axis(conditions.position.deviation, conditions.angle.deviation)
    # It errs on the safe side where the noise is far below what the tolerance suggests.
    assert (belief.sensor_noise > 0.5 * true).all()
    assert (belief.sensor_noise < 2.5 * true).all()
