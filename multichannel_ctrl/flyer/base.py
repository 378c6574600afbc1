"""What the laws for second-order systems share: the goal, the active set and its events."""

from collections.abc import Sequence
from math import exp
from operator import mul

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.certificate.span import missing_direction
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.arguments import require_whole
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.switching.controller import Command, Controller, Event
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, SwitchProblem


class FlyerController(Controller):
    """The bookkeeping of a law for q̈ = f + G B(δ) u."""

    def __init__(
        self, lyapunov: Lyapunov, layout: Layout, active: Sequence[int], goal: Vector
    ) -> None:
        self._lyapunov, self._layout, self._count = lyapunov, layout, len(active)
        self.available = [True] * len(layout.columns)
        self._usable: NDArray[np.bool_] | None = None
        self._pulls = layout.bidirectional if layout.bidirectional.any() else None
        self._activate(tuple(sorted(active)))
        self._terms: Terms
        self._request, self._said_infeasible = Cause.NONE, False
        self._event: Event | None = None
        self._notices: list[str] = []
        self.set_goal(goal)

    def set_goal(self, pose: Vector) -> None:
        """Go to a fixed pose."""
        self.set_reference(FixedGoal(pose, self._lyapunov.dynamics.size))

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference. The envelope starts again from V."""
        self._check_reference(reference)
        self._reference = reference
        self.at_goal = False
        self._restart()

    def _check_reference(self, reference: Reference) -> None:
        dynamics = self._lyapunov.dynamics
        size = dynamics.pose_size
        if len(reference.final_pose) != size:
            raise InputError(f"the goal has {len(reference.final_pose)} numbers, expected {size}")
        if (rates := len(reference.at(0.0).twist)) != dynamics.size:
            raise InputError(f"the goal's twist has {rates} numbers, expected {dynamics.size}")

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        if not 0 <= channel < len(self.available):
            raise InputError(f"no channel {channel + 1}: they are 1 to {len(self.available)}")
        if self.available[channel] == available:
            return
        self.available[channel] = available
        self._activate(self.active)
        if channel in self.active and not available:
            self._request = Cause.CHANNEL_LOST
        elif available and len(self.active) < self._count:
            self._request = Cause.CHANNEL_RESTORED
        usable = np.array(self.available)
        self._usable = None if usable.all() else usable
        _, missing = missing_direction(
            self._layout.matrix[:, usable],
            self._layout.bidirectional[usable],
            rigid=bool(self.channels),
        )
        self.problem_report = missing and f"the channels left do not span: they give no {missing}"
        if missing:
            self._notices.append(self.problem_report)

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

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice."""
        self._event = Event(self.status.time, cause, self.active, choice.active, choice.margin)
        self._request = Cause.NONE
        self._activate(choice.active)

    def _say_infeasible(self) -> None:
        if not self._said_infeasible:
            self._said_infeasible = True
            self._notices.append(
                "the force limits do not allow the decay rate here: V falls as fast as they "
                "allow, and may pass its envelope"
            )

    def _restart(self) -> None:
        """Start the envelope again at the next measurement."""
        self._anchor: tuple[float, float] | None = None
        self._said_infeasible = False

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

    def _issue(self, forces: Vector) -> Command:
        """Return the command, with the event and the notices that wait."""
        if not (self._event or self._notices):
            return Command(forces, self.active)
        command = Command(forces, self.active, self._event, tuple(self._notices))
        self._event = None
        self._notices.clear()
        return command

    def _check(self, time: float, state: State) -> None:
        """Raise InputError unless a measurement is whole and finite."""
        dynamics = self._lyapunov.dynamics
        require_whole(time, state, dynamics.pose_size, dynamics.size)
