"""From a belief to directives: go gently, pulse this channel, leave that one out, or stop."""

from collections import deque
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.behaviours.interface import Caution
from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.kalman import MOST_CHANNELS
from multichannel_ctrl.flyer.estimation.prior import CURRENT
from multichannel_ctrl.flyer.modulator import Firing
from multichannel_ctrl.flyer.supervision.channels import Channels, Health
from multichannel_ctrl.flyer.supervision.holding import HoldingWatch, in_contact
from multichannel_ctrl.flyer.supervision.probing import FASTEST, LARGEST, SHOWING, Prober
from multichannel_ctrl.flyer.supervision.runaway import Runaway
from multichannel_ctrl.flyer.supervision.wiring import diagnose
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.notices import Notices

GENTLE_SPEEDS = (0.1, 0.5)
"""In m/s and rad/s. With what a wrong thrust adds before it is cut, a hand still stops the body."""
GENTLE_ACCELERATIONS = (0.13, 1.0)
"""In m/s² and rad/s²: in the half second that a suspicion takes, these add less than the speeds."""
BOLTING = 1.5
"""A body that passes this many times those speeds, and gains more, may be wrongly wired."""
LOAD_MARGIN = 6.0
"""What n_a typical channels may give, in times the load. No set is all in line with it."""
DRIVING = 0.15
"""A load of this many typical pushes is more than a tilt, a draught or a wave gives."""
RAISE = (1.5, 1.0)
"""The factor by which that force may rise at once, and the seconds before it rises again."""
LONGEST_START = 25.0
"""After this many seconds on the way with no suspicion, the gentle start ends all the same."""
NAMING_TIME = 4.0
"""The seconds for which trials go on after a wrong channel is proved, to tell wiring from axes."""
UNKNOWN_FORCE = 2.0
"""A surprise of this many times what the channels could have caused is an unknown force."""
LASTING = 2.0
"""So is a load of ``DRIVING`` that lasts for these seconds."""
EPISODE = 20.0
"""The seconds without one after which it is said again."""


class Flight(NamedTuple):
    """What the supervisor is told of the flight.

    Attributes:
        error: From the body to its aim.
        rate: The change of twist that the behaviour would welcome.
        room: For each part, what a gentle pulse may add to the twist.
        moving: Whether the body is on its way to its goal.
        holding: Whether it should be there by now.
        reachable: The channels that a trial could use.
        firable: Those of them that could fire in this turn.
        stranded: Whether the channels that are not out fail to span.
        least_impulses: The least that each channel can give, in seconds at full force.
    """

    error: Array
    rate: Array
    room: Array
    moving: bool
    holding: bool
    reachable: list[int]
    firable: list[int]
    stranded: bool
    least_impulses: Array


class Directives(NamedTuple):
    """What the supervisor wants.

    Attributes:
        out: The channels that are set aside.
        stuck: Those of them that are stuck on.
        suspects: Those that are on trial.
        inquiring: Whether the wiring is in doubt or nothing responds, so that no channel is used.
        caution: The limits that hold until the wiring is confirmed.
        probing: Whether there are pulses still to come.
        pulse: What one channel is to give in this turn.
        doubts: For the estimator.
        stop: Why control must stop, or "".
    """

    out: frozenset[int] = frozenset()
    stuck: frozenset[int] = frozenset()
    suspects: frozenset[int] = frozenset()
    inquiring: bool = False
    caution: Caution | None = None
    probing: bool = False
    pulse: Firing | None = None
    doubts: Doubts = Doubts()
    stop: str = ""


def gentle_force(vehicle: Vehicle, load: Array) -> float:
    """Return the share of each force limit that is gentle, yet enough for a load's two parts."""
    strongest = sqrt(vehicle.count) * vehicle.sizes(vehicle.pushes).max(axis=1)
    gentle = (GENTLE_ACCELERATIONS / strongest).min()
    needed = LOAD_MARGIN * (load / vehicle.typical).max() / min(vehicle.count, 4)
    return float(min(max(gentle, needed, vehicle.min_on_time / vehicle.step), 1.0))


class Supervisor:
    """Believes neither the sensor nor the file until the motion bears them out.

    Args:
        detect_failures: Whether silent and stuck channels are looked for.
        gentle: Whether the first move is a gentle one.
        checking: Whether channels that it does not use are given pulses.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        notices: Notices,
        detect_failures: bool,
        gentle: bool,
        checking: bool,
    ) -> None:
        self._vehicle = vehicle
        self._notices = notices
        self._prober = Prober(vehicle)
        self._channels = Channels(vehicle, self._prober, notices, detect_failures)
        self._learning = len(vehicle.upper) <= MOST_CHANNELS
        self._checking = checking and self._learning
        buoyancy = np.array(vehicle.water_acceleration(vehicle.level, vehicle.still))
        share = gentle_force(vehicle, vehicle.sizes(buoyancy))
        self._caution = Caution(*GENTLE_SPEEDS, share) if gentle else None
        self._started = self._convicted = inf
        self.reset()

    def reset(self) -> None:
        """Forget the motion so far, but not what is known of the channels."""
        self._runaway = Runaway(self._vehicle)
        self._holding = HoldingWatch(self._vehicle, self._notices)
        self._prober.interrupt()
        self._started = self._convicted = inf
        self._forced = self._raised = -inf
        self._unloaded = inf
        self._was_holding = False
        self._speeds: deque[Array] = deque(maxlen=4)

    def overrule(self, channel: int) -> None:
        """Forget what was thought of a channel, which the user has put back in use."""
        self._channels.clear(channel)

    def review(self, belief: Belief, flight: Flight) -> Directives:
        """Return the directives for this turn."""
        channels, doubts, pulse = self._channels, Doubts(), None
        if self._driven(belief):
            channels.confirm()
        if self._learning and not belief.lost:
            doubts = channels.review(
                belief, flight.reachable, flight.stranded, self._bolting(belief)
            )
        # Contact spoils what was learnt. Confirmed wiring is then a better start for a new move.
        if flight.moving and self._was_holding and not flight.holding and channels.confirmed:
            touched = belief.time < self._forced + EPISODE or in_contact(self._vehicle, belief)
            doubts = doubts._replace(relearn=doubts.relearn or touched)
        self._was_holding = flight.holding or (self._was_holding and not flight.moving)
        begun = belief.time >= self._started + SHOWING  # The very first pose may be wrong.
        if self._checking and flight.moving and begun and not channels.inquiring:
            channels.check_unseen(flight.reachable)
        if not belief.lost:
            room = np.minimum(flight.room, LARGEST)
            if self._caution:  # A gentle pulse must not look like bolting, whichever way it acts.
                spare = BOLTING * np.array(GENTLE_SPEEDS) - self._vehicle.sizes(belief.seen_twist)
                room = np.clip(0.8 * spare, 0.1 * room, room)
            pulse = self._prober.pulse(belief, flight.firable, flight.rate, room)
        if pulse and (trial := self._prober.trials.get(pulse.channel)) and trial.awaited:
            forgotten = (pulse.channel,) * (trial.started == belief.time)
            doubts = doubts._replace(forgotten=doubts.forgotten + forgotten)
        suspects = frozenset(channels.having(Health.SUSPECT, Health.FOREIGN, Health.RETRIED))
        if channels.inquiring or not channels.responding:
            suspects = frozenset(range(len(self._vehicle.upper)))
        self._go_gently(belief, flight, bool(suspects))
        self._name_unknown_force(belief)
        error = flight.error if flight.holding and channels.responding else None
        self._holding.review(belief, error, flight.moving, flight.least_impulses)
        return Directives(
            out=frozenset(channels.having(Health.OUT)),
            stuck=frozenset(channels.stuck),
            suspects=suspects,
            inquiring=channels.inquiring or not channels.responding,
            caution=self._caution,
            probing=bool(self._prober.trials),
            pulse=pulse,
            doubts=doubts,
            stop=self._miswiring(belief) or self._runaway.cause(belief, flight.error),
        )

    def _bolting(self, belief: Belief) -> bool:
        """Return whether the thrust of a gentle start may be what makes the body too fast."""
        if self._caution is None or not self._checking:
            return False
        vehicle = self._vehicle
        speeds = vehicle.sizes(belief.seen_twist) - vehicle.sizes(belief.twist_deviation)
        self._speeds.append(speeds)
        fast = speeds > BOLTING * np.array(GENTLE_SPEEDS) + (CURRENT * bool(vehicle.water), 0.0)
        gaining = (np.diff(self._speeds, axis=0) > 0.0).all(axis=0) & (len(self._speeds) > 2)
        ours = vehicle.sizes(belief.drift) < self._imitable()
        return bool((fast & gaining & ours).any() and belief.recent.any())

    def _driven(self, belief: Belief) -> bool:
        """Return whether something else than the thrust drives the body, too hard to go gently.

        That is sure if it does so in an inquiry, with no thrust but pulses. A stuck thruster
        with the right wiring is far likelier than two faults at once.
        """
        load = self._vehicle.sizes(belief.steady_drift)
        if self._channels.confirmed or self._channels.having(Health.FOREIGN):
            return False
        shown = self._channels.inquired + belief.response.latency + SHOWING
        if self._channels.inquiring and belief.time > shown:
            return bool((load > DRIVING * self._vehicle.typical).any())
        return bool((load > self._imitable() + DRIVING * self._vehicle.typical).any())

    def _imitable(self) -> Array:
        """Return the load that wrong wiring could look like: twice the gentle thrust."""
        share = self._caution.force_share if self._caution else 1.0
        return np.asarray(2.0 * sqrt(self._vehicle.count) * share * self._vehicle.typical)

    def _go_gently(self, belief: Belief, flight: Flight, suspicious: bool) -> None:
        """Keep force enough for the load, and end the gentle start once it has done its job."""
        if self._caution is None:
            return
        self._started = min(self._started, belief.time) if flight.moving else self._started
        arrived = flight.holding and self._started < inf
        over = arrived or belief.time > self._started + LONGEST_START
        if self._channels.confirmed or (over and not suspicious):
            self._caution = None
            return
        vehicle, share = self._vehicle, self._caution.force_share
        # Only the load that wrong wiring could not imitate is met at once.
        load = vehicle.sizes(belief.steady_drift)
        sure = gentle_force(vehicle, load - self._imitable())
        self._raised = belief.time if self._raised == -inf else self._raised
        rising = belief.time >= self._raised + RAISE[1] and not self._channels.inquiring
        needed = gentle_force(vehicle, load)
        if sure > share or (rising and needed > share):
            self._caution = self._caution._replace(
                force_share=min(max(RAISE[0] * share, sure), 1.0)
            )
            self._raised = belief.time

    def _miswiring(self, belief: Belief) -> str:
        """Return the cause of a stop once channels are proved to push another way, or ""."""
        foreign = self._channels.having(Health.FOREIGN)
        if not foreign:
            return ""
        self._convicted = min(self._convicted, belief.time)
        slow = (self._vehicle.sizes(belief.twist) < FASTEST).all()
        if slow and self._prober.trials and belief.time < self._convicted + NAMING_TIME:
            return ""
        return diagnose(self._vehicle, self._channels.observations, foreign)

    def _name_unknown_force(self, belief: Belief) -> None:
        """Say when a jolt, or out of water a heavy load that no channel explains, begins."""
        vehicle, channels = self._vehicle, self._channels
        heavy = (vehicle.sizes(belief.load) > DRIVING * vehicle.typical).any()
        heavy &= channels.confirmed and not (vehicle.water or channels.stuck)
        self._unloaded = min(self._unloaded, belief.time) if heavy else belief.time
        forced = belief.time > self._unloaded + LASTING
        if belief.surprise.any():
            possible = vehicle.sizes(vehicle.pushes) @ np.abs(belief.recent) + vehicle.zone
            forced |= bool((vehicle.sizes(belief.surprise) > UNKNOWN_FORCE * possible).any())
        if forced and belief.time > self._forced + EPISODE:
            words = "it may be held, pushed, or touching something. The law flies on"
            self._notices.say(f"an unknown force acts on the body: {words}")
        self._forced = belief.time if forced else self._forced
