"""Assumption 1: whether the channels can push the body in every direction.

The test is d₁ > ``LEAST_REACH``, on columns made free of units: torques are divided by the
longest arm, then each column by its length. A bidirectional channel counts with both signs.
"""

import numpy as np
from numpy.typing import ArrayLike

from multichannel_ctrl.certificate.authority import brackets, checked_layout
from multichannel_ctrl.errors import SpanError
from multichannel_ctrl.model.state import Array

LEAST_REACH = 1e-3
"""The d₁ of unit columns below which a layout spans only by the rounding of its numbers."""

_LEAST_ARM = 0.03  # Metres. Keeps torques that are mere rounding from being scaled up to 1.
_FORCE_ROWS = {3: 2, 6: 3}


def spans(
    wrenches: ArrayLike, bidirectional: ArrayLike | None = None, *, rigid: bool = True
) -> bool:
    """Return whether the columns of B positively span all its dimensions.

    Args:
        wrenches: B, shape (n, m).
        bidirectional: Which channels also pull, shape (m,).
        rigid: Whether 3 or 6 rows are forces, then torques. If not, each row has its own unit.
    """
    return not _gap(_unit_free(wrenches, bidirectional, rigid)[0]).any()


def require_span(
    wrenches: ArrayLike, bidirectional: ArrayLike | None = None, *, rigid: bool = True
) -> None:
    """Raise SpanError, with a direction in which nothing pushes, unless :func:`spans`."""
    direction, words = missing_direction(wrenches, bidirectional, rigid=rigid)
    if words:
        numbers = ", ".join(f"{part:g}" for part in direction.round(3) + 0.0)
        raise SpanError(
            f"The channels do not positively span: they give no {words} "
            f"(direction [{numbers}]{' in the body frame' if rigid else ''}). "
            "Check the signs of the directions, or add a channel that pushes that way.",
            tuple(direction.tolist()),
        )


def missing_direction(
    wrenches: ArrayLike, bidirectional: ArrayLike | None = None, *, rigid: bool = True
) -> tuple[Array, str]:
    """Return a unit e with no positive b_iᵀe, and its name; zeros and "" if the channels span."""
    columns, units = _unit_free(wrenches, bidirectional, rigid)
    gap = _gap(columns)
    if not gap.any():
        return gap, ""
    # An axis, a pure force or a pure torque is easier to act on than a mixture.
    axes = np.eye(len(gap))
    force = np.arange(len(gap)) < _FORCE_ROWS.get(len(gap), 0)
    for simple in (*axes, *-axes, gap * force, gap * ~force):
        length = np.linalg.norm(simple)
        if length > LEAST_REACH and (simple @ columns <= LEAST_REACH * length).all():
            gap = simple / length
            break
    direction = gap / units / np.linalg.norm(gap / units) + 0.0
    both_ways = (gap @ columns >= -LEAST_REACH).all()
    return direction, direction_in_words(gap, rigid) + (", either way" if both_ways else "")


def critical_channels(wrenches: ArrayLike, bidirectional: ArrayLike | None = None) -> list[int]:
    """Return the channels without which the others do not span, indexed from 0.

    If a whole group can be spared, so can each of its channels: that saves most of m tests.
    """
    columns, pulls = checked_layout(wrenches, bidirectional)

    def critical(group: range) -> list[int]:
        if not group or spans(np.delete(columns, group, axis=1), np.delete(pulls, group)):
            return []
        return [group[0]] if len(group) == 1 else critical(group[::2]) + critical(group[1::2])

    return sorted(critical(range(len(pulls))))


def direction_in_words(direction: Array, rigid: bool = True) -> str:
    """Name a unit direction, such as "force along z"."""
    forces = _FORCE_ROWS.get(len(direction)) if rigid else None
    if not forces:
        return f"input along {_axis(direction, [f'row {i + 1}' for i in range(len(direction))])}"
    names = ["x", "y", "z"]
    blocks = (
        ("force along", direction[:forces], names),
        ("torque about", direction[forces:], names[forces - len(direction) :]),
    )
    return " combined with ".join(
        f"{kind} {_axis(block, axes)}"
        for kind, block, axes in blocks
        if np.linalg.norm(block) > 0.005
    )


def _axis(vector: Array, names: list[str]) -> str:
    unit = (vector / np.linalg.norm(vector)).round(2) + 0.0
    if np.count_nonzero(unit) == 1:
        return ("-" if unit.sum() < 0.0 else "") + names[int(np.abs(unit).argmax())]
    return "(" + ", ".join(f"{part:g}" for part in unit) + ")"


def _unit_free(
    wrenches: ArrayLike, bidirectional: ArrayLike | None, rigid: bool
) -> tuple[Array, Array]:
    """Return one-way columns of length 1, and what each row was divided by."""
    columns, pulls = checked_layout(wrenches, bidirectional)
    columns = np.hstack([columns, -columns[:, pulls]]) / (np.abs(columns).max(initial=0.0) or 1.0)
    if rigid and (forces := _FORCE_ROWS.get(len(columns))):
        force = np.linalg.norm(columns[:forces], axis=0).max(initial=0.0) or 1.0
        torque = np.linalg.norm(columns[forces:], axis=0).max(initial=0.0)
        units = np.ones(len(columns))
        units[forces:] = max(torque / force, _LEAST_ARM)
    else:
        units = np.abs(columns).max(axis=1, initial=1e-9)
    columns /= units[:, None]
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.maximum(lengths, LEAST_REACH * lengths.max(initial=0.0) or 1.0), units


def _gap(columns: Array) -> Array:
    """Return a unit direction that no column has a part of, or zeros if there is none."""
    for bracket in brackets(columns):
        if bracket.upper <= LEAST_REACH:
            return bracket.direction
        if bracket.lower > LEAST_REACH:
            break
    return np.zeros(len(columns))
