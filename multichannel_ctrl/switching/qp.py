"""The forces between events: the closed form of the paper's Theorem 2."""

from multichannel_ctrl.model.state import Vector


def min_norm_forces(demand: float, scores: Vector, limits: Vector) -> list[float]:
    """Return the u of least norm with sᵀu ≥ r and 0 ≤ u ≤ limits, for the active channels.

    Within the limits this is u_i = r s_i⁺ / Σ (s_j⁺)². A channel that would pass its limit
    stays at it, and the others make up the rest. Where r cannot be met, every channel that
    helps gives its all: the best decay that can be had.
    """
    forces = [0.0] * len(scores)
    free = [index for index, score in enumerate(scores) if score > 0.0]
    while demand > 0.0 and free:
        power = 0.0
        for index in free:
            power += scores[index] * scores[index]
        full = [index for index in free if scores[index] * demand >= limits[index] * power]
        if not full:
            for index in free:
                forces[index] = scores[index] * demand / power
            break
        for index in full:
            forces[index] = limits[index]
            demand -= scores[index] * limits[index]
            free.remove(index)
    return forces
