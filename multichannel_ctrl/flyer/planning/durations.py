"""How long a move takes at the least, and how long it should take."""

from math import cos, hypot, inf, sin, sqrt
from numbers import Real

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference, unrotate
from multichannel_ctrl.model.state import Vector

DEFAULT_TIME_FACTOR = 1.78
"""Beyond this, time buys little: the impulse is already within 10% of that of a steady coast."""
LIMITED_TIME_FACTOR = 1.1
"""The default where a speed limit sets the least time: who gives a limit expects to fly near it."""
OVERLAP = 3.0
"""Moving, turning and steering share channels in part, so their times add in this norm."""


def travel_time(distance: float, speed: float, acceleration: float, top: float) -> float:
    """Return the least time to rest at a distance ahead, along a line, under a top speed."""
    run_up = speed * speed / (2.0 * acceleration)
    if speed > 0.0 and run_up > distance:
        return speed / acceleration + travel_time(run_up - distance, 0.0, acceleration, top)
    whole = distance + run_up
    peak = min(sqrt(acceleration * whole), max(top, speed))
    return (whole / peak + (peak - speed) / acceleration) if peak else 0.0


def to_body(pose: Vector, vector: Vector) -> list[float]:
    """Return a vector that is framed as a twist with its linear part in the body frame."""
    if len(pose) == 7:
        return [*unrotate(pose[3:], vector[:3]), *vector[3:]]
    (x, y, spin), c, s = vector, cos(pose[2]), sin(pose[2])
    return [c * x + s * y, c * y - s * x, spin]


class LeastTime:
    """An estimate of the least time from a state to rest at a goal, on an open floor.

    It counts on a ``share`` of each force limit.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        authority: Authority,
        pose: Vector,
        twist: Vector,
        goal: Vector,
        share: float,
    ) -> None:
        axes, still, way = vehicle.body.axes, vehicle.still, pose_difference(pose, goal)
        ahead = [*way[:axes], *still[axes:]]
        starting = authority.along(to_body(pose, ahead))
        braking = authority.along(to_body(goal, [-part for part in ahead]))
        # The body turns a stronger side into the way, for about half of each burn.
        linear = 0.5 * authority.best + 0.25 * (starting + braking)
        angular = authority.along([*still[:axes], *way[axes:]]) if any(way[axes:]) else 0.0
        self._parts = []
        for part, acceleration in ((slice(axes), linear), (slice(axes, None), angular)):
            distance, speed = hypot(*way[part]), hypot(*twist[part])
            toward = sum(a * b for a, b in zip(way[part], twist[part], strict=True))
            toward = toward / distance if distance else 0.0
            across = sqrt(max(speed * speed - toward * toward, 0.0))
            self._parts.append(
                (distance, toward, across, share * (acceleration or authority.angular))
            )

    def under(self, speed: float, angular_speed: float) -> float:
        """Return the estimate under limits on the speed and the angular speed."""
        times = []
        for (distance, toward, across, rate), top in zip(
            self._parts, (speed, angular_speed), strict=True
        ):
            times += [travel_time(distance, toward, rate, top), travel_time(0.0, across, rate, top)]
        return float(sum(time**OVERLAP for time in times) ** (1.0 / OVERLAP))

    def burn_time(self, duration: float) -> float:
        """Return roughly how long each of the two burns lasts at full force."""
        return 0.5 * self.speed_change(duration) / self._parts[0][3]

    def speed_change(self, duration: float) -> float:
        """Return roughly the change of speed that the move costs, with a turn as its equal."""
        return self._parts[0][3] * sum(
            (2.0 * distance / duration + abs(toward) + across) / rate
            for distance, toward, across, rate in self._parts
        )


def check_time_factor(value: object) -> None:
    """Raise InputError unless a value is None, or a finite number of at least 1."""
    if value is not None and not (isinstance(value, Real) and 1.0 <= float(value) < inf):
        raise InputError(f"time_factor is {value!r}; expected 1 (the fastest) or more")


def wanted_time(time_factor: float, free: float, limited: float) -> float:
    """Return a move's duration from its least without and with limits. A factor of 0 is unset."""
    if time_factor:
        return time_factor * limited
    return max(DEFAULT_TIME_FACTOR * free, LIMITED_TIME_FACTOR * limited)
