"""How far the body may stray from a manoeuvre, and whether the manoeuvre leaves that room."""

from dataclasses import replace
from math import inf

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World

SCHEDULED_TUBE = 8.0
"""The widest tube of a scheduled manoeuvre, in tolerances: new plans keep the body well within."""
UNSCHEDULED_TUBE = 3.0
"""That of an unscheduled one. A wider tube takes fewer switches."""
NARROWEST = 0.25
"""The least tube, in tolerances. A narrower tube would only chase noise."""
GAP_SHARE = 0.35
"""The share of a gap that the tube takes. The rest is for what the model does not know."""
PLANNED_SPEED = 0.93
"""The share of the speed limit that a plan uses."""
PLANNED_SPIN = 0.88
"""The same for the angular speed, which one pulse changes more."""
PARTS = 3
"""The chords into which an interval is cut, to measure its gap."""


def gaps(world: World, points: Array, radius: float, margin: float) -> Array:
    """Return the body's gap along each chord between some points, up to a margin."""
    if world.empty:
        return np.full(len(points) - 1, inf)
    return world.segment_clearance(points[:-1], points[1:], radius + margin) - radius


def stopping_gaps(
    world: World, points: Array, velocities: Array, radius: float, braking: float
) -> Array:
    """Return the least gap on a straight stop from each point, up to the radius."""
    stops = velocities * np.linalg.norm(velocities, axis=1, keepdims=True) / (2.0 * braking)
    if world.empty:
        return np.full(len(points), radius)
    return world.segment_clearance(points, points + stops, 2.0 * radius + 1e-3) - radius


def with_tube(plan: Manoeuvre, vehicle: Vehicle, world: World, radius: float) -> Manoeuvre:
    """Return a manoeuvre with its tube, which is narrower where a solid is near."""
    tolerance, widest = vehicle.zone[0], SCHEDULED_TUBE if plan.sets else UNSCHEDULED_TUBE
    _, points, _ = plan.sample(plan.times[0], PARTS)
    room = GAP_SHARE * gaps(world, points, radius, widest * tolerance / GAP_SHARE) / tolerance
    tubes = room.clip(NARROWEST, widest).reshape(-1, PARTS).min(axis=1)
    return replace(plan, tubes=tubes.tolist())
