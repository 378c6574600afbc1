"""Measurements that lie: what is dropped, what is followed, and what is said."""

from math import hypot, inf

import numpy as np
import pytest

from benchmarks.flights import changed
from benchmarks.lab import flight
from benchmarks.supervision_cases import account, with_faults
from multichannel_ctrl import State, load_scenario, make_controller
from multichannel_ctrl.model.faults import SensorFault, Shove
from multichannel_ctrl.model.scenario import Noise
from multichannel_ctrl.sim.faults import SensorFaults

ATMOS = changed(load_scenario("atmos"), simulation={"duration": 40.0})
PLACE = (1.0, -0.5, 0.7)
HOLDING = changed(ATMOS, start=PLACE, goal=PLACE, simulation={"duration": 20.0, "pose_only": True})


def liar(scenario, *fault):
    faults = SensorFaults(with_faults(scenario, sensor=(SensorFault(*fault),)))
    return lambda _, state: faults.corrupt(state)


def fly(scenario, *fault):
    return account(scenario, liar(scenario, *fault), hold=inf if scenario.goal == PLACE else 3.0)


@pytest.mark.parametrize(
    ("fault", "pose_only"),
    [
        (("pose_offset", 5.0, 0.0, (0.0, 0.0, 3.107)), True),
        (("pose_offset", 0.0, 0.0, (0.5, 0.0, 0.0)), True),
        (("twist_offset", 5.0, 0.0, (0.0, 0.0, 126.0)), False),
        (("twist_offset", 5.1, 0.0, (9.0, 0.0, 0.0)), False),
        (("origin", 5.0, 1.0), True),
    ],
    ids=["a flipped frame", "a bad first pose", "a wild spin", "a wild speed", "lost tracking"],
)
def test_a_bad_sample_is_dropped_and_reported_once(fault, pose_only):
    run = fly(changed(HOLDING, simulation={"pose_only": pose_only}), *fault)
    assert run.stray < (2.0 if fault[1] else 6.0)  # Nothing speaks against a first pose, at first.
    assert len(run.said("dropped")) == 1
    assert len(run.notices) == 1 + len(run.said("jumped")) + 2 * len(run.said("stale"))


def test_a_dropped_sample_is_marked_for_the_report():
    lie = liar(HOLDING, "origin", 5.0, 0.3)
    marked = [time for time, _, command in flight(HOLDING, lie=lie) if command.marks]
    assert marked == pytest.approx([5.0], abs=0.15)


def test_a_lasting_jump_is_followed_within_seconds():
    lie = liar(HOLDING, "pose_offset", 3.0, None, (0.2, 0.0, 0.0))
    log = list(flight(HOLDING, lie=lie))
    assert next(time for time, state, _ in log if state.pose[0] < PLACE[0] - 0.02) < 7.0
    assert log[-1][1].pose[0] == pytest.approx(PLACE[0] - 0.2, abs=0.02)
    assert sum("jumped" in text for *_, command in log for text in command.notices) == 1


def test_a_shove_is_followed_at_once():
    shoved = with_faults(HOLDING, shoves=(Shove(3.0, (0.15, 0.1, 0.4)),))
    log = list(flight(changed(shoved, simulation={"duration": 30.0})))
    assert next(time for time, _, command in log if max(command.forces) > 1.0) < 3.5
    assert log[-1][1].pose == pytest.approx(PLACE, abs=0.02)


@pytest.mark.parametrize(
    ("kind", "words"),
    [("zero_twist", "always zero"), ("zero_spin", "angular"), ("body_twist", "twist_frame")],
)
def test_velocity_comes_from_the_poses_where_the_twist_disagrees(kind, words):
    run = fly(ATMOS, kind)
    assert run.arrival < 30.0
    assert run.speed < 0.3
    assert run.said(words)
    assert not run.lost


def test_a_twist_that_is_mended_is_used_again_and_may_fail_again():
    def lie(time, state):
        return state._replace(twist=(0.0,) * 3) if time < 3.5 or time > 7.0 else state

    assert len(account(ATMOS, lie, hold=1.0).said("linear velocity disagrees")) == 2


@pytest.mark.parametrize("noise", [ATMOS.simulation.noise, Noise()], ids=["noisy", "exact"])
def test_a_frozen_pose_is_stale(noise):
    scenario = changed(ATMOS, simulation={"noise": noise})
    controller = make_controller(scenario)
    log = list(flight(scenario, controller, liar(scenario, "frozen", 3.0, 5.0)))
    assert not any(any(command.forces) for time, _, command in log if 3.6 < time < 8.0)
    stale, back = (text for *_, command in log for text in command.notices)
    assert "stale" in stale
    assert "back" in back
    assert all(controller.available)
    assert controller.at_goal


def test_a_slow_or_a_coarse_sensor_is_not_stale():
    held = []

    def slow(time, state):
        if round(time * 10) % 3 == 0:
            held.append(state)
        return held[-1]

    def coarse(_, state):
        return State(np.round(state.pose, 3))

    exact = changed(ATMOS, simulation={"noise": Noise()})
    for run in (account(ATMOS, slow, hold=10.0), account(exact, coarse, hold=10.0)):
        assert run.arrival < 30.0
        assert not run.notices


@pytest.mark.parametrize("noise", [ATMOS.simulation.noise, Noise()], ids=["noisy", "exact"])
def test_millimetres_stop_it_with_a_hint_about_units(noise):
    run = fly(changed(ATMOS, simulation={"noise": noise}), "millimetres")
    assert run.stop < 5.0
    assert run.speed < 0.2
    assert "metres" in run.report


def test_degrees_stop_it_with_a_hint_about_radians():
    def degrees(_, state):
        return State([*state.pose[:2], np.degrees(state.pose[2])])

    run = account(ATMOS, degrees)
    assert run.stop < 10.0
    assert run.spin < 1.5
    assert "radians" in run.report


def test_it_keeps_to_its_body_and_names_the_other_source():
    run = fly(HOLDING, "other_body", 3.0, None, (1.5, 0.0, 0.0))
    assert run.stray < 1.0
    assert len(run.said("another source, near (2.")) == 1
    assert len(run.notices) == 2


def test_nonsense_that_goes_on_ends_the_thrust():
    random = np.random.default_rng(0)

    def lie(time, state):
        return State(random.uniform(-3.0, 3.0, 3).tolist()) if 4.0 < time < 12.0 else state

    controller = make_controller(ATMOS)
    log = list(flight(ATMOS, controller, lie))
    assert not any(any(command.forces) for time, _, command in log if 6.2 < time < 12.0)
    assert max(hypot(*state.twist[:2]) for _, state, _ in log) < 0.3
    assert controller.at_goal
