"""A Kalman filter for the body's motion and, with it, what each channel does to the body.

With u_i the level of channel i, the body-frame acceleration of the file's centre of mass is::

    Σ a_i u_i(t − delay) + what the file says of the water + drift − drag ∘ twist + righting

All of a_i, the delay, the drift, the drag, the righting and the poses' latency are estimated.
The drift is constant in the world for position, and in the body for attitude. Nothing is
assumed of a_i but its rough size. The filter's errors are framed as a twist is.
"""

from collections.abc import Iterable
from copy import copy
from math import cos, inf, sin

import numpy as np

from multichannel_ctrl.flyer.calibration.firing import Firing
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference, rotate
from multichannel_ctrl.model.state import Array, Vector

# What is believed at first, as standard deviations. A push, a drift and the righting are in
# units of a typical push of the file's.
PUSH = 1.5
DRIFT = 0.2
RIGHTING = 0.2
DRAG = 0.7  # Per second, as for a small vehicle in water.
TWIST = 0.2  # m/s or rad/s.
LATENCY = 0.025  # Seconds.
DELAY = 0.01  # Seconds.
# The most latency and delay that are believed, in seconds.
MOST_LATENCY = 0.6
MOST_DELAY = 0.1
# Each firing is off by this share, and the drift, drag and righting by this share in a second.
FIRING_ERROR = 0.02
WATER_ERROR = 0.03
# The twist and the drift wander by this share of a typical push in a second.
WANDER = 3e-4
# An error of this many standard deviations is surprising, and one of this many is not believed.
SURPRISING = 2.5
GATE = 7.0
# How fast the noise follows the size of the errors, per sample, and how far it may.
ADAPTATION = 0.05
NOISE_SCALES = (0.3, 100.0)


def _beyond(estimate: Array, spread: Array) -> Array:
    """Return an estimate without what may be its noise, which would seem to reveal the timing."""
    return np.where(np.abs(estimate) > SURPRISING * spread, estimate, 0.0)


class ResponseFilter:
    """The estimate as of ``clock``, which is the time of the last pose less the latency.

    Attributes:
        typical: For each axis, the acceleration from a typical channel of the file's.
    """

    def __init__(
        self, vehicle: Vehicle, time: float, pose: Vector, noise: Array, latency: float
    ) -> None:
        self._vehicle, self._noise, self._scale = vehicle, noise, np.ones(len(noise))
        self.pose = pose
        size, count = vehicle.pushes.shape
        self._linear = np.arange(size) < vehicle.body.axes
        self.typical = typical = np.array(vehicle.per_axis(*vehicle.typical_pushes()))
        spreads = {
            "pose": 10.0 * noise,
            "twist": np.full(size, TWIST),
            "drift": DRIFT * typical,
            "drag": np.full(size, DRAG),
            "righting": np.full(3 * (size == 6), RIGHTING * typical[-1]),
            "latency": np.array([LATENCY]),
            "delay": np.array([DELAY]),
            "pushes": np.tile(PUSH * typical, count),
        }
        ends = np.cumsum([len(spread) for spread in spreads.values()])
        self._at = {n: slice(e - len(spreads[n]), e) for n, e in zip(spreads, ends, strict=True)}
        self._prior = np.concatenate(list(spreads.values())) ** 2
        self._mean, self._covariance = np.zeros(ends[-1]), np.diag(self._prior)
        self["latency"][:], self.clock = latency, time - latency

    def __getitem__(self, name: str) -> Array:
        """Return a part of the estimate, as a view."""
        return self._mean[self._at[name]]

    def spread(self, name: str) -> Array:
        """Return the standard deviations of a part of the estimate."""
        spreads: Array = np.sqrt(np.abs(self._covariance.diagonal()[self._at[name]]))
        return spreads

    @property
    def pushes(self) -> Array:
        """Each channel's body-frame acceleration at full force, one row for each."""
        return self["pushes"].reshape(-1, len(self._noise))

    @property
    def push_spreads(self) -> Array:
        """The standard deviations of :attr:`pushes`."""
        return self.spread("pushes").reshape(-1, len(self._noise))

    @property
    def misfit(self) -> float:
        """The variance of the latest errors, over what the first noise would explain."""
        return float(self._scale.max())

    def to_world(self, seconds: float = 0.0) -> Array:
        """Return the matrix that frames a body-frame vector as a twist, some seconds on."""
        pose, frame = (
            displace(self.pose, (seconds * self["twist"]).tolist()),
            np.eye(len(self._noise)),
        )
        if len(pose) == 3:
            frame[:2, :2] = (cos(pose[2]), -sin(pose[2])), (sin(pose[2]), cos(pose[2]))
        else:
            frame[:3, :3] = np.transpose([rotate(pose[3:], axis) for axis in np.eye(3).tolist()])
        return frame

    def coasting(self, frame: Array) -> tuple[Array, Array]:
        """Return the twist's rate with no channel firing, and its slope in the estimate."""
        slope, at, body = np.zeros((len(frame), len(self._mean))), self._at, self._vehicle.body
        slope[:, at["drift"]] = np.eye(len(frame))
        slope[:, at["drag"]] = -frame * (self["twist"] @ frame)
        if len(frame) == 6:
            x, y, z = frame[2, :3]
            slope[3:, at["righting"]] = (0.0, z, -y), (-z, 0.0, x), (y, -x, 0.0)
        twist, water = self["twist"].tolist(), self._vehicle.water
        wrench = water.wrench(self.pose, twist) if water else self._vehicle.still
        rate = slope @ self._mean + body.accelerate(self.pose, twist, wrench)
        slope[:, at["twist"]] = -frame * self["drag"].clip(0.0) @ frame.T
        return rate, slope

    def predict(self, time: float, firings: Iterable[Firing]) -> None:
        """Move on to when a pose of this time was true."""
        seconds = time - self["latency"][0] - self.clock
        if seconds <= 0.0:
            return
        size, at, frame = len(self._noise), self._at, self.to_world(0.5 * seconds)
        rate, slope = self.coasting(frame)
        weights = np.array([[0.5 * seconds**2], [seconds]])
        change, slopes = weights * rate, weights[:, :, None] * slope
        change[0] += seconds * self["twist"]
        slopes[0][:, at["twist"]] += seconds * np.eye(size)
        errors = seconds * ((WANDER * self.typical) ** 2 + (WATER_ERROR * self._sizes(rate)) ** 2)
        for channel, (moments, by_delay) in self._moments(firings, self.clock + seconds).items():
            push, first = frame @ self.pushes[channel], at["pushes"].start + size * channel
            change += moments[:, None] * push
            slopes[:, :, first : first + size] = moments[:, None, None] * frame
            slopes[:, :, at["delay"].start] += by_delay[:, None] * (
                frame @ _beyond(self.pushes[channel], self.push_spreads[channel])
            )
            errors += (FIRING_ERROR * moments[1] * self._sizes(push)) ** 2
        self.pose, self.clock = displace(self.pose, change[0].tolist()), self.clock + seconds
        self["twist"][:] += change[1]
        rows, covariance = slopes.reshape(2 * size, -1), self._covariance
        covariance[: 2 * size] += rows @ covariance
        covariance[:, : 2 * size] += covariance @ rows.T
        added = np.concatenate(
            [errors * seconds**2 / 3.0, errors, seconds * (WANDER * self.typical) ** 2]
        )
        covariance[np.diag_indices(3 * size)] += np.tile(self._scale, 3) * added

    def correct(
        self, time: float, pose: Vector, samples: int, firings: Iterable[Firing]
    ) -> tuple[float, float]:
        """Take in the mean of some poses, unless it is beyond the gate.

        Returns:
            Its error in standard deviations, or inf beyond the gate, and its log-likelihood.
        """
        size, at, ahead = len(self._noise), self._at, time - self["latency"][0] - self.clock
        error = np.array(pose_difference(self.pose, pose)) - ahead * self["twist"]
        moving = _beyond(self["twist"], self.spread("twist"))
        slope = np.eye(size, len(self._mean))
        slope[:, at["twist"]], slope[:, at["latency"].start] = ahead * np.eye(size), -moving
        noise = self._scale * self._noise**2 / samples
        noise += self._mistimed(firings) ** 2
        shared = slope @ self._covariance
        expected = shared @ slope.T + np.diag(noise)
        surprise = self._sizes(error / np.sqrt(expected.diagonal()))
        squares = size * np.mean(np.minimum(surprise, GATE) ** 2)
        likelihood = -0.5 * float(squares + np.log(expected.diagonal()).sum())
        if not surprise.max() < GATE:
            return inf, likelihood
        growth = 1.0 + ADAPTATION * (np.minimum(surprise, SURPRISING) ** 2 - 1.0)
        self._scale = (self._scale * growth).clip(*NOISE_SCALES)
        gain = np.linalg.solve(expected, shared).T
        self._mean += gain @ error
        covariance = self._covariance - gain @ shared
        self._covariance = 0.5 * (covariance + covariance.T)
        self["latency"][:] = self["latency"].clip(0.0, MOST_LATENCY)
        self._set_delay(min(max(self["delay"][0], 0.0), MOST_DELAY))
        self.pose, self["pose"][:] = displace(self.pose, self["pose"].tolist()), 0.0
        return float(surprise.max()), likelihood

    def doubt(self, name: str, share: float, channel: int | None = None) -> None:
        """Give a part of the estimate, or one channel's, a share of its first doubt back."""
        indices = np.arange(len(self._mean))[self._at[name]]
        if channel is not None:
            indices = indices.reshape(-1, len(self._noise))[channel]
        prior, now = self._prior[indices], self._covariance[indices, indices]
        self._covariance[indices, indices] += (prior - now).clip(0.0, share**2 * prior)

    def with_latency(self, latency: float) -> "ResponseFilter":
        """Return a copy that has the same motion, another latency, and no faith in any push."""
        other = copy(self)
        other._mean, other._covariance = self._mean.copy(), self._covariance.copy()
        other.clock += self["latency"][0] - latency
        other["latency"][:], other["delay"][:], other["pushes"][:] = latency, 0.0, 0.0
        unknown = slice(self._at["latency"].start, None)
        other._covariance[unknown] = other._covariance[:, unknown] = 0.0
        other._covariance[unknown, unknown] = np.diag(self._prior[unknown])
        return other

    def conclude(self) -> None:
        """Take a delay that was not clearly seen to be none, or short pulses would seem strong."""
        self._set_delay(_beyond(self["delay"], self.spread("delay"))[0])

    def restart(self, time: float, pose: Vector) -> None:
        """Forget the motion, and begin again at a pose."""
        moving = slice(self._at["twist"].stop)
        self._covariance[moving] = self._covariance[:, moving] = 0.0
        self.clock, self.pose, self["twist"][:] = time - self["latency"][0], pose, 0.0
        self.doubt("pose", 1.0)
        self.doubt("twist", 1.0)

    def _set_delay(self, delay: float) -> None:
        """Move the delay, and all else as far as it goes with the delay."""
        index = self._at["delay"].start
        shared = self._covariance[index]
        self._mean += (delay - self._mean[index]) * shared / shared[index]

    def _mistimed(self, firings: Iterable[Firing]) -> Array:
        """Return how far off a pose may be, for firings that it may or may not show yet."""
        window, twist = SURPRISING * self.spread("latency")[0], np.zeros(len(self._noise))
        for channel, level, start, end, _ in firings:
            seconds = min(end, self.clock + window) - max(start, self.clock - window)
            if seconds > 0.0:
                push = np.hypot(self.pushes[channel], self.push_spreads[channel])
                twist += abs(level) * seconds * push
        return np.asarray(window * self._sizes(twist))

    def _sizes(self, vector: Array) -> Array:
        """Return the root mean square of the linear and of the angular part, for each axis."""
        squares, axes = (vector * vector).tolist(), self._vehicle.body.axes
        means = sum(squares[:axes]) / axes, sum(squares[axes:]) / (len(squares) - axes)
        return np.sqrt(np.where(self._linear, *means))

    def _moments(self, firings: Iterable[Firing], until: float) -> dict[int, Array]:
        """Return what each channel's unit push adds to pose and twist, and the slope in delay."""
        moments: dict[int, Array] = {}
        delay = self["delay"][0]
        for channel, level, commanded, ended, opened in firings:
            start, end = max(commanded, self.clock, opened + delay), min(ended, until)
            if end > start:
                late = -level * (start == opened + delay)
                impulse = level * (end - start)
                part = (
                    (impulse * (until - 0.5 * (start + end)), impulse),
                    (late * (until - start), late),
                )
                moments[channel] = moments.get(channel, 0.0) + np.array(part)
        return moments
