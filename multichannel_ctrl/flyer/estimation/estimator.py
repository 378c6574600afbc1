"""From measurements and commands to a belief. Flight, agents and calibration all use this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation import prior as priors
from multichannel_ctrl.flyer.estimation.kalman import MOST_LATENCY, Kalman, Prediction
from multichannel_ctrl.flyer.estimation.noise import TAILS, VARIATION_TIME, WANDER_TIME, Sources
from multichannel_ctrl.flyer.estimation.response import response, significant
from multichannel_ctrl.flyer.estimation.sensor import IMPOSSIBLE_SPEED, Measurement, Reading, Sensor
from multichannel_ctrl.flyer.estimation.thrust import DECAYED, Pulse, Thrust
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.notices import Notices

OUTLIER = 4.0
"""An innovation of more standard deviations than this counts for no more than this many."""
SMOOTHING = 0.25
"""The weight of the latest innovation in their running mean."""
_EXPECTED_SQUARE = SMOOTHING / (2.0 - SMOOTHING)
SURPRISE = 3.5
"""A running mean of this many times its usual size is a surprise."""
HABIT = 0.02
"""The weight of the latest running mean in that usual size. What keeps happening is no surprise."""
SMALL_LOAD = 0.1
"""Under noise, a surprise's cause has acted for as long as this share of a push takes to show."""
ONSET = 0.3
"""The seconds for which the cause of a surprise has usually acted by the time that it shows."""
SURE = 4.0
"""A load is steady once its square is this many times its variance. Plans would carry noise far."""
RESOLVING_TIME = 0.6
"""The seconds before and after a pulse over which its effect is usually judged."""


class Doubts(NamedTuple):
    """What the estimator is told to be less sure of.

    Attributes:
        questioned: Channels whose push may have changed.
        forgotten: Channels of which nothing is known any more, since they are to be tested.
        relearn: Whether all that was learnt of the channels and the load may be wrong.
    """

    questioned: tuple[int, ...] = ()
    forgotten: tuple[int, ...] = ()
    relearn: bool = False


class Estimator:
    """Screens the measurements, filters them, and learns their noise.

    Attributes:
        kalman: The filter.
        notices: What it has to say of the measurements.
        likelihood: The logarithm of the probability that it has given to the poses so far.
    """

    def __init__(self, vehicle: Vehicle, prior: priors.Prior) -> None:
        self._vehicle = vehicle
        self._prior = prior
        self.notices = Notices()
        self.likelihood = 0.0
        self._sensor = Sensor(vehicle, self.notices, prior.roughness)
        self._thrust = Thrust(len(vehicle.upper))
        self._time: float | None = None
        self._mean_innovation = np.zeros(vehicle.body.size)
        self._torque_square = 0.0
        self._usual_square = np.zeros(vehicle.body.size)
        self.kalman = Kalman(vehicle)
        self.relearn()

    def relearn(self) -> None:
        """Forget all that was learnt of the channels, and doubt the motion that went with it."""
        kalman, slots = self.kalman, self.kalman.slots
        for where in (slots.twist, slots.steady, slots.attached):
            kalman.add_variance(where, kalman.mean[where] ** 2)
        priors.set_parameters(self.kalman, self._vehicle, self._prior)
        self._response = response(self._vehicle, self.kalman, self._prior.trust)

    def reset(self) -> None:
        """Forget the motion so far, but not what was learnt of the channels and the noise."""
        self._time = None

    def update(
        self, measurements: list[Measurement], pulses: Sequence[Pulse], doubts: Doubts
    ) -> Array:
        """Move on to the last measurement, and return the change of twist that was a surprise.

        Args:
            measurements: All since the last update, of the centre of mass, at rising times.
            pulses: What was commanded meanwhile.
            doubts: From the supervisor.
        """
        time, kalman = measurements[-1].time, self.kalman
        if self._time is None:
            self._start(measurements[-1])
        self._thrust.add(pulses, kalman.clock - MOST_LATENCY - DECAYED * kalman.lag)
        self._doubt(doubts)
        self._allow_for_a_force()
        surprise = np.zeros(self._vehicle.body.size)
        if self._time is not None and time > self._time:
            seconds = time - self._time
            prediction = kalman.predict(time, seconds, self._thrust, self._sensor.noise)
            readings = self._sensor.read(measurements, kalman, prediction, seconds, self._thrust)
            surprise = self._correct(readings, prediction)
        if not kalman.sound:
            kalman.mean[:] = 0.0
            self.relearn()
            self._start(measurements[-1])
        self._time = time
        if len(self._thrust.channels) or doubts.forgotten:  # Only a pulse teaches anything of it.
            self._response = response(self._vehicle, kalman, self._prior.trust)
        return surprise

    def _start(self, measurement: Measurement) -> None:
        vehicle, kalman, slots = self._vehicle, self.kalman, self.kalman.slots
        self._sensor.start(measurement)
        self._thrust = Thrust(len(vehicle.upper))
        self._mean_innovation[:] = 0.0
        self._torque_square = 0.0
        kalman.pose = measurement.pose
        kalman.clock = measurement.time - kalman.latency
        noise, tolerance = self._sensor.noise, vehicle.per_axis(*vehicle.zone)
        twist = np.array(measurement.twist or vehicle.still)
        twist *= np.abs(twist).max() <= IMPOSSIBLE_SPEED
        kalman.forget(slots.pose, 0.0, tolerance**2)
        # A body usually starts at rest. If it does not, that is the first surprise.
        kalman.forget(slots.twist, twist, (0.25 * tolerance) ** 2 + twist**2)
        kalman.forget(slots.wander, 0.0, noise.lasting)
        kalman.forget(slots.steady, 0.0, (priors.LOAD * vehicle.per_axis(*vehicle.typical)) ** 2)
        kalman.forget(slots.varying, 0.0, noise.variation)
        for where, variance in ((slots.attached, 0.0), (slots.current, priors.CURRENT**2)):
            kalman.forget(where, 0.0, np.full(where.stop - where.start, variance))

    def _doubt(self, doubts: Doubts) -> None:
        vehicle, kalman, slots = self._vehicle, self.kalman, self.kalman.slots
        for channel in (*doubts.questioned, *doubts.forgotten) if slots.learnt else ():
            first = slots.pushes.start + channel * vehicle.body.size
            where = slice(first, first + vehicle.body.size)
            stated = vehicle.pushes[:, channel]
            variances = vehicle.per_axis(*vehicle.push_units[:, channel]) ** 2
            if channel in doubts.forgotten:
                kalman.forget(where, self._prior.trust * stated, variances)
            else:
                # Most faults change a channel's strength, and leave its direction.
                kalman.covariance[where, where] += 0.5**2 * np.outer(stated, stated)
                kalman.add_variance(where, 0.2**2 * variances)

    def _allow_for_a_force(self) -> None:
        """Allow for the force on the body that a steady torque hints at, as a stuck thruster's."""
        vehicle, kalman = self._vehicle, self.kalman
        torque = kalman.mean[kalman.slots.steady][vehicle.parts[1]] / vehicle.typical[1]
        if (square := float(torque @ torque) - priors.LOAD**2) > self._torque_square:
            variance = (square - self._torque_square) * vehicle.typical[0] ** 2
            kalman.add_variance(kalman.slots.attached, variance)
            self._torque_square = square

    def _correct(self, readings: list[Reading], prediction: Prediction) -> Array:
        """Take in the readings, and return the change of twist that was a surprise."""
        kalman, slots = self.kalman, self.kalman.slots
        surprise = np.zeros(self._vehicle.body.size)
        for reading in readings:
            if reading.jumped:
                self._follow(reading)
            elif reading.of_pose:
                surprise[reading.axes] = self._test(reading)
        readings = [reading for reading in readings if not reading.jumped]
        correction = np.zeros(slots.size)
        if readings:
            rows = np.concatenate([reading.rows for reading in readings])
            innovation = np.concatenate([reading.innovation for reading in readings])
            variances = np.concatenate([reading.variances for reading in readings])
            predicted = (rows @ kalman.covariance * rows).sum(axis=1)
            # Huber's weight: an outlier's variance is raised until it is no longer one.
            excess = np.abs(innovation) / (OUTLIER * np.sqrt(predicted + variances))
            variances += (predicted + variances) * np.maximum(excess - 1.0, 0.0)
            correction = kalman.correct(rows, innovation, variances)
        self._sensor.corrected(correction[slots.pose], correction[slots.twist])
        return surprise

    def _test(self, reading: Reading) -> Array | float:
        """Test that the innovations average out. If not, be as unsure as their size calls for."""
        kalman, slots, axes = self.kalman, self.kalman.slots, reading.axes
        predicted = (reading.rows @ kalman.covariance * reading.rows).sum(axis=1)
        deviations = reading.innovation / np.sqrt(predicted + reading.variances)
        # Student's t, so that one bad pose does not decide between the copies of a bank.
        spreads = (predicted + reading.variances) / self._vehicle.zone[min(axes.start, 1)] ** 2
        costs = np.log(spreads) + (TAILS + 1.0) * np.log1p(deviations**2 / TAILS)
        self.likelihood -= 0.5 * float(costs.sum())
        mean = self._mean_innovation[axes]
        mean += SMOOTHING * (deviations.clip(-OUTLIER, OUTLIER) - mean)
        usual = self._usual_square[axes]
        surprising = (mean**2 > SURPRISE**2 * (usual.max() + _EXPECTED_SQUARE)).any()
        usual += HABIT * (mean**2 - usual)
        if not surprising or not self._sensor.ready:
            return 0.0
        mean[:] = 0.0
        square = reading.innovation**2 + 0.1 * np.mean(reading.innovation**2)
        kalman.add_variance(_within(slots.pose, axes), square)
        push = SMALL_LOAD * self._vehicle.typical[min(axes.start, 1)]
        onset = max(ONSET, (OUTLIER * (predicted + reading.variances).max() ** 0.5 / push) ** 0.5)
        kalman.add_variance(_within(slots.twist, axes), square / onset**2)
        kalman.add_variance(_within(slots.steady, axes), square / onset**4)
        if not axes.start:
            kalman.add_variance(slots.attached, 0.5 * square / onset**4)
        return reading.innovation / onset

    def _follow(self, reading: Reading) -> None:
        """Move to a pose that has jumped for good, and be unsure of the twist."""
        vehicle, kalman, axes = self._vehicle, self.kalman, reading.axes
        step = np.zeros(vehicle.body.size)
        step[axes] = reading.innovation
        kalman.pose = displace(kalman.pose, step.tolist())
        kalman.forget(_within(kalman.slots.pose, axes), 0.0, reading.variances)
        speed = vehicle.per_axis(*vehicle.zone)[axes] + reading.speed
        kalman.add_variance(_within(kalman.slots.twist, axes), speed**2)

    def belief(self, surprise: Array) -> Belief:
        """Return the belief at the time of the last measurement."""
        vehicle, kalman, slots = self._vehicle, self.kalman, self.kalman.slots
        time = self._time or 0.0
        pose, twist = kalman.now(time, self._thrust)
        noise, variances = self._sensor.noise, np.abs(kalman.covariance.diagonal())
        frame = vehicle.frame(pose)
        stated = np.array(vehicle.water_acceleration(pose, twist.tolist()))
        steady = kalman.mean[slots.steady] + frame @ kalman.attached + kalman.unstated(frame, twist)
        if vehicle.water:
            steady += vehicle.water_acceleration(pose, kalman.through_water(twist)) - stated
        load_variance, steady_variance = kalman.load_variances()
        load = significant(vehicle, steady + kalman.mean[slots.varying], load_variance)
        steady = significant(vehicle, steady, SURE * steady_variance)

        # What no measurement shows yet is as uncertain as the load and the pulses meanwhile.
        ahead = max(time - kalman.clock, 0.0)
        once, _ = self._thrust.integrals(kalman.clock + np.array([-2.0 * ONSET, 0.0, ahead]), 0.0)
        recent, unseen = (once[1:] - once[:-1]) @ self._thrust.membership
        errors = noise.thrust[:, None] * kalman.pushes**2 + kalman.push_variances
        unseen_variance = frame**2 @ errors @ unseen**2
        twist_deviation = np.sqrt(
            variances[slots.twist] + ahead**2 * load_variance + unseen_variance
        )
        pose_variance = variances[slots.pose] + (kalman.latency_deviation * twist) ** 2
        pose_variance += 2.0 * ahead * np.abs(kalman.covariance[slots.pose, slots.twist].diagonal())
        return Belief(
            time=time,
            pose=pose,
            twist=twist,
            seen_twist=kalman.mean[slots.twist].copy(),
            load=load,
            steady_load=steady,
            drift=load + stated,
            steady_drift=steady + stated,
            response=self._response,
            pose_deviation=np.sqrt(pose_variance + (0.7 * ahead * twist_deviation) ** 2),
            twist_deviation=twist_deviation,
            load_deviation=np.sqrt(load_variance),
            load_variation=np.sqrt(noise.variation + VARIATION_TIME * noise.walk),
            sensor_noise=np.sqrt(noise.white + noise.lasting),
            twist_noise=self._sensor.twist_noise,
            resolution=self._resolution(noise),
            surprise=surprise,
            recent=recent,
            lost=self._sensor.lost,
            impossible=self._sensor.impossible,
        )

    def _resolution(self, noise: Sources) -> Array:
        """Return the standard deviation of a change of speed, as three mean poses show it."""
        seconds = RESOLVING_TIME
        samples = np.maximum(seconds / self._vehicle.per_axis(*self._sensor.intervals), 1.0)
        variance = 6.0 * noise.white / samples + 2.0 * noise.lasting * seconds / WANDER_TIME
        variance += 0.25 * seconds**4 * (noise.variation + seconds * noise.walk)
        return np.maximum.reduceat(np.sqrt(variance), (0, self._vehicle.body.axes)) / seconds


def _within(where: slice, axes: slice) -> slice:
    """Return the slots of some axes of one quantity."""
    return slice(where.start + axes.start, where.start + axes.stop)
