"""A free-flyer's controller: its law, behind the stages that tell the law what to believe.

A measurement is screened and filtered into the :class:`Belief`. The supervisor judges the motion
so far. Then the law acts on the belief, and its forces are fitted to the dead band.
"""

from math import inf

import numpy as np

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.journal import Journal
from multichannel_ctrl.flyer.estimation.observer import StateObserver
from multichannel_ctrl.flyer.supervision.axes import UNITS_HINT
from multichannel_ctrl.flyer.supervision.channel_health import ChannelHealth
from multichannel_ctrl.flyer.supervision.divergence import DIVERGES, Divergence
from multichannel_ctrl.flyer.supervision.supervisor import FlightSupervisor
from multichannel_ctrl.flyer.supervision.wrapper import Wrapper
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.arguments import require_whole
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.switching.controller import Command, Controller
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.problem import Choice
from multichannel_ctrl.switching.trigger import Status


class Supervised(Wrapper):
    """Keeps a law's belief true, and stops the law where the body contradicts its file.

    The paper's law reads no belief. Its commands are left as they are until a stop.
    """

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, belief: Belief, law: Controller
    ) -> None:
        self._vehicle, self._belief, self._journal = vehicle, belief, Journal()
        self._passive = passive = scenario.controller.law == "paper"
        self._observer = StateObserver(vehicle, belief, self._journal)
        self._health = None
        if scenario.controller.detect_failures and not passive:
            self._health = ChannelHealth(vehicle, belief, law, self._journal, bool(scenario.agents))
        settings = scenario.controller
        paced = (settings.k_q, settings.k_v, settings.decay_rate) != (None,) * 3
        listens = not (passive or paced or scenario.agents)
        self._supervisor = FlightSupervisor(
            vehicle, belief, self._observer, self._journal, self._health, passive, listens
        )
        self._divergence = Divergence(vehicle.body.axes)
        self._time, self._review_due, self._holding = -inf, False, False
        self._last = Command([0.0] * len(law.channels), law.active)
        for hint in scenario.hints:
            self._journal.say(hint)
        super().__init__(law)

    @property
    def estimates(self) -> dict[str, Vector]:
        """The noise, the disturbance as an acceleration, the mass scale and the latency."""
        return {
            "noise": self._observer.noise(),
            "disturbance": tuple(self._belief.disturbance),
            "mass_scale": (1.0 / self._belief.effect,),
            "latency": (self._belief.latency,),
        }

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        before = list(self.law.available)
        self.law.set_available(channel, available)
        if self._health:
            self._health.overrule(channel)
        if before != self.law.available:
            for covariance in self._observer.estimator.covariances:
                covariance.doubt_bias()
        self._copy()

    def resume(self) -> None:
        """Start again after a stop, as gently as at first."""
        if self._supervisor.resume():
            self._observer.restart()
            self.reset()
        self.law.resume()
        self._copy()

    def reset(self) -> None:
        """Forget the motion so far. The goal stays, and so does a stop."""
        self._observer.reset()
        self._supervisor.reset()
        self._divergence.restart()
        self._time, self._review_due = -inf, False
        super().reset()

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement."""
        body = self._vehicle.body
        require_whole(time, state, body.pose_size, body.size)
        if self._review_due:
            self._review()
        if time < self._time:
            self.reset()
        self._time, observer, supervisor = time, self._observer, self._supervisor
        if not supervisor.report:
            if observer.update(time, state):
                # Once the wiring is confirmed, the fit can wait until the command has gone out.
                self._review_due = True
                if observer.hurried or self._belief.caution:
                    self._review()
            elif part := observer.wrong_units:
                supervisor.stop(f"the {part} changes faster than the body can. {UNITS_HINT[part]}")
        if supervisor.report:
            self._copy()
            stopped = self.status._replace(time=time, mode=Mode.STOPPED)
            self.status = stopped._replace(hold=True, request=Cause.NONE)
            return self.status
        self._holding = supervisor.hold_until > -inf and supervisor.holds(time)
        self.status = self.law.observe(time, state)
        self._copy()
        return self.status

    def scores(self) -> Array:
        """Return s for all m channels; zeros while stopped."""
        return np.zeros(len(self.channels)) if self._supervisor.report else self.law.scores()

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice, unless it was asked for before a stop."""
        if not self._supervisor.report:
            super().assign(cause, choice)

    def command(self) -> Command:
        """Return the law's command, as far as it may act."""
        supervisor, observer, law = self._supervisor, self._observer, self.law
        if supervisor.report:
            command = Command([0.0] * len(self.channels), self.active, agents=self._last.agents)
        else:
            self._last = command = law.command()
            given = command.forces
            if (self._holding or observer.lost) and not self._passive:
                given = [0.0] * len(given)
                command = command._replace(forces=given)
            elif not (supervisor.learner.band.idle or self._passive):
                sent, given = supervisor.learner.band.shape(given, command.active)
                command = command._replace(forces=sent)
            if self._belief.pulse:
                supervisor.check.commanded(self._belief.pulse, given)
            observer.commanded(command.forces, given, command.active, supervisor.responding)
            if law.status is not self.status or law.active is not self.active:
                self._mirror()
        return self._journal.attach(command) if self._journal.waiting else command

    def catch_up(self) -> None:
        """Judge the latest window, and let the law catch up."""
        if self._review_due:
            self._review()
        if not self._supervisor.report:
            self.law.catch_up()

    def _review(self) -> None:
        self._review_due, law = False, self.law
        if not self._observer.end_interval():
            return
        self._supervisor.review(self._time, law.available, law.at_goal)
        twist, status = self._observer.history.twist, law.status
        if self._passive:
            diverges = self._divergence.diverges(self._time, twist, status.lyapunov)
        else:
            diverges = self._divergence.tumbles(self._time, twist, status.error)
        if diverges and not self._belief.stuck:
            self._supervisor.stop(DIVERGES)
        self._copy()

    def _new_goal(self) -> None:
        self._divergence.restart()
        if self._health and not self._supervisor.report:
            self._health.new_goal()
        self._copy()

    def _copy(self) -> None:
        law = self.law
        self.active, self.available, self.at_goal = law.active, law.available, law.at_goal
        self.finished, self.problem_report = law.finished, law.problem_report
        rested = self._health and self._health.rested is not None
        if rested or self._observer.lost or self._supervisor.report:
            self._overrule()

    def _overrule(self) -> None:
        """Show a stop, hide a rested channel, and claim no arrival while the pose is lost."""
        if self._supervisor.report:
            self.at_goal, self.finished, self.problem_report = False, True, self._supervisor.report
        elif self._observer.lost and not self._passive:
            self.at_goal, self.status = False, self.status._replace(mode=Mode.WAITING)
        if self._health and (rested := self._health.rested) is not None:
            self.available = [usable or i == rested for i, usable in enumerate(self.available)]
