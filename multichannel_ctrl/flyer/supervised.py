"""A free-flyer's controller: its law, behind the stages that tell the law what to believe."""

from math import inf, isfinite
from operator import add

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.base import FlyerController
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.filter import Estimator
from multichannel_ctrl.flyer.estimation.identifier import Identifier
from multichannel_ctrl.flyer.supervision.wrapper import Wrapper
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.trigger import Status


class Supervised(Wrapper):
    """Keeps a law's :class:`Belief` true."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, belief: Belief, law: FlyerController
    ) -> None:
        super().__init__(law)
        self._vehicle, self._belief, self._estimator = vehicle, belief, Estimator(vehicle)
        zone = vehicle.per_axis(*vehicle.zone)
        zone_time = Tuner(vehicle, scenario.controller).needed_time(zone, vehicle.still)
        detect = scenario.controller.detect_failures
        self._identifier = Identifier(vehicle, self._estimator, zone_time, detect)
        self._seen, self._notices = -inf, list(scenario.hints)

    @property
    def estimates(self) -> dict[str, Vector]:
        """The noise, the disturbance as an acceleration, the mass scale and the latency."""
        return {
            "noise": self._estimator.noise(),
            "disturbance": tuple(self._estimator.bias),
            "mass_scale": (1.0 / self._estimator.effect,),
            "latency": (self._identifier.latency,),
        }

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        before = list(self.available)
        super().set_available(channel, available)
        if before != self.available:
            self._estimator.doubt_bias()

    def reset(self) -> None:
        """Forget the motion so far. The goal stays."""
        super().reset()
        self._estimator.reset()
        self._identifier.reset()
        self._seen = -inf

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement."""
        self._check(time, state)
        belief, estimator = self._belief, self._estimator
        if time < self._seen:
            self.reset()
        self._seen = time
        measured, twist = self._vehicle.center_state(state)
        for channel in self._identifier.update(time, measured):
            self._notices.append(f"channel {channel + 1} gives no force: it is taken out of use")
            self.set_available(channel, False)
        belief.pose, belief.twist = estimator.update(time, measured, twist)
        belief.disturbance, belief.noise = estimator.bias, estimator.noise()
        belief.suspects, belief.latency = self._identifier.suspects, self._identifier.latency
        belief.measured = measured
        belief.effect = estimator.effect
        self.law.observe(time, state)
        return self._mirror()

    def command(self) -> Command:
        """Return the law's command."""
        command, belief = self.law.command(), self._belief
        wrench = self._vehicle.layout.wrench(command.forces, command.active)
        if belief.water:
            wrench = list(map(add, wrench, belief.water.wrench(belief.pose, belief.twist)))
        self._estimator.commanded(wrench)
        self._identifier.commanded(self._seen, belief.pose, command.forces, command.active)
        if self._notices:
            command = command._replace(notices=(*self._notices, *command.notices))
            self._notices.clear()
        self._mirror()
        return command

    def catch_up(self) -> None:
        """Fit the mass, the latency and the channels' health, if a fit is due."""
        self._identifier.learn()
        self.law.catch_up()

    def _check(self, time: float, state: State) -> None:
        """Raise InputError unless a measurement is whole and finite."""
        body, (pose, twist, _) = self._vehicle.body, state
        if len(pose) != body.pose_size or (twist is not None and len(twist) != body.size):
            raise InputError(
                f"expected a pose of {body.pose_size} numbers and a twist of "
                f"{body.size}, got {pose} and {twist}"
            )
        if not isfinite(time + sum(pose) + (0.0 if twist is None else sum(twist))):
            raise InputError(f"the state at time {time} is not finite: {pose}, {twist}")
