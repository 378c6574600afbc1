"""The simulated free-flyer, its valves and its sensor, against results worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.flights import changed
from multichannel_ctrl import Command, State, load_scenario, make_plant
from multichannel_ctrl.flyer.modulator import Demand, Modulator
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Disturbance, Failure, Noise
from multichannel_ctrl.sim.sensors import Sensor

ATMOS, MASS, FULL = load_scenario("atmos"), 17.8, 1.5


def forward(force):
    return Command([force, 0.0, force, 0.0, 0.0, 0.0, 0.0, 0.0], (0, 2))


def after(scenario, *forces):
    plant = make_plant(scenario)
    for force in forces:
        plant.advance(forward(force))
    return plant.state()


def test_a_valve_gives_its_mean_force_as_a_pulse_at_the_start_of_the_period():
    state, speed = after(ATMOS, 0.3 * FULL), 2 * FULL / MASS * 0.03
    assert state.twist[0] == pytest.approx(speed)
    assert state.pose[0] == pytest.approx(speed * (0.1 - 0.015))


def test_a_valve_stays_open_for_its_minimum_even_across_periods():
    slow = changed(ATMOS, actuators={"min_on_time": 0.25})
    assert after(slow, 0.01, 0.0, 0.0, 0.0).twist[0] == pytest.approx(2 * FULL / MASS * 0.25)


@pytest.mark.parametrize(("asked", "given"), [(0.4, 0.4), (99.0, FULL), (-1.0, 0.0)])
def test_a_proportional_channel_gives_what_is_asked_within_its_limits(asked, given):
    scenario = changed(ATMOS, actuators={"type": "proportional"}, simulation={"mass_scale": 2.0})
    assert after(scenario, asked).twist[0] == pytest.approx(given / MASS * 0.1)


def test_a_channel_dies_at_its_time_even_within_a_period():
    failures = (Failure(0.15, 0), Failure(0.15, 2))
    state = after(changed(ATMOS, simulation={"failures": failures}), FULL, FULL, FULL)
    assert state.twist[0] == pytest.approx(2 * FULL / MASS * 0.15)


def test_a_disturbance_is_in_the_world_frame():
    load = {"disturbance": Disturbance((0.0, MASS), (0.315,))}
    state = after(changed(ATMOS, start=(0.0, 0.0, 1.0), simulation=load), 0.0)
    assert state.twist == pytest.approx((0.0, 0.1, 0.1))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(0.0, FULL), min_size=1, max_size=12), st.sampled_from([0.01, 0.1, 0.25]))
def test_modulated_forces_are_the_means_that_the_valves_really_give(forces, min_on_time):
    scenario = changed(ATMOS, actuators={"min_on_time": min_on_time})
    plant, modulator = make_plant(scenario), Modulator(Vehicle(scenario))
    periods, impulse = 0, 0.0
    for force in forces:
        modulator.start(
            0.1 * periods, Demand(np.array(forward(force / FULL).forces), (0, 2), 0.1, "")
        )
        while 0.1 * periods < modulator.end - 0.05:
            command = Command(modulator.forces(0.1 * periods), (0, 2))
            assert plant.advance(command) == pytest.approx(command.forces)
            periods += 1
            impulse += 0.1 * sum(command.forces)
            assert plant.state().twist[0] == pytest.approx(impulse / MASS, abs=1e-6)


def test_the_sensor_is_late_by_the_latency_even_between_periods():
    sensor = Sensor(changed(ATMOS, simulation={"latency": 0.25, "noise": Noise()}))
    seen = [sensor.measure(State((step / 10, 0.0, 0.0), (step, 0.0, 0.0))) for step in range(10)]
    assert seen[0].pose[0] == 0.0
    assert seen[-1].pose[0] == pytest.approx(0.65)
    assert seen[-1].twist[0] == pytest.approx(6.5)


def test_the_sensor_has_the_stated_noise_and_can_hide_the_twist():
    sensor = Sensor(changed(ATMOS, simulation={"pose_only": True}))
    seen = [sensor.measure(State((0.0,) * 3, (1.0,) * 3)) for _ in range(2000)]
    assert np.std([state.pose for state in seen], 0) == pytest.approx((1e-3, 1e-3, 2e-3), rel=0.1)
    assert all(state.twist is None for state in seen)
