"""What simulated thrusters give for a command, beside closed forms."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest

from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.faults import Faults
from multichannel_ctrl.model.scenario import Actuators, ControllerSettings, Simulation
from multichannel_ctrl.sim.actuators import Thrusters
from multichannel_ctrl.sim.gazebo.world import world_sdf

T200 = ((-1, -0.776), (-0.07, 0), (0.07, 0), (0.25, 0.115), (0.5, 0.348), (1, 1))
THRUSTER = Channel((0.0, 0.0), (1.0, 0.0), 10.0, bidirectional=True)
PERIOD = 0.1


def sled(stated, **faults):
    """Return a body of 1 kg with four thrusters of 10 N, which all push along x."""
    return replace(
        load_scenario("square"),
        channels=(THRUSTER,) * 4,
        actuators=Actuators(**stated),
        controller=ControllerSettings(1.0 / PERIOD),
        simulation=Simulation(faults=Faults(**faults)),
    )


def mean_forces(thrusters, forces):
    """Return what each thruster gives over one period."""
    spans = thrusters.advance(Command(forces, (0, 1, 2, 3)))
    return sum(seconds * np.array(acting) for seconds, acting in spans) / PERIOD


def test_a_stated_curve_gives_the_commanded_force_within_its_ends():
    given = mean_forces(Thrusters(sled({"curve": T200})), [0.1, -3.0, -10.0, 12.0])
    assert given == pytest.approx([0.1, -3.0, -7.76, 10.0])


def test_a_curve_that_is_not_stated_takes_the_force_over_its_limit_as_the_throttle():
    strong = (replace(THRUSTER, max_force=20.0),) * 4
    thrusters = Thrusters(sled({}, curve=T200, channels=strong))
    assert mean_forces(thrusters, [0.6, 2.5, 5.0, -10.0]) == pytest.approx([0, 2.3, 6.96, -15.52])


def test_the_throttle_comes_from_the_stated_curve_and_the_force_from_the_true_one():
    thrusters = Thrusters(sled({"curve": T200}, curve=((-1, -1), (1, 1))))
    assert mean_forces(thrusters, [0.0, 1.15, 3.48, -7.76]) == pytest.approx([0, 2.5, 5, -10])


@pytest.mark.parametrize(
    ("stated", "true", "lag"), [(0.2, None, 0.2), (0.0, 0.05, 0.05), (0.2, 1e-9, 1e-9)]
)
def test_a_step_of_force_moves_the_body_as_through_a_first_order_lag(stated, true, lag):
    plant = make_plant(sled({"lag": stated}, lag=true))
    for _ in range(5):
        plant.advance(Command([1.0, 0.0, 0.0, 0.0], (0,)))
    time, (pose, twist, _) = 5 * PERIOD, plant.state()
    speed = time - lag * (1.0 - exp(-time / lag))
    assert twist[0] == pytest.approx(speed)
    assert pose[0] == pytest.approx(time**2 / 2 - lag * speed, abs=3e-4)


def test_a_true_lag_of_zero_overrides_the_stated_one():
    assert mean_forces(Thrusters(sled({"lag": 0.2}, lag=0.0)), [1.0] * 4) == pytest.approx(1.0)


def test_a_lagging_valve_gives_its_whole_impulse_late():
    thrusters = Thrusters(sled({"type": "on_off", "lag": 0.05}))
    given = [mean_forces(thrusters, [force, 0, 0, 0])[0] for force in [4.0] + [0.0] * 20]
    assert given[1] > 0.5
    assert sum(given) == pytest.approx(4.0)


def test_valves_sag_only_while_several_are_open():
    thrusters = Thrusters(sled({"type": "on_off"}, sag=1 / 3))
    assert mean_forces(thrusters, [10.0, 0.0, 0.0, 0.0]) == pytest.approx([10, 0, 0, 0])
    assert mean_forces(thrusters, [10.0, -10.0, 10.0, 10.0]) == pytest.approx([5, -5, 5, 5])
    assert mean_forces(thrusters, [10.0, 5.0, 0.0, 0.0]) == pytest.approx([8.75, 3.75, 0, 0])


def test_a_free_running_driver_repeats_the_command_before_in_a_share_of_periods():
    thrusters, sent = Thrusters(sled({}, missed_commands=0.25)), np.arange(1, 2001) / 1000
    given = np.array([mean_forces(thrusters, [force, 0, 0, 0])[0] for force in sent])
    periods_late = np.round(1000 * (sent - given))
    assert set(periods_late) == {0, 1}
    assert periods_late.mean() == pytest.approx(0.25, abs=0.03)


def test_gazebo_lets_a_true_curve_pass_the_stated_limit():
    assert "<max_thrust_cmd>15" in world_sdf(sled({}, curve=((-1, -1), (0, 0), (1, 1.5))))
