"""The check of a free-flyer with agents."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from multichannel_ctrl.flyer.agents.guarantee import greatest_load, longest_switch
from multichannel_ctrl.flyer.agents.travel import MovePlanner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.model.scenario import Scenario, Simulation
from multichannel_ctrl.model.world import World
from multichannel_ctrl.report.check.rows import Row, failure_rows, layout_rows
from multichannel_ctrl.sim.loop import ticks
from multichannel_ctrl.switching.controller import Controller

REHEARSAL = 1800.0
"""The seconds for which the way to the goal is rehearsed, at most."""


def agent_rows(scenario: Scenario) -> Iterator[Row]:
    """Yield its layout, how long its agents' moves take and may take, and when it arrives."""
    controller = make_controller(ideal := replace(scenario, simulation=Simulation(REHEARSAL)))
    vehicle, travel = Vehicle(scenario), MovePlanner(scenario)
    yield from layout_rows(scenario, vehicle.layout)
    usual, hull = travel.usual_move_time(), travel.hull
    yield "Agents", f"{vehicle.count}, of no mass; a move usually takes up to {usual:.3g} s"
    reach = float(np.linalg.norm(hull.seats, axis=1).max()) + hull.agent_radius
    if reach > scenario.radius and not World.of(scenario).empty:
        yield "", f"they reach out {reach:.3g} m, but only body.radius is kept clear; raise it"
    if scenario.controller.law == "paper":
        yield "", "the paper's law does not foresee their moves, and guarantees nothing here"
    else:
        yield from _switch_rows(scenario, vehicle, usual)
        yield "Goal", _arrival(ideal, controller)
    yield from failure_rows(scenario, vehicle.layout, np.arange(len(scenario.channels)))


def _switch_rows(scenario: Scenario, vehicle: Vehicle, usual: float) -> Iterator[Row]:
    axes, given = vehicle.body.axes, scenario.simulation.disturbance
    wrench = *(given.force or vehicle.still[:axes]), *(given.torque or vehicle.still[axes:])
    longest = longest_switch(vehicle, (vehicle.body.mobility @ wrench).tolist())
    against = "against simulation.disturbance" if any(wrench) else "with no disturbance"
    if not longest:
        yield "Longest switch", f"none is short enough to be sure of the tolerance, {against}"
    else:
        verdict = "enough" if usual <= longest else "too short for these agents"
        yield "Longest switch", f"{longest:.3g} s to hold the tolerance {against}: {verdict}"
    if load := greatest_load(vehicle, usual):
        force = load * vehicle.zone[0] * scenario.body.mass
        yield "", f"these agents can hold it against a steady force of {force:.2g} N"
    if usual > longest:
        yield "", "more agents or a wider tolerance help; the scenario still runs"


def _arrival(ideal: Scenario, controller: Controller) -> str:
    """Fly the ideal body, and say how that ends."""
    moves, before = 0, set(controller.active)
    for tick in ticks(ideal, controller):
        moves, before = moves + len(set(tick.command.active) - before), set(tick.command.active)
        if controller.problem_report:
            return f"cannot be reached: {controller.problem_report}"
        if controller.at_goal:
            return (
                f"the ideal body is there after {tick.time:.0f} s and {moves} of the agents' moves"
            )
    return f"the ideal body is not there after {REHEARSAL:.0f} s"
