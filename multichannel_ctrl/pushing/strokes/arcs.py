"""The lengths for which three pushes in a row end exactly at a goal.

A held twist turns the object about a point that is fixed in the body. The first push's pivot is
known from the start and the last one's from the goal. The middle pivot keeps its distance from
both, so it lies where two circles meet.
"""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.motion import Indices, linear, to_world, wrapped

_LEAST_SPIN = 1e-5  # Radians a metre. A straight push is taken as a very wide arc.


class Arcs(NamedTuple):
    """k solutions: the indices of their twists and their lengths, each of shape (3, k).

    The first two lengths are positive. The last may have either sign.
    """

    pushes: Indices
    lengths: Array


def three_arcs(start: Array, goal: Array, twists: Array, firsts: Indices) -> Arcs:
    """Solve start · Exp(a ξ_i) · Exp(b ξ_j) · Exp(c ξ_k) = goal, for all j and k, and i in firsts.

    Args:
        start: A pose.
        goal: A pose.
        twists: The ξ, shape (p, 3).
        firsts: The twists that may come first.
    """
    spins = np.where(np.abs(twists[:, 2]) < _LEAST_SPIN, _LEAST_SPIN, twists[:, 2])
    pivots = 1j * linear(twists) / spins
    links = pivots - pivots[:, None]  # From one pivot to another, in the body frame.
    reach = np.abs(links)
    spans = to_world(goal, pivots) - to_world(start, pivots[firsts])[:, None]
    span = np.abs(spans)[:, None]
    before = reach[firsts][:, :, None]
    meet = (np.abs(before - reach) < span) & (span < before + reach)
    row, second, third = np.nonzero(meet)
    first, across = firsts[row], spans[row, third]

    # The triangle's angles at the first and the last pivot.
    one, two, base = reach[first, second], reach[second, third], np.abs(across)
    along = 0.5 * (base + (one - two) * (one + two) / base)
    height = np.sqrt(np.maximum((one - along) * (one + along), 0.0))
    sides = np.array([[1.0], [-1.0]])
    heading, bearings = np.angle(across), np.angle(links)
    out = heading + sides * np.arctan2(height, along) - bearings[first, second] - start[2]
    back = goal[2] + bearings[second, third] - heading + sides * np.arctan2(height, base - along)
    turns = wrapped(np.array([out, goal[2] - start[2] - out - back, back]))
    pushes = np.array([first, second, third])
    lengths = turns / spins[pushes][:, None]
    side, found = np.nonzero((lengths[0] > 0.0) & (lengths[1] > 0.0))
    return Arcs(pushes[:, found], lengths[:, side, found])
