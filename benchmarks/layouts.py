"""Invented free-flyers, unlike the bundled ones and unlike each other."""

from collections.abc import Iterable
from itertools import product
from math import cos, pi, sin

import numpy as np

from benchmarks.flights import changed
from multichannel_ctrl.certificate.span import spans
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.layout import Layout
from multichannel_ctrl.model.scenario import Actuators, Body, Scenario
from multichannel_ctrl.scenario import load_scenario


def other_layouts() -> dict[str, Scenario]:
    """Return scenarios with the noise and tolerance of atmos, and n_a = 2."""
    return {
        "small cube, valves": _flyer(4.3, 0.023, _cube(0.097, 0.11), 5, 0.01),
        "tiny cube, fans": _flyer(3.0, 0.016, _cube(0.05, 0.06), 20),
        "large cube": _flyer(50.0, 4.0, _cube(0.35, 3.0), 10, 0.03),
        "crooked, spatial": _flyer(12.0, 0.3, random_channels(3, 14, 0.25, 0.8), 10),
        "light square, valves": _flyer(4.4, 0.1, _ring(4, 0.2, 0.7), 10, 0.02),
        "strong square, valves": _flyer(5.0, 0.08, _ring(4, 0.15, 3.0), 10, 0.01),
        "weak square": _flyer(30.0, 0.9, _ring(4, 0.2, 0.2), 5),
        "triangle of six": _flyer(10.0, 0.15, _ring(3, 0.15, 0.25), 20, 0.05),
        "crooked, planar": _flyer(15.0, 0.3, random_channels(2, 5, 0.2, 1.0), 10),
    }


def random_channels(axes: int, count: int, arm: float, force: float) -> list[Channel]:
    """Return the first layout of seeded positions and directions that spans with a margin."""
    random = np.random.default_rng(0)
    while True:
        positions, directions = random.uniform(-1.0, 1.0, (2, count, axes))
        channels = [
            Channel(tuple((arm * position).tolist()), tuple(direction.tolist()), force)
            for position, direction in zip(positions, directions, strict=True)
        ]
        layout = Layout.of(channels, [0.0] * axes)
        lopsided = layout.matrix + 3.0 * layout.matrix.mean(axis=1, keepdims=True)
        if spans(lopsided, layout.bidirectional):
            return channels


def _flyer(
    mass: float, inertia: float, channels: Iterable[Channel], rate: float, pulse: float = 0.0
) -> Scenario:
    channels = tuple(channels)
    if len(channels[0].position) == 2:
        body, pose = Body(mass, (0.0, 0.0), inertia), (0.0, 0.0, 0.0)
    else:
        shape = [[1.0, 0.04, 0.0], [0.04, 1.1, -0.03], [0.0, -0.03, 0.9]]
        matrix = tuple(map(tuple, np.multiply(inertia, shape).tolist()))
        body, pose = Body(mass, (0.005, 0.0, -0.003), matrix), (0.0,) * 6 + (1.0,)
    return changed(
        load_scenario("atmos"),
        body=body,
        channels=channels,
        start=pose,
        goal=pose,
        actuators=Actuators("on_off", pulse) if pulse else Actuators(),
        controller={"rate": float(rate)},
        simulation={"duration": 300.0},
    )


def _cube(arm: float, force: float) -> Iterable[Channel]:
    """Yield twelve channels: along each axis, two each way, set apart along the next axis."""
    for axis, way, side in product(range(3), (1.0, -1.0), (1.0, -1.0)):
        position = np.roll([-0.5 * way * arm, side * arm, 0.0], axis)
        direction = np.roll([way, 0.0, 0.0], axis)
        yield Channel(tuple(position.tolist()), tuple(direction.tolist()), force)


def _ring(corners: int, arm: float, force: float) -> Iterable[Channel]:
    """Yield two opposed channels, along the tangent, at each corner of a regular polygon."""
    for corner, way in product(range(corners), (1.0, -1.0)):
        c, s = cos(2 * pi * corner / corners), sin(2 * pi * corner / corners)
        yield Channel((arm * c, arm * s), (-way * s, way * c), force)
