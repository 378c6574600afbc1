"""The paper's law and its certificate for a user's own system."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multichannel_ctrl.certificate.force_bound import Certificate, certify, demand_bound
from multichannel_ctrl.certificate.span import require_span
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.paper.law import PaperLaw
from multichannel_ctrl.flyer.tuning import given_tuning
from multichannel_ctrl.model.arguments import channel_indices, numbers, positive
from multichannel_ctrl.model.dynamics import System
from multichannel_ctrl.model.references import Reference, Trajectory
from multichannel_ctrl.model.scenario import Matrix
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.lyapunov import Lyapunov, Terms, least_gain
from multichannel_ctrl.switching.problem import SwitchProblem

_ROUNDING = 1e-9


class SystemController(PaperLaw):
    """The paper's law for a :class:`System`, with its unweighted V.

    Args:
        system: What is controlled.
        active_channels: n_a.
        goal: q_d. :meth:`set_goal` and :meth:`set_reference` change it.
        k_q: K_q in 1/s: a number, a diagonal or a symmetric matrix, with eigenvalues above ½.
        k_v: K_v, likewise. A gain left out is the least eigenvalue of the other. With both left
            out they suit ``decay_rate``, or are 1.
        decay_rate: c_d in 1/s, below c = 2 λ_min − 1 of both gains. Left out, it is 0.8 c.
        initial_channels: The n_a channels active at first, indexed from 0. Left out, the first
            that do not exclude each other.
        tolerance: ``at_goal`` asks that each entry of q_d − q, and of q̇ over one second, be
            within this: one number, or one for each entry.

    Raises:
        SpanError: The columns of B do not positively span ℝⁿ.
        InputError: Another argument makes no sense, or G is singular at the goal.
    """

    def __init__(
        self,
        system: System,
        active_channels: int,
        goal: Vector,
        *,
        k_q: ArrayLike | None = None,
        k_v: ArrayLike | None = None,
        decay_rate: float | None = None,
        initial_channels: Iterable[int] | None = None,
        tolerance: ArrayLike = 0.01,
    ) -> None:
        size, layout = system.size, system.layout
        require_span(layout.matrix, layout.bidirectional, rigid=False)
        if decay_rate is not None:
            decay_rate = float(positive(decay_rate, "decay_rate", ()))
        tuning = given_tuning(size, _gain(k_q, "k_q", size), _gain(k_v, "k_v", size), decay_rate)
        if tuning.decay_rate >= tuning.natural_rate:
            raise InputError(
                f"decay_rate: got {decay_rate:g}, expected less than {tuning.natural_rate:g}, "
                "the most that k_q and k_v allow; lower it, or raise them"
            )
        self._system, self._tolerance = system, positive(tolerance, "tolerance", (), (size,))
        active = _initial_channels(system, active_channels, initial_channels)
        super().__init__(Lyapunov(system, tuning), layout, active, goal, rigid=False)

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference. The envelope starts again from V."""
        if isinstance(reference, Trajectory) and reference.rigid:
            raise InputError("this trajectory wraps angles; for a System, make it with rigid=False")
        shape = (self._system.size,)
        goal = numbers(reference.final_pose, "goal", shape)
        if np.linalg.matrix_rank(self._system.input_matrix(goal, np.zeros(shape))) < len(goal):
            raise InputError(f"input_matrix(q, v): singular at the goal {goal.tolist()}")
        super().set_reference(reference)

    def problem(self) -> SwitchProblem:
        """Return the paper's switching problem, with the system's exclusions."""
        return super().problem()._replace(exclusions=self._system.exclusions)

    def certificate(
        self, state: State, *, drift_bound: float, least_gain: float, time: float = 0.0
    ) -> Certificate:
        """Apply Theorems 1 and 3 from a state to the present goal, with the available channels.

        f and G are opaque here, so their bounds are the caller's to prove. They must hold
        wherever V is at most its value at ``state``.

        Args:
            state: Where the motion starts.
            drift_bound: h, an upper bound on ‖f‖ + ‖q̈_d‖ in 2-norms.
            least_gain: σ, a lower bound on the singular values of G.
            time: When the motion starts, for a moving reference.

        Raises:
            InputError: A bound already fails at ``state``.
        """
        system, layout, tuning = self._system, self._layout, self._lyapunov.tuning
        (pose, twist), target = system.unpack(state), self._reference.at(time)
        drift = np.linalg.norm(system.drift(pose, twist)) + np.linalg.norm(target.acceleration)
        if numbers(drift_bound, "drift_bound", ()) < drift * (1.0 - _ROUNDING):
            raise InputError(f"drift_bound: got {drift_bound:g}, but h is {drift:g} at this state")
        gain = np.linalg.norm(system.input_matrix(pose, twist), -2)
        if positive(least_gain, "least_gain", ()) > gain * (1.0 + _ROUNDING):
            raise InputError(f"least_gain: got {least_gain:g}, but G has {gain:g} at this state")
        value = self._lyapunov.terms(pose, twist, target).value
        usable = _choosable(system, self._count, np.array(self.available))
        return certify(
            layout.matrix[:, usable],
            layout.limits[usable],
            1 if system.exclusions else self._count,  # d may add up channels that are rivals.
            demand_bound(value, tuning.k_q, tuning.k_v, drift_bound),
            least_gain,
            layout.bidirectional[usable],
        )

    def _measure(self, time: float, state: State) -> Terms:
        terms = self._lyapunov.terms(*self._system.unpack(state), self._reference.at(time))
        near = np.abs([terms.error, terms.twist_error]) <= self._tolerance
        self.at_goal = bool(time >= self._reference.end_time and near.all())
        return terms


def _gain(value: ArrayLike | None, name: str, size: int) -> float | Matrix | None:
    """Return a gain as :class:`Tuning` takes it."""
    if value is None:
        return None
    array = numbers(value, name, (), (size,), (size, size))
    array = np.diag(array) if array.ndim == 1 else array
    if np.abs(array - array.T).max() > _ROUNDING * np.abs(array).max():
        raise InputError(f"{name}: got {array.tolist()}, expected a symmetric matrix")
    gain = tuple(map(tuple, array.tolist())) if array.ndim else float(array)
    if (least := least_gain(gain)) <= 0.5:
        found = "a least eigenvalue of " if array.ndim else ""
        raise InputError(f"{name}: got {found}{least:g}, expected more than 0.5")
    return gain


def _initial_channels(system: System, count: int, given: Iterable[int] | None) -> tuple[int, ...]:
    """Return n_a channels that may be active together."""
    limits = system.layout.limits
    if not isinstance(count, Integral) or not 1 <= count <= len(limits):
        raise InputError(
            f"active_channels: got {count!r}, expected a whole number from 1 to {len(limits)}"
        )
    tied = SwitchProblem(np.zeros(len(limits)), limits, int(count), exclusions=system.exclusions)
    active = choose_channels(tied).active
    if len(active) < count:
        raise InputError(
            f"active_channels: got {count}, but the exclusions allow at most {len(active)}"
        )
    choosable = _choosable(system, count, np.ones(len(limits), bool))
    if not choosable.all():
        raise InputError(
            f"active_channels: got {count}, but with the exclusions the channel at index "
            f"{choosable.argmin()} is in no set of {count}; lower it"
        )
    if given is not None:
        active = channel_indices(given, "initial_channels", count, len(limits))
        for pair in system.exclusions:
            if set(pair) <= set(active):
                raise InputError(f"initial_channels: the indices {pair} exclude each other")
    return active


def _choosable(system: System, count: int, available: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which channels the switch can take: it always takes as many as it can, up to n_a."""
    if not system.exclusions:
        return available
    found, ones = np.zeros(len(available), bool), np.ones(len(available))
    problem = SwitchProblem(ones, ones, count, available=available, exclusions=system.exclusions)
    while (choice := choose_channels(problem._replace(scores=ones - found))).margin > 0.0:
        found[list(choice.active)] = True
    return found
