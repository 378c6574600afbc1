from dataclasses import replace
from math import nan

import numpy as np
import pytest

from benchmarks.push_cases import failure_case, obstacle_case, with_settings
from benchmarks.push_check import judge, run
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.references import Trajectory
from multichannel_ctrl.model.scenario import Failure, Simulation
from multichannel_ctrl.model.state import State
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.sim.loop import ticks


def block(left, bottom, right, top):
    return ((left, bottom), (right, bottom), (right, top), (left, top))


def notices(log):
    return [text for tick in log for text in tick.command.notices]


@pytest.mark.parametrize("seed", [1, 10, 23])
def test_the_object_goes_round_obstacles(seed):
    outcome, _ = run(obstacle_case(seed))
    assert outcome.arrived
    assert not outcome.collided


def test_a_goal_against_a_wall(square):
    outcome, _ = run(square(channels=(), goal=(2.0, 1.0, 0.0), obstacles=(block(2.62, -2, 3, 3),)))
    assert outcome.arrived
    assert not outcome.collided
    assert not outcome.report


def test_a_door_too_narrow_stops_the_run_and_says_so(square):
    walls = [(2, -2, 2.2, -0.5), (2, 0.5, 2.2, 2), (2, 2, 6, 2.2), (2, -2.2, 6, -2), (6, -2, 7, 2)]
    outcome, log = run(square(goal=(4.0, 0.0, 0.0), obstacles=tuple(block(*w) for w in walls)))
    assert "no way" in outcome.report
    assert notices(log) == [outcome.report]
    assert log[-1].status.mode == "stopped"
    assert not np.any(log[-1].command.velocities)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_rest_finish_when_a_robot_fails(seed):
    scenario = failure_case(seed)
    (failure,) = scenario.simulation.failures
    outcome, log = run(scenario)
    assert outcome.arrived
    assert not outcome.collided
    assert notices(log) == [
        f"Waiting for robot {failure.robot + 1}, which does not respond.",
        f"Robot {failure.robot + 1} does not move; it now counts as an obstacle.",
    ]
    assert len({t.state.robots[failure.robot] for t in log if t.time > failure.time + 0.02}) == 1


def test_the_papers_law_gets_past_a_failed_robot_that_it_runs_into():
    scenario = with_settings(
        replace(load_scenario("push_3_robots"), goal=(2.5, 1.5, 2.272)), rate=50
    )
    simulation = Simulation(120.0, failures=(Failure(0.3, robot=2),))
    outcome, log = run(replace(scenario, simulation=simulation))
    assert "blocked" in [tick.command.event.cause for tick in log if tick.command.event]
    assert outcome.arrived
    assert not outcome.collided


@pytest.mark.parametrize(
    ("robots", "goal", "reason"),
    [((0,), (0.0, -0.5, 0.0), "failed stands on it"), ((0, 1), (3.0, 3.0, 0.0), "Every robot")],
)
def test_failures_that_leave_no_way_are_reported(square, robots, goal, reason):
    failures = tuple(Failure(0.0, robot=robot) for robot in robots)
    assert reason in run(square(goal=goal, simulation=Simulation(failures=failures)))[0].report


@pytest.mark.parametrize(
    ("shift", "cause"),
    [((0.0, -0.05), "lost_contact"), ((0.05, 0.0), "slip"), ((0, 0), "no_progress")],
)
def test_trouble_at_a_contact_triggers_a_new_choice(square, shift, cause):
    scenario = complete(with_settings(square(goal=(0.0, 2.0, 0.0)), initial_channels=(0, 1)))
    controller, (first, second) = make_controller(scenario), scenario.robots.start
    assert any(controller.step(0.0, State((0, 0, 0), None, [first, second])).forces)
    state = State((0, 0, 0), None, [tuple(np.add(first, shift)), second])
    events = (controller.step(step / 50, state).event for step in range(1, 100))
    assert next(filter(None, events)).cause == cause


def test_paths_are_planned_again_if_the_object_moves_meanwhile(square):
    scenario = complete(square({"start": ((3.0, 0.0), (3.0, 1.0))}))
    controller = make_controller(scenario)
    assert controller.step(0.0, State((0, 0, 0), None, scenario.robots.start)).paths
    command = controller.step(0.1, State((0.1, 0, 0), None, scenario.robots.start))
    assert command.event.cause == "object_moved"
    assert command.paths


def test_a_new_goal_midway(square):
    scenario = complete(square())
    controller, log = make_controller(scenario), []
    for tick in ticks(scenario, controller):
        log.append(tick)
        if len(log) == 120:
            controller.set_goal((-1.0, 0.0, -1.0))
    outcome = judge(replace(scenario, goal=(-1.0, 0.0, -1.0)), log)
    assert outcome.arrived
    assert controller.at_goal
    assert not outcome.collided


def test_a_contact_taken_out_of_use_is_left_at_once(square):
    scenario = complete(square())
    controller, log, lost = make_controller(scenario), [], None
    for tick in ticks(scenario, controller):
        log.append(tick)
        if lost is not None:
            assert tick.applied[lost] == 0
        elif any(tick.applied):
            lost = int(np.argmax(tick.applied))
            controller.set_available(lost, False)
    assert lost not in controller.active
    assert judge(scenario, log).arrived


@pytest.mark.parametrize(
    "state",
    [
        State((0, 0, nan), None, [(2, 0), (3, 0)]),
        State((0, 0, 0), None, [(2, nan), (3, 0)]),
        State((0, 0, 0), None, [(2, 0)]),
        State((0, 0), None, [(2, 0), (3, 0)]),
    ],
)
def test_an_unsound_state_is_refused(square, state):
    with pytest.raises(InputError, match="state"):
        make_controller(square()).step(0.0, state)


def test_a_moving_reference_is_refused(square):
    with pytest.raises(InputError, match="goal pose"):
        make_controller(square()).set_reference(Trajectory([0, 1], [(0, 0, 0), (1, 0, 0)]))
