"""The paper's law in closed loop: its Table I, and the cases that the paper leaves out."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest

from benchmarks.paper import TABLE_I, example, fly
from multichannel_ctrl import State, Trajectory, make_controller
from multichannel_ctrl.model.rotations import from_rpy, pose_errors
from multichannel_ctrl.sim.loop import ticks

SQUARE, CUBE = example("square", 2), example("cube", 4)
FULL_INERTIA = ((0.1, 0.02, 0.0), (0.02, 0.3, -0.03), (0.0, -0.03, 0.35))


def changed(scenario, part, **changes):
    return replace(scenario, **{part: replace(getattr(scenario, part), **changes)})


def with_channels(scenario, count=None, **changes):
    channels = tuple(replace(channel, **changes) for channel in scenario.channels[:count])
    return replace(scenario, channels=channels)


def run(scenario, rate, duration, reference=None):
    scenario = changed(changed(scenario, "controller", rate=rate), "simulation", duration=duration)
    controller = make_controller(scenario)
    if reference:
        controller.set_reference(reference)
    log = list(ticks(scenario, controller))
    return controller, log, [tick.command.event for tick in log if tick.command.event]


@pytest.mark.parametrize(("name", "count"), [*list(TABLE_I)[:5], ("cube", 16)])
def test_the_papers_examples_keep_the_envelope_the_limits_and_table_1(name, count):
    flight, events = fly(example(name, count)), TABLE_I[name, count][0]
    assert flight.overshoot <= 1.01
    assert flight.least_margin > 0
    assert flight.most_acting <= count
    assert 0 <= flight.least_force < flight.largest_force <= 3
    assert (np.diff(flight.event_times) > 0.002).all()
    if name == "square":
        assert abs(len(flight.event_times) - events) <= max(0.3 * events, 2)


def test_both_conditions_fire_and_each_event_switches():
    _, log, events = run(example("square", 1), 500.0, 4.0)
    assert {event.cause for event in events} == {"no_descent", "force_limit"}
    assert all(event.new != event.old for event in events)
    for tick in log:
        assert set(np.flatnonzero(tick.applied)) <= set(tick.command.active)


CASES = {
    "half a turn": replace(SQUARE, goal=(1.0, 1.0, pi)),
    "across 180 degrees": replace(SQUARE, start=(0.0, 0.0, 3.0), goal=(1.0, 0.0, -3.0)),
    "upside down": replace(CUBE, goal=(1.0, 0.0, 0.0, *from_rpy(pi, 0, 0))),
    "nose up": replace(CUBE, goal=(1.0, 0.0, 0.0, *from_rpy(1, -pi / 2, 2))),
    "matrix gains": changed(
        SQUARE,
        "controller",
        k_q=((1.3, 0.2, 0.0), (0.2, 1.2, 0.1), (0.0, 0.1, 1.5)),
        k_v=((1.0, 0.0, 0.0), (0.0, 1.5, 0.0), (0.0, 0.0, 1.0)),
    ),
    "off centre": changed(SQUARE, "body", center_of_mass=(0.2, -0.1)),
    "lopsided": changed(CUBE, "body", center_of_mass=(0.1, -0.1, 0.05), inertia=FULL_INERTIA),
    "bidirectional": with_channels(SQUARE, 4, bidirectional=True),
}


@pytest.mark.parametrize("case", CASES)
def test_other_bodies_gains_and_goals_arrive_under_the_envelope(case):
    scenario = CASES[case]
    _, log, events = run(scenario, 400.0, 10.0)
    assert all(tick.status.lyapunov <= 1.01 * tick.status.envelope for tick in log)
    assert all(event.margin > 0 for event in events)
    assert max(pose_errors(log[-1].state.pose, scenario.goal)) < 0.03
    forces = np.array([tick.applied for tick in log])
    assert np.abs(forces).max() <= 3
    assert (forces.min() < 0) == (case == "bidirectional")
    if case == "across 180 degrees":
        assert min(abs(tick.state.pose[2]) for tick in log) > 2


@pytest.mark.parametrize("count", [1, 2, 8])
@pytest.mark.parametrize(("limit", "goal"), [(3.0, (20.0, -10.0, 3.0)), (0.1, (1.0, 1.0, 1.0))])
def test_an_infeasible_milp_keeps_the_limits_says_so_and_does_not_chatter(count, limit, goal):
    scenario = replace(with_channels(SQUARE, max_force=limit), goal=goal, active_channels=count)
    _, log, events = run(scenario, 200.0, 25.0)
    forces = np.array([tick.applied for tick in log])
    assert (forces.min(), forces.max()) == (0, limit)
    assert events[0].margin < 0
    assert len(events) < len(log) / 25
    [notice] = [text for tick in log for text in tick.command.notices]
    assert "force limits" in notice
    assert max(pose_errors(log[-1].state.pose, goal)) < 0.05


@pytest.mark.parametrize("case", ["off centre", "lopsided"])
def test_the_bodys_origin_follows_a_trajectory_and_is_at_its_goal_only_after_it(case):
    scenario = replace(CASES[case], active_channels=len(CASES[case].channels) // 2)
    path = Trajectory([0, 3, 6], [scenario.start, scenario.goal, scenario.start])
    controller, log, _ = run(scenario, 500.0, 3.0, path)
    assert max(max(pose_errors(tick.state.pose, path.at(tick.time).pose)) for tick in log) < 0.05
    rest = State(scenario.start, [0.0] * len(log[0].state.twist))
    for time in (5.999, 6.0):
        controller.step(time, rest)
        assert controller.at_goal == (time == 6.0)


def test_the_floor_of_v_on_a_moving_reference_falls_with_the_period():
    path = Trajectory([0, 4], [SQUARE.start, SQUARE.goal])
    slow, fast = (
        np.mean([tick.status.lyapunov for tick in run(SQUARE, rate, 4.0, path)[1]])
        for rate in (200.0, 2000.0)
    )
    assert fast < slow / 4


def test_with_no_twist_the_law_estimates_it():
    _, log, _ = run(changed(SQUARE, "simulation", pose_only=True), 200.0, 10.0)
    assert max(pose_errors(log[-1].state.pose, SQUARE.goal)) < 0.05


def test_valves_fire_for_a_small_demand_and_no_switch_cuts_a_pulse_short():
    valves = changed(example("square", 1), "actuators", type="on_off", min_on_time=0.02)
    _, log, _ = run(valves, 200.0, 10.0)
    on = np.array([tick.applied for tick in log]) > 0
    starts = np.argwhere(on[1:-3] & ~on[:-4])
    assert max(pose_errors(log[-1].state.pose, valves.goal)) < 0.15
    assert all(on[row + 1 : row + 5, channel].all() for row, channel in starts)
