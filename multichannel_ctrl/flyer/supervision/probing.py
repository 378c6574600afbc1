"""Deliberate pulses, in an order and at irregular times that no disturbance keeps to."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.modulator import Firing
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.model.state import Array, Vector

SIGNAL = 7.0
"""A first pulse changes the twist by this many times what the estimator can resolve."""
LARGEST = (0.06, 0.35)
"""The most that a pulse for a suspicion changes the speed and the spin, in m/s and rad/s."""
LONGEST = 3.0
"""The most seconds that a pulse lasts."""
GAPS = (0.25, 0.55)
"""The range of the random seconds between two pulses. Gentle ones follow in under half of that."""
SHOWING = 0.5
"""The seconds, beyond the latency, after which a pulse's effect is judged."""
WATCHING = 2.0
"""The most seconds by which that is put off, while the effect is too unsure to judge."""
FASTEST = (0.18, 1.1)
"""The speed and the spin that a pulse should not take the body beyond, whichever way it acts."""
SMALLEST = 0.3
"""The share of ``LARGEST`` to which a pulse shrinks for that."""
LEVEL = 0.3
"""The least usual throttle of a pulse. It is clear of any dead band."""


@dataclass
class Trial:
    """The pulses that one channel has had for one question.

    Attributes:
        gentle: Whether they must fit in the room that the behaviour leaves. Otherwise each is
            measured on its own, with no other pulse near it.
        level: The throttle or the duty of the next, as far as its size allows; 0 for any.
        urgency: Above zero, it comes before the trials with less.
        pose: Where the body was in the middle of the latest.
        results: The push that each pulse has shown, and its standard deviations.
        started: When the latest began; likewise ``ended``.
    """

    gentle: bool
    level: float = 0.0
    urgency: float = 0.0
    results: list[tuple[Array, Array]] = field(default_factory=list)
    pose: Vector = ()
    pulses: int = 0
    started: float = -inf
    ended: float = -inf

    @property
    def awaited(self) -> bool:
        """Whether a pulse of a trial that is not gentle has no result yet."""
        return not self.gentle and self.pulses > len(self.results)

    def shown(self, belief: Belief, unsure: bool = False) -> bool:
        """Return whether the measurements have had time to show all its pulses."""
        latency = belief.response.latency + belief.response.latency_deviation
        return belief.time >= self.ended + latency + SHOWING + unsure * WATCHING


class Prober:
    """Gives one pulse at a time, each to a channel that is on trial.

    Attributes:
        trials: By channel. The owner adds and removes them.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._random = np.random.default_rng(0)
        self._firing: Firing | None = None
        self._end = self._next = -inf
        self.trials: dict[int, Trial] = {}

    def interrupt(self, until: float = -inf) -> None:
        """End the pulse under way, begin each trial again, and give no pulse before a time."""
        self._firing = None
        self._end = -inf
        self._next = until
        for channel, trial in self.trials.items():
            self.trials[channel] = Trial(trial.gentle, trial.level, trial.urgency)

    def pulse(
        self, belief: Belief, reachable: list[int], rate: Array, room: Array
    ) -> Firing | None:
        """Return what is left of the pulse under way, or a new one if that is due.

        Args:
            belief: The belief now.
            reachable: The channels that could fire now.
            rate: The change of twist that the flight would welcome.
            room: For each part, the most that a gentle pulse may change the twist.
        """
        time, period = belief.time, self._vehicle.period
        if self._firing and time < self._end - 0.5 * period and self._firing.channel in reachable:
            return self._firing._replace(seconds=self._end - time)
        self._firing = None
        ready = [i for i in reachable if i in self.trials and self.trials[i].shown(belief)]
        if time < self._next or not ready or any(each.awaited for each in self.trials.values()):
            return None
        vehicle = self._vehicle
        pushes = vehicle.frame(belief.pose) @ belief.response.measured
        helps = rate / vehicle.per_axis(*vehicle.typical) ** 2 @ pushes
        signs = np.where(vehicle.lower < 0.0, np.copysign(1.0, helps), 1.0)
        fewest = min((self.trials[i].gentle, self.trials[i].pulses) for i in ready)[1]
        ranked = []
        for channel in ready:
            trial = self.trials[channel]
            firing = self.sized(belief, channel, float(signs[channel]), trial, room)
            after = belief.twist + pushes[:, channel] * firing.throttle * firing.seconds
            too_fast = max((vehicle.sizes(after) / FASTEST).max(), 0.8)
            greedy = trial.pulses > fewest + 2  # The others must have their turn too.
            help_ = helps[channel] * signs[channel]
            rank = trial.gentle, greedy, too_fast, -trial.urgency, trial.pulses, -help_
            ranked.append((rank, firing))
        self._firing = min(ranked)[1]
        trial = self.trials[self._firing.channel]
        trial.pulses += 1
        trial.pose = displace(belief.pose, (0.5 * self._firing.seconds * belief.twist).tolist())
        trial.started = time
        trial.ended = self._end = time + self._firing.seconds
        self._next = self._end + self._random.uniform(*GAPS) * (0.4 if trial.gentle else 1.0)
        return self._firing

    def sized(self, belief: Belief, channel: int, sign: float, trial: Trial, room: Array) -> Firing:
        """Return a pulse that stands out of the noise. Each of a trial is twice the one before."""
        vehicle = self._vehicle
        pushes = np.column_stack([vehicle.pushes[:, channel], belief.response.pushes[:, channel]])
        push = vehicle.sizes(pushes).max(axis=1) + 0.1 * vehicle.typical
        spare = np.maximum(FASTEST - vehicle.sizes(belief.twist), SMALLEST * np.array(LARGEST))
        largest = room if trial.gentle else np.minimum(LARGEST, spare)
        impulse = SIGNAL * 2.0 ** min(trial.pulses, 20) * (belief.resolution / push).max()
        impulse = max(impulse, (0.2 * np.array(vehicle.zone) / push).min())
        impulse = max(min(impulse, *largest / push, LONGEST), vehicle.min_on_time)
        if not (trial.gentle or vehicle.on_off):
            impulse = max(impulse, min(LEVEL * vehicle.period, *largest / push))
        most = float(vehicle.upper[channel] if sign > 0.0 else -vehicle.lower[channel])
        if vehicle.on_off:  # A valve opens once: for whole periods, or for a part of one step.
            if trial.level and trial.level < 1.0:
                impulse = max(min(impulse, trial.level * vehicle.step), vehicle.min_on_time)
            seconds = max(impulse // vehicle.period * vehicle.period, vehicle.step)
            return Firing(channel, sign * min(impulse / seconds, 1.0), seconds)
        level = trial.level or max(LEVEL, impulse / vehicle.step)
        level = min(max(level, float(vehicle.least_throttles[channel])), most)
        seconds = max(min(impulse / level, LONGEST) // vehicle.period, 1.0) * vehicle.period
        return Firing(channel, sign * min(impulse / seconds, level), seconds)
