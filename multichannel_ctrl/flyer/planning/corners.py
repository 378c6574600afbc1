"""How fast the corners of a route can be taken."""

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World

TRIALS = 0.75 ** np.arange(8)
"""The speeds that are tried, as shares of the greatest at which the corner fits its legs."""
CUT_SHARE = 0.7
"""The share of the gap at a corner's ends and tip that must be left where it is cut."""
STOP_SHARE = 0.4
"""The same for a straight stop from within the corner, which is seldom flown."""


def corner_speeds(
    world: World,
    points: Array,
    radius: float,
    margin: float,
    *,
    cruise: float,
    acceleration: float,
    braking: float,
) -> Array:
    """Return the top speed at each corner, at which the body could also stop straight ahead.

    Args:
        world: What to keep clear of.
        points: The start, the corners and the end.
        radius: The body's radius.
        margin: The gap beyond which more is of no use.
        cruise: The top speed.
        acceleration: That which turns the velocity in a corner.
        braking: The deceleration of a stop.
    """
    legs = np.diff(points, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    directions = legs / lengths[:, None]
    bends = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    fitting = np.sqrt(acceleration * np.minimum(lengths[:-1], lengths[1:]) / (bends + 1e-12))
    speeds = np.minimum(fitting, cruise)[:, None] * TRIALS
    if world.empty or not len(bends):
        return np.asarray(speeds[:, 0])
    # The axes are: corner, trial, place along the parabola, coordinate.
    x, squares = np.linspace(0.0, 1.0, 5)[:, None], speeds[..., None, None] ** 2
    before, after, tips = (
        part[:, None, None] for part in (directions[:-1], directions[1:], points[1:-1])
    )
    cuts = squares * bends[:, None, None, None] / (2.0 * acceleration)
    places = tips + cuts * (x * x * after - (1.0 - x) ** 2 * before)
    headings = (1.0 - x) * before + x * after
    stops = squares * headings * np.linalg.norm(headings, axis=-1, keepdims=True) / (2.0 * braking)
    within = radius + margin
    on_legs = world.segment_clearance(places[:, :, ::4], tips, within).min(axis=2) - radius
    cut = world.segment_clearance(places[:, :, :-1], places[:, :, 1:], within).min(axis=2) - radius
    even = places[:, :, ::2]
    stop = world.segment_clearance(even, even + stops[:, :, ::2], within).min(axis=2) - radius
    clear = (cut >= CUT_SHARE * on_legs) & (stop >= STOP_SHARE * on_legs)
    # A corner may be taken more slowly than this for other reasons, so slower trials count too.
    clear = np.logical_and.accumulate(clear[:, ::-1], axis=1)[:, ::-1]
    return np.asarray((speeds * clear).max(axis=1))
