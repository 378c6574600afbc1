"""What is done about a diagnosis: fly gently, probe, pause or stop."""

from math import hypot, inf

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.learner import Learner
from multichannel_ctrl.flyer.estimation.observer import StateObserver
from multichannel_ctrl.flyer.supervision.caution import GentleStart
from multichannel_ctrl.flyer.supervision.channel_health import ChannelHealth
from multichannel_ctrl.flyer.supervision.diagnosis import LEAD, PROOF, SILENCES, Diagnosis
from multichannel_ctrl.flyer.supervision.findings import (
    CONTRADICTIONS,
    INNOCENT,
    Explanation,
    Rival,
)
from multichannel_ctrl.flyer.supervision.phases import TRANSITIONS, Sign, Trust
from multichannel_ctrl.flyer.supervision.probing import Probing
from multichannel_ctrl.flyer.supervision.ranking import Standings
from multichannel_ctrl.flyer.supervision.wiring_check import WiringCheck, proven_channels
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.switching.modes import Mark

PAUSE_WINDOWS = 2
"""A pause lasts this many windows' time: one of them then has no thrust at all."""
MOST_PAUSES = 2
"""A contradiction that still leads after this many pauses is believed; after one, if it is fast."""
SLOW = (0.115, 0.8)
"""In m/s and rad/s: a body within these can be given another window's thrust."""
NAMING_LEAD = 10.0
"""How far one kind of contradiction must lead the others to be named alone."""
NAMING_SECONDS = 1.5
"""How long a slow body is flown on for that, in case other channels fire and settle it."""
HOLDING_INTERVAL = 2.0
"""How many times longer a window is at the goal, where thrust is slight and a fit costs most."""
PROBING_PAUSE = 1.0
"""The pause after each try while nothing responds, as a share of that try's length."""


class FlightSupervisor:
    """Acts on the diagnosis of each window.

    Args:
        vehicle: The body.
        belief: What the law reads.
        observer: Has the windows.
        journal: Where notices go.
        health: Acts on channels; None if no verdict on one is to be acted on.
        passive: Whether the commands may be changed by nothing but a stop.
        listens: Whether the first force may wait until the drift has been seen.

    Attributes:
        machine: The :class:`Trust`.
        report: Why the body was stopped; empty while it is not.
        responding: Whether commands are expected to act.
        hold_until: The time until which no force may act: −inf with no hold, inf before the first.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        belief: Belief,
        observer: StateObserver,
        journal: Journal,
        health: ChannelHealth | None,
        passive: bool,
        listens: bool,
    ) -> None:
        self._vehicle, self._belief, self._observer = vehicle, belief, observer
        self._journal, self._health, self._passive = journal, health, passive
        self._listens, self.hold_until = listens, -inf
        self.machine = StateMachine(TRANSITIONS, Trust.CONFIRMING)
        self._begin()

    def resume(self) -> bool:
        """Start again after a stop, with all that was learnt forgotten. Return whether stopped."""
        if not self.machine.fire(Sign.RESUME):
            return False
        if self._health:
            self._health.restore()
        self._begin()
        return True

    def reset(self) -> None:
        """Forget the times so far."""
        self.hold_until = inf if self.hold_until == inf else -inf
        self.machine.fire(Sign.PAUSE_OVER)
        self._reviewed = self._paused = -inf
        self._contradicted = inf

    def stop(self, cause: str) -> None:
        """Give no more force."""
        if self.machine.fire(Sign.CONTRADICTION):
            self.report = f"stopped: {cause}. Resume the controller once it is mended"
            self._journal.say(self.report, Mark.STOP)

    def holds(self, time: float) -> bool:
        """Return whether no force may act now. It need not be called with no hold."""
        if self.hold_until == inf:
            self.hold_until = time + self._start.listening
        if time < self.hold_until:
            return True
        self.hold_until = -inf
        self.machine.fire(Sign.PAUSE_OVER)
        self._belief.revision += self.machine.state is not Trust.PROBING
        return False

    def review(self, time: float, available: list[bool], at_goal: bool) -> None:
        """Judge the window that ended at ``time``."""
        diagnosis, machine, start = self._diagnosis, self.machine, self._start
        verdict, ranking = diagnosis.review(), diagnosis.ranking
        seconds, self._reviewed = min(time - self._reviewed, self._observer.interval), time
        moves = ranking.best.score > PROOF and ranking.lead(ranking.best, SILENCES) > LEAD
        moves &= ranking.best.kind not in SILENCES | {Explanation.ROUGH_FILE, Explanation.LATENCY}
        if machine.state is Trust.PROBING and (diagnosis.working or moves):
            self._responds()
        if self._probing and diagnosis.working:
            self._probing.others_work()
        if not self._contradicts(time, ranking, verdict is ranking.contradiction) and verdict:
            self._channel_verdict(time, ranking, verdict)
        if self._health:
            self._observer.history.forget(self._health.silenced())
        usable = [channel for channel, works in enumerate(available) if works]
        if machine.state is Trust.CONFIRMING:
            start.fly(seconds * (not at_goal), diagnosis.working, bool(ranking.silent))
            if diagnosis.working - start.proven and ranking.doubt < -LEAD / 2.0:
                start.proven |= diagnosis.working & proven_channels(ranking.fit)
            if start.confirmed(usable, at_goal):
                machine.fire(Sign.CONFIRMATION)
                if self._probing and not diagnosis.trusted:
                    self._probing.drop_guesses()
                self._pauses, diagnosis.trusted = 0, frozenset(start.proven)
        calm = ranking.best.score < PROOF or ranking.best.kind in SILENCES
        checking = machine.state is Trust.CONFIRMING and calm and bool(start.seen)
        checking |= machine.state is Trust.PROBING  # The move may only have tried dead ones.
        unseen = [channel for channel in usable if channel not in start.proven] if checking else []
        self.check.choose(unseen, self._observer.scatter, self._observer.interval)
        if self._health and ranking.best.kind is Explanation.HEALTHY:
            self._health.report_weak(self.learner.strengths(ranking.fit))
        healthy = ranking.best.kind is Explanation.HEALTHY and not self.learner.wet
        self._publish(at_goal and healthy and machine.state is Trust.CONFIRMED)

    def _begin(self) -> None:
        self.learner = learner = Learner(self._vehicle, self._belief, self._observer)
        self._diagnosis, self._start = Diagnosis(learner), GentleStart(self._vehicle, self._belief)
        self._probing = self._health and Probing(learner.band, self._health, self._journal)
        self.check = WiringCheck(self._vehicle, self._belief)
        self.report, self._pauses = "", 0
        self.hold_until = inf if self._listens and self._start.listening else -inf
        self.reset()
        self._publish()

    def _publish(self, settled: bool = False) -> None:
        state, belief = self.machine.state, self._belief
        belief.suspects = self._diagnosis.suspects if state is not Trust.PROBING else set()
        belief.min_forces = self.learner.band.min_forces
        self.responding = state is not Trust.PROBING
        self._observer.interval = self._start.intervals[state is Trust.CONFIRMED]
        self._observer.estimator.settled = settled
        if settled:
            self._observer.interval *= HOLDING_INTERVAL
        if state is Trust.CONFIRMED:
            self._start.lift()
        else:
            self._start.impose(self.learner.least_load.tolist(), state is Trust.PROBING)

    def _contradicts(self, time: float, ranking: Standings, proven: bool) -> bool:
        """Pause or stop if the motion may contradict the file, and return whether it may."""
        worst, state = ranking.contradiction, self.machine.state
        axes, twist = self._vehicle.body.axes, self._observer.history.twist
        fast = hypot(*twist[:axes]) > SLOW[0] or hypot(*twist[axes:]) > SLOW[1]
        # A channel that is reversed and always fires looks like its opposite, stuck.
        likely = ranking.lead(worst, INNOCENT - {Explanation.STUCK}) > LEAD
        urgent = fast and state is not Trust.CONFIRMED and worst.score > LEAD
        if ranking.doubt < -LEAD or not (likely or urgent):
            self._contradicted = inf
            return False
        ready = time > self._paused and not self._passive
        # Only a rival that names its thrusters gains from pauses: any column can mimic a shove.
        persists = worst.exact and self._pauses >= (1 if fast else MOST_PAUSES)
        proven |= ready and persists and ranking.doubt > LEAD
        if proven:
            self._contradicted = min(self._contradicted, time)
            other = ranking.first(CONTRADICTIONS - {worst.kind})
            named = worst.score > other.score + NAMING_LEAD
            if named or fast or self._passive or time > self._contradicted + NAMING_SECONDS:
                cause = f"the body does not move as its file says: {worst.words}"
                self.stop(cause if named else f"{cause}. Less likely: {other.words}")
        elif ready:
            self._responds()
            self.machine.fire(Sign.DOUBT)
            self._pause(time)
            self._pauses += 1
            self._start.doubt(worst.channels)
        return True

    def _channel_verdict(self, time: float, ranking: Standings, verdict: Rival) -> None:
        learner, health, probing = self.learner, self._health, self._probing
        if not (health and probing):
            self._make_room_for(verdict)
            return
        # Until the thrust ends, steady thrust against a steady load looks like silence, and a
        # miswired channel that always fires looks like a stuck one.
        if verdict.kind is Explanation.STUCK:
            unsure = ranking.contradiction.score > verdict.score / 2.0
        else:
            unsure = (
                self.responding
                and not health.agents
                and probing.of_whole_body(ranking, self._start.seen)
            )
        since = float(ranking.fit.design.times[verdict.onset, 0])
        if unsure and self._paused < since:
            self._pause(time)
        if unsure and time < self.hold_until:
            return
        if verdict.kind is Explanation.STUCK:
            health.stuck(verdict.channels[0], verdict.amount)
        elif shut := [channel for channel in verdict.channels if channel in self._belief.stuck]:
            health.unstuck(shut[0])
        elif probing.judge(time, ranking, self._start.seen):
            self.machine.fire(Sign.SILENCE)
            self.hold_until = time + PROBING_PAUSE * (time - since) * probing.asked
        else:
            self._responds()
        self._diagnosis.suspects.clear()
        learner.restart()
        learner.restore_bias()
        self._belief.revision += self.machine.state is not Trust.PROBING

    def _make_room_for(self, verdict: Rival) -> None:
        """Let the model learn a failure that is not to be acted on."""
        if verdict.kind is Explanation.STUCK:
            self.learner.allow_load(verdict.onset, 1.0)
            return
        for channel in verdict.channels:
            self.learner.allow_strength(channel, 0, 1.0)
        self.learner.restart(verdict.onset if verdict.channels else None)

    def _pause(self, time: float) -> None:
        pause = PAUSE_WINDOWS * self._start.intervals[self.machine.state is Trust.CONFIRMED]
        self.hold_until, self._paused = time + pause, time + 2.0 * pause

    def _responds(self) -> None:
        """Fly on, if the body was being probed."""
        if self._probing and self.machine.fire(Sign.RESPONSE):
            self._probing.responds()
            self.hold_until = -inf
            self._diagnosis.suspects.clear()
            self.learner.restore_bias()
            self._belief.revision += 1
