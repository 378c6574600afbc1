"""The modulator keeps the impulse that is wanted, whatever the actuators round."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.flights import changed
from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.flyer.estimation.thrust import KNOTS
from multichannel_ctrl.flyer.modulator import Demand, Firing, Modulator
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Actuators

ATMOS, MASS, FULL = load_scenario("atmos"), 17.8, 1.5
PAIR = (0, 2)
"""Two channels that push straight ahead together."""


def valves(min_on_time, rate=10.0):
    return changed(ATMOS, actuators={"min_on_time": min_on_time}, controller={"rate": rate})


def fans(min_force=0.0, rate=50.0):
    channels = [replace(each, min_force=min_force, bidirectional=True) for each in ATMOS.channels]
    return changed(
        ATMOS, channels=tuple(channels), actuators=Actuators(), controller={"rate": rate}
    )


def play(scenario, throttles, gains=None):
    """Ask the pair for one throttle in each turn. Return each period's forces, and the pulses."""
    vehicle = Vehicle(scenario)
    modulator, forces, pulses = Modulator(vehicle), [], []
    if gains is not None:
        modulator.learn(gains)
    for throttle in throttles:
        wanted = throttle * np.isin(np.arange(8), PAIR)
        modulator.start(len(forces) * vehicle.period, Demand(wanted, PAIR, vehicle.step, ""))
        while (time := len(forces) * vehicle.period) < modulator.end - 0.5 * vehicle.period:
            forces.append(modulator.forces(time))
        pulses += modulator.finish(time)
    return np.array(forces), pulses


def felt(scenario, forces):
    """Return the mean throttle of the pair, as the plant's speed shows it."""
    plant = make_plant(scenario)
    for row in forces.tolist():
        plant.advance(Command(row, PAIR))
    return plant.state().twist[0] * MASS / (2.0 * FULL * len(forces) * scenario.period)


@pytest.mark.parametrize("rate", [10.0, 50.0])
@pytest.mark.parametrize("min_on_time", [0.02, 0.25])
@pytest.mark.parametrize("throttle", [0.05, 0.37, 1.0])
def test_a_valve_keeps_its_impulse_in_pulses_no_shorter_than_its_least(rate, min_on_time, throttle):
    scenario = valves(min_on_time, rate)
    forces, _ = play(scenario, [throttle] * 100)
    still_owed = 0.5 * min_on_time / (len(forces) * scenario.period)
    assert felt(scenario, forces) == pytest.approx(throttle, abs=still_owed + 1e-6)
    # A pulse goes on into the next period only if it fills this one.
    shares = forces[:, 0] / FULL
    pulses = np.split(shares, np.flatnonzero(shares < 1.0 - 1e-9) + 1)
    seconds = [pulse.sum() * scenario.period for pulse in pulses if pulse.any()]
    assert min(seconds) >= min_on_time - 1e-9


@pytest.mark.parametrize("rate", [10.0, 50.0])
@pytest.mark.parametrize("throttle", [0.02, -0.02, 0.13, 0.6])
def test_a_force_in_a_stated_dead_band_comes_as_bursts_of_the_least(rate, throttle):
    scenario = fans(0.2 * FULL, rate)
    forces, _ = play(scenario, [throttle] * 200)
    assert felt(scenario, forces) == pytest.approx(throttle, rel=0.03)
    assert np.abs(forces[forces != 0.0]).min() >= 0.2 * FULL - 1e-9


@pytest.mark.parametrize("throttle", [0.01, 0.05, 0.3, -0.02, -0.3])
def test_learnt_gains_are_made_up_for(throttle):
    """The true thruster gives nothing up to 7%, a convex curve beyond, and a fifth less back."""
    shares = np.sign(KNOTS) * (np.maximum(np.abs(KNOTS) - 0.07, 0.0) / 0.93) ** 1.3
    shares *= np.where(KNOTS < 0.0, 0.8, 1.0)
    forces, _ = play(fans(), [throttle] * 200, shares / KNOTS)
    sent = forces[:, 0] / FULL
    assert np.interp(sent, KNOTS, shares).mean() == pytest.approx(throttle, rel=0.03)
    assert np.abs(sent[sent != 0.0]).min() > 0.07


@pytest.mark.parametrize("throttle", [0.03, 0.2, 0.7])
def test_a_valve_that_is_known_to_open_late_is_held_open_longer(throttle):
    scenario = valves(0.01)
    late = replace(scenario.simulation.faults, valve_delay=0.025)
    forces, _ = play(scenario, [throttle] * 200, np.maximum(1.0 - 0.25 / np.abs(KNOTS), 0.0))
    given = felt(changed(scenario, simulation={"faults": late}), forces)
    assert given == pytest.approx(throttle, rel=0.03)


@pytest.mark.parametrize("scenario", [valves(0.03), valves(0.03, 50.0), fans(0.3)])
def test_the_estimator_is_told_the_impulse_that_was_sent(scenario):
    throttles = np.random.default_rng(0).uniform(size=60) ** 3
    forces, pulses = play(scenario, throttles)
    told = sum(each.throttle * (each.end - each.start) for each in pulses if each.channel == 0)
    assert told == pytest.approx(forces[:, 0].sum() / FULL * scenario.period)
    assert told == pytest.approx(0.1 * throttles.sum(), abs=0.03)
    assert not np.delete(forces, PAIR, axis=1).any()


def test_what_is_owed_is_dropped_once_the_channel_is_not_wanted():
    assert play(valves(0.05), [0.2, 0.2])[0].any()
    assert not play(valves(0.05), [0.2, 0.0] * 5)[0].any()


def test_a_supervisors_pulse_takes_the_place_of_the_channel_that_is_needed_least():
    demand = Demand(np.array([0.1, 0.0, -0.8, 0.0]), PAIR, 0.2, "")
    pulsed = demand.with_pulse(Firing(3, 0.5, 0.1), 2)
    assert (pulsed.active, pulsed.seconds) == ((2, 3), 0.1)
    assert pulsed.throttles.tolist() == [0.0, 0.0, -0.8, 0.5]
