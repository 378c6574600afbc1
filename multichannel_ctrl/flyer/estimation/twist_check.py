"""Whether the measured twist agrees with the poses: its integral must be their change."""

from math import exp, hypot

import numpy as np

from multichannel_ctrl.flyer.estimation.filter import BOTH, Parts
from multichannel_ctrl.flyer.estimation.frames import rotation_matrices
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Array, Vector

MEMORY = 2.0
"""Seconds over which a mismatch adds up, so that a small lasting one stands out."""
DEVIATIONS = 8.0
"""A mismatch, or an innovation, of this many deviations of the noise is no chance."""
LEAST_MISMATCH = 0.3
"""In tolerances: less does no harm."""
SCALE_ERROR = 0.2
"""The share of the way by which an honest twist may be off."""
SMOOTHING = 0.1
"""Seconds by which an honest twist may lag the poses, as a filtered one does."""
TRUST_AFTER = 10.0
"""The tolerances of way over which a twist must agree before it is used again."""
SPIKE_SAMPLES = 2
"""Up to this many impossible samples are dropped alone, and the twist stays in use."""

_NAMES = "linear", "angular"


class TwistCheck:
    """Gates each twist, and compares them with the poses at the end of each interval.

    Attributes:
        trusted: Whether the linear and the angular part are used.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._split = vehicle, vehicle.body.axes
        self._parts = slice(0, self._split), slice(self._split, None)
        self.trusted: Parts = BOTH
        self._agreed = [0.0, 0.0]
        self.tune((0.0,) * 4)
        self.restart()

    def restart(self) -> None:
        """Forget the motion so far, but not whether the twist is trusted."""
        self._samples: list[tuple[float, ...]] = []
        self._start: tuple[float, Vector] | None = None
        self._spikes = [0, 0]
        self._sums = np.zeros((4, self._vehicle.body.size))
        self._slack = np.zeros(2)

    def tune(self, noise: Vector) -> None:
        """Set the gates for this noise in position, angle, velocity and spin."""
        vehicle, self._noise = self._vehicle, noise
        self._gates = [
            DEVIATIONS * spread + zone + 4.0 * push * vehicle.period
            for spread, zone, push in zip(noise[2:], vehicle.zone, vehicle.top_pushes, strict=True)
        ]

    def gate(self, time: float, twist: Vector, innovation: Vector) -> Parts:
        """Note a measured twist, and return which parts of it to use."""
        self._samples.append((time, *twist))
        split, gates = self._split, self._gates
        linear, angular = hypot(*innovation[:split]), hypot(*innovation[split:])
        if linear <= gates[0] and angular <= gates[1]:
            return self.trusted
        self._spikes[0] += linear > gates[0]
        self._spikes[1] += angular > gates[1]
        return self.trusted[0] and linear <= gates[0], self.trusted[1] and angular <= gates[1]

    def review(self, time: float, pose: Vector) -> list[str]:
        """End an interval at a good pose, and return what a person should be told."""
        start, self._start, spikes, self._spikes = self._start, (time, pose), self._spikes, [0, 0]
        samples, self._samples = self._samples, self._samples[-1:]
        if start is None or len(samples) < 2 or (samples[0][0], samples[-1][0]) != (start[0], time):
            return []
        self._add(np.array(samples), start[1], pose)
        notices, trusted = [], list(self.trusted)
        for index, part in enumerate(self._parts):
            moved, told = self._sums[:2, part]
            way, zone = hypot(*moved), self._vehicle.zone[index]
            allowed = max(DEVIATIONS * self._noise[index], LEAST_MISMATCH * zone)
            if hypot(*(moved - told)) <= allowed + SCALE_ERROR * way + self._slack[index]:
                step = hypot(*pose_difference(start[1], pose)[part])
                self._agreed[index] += step / zone * (step > 2.0 * allowed)
                trusted[index] |= self._agreed[index] > TRUST_AFTER
                continue
            self._agreed[index] = 0.0
            if trusted[index] and 0 < spikes[index] <= SPIKE_SAMPLES:
                notices.append(f"an impossible {_NAMES[index]} velocity was measured, and dropped")
                self._sums[:, part], self._slack[index], self._start = 0.0, 0.0, None
            elif trusted[index]:
                trusted[index] = False
                notices.append(self._complaint(index))
        self.trusted = BOTH if all(trusted) else (trusted[0], trusted[1])
        return notices

    def _add(self, samples: Array, first: Vector, last: Vector) -> None:
        """Add an interval to the sums: of the poses, of the twists, and of those turned."""
        steps, twists = np.diff(samples[:, 0]), samples[:, 1:]
        seconds, told = float(steps.sum()), steps @ (twists[1:] + twists[:-1]) / 2.0
        moved, split = pose_difference(first, last), self._split
        turn = rotation_matrices(np.array([first[split:], last[split:]])).mean(axis=0)
        both = np.eye(len(told))
        for part in self._parts[: split - 1]:
            both[part, part] = turn
        kept = exp(-seconds / MEMORY)
        self._sums = kept * self._sums + [moved, told, both @ told, told @ both]
        most = seconds * np.array(self._vehicle.per_axis(*self._vehicle.top_pushes))
        changes = np.minimum(np.ptp(twists, axis=0), most)
        changes *= SMOOTHING + self._vehicle.period
        wander = DEVIATIONS / 2.0 * np.array(self._noise[2:]) * np.sqrt(steps @ steps)
        unseen = np.multiply(self._vehicle.top_pushes, self._vehicle.on_off * steps.max() ** 2 / 4)
        slack = wander + unseen + [hypot(*changes[part]) for part in self._parts]
        self._slack = np.maximum(kept * self._slack, slack)

    def _complaint(self, index: int) -> str:
        moved, told, *turned = self._sums[:, self._parts[index]]
        text = (
            f"the measured {_NAMES[index]} velocity disagrees with the poses, so it now comes "
            "from the poses"
        )
        if not told.any():
            return f"{text}: that part of the twist is always zero"
        misses = [hypot(*(moved - way)) for way in turned]
        if min(misses) > 0.5 * hypot(*(moved - told)):
            return text
        frame = "body" if misses[0] < misses[1] else "world"
        return f"{text}: the twist seems to be in the {frame} frame; on ROS, check twist_frame"
