"""Which channels act when: a dynamic programme that cuts a manoeuvre into phases.

A phase is a run of intervals with one set of n_a channels. The best phases are those that cover
the most of the impulse that an optimiser would like to spend, less a price for each switch.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array


def schedule(
    usage: Array, seconds: Array, active: Sequence[int], count: int, price: float, dwell: float
) -> NDArray[np.bool_]:
    """Return which channels are in each interval's set.

    Args:
        usage: The impulse of each channel in each interval, of shape (N, m).
        seconds: The intervals' lengths.
        active: The channels that act now, which cost no switch.
        count: n_a.
        price: What a switch costs, as an impulse.
        dwell: The least length of a phase.
    """
    size, channels = usage.shape
    chosen = np.zeros(usage.shape, bool)
    if count >= channels:
        return ~chosen
    sums, times = np.cumsum(np.vstack([np.zeros(channels), usage]), axis=0), np.zeros(size + 1)
    times[1:] = np.cumsum(seconds)
    spans = sums[None] - sums[:, None]
    covered = np.sort(spans, axis=-1)[..., -count:].sum(axis=-1) - price
    kept = np.full(size + 1, -np.inf)
    if len(active) == count:
        kept = sums[:, list(active)].sum(axis=1)
    keeps = kept >= covered[0]
    covered[0] = np.maximum(covered[0], kept)
    covered[times[None] - times[:, None] < min(dwell, times[-1]) - 1e-9] = -np.inf
    best, starts = np.zeros(size + 1), [0]
    for end in range(1, size + 1):
        totals = best[:end] + covered[:end, end]
        starts.append(int(totals.argmax()))
        best[end] = totals[starts[-1]]
    end = size
    while end:
        start = starts[end]
        top = np.argsort(-spans[start, end], kind="stable")[:count]
        chosen[start:end, list(active) if not start and keeps[end] else top] = True
        end = start
    return chosen
