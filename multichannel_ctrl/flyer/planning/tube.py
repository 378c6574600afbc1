"""How far the body may stray from a manoeuvre, and whether the manoeuvre leaves that room.

With e the error and T the follower's time unit, the tube of radius ρ is ‖e‖² + ‖e + T ė‖² ≤ ρ².
In it ‖e‖ ≤ ρ and ‖ė‖ ≤ √2 ρ / T. So ρ is taken from the gap to the nearest solid, and from what
the plan leaves of each speed limit.
"""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World

UNIT_SECONDS = 1.5
"""The follower's T is at least this long, so that latency matters little."""
UNIT_PERIODS = 15
"""It is also at least this many periods, so that sampling matters little."""
SCHEDULED_TUBE = 8.0
"""The widest ρ of a scheduled manoeuvre, in tolerances: new plans keep the body well within."""
UNSCHEDULED_TUBE = 3.0
"""That of an unscheduled one. A wider tube takes fewer switches."""
FINAL_TUBE = 1.2
"""That at its end. The guard then keeps the position within tolerance."""
SCHEDULED_ARM = 2.0
"""The factor by which an angle counts for more on a schedule, where it misdirects the burns."""
NARROWEST = 0.25
"""The least ρ, in tolerances. A narrower tube would only chase noise."""
GAP_SHARE = 0.35
"""The share of a gap that the tube takes. The rest is for what the model does not know."""
TOP_SPEED = 1.03
"""The share of a speed limit at the tube's edge. The follower turns back well before the edge."""
LEAST_BAND = 0.06
"""The share of a limit that the tube spans even where the plan leaves less."""
PLANNED_SPEED = 0.93
"""The share of the speed limit that a plan uses."""
PLANNED_SPIN = 0.88
"""The same for the angular speed, which one pulse changes more."""
MOST_ARM = 3.0
"""The factor by which an angle may count for more than usual, to keep an angular speed limit."""
DECAY = 0.7
"""The rate c at which the follower makes V fall, times T. With no velocity error it would be 2."""
PARTS = 3
"""The chords into which an interval is cut, to measure its gap."""


def time_unit(vehicle: Vehicle) -> float:
    """Return the follower's T."""
    return max(UNIT_SECONDS, UNIT_PERIODS * vehicle.period)


def usual_arm(vehicle: Vehicle) -> float:
    """Return the length at which the channels turn the body as strongly as they move it."""
    linear, angular = vehicle.typical_pushes()
    return linear / angular * sqrt(vehicle.body.size / vehicle.body.axes - 1.0)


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


def with_tube(
    plan: Manoeuvre, vehicle: Vehicle, world: World, radius: float, limits: tuple[float, float]
) -> Manoeuvre:
    """Return a manoeuvre with its tube, under limits on the speed and the angular speed."""
    tolerance, unit, axes = vehicle.zone[0], time_unit(vehicle), vehicle.body.axes
    widest = tolerance * (SCHEDULED_TUBE if plan.sets else UNSCHEDULED_TUBE)
    _, points, twists = plan.sample(plan.times[0], PARTS)
    room = GAP_SHARE * gaps(world, points, radius, widest / GAP_SHARE)
    speeds, spins = (np.linalg.norm(part, axis=1) for part in np.split(twists, [axes], axis=1))
    linear, angular = (
        np.maximum(TOP_SPEED * limit - np.maximum(size[:-1], size[1:]), LEAST_BAND * limit)
        * unit
        / sqrt(2)
        for limit, size in zip(limits, (speeds, spins), strict=True)
    )
    tubes, arm = np.minimum(np.minimum(room, linear), widest), usual_arm(vehicle)
    arm = float(
        np.clip(
            tubes.min() / angular.min(), arm * (SCHEDULED_ARM if plan.sets else 1.0), MOST_ARM * arm
        )
    )
    least = min(NARROWEST * tolerance, linear.min(), arm * angular.min())
    tubes = np.maximum(np.minimum(tubes, arm * angular), least).reshape(-1, PARTS).min(axis=1)
    if not plan.sets:
        tubes[-1] = min(tubes[-1], max(FINAL_TUBE * tolerance, least))
    # V takes time to fall, so the tube narrows ahead of need.
    narrowed, following = tubes.tolist(), inf
    growths = np.exp(np.minimum(0.5 * DECAY / unit * np.diff(plan.times), 10.0)).tolist()
    for k in reversed(range(len(narrowed))):
        needed, narrowed[k] = narrowed[k], min(narrowed[k], following)
        following = min(needed, narrowed[k] * growths[k])
    return replace(plan, tubes=narrowed, arm=arm)
