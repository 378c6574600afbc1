"""The default law in closed loop: arrival, holding, its envelope and its switches."""

from itertools import islice
from math import cos, dist, sin

import numpy as np
import pytest

from benchmarks.flights import changed, fly, seeded
from benchmarks.layouts import other_layouts
from benchmarks.supervision_cases import DRY
from multichannel_ctrl import InputError, MovingGoal, State, load_scenario, make_controller
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Noise
from multichannel_ctrl.sim.loop import ticks
from multichannel_ctrl.switching.choice import choose_channels

ATMOS = changed(load_scenario("atmos"), simulation={"duration": 50.0})
LAYOUTS = other_layouts()


def with_gains(name, count, rate, duration=10.0, law="default"):
    return changed(
        load_scenario(name),
        active_channels=count,
        controller={"law": law, "rate": rate},
        simulation={"duration": duration},
    )


def assert_holds(flight, switches=1.0):
    assert flight.held
    assert flight.hold_rate <= switches
    assert not flight.dead


@pytest.mark.parametrize(("name", "duration"), [("atmos", 40), ("astrobee", 40), ("bluerov2", 25)])
def test_a_real_platform_arrives_and_holds_within_its_limits(name, duration):
    scenario = changed(seeded(load_scenario(name), 1), body=DRY, simulation={"duration": duration})
    assert_holds(fly(scenario))
    for tick in islice(ticks(scenario), 400):
        acting = {index for index, force in enumerate(tick.applied) if force}
        assert acting <= set(tick.command.active)
        assert len(tick.command.active) == scenario.active_channels
        for force, channel in zip(tick.applied, scenario.channels, strict=True):
            assert -channel.max_force * channel.bidirectional <= force <= channel.max_force


@pytest.mark.parametrize(("seed", "name"), list(enumerate(LAYOUTS))[::2])
def test_other_layouts_arrive_and_hold(seed, name):
    scenario = changed(LAYOUTS[name], active_channels=1 + seed % 4, simulation={"duration": 100.0})
    assert_holds(fly(seeded(scenario, seed)), switches=2.5)


@pytest.mark.parametrize(("rate", "duration"), [(5.0, 80.0), (1000.0, 36.0)])
def test_it_holds_at_slow_and_fast_rates(rate, duration):
    scenario = changed(ATMOS, controller={"rate": rate}, simulation={"duration": duration})
    assert_holds(fly(scenario))


def test_the_papers_square_arrives_with_no_gains():
    no_gains = {"law": "default", "k_q": None, "k_v": None, "decay_rate": None}
    scenario = changed(load_scenario("square"), controller=no_gains, simulation={"duration": 15.0})
    assert fly(scenario).arrival < 14.0


def test_it_reaches_a_far_goal():
    assert_holds(fly(changed(ATMOS, goal=(25.0, -20.0, 3.0), simulation={"duration": 130.0})))


def test_the_goal_is_that_of_the_origin_and_not_of_the_centre_of_mass():
    assert_holds(fly(changed(ATMOS, body={"center_of_mass": (0.05, -0.04)})))


def test_it_turns_the_short_way():
    scenario = changed(ATMOS, start=(0.0, 0.0, 3.0), goal=(0.0, 0.0, -3.0))
    yaws = [abs(tick.state.pose[2]) for tick in ticks(scenario)]
    assert min(yaws) > 2.8
    assert fly(scenario).held


def test_at_its_goal_from_the_start_it_rests():
    scenario = changed(ATMOS, goal=ATMOS.start, simulation={"duration": 5.0, "noise": Noise()})
    controller = make_controller(scenario)
    for tick in ticks(scenario, controller):
        assert tick.status.mode == "resting"
        assert not any(tick.applied)
    assert controller.at_goal


@pytest.mark.parametrize(("name", "count", "rate"), [("square", 1, 10.0), ("cube", 2, 5.0)])
def test_v_keeps_the_papers_envelope_at_a_rate_where_the_papers_law_loses_it(name, count, rate):
    assert fly(with_gains(name, count, rate, law="paper")).excess > 1.5
    assert fly(with_gains(name, count, rate)).excess <= 1.01


def test_v_keeps_its_envelope_with_derived_gains():
    for tick in ticks(changed(ATMOS, simulation={"noise": Noise()})):
        assert tick.status.lyapunov <= 1.01 * tick.status.envelope


def test_given_gains_keep_the_envelope_with_no_planner():
    scenario = with_gains("square", 1, 200.0)
    controller = make_controller(scenario)
    controller.choose = choose_channels
    log = list(ticks(scenario, controller))
    for tick in log:
        assert tick.status.lyapunov <= 1.02 * log[0].status.lyapunov * np.exp(-0.8 * tick.time)
    assert max(pose_errors(log[-1].state.pose, scenario.goal)) < 0.02


@pytest.mark.parametrize(("name", "count", "share"), [("square", 1, 0.7), ("cube", 4, 0.33)])
def test_it_switches_less_than_the_papers_law_on_no_more_impulse(name, count, share):
    paper, ours = (fly(with_gains(name, count, 500.0, law=law)) for law in ("paper", "default"))
    assert ours.switches <= share * paper.switches
    assert ours.impulse <= 1.1 * paper.impulse
    assert ours.excess <= 1.01


def test_a_trace_of_noise_does_not_make_it_chatter():
    scenario = with_gains("square", 1, 200.0, duration=40.0)
    log = ticks(changed(scenario, simulation={"noise": Noise(1e-4, 1e-4, 1e-3, 1e-3)}))
    assert sum(bool(tick.command.event) for tick in log if tick.time > 20.0) <= 20


def test_a_given_dwell_time_is_kept():
    scenario = changed(ATMOS, controller={"dwell_time": 1.5})
    times = [tick.time for tick in ticks(scenario) if tick.command.event]
    assert np.diff(times).min() >= 1.5 - 1e-9
    assert fly(scenario).held


def test_with_no_time_to_look_ahead_the_papers_choice_stands():
    controller = make_controller(ATMOS)
    controller.observe(0.0, State(ATMOS.start, (0.0, 0.0, 0.0)))
    problem = controller.problem()
    assert controller.choose(problem, seconds=0.0) == choose_channels(problem)
    assert controller.choose(problem).plan


def test_another_controller_gives_the_same_answer_to_the_same_problem():
    controller = make_controller(ATMOS)
    list(islice(ticks(ATMOS, controller), 300))
    problem = controller.problem()
    assert make_controller(ATMOS).choose(problem) == controller.choose(problem)
    with pytest.raises(InputError, match="context"):
        controller.choose(problem._replace(context=[1.0, 2.0]))


def test_it_follows_a_moving_goal_with_few_switches():
    def circle(time):
        x, y = 0.4 * cos(0.1 * time), 0.4 * sin(0.1 * time)
        return [x, y, 0.1 * time], [-0.1 * y, 0.1 * x, 0.1], [-0.01 * x, -0.01 * y, 0.0]

    controller = make_controller(ATMOS)
    controller.set_reference(MovingGoal(circle))
    late = [tick for tick in ticks(ATMOS, controller) if tick.time > 30.0]
    assert max(dist(tick.state.pose[:2], circle(tick.time)[0][:2]) for tick in late) < 0.02
    assert sum(bool(tick.command.event) for tick in late) <= 20
    assert not controller.at_goal


def test_a_new_goal_midway_and_a_clock_that_turns_back_are_both_survived():
    controller = make_controller(ATMOS)
    list(islice(ticks(ATMOS, controller), 40))
    controller.set_goal((-0.5, 0.2, -2.0))
    *_, last = ticks(ATMOS, controller)
    distance, angle = pose_errors(last.state.pose, (-0.5, 0.2, -2.0))
    assert distance < 0.02
    assert angle < 0.035
    assert controller.at_goal
    assert all(controller.available)


@pytest.mark.parametrize("state", [State((0.0, np.nan, 0.0)), State((0.0,) * 3, (0.0,) * 6)])
def test_a_bad_state_is_refused_and_changes_nothing(state):
    good = State((0.1, 0.0, 0.0))
    first, second = make_controller(ATMOS), make_controller(ATMOS)
    assert first.step(0.0, good) == second.step(0.0, good)
    with pytest.raises(InputError):
        first.step(0.1, state)
    assert first.step(0.1, good) == second.step(0.1, good)
