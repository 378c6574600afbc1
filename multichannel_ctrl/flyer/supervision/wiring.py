"""The rival in which commands reach other thrusters than the file says, or reversed ones."""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.supervision.findings import COSTS, Explanation, Rival
from multichannel_ctrl.model.state import Array

WRONG_BY = 0.6
"""A column this share of its length from any multiple of the stated one is wrong, not askew."""
ANY_COLUMN = 0.8
"""The deviation of each entry of a column that may be anything."""
ANY_COST = 4.0
"""What that rival costs beyond one that names the thrusters."""
MOST_OPTIONS = 48
"""How many thrusters are tried for each command, to bound the time."""
MOST_CHANNELS = 12
"""How many commands are tried, those that fired most, likewise."""
SWEEPS = 3
"""How often each command's thruster is chosen again, given the others'."""

_REMEDY = "Check the order and the directions of the channels, or run the calibration"


def miswirings(fit: Fit, mask: Array) -> Iterator[Rival]:
    """Yield the best wiring since the onset of a mask, and the rival of arbitrary columns."""
    design, onset = fit.design, int((mask < 1.0).sum())
    thrusts = design.thrusts * mask[:, None, None, None]
    slots = np.argsort(-np.abs(thrusts).sum(axis=(0, 1, 3)))[:MOST_CHANNELS]
    channels, columns = [design.channels[slot] for slot in slots], fit.columns[slots]
    table = thrusts[:, :, slots].reshape(len(fit.residual), -1)
    score, pull = fit.spread_score(ANY_COLUMN**2 * table @ table.T)
    found = columns + ANY_COLUMN**2 * (pull @ table).reshape(columns.shape)
    wrong = [
        i for i, share in zip(channels, _astray(found, columns), strict=True) if share > WRONG_BY
    ]
    if wrong:
        numbers = ", ".join(str(channel + 1) for channel in sorted(wrong))
        words = f"channel{'s' * (len(wrong) > 1)} {numbers} cannot be wired as stated. {_REMEDY}"
        score -= COSTS[Explanation.WIRING] + ANY_COST
        yield Rival(Explanation.WIRING, score, onset, tuple(wrong), words=words)
    white = fit.whiten(table.T).reshape(len(slots), design.size, -1)
    yield _best_wiring(fit, channels, columns, white, found)._replace(onset=onset)


def _astray(found: Array, stated: Array) -> Array:
    """Return the distance of columns from the nearest positive multiple of the stated ones."""
    squares = (stated * stated).sum(axis=-1, keepdims=True)
    nearest = stated * ((found * stated).sum(axis=-1, keepdims=True) / squares).clip(0.0)
    return np.asarray(np.sqrt(((found - nearest) ** 2).sum(axis=-1) / squares[..., 0]))


def _best_wiring(
    fit: Fit, channels: list[int], columns: Array, white: Array, found: Array
) -> Rival:
    """Search the assignments of thrusters to commands: all pairs, then one at a time."""
    layout, every = fit.design.vehicle.layout, fit.model.columns(fit.model.mean)
    count = len(every)
    # A driver may send newtons or shares of the limit, so a thruster's force lies between.
    ratios = np.sqrt(layout.limits[channels, None] / layout.limits)[:, :, None]
    options = np.concatenate([every * ratios, -every * ratios], axis=1)
    allowed = _astray(options, columns[:, None]) > WRONG_BY
    allowed[:, count:] &= layout.bidirectional | np.equal.outer(channels, range(count))
    distances = np.where(allowed, np.linalg.norm(options - found[:, None], axis=2), np.inf)
    tried = np.argsort(distances.round(9), axis=1, kind="stable")[:, :MOST_OPTIONS]
    rows = np.arange(len(channels))[:, None]
    # The last option leaves a command as it is.
    shifts = np.pad((options[rows, tried] - columns[:, None]) @ white, ((0, 0), (0, 1), (0, 0)))
    cost = 2.0 * np.log(allowed.sum(axis=1, keepdims=True))
    costs = np.pad(np.where(allowed[rows, tried], cost, np.inf), ((0, 0), (0, 1)))
    alone = 2.0 * shifts @ fit.innovations - (shifts * shifts).sum(axis=2) - costs
    flat = shifts.reshape(-1, shifts.shape[2])
    overlaps = (flat @ flat.T).reshape(*alone.shape, *alone.shape)
    overlaps[rows[:, 0], :, rows[:, 0]] = 0.0
    pairs = alone[:, :, None, None] + alone - 2.0 * overlaps
    pairs[rows[:, 0], :, rows[:, 0]] = -np.inf
    chosen = np.full(len(channels), tried.shape[1])
    first, one, second, other = np.unravel_index(pairs.argmax(), pairs.shape)
    chosen[[first, second]] = one, other
    for slot in list(range(len(channels))) * SWEEPS:
        chosen[slot] = (alone[slot] - 2.0 * overlaps[slot][:, rows[:, 0], chosen].sum(1)).argmax()
    left = fit.innovations - shifts[rows[:, 0], chosen].sum(axis=0)
    score = fit.misfit - left @ left - costs[rows[:, 0], chosen].sum() - COSTS[Explanation.WIRING]
    moved = {
        channel: int(tried[slot, option])
        for slot, (channel, option) in enumerate(zip(channels, chosen, strict=True))
        if option < tried.shape[1]
    }
    words = ", and ".join(_words(channel, moved[channel], every) for channel in sorted(moved))
    amount = float(left @ left) / len(left)
    return Rival(
        Explanation.WIRING, float(score), 0, tuple(moved), amount, f"{words}. {_REMEDY}", True
    )


def _words(channel: int, option: int, columns: Array) -> str:
    other, reverse = option % len(columns), option >= len(columns)
    acts = -columns[other] if reverse else columns[other]
    stated = columns[channel]
    backwards = np.linalg.norm(acts + stated) < WRONG_BY / 2.0 * np.linalg.norm(stated)
    alike = np.linalg.norm(columns - acts, axis=1) < WRONG_BY / 2.0 * np.linalg.norm(stated)
    if backwards:
        twins = " or ".join(str(twin + 1) for twin in np.flatnonzero(alike)[:2])
        swapped = f", or is swapped with channel {twins}" if twins else ""
        return f"channel {channel + 1} is reversed{swapped}"
    return f"channel {channel + 1} acts as channel {other + 1}{' reversed' * reverse} should"
