"""The rows of the check that both models share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multichannel_ctrl.certificate.force_bound import (
    Certificate,
    Weakest,
    weakest_direction,
)
from multichannel_ctrl.certificate.span import (
    critical_channels,
    direction_in_words,
    missing_direction,
)
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario

Row = tuple[str, str]
"""A label, and its text. An empty label continues the row above."""


def layout_rows(scenario: Scenario, layout: Layout) -> Iterator[Row]:
    """Describe the channels, and the direction in which they are weakest."""
    least, most = layout.limits.min(), layout.limits.max()
    force = f"{most:.4g} N each" if least == most else f"{least:.4g} to {most:.4g} N"
    pulling = f", {layout.bidirectional.sum()} bidirectional" if layout.bidirectional.any() else ""
    yield (
        "Channels",
        f"{len(layout.limits)} of {force}{pulling}; at most {scenario.active_channels} active",
    )
    yield "Span", "yes: the channels can push and turn the body in every direction"
    # Dividing torques by the longest arm keeps the body's size out of the answer.
    columns, axes = layout.matrix * layout.limits, len(scenario.body.center_of_mass)
    arm = np.linalg.norm(layout.matrix[axes:], axis=0).max()
    columns[axes:] /= arm
    weakest = weakest_direction(columns, layout.bidirectional)
    found = "" if weakest.exact else " (the weakest found)"
    numbers = ", ".join(f"{part:g}" for part in weakest.direction.round(2) + 0.0)
    yield "Weakest direction", direction_in_words(weakest.direction) + found
    yield "", f"along [{numbers}] the best channel gives {_value(weakest)} N"
    yield "", f"(in the body frame, with torques divided by the longest arm, {arm:.3g} m)"


def gain_rows(scenario: Scenario, **gains: ArrayLike) -> Iterator[Row]:
    """Give each gain, and say whether the file gave it."""
    for index, (name, gain) in enumerate(gains.items()):
        source = "derived" if getattr(scenario.controller, name) is None else "given"
        values = np.linalg.eigvalsh(np.atleast_2d(np.asarray(gain, float)))
        matrix = f"a matrix with eigenvalues {values[0]:.3g} to " if np.ptp(values) else ""
        yield "" if index else "Gains", f"{name} = {matrix}{values[-1]:.3g} /s ({source})"


def bound_rows(certificate: Certificate, layout: Layout, unit: str) -> Iterator[Row]:
    """Say whether the force bound certifies the limits."""
    single, together = certificate.single, certificate.together
    yield "Reach", f"d1 is {_value(single)} and d is {_value(together)}, {unit}"
    needed = f"mu_max is {'' if single.exact else 'at most '}{certificate.certified_force:.4g} N"
    limit = f"the least force limit is {layout.limits.min():.4g} N"
    if certificate.certified:
        yield "Force bound", f"certified: {needed} and {limit}"
        yield "", "with these gains, the ideal model's V can keep its decay rate from this start"
        return
    yield "Force bound", f"not certified: {needed}, but {limit}"
    if certificate.feasible:
        yield "", "some set of channels can always meet the decay rate, though"
    elif together.value > 1.01 * single.value:
        yield (
            "",
            f"from {certificate.feasible_force:.4g} N, some set would always meet the decay rate",
        )
    yield "", "the bound is sufficient, not necessary: the scenario still runs"


def failure_rows(scenario: Scenario, layout: Layout, channels: NDArray[np.intp]) -> Iterator[Row]:
    """Say which losses leave a layout that spans. ``channels`` are those of its columns."""
    critical = critical_channels(layout.matrix, layout.bidirectional)
    spare = np.delete(channels, critical)
    if not critical:
        survived = f"the loss of any one of the {len(channels)} channels"
    else:
        survived = (
            f"the loss of channel {channel_ranges(spare)}" if len(spare) else "none: all are needed"
        )
    yield "Single failures", f"survives {survived}"
    for column in critical:
        channel = channels[column]
        rest, name = channels != channel, scenario.channels[channel].name
        words = missing_direction(layout.matrix[:, rest], layout.bidirectional[rest])[1]
        yield "", f"without channel {channel + 1}{f' ({name})' if name else ''}: no {words}"


def _value(weakest: Weakest) -> str:
    value = float(f"{weakest.value:.3g}")  # Three figures, but 5120 and not 5.12e+03.
    return f"{value:g}" if weakest.exact else f"at least {value:g} (a lower bound)"


def channel_ranges(channels: NDArray[np.intp]) -> str:
    """Return ascending channels as people number them, such as "1-3, 5"."""
    runs = np.split(channels + 1, np.flatnonzero(np.diff(channels) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
