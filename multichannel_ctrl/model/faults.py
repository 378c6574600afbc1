"""The faults that a simulated free-flyer can be given. No controller reads them."""

from dataclasses import dataclass
from typing import Literal

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.state import Point

SensorFaultKind = Literal[
    "pose_offset",
    "twist_offset",
    "origin",
    "frozen",
    "other_body",
    "zero_twist",
    "zero_spin",
    "body_twist",
    "swapped_xy",
    "millimetres",
]


@dataclass(frozen=True)
class StuckChannel:
    """A channel that gives a share of its full force from ``time``, whatever is commanded."""

    time: float
    channel: int
    share: float = 1.0
    duration: float | None = None


@dataclass(frozen=True)
class WeakChannel:
    """A channel that gives only a share of what is commanded, from ``time``."""

    time: float
    channel: int
    share: float
    duration: float | None = None


@dataclass(frozen=True)
class Shove:
    """A sudden change in the twist of the centre of mass."""

    time: float
    twist: tuple[float, ...]


@dataclass(frozen=True)
class SensorFault:
    """What the measurement gets wrong from ``time``. A ``duration`` of 0 is one sample."""

    kind: SensorFaultKind
    time: float = 0.0
    duration: float | None = None
    offset: tuple[float, ...] = ()


@dataclass(frozen=True)
class Faults:
    """How the simulated body differs from its file.

    ``channels`` are the true thrusters, ``wiring`` gives the one that each command reaches, and
    ``reversed`` those that push the other way. All other channel numbers count commands.
    """

    channels: tuple[Channel, ...] = ()
    wiring: tuple[int, ...] = ()
    reversed: tuple[int, ...] = ()
    armed_at: float = 0.0
    stuck: tuple[StuckChannel, ...] = ()
    weak: tuple[WeakChannel, ...] = ()
    valve_delay: float = 0.0
    dead_band: float = 0.0
    center_of_mass: tuple[float, ...] = ()
    added_mass: tuple[float, ...] = ()
    linear_drag: tuple[float, ...] = ()
    quadratic_drag: tuple[float, ...] = ()
    buoyancy: float | None = None
    center_of_buoyancy: tuple[float, ...] = ()
    shoves: tuple[Shove, ...] = ()
    sensor: tuple[SensorFault, ...] = ()
    curve: tuple[Point, ...] = ()
    lag: float | None = None
    sag: float = 0.0
    missed_commands: float = 0.0


NO_FAULTS = Faults()
