"""From the mean forces that are wanted to what the actuators can give.

A valve opens once, at the start of a turn, for as long as its impulse takes. A proportional channel
holds one throttle through the turn or, if that would be in its dead band, its least throttle for a
part of it. What rounding takes or adds is made up in the next turn, if that wants the channel too.
"""

from math import ceil, copysign
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.estimation.thrust import KNOTS, Pulse
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.modes import Cause

LEAST_GAIN = 0.4
"""A level that gives less than this share of its force is in a dead band, and is not used."""
OPENING = float(KNOTS[-2])
"""The share of a step within which a valve is taken to have opened."""
_LEVELS = np.append(0.0, KNOTS[KNOTS > 0.0])


class Firing(NamedTuple):
    """A throttle that a channel is to be given from the start of a turn, for some seconds."""

    channel: int
    throttle: float
    seconds: float


class Demand(NamedTuple):
    """What is wanted for one turn, which lasts until the next decision.

    Attributes:
        throttles: The mean throttle of each of the m channels.
        active: The channels with δ = 1. No other has a throttle.
        seconds: The length of the turn.
        cause: Why the set is another than before, if it is.
        forecast: V and its bound at the end of the turn, where they change much within one.
        pulsed: The channel whose throttle is a test, and is sent whatever its gain.
    """

    throttles: Array
    active: tuple[int, ...]
    seconds: float
    cause: str
    pulsed: int | None = None
    forecast: tuple[float, float] | None = None

    def with_pulse(self, pulse: Firing, count: int) -> "Demand":
        """Return the turn with a supervisor's pulse, in place of the channel needed least."""
        others = [channel for channel in self.active if channel != pulse.channel]
        kept = sorted(others, key=lambda channel: -abs(self.throttles[channel]))[: count - 1]
        throttles = np.zeros(len(self.throttles))
        throttles[kept] = self.throttles[kept]
        throttles[pulse.channel] = pulse.throttle
        active = tuple(sorted([*kept, pulse.channel]))
        return Demand(
            throttles, active, min(self.seconds, pulse.seconds), Cause.WIRING_CHECK, pulse.channel
        )


class Modulator:
    """Plays one turn at a time.

    Attributes:
        end: When the turn is over.
        least_impulses: The least that each channel can give, in seconds at full force.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._limits: list[float] = vehicle.layout.limits.tolist()
        self._firings: list[Firing] = []
        self._noted: list[Pulse] = []
        self._open: set[tuple[int, float]] = set()
        self._owed: dict[int, float] = {}
        self._start = self.end = -np.inf
        self._gains = np.zeros(0)
        self.learn(np.ones(len(KNOTS)))

    def learn(self, gains: Array) -> None:
        """Count on these gains, which are those at the levels of ``KNOTS``."""
        if gains is self._gains:
            return
        self._gains = gains
        vehicle, half = self._vehicle, len(KNOTS) // 2
        sides = {1.0: gains[half:], -1.0: gains[half - 1 :: -1]}
        self._shares = {
            sign: np.maximum.accumulate(_LEVELS * np.append(0.0, side)) + 1e-9 * _LEVELS
            for sign, side in sides.items()
        }
        weak = np.flatnonzero(gains[half:-1] < LEAST_GAIN)
        band = _LEVELS[weak[-1] + 2] if len(weak) else 0.0
        if vehicle.on_off:
            shortest = np.maximum(vehicle.least_throttles * vehicle.period, vehicle.min_on_time)
            self._least_levels = np.maximum(shortest / vehicle.step, band)
        else:
            self._least_levels = np.maximum(vehicle.least_throttles, band)
        span = vehicle.step if vehicle.on_off else vehicle.period
        self.least_impulses = span * np.interp(self._least_levels, _LEVELS, self._shares[1.0])

    def busy(self, time: float) -> bool:
        """Return whether a valve has yet to be open for its shortest pulse."""
        return bool(self._firings) and time - self._start < self._vehicle.min_on_time - 1e-9

    def finish(self, time: float) -> list[Pulse]:
        """End the turn, and return what was commanded in it."""
        vehicle, pulses = self._vehicle, self._noted
        start, opened = self._start, self._open
        self._open = set()
        for channel, throttle, seconds in self._firings:
            # A command lasts until the next one, which may come a little late.
            held = seconds >= self.end - start - 1e-9
            end = min(start + seconds + held * vehicle.period, time)
            level, middle = throttle, end
            if vehicle.on_off and (channel, throttle) not in opened:
                # A late valve loses its force once, as it opens.
                level = throttle * min(seconds / vehicle.step, OPENING)
                middle = min(start + OPENING * vehicle.step, end)
            parts = (
                Pulse(channel, start, middle, throttle, level),
                Pulse(channel, middle, end, throttle, throttle),
            )
            pulses += [part for part in parts if part.end > part.start]
            if start + seconds >= time - 1e-9:
                self._open.add((channel, throttle))
        self._firings = []
        self._noted = []
        return pulses

    def start(self, time: float, demand: Demand) -> None:
        """Begin a turn."""
        vehicle, owed = self._vehicle, self._owed
        self._owed = {}
        self._firings = []
        seconds = vehicle.period * max(round(demand.seconds / vehicle.period), 1)
        for channel in np.flatnonzero(demand.throttles).tolist():
            throttle = float(demand.throttles[channel])
            if channel == demand.pulsed and not vehicle.on_off:
                size = max(abs(throttle), float(vehicle.least_throttles[channel]))
                self._firings.append(Firing(channel, copysign(size, throttle), seconds))
                continue
            impulse = throttle * seconds + owed.get(channel, 0.0)
            least = float(self.least_impulses[channel])
            if impulse * throttle > 0.0 and abs(impulse) >= 0.5 * least:
                firing, given = self._firing(channel, impulse, seconds)
                self._firings.append(firing)
                impulse -= given
            self._owed[channel] = min(max(impulse, -least), least)
        longest = max([seconds, *(firing.seconds for firing in self._firings)])
        self._start = time
        self.end = time + vehicle.period * ceil(longest / vehicle.period - 1e-6)

    def note(self, time: float, forces: Vector) -> None:
        """Note the forces that another law commands for one period. A turn is then one step."""
        vehicle = self._vehicle
        if time >= self.end - 0.5 * vehicle.period:
            self.end = time + vehicle.step
        for channel, force in enumerate(forces):
            if throttle := force / self._limits[channel]:
                self._noted.append(Pulse(channel, time, time + vehicle.period, throttle, throttle))

    def forces(self, time: float) -> list[float]:
        """Return the m forces for the period that begins at a time."""
        period, forces = self._vehicle.period, [0.0] * len(self._limits)
        elapsed = round((time - self._start) / period) if self._firings else 0
        for channel, throttle, seconds in self._firings:
            share = min(round(seconds / period - elapsed, 9), 1.0) * abs(throttle)
            if share > max(self._vehicle.least_throttles[channel], 1e-6) - 1e-9:
                size = max(share * self._limits[channel], self._vehicle.min_forces[channel])
                forces[channel] = copysign(size, throttle)
        return forces

    def _firing(self, channel: int, impulse: float, seconds: float) -> tuple[Firing, float]:
        """Return the firing that comes nearest to an impulse, and the impulse that it gives."""
        vehicle, sign = self._vehicle, copysign(1.0, impulse)
        shares, least = self._shares[sign], float(self._least_levels[channel])
        most = float(vehicle.upper[channel] if sign > 0.0 else -vehicle.lower[channel])
        span = vehicle.step if vehicle.on_off else seconds
        wanted = float(np.interp(abs(impulse) / span, shares, _LEVELS))
        # A valve that is to stay open must not shut for an instant, by rounding.
        level = max(min(wanted * (1.0 + 1e-6), most * seconds / span), least)
        share = float(np.interp(level, _LEVELS, shares))
        if vehicle.on_off:
            return Firing(channel, sign, level * span), sign * share * span
        if wanted < least:
            span = vehicle.period * max(round(abs(impulse) / share / vehicle.period), 1)
        return Firing(channel, sign * level, span), sign * share * span
