"""A Kalman filter for pose, twist and a steady disturbance, which measures its own noise."""

from collections import deque
from operator import add, sub

from multichannel_ctrl.flyer.estimation.gains import Covariance
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Vector

GAIN_LIFETIME = 0.045
"""Seconds for which a gain is kept: in a faster loop it serves several measurements."""
COASTING_LIFETIME = 0.25
"""The same for a body that coasts at its goal, where the gain hardly changes."""

Parts = tuple[bool, bool]
"""Something about the linear, and about the angular, part of a twist."""
BOTH, NEITHER = (True, True), (False, False)


class Estimator:
    """Estimates the state of the centre of mass now, from measurements that may be late.

    After :meth:`start`, each measurement goes to :meth:`compare`, and then to one of
    :meth:`correct`, :meth:`coast` and :meth:`follow`. :meth:`update` believes them all.

    Attributes:
        time: That of the latest measurement; None before the first.
        pose: The estimate for the moment at which that was taken.
        twist: Likewise.
        bias: The steady acceleration that nothing else explains, framed as a twist.
        pose_innovation: The latest measured pose less the predicted one.
        twist_innovation: The same for the twist; zero where none was measured.
        delay: The latency, in control periods.
        lag: How many seconds that may be off. The model is trusted the more for it.
        settled: Whether the body is at its goal, with nothing in doubt.
        surprised: Set when an innovation is far beyond its variance.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._body, self._axes = vehicle, vehicle.body, range(vehicle.body.size)
        pairs = zip(vehicle.zone, vehicle.typical_pushes(), strict=True)
        self.covariances = linear, angular = [Covariance(*pair) for pair in pairs]
        split = vehicle.body.axes
        self._blocks = (linear, self._axes[:split]), (angular, self._axes[split:])
        self.bias, self.delay, self.lag, self.surprised = list(vehicle.still), 0, 0.0, False
        self.settled = False
        self.reset()

    def reset(self) -> None:
        """Start again from the next measurement."""
        still = self._vehicle.still
        self.time: float | None = None
        self._wrench: Vector = still
        self._lead = 0.5
        self._in_transit: deque[Vector] = deque()
        self._in_transit_sum: Vector = still
        self._residual: Vector = still
        self._thrust: Vector = still
        self._gains: list[tuple[float, ...]] = []

    def noise(self) -> tuple[float, ...]:
        """Return the standard deviations of position, angle, velocity and angular velocity."""
        linear, angular = self.covariances
        meters = linear.pose_noise, angular.pose_noise, linear.twist_noise, angular.twist_noise
        return tuple(meter.variance**0.5 for meter in meters)

    def commanded(self, wrench: Vector, lead: float = 0.5) -> None:
        """Note the mean wrench until the next measurement.

        ``lead`` is the share of the period that is left after its impulse's mean time.
        """
        if not self.delay and not self._in_transit:
            self._wrench, self._lead = wrench, lead
            return
        self._lead = 0.5
        self._in_transit.append(wrench)
        self._in_transit_sum = list(map(add, self._in_transit_sum, wrench))
        while len(self._in_transit) > self.delay:
            self._wrench = self._in_transit.popleft()
            self._in_transit_sum = list(map(sub, self._in_transit_sum, self._wrench))

    def update(self, time: float, pose: Vector, twist: Vector | None) -> tuple[Vector, Vector]:
        """Believe a measurement, and return the estimated pose and twist."""
        if self.time is None or time < self.time:
            self.start(time, pose, twist)
        elif time > self.time:
            self.compare(time - self.time, pose, twist)
            self.correct(time, pose, NEITHER if twist is None else BOTH)
        return self.now()

    def now(self) -> tuple[Vector, Vector]:
        """Return the pose and twist, moved on by the commands that no measurement shows yet."""
        if not self._in_transit:
            return self.pose, self.twist
        count, vehicle = len(self._in_transit), self._vehicle
        mean, seconds = [part / count for part in self._in_transit_sum], count * vehicle.period
        pose, twist = self._body.advance(self.pose, self.twist, mean, vehicle.still, seconds)
        return (
            displace(pose, [0.5 * seconds * seconds * part for part in self.bias]),
            [speed + seconds * part for speed, part in zip(twist, self.bias, strict=True)],
        )

    def start(self, time: float, pose: Vector, twist: Vector | None) -> None:
        """Know no more than this measurement tells."""
        self.reset()
        self.pose: Vector = tuple(pose)
        self.twist = list(self._vehicle.still if twist is None else twist)
        self._twist_residual: Vector = self._vehicle.still
        self.time = self._gains_time = time
        self._parts = NEITHER if twist is None else BOTH
        for covariance in self.covariances:
            covariance.restart(twist is not None)

    def compare(self, h: float, pose: Vector, measured: Vector | None) -> None:
        """Predict over h seconds, and set the innovations."""
        bias, twist, lead = self.bias, self.twist[:], self._lead - 0.5
        thrust = self._body.accelerate(self.pose, twist, self._wrench)
        if any(self._wrench):
            self._thrust = thrust
        innovation = list(pose_difference(self.pose, pose))
        for i in self._axes:
            change = h * (thrust[i] + bias[i])
            innovation[i] -= h * (twist[i] + 0.5 * change + lead * h * thrust[i])
            twist[i] += change
        self.pose_innovation, self._predicted_twist, self._step = innovation, twist, h
        self.twist_innovation = (
            [0.0] * len(twist) if measured is None else list(map(sub, measured, twist))
        )

    def correct(self, time: float, pose: Vector, parts: Parts) -> None:
        """Take in the compared pose, and these parts of its twist."""
        poses, twists = self.pose_innovation, self.twist_innovation
        if parts is not BOTH:
            for used, (_, axes) in zip(parts, self._blocks, strict=True):
                if not used:
                    twists[axes.start : axes.stop] = [0.0] * len(axes)
        coasting = self.settled and self._thrust is self._vehicle.still
        lifetime = COASTING_LIFETIME if coasting else GAIN_LIFETIME
        if time - self._gains_time > lifetime or not self._gains or parts != self._parts:
            waited, self._gains_time, self._parts = time - self._gains_time, time, parts
            self._renew_gains(waited, waited / self._step if self._gains else 1.0)
        gains, bias, twist = self._gains, self.bias, self._predicted_twist
        for i in self._axes:
            pose_part, twist_part = poses[i], twists[i]
            kpp, kpv, kvp, kvv, kbp, kbv = gains[i]
            change = kvp * pose_part + kvv * twist_part
            twist[i] += change
            bias[i] += kbp * pose_part + kbv * twist_part
            poses[i], twists[i] = (kpp - 1.0) * pose_part + kpv * twist_part, change - twist_part
        self.time, self.pose, self.twist = time, displace(pose, poses), twist
        self._residual, self._twist_residual = poses, twists

    def coast(self, time: float) -> None:
        """Pass over the compared measurement, and keep the prediction."""
        pairs = zip(self.twist, self._predicted_twist, strict=True)
        self.pose = displace(self.pose, [0.5 * self._step * (old + new) for old, new in pairs])
        self.time, self.twist, self._gains = time, self._predicted_twist, []

    def follow(self, time: float, pose: Vector, twist_change: Vector) -> None:
        """Move to the compared pose, as after a shove or a jump, and be unsure of the twist."""
        self.time = self._gains_time = time
        self.pose, self.twist = pose, list(map(add, self._predicted_twist, twist_change))
        self._residual, self._gains = self._vehicle.still, []
        for covariance in self.covariances:
            covariance.doubt_state()

    def _renew_gains(self, seconds: float, count: float) -> None:
        """Work out the gains for the measurements to come, and learn the noise from this one."""
        self._gains = []
        poses, twists = self.pose_innovation, self.twist_innovation
        for measured, (covariance, axes) in zip(self._parts, self._blocks, strict=True):
            speed = thrust = pose_square = twist_square = pose_jitter = twist_jitter = 0.0
            for i in axes:
                push, pose_part, twist_part = self._thrust[i], poses[i], twists[i]
                speed += self.twist[i] * self.twist[i]
                thrust += push * push
                pose_square += pose_part * pose_part
                twist_square += twist_part * twist_part
                # An innovation plus what the last update left is a difference of two noises.
                pose_part += self._residual[i]
                twist_part += self._twist_residual[i]
                pose_jitter += pose_part * pose_part
                twist_jitter += twist_part * twist_part
            size = len(axes)
            gain = covariance.gains(
                seconds,
                count,
                self.lag,
                speed / size,
                thrust / size,
                pose_square / size,
                twist_square / size if measured else None,
            )
            self._gains += [gain] * size
            self.surprised |= covariance.surprised
            covariance.pose_noise.add(0.5 * pose_jitter / size)
            if measured:
                covariance.twist_noise.add(0.5 * twist_jitter / size)
        self._thrust = self._vehicle.still
