"""What can be promised with agents: the theorem's V and schedule, and the longest switch.

docs/agents.md has the statements and their proofs.
"""

from math import ceil, hypot, sqrt

import numpy as np
from scipy.optimize import brentq

from multichannel_ctrl.certificate.span import spans
from multichannel_ctrl.flyer.agents.burns import opposed
from multichannel_ctrl.flyer.agents.schedule import least_dwell, usual_rounds
from multichannel_ctrl.flyer.agents.task import AgentTask
from multichannel_ctrl.flyer.agents.travel import Channels
from multichannel_ctrl.flyer.agents.weights import DRIFT_SECONDS, MISS
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Vector

CONTRACTION = 0.3
"""ρ: the share of √V that a sound manoeuvre may leave."""
FLOOR = 0.4
"""μ: what it may leave beside that, in tolerances."""
LONGEST = 3600.0
"""The seconds beyond which no switch is looked at."""


def root_value(task: AgentTask) -> float:
    """Return √V: the error now and that after a long coast, together, in tolerances."""
    error = np.array(pose_difference(task.target(0.0), task.pose))
    later = error + DRIFT_SECONDS * (task.twist - task.target_twist(0.0))
    return hypot(*np.divide([task.sizes(error), task.sizes(later)], task.bounds[:2]).ravel())


def promised_miss(task: AgentTask) -> float:
    """Return the cost of the greatest miss that the theorem allows."""
    return ((CONTRACTION * root_value(task) + FLOOR) / MISS) ** 2


def round_trip(vehicle: Vehicle, task: AgentTask) -> tuple[Channels, ...]:
    """Return sets that go through channels that span, and then back through the same ones.

    On them the linearised body can reach rest anywhere. There are none if the channels do not span.
    """
    pulls, usable = vehicle.layout.bidirectional, np.flatnonzero(task.pushes.any(axis=0)).tolist()
    count, kept = len(task.held), list(usable)
    if len(usable) < count or not spans(task.pushes[:, kept], pulls[kept]):
        return ()
    for channel in sorted(usable, key=task.held.__contains__):
        rest = [other for other in kept if other != channel]
        if rest and spans(task.pushes[:, rest], pulls[rest]):
            kept = rest
    order = sorted(kept, key=lambda channel: channel not in task.held)
    # Agents that the last set does not need stay where the one before had them.
    order += [channel for channel in usable if channel not in kept][: max(count - len(kept), 0)]
    ends = [min(count * (index + 1), len(order)) for index in range(ceil(len(order) / count))]
    there = [tuple(sorted(order[end - count : end])) for end in ends]
    return (task.held, *there, *there[-2::-1])


def longest_switch(vehicle: Vehicle, load: Vector) -> float:
    """Return the longest move, in seconds, with which the body can be held; 0 if with none.

    A correction takes some rounds, in which the body drifts at the speed that the last one left,
    and falls under the load. Both must fit in the tolerance.

    Args:
        vehicle: The body, with its agents as ``count``.
        load: The steady acceleration that no channel causes, framed as a twist.
    """
    speed, falling = residual_speed(vehicle), vehicle.in_tolerances(load)

    def room(move_time: float) -> float:
        cycle = cycle_time(vehicle, move_time)
        return 1.0 - FLOOR - speed * cycle - falling * cycle**2 / 8.0

    return float(brentq(room, 0.0, LONGEST)) if room(0.0) > 0.0 else 0.0


def greatest_load(vehicle: Vehicle, move_time: float) -> float:
    """Return the greatest steady acceleration that can be held against, in tolerances per s²."""
    cycle = cycle_time(vehicle, move_time)
    return max(8.0 * (1.0 - FLOOR - residual_speed(vehicle) * cycle) / cycle**2, 0.0)


def cycle_time(vehicle: Vehicle, move_time: float) -> float:
    """Return the seconds in which a correction can push in every direction."""
    return usual_rounds(vehicle, vehicle.count) * (move_time + least_dwell(vehicle, move_time))


def residual_speed(vehicle: Vehicle) -> float:
    """Return the speed that a correction may leave, in tolerances a second.

    That is what the planner is content with, or half the least pulse of a channel that no second
    agent can oppose.
    """
    seconds = np.maximum(
        vehicle.min_on_time, vehicle.step * (vehicle.min_forces / vehicle.layout.limits)
    )
    coarse = ~opposed(vehicle, vehicle.pushes).any(axis=0) | (vehicle.count == 1)
    pulses = (0.5 * vehicle.pushes * seconds).T[coarse].tolist()
    return max([sqrt(2.0) * FLOOR / DRIFT_SECONDS, *map(vehicle.in_tolerances, pulses)])
