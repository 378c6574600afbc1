"""The paper's law as written, kept within the force limits."""

from abc import abstractmethod
from collections.abc import Sequence
from operator import add

import numpy as np

from multichannel_ctrl.flyer.base import FlyerController
from multichannel_ctrl.flyer.estimation.dead_band import DeadBand
from multichannel_ctrl.flyer.estimation.filter import Estimator
from multichannel_ctrl.flyer.tracking.valves import Valves
from multichannel_ctrl.flyer.tuning import derive_tuning
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms
from multichannel_ctrl.switching.modes import Cause, Mode
from multichannel_ctrl.switching.problem import Choice
from multichannel_ctrl.switching.qp import min_norm_forces
from multichannel_ctrl.switching.trigger import Status, trigger_cause

KEEP_PERIODS = 3
"""An infeasible MILP's set stays at least this long, or it would switch in every period."""
KEEP_SHARE = 0.7
"""It then stays while it gives this share of the best supply: a switch would gain little."""


class PaperLaw(FlyerController):
    """The QP of Theorem 2 between events, and the MILP at each.

    Where even the best set must saturate, the paper's trigger would fire in every period. That
    set is then kept while it meets the demand or, if no set could, does nearly as well as any.
    """

    def __init__(
        self, lyapunov: Lyapunov, layout: Layout, active: Sequence[int], goal: Vector
    ) -> None:
        super().__init__(lyapunov, layout, active, goal)
        self._saturated_for, self._infeasible = 0, False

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
        super().assign(cause, choice)
        scores = self._active_scores(self._terms.gradient)
        self.status = self.status._replace(
            scores=scores, limits=self._limits, hold=False, request=Cause.NONE
        )
        self._saturated_for = int(bool(trigger_cause(self.status)))
        self._infeasible = choice.margin < 0.0
        if self._infeasible:
            self._say_infeasible()

    def command(self) -> Command:
        """Return the least forces that keep V̇ ≤ −c_d V."""
        return self._issue(self._forces())

    @abstractmethod
    def _measure(self, time: float, state: State) -> Terms:
        """Return the Lyapunov terms of a checked measurement, and update ``at_goal``."""

    def _forces(self) -> list[float]:
        return self._spread(min_norm_forces(self.status.demand, self.status.scores, self._limits))

    def _keeps_set(self) -> bool:
        """Return whether a set that has saturated since it was chosen should stay."""
        demand = self.status.demand
        supply = float(np.maximum(self.status.scores, 0.0) @ self._limits)
        if supply >= demand or not self._infeasible:
            return supply >= demand
        if self._saturated_for <= KEEP_PERIODS:
            return True
        return supply >= KEEP_SHARE * (choose_channels(self.problem()).margin + demand)


class PaperFlyer(PaperLaw):
    """The paper's law on a scenario's free-flyer, with its valves and its centre of mass.

    It takes measurements as they come, and estimates only a twist that is not measured.
    """

    def __init__(self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int]) -> None:
        self._vehicle, self._estimator, self._estimating = vehicle, Estimator(vehicle), False
        self._valves = Valves(vehicle.layout.limits.tolist(), vehicle.min_on_time, vehicle.period)
        self._owed: dict[int, float] = {}
        self._band = DeadBand(vehicle)
        self._water: Vector = vehicle.still
        lyapunov = Lyapunov(vehicle.body, derive_tuning(scenario))
        super().__init__(lyapunov, vehicle.layout, active, scenario.goal)
        self.channels = scenario.channels

    def reset(self) -> None:
        """Forget the motion so far. The goal stays."""
        super().reset()
        self._estimator.reset()
        self._owed = {}

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement. No switch may cut a valve's pulse short."""
        super().observe(time, state)
        if self._vehicle.min_on_time and self._valves.busy:
            self.status = self.status._replace(hold=True)
        return self.status

    def _measure(self, time: float, state: State) -> Terms:
        pose, twist = self._vehicle.center_state(state)
        self._estimating = twist is None
        if twist is None:
            _, twist = self._estimator.update(time, pose, None)
        vehicle = self._vehicle
        drift: Vector = ()
        if vehicle.water:
            self._water = vehicle.water.wrench(pose, twist)
            drift = vehicle.body.push_forward(pose, self._water)
        target = vehicle.center_target(self._reference.at(time))
        terms = self._lyapunov.terms(pose, twist, target, drift)
        nearness = self._vehicle.nearness(terms.error)
        self.at_goal = time >= self._reference.end_time and self._vehicle.settled(
            nearness, terms.twist_error
        )
        return terms

    def _forces(self) -> list[float]:
        forces = super()._forces()
        if self._vehicle.min_on_time:
            self._pulse(forces)
        if not self._band.idle:
            forces, _ = self._band.shape(forces, self.active)
        if self._estimating:
            wrench = self._layout.wrench(forces, self.active)
            self._estimator.commanded(list(map(add, wrench, self._water)))
        return forces

    def _pulse(self, forces: list[float]) -> None:
        """Round forces to pulses, carrying what rounding takes into the next period.

        Otherwise a body at rest, whose small demand never changes, would never leave.
        """
        owed = {i: forces[i] + self._owed.get(i, 0.0) for i in self.active if forces[i]}
        for channel, force in owed.items():
            forces[channel] = force if force * forces[channel] > 0.0 else 0.0
        self._valves.round(forces, self.active, self._vehicle.period)
        self._owed = {channel: force - forces[channel] for channel, force in owed.items()}
