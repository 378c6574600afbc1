"""The one behaviour of a body with agents: it flies a manoeuvre if it has one, and else coasts."""

from copy import copy
from math import inf

import numpy as np

from multichannel_ctrl.flyer.agents.flight import Flight
from multichannel_ctrl.flyer.agents.team import AgentTeam
from multichannel_ctrl.flyer.behaviours.interface import Outcome, Progress, Situation, Tracking
from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.response import significant
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.switching.modes import Cause

LEAVING = 0.8
"""The error, in tolerances, that the body must be drifting to for a correction to be due."""
LEAD = 0.8
"""How far ahead that is judged, as a share of the time for a correction."""
FIRST_LOOK = 0.5
"""The seconds of measurements before the first plan, so that it knows the velocity."""
SECOND_LOOK = 1.5
"""The same after a manoeuvre that ends on target: its last burns blur the velocity."""
STILL = 0.02
"""The speed, in tolerances a second, that counts as stopped."""
BRAKING_GAIN = 0.7
"""With channels that do not span, braking goes on while it leaves this share of the speed."""


def drifted(vehicle: Vehicle, belief: Belief, tracking: Tracking, seconds: float) -> float:
    """Return the error after a coast, in tolerances. Only a sure speed and a steady load count."""
    free = tracking.free + belief.drift - belief.steady_drift
    rate = significant(vehicle, tracking.rate, belief.twist_deviation**2)
    return vehicle.in_tolerances(tracking.error + seconds * (rate + 0.5 * seconds * free))


class Carrying:
    """Keeps to an aim, or with none only slows the body.

    V is the squared error now and after one second, and its bound the greatest V of this behaviour.

    Args:
        correction_time: The seconds that a small correction takes.
        before: The behaviour that this one replaces. Its manoeuvre is flown until there is another.

    Attributes:
        flight: The manoeuvre under way.
        parking: Whether it only marks where the body is to stop, and so is done at once.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        team: AgentTeam,
        aim: Reference | None,
        correction_time: float,
        before: "Carrying | None",
    ) -> None:
        self._vehicle = vehicle
        self._team = team
        self._aim = aim
        self._lead = LEAD * correction_time
        self._look_until: float = before._look_until if before else inf
        self._braked: float = before._braked if before and not before._aim else inf
        self._bound = 0.0
        self._planned = self.parking = False
        self.flight: Flight | None = before.flight if before else None

    def flying(self, flight: Flight | None, situation: Situation) -> "Carrying":
        """Return the behaviour that flies a manoeuvre for the same aim."""
        carrying = copy(self)
        carrying.flight = flight
        carrying._planned = True
        carrying._bound = 0.0
        carrying._braked = self._vehicle.in_tolerances(situation.belief.twist)
        return carrying

    def review(self, situation: Situation) -> Progress:
        """Move the manoeuvre on, and say whether another is needed."""
        vehicle, belief = self._vehicle, situation.belief
        aim = self._aim or FixedGoal(vehicle.origin_state(belief.pose, vehicle.still)[0])
        tracking = Tracking.of(vehicle, belief, aim.at(belief.time))
        errors = vehicle.sizes(np.column_stack([tracking.error, tracking.error + tracking.rate]))
        value = 0.5 * float(((errors.T / vehicle.zone) ** 2).sum()) * vehicle.zone[0] ** 2
        self._bound = max(self._bound, value)
        self._look_until = min(
            self._look_until, belief.time + max(FIRST_LOOK, SECOND_LOOK * self._planned)
        )
        if self.flight and not self._can_fly(self.flight, situation):
            self.flight = None
        if self.flight and not self.flight.advance(belief.time):
            self.flight = None
            self._look_until = belief.time + SECOND_LOOK * (
                vehicle.in_tolerances(tracking.error) < 1.0
            )
        return Progress(
            self._outcome(situation, tracking), tracking, value, self._bound, np.full(2, np.inf)
        )

    def act(self, situation: Situation) -> Demand:
        """Return the manoeuvre's throttles for one step, or none."""
        vehicle, belief, flight = self._vehicle, situation.belief, self.flight
        throttles = np.zeros(len(vehicle.upper))
        if flight:
            if flight.due:
                pushes, load = (
                    belief.response.pushes * situation.usable,
                    belief.steady_drift.tolist(),
                )
                share = situation.force_share * vehicle.curve.most
                flight.steer(belief.pose, belief.twist.tolist(), pushes, load, share)
            throttles = flight.throttles()
        return Demand(throttles, self._team.active, vehicle.step, Cause.BURN_OVER)

    def _can_fly(self, flight: Flight, situation: Situation) -> bool:
        """Return whether a manoeuvre still has its agents and channels. They stay for a trial."""
        burns, attached = flight.burns, list(self._team.attached)
        same_team = len(burns.task.held) == len(self._team.active)
        planned = burns.task.pushes.any(axis=0)
        return bool(
            same_team
            and (situation.usable | ~planned)[
                np.unique([*np.ravel(burns.schedule.sets), *attached])
            ].all()
        )

    def _outcome(self, situation: Situation, tracking: Tracking) -> Outcome:
        vehicle, belief = self._vehicle, situation.belief
        if self.parking or (self._planned and not self.flight):
            return Outcome.DONE
        if self.flight:
            return Outcome.STRAYED if self.flight.astray or not self._planned else Outcome.GOING
        if belief.time < self._look_until or situation.testing or not self._team.active:
            return Outcome.GOING
        if self._aim is None:
            needed = STILL < vehicle.in_tolerances(belief.twist) < BRAKING_GAIN * self._braked
        else:
            error = vehicle.in_tolerances(tracking.error)
            needed = max(error, drifted(vehicle, belief, tracking, self._lead)) > LEAVING
            needed |= not situation.usable[list(self._team.active)].all()
        return Outcome.STRAYED if needed else Outcome.GOING
