from dataclasses import replace

import pytest

from benchmarks.push_check import judge
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.scenario import ControllerSettings
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.sim.loop import ticks


@pytest.fixture
def square():
    """Makes the paper's square under the default law, with keys of it or of its robots changed."""
    paper = load_scenario("push_2_robots")

    def make(robots=None, **changes):
        scenario = replace(paper, controller=ControllerSettings(rate=50.0))
        return replace(scenario, robots=replace(paper.robots, **(robots or {})), **changes)

    return make


@pytest.fixture
def needs_mujoco():
    pytest.importorskip("mujoco", reason="needs the mujoco extra")


class Trial:
    """A run that a test can meddle with, judged by its true poses."""

    def __init__(self, scenario, sense=None, each_period=None):
        scenario = complete(scenario)
        self.controller = controller = make_controller(scenario)
        if sense:
            step = controller.step
            controller.step = lambda time, state: step(time, sense(time, state))
        self.log = []
        for tick in ticks(scenario, controller):
            self.log.append(tick)
            if each_period:
                each_period(controller, tick)
        self.outcome = judge(scenario, self.log, controller.problem_report)
        commands = [tick.command for tick in self.log]
        self.notices = [text for command in commands for text in command.notices]
        self.causes = [command.event.cause for command in commands if command.event]
        self.marks = [mark for command in commands for mark in command.marks]

    @property
    def went_well(self):
        outcome = self.outcome
        clear = min(outcome.robot_robot, outcome.obstacle) > 0
        return outcome.arrived and clear and not outcome.report

    @property
    def moved(self):
        return any(any(drive) for tick in self.log for drive in tick.command.drives)

    def said(self, words):
        return sum(words in text for text in self.notices)


@pytest.fixture
def trial():
    return Trial
