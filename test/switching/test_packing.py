"""Requests and plans as flat floats."""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np
import pytest

from multichannel_ctrl import InputError, load_scenario
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.packing import pack, unpack


class Inner(NamedTuple):
    limit: float
    sets: tuple[tuple[int, ...], ...]


class Outer(NamedTuple):
    words: str
    flag: bool
    pose: Vector
    inner: Inner
    absent: Inner | None
    world: World | None
    matrix: Array


def example():
    world = World.of(load_scenario("flyer_walls"))
    inner = Inner(-inf, ((1, 2), ()))
    return Outer("no way ρ", True, (0.5, 1.0), inner, None, world, np.arange(6.0).reshape(2, 3))


def test_a_record_comes_back_whole_from_finite_floats():
    flat = pack(example())
    assert all(map(isfinite, flat))
    restored = unpack(Outer, flat)
    assert restored[:-1] == example()[:-1]
    assert np.array_equal(restored.matrix, example().matrix)


@pytest.mark.parametrize(
    "spoil", [lambda f: f[:-1], lambda f: [*f, 0.0], lambda f: [1e18, *f], lambda f: [inf, *f[1:]]]
)
def test_other_floats_are_refused(spoil):
    with pytest.raises(InputError, match="context"):
        unpack(Outer, spoil(pack(example())))
