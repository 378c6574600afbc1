"""The rough conditions that users rehearse have the statistics that their keys state."""

from itertools import groupby
from math import cos, exp, sin, tau

import numpy as np
import pytest
import yaml
from scipy import stats

from multichannel_ctrl import Command, InputError, State, load_scenario, make_plant, simulate
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.scenario import dump_scenario, parse_scenario
from multichannel_ctrl.sim.sensors import Sensor

RATE = 50
ROUGH = {
    "disturbance": {"wander": {"force": 0.02, "torque": 0.002, "correlation_time": 0.5}},
    "noise": {"position": 0.001, "tail_index": 4, "wander": {"angle": 0.002, "velocity": 0.003}},
    "latency_jitter": 0.04,
    "sampling": {"position_rate": 5, "attitude_rate": 25, "gap": 0.15, "gap_interval": 1},
    "waves": {"speed": 0.1, "period": 6, "heading": 1},
    "faults": {"sag": 0.3, "missed_commands": 0.1, "lag": 0.1},
}


def scenario_with(name="square", body=None, **simulation):
    """Return a bundled scenario at 50 Hz, whose ``simulation`` has only these keys."""
    keys = yaml.safe_load(dump_scenario(load_scenario(name)))
    keys["controller"]["rate"] = RATE
    keys["body"] |= body or {}
    return parse_scenario(yaml.safe_dump(keys | {"simulation": simulation}))


def errors_at_rest(scenario, count):
    """Return the errors of the pose and the twist that are measured of a body at rest."""
    sensor, truth = Sensor(scenario), make_plant(scenario).state()
    samples = [sensor.measure(truth) for _ in range(count)]
    return np.array([[*pose_difference(truth.pose, pose), *twist] for pose, twist, _ in samples])


def measured_steps(scenario, count):
    """Return what is measured of a planar body whose every number is the period's own."""
    sensor = Sensor(scenario)
    samples = [sensor.measure(State((k, k, k / count), (k, k, k))) for k in range(count)]
    return np.array([[*pose[:2], pose[2] * count, *twist] for pose, twist, _ in samples])


def drift(scenario, count):
    """Return the twists of a body with no thrust, one period apart."""
    plant, twists = make_plant(scenario), []
    for _ in range(count):
        plant.advance(Command([0.0] * len(scenario.channels), ()))
        twists.append(plant.state().twist)
    return np.array(twists)


def correlations(samples, seconds):
    shift = round(seconds * RATE)
    return [np.corrcoef(axis[shift:], axis[:-shift])[0, 1] for axis in samples.T]


def test_a_load_wanders_about_the_steady_one():
    wander = {"force": 0.02, "torque": 0.005, "correlation_time": 0.1}
    scenario = scenario_with(disturbance={"force": [0.03, 0], "wander": wander})
    inertias = [scenario.body.mass, scenario.body.mass, scenario.body.inertia]
    loads = np.diff(drift(scenario, 10_000), axis=0) * RATE * inertias
    assert loads.mean(axis=0) == pytest.approx([0.03, 0, 0], abs=0.002)
    assert loads.std(axis=0) == pytest.approx([0.02, 0.02, 0.005], rel=0.06)
    assert correlations(loads, 0.1) == pytest.approx([exp(-1)] * 3, abs=0.06)


@pytest.mark.parametrize(("name", "axes"), [("square", (2, 1, 2, 1)), ("cube", 3)])
def test_a_sensors_error_wanders(name, axes):
    sizes = {"position": 0.004, "angle": 0.003, "velocity": 0.002, "angular_velocity": 0.001}
    scenario = scenario_with(name, noise={"wander": sizes | {"correlation_time": 0.1}})
    errors = errors_at_rest(scenario, 10_000)
    assert errors.std(axis=0) == pytest.approx(np.repeat([*sizes.values()], axes), rel=0.06)
    assert correlations(errors, 0.1) == pytest.approx([exp(-1)] * errors.shape[1], abs=0.06)


def test_a_slow_wander_has_its_full_size_from_the_start():
    noise = {"wander": {"position": 0.01, "correlation_time": 1000}}
    first = [errors_at_rest(scenario_with("cube", noise=noise, seed=n), 1)[0] for n in range(20)]
    assert np.std(np.array(first)[:, :3]) == pytest.approx(0.01, rel=0.25)


def test_a_wander_leaves_the_white_noise_as_it_was():
    plain = errors_at_rest(scenario_with(noise={"position": 0.01}), 50)
    both = errors_at_rest(scenario_with(noise={"position": 0.01, "wander": {"angle": 0.1}}), 50)
    assert np.array_equal(plain[:, :2], both[:, :2])


def test_heavy_tails_keep_the_standard_deviation():
    scenario = scenario_with(noise={"position": 0.002, "tail_index": 5})
    errors = errors_at_rest(scenario, 10_000)[:, :2].ravel() / 0.002
    assert errors.std() == pytest.approx(1.0, rel=0.05)
    assert stats.kstest(errors, stats.t(5, scale=0.6**0.5).cdf).pvalue > 0.01
    assert np.mean(np.abs(errors) > 4.0) > 20 * 2 * stats.norm.sf(4.0)


def test_the_position_and_the_attitude_are_renewed_at_their_own_rates():
    measured = measured_steps(scenario_with(sampling={"position_rate": 2, "attitude_rate": 25}), 99)
    slow, fast = np.arange(99) // 25 * 25, np.arange(99) // 2 * 2
    assert pytest.approx(np.array([slow, slow, fast] * 2)) == measured.T


@pytest.mark.parametrize(("rate", "renewals"), [(7, 70), (1000, 500)])
def test_a_rate_need_not_divide_the_control_rate_and_the_noise_is_held_too(rate, renewals):
    scenario = scenario_with(noise={"position": 1, "angle": 0.1}, sampling={"position_rate": rate})
    errors = errors_at_rest(scenario, 10 * RATE)
    assert (len(set(errors[:, 0])), len(set(errors[:, 2]))) == (renewals, 10 * RATE)


def test_gaps_have_their_length_and_come_at_their_mean_interval():
    measured = measured_steps(scenario_with(sampling={"gap": 0.1, "gap_interval": 0.4}), 10_000)
    repeats = np.diff(measured, axis=0) == 0.0
    assert np.array_equal(repeats.all(axis=1), repeats.any(axis=1))
    lengths = [len(list(run)) / RATE for repeated, run in groupby(repeats[:, 0]) if repeated]
    assert np.median(lengths) == 0.1
    assert repeats.mean() == pytest.approx(0.1 / 0.5, rel=0.1)


def test_the_latency_jitters_evenly():
    measured = measured_steps(scenario_with(latency=0.05, latency_jitter=0.02), 2000)
    ages = (np.arange(2000) - measured[:, 0])[10:] / RATE
    assert stats.kstest(ages, stats.uniform(0.05, 0.02).cdf).pvalue > 0.01


def test_under_a_long_jitter_time_never_runs_backwards():
    steps = measured_steps(scenario_with(latency_jitter=0.2), 2000)[:, 0]
    assert np.diff(steps).min() > -1e-9
    assert 0.15 < (np.arange(2000) - steps).max() / RATE <= 0.2


@pytest.mark.parametrize(("name", "axes"), [("square", 2), ("cube", 3)])
def test_a_body_as_dense_as_the_water_comes_to_move_with_the_waves(name, axes):
    size = 3 * axes - 3
    water = {"drag": {"linear": [4] * size}, "added_mass": [0.5, 1, 1.5, 0, 0, 0][:size]}
    current = [0.02, 0.0, 0.0][:axes]
    waves = {"speed": 0.1, "period": 2, "heading": 0.5}
    velocities = drift(scenario_with(name, water, current=current, waves=waves), 400)[300:, :axes]
    phases = tau * np.arange(301, 401) / RATE / 2
    along = 0.1 * np.cos(phases)
    expected = np.transpose([along * cos(0.5), along * sin(0.5), -0.1 * np.sin(phases)][:axes])
    assert velocities == pytest.approx(expected + current, abs=2e-3)


def test_all_conditions_together_are_saved_and_repeat_with_their_seed(tmp_path):
    scenario = scenario_with("bluerov2", duration=1, **ROUGH)
    summary = simulate(scenario, tmp_path)
    assert load_scenario(tmp_path / "scenario.yaml") == scenario
    assert simulate(scenario) == summary
    assert simulate(scenario_with("bluerov2", duration=1, seed=1, **ROUGH)) != summary


@pytest.mark.parametrize(
    ("name", "simulation", "cause"),
    [
        ("square", {"noise": {"tail_index": 2}}, "tail_index: got '2', expected a number from 2.1"),
        ("square", {"noise": {"wander": {"correlation_time": 0}}}, "expected a positive number"),
        ("square", {"faults": {"missed_commands": 25}}, "up to 1"),
        ("bluerov2", {"waves": {"speed": 0.1}}, "waves.period: missing"),
        ("square", {"waves": ROUGH["waves"]}, "got a dry body"),
        ("bluerov2", {"waves": ROUGH["waves"], "physics": "gazebo"}, "waves cannot be simulated"),
        ("square", {"disturbance": ROUGH["disturbance"], "physics": "gazebo"}, "wander cannot"),
        ("push_2_robots", {"sampling": {"gap": 1}}, "only for 'model: free_flyer'"),
    ],
)
def test_a_condition_that_cannot_be_simulated_is_refused(name, simulation, cause):
    with pytest.raises(InputError, match=cause):
        make_plant(scenario_with(name, **simulation))
