"""Unscheduled manoeuvres for one body in one world: a stop, or a flight along a route.

They use only a share of the acceleration that can be had in every direction. The rest is left
for feedback, for a wrong mass, and for the loss of a channel.
"""

from math import ceil, hypot, inf

import numpy as np

from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.planning.corners import corner_speeds
from multichannel_ctrl.flyer.planning.durations import to_body, travel_time, wanted_time
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.profile import (
    Profile,
    along,
    combine,
    cruise_speed,
    stopping,
    straight,
)
from multichannel_ctrl.flyer.planning.request import Request
from multichannel_ctrl.flyer.planning.tube import GAP_SHARE, PLANNED_SPEED, PLANNED_SPIN, with_tube
from multichannel_ctrl.flyer.route import find_route
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array

USUAL_SHARE = 0.4
"""The share of the authority that moves the body: what is left with one channel of a pair dead."""
HASTY_SHARE = 0.6
"""The same where the time factor asks for haste."""
HASTE = 1.4
"""The time factor below which it does."""
BRAKING_SHARE = 0.65
"""The share on which a stop counts."""
TURNING_SHARE = 0.2
"""The share that turns the body meanwhile."""
UNSPINNING = 2.0
"""How much harder than that a spin is stopped."""
LEAST_SHARE = 0.2
"""The share of the authority that is counted on, however heavy the steady load."""
DRAG_SHARE = 0.35
"""The share that drag may take at the cruising speed."""
RESPONSE_TIME = 1.5
"""The seconds in which feedback takes an error out."""
SURE_ACCELERATION = 15.0
"""The most acceleration, in tolerances per response time squared. At more, a wrong mass would take
the body out of its tube before feedback acts."""
GENTLEST = 0.4
"""The least share of its acceleration to which a narrow passage slows a route."""
MARGIN = 0.75
"""The gap that a route keeps where there is room, in radii."""
LEAST_MARGIN = 5.0
"""The least such gap, in tolerances."""
STILL = 0.25
"""The speed, in tolerances a second, that a plan takes for rest and leaves to feedback."""
TURN_TIME = 0.85
"""The share of the way within which the turn is done, so that it is over before the arrival."""


class Router:
    """Unscheduled manoeuvres from the state of one request.

    The authority must allow for stuck channels already.

    Attributes:
        limits: On the speed and the angular speed; inf for none.
        braking: The deceleration on which a stop counts.
        margin: The gap to keep where there is room.
    """

    def __init__(
        self, vehicle: Vehicle, authority: Authority, radius: float, request: Request
    ) -> None:
        self._vehicle = vehicle
        self._authority = authority
        self._world = world = request.world
        self._radius = radius
        self._request = request
        self.limits = request.limits
        self.margin = max(MARGIN * radius, LEAST_MARGIN * vehicle.zone[0])
        self._load = self._drift_share(np.zeros(vehicle.body.axes))
        free = max(request.force_share - self._load, LEAST_SHARE * request.force_share)
        self._linear, self._angular = free * authority.linear, free * authority.angular
        sure, sure_turn = (SURE_ACCELERATION * size / RESPONSE_TIME**2 for size in vehicle.zone)
        hasty = 0.0 < request.time_factor < HASTE
        if hasty and world.empty:
            sure = sure_turn = inf
        self._acceleration = min((HASTY_SHARE if hasty else USUAL_SHARE) * self._linear, sure)
        self._turning = min(TURNING_SHARE * self._angular, 2.0 * sure_turn)
        self.braking = min(BRAKING_SHARE * self._linear, 2.0 * sure)

    def stop(self) -> Manoeuvre:
        """Return the manoeuvre that brakes in a straight line."""
        request, axes = self._request, self._vehicle.body.axes
        moving = stopping(request.twist[:axes], self._deceleration())
        return self._finish(moving, stopping(request.twist[axes:], UNSPINNING * self._turning))

    def fly(self) -> Manoeuvre:
        """Return the manoeuvre to the goal. It starts along the line of :meth:`stop`.

        Raises:
            NoRouteError: There is no way.
        """
        request, axes = self._request, self._vehicle.body.axes
        start, velocity = np.array(request.pose[:axes]), np.array(request.twist[:axes])
        speed = hypot(*velocity)
        speed *= speed > min(STILL * self._vehicle.zone[0], 0.1 * self.limits[0])
        halt = start + velocity * speed / (2.0 * self._deceleration())
        route = find_route(
            self._world, halt.tolist(), request.goal[:axes], self._radius, self.margin
        )
        points = np.vstack([start, route.points])
        points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-9)]
        self._fit(GAP_SHARE * float(route.clearances.min()))
        moving = stopping([0.0] * axes, 1.0) if len(points) == 1 else self._moving(points, speed)
        unspin = stopping(request.twist[axes:], UNSPINNING * self._turning)
        unspun = [*[0.0] * axes, *(0.5 * unspin.duration * unspin.velocities[0])]
        turn = pose_difference(displace(request.pose, unspun), request.goal)[axes:]
        least = (
            travel_time(hypot(*turn), 0.0, self._authority.angular, top)
            for top in (inf, self.limits[1])
        )
        seconds = max(wanted_time(request.time_factor, *least), request.shortest)
        seconds = max(seconds, TURN_TIME * moving.duration) - unspin.duration
        top = PLANNED_SPIN * self.limits[1]
        return self._finish(
            moving, unspin.then(straight(turn, self._turning, top, max(seconds, 0.0)))
        )

    def _fit(self, tube: float) -> None:
        """Lower the acceleration, so that sets that take turns keep a tube and the speed limit."""
        vehicle = self._vehicle
        turns = ceil(vehicle.body.size / vehicle.count)
        dwell, unit = max(self._request.dwell, vehicle.step), RESPONSE_TIME
        band = (1.0 - PLANNED_SPEED) * self.limits[0]
        fitting = min(inf if self._world.empty else tube / unit, band) / (turns * dwell)
        if turns > 1:
            self._acceleration = min(
                self._acceleration, max(fitting, GENTLEST * self._acceleration)
            )

    def _finish(self, moving: Profile, turning: Profile) -> Manoeuvre:
        plan = combine(self._request.time, self._request.pose, moving, turning)
        return with_tube(plan, self._vehicle, self._world, self._radius)

    def _moving(self, points: Array, speed: float) -> Profile:
        request, legs = self._request, np.diff(points, axis=0)
        length = float(np.linalg.norm(legs, axis=1).sum())
        least = (
            travel_time(length, speed, self._authority.best, top) for top in (inf, self.limits[0])
        )
        seconds = max(wanted_time(request.time_factor, *least), request.shortest)
        run_up = speed / self._acceleration
        cruise = cruise_speed(length + 0.5 * speed * run_up, self._acceleration, seconds + run_up)
        cruise = min(cruise, PLANNED_SPEED * self.limits[0])
        if self._vehicle.water:
            for leg in legs / np.linalg.norm(legs, axis=1, keepdims=True):
                while (
                    self._drift_share(cruise * leg) > self._load + DRAG_SHARE * request.force_share
                ):
                    cruise *= 0.9
        corners = corner_speeds(
            self._world,
            points,
            self._radius,
            self.margin,
            cruise=cruise,
            acceleration=self._acceleration,
            braking=self.braking,
        )
        if speed and len(corners):
            first, second = legs[:2] / np.linalg.norm(legs[:2], axis=1, keepdims=True)
            # Cutting a sharp corner would leave too little of the first leg to brake on.
            corners[0] *= hypot(*(second - first)) * self._deceleration() < self._acceleration
        return along(points, speed, cruise, self._acceleration, corners.tolist())

    def _deceleration(self) -> float:
        """Return the usual one of a stop, or all that there is if the room is too short for it."""
        request, axes = self._request, self._vehicle.body.axes
        start, velocity = np.array(request.pose[:axes]), np.array(request.twist[:axes])
        if not self._world.empty:
            ends = start + np.outer([0.0, hypot(*velocity) / (2.0 * self.braking)], velocity)
            now, least = self._world.segment_clearance(start, ends, self._radius)
            if least < now:
                return max(self._authority.linear, self.braking)
        return self.braking

    def _drift_share(self, velocity: Array) -> float:
        """Return the share of the authority that the drift takes at a velocity, at either end."""
        vehicle, request = self._vehicle, self._request
        twist = [*velocity, *vehicle.still[len(velocity) :]]
        return max(
            self._authority.share(
                to_body(
                    pose, (-np.add(request.load, vehicle.water_acceleration(pose, twist))).tolist()
                )
            )
            for pose in (request.pose, request.goal)
        )
