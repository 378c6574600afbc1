"""The paper's law for pushing: the MILP at events and the closed-form QP between them."""

from math import inf

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics, ideal_mobility
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.law import TOO_SLOW, Law, PushState
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.qp import min_norm_forces

_HAIR = 1e-5  # Of the error: enough to break a tie, too little to change any other choice.
_WORTH_KEEPING = 0.5  # Of the best decay, while no set gives the decay that is asked.


class PaperLaw(Law):
    """V falls at exactly c_d in contact time, wherever the force limits allow it.

    It always expects the ideal model. On a real floor its robots drive as that model says.
    """

    speed_limit = inf

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        super().__init__(scenario, mechanics)
        self._twists = ideal_mobility(scenario)[:, None] * mechanics.contacts.wrenches
        self.lyapunov = PoseLyapunov(scenario.controller, self._twists, mechanics, speed_share=1.0)
        self.limits = mechanics.contacts.limits
        self._saturated = False

    def reset(self) -> None:
        """Trigger afresh."""
        self._saturated = self.hold = False

    def observe(self, state: PushState) -> None:
        """Hold a set that was chosen at its force limit, where the trigger would fire for ever."""
        self.hold = False
        if self._saturated:
            gains = np.maximum(state.scores, 0.0) * self.limits
            order = [i for i in np.argsort(-gains, kind="stable").tolist() if state.usable[i]]
            best = gains[self._mechanics.contacts.compatible(order, len(state.active))].sum()
            supply = gains[list(state.active)].sum()
            self.hold = bool(supply >= min(state.demand, _WORTH_KEEPING * best) > 0.0)

    def arrival(self) -> float:
        """Stop as soon as the object is within tolerance."""
        return 1.0

    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Take the scores a hair nearer the goal: of two that tie, the one that rises wins."""
        error = difference(state.pose, state.goals[0])
        return plain._replace(scores=self.lyapunov.scores(state.pose + _HAIR * error, error))

    def adopt(self, state: PushState, choice: Choice) -> int:
        """Note whether the chosen set works at its limit."""
        forces = self.push(state._replace(active=choice.active))[0]
        self._saturated = bool((forces >= self.limits).any())
        self.idle = state.demand > 0.0 and not forces.any()
        self.notice = TOO_SLOW if choice.margin < 0.0 else ""
        return 0

    def push(self, state: PushState) -> tuple[Array, Array]:
        """Return the least forces that supply r."""
        active, forces = list(state.active), np.zeros(len(self.limits))
        forces[active] = min_norm_forces(
            state.demand, state.scores[active].tolist(), self.limits[active].tolist()
        )
        return forces, self._twists @ forces
