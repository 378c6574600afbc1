"""What the planner of manoeuvres is told, and what it answers."""

from math import inf, log
from typing import NamedTuple

from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.tuning import Tuner
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World

LEAST_STEPS = 15
"""The least duration of any move, in steps, for feedback to act within it."""
LEAST_UNITS = 1.5
"""The same by default, in the derived gains' least time scale, so that latency matters little."""


class Request(NamedTuple):
    """All that a plan depends on, beside the scenario.

    Attributes:
        time: When the manoeuvre starts.
        pose: Of the body's origin; likewise ``twist`` and ``goal``.
        limits: On the speed and the angular speed; infinite for none.
        force_share: The share of each force limit that may be used.
        time_factor: As in the scenario, or 0 for the default.
        shortest: The least duration.
        dwell: The least time between switches.
        active: The channels that act now.
        pushes: Each channel's true push; zeros for one out of use.
        load: The steady acceleration that nothing else explains, framed as a twist.
        stuck: The body-frame acceleration of the channels that are stuck on.
        scheduling: Whether a scheduled manoeuvre may be tried.
        previous: The manoeuvre whose phases to keep if they still serve.
    """

    time: float
    pose: Vector
    twist: Vector
    goal: Vector
    limits: Vector
    force_share: float
    time_factor: float
    shortest: float
    dwell: float
    active: tuple[int, ...]
    pushes: Array
    load: Vector
    stuck: Vector
    world: World
    scheduling: bool = True
    previous: Manoeuvre | None = None


class Answer(NamedTuple):
    """A manoeuvre, and why it only stops the body if that is all that it does."""

    manoeuvre: Manoeuvre
    refusal: str = ""


def pace(
    vehicle: Vehicle, tuner: Tuner, pose: Vector, goal: Vector, time_factor: float | None
) -> tuple[float, float]:
    """Return a request's time factor and its least duration. Given gains set both."""
    shortest = LEAST_STEPS * vehicle.step
    if tuner.given:
        e_foldings = log(max(vehicle.in_tolerances(pose_difference(pose, goal)), 1.0))
        return 1.0, max(shortest, e_foldings * tuner.least_time)
    if time_factor is None:
        return 0.0, max(shortest, LEAST_UNITS * tuner.least_time)
    return time_factor, shortest


def first_request(scenario: Scenario, vehicle: Vehicle) -> Request:
    """Return the request for a scenario's move, for a body that is as its file says."""
    settings, limits = scenario.controller, scenario.limits
    tuner = Tuner(vehicle, settings)
    time_factor, shortest = pace(
        vehicle, tuner, scenario.start, scenario.goal, settings.time_factor
    )
    return Request(
        time=0.0,
        pose=scenario.start,
        twist=vehicle.still,
        goal=scenario.goal,
        limits=(limits.speed or inf, limits.angular_speed or inf),
        force_share=1.0,
        time_factor=time_factor,
        shortest=shortest,
        dwell=max(settings.dwell_time or 0.0, vehicle.min_on_time),
        active=(),
        pushes=vehicle.pushes,
        load=vehicle.still,
        stuck=vehicle.still,
        world=World.of(scenario),
    )
