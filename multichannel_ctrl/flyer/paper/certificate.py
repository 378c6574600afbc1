"""The certificate of a free-flyer that leaves its start, at rest, for its goal."""

from math import hypot, pi, sqrt, tan

import numpy as np

from multichannel_ctrl.certificate.force_bound import Certificate, certify, demand_bound
from multichannel_ctrl.model.bodies import make_body
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.references import Target
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.switching.lyapunov import Lyapunov, Tuning


def certify_flyer(scenario: Scenario, tuning: Tuning) -> Certificate:
    """Apply Theorems 1 and 3.

    With the paper's unweighted V the columns are B, and σ is the least eigenvalue of M⁻¹.
    With weights W they are the accelerations √W M⁻¹ B, for which σ = 1.
    """
    mobility = make_body(scenario.body).mobility
    layout = Layout.of(scenario.channels, scenario.body.center_of_mass)
    if set(tuning.weights) == {1.0}:
        columns, least_gain = layout.matrix, float(np.linalg.eigvalsh(mobility)[0])
    else:
        columns, least_gain = np.sqrt(tuning.weights)[:, None] * mobility @ layout.matrix, 1.0
    demand = flyer_demand(scenario, tuning)
    count = scenario.active_channels
    return certify(columns, layout.limits, count, demand, least_gain, layout.bidirectional)


def flyer_demand(scenario: Scenario, tuning: Tuning) -> float:
    """Return a bound on ‖√W G τ‖ while V is at most its value at the start."""
    body = make_body(scenario.body)
    rest = (0.0,) * body.size
    start, goal = (
        body.shift(Target(pose, rest, rest), scenario.body.center_of_mass)
        for pose in (scenario.start, scenario.goal)
    )
    value = Lyapunov(body, tuning).terms(start.pose, rest, goal).value
    # With time counted in units of T, the weighted V is the paper's.
    unit = tuning.time_unit
    k_q, k_v = unit * np.array(tuning.k_q), unit * np.array(tuning.k_v)
    drift = 0.0
    if not scenario.planar:
        drift = _turning_drift(
            np.linalg.eigvalsh(np.array(scenario.body.inertia)).tolist(),
            sqrt(tuning.weights[-1]),
            float(np.linalg.norm(np.atleast_2d(k_q), 2)),
            sqrt(2.0 * value),
        )
    return demand_bound(value, k_q, k_v, drift) / unit**2


def _turning_drift(moments: list[float], length: float, gain: float, radius: float) -> float:
    """Return h for a rigid body: what turning in space adds to the weighted demand.

    It has two parts: the gyroscopic term J⁻¹(ω × Jω), and K_q times the amount by which the
    rate of the attitude error differs from −ω.

    Args:
        moments: The principal moments of inertia, ascending.
        length: The length that weights an angle.
        gain: ‖K_q‖.
        radius: √(2V₀).
    """
    spin = hypot(gain, 1.0) * radius / length  # ω is part of K_q e_q − e_v.
    gyroscopic = (moments[-1] - moments[0]) / (2.0 * moments[0]) * spin**2
    half = min(radius / length, pi) / 2.0
    bend = hypot(half, 1.0 - half / tan(half)) if half else 0.0
    return length * (gyroscopic + gain * bend * spin)
