"""The check of a free-flyer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import dist

import numpy as np

from multichannel_ctrl.certificate.force_bound import (
    require_span,
)
from multichannel_ctrl.flyer.paper.certificate import certify_flyer
from multichannel_ctrl.flyer.planning.planner import Planner
from multichannel_ctrl.flyer.planning.request import first_request
from multichannel_ctrl.flyer.planning.tube import PARTS, gaps
from multichannel_ctrl.flyer.tuning import Tuner, derive_tuning
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.world import World
from multichannel_ctrl.report.check.rows import (
    Row,
    bound_rows,
    failure_rows,
    gain_rows,
    layout_rows,
)

FAR_RADII = 5.0
"""The gap, in radii of the body, beyond which none is measured."""


def flyer_rows(scenario: Scenario) -> Iterator[Row]:
    """Yield its layout, its move, its gains and what is guaranteed."""
    layout = Layout.of(scenario.channels, scenario.body.center_of_mass)
    require_span(layout.matrix, layout.bidirectional)
    yield from layout_rows(scenario, layout)
    if scenario.controller.law == "default" and not scenario.agents:
        yield from goal_rows(scenario)
    tuning = derive_tuning(scenario)
    yield from gain_rows(scenario, k_q=tuning.k_q, k_v=tuning.k_v, decay_rate=tuning.decay_rate)
    unit = "per newton"
    if set(tuning.weights) != {1.0}:
        length, unit = tuning.weights[-1] ** 0.5, "in m/s^2 per newton"
        yield "", f"V counts 1 rad as {length:.3g} m, and time in units of {tuning.time_unit:.3g} s"
    yield from bound_rows(certify_flyer(scenario, tuning), layout, unit)
    yield from failure_rows(scenario, layout, np.arange(len(layout.limits)))


def goal_rows(scenario: Scenario) -> Iterator[Row]:
    """Plan the move from the start, and say whether it reaches the goal, and how soon."""
    vehicle, world = Vehicle(scenario), World.of(scenario)
    planner = Planner(vehicle, scenario.radius)
    request = first_request(scenario, vehicle)
    plan, refusal = planner.answer(request)
    if refusal:
        yield "Goal", f"cannot be reached: {refusal}"
        return
    if scenario.start == scenario.goal:
        yield "Goal", "is the start"
        return
    _, points, twists = plan.sample(0.0, PARTS)
    length = sum(dist(*chord) for chord in pairwise(points.tolist()))
    speed = np.linalg.norm(twists[:, : vehicle.body.axes], axis=1).max()
    yield "Goal", f"can be reached in about {plan.end_time:.3g} s, over {length:.3g} m"
    if Tuner(vehicle, scenario.controller).given:
        yield "", "(the given gains set the pace)"
    else:
        hasty = replace(scenario, controller=replace(scenario.controller, time_factor=1.0))
        fastest = planner.answer(first_request(hasty, vehicle)).manoeuvre
        yield "", f"at up to {speed:.2g} m/s; with time_factor 1, in {fastest.end_time:.3g} s"
        yield "", "a first move is slower, until the motion has confirmed the wiring"
    if not world.empty:
        far = FAR_RADII * scenario.radius
        gap = gaps(world, points, scenario.radius, far).min()
        least = f"{gap:.2g} m" if gap < far - 1e-9 else f"more than {far:.2g} m"
        yield "", f"the body, of radius {scenario.radius:.3g} m, passes with {least} to spare"
