"""The paper's law on a scenario's free-flyer."""

from collections.abc import Sequence
from operator import add

from multichannel_ctrl.flyer.paper.law import PaperLaw
from multichannel_ctrl.flyer.paper.pulses import Pulses
from multichannel_ctrl.flyer.paper.twist import TwistObserver
from multichannel_ctrl.flyer.tuning import derive_tuning
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.model.thrust_curve import to_throttles
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms
from multichannel_ctrl.switching.trigger import Status


class PaperFlyer(PaperLaw):
    """The paper's law with a body's valves, water and centre of mass.

    It takes measurements as they come, and estimates only a twist that is not measured.
    """

    def __init__(self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int]) -> None:
        self._vehicle = vehicle
        self._curve = scenario.actuators.curve
        self._observer = TwistObserver(vehicle)
        self._estimating = False
        self._pulses = Pulses(vehicle)
        self._water: Vector = vehicle.still
        lyapunov = Lyapunov(vehicle.body, derive_tuning(scenario))
        super().__init__(lyapunov, vehicle.layout, active, scenario.goal)
        self.channels = scenario.channels

    def reset(self) -> None:
        """Forget the motion so far. The goal stays."""
        super().reset()
        self._observer.reset()
        self._pulses.reset()

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement. No switch may cut a valve's pulse short."""
        super().observe(time, state)
        if self._pulses.busy:
            self.status = self.status._replace(hold=True)
        return self.status

    def _measure(self, time: float, state: State) -> Terms:
        vehicle = self._vehicle
        pose, twist = vehicle.center_state(state)
        self._estimating = twist is None
        if twist is None:
            twist = self._observer.update(time, pose)
        drift: Vector = ()
        if vehicle.water:
            self._water = vehicle.water.wrench(pose, twist)
            drift = vehicle.body.push_forward(pose, self._water)
        target = vehicle.center_target(self._reference.at(time))
        terms = self._lyapunov.terms(pose, twist, target, drift)
        self.at_goal = time >= self._reference.end_time and vehicle.settled(
            terms.error, terms.twist_error
        )
        return terms

    def _forces(self) -> list[float]:
        forces = self._pulses.shape(super()._forces(), self.active)
        if self._estimating:
            wrench = self._layout.wrench(forces, self.active)
            self._observer.wrench = list(map(add, wrench, self._water))
        return forces

    def _throttles(self, forces: Vector) -> Vector:
        return to_throttles(forces, self.channels, self._curve)
