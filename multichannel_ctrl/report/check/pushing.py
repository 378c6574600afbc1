"""The check of a pushed object."""

from collections.abc import Iterator

import numpy as np

from multichannel_ctrl.certificate.force_bound import (
    certify,
    demand_bound,
)
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.mechanics import Ideal, friction_of, mechanics_type
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.setup import make_law
from multichannel_ctrl.report.check.rows import (
    Row,
    bound_rows,
    channel_ranges,
    failure_rows,
    gain_rows,
    layout_rows,
)


def pushing_rows(scenario: Scenario) -> Iterator[Row]:
    """Yield its contacts, its friction, its gains and what is guaranteed."""
    mechanics = mechanics_type(scenario)(scenario)
    contacts, count = mechanics.contacts, scenario.active_channels
    used = np.flatnonzero(contacts.reachable)
    layout = Layout(contacts.wrenches[:, used], contacts.limits[used], np.zeros(len(used), bool))
    yield from layout_rows(scenario, layout)
    if not contacts.reachable.all():
        yield (
            "Out of reach",
            f"channel {channel_ranges(np.flatnonzero(~contacts.reachable))}, left out",
        )
    if contacts.exclusions:
        yield (
            "Exclusions",
            f"pairs of channels too close for two robots: {len(contacts.exclusions)}",
        )
    load, radius = friction_of(scenario)
    yield "Friction", f"{load:.4g} N against sliding, with a friction radius of {radius:.3g} m"

    if mechanics.differential:
        rate = mechanics.robots.turn_rate
        yield (
            "Drive",
            f"differential, turning at up to {rate:.3g} rad/s; each robot's yaw is needed",
        )

    lyapunov = make_law(scenario, mechanics).lyapunov
    poses = mechanics.shape.centered(scenario.start), mechanics.shape.centered(scenario.goal)
    value = float(lyapunov.value(difference(*poses)))
    decay_rate = lyapunov.decay_rate(value)
    gain = lyapunov.gain(decay_rate)
    yield from gain_rows(scenario, k_q=gain, decay_rate=decay_rate)
    columns, least_gain, unit = layout.matrix, float(mechanics.mobility.min()), "per newton"
    if set(lyapunov.weights) != {1.0}:
        yield "", f"V counts 1 rad as {lyapunov.weights[2]:.3g} m"
        columns = lyapunov.weights[:, None] * mechanics.twists[:, used]
        least_gain, unit = 1.0, "in m/s per newton"

    ideal = isinstance(mechanics, Ideal)
    if ideal:
        # d adds up the best channels, which exclusions may forbid; d₁ holds all the same.
        together = 1 if contacts.exclusions else count
        demand = demand_bound(value, gain)
        certificate = certify(columns, layout.limits, together, demand, least_gain)
        note = "" if together == count else " (d is for one robot, because of the exclusions)"
        yield from bound_rows(certificate, layout, unit + note)
    else:
        enough = mechanics.effort(np.eye(len(contacts.limits))[used]) <= 1.0
        yield "Force bound", "not certified: the proof is for the ideal model, not real friction"
        yield "", f"one robot alone moves the object from {enough.sum()} of {len(used)} channels"
        if count * layout.limits.max() < load:
            yield (
                "",
                f"too heavy to slide: all robots together give {count * layout.limits.max():.4g} N",
            )
    if ideal and mechanics.differential:
        yield "", "the bound is for robots that can follow their contacts in any direction"
    if not World.of(scenario).empty:
        yield "", "obstacles are left out: the gains and the bound are for the direct way"
    yield from failure_rows(scenario, layout, used)
    if count == 1:
        yield "", "does not survive the loss of its only robot"
    elif not ideal and (count - 1) * layout.limits.max() < load:
        yield "", "does not survive the loss of a robot: the rest cannot slide the object"
    else:
        yield "", "if a robot fails the rest go on, unless it stands in their way"
