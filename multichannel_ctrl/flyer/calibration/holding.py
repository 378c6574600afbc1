"""Keeping the body near its start with what is known of the channels so far.

Each tick picks the firings that most lessen the expected square of the twist's error. The
expectation is over the filter's doubt, so a channel is used only as far as it is known.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.calibration.bank import FilterBank
from multichannel_ctrl.flyer.calibration.firing import Firer
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector

# The most that a pulse adds to the speed and the spin, in m/s and rad/s: gentle beside people.
GENTLE = (0.04, 0.25)
# The same, as a share of the scenario's limits. The way back may add as much again.
LIMIT_SHARE = 0.3
# A pulse gives no more speed than a typical channel stops in this many metres or radians.
STOPPING = (0.012, 0.1)
# The longest pulse, in seconds at full force.
LONGEST = 2.0
# The body heads back at this share of its distance in a second, or in a tick if that is less.
RETURN_RATE = 0.4
RETURN_PER_TICK = 0.1
# It need not come nearer than this, in metres and radians.
NEAR = (0.02, 0.05)
# An error in the twist is left alone up to this many standard deviations of its estimate.
UNSURE = 1.5
# The doubt about a channel counts this many times, since its first estimates are the least sound.
CAUTION = 4.0
# An error must be about this many of the smallest firings for one of them to lessen it.
COARSE = 3.0
# The share of a gentle spin that loose holding lets be.
LOOSE = 0.8
# Above 1, the smallest firing must do more than trade an error for its opposite, or it chatters.
RELUCTANCE = 1.2


class Holder:
    """Fires the known channels.

    Attributes:
        gentle: The speed and the spin that the body is moved with.
        safe_impulse: What is gentle on any channel of the file. Holding fires no more at once.
    """

    def __init__(
        self, scenario: Scenario, filters: FilterBank, firer: Firer, home: Vector, tick: float
    ) -> None:
        self._filters, self._firer, self._home, self._tick = filters, firer, home, tick
        self._both_ways = np.array([channel.bidirectional for channel in scenario.channels])
        self._axes = 2 if scenario.planar else 3
        limits = scenario.limits.speed, scenario.limits.angular_speed
        bounds = zip(GENTLE, limits, STOPPING, filters.best.typical[[0, -1]], strict=True)
        self.gentle = np.array(
            [
                min(gentle, LIMIT_SHARE * (limit or np.inf), sqrt(2.0 * way * push))
                for gentle, limit, way, push in bounds
            ]
        )
        self.safe_impulse = min(map(self.gentle_impulse, Vehicle(scenario).pushes.T))

    def gentle_impulse(self, push: Array) -> float:
        """Return the impulse with which a push gives a gentle speed or spin."""
        return 1.0 / max(float((self.norms(push) / self.gentle).max()), 1.0 / LONGEST)

    def norms(self, vectors: Array) -> Array:
        """Return the sizes of the linear and the angular part, along a last axis of two."""
        return np.sqrt(np.add.reduceat(vectors * vectors, [0, self._axes], axis=-1))

    def way_home(self) -> Array:
        """Return the shift and the turn back to the start."""
        return np.array(pose_difference(self._filters.best.pose, self._home))

    def homeward(self, loose: bool) -> Array:
        """Return the twist that leads back to the start; if ``loose``, at any attitude."""
        way = self.way_home()
        distances = self.norms(way)
        rate = min(RETURN_RATE, RETURN_PER_TICK / self._tick)
        speeds = (rate * (distances - NEAR)).clip(0.0, self.gentle * (1.0, not loose))
        return way * self._per_axis(speeds / np.maximum(distances, 1e-12))

    def hold(
        self, time: float, wanted: Array, usable: NDArray[np.bool_], loose: bool = False
    ) -> None:
        """Fire towards a twist, with those ``usable`` channels that may fire now.

        With ``loose``, a gentle spin is let be: while few channels are known, stopping it would
        push the body away.
        """
        estimate, firer = self._filters.best, self._firer
        lag = time - estimate.clock
        frame = estimate.to_world(lag)
        underway = np.zeros(len(usable))
        for channel, level, start, end, opened in firer.since(estimate.clock):
            underway[channel] += level * max(
                end - max(start, estimate.clock, opened + firer.delay), 0
            )
        for channel, (level, left) in firer.running.items():
            underway[channel] += level * left
        twist = estimate["twist"] + (lag + 0.5 * self._tick) * estimate.coasting(frame)[0]
        error = (wanted - twist) @ frame - underway @ estimate.pushes

        sizes = self.norms(error)
        kept = np.maximum(sizes - UNSURE * self.norms(estimate.spread("twist")), 0.0)
        kept[1] = max(kept[1] - loose * LOOSE * self.gentle[1], 0.0)
        # Speed is bought with no more spin than is gentle, or than coarse firings give anyway.
        least = np.array([firer.least_impulse(channel) for channel in range(len(usable))])
        seconds = max(self.gentle[1] / estimate.typical[-1], COARSE * least.min())
        kept[0] = min(kept[0], seconds * estimate.typical[0])
        error *= self._per_axis(kept / np.maximum(sizes, 1e-12)) / estimate.typical
        pushes = estimate.pushes / estimate.typical
        doubts = ((estimate.push_spreads / estimate.typical) ** 2).sum(axis=1)
        squares = (pushes**2).sum(axis=1) + CAUTION * doubts
        most = min(self._tick, self.safe_impulse)
        idle = usable.copy()
        idle[list(firer.running)] = False
        for _ in range(firer.free):
            help_ = pushes @ error
            useful = np.where(self._both_ways, np.abs(help_), help_) * idle
            impulses = np.maximum(np.minimum(useful / squares, most), least)
            gains = impulses * (2.0 * useful - RELUCTANCE * impulses * squares)
            best = int(gains.argmax())
            if gains[best] <= 0.0:
                break
            error -= pushes[best] * firer.fire(
                best, np.copysign(impulses[best], help_[best]), self._tick
            )
            idle[best] = False

    def _per_axis(self, pair: Array) -> Array:
        return np.repeat(pair, (self._axes, 2 * self._axes - 3))
