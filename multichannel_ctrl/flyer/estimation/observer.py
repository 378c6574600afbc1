"""A measurement's way into the belief: the screen, the twist's check and the filter."""

from math import hypot, inf
from operator import add

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.dropouts import Dropouts
from multichannel_ctrl.flyer.estimation.filter import NEITHER, Estimator
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.scatter import Scatter
from multichannel_ctrl.flyer.estimation.screen import GOOD, PoseScreen, PoseVerdict, Tracking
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
"""The most radians between a window's poses: beyond that it says little."""


class StateObserver:
    """Keeps the belief's state true, and the history that the diagnosis reads.

    Attributes:
        estimator: The filter.
        history: The windows.
        interval: The seconds between a window's poses, while nothing surprising happens.
        scatter: The standard deviations of a measured position and angle, for the windows.
        hurried: Whether the latest interval was ended early, by a surprise.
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
        self.scatter = self._scatter.review(self.estimator.noise())
        self.estimator.lag, self._belief.latency = FIRST_LAG, 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the motion so far, but not what was learnt from it."""
        self.estimator.reset()
        self._twists.restart()
        self._scatter.forget()
        self._dropouts = Dropouts(self._vehicle, self._journal)
        self.history, self.lost, self.wrong_units = History(self._vehicle), False, ""
        self._marked = self._due = -inf
        self._known: Vector = ()

    def noise(self) -> tuple[float, ...]:
        """Return the standard deviations of position, angle, velocity and angular velocity."""
        noise = self.estimator.noise()
        return *map(min, noise, self.scatter), *noise[2:]

    def update(self, time: float, state: State) -> bool:
        """Take in a checked measurement, and return whether :meth:`end_interval` is due."""
        pose, twist = self._vehicle.center_state(state)
        estimator, belief, due = self.estimator, self._belief, False
        belief.measured = pose = tuple(pose)
        if estimator.time is None or time > estimator.time + self._longest_gap:
            due = self._start(time, pose, twist)
        elif time > estimator.time:
            estimator.compare(time - estimator.time, pose, twist)
            parts, screen = NEITHER, self._screen
            if twist is not None:
                parts = self._twists.gate(time, twist, estimator.twist_innovation)
            verdict = screen.judge(time, pose, estimator.pose_innovation, estimator.twist)
            if verdict is GOOD:
                estimator.correct(time, pose, parts)
                self._scatter.recent.append((time, pose))
                if self._dropouts.open or self.lost:
                    self._dropouts.good(time, pose)
                    self._found()
                if screen.young:
                    self._tune()
                early = estimator.surprised and time > self._marked + self._shortest
                due = early or time >= self._due
            else:
                due = self._doubt(time, pose, verdict)
        if due:
            self._end, self.hurried = (time, pose), time < self._due
        belief.pose, belief.twist = estimator.now()
        belief.disturbance = belief.drift_now = estimator.bias
        self._known = ()
        if belief.water or belief.stuck:
            self._known = belief.drift_model.known_wrench(belief.pose, belief.twist)
            known = self._vehicle.body.push_forward(belief.pose, self._known)
            belief.drift_now = list(map(add, estimator.bias, known))
        return due

    def commanded(self, sent: Vector, given: Vector, active: tuple[int, ...], acts: bool) -> None:
        """Note the forces that were sent, and those that they give if anything ``acts``."""
        belief, vehicle, estimator, lead = self._belief, self._vehicle, self.estimator, 0.5
        belief.given = given
        wrench = self._known or vehicle.still
        if any(sent) and estimator.time is not None:
            self.history.commanded(estimator.time, sent, active, belief.pose)
            if acts and self._known:
                wrench = list(map(add, belief.wrench(given, active), wrench))
            elif acts:
                wrench = belief.wrench(given, active)
                if vehicle.on_off:
                    lead = 1.0 - 0.5 * max([abs(sent[i]) / vehicle.max_forces[i] for i in active])
        estimator.commanded(wrench, lead)

    def end_interval(self) -> bool:
        """Take the latest pose into the history, and return whether it ended a window."""
        (time, pose), estimator, vehicle = self._end, self.estimator, self._vehicle
        self._tune()
        self.scatter = self._scatter.review(self._belief.noise)
        self._check_twists(time, pose)
        if time > max(self._due, self._marked) + 2.0 * self.interval:
            self.history.interrupt()
        spin = hypot(*estimator.twist[vehicle.body.axes :])
        interval = self.interval if spin * self.interval < LARGEST_TURN else LARGEST_TURN / spin
        self._marked, estimator.surprised = time, False
        self._due = time + max(interval - vehicle.period / 2.0, self._shortest)
        return self.history.mark(time, pose)

    def change_water(self, water: Water) -> None:
        """Adopt a better model of the water, and take what it explains out of the bias."""
        belief, bias = self._belief, self.estimator.bias
        before = list(belief.drift(belief.pose, belief.twist))
        belief.water = water
        after = belief.drift(belief.pose, belief.twist)
        bias[:] = [part + old - new for part, old, new in zip(bias, before, after, strict=True)]
        self._known = belief.drift_model.known_wrench(belief.pose, belief.twist)

    def _start(self, time: float, pose: Vector, twist: Vector | None) -> bool:
        self.reset()
        self.estimator.start(time, pose, twist)
        self._screen = PoseScreen(self._vehicle, time, pose)
        if twist is not None:
            self._twists.gate(time, twist, self._vehicle.still)
        self._tune()
        return True

    def _tune(self) -> None:
        belief = self._belief
        belief.noise = self.estimator.noise()
        belief.disturbance_deviation = [each.bias_deviation for each in self.estimator.covariances]
        self._screen.tune(belief.noise, self.estimator.lag)
        self._twists.tune(belief.noise)

    def _check_twists(self, time: float, pose: Vector) -> None:
        before, notices = self._twists.trusted, self._twists.review(time, pose)
        fell = any(old and not new for old, new in zip(before, self._twists.trusted, strict=True))
        for notice in notices:
            self._journal.say(notice, Mark.VERDICT if fell else Mark.DROPPED_SAMPLE)
        if fell:
            for covariance in self.estimator.covariances:
                covariance.doubt_state()
            self.estimator.bias[:] = self._vehicle.still
            self._belief.revision += 1

    def _doubt(self, time: float, pose: Vector, verdict: PoseVerdict) -> bool:
        """Deal with a pose that is not simply good, and return whether it is followed."""
        estimator, screen, belief = self.estimator, self._screen, self._belief
        if verdict is PoseVerdict.SHOVE or verdict is PoseVerdict.JUMP:
            if verdict is PoseVerdict.JUMP:
                self._dropouts.jump(time, estimator.pose_innovation)
                self.history.interrupt()
                self._twists.restart()
            else:
                self._dropouts.shove(time, not (belief.caution and any(belief.given)))
            self._scatter.forget()
            estimator.follow(time, pose, screen.twist_change)
            self.lost = True
            self._found()
            return True
        before, belief.measured = estimator.twist, None
        estimator.coast(time)
        screen.coasted([new - old for old, new in zip(before, estimator.twist, strict=True)])
        if verdict is PoseVerdict.OUTLIER:
            self._dropouts.outlier(time, pose, estimator.pose_innovation)
        if screen.machine.state is Tracking.LOST:
            self.lost, self.wrong_units = True, screen.wrong_units
            self._twists.restart()
            if screen.established:
                self._dropouts.lost(verdict is PoseVerdict.REPEAT)
        return False

    def _found(self) -> None:
        self._belief.revision += self.lost
        self.lost, self.wrong_units = False, ""
