"""How hard a free-flyer can accelerate when its channels take turns, by linear programming."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linprog

from multichannel_ctrl import Scenario
from multichannel_ctrl.model.channels import wrench_matrix


def accelerations(scenario: Scenario) -> np.ndarray:
    """Return the body-frame acceleration of each channel at full force, as six rows."""
    body = scenario.body
    axes = [0, 1, 5] if scenario.planar else list(range(6))
    wrenches = np.zeros((6, len(scenario.channels)))
    wrenches[axes] = wrench_matrix(scenario.channels, body.center_of_mass)
    masses = body.mass * np.eye(6)
    masses[3:, 3:] = body.inertia * np.eye(3) if scenario.planar else body.inertia
    masses[axes, axes] += body.added_mass or 0.0
    limits = [channel.max_force for channel in scenario.channels]
    return np.linalg.solve(masses, wrenches * limits)


def authority(scenario: Scenario, fixed: Mapping[int, float] | None = None) -> tuple[float, float]:
    """Return the linear and the angular acceleration that can be had along every body axis.

    ``fixed`` gives the share of its force that each dead or stuck channel is left with.
    """
    fixed = fixed or {}
    matrix = accelerations(scenario)
    bias = sum((share * matrix[:, index] for index, share in fixed.items()), np.zeros(6))
    free = [index for index in range(len(scenario.channels)) if index not in fixed]
    both = [index for index in free if scenario.channels[index].bidirectional]
    columns = np.hstack([matrix[:, free], -matrix[:, both]])
    count = columns.shape[1]
    least = [np.inf, np.inf]
    for axis in (0, 1, 5) if scenario.planar else range(6):
        for way in (1.0, -1.0):
            solution = linprog(
                [0.0] * count + [-1.0],
                A_ub=[[1.0] * count + [0.0]],
                b_ub=[scenario.active_channels],
                A_eq=np.column_stack([columns, -way * np.eye(6)[axis]]),
                b_eq=-bias,
                bounds=[(0.0, 1.0)] * count + [(0.0, None)],
            )
            least[axis // 3] = min(least[axis // 3], -solution.fun if solution.success else 0.0)
    return least[0], least[1]
