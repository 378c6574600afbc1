"""The planner's parts, each against something that shares no code with it."""

from dataclasses import fields
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from benchmarks.flights import changed, seeded
from benchmarks.layouts import other_layouts
from multichannel_ctrl import InputError, Trajectory, load_scenario
from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.planning.durations import travel_time
from multichannel_ctrl.flyer.planning.interior_point import Rows, solve
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.motion import Motion
from multichannel_ctrl.flyer.planning.profile import along, combine, straight
from multichannel_ctrl.flyer.planning.request import Answer
from multichannel_ctrl.flyer.planning.schedule import schedule
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.switching.packing import pack, unpack

BODIES = {"atmos": load_scenario("atmos"), **other_layouts()}


@pytest.mark.parametrize("seed", range(4))
def test_the_quadratic_programme_agrees_with_a_general_solver(seed):
    random = np.random.default_rng(seed)
    cost, curvature = random.standard_normal(12), random.uniform(0.0, 1.0, 12)
    rows = Rows(random.standard_normal((5, 12)), random.standard_normal(5), np.full(5, 0.05))

    def objective(x):
        residual = rows.matrix @ x + rows.offset
        residual[3:] = residual[3:].clip(0.0)
        return cost @ x + 0.5 * curvature @ x**2 + 0.5 * (residual**2 / rows.compliance).sum()

    x, _ = solve(cost, curvature, rows, 2)
    other = minimize(objective, np.full(12, 0.5), bounds=[(0.0, 1.0)] * 12, tol=1e-12)
    assert 0.0 <= x.min() <= x.max() <= 1.0
    assert objective(x) == pytest.approx(other.fun, abs=1e-3)


@pytest.mark.parametrize("name", ["atmos", "crooked, spatial"])
def test_the_planners_motion_is_the_plants(name):
    vehicle, random = Vehicle(BODIES[name]), np.random.default_rng(0)
    body, pose = vehicle.body, seeded(BODIES[name], 1).goal
    twist, wrench = 0.5 * random.standard_normal((2, body.size))
    wrench[body.axes :] *= 0.2
    arguments = np.array([[*pose, *twist]]), (body.mobility @ wrench)[None], np.array([0.4])
    (end,) = Motion(vehicle, vehicle.still).advance(*arguments)
    true_pose, true_twist = body.advance(pose, twist.tolist(), wrench.tolist(), vehicle.still, 0.4)
    assert max(pose_errors(end[: body.pose_size], true_pose)) < 1e-4
    assert end[body.pose_size :] == pytest.approx(true_twist, abs=1e-4)


@pytest.mark.parametrize(("name", "count"), [("crooked, planar", 1), ("crooked, spatial", 3)])
def test_what_the_authority_promises_can_be_had(name, count):
    vehicle = Vehicle(changed(BODIES[name], active_channels=count))
    authority, size = Authority(vehicle, vehicle.pushes), vehicle.pushes.shape[1]
    for direction in np.random.default_rng(0).standard_normal((5, vehicle.body.size)):
        wanted = 0.99 * direction / authority.share(direction)
        found = linprog(np.ones(size), A_eq=vehicle.pushes, b_eq=wanted, bounds=(0.0, 1.0))
        assert found.success
        assert found.fun <= count


@pytest.mark.parametrize("seed", range(3))
def test_the_schedule_is_the_best_of_all(seed):
    usage = np.random.default_rng(seed).uniform(size=(4, 4)) ** 4

    def worth(sets):
        switches = sum(a != b for a, b in pairwise([(0, 1), *sets]))
        return sum(usage[k, list(chosen)].sum() for k, chosen in enumerate(sets)) - 0.2 * switches

    found = [tuple(np.flatnonzero(row)) for row in schedule(usage, np.ones(4), [0, 1], 2, 0.2, 0.0)]
    best = max(map(worth, product(combinations(range(4), 2), repeat=4)))
    assert worth(found) == pytest.approx(best)


def test_the_least_time_along_a_line():
    assert travel_time(4.0, 0.0, 1.0, np.inf) == pytest.approx(4.0)
    assert travel_time(4.0, 0.0, 1.0, 1.0) == pytest.approx(5.0)
    assert travel_time(2.0, 2.0, 1.0, np.inf) == pytest.approx(2.0)
    assert travel_time(1.0, 2.0, 1.0, np.inf) == pytest.approx(4.0)
    assert travel_time(2.0, -2.0, 1.0, np.inf) == pytest.approx(6.0)


@pytest.mark.parametrize("seed", range(6))
def test_a_profile_reaches_its_end_within_its_speed_and_acceleration(seed):
    random = np.random.default_rng(seed)
    points = np.cumsum(random.standard_normal((6, 3)), axis=0)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    corners = np.sqrt(0.05 * np.minimum(lengths[:-1], lengths[1:])) * random.uniform(0.0, 1.0, 4)
    moving, turning = along(points, 0.0, 0.3, 0.1, corners), straight([1, 2, 0], 0.2, 0.4, 5.0)
    plan = combine(7.0, (*points[0], 0.0, 0.0, 0.0, 1.0), moving, turning)
    assert plan.final_pose[:3] == pytest.approx(points[-1], abs=1e-3)
    assert pose_errors(plan.final_pose, plan.poses[0])[1] == pytest.approx(5**0.5, abs=1e-3)
    for time in np.linspace(7.0, plan.end_time, 60):
        _, twist, acceleration = plan.at(time)
        assert np.linalg.norm(twist[:3]) <= 0.3 + 1e-6
        assert np.linalg.norm(twist[3:]) <= 0.4 + 1e-6
        assert np.linalg.norm(acceleration[:3]) <= 0.1 + 1e-3


def test_samples_lie_on_what_they_sample():
    times, poses = [1.0, 2.0, 4.0], [(0.0, 0.0, 0.0), (1.0, 0.5, 0.4), (1.0, 2.0, 0.6)]
    plan = Manoeuvre(times, poses, [(0.2, 0.0, 0.3), (0.5, 0.7, 0.5), (0.0, 0.0, 0.0)])
    path = Trajectory(times, poses)
    for reference, samples in ((plan, plan.sample(1.5, 4)), (path, path.sample(4))):
        for time, point, twist in zip(*samples, strict=True):
            assert point == pytest.approx(reference.at(time).pose[:2])
            assert twist[:2] == pytest.approx(reference.at(time).twist[:2])


def test_packing_keeps_everything_and_refuses_what_is_cut_short():
    poses, twists = ((0.0, 0.0, 0.0), (1.0, 0.5, 0.4)), ((0.2, 0.0, 0.3), (0.0, 0.0, 0.0))
    plan = Manoeuvre(
        (1.0, 2.5), poses, twists, sets=((0, 3),), throttles=((0.5, 1.0),), tubes=(np.inf,)
    )
    flat = pack(Answer(plan, "no way"))
    assert np.isfinite(flat).all()
    restored, refusal = unpack(Answer, flat)
    assert refusal == "no way"
    for field in fields(Manoeuvre):
        assert getattr(restored, field.name) == getattr(plan, field.name)
    for spoilt in (flat[:-1], [*flat, 0.0]):
        with pytest.raises(InputError, match="context"):
            unpack(Answer, spoilt)
