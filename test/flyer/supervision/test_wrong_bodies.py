"""A body that is not what its file says, on a plant that shares no code with the estimator."""

from dataclasses import replace
from math import hypot, inf

import pytest

from benchmarks.flights import changed
from benchmarks.lab import LabBody, flight
from benchmarks.supervision_cases import (
    AXIS_MISTAKES,
    DRY,
    UNSTATED_WATER,
    WATER,
    account,
    with_faults,
)
from multichannel_ctrl import load_scenario, make_controller
from multichannel_ctrl.model.faults import StuckChannel, WeakChannel
from multichannel_ctrl.model.scenario import Failure

ATMOS = changed(load_scenario("atmos"), simulation={"duration": 60.0})
ROV = changed(load_scenario("bluerov2"), body=DRY, controller={"rate": 50.0})
SWAPPED = with_faults(ATMOS, wiring=(1, 0, 2, 3, 4, 5, 6, 7))


def stopped_in_time(run):
    return run.stop < 20.0 and run.speed < 0.2 and run.spin < 1.5 and run.said(run.report)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (SWAPPED, "channel 1 is reversed, or is swapped with channel 2"),
        (with_faults(ROV, reversed=(4,)), "channel 5 is reversed"),
        (with_faults(changed(ROV, body=WATER), reversed=(0,)), "channel 1 is reversed"),
        (with_faults(ROV, wiring=(1, 0, 2, 3, 5, 4, 6, 7)), "acts as channel"),
    ],
    ids=["two valves", "one reversed", "in water", "two pairs"],
)
def test_wrong_wiring_stops_it_and_the_suspects_are_named(scenario, words):
    run = account(scenario)
    assert stopped_in_time(run)
    assert words in run.report
    assert not run.lost


@pytest.mark.parametrize("name", AXIS_MISTAKES)
def test_wrong_axes_stop_it_with_a_hint(name):
    run = account(ATMOS, lambda _, state: AXIS_MISTAKES[name](state))
    assert stopped_in_time(run)
    assert "axes" in run.report.partition("Less likely")[0]
    assert not run.lost


def test_wiring_that_was_confirmed_is_not_accused_and_what_has_changed_is_learnt():
    controller, body = make_controller(ATMOS), LabBody(ATMOS)
    for time, state, _ in flight(ATMOS, controller, body=body):
        if time == 20.0:
            assert controller.at_goal
            body.rewire((1, 0, 2, 3, 4, 5, 6, 7))
            controller.set_goal((0.0, 1.5, 0.0))
        assert hypot(*state.twist[:2]) < 0.5
    assert "as its file says" not in controller.problem_report
    assert all(controller.available)
    assert controller.at_goal


def test_only_resuming_ends_a_stop():
    controller, body = make_controller(SWAPPED), LabBody(SWAPPED)
    log = flight(changed(SWAPPED, simulation={"duration": 90.0}), controller, body=body)
    stop = next(command for *_, command in log if controller.finished)
    assert stop.marks == ("stop",)
    for order in (controller.reset, lambda: controller.set_goal(ATMOS.goal), lambda: None):
        order()
        command = next(log)[2]
        assert not any(command.forces)
        assert not command.notices
        assert not controller.scores().any()
        assert controller.status.mode == "stopped"
        assert controller.problem_report.startswith("stopped")
    body.rewire(range(8))
    controller.resume()
    assert not controller.problem_report
    assert any(controller.at_goal for _ in log)


def test_resuming_what_is_not_stopped_changes_nothing():
    short = changed(ATMOS, simulation={"duration": 5.0})
    plain = [command.forces for *_, command in flight(short)]
    controller = make_controller(short)
    for (*_, command), forces in zip(flight(short, controller), plain, strict=True):
        assert command.forces == forces
        controller.resume()


@pytest.mark.parametrize("count", [1, 2])
def test_an_unarmed_body_is_probed_gently_and_goes_on_once_armed(count):
    late = with_faults(changed(ATMOS, active_channels=count), armed_at=15.0)
    run = account(late, hold=3.0)
    assert len(run.said("is it armed?")) == len(run.said("responds: going on")) == 1
    assert run.arrival < inf
    assert not run.lost
    log = flight(changed(late, simulation={"duration": 15.0}))
    assert sum(sum(command.forces) for time, _, command in log if time > 10.0) / 50 < 0.5 * 1.5


def test_a_body_that_is_caught_and_held_goes_on_once_let_go():
    controller, body, notices = make_controller(ATMOS), LabBody(ATMOS), []
    for time, _, command in flight(ATMOS, controller, body=body):
        body.held, notices = 4.0 < time < 15.0, [*notices, *command.notices]
        assert all(controller.available)
    assert sum("nothing responds" in text for text in notices) == 1
    assert controller.at_goal


def test_a_stuck_valve_is_named_and_countered_until_it_shuts():
    stuck = with_faults(ATMOS, stuck=(StuckChannel(15.0, 0, duration=20.0),))
    controller = make_controller(stuck)
    run = account(stuck, controller=controller)
    assert [text[:18] for text in run.said("stuck")] == ["channel 1 is stuck"]
    assert run.said("channel 1 has shut")
    assert run.lost == {0}
    assert run.spin < 1.5
    assert run.arrival < inf
    assert all(controller.available)


def test_a_weak_channel_is_named_and_kept():
    run = account(with_faults(ATMOS, weak=(WeakChannel(0.0, 2, 0.33),)), hold=3.0)
    assert len(run.said("channel 3 is weak")) == len(run.notices) == 1
    assert run.arrival < inf
    assert not run.lost


def test_a_dead_channel_is_tried_again_before_the_goal_is_given_up():
    later = (WeakChannel(0.0, 0, 0.0, 14.0), WeakChannel(15.0, 2, 0.0))
    scenario, notices = with_faults(ATMOS, weak=later), []
    controller = make_controller(scenario)
    for time, _, command in flight(scenario, controller):
        notices += command.notices
        if time == 15.0:
            assert not controller.available[0]
            controller.set_goal((1.0, 1.5, 1.5708))
    assert any("the goal needs channel 1" in text for text in notices)
    assert [i for i, usable in enumerate(controller.available) if not usable] == [2]
    assert controller.at_goal


def test_it_gives_up_once_the_retries_have_failed():
    failures = (Failure(0.0, 0), Failure(0.0, 2))
    secrets = {"failures": failures, "duration": 35.0}
    run = account(changed(ATMOS, goal=(3.0, 0.0, 0.0), simulation=secrets))
    assert run.said("again")
    assert "do not span" in run.report
    assert run.lost == {0, 2}


def with_least_force(scenario):
    return changed(scenario, channels=tuple(replace(c, min_force=0.5) for c in scenario.channels))


CURRENT = {"current": (0.2, 0.0, 0.0)}
HEALTHY = {
    "the centre of mass 6 cm off": with_faults(ATMOS, center_of_mass=(0.0, 0.06)),
    "valves 25 ms late": with_faults(ATMOS, valve_delay=0.025),
    "a dead band": with_faults(ROV, dead_band=0.5),
    "armed a moment late": with_faults(changed(ROV, body=WATER), armed_at=2.3),
    "a stated dead band": with_least_force(ROV),
    "stated water": changed(ROV, body=WATER, simulation=CURRENT),
    "overstated water": with_faults(
        changed(ROV, body=WATER, simulation={"duration": 45.0}),
        quadratic_drag=(1.0,) * 6,
        center_of_buoyancy=(0.0, 0.0, 0.001),
    ),
    "unstated water": with_faults(
        changed(ROV, simulation=CURRENT | {"duration": 60.0}), **UNSTATED_WATER
    ),
}


@pytest.mark.parametrize("name", HEALTHY)
def test_an_imperfect_body_arrives_with_all_its_channels(name):
    run = account(HEALTHY[name], hold=5.0)
    assert run.arrival < HEALTHY[name].simulation.duration - 5.0
    assert not run.lost
    assert len(run.notices) == len(run.said("unknown force")) * (name == "unstated water")


@pytest.mark.parametrize("law", ["default", "paper"])
def test_no_force_under_the_least_is_commanded(law):
    scenario = changed(with_least_force(ROV), controller={"law": law}, simulation={"duration": 3.0})
    sizes = {abs(force) for *_, command in flight(scenario) for force in command.forces}
    assert min(sizes - {0.0}) >= 0.5


def test_the_papers_law_is_stopped_only_where_that_is_asked_for():
    paper = changed(with_faults(ROV, reversed=(4,)), controller={"law": "paper"})
    supervised = make_controller(paper, supervise_paper=True)
    for (*_, plain), (_, _, command) in zip(flight(paper), flight(paper, supervised), strict=True):
        if supervised.finished:
            break
        assert command.forces == plain.forces
    assert any(plain.forces)
    assert not any(command.forces)
    assert supervised.problem_report.startswith("stopped")


def test_the_papers_law_is_stopped_when_it_diverges_on_a_zero_twist():
    paper = changed(ATMOS, controller={"law": "paper"}, simulation={"latency": 0.3})
    controller = make_controller(paper, supervise_paper=True)
    run = account(paper, lambda _, state: state._replace(twist=(0.0,) * 3), controller=controller)
    assert "diverges" in run.report
    assert run.spin < 5.0


def test_a_hint_from_the_file_is_said_once():
    hinted = changed(ATMOS, hints=("yaw is in radians",), simulation={"duration": 1.0})
    assert account(hinted).notices == [(0.0, "yaw is in radians")]
