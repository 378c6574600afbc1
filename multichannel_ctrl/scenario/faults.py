"""The keys of ``simulation.faults``, and the rules that tie them to the body."""

from math import inf
from typing import Any, get_args

from multichannel_ctrl.model import faults as model
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.scenario import geometry, limits
from multichannel_ctrl.scenario.curve import CURVE
from multichannel_ctrl.scenario.kinds import Integer, ListOf, Number, Word
from multichannel_ctrl.scenario.section import Key, Section
from multichannel_ctrl.scenario.tree import KeyPath, RefusalError

_PATH = ("simulation", "faults")
_NOT_NEGATIVE = Number(0.0)
_VECTOR = ListOf(Number(), "numbers", 2, 3)
_TWIST = ListOf(Number(), "numbers", 3, 6)
_PER_AXIS = ListOf(_NOT_NEGATIVE, "numbers", 3, 6)
_CHANNEL_NUMBER = Integer(1, limits.MAX_CHANNELS, offset=1)
_CHANNEL_NUMBERS = ListOf(_CHANNEL_NUMBER, "channel numbers", 1, limits.MAX_CHANNELS)
_TIME = Key(_NOT_NEGATIVE, "When it begins, in s.")
_DURATION = Key(Number(limits.SMALLEST), "For how long, in s.", "for good")
_WITH_OFFSET = ("pose_offset", "twist_offset", "other_body")


def _list(section: Section, plural: str) -> ListOf:
    return ListOf(section, plural, 0, limits.MAX_CHANNELS)


_THRUSTER = Section(
    Channel,
    position=Key(_VECTOR, "Where it truly acts, in m."),
    direction=Key(ListOf(Number(-inf, inf), "numbers", 2, 3), "Its true direction."),
    max_force=Key(Number(limits.SMALLEST), "What it gives when fully commanded, in N."),
)
_STUCK = Section(
    model.StuckChannel,
    time=_TIME,
    channel=Key(_CHANNEL_NUMBER, "Which channel."),
    share=Key(Number(-1.0, 1.0), "Of its full force."),
    duration=_DURATION,
)
_WEAK = Section(
    model.WeakChannel,
    time=_TIME,
    channel=Key(_CHANNEL_NUMBER, "Which channel."),
    share=Key(Number(0.0, 1.0), "Of the commanded force. 0 is dead."),
    duration=_DURATION,
)
_SHOVE = Section(
    model.Shove,
    time=Key(_NOT_NEGATIVE, "In s."),
    twist=Key(_TWIST, "Added to the velocity (world frame, m/s) and spin (body frame, rad/s)."),
)
_SENSOR = Section(
    model.SensorFault,
    kind=Key(Word(get_args(model.SensorFaultKind)), "See [supervision](supervision.md)."),
    time=_TIME,
    duration=Key(_NOT_NEGATIVE, "For how long, in s. 0 is one sample.", "for good"),
    offset=Key(_TWIST, "For the two offsets and `other_body`: a number for each axis.", "none"),
)

FAULTS = Section(
    model.Faults,
    channels=Key(_list(_THRUSTER, "channels"), "The true thrusters, all of them.", "as stated"),
    wiring=Key(_CHANNEL_NUMBERS, "For each command, the thruster that it reaches.", "in order"),
    reversed=Key(_CHANNEL_NUMBERS, "The thrusters that push the other way.", "none"),
    armed_at=Key(_NOT_NEGATIVE, "No command has an effect before this time, in s."),
    stuck=Key(_list(_STUCK, "stuck channels"), "Channels that fire uncommanded.", "none"),
    weak=Key(_list(_WEAK, "weak channels"), "Channels that give too little.", "none"),
    valve_delay=Key(_NOT_NEGATIVE, "A channel starts this late, and ends on time, in s."),
    dead_band=Key(_NOT_NEGATIVE, "Smaller commands give nothing, in N."),
    center_of_mass=Key(_VECTOR, "The true one, in the body frame, in m.", "as stated"),
    added_mass=Key(_PER_AXIS, "The true `body.added_mass`.", "as stated"),
    linear_drag=Key(_PER_AXIS, "The true `body.drag.linear`.", "as stated"),
    quadratic_drag=Key(_PER_AXIS, "The true `body.drag.quadratic`.", "as stated"),
    buoyancy=Key(_NOT_NEGATIVE, "The true `body.buoyancy.force`.", "as stated"),
    center_of_buoyancy=Key(_VECTOR, "The true `body.buoyancy.center`.", "as stated"),
    shoves=Key(_list(_SHOVE, "shoves"), "Sudden changes of the twist.", "none"),
    sensor=Key(_list(_SENSOR, "sensor faults"), "What the measurement gets wrong.", "none"),
    curve=Key(CURVE, "The true `actuators.curve`.", "as stated"),
    lag=Key(_NOT_NEGATIVE, "The true `actuators.lag`.", "as stated"),
    sag=Key(
        _NOT_NEGATIVE,
        "With n channels fully on, each force is divided by 1 + `sag` × (n − 1).",
        quiet=True,
    ),
    missed_commands=Key(
        Number(0.0, 1.0),
        "The share of periods in which the driver repeats the command before, and skips the new.",
        quiet=True,
    ),
)


def build_faults(keys: dict[str, Any], dimension: int, channels: int) -> model.Faults:
    """Return the faults that checked keys describe, for a body with so many channels."""
    _check_body(keys, dimension)
    _check_channels(keys, dimension, channels)
    for index, shove in enumerate(keys.get("shoves", ())):
        geometry.require_per_axis(shove["twist"], dimension, (*_PATH, "shoves", index, "twist"))
    for index, fault in enumerate(keys.get("sensor", ())):
        path = (*_PATH, "sensor", index, "offset")
        geometry.require_per_axis(fault.get("offset", ()), dimension, path)
        if fault["kind"] in _WITH_OFFSET and "offset" not in fault:
            raise RefusalError(path, f"missing; give {3 * dimension - 3} numbers, one an axis")
        if fault["kind"] not in _WITH_OFFSET and "offset" in fault:
            raise RefusalError(path, f"'{fault['kind']}' takes no offset; remove it")
    kinds = {
        "channels": Channel,
        "stuck": model.StuckChannel,
        "weak": model.WeakChannel,
        "shoves": model.Shove,
        "sensor": model.SensorFault,
    }
    lists: dict[str, Any] = {
        name: tuple(kinds[name](**item) for item in keys.get(name, ())) for name in kinds
    }
    return model.Faults(**keys | lists)


def _check_body(keys: dict[str, Any], dimension: int) -> None:
    for name in ("added_mass", "linear_drag", "quadratic_drag"):
        geometry.require_per_axis(keys.get(name, ()), dimension, (*_PATH, name))
    for name in ("buoyancy", "center_of_buoyancy"):
        if name in keys and dimension == 2:
            raise RefusalError((*_PATH, name), "is for a spatial body; remove it")
    for name in ("center_of_mass", "center_of_buoyancy"):
        if name in keys:
            geometry.require_length(keys[name], dimension, (*_PATH, name))


def _check_channels(keys: dict[str, Any], dimension: int, count: int) -> None:
    if "channels" in keys and len(keys["channels"]) != count:
        message = f"got {len(keys['channels'])}, expected one for each of the {count} channels"
        raise RefusalError((*_PATH, "channels"), message)
    for index, thruster in enumerate(keys.get("channels", ())):
        for name in ("position", "direction"):
            geometry.require_length(thruster[name], dimension, (*_PATH, "channels", index, name))
        if not any(thruster["direction"]):
            message = "got zero, expected the direction of the force on the body"
            raise RefusalError((*_PATH, "channels", index, "direction"), message)
    if "wiring" in keys and sorted(keys["wiring"]) != list(range(count)):
        numbers = [index + 1 for index in keys["wiring"]]
        raise RefusalError((*_PATH, "wiring"), f"got {numbers}, expected each of 1 to {count} once")
    named: list[tuple[int, KeyPath]] = [(i, ("reversed",)) for i in keys.get("reversed", ())]
    for name in ("stuck", "weak"):
        named += [(f["channel"], (name, i, "channel")) for i, f in enumerate(keys.get(name, ()))]
    for channel, path in named:
        if channel >= count:
            raise RefusalError((*_PATH, *path), f"got {channel + 1}, expected 1 to {count}")
