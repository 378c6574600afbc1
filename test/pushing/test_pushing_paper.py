from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.push_check import envelope_ratio, model_error, run
from multichannel_ctrl.laws import complete
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.sim.loop import ticks


@cache
def example(count):
    scenario = complete(load_scenario(f"push_{count}_robots"))
    return scenario, *run(scenario)


@pytest.mark.parametrize(
    ("count", "sets", "times"),
    [
        (2, [{2, 8}, {4, 6}, {2, 8}, {4, 6}, {2, 8}], [0, 4.355, 6.2]),
        (3, [{2, 7, 8}, {4, 6, 8}, {1, 2, 3}], [0, 3.45, 7.7]),
    ],
)
def test_the_examples_visit_the_papers_channel_sets(count, sets, times):
    scenario, outcome, log = example(count)
    contact = scenario.period * np.cumsum([any(tick.applied) for tick in log])
    events = [(time, t.command.event) for time, t in zip(contact, log, strict=True)]
    events = [(time, event) for time, event in events if event]
    assert [{channel + 1 for channel in event.new} for _, event in events] == sets
    assert [time for time, _ in events[:3]] == pytest.approx(times, abs=0.1)
    assert all(event.margin > 0 for _, event in events)
    assert outcome.arrived
    assert not outcome.collided


def test_the_log_obeys_the_quasi_static_equation():
    scenario, _, log = example(3)
    assert model_error(scenario, log) < 1e-4


def test_v_stands_while_robots_travel_and_decays_in_contact_time():
    scenario, _, log = example(3)
    travels = [pair for pair in pairwise(log) if pair[0].status.mode == "travelling"]
    assert len(travels) > 100
    for tick, following in travels:
        assert not any(tick.applied)
        assert following.status.lyapunov == tick.status.lyapunov
        assert np.linalg.norm(tick.command.velocities, axis=1).max() <= 1 + 1e-9
    assert envelope_ratio(scenario, log) < 1.03  # What holding each force for 5 ms adds.


def test_a_goal_too_far_for_the_milp_is_reached_within_the_force_limit():
    outcome, log = run(replace(load_scenario("push_2_robots"), goal=(3.0, 3.0, 1.0)))
    events = [tick.command.event for tick in log if tick.command.event]
    assert outcome.arrived
    assert max(max(tick.command.forces) for tick in log) <= 10.0
    assert events[0].margin < 0
    assert len(events) < 10
    assert sum("decay rate" in text for tick in log for text in tick.command.notices) == 1


def test_a_contacts_throttle_is_its_force_over_its_limit():
    scenario = load_scenario("push_2_robots")
    command = next(tick.command for tick in ticks(scenario) if any(tick.command.forces))
    limits = [channel.max_force for channel in scenario.channels]
    assert command.throttles == pytest.approx(np.divide(command.forces, limits))
