"""Agents that carry a floating body, on the four nodes."""

from itertools import pairwise
from math import dist

from ros_bench import FreeBody
from visualization_msgs.msg import Marker, MarkerArray

from multichannel_ctrl.ros.geometry import read_vector
from multichannel_ctrl.ros.settings import CONTROLLER
from multichannel_ctrl_interfaces.msg import Agent, Agents
from multichannel_ctrl_interfaces.srv import SetAgentAvailable


def announce(bench, agent, available):
    return bench.call(SetAgentAvailable, "set_agent_available", agent=agent, available=available)


def test_agents_are_published_and_drawn_and_finish_without_one_that_fails(bench, scenario_file):
    file = scenario_file("carry", active_channels=3, controller={"initial_channels": None})
    heard, arrays = bench.record(Agents, "agents"), bench.record(MarkerArray, "markers")
    bench.start_graph(False, scenario=file, state_timeout=3600)
    body = FreeBody(bench, file)
    body.until(lambda: any(a.state == Agent.TRAVELLING for each in heard for a in each.agents))
    assert not announce(bench, 4, False).success
    assert announce(bench, 2, False).success
    body.until(lambda: "goal reached" in bench.output)

    assert (heard[-1].agents[1].state, heard[-1].agents[1].channel) == (Agent.FAILED, 0)
    states = [each.agents[index].state for index in (0, 2) for each in heard]
    assert (Agent.ATTACHING, Agent.ATTACHED) in pairwise(states)
    places = [read_vector(each.agents[index].position) for index in (0, 2) for each in heard]
    assert max(dist(place, places[0]) for place in places) > 0.1
    drawn = [m for each in arrays for m in each.markers if m.action == Marker.ADD]
    balls = [marker for marker in drawn if marker.ns == "agents"][-1]
    assert len(balls.points) == len(balls.colors) == 3
    assert any(marker.ns == "arms" for marker in drawn)


def test_a_body_without_agents_says_so(bench):
    bench.start(CONTROLLER, scenario="atmos")
    answer = announce(bench, 1, False)
    assert (answer.success, answer.message) == (False, "this body has no agents")
