"""Flies a manoeuvre: feedforward, feedback about it, and a guard that keeps the body in its tube.

A scheduled manoeuvre says which set acts. In an unscheduled one, sets take turns: the change of
velocity that one set cannot give is carried as a deficit, and the next is chosen to make it up.

V is the paper's, about the plan: V = ½ (‖e‖² + ‖e + T ė‖²), with an angle counted on an arm. Its
bound is ½ ρ² for the tube's radius ρ, and where the tube narrows it falls at the rate c.
"""

from math import ceil, exp, hypot, inf
from operator import mul

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.planning.durations import to_body
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.tube import DECAY, time_unit
from multichannel_ctrl.flyer.tracking.allocation import Allocator
from multichannel_ctrl.flyer.tracking.tube_guard import TubeGuard
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import Reference
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms, Tuning
from multichannel_ctrl.switching.modes import Cause

RESPONSE = 0.25
"""The time in which feedback takes out a velocity error, over T."""
DWELL = 0.02
"""The least time between switches off a schedule, over T, unless the scenario gives one."""
GUARD_LEVEL = 0.5
"""The share of its bound from which V is guarded. The rest is for sampling and the dwell."""
QUIET_LEVEL = 0.02
"""The share below which an unscheduled coast needs no feedback, which would only chase noise."""
QUIET_ERROR = 0.45
"""The same for a scheduled manoeuvre, as e + T ė in tolerances."""
COASTING = 0.5
"""The acceleration of the plan, in radii of the tube per T², below which it is a coast."""
HEAVY = 6.0
"""The same above which deficits are kept: feedback alone would lag out of the tube."""
DEFICIT_LEVEL = 0.5
"""The deficit at which another set gets its turn, as a share of the velocity error at the edge."""
MOST_DEFICIT = 6.0
"""The most deficit, in such levels or in rounds of all sets: more could never be made up."""
MAKING_UP = 1.5
"""The time in which a deficit is made up, in turns of one set."""
BETTER = 0.9
"""A set gets the turn if it leaves undone this share of what the present one does."""
RIPPLE = 1.0
"""The least tube, in the velocity errors that one round of all sets brings about."""
MISS_AT_END = 0.5
"""The error, in tolerances, to which the body may be heading before its schedule is corrected."""
MISS_GROWTH = 0.35
"""How much more it may be for each second that is left, in which noise blurs the heading."""
HEADING_SECONDS = 4.0
"""How far ahead that heading is judged, at most."""
CORRECTING_LEVEL = 0.2
"""The share of its bound at which V has a schedule corrected, well before the guard acts."""
LOST_LEVEL = 4.0
"""The multiple of its bound at which V shows that an unscheduled manoeuvre cannot be regained."""
LOST_ERROR = 2.0
"""The least such error, in tolerances: a new manoeuvre would only give up the ground lost."""


class Follower:
    """The forces, and the set that gives them, for one period at a time.

    Attributes:
        plan: The manoeuvre.
        scheduled: Whether its schedule is still kept.
        unit: T.
        terms: About the plan, at the latest :meth:`measure`.
        bound: On V.
        active: The set that should act; ``cause`` says why, where it is a new one.
        forces: All m forces.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief, dwell_time: float | None) -> None:
        self._vehicle, self._belief, self.unit = vehicle, belief, time_unit(vehicle)
        self._limits: list[float] = vehicle.layout.limits.tolist()
        self._rate, self._dwell_time = DECAY / self.unit, dwell_time
        dwell = DWELL * self.unit if dwell_time is None else dwell_time
        self._turn = vehicle.period * max(ceil(dwell / vehicle.period - 1e-9), 1)
        others = ceil(vehicle.body.size / vehicle.count) - (vehicle.count >= len(self._limits))
        self._round = self._turn * others
        self._model: tuple[Array, float, float, list[bool]] | None = None
        self._lyapunov: Lyapunov | None = None
        self._deficit: Vector = vehicle.still
        self.terms: Terms

    @property
    def dwell(self) -> float:
        """The least time between two switches."""
        return self._dwell_time or (0.0 if self.scheduled else self._turn)

    @property
    def demand(self) -> float:
        """r: the fall of V that the channels must supply, for it to end the period in bounds."""
        return self.terms.drift + (self.terms.value - self.bound) / self._vehicle.period

    def start(self, plan: Manoeuvre, after: Reference | None = None) -> None:
        """Fly a manoeuvre, and from its end another reference if there is one."""
        self.plan, self._after, self.scheduled = plan, after, bool(plan.sets)
        self.bound, self._time, self._deficit = inf, -inf, self._vehicle.still
        self._pulsed = self._kicked = False
        self._interval, self._load, self._scale = 0, 0.0, self._vehicle.per_axis(1.0, plan.arm)
        weights = tuple(map(mul, self._scale, self._scale))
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
        if (middle := time + 0.5 * self._vehicle.period) >= plan.times[self._interval + 1]:
            self._interval = plan.interval(middle)
        radius = plan.tubes[self._interval]
        if not self.scheduled:
            self._load = hypot(*map(mul, self._scale, terms.free))
            if not belief.stuck:  # One channel cancels a stuck one all the time, with no ripple.
                radius = max(radius, RIPPLE * self.unit * self._round * self._load)
        tube, fallen = 0.5 * radius * radius, terms.value
        if self.bound < inf and not self._kicked:
            fallen = self.bound * exp(self._rate * (self._time - time))
        self.bound, self._time = tube if tube > fallen else fallen, time
        self._kicked = False
        return terms.value / tube

    def strays(self) -> bool:
        """Return whether the latest :meth:`measure` calls for a new plan."""
        terms, left = self.terms, self.plan.end_time - self._time
        if not self.plan.sets:
            far = 0.5 * (LOST_ERROR * self._vehicle.zone[0]) ** 2
            return terms.value > LOST_LEVEL * self.bound and terms.value > far
        if terms.value > CORRECTING_LEVEL * self.bound or not self.scheduled:
            return True
        ahead = left if left < HEADING_SECONDS else HEADING_SECONDS
        return self._heading(ahead) > MISS_AT_END + MISS_GROWTH * left

    def act(
        self, active: tuple[int, ...], available: list[bool], share: float, may_switch: bool
    ) -> None:
        """Set the forces for the latest :meth:`measure`, within a share of each force limit."""
        self._learn(available, share)
        self.active, self.cause = active, Cause.BURN_OVER
        guarded = self.terms.value > GUARD_LEVEL * self.bound
        if self.scheduled and (guarded or self._time >= self.plan.end_time):
            self.scheduled = False
        if self.scheduled:
            throttles = self._keep_schedule(may_switch)
        else:
            throttles = self._take_turns(guarded, may_switch)
        self.forces = forces = [0.0] * len(available)
        for channel, throttle in zip(self.active, throttles, strict=True):
            if throttle and available[channel]:
                forces[channel] = throttle * self._limits[channel]

    @property
    def idle(self) -> bool:
        """Whether the plan leaves a place in the set unused just now."""
        planned = self.plan.throttles[self._interval] if self.scheduled else self.forces
        return sum(map(bool, planned)) < self._vehicle.count

    def has_room(self, channel: int, force: float) -> bool:
        """Return whether one period of a force on a channel leaves the body within its tube."""
        push = self._allocator.powers[channel] ** 0.5 * force / self._limits[channel]
        reach = (2.0 * self.terms.value) ** 0.5 + self.unit * self._vehicle.period * push
        return bool(reach < self.plan.tubes[self._interval] * GUARD_LEVEL**0.5)

    def add_pulse(self, channel: int, force: float) -> None:
        """Give a pulse of the wiring check, in place of the channel that is needed least.

        It may take V out of its tube, so the bound starts again from V.
        """
        forces, self._pulsed, self._kicked = self.forces, True, True
        if channel not in self.active:
            kept = sorted(self.active, key=lambda i: -abs(forces[i]))[: self._vehicle.count - 1]
            self.forces = [value * (i in kept) for i, value in enumerate(forces)]
            self.active, self.cause = tuple(sorted([*kept, channel])), Cause.WIRING_CHECK
        if abs(forces[channel]) < force:
            self.forces[channel] = force

    def fitting_set(
        self, active: tuple[int, ...], available: list[bool], share: float
    ) -> tuple[int, ...]:
        """Return the set that best gives what is wanted now, keeping what it can of a set."""
        self._learn(available, share)
        return self._allocator.best_set(self._wanted(), active)

    def _keep_schedule(self, may_switch: bool) -> Vector:
        due, planned = self.plan.sets[self._interval], self.plan.throttles[self._interval]
        # A set that a pulse has changed is put right only when there is something to do.
        if may_switch and (any(planned) or not self._pulsed):
            self.active, self._pulsed = due, False
        if self.active != due:
            return self._allocator.throttles(self._wanted(), self.active)
        if self._heading(self.unit) < QUIET_ERROR:
            return planned
        return self._allocator.throttles(self._wanted(), due, planned)

    def _take_turns(self, guarded: bool, may_switch: bool) -> Vector:
        terms, vehicle, allocator = self.terms, self._vehicle, self._allocator
        radius, reach = self.plan.tubes[self._interval], self._load * self.unit**2
        heavy = reach > HEAVY * radius
        if not heavy:
            self._deficit = vehicle.still
            if terms.value < QUIET_LEVEL * self.bound and reach < COASTING * radius:
                return [0.0] * len(self.active)
        fresh, making_up = self._wanted(), MAKING_UP * self._turn
        wanted = [part + owed / making_up for part, owed in zip(fresh, self._deficit, strict=True)]
        level = DEFICIT_LEVEL * radius / self.unit
        if may_switch and hypot(*map(mul, self._scale, self._deficit)) > level:
            other = allocator.best_set(wanted, self.active, self._belief.suspects)
            if allocator.shortfall(wanted, other) < BETTER * allocator.shortfall(
                wanted, self.active
            ):
                self.active = other
        throttles: Vector = allocator.throttles(wanted, self.active)
        if guarded:
            self.active, throttles, cause = self._guard.keep(
                terms, wanted, self.active, throttles, self._belief.suspects, may_switch=may_switch
            )
            self.cause = cause or self.cause
        if heavy:
            given = allocator.acceleration(self.active, throttles)
            parts = zip(self._deficit, fresh, given, strict=True)
            deficit = [owed + vehicle.period * (part - paid) for owed, part, paid in parts]
            size, most = (
                hypot(*map(mul, self._scale, deficit)),
                MOST_DEFICIT * max(level, self._round * self._load),
            )
            self._deficit = deficit if size <= most else [owed * most / size for owed in deficit]
        return throttles

    def _heading(self, seconds: float) -> float:
        """Return the error that the body is heading for, in tolerances."""
        pairs = zip(self.terms.error, self.terms.twist_error, strict=True)
        return self._vehicle.nearness([error + seconds * rate for error, rate in pairs])

    def _wanted(self) -> Vector:
        """Return the body-frame acceleration that the plan and the feedback ask for."""
        terms, unit = self.terms, self.unit
        response = max(RESPONSE * unit, 2.0 * self._belief.latency)
        stiffness, damping = 1.0 / (unit * response), 1.0 / response + 1.0 / unit
        parts = zip(terms.error, terms.twist_error, terms.free, strict=True)
        return to_body(self._belief.pose, [stiffness * e + damping * w + a for e, w, a in parts])

    def _learn(self, available: list[bool], share: float) -> None:
        """Take over the belief's channels, if they or the plan's arm have changed."""
        vehicle, matrix, arm = self._vehicle, self._belief.matrix, self.plan.arm
        if self._model and self._model[0] is matrix and self._model[1:] == (arm, share, available):
            return
        self._model, wrenches = (matrix, arm, share, list(available)), matrix * self._limits
        pushes = vehicle.body.mobility @ wrenches
        self._allocator = Allocator(vehicle, pushes, available, self._scale, share)
        self._guard = TubeGuard(self._allocator, wrenches, self.unit, vehicle.period)
