"""The health of each channel. Passive evidence raises a suspicion, and only a trial settles it."""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.supervision.evidence import Evidence, load_fit, pooled
from multichannel_ctrl.flyer.supervision.probing import Prober, Trial
from multichannel_ctrl.flyer.supervision.wiring import Observation, axes_gain
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.switching.modes import Mark
from multichannel_ctrl.switching.notices import Notices

SEEN = 0.24
"""A push that is known this well on both parts, and is not suspect, is that of its file."""
JUDGED = 0.15
"""A trial can end once the strength is known this well."""
SUSPECT = 0.6
"""A channel that seems to give less than this share of its strength is suspect."""
SILENT = 0.25
"""One that gives less than this share of its stated force gives none."""
WEAK = 0.7
"""One that gives less than this share of the others' is said to be weak."""
ALIGNED = (0.9, 0.6)
"""The cosine between a load and a push that raises a suspicion, and that fits a silent channel."""
CHECK_PULSES = 2
"""The most pulses for a channel that is only unseen."""
ODD = 1.0
"""The standard deviations by which a push must be another's for its trial to go on."""
PROOF = 2.5
"""The same for a verdict, on the mean of a trial. Two of its pulses must each be odd as well."""
SUSPICIOUS = 1.7
"""The same for the estimate that is made in passing, to open an inquiry."""
INQUIRY = 3
"""How many channels an inquiry begins with."""
PAUSE = 0.9
"""The seconds before its first pulse, in which all earlier thrust shows, however late."""
AXES = (4.0, 18.0)
"""By how much other axes must lower χ² for an inquiry to go on, and to be proved."""
MOST_PULSES = 4
"""A channel has the benefit of the doubt after this many, or twice as many if odd or weak."""
UNANSWERED = 3
"""With this many silent channels and no witness, nothing responds."""
SILENT_PULSES = 3
"""The least pulses before it is called dead, since a free-running PWM may skip one in four."""
LISTENING = 1.5
"""The seconds for which the noise is too little known for the estimates to raise a suspicion."""
PEACE = 4.0
"""The seconds for which a cleared channel is not suspected. They double each time."""
RETRY = 20.0
"""The seconds after which a channel that is out is tried again. They double each time too."""


class Health(StrEnum):
    """What is thought of a channel."""

    UNSEEN = "unseen"
    WORKING = "working"
    SUSPECT = "suspect"
    FOREIGN = "foreign"
    """It pushes another way than its file says."""
    OUT = "out"
    RETRIED = "retried"


class Finding(StrEnum):
    """What changes that."""

    WORKS = "works"
    SUSPICION = "suspicion"
    SILENT = "silent"
    FOREIGN = "foreign"
    RETRY = "retry"


TRANSITIONS = {
    Health.UNSEEN: {Finding.WORKS: Health.WORKING, Finding.SUSPICION: Health.SUSPECT},
    Health.WORKING: {Finding.SUSPICION: Health.SUSPECT},
    Health.SUSPECT: {
        Finding.WORKS: Health.WORKING,
        Finding.SILENT: Health.OUT,
        Finding.FOREIGN: Health.FOREIGN,
    },
    Health.FOREIGN: {},
    Health.OUT: {Finding.RETRY: Health.RETRIED},
    Health.RETRIED: {Finding.WORKS: Health.WORKING, Finding.SILENT: Health.OUT},
}


class Record:
    """One channel's health.

    Attributes:
        strength: That which its last trial showed; 0 if it pushed another way.
        since: When it was last suspected.
        unwitnessed: Whether it has been silent while no other channel had answered.
        until: When its peace ends or, if it is out, its retry is due.
        doublings: How often that wait has doubled.
    """

    def __init__(self) -> None:
        self.machine = StateMachine(TRANSITIONS, Health.UNSEEN)
        self.strength = 1.0
        self.since = self.until = -inf
        self.doublings = 0
        self.unwitnessed = False


class Channels:
    """Opens trials, and judges them.

    A channel that does not answer is dead only if a *witness* does, which is another channel that
    is tried between its pulses. If that is silent too, the body is unarmed or held.

    A channel that seems to push another way, before the wiring is confirmed, opens an *inquiry*.
    All that was learnt is then forgotten, and only the pulses of trials move the body.

    Args:
        detect_failures: Whether silent and stuck channels are looked for.

    Attributes:
        stuck: The throttle of each channel that is stuck on.
        responding: False while no channel seems to answer.
        inquiring: Whether an inquiry is under way.
        inquired: When the latest began.
        observations: What each pulse of a trial has shown, until the wiring is confirmed.
        confirmed: Whether the wiring has been confirmed. It is then not accused again.
    """

    def __init__(
        self, vehicle: Vehicle, prober: Prober, notices: Notices, detect_failures: bool
    ) -> None:
        self._vehicle = vehicle
        self._prober = prober
        self._notices = notices
        self._detect_failures = detect_failures
        self._records = [Record() for _ in vehicle.upper]
        self._first_time = inf
        self._answered = -inf
        self._forgotten: list[int] = []
        self.stuck: dict[int, float] = {}
        self.responding = True
        self.inquiring = False
        self.inquired = -inf
        self.observations: list[Observation] = []
        self.confirmed = False

    def having(self, *states: Health) -> list[int]:
        """Return the channels that are in one of some states."""
        return [i for i, record in enumerate(self._records) if record.machine.state in states]

    def clear(self, channel: int) -> None:
        """Forget what was thought of a channel, since the user knows better."""
        self._records[channel] = Record()
        self._prober.trials.pop(channel, None)
        self._forgotten.append(channel)
        self.stuck.pop(channel, None)

    def confirm(self) -> None:
        """Take the wiring for right, and end any inquiry."""
        self.confirmed = True
        self.inquiring = False
        for channel in self.having(Health.SUSPECT):
            self._drop(channel)

    def check_unseen(self, channels: list[int]) -> None:
        """Give gentle trials to those of some channels that have not been seen to work."""
        for channel in set(channels).intersection(self.having(Health.UNSEEN)):
            self._prober.trials.setdefault(channel, Trial(gentle=True))

    def review(self, belief: Belief, reachable: list[int], needed: bool, bolting: bool) -> Doubts:
        """Judge the trials, open new ones, and return what the estimator should doubt.

        Args:
            belief: The belief now.
            reachable: The channels that a trial could fire.
            needed: Whether the goal needs the channels that are out, which hastens their retry.
            bolting: Whether the body gains a speed that no gentle start asks for.
        """
        time, response, was_responding = belief.time, belief.response, self.responding
        evidence = Evidence.of(self._vehicle, response.measured, response.deviations)
        for channel in list(self._prober.trials):
            if channel not in reachable:
                self._drop(channel)
            elif channel in self._prober.trials:
                self._watch(channel, belief, evidence)
        seen = (evidence.deviations.max(axis=0) <= SEEN) & (evidence.foreign < 0.0)
        for channel in self.having(Health.UNSEEN):
            if seen[channel]:
                self._records[channel].machine.fire(Finding.WORKS)

        calm = [i for i in reachable if time >= self._records[i].until and i not in self._forgotten]
        self._first_time = min(self._first_time, time)
        calm *= time >= self._first_time + LISTENING
        odd = bolting or bool((evidence.foreign[calm] > SUSPICIOUS).any())
        opening = odd and not (self.confirmed or self.inquiring)
        if opening:
            self._inquire(time, reachable, evidence)
        for channel in set(calm).intersection(self._failing(belief, evidence, calm)):
            self._open(channel, Finding.SUSPICION, time)
        for channel in set(reachable).intersection(self.having(Health.OUT)):
            self._retry(channel, belief, needed)
        self._call_witness(time, reachable)
        self._notice_silence(evidence)
        if self.having(Health.FOREIGN) or (self.inquiring and not self.having(Health.SUSPECT)):
            self._widen(time, reachable)
        doubted = bool(self.having(Health.SUSPECT, Health.FOREIGN))
        self.inquiring = doubted and (self.inquiring or opening)
        self.confirmed |= not doubted and not self.having(Health.UNSEEN)

        questioned = [i for i in belief.questionable if time >= self._records[i].until]
        forgotten, self._forgotten = tuple(self._forgotten), []
        relearn = opening or (self.responding and not was_responding)
        return Doubts(tuple(questioned), forgotten, relearn)

    def _inquire(self, time: float, reachable: list[int], evidence: Evidence) -> None:
        """Put those channels on trial whose push has seemed furthest from the file."""
        self.inquired = time
        self._prober.interrupt(time + PAUSE)
        oddness = np.maximum(evidence.foreign, 1.0 - evidence.strength)
        for channel in sorted(reachable, key=lambda i: -oddness[i])[:INQUIRY]:
            self._open(channel, Finding.SUSPICION, time)
            if trial := self._prober.trials.get(channel):
                trial.urgency = max(oddness[channel], 0.0)

    def _widen(self, time: float, reachable: list[int]) -> None:
        """Try the untried channels while the axes are in doubt, or to tell a verdict's cause."""
        if self.having(Health.FOREIGN) or self._axes_gain() > AXES[0]:
            tried = {each.channel for each in self.observations}
            for channel in sorted(set(reachable) - tried)[:INQUIRY]:
                self._open(channel, Finding.SUSPICION, time)

    def _axes_gain(self) -> float:
        enough = len(self.observations) > self._vehicle.body.axes
        enough &= not self.having(Health.FOREIGN)  # One wrong channel can look like a mirror.
        return axes_gain(self._vehicle, self.observations) if enough else 0.0

    def _failing(self, belief: Belief, evidence: Evidence, calm: list[int]) -> list[int]:
        """Return the channels that seem to give too little, and the likeliest to be stuck."""
        if not self._detect_failures:
            return []
        expected = np.minimum([each.strength for each in self._records], 1.0)
        expected *= min(max(belief.response.strength, WEAK), 1.0)
        failing = evidence.strength + evidence.strength_deviation < SUSPECT * expected
        failing &= expected > 0.0
        if calm and belief.load.any():
            cosines = load_fit(self._vehicle, belief, self.stuck)[1][calm]
            failing[calm[cosines.argmax()]] |= cosines.max() > ALIGNED[0]
        return list(np.flatnonzero(failing).tolist())

    def _stuck_share(self, belief: Belief, channel: int) -> float:
        """Return the throttle at which a silent channel is stuck, or 0 if no load fits it."""
        others = {i: share for i, share in self.stuck.items() if i != channel}
        shares, cosines = load_fit(self._vehicle, belief, others)
        return float(shares[channel].clip(-1.0, 1.0) * (cosines[channel] > ALIGNED[1]))

    def _open(self, channel: int, finding: Finding, time: float) -> None:
        if self._records[channel].machine.fire(finding):
            self._records[channel].since = time
            self._prober.trials[channel] = Trial(gentle=False)

    def _drop(self, channel: int) -> None:
        """End the trial of a channel that cannot be fired, with no verdict."""
        machine = self._records[channel].machine
        del self._prober.trials[channel]
        machine.fire(Finding.SILENT if machine.state is Health.RETRIED else Finding.WORKS)

    def _retry(self, channel: int, belief: Belief, needed: bool) -> None:
        record, time = self._records[channel], belief.time
        share = self._stuck_share(belief, channel)
        needed &= record.doublings <= 1
        if share and channel in self.stuck:
            self.stuck[channel] = round(share, 1)
        shut = channel in self.stuck and not share and time > record.since + PEACE
        if needed:
            self._notices.say(f"the goal needs channel {channel + 1}: trying it again")
        if needed or shut or time >= record.until:
            self._open(channel, Finding.RETRY, time)

    def _call_witness(self, time: float, reachable: list[int]) -> None:
        """See that some channel besides the suspects is on trial, until one has answered."""
        trials, suspects = self._prober.trials, self.having(Health.SUSPECT)
        waiting = [i for i in suspects if self._records[i].since > self._answered]
        others = [i for i in self.having(Health.WORKING, Health.UNSEEN) if i in reachable]
        if not others:
            self._answered = time if len(reachable) == 1 else self._answered
        elif waiting and all(trials[i].gentle for i in others if i in trials):
            pushes = self._vehicle.pushes / self._vehicle.per_axis(*self._vehicle.typical)[:, None]
            # The most opposite one also undoes the suspect's pulses.
            witness = others[int((pushes[:, waiting[0]] @ pushes[:, others]).argmin())]
            trials[witness] = Trial(gentle=False)

    def _notice_silence(self, evidence: Evidence) -> None:
        """Say that nothing responds, once a trial and several channels have been silent."""
        silent = [i for i in self.having(Health.SUSPECT) if evidence.strength[i] < SILENT]
        tried = any(self._records[i].unwitnessed for i in silent)
        if self.responding and tried and len(silent) >= UNANSWERED:
            self.responding = False
            words = "is it armed? Is it held? Trying each channel gently"
            self._notices.say(f"nothing responds to the commands: {words}", Mark.VERDICT)

    def _watch(self, channel: int, belief: Belief, evidence: Evidence) -> None:
        """Take the result of a channel's latest pulse, once that has shown."""
        trial, machine = self._prober.trials[channel], self._records[channel].machine
        unsure = bool(
            evidence.strength_deviation[channel] > SEEN or 0.0 < evidence.foreign[channel] < PROOF
        )
        if trial.gentle and trial.shown(belief):
            plain = evidence.foreign[channel] < -ODD and evidence.strength[channel] > WEAK
            if machine.state is not Health.UNSEEN or trial.pulses >= (1 if plain else CHECK_PULSES):
                machine.fire(Finding.WORKS)
                del self._prober.trials[channel]
        elif trial.awaited and trial.shown(belief, unsure):
            response = belief.response
            trial.results.append((response.measured[:, channel], response.deviations[:, channel]))
            if not self.confirmed:
                seen = Observation.of(self._vehicle, response, channel, trial.pose, 1.0)
                self.observations.append(seen)
            self._judge(channel, trial, belief)

    def _judge(self, channel: int, trial: Trial, belief: Belief) -> None:
        """Give a verdict, if the results of a trial's pulses allow one."""
        pushes, deviations = (np.column_stack(each) for each in zip(*trial.results, strict=True))
        mean, spread = pooled(self._vehicle, pushes, deviations)
        columns = np.column_stack([pushes, mean]), np.column_stack([deviations, spread])
        evidence = Evidence.of(self._vehicle, *columns, [channel] * (trial.pulses + 1))
        *each_foreign, foreign = evidence.foreign.tolist()
        strength, deviation = evidence.strength[-1], evidence.strength_deviation[-1]
        last = trial.pulses >= MOST_PULSES * (2 if strength < SILENT else 1)
        foreign_now = max(foreign, each_foreign[-1])
        trial.urgency = (1.0 + foreign_now) * (foreign_now > 0.0 and not last)
        alike = foreign > PROOF and sum(each > ODD for each in each_foreign) >= 2
        # With mirrored axes a push seems to change as the body turns, so no two may be alike.
        if alike or (self.inquiring and self._axes_gain() > AXES[1]):
            self._answer(belief.time)
            self._convict(channel, belief.time)
        elif foreign_now > (ODD if last else 0.0) and trial.pulses < 2 * MOST_PULSES:
            return
        elif strength > SILENT + 2.0 * deviation and deviation <= 2.0 * JUDGED:
            self._answer(belief.time)
            weak = WEAK * min(belief.response.strength, self._records[channel].strength)
            if last or not strength < weak < strength + deviation:
                self._clear(channel, belief, strength, deviation)
        elif strength + deviation < SILENT and deviation <= JUDGED and self._detect_failures:
            self._silence(channel, trial, belief)
        elif last and self.responding:
            self._clear(channel, belief, max(strength, SILENT), inf)

    def _answer(self, time: float) -> None:
        """Note that a channel has answered. What the others did while none would is void."""
        self._answered = time
        if not self.responding:
            self.responding = True
            self.observations.clear()
            self._notices.say("the body responds: going on")
            for channel in self.having(Health.SUSPECT, Health.WORKING):
                self._records[channel] = Record()
                self._prober.trials.pop(channel, None)
        for channel, trial in self._prober.trials.items():
            if self._records[channel].unwitnessed:
                self._records[channel].unwitnessed = False
                self._prober.trials[channel] = Trial(gentle=False, urgency=trial.urgency)

    def _clear(self, channel: int, belief: Belief, strength: float, deviation: float) -> None:
        record = self._records[channel]
        if record.machine.state is Health.RETRIED:
            if deviation == inf:
                self._set_aside(channel, belief.time)
                return
            words = "has shut" if channel in self.stuck else "works again"
            self._notices.say(f"channel {channel + 1} {words}: it is back in use", Mark.VERDICT)
        elif strength + deviation < WEAK * min(belief.response.strength, record.strength):
            words = f"it gives {strength:.0%} of its force, and is used as that"
            self._notices.say(f"channel {channel + 1} is weak: {words}", Mark.VERDICT)
        self._rest(channel, belief.time, strength)

    def _convict(self, channel: int, time: float) -> None:
        """Act on a channel that pushes another way than stated."""
        record = self._records[channel]
        if self.confirmed:  # The estimator has learnt its push, and the law uses that.
            self._rest(channel, time, 0.0)
            return
        record.machine.fire(Finding.SUSPICION)
        record.machine.fire(Finding.FOREIGN)
        self._prober.trials.pop(channel, None)
        for trial in self._prober.trials.values():
            trial.urgency = 0.0

    def _rest(self, channel: int, time: float, strength: float) -> None:
        """End a channel's trial, and leave it in use and in peace."""
        record = self._records[channel]
        self._prober.trials.pop(channel, None)
        self.stuck.pop(channel, None)
        record.machine.fire(Finding.WORKS)
        record.strength = strength
        record.until = time + PEACE * 2.0**record.doublings
        record.doublings += 1

    def _silence(self, channel: int, trial: Trial, belief: Belief) -> None:
        """Act on a channel whose pulses have done nothing."""
        record, time = self._records[channel], belief.time
        if record.machine.state is Health.RETRIED:
            self._set_aside(channel, time)
            return
        if record.machine.fire(Finding.SUSPICION):  # A silent witness.
            record.since = time
        if self._answered < record.since:
            record.unwitnessed = True
        elif trial.pulses >= SILENT_PULSES:
            words = "gives no force: it is taken out of use"
            if share := self._stuck_share(belief, channel):
                self.stuck[channel] = share
                words = f"is stuck at {share:.0%} of its force: the others work against it"
            self._notices.say(f"channel {channel + 1} {words}", Mark.VERDICT)
            record.doublings = 0
            self._set_aside(channel, time)

    def _set_aside(self, channel: int, time: float) -> None:
        record = self._records[channel]
        self._prober.trials.pop(channel, None)
        record.machine.fire(Finding.SILENT)
        record.until = time + RETRY * 2.0**record.doublings
        record.doublings += 1
