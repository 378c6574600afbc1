"""Flies a manoeuvre: feedforward, feedback about it, and a guard that keeps the body in its tube.

V is the paper's, about the plan: V = ½ (‖e‖² + ‖e + T ė‖²), with an angle counted on an arm. Its
bound is ½ ρ² for the tube's radius ρ, and where the tube narrows it falls at the rate c. Near the
bound the guard asks for V̇ ≤ −c V, and switches if the set that acts cannot give that.
"""

from collections.abc import Sequence
from math import exp, inf
from operator import mul

import numpy as np

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.planning.durations import to_body
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.tube import time_unit
from multichannel_ctrl.flyer.tracking.allocation import Allocator
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms, Tuning
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.qp import min_norm_forces

RESPONSE = 0.25
"""The time in which feedback takes out a velocity error, over T."""
DECAY = 0.5
"""c, times T: a quarter of the rate at which V falls where there is no velocity error."""
GUARD_LEVEL = 0.5
"""The share of its bound from which V is guarded. The rest is for sampling and the dwell."""
QUIET_LEVEL = 0.02
"""The share below which an unscheduled coast needs no feedback, which would only chase noise."""
QUIET_ERROR = 0.15
"""The same for a scheduled manoeuvre, as e + T ė in tolerances."""
HELD_PERIODS = 2.0
"""The guard adds no more force than would still lower V if it were held this long."""


class Follower:
    """The forces, and the set that gives them, for one period at a time.

    Attributes:
        plan: The manoeuvre.
        scheduled: Whether its schedule is still kept.
        terms: About the plan, at the latest :meth:`measure`.
        bound: On V.
        active: The set that should act; ``cause`` says why, where it is a new one.
        forces: All m forces.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief) -> None:
        self._vehicle, self._belief, self.unit = vehicle, belief, time_unit(vehicle)
        self._limits: list[float] = vehicle.layout.limits.tolist()
        self._rate = DECAY / self.unit
        self._model: tuple[Array, float, float, list[bool]] | None = None
        self._lyapunov: Lyapunov | None = None
        self.terms: Terms

    def start(self, plan: Manoeuvre, after: Reference | None = None) -> None:
        """Fly a manoeuvre, and from its end another reference if there is one."""
        self.plan, self._after, self.scheduled = plan, after, bool(plan.sets)
        self.bound, self._time = inf, -inf
        weights = tuple(self._vehicle.per_axis(1.0, plan.arm**2))
        if not self._lyapunov or self._lyapunov.tuning.weights != weights:
            gain = 1.0 / self.unit
            tuning = Tuning(gain, gain, self._rate, weights, self.unit)
            self._lyapunov = Lyapunov(self._vehicle.body, tuning)
        self._terms = self._lyapunov.terms

    def measure(self, time: float) -> float:
        """Compare the belief with the plan, and return V over that of the tube."""
        plan, belief = self.plan, self._belief
        reference = self._after if self._after and time >= plan.end_time else plan
        target = self._vehicle.center_target(reference.at(time))
        self.terms = terms = self._terms(belief.pose, belief.twist, target, belief.drift_now)
        self._interval = plan.interval(time + 0.5 * self._vehicle.period)
        tube = 0.5 * plan.tubes[self._interval] ** 2
        fallen = (
            terms.value if self.bound == inf else self.bound * exp(self._rate * (self._time - time))
        )
        self.bound, self._time = tube if tube > fallen else fallen, time
        return terms.value / tube

    def act(
        self, active: tuple[int, ...], available: list[bool], share: float, may_switch: bool
    ) -> None:
        """Set the forces for the latest :meth:`measure`, within a share of each force limit."""
        terms, plan, start = self.terms, self.plan, None
        self._learn(available, share)
        self.active, self.cause = active, Cause.NONE
        guarded = terms.value > GUARD_LEVEL * self.bound
        self.scheduled = self.scheduled and not guarded and self._time < plan.end_time
        if self.scheduled:
            if may_switch:
                self.active, self.cause = plan.sets[self._interval], Cause.BURN_OVER
            if self.active == plan.sets[self._interval]:
                start = plan.throttles[self._interval]
            heading = [
                e + self.unit * w for e, w in zip(terms.error, terms.twist_error, strict=True)
            ]
            quiet = start and self._vehicle.nearness(heading) < QUIET_ERROR
        else:
            quiet = terms.value < QUIET_LEVEL * self.bound and (
                self._vehicle.nearness(terms.free) * self.unit**2 < 1.0
            )
        if quiet:
            throttles = start or [0.0] * len(active)
        else:
            wanted = self._wanted()
            throttles = self._allocator.throttles(wanted, self.active, start or ())
            if guarded:
                throttles = self._guard(wanted, throttles, available, may_switch)
        self.forces = forces = [0.0] * len(available)
        for channel, throttle in zip(self.active, throttles, strict=True):
            if throttle and available[channel]:
                forces[channel] = throttle * self._limits[channel]

    def fitting_set(
        self, active: tuple[int, ...], available: list[bool], share: float
    ) -> tuple[int, ...]:
        """Return the set that best gives what is wanted now, keeping what it can of a set."""
        self._learn(available, share)
        spare = [i for i in (*active, *range(len(available))) if available[i]]
        return self._allocator.best_set(
            self._wanted(), self._vehicle.count, list(dict.fromkeys(spare))
        )

    def _learn(self, available: list[bool], share: float) -> None:
        """Take over the belief's channels, if they or the plan's arm have changed."""
        vehicle, matrix, arm = self._vehicle, self._belief.matrix, self.plan.arm
        if self._model and self._model[0] is matrix and self._model[1:] == (arm, share, available):
            return
        self._model, self._top = (matrix, arm, share, list(available)), share
        self._wrenches = matrix * vehicle.layout.limits * available
        pushes, scale = vehicle.body.mobility @ self._wrenches, vehicle.per_axis(1.0, arm)
        self._allocator = Allocator(pushes, scale, vehicle.layout.bidirectional, share)

    def _wanted(self) -> Vector:
        """Return the body-frame acceleration that the plan and the feedback ask for."""
        terms, unit = self.terms, self.unit
        response = max(RESPONSE * unit, 2.0 * self._belief.latency)
        stiffness, damping = 1.0 / (unit * response), 1.0 / response + 1.0 / unit
        parts = zip(terms.error, terms.twist_error, terms.free, strict=True)
        return to_body(self._belief.pose, [stiffness * e + damping * w + a for e, w, a in parts])

    def _guard(
        self, wanted: Vector, throttles: Vector, available: list[bool], may_switch: bool
    ) -> Vector:
        """Return throttles that make V fall, on another set if need be."""
        scores = np.dot(self.terms.gradient, self._wrenches)
        suspects = list(self._belief.suspects)
        trusted = scores.copy()
        trusted[suspects] = 0.0
        raised, enough = self._raised(self.active, throttles, trusted)
        if enough or not may_switch:
            return raised
        helping = any(trusted[channel] > 0.0 for channel in self.active)
        self.cause = Cause.FORCE_LIMIT if helping else Cause.NO_DESCENT
        options = [(self.fitting_set(self.active, available, self._top), trusted)]
        for values in (trusted, scores) if suspects else (scores,):
            gains = np.where(self._vehicle.layout.bidirectional, np.abs(values), values)
            best = [i for i in np.argsort(-gains, kind="stable").tolist() if available[i]]
            options.append((tuple(sorted(best[: self._vehicle.count])), values))
        for self.active, values in options:
            throttles = self._allocator.throttles(wanted, self.active)
            raised, enough = self._raised(self.active, throttles, values)
            if enough:
                break
        return raised

    def _raised(
        self, active: Sequence[int], throttles: Vector, scores: Array
    ) -> tuple[Vector, bool]:
        """Return the nearest throttles that give V̇ ≤ −c V, or the best; and whether they do."""
        terms, chosen = self.terms, list(active)
        own = scores[chosen].tolist()
        missing = terms.drift + self._rate * terms.value - sum(map(mul, own, throttles))
        if missing <= 0.0:
            return throttles, True
        stiffness = HELD_PERIODS * self._vehicle.period * self.unit**2
        powers, pulls = self._allocator.powers[chosen], self._vehicle.layout.bidirectional[chosen]
        rooms = [
            min(
                self._top - u if score > 0.0 else u + self._top * pull,
                abs(score) / stiffness / power,
            )
            for score, u, pull, power in zip(
                own, throttles, pulls.tolist(), powers.tolist(), strict=True
            )
        ]
        sizes = list(map(abs, own))
        more = min_norm_forces(missing, sizes, rooms)
        raised = [
            u + extra if score > 0.0 else max(u - extra, -self._top * pull)
            for u, extra, score, pull in zip(throttles, more, own, pulls.tolist(), strict=True)
        ]
        return raised, sum(map(mul, sizes, rooms)) >= missing
