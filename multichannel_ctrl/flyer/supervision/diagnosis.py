"""Which explanation of the motion to believe, and what the belief learns from it.

At each new window the healthy model is fitted, and every rival is scored against it. A rival
that only asks for a more generous model is adopted here. One that blames a channel or the file
is handed to the supervisor once it is clearly the best.
"""

from multichannel_ctrl.flyer.estimation.learner import Learner
from multichannel_ctrl.flyer.estimation.prior import ROUGHLY_KNOWN
from multichannel_ctrl.flyer.supervision.findings import CONTRADICTIONS, EVERY, Explanation, Rival
from multichannel_ctrl.flyer.supervision.ranking import Standings
from multichannel_ctrl.flyer.supervision.silences import STRENGTH_CHANGE

OPEN_CASE = 2.0
"""A rival with this score is a doubt: nothing is learnt for good until it is settled."""
PROOF = 10.0
"""The score that settles it: odds of 150 to 1, on top of the odds against the kind."""
WET_PROOF = 20.0
"""The same for a dead channel in water, which the model fits less well."""
LEAD = 6.0
"""How far a verdict on a channel must lead every explanation of another sort: 20 to 1."""
CONTRADICTION_LEAD = 14.0
"""The same for a stop: 1,000 to 1."""
WORKING = -7.0
"""A channel whose silence scores less than this has been seen to work."""
SUSPECT = 3.0
"""One whose silence scores more is a suspect."""
LASTING = 3
"""The windows that a change must last: a shove spoils up to as many."""
PATIENCE = 6
"""After this many doubtful windows, a generous model is adopted even on a narrow lead."""
SILENT_SECONDS = 0.8
"""How long channels must have been silent: twice the longest latency."""
DEAD_SHARE = 0.25
"""A channel with less than this share of its force is of no use, and counts as silent."""
LEAST_STUCK = 0.1
"""A smaller steady force, as a share of a channel's limit, is taken for a disturbance."""
OBVIOUS = 200.0
"""A force with this score is no error of the model, even if it is less than half a channel's."""
GOOD_FIT = 2.0
"""The mean squared innovation below which a rival explains the motion, and not just best."""

SILENCES = frozenset({Explanation.SILENT, Explanation.NOTHING, Explanation.DEAD_BAND})
_LIKE_SILENCE = SILENCES | {Explanation.STRENGTH, Explanation.ROUGH_FILE, Explanation.ARMED}
_GENEROUS = frozenset({Explanation.ROUGH_FILE, Explanation.WATER, Explanation.UNREST})


class Diagnosis:
    """Judges the windows.

    Attributes:
        ranking: The latest.
        trusted: The channels whose wiring has been confirmed.
        working: The channels that the latest review saw work.
        suspects: Those that seemed silent when they last fired.
    """

    ranking: Standings

    def __init__(self, learner: Learner) -> None:
        self._learner, self._doubtful = learner, 0
        self.trusted: frozenset[int] = frozenset()
        self.working: set[int] = set()
        self.suspects: set[int] = set()

    def review(self) -> Rival | None:
        """Return the verdict on the windows so far, if there is one."""
        learner = self._learner
        ranking = Standings(learner.fit(), self.trusted)
        self._doubtful = self._doubtful + 1 if ranking.best.score > OPEN_CASE else 0
        for _ in range(2):
            if not self._adopt(ranking):
                break
            ranking = Standings(learner.fit(), self.trusted)
        self.ranking, best = ranking, ranking.best
        seen = {channel for channel, score in ranking.silent.items() if score < WORKING}
        seen = seen if ranking.all_silent < WORKING else set()
        self.suspects -= seen
        likeliest = max([SUSPECT, *(score - LEAD for score in ranking.lately_silent.values())])
        self.suspects |= {i for i, score in ranking.lately_silent.items() if score > likeliest}
        trusted = ranking.doubt < 0.0 and (best.score < PROOF or best.kind in _LIKE_SILENCE)
        self.working = seen if trusted else set()
        if best.score <= OPEN_CASE:
            learner.learn(ranking.fit, settled=True)
            return None
        proven = self._proven(ranking)
        if best.kind in _GENEROUS and ranking.doubt < -LEAD:
            learner.learn(ranking.fit, settled=False)
        learner.forget_oldest()
        return best if proven else None

    def _adopt(self, ranking: Standings) -> bool:
        """Make the model more generous if a rival has shown the need, and return whether."""
        learner, best, patient = self._learner, ranking.best, self._doubtful >= PATIENCE
        kind, age = best.kind, len(learner.history.windows) - best.onset
        # Water hides every other cause until it is allowed for, so it need only draw level.
        if ranking.first({Explanation.WATER}).score > max(PROOF, best.score - OPEN_CASE):
            kind = Explanation.WATER
        elif best.score < (OPEN_CASE if patient else PROOF):
            return False
        elif kind in (Explanation.SHOVE, Explanation.ARMED, Explanation.LATENCY):
            if not age or (ranking.doubt > -LEAD and not patient):
                return False
        else:
            clear = ranking.lead(best, EVERY - _GENEROUS - {Explanation.LOAD}) > LEAD
            waited = self._doubtful >= (LASTING if clear else PATIENCE)
            if (
                age < LASTING
                or not waited
                or ranking.doubt > -(OPEN_CASE if self.trusted else LEAD)
            ):
                return False
            seconds = ranking.fit.design.times[-1, 2] - ranking.fit.design.times[best.onset, 0]
            stuck = ranking.first({Explanation.STUCK})
            close = abs(stuck.amount) >= LEAST_STUCK and stuck.score > best.score - 2.0 * LEAD
            if close and seconds < SILENT_SECONDS:
                return False
        return self._allow(kind, best)

    def _allow(self, kind: Explanation, best: Rival) -> bool:
        learner = self._learner
        if kind is Explanation.SHOVE:
            learner.discount(best.onset - round(best.amount), best.onset)
        elif kind is Explanation.ARMED:
            learner.restart(best.onset)
        elif kind is Explanation.LATENCY:
            learner.assume_latency(best.amount)
        elif kind is Explanation.LOAD or (
            kind is Explanation.STUCK and abs(best.amount) < LEAST_STUCK
        ):
            learner.allow_load(best.onset, abs(best.amount))
        elif kind is Explanation.STRENGTH:
            learner.allow_strength(best.channels[0], best.onset, STRENGTH_CHANGE)
        elif kind is Explanation.ROUGH_FILE:
            learner.model.allow(ROUGHLY_KNOWN)
        elif kind is Explanation.WATER:
            learner.allow_water()
        elif kind is Explanation.UNREST:
            learner.set_unrest(best.amount)
        else:
            return False
        self._doubtful = 0
        return True

    def _proven(self, ranking: Standings) -> bool:
        """Return whether the best rival blames a channel, or the file, beyond doubt."""
        best, design = ranking.best, ranking.fit.design
        if best.kind in CONTRADICTIONS:
            explains = best.exact and best.amount < GOOD_FIT
            return ranking.doubt > CONTRADICTION_LEAD and (
                explains or self._outlasts_shove(ranking)
            )
        proof = WET_PROOF if self._learner.wet and best.kind is Explanation.SILENT else PROOF
        if best.score < proof or len(design.times) - best.onset < LASTING:
            return False
        if best.kind is Explanation.STUCK:
            # Two channels may push alike; countering either then does as well.
            others = EVERY - {Explanation.STUCK} if self._doubtful >= PATIENCE else EVERY
            lead = LEAD if abs(best.amount) > 0.5 or best.score > OBVIOUS else CONTRADICTION_LEAD
            return abs(best.amount) >= LEAST_STUCK and ranking.lead(best, others) > lead
        # Some wiring can always cancel itself out, and probing is safe even if it is that.
        alike = (
            _LIKE_SILENCE | CONTRADICTIONS if best.kind is Explanation.NOTHING else _LIKE_SILENCE
        )
        if best.kind not in SILENCES or ranking.lead(best, EVERY - alike) < LEAD:
            return False
        if design.times[-1, 2] - design.times[best.onset, 0] < SILENT_SECONDS:
            return False
        slots = [design.channels.index(i) for i in best.channels or design.channels]
        fired = int(ranking.fit.signals[slots, best.onset :].any(axis=(0, 2)).sum())
        return best.kind is Explanation.DEAD_BAND or (
            abs(best.amount) < DEAD_SHARE and fired >= LASTING
        )

    def _outlasts_shove(self, ranking: Standings) -> bool:
        """Return whether a contradiction still leads without the windows that look most shoved."""
        shove, history = ranking.first({Explanation.SHOVE}), self._learner.history
        windows = list(history.windows)
        self._learner.discount(shove.onset - round(shove.amount), shove.onset)
        doubt, history.windows = Standings(self._learner.fit(), self.trusted).doubt, windows
        return bool(doubt > PROOF)
