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

MODEL_ERROR = 0.07
"""How far a channel's effect in one window may stray from the model, as a share of it."""
DRIFT_ERROR = 0.01
"""The acceleration that comes and goes with no cause, in tolerances per second squared."""
TURN_ERROR = 0.1
"""What each radian turned within a window adds to that share: the forces turn with the body."""
EDGE_WEIGHT = 0.3
"""The least weight of a firing in the model's error: a wrong latency moves it into the window."""
EDGE_SECONDS = 0.2
"""How long before a window a firing may still reach into it, by that wrong latency."""


Firing = tuple[float, int, float, Vector]
"""The start of a control period, a channel, its force over that period, and the body's pose."""


class Window(NamedTuple):
    """One observation, with a row for each axis.

    Attributes:
        residual: The change in twist beyond the modelled one.
        common: Its derivative by the linear and angular effect, the latency, the linear and
            angular drag, and the bias.
        channels: Its derivative by the effect of each channel that fired.
        halves: t₁ − t₀ and t₂ − t₁.
        model_error: The standard deviation of the model's error, linear and angular.
    """

    residual: Array
    common: Array
    channels: dict[int, Array]
    halves: tuple[float, float]
    model_error: Array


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

    channels, impulses, times = _impulses(vehicle, firings)
    times += latency
    weights = np.interp(times, (t0, t1, t2), (0.0, 1.0, 0.0))
    slopes = np.where(times < t1, 1 / halves[0], -1 / halves[1]) * (weights > 0.0)
    fired = {
        i: impulses @ (weights * (channels == i)) for i in set(channels[weights > 0.0].tolist())
    }
    expected, lag = impulses @ weights, impulses @ slopes

    linear = np.array(vehicle.per_axis(1.0, 0.0))
    blocks = np.array([linear, 1.0 - linear])
    near = np.abs(impulses) @ (np.maximum(weights, EDGE_WEIGHT) * (times > t0 - EDGE_SECONDS))
    thrust = np.sqrt(blocks @ (near + np.abs(coasting)) ** 2)
    turned = np.sqrt(blocks[1] @ (early**2 + late**2)) * span
    return Window(
        late - early - coasting - expected + latency * lag,
        np.column_stack(
            [*(blocks * expected), lag, *(blocks * mean * span), span * np.eye(body.size)]
        ),
        fired,
        halves,
        (MODEL_ERROR + TURN_ERROR * turned) * thrust
        + np.multiply(DRIFT_ERROR * span, vehicle.zone),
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
    shared, model_errors = (
        differences @ differences.T,
        np.array([window.model_error for window in windows]).T,
    )
    parts = []
    for part, deviation, model_error in zip(
        np.split(table, [vehicle.body.axes], 1), noise, model_errors, strict=True
    ):
        root = np.linalg.cholesky(deviation**2 * shared + np.diag(model_error**2))
        parts.append(np.linalg.solve(root, part.reshape(count, -1)).reshape(-1, table.shape[2]))
    return np.vstack(parts)


def _impulses(vehicle: Vehicle, firings: Sequence[Firing]) -> tuple[Array, Array, Array]:
    """Return each firing's channel, modelled change of twist (n, k), and central time."""
    if not firings:
        return np.zeros(0), np.zeros((vehicle.body.size, 0)), np.zeros(0)
    times, channels, forces, poses = map(np.array, zip(*firings, strict=True))
    throttles = forces / vehicle.layout.limits[channels]
    impulses = vehicle.pushes[:, channels] * (throttles * vehicle.period)
    if vehicle.body.axes == 2:
        turned = (impulses[0] + 1j * impulses[1]) * np.exp(1j * poses[:, 2])
        impulses[:2] = turned.real, turned.imag
    else:
        impulses[:3] = rotate(list(poses.T[3:]), list(impulses[:3]))
    return (
        channels,
        impulses,
        times + 0.5 * vehicle.period * (np.abs(throttles) if vehicle.on_off else 1.0),
    )
