"""The gentle start: how slowly to fly, and until when."""

from math import hypot, sqrt

from multichannel_ctrl.flyer.estimation.belief import Belief, Caution
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Vector

SPEEDS = (0.1, 0.5)
"""In m/s and rad/s. With what a wrong thrust adds before it is cut, a hand still stops the body."""
ACCELERATIONS = (0.13, 1.5)
"""In m/s² and rad/s²: in the half second that a diagnosis takes, these add less than the speeds."""
PROBING_SHARE = 0.35
"""The most of its force that a channel gives while nothing responds: someone may be holding it."""
LOAD_MARGIN = 2.0
"""The force allowed, in times the load: a few channels must carry it in turn."""
SHARE_STEP = 1.5
"""The factor by which the force is raised for a load. Each change costs a new plan."""
INTERVAL_SHARE = 0.4
"""The time between a window's poses, over that which gentle thrust needs for a tolerance."""
INTERVALS = (0.15, 1.5)
"""Its range, in seconds: long enough to beat the noise, short enough to act on."""
CONFIRMED_INTERVALS = (0.5, 3.0)
"""The range of twice that time, which serves once the wiring is confirmed."""
STRONG = 0.25
"""A body whose gentle share is below this is moved as much by a slight load as by thrust."""
LISTENING_WINDOWS = 3.5
"""Such a body gets no force for this many windows' time at first, which shows that load."""
CONFIRMING_SECONDS = 25.0
"""After this long on the way with no contradiction, channels that are never used are trusted."""
FEW_CHANNELS = 3
"""How many channels must have been seen to work before an arrival, or that time, counts."""
UNSEEN_SECONDS = 3.0
"""The force is doubled after this long on the way with no channel seen to work."""


class GentleStart:
    """The limits that hold until the motion has confirmed the wiring.

    Attributes:
        seen: The channels that have been seen to work.
        proven: Those of them whose force and torque have both been seen to be right.
        listening: The seconds for which no force is given at first.
        intervals: The seconds between a window's poses: until then, and afterwards.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief) -> None:
        self._vehicle, self._belief = vehicle, belief
        shares = [most / top for most, top in zip(ACCELERATIONS, vehicle.top_pushes, strict=True)]
        pulse = min(vehicle.min_on_time / vehicle.period, 1.0)
        self._share = min(max(min(shares), pulse), 1.0)
        self._probing_share = max(PROBING_SHARE, pulse)
        pairs = zip(vehicle.zone, vehicle.typical_pushes(), strict=True)
        seconds = INTERVAL_SHARE * min(
            sqrt(2.0 * zone / (self._share * push)) for zone, push in pairs
        )
        self.intervals = _clip(seconds, INTERVALS), _clip(2.0 * seconds, CONFIRMED_INTERVALS)
        self.listening = LISTENING_WINDOWS * self.intervals[0] * (self._share < STRONG)
        self.seen: set[int] = set()
        self.proven: set[int] = set()
        self._flown = self._unseen = 0.0

    def confirmed(self, usable: list[int], at_goal: bool) -> bool:
        """Return whether enough has been seen to fly freely."""
        enough = len(self.seen) >= FEW_CHANNELS
        late = bool(self.seen) and self._flown > CONFIRMING_SECONDS
        return self.proven.issuperset(usable) or (enough and at_goal) or late

    def fly(self, seconds: float, working: set[int], fired: bool) -> None:
        """Note some time on the way, and the channels that were seen to work in it."""
        self.seen |= working
        self._flown += seconds
        self._unseen = 0.0 if self.seen else self._unseen + seconds * fired
        if self._unseen > UNSEEN_SECONDS and self._share < PROBING_SHARE:
            self._share, self._unseen = 2.0 * self._share, 0.0

    def doubt(self, channels: tuple[int, ...]) -> None:
        """Trust these channels no longer."""
        self.proven -= set(channels)
        self._flown = 0.0

    def impose(self, load: Vector, probing: bool) -> None:
        """Set the belief's caution, with force enough for a load, which is an acceleration."""
        vehicle, belief = self._vehicle, self._belief
        axes, (linear, angular) = vehicle.body.axes, vehicle.typical_pushes()
        if belief.pose and (belief.water or belief.stuck):
            known = belief.drift_model._replace(disturbance=load)
            moving = [SPEEDS[0] / LOAD_MARGIN / sqrt(axes)] * axes + [0.0] * (
                vehicle.body.size - axes
            )
            load = known.at(vehicle.body, belief.pose, moving)
        needed = LOAD_MARGIN * max(hypot(*load[:axes]) / linear, hypot(*load[axes:]) / angular)
        if self._share < min(needed, 1.0):
            self._share *= SHARE_STEP
        caution = Caution(*SPEEDS, min(self._share, self._probing_share if probing else 1.0))
        if caution != belief.caution:
            belief.caution = caution
            belief.revision += 1

    def lift(self) -> None:
        """Let the body fly freely."""
        if self._belief.caution:
            self._belief.caution = None
            self._belief.revision += 1


def _clip(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])
