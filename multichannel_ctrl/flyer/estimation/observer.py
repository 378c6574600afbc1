"""A measurement's way into the belief: the screen, the twist's check and the filter."""

from math import dist, hypot, inf
from operator import add

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.filter import NEITHER, Estimator
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.scatter import Scatter
from multichannel_ctrl.flyer.estimation.screen import PoseScreen, PoseVerdict, Tracking
from multichannel_ctrl.flyer.estimation.twist_check import TwistCheck
from multichannel_ctrl.flyer.estimation.windows import History
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.water import Water
from multichannel_ctrl.switching.modes import Mark

FIRST_LAG = 0.15
"""Seconds of latency that the filter allows for until it is known."""
SHORTEST_INTERVAL = 0.06
"""The least seconds between a window's poses, as after a surprise. Each window costs a fit."""
LONGEST_GAP = 1.0
"""After this many seconds with no step, the forces that acted are unknown, so all starts again."""
LARGEST_TURN = 0.4
"""The most radians between them: beyond that a window says little."""
EPISODE_GAP = 5.0
"""Seconds with no dropped sample after which the next one is a new episode."""
REPORT_AFTER = 0.5
"""Seconds of dropped samples after which a person is told, though they go on."""
SOURCE_SAMPLES = 5
"""This many dropped samples in one place, between good ones, are those of another body."""
SOURCE_RADIUS = 5.0
"""In tolerances: how far another body may move between two of its samples."""


class StateObserver:
    """Keeps the belief's state true, and the history that the diagnosis reads.

    Attributes:
        estimator: The filter.
        history: The windows.
        interval: The seconds between a window's poses, while nothing surprising happens.
        scatter: The standard deviations of a measured position and angle, for the windows.
        hurried: Whether the latest window was ended early, by a surprise.
        lost: Whether no sample has been usable for too long to fly on.
        wrong_units: "position" or "angle", if that seems to be the reason.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief, journal: Journal) -> None:
        self._vehicle, self._belief, self._journal = vehicle, belief, journal
        self.interval, self.hurried = 1.0, False
        self._shortest = max(SHORTEST_INTERVAL, 2.0 * vehicle.period) - vehicle.period / 2.0
        self._longest_gap = max(LONGEST_GAP, 3.0 * vehicle.period)
        self.restart()

    def restart(self) -> None:
        """Forget everything."""
        self.estimator, self._twists = Estimator(self._vehicle), TwistCheck(self._vehicle)
        self._scatter = Scatter(self._vehicle)
        self.estimator.lag, self._belief.latency = FIRST_LAG, 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the motion so far, but not what was learnt from it."""
        self.estimator.reset()
        self._twists.restart()
        self._scatter.forget()
        self.history, self.lost, self.wrong_units = History(self._vehicle), False, ""
        self._marked = self._due = self._dropped_at = -inf
        self._outliers, self._outliers_since, self._strays = 0, inf, 0
        self._said_lost = False
        self._stray: Vector = ()
        self._known: Vector = ()

    def update(self, time: float, state: State) -> bool:
        """Take in a checked measurement, and return whether it ended a window."""
        pose, twist = self._vehicle.center_state(state)
        pose, estimator, belief, ended = tuple(pose), self.estimator, self._belief, False
        belief.measured = pose
        if estimator.time is not None and time > estimator.time + self._longest_gap:
            self.reset()
        if estimator.time is None:
            estimator.start(time, pose, twist)
            self._screen = PoseScreen(self._vehicle, time, pose)
            if twist is not None:
                self._twists.gate(time, twist, self._vehicle.still)
            ended = self._mark(time, pose)
        elif time > estimator.time:
            estimator.compare(time - estimator.time, pose, twist)
            parts = NEITHER
            if twist is not None:
                parts = self._twists.gate(time, twist, estimator.twist_innovation)
            sample = self._screen.judge(time, pose, estimator.pose_innovation, estimator.twist)
            if sample is PoseVerdict.GOOD:
                estimator.correct(time, pose, parts)
                self._scatter.recent.append((time, pose))
                if self._outliers or self.lost:
                    self._recover(time)
                if self._screen.young:
                    self._tune()
                if time >= self._due or (
                    estimator.surprised and time > self._marked + self._shortest
                ):
                    ended = self._mark(time, pose)
            else:
                ended = self._doubt(time, pose, sample)
        belief.pose, belief.twist = estimator.now()
        belief.disturbance = belief.drift_now = estimator.bias
        if belief.water or belief.stuck:
            self._known = belief.drift_model.known_wrench(belief.pose, belief.twist)
            known = self._vehicle.body.push_forward(belief.pose, self._known)
            belief.drift_now = list(map(add, estimator.bias, known))
        else:
            self._known = ()
        return ended

    def commanded(
        self,
        time: float,
        sent: Vector,
        active: tuple[int, ...],
        given: Vector,
        acting: tuple[int, ...],
    ) -> None:
        """Note the forces that were sent, and what the ``acting`` channels should give."""
        wrench, lead, self._belief.given = self._belief.wrench(given, acting), 0.5, given
        if any(sent):
            self.history.commanded(time, sent, active, self._belief.pose)
            if self._vehicle.on_off and not self._known:
                limits = self._vehicle.max_forces
                lead = 1.0 - 0.5 * max([abs(sent[i]) / limits[i] for i in active])
        self.estimator.commanded(
            list(map(add, wrench, self._known)) if self._known else wrench, lead
        )

    def change_water(self, water: Water) -> None:
        """Adopt a better model of the water, and take what it explains out of the bias."""
        belief, bias = self._belief, self.estimator.bias
        before = list(belief.drift(belief.pose, belief.twist))
        belief.water = water
        after = belief.drift(belief.pose, belief.twist)
        bias[:] = [part + old - new for part, old, new in zip(bias, before, after, strict=True)]
        self._known = belief.drift_model.known_wrench(belief.pose, belief.twist)

    def _mark(self, time: float, pose: Vector) -> bool:
        """Take a good pose into the history."""
        self._tune()
        self.scatter = self._scatter.review(self._belief.noise)
        if time > self._marked + 3.0 * self.interval:
            self.history.interrupt()
        before = self._twists.trusted
        for notice in self._twists.review(time, pose):
            self._journal.say(
                notice, Mark.DROPPED_SAMPLE if before == self._twists.trusted else Mark.VERDICT
            )
        if before > self._twists.trusted or before[1] > self._twists.trusted[1]:
            for covariance in self.estimator.covariances:
                covariance.doubt_state()
            self.estimator.bias[:] = self._vehicle.still
            self._belief.revision += 1
        spin = hypot(*self.estimator.twist[self._vehicle.body.axes :])
        interval = self.interval if spin * self.interval < LARGEST_TURN else LARGEST_TURN / spin
        self._marked, self.hurried, self.estimator.surprised = time, time < self._due, False
        self._due = time + max(interval - self._vehicle.period / 2.0, self._shortest)
        return self.history.mark(time, pose)

    def _tune(self) -> None:
        belief = self._belief
        belief.noise = self.estimator.noise()
        belief.disturbance_deviation = [each.bias_deviation for each in self.estimator.covariances]
        self._screen.tune(belief.noise, self.estimator.lag)
        self._twists.tune(belief.noise)

    def _doubt(self, time: float, pose: Vector, sample: PoseVerdict) -> bool:
        """Deal with a pose that is not simply good, and return whether it ended a window."""
        estimator, screen, journal = self.estimator, self._screen, self._journal
        if sample is PoseVerdict.SHOVE or sample is PoseVerdict.JUMP:
            size = self._in_words(estimator.pose_innovation)
            self._scatter.forget()
            estimator.follow(time, pose, screen.twist_change)
            self._outliers, self._outliers_since, self.lost = 0, inf, False
            self._belief.revision += 1
            if sample is PoseVerdict.JUMP:
                self.history.interrupt()
                self._twists.restart()
                journal.say(f"the pose has jumped by {size} for good: it is followed", Mark.VERDICT)
            elif time > self._dropped_at + EPISODE_GAP and not self._unproven_thrust():
                journal.say("the body left its course, as if shoved: it is followed", Mark.VERDICT)
            self._dropped_at = time
            return self._mark(time, pose)
        before, self._belief.measured = estimator.twist, None
        estimator.coast(time)
        screen.coasted([new - old for old, new in zip(before, estimator.twist, strict=True)])
        if sample is PoseVerdict.OUTLIER:
            self._count_outlier(time, pose)
        if screen.machine.state is Tracking.LOST:
            if not self.lost and screen.established:
                frozen = (
                    "has not changed, so it is stale" if sample is PoseVerdict.REPEAT else "is lost"
                )
                journal.say(f"the pose {frozen}: forces are zero until it is back", Mark.VERDICT)
            self._said_lost = screen.established
            journal.mark(Mark.DROPPED_SAMPLE)
            self.lost, self.wrong_units = True, screen.wrong_units
        return False

    def _unproven_thrust(self) -> bool:
        """Return whether a wrong file explains a surprise as well as a shove does."""
        return bool(self._belief.caution) and any(self._belief.given)

    def _count_outlier(self, time: float, pose: Vector) -> None:
        self._journal.mark(Mark.DROPPED_SAMPLE)
        if not self._outliers:
            self._outliers_since, self._worst = time, self._in_words(self.estimator.pose_innovation)
            axes, radius = self._vehicle.body.axes, SOURCE_RADIUS * self._vehicle.zone[0]
            same = self._stray and dist(pose[:axes], self._stray) < radius
            self._strays = self._strays + 1 if same and time < self._dropped_at + EPISODE_GAP else 1
            self._stray = pose[:axes]
        self._outliers += 1
        if time > self._outliers_since + REPORT_AFTER:
            self._report_outliers(time)

    def _report_outliers(self, time: float) -> None:
        if time > self._dropped_at + EPISODE_GAP:
            self._journal.say(
                f"a pose was dropped as an outlier: it is {self._worst} from where the body can be"
            )
        self._dropped_at = time

    def _recover(self, time: float) -> None:
        """End a run of dropped samples at a good one."""
        if self._outliers:
            self._report_outliers(time)
        elsewhere = dist(self._stray, self.estimator.pose[: len(self._stray)])
        if self._outliers and self._strays == SOURCE_SAMPLES and elsewhere > self._vehicle.zone[0]:
            place = ", ".join(f"{round(part, 2) + 0.0:g}" for part in self._stray)
            self._journal.say(
                f"poses from another source, near ({place}), are mixed in: they are dropped. "
                "Is a second body on the same topic?",
                Mark.VERDICT,
            )
        if self.lost and self._said_lost:
            self._journal.say("the pose is back")
        if self.lost:
            self._belief.revision += 1
        self._outliers, self._outliers_since, self.lost, self.wrong_units = 0, inf, False, ""

    def _in_words(self, innovation: Vector) -> str:
        axes = self._vehicle.body.axes
        return f"{hypot(*innovation[:axes]):.3f} m and {hypot(*innovation[axes:]):.3f} rad"
