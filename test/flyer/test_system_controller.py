"""A user's own f and G, through the public interface."""

from math import cos, exp, nan, sin, sqrt

import numpy as np
import pytest

from multichannel_ctrl import (
    InputError,
    MovingGoal,
    SpanError,
    State,
    System,
    SystemController,
    Trajectory,
)

CROSS = [[1, 0, -1, 0], [0, 1, 0, -1]]
REST = State([0, 0], [0, 0])


def system_of(**changes):
    """A damped pair of pendulums, whose channels turn with the first angle."""
    arguments = {
        "drift": lambda q, v: -0.3 * np.sin(q - 1) - 0.1 * v,
        "input_matrix": lambda q, v: [[cos(q[0]), -sin(q[0])], [sin(q[0]), cos(q[0])]],
        "columns": CROSS,
        "max_force": 5.0,
    }
    return System(**arguments | changes)


def controller_of(count=1, goal=(1, 1), system=None, **options):
    return SystemController(system or system_of(), count, goal, **options)


def run(system, controller, seconds, period=0.01):
    state, log = State(np.zeros(system.size), np.zeros(system.size)), []
    for step in range(round(seconds / period)):
        log.append((controller.step(step * period, state), controller.status))
        state = system.advance(state, log[-1][0].forces, period)
    return log


@pytest.mark.parametrize(
    "gains",
    [
        {},
        {"decay_rate": 1.0},
        {"k_q": [1, 1.5], "k_v": [[1.5, 0.3], [0.3, 1.5]], "decay_rate": 0.7},
    ],
)
def test_it_arrives_under_the_envelope_with_any_kind_of_gain(gains):
    controller = controller_of(**gains, tolerance=0.05)
    log = run(system_of(), controller, 8.0, 0.005)
    start, rate = log[0][1].lyapunov, gains.get("decay_rate", 0.8)
    assert all(status.lyapunov <= 1.01 * start * exp(-rate * status.time) for _, status in log)
    assert all(command.event.margin > 0 for command, _ in log if command.event)
    assert controller.at_goal


def test_each_channel_keeps_its_own_limit_its_sign_and_its_exclusions():
    limits = [0.5, 0.4, 0.6, 0.3]
    system = system_of(
        columns=[[1, 0, 1, 0], [0, 1, 1, -1]],
        max_force=limits,
        bidirectional=[True, False, False, False],
        exclusions=[(1, 0), (1, 2)],
    )
    controller = controller_of(2, system=system, tolerance=0.1)
    assert controller.active == (0, 2)
    commands = [command for command, _ in run(system, controller, 10.0)]
    forces = np.array([command.forces for command in commands])
    assert (np.abs(forces) <= limits).all()
    assert forces[:, 0].min() < 0 == forces[:, 1:].min()
    assert {command.active for command in commands} <= {(0, 2), (0, 3), (1, 3), (2, 3)}
    assert any(command.notices for command in commands)
    assert controller.at_goal


@pytest.mark.parametrize("size", [1, 3, 7])
def test_no_entry_of_q_is_taken_for_an_angle_or_a_quaternion(size):
    system = System(lambda q, v: 0 * q, lambda q, v: np.eye(size), np.eye(size), 9, bidirectional=1)
    goal = [4.0] * size
    controller = controller_of(size, goal, system)
    controller.step(0.0, State([0] * size, [0] * size))
    assert list(controller.status.error) == goal
    controller.set_reference(Trajectory([0, 3], [[0] * size, goal], rigid=False))
    assert max(np.abs(status.error).max() for _, status in run(system, controller, 3.0)) < 0.1


def test_it_follows_a_goal_that_never_rests():
    controller = controller_of(2, k_q=2.0, tolerance=1.0)
    controller.set_reference(
        MovingGoal(lambda t: ([sin(t), 0.2 * t], [cos(t), 0.2], [-sin(t), 0.0]))
    )
    assert np.abs(run(system_of(), controller, 4.0, 0.005)[-1][1].error).max() < 0.03
    assert not controller.at_goal


def test_at_goal_needs_each_entry_near_and_slow():
    controller = controller_of(tolerance=[0.1, 0.01])
    for pose, twist, there in [
        ([1.05, 1], [0, 0], True),
        ([1, 1.05], [0, 0], False),
        ([1, 1], [0.2, 0], False),
    ]:
        controller.step(0.0, State(pose, twist))
        assert controller.at_goal is there


def test_a_lost_channel_is_left_out_and_the_missing_direction_is_a_row():
    columns = np.hstack([np.eye(3), -np.eye(3)])
    system = System(lambda q, v: 0 * q, lambda q, v: np.eye(3), columns, 5)
    controller = controller_of(1, [0, 0, 1], system)
    controller.set_available(2, False)
    assert "along row 3" in controller.problem_report
    assert not any(command.forces[2] for command, _ in run(system, controller, 0.1))
    state = State([0, 0, 0], [0, 0, 0])
    assert not controller.certificate(state, drift_bound=0, least_gain=1).feasible


def test_the_certificate_is_theorem_3_and_a_certified_run_is_always_feasible():
    needed = (1.0 + 3 * 2.0) * sqrt(2)  # (h + 3 √(2V₀)) / d₁
    for limit in (0.99 * needed, 1.01 * needed):
        controller = controller_of(system=system_of(max_force=limit))
        certificate = controller.certificate(REST, drift_bound=1.0, least_gain=1.0)
        assert certificate.certified_force == pytest.approx(needed)
        assert certificate.certified == (limit > needed)
    assert not any(command.notices for command, _ in run(system_of(), controller, 3.0))


def test_the_certificate_does_not_add_up_channels_that_exclude_each_other():
    together = [
        controller_of(2, system=system_of(exclusions=pairs))
        .certificate(REST, drift_bound=1, least_gain=1)
        .together.value
        for pairs in ([], [(0, 1)])
    ]
    assert together == pytest.approx([1, sqrt(0.5)])


def test_the_certificate_leaves_out_a_channel_that_a_loss_has_left_without_a_partner():
    system = system_of(columns=np.tile(CROSS, 2)[:, :5], exclusions=[(1, 0), (1, 2), (1, 3)])
    controller = controller_of(2, system=system)
    assert controller.certificate(REST, drift_bound=1, least_gain=1).single.value > 0
    controller.set_available(4, False)
    assert controller.certificate(REST, drift_bound=1, least_gain=1).single.value == 0


def test_a_saturated_set_never_misses_the_demand_while_the_milp_is_feasible():
    system = system_of(columns=[[1, 0, -1, 0, 1], [0, 1, 0, -1, 1]], max_force=[9, 9, 9, 9, 0.2])
    controller = controller_of(3, system=system, initial_channels=[0, 1, 4])
    first, second = controller.step(0.0, REST), controller.step(0.01, REST)
    assert (first.event.cause, first.event.margin > 0) == ("force_limit", True)
    assert (second.event, second.forces[4]) == (None, 0.2)
    forces = controller.step(0.02, State([0, 0], [3, 3])).forces
    status = controller.status
    assert np.dot(status.scores, np.take(forces, controller.active)) == pytest.approx(status.demand)


def test_a_layout_that_does_not_span_is_refused_with_a_direction():
    with pytest.raises(SpanError, match="along -row 2") as error:
        controller_of(system=system_of(columns=[[1, 0, -1], [0, 1, 0]]))
    assert error.value.direction == pytest.approx((0, -1))


@pytest.mark.parametrize(
    ("system", "options", "words"),
    [
        ({"drift": [0, 0]}, {}, "drift: expected a function"),
        ({"drift": lambda q, v: 0}, {}, r"drift\(q, v\): got 0, expected shape \(2,\)"),
        ({"drift": lambda q, v: q * nan}, {}, "drift.*finite"),
        ({"input_matrix": lambda q, v: np.eye(3)}, {}, r"input_matrix.*shape \(2, 2\)"),
        ({"input_matrix": lambda q, v: np.ones((2, 2))}, {}, "singular"),
        ({"columns": [1, -1]}, {}, r"columns: got shape \(2,\)"),
        ({"columns": [[1, -1], [1]]}, {}, "columns: .* array of numbers"),
        ({"max_force": [1, 2]}, {}, r"max_force: .*one number or shape \(4,\)"),
        ({"max_force": -1}, {}, "max_force: got -1"),
        ({"bidirectional": [0, 1, 2, 3]}, {}, "True or False"),
        ({"exclusions": [(3, 4)]}, {}, "exclusions: .* from 0 to 3"),
        ({"exclusions": (0, 1)}, {}, "exclusions: got 0"),
        ({"exclusions": [(0, 1)]}, {"count": 4}, "allow at most 3"),
        ({"exclusions": [(0, 1)]}, {"count": 2, "initial_channels": [1, 0]}, "exclude each other"),
        ({"exclusions": [(0, 1), (1, 2)]}, {"count": 3}, "index 1 is in no set of 3"),
        ({}, {"count": 5}, "active_channels: got 5"),
        ({}, {"count": 1.5}, "active_channels: got 1.5"),
        ({}, {"count": 2, "initial_channels": [1, 1]}, "2 different"),
        ({}, {"goal": [1, 1, 1]}, r"goal: got shape \(3,\)"),
        ({}, {"k_q": 0.5}, "k_q: got 0.5"),
        ({}, {"k_v": [[1, 2], [2, 1]]}, "k_v: got a least eigenvalue of -1"),
        ({}, {"k_v": [[1, 0.1], [0, 1]]}, "symmetric"),
        ({}, {"k_q": 1, "decay_rate": 1}, "decay_rate: got 1, expected less than 1"),
        ({}, {"decay_rate": 0}, "decay_rate: got 0"),
        ({}, {"tolerance": nan}, "tolerance"),
    ],
)
def test_a_bad_argument_is_named(system, options, words):
    with pytest.raises(InputError, match=words):
        controller_of(system=system_of(**system), **options).step(0.0, REST)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda it: it.step(0.0, State([0, 0])), "no twist"),
        (lambda it: it.step(0.0, State([0, nan], [0, 0])), "not finite"),
        (lambda it: it.set_goal([1]), "goal"),
        (lambda it: it.set_reference(Trajectory([0], [[0, 0, 0]])), "rigid=False"),
        (lambda it: it.certificate(REST, drift_bound=0, least_gain=1), "h is 0.357"),
        (lambda it: it.certificate(REST, drift_bound=1, least_gain=2), "G has 1"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(call, words):
    controller = controller_of()
    with pytest.raises(InputError, match=words):
        call(controller)
    assert controller.step(0.0, REST) == controller_of().step(0.0, REST)
