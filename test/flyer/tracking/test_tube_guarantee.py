"""What is proved about a plan: V stays under its bound, so the body stays in its tube."""

from math import dist

import numpy as np
import pytest

from benchmarks.flights import changed, seeded
from benchmarks.layouts import other_layouts
from benchmarks.supervision_cases import DRY
from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.planning.requester import Requester
from multichannel_ctrl.flyer.planning.tube import DECAY
from multichannel_ctrl.flyer.tracking.follower import Follower
from multichannel_ctrl.flyer.tracking.valves import Valves
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Actuators

BODIES = {
    name: changed(load_scenario(name), body=DRY) for name in ("atmos", "bluerov2")
} | other_layouts()
CASES = [("atmos", 1), ("atmos", 3), ("crooked, planar", 2), ("large cube", 2), ("bluerov2", 1)]


def follow(name, count, offset):
    """Yield the time, the follower and the error, under the conditions of the proof."""
    scenario = changed(
        seeded(BODIES[name], count, reach=0.5),
        active_channels=count,
        actuators=Actuators(),
        controller={"rate": 100.0},
    )
    vehicle, available = Vehicle(scenario), [True] * len(scenario.channels)
    belief, plant = Belief(vehicle), make_plant(scenario)
    belief.caution, follower, active = None, Follower(vehicle, belief, 0.0), tuple(range(count))
    pose, belief.twist = vehicle.center_state(plant.state())
    belief.pose = (pose[0] + offset, *pose[1:])
    settings = scenario.controller
    requester = Requester(
        vehicle, belief, Constraints(scenario), settings, Tuner(vehicle, settings)
    )
    follower.start(plan := requester.router(0.0, scenario.goal, available).fly())
    for time in np.arange(0.0, plan.end_time, 0.01).tolist():
        belief.pose, belief.twist = vehicle.center_state(state := plant.state())
        follower.measure(time)
        follower.act(active, available, 1.0, may_switch=True)
        active = follower.active
        assert len(active) == count
        yield time, follower, dist(state.pose[:2], plan.at(time).pose[:2])
        plant.advance(Command(follower.forces, active))


@pytest.mark.parametrize(("name", "count"), CASES)
def test_a_body_that_starts_on_its_plan_stays_in_the_tube(name, count):
    for time, follower, error in follow(name, count, 0.0):
        assert follower.terms.value <= follower.bound
        assert error <= follower.plan.tubes[max(follower.plan.interval(time) - 1, 0)]


@pytest.mark.parametrize(("name", "count"), CASES[1:4])
def test_from_outside_the_tube_v_falls_at_its_rate(name, count):
    for time, follower, _ in follow(name, count, 0.05):
        if not time:
            first, widest = follower.terms.value, 0.5 * max(follower.plan.tubes) ** 2
            assert first > widest
        falling = first * np.exp(-DECAY / follower.unit * time)
        assert follower.terms.value <= 1.02 * max(falling, widest)


@pytest.mark.parametrize("min_on_time", [0.02, 0.25])
def test_a_force_too_small_for_one_pulse_keeps_its_impulse(min_on_time):
    valves, given = Valves([2.0], min_on_time, 0.1), []
    for _ in range(400):
        valves.meter(forces := [0.1], [0])
        given += forces
    assert np.mean(given) == pytest.approx(0.1, rel=0.1)
    assert max(given) >= 2.0 * min(min_on_time / 0.1, 1.0) - 1e-9
