"""The filter's Jacobian against central differences of its own prediction.

The mean moves by the midpoint rule, but the Jacobian is of first order in the step h. It leaves out
how the rates change within the step, which is a share of about h times the fastest rate: the spin,
or the drag's slope over the mass. Those are below 0.7/s dry and 3/s in water. So a block may be off
by 7% or 30% on the usual step of 0.1 s, and by a tenth of that on a tenth of it. A term that is
missing does not shrink with the step. What coasting gives is taken out first, or it would hide all
else.
"""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from benchmarks.flights import changed
from benchmarks.supervision_cases import DRY
from multichannel_ctrl import load_scenario
from multichannel_ctrl.flyer.estimation.kalman import Kalman
from multichannel_ctrl.flyer.estimation.noise import Sources
from multichannel_ctrl.flyer.estimation.prior import FLIGHT, set_parameters
from multichannel_ctrl.flyer.estimation.thrust import Pulse, Thrust
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, from_rpy, pose_difference
from multichannel_ctrl.model.scenario import Actuators, Drag

FANS = changed(load_scenario("atmos"), actuators=Actuators())
BODIES = {
    "planar, dry": FANS,
    "planar, in water": changed(
        FANS, body={"added_mass": (2, 9, 0.1), "drag": Drag((4, 6, 0.1), (30, 60, 0.2))}
    ),
    "spatial, dry": changed(load_scenario("bluerov2"), body=DRY),
    "spatial, in water": load_scenario("bluerov2"),
}
BLOCKS = (
    *("pose", "twist", "steady", "varying", "wander", "attached"),
    *("current", "water", "latency", "lag", "gains", "pushes"),
)
CASES = [
    (name, block) for name in BODIES for block in BLOCKS if block != "current" or "water" in name
]
NOW, LATENCY, NUDGE = 5.0, 0.15, 1e-5


def under_way(vehicle, learnt):
    """Return a filter in motion, and its pulses. ``learnt`` is a load whose mean is not zero."""
    random, kalman, n = np.random.default_rng(1), Kalman(vehicle), vehicle.body.size
    set_parameters(kalman, vehicle, FLIGHT)
    slots, mean = kalman.slots, kalman.mean
    kalman.pose = (0.3, -0.2, 0.8) if n == 3 else (0.3, -0.2, 0.1, *from_rpy(0.4, -0.5, 2.0))
    mean[slots.twist] = (0.1, -0.06, 0.3) if n == 3 else (0.1, -0.06, 0.05, 0.2, -0.15, 0.15)
    spreads = {"steady": 0.01, "varying": 0.01, "current": 0.03, "gains": 0.1, "pushes": 0.01}
    for block, spread in (spreads | dict(learnt)).items():
        where = getattr(slots, block)
        mean[where] += spread * random.standard_normal(where.stop - where.start)
    mean[slots.latency], mean[slots.lag] = LATENCY, 0.06
    kalman.clock = clock = NOW - LATENCY
    throttle = min(0.1 / vehicle.typical[0], 0.4)
    thrust = Thrust(len(vehicle.upper))
    pulses = [(0, -0.05, 0.2, 1.0), (3, -0.08, 0.04, 0.6), (5, -0.03, 0.07, 0.3)]
    thrust.add(
        [Pulse(i, clock + a, clock + b, throttle * u, throttle * u) for i, a, b, u in pulses], 0.0
    )
    return kalman, thrust


@cache
def jacobians(name, seconds, learnt=()):
    """Return the slots, and the stated and the differenced Jacobian less that of free coasting."""
    vehicle = Vehicle(BODIES[name])
    (start, thrust), n = under_way(vehicle, learnt), vehicle.body.size
    slots, noise = start.slots, Sources(*np.zeros((len(Sources._fields), n)))

    def predicted(error):
        kalman = deepcopy(start, {id(vehicle): vehicle})
        kalman.pose = displace(kalman.pose, error[:n].tolist())
        kalman.mean[n:] += error[n:]
        step = kalman.predict(NOW + seconds, seconds, thrust, noise)
        return kalman, step

    kalman, step = predicted(np.zeros(slots.size))

    def moved(error):
        other, _ = predicted(error)
        twist = other.mean[slots.twist]
        if error[slots.latency.start]:
            # The twist is that at the filter's clock, which the Jacobian takes as given.
            twist = kalman.mean[slots.twist]
        return np.append(pose_difference(kalman.pose, other.pose), twist)

    columns = [
        (moved(nudge) - moved(-nudge)) / (2.0 * NUDGE) for nudge in NUDGE * np.eye(slots.size)
    ]
    coasting = np.eye(2 * n, slots.size)
    coasting[:n, slots.twist] = seconds * np.eye(n)
    stated = step.jacobian.reshape(2 * n, -1)
    return slots, stated - coasting, np.transpose(columns) - coasting


def assert_agreement(name, block, seconds, learnt=()):
    slots, stated, differenced = jacobians(name, seconds, learnt)
    where, share = getattr(slots, block), seconds * (3.0 if "water" in name else 0.7)
    for rows in (slots.twist, slots.pose):
        size = np.linalg.norm(differenced[rows, where])
        if block == "twist":
            # Left out, as of second order: a rotation's h² ω / 2, and h² a / 2 as the spin turns
            # the thrust. Where the block has no term of first order, they are all of it.
            size += seconds * (1.0 if rows == slots.pose else 0.1)
        assert np.linalg.norm((stated - differenced)[rows, where]) <= share * size + 1e-8


@pytest.mark.parametrize("seconds", [0.1, 0.01])
@pytest.mark.parametrize(("name", "block"), CASES)
def test_each_block_agrees_with_finite_differences(name, block, seconds):
    assert_agreement(name, block, seconds)


@pytest.mark.parametrize("name", ["planar, dry", "spatial, dry"])
def test_a_learnt_load_that_turns_with_the_body_is_in_the_jacobian(name):
    for block in ("twist", "pose"):
        assert_agreement(name, block, 0.01, (("attached", 0.02),))
