"""The measurements as the filter takes them: screened, averaged, and with their variances."""

from enum import IntEnum
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.kalman import Kalman, Prediction
from multichannel_ctrl.flyer.estimation.noise import NoiseModel, Residual, Sources
from multichannel_ctrl.flyer.estimation.prior import first_noise
from multichannel_ctrl.flyer.estimation.screen import PATIENCE, Sample, Screen, Screened
from multichannel_ctrl.flyer.estimation.thrust import Thrust
from multichannel_ctrl.flyer.estimation.twist_check import WINDOW, TwistCheck
from multichannel_ctrl.flyer.vehicle import STEP_SECONDS, Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.modes import Mark
from multichannel_ctrl.switching.notices import Notices

SHOVE = (0.4, 1.5)
"""The most that a hand changes the speed and the spin at once, in m/s and rad/s."""
IMPOSSIBLE_SCATTER = (0.25, 0.2)
"""No usable sensor scatters by this many metres or radians. Its units are wrong."""
IMPOSSIBLE_SPEED = 5.0
"""The same for a body that seems to jump away at this many m/s or rad/s."""
FINEST = 1e-4
"""The least noise, in tolerances, so that exact measurements divide nothing by zero."""
NAMES = ("position", "angle")


class Measurement(NamedTuple):
    """A measured state of the centre of mass."""

    time: float
    pose: Vector
    twist: Vector | None


class Reading(NamedTuple):
    """The mean of one part's measurements: ``innovation`` = ``rows`` · error state + noise.

    Attributes:
        axes: The part.
        of_pose: Whether it is of the pose, and not of the twist.
        jumped: Whether the pose has jumped for good, and has moved at ``speed`` since.
    """

    axes: slice
    rows: Array
    innovation: Array
    variances: Array
    of_pose: bool
    jumped: bool = False
    speed: float = 0.0


class Part:
    """What is known of the measurements of the linear or of the angular axes."""

    def __init__(self, vehicle: Vehicle, index: int, notices: Notices, roughness: float) -> None:
        self.axes = vehicle.parts[index]
        self.values = slice(self.axes.start, None if index else self.axes.stop)
        self.tolerance = vehicle.zone[index]
        size, push = self.axes.stop - self.axes.start, float(vehicle.typical[index])
        self.noise = NoiseModel(first_noise(size, self.tolerance, push, roughness))
        self.allowance = SHOVE[index] + push * vehicle.step
        self.screen = Screen(self.allowance * vehicle.step, 0.0)
        name = ("linear", "angular")[index]
        self.twist = TwistCheck(name, self.tolerance, 2.0 * self.allowance, notices)


class Sensor:
    """Turns the measurements since the last decision into readings.

    Attributes:
        noise: That of all n axes.
        lost: Whether the measurements have ceased, or have been dropped for too long.
        impossible: The name of a part that changes faster than any body's, or "".
    """

    def __init__(self, vehicle: Vehicle, notices: Notices, roughness: float) -> None:
        self._vehicle = vehicle
        self._notices = notices
        self._parts = [Part(vehicle, index, notices, roughness) for index in range(2)]
        self._sums = np.zeros((len(_Sum), vehicle.body.size))
        self._dropping_since = self._dropped_time = -inf
        self.noise = self._joined_noise()
        self.lost = False
        self.impossible = ""

    @property
    def ready(self) -> bool:
        """Whether the noise is known well enough to tell a surprise from it."""
        return any(part.noise.ready for part in self._parts)

    @property
    def intervals(self) -> list[float]:
        """For each part, the usual seconds between two new values."""
        return [max(part.screen.interval, self._vehicle.period) for part in self._parts]

    @property
    def twist_noise(self) -> Array:
        """The standard deviation of the measured twist; zero where none is used."""
        variances = (part.twist.variance for part in self._parts)
        return self._vehicle.per_axis(*(each**0.5 if each < inf else 0.0 for each in variances))

    def start(self, measurement: Measurement) -> None:
        """Begin anew, with the measurement that the filter starts from."""
        self._sums[:] = 0.0
        self.lost = False
        for part in self._parts:
            part.screen = Screen(part.allowance * self._vehicle.step, measurement.time)
            miss = self._vehicle.still[part.axes]
            part.screen.screen([Sample(measurement.time, measurement.pose[part.values], miss)], 0.0)
            part.noise.interrupt()
            part.twist.interrupt()

    def corrected(self, pose: Array, twist: Array) -> None:
        """Note the filter's corrections, which are no part of the modelled motion."""
        self._sums[_Sum.OFFSET] += pose
        self._sums[_Sum.PATH] += pose
        self._sums[_Sum.OFFSET_RATE] += twist

    def read(
        self,
        measurements: list[Measurement],
        kalman: Kalman,
        step: Prediction,
        seconds: float,
        thrust: Thrust,
    ) -> list[Reading]:
        """Return the readings, for a filter that has just been moved on to the last of them."""
        time, twist = measurements[-1].time, kalman.mean[kalman.slots.twist]
        self._add_step(step, twist, seconds)
        ages = time - np.array([each.time for each in measurements])
        misses = np.array([pose_difference(kalman.pose, each.pose) for each in measurements])
        misses -= kalman.path(ages, step, seconds, thrust) + kalman.mean[kalman.slots.wander]
        readings, dropped = [], []
        for index, part in enumerate(self._parts):
            pairs = zip(measurements, misses[:, part.axes].tolist(), strict=True)
            samples = [Sample(each.time, each.pose[part.values], miss) for each, miss in pairs]
            variance = kalman.covariance.diagonal()[part.axes] + step.timing_error[part.axes]
            screened = part.screen.screen(samples, float(variance.max()) ** 0.5)
            dropped += screened.dropped
            velocity = self._mean_velocity(part, measurements, twist, seconds)
            if screened.accepted:
                readings.append(self._pose_reading(part, screened, kalman, step, time))
            if velocity is not None and part.twist.variance < inf:
                readings.append(self._twist_reading(part, velocity, kalman, step, seconds))
            fast = (screened.jump_speed or 0.0) > IMPOSSIBLE_SPEED
            if fast or part.screen.first_scatter > IMPOSSIBLE_SCATTER[index]:
                self.impossible = NAMES[index]
        self._report(time, dropped)
        for part in self._parts if self.lost else ():
            part.twist.interrupt()
        self.noise = self._joined_noise()
        return readings

    def _joined_noise(self) -> Sources:
        return Sources(*np.concatenate([part.noise.sources for part in self._parts], axis=1))

    def _add_step(self, step: Prediction, twist: Array, seconds: float) -> None:
        sums, unexplained = self._sums, step.change - step.explained
        sums[_Sum.OFFSET] += seconds * (sums[_Sum.OFFSET_RATE] + 0.5 * unexplained)
        sums[_Sum.OFFSET_RATE] += unexplained
        sums[_Sum.PATH] += seconds * (twist - 0.5 * step.change)
        sums[_Sum.KICKS] += step.kicks
        sums[_Sum.MODEL_ERROR] += step.model_error + step.timing_error / STEP_SECONDS**2

    def _mean_velocity(
        self, part: Part, measurements: list[Measurement], twist: Array, seconds: float
    ) -> Array | None:
        velocities = [each.twist[part.axes] for each in measurements if each.twist is not None]
        velocity = part.twist.mean(velocities, twist[part.axes])
        if velocity is None:
            part.twist.interrupt()
        else:
            self._sums[_Sum.TWIST_INTEGRAL, part.axes] += seconds * velocity
        return velocity

    def _pose_reading(
        self, part: Part, screened: Screened, kalman: Kalman, step: Prediction, time: float
    ) -> Reading:
        axes, slots, count = part.axes, kalman.slots, len(screened.accepted)
        age = sum(time - sample.time for sample in screened.accepted) / count
        innovation = np.array([sample.miss for sample in screened.accepted]).sum(axis=0) / count
        speeds = kalman.mean[slots.twist][axes] ** 2
        noise = part.noise.sources
        # The scatter is known at once, and so stands in until the noise has been fitted.
        white = np.maximum(noise.white + noise.jitter * speeds, 0.5 * part.screen.scatter**2)
        variances = white / count + step.timing_error[axes] + (FINEST * part.tolerance) ** 2
        # The samples were carried to one time with pulses that are not known exactly.
        variances += age**2 * (noise.thrust * step.kicks[axes] + step.model_error[axes])
        identity = self._vehicle.identity[axes]
        rows = np.zeros((len(identity), slots.size))
        rows[:, slots.pose] = rows[:, slots.wander] = identity
        rows[:, slots.twist] = -age * identity
        if screened.jump_speed is not None:
            self._notices.say("the pose has jumped, and is followed", Mark.VERDICT, once=True)
            part.noise.interrupt()
            part.twist.interrupt()
            return Reading(axes, rows, innovation, variances, True, True, screened.jump_speed)

        sums, error = self._sums[:, axes], innovation + kalman.mean[slots.wander][axes]
        path = sums[_Sum.OFFSET] - age * sums[_Sum.OFFSET_RATE] + error
        kicks, model_error = sums[_Sum.KICKS :].copy()
        part.noise.add(Residual(time - age, count, path, speeds, kicks, model_error))
        sums[_Sum.KICKS :] = 0.0
        deviation = hypot(float((noise.white + noise.lasting).max()) ** 0.5, part.screen.scatter)
        integral = sums[_Sum.TWIST_INTEGRAL].copy()
        part.twist.compare(time, sums[_Sum.PATH] + error, integral, deviation)
        return Reading(axes, rows, innovation, variances, True)

    def _twist_reading(
        self, part: Part, velocity: Array, kalman: Kalman, step: Prediction, seconds: float
    ) -> Reading:
        axes, slots = part.axes, kalman.slots
        rows = np.zeros((len(velocity), slots.size))
        rows[:, slots.twist] = self._vehicle.identity[axes]
        age = 0.5 * max(seconds - self._vehicle.period, 0.0)
        innovation = velocity - (kalman.mean[slots.twist] - age / seconds * step.change)[axes]
        variances = (part.twist.variance + innovation**2) * max(WINDOW / seconds, 1.0)
        variances += step.kicks[axes] + (FINEST * part.tolerance) ** 2
        return Reading(axes, rows, innovation, variances, False)

    def _report(self, time: float, dropped: list[Sample]) -> None:
        """Say, once for each episode, what is dropped and when the pose is lost or back."""
        screens, was_lost = [part.screen for part in self._parts], self.lost
        silent = all(screen.silent(time) for screen in screens)
        self.lost = silent or any(screen.lost(time) for screen in screens)
        if self.lost and not was_lost:
            why = "repeats exactly, so it is stale" if silent else "has been unusable for too long"
            self._notices.say(f"the pose {why}: forces are zero until it is back", Mark.VERDICT)
        elif was_lost and not self.lost:
            self._notices.say("the pose is back")
        if not dropped:
            return
        self._notices.mark(Mark.DROPPED_SAMPLE)
        if time - self._dropped_time > PATIENCE:
            self._dropping_since = time
            self._notices.say("dropped a pose where the body cannot be")
        elif self._dropped_time <= self._dropping_since + 1.5 * PATIENCE < time and not self.lost:
            place = ", ".join(f"{value:.2f}" for value in dropped[0].value)
            self._notices.say(f"poses from another source, near ({place}), are being dropped")
        self._dropped_time = time


class _Sum(IntEnum):
    """The rows of the running sums, each of which has one number for each axis."""

    OFFSET = 0
    """The estimated pose, less the double integral of the modelled acceleration."""
    OFFSET_RATE = 1
    PATH = 2
    """The estimated pose's steps."""
    TWIST_INTEGRAL = 3
    KICKS = 4
    """As in :class:`Residual`; likewise the next."""
    MODEL_ERROR = 5
