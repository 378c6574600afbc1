"""Which channels a calibration has yet to pulse, and how well it knows each."""

from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.thrust import KNOTS
from multichannel_ctrl.flyer.modulator import Firing
from multichannel_ctrl.flyer.supervision.probing import LEVEL, Prober, Trial
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array

GENTLE = (0.04, 0.25)
"""The most that a pulse adds to the speed and the spin, in m/s and rad/s: gentle beside people."""
LIMIT_SHARE = 0.3
"""The same, as a share of the scenario's limits."""
STOPPING = (0.012, 0.1)
"""Nor does a pulse give more speed than a typical channel stops in these metres and radians."""
BRIEF = 3.0
"""A pulse of one period may add this many times more, or a strong thruster's top goes unseen."""
MARGIN = 1.5
"""How much stronger than in the file a thruster may be, and still have that room."""
SIGNIFICANT = 5.0
"""A channel responds if its push is this many standard deviations."""
FAINT = 0.1
"""It must also be this share of the weakest push in the file."""
SILENT = 0.6
"""One that does not respond, and surely gives less than this share, is silent."""
FINE = 0.01
"""The standard deviation of a push, as a share of it, at which it needs no more pulses."""
VAGUE = 0.07
"""The same, above which it gets more however many it has had, and is not saved."""
PULSES = (4, 12)
"""The least pulses for each channel, and the most for one that is not vague."""
FIRST = 0.5
"""The share of their room that the first pulses take. They may all push one way."""
GAPS = (0.3, 2.5)
"""The least seconds between two pulses; and while nothing responds, to spend little gas."""


class Experiments:
    """Keeps every channel on trial until its push is known.

    A channel's first pulses are at full throttle, which is clear of any dead band. Later ones take
    each level of the thrust curve in turn. Nothing is kept of a pulse that had no effect, since
    the channel may have been armed since.

    Args:
        limits: The scenario's, on the speed and the spin.

    Attributes:
        gentle: The speed and the spin that a pulse adds.
        responding: Which channels are known to push.
        vague: Which are known neither to be dead nor well enough to save.
        unanswered: Whether a whole round of pulses has moved nothing.
    """

    def __init__(self, vehicle: Vehicle, limits: tuple[float, float]) -> None:
        self._vehicle = vehicle
        stoppable = np.sqrt(2.0 * vehicle.typical * STOPPING)
        self.gentle = np.min([GENTLE, LIMIT_SHARE * np.array(limits), stoppable], axis=0)
        briefest = vehicle.period * vehicle.sizes(vehicle.pushes).max(axis=1)
        self._room = np.clip(
            MARGIN * briefest * (not vehicle.on_off), self.gentle, BRIEF * self.gentle
        )
        self._weakest = self._sizes(vehicle.pushes).min()
        self._prober = Prober(vehicle)
        self._trials = [Trial(gentle=True, level=1.0) for _ in vehicle.upper]
        self._levels = cycle(KNOTS[(LEVEL * vehicle.on_off < KNOTS) & (KNOTS < 1.0)][::-1].tolist())
        self._forgotten: tuple[int, ...] = ()
        self.responding = np.zeros(len(vehicle.upper), bool)
        self._silent = self.responding.copy()
        self.vague = ~self.responding
        self.unanswered = False

    @property
    def surveyed(self) -> bool:
        """Whether some channel has answered, and each of the others has had its chances."""
        tried = [trial.pulses >= PULSES[0] for trial in self._trials]
        return bool(self.responding.any() and (self.responding | tried).all())

    @property
    def finished(self) -> bool:
        """Whether no channel needs another pulse."""
        return not self._prober.trials

    def review(self, belief: Belief) -> Doubts:
        """Take in what is known now, and return what the estimator should doubt."""
        vehicle, response, trials = self._vehicle, belief.response, self._trials
        sizes = self._sizes(response.measured)
        deviations = self._sizes(response.deviations[vehicle.part_of])
        ratios = np.linalg.norm(response.measured / response.deviations[vehicle.part_of], axis=0)
        self.responding = (ratios > SIGNIFICANT) & (sizes > FAINT * self._weakest)
        self._silent = ~self.responding & (sizes + deviations < SILENT * self._weakest)
        shares = deviations / np.where(self.responding, sizes, self._weakest)
        self.vague = np.where(self.responding, shares > VAGUE, ~self._silent)

        armed = self.unanswered and bool(self.responding.any())
        if armed:  # That may have been in the middle of a pulse, so all begins again.
            self._trials = trials = [Trial(gentle=True, level=1.0) for _ in trials]
            self.responding[:] = False
        self.unanswered = not armed and (self.unanswered or bool(self._silent.all()))

        pulses = np.array([trial.pulses for trial in trials])
        wanting = (self.responding & (shares > FINE) & (pulses < PULSES[1])) | (pulses < PULSES[0])
        wanting |= self.vague | self.unanswered
        self._prober.trials = {i: trials[i] for i in np.flatnonzero(wanting).tolist()}
        forgotten, self._forgotten = self._forgotten, ()
        return Doubts(belief.questionable, forgotten, armed)

    def usable(self, belief: Belief) -> NDArray[np.bool_]:
        """Return the channels that may hold the body: not one whose first pulse has yet to show."""
        seen = [trial.pulses > 1 or trial.shown(belief) for trial in self._trials]
        return np.asarray(self.responding & seen)

    def pulse(self, belief: Belief, rate: Array, wait: bool) -> Firing | None:
        """Return the pulse for this turn. With ``wait`` no new one begins.

        ``rate`` is the change of twist that the steering would welcome.
        """
        latest = max(trial.ended for trial in self._trials)
        wait |= belief.time < latest + GAPS[self.unanswered]
        if wait and belief.time >= latest - 0.5 * self._vehicle.period:
            return None
        room = self._room if all(trial.pulses for trial in self._trials) else FIRST * self.gentle
        firing = self._prober.pulse(belief, list(range(len(self._trials))), rate, room)
        if firing and (trial := self._trials[firing.channel]).started == belief.time:
            if self._silent[firing.channel]:
                self._forgotten = (firing.channel,)
            elif self.responding[firing.channel]:
                # A valve's short pulses show only its delay, so it needs fewer of them.
                lower = bool(trial.pulses % 3) != self._vehicle.on_off
                trial.level = next(self._levels) if lower else 1.0
        return firing

    def _sizes(self, pushes: Array) -> Array:
        """Return the length of each column, in typical pushes."""
        typical = self._vehicle.per_axis(*self._vehicle.typical)
        return np.asarray(np.linalg.norm(pushes / typical[:, None], axis=0))
