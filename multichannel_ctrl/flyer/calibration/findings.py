"""From measured accelerations to a scenario's channels, and how they differ from the file's."""

from copy import deepcopy
from dataclasses import replace
from math import degrees, hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.certificate.span import missing_direction
from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.calibration.actuators import DEVIATIONS, found_actuators
from multichannel_ctrl.flyer.estimation.kalman import Kalman
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.channels import Channel, wrench_matrix
from multichannel_ctrl.model.scenario import Actuators, Scenario
from multichannel_ctrl.model.state import Array

# Smaller differences are within the measurement's error: a share of the force, degrees, metres.
FORCE = 0.05
ANGLE = 2.0
LINE = 0.005
# A dead channel keeps its place in the driver's order, with this share of its force.
DEAD = 1e-4
# A thruster is more likely in its own place and the right way round. These costs decide only
# between matches that are as good: a thruster 10° off costs 0.015.
MOVED = 0.01
REVERSED = 0.03
# A one-way thruster that pushes the other way is less likely still.
MISMOUNTED = 0.1
# A latency is worth a line from this many seconds on.
LATE = 0.008
# So is drag from this rate per second, and a load or a stray torque from these shares of a push.
DRAG = 0.1
STRAY = 0.02
TWISTING = 0.1
# Another centre of mass is proposed if it leaves only this share of the channels' differences,
# where a radian of direction counts as this many metres of place.
EXPLAINED = 0.4
RADIAN = 0.05
# Decimals that are written: a tenth of a millimetre.
DECIMALS = 4


class Findings(NamedTuple):
    """What a calibration found.

    Attributes:
        channels: In the driver's order.
        actuators: With the curve and the lag.
        differences: Sentences on what differed from the file.
        problem: What needs mending, or "".
        spanning: Whether the channels that work can fly the body.
    """

    channels: tuple[Channel, ...]
    actuators: Actuators
    differences: tuple[str, ...]
    problem: str
    spanning: bool


def findings(
    scenario: Scenario, kalman: Kalman, belief: Belief, working: NDArray[np.bool_]
) -> Findings:
    """Return the channels that give the estimated pushes to the file's mass and inertia."""
    vehicle, centre = Vehicle(scenario), scenario.body.center_of_mass
    kalman = deepcopy(kalman)
    actuators, remarks = found_actuators(scenario.actuators, vehicle, kalman)
    pushes = kalman.pushes.T
    wrenches = np.linalg.solve(vehicle.body.mobility, pushes.T).T
    matches, signs = _matched(scenario, vehicle, pushes, working)
    channels, lines = [], []
    for index, (slot, match) in enumerate(zip(scenario.channels, matches, strict=True)):
        stated = scenario.channels[match]
        words = [f"is the file's channel {match + 1}"] * bool(match != index)
        if working[index]:
            found = _channel(wrenches[index], stated, centre)
            words += ["pushes the other way"] * bool(signs[index] < 0)
            unsure = belief.response.deviations[0, index] / vehicle.sizes(pushes[index])[0]
            words += _differences(found, stated, signs[index], 2.0 * unsure)
            least = max(slot.min_force, stated.min_force)
            found = replace(found, min_force=min(least, round(0.9 * found.max_force, DECIMALS)))
        else:
            found = replace(stated, max_force=DEAD * stated.max_force, min_force=0.0)
            words = ["gives no force, and is written with next to none"]
        channels.append(replace(found, bidirectional=slot.bidirectional))
        lines += [f"channel {index + 1} {'; '.join(words)}"] * bool(words)

    live = [channel for channel, works in zip(channels, working, strict=True) if works]
    both_ways = [channel.bidirectional for channel in live]
    missing = missing_direction(wrench_matrix(live, centre), both_ways)[1] if live else "force"
    problems = [f"channel {index + 1} gives no force" for index in np.flatnonzero(~working)]
    problems += [f"the channels that work give no {missing}"] * bool(missing)
    problem = "; ".join(problems) + ": mend that and calibrate again" if problems else ""
    lines = lines or ["every channel is as the file says"]
    written = (
        vehicle.body.mobility @ wrench_matrix(channels, centre) * [c.max_force for c in channels]
    )
    lines += remarks + _remarks(vehicle, kalman, belief, (pushes - written.T)[working])
    pairs = [(pushes[i], signs[i], scenario.channels[matches[i]]) for i in np.flatnonzero(working)]
    lines += _other_centre(vehicle, centre, pairs)
    return Findings(tuple(channels), actuators, tuple(lines), problem, not missing)


def _matched(
    scenario: Scenario, vehicle: Vehicle, pushes: Array, working: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], Array]:
    """Return the file's channel that each command reaches, and which way it pushes."""
    from scipy.optimize import linear_sum_assignment

    typical = vehicle.per_axis(*vehicle.typical)
    found, stated = pushes / typical, vehicle.pushes.T / typical
    sizes = (
        np.maximum(np.linalg.norm(found, axis=1), 1e-12)[:, None],
        np.linalg.norm(stated, axis=1),
    )
    cosines = found @ stated.T / (sizes[0] * sizes[1])
    reversal = [REVERSED if channel.bidirectional else MISMOUNTED for channel in scenario.channels]
    costs = 1.0 - np.abs(cosines) + (cosines < 0.0) * np.array(reversal)
    costs += MOVED * np.abs(np.log(sizes[0] / sizes[1]))
    matches = linear_sum_assignment(costs * working[:, None] - MOVED * np.eye(len(found)))[1]
    return matches, np.sign(cosines[np.arange(len(found)), matches])


def _spatial(vector: tuple[float, ...] | Array) -> Array:
    return np.pad(np.array(vector, float), (0, 3 - len(vector)))


def _channel(wrench: Array, stated: Channel, centre: tuple[float, ...]) -> Channel:
    """Return the channel with a wrench, at the point of its line nearest to the stated one."""
    axes = len(centre)
    force, torque = _spatial(wrench[:axes]), np.pad(wrench[axes:], (6 - 2 * axes, 0))
    size = float(np.linalg.norm(force))
    direction = force / size
    position = _spatial(centre) + np.cross(direction, torque) / size
    position += direction * (direction @ (_spatial(stated.position) - position))
    return replace(
        stated,
        position=tuple((position[:axes].round(DECIMALS) + 0.0).tolist()),
        direction=tuple((direction[:axes].round(DECIMALS) + 0.0).tolist()),
        max_force=float(f"{size:.4g}"),
    )


def _differences(found: Channel, stated: Channel, sign: float, unsure: float) -> list[str]:
    """Return the differences that pass the share by which the measurement is unsure."""
    words, ratio = [], found.max_force / stated.max_force
    if abs(ratio - 1.0) >= max(FORCE, unsure):
        words.append(
            f"gives {found.max_force:.3g} N, not {stated.max_force:.3g} N ({ratio - 1:+.0%})"
        )
    one, other = _spatial(found.direction), sign * _spatial(stated.direction)
    angle = degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other))
    if angle >= max(ANGLE, degrees(unsure)):
        words.append(f"points {angle:.0f}° off")
    shift = float(np.linalg.norm(np.subtract(found.position, stated.position)))
    if shift >= max(LINE, unsure * hypot(*stated.position)):
        words.append(f"acts {1000 * shift:.0f} mm from its stated place")
    return words


def _other_centre(
    vehicle: Vehicle, centre: tuple[float, ...], pairs: list[tuple[Array, float, Channel]]
) -> list[str]:
    """Return the centre of mass that explains most of the differences, if one does.

    Args:
        vehicle: The file's body.
        centre: The file's centre of mass.
        pairs: Each working channel's push, its sign, and the file's channel that it is.
    """
    from scipy.optimize import least_squares

    axes = len(centre)

    def misfits(shift: Array) -> Array:
        rows = []
        for push, sign, stated in pairs:
            swing = np.cross(np.pad(push[axes:], (6 - 2 * axes, 0)), _spatial(shift))[:axes]
            wrench = np.linalg.solve(
                vehicle.body.mobility, np.append(push[:axes] + swing, push[axes:])
            )
            wrench /= sign * np.linalg.norm(wrench[:axes])
            turned = replace(stated, direction=tuple(wrench[:axes]))
            rows += [RADIAN * (wrench[:axes] - wrench_matrix([stated], centre)[:axes, 0])]
            rows += [wrench[axes:] - wrench_matrix([turned], tuple(shift + centre))[axes:, 0]]
        return np.concatenate(rows)

    if len(pairs) <= axes:
        return []
    fit = least_squares(misfits, np.zeros(axes), max_nfev=10)
    before, after = np.linalg.norm(misfits(np.zeros(axes))), np.linalg.norm(fit.fun)
    if after > EXPLAINED * before or np.linalg.norm(fit.x) < 2.0 * LINE:
        return []
    place = ((fit.x + centre).round(3) + 0.0).tolist()
    return [
        f"most of this is explained by body.center_of_mass: {place}; set it and calibrate again"
    ]


def _remarks(vehicle: Vehicle, kalman: Kalman, belief: Belief, left_out: Array) -> list[str]:
    """Return what else was seen, which the scenario cannot describe."""
    lines, typical = [], vehicle.per_axis(*vehicle.typical)
    if kalman.latency > LATE + DEVIATIONS * kalman.latency_deviation:
        lines.append(f"the poses show each command {kalman.latency:.2f} s late")
    if (np.abs(belief.steady_load) > STRAY * typical).any():
        wrench = np.linalg.solve(vehicle.body.mobility, belief.steady_load)
        force, torque = vehicle.sizes(wrench.astype(float))
        lines.append(f"with nothing firing, {force:.2g} N and {torque:.2g} N m act on the body")
    water, variances = (
        each[kalman.slots.water] for each in (kalman.mean, kalman.covariance.diagonal())
    )
    if (np.abs(water) > DRAG + DEVIATIONS * np.sqrt(variances)).any():
        lines.append("the body's drag is not the file's; in water, give body.drag and added_mass")
    if (belief.load_variation > TWISTING * typical).any():
        lines.append(
            "the poses fit these channels poorly: look for swapped or mirrored axes, or a tether"
        )
    if (np.abs(left_out) > TWISTING * typical).any():
        lines.append(
            "some channels twist the body about their own line, which a scenario cannot say: "
            "check the inertia and the centre of mass"
        )
    return lines
