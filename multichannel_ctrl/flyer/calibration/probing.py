"""Which channel to pulse, how hard, and for how long to watch what it does."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.calibration.bank import FilterBank
from multichannel_ctrl.flyer.calibration.firing import FLOOR, Firer
from multichannel_ctrl.flyer.calibration.holding import Holder
from multichannel_ctrl.flyer.calibration.response import ResponseFilter
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array

# The survey's tries at a channel, until it responds: the share of a safe impulse, and the least
# level. The first is small, because nothing can yet undo it. The last ones are for a dead band.
TRIES = ((0.35, FLOOR), (1.0, FLOOR), (1.0, 0.16), (1.0, 0.5))
# The first pulses may all push one way, so their speeds add up to at most this, in m/s.
FIRST_SPEEDS = 0.1
# While nothing responds, a pulse is at most this many times its share of that.
UNANSWERED_PULSE = 1.5
# For a drifting body the survey's pulses are up to this many times larger, and follow sooner.
MOST_HASTE = 2.0
# A proportional channel's pulse is spread over this many seconds, so that a motor can follow.
SPREAD = 0.25
# The least and the most seconds for which a pulse is watched after it has been seen to end.
WATCHED = (0.2, 1.6)
# The same for a pulse that refines, which moves the body farther.
WATCHED_AGAIN = 1.0
# And while nothing responds, so that little gas is spent on a body that is held.
WATCHED_UNANSWERED = 2.5
# Doubts about a push, as a share of it: enough to hold with, the aim, and the most that is saved.
ROUGH = 0.25
FINE = 0.01
VAGUE = 0.1
# Refining goes on until every doubt is this many times below what may be saved.
SURE = 1.5
# A channel responds if its push is this many standard deviations, and this share of the weakest
# in the file.
SIGNIFICANT = 3.0
FAINT = 0.1
# From this share on, it holds the body at once.
CLEAR = 0.3
# Each channel gets one refining pulse, up to this many for the aim, and more while it is vague.
MOST_PULSES = 4
# The survey is read with a latency and a drift not yet known, so this share of doubt returns.
RETHINK = 0.075
# The next pulse waits until the body is headed within this many metres of its start, looking
# this many seconds ahead, with a twist below this share of a gentle one.
BACK = 0.1
AHEAD = 2.0
SLOW = 0.5
# It waits no longer than this many seconds for the twist alone.
LONGEST_WAIT = 8.0


class Pulse(NamedTuple):
    """A pulse that is being watched, and when its end will have been seen."""

    channel: int
    impulse: float
    seen: float


class Prober:
    """Fires the pulses.

    Attributes:
        unanswered: Whether a whole round of pulses has moved nothing.
    """

    def __init__(
        self, scenario: Scenario, filters: FilterBank, firer: Firer, holder: Holder
    ) -> None:
        self._filters, self._firer, self._holder = filters, firer, holder
        self._both_ways = [channel.bidirectional for channel in scenario.channels]
        stated = Vehicle(scenario).pushes.T
        self._haste = 1.0
        self._first_impulse = FIRST_SPEEDS / holder.norms(stated)[:, 0].sum()
        self._weakest = self._sizes(stated).min()
        self._waiting = deque(range(len(stated)))
        self._tries, self._pulses = np.zeros((2, len(stated)), int)
        self._proven = np.zeros(len(stated), bool)
        self._pulse: Pulse | None = None
        self._idle_since, self._armed, self.unanswered = 0.0, False, False

    def responding(self) -> NDArray[np.bool_]:
        """Return which channels are known to push."""
        sizes, doubts = self._sizes(self._estimate.pushes), self._doubts()
        return np.asarray(sizes > np.maximum(SIGNIFICANT * doubts, FAINT * self._weakest))

    def usable(self) -> NDArray[np.bool_]:
        """Return which channels may hold the body: not one whose first pulse is being watched."""
        sizes = self._sizes(self._estimate.pushes) / self._weakest
        # A silent channel's estimate can stray a little, so a faint one must have been refined.
        self._proven |= self.responding() & ((sizes > CLEAR) | (self._pulses > 0))
        # New doubt makes holding cautious, but not helpless.
        usable = self._proven & (sizes > FAINT) & (not self.unanswered)
        if self._pulse and not self._pulses.any():
            usable[self._pulse.channel] = False
        return np.asarray(usable)

    def vague(self, strictness: float = 1.0) -> NDArray[np.bool_]:
        """Return which channels are known neither to be dead nor well enough to save."""
        sizes, doubts = self._sizes(self._estimate.pushes), self._doubts()
        allowed = np.where(self.responding(), VAGUE * sizes, VAGUE * self._weakest)
        return np.asarray(strictness * doubts > allowed)

    def excursion(self) -> Array:
        """Return the twist that the watched pulse gives, which holding must leave alone."""
        if self._pulse is None:
            return np.zeros_like(self._estimate.typical)
        push: Array = self._estimate.to_world() @ self._estimate.pushes[self._pulse.channel]
        return self._pulse.impulse * push

    def rest(self, time: float) -> None:
        """Stop watching."""
        self._pulse, self._idle_since = None, time

    def survey(self, time: float) -> bool:
        """Go on with the small pulses, and return whether any is left. Silent channels get more."""
        if not self._tries[1:].any():  # A body that drifts by itself has little time.
            own = self._estimate["twist"] - self.excursion()
            drift = self._holder.norms(own)[0] / self._holder.gentle[0]
            self._haste = min(max(drift, 1.0), MOST_HASTE)
        if self._pulse:
            channel, watched = self._pulse.channel, time - self._pulse.seen
            size = max(self._sizes(self._estimate.pushes[channel]), self._weakest)
            if watched * self._haste**2 < WATCHED[bool(self._doubts()[channel] > ROUGH * size)]:
                return True
            if self.unanswered and watched < WATCHED_UNANSWERED:
                return True
            self._pulse = None
        responding = self.responding()
        if self.unanswered and responding.any():  # It has been armed, perhaps during that pulse.
            self.unanswered, self._armed, self._tries[:] = False, True, 0
            self._waiting, self._proven[:] = deque(range(len(responding))), False
            self._filters.reopen()
        if not self._waiting:
            self.unanswered = not (self._armed or responding.any())
            again = ~responding & (self.unanswered | (self._tries < len(TRIES)))
            self._waiting.extend(np.flatnonzero(again).tolist())
        if self._waiting and self._may_fire(self._waiting[0]):
            channel = self._waiting.popleft()
            share, self._firer.floors[channel] = TRIES[self._tries[channel] % len(TRIES)]
            self._tries[channel] += 1
            self._filters.doubt("pushes", 1.0, channel)  # It may answer otherwise this time.
            self._proven[channel] = False
            impulse = self._holder.safe_impulse
            if not self._both_ways[channel]:  # It cannot undo its own pulse, and maybe none can.
                most = 1.0 if share < 1.0 else UNANSWERED_PULSE if self.unanswered else np.inf
                impulse = min(share * impulse, most * self._first_impulse)
            back = self._both_ways[channel] and not self._tries[channel] % 2
            self._fire(time, channel, self._haste * (-impulse if back else impulse))
        return bool(self._waiting or self._pulse)

    def refine(self, time: float) -> bool:
        """Go on with the larger pulses, and return whether any is left."""
        estimate, holder = self._estimate, self._holder
        if self._pulse and time - self._pulse.seen < WATCHED_AGAIN:
            return True
        if self._pulse:
            self.rest(time)
        shares = self._doubts() / np.maximum(self._sizes(estimate.pushes), 1e-12)
        wanting = (shares > FINE) & (self._pulses < MOST_PULSES) | (self._pulses == 0)
        wanting = np.flatnonzero(wanting & self.responding() | self.vague(SURE))
        if not len(wanting):
            return False
        channel = int(min(wanting, key=lambda i: (self._pulses[i], -shares[i])))
        back = holder.norms(holder.way_home() - AHEAD * estimate["twist"])[0] < BACK
        slow = (holder.norms(estimate["twist"]) < SLOW * holder.gentle).all()
        if back and (slow or time - self._idle_since > LONGEST_WAIT) and self._may_fire(channel):
            if not self._pulses[channel]:
                self._filters.doubt("pushes", RETHINK, channel)
            self._pulses[channel] += 1
            impulse = holder.gentle_impulse(
                np.abs(estimate.pushes[channel]) + estimate.push_spreads[channel]
            )
            self._fire(
                time, channel, impulse * (-1) ** (self._both_ways[channel] * self._pulses[channel])
            )
        return True

    @property
    def _estimate(self) -> ResponseFilter:
        return self._filters.best

    def _may_fire(self, channel: int) -> bool:
        return self._firer.free > 0 and channel not in self._firer.running

    def _fire(self, time: float, channel: int, impulse: float) -> None:
        impulse = self._firer.fire(channel, impulse, SPREAD)
        latency = self._filters.longest_latency
        self._pulse = Pulse(channel, impulse, time + self._firer.running[channel][1] + latency)

    def _sizes(self, pushes: Array) -> Array:
        sizes: Array = np.linalg.norm(pushes / self._estimate.typical, axis=-1)
        return sizes

    def _doubts(self) -> Array:
        return self._sizes(self._estimate.push_spreads)
