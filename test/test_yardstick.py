"""The benchmarks' real conditions have their stated statistics, and the plain controller works."""

from itertools import islice
from math import exp

import numpy as np
import pytest

from benchmarks.conditions import T200, Conditions, Process, arrivals, docked, sensor_errors
from benchmarks.flights import changed
from benchmarks.lab import LabBody, LabSensor, flight
from benchmarks.plain import BANDWIDTHS, Plain
from benchmarks.rough_cases import case, judge, rough_bodies
from multichannel_ctrl import Command, State, load_scenario
from multichannel_ctrl.model.scenario import Actuators, Noise

ATMOS = changed(load_scenario("atmos"), simulation={"noise": Noise(), "duration": 70.0})
FANS = changed(ATMOS, actuators=Actuators())
PUSH = Command([1.5, 0.0, 1.5, 0.0, 0.0, 0.0, 0.0, 0.0], (0, 2))
FULL = 3.0 / ATMOS.body.mass


def signal(process):
    return np.array(list(islice(process.samples(0.1, np.random.default_rng(0)), 50_000)))


def correlation(values, lag):
    return np.mean(values[lag:] * values[:-lag]) / values.var()


def speeds(scenario, conditions, commands):
    body = LabBody(scenario, conditions)
    found = [0.0]
    for command in commands:
        body.advance(command)
        found.append(body.state().twist[0])
    return np.array(found)


def test_px4s_error_is_smooth():
    values = signal(sensor_errors("PX4", np.random.default_rng(0))["position"])
    assert values.std() == pytest.approx(0.0018, rel=0.05)
    assert correlation(values, 1) == pytest.approx(0.99, abs=0.005)
    assert correlation(values, 10) == pytest.approx(0.65, abs=0.03)


def test_heavy_tails_keep_the_deviation():
    values = signal(Process(1.0, heavy=True))
    assert values.std() == pytest.approx(1.0, rel=0.03)
    assert np.mean(abs(values) > 4.0) > 0.002


def test_motion_capture_has_five_gaps_a_minute():
    samples = islice(arrivals(Conditions(irregular=True), np.random.default_rng(0)), 200_000)
    intervals = np.diff([time for time, _ in samples])
    assert 60.0 * np.sum(intervals >= 0.1) / intervals.sum() == pytest.approx(5.0, rel=0.2)


def test_a_load_accelerates_the_body_as_stated():
    conditions = Conditions(load=Process(wander=0.001), mean_load=(0.0008, 0.0, 0.0))
    load = np.diff(speeds(ATMOS, conditions, [Command([0.0] * 8, ())] * 5000)) / ATMOS.period
    assert load.mean() == pytest.approx(0.0008, abs=0.0002)
    assert load.std() == pytest.approx(0.001, rel=0.15)
    assert correlation(load - load.mean(), 10) == pytest.approx(exp(-1.0), abs=0.1)


def test_valves_sag_and_a_pwm_repeats_commands():
    assert speeds(ATMOS, Conditions(sag=0.2), [PUSH] * 10)[-1] == pytest.approx(0.8 * FULL)
    pulses = np.diff(speeds(ATMOS, Conditions(slips=0.25), [PUSH, Command([0.0] * 8, ())] * 500))
    assert np.mean(pulses[::2] < 1e-9) == pytest.approx(0.25, abs=0.06)
    assert np.mean(pulses[1::2] > 1e-9) == pytest.approx(0.25, abs=0.06)


def test_the_force_follows_the_true_curve_and_lag():
    half = [PUSH._replace(forces=[0.5 * force for force in PUSH.forces])] * 10
    stated = changed(FANS, actuators={"curve": T200})
    assert speeds(FANS, Conditions(curve=T200), half)[-1] == pytest.approx(0.348 * FULL)
    assert speeds(stated, None, half)[-1] == pytest.approx(0.5 * FULL)
    assert speeds(stated, None, [PUSH._replace(throttles=[0.06] * 8)])[-1] == 0.0
    late = speeds(changed(FANS, actuators={"lag": 0.2}), None, [PUSH] * 10)[-1]
    assert late == pytest.approx(FULL * (1.0 - 0.2 * (1.0 - exp(-5.0))))


def test_a_slow_position_is_late_and_repeated_while_the_attitude_is_renewed():
    scenario = changed(ATMOS, simulation={"latency": 0.25})
    sensor = LabSensor(scenario, Conditions(position_period=0.5))
    poses = [sensor.measure(State((t, 0.0, t), (1.0, 0.0, 1.0))).pose for t in np.arange(14) / 10]
    assert poses[-1] == pytest.approx([0.75, 0.0, 1.05])


def test_a_dock_keeps_the_body_from_the_goal():
    scenario = changed(ATMOS, goal=(0.3, 0.0, 0.0), simulation={"duration": 40.0})
    *_, (_, true, _) = flight(scenario, Plain(scenario, 0.7), conditions=docked(scenario))
    assert 0.29 < true.pose[0] < 0.3


def test_the_draw_is_seeded_and_suits_the_body():
    for seed in range(len(rough_bodies())):
        label, scenario, conditions = case(seed)
        assert scenario.body.buoyancy or not (conditions.waves or scenario.simulation.current)
        assert scenario.actuators.type == "on_off" or not (conditions.sag or conditions.slips)
        assert scenario.simulation.latency + conditions.jitter <= 0.6
    assert case(seed) == (label, scenario, conditions)


@pytest.mark.parametrize("k", BANDWIDTHS)
def test_the_plain_controller_holds_a_clean_atmos(k):
    assert judge(ATMOS, None, Plain(ATMOS, k)).held
