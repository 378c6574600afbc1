"""The extended Kalman filter for the motion, the load, the sensor's error and the channels.

With R the attitude, B the pushes, g the gains of :mod:`thrust`, u the throttles after their lag,
L the latency and f the stated water and the gyroscopic term, its model is::

    q̈ = f(q, q̇ − c) + W(q, q̇) w + R (B g u(t − L) + attached) + steady + varying
    y = q + wander + white noise

c is the water's current. w is what the file gets wrong of the water: a linear drag on each axis,
and a righting moment. The loads ``steady`` and ``attached`` are random walks, of which the second
turns with the body, as a stuck thruster's does. ``varying`` and ``wander`` are Gauss-Markov.

The filter runs L behind the commands: its pose is that which the latest measurement saw, and its
twist is that at its own ``clock``, the time of the commands that it has applied. An error δL
therefore moves the pose by −δL times the change of the twist, which is smooth in L however sharp
the pulses are.
"""

from itertools import accumulate
from math import ceil, exp
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.noise import VARIATION_TIME, WANDER_TIME, Sources
from multichannel_ctrl.flyer.estimation.thrust import KNOTS, Thrust
from multichannel_ctrl.flyer.vehicle import STEP_SECONDS, Vehicle
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.state import Array, Vector

MOST_CHANNELS = 100
"""The pushes of a body with more channels are taken as stated: the cost grows with the square."""
MOST_LATENCY = 1.0
"""In seconds. It also bounds the lag."""
LATENCY_WALK = 1e-6
"""The variance that the latency gains in a second, in s²: a few milliseconds a minute."""
MOST_CURRENT = 1.0
"""On each axis, in m/s."""
CURRENT_WALK = 1e-5
"""The variance that the current gains in a second, in m²/s²: some 2 cm/s in a minute."""
ABSURD = 1e5
"""No mean comes near this in SI units."""
NUDGE = 1e-5
"""The step of the finite differences."""


class Slots:
    """Where each quantity is in the error state. ``pushes`` holds B column by column."""

    def __init__(self, vehicle: Vehicle) -> None:
        n, m = vehicle.pushes.shape
        self.learnt = m if m <= MOST_CHANNELS else 0
        axes = vehicle.body.axes
        sizes = [n, n, n, n, n, axes, axes * bool(vehicle.water)]
        # Nothing that flies on valves is in water.
        sizes += [(n + 3 * (n == 6)) * (not vehicle.on_off), 1, 1, len(KNOTS), n * self.learnt]
        ends = list(accumulate(sizes, initial=0))
        slices = map(slice, ends, ends[1:])
        self.pose, self.twist, self.steady, self.varying, self.wander, *others = slices
        self.attached, self.current, self.water, *others = others
        self.latency, self.lag, self.gains, self.pushes = others
        self.loads = slice(self.steady.start, self.water.stop)
        self.motion = slice(0, 2 * n)
        self.size = ends[-1]


class Prediction(NamedTuple):
    """What one step of the filter did.

    Attributes:
        change: Of the twist.
        explained: The part of that which is not the load's.
        kicks: The sum of the squared changes that each channel gave.
        model_error: The variance of the change, from what is not known of the channels.
        timing_error: The variance of the pose that the linear model of the latency leaves out.
        pulse_pushes: The acceleration from each pulse at unit throttle, one row for each.
        jacobian: The derivative of the new pose and twist by the old error state.
    """

    change: Array
    explained: Array
    kicks: Array
    model_error: Array
    timing_error: Array
    pulse_pushes: Array
    jacobian: Array


class Kalman:
    """The mean and the covariance, and how time and measurements change them.

    Attributes:
        pose: The mean pose. ``mean`` has all else, and zeros in its place.
        clock: The time up to which the commands have been applied.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.slots = Slots(vehicle)
        self._wet = self.slots.water.stop > self.slots.water.start
        self._by_loads = np.zeros((vehicle.body.size, self.slots.size))
        self._linear = vehicle.identity[:, vehicle.parts[0]]
        speeds = self._linear.sum(axis=1) * np.array([[0.0], [1.0], [2.0]])
        rates = np.array(
            [vehicle.water_acceleration(vehicle.level, each) for each in speeds.tolist()]
        )
        self._curvature = (
            vehicle.per_axis(*vehicle.sizes((0.5, -1.0, 0.5) @ rates)) / vehicle.body.axes
        )
        self.pose: Vector = ()
        self.mean = np.zeros(self.slots.size)
        self.covariance = np.zeros((self.slots.size, self.slots.size))
        self.clock = 0.0

    @property
    def attached(self) -> Array:
        """The mean of that load, on all n axes."""
        return np.asarray(self._linear @ self.mean[self.slots.attached])

    @property
    def pushes(self) -> Array:
        """The mean of B."""
        if not self.slots.learnt:
            return self._vehicle.pushes
        return self.mean[self.slots.pushes].reshape(self.slots.learnt, -1).T

    @property
    def push_variances(self) -> Array:
        """The variance of each entry of B."""
        if not self.slots.learnt:
            return np.zeros_like(self._vehicle.pushes)
        return self.covariance.diagonal()[self.slots.pushes].reshape(self.slots.learnt, -1).T

    @property
    def latency(self) -> float:
        """The mean of L."""
        return float(self.mean[self.slots.latency.start])

    @property
    def latency_deviation(self) -> float:
        """The standard deviation of L."""
        return float(self.covariance.diagonal()[self.slots.latency.start] ** 0.5)

    @property
    def lag(self) -> float:
        """The mean of the actuators' time constant."""
        return float(self.mean[self.slots.lag.start])

    @property
    def sound(self) -> bool:
        """Whether the numbers are still those of a filter. Absurd measurements can ruin them."""
        return bool(np.abs(self.mean).max() < ABSURD and self.covariance.diagonal().min() >= -1e-12)

    def forget(self, where: slice, mean: Array | float, covariance: Array) -> None:
        """Know no more of some quantities than a mean and a covariance, or variances."""
        self.mean[where] = mean
        self.covariance[where] = 0.0
        self.covariance[:, where] = 0.0
        self.covariance[where, where] = covariance if covariance.ndim == 2 else np.diag(covariance)

    def add_variance(self, where: slice, variance: Array | float) -> None:
        """Be less sure of some quantities, each on its own."""
        self.covariance.reshape(-1)[:: self.slots.size + 1][where] += variance

    def predict(self, time: float, seconds: float, thrust: Thrust, noise: Sources) -> Prediction:
        """Move on by some seconds, to the measurement that has arrived at a time."""
        slots, n = self.slots, self._vehicle.body.size
        clock, spread = time - self.latency, self.latency_deviation
        span = clock - self.clock
        times = np.array([self.clock, clock, self.clock, clock, clock - spread, clock + spread])
        once, twice = thrust.integrals(times, self.lag + NUDGE * np.array([0, 0, 1, 1, 0, 0]))
        # Rows: what each pulse adds to the pose and to the twist, and the same for a longer lag.
        moments = twice[1:4:2] - twice[0:3:2] - span * once[0:3:2]
        impulses = once[1:4:2] - once[0:3:2]
        added, nudged = np.array([moments, impulses]).swapaxes(0, 1)
        gains = thrust.weights @ self.mean[slots.gains]
        to_channels = gains[:, None] * thrust.membership
        by_channel = added @ to_channels

        twist, load = self.mean[slots.twist].copy(), self._load(span)
        pose, change, frame = self._advance(self.pose, twist, by_channel, load, span)
        pushes = frame @ self.pushes

        jacobian = np.zeros((2, n, slots.size))
        rates = self._rate_jacobian(frame, twist + 0.5 * change)
        jacobian[:, :, slots.motion] = np.multiply.outer([0.5 * span * span, span], rates)
        jacobian[0, :, slots.pose] += self._vehicle.identity
        jacobian[0, :, slots.twist] += seconds * self._vehicle.identity
        jacobian[1, :, slots.twist] += self._vehicle.identity
        self._add_turning(
            jacobian,
            frame,
            by_channel @ self.pushes.T + np.outer([0.5 * span**2, span], self.attached),
            span * (twist + 0.5 * change),
        )
        by_loads = self._by_loads
        by_loads[:, slots.steady] = self._vehicle.identity
        by_loads[:, slots.varying] = self._vehicle.identity * exp(-0.5 * abs(span) / VARIATION_TIME)
        by_loads[:, slots.attached] = frame @ self._linear
        if self._vehicle.water:
            by_loads[:, slots.current] = (self._unstated_drag(frame) - rates[:, n:]) @ self._linear
        if self._wet:
            by_loads[:, slots.water] = self._water_columns(frame, twist + 0.5 * change)
        jacobian += np.multiply.outer([0.5 * span * span, span], by_loads)
        jacobian[0, :, slots.latency.start] = -change
        jacobian[:, :, slots.lag.start] = (nudged - added) / NUDGE @ to_channels @ pushes.T
        jacobian[:, :, slots.gains] = pushes[:, thrust.channels] * added[:, None] @ thrust.weights
        if slots.learnt:
            by_push = by_channel[:, None, :, None] * frame[:, None, :]
            jacobian[:, :, slots.pushes] = by_push.reshape(2, n, -1)

        self.pose = displace(pose, ((seconds - span) * twist).tolist())
        self.mean[slots.twist] += change
        self.clock = clock
        variances = frame**2 @ self.push_variances
        kicks = pushes**2 @ by_channel[1] ** 2
        # A push's error is the same in each step, so it adds up over the pulses that are kept.
        model_error = variances @ np.abs(by_channel[1] * (once[1] @ to_channels))
        self._propagate(jacobian.reshape(2 * n, -1), seconds, noise, kicks)
        self.add_variance(slots.pose, spread**2 * model_error)  # The product of two errors.

        bends = (twice[4] - 2.0 * twice[1] + twice[5]) @ to_channels
        bend = pushes @ bends + spread**2 * (change - pushes @ by_channel[1]) / seconds
        timing_error = (bend**2 + variances @ bends**2) * max(spread / seconds, 1.0)
        explained = change - span * load
        pulse_pushes = to_channels @ pushes.T
        return Prediction(
            change, explained, kicks, model_error, timing_error, pulse_pushes, jacobian
        )

    def correct(self, rows: Array, innovation: Array, variances: Array) -> Array:
        """Take in measurements of ``rows`` times the error state, and return the correction."""
        seen = rows @ self.covariance
        gain = np.linalg.solve(seen @ rows.T + np.diag(variances), seen)
        correction = innovation @ gain
        self.covariance -= seen.T @ gain
        self.covariance = 0.5 * (self.covariance + self.covariance.T)
        self.pose = displace(self.pose, correction[self.slots.pose].tolist())
        self.mean[self.slots.pose.stop :] += correction[self.slots.pose.stop :]
        for where in (self.slots.latency.start, self.slots.lag.start):
            self.mean[where] = min(max(self.mean[where], 0.0), MOST_LATENCY)
        self.mean[self.slots.current] = self.mean[self.slots.current].clip(
            -MOST_CURRENT, MOST_CURRENT
        )
        return np.asarray(correction)

    def path(self, ages: Array, step: Prediction, seconds: float, thrust: Thrust) -> Array:
        """Return the pose of some seconds ago less that now, within a step, as a row for each."""
        ages, change = ages[:, None], step.change
        path = -ages * self.mean[self.slots.twist]
        if len(ages) > 1 and len(thrust.channels):
            times = self.clock - np.append(ages, [seconds, 0.0])
            once, twice = thrust.integrals(times, self.lag)
            path += (twice[:-2] - twice[-1] + ages * once[-1]) @ step.pulse_pushes
            change = change - (once[-1] - once[-2]) @ step.pulse_pushes
        return np.asarray(path + 0.5 * ages * ages * change / seconds)

    def now(self, time: float, thrust: Thrust) -> tuple[Vector, Array]:
        """Return the pose and twist, moved on by the commands that no measurement shows yet.

        Under a lag τ these are q + τ q̇ and q̇ + τ q̈, which answer a command at once, and which
        the body follows.
        """
        pose, twist = self.pose, self.mean[self.slots.twist].copy()
        steps = ceil((time - self.clock) / (1.5 * STEP_SECONDS) - 0.01)
        if steps <= 0 and not self.lag:
            return pose, twist
        steps = max(steps, 1)
        span = (time - self.clock) / steps
        once, twice = thrust.integrals(self.clock + span * np.arange(steps + 1), self.lag)
        gains = thrust.weights @ self.mean[self.slots.gains]
        to_channels = gains[:, None] * thrust.membership
        added = np.array([twice[1:] - twice[:-1] - span * once[:-1], once[1:] - once[:-1]])
        load = self._load(time - self.clock)
        for by_channel in added.swapaxes(0, 1) @ to_channels:
            pose, change, frame = self._advance(pose, twist, by_channel, load, span)
            twist = twist + change
        if self.lag:
            to_come = (thrust.integrals(np.array([time]), 0.0)[0][0] - once[-1]) @ to_channels
            drift = self._free_rate(pose, twist) + load + self.unstated(frame, twist)
            drift += frame @ self.attached
            pose = displace(pose, (self.lag * twist).tolist())
            twist = twist + frame @ self.pushes @ to_come + self.lag * drift
        return pose, twist

    def load_variances(self) -> tuple[Array, Array]:
        """Return the variance of all that the file leaves out, with ``varying`` and without."""
        slots, rows = self.slots, self._by_loads[:, self.slots.loads]
        seen = rows @ self.covariance[slots.loads]
        whole = (seen[:, slots.loads] * rows).sum(axis=1)
        varying = (
            self.covariance.diagonal()[slots.varying] - 2.0 * seen[:, slots.varying].diagonal()
        )
        return np.abs(whole), np.abs(whole + varying)

    def through_water(self, twist: Array) -> Vector:
        """Return q̇ − c."""
        if self._vehicle.water:
            twist = twist - self._linear @ self.mean[self.slots.current]
        return list(twist.tolist())

    def unstated(self, frame: Array, twist: Array) -> Array | float:
        """Return W w."""
        if not self._wet:
            return 0.0
        return np.asarray(self._water_columns(frame, twist) @ self.mean[self.slots.water])

    def _water_columns(self, frame: Array, twist: Array) -> Array:
        """Return W. The righting moment is three numbers of w crossed with the vertical."""
        columns = np.zeros((len(twist), self.slots.water.stop - self.slots.water.start))
        columns[:, : len(twist)] = -frame * (twist @ frame)
        if len(twist) == 6:
            columns[3:, 6:] = -_skew(*frame[2, :3].tolist())
        return columns

    def _load(self, span: float) -> Array:
        """Return the mean load over the next seconds."""
        decay = exp(-0.5 * abs(span) / VARIATION_TIME)
        return np.asarray(self.mean[self.slots.steady] + decay * self.mean[self.slots.varying])

    def _advance(
        self, pose: Vector, twist: Array, by_channel: Array, load: Array, span: float
    ) -> tuple[Vector, Array, Array]:
        """Return the next pose, the twist's change, and the frame midway, by the midpoint rule.

        ``by_channel`` has each channel's throttle, integrated twice and once over the span.
        """
        moved, gained = by_channel @ self.pushes.T + np.outer([0.5 * span**2, span], self.attached)
        rate = self._free_rate(pose, twist) + load
        middle = displace(pose, (0.5 * span * twist + 0.25 * moved + span**2 / 8 * rate).tolist())
        frame = self._vehicle.frame(middle)
        # The mean twist over the span, which differs from that midway if the thrust comes early.
        mean_twist = twist + 0.5 * span * rate + (frame @ moved / span if span else 0.0)
        rate = self._free_rate(middle, mean_twist) + self.unstated(frame, mean_twist) + load
        step = span * twist + frame @ moved + 0.5 * span * span * rate
        return displace(pose, step.tolist()), frame @ gained + span * rate, frame

    def _free_rate(self, pose: Vector, twist: Array) -> Array:
        """Return f."""
        vehicle, speeds = self._vehicle, self.through_water(twist)
        wrench = vehicle.water.wrench(pose, speeds) if vehicle.water else vehicle.still
        return np.array(vehicle.body.accelerate(pose, speeds, wrench))

    def _rate_jacobian(self, frame: Array, twist: Array) -> Array:
        """Return the derivative of f + W w by the errors of the pose and the twist.

        That the small drag of W turns with the attitude is left out.
        """
        vehicle, n = self._vehicle, self._vehicle.body.size
        jacobian = np.zeros((n, 2 * n))
        if self._wet:
            jacobian[:, n:] = self._unstated_drag(frame)
            if n == 6:
                righting = self.mean[self.slots.water][n:].tolist()
                jacobian[3:, 3:6] = _skew(*righting) @ _skew(*frame[2, :3].tolist())
        # In a vacuum only a spatial body's spin matters, and the position never does.
        first = vehicle.body.axes if vehicle.water else 2 * n - 3 * (n == 6)
        if first == 2 * n:
            return jacobian
        rate = self._free_rate(self.pose, twist)
        for column, nudge in enumerate(NUDGE * np.eye(2 * n)[first:], first):
            nudged = self._free_rate(displace(self.pose, nudge[:n].tolist()), twist + nudge[n:])
            jacobian[:, column] += (nudged - rate) / NUDGE
        return jacobian

    def _unstated_drag(self, frame: Array) -> Array | float:
        """Return the derivative of W w by the twist."""
        return -frame * self.mean[self.slots.water][: len(frame)] @ frame.T if self._wet else 0.0

    def _add_turning(self, jacobian: Array, frame: Array, thrust: Array, step: Array) -> None:
        """Add that an attitude's error turns the thrust, and itself turns with the body."""
        linear, angular = self._vehicle.parts
        for row, (x, y, *z) in zip(jacobian, thrust[:, linear].tolist(), strict=True):
            turned = -_skew(x, y, *z) if z else np.array([[-y], [x]])
            row[linear, angular] += frame[linear, linear] @ turned
        if len(step) == 6:
            jacobian[0, angular, angular] -= _skew(*step[angular].tolist())

    def _propagate(self, jacobian: Array, seconds: float, noise: Sources, kicks: Array) -> None:
        """Set the covariance to F P Fᵀ + Q."""
        slots, covariance = self.slots, self.covariance
        covariance[slots.motion] = jacobian @ covariance
        covariance[:, slots.motion] = covariance @ jacobian.T
        # Drag is not linear in the current. What that leaves out counts as a varying load.
        nonlinear = self._curvature * covariance.diagonal()[slots.current].sum()
        for where, lasting, variance in (
            (slots.varying, VARIATION_TIME, noise.variation + nonlinear**2),
            (slots.wander, WANDER_TIME, noise.lasting),
        ):
            decay = exp(-seconds / lasting)
            self.mean[where] *= decay
            covariance[where] *= decay
            covariance[:, where] *= decay
            self.add_variance(where, variance * (1.0 - decay * decay))
        self.add_variance(slots.steady, noise.walk * seconds)
        self.add_variance(slots.attached, 0.5 * seconds * noise.walk @ self._linear)
        self.add_variance(slots.current, CURRENT_WALK * seconds)
        self.add_variance(slots.latency, LATENCY_WALK * seconds)
        timing = np.array([[seconds**2 / 3.0, seconds / 2.0], [seconds / 2.0, 1.0]])
        blocks = timing[:, None, :, None] * np.diag(noise.thrust * kicks)[:, None, :]
        covariance[slots.motion, slots.motion] += blocks.reshape(len(jacobian), -1)


def _skew(x: float, y: float, z: float) -> Array:
    """Return the matrix that takes b to (x, y, z) × b."""
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
