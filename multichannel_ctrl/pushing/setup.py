"""From a pushing scenario to its controller: what is derived, and what is refused."""

from dataclasses import replace

import numpy as np
import shapely

from multichannel_ctrl.certificate.force_bound import require_span
from multichannel_ctrl.errors import ScenarioError, SpanError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.contacts import Contacts, derive_channels
from multichannel_ctrl.pushing.contact.footprint import Footprint, distances
from multichannel_ctrl.pushing.contact.mechanics import (
    LimitSurface,
    Mechanics,
    friction_of,
    mechanics_type,
    robots_of,
)
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    as_pairs,
    as_points,
    coordinates,
    to_world,
)
from multichannel_ctrl.pushing.controller import PushingController
from multichannel_ctrl.pushing.default_law import DefaultPushLaw
from multichannel_ctrl.pushing.law import Law
from multichannel_ctrl.pushing.paper_law import PaperPushLaw
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.problem import SwitchProblem

_LAWS: dict[str, type[Law]] = {"paper": PaperPushLaw, "default": DefaultPushLaw}
_TOUCH = 1e-6  # Metres of overlap that are put down to rounding.
_MOST_RATIO = 1000  # Between the sizes of object and robot; more is a mistake of units.
_MOST_PERIODS = 500_000  # For one way round the object; tracks hold a point for each.
_OUT_OF_BOUNDS = {"keep_in": "not inside keep_in", "map": "on a blocked cell, or off the map"}
_EDGES = {"keep_in": "the edge of keep_in", "map": "a blocked cell of the map"}


def complete_pushing(scenario: Scenario) -> Scenario:
    """Fill in the contacts, the friction radius, the initial contacts and the robots' starts.

    Raises:
        ScenarioError: The geometry makes no sense.
        SpanError: The contacts that robots can reach do not push every way.
    """
    robots, shape = robots_of(scenario), Footprint(scenario.body)
    _require_proportion(scenario, shape)
    world = World.of(scenario)
    _require_clear_poses(scenario, shape, world)
    gap = mechanics_type(scenario).gap_share * robots.radius
    channels = scenario.channels or derive_channels(shape, robots, gap, *_needs(scenario))
    if robots.count > len(channels):
        raise ScenarioError(
            f"robots.count is {robots.count}, but there are only {len(channels)} contacts. "
            "Use fewer robots or more channels."
        )
    contacts = Contacts(channels, shape, robots, gap)
    try:
        require_span(contacts.wrenches[:, contacts.reachable])
    except SpanError as error:
        key = "channels" if scenario.channels else "body.outline"
        lost = _numbers(np.flatnonzero(~contacts.reachable).tolist())
        note = f" A robot of this robots.radius cannot reach contacts {lost}." if lost else ""
        raise SpanError(f"{key}: {error}{note}", error.direction) from error

    pose = shape.centered(scenario.start)
    seats = to_world(pose, contacts.seats)
    free = contacts.reachable.copy()
    if robots.start is None:
        needed = robots.radius + gap
        free &= world.clearance(coordinates(seats), needed) >= needed
    initial = _initial_contacts(scenario, contacts, free)
    starts = seats[list(initial)] if robots.start is None else as_points(robots.start)
    _require_clear_robots(scenario, shape, world, starts)
    given: list[Vector] = list(robots.start or as_pairs(starts))
    if robots.drive == "differential":  # One with no yaw faces the object.
        facing = np.angle(complex(*pose[:2]) - starts)
        if robots.start is None:
            facing = np.angle(contacts.directions[list(initial)] * np.exp(1j * pose[2]))
        given = [(*start, yaw)[:3] for start, yaw in zip(given, facing.tolist(), strict=True)]
    return replace(
        scenario,
        body=replace(scenario.body, friction_radius=friction_of(scenario)[1]),
        channels=channels,
        active_channels=robots.count,
        robots=replace(robots, start=tuple(given)),
        controller=replace(scenario.controller, initial_channels=initial),
    )


def make_law(scenario: Scenario, mechanics: Mechanics) -> Law:
    """Return the law that a completed scenario asks for."""
    return _LAWS[scenario.controller.law](scenario, mechanics)


def make_pushing_controller(scenario: Scenario) -> PushingController:
    """Return the controller of a completed scenario, set to its goal."""
    mechanics = mechanics_type(scenario)(scenario)
    return PushingController(scenario, mechanics, make_law(scenario, mechanics))


def _needs(scenario: Scenario) -> tuple[bool, bool]:
    """Return whether one robot can steer by friction, and whether it takes a row to slide it."""
    robots, real = robots_of(scenario), mechanics_type(scenario) is LimitSurface
    return real and robots.friction > 0.0, real and friction_of(scenario)[
        0
    ] > 2.0 * robots.max_force


def _initial_contacts(scenario: Scenario, contacts: Contacts, free: Mask) -> tuple[int, ...]:
    """Return the contacts as given, or else the first that leave room for each other."""
    count, given = robots_of(scenario).count, scenario.controller.initial_channels
    if given is not None:
        known = [contact for contact in given if 0 <= contact < len(free) and free[contact]]
        if not len(given) == len(contacts.compatible(known, count)) == count:
            raise ScenarioError(
                f"controller.initial_channels is [{_numbers(list(given))}]; expected {count} of "
                f"the {len(free)} contacts that robots can reach and that leave room for each "
                "other. Choose others, or leave the key out."
            )
        return given
    first = contacts.compatible(np.flatnonzero(free).tolist(), count)
    if len(first) < count:
        ones = np.ones(len(free))
        problem = SwitchProblem(ones, ones, count, available=free, exclusions=contacts.exclusions)
        first = list(choose_channels(problem).active)
    if len(first) < count:
        raise ScenarioError(
            f"robots.count is {count}, but the contacts have room for only {len(first)} at "
            "once. Use fewer or smaller robots."
        )
    return tuple(first)


def _require_proportion(scenario: Scenario, shape: Footprint) -> None:
    """Refuse what can only be a slip of units, and would take all memory to plan."""
    robots = robots_of(scenario)
    if not shape.reach / _MOST_RATIO <= robots.radius <= shape.reach * _MOST_RATIO:
        raise ScenarioError(
            f"robots.radius is {robots.radius:g} m, but body.outline reaches {shape.reach:.3g} m "
            f"from its centre; expected them within a factor of {_MOST_RATIO}. Check the units."
        )
    starts = as_points(robots.start or ()) - complex(*scenario.start[:2])
    way = shape.polygon.length + 2.0 * np.pi * robots.radius + np.abs(starts).max(initial=0.0)
    if way / (robots.max_speed * scenario.period) > _MOST_PERIODS:
        raise ScenarioError(
            f"robots.max_speed is {robots.max_speed:g} m/s, so the {way:.3g} m to the object and "
            f"round it take over {_MOST_PERIODS} control periods. Check the units and "
            "robots.start, or lower controller.rate."
        )


def _require_clear_poses(scenario: Scenario, shape: Footprint, world: World) -> None:
    for key, pose in (("start", scenario.start), ("goal", scenario.goal)):
        if part := world.overlapped(shape.placed(shape.centered(pose)).buffer(-_TOUCH)):
            where = _OUT_OF_BOUNDS.get(part, f"inside {part}")
            raise ScenarioError(
                f"{key} is {list(pose)}, where the object is {where}; "
                f"expected a pose clear of every obstacle. Move the {key} or the obstacle."
            )


def _require_clear_robots(
    scenario: Scenario, shape: Footprint, world: World, starts: Points
) -> None:
    robots = robots_of(scenario)
    if len(starts) != robots.count:
        raise ScenarioError(f"robots.start has {len(starts)} positions; expected {robots.count}.")
    clearances = {"the object": distances(shape.placed(shape.centered(scenario.start)), starts)}
    walls = world.clearance(coordinates(starts), robots.radius)
    for start in starts[walls < robots.radius - _TOUCH][:1].tolist():
        part = world.overlapped(shapely.Point(start.real, start.imag).buffer(robots.radius, 64))
        clearances[_EDGES.get(part, part or "an obstacle")] = walls
    for index, start in enumerate(starts):
        apart = np.abs(starts - start) - robots.radius
        clearances[f"robot {index + 1}"] = np.where(np.arange(len(starts)) > index, apart, np.inf)
    for name, clearance in clearances.items():
        for index in np.flatnonzero(clearance < robots.radius - _TOUCH).tolist():
            raise ScenarioError(
                f"robots.start puts robot {index + 1} at {list(as_pairs(starts)[index])}, where it "
                f"overlaps {name}; expected a free place for a disc of radius {robots.radius:g}. "
                "Move it, or leave the key out."
            )


def _numbers(contacts: list[int]) -> str:
    return ", ".join(str(contact + 1) for contact in contacts)
