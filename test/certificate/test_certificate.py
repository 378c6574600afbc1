"""The span test, d₁, d and μ_max, against brute force that uses no convex hull."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from multichannel_ctrl.certificate.force_bound import (
    certify,
    demand_bound,
    require_span,
    spans,
    weakest_direction,
)
from multichannel_ctrl.certificate.span import critical_channels
from multichannel_ctrl.errors import InputError, SpanError
from multichannel_ctrl.switching.choice import closed_form
from multichannel_ctrl.switching.problem import SwitchProblem

SQUARE = np.array([[0, 0, -1, -1, 0, 0, 1, 1], [1, 1, 0, 0, -1, -1, 0, 0], [-0.5, 0.5] * 4])


def cube(axes=(0, 1, 2)):
    """A thruster at each corner of each face that is normal to one of ``axes``."""
    columns = []
    for corner in itertools.product((-0.5, 0.5), repeat=3):
        for axis in axes:
            force = -2 * corner[axis] * np.eye(3)[axis]
            columns.append([*force, *np.cross(corner, force)])
    return np.array(columns).T


def reach(columns, directions, count=1):
    along = np.maximum(np.atleast_2d(directions) @ columns, 0)
    return np.sort(along, axis=1)[:, -count:].sum(axis=1)


def brute_force(columns, count=1):
    """The least reach along the normal of any plane through n sums of columns."""
    sums = [
        np.sum(chosen, axis=0)
        for size in range(1, count + 1)
        for chosen in itertools.combinations(columns.T, size)
    ]
    planes = np.array(list(itertools.combinations(sums, len(columns))))
    normals = np.linalg.svd(planes[:, 1:] - planes[:, :1])[2][:, -1]
    return reach(columns, np.vstack([normals, -normals]), count).min()


def spans_by_linear_program(columns):
    """Full rank, and some strictly positive forces cancel."""
    dimension, size = columns.shape
    balance = linprog(np.zeros(size), A_eq=columns, b_eq=np.zeros(dimension), bounds=(1, None))
    return balance.status == 0 and np.linalg.matrix_rank(columns) == dimension


def test_the_square_has_its_known_values():
    assert weakest_direction(SQUARE).value == pytest.approx(0.5)
    assert weakest_direction(SQUARE, count=2).value == pytest.approx(brute_force(SQUARE, 2))
    assert weakest_direction([[2.0, -3.0]]).value == 2.0


@pytest.mark.parametrize(
    ("dimension", "size", "count"), [(2, 6, 3), (3, 12, 1), (3, 7, 2), (6, 13, 1)]
)
def test_weakest_direction_matches_brute_force(dimension, size, count):
    rng = np.random.default_rng(0)
    for _ in range(10):
        columns = rng.normal(size=(dimension, size)) * 10 ** rng.uniform(-2, 1, (dimension, 1))
        columns[:, -1] = -columns[:, :-1].mean(axis=1)
        pulls = np.arange(size) < rng.integers(2)
        both = np.hstack([columns, -columns[:, pulls]])
        scale = 10.0 ** rng.choice([-100, 0, 100])
        weakest = weakest_direction(columns * scale, pulls, count)
        assert weakest.exact
        assert weakest.value / scale == pytest.approx(brute_force(both, count), rel=1e-6)
        assert weakest.value / scale == pytest.approx(reach(both, weakest.direction, count)[0])


@pytest.mark.parametrize("dimension", [3, 6])
def test_span_matches_a_linear_program_on_degenerate_layouts(dimension):
    rng = np.random.default_rng(1)
    verdicts = []
    for _ in range(80):
        pool = cube() if dimension == 6 else rng.integers(-1, 2, (3, 12)).astype(float)
        columns = pool[:, rng.integers(pool.shape[1], size=rng.integers(1, 5 * dimension))]
        pulls = rng.random(columns.shape[1]) < 0.1
        both = np.hstack([columns, -columns[:, pulls]])
        verdicts.append(spans_by_linear_program(both))
        assert spans(columns, pulls) == verdicts[-1]
        assert (weakest_direction(columns, pulls).value > 0) == verdicts[-1]
        if not verdicts[-1]:
            with pytest.raises(SpanError) as refusal:
                require_span(columns, pulls)
            assert np.linalg.norm(refusal.value.direction) == pytest.approx(1)
            assert reach(both, refusal.value.direction)[0] < 1e-6
    assert 10 < sum(verdicts) < 70


@pytest.mark.parametrize("size", [0.002, 0.02, 1, 1000])
def test_the_verdict_does_not_depend_on_the_size_of_the_body(size):
    units = np.array([[1, 1, 1, size, size, size]]).T
    assert spans(cube() * units)
    with pytest.raises(SpanError, match="no force along z, either way") as refusal:
        require_span(cube((0, 1)) * units)
    assert refusal.value.direction == (0, 0, 1, 0, 0, 0)


@pytest.mark.parametrize("size", [0.02, 1])
def test_rounding_does_not_pass_for_span(size):
    rng = np.random.default_rng(2)
    turn = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
    flat = np.kron(np.diag([1, size]), turn) @ cube((0, 1))
    flat[:3] += rng.uniform(-5e-4, 5e-4, flat[:3].shape)
    with pytest.raises(SpanError, match=r"no force along \([^)]*\), either way") as refusal:
        require_span(flat)
    assert abs(refusal.value.direction[:3] @ turn[:, 2]) > 0.999
    through_the_centre = SQUARE * [[1], [1], [2e-5 * size]]
    with pytest.raises(SpanError, match="no torque about z, either way"):
        require_span(through_the_centre)


def test_a_one_way_gap_is_named_with_its_sign_and_closed_by_pulling():
    clockwise = SQUARE[:, ::2]
    with pytest.raises(SpanError, match=r"no torque about z \("):
        require_span(clockwise)
    with pytest.raises(SpanError, match=r"no force along -x \("):
        require_span(SQUARE[:, SQUARE[0] >= 0])
    assert spans(clockwise, [True] * 4)
    assert not spans(np.zeros((3, 0)))
    assert not spans(np.zeros((6, 9)))


def test_rows_of_a_users_system_have_their_own_units():
    assert spans(SQUARE * [[1e-6], [1], [1e-6]], rigid=False)
    with pytest.raises(SpanError, match="input along -row 2"):
        require_span([[1, -1, 0], [0, 0, 1]])


def test_critical_channels_are_those_without_which_the_rest_do_not_span():
    for columns in (SQUARE, SQUARE[:, 1:], SQUARE[:, [0, 1, 2, 5, 7]], cube()[:, 5:]):
        rests = [np.delete(columns, i, axis=1) for i in range(columns.shape[1])]
        expected = [i for i, rest in enumerate(rests) if not spans_by_linear_program(rest)]
        assert critical_channels(columns) == expected


@pytest.mark.parametrize(("dimension", "count"), [(3, 1), (6, 1), (6, 4)])
def test_thousands_of_channels_get_a_valid_positive_bound(dimension, count):
    rng = np.random.default_rng(3)
    columns = rng.normal(size=(dimension, 2400))
    columns /= np.linalg.norm(columns, axis=0)
    weakest = weakest_direction(columns, count=count)
    found = reach(columns, weakest.direction, count)[0]
    assert spans(columns)
    assert found / 2 <= weakest.value <= found * (1 + 1e-12)
    assert weakest.value <= reach(columns, columns.T[:500], count).min()
    assert weakest.exact == (weakest.value == pytest.approx(found))


def test_a_bound_is_labelled_and_lies_below_the_exact_value(monkeypatch):
    columns = np.random.default_rng(4).normal(size=(6, 60))
    exact = weakest_direction(columns)
    monkeypatch.setattr("multichannel_ctrl.certificate.authority._FACET_BUDGET", 0)
    bound = weakest_direction(columns)
    assert (exact.exact, bound.exact) == (True, False)
    assert exact.value / 2 <= bound.value <= exact.value


def test_repeated_columns_change_nothing():
    weakest = weakest_direction(np.tile(cube(), 100))
    assert weakest.exact
    assert weakest.value == pytest.approx(weakest_direction(cube()).value)


def test_the_force_bound_of_the_square_is_the_formula_of_theorem_3():
    demand = demand_bound(3.0, 1.0, 1.0)
    certificate = certify(SQUARE, 3.0, 1, demand)
    assert certificate.certified_force == pytest.approx(3 * math.sqrt(6) / 0.5)
    assert not certificate.certified
    assert certify(SQUARE, 14.7, 1, demand).certified
    assert not certify(SQUARE, [14.7] * 7 + [14.6], 1, demand).certified
    assert certify(SQUARE[:, :4], 1e9, 1, demand)[2:] == (math.inf, math.inf, False, False)


def test_demand_bound_takes_matrices_and_first_order_systems():
    assert demand_bound(2.0, np.diag([1.0, 3.0]), 2.0, drift=1.0) == pytest.approx(1 + 14 * 2)
    assert demand_bound(2.0, np.diag([1.0, 3.0]), drift=1.0) == pytest.approx(1 + 3 * 2)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("count", [1, 3])
def test_certified_limits_keep_the_milp_feasible_and_the_qp_within_them(order, count):
    rng = np.random.default_rng(5)
    k_q, k_v, gain = np.diag([1.0, 2, 1.5]), np.diag([2.0, 1, 1]), np.diag([0.5, 0.5, 4])
    pulls, shares = np.arange(8) < 2, rng.uniform(1, 3, 8)
    demand = demand_bound(2.0, k_q, k_v if order == 2 else None)
    needed = certify(SQUARE, 1.0, count, demand, 0.5, pulls)
    limits = needed.certified_force * shares
    assert certify(SQUARE, limits, count, demand, 0.5, pulls).certified
    # Theorem 1 needs less: the least limits, in these shares, that pass as feasible.
    tight = shares * demand / 0.5 / weakest_direction(SQUARE * shares, pulls, count).value
    assert certify(SQUARE, tight * 1.001, count, demand, 0.5, pulls).feasible
    assert not certify(SQUARE, tight * 0.999, count, demand, 0.5, pulls).feasible
    for sample in rng.normal(size=(200, 3 * order)):
        errors = 2 * sample / np.linalg.norm(sample)
        position, last = errors[:3], errors[-3:]
        wanted = k_q @ position if order == 1 else (k_q + k_v) @ last - k_q @ k_q @ position
        scores = last @ gain @ SQUARE
        problem = SwitchProblem(scores, limits, count, last @ wanted, pulls)
        assert closed_form(problem._replace(limits=tight)).margin >= 0
        active = list(closed_form(problem).active)
        helps = np.where(pulls, abs(scores), np.maximum(scores, 0))[active]
        assert (helps * problem.demand / (helps @ helps) <= limits[active]).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: spans([1.0, 2.0]), "B has shape"),
        (lambda: spans([[1.0, np.nan]]), "Channel 2"),
        (lambda: spans(SQUARE, [True]), "expected 8 flags"),
        (lambda: weakest_direction(SQUARE, count=0), "at least 1"),
        (lambda: certify(SQUARE, [1.0, 2.0], 1, 1.0), "limits"),
        (lambda: certify(SQUARE, 1.0, 1, 1.0, least_gain=0.0), "invertible"),
        (lambda: demand_bound(-1.0, 1.0), "lyapunov is -1"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
