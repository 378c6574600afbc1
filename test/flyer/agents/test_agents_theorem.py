"""The theorem for agents that take time to move, and the longest switch."""

from math import hypot

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.agents_cases import CarriedBody, carry, case, layouts
from benchmarks.flights import changed
from multichannel_ctrl.flyer.agents.flight import Flight
from multichannel_ctrl.flyer.agents.guarantee import (
    CONTRACTION,
    FLOOR,
    greatest_load,
    longest_switch,
    root_value,
    round_trip,
)
from multichannel_ctrl.flyer.agents.planner import AgentPlanner, sound
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim, Bounds
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.faults import Shove
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.scenario import Actuators, Agents, Disturbance
from multichannel_ctrl.report.check import describe
from multichannel_ctrl.switching.controller import Command

BODIES = [*layouts(True), *layouts(False)]


def task_at(vehicle, pose, twist, goal, held):
    return AgentTask(
        *(pose, twist, vehicle.still, vehicle.pushes, np.zeros(vehicle.pushes.shape[1])),
        *(held, held, 0, np.zeros(1), np.array([goal]), Aim.ARRIVE, 2.0, Bounds(*vehicle.zone)),
    )


@pytest.mark.parametrize("index", range(0, len(BODIES), 2))
@pytest.mark.parametrize("count", [1, 3])
def test_the_round_trip_takes_the_linearised_body_to_rest_from_any_state(index, count):
    vehicle, home = Vehicle(BODIES[index]), BODIES[index].start
    sets = round_trip(vehicle, task_at(vehicle, home, vehicle.still, home, tuple(range(count))))
    assert {len(channels) for channels in sets} == {count}
    # Rounds of 7 s: a gap of 5 s, and then an impulse early or late in the dwell.
    effects = np.array(
        [
            np.kron([7.0 * (len(sets) - number) - at, 1.0], vehicle.pushes[:, channel])
            for number, channels in enumerate(sets[1:], 1)
            for channel in channels
            for at in (5.5, 6.5)
        ]
    ).T
    # Positive spanning: full rank, and a strictly positive combination that does nothing.
    assert np.linalg.matrix_rank(effects) == len(effects)
    zeros = np.zeros(len(effects))
    assert linprog(np.ones(effects.shape[1]), A_eq=effects, b_eq=zeros, bounds=(1, None)).success


@pytest.mark.parametrize(
    ("index", "count", "switch"),
    [(4, 1, 3.0), (4, 2, 20.0), (5, 2, 5.0), (7, 3, 0.5), (11, 3, 5.0), (12, 2, 2.0)],
)
@pytest.mark.parametrize("size", [3.0, 60.0])
def test_v_falls_from_the_end_of_one_manoeuvre_to_the_next(index, count, switch, size):
    """On the true motion, from the exact state, with channels up to 2% off."""
    scenario = changed(case(BODIES[index], 0, count, Agents(switch)), actuators=Actuators())
    vehicle, travel, random = Vehicle(scenario), MovePlanner(scenario), np.random.default_rng(index)
    n, zone = vehicle.body.size, np.array(vehicle.per_axis(*vehicle.zone))
    goal = displace(scenario.start, (size / n * zone * random.standard_normal(n)).tolist())
    shove = Shove(0.0, tuple(0.02 * size / n * zone * random.standard_normal(n)))
    body = CarriedBody(
        changed(
            scenario, simulation={"faults": changed(scenario.simulation.faults, shoves=(shove,))}
        )
    )
    planner, team = AgentPlanner(vehicle, travel), AgentTeam(travel, range(count), 0.1)
    gains, step = random.uniform(0.98, 1.02, len(scenario.channels)), 1
    body.advance(Command(0.0 * gains, team.active))

    def task():
        return task_at(vehicle, *vehicle.center_state(body.state()), goal, team.active)

    for _ in range(2):
        before, burns = root_value(task()), planner.plan(task())
        assert sound(burns)
        assert burns.seconds.sum() >= 1.0  # So manoeuvres cannot pile up.
        flight = Flight(vehicle, team, burns, 0.1 * step, planner.round_time)
        while team.update(0.1 * step) or flight.advance(0.1 * step):
            if flight.due:
                flight.steer(
                    *vehicle.center_state(body.state()), vehicle.pushes, vehicle.still, 1.0
                )
            forces = gains * flight.throttles() * vehicle.layout.limits
            body.advance(Command(forces.tolist(), team.active))
            step += 1
        assert root_value(task()) <= (CONTRACTION + 0.2) * before + FLOOR


def test_the_greatest_load_can_be_held(carried):
    vehicle = Vehicle(carried())
    force = greatest_load(vehicle, 2.0) * 0.02 * 17.8
    assert longest_switch(vehicle, (force / 17.8, 0.0, 0.0)) == pytest.approx(2.0)
    tilted = {"disturbance": Disturbance((force / hypot(1, 1),) * 2)}
    assert carry(carried(seconds=130.0, simulation=tilted)).held


def test_check_says_whether_the_agents_are_fast_enough(carried):
    def text(**changes):
        return " ".join(describe(carried(**changes)).split())

    assert "with no disturbance: enough" in text()
    assert "too short for these agents" in text(switch=30.0)
    assert "none is short enough" in text(simulation={"disturbance": Disturbance((0.5, 0.0))})
    assert "guarantees nothing" in text(controller={"law": "paper"})
    assert "the ideal body is there after" in text()
    assert "cannot be reached: the goal" in text(
        keep_in=(((-1, -1), (1, -1), (1, 0), (0, 1), (-1, 1)),), goal=(2.0, 2.0, 0.0)
    )
