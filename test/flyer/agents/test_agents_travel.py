"""Agents go round the body and each other, by the cheapest assignment."""

from dataclasses import replace
from itertools import combinations, permutations
from math import dist

import numpy as np
import pytest
import shapely

from benchmarks.layouts import other_layouts
from multichannel_ctrl import InputError, load_scenario
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.model.scenario import Agents

PLANK = ((-1.5, -0.12), (1.5, -0.12), (1.5, 0.12), (-1.5, 0.12))


def body(name, radius=None, speed=0.5):
    if name == "plank":
        scenario = load_scenario("atmos")
        scenario = replace(scenario, body=replace(scenario.body, outline=PLANK))
    else:
        scenario = other_layouts().get(name) or load_scenario(name)
    return replace(scenario, agents=Agents(1.0, speed, radius))


def distance_from_hull(points, position):
    """Return the exact distance in the plane, and that from the bounding box in space."""
    if len(position) == 2:
        return shapely.MultiPoint(points).convex_hull.distance(shapely.Point(position))
    return dist(position, np.clip(position, points.min(axis=0), points.max(axis=0)))


@pytest.mark.parametrize(
    ("name", "radius"),
    [("atmos", None), ("atmos", 0.1), ("plank", 0.05), ("triangle of six", 0.03), ("cube", 0.12)],
)
def test_agents_touch_neither_the_body_nor_each_other(name, radius):
    scenario, random = body(name, radius), np.random.default_rng(0)
    travel = MovePlanner(scenario)
    hull, team, time = travel.hull, AgentTeam(travel, range(4), 0.1), 0.0
    # The cube's channels lie on its faces, short of the corners, so its hull is in this box.
    solid = hull.points if scenario.planar else 0.4 * np.sign(hull.points)
    for _ in range(6):
        wanted = tuple(sorted(random.choice(len(hull.seats), 4, replace=False).tolist()))
        team.send(wanted)
        while team.moving:
            before, time = team.agents, time + 0.1
            team.update(time)
            places = [agent.position for agent in team.agents]
            assert min(dist(*pair) for pair in combinations(places, 2)) >= 2 * hull.agent_radius
            for old, place in zip(before, places, strict=True):
                assert distance_from_hull(solid, place) >= 0.999 * hull.agent_radius
                assert dist(old.position, place) <= 0.05 + 1e-9
        assert team.attached == wanted


def test_the_assignment_is_the_cheapest_and_those_in_place_stay():
    travel = MovePlanner(body("cube"))
    pairs = travel.pairs((0, 5, 9, 16), (5, 7, 13, 22))
    costs = [
        sum(travel.move_time(*pair) ** 2 for pair in zip((0, 9, 16), ends, strict=True))
        for ends in permutations((7, 13, 22))
    ]
    assert sum(travel.move_time(*pair) ** 2 for pair in pairs) == pytest.approx(min(costs))
    assert max(costs) > 1.1 * min(costs)


def test_an_agent_travels_then_attaches_and_is_active_throughout():
    travel = MovePlanner(body("atmos"))
    team, states = AgentTeam(travel, (0, 1), 0.1), []
    team.send((0, 2))
    periods = team.wait()
    for step in range(1, periods + 1):
        assert (team.active, team.attached) == ((0, 2), (0,))
        states.append(team.agents[1].state)
        team.update(0.1 * step)
    assert team.attached == (0, 2)
    assert list(dict.fromkeys(states)) == ["travelling", "attaching"]
    assert 0.1 * periods >= 1.0 + dist(*travel.hull.contacts[[1, 2]]) / 0.5


def test_with_no_speed_only_attaching_takes_time():
    team = AgentTeam(MovePlanner(body("atmos", speed=None)), (0, 1), 0.1)
    team.send((4, 5))
    assert [agent.state for agent in team.agents] == ["attaching"] * 2
    assert team.wait() == 11


def test_a_failed_agent_lets_go_and_can_come_back():
    team = AgentTeam(MovePlanner(body("atmos")), (0, 1, 2), 0.1)
    assert team.set_available(1, False)
    assert (team.active, team.agents[1].state) == ((0, 2), "failed")
    assert not team.set_available(1, False)
    assert team.set_available(1, True)
    assert (team.active, team.attached) == ((0, 1, 2), (0, 2))
    team.update(1.2)
    assert team.attached == (0, 1, 2)
    with pytest.raises(InputError, match="no agent 4: they are 1 to 3"):
        team.set_available(3, False)


def test_too_many_channels_are_refused():
    scenario = body("atmos")
    with pytest.raises(InputError, match="104 channels, expected at most 100"):
        MovePlanner(replace(scenario, channels=scenario.channels * 13))
