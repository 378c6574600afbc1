"""A Kalman filter that knows the velocity well enough to predict most of a minute of coasting.

The belief's filter doubts every burn, so that it can follow anything. That leaves ten times too
much noise for a body that must hold with few moves. This one trusts the model, and so must learn
it: beside pose, twist and disturbance, its state has each channel's gain, the mass, the inertia
and the centre of mass. When its innovations stop averaging out, it starts again from the belief.
"""

from collections import deque
from math import hypot

import numpy as np

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array, Vector

GAIN_DOUBT = 0.03
"""The first deviation of each channel's gain."""
MASS_DOUBT = 0.1
"""The same for mass and inertia together, as a share of them."""
INERTIA_DOUBT = 0.05
"""The same for the inertia alone."""
CENTER_DOUBT = 0.01
"""The same for the centre of mass, as a share of a channel's usual lever arm."""
SPEED_DOUBT = 1.0
"""The same for the twist, in tolerances a second."""
LOAD_DOUBT = 0.01
"""The same for the disturbance, in tolerances per s²."""
THRUST_NOISE = (1e-5, 1e-2)
"""Velocity variance gained per second, over the square of the thrust's acceleration (s): at first,
and at most. Surprises raise it."""
LOAD_WALK = (2e-11, 2e-6)
"""The same for the disturbance's variance, over the square of the tolerance (s⁻⁵)."""
WARIER = 6.0
"""The factor by which a surprise raises one of those: the first if a channel has just acted."""
DOUBT_GROWTH = 0.2
"""The power of the thrust noise's rise by which the first deviations rise: to four times."""
MOST_LEARNT = 0.25
"""How far a gain or the mass may move from the belief's. More is a fault, and not for learning."""
WEAK = 0.15
"""A channel starts with the belief's strength only where that is off by more than this."""
JUST_ACTED = 3.0
"""A channel has just acted for this many seconds afterwards."""
CALMING = 60.0
"""The seconds in which they fall back by a factor e."""
SURPRISE = 5.5
"""The deviations by which an axis's mean innovation is a surprise. Chance gives one a week."""
MEAN_SECONDS = 1.0
"""The time over which that mean is taken, or over ten periods if that is longer."""
LEAST_NOISE = 0.02
"""The least noise of a pose, in tolerances. It covers the model's own small errors."""
SIGNIFICANT = 4.0
"""The deviations from which a disturbance is believed. A long coast would carry noise far."""
LONGEST_GAP = 1.0
"""After more seconds than this with no step, the filter starts again."""


class SlowFilter:
    """Estimates the centre of mass's motion.

    Attributes:
        pose: Now; likewise ``twist``.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief) -> None:
        self._vehicle, self._belief, self._n = vehicle, belief, vehicle.body.size
        self._zone = np.array(vehicle.per_axis(*vehicle.zone))
        self._typical = np.array(vehicle.per_axis(*vehicle.typical_pushes()))
        self._slopes, self._doubts = _parameters(vehicle)
        self._spinning = _spin_terms(vehicle)
        self._learnt = np.zeros(len(self._doubts))
        self.pose: Vector = ()
        self.twist: Vector = vehicle.still
        self.forget_channels()

    def reset(self) -> None:
        """Start again from the belief, at the next update."""
        self._time: float | None = None
        self._thrusts: deque[Array] = deque()

    def forget_channels(self) -> None:
        """Start again, and trust the model as at first: a failure explains the surprises."""
        self._thrust_noise, self._load_walk = THRUST_NOISE[0], LOAD_WALK[0]
        self.reset()

    def matrix(self) -> Array:
        """Return the wrench of a newton on each channel, of shape (n, m)."""
        return np.asarray(self._vehicle.layout.matrix + self._slopes @ self._learnt)

    def load(self) -> Vector:
        """Return the acceleration that no command causes, without what is only noise."""
        n, axes, load = self._n, self._vehicle.body.axes, self._load.tolist()
        deviations = np.sqrt(self._covariance.diagonal()[2 * n : 3 * n]).tolist()
        for block in (slice(axes), slice(axes, n)):
            if hypot(*load[block]) < SIGNIFICANT * max(deviations[block]):
                load[block] = [0.0] * len(load[block])
        return [part + known for part, known in zip(load, self._known_drift(), strict=True)]

    def update(self, time: float) -> None:
        """Take in the belief's measurement."""
        before, self._time = self._time, time
        if before is None or not 0.0 <= time - before <= max(LONGEST_GAP, 2 * self._vehicle.period):
            self._load, self._acted = np.zeros(self._n), time - JUST_ACTED
            self._restart()
        elif time > before:
            self._predict(time, time - before)
            if self._belief.measured is not None:
                self._correct(time, time - before, self._belief.measured)

    def _restart(self) -> None:
        belief, self._mean = self._belief, np.zeros(self._n)
        self.pose, self.twist = tuple(belief.pose), tuple(belief.twist)
        self._learnt[:] = 0.0
        gains = np.subtract(belief.strengths, 1.0) * belief.effect
        self._learnt[: len(gains) + 1] = *(gains * (np.abs(gains) > WEAK)), belief.effect - 1.0
        self._believable = self._learnt - MOST_LEARNT, self._learnt + MOST_LEARNT
        deviations = np.outer([1.0, SPEED_DOUBT, LOAD_DOUBT], self._zone)
        deviations[1:] += np.abs([belief.twist, belief.disturbance])
        # The more often that burns have surprised, the less the file is believed.
        doubts = self._doubts * (self._thrust_noise / THRUST_NOISE[0]) ** DOUBT_GROWTH
        self._covariance = np.diag(np.concatenate([deviations.ravel(), doubts]) ** 2)

    def _known_drift(self) -> Vector:
        model = self._belief.drift_model._replace(disturbance=self._vehicle.still)
        return model.at(self._vehicle.body, self.pose, self.twist)

    def _predict(self, time: float, h: float) -> None:
        vehicle, body, n = self._vehicle, self._vehicle.body, self._n
        covariance, load = self._covariance, self._load + self._known_drift()
        rates = np.zeros((n, len(covariance)))  # Of the twist's error.
        rates[:, 2 * n : 3 * n] = np.eye(n)
        turning, rates[:, n : 2 * n] = self._spinning @ self.twist
        wrench, thrust, lead = vehicle.still, np.zeros(n), 0.5 * load
        if any(self._belief.given):
            forces, matrix, self._acted = np.array(self._belief.given), self.matrix(), time
            frame = np.array([body.push_forward(self.pose, axis) for axis in np.eye(n).tolist()]).T
            wrench, rates[:, 3 * n :] = (matrix @ forces).tolist(), frame @ (forces @ self._slopes)
            thrust = frame @ wrench
            if vehicle.on_off:  # A pulse comes at the start of its period.
                lead += (
                    0.5 * frame @ matrix @ (forces * (1.0 - abs(forces) / vehicle.layout.limits))
                )
        pose, twist = body.advance(self.pose, self.twist, wrench, vehicle.still, h)
        self.pose, self.twist = displace(pose, (h * h * lead).tolist()), (twist + h * load).tolist()
        self._thrusts.appendleft(thrust + load)
        while len(self._thrusts) * vehicle.period > self._belief.latency + vehicle.period:
            self._thrusts.pop()

        change = np.vstack([0.5 * h * h * rates, h * rates])
        change[:n, :n], change[:n, n : 2 * n] = h * turning, change[:n, n : 2 * n] + h * np.eye(n)
        covariance[: 2 * n] += change @ covariance
        covariance[:, : 2 * n] += covariance @ change.T
        # A push also turns the body, and a turn pushes it, by the channels' errors.
        typical = self._typical
        shaking = self._thrust_noise * float(((thrust / typical) ** 2).mean()) * typical**2
        walk = self._load_walk * self._zone**2
        covariance.flat[:: len(covariance) + 1] += h * np.concatenate(
            [0.0 * walk, shaking + walk, walk, 0.0 * self._doubts]
        )
        calming = 1.0 - h / CALMING
        self._thrust_noise = max(calming * self._thrust_noise, THRUST_NOISE[0])
        self._load_walk = max(calming * self._load_walk, LOAD_WALK[0])

    def _correct(self, time: float, h: float, measured: Vector) -> None:
        n, covariance, late = self._n, self._covariance, self._belief.latency
        innovation = np.array(pose_difference(self.pose, measured))
        if late:
            innovation += late * np.array(self.twist)
            ages = np.maximum(late - self._vehicle.period * np.arange(len(self._thrusts) + 1), 0.0)
            innovation += 0.5 * np.diff(ages**2) @ np.array(self._thrusts)
        noise = np.maximum(
            self._vehicle.per_axis(*self._belief.noise[:2]), LEAST_NOISE * self._zone
        )
        seen = covariance[:n] - late * covariance[n : 2 * n]
        spread = seen[:, :n] - late * seen[:, n : 2 * n] + np.diag(noise**2)
        share = min(h / MEAN_SECONDS, 0.1)
        self._mean += share * (innovation / np.sqrt(spread.diagonal()) - self._mean)
        if np.abs(self._mean).max() > SURPRISE * (0.5 * share) ** 0.5:
            if time - self._acted < JUST_ACTED:
                self._thrust_noise = min(WARIER * self._thrust_noise, THRUST_NOISE[1])
            else:
                self._load_walk = min(WARIER * self._load_walk, LOAD_WALK[1])
            self._restart()
            return
        gain = np.linalg.solve(spread, seen)
        step = innovation @ gain
        covariance -= seen.T @ gain
        covariance[:] = 0.5 * (covariance + covariance.T)
        self.pose, self.twist = (
            displace(self.pose, step[:n].tolist()),
            (self.twist + step[n : 2 * n]).tolist(),
        )
        self._load += step[2 * n : 3 * n]
        self._learnt += step[3 * n :]
        np.clip(self._learnt, *self._believable, out=self._learnt)


def _parameters(vehicle: Vehicle) -> tuple[Array, Array]:
    """Return the derivative of B by each parameter, of shape (n, m, p), and each one's doubt."""
    matrix, axes = vehicle.layout.matrix, vehicle.body.axes
    forces, torques = np.pad(matrix[:axes], ((0, 3 - axes), (0, 0))), matrix[axes:]
    arm = float(np.sqrt((torques**2).sum(axis=0).mean()))
    slopes = [matrix * channel for channel in np.eye(matrix.shape[1])]
    doubts = [GAIN_DOUBT] * len(slopes) + [MASS_DOUBT, INERTIA_DOUBT] + [CENTER_DOUBT * arm] * axes
    shifts = [np.cross(axis, forces, axis=0)[-len(torques) :] for axis in np.eye(3)[:axes]]
    slopes += [matrix, *(np.vstack([0.0 * matrix[:axes], part]) for part in (torques, *shifts))]
    return np.stack(slopes, axis=-1), np.array(doubts)


def _spin_terms(vehicle: Vehicle) -> Array:
    """Return how a spin turns the errors of pose and twist: two matrices, linear in the twist."""
    n = vehicle.body.size
    terms = np.zeros((2, n, n, n))
    if n == 6:
        inverse = vehicle.body.mobility[3:, 3:]
        inertia = np.linalg.inv(inverse)
        for axis, spin in enumerate(np.eye(3), 3):
            crossing, momentum = np.cross(np.eye(3), spin), np.cross(np.eye(3), inertia @ spin)
            terms[:, 3:, 3:, axis] = -crossing, inverse @ (momentum - crossing @ inertia)
    return terms
