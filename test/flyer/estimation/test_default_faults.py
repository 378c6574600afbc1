"""The default law with a body that differs from its scenario, or breaks."""

from dataclasses import replace
from math import hypot

import numpy as np
import pytest

from benchmarks.flights import changed, fly, seeded
from benchmarks.platforms import FAULTS
from benchmarks.supervision_cases import DRY
from multichannel_ctrl import load_scenario, make_controller, make_plant
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Disturbance, Failure, Noise
from multichannel_ctrl.sim.loop import ticks

ATMOS = changed(load_scenario("atmos"), simulation={"duration": 50.0})


def run(scenario, plant=None):
    controller = make_controller(scenario)
    return controller, list(ticks(scenario, controller, plant))


def arrived(tick, scenario):
    distance, angle = pose_errors(tick.state.pose, scenario.goal)
    return distance < 0.02 and angle < 0.035


@pytest.mark.parametrize(("seed", "fault"), list(enumerate(FAULTS)))
def test_it_arrives_and_holds_under_each_fault(seed, fault):
    scenario = changed(seeded(ATMOS, seed), simulation=FAULTS[fault](seed))
    flight = fly(scenario)
    assert flight.held
    assert flight.hold_rate <= 1.5
    assert set(flight.dead) <= {failure.channel for failure in scenario.simulation.failures}


@pytest.mark.parametrize("channel", [1, 6])
def test_any_one_thruster_may_be_dead(channel):
    flight = fly(changed(ATMOS, simulation={"failures": (Failure(0.0, channel),)}))
    assert flight.held
    assert flight.dead in ((), (channel,))


def test_catching_up_between_steps_changes_no_command():
    faults = FAULTS["all at once"](0) | {"failures": (Failure(0.0, 0),)}
    scenario = changed(seeded(ATMOS, 0), simulation=faults)
    lazy, log = run(scenario)
    eager = make_controller(scenario)
    for tick, same in zip(ticks(scenario, eager), log, strict=True):
        assert tick.command == same.command
        eager.catch_up()
    assert eager.available == lazy.available != [True] * 8


def test_a_strong_body_with_much_latency_does_not_wind_itself_up():
    late = {"latency": 0.25, "mass_scale": 0.8}
    assert fly(changed(seeded(load_scenario("bluerov2"), 1), body=DRY, simulation=late)).held


def first_used():
    return next(index for tick in ticks(ATMOS) for index, u in enumerate(tick.applied) if u > 0.5)


def test_a_dead_thruster_that_is_used_is_named_once_and_then_only_tried_again():
    dead = first_used()
    _, log = run(changed(ATMOS, simulation={"failures": (Failure(0.0, dead),)}))
    said = [(tick.time, text) for tick in log for text in tick.command.notices]
    assert [text for _, text in said] == [
        f"channel {dead + 1} gives no force: it is taken out of use"
    ]
    assert not any(dead in tick.command.active for tick in log if 0 < tick.time - said[0][0] < 19)
    assert sum(tick.command.forces[dead] for tick in log if tick.time > said[0][0]) < 10 * 1.5


def test_detection_can_be_turned_off():
    failing = changed(ATMOS, simulation={"failures": (Failure(0.0, first_used()),)})
    assert not fly(changed(failing, controller={"detect_failures": False})).dead


def test_an_announced_failure_is_obeyed_at_once_and_can_be_taken_back():
    controller, lost = make_controller(ATMOS), first_used()
    for tick in ticks(ATMOS, controller):
        if 0.5 < tick.time <= 30.0:
            assert lost not in tick.command.active
            assert not tick.applied[lost]
        if tick.time in (0.5, 30.0):
            controller.set_available(lost, tick.time > 1.0)
    assert arrived(tick, ATMOS)
    assert all(controller.available)


def test_channels_that_no_longer_span_slow_the_body_and_say_so():
    scenario = changed(ATMOS, goal=(-3.0, 0.0, 0.0), simulation={"duration": 150.0})
    controller, speeds, notices = make_controller(scenario), [], []
    for tick in ticks(scenario, controller):
        if tick.time == 4.0:
            controller.set_available(0, False)
            controller.set_available(2, False)
        speeds.append(hypot(*tick.state.twist[:2]))
        notices += tick.command.notices
    assert "do not span" in controller.problem_report
    assert controller.problem_report in notices
    assert tick.status.mode == "braking"
    assert not controller.at_goal
    assert speeds[-1] < 0.1 * speeds[40]
    assert abs(tick.state.twist[2]) < 0.03


def test_it_estimates_the_noise_the_disturbance_the_mass_and_the_latency():
    secrets = {
        "noise": Noise(0.002, 0.001),
        "disturbance": Disturbance((0.05, -0.03), (0.002,)),
        "mass_scale": 1.25,
        "latency": 0.2,
        "pose_only": True,
    }
    estimates = run(changed(ATMOS, simulation=secrets))[0].estimates
    assert estimates["noise"][:2] == pytest.approx((0.002, 0.001), rel=0.6)
    accelerations = np.array([0.05 / 17.8, -0.03 / 17.8, 0.002 / 0.315]) / 1.25
    assert estimates["disturbance"] == pytest.approx(accelerations, rel=0.35)
    assert estimates["mass_scale"][0] == pytest.approx(1.25, abs=0.1)
    assert estimates["latency"][0] == pytest.approx(0.2, abs=0.05)


class Meddled:
    """A plant whose velocity something changes before each period."""

    def __init__(self, scenario, meddle):
        self.plant, self.meddle, self.steps = make_plant(scenario), meddle, 0
        self.state = self.plant.state

    def advance(self, command):
        self.steps += 1
        self.plant._twist = self.meddle(self.steps / 10, np.array(self.plant._twist)).tolist()
        return self.plant.advance(command)


@pytest.mark.parametrize(
    "meddle",
    [
        pytest.param(lambda time, twist: twist + 0.1 * (time == 20.0), id="a knock"),
        pytest.param(lambda time, twist: twist + 5e-4 * (time > 20.0), id="a load that sets in"),
        pytest.param(lambda time, twist: 0.98 * twist, id="drag"),
    ],
)
def test_what_is_not_a_failure_is_not_taken_for_one(meddle):
    controller, log = run(ATMOS, Meddled(ATMOS, meddle))
    assert all(controller.available)
    assert arrived(log[-1], ATMOS)


def test_thrusters_that_are_a_little_askew_do_no_harm():
    random = np.random.default_rng(0)
    askew = tuple(
        replace(channel, direction=tuple(channel.direction + 0.08 * random.standard_normal(2)))
        for channel in ATMOS.channels
    )
    controller, log = run(ATMOS, make_plant(changed(ATMOS, channels=askew)))
    assert all(controller.available)
    assert all(arrived(tick, ATMOS) for tick in log[-150:])


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_of_orders_and_stamps_breaks_the_limits(seed):
    random = np.random.default_rng(seed)
    scenario = load_scenario(("atmos", "bluerov2", "astrobee")[seed % 3])
    count, size = int(random.integers(1, 9)), len(scenario.channels)
    scenario = changed(scenario, active_channels=count, controller={"rate": 10.0})
    controller, plant, time = make_controller(scenario), make_plant(scenario), 0.0
    for _ in range(250):
        luck = random.uniform()
        if luck < 0.05:
            controller.set_available(int(random.integers(size)), bool(random.integers(2)))
        elif luck < 0.07:
            for channel in range(size):
                controller.set_available(channel, luck < 0.063)
        elif luck < 0.09:
            controller.set_goal(seeded(scenario, int(random.integers(99)), 30.0).goal)
        elif luck < 0.1:
            controller.reset()
        time += random.choice([0.1, 0.0, 1e-7, 7.0, -3.0], p=[0.92, 0.02, 0.02, 0.02, 0.02])
        state = plant.state()
        command = controller.step(time, state._replace(twist=None) if luck > 0.8 else state)
        plant.advance(command)
        assert len(command.active) <= count
        for index, (force, channel) in enumerate(
            zip(command.forces, scenario.channels, strict=True)
        ):
            limit = channel.max_force * (index in command.active and controller.available[index])
            assert -limit * channel.bidirectional <= force <= limit
