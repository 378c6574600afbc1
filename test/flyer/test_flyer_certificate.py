"""The free-flyer's bound, against what the backstepping law really asks for."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multichannel_ctrl.flyer.paper.certificate import certify_flyer, flyer_demand
from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.switching.choice import closed_form
from multichannel_ctrl.switching.lyapunov import Lyapunov, Tuning
from multichannel_ctrl.switching.problem import SwitchProblem

REST = (0.0,) * 6
ORIGIN = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
MATRIX_GAIN = tuple(map(tuple, np.eye(6) + 0.1))


@pytest.mark.parametrize(
    "tuning",
    [
        Tuning(1.0, 1.0, 0.8, (1.0,) * 6),
        Tuning(MATRIX_GAIN, 2.0, 0.8, (1.0,) * 6),
        Tuning(0.2, 0.2, 0.16, (1.0, 1.0, 1.0, 0.04, 0.04, 0.04), 5.0),
    ],
)
def test_the_bounds_hold_for_a_tumbling_body_wherever_v_is_below_its_start(tuning):
    cube = load_scenario("cube")
    lopsided = replace(cube.body, inertia=((0.1, 0.02, 0.0), (0.02, 0.5, 0.0), (0.0, 0.0, 0.55)))
    scenario = replace(cube, body=lopsided, start=cube.goal, goal=ORIGIN, active_channels=2)
    body = make_body(lopsided)
    layout = Layout.of(scenario.channels, lopsided.center_of_mass)
    lyapunov, goal = Lyapunov(body, tuning), Target(ORIGIN, REST, REST)
    radius = np.sqrt(2 * lyapunov.terms(scenario.start, REST, goal).value)
    bound = flyer_demand(scenario, tuning)
    limits = np.full(24, certify_flyer(scenario, tuning).feasible_force)
    k_q, k_v = (np.eye(6).dot(gain) for gain in (tuning.k_q, tuning.k_v))
    weights, asked = np.sqrt(tuning.weights), []
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(300, 2, 6))
    samples[::2, :, :3] = 0  # Pure turning is where the added terms count.
    for sample in samples:
        error, velocity_error = sample * radius / np.linalg.norm(sample) / weights
        error[3:] *= min(1.0, 3.1 / np.linalg.norm(error[3:]))
        velocity_error /= tuning.time_unit
        pose = (*-error[:3], *Rotation.from_rotvec(-error[3:]).as_quat())
        twist = tuple(k_q @ error - velocity_error)
        _, error_rate, _, free = body.tracking(pose, twist, goal)
        asked.append(np.linalg.norm(weights * (free + k_q @ error_rate + k_v @ velocity_error)))
        terms = lyapunov.terms(pose, twist, goal)
        scores = terms.gradient @ layout.matrix
        assert closed_form(SwitchProblem(scores, limits, 2, terms.demand)).margin > 0
    assert max(asked) <= bound
