"""The paper's law for pushing: the MILP at events and the closed-form QP between them."""

from math import inf

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics, ideal_mobility
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.law import TOO_SLOW, Law, PushState
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.route.waypoints import next_waypoint
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl.switching.qp import min_norm_forces

_HAIR = 1e-5  # Of the error: enough to break a tie, too little to change any other choice.
_WORTH_KEEPING = 0.5  # Of the best decay, while no set gives the decay that is asked.
_PASSED = 0.2  # The share of the way to an intermediate goal at which it gives way to the next.


class PaperPushLaw(Law):
    """V falls at exactly c_d in contact time, wherever the force limits allow it.

    It always expects the ideal model. On a real floor its robots drive as that model says.
    Among walls it heads for one intermediate goal after another.
    """

    speed_limit = inf

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        super().__init__(scenario, mechanics)
        self._twists = ideal_mobility(scenario)[:, None] * mechanics.contacts.wrenches
        self.lyapunov = PoseLyapunov(scenario.controller, self._twists, mechanics, speed_share=1.0)
        self.limits = mechanics.contacts.limits
        self._saturated, self._passed_at, self._beyond = False, -1.0, 0.0

    def reset(self, goal: Array, surroundings: Surroundings) -> None:
        """Trigger afresh."""
        super().reset(goal, surroundings)
        self._saturated = self.hold = False

    def survey(self, surroundings: Surroundings) -> None:
        """Look for the way at the next choice."""
        super().survey(surroundings)
        self._passed_at = -1.0 if surroundings.empty and self.target is self.goal else inf
        self._beyond = 0.0

    def observe(self, state: PushState) -> None:
        """Hold a set that was chosen at its force limit, where the trigger would fire for ever."""
        self.hold = False
        passed = self._passed_at > 0.0 and self._to_target(state.pose) < self._passed_at
        self.request = Cause.WAYPOINT if passed else Cause.NONE
        if self._saturated:
            gains = np.maximum(state.scores, 0.0) * self.limits
            order = [i for i in np.argsort(-gains, kind="stable").tolist() if state.usable[i]]
            best = gains[self._mechanics.contacts.compatible(order, len(state.active))].sum()
            supply = gains[list(state.active)].sum()
            self.hold = bool(supply >= min(state.demand, _WORTH_KEEPING * best) > 0.0)

    def way_left(self, pose: Array) -> float:
        """Return the way to the intermediate goal, and on from there."""
        return self._to_target(pose) + self._beyond

    def arrival(self) -> float:
        """Stop as soon as the object is within tolerance."""
        return 1.0

    def prepare(self, state: PushState, cause: Cause) -> None:
        """Head for the next intermediate goal if one is passed, or for a nearer one if blocked."""
        mechanics, pose, around = self._mechanics, state.pose, self._router.surroundings
        if around.empty:
            self.target, self._passed_at = self.goal, -1.0
        elif cause is Cause.BLOCKED or self._to_target(pose) < self._passed_at:
            target, self._beyond = next_waypoint(mechanics, self._router, pose, self.goal)
            half = difference(pose, target) / 2.0
            if cause is Cause.BLOCKED and mechanics.size(half) > around.room:
                target, self._beyond = pose + half, self._beyond + float(mechanics.size(half))
            self.target = target
            self._passed_at = -1.0 if target is self.goal else _PASSED * self._to_target(pose)

    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Take the scores a hair nearer the goal: of two that tie, the one that rises wins."""
        error = difference(state.pose, self.target)
        return plain._replace(scores=self.lyapunov.scores(state.pose + _HAIR * error, error))

    def adopt(self, state: PushState, choice: Choice) -> tuple[int, ...]:
        """Note whether the chosen set works at its limit."""
        forces = self._forces(state._replace(active=choice.active))
        self._saturated = bool((forces >= self.limits).any())
        self.idle = state.demand > 0.0 and not forces.any()
        self.notice = TOO_SLOW if choice.margin < 0.0 else ""
        return choice.active

    def heading(self, state: PushState) -> Array:
        """Return the twist of the forces."""
        return self._twists @ self._forces(state)

    def push(self, state: PushState, shifts: Array) -> tuple[Array, Array]:
        """Return the least forces that supply r. Wheels that cannot keep up get less."""
        mechanics, forces = self._mechanics, self._forces(state)
        if mechanics.differential:
            occupied = np.bincount(state.active, minlength=len(forces)) > 0
            forces *= min(mechanics.speed_margin(self._twists @ forces, occupied), 1.0)
        return forces, self._twists @ forces

    def _forces(self, state: PushState) -> Array:
        active, forces = list(state.active), np.zeros(len(self.limits))
        forces[active] = min_norm_forces(
            state.demand, state.scores[active].tolist(), self.limits[active].tolist()
        )
        return forces

    def _to_target(self, pose: Array) -> float:
        return float(self._mechanics.size(difference(pose, self.target)))
