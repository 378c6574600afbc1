from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.push_cases import open_case, with_settings
from benchmarks.push_check import run
from multichannel_ctrl.errors import ScenarioError, SpanError
from multichannel_ctrl.laws import complete, make_controller
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.scenario import Body
from multichannel_ctrl.pushing.contact.mechanics import Ideal

BLOCK = ((0.5, 0.5), (2, 0.5), (2, 2), (0.5, 2))


@pytest.mark.parametrize("seed", range(7))
def test_derived_contacts_push_inwards_where_a_robot_fits(seed):
    scenario = complete(open_case(seed))
    outline, radius = shapely.Polygon(scenario.body.outline), scenario.robots.radius
    for channel in scenario.channels:
        point, direction = np.array(channel.position), np.array(channel.direction)
        assert outline.contains(shapely.Point(point + 1e-4 * direction))
        assert outline.distance(shapely.Point(point - radius * direction)) == pytest.approx(radius)
    assert complete(scenario) == scenario


def test_no_contact_is_derived_in_a_cave_that_a_robot_cannot_enter(square):
    cave = shapely.box(-1, -1, 1, 1) - shapely.box(-0.6, -0.6, 0.6, 0.6)
    cave = shapely.geometry.polygon.orient(cave - shapely.box(0, -0.05, 2, 0.05))
    body = Body(5.0, (0.0, 0.0), outline=tuple(cave.exterior.coords[:-1]), friction=0.2)
    channels = complete(square(body=body, channels=())).channels
    assert all(np.abs(channel.position).max() == pytest.approx(1) for channel in channels)


@pytest.mark.parametrize("law", ["paper", "default"])
def test_contacts_too_close_for_two_robots_are_never_chosen_together(square, law):
    scenario = complete(with_settings(square({"radius": 0.35}, goal=(0.0, 1.0, 0.1)), law=law))
    assert Ideal(scenario).contacts.exclusions == ((0, 1), (2, 3), (4, 5), (6, 7))
    outcome, log = run(replace(scenario, simulation=replace(scenario.simulation, duration=10.0)))
    assert all(tick.command.active[0] // 2 != tick.command.active[1] // 2 for tick in log)
    assert any(any(tick.applied) for tick in log)
    assert not outcome.collided


@pytest.mark.parametrize(
    ("robots", "changes", "message"),
    [
        ({"count": 9}, {}, "robots.count is 9, but there are only 8"),
        ({"count": 5, "radius": 0.35}, {}, "room for only 4"),
        ({}, {"obstacles": (BLOCK,)}, r"start .* inside obstacles\[1\]"),
        ({}, {"obstacles": (BLOCK,), "start": (-2, 0, 0)}, r"goal .* inside obstacles\[1\]"),
        ({"start": ((0.65, 0), (3, 0))}, {}, "robot 1 .* overlaps the object"),
        ({"start": ((3, 0.1), (3, 0))}, {}, "robot 2 .* overlaps robot 1"),
        ({"start": ((3, 0),)}, {}, "robots.start has 1"),
        ({"radius": 1e-9}, {}, "robots.radius"),
        ({"max_speed": 1e-9}, {}, "robots.max_speed"),
    ],
)
def test_senseless_geometry_is_refused(square, robots, changes, message):
    with pytest.raises(ScenarioError, match=message):
        complete(square(robots, **changes))


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (Channel((0, -0.7), (0, 1), 10.0), r"channels\[9\].position"),
        (Channel((0, -0.6), (0, -1), 10.0), r"channels\[9\].direction"),
        (Channel((0, -0.6), (0, 1), 10.0, bidirectional=True), "only push"),
    ],
)
def test_a_contact_that_cannot_be_is_refused(square, channel, message):
    with pytest.raises(ScenarioError, match=message):
        complete(square(channels=(*square().channels, channel)))


def test_contacts_that_do_not_span_are_refused(square):
    with pytest.raises(SpanError, match="channels"):
        complete(square(channels=square().channels[:6]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"initial_channels": (0, 0)}, "initial_channels"), ({"k_q": 1, "decay_rate": 2}, "decay")],
)
def test_senseless_settings_are_refused(square, settings, message):
    with pytest.raises(ScenarioError, match=message):
        make_controller(with_settings(square(), **settings))
