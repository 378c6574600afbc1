"""The default law for a free-flyer: the orders that it takes, and those that it refuses.

The :class:`Navigator` carries them out, with planned manoeuvres and the :class:`Regulator`.
"""

from collections.abc import Sequence
from math import isfinite

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.flight_state import FOLLOWED, FlightState
from multichannel_ctrl.flyer.navigator import Navigator
from multichannel_ctrl.flyer.planning.durations import check_time_factor
from multichannel_ctrl.flyer.planning.tube import with_tube
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.modes import Cause


class DefaultLaw(Navigator):
    """Our law for a scenario's free-flyer."""

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int], belief: Belief
    ) -> None:
        # The scenario's own goal is refused only once the law runs: a map may be yet to come.
        self._vetting = False
        super().__init__(scenario, vehicle, active, belief)
        self._vetting = True

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference.

        Raises:
            InputError: It breaks a limit or a zone. The goal before it stays.
        """
        self._check_reference(reference)
        if self._vetting and (why := self._constraints.refusal(reference, self._time)):
            self._notices.append(f"refused: {why}")
            raise InputError(why)
        self._set_refusal("")
        super().set_reference(reference)

    def cancel(self, pose: Vector) -> None:
        """Give up the goal, brake in a straight line, and stay where that ends."""
        self._check_reference(goal := FixedGoal(pose))
        self._set_refusal("")
        super().set_reference(goal)
        self._cancelled = self._plans()

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the obstacles with these, each as in a scenario file or a :class:`Scenario`."""
        self._change_world(self._constraints.world.with_obstacles(obstacles))

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._change_world(self._constraints.world.with_map(grid))

    def set_time_factor(self, time_factor: float | None) -> None:
        """Take about this many times the least possible time. None is the default."""
        check_time_factor(time_factor)
        self._outdated |= time_factor != self._requester.time_factor
        self._requester.time_factor = time_factor

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        cancelled = self._cancelled
        super().set_available(channel, available)
        self.problem_report, self._cancelled = self.problem_report or self._refusal, cancelled

    def _change_world(self, world: World) -> None:
        before, self._constraints.world = self._constraints.world, world
        if world == before:
            return
        goal, state = self._reference, self._machine.state
        if self._refused:
            goal = self._refused
            self._set_refusal("")
            super().set_reference(goal)
        elif isfinite(self._time) and self._time < goal.end_time:
            if why := self._constraints.refusal(goal, self._time):
                self._refuse(why, self._router().stop())
            else:
                self._outdated = True
        elif state in FOLLOWED and self._outlives(self._follower.plan, before):
            limits, radius = self._router().limits, self._constraints.radius
            if state is not FlightState.TRACKING:
                self._follower.plan = with_tube(
                    self._follower.plan, self._vehicle, world, radius, limits
                )
        elif state in FOLLOWED:
            self._stop_and_ask(Cause.OFF_PLAN)
