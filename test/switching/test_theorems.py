"""The paper's equations against general solvers and finite differences."""

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog, minimize

from multichannel_ctrl import State, System, Trajectory
from multichannel_ctrl.model.bodies import PlanarBody, RigidBody
from multichannel_ctrl.model.references import FixedGoal, Target
from multichannel_ctrl.model.rotations import displace
from multichannel_ctrl.switching.choice import closed_form
from multichannel_ctrl.switching.lyapunov import Lyapunov, Tuning
from multichannel_ctrl.switching.problem import SwitchProblem
from multichannel_ctrl.switching.qp import min_norm_forces
from multichannel_ctrl.switching.trigger import Status, trigger_cause

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def hundredths(least, most):
    return st.integers(least, most).map(lambda number: number / 100)


def vectors(*shape):
    return arrays(float, shape, elements=hundredths(-100, 100), fill=st.nothing())


CHANNELS = st.lists(st.tuples(hundredths(-200, 200), hundredths(10, 300)), min_size=1, max_size=8)
DEMANDS = hundredths(-100, 400).map(lambda demand: demand + 1e-5)  # Never on a boundary.


def general_qp(demand, scores, limits):
    """Return the least u with sᵀu ≥ r within the limits, or None if there is none."""
    bounds = [(0.0, limit) for limit in limits]
    start = linprog(np.ones(len(scores)), [np.negative(scores)], [-demand], bounds=bounds)
    if not start.success:
        return None
    meets = {"type": "ineq", "fun": lambda u: u @ scores - demand, "jac": lambda u: scores}
    return minimize(
        lambda u: (u @ u / 2, u), start.x, jac=True, bounds=bounds, constraints=meets, tol=1e-14
    ).x


def cause(demand, scores, limits):
    return trigger_cause(Status(0.0, (), 1.0, 1.0, demand, scores, limits))


@seeded
@given(CHANNELS, DEMANDS)
def test_the_closed_form_and_both_triggers_match_a_general_qp_solver(channels, demand):
    scores, limits = zip(*channels, strict=True)
    expected = general_qp(demand, scores, [None] * len(scores))
    if expected is None:
        assert cause(demand, scores, limits) == "no_descent"
        return
    forces = min_norm_forces(demand, scores, [1e9] * len(scores))
    assert forces == pytest.approx(expected, rel=1e-4, abs=1e-4)
    assert cause(demand, scores, limits) == ("force_limit" if any(np.less(limits, forces)) else "")


@seeded
@given(CHANNELS, DEMANDS, st.sampled_from([1e-12, 1.0, 1e6]))
def test_forces_keep_their_limits_and_give_the_best_decay_there_is(channels, demand, scale):
    scores, limits = np.transpose(channels)
    expected = general_qp(demand, scores, limits)
    forces = np.array(min_norm_forces(scale * demand, (scale * scores).tolist(), limits.tolist()))
    assert forces == pytest.approx(
        limits * (scores > 0) if expected is None else expected, abs=1e-4
    )
    assert (forces >= 0).all()
    assert (forces <= limits).all()


@seeded
@given(CHANNELS, st.integers(1, 8))
def test_the_switch_takes_the_best_channel_and_leaves_the_qp_feasible(channels, count):
    scores = np.transpose(channels)[0]
    assume(scores.max() > 0)
    demand, limits = 0.99 * scores.max(), np.ones(len(scores))
    active = list(closed_form(SwitchProblem(scores, limits, count, demand)).active)
    assert scores.argmax() in active
    assert cause(demand, scores[active].tolist(), limits[active].tolist()) == ""


ARM = System(
    lambda q, v: np.sin(q[::-1]) - v * np.roll(v, 1),
    lambda q, v: 2 * np.eye(4) + 0.4 * np.cos(np.add.outer(q, 2 * v)),
    np.eye(4),
    1.0,
)
BODIES = {
    "planar": PlanarBody(2.0, 0.3),
    "spatial": RigidBody(2.0, np.array([[0.3, 0.05, 0], [0.05, 0.5, -0.1], [0, -0.1, 0.7]])),
    "own": ARM,
}


def pose_of(body, step):
    if body is ARM:
        return step.tolist()
    return displace([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0][: body.pose_size], step.tolist())


def advance(body, pose, twist, wrench, seconds):
    if body is ARM:
        return body.advance(State(pose, twist), wrench, seconds)[:2]
    return body.advance(pose, twist, wrench, [0.0] * body.size, seconds)


@pytest.mark.parametrize("kind", BODIES)
@settings(seeded, max_examples=40)
@given(st.data(), st.booleans(), st.booleans(), st.booleans())
def test_the_rate_of_v_matches_finite_differences(kind, data, moving, matrices, weighted):
    body = BODIES[kind]
    size = body.size
    place, twist, wrench, first, second, speed = data.draw(vectors(6, size))
    pose, twist, wrench = pose_of(body, 1.5 * place), twist.tolist(), wrench.tolist()
    reference = FixedGoal(pose_of(body, first))
    if moving:
        poses = [pose_of(body, first), pose_of(body, second)]
        reference = Trajectory([-1, 2], poses, [speed, -speed], rigid=body is not ARM)
    gains = [1.3, 0.9]
    if matrices:
        spread = [np.eye(size) + np.outer(row, row) for row in data.draw(vectors(2, size))]
        gains = [tuple(map(tuple, matrix.tolist())) for matrix in spread]
    weights = [1.0] * size
    if weighted and not matrices:
        weights[size // 2 + size % 2 :] = [0.04] * (size // 2)
    tuning = Tuning(*gains, 0.5, tuple(weights), 3.0 if weighted else 1.0)
    lyapunov, h = Lyapunov(body, tuning), 1e-5
    terms = lyapunov.terms(pose, twist, reference.at(0.0))
    assume(body is ARM or np.linalg.norm(terms.error[body.axes :]) < 3.1)  # V jumps at 180°.

    before, after = (
        lyapunov.terms(*advance(body, pose, twist, wrench, time), reference.at(time)).value
        for time in (-h, h)
    )
    rate, supply = (after - before) / (2 * h), np.dot(terms.gradient, wrench)
    assert rate == pytest.approx(terms.drift - supply, rel=1e-5, abs=1e-5)
    assert rate <= -tuning.decay_rate * terms.value + terms.demand - supply + 1e-4


@settings(seeded, max_examples=20)
@given(vectors(5, 4))
def test_v_and_r_and_s_are_the_papers_formulas(numbers):
    q, v, q_d, v_d, a_d = numbers
    k_q, k_v, c_d = np.diag([1.0, 2.0, 3.0, 4.0]), np.eye(4) + 0.5, 0.3
    e_q = q_d - q
    e_v = v_d + k_q @ e_q - v
    value = (e_q @ e_q + e_v @ e_v) / 2
    g = ARM.input_matrix(q, v)
    tau = np.linalg.solve(g, -ARM.drift(q, v) + a_d + k_q @ (v_d - v) + k_v @ e_v)

    tuning = Tuning(*(tuple(map(tuple, k.tolist())) for k in (k_q, k_v)), c_d, (1.0,) * 4)
    terms = Lyapunov(ARM, tuning).terms(q, v, Target(q_d, v_d, a_d))
    assert terms.value == pytest.approx(value)
    assert terms.demand == pytest.approx(-(1.0 - c_d) * value + e_v @ g @ tau)
    assert terms.gradient == pytest.approx(g.T @ e_v)
