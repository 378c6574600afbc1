"""Which robots respond. One that does not is waited for, given up, and taken back.

Such a robot is *probed*: it is told to turn to and fro, or to edge away and back. That is safe
whether or not it hears, and it shows when the robot both hears and is heard again.
"""

from math import exp, pi, remainder, sin, sqrt, tau

import numpy as np

from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, Mask
from multichannel_ctrl.pushing.sensing.observer import Sighting
from multichannel_ctrl.pushing.sensing.screen import COASTING

WAIT = 5.0
"""Seconds for which the rest wait: two dropouts of 2 s in a row, and a probe."""
LAST_WAIT = 20.0
"""The same where the rest cannot go on without the robot."""

_PROBE = 0.4  # Gaps that a holonomic robot edges away: less than its clearance, more than noise.
_PROBE_TURN = 0.35  # Radians that a differential one turns.
_QUICKEST_PROBE = 0.8  # Seconds there and back, so that a delay does not hide it.
_ANSWER = 0.4  # The share of the probe, out and back, that counts as an answer.
_FILTER = 0.05  # Seconds over which noise is taken out of the answer.
_HEARD_FOR = 0.4  # Seconds of news that end a silence.
_CARRIED = 0.6  # Gaps by which a robot that was given up must have moved to rejoin.
_PROMPT = 1.05  # An answer within this many probes shows that the robot heard all along.
_GENTLE = 1.5  # A probe then takes three quarters of the robots' acceleration.


class RobotState(StrEnum):
    """Whether a robot takes part."""

    WORKING = "working"
    MISSING = "missing"
    """It is waited for, and the others stand."""
    FAILED = "failed"
    """It counts as an obstacle until it moves again."""
    WITHDRAWN = "withdrawn"
    """The user has taken it out, and only the user brings it back."""


class RobotEvent(StrEnum):
    """What changes that."""

    MISSED = "missed"
    ANSWERED = "answered"
    TIMED_OUT = "timed_out"
    WITHDRAW = "withdraw"
    RESTORE = "restore"


_BY_USER = {RobotEvent.WITHDRAW: RobotState.WITHDRAWN}
TRANSITIONS: dict[RobotState, dict[RobotEvent, RobotState]] = {
    RobotState.WORKING: {RobotEvent.MISSED: RobotState.MISSING, **_BY_USER},
    RobotState.MISSING: {
        RobotEvent.ANSWERED: RobotState.WORKING,
        RobotEvent.TIMED_OUT: RobotState.FAILED,
        **_BY_USER,
    },
    RobotState.FAILED: {
        RobotEvent.ANSWERED: RobotState.WORKING,
        RobotEvent.RESTORE: RobotState.WORKING,
        **_BY_USER,
    },
    RobotState.WITHDRAWN: {RobotEvent.RESTORE: RobotState.WORKING},
}


class Probe:
    """The question put to one robot, and what it has answered so far.

    Args:
        mechanics: The robots'.
        away: The direction in which it has room to move.
        silent: Whether there is no news of it, rather than news that it stands.

    Attributes:
        time: Seconds since it was missed.
    """

    def __init__(self, mechanics: Mechanics, away: complex, silent: bool) -> None:
        self._mechanics, self._away, self.silent = mechanics, away, silent
        self._size = _PROBE_TURN if mechanics.differential else _PROBE * mechanics.gap
        travel = self._size * (mechanics.robots.radius if mechanics.differential else 1.0)
        self._cycle = max(
            tau * sqrt(travel / (_GENTLE * mechanics.acceleration)),
            pi * travel / mechanics.speed,
            _QUICKEST_PROBE,
        )
        self._halt = mechanics.speed / mechanics.acceleration
        self._anchor: tuple[complex, float] | None = None
        self._signal = self._low = self._high = self._heard = self.time = 0.0
        self._shift = 0j

    @property
    def prompt(self) -> bool:
        """Whether an answer now comes as soon as it could."""
        return self.time < self._halt + _PROMPT * self._cycle

    def rate(self) -> tuple[complex, float]:
        """Return the robot's velocity and turn rate."""
        phase = tau * max(self.time - self._halt, 0.0) / self._cycle
        rate = pi * self._size / self._cycle * sin(phase)
        return (0j, rate) if self._mechanics.differential else (rate * self._away, 0.0)

    def answered(self, elapsed: float, pose: list[float], heard: bool) -> bool:
        """Take in the robot's measured pose, and return whether it is back."""
        self.time += elapsed
        self._heard = self._heard + elapsed if heard else 0.0
        place = complex(*pose[:2])
        if self._anchor is None or self.time < self._halt or abs(self.time - WAIT) <= elapsed:
            self._anchor, self._shift = (place, pose[2]), 0j
            self._signal = self._low = self._high = 0.0
        share, moved = 1.0 - exp(-elapsed / _FILTER), place - self._anchor[0]
        self._shift += (moved - self._shift) * share
        signal = (moved / self._away).real
        if self._mechanics.differential:
            signal = remainder(pose[2] - self._anchor[1], tau)
        self._signal += (signal / self._size - self._signal) * share
        if self._high - self._low < _ANSWER and self._signal < self._low:
            self._low = self._high = self._signal
        self._high = max(self._high, self._signal)
        swung = min(self._high - self._low, self._high - self._signal) >= _ANSWER
        carried = self.time > WAIT and abs(self._shift) > _CARRIED * self._mechanics.gap
        return swung or carried or (self.silent and self._heard > _HEARD_FOR)


class RobotMonitor:
    """All n robots' presence.

    Attributes:
        probes: Those of the robots that are missing or have failed.
    """

    def __init__(self, mechanics: Mechanics) -> None:
        self._mechanics = mechanics
        count = mechanics.robots.count
        self._robots = [StateMachine(TRANSITIONS, RobotState.WORKING) for _ in range(count)]
        self.probes: dict[int, Probe] = {}

    @property
    def working(self) -> Mask:
        """Which robots are counted on."""
        return np.array([r.state in (RobotState.WORKING, RobotState.MISSING) for r in self._robots])

    @property
    def waiting(self) -> bool:
        """Whether some robot is waited for."""
        return any(self._robots[robot].state is RobotState.MISSING for robot in self.probes)

    @property
    def hopeful(self) -> bool:
        """Whether some robot is worth waiting for, if nothing else can be done."""
        return any(probe.time < LAST_WAIT for probe in self.probes.values())

    def miss(self, robot: int, away: complex, silent: bool) -> bool:
        """Start to wait for a robot, and return whether it was working until now."""
        if missed := self._robots[robot].fire(RobotEvent.MISSED):
            self.probes[robot] = Probe(self._mechanics, away, silent)
        return missed

    def announce(self, robot: int, available: bool) -> None:
        """Take a robot out, or back, on the user's word."""
        if self._robots[robot].fire(RobotEvent.RESTORE if available else RobotEvent.WITHDRAW):
            self.probes.pop(robot, None)

    def forgive(self) -> None:
        """Count on every robot again that the user has not taken out."""
        for robot in self.probes:
            self._robots[robot].fire(RobotEvent.ANSWERED)
        self.probes.clear()

    def observe(self, elapsed: float, sighting: Sighting) -> dict[int, Probe]:
        """Give up the robots whose time is over, and return those that have answered."""
        answered = {}
        for robot, probe in list(self.probes.items()):
            heard = sighting.ages[robot] < COASTING
            if probe.answered(elapsed, sighting.measured[robot].tolist(), heard):
                self._robots[robot].fire(RobotEvent.ANSWERED)
                answered[robot] = self.probes.pop(robot)
            elif probe.time > WAIT:
                self._robots[robot].fire(RobotEvent.TIMED_OUT)
        return answered

    def add_probes(self, drives: Drives) -> None:
        """Put the probes into the robots' commands."""
        for robot, probe in self.probes.items():
            drives.velocities[robot], drives.turns[robot] = probe.rate()
