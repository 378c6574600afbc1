"""Plain data as one flat list of finite floats, which is how requests and plans cross processes.

The type hints of a named tuple or a dataclass say how it is laid out, so no class packs itself.
"""

from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache
from itertools import islice
from math import inf, isfinite, prod
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array, Vector
from multichannel_ctrl.model.world import World

FOREIGN = "context: not from this scenario's controller; leave it empty"
_INFINITY = 1e300
"""What stands for infinity, which the messages' checks refuse."""

T = TypeVar("T")


def pack(value: object) -> list[float]:
    """Return a named tuple or a dataclass as floats."""
    numbers = np.fromiter(_flatten(type(value), value), float)
    return list(numbers.clip(-_INFINITY, _INFINITY).tolist())


def unpack(kind: type[T], flat: Vector) -> T:
    """Undo :func:`pack`.

    Raises:
        InputError: The floats are not those of such a value.
    """
    if not all(map(isfinite, flat)):
        raise InputError(FOREIGN)
    numbers = (number if abs(number) < _INFINITY else number * inf for number in flat)
    try:
        value: T = _restore(kind, numbers)
    except (StopIteration, ValueError, OverflowError):
        raise InputError(FOREIGN) from None
    if next(numbers, None) is not None:
        raise InputError(FOREIGN)
    return value


@cache
def _fields(kind: type) -> dict[str, Any]:
    """Return the names and types of a record's fields, or nothing for any other type."""
    return get_type_hints(kind) if is_dataclass(kind) or hasattr(kind, "_fields") else {}


def _flatten(kind: Any, value: Any) -> Iterator[float]:
    if kind is World:
        yield from _flatten(Vector, value.pack())
    elif kind is str:
        yield from _flatten(Vector, list(map(ord, value)))
    elif kind == Array:
        yield from _flatten(Vector, np.shape(value))
        yield from np.ravel(value).tolist()
    elif get_origin(kind):
        items = [value] * (value is not None) if _optional(kind) else value
        yield len(items)
        for item in items:
            yield from _flatten(_first(kind), item)
    elif _fields(kind):
        for name, field in _fields(kind).items():
            yield from _flatten(field, getattr(value, name))
    else:
        yield value


def _restore(kind: Any, numbers: Iterator[float]) -> Any:
    if kind is World:
        return World.unpack(_restore(Vector, numbers))
    if kind is str:
        return "".join(chr(int(code)) for code in _restore(Vector, numbers))
    if kind == Array:
        shape = [int(size) for size in _restore(Vector, numbers)]
        return np.array(list(islice(numbers, prod(shape))), float).reshape(shape)
    if get_origin(kind):
        items = [_restore(_first(kind), numbers) for _ in range(int(next(numbers)))]
        return next(iter(items), None) if _optional(kind) else tuple(items)
    if _fields(kind):
        return kind(*[_restore(field, numbers) for field in _fields(kind).values()])
    number = next(numbers)
    return number if kind is float else kind(int(number))


def _optional(kind: Any) -> bool:
    """Return whether a type allows None. Such a value is packed as a sequence of one or none."""
    return get_origin(kind) in (Union, UnionType)


def _first(kind: Any) -> Any:
    """Return the type of a sequence's items, or the one that an optional value may have."""
    return get_args(kind)[0]
