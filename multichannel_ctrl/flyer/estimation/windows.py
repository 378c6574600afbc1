"""What the body did over a window of time, beside what its channels were told to do.

For measured poses at t₀, t₁ and t₂, the change in mean twist between the two halves is the
acceleration integrated under a triangle that peaks at t₁. That needs no filter and no twist.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference, rotate
from multichannel_ctrl.model.state import Array, Vector

MODEL_DOUBT = 0.07
"""How far a channel's effect in one window may stray from the model, as a share of it."""
DRIFT_DOUBT = 0.01
"""The acceleration that comes and goes with no cause, in tolerances per second squared."""


Firing = tuple[float, int, float, Vector]
"""The start of a control period, a channel, its force over that period, and the body's pose."""


class Window(NamedTuple):
    """One observation, with a row for each axis.

    Attributes:
        surplus: The change in twist beyond the modelled one.
        common: Its derivative by the linear and angular effect, the latency, the linear and
            angular drag, and the bias.
        channels: Its derivative by the effect of each channel that fired.
        halves: t₁ − t₀ and t₂ − t₁.
        doubt: The standard deviation of the model's error, linear and angular.
    """

    surplus: Array
    common: Array
    channels: dict[int, Array]
    halves: tuple[float, float]
    doubt: Array


def observe_window(
    vehicle: Vehicle,
    marks: Sequence[tuple[float, Vector]],
    firings: Sequence[Firing],
    latency: float,
) -> Window:
    """Return the window of three timed poses.

    Args:
        vehicle: The body.
        marks: Three (time, measured pose).
        firings: All that was commanded from ``latency`` before the first mark.
        latency: The estimate about which the latency's effect is made linear.
    """
    (t0, first), (t1, second), (t2, third) = marks
    body, halves = vehicle.body, (t1 - t0, t2 - t1)
    early = np.divide(pose_difference(first, second), halves[0])
    late = np.divide(pose_difference(second, third), halves[1])
    span = (t2 - t0) / 2
    mean = ((early + late) / 2).tolist()
    coasting = np.multiply(body.accelerate(second, mean, vehicle.still), span)

    channels, kicks, times = _kicks(vehicle, firings)
    times += latency
    weights = np.interp(times, (t0, t1, t2), (0.0, 1.0, 0.0))
    slopes = np.where(times < t1, 1 / halves[0], -1 / halves[1]) * (weights > 0.0)
    fired = {i: kicks @ (weights * (channels == i)) for i in set(channels[weights > 0.0].tolist())}
    expected, lag = kicks @ weights, kicks @ slopes

    linear = np.array(vehicle.per_axis(1.0, 0.0))
    blocks = np.array([linear, 1.0 - linear])
    near = np.abs(kicks) @ (np.maximum(weights, 0.3) * (times > t0 - 0.2))
    thrust = np.sqrt(blocks @ (near + np.abs(coasting)) ** 2)
    turned = np.sqrt(blocks[1] @ (early**2 + late**2)) * span
    return Window(
        late - early - coasting - expected + latency * lag,
        np.column_stack(
            [*(blocks * expected), lag, *(blocks * mean * span), span * np.eye(body.size)]
        ),
        fired,
        halves,
        (MODEL_DOUBT + 0.1 * turned) * thrust + np.multiply(DRIFT_DOUBT * span, vehicle.zone),
    )


def whiten(vehicle: Vehicle, windows: Sequence[Window], noise: Vector, table: Array) -> Array:
    """Return a table of shape (windows, n, k) as rows with independent errors of variance 1.

    Neighbouring windows share poses, so their noise cancels in a sum. That is what makes a
    small force stand out within a few windows. ``noise`` is that of a position and an angle.
    """
    count = len(windows)
    early, late = 1.0 / np.array([window.halves for window in windows]).T
    differences, rows = np.zeros((count, count + 2)), np.arange(count)
    for shift, weight in enumerate((early, -early - late, late)):
        differences[rows, rows + shift] = weight
    shared, doubts = differences @ differences.T, np.array([window.doubt for window in windows]).T
    parts = []
    for part, deviation, doubt in zip(
        np.split(table, [vehicle.body.axes], 1), noise, doubts, strict=True
    ):
        root = np.linalg.cholesky(deviation**2 * shared + np.diag(doubt**2))
        parts.append(np.linalg.solve(root, part.reshape(count, -1)).reshape(-1, table.shape[2]))
    return np.vstack(parts)


def _kicks(vehicle: Vehicle, firings: Sequence[Firing]) -> tuple[Array, Array, Array]:
    """Return each firing's channel, modelled change of twist (n, k), and central time."""
    if not firings:
        return np.zeros(0), np.zeros((vehicle.body.size, 0)), np.zeros(0)
    times, channels, forces, poses = map(np.array, zip(*firings, strict=True))
    throttles = forces / vehicle.layout.limits[channels]
    kicks = vehicle.pushes[:, channels] * (throttles * vehicle.period)
    if vehicle.body.axes == 2:
        turned = (kicks[0] + 1j * kicks[1]) * np.exp(1j * poses[:, 2])
        kicks[:2] = turned.real, turned.imag
    else:
        kicks[:3] = rotate(list(poses.T[3:]), list(kicks[:3]))
    return (
        channels,
        kicks,
        times + 0.5 * vehicle.period * (np.abs(throttles) if vehicle.on_off else 1.0),
    )
