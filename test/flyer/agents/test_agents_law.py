"""The default law with agents, on a plant written apart that enforces their delay."""

from itertools import pairwise
from math import hypot

import numpy as np
import pytest

from benchmarks.agents_cases import CarriedBody, carry, case, layouts
from benchmarks.flights import changed
from benchmarks.lab import errors, flight
from multichannel_ctrl import InputError, State, Trajectory, load_scenario, make_controller
from multichannel_ctrl.model.faults import Faults
from multichannel_ctrl.model.scenario import Agents, Disturbance, Failure, Limits
from multichannel_ctrl.model.world import World
from multichannel_ctrl.sim.loop import ticks
from multichannel_ctrl.switching.problem import Choice
from multichannel_ctrl.switching.trigger import trigger_cause

ROOM = (((-1.0, -1.0), (4.0, -1.0), (4.0, 3.0), (-1.0, 3.0)),)
WALL = ((1.2, -1.0), (1.4, -1.0), (1.4, 1.5), (1.2, 1.5))


def fly(scenario, acts=None):
    """Return the controller, the true states and the commands. ``acts`` maps times to calls."""
    controller, acts, states, commands = make_controller(scenario), dict(acts or {}), [], []
    for time, state, command in flight(scenario, controller, body=CarriedBody(scenario)):
        states.append(state)
        commands.append(command)
        acts.pop(round(time, 3), lambda *_: None)(controller, state)
    return controller, states, commands


def there(states, goal, periods=100):
    return all(
        np.less_equal(errors(state.pose, goal), (0.02, 0.035)).all() for state in states[-periods:]
    )


def least_gap(scenario, states, obstacles=None):
    world = World.of(changed(scenario, obstacles=obstacles or scenario.obstacles))
    points = [state.pose[: world.dimension] for state in states]
    return world.clearance(points).min() - scenario.radius


def said(commands):
    return " ".join(notice for command in commands for notice in command.notices)


@pytest.mark.parametrize("name", ["carry_3d"])
def test_the_bundled_scenarios_arrive(name):
    scenario = load_scenario(name)
    assert there([tick.state for tick in ticks(scenario)], scenario.goal)


def test_atmos_arrives_soon_and_holds_with_few_moves(carried):
    runs = [carry(carried(switch=3.0, seed=seed, seconds=90.0)) for seed in range(3)]
    assert all(run.stayed for run in runs)
    assert np.median([run.arrival for run in runs]) < 21.0
    assert np.median([run.moves for run in runs]) <= 8
    assert np.median([run.hold_rate for run in runs]) <= 6.0


@pytest.mark.parametrize(("planar", "index", "count"), [(True, 1, 2)])
def test_strong_valves_long_pulses_and_crooked_layouts_hold(planar, index, count):
    scenario = case(layouts(planar)[index], 0, count, Agents(1.5, 0.5))
    assert carry(changed(scenario, simulation={"duration": 130.0})).held


def test_channels_that_also_pull_are_used_both_ways(carried):
    pulling = tuple(changed(c, bidirectional=True) for c in load_scenario("atmos").channels[::2])
    scenario = carried(channels=pulling, seconds=45.0)
    _, states, commands = fly(scenario)
    assert there(states, scenario.goal)
    assert min(min(command.forces) for command in commands) < 0.0


def test_a_wrong_mass_a_latency_and_a_tilt_are_learnt(carried):
    secrets = {"mass_scale": 1.15, "latency": 0.1, "disturbance": Disturbance((0.004, 0.0))}
    assert carry(carried(count=3, seconds=130.0, simulation=secrets)).held


def test_the_plan_is_published_and_each_change_of_channels_is_an_event(carried):
    scenario = carried(seconds=25.0)
    _, _, commands = fly(scenario)
    plan = next(command.plan for command in commands if command.plan)
    assert errors(plan.poses[-1], scenario.goal)[0] < 0.02
    assert (np.diff(plan.times) > 0.0).all()
    changes = [(a, b) for a, b in pairwise(commands) if a.active != b.active]
    assert changes
    for before, after in changes:
        assert (after.event.old, after.event.new) == (before.active, after.active)
        assert tuple(sorted(agent.channel for agent in after.agents)) == after.active


def test_speed_limits_and_zones_hold(carried):
    limits = Limits(0.12, 0.15)
    scenario = carried(
        goal=(2.8, 0.0, 2.5), keep_in=ROOM, obstacles=(WALL,), limits=limits, seconds=130.0
    )
    _, states, _ = fly(scenario)
    assert there(states, scenario.goal)
    assert least_gap(scenario, states) > 0.0
    assert max(hypot(*state.twist[:2]) for state in states) < 1.05 * limits.speed
    assert max(abs(state.twist[2]) for state in states) < 1.05 * limits.angular_speed


@pytest.mark.parametrize("when", [11.0])
def test_a_goal_changed_in_flight_is_reached_without_touching(carried, when):
    scenario = carried(goal=(3.6, 0.0, 0.0), keep_in=ROOM, switch=3.0, seconds=75.0)
    _, states, _ = fly(scenario, {when: lambda law, _: law.set_goal((0.0, 2.0, 1.0))})
    assert there(states, (0.0, 2.0, 1.0))
    assert least_gap(scenario, states) > 0.0


def test_a_cancelled_goal_ends_at_rest_short_of_the_wall(carried):
    scenario = carried(goal=(3.6, 0.0, 0.0), keep_in=ROOM, seconds=45.0)
    _, states, _ = fly(scenario, {8.0: lambda law, state: law.cancel(state.pose)})
    assert hypot(*states[80].twist[:2]) > 0.1
    assert errors(states[-1].pose, states[-100].pose)[0] < 0.03
    assert least_gap(scenario, states) > 0.0


def test_a_cancel_drops_the_goal_even_where_the_body_does_not_fit(carried):
    touching = ((-0.1, -1.0), (4.0, -1.0), (4.0, 3.0), (-0.1, 3.0))
    scenario = carried(goal=(3.0, 0.0, 0.0), keep_in=(touching,), seconds=25.0)
    _, states, _ = fly(scenario, {0.0: lambda law, state: law.cancel(state.pose)})
    assert hypot(*states[-1].pose[:2]) < 0.3


def test_an_obstacle_that_appears_is_gone_round(carried):
    scenario, box = (
        carried(goal=(3.5, 0.0, 0.0), seconds=80.0),
        ((2.4, -0.3), (2.7, -0.3), (2.7, 0.3), (2.4, 0.3)),
    )
    _, states, _ = fly(scenario, {4.0: lambda law, _: law.set_obstacles([box])})
    assert there(states, scenario.goal)
    assert least_gap(scenario, states, (box,)) > 0.0


def test_a_goal_with_no_way_is_refused_until_the_way_opens(carried):
    across = ((1.2, -1.0), (1.4, -1.0), (1.4, 3.0), (1.2, 3.0))
    scenario = carried(goal=(2.5, 0.0, 0.0), keep_in=ROOM, obstacles=(across,), seconds=50.0)
    reports = []

    def open_the_way(law, state):
        reports.append((law.problem_report, hypot(*state.pose[:2])))
        with pytest.raises(InputError, match="in an obstacle"):
            law.set_goal((1.3, 0.0, 0.0))
        law.set_obstacles([])

    controller, states, _ = fly(scenario, {12.0: open_the_way})
    assert "no way" in reports[0][0]
    assert reports[0][1] < 0.1
    assert there(states, scenario.goal)
    assert not controller.problem_report


def test_a_body_whose_goal_is_refused_stays_where_it_is_and_says_so_once(carried):
    tilted = {"disturbance": Disturbance((0.002, 0.0))}
    scenario = carried(goal=(9.0, 0.0, 0.0), keep_in=ROOM, simulation=tilted)
    controller, states, commands = fly(scenario, {3.0: lambda law, _: law.set_obstacles([])})
    assert hypot(*states[-1].pose[:2]) < 0.05
    assert said(commands).count(controller.problem_report) == 1
    assert not controller.at_goal


def test_a_slow_trajectory_is_followed(carried):
    path = Trajectory([0.0, 40.0, 80.0], [(0.0, 0.0, 0.0), (1.0, 0.0, 0.5), (1.0, 1.0, 1.0)])
    _, states, _ = fly(
        carried(count=3, switch=1.0, seconds=105.0), {0.0: lambda law, _: law.set_reference(path)}
    )
    assert max(errors(state.pose, path.at(0.1 * k).pose)[0] for k, state in enumerate(states)) < 0.1
    assert there(states, path.final_pose)


def test_the_rest_finish_when_an_agent_is_announced_lost(carried):
    scenario = carried(count=3)
    _, states, commands = fly(scenario, {6.0: lambda law, _: law.set_agent_available(1, False)})
    assert there(states, scenario.goal)
    assert (len(commands[-1].active), commands[-1].agents[1].state) == (2, "failed")


def test_the_rest_finish_when_an_agent_fails_in_silence(carried):
    scenario = carried(count=3, seconds=90.0, simulation={"failures": (Failure(4.0, agent=1),)})
    run = list(ticks(scenario))
    assert there([tick.state for tick in run], scenario.goal)
    assert "agent 2 is taken out of use" in said(tick.command for tick in run)


def test_a_dead_channel_first_costs_an_agent_and_then_gives_it_back(carried):
    dead = {"failures": (Failure(2.0, channel=0),)}
    scenario = carried(count=3, seed=1, seconds=130.0, simulation=dead)
    away = {40.0: lambda law, _: law.set_goal(scenario.start)}
    _, states, commands = fly(scenario, away | {70.0: lambda law, _: law.set_goal(scenario.goal)})
    assert there(states, scenario.goal)
    assert "agent 1 was not at fault" in said(commands)
    assert len(commands[-1].active) == 3


def test_thrusters_that_are_armed_late_do_not_mislead_it(carried):
    scenario = carried(count=3, seconds=75.0, simulation={"faults": Faults(armed_at=10.0)})
    assert there(fly(scenario)[1], scenario.goal)


def test_an_agent_leaves_a_channel_that_is_out_of_use(carried):
    scenario = carried()
    _, states, commands = fly(scenario, {0.2: lambda law, _: law.set_available(0, False)})
    assert there(states, scenario.goal)
    assert not any(command.forces[0] for command in commands)


def test_with_channels_that_do_not_span_the_body_is_slowed(carried):
    def lose(law, _):
        for channel in (0, 2):
            law.set_available(channel, False)

    controller, states, _ = fly(carried(), {8.0: lose})
    assert "do not span" in controller.problem_report
    assert hypot(*states[-1].twist[:2]) < 0.2 * hypot(*states[80].twist[:2])


@pytest.mark.parametrize("law", ["default", "paper"])
def test_with_no_agent_left_it_says_so_until_one_is_back(carried, law):
    scenario, reports = carried(seconds=8.0, controller={"law": law}), []

    def lose(controller, _):
        for agent in (0, 1):
            controller.set_agent_available(agent, False)

    def restore(controller, _):
        reports.append(controller.problem_report)
        controller.set_agent_available(0, True)

    controller, acts, sizes = make_controller(scenario), {2.0: lose, 4.0: restore}, []
    for tick in ticks(scenario, controller):
        acts.get(tick.time, lambda *_: None)(controller, None)
        sizes.append(len(tick.command.active))
    assert reports == ["every agent has failed"]
    assert (sizes[30], sizes[-1], controller.problem_report) == (0, 1, "")


def test_a_plan_made_elsewhere_and_late_is_flown(carried):
    scenario = carried(seconds=45.0)
    controller, solver, waiting = make_controller(scenario), make_controller(scenario), []

    class Remote:
        def step(self, time, state):
            if (cause := trigger_cause(controller.observe(time, state))) and not waiting:
                waiting.append((time + 0.35, cause, solver.choose(controller.problem())))
            if waiting and time > waiting[0][0]:
                controller.assign(*waiting.pop()[1:])
            return controller.command()

    states = [state for _, state, _ in flight(scenario, Remote(), body=CarriedBody(scenario))]
    assert there(states, scenario.goal)


def test_an_answer_with_no_plan_is_planned_for_and_a_foreign_context_is_refused(carried):
    controller, _, _ = fly(carried(seconds=1.0), {1.0: lambda law, _: law.set_goal((1, 1, 1))})
    controller.observe(1.1, State((0.0, 0.0, 0.0)))
    problem = controller.problem()
    with pytest.raises(InputError, match="not from this scenario"):
        make_controller(carried("astrobee")).choose(problem)
    controller.assign("new_goal", Choice((4, 5), 0.0))
    assert controller.command().plan.poses


def test_the_papers_law_waits_for_its_agents_and_is_as_ever_if_they_are_instant(carried):
    slow = carried(seconds=20.0, controller={"law": "paper"})
    assert len({command.active for command in fly(slow)[2]}) > 2  # The plant checks each force.
    square = load_scenario("square")
    instant = changed(square, agents=Agents(), simulation={"duration": 1.0})
    assert [tick.state for tick in ticks(instant)] == [
        tick.state for tick in ticks(changed(instant, agents=None))
    ]
