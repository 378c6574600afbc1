"""Plans, marks, agents, headings, zones and maps: from a command to the log and the picture."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest

from multichannel_ctrl import Command, State, load_scenario
from multichannel_ctrl.model.scenario import Agents
from multichannel_ctrl.model.zones import Box, OccupancyMap
from multichannel_ctrl.report import plots, style, write_report
from multichannel_ctrl.report.run import load_run
from multichannel_ctrl.report.scene import make_scene
from multichannel_ctrl.sim.record import Recorder
from multichannel_ctrl.switching.controller import Agent, Plan
from multichannel_ctrl.switching.modes import AgentState, Mark
from multichannel_ctrl.switching.trigger import Status

BLOCK = ((0.5, 0.5), (0.6, 0.5), (0.6, 0.6), (0.5, 0.6))


def add(recorder, scenario, time, state=None, **fields):
    forces = [0.0] * len(scenario.channels)
    status = Status(time, [0.0] * 3, 1.0, 1.0, 0.0, [], [])
    state = state or State(scenario.start)
    recorder.add(time, state, status, Command(forces, (0, 1), **fields), forces)


def test_a_plan_is_drawn_with_its_time_of_arrival_until_it_is_withdrawn(tmp_path):
    scenario = load_scenario("atmos")
    times = np.linspace(1.0, 7.5, 500).tolist()
    with Recorder(scenario, tmp_path) as recorder:
        add(recorder, scenario, 0.0)
        add(recorder, scenario, 1.0, plan=Plan(times, [(t, 2 * t, 0.0) for t in times]))
        add(recorder, scenario, 2.0, plan=Plan([], []))
    before, during, after = make_scene(load_run(tmp_path)).frames
    assert during.caption.endswith("due at 7.5 s")
    assert during.others[1].shapes[0].points[[0, -1]].tolist() == [[1, 2, 0], [7.5, 15, 0]]
    assert len(before.others) == len(after.others) == len(during.others) - 1
    assert "First planned for</dt><dd>7.5 s" in write_report(tmp_path).read_text("utf-8")


def test_the_timeline_has_dropped_samples_verdicts_and_stops(tmp_path):
    scenario = load_scenario("atmos")
    with Recorder(scenario, tmp_path) as recorder:
        for step in range(30):
            add(recorder, scenario, step / 128, marks=(Mark.DROPPED_SAMPLE,))
        add(recorder, scenario, 1.0, marks=(Mark.VERDICT, Mark.STOP))
    timeline = plots.run_figure(load_run(tmp_path)).axes[5]
    marked = {line.get_label(): list(line.get_xdata()) for line in timeline.lines}
    assert marked == {"sample dropped": [0, 13 / 128, 26 / 128], "verdict": [1], "stop": [1]}


def test_agents_turn_with_the_body_and_show_their_state(tmp_path):
    scenario = replace(load_scenario("atmos"), agents=Agents(1.0))
    agents = [Agent(0, AgentState.ATTACHED, (0.3, 0.0)), Agent(1, AgentState.TRAVELLING, (0, 0.4))]
    with Recorder(scenario, tmp_path) as recorder:
        add(recorder, scenario, 0.0, State((1.0, 2.0, pi / 2)), agents=agents)
    log = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)
    assert (log["agent1_x"], log["agent2_y"]) == (0.3, 0.4)
    first, second = make_scene(load_run(tmp_path)).frames[0].others[1:3]
    assert first.offset == pytest.approx([1.0, 2.3, 0.0])
    assert second.offset == pytest.approx([0.6, 2.0, 0.0])
    assert [one.shapes[0].pen.colour for one in (first, second)] == [style.INK, style.ORANGE]


def test_a_differential_robots_heading_is_logged_and_drawn(tmp_path):
    scenario = load_scenario("push_2_robots")
    scenario = replace(scenario, robots=replace(scenario.robots, drive="differential"))
    with Recorder(scenario, tmp_path) as recorder:
        add(recorder, scenario, 0.0, State(scenario.start, None, [(2, 0, pi / 2), (3, 1, 0)]))
    log = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)
    assert (log["robot1_yaw"], log["robot2_y"]) == (pi / 2, 1)
    nose = make_scene(load_run(tmp_path)).frames[0].others[1].placed()[1].points[0]
    assert nose == pytest.approx([2, scenario.robots.radius, 0])


def test_obstacles_are_drawn_from_when_they_were_set(tmp_path):
    scenario = load_scenario("atmos")
    with Recorder(scenario, tmp_path) as recorder:
        add(recorder, scenario, 0.0)
        recorder.set_obstacles([BLOCK])
        add(recorder, scenario, 1.0)
    before, after = make_scene(load_run(tmp_path)).frames
    assert before.walls.shapes == []
    assert {tuple(point[:2]) for point in after.walls.shapes[0].points} == set(BLOCK)


def test_a_run_keeps_its_map_and_the_last_that_replaced_it(tmp_path):
    first, second = (OccupancyMap.of(np.eye(size, dtype=bool), 1.0, (-3, -2, 0)) for size in (8, 9))
    scenario = replace(load_scenario("atmos"), map=first)
    with Recorder(scenario, tmp_path) as recorder:
        recorder.set_map(second)
        add(recorder, scenario, 0.0)
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name}_moved"))
    run = load_run(moved)
    assert run.scenario == scenario
    assert run.worlds[-1][1].map == second
    assert make_scene(run).frames[0].walls.shapes


def test_boxes_in_space_are_drawn_by_their_faces(tmp_path):
    zones = {"obstacles": (Box((1, 1, 1), (2, 2, 2)),), "keep_in": (Box((-3,) * 3, (3,) * 3),)}
    scenario = replace(load_scenario("astrobee"), **zones)
    with Recorder(scenario, tmp_path) as recorder:
        add(recorder, scenario, 0.0)
    faces = make_scene(load_run(tmp_path)).frames[0].walls.shapes
    assert [face.pen.dashed for face in faces] == [False] * 6 + [True] * 6
