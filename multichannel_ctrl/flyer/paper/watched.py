"""The paper's law under watch: its commands are left as they are, until the body must be stopped.

No pulse may be added to them, so the evidence is passive. It must be overwhelming.
"""

from collections.abc import Iterable

import numpy as np

from multichannel_ctrl.flyer.cadence import Cadence
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.prior import FLIGHT
from multichannel_ctrl.flyer.paper.free_flyer import PaperFlyer
from multichannel_ctrl.flyer.supervision.evidence import Evidence
from multichannel_ctrl.flyer.supervision.runaway import Runaway, stop_report
from multichannel_ctrl.flyer.supervision.wiring import Observation, diagnose
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.switching.controller import Command, Controller
from multichannel_ctrl.switching.modes import Cause, Mark, Mode
from multichannel_ctrl.switching.notices import Notices
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

OVERWHELMING = 5.0
"""The standard deviations by which a channel must push another way than stated."""


class Watched(Controller):
    """Runs the estimator beside the paper's law, and stops that where the body runs away."""

    def __init__(self, law: PaperFlyer, vehicle: Vehicle, hints: Iterable[str]) -> None:
        self._law = law
        self._vehicle = vehicle
        self._notices = Notices(hints)
        self._stop = ""
        self._last = Command([0.0] * len(law.channels), law.active)
        self.channels = law.channels
        self._begin()

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference."""
        self._law.set_reference(reference)
        self._runaway = Runaway(self._vehicle)
        self._show()

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        self._law.set_available(channel, available)
        self._show()

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Announce that an agent, indexed from 0, has failed or is back."""
        self._law.set_agent_available(agent, available)
        self._show()

    def reset(self) -> None:
        """Forget the motion so far. The goal stays, and so does a stop."""
        self._law.reset()
        self._cadence.reset()
        self._runaway = Runaway(self._vehicle)

    def resume(self) -> None:
        """Start again after a stop."""
        if self._stop:
            self._stop = ""
            self._law.reset()
            self._begin()

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement."""
        measurement = self._cadence.measured(time, state)
        if not self._stop:
            self.status = self._law.observe(time, state)
            if self._cadence.interrupted(time):
                self._cadence.reset()
                self._runaway = Runaway(self._vehicle)
            if self._cadence.add(measurement):
                self._watch()
        if self._stop:
            self.status = self.status._replace(
                time=time, mode=Mode.STOPPED, hold=True, request=Cause.NONE
            )
        self._show()
        return self.status

    def scores(self) -> Array:
        """Return s for all m channels; zeros while stopped."""
        return np.zeros(len(self.channels)) if self._stop else self._law.scores()

    def problem(self) -> SwitchProblem:
        """Return the paper's switching problem."""
        return self._law.problem()

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice, unless it was asked for before a stop."""
        if not self._stop:
            self._law.assign(cause, choice)
            self.status = self._law.status
            self._show()

    def command(self) -> Command:
        """Return the paper's command, or no force once stopped."""
        if self._stop:
            none = [0.0] * len(self.channels)
            command = Command(none, self.active, agents=self._last.agents, throttles=none)
        else:
            self._last = command = self._law.command()
            self._cadence.modulator.note(self.status.time, command.forces)
        notices, marks = self._notices.take()
        return (
            command._replace(notices=notices + command.notices, marks=marks)
            if notices or marks
            else command
        )

    @property
    def estimates(self) -> dict[str, Vector]:
        """See :meth:`Cadence.estimates`."""
        return self._cadence.estimates()

    def _begin(self) -> None:
        self._cadence = Cadence(self._vehicle, Notices(), FLIGHT)
        self._runaway = Runaway(self._vehicle)
        self._doubts = Doubts()
        self._show()

    def _watch(self) -> None:
        belief = self._cadence.belief(self._doubts)
        self._doubts = Doubts(questioned=belief.questionable)
        cause = self._runaway.cause(belief, np.array(self.status.error))
        evidence = Evidence.of(self._vehicle, belief.response.measured, belief.response.deviations)
        if foreign := np.flatnonzero(evidence.foreign > OVERWHELMING).tolist():
            channels = range(len(self.channels))
            seen = [
                Observation.of(self._vehicle, belief.response, i, belief.pose, FLIGHT.push)
                for i in channels
            ]
            cause = diagnose(self._vehicle, seen, foreign)
        if cause:
            self._stop = stop_report(cause)
            self._notices.say(self._stop, Mark.STOP)

    def _show(self) -> None:
        law = self._law
        self.active = law.active
        self.available = law.available
        self.at_goal = law.at_goal and not self._stop
        self.finished = bool(self._stop)
        self.problem_report = self._stop or law.problem_report
