"""The certificate: whether the force limits are proved to be enough.

While V ≤ V₀, the backstepping law asks for no more than

    ‖Gτ‖ ≤ h + (‖K_q + K_v‖ + ‖K_q²‖)·√(2V₀)    for q̈ = f + G B u (Theorems 1 and 3)
    ‖Gτ‖ ≤ h + ‖K_q‖·√(2V₀)                     for q̇ = G B u (Corollaries 1 and 2)

Divided by d·σ this is μ, the force that keeps the MILP feasible; divided by d₁·σ it is μ_max,
the force that proves exponential stability. σ is the least singular value of G. Both bounds are
sufficient and very loose: a body that is not certified often works.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.certificate.authority import Weakest, checked_layout, weakest_direction
from multichannel_ctrl.certificate.span import require_span, spans
from multichannel_ctrl.errors import InputError

__all__ = [
    "Certificate",
    "Weakest",
    "certify",
    "demand_bound",
    "require_span",
    "spans",
    "weakest_direction",
]


class Certificate(NamedTuple):
    """What is proved for a layout, its gains and a start.

    Where d₁ or d is only a lower bound, the forces are upper bounds, so the verdicts stay safe.

    Attributes:
        single: d₁, per newton.
        together: d, per newton.
        feasible_force: μ at V₀, in newtons; infinite if the channels do not span.
        certified_force: μ_max, likewise.
        feasible: Whether the MILP has ρ ≥ 0 wherever V ≤ V₀, with each channel at its own limit.
        certified: Whether every limit is at least μ_max, so that Theorem 3 holds.
    """

    single: Weakest
    together: Weakest
    feasible_force: float
    certified_force: float
    feasible: bool
    certified: bool


def demand_bound(
    lyapunov: float, k_q: ArrayLike, k_v: ArrayLike | None = None, drift: float = 0.0
) -> float:
    """Return the bound on ‖Gτ‖ while V ≤ ``lyapunov``.

    Args:
        lyapunov: V₀.
        k_q: A number or an n×n matrix.
        k_v: Likewise; None for a first-order system.
        drift: h, a bound on ‖f‖ + ‖q̈_d‖, or on ‖q̇_d‖ for a first-order system. These are
            2-norms: the paper's bound on each entry must first be multiplied by √n.
    """
    for name, value in (("lyapunov", lyapunov), ("drift", drift)):
        if not value >= 0.0:
            raise InputError(f"{name} is {value}; expected 0 or more.")
    position, velocity = np.asarray(k_q, float), np.asarray(0.0 if k_v is None else k_v, float)
    identity = np.eye(max((1, *position.shape, *velocity.shape)))
    position, velocity = identity.dot(position), identity.dot(velocity)
    gain = np.linalg.norm(position + velocity, 2)
    if k_v is not None:
        gain += np.linalg.norm(position @ position, 2)
    return drift + float(gain) * math.sqrt(2.0 * lyapunov)


def certify(
    columns: ArrayLike,
    limits: ArrayLike,
    count: int,
    demand: float,
    least_gain: float = 1.0,
    bidirectional: ArrayLike | None = None,
) -> Certificate:
    """Return d₁, d, μ and μ_max, and whether the limits meet them.

    Args:
        columns: B, shape (n, m).
        limits: Each channel's force limit, or one for all.
        count: n_a.
        demand: The result of :func:`demand_bound`.
        least_gain: σ = √λ_min(G Gᵀ), at its least over the motion.
        bidirectional: Which channels also pull (Corollary 3), shape (m,).
    """
    matrix, pulls = checked_layout(columns, bidirectional)
    forces = np.asarray(limits, float)
    if forces.shape not in ((), pulls.shape) or not (np.isfinite(forces) & (forces > 0.0)).all():
        raise InputError(f"limits is {forces}; expected a positive force, or {len(pulls)} such.")
    if not (least_gain > 0.0 and demand >= 0.0):
        raise InputError(
            f"least_gain is {least_gain} and demand is {demand}; expected a positive gain "
            "(G must be invertible) and a demand of 0 or more."
        )
    single = together = weakest_direction(matrix, pulls)
    if not single.value:
        return Certificate(single, together, math.inf, math.inf, False, False)
    if count != 1:
        together = weakest_direction(matrix, pulls, count)
        together = together._replace(value=max(together.value, single.value))
    wrench = demand / least_gain
    least = float(forces.min())
    feasible = least * together.value >= wrench
    if not feasible and forces.max() * together.value >= wrench:
        feasible = weakest_direction(matrix * forces, pulls, count).value >= wrench
    certified_force = wrench / single.value
    return Certificate(
        single,
        together,
        wrench / together.value,
        certified_force,
        feasible,
        least >= certified_force,
    )
