"""The gate that each measured pose must pass: could the body have got there?

A pose that fails is dropped, and the filter coasts. Dropped poses that agree with each other
form a rival track. It is followed at once where it leaves the old one as a shove would, and
otherwise once the old one has had no sample for a while.
"""

from math import hypot
from typing import NamedTuple

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum

GATE_DEVIATIONS = 8.0
"""The gate in deviations of the noise: an innovation's own is up to half as large again."""
LEAST_GATE = 0.5
"""The least gate, in tolerances: a smaller error does no harm."""
YOUNG_SAMPLES = 8
"""A track with fewer samples knows neither the noise nor the velocity."""
YOUNG_GATE = 10.0
"""Its gate, in tolerances."""
STAMP_JITTER = 0.03
"""Seconds by which a stamp may be off, as on a busy computer."""
COASTING_ERROR = 0.3
"""The share of the thrust by which a prediction may be off."""
RIVAL_SAMPLES = 3
"""Two poses always lie on a line; a third shows that they belong together."""
JUMP_SECONDS = 2.0
"""How long the body flies on its model: longer than most dropouts, short enough to be safe."""
FROZEN_SECONDS = 0.5
"""A pose that repeats for this long is stale. Slow sensors repeat theirs for less."""
EXACT_FROZEN_SECONDS = 10.0
"""After this long, a sensor with no noise is believed that the body has stopped dead."""
EXACT_NOISE = 1e-4
"""The noise, in tolerances, below which a sensor is exact, as only a simulated one is."""
TOP_SPEEDS = (5.0, 20.0)
"""In m/s and rad/s: no shove gives more."""
SMOOTH_STEP = 10.0
"""In tolerances: a step between two samples that is no sign of wrong units."""
SMOOTH_SHARE = 0.8
"""The share of the dropped samples in which the other part of the pose must look right."""


class Tracking(StrEnum):
    """Where the estimate comes from."""

    MEASURED = "measured"
    COASTING = "coasting"
    """Samples are dropped, and the body flies on its model."""
    LOST = "lost"
    """That has lasted too long, so no force is given."""


class PoseVerdict(StrEnum):
    """What became of a measured pose."""

    GOOD = "good"
    SHOVE = "shove"
    JUMP = "jump"
    REPEAT = "repeat"
    OUTLIER = "outlier"
    OVERDUE = "overdue"
    """A repeat or an outlier, with the last good sample too long ago."""


GOOD, _MEASURED = PoseVerdict.GOOD, Tracking.MEASURED  # An enum is slow to look into.
_BELIEVED = dict.fromkeys(
    (PoseVerdict.GOOD, PoseVerdict.SHOVE, PoseVerdict.JUMP), Tracking.MEASURED
)
TRANSITIONS = {
    Tracking.MEASURED: {
        PoseVerdict.REPEAT: Tracking.COASTING,
        PoseVerdict.OUTLIER: Tracking.COASTING,
        PoseVerdict.OVERDUE: Tracking.LOST,
    },
    Tracking.COASTING: {**_BELIEVED, PoseVerdict.OVERDUE: Tracking.LOST},
    Tracking.LOST: _BELIEVED,
}


class _Dropped(NamedTuple):
    time: float
    innovation: Vector


class PoseScreen:
    """Judges one track's poses, from its first.

    Attributes:
        machine: The :class:`Tracking`.
        young: Whether the gates must still be tuned after every sample.
        twist_change: After a shove or a jump, how the rival track's twist differs.
        wrong_units: Once lost, "position" or "angle" if only that part makes no sense.
    """

    def __init__(self, vehicle: Vehicle, time: float, pose: Vector) -> None:
        self._vehicle, self._split = vehicle, vehicle.body.axes
        self.machine = StateMachine(TRANSITIONS, Tracking.MEASURED)
        self._began = self._good_time = time
        self._pose = self._earlier = pose
        self._samples, self._exact, self.young = 1, False, True
        self._gates = [YOUNG_GATE * zone for zone in vehicle.zone]
        self._thrust, self._timing = [0.0, 0.0], STAMP_JITTER
        self._rival: list[_Dropped] = []
        self._dropped, self._smooth = 0, [0, 0]
        self._repeats: bool | None = None
        self.twist_change: Vector = vehicle.still
        self.wrong_units = ""

    def tune(self, noise: Vector, lag: float) -> None:
        """Set the gates for this noise in position and angle, and this error in the latency."""
        self._timing = STAMP_JITTER + 2.0 * lag
        pairs = list(zip(noise, self._vehicle.zone, strict=False))
        self.young = self._samples < YOUNG_SAMPLES
        least = YOUNG_GATE if self.young else LEAST_GATE
        self._gates = [max(GATE_DEVIATIONS * spread, least * zone) for spread, zone in pairs]
        self._exact |= any(spread < EXACT_NOISE * zone for spread, zone in pairs)

    @property
    def established(self) -> bool:
        """Whether the track has enough samples to be believed over one that disagrees."""
        return self._samples >= RIVAL_SAMPLES

    def coasted(self, twist_change: Vector) -> None:
        """Note the change in twist that the model predicted while a sample was dropped."""
        self._thrust = [a + b for a, b in zip(self._thrust, self._sizes(twist_change), strict=True)]

    def judge(self, time: float, pose: Vector, innovation: Vector, twist: Vector) -> PoseVerdict:
        """Return what to do with a pose, given its innovation and the estimated twist."""
        if pose == self._pose:
            if self._repeats is None:
                self._repeats = self._should_change(twist)
            if self._repeats:
                return self._repeated(time)
        else:
            self._earlier, self._pose, self._repeats = self._pose, pose, None
        split, gates = self._split, self._gates
        if hypot(*innovation[:split]) > gates[0] or hypot(*innovation[split:]) > gates[1]:
            limits = self._limits(time - self._good_time, twist)
            if not self._within(innovation, limits):
                return self._outside(_Dropped(time, innovation), limits)
        self._samples += 1
        self._good_time = time
        if self.machine.state is not _MEASURED:
            self._believe(GOOD)
        return GOOD

    def _should_change(self, twist: Vector) -> bool:
        """Return whether a pose that repeats for the first time cannot be a new measurement."""
        noisy = all(a != b for a, b in zip(self._pose, self._earlier, strict=True))
        if noisy and not self._exact and self._samples > RIVAL_SAMPLES:
            return True
        if self._dropped:
            return not self._exact
        return self._samples > RIVAL_SAMPLES and self._vehicle.nearness(twist) > LEAST_GATE

    def _repeated(self, time: float) -> PoseVerdict:
        waited = time - self._good_time
        if self._exact and waited > EXACT_FROZEN_SECONDS:
            self._repeats = False
        if self._dropped:
            return self._drop(PoseVerdict.OUTLIER, waited > JUMP_SECONDS)
        return self._drop(
            PoseVerdict.REPEAT, waited > max(FROZEN_SECONDS, 2.5 * self._vehicle.period)
        )

    def _limits(self, gap: float, twist: Vector) -> list[float]:
        """Return the gates, widened by all that the prediction may have missed."""
        vehicle = self._vehicle
        # Every channel may push the wrong way for two periods before the filter answers.
        reach = (2.0 * vehicle.period) ** 2
        parts = self._gates, vehicle.top_pushes, self._sizes(twist), vehicle.zone, self._thrust
        return [
            gate + push * reach + speed * self._timing + gap * (zone + COASTING_ERROR * thrust)
            for gate, push, speed, zone, thrust in zip(*parts, strict=True)
        ]

    def _outside(self, sample: _Dropped, limits: Vector) -> PoseVerdict:
        """Judge a pose that has failed the gate."""
        self._dropped += 1
        steps = self._sizes(pose_difference(self._earlier, self._pose))
        for part, zone in enumerate(self._vehicle.zone):
            self._smooth[part] += steps[part] < SMOOTH_STEP * zone
        if len(self._rival) > 1 and not self._extends(sample, limits):
            self._rival = self._rival[-1:]
        self._rival.append(sample)
        waited, too_fast = sample.time - self._good_time, False
        if len(self._rival) >= RIVAL_SAMPLES:
            first = self._rival[0]
            self.twist_change = slope = _slope(first, sample)
            too_fast = not self._within(slope, TOP_SPEEDS)
            back = [-part * (first.time - self._good_time) for part in slope]
            near = [a + b for a, b in zip(limits, self._sizes(back), strict=True)]
            tracked = self._good_time - self._began
            if not too_fast and self._dropped == RIVAL_SAMPLES and self._within(first[1], near):
                return self._follow(PoseVerdict.SHOVE, sample.time)
            if not too_fast and waited > min(JUMP_SECONDS, tracked):
                return self._follow(PoseVerdict.JUMP, sample.time)
        if waited > JUMP_SECONDS and (too_fast or self._good_time - self._began < JUMP_SECONDS):
            position, angle = (count > SMOOTH_SHARE * self._dropped for count in self._smooth)
            self.wrong_units = "" if position == angle else "angle" if position else "position"
        return self._drop(PoseVerdict.OUTLIER, waited > JUMP_SECONDS or not self.established)

    def _extends(self, sample: _Dropped, limits: Vector) -> bool:
        """Return whether a pose lies where the rival track leads."""
        last = self._rival[-1]
        slope, seconds = _slope(*self._rival[-2:]), sample.time - last.time
        parts = zip(sample.innovation, last.innovation, slope, strict=True)
        return self._within([new - old - rate * seconds for new, old, rate in parts], limits)

    def _follow(self, verdict: PoseVerdict, time: float) -> PoseVerdict:
        self._good_time, self._samples = time, self._samples + RIVAL_SAMPLES
        self._believe(verdict)
        return verdict

    def _believe(self, verdict: PoseVerdict) -> None:
        self.machine.fire(verdict)
        self._rival, self._dropped, self._smooth, self._thrust = [], 0, [0, 0], [0.0, 0.0]
        self.wrong_units = ""

    def _drop(self, verdict: PoseVerdict, overdue: bool) -> PoseVerdict:
        self.machine.fire(PoseVerdict.OVERDUE if overdue else verdict)
        return verdict

    def _sizes(self, vector: Vector) -> tuple[float, float]:
        return hypot(*vector[: self._split]), hypot(*vector[self._split :])

    def _within(self, vector: Vector, limits: Vector) -> bool:
        linear, angular = self._sizes(vector)
        return linear <= limits[0] and angular <= limits[1]


def _slope(first: _Dropped, second: _Dropped) -> list[float]:
    pairs = zip(first.innovation, second.innovation, strict=True)
    return [(new - old) / (second.time - first.time) for old, new in pairs]
