"""The rivals in which the file is right: something pushed the body, or a channel sticks."""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.flyer.estimation.prior import ROUGHLY_KNOWN, SIGNS_OF_WATER, UNDER_WATER
from multichannel_ctrl.flyer.estimation.regression import Fit
from multichannel_ctrl.flyer.estimation.windows import MAX_LATENCY
from multichannel_ctrl.flyer.supervision.findings import Explanation, Rival
from multichannel_ctrl.flyer.supervision.onsets import Onsets, gaussian_scores

SHOVE_SIZE = (0.1, 0.4)
"""The deviation of a shove's change in twist, in m/s and rad/s: a hand on a table's body."""
SHOVE_WINDOWS = (2, 3)
"""A blow spoils two windows; a longer push, or one bad pose, three."""
LOAD_SIZE = 0.3
"""The deviation of a load that sets in, in typical pushes: more could not be held."""
SLIGHT = 0.1
"""A load, and its torque alone, are also tried at this share: most are far smaller."""
STUCK_VALVE = (1.0, 0.15)
"""The mean and the deviation of a stuck valve's force, as shares of its limit."""
STUCK_MOTOR = (0.0, 0.7)
"""The same for a proportional channel, which may stick at any force."""
UNRESTS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
"""The levels of unrest, in typical pushes: from a draught to an ROV that tumbles in a current."""
DRY_UNREST = 0.1
"""The most of it out of water, as from a tether. More would explain away a wrong wiring."""
LATENCIES = np.linspace(0.0, MAX_LATENCY, 9)
"""Those that are tried: the regression finds the rest, between two of them."""
NEW_LATENCY = 20.0
"""The most that a latency costs for differing from the one learnt: networks change."""
DRY_VALVES = 12.0
"""What water costs more for a body with valves, which are for gas. Half that if none pulls."""
SWAMPED = 10.0
"""Signals of more channels than this many times n are not tried as stuck, to bound the time."""


def surroundings(fit: Fit, onsets: Onsets) -> Iterator[Rival]:
    """Yield the rivals in which no channel has changed."""
    model, design = fit.model, fit.design
    yield _shove(fit)
    shares = (1.0, SLIGHT, SLIGHT**2)
    sizes = [(force, torque) for force in shares[:2] for torque in shares if torque <= force]
    deviations = [LOAD_SIZE * np.array(design.vehicle.per_axis(*size)) for size in sizes]
    scores = onsets.free_scores(onsets.masks * design.spans, deviations)
    size, onset = np.unravel_index(scores.argmax(), scores.shape)
    yield Rival.of(
        Explanation.LOAD, scores.max(), onsets.windows[onset], (), deviations[size].max()
    )
    rough, damp, wet = (
        fit.matrix @ model.parameters.covariance(deviations, model.channels) @ fit.matrix.T
        for deviations in (ROUGHLY_KNOWN, SIGNS_OF_WATER, UNDER_WATER)
    )
    yield Rival.of(Explanation.ROUGH_FILE, fit.spread_score(rough)[0])
    if UNDER_WATER not in model.allowed:
        vehicle, score = (
            design.vehicle,
            max(fit.spread_score(extra)[0] for extra in (SLIGHT * damp, damp, wet)),
        )
        odds = 1.0 if vehicle.on_off else 0.0 if vehicle.propellers else 0.5
        yield Rival.of(Explanation.WATER, score - DRY_VALVES * odds)
    most = UNRESTS[-1] if UNDER_WATER in model.allowed or design.vehicle.water else DRY_UNREST
    if levels := [level for level in UNRESTS if model.unrest < level <= most]:
        more = [(level**2 - model.unrest**2) * design.wander for level in levels]
        found = [fit.spread_score(covariance)[0] for covariance in more]
        yield Rival.of(Explanation.UNREST, max(found), amount=levels[int(np.argmax(found))])
    if design.channels:
        yield _latency(fit)


def stuck_channel(fit: Fit, onsets: Onsets) -> Iterator[Rival]:
    """Yield the two likeliest channels to give a steady force, whatever is commanded."""
    design, masks = fit.design, onsets.masks
    free = [i for i in range(len(design.vehicle.max_forces)) if i not in design.stuck]
    if not free:
        return
    full = np.einsum("wab,kb->kwa", design.steady, fit.model.columns(fit.model.mean, free))
    if len(free) > (most := int(SWAMPED * design.size)):
        match = np.abs(onsets.pulls(full, masks)).max(axis=1) / np.linalg.norm(full, axis=(1, 2))
        best = np.argsort(-match)[:most]
        full, free = full[best], [free[slot] for slot in best]
    mean, deviation = STUCK_VALVE if design.vehicle.on_off else STUCK_MOTOR
    pulling = design.vehicle.layout.bidirectional[free, None]
    known = np.zeros_like(full)
    for slot, channel in enumerate(free):
        if channel in design.channels:
            known[slot] = -fit.signals[design.channels.index(channel)]
    power, overlap = onsets.powers(full, full, masks), onsets.powers(full, known, masks)
    pull = onsets.pulls(full, masks) - overlap
    mean_share = mean * np.where(pulling & (pull < 0.0), -1.0, 1.0)
    sureness, rest = power + deviation**-2, pull - mean_share * power
    shares = mean_share + rest / sureness
    scores = 2.0 * onsets.pulls(known, masks) - onsets.powers(known, known, masks)
    scores += mean_share * (pull + rest) + rest**2 / sureness - np.log(sureness * deviation**2)
    scores[(shares < 0.0) & ~pulling] = -np.inf
    for slot in np.argsort(-scores.max(axis=1))[:2]:
        onset = scores[slot].argmax()
        found = onsets.windows[onset], (free[slot],), shares[slot, onset]
        yield Rival.of(Explanation.STUCK, scores[slot, onset], *found)


def _score(finding: Rival) -> float:
    return finding.score


def _shove(fit: Fit) -> Rival:
    design, found = fit.design, []
    sizes, count = design.vehicle.per_axis(*SHOVE_SIZE) / design.scale, len(design.times)
    for width in {min(width, count) for width in (1, *SHOVE_WINDOWS)}:
        starts = np.arange(count - width + 1) if width > 1 else np.array([0, count - 1])
        rows = starts[:, None] * design.size + np.arange(width * design.size)
        powers = fit.precision[rows[:, :, None], rows[:, None, :]]
        scores = gaussian_scores(powers, fit.pull[rows], np.tile(sizes, width))
        onset = starts[scores.argmax()] + width
        found.append(Rival.of(Explanation.SHOVE, scores.max(), onset, amount=width))
    return max(found, key=_score)


def _latency(fit: Fit) -> Rival:
    design, model, index = fit.design, fit.model, fit.model.parameters.latency
    impulses = design.impulses(fit.columns) * design.shares[:, None]
    shifts = np.array([(design.weights_at(each) - design.weights) @ impulses for each in LATENCIES])
    assumed = fit.matrix[:, index] * (model.mean[index] - design.latency)
    odds = (LATENCIES - model.mean[index]) ** 2 / model.covariance[index, index]
    scores = fit.shift_scores(shifts.reshape(len(shifts), -1) - assumed) - odds.clip(
        0.0, NEW_LATENCY
    )
    return Rival.of(Explanation.LATENCY, scores.max(), amount=LATENCIES[scores.argmax()])
