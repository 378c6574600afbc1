"""A Kalman filter for pose, twist and a steady disturbance, which measures its own noise."""

from collections import deque
from operator import add, sub

from multichannel_ctrl.flyer.estimation.gains import Covariance
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Vector

GAIN_LIFETIME = 0.045
"""Seconds for which a gain is kept: in a faster loop it serves several measurements."""


class Estimator:
    """Estimates the state of the centre of mass now, from measurements that may be late.

    Attributes:
        bias: The steady acceleration that no channel explains, framed as a twist.
        effect: The true acceleration over the modelled one: 1 / the mass scale.
        delay: The latency, in control periods.
        lag: How many seconds that may be off. The model is trusted the more for it.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._body, self._axes = vehicle, vehicle.body, range(vehicle.body.size)
        self._linear, self._angular = map(Covariance, vehicle.zone, vehicle.typical_pushes())
        split = vehicle.body.axes
        self._blocks = (self._linear, self._axes[:split]), (self._angular, self._axes[split:])
        self.bias, self.effect, self.delay, self.lag = list(vehicle.still), 1.0, 0, 0.0
        self.reset()

    def reset(self) -> None:
        """Start again from the next measurement."""
        still = self._vehicle.still
        self._time: float | None = None
        self._wrench: Vector = still
        self._in_transit: deque[Vector] = deque()
        self._in_transit_sum: Vector = still
        self._residual: Vector = still
        self._thrust: Vector = still
        self._gains: list[tuple[float, ...]] = []

    def doubt_bias(self) -> None:
        """Learn the bias afresh: a failure may have been mistaken for one."""
        self._linear.doubt_bias()
        self._angular.doubt_bias()

    def noise(self) -> tuple[float, ...]:
        """Return the standard deviations of position, angle, velocity and angular velocity."""
        linear, angular = self._linear, self._angular
        meters = linear.pose_noise, angular.pose_noise, linear.twist_noise, angular.twist_noise
        return tuple(meter.variance**0.5 for meter in meters)

    def commanded(self, wrench: Vector) -> None:
        """Note the wrench that acts until the next measurement."""
        if self.effect != 1.0:
            wrench = [self.effect * part for part in wrench]
        if not self.delay and not self._in_transit:
            self._wrench = wrench
            return
        self._in_transit.append(wrench)
        self._in_transit_sum = list(map(add, self._in_transit_sum, wrench))
        while len(self._in_transit) > self.delay:
            self._wrench = self._in_transit.popleft()
            self._in_transit_sum = list(map(sub, self._in_transit_sum, self._wrench))

    def update(self, time: float, pose: Vector, twist: Vector | None) -> tuple[Vector, Vector]:
        """Take in a measurement, and return the estimated pose and twist."""
        if self._time is None or time < self._time:
            self.reset()
            self._pose: Vector = tuple(pose)
            self._twist = list(self._vehicle.still if twist is None else twist)
            self._twist_residual: Vector = self._vehicle.still
            self._gains_time, self._had_twist = time, twist is not None
            self._linear.restart(self._had_twist)
            self._angular.restart(self._had_twist)
        elif time > self._time:
            self._correct(time, time - self._time, pose, twist)
        self._time = time
        if not self._in_transit:
            return self._pose, self._twist
        mean = [part / len(self._in_transit) for part in self._in_transit_sum]
        return self.predict(
            self._pose, self._twist, mean, len(self._in_transit) * self._vehicle.period
        )

    def predict(
        self, pose: Vector, twist: Vector, wrench: Vector, seconds: float
    ) -> tuple[Vector, Vector]:
        """Return the state after a true wrench, and the bias, have acted for a short time."""
        pose, twist = self._body.advance(pose, twist, wrench, self._vehicle.still, seconds)
        return (
            displace(pose, [0.5 * seconds * seconds * part for part in self.bias]),
            [speed + seconds * part for speed, part in zip(twist, self.bias, strict=True)],
        )

    def _correct(self, time: float, h: float, pose: Vector, measured: Vector | None) -> None:
        bias, twist, axes = self.bias, self._twist[:], self._axes
        thrust = self._body.accelerate(self._pose, twist, self._wrench)
        if any(self._wrench):
            self._thrust = thrust
        pose_innovation, twist_innovation = (
            list(pose_difference(self._pose, pose)),
            [0.0] * len(twist),
        )
        for i in axes:
            change = h * (thrust[i] + bias[i])
            pose_innovation[i] -= h * (twist[i] + 0.5 * change)
            twist[i] += change
            if measured is not None:
                twist_innovation[i] = measured[i] - twist[i]
        has_twist = measured is not None
        if (
            time - self._gains_time > GAIN_LIFETIME
            or not self._gains
            or has_twist != self._had_twist
        ):
            waited, self._gains_time, self._had_twist = time - self._gains_time, time, has_twist
            self._renew_gains(waited, h, pose_innovation, twist_innovation)
        gains = self._gains
        for i in axes:
            pose_part, twist_part = pose_innovation[i], twist_innovation[i]
            kpp, kpv, kvp, kvv, kbp, kbv = gains[i]
            change = kvp * pose_part + kvv * twist_part
            twist[i] += change
            bias[i] += kbp * pose_part + kbv * twist_part
            pose_innovation[i], twist_innovation[i] = (
                (kpp - 1.0) * pose_part + kpv * twist_part,
                change - twist_part,
            )
        self._pose, self._twist = displace(pose, pose_innovation), twist
        self._residual, self._twist_residual = pose_innovation, twist_innovation

    def _renew_gains(
        self, seconds: float, h: float, pose_innovation: Vector, twist_innovation: Vector
    ) -> None:
        """Work out the gains for the measurements to come, and learn the noise from this one."""
        self._gains = []
        for covariance, axes in self._blocks:
            speed = thrust = pose_square = twist_square = pose_jitter = twist_jitter = 0.0
            for i in axes:
                push, pose_part, twist_part = (
                    self._thrust[i],
                    pose_innovation[i],
                    twist_innovation[i],
                )
                speed += self._twist[i] * self._twist[i]
                thrust += push * push
                pose_square += pose_part * pose_part
                twist_square += twist_part * twist_part
                # An innovation plus what the last update left is a difference of two noises.
                pose_part, twist_part = (
                    pose_part + self._residual[i],
                    twist_part + self._twist_residual[i],
                )
                pose_jitter += pose_part * pose_part
                twist_jitter += twist_part * twist_part
            size, has_twist = len(axes), self._had_twist
            gain = covariance.gains(
                seconds,
                seconds / h,
                self.lag,
                speed / size,
                thrust / size,
                pose_square / size,
                twist_square / size if has_twist else None,
            )
            self._gains += [gain] * size
            covariance.pose_noise.add(0.5 * pose_jitter / size)
            if has_twist:
                covariance.twist_noise.add(0.5 * twist_jitter / size)
        self._thrust = self._vehicle.still
