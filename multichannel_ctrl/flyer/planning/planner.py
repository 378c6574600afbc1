"""The answer to a request for a manoeuvre. It follows from the request and the scenario alone.

Where the straight way is open, the manoeuvre is scheduled, for the least impulse and few
switches. Round obstacles, in water, against a stuck channel, or if that search fails, it is not.
"""

from dataclasses import replace
from math import dist, hypot, inf, tau

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.planning.direct import DirectSearch
from multichannel_ctrl.flyer.planning.durations import LeastTime, wanted_time
from multichannel_ctrl.flyer.planning.interior_point import cholesky
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.motion import Motion
from multichannel_ctrl.flyer.planning.optimiser import Task
from multichannel_ctrl.flyer.planning.request import Answer, Request
from multichannel_ctrl.flyer.planning.routed import LEAST_SHARE, Router
from multichannel_ctrl.flyer.planning.tube import (
    PARTS,
    PLANNED_SPEED,
    PLANNED_SPIN,
    gaps,
    stopping_gaps,
    with_tube,
)
from multichannel_ctrl.flyer.route import NoRouteError, Refusal
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal, Target
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.packing import FOREIGN

THROTTLE = 0.94
"""The most that a plan asks of a channel. Feedback has the rest, and a correction goes further."""
GENTLE_BURN = 1.0
"""The seconds over which a strong body spreads a burn: a sharp one magnifies latency."""
GENTLE_RESERVE = 1.5
"""The factor on the throttle that this gives, since few channels do the work of many."""
LEAST_THROTTLE = 0.01
"""The least cap on the throttle, which keeps the optimiser well scaled."""
CORRECTING_RESERVE = 1.25
"""The factor by which a correction may ask for more: that is what the reserve was kept for."""
CORRECTING_THROTTLE = 0.97
"""The most that a corrected plan asks for, as a share of the force limit."""
CANCELLED = 0.9
"""The share of a stuck channel's force by which the authority of the rest is judged."""
GOOD_MISS = 0.6
"""The miss, in tolerances, with which a plan still arrives."""
USABLE_MISS = 2.0
"""The miss with which a new plan is better than an unscheduled one; it is corrected on the way."""
LEAST_STRETCH = 1.25
"""The least time factor of a plan that replaces one that could not be corrected."""
MOST_TIME = 2.0
"""A plan that takes this many times its wanted time has a poor schedule."""
WORTH_HASTE = 0.75
"""A plan is made anew if it could take this share of the time left, as after a gentle start."""
OPEN_GAP = 0.6
"""The share of a route's margin that a scheduled manoeuvre must keep; half that once under way."""
FASTEST_START = 16.0
"""The most radians that the starting spin may sweep in a plan's time, for its grid to follow."""
OVERSPEED = 1.03
"""The factor by which a schedule may pass a speed limit between its states."""
CHEAP_CORRECTION = 0.12
"""A correction that adds less than this share of the nominal impulse beats any new schedule."""
FARTHEST = 1e5
"""A goal farther than this many metres is a mistake."""


class Planner:
    """Plans manoeuvres for one body, of some radius."""

    def __init__(self, vehicle: Vehicle, radius: float) -> None:
        self._vehicle = vehicle
        self._radius = radius
        self._channels: tuple[bytes, tuple[float, ...]] | None = None
        cholesky()  # Now, so that no control period waits for it.

    def router(self, request: Request) -> Router:
        """Return the maker of unscheduled manoeuvres for a request."""
        vehicle, pushes = self._vehicle, request.pushes
        if len(request.pose) != vehicle.body.pose_size or pushes.shape != vehicle.pushes.shape:
            raise InputError(FOREIGN)
        if (channels := (pushes.tobytes(), tuple(request.stuck))) != self._channels:
            self._channels = channels
            self._authority = Authority(vehicle, pushes)
            if any(request.stuck):
                # A channel that only just cancels it would seem to leave nothing.
                loaded = Authority(vehicle, pushes, [CANCELLED * part for part in request.stuck])
                if loaded.linear > LEAST_SHARE**2 * self._authority.linear:
                    self._authority = loaded
        return Router(vehicle, self._authority, self._radius, request)

    def answer(self, request: Request, deadline: float = inf) -> Answer:
        """Plan. If the monotonic clock passes the deadline, the manoeuvre is unscheduled."""
        world, router = request.world, self.router(request)
        axes = self._vehicle.body.axes
        if (distance := dist(request.pose[:axes], request.goal[:axes])) > FARTHEST:
            words = "check its units and its frame"
            return Answer(router.stop(), f"the goal is {distance / 1000:.0f} km away; {words}")
        if request.scheduling and not (self._vehicle.water or any(request.stuck)):
            try:
                with np.errstate(all="ignore"):  # A search that diverges only misses.
                    plan = self._scheduled(request, world, router, deadline)
            except TimeoutError:
                plan = None
            if plan:
                return Answer(with_tube(plan, self._vehicle, world, self._radius))
        try:
            return Answer(router.fly())
        except NoRouteError as error:
            # Where a stop ends is not yet known well enough to give up on.
            moving = self._vehicle.in_tolerances(request.twist) > 1.0
            return Answer(
                router.stop(), "" if moving and error.reason is Refusal.START else str(error)
            )

    def _scheduled(
        self, request: Request, world: World, router: Router, deadline: float
    ) -> Manoeuvre | None:
        vehicle, authority, axes = self._vehicle, self._authority, self._vehicle.body.axes
        wanted_gap = OPEN_GAP * router.margin * (0.5 if request.previous else 1.0)
        line = np.array([request.pose[:axes], request.goal[:axes]])
        room = float(gaps(world, line, self._radius, router.margin + hypot(*line[1] - line[0]))[0])
        if room < wanted_gap:
            return None
        motion = Motion(vehicle, request.load)
        task, least = self._task(request, router.limits, max(room - wanted_gap, 0.3 * room))
        active, gap = request.active, 0.5 * wanted_gap
        options: list[tuple[float, Manoeuvre]] = []

        def offer(search: DirectSearch, good: bool) -> None:
            if good and self._safe(plan := search.manoeuvre(request.time), world, router, gap):
                options.append((search.cost(active), plan))

        previous = request.previous
        if previous and task.duration > WORTH_HASTE * (previous.end_time - request.time):
            left = previous.end_time - request.time
            asked = max(task.throttle, float(np.abs(previous.throttles).max()))
            top = min(CORRECTING_RESERVE * asked, CORRECTING_THROTTLE * request.force_share)
            correcting = replace(task, duration=left, throttle=top)
            search = DirectSearch(vehicle, authority, motion, correcting, deadline)
            offer(search, search.correct(previous, request.time, GOOD_MISS) <= GOOD_MISS)
            if options and search.surplus < CHEAP_CORRECTION:
                return options[0][1]
            task = replace(task, duration=max(left, LEAST_STRETCH * least), throttle=top)
        if hypot(*request.twist[axes:]) * task.duration <= FASTEST_START:
            search = DirectSearch(vehicle, authority, motion, task, deadline)
            miss = search.search(active, request.dwell)
            good = miss <= (GOOD_MISS if options else USABLE_MISS)
            offer(search, good and search.duration <= MOST_TIME * task.duration)
        return min(options, key=lambda option: option[0])[1] if options else None

    def _task(self, request: Request, limits: Vector, corridor: float) -> tuple[Task, float]:
        """Return the task for the centre of mass, and the estimate of its least time."""
        vehicle, authority = self._vehicle, self._authority
        pose, twist, _ = vehicle.center_target(Target(request.pose, request.twist, vehicle.still))
        goal = list(vehicle.center_target(FixedGoal(request.goal).at(0.0)).pose)
        if vehicle.body.axes == 2:
            unspun = pose[2] + twist[2] * abs(twist[2]) / authority.angular
            goal[2] += tau * round((unspun - goal[2]) / tau)
        estimate = LeastTime(vehicle, authority, pose, twist, goal, request.force_share)
        least = estimate.under(*limits)
        duration = wanted_time(request.time_factor, estimate.under(inf, inf), least)
        duration = max(duration, request.shortest)
        gentle = GENTLE_RESERVE * estimate.burn_time(duration) / min(GENTLE_BURN, duration / 4.0)
        throttle = min(THROTTLE, max(gentle, LEAST_THROTTLE))
        speeds: Array = np.linalg.norm(authority.pushes[: vehicle.body.axes], axis=0)
        mass = float(authority.forces.sum() / speeds.sum())
        axes = vehicle.body.axes
        return Task(
            start=[*pose, *twist],
            goal=goal,
            duration=duration,
            impulse=mass * (estimate.speed_change(duration) + vehicle.zone[0] / duration),
            throttle=throttle * request.force_share,
            speed=_planned(limits[0], PLANNED_SPEED, hypot(*twist[:axes])),
            angular_speed=_planned(limits[1], PLANNED_SPIN, hypot(*twist[axes:])),
            corridor=corridor,
        ), least

    def _safe(self, plan: Manoeuvre, world: World, router: Router, gap: float) -> bool:
        """Return whether a plan keeps the limits and a gap, and could stop at any time."""
        axes = self._vehicle.body.axes
        _, points, twists = plan.sample(plan.times[0], PARTS)
        for part, limit in zip(np.split(twists, [axes], axis=1), router.limits, strict=True):
            sizes = np.linalg.norm(part, axis=1)
            if not sizes.max() <= OVERSPEED * max(limit, sizes[0]):
                return False
        if world.empty:
            return True
        stops = stopping_gaps(world, points, twists[:, :axes], self._radius, router.braking)
        return bool(gaps(world, points, self._radius, 2.0 * gap).min() >= gap and stops.min() > 0.0)


def _planned(limit: float, share: float, now: float) -> float:
    """Return the speed to plan under: its share of the limit, or the speed now if within that."""
    return min(max(share * limit, now), 0.5 * (1.0 + share) * limit)
