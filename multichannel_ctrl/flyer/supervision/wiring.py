"""What explains some measured pushes: the file, other wiring, or other axes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.belief import Response
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector

ROUGH = 0.25
"""The share by which a push may differ from the one that explains it, on one axis."""
WRONG_CHANNEL = 4.0
"""What each wrong channel costs, in χ²: the odds are some seven to one against it."""
WRONG_AXES = 9.0
"""The same for wrong axes. They are likelier than three wrong channels, but not than two."""
MOST_NAMED = 4
"""How many channels a report names."""
WIRING_ADVICE = "Check the order and the directions of the channels, or run the calibration"
AXES_ADVICE = (
    "Check the pose's axes: x forward, y left and z up, right-handed, the same for the position "
    "and the attitude"
)


class Observation(NamedTuple):
    """A channel's push as the motion alone has shown it.

    Attributes:
        weights: One over its standard deviation, on each axis.
        frame: The body's when it fired.
    """

    channel: int
    push: Array
    weights: Array
    frame: Array

    @classmethod
    def of(
        cls, vehicle: Vehicle, response: Response, channel: int, pose: Vector, prior: float
    ) -> "Observation":
        """Return the estimate without its prior, whose deviation was so many push units."""
        units, stated = vehicle.push_units[:, channel], vehicle.pushes[:, channel]
        deviations = response.deviations[:, channel]
        learnt = np.maximum(1.0 - (deviations / (prior * units)) ** 2, 1e-3)
        push = stated + (response.measured[:, channel] - stated) / learnt[vehicle.part_of]
        weights = 1.0 / np.sqrt(deviations**2 / learnt + (ROUGH * units) ** 2)
        return cls(channel, push, weights[vehicle.part_of], vehicle.frame(pose))


def axes_gain(vehicle: Vehicle, observations: Sequence[Observation], wary: bool = True) -> float:
    """Return by how much other axes lower χ²: the world's, or the body's.

    What no axes explain shows by how much the deviations are understated. ``wary`` allows for that.
    """
    if not observations:
        return 0.0
    channels, pushes, weights, frames = map(np.array, zip(*observations, strict=True))
    measured, stated, weights = pushes.T, vehicle.pushes[:, channels], weights.T
    in_world = [np.einsum("kij,jk->ik", frames, each) for each in (measured, stated)]
    best = min(
        _misfit(seen, _turned(vehicle, seen, expected, weights), weights).sum()
        for seen, expected in ((measured, stated), in_world)
    )
    freedom = max(measured.size - len(channels) - len(measured), 1)
    return float(
        (_misfit(measured, stated, weights).sum() - best) / max(wary * 2.0 * best / freedom, 1.0)
    )


def diagnose(vehicle: Vehicle, observations: Sequence[Observation], foreign: list[int]) -> str:
    """Return the likelier cause of some foreign pushes, and the other if that fits too."""
    count = len(vehicle.upper)
    candidates = np.hstack([vehicle.pushes, -vehicle.pushes])
    costs = WRONG_CHANNEL * (1.0 - np.eye(count, 2 * count))
    for channel, push, weights, _ in observations:
        costs[channel] += _misfit(push[:, None], candidates, weights[:, None])
    gains = costs.diagonal() - costs.min(axis=1)
    named = sorted({*foreign, *np.flatnonzero(gains > WRONG_AXES).tolist()})
    wiring = ", and ".join(_channel_words(i, costs[i]) for i in named[:MOST_NAMED])
    wiring = f"{wiring}. {WIRING_ADVICE}"
    axes = f"it moves or turns about other axes than it is pushed along. {AXES_ADVICE}"
    # A channel that acts as another makes that one wrong too.
    implied = {int(costs[i].argmin()) % count for i in named} - set(named)
    odds = axes_gain(vehicle, observations, wary=False) - WRONG_AXES
    odds -= gains.sum() - WRONG_CHANNEL * len(implied)
    first, second = (axes, wiring) if odds > 0.0 else (wiring, axes)
    other = f". Less likely, {second}" if abs(odds) < 2.0 * WRONG_AXES else ""
    return f"the body does not move as its file says: {first}{other}"


def _misfit(measured: Array, expected: Array, weights: Array) -> Array:
    """Return χ² for each column, if its strength may be from half to twice the expected one."""
    measured, expected = weights * measured, weights * expected
    strength = (measured * expected).sum(axis=0) / ((expected**2).sum(axis=0) + 1e-300)
    return np.asarray(((measured - strength.clip(0.5, 2.0) * expected) ** 2).sum(axis=0))


def _turned(vehicle: Vehicle, measured: Array, expected: Array, weights: Array) -> Array:
    """Return each part, turned or mirrored to fit best: the orthogonal Procrustes problem."""
    parts = []
    for part in vehicle.parts:
        left, _, right = np.linalg.svd((weights**2 * measured)[part] @ expected[part].T)
        parts.append(left @ right @ expected[part])
    return np.vstack(parts)


def _channel_words(channel: int, costs: Array) -> str:
    """Return what a channel acts as, from its costs as each channel and then as each reversed."""
    count = len(costs) // 2
    other = int(costs[:count].argmin())
    reversed_fits = costs[count + channel] < costs.min() + WRONG_CHANNEL
    other_fits = other != channel and costs[other] < costs.min() + WRONG_CHANNEL
    if reversed_fits:
        swapped = f", or is swapped with channel {other + 1}" if other_fits else ""
        return f"channel {channel + 1} is reversed{swapped}"
    if other_fits:
        return f"channel {channel + 1} acts as channel {other + 1}"
    return f"channel {channel + 1} pushes another way than stated"
