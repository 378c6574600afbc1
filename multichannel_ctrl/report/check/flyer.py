"""The check of a free-flyer."""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.certificate.force_bound import (
    require_span,
)
from multichannel_ctrl.flyer.certificate import certify_flyer
from multichannel_ctrl.flyer.tuning import derive_tuning
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.report.check.rows import (
    Row,
    bound_rows,
    failure_rows,
    gain_rows,
    layout_rows,
)


def flyer_rows(scenario: Scenario) -> Iterator[Row]:
    """Yield its layout, its gains and what is guaranteed."""
    layout = Layout.of(scenario.channels, scenario.body.center_of_mass)
    require_span(layout.matrix, layout.bidirectional)
    yield from layout_rows(scenario, layout)
    tuning = derive_tuning(scenario)
    yield from gain_rows(scenario, k_q=tuning.k_q, k_v=tuning.k_v, decay_rate=tuning.decay_rate)
    unit = "per newton"
    if set(tuning.weights) != {1.0}:
        length, unit = tuning.weights[-1] ** 0.5, "in m/s^2 per newton"
        yield "", f"V counts 1 rad as {length:.3g} m, and time in units of {tuning.time_unit:.3g} s"
    yield from bound_rows(certify_flyer(scenario, tuning), layout, unit)
    yield from failure_rows(scenario, layout, np.arange(len(layout.limits)))
