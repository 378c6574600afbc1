"""How a healthy body may differ from its file: the parameters, and their first deviations.

A channel's *column* is its body-frame acceleration at full force, in typical pushes. The shared
parameters change all columns, and each channel has n more that change its own.
"""

from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.frames import skew
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array


class Deviations(NamedTuple):
    """Standard deviations, as shares of a column unless said otherwise.

    Attributes:
        effect: Of all channels at once: a wrong mass, or a low supply pressure.
        inertia: Of the angular rows, and half as much of the linear ones.
        axis: Of each row alone: added mass.
        center: Of the centre of mass, in lever arms.
        strength: Of one channel.
        skew: Of one channel's direction and position.
        latency: In seconds.
        force: Of the disturbance's force, in typical pushes.
        torque: Of its torque, likewise.
        drag: Of the drag on all linear axes, and on all angular ones, per second.
        axis_drag: Of that on each axis alone.
        flow: Of the stated water's effect on a moving body, as a share of it.
        righting: Of the torque that turns the body upright, in typical pushes.
    """

    effect: float = 0.0
    inertia: float = 0.0
    axis: float = 0.0
    center: float = 0.0
    strength: float = 0.0
    skew: float = 0.0
    latency: float = 0.0
    force: float = 0.0
    torque: float = 0.0
    drag: float = 0.0
    axis_drag: float = 0.0
    flow: float = 0.0
    righting: float = 0.0


CAREFUL = Deviations(
    0.12, 0.1, 0.02, 0.1, 0.08, 0.04, latency=0.12, force=0.04, torque=0.04, drag=0.05
)
"""A body that was weighed and measured. The motion soon overrides any of these."""
ROUGHLY_KNOWN = Deviations(0.15, 0.2, 0.1, 0.35, 0.2, 0.1)
"""What is added for one that was not, once its motion shows it."""
SIGNS_OF_WATER = Deviations(effect=0.3, force=0.08, torque=0.005, drag=1.5, righting=0.05)
"""The few things by which water first shows. With more, it could explain too much to be chosen."""
UNDER_WATER = Deviations(axis=0.2, force=0.1, torque=0.02, drag=1.5, axis_drag=1.5, righting=0.1)
"""What is added for water that the file leaves out, or describes wrongly."""
CURRENT = Deviations(force=0.06, torque=0.004, drag=1.0, flow=0.4, righting=0.03)
"""What is added from the start where there is water, or may be: no file knows the current."""
CALM_TORQUE = 0.05
"""In rad/s²: the most that ``CAREFUL`` allows for, so that a wrong torque soon stands out."""


class Parameters:
    """Where each parameter is, and what it does.

    Attributes:
        columns: The stated columns, of shape (m, n).
        modes: Their derivatives by the first shared parameters, of shape (m, n, k).
        center: Those that move the centre of mass, in metres.
        latency: The index of the latency.
        flow: That of the share by which the stated water is off.
        bias: The disturbance, framed as a twist.
        drag: For each body-frame axis.
        righting: Three for a spatial body.
        shared: How many parameters are shared.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, axes, size = vehicle, vehicle.body.axes, vehicle.body.size
        self._scale = scale = np.array(vehicle.per_axis(*vehicle.typical_pushes()))
        self.columns = columns = vehicle.pushes.T / scale
        wrenches = (vehicle.layout.matrix * vehicle.layout.limits).T
        self._arm = float(np.linalg.norm(wrenches[:, axes:]) / np.linalg.norm(wrenches[:, :axes]))
        # A centre of mass at d adds F × d to each torque, and swings the stated one by d × α.
        swing = -_crossing(vehicle.pushes.T[:, axes:], axes)
        torque = vehicle.body.mobility[axes:, axes:] @ _crossing(wrenches[:, :axes], axes)
        linear = np.array(vehicle.per_axis(1.0, 0.0))
        rows = np.column_stack([np.ones(size), linear, 1.0 - linear, np.eye(size)])
        center = np.concatenate([swing, torque], axis=1) / scale[:, None]
        self.modes = np.concatenate([columns[:, :, None] * rows, center], axis=2)
        self.latency = count = self.modes.shape[2]
        self.center = slice(count - axes, count)
        self.flow = count + 1
        self.bias = slice(count + 2, count + 2 + size)
        self.drag = slice(self.bias.stop, self.bias.stop + size)
        self.shared = self.drag.stop + 3 * (axes == 3)
        self.righting = slice(self.drag.stop, self.shared)

    def covariance(self, spread: Deviations, channels: list[int]) -> Array:
        """Return that of the shared parameters, followed by these channels' own."""
        size = self._vehicle.body.size
        deviations = np.full(self.shared, spread.axis)
        deviations[:3] = spread.effect, spread.inertia / 2.0, spread.inertia
        deviations[self.center], deviations[self.latency] = (
            spread.center * self._arm,
            spread.latency,
        )
        deviations[self.bias] = self._vehicle.per_axis(spread.force, spread.torque)
        deviations[self.drag] = spread.axis_drag
        deviations[self.flow], deviations[self.righting] = spread.flow, spread.righting
        if spread is CAREFUL:
            calm = self._vehicle.per_axis(np.inf, CALM_TORQUE) / self._scale
            deviations[self.bias] = np.minimum(deviations[self.bias], calm)
        covariance = np.diag(np.pad(deviations**2, (0, size * len(channels))))
        linear = self._vehicle.per_axis(1.0, 0.0)
        covariance[self.drag, self.drag] += spread.drag**2 * np.equal.outer(linear, linear)
        for slot, column in enumerate(self.columns[channels]):
            own = self.own(slot)
            covariance[own, own] = np.outer(spread.strength**2 * column, column)
            covariance[own, own] += spread.skew**2 * (column @ column) / 2.0 * np.eye(size)
        return covariance

    def own(self, slot: int) -> slice:
        """Return where the parameters of the channel in this slot are."""
        size = self._vehicle.body.size
        return slice(self.shared + slot * size, self.shared + (slot + 1) * size)


def _crossing(vectors: Array, axes: int) -> Array:
    """Return the matrices that take d to v × d. In the plane, v is a force or a rate about z."""
    if axes == 3:
        return skew(vectors)
    if vectors.shape[1] == 1:
        return np.asarray(vectors[:, :, None] * [[0.0, -1.0], [1.0, 0.0]])
    return np.asarray((vectors[:, ::-1] * [-1.0, 1.0])[:, None, :])
