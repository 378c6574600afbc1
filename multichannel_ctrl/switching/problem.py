"""The question put to a switching solver, and its answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array, Vector


class SwitchProblem(NamedTuple):
    """Choose ``count`` channels and forces u within their limits to maximise ρ = sᵀu − r.

    Attributes:
        scores: s_i = b_iᵀ s_b for all m channels: the fall of V per second and newton.
        limits: Each channel's force limit.
        count: n_a. Fewer are chosen only where fewer can be.
        demand: r, the fall of V that the channels must supply.
        bidirectional: Which channels also pull; None means none.
        available: Which channels may be chosen; None means all.
        exclusions: Pairs of channels that cannot be chosen together.
        costs: What choosing each channel takes off the objective, in the units of ρ.
        context: What the law's look-ahead needs; empty asks for the plain MILP.
    """

    scores: Array
    limits: Array
    count: int  # type: ignore[assignment]  # Hides tuple.count.
    demand: float = 0.0
    bidirectional: NDArray[np.bool_] | None = None
    available: NDArray[np.bool_] | None = None
    exclusions: tuple[tuple[int, int], ...] = ()
    costs: Array | None = None
    context: Vector = ()


class Choice(NamedTuple):
    """A solver's answer.

    Attributes:
        active: The chosen channels, ascending and indexed from 0.
        margin: ρ. Negative where the MILP is infeasible: the set then gives the best decay
            that can be had.
        plan: What the law's look-ahead hands back to the law; empty for the plain MILP.
    """

    active: tuple[int, ...]
    margin: float
    plan: Vector = ()


Solver = Callable[[SwitchProblem], Choice]
