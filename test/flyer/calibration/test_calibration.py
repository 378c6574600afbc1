"""Calibration on the independent plant: what it finds, what it keeps to, and when it stops."""

from dataclasses import replace
from functools import cache
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.calibration import (
    Trial,
    bodies,
    calibrate,
    first_day,
    holds,
    mistakes,
    with_faults,
    written,
)
from benchmarks.conditions import T200, Conditions
from benchmarks.flights import changed
from benchmarks.lab import flight, turned
from multichannel_ctrl import InputError, State, load_scenario
from multichannel_ctrl.calibrate import make_calibration
from multichannel_ctrl.flyer.calibration.phases import CalibrationPhase
from multichannel_ctrl.model.faults import Shove, StuckChannel
from multichannel_ctrl.model.scenario import Actuators, Agents, Failure, Limits
from multichannel_ctrl.model.thrust_curve import ThrustCurve
from multichannel_ctrl.model.world import read_obstacles


@cache
def day(name="atmos"):
    return first_day(bodies()[name], 3)


def assert_found(scenario, trial, force=0.06, degrees=4.0):
    assert trial.calibration.phase is CalibrationPhase.DONE
    assert not trial.calibration.problem_report
    assert trial.seconds < 300.0
    assert trial.farthest < 0.5
    assert (mistakes(scenario, trial) < (force, degrees, 0.02)).all()


def said(trial, words):
    return sum(words in notice for notice in trial.notices)


def test_a_random_wiring_is_found_and_the_body_is_left_at_rest():
    name = "small cube, valves"
    trial = calibrate(day(name))
    assert_found(day(name), trial, force=0.08)
    assert (trial.last < (0.006, 0.04)).all()
    faults, lines = day(name).simulation.faults, trial.calibration.differences
    for slot, thruster in enumerate(faults.wiring):
        line = "".join(f"{line};" for line in lines if line.startswith(f"channel {slot + 1} "))
        assert (f"the file's channel {thruster + 1};" in line) == (slot != thruster)
        assert ("the other way" in line) == (thruster in faults.reversed)


def test_very_late_poses_are_said_to_be_late():
    trial = calibrate(changed(day(), simulation={"latency": 0.3}))
    assert_found(day(), trial)
    assert said(trial, "0.30 s late") == 1


def test_a_true_file_is_said_to_be_true():
    trial = calibrate(load_scenario("atmos"))
    assert trial.calibration.differences == ("every channel is as the file says",)


def test_valves_keep_n_a_their_shortest_pulse_and_the_limits():
    pulse = 0.15
    actuators, limits = Actuators("on_off", pulse), Limits(0.08, 0.6)
    scenario = changed(day(), active_channels=1, actuators=actuators, limits=limits)
    trial = calibrate(scenario)
    assert_found(scenario, trial)
    assert (trial.fastest < (0.08, 0.6)).all()
    assert np.count_nonzero(trial.forces, axis=1).max() == 1
    assert 0.0 <= trial.forces.min() <= trial.forces.max() <= 1.5
    for column in trial.forces.T:
        openings = [sum(run) * scenario.period / 1.5 for on, run in groupby(column, bool) if on]
        assert min(openings) >= pulse - 1e-9


def test_propellers_keep_their_least_force():
    rov = day("bluerov2")
    scenario = changed(rov, channels=tuple(replace(c, min_force=3.0) for c in rov.channels))
    trial = calibrate(scenario)
    assert_found(scenario, trial, force=0.1)
    assert np.abs(trial.forces[trial.forces != 0.0]).min() >= 3.0
    assert np.count_nonzero(trial.forces, axis=1).max() <= scenario.active_channels
    assert {channel.min_force for channel in trial.calibration.findings.channels} == {3.0}


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"valve_delay": 0.025}, "ms shorter than commanded"),
        ({"armed_at": 30.0}, "is it armed?"),
    ],
)
def test_a_lab_s_mishaps_are_told_once_and_do_no_harm(faults, words):
    trial = calibrate(with_faults(day(), **faults))
    assert_found(day(), trial)
    assert said(trial, words) == 1


def test_a_shove_does_no_harm():
    assert_found(
        day(), calibrate(with_faults(day(), shoves=(Shove(40.0, (0.1, 0.0, 0.3)),))), 0.08, 6.0
    )


def test_a_curve_and_a_lag_that_the_file_leaves_out_are_found_and_the_body_then_holds():
    rov = first_day(bodies()["bluerov2 in water"], 2)
    scenario = with_faults(rov, curve=T200, lag=0.12)
    trial = calibrate(scenario, conditions=Conditions(curve=T200, lag=0.12))
    assert_found(scenario, trial, force=0.1)
    saved = written(scenario, trial)
    found, true = ThrustCurve(saved.actuators.curve), ThrustCurve(T200)
    for throttle in (-1.0, -0.5, -0.2, 0.05, 0.2, 0.5, 0.8):
        assert found.share(throttle) == pytest.approx(true.share(throttle), rel=0.2, abs=0.02)
    assert saved.actuators.lag == pytest.approx(0.12, abs=0.03)
    assert holds(saved, 10.0, conditions=Conditions(curve=T200, lag=0.12))


def test_a_wrong_centre_of_mass_is_proposed():
    trial = calibrate(with_faults(day(), center_of_mass=(0.06, 0.0)))
    place = trial.calibration.differences[-1].partition("center_of_mass: [")[2].partition("]")[0]
    assert [float(part) for part in place.split(",")] == pytest.approx([0.06, 0.0], abs=0.015)


def test_poses_that_lie_are_left_out():
    kept = []

    def lie(time, state):
        kept.append(state)
        if len(kept) % 23 == 1:
            return State(turned(state.pose, (0.0, 0.0, 3.1)))
        if 12.0 < time < 13.0:
            return State((1.0, 2.0, 0.0))
        return kept[300] if 30.0 < time < 35.0 else state

    assert_found(day(), calibrate(day(), lie))


def test_a_channel_that_dies_is_named_and_keeps_its_place():
    trial = calibrate(changed(day(), simulation={"failures": (Failure(40.0, 2),)}))
    assert trial.calibration.problem_report.startswith("channel 3 gives no force:")
    assert trial.calibration.can_save
    assert trial.farthest < 0.5
    forces = [channel.max_force for channel in trial.calibration.findings.channels]
    assert [force > 0.5 for force in forces] == [index != 2 for index in range(8)]


def test_a_body_that_does_not_respond_is_only_probed_gently():
    trial = calibrate(changed(with_faults(day(), armed_at=1e9), controller={"rate": 5.0}))
    assert "nothing responds" in trial.calibration.problem_report
    assert not trial.calibration.can_save
    assert trial.seconds < 300.0
    assert trial.forces.sum(axis=1).mean() < 0.25 * 1.5


@pytest.mark.parametrize(
    ("change", "lie", "words"),
    [
        (lambda s: with_faults(s, stuck=(StuckChannel(0.0, 1),)), None, "stuck"),
        (lambda s: s, lambda _, state: State(np.multiply(state.pose, (1e3, 1e3, 1))), "units"),
        (lambda s: s, lambda t, state: State((9.0, 9.0, 0.0)) if t > 20 else state, "tracking"),
        (
            lambda s: replace(s, obstacles=read_obstacles([{"box": [[0.25, -1], [1, 1]]}], 2)),
            None,
            "m of room",
        ),
    ],
)
def test_it_stops_with_the_cause_and_then_gives_no_force(change, lie, words):
    trial = calibrate(change(day()), lie)
    assert trial.calibration.phase is CalibrationPhase.STOPPED
    assert words in trial.calibration.problem_report
    assert said(trial, "calibration stops") == 1
    assert trial.seconds < 40.0
    assert not any(trial.calibration.step(50.0, State((0.0, 0.0, 0.0))).forces)


def test_the_clock_may_count_from_1970_and_be_set_back():
    scenario = day()
    calibration = make_calibration(scenario)
    clocked = SimpleNamespace(step=lambda t, state: calibration.step(t + 1.8e9 * (t < 30), state))
    forces = [
        command.forces
        for _, _, command in flight(changed(scenario, simulation={"duration": 110.0}), clocked)
    ]
    assert any(map(any, forces))
    assert_found(scenario, Trial(calibration, 0.0, 0.0, None, None, None, []))


def test_bad_input_is_refused():
    calibration = make_calibration(day())
    for pose in (0.0, 0.0), (0.0, np.nan, 0.0):
        with pytest.raises(InputError, match=r"3 numbers|not finite"):
            calibration.step(0.0, State(pose))
    for scenario in load_scenario("push_2_robots"), replace(day(), agents=Agents()), "atmos":
        with pytest.raises(InputError, match=r"free-flyer|load_scenario"):
            make_calibration(scenario)
