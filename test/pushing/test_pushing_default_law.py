from dataclasses import replace

import numpy as np
import pytest

from benchmarks.push_cases import open_case, square_case, with_settings
from benchmarks.push_check import envelope_ratio, judge, model_error, run
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import Simulation
from multichannel_ctrl.model.state import State
from multichannel_ctrl.sim.loop import ticks
from multichannel_ctrl.switching.choice import choose_channels


def first_problem(scenario):
    controller = make_controller(scenario)
    controller.observe(0.0, State(scenario.start, None, scenario.robots.start))
    return controller, controller.problem()


@pytest.mark.parametrize("seed", range(0, 28, 2))
def test_any_shape_arrives_within_every_limit(seed):
    scenario = complete(open_case(seed))
    outcome, log = run(scenario)
    assert outcome.arrived
    assert not outcome.collided
    assert max(outcome.speed, outcome.force) <= 1 + 1e-9
    assert outcome.envelope <= 1.01
    assert model_error(scenario, log) < 1e-3
    assert all(len(tick.command.active) == scenario.robots.count for tick in log)


def test_a_centre_of_mass_off_the_centroid(square):
    scenario = square(channels=(), goal=(-1.0, 0.5, -2.5))
    scenario = complete(replace(scenario, body=replace(scenario.body, center_of_mass=(0.3, -0.2))))
    outcome, log = run(scenario)
    assert outcome.arrived
    assert model_error(scenario, log) < 1e-3


@pytest.mark.parametrize("count", [2, 3])
def test_fewer_relocations_than_the_paper_under_the_same_envelope(count):
    paper = [with_settings(square_case(seed, count), rate=50.0) for seed in range(2)]
    relocations = 0
    for scenario in paper:
        outcome, log = run(with_settings(scenario, law="default"))
        assert outcome.arrived
        assert envelope_ratio(scenario, log) <= 1.001
        relocations += outcome.relocations
    assert relocations <= 0.6 * sum(run(scenario)[0].relocations for scenario in paper)


def test_a_decay_rate_beyond_the_limits_is_reported_and_the_limits_hold(square):
    outcome, log = run(with_settings(square(goal=(3.0, 3.0, 1.0)), k_q=10.0, decay_rate=1.0))
    assert outcome.arrived
    assert max(outcome.speed, outcome.force) <= 1 + 1e-9
    assert sum("decay rate" in text for tick in log for text in tick.command.notices) == 1


def test_robots_that_can_stay_do(square):
    outcome, log = run(with_settings(square(goal=(0.0, 2.0, 0.0)), initial_channels=(0, 1)))
    assert outcome.arrived
    assert not any(tick.status.mode == "travelling" for tick in log)


def test_another_controller_gives_the_same_choice():
    scenario = complete(open_case(9))
    controller, problem = first_problem(scenario)
    other = make_controller(scenario)
    other.set_goal((5.0, 5.0, 0.0))
    choice = controller.choose(problem)
    assert choice.plan
    assert other.choose(problem) == choice


def test_with_no_time_the_choice_is_the_papers():
    controller, problem = first_problem(complete(open_case(9)))
    assert problem.costs is None
    assert controller.choose(problem, seconds=0.0) == choose_channels(problem)


@pytest.mark.parametrize("seed", [1, 9, 18])
def test_the_papers_choice_alone_still_arrives_under_the_envelope(seed):
    scenario = complete(open_case(seed))
    controller = make_controller(scenario)
    controller.choose = choose_channels
    outcome = judge(scenario, list(ticks(scenario, controller)))
    assert outcome.arrived
    assert not outcome.collided
    assert outcome.envelope <= 1.01


def test_a_context_from_elsewhere_is_refused():
    controller, problem = first_problem(complete(open_case(9)))
    for context in ([1.0, 2.0], problem.context[:-1], np.full(len(problem.context), np.nan)):
        with pytest.raises(InputError, match="context"):
            controller.choose(problem._replace(context=context))


@pytest.mark.parametrize("latency", [0.02, 0.1])
def test_late_measurements(square, latency):
    assert run(square(simulation=Simulation(latency=latency)))[0].arrived
