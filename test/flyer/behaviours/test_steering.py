"""With exact states the steering keeps the body in its tube, and brings it back from outside."""

from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.flights import changed, seeded
from benchmarks.layouts import other_layouts
from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.flyer.behaviours.follow import Follow
from multichannel_ctrl.flyer.behaviours.hold import TUBE, Hold
from multichannel_ctrl.flyer.behaviours.interface import Outcome, Situation
from multichannel_ctrl.flyer.behaviours.steering import Steering
from multichannel_ctrl.flyer.belief import Belief, Response
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.thrust import KNOTS
from multichannel_ctrl.flyer.modulator import Modulator
from multichannel_ctrl.flyer.planning.planner import Planner
from multichannel_ctrl.flyer.planning.request import first_request
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.scenario import Disturbance
from multichannel_ctrl.model.world import World

BODIES = {"atmos": load_scenario("atmos")} | other_layouts()
CASES = [
    ("atmos", 1),
    ("atmos", 3),
    ("crooked, planar", 2),
    ("large cube", 2),
    ("triangle of six", 2),
]
GRAZE = 1.0 / TUBE**2
"""The most V over its bound: the tolerance. With exact states the law acts only at the edge."""


class Track(NamedTuple):
    """One number for each turn. The error is in tolerances."""

    times: np.ndarray
    errors: np.ndarray
    values: np.ndarray
    bounds: np.ndarray
    firing: np.ndarray


def exact_belief(vehicle, time, state, load):
    pose, twist = vehicle.center_state(state)
    twist, zeros, channels = np.array(twist), np.zeros(vehicle.body.size), len(vehicle.upper)
    response = Response(
        vehicle.pushes, vehicle.pushes, np.zeros((2, channels)), 1.0, np.ones(len(KNOTS)), 0.0, 0.0
    )
    return Belief(**dict.fromkeys(Belief._fields, zeros))._replace(
        time=time,
        pose=pose,
        twist=twist,
        seen_twist=twist,
        response=response,
        lost=False,
        **dict.fromkeys(("load", "steady_load", "drift", "steady_drift"), zeros + load),
    )


def steer(scenario, vehicle, behaviour, seconds, load=0.0):
    """Fly one behaviour through the modulator, with no estimator and no executive."""
    plant, modulator, world = make_plant(scenario), Modulator(vehicle), World.of(scenario)
    active, periods, rows = tuple(range(vehicle.count)), 0, []
    usable = np.ones(len(scenario.channels), bool)
    while (time := periods * scenario.period) < seconds:
        belief = exact_belief(vehicle, time, plant.state(), load)
        situation = Situation(belief, usable, active, modulator.least_impulses, world)
        progress, demand = behaviour.review(situation), behaviour.act(situation)
        active = demand.active
        assert progress.outcome is not Outcome.LOST
        assert len(active) == vehicle.count
        assert set(np.flatnonzero(demand.throttles)) <= set(active)
        error = vehicle.in_tolerances(progress.tracking.error)
        rows.append((time, error, progress.value, progress.bound, demand.throttles.any()))
        modulator.start(time, demand)
        while (time := periods * scenario.period) < modulator.end - 0.5 * scenario.period:
            plant.advance(Command(modulator.forces(time), active))
            periods += 1
    return Track(*np.transpose(rows))


def hold(name, count, offset, seconds, burden=0.0):
    """Start some tolerances off a goal in both parts, under a load of some typical pushes."""
    scenario = changed(BODIES[name], active_channels=count)
    vehicle = Vehicle(scenario)
    ways = np.random.default_rng(count).standard_normal((2, vehicle.body.size))
    ways /= [vehicle.per_axis(*vehicle.sizes(way)) for way in ways]
    goal = displace(scenario.start, (offset * vehicle.per_axis(*vehicle.zone) * ways[0]).tolist())
    load = vehicle.per_axis(burden * vehicle.typical[0], 0.0) * ways[1]
    force = tuple((scenario.body.mass * load[vehicle.parts[0]]).tolist())
    scenario = changed(scenario, simulation={"disturbance": Disturbance(force)})
    behaviour = Hold(vehicle, Constraints(scenario), Steering(vehicle, 0.0), FixedGoal(goal))
    return steer(scenario, vehicle, behaviour, seconds, load)


@pytest.mark.parametrize(("name", "count"), CASES)
def test_a_body_that_starts_on_its_plan_stays_in_the_tube(name, count):
    scenario = changed(seeded(BODIES[name], count, reach=0.5), active_channels=count)
    vehicle = Vehicle(scenario)
    plan = Planner(vehicle, scenario.radius).router(first_request(scenario, vehicle)).fly()
    follow = Follow(vehicle, Constraints(scenario), Steering(vehicle, 0.0), plan, 0.0)
    track = steer(scenario, vehicle, follow, plan.end_time)
    assert track.errors.max() <= max(plan.tubes)
    assert (track.values / track.bounds).max() <= GRAZE
    assert track.errors[-1] <= 1.0


@pytest.mark.parametrize(("name", "count"), CASES)
def test_a_body_under_a_steady_load_stays_in_the_tube(name, count):
    track = hold(name, count, 0.3, 25.0, burden=0.02)
    assert track.firing.any()
    assert track.errors.max() <= 1.0
    assert (track.values / track.bounds).max() <= GRAZE


@pytest.mark.parametrize(("name", "count"), CASES)
def test_from_outside_the_body_comes_back_with_v_under_its_envelope(name, count):
    track = hold(name, count, 3.0, 20.0)
    assert track.bounds[0] == track.values[0] > 10.0 * track.bounds[-1]
    assert track.errors[track.times > 10.0].max() <= 1.05 * TUBE
    # The envelope falls from the first moment, and a body at rest needs some turns to follow.
    assert (track.values / track.bounds)[track.times > 2.0].max() <= GRAZE


def test_a_body_at_rest_in_its_tube_is_left_alone():
    assert not hold("atmos", 2, 0.5, 10.0).firing.any()
