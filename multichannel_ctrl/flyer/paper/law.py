"""The paper's law as written, kept within the force limits."""

from abc import abstractmethod
from collections.abc import Sequence
from math import exp
from operator import mul, truediv

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.availability import Availability
from multichannel_ctrl.model.arguments import require_whole
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import FixedGoal, Reference, check_reference
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.notices import Notices
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.qp import min_norm_forces
from multichannel_ctrl.switching.trigger import Status, trigger_cause

KEEP_PERIODS = 3
"""An infeasible MILP's set stays at least this long, or it would switch in every period."""
KEEP_SHARE = 0.7
"""It then stays while it gives this share of the best supply: a switch would gain little."""


INFEASIBLE = (
    "the force limits do not allow the decay rate here: V falls as fast as they allow, and may "
    "pass its envelope"
)


class PaperLaw(Controller):
    """The QP of Theorem 2 between events, and the MILP at each, for q̈ = f + G B(δ) u.

    Where even the best set must saturate, the paper's trigger would fire in every period. That
    set is then kept while it meets the demand or, if no set could, does nearly as well as any.
    """

    def __init__(
        self,
        lyapunov: Lyapunov,
        layout: Layout,
        active: Sequence[int],
        goal: Vector,
        rigid: bool = True,
    ) -> None:
        self._lyapunov = lyapunov
        self._layout = layout
        self._count = len(active)
        self._availability = Availability(layout, rigid)
        self._usable: NDArray[np.bool_] | None = None
        self._pulls = layout.bidirectional if layout.bidirectional.any() else None
        self._max_forces: list[float] = layout.limits.tolist()
        self._request = Cause.NONE
        self._event: Event | None = None
        self._notices = Notices()
        self._saturated_for = 0
        self._infeasible = False
        self.available = self._availability.allowed
        self._activate(tuple(sorted(active)))
        self.set_goal(goal)

    def set_goal(self, pose: Vector) -> None:
        """Go to a fixed pose."""
        self.set_reference(FixedGoal(pose, self._lyapunov.dynamics.size))

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference. The envelope starts again from V."""
        check_reference(reference, self._lyapunov.dynamics.pose_size, self._lyapunov.dynamics.size)
        self._reference = reference
        self.at_goal = False
        self._restart()

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        if not self._availability.set(channel, available):
            return
        self._activate(self.active)
        if channel in self.active and not available:
            self._request = Cause.CHANNEL_LOST
        elif available and len(self.active) < self._count:
            self._request = Cause.CHANNEL_RESTORED
        usable = np.array(self.available)
        self._usable = None if usable.all() else usable
        self.problem_report = self._availability.report(usable)
        if self.problem_report:
            self._notices.say(self.problem_report)

    def reset(self) -> None:
        """Forget the motion so far. The goal stays."""
        self._restart()

    def scores(self) -> Array:
        """Return s for all m channels."""
        return self._layout.scores(self._terms.gradient)

    def problem(self) -> SwitchProblem:
        """Return the paper's switching problem."""
        return SwitchProblem(
            self.scores(),
            self._layout.limits,
            self._count,
            self.status.demand,
            self._pulls,
            self._usable,
        )

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement."""
        self._check(time, state)
        self._terms = terms = self._measure(time, state)
        self.status = status = Status(
            time,
            terms.error,
            terms.value,
            self._envelope(time),
            terms.demand,
            self._active_scores(terms.gradient),
            self._limits,
            Mode.ACTING,
            False,
            self._request,
        )
        if self._saturated_for:
            self._saturated_for = self._saturated_for + 1 if trigger_cause(status) else 0
            self.status = status._replace(hold=self._saturated_for > 0 and self._keeps_set())
        return self.status

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice."""
        self._event = Event(self.status.time, cause, self.active, choice.active, choice.margin)
        self._request = Cause.NONE
        self._activate(choice.active)
        scores = self._active_scores(self._terms.gradient)
        self.status = self.status._replace(
            scores=scores, limits=self._limits, hold=False, request=Cause.NONE
        )
        self._saturated_for = int(bool(trigger_cause(self.status)))
        self._infeasible = choice.margin < 0.0
        if self._infeasible:
            self._notices.say(INFEASIBLE, once=True)

    def command(self) -> Command:
        """Return the least forces that keep V̇ ≤ −c_d V."""
        forces, event = self._forces(), self._event
        self._event = None
        notices, _ = self._notices.take()
        return Command(forces, self.active, event, notices, throttles=self._throttles(forces))

    @abstractmethod
    def _measure(self, time: float, state: State) -> Terms:
        """Return the Lyapunov terms of a checked measurement, and update ``at_goal``."""

    def _forces(self) -> list[float]:
        return self._spread(min_norm_forces(self.status.demand, self.status.scores, self._limits))

    def _throttles(self, forces: Vector) -> Vector:
        return list(map(truediv, forces, self._max_forces))

    def _keeps_set(self) -> bool:
        """Return whether a set that has saturated since it was chosen should stay."""
        demand = self.status.demand
        supply = float(np.maximum(self.status.scores, 0.0) @ self._limits)
        if supply >= demand or not self._infeasible:
            return supply >= demand
        if self._saturated_for <= KEEP_PERIODS:
            return True
        return supply >= KEEP_SHARE * (choose_channels(self.problem()).margin + demand)

    def _restart(self) -> None:
        """Start the envelope again at the next measurement."""
        self._anchor: tuple[float, float] | None = None
        self._notices.forget()

    def _envelope(self, time: float) -> float:
        """Return V₀ exp(−c_d t)."""
        if self._anchor is None or time < self._anchor[0]:
            self._anchor = time, self._terms.value
        start, value = self._anchor
        return value * exp(-self._lyapunov.tuning.decay_rate * (time - start))

    def _activate(self, active: tuple[int, ...]) -> None:
        layout = self._layout
        self.active = active
        self._columns = [layout.columns[channel] for channel in active]
        self._limits = [float(layout.limits[i]) * self.available[i] for i in active]
        self._pulling = [slot for slot, i in enumerate(active) if layout.bidirectional[i]]

    def _active_scores(self, gradient: Vector) -> list[float]:
        """Return the active channels' scores: absolute for those that pull, noting the sign."""
        scores, self._reversed = [], []
        for column in self._columns:
            scores.append(sum(map(mul, column, gradient)))
        for slot in self._pulling:
            if scores[slot] < 0.0:
                scores[slot] = -scores[slot]
                self._reversed.append(slot)
        return scores

    def _spread(self, magnitudes: Vector) -> list[float]:
        """Return all m forces, from magnitudes that go with the latest active scores."""
        forces = [0.0] * len(self.available)
        for slot, channel in enumerate(self.active):
            forces[channel] = magnitudes[slot]
        for slot in self._reversed:
            forces[self.active[slot]] = 0.0 - magnitudes[slot]
        return forces

    def _check(self, time: float, state: State) -> None:
        """Raise InputError unless a measurement is whole and finite."""
        dynamics = self._lyapunov.dynamics
        require_whole(time, state, dynamics.pose_size, dynamics.size)
