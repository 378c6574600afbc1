"""What a real place does to a healthy body is not blamed on it, and a true limit is named."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.conditions import Conditions, Process, docked
from benchmarks.flights import changed
from benchmarks.lab import LabBody, errors, flight
from multichannel_ctrl import load_scenario, make_controller
from multichannel_ctrl.model.scenario import Disturbance, Drag, Noise

ATMOS = changed(load_scenario("atmos"), goal=(0.4, 0.2, 0.6))
ROV = changed(
    load_scenario("bluerov2"),
    goal=(0.4, -0.2, 0.2, 0.0, 0.0, 0.0, 1.0),
    active_channels=4,
    controller={"rate": 50.0},
    simulation={"pose_only": True},
)


class Record(NamedTuple):
    """The true distance and angle from the scenario's goal at each time, and all that was said."""

    times: np.ndarray
    distances: np.ndarray
    angles: np.ndarray
    notices: list[str]

    def worst(self, since):
        return self.distances[self.times >= since].max(), self.angles[self.times >= since].max()

    def said(self, words):
        return [text for text in self.notices if words in text]


def unblamed(scenario, seconds, conditions=None, body=None, meanwhile=None):
    """Fly, and assert that the law neither stops nor sets a channel aside.

    ``meanwhile`` may give orders, and ends the flight by returning True.
    """
    scenario = changed(scenario, simulation={"duration": seconds})
    controller, rows, notices = make_controller(scenario), [], []
    for time, state, command in flight(scenario, controller, None, body, conditions):
        rows.append((time, *errors(state.pose, scenario.goal)))
        notices += command.notices
        assert not controller.finished, (time, notices)
        assert all(controller.available), (time, notices)
        if meanwhile and meanwhile(time, controller, notices):
            break
    return Record(*np.transpose(rows), notices)


def sensed_only_by_conditions(scenario, **sections):
    return changed(changed(scenario, simulation={"noise": Noise()}), **sections)


def test_a_goal_inside_a_springy_dock_is_named_and_left_when_told():
    scenario = changed(ATMOS, tolerance={"position": 0.005})
    away, conditions = (-0.1, 0.1, 0.0), docked(scenario)
    body = LabBody(scenario, conditions)

    def leave(time, controller, _):
        if time == 20.0:
            controller.set_goal(away)
        return time > 20.0 and errors(body.state().pose, away)[0] <= scenario.tolerance.position

    record = unblamed(scenario, 60.0, conditions, body, leave)
    assert record.distances[(record.times > 15.0) & (record.times < 20.0)].max() < 0.03
    assert errors(body.state().pose, away)[0] <= scenario.tolerance.position
    assert record.said("held") or record.said("unknown force"), record.notices


class Skipping(LabBody):
    """Skips the first large pulse after some time, of a valve that has worked before."""

    def __init__(self, scenario, after):
        super().__init__(scenario)
        self._periods_left, self._worked, self.skipped = after / scenario.period, set(), False

    def advance(self, command):
        self._periods_left -= 1
        large = {index for index, force in enumerate(command.forces) if force > 0.5}
        if self._periods_left < 0 and not self.skipped and large & self._worked:
            self.skipped, forces = True, list(command.forces)
            forces[min(large & self._worked)] = 0.0
            command = command._replace(forces=forces)
        self._worked |= large
        return super().advance(command)


def test_nothing_is_said_of_one_skipped_pulse():
    scenario = changed(ATMOS, simulation={"noise": Noise(0.0001, 0.001)})
    body = Skipping(scenario, 4.0)
    record = unblamed(scenario, 15.0, body=body)
    assert body.skipped
    assert record.notices == []
    assert record.worst(12.0)[0] <= ATMOS.tolerance.position


def test_a_pose_that_wanders_by_a_centimetre_causes_no_stop():
    conditions = Conditions(position=Process(0.001, 0.01, 3.0), angle=Process(0.002, 0.005, 3.0))
    scenario = sensed_only_by_conditions(ATMOS, simulation={"pose_only": True})
    record = unblamed(scenario, 30.0, conditions)
    assert record.worst(15.0)[0] < 0.05
    assert not record.said("wir")


def test_astrobee_holds_with_a_cameras_error():
    conditions = Conditions(position=Process(0.0013, 0.004, 2.0), angle=Process(0.001, 0.003, 2.0))
    goal = (0.2, -0.1, 0.1, 0.0, 0.0, 0.28, 0.96)
    scenario = sensed_only_by_conditions(
        load_scenario("astrobee"),
        goal=goal,
        controller={"rate": 20.0},
        simulation={"pose_only": True},
    )
    record = unblamed(scenario, 40.0, conditions)
    inside = (record.distances <= 0.02) & (record.angles <= 0.035)
    assert inside[record.times > 25.0].mean() > 0.95
    assert record.notices == []


def test_the_rov_stays_level_with_five_centimetres_of_noise():
    record = unblamed(changed(ROV, simulation={"noise": Noise(0.05, 0.002), "seed": 5}), 15.0)
    assert record.worst(0.0)[1] < np.radians(15.0)
    assert record.worst(13.0)[0] < 0.15


def test_the_rov_arrives_with_its_position_at_2_hz_and_its_attitude_at_50():
    scenario = changed(ROV, tolerance={"position": 0.05})
    record = unblamed(scenario, 20.0, Conditions(position_period=0.5))
    assert record.worst(0.0)[1] < np.radians(10.0)
    distance, angle = record.worst(15.0)
    assert distance <= 0.05
    assert angle <= ROV.tolerance.angle


def test_the_rov_holds_in_waves_that_would_carry_it_ten_centimetres_each_way():
    waves = Conditions(waves=(0.08, 0.06, 0.0), wave_period=6.0)
    record = unblamed(ROV, 16.0, waves)
    distance, angle = record.worst(10.0)
    assert distance < 0.05
    assert angle < 0.1
    assert not record.said("wir")


AT_HOME = changed(ATMOS, goal=(0.1, 0.0, 0.0))
LIMITS = {
    "noise": changed(AT_HOME, simulation={"noise": Noise(0.05, 0.002), "pose_only": True}),
    # The drag keeps the body slow as the load carries it off, so it does not run away.
    "force": changed(
        AT_HOME,
        body={"drag": Drag((20.0, 20.0, 0.3))},
        active_channels=1,
        simulation={"disturbance": Disturbance((1.6, 1.2))},
    ),
    "pulse size": changed(
        AT_HOME,
        channels=tuple(replace(channel, max_force=3.0) for channel in ATMOS.channels),
        actuators={"min_on_time": 0.2},
        tolerance={"position": 0.005, "angle": 0.01},
        simulation={"noise": Noise(0.0001, 0.0002)},
    ),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_goal_that_cannot_be_held_is_reported_with_its_limit(limit):
    scenario = LIMITS[limit]
    record = unblamed(scenario, 60.0, meanwhile=lambda _, __, said: "cannot hold" in "".join(said))
    distance, angle = record.worst(record.times[-1] - 5.0)
    assert distance > scenario.tolerance.position or angle > scenario.tolerance.angle
    assert record.said("cannot hold"), record.notices
    assert record.said("cannot hold") == record.said(f"the likeliest limit is {limit}")
