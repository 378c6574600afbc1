"""The simulated agents give no force until they have attached, or once they have failed."""

from dataclasses import replace

import pytest

from multichannel_ctrl import load_scenario
from multichannel_ctrl.model.scenario import Agents, Failure
from multichannel_ctrl.sim.agents import AgentPlant
from multichannel_ctrl.switching.controller import Command


class Body:
    def advance(self, command):
        self.pushed = [i for i, force in enumerate(command.forces) if force]


def pushed(sets, agents, failures=()):
    """Return which channels push in each period, when every channel is told to."""
    scenario, body = load_scenario("atmos"), Body()
    simulation = replace(scenario.simulation, failures=failures)
    plant = AgentPlant(replace(scenario, agents=agents, simulation=simulation), body)
    found = []
    for active in sets:
        plant.advance(Command([1.0] * 8, active))
        found.append(body.pushed)
    return found


@pytest.mark.parametrize(("speed", "periods"), [(None, 5), (0.24, 15)])
def test_a_new_channel_waits_for_the_way_and_the_attaching(speed, periods):
    found = pushed([(0, 1)] + [(0, 3)] * 20, Agents(0.5, speed))
    assert found == [[0, 1]] + [[0]] * periods + [[0, 3]] * (20 - periods)


def test_going_back_takes_time_too():
    assert pushed([(0, 3), (0, 1), (0, 1), (0, 1)], Agents(0.2)) == [[0], [0], [0], [0, 1]]


def test_a_failed_agent_pushes_nowhere_and_another_can_take_its_channel():
    sets = [(0, 1), (0, 1), (0, 2), (0,), (1,)]
    assert pushed(sets, Agents(), (Failure(0.1, agent=1),)) == [[0, 1], [0], [0], [0], [1]]
