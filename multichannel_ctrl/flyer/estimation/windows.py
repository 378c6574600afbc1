"""What the body did over the last few seconds, beside what its channels were told to do.

For measured poses at t₀, t₁ and t₂, the change in mean twist between the two halves is the
acceleration integrated under a triangle that peaks at t₁. That needs no filter and no twist.
Such a *window* has a row for each axis. Accelerations are counted in typical pushes, linear or
angular, so that a row is in seconds of a typical channel's full force.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.frames import rotation_matrices
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Array, Vector

FIRING_SECONDS = 0.02
"""In a fast loop, a channel's commands over this long are merged into one firing."""
MAX_LATENCY = 0.4
"""The most seconds of latency that are made up for: prediction beyond that is guesswork."""

TIME, CHANNEL, SECONDS, LEVEL, ROTATION = 0, 1, 2, 3, slice(4, None)
"""A firing's columns: its mean time, its channel, its impulse in seconds of full force, its
level as in :class:`DeadBand`, and the body's rotation matrix."""


class Window(NamedTuple):
    """One observation.

    Attributes:
        first: The number of its first pose. Windows that share a pose share its noise.
        times: t₀, t₁ and t₂.
        change: The change in twist, less what the gyroscopic term and stated water explain.
        frame: The n×n matrix that takes a body-frame acceleration to that of the twist.
        twist: The mean twist, in the body frame and in SI units.
        turned: The radians through which the body turned.
        unforced: The size of what was taken from ``change``, for each axis.
        flow: The part of that which the water gives only to a moving body.
        disturbed: Whether a shove, or a bad sample, has spoilt it.
    """

    first: int
    times: tuple[float, float, float]
    change: Array
    frame: Array
    twist: Array
    turned: float
    unforced: Array
    flow: Array
    disturbed: bool = False


class History:
    """The latest windows, and the firings that reach into them.

    Attributes:
        scale: The typical push for each axis.
        twist: The mean twist between the last two poses, which no model has touched.
        windows: Oldest first.
        firings: A row for each, oldest first.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, axes = vehicle, vehicle.body.axes
        self._limits = vehicle.layout.limits.tolist()
        self.scale = np.array(vehicle.per_axis(*vehicle.typical_pushes()))
        self.windows: list[Window] = []
        self.firings = np.zeros((0, ROTATION.start + axes * axes))
        self._marks: list[tuple[float, Vector]] = []
        self._count = 0
        self.twist: Vector = vehicle.still
        self._commands: list[tuple[float, Vector, Sequence[int], Vector]] = []
        self._open: dict[int, tuple[float, float]] = {}

    def commanded(self, time: float, forces: Vector, active: Sequence[int], pose: Vector) -> None:
        """Note the m forces that act from ``time``, and the body's pose."""
        self._commands.append((time, forces, active, pose))

    def interrupt(self) -> None:
        """Let no window span this moment."""
        self._marks = []
        self._file_commands()

    def forget(self, channels: list[int]) -> None:
        """Strike out these channels' commands so far, which would spoil the next windows."""
        if channels:
            self._file_commands()
            self.firings = self.firings[~np.isin(self.firings[:, CHANNEL], channels)]

    def mark(self, time: float, pose: Vector) -> bool:
        """Take in a measured pose, and return whether it ended a window."""
        self._marks = [*self._marks[-2:], (time, pose)]
        self._count += 1
        if len(self._marks) > 1:
            before, last = self._marks[-2]
            self.twist = [part / (time - before) for part in pose_difference(last, pose)]
        self._file_commands()
        if len(self._marks) == 3:
            self.windows.append(self._window())
        oldest = self.windows[0].times[0] if self.windows else self._marks[0][0]
        self.firings = self.firings[self.firings[:, TIME] > oldest - 2.0 * MAX_LATENCY]
        return len(self._marks) == 3

    def _file_commands(self) -> None:
        """Turn the commands that wait into firings."""
        vehicle, rows, latest = self._vehicle, [], dict[int, list[float]]()
        for time, forces, active, pose in self._commands:
            for channel in active:
                if not (force := forces[channel]):
                    continue
                share = force / self._limits[channel]
                level, length, continued = abs(share), vehicle.period, True
                if vehicle.on_off:
                    length *= level
                    closes, age = self._open.get(channel, (time, 0.0))
                    continued = age > 0.0 and abs(closes - time) < 0.5 * vehicle.period
                    level = length + age * continued
                    self._open[channel] = time + length, level * (abs(share) > 1.0 - 1e-9)
                middle, seconds, row = (
                    time + 0.5 * length,
                    share * vehicle.period,
                    latest.get(channel),
                )
                recent = row and continued and middle - row[TIME] < 0.5 * FIRING_SECONDS
                if row and recent and row[SECONDS] * seconds > 0.0:
                    row[SECONDS] += seconds
                    row[TIME] += (middle - row[TIME]) * seconds / row[SECONDS]
                    row[LEVEL] = max(row[LEVEL], level)
                else:
                    latest[channel] = [middle, channel, seconds, level, *pose[vehicle.body.axes :]]
                    rows.append(latest[channel])
        self._commands = []
        if rows:
            table = np.array(rows)
            turns = rotation_matrices(table[:, ROTATION]).reshape(len(rows), -1)
            self.firings = np.vstack([self.firings, np.hstack([table[:, : ROTATION.start], turns])])

    def _window(self) -> Window:
        (t0, first), (t1, second), (t2, third) = self._marks
        vehicle, body, axes = self._vehicle, self._vehicle.body, self._vehicle.body.axes
        early = np.divide(pose_difference(first, second), t1 - t0)
        late = np.divide(pose_difference(second, third), t2 - t1)
        span, unforced = (t2 - t0) / 2.0, np.zeros(body.size)
        # A triangle's mean lies a third of the way from its peak to either end.
        for twist, other in ((early, late), (late, early)):
            state = second, (twist + (other - twist) / 6.0).tolist()
            wrench = vehicle.water.wrench(*state) if vehicle.water else vehicle.still
            unforced += np.multiply(body.accelerate(*state, wrench), span / 2.0)
        flow = np.zeros(body.size)
        if vehicle.water:
            mean = ((early + late) / 2.0).tolist()
            moving, still = (vehicle.water.wrench(second, twist) for twist in (mean, vehicle.still))
            flow += body.push_forward(second, np.subtract(moving, still).tolist())
        turns = rotation_matrices(np.array([first[axes:], second[axes:], third[axes:]]))
        frame = np.eye(body.size)
        frame[:axes, :axes] = (turns[0] + 10.0 * turns[1] + turns[2]) / 12.0
        return Window(
            self._count,
            (t0, t1, t2),
            (late - early - unforced) / self.scale,
            frame,
            (early + late) / 2.0 @ frame,
            float(np.sqrt(early[axes:] @ early[axes:] + late[axes:] @ late[axes:])) * span,
            np.abs(unforced) / self.scale,
            flow * span / self.scale,
        )
