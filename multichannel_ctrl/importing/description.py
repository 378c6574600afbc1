"""What each format's reader returns, and what the user adds to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.geometry import MassProperties, symmetric
from multichannel_ctrl.importing.source import shown
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.scenario.limits import LARGEST, SMALLEST

_LISTED = 8
"""How many names a message lists."""

Candidate = TypeVar("Candidate")


@dataclass(frozen=True)
class Options:
    """The command's flags. A value that is given wins over the file's."""

    mass: float | None = None
    inertia: Sequence[float] | None = None
    max_force: float | None = None
    active_channels: int | None = None
    body: str | None = None
    arguments: Sequence[str] = ()

    def check(self) -> None:
        """Refuse a value that no vehicle has."""
        for name in ("mass", "max_force", "active_channels"):
            if (value := getattr(self, name)) is not None and not SMALLEST <= value <= LARGEST:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is {value}; expected a positive number")
        if self.inertia is None:
            return
        matrix = self.inertia_matrix()
        sound = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T)
        if not (sound and np.linalg.eigvalsh(matrix).min() > 0.0):
            raise InputError(f"--inertia is {list(self.inertia)}; expected it positive definite")

    def inertia_matrix(self) -> Array:
        """Return ``inertia`` as a 3×3 matrix."""
        values = list(self.inertia or ())
        if len(values) in (1, 3):
            return np.diag(np.broadcast_to(values, 3))
        if len(values) == 6:
            return symmetric(*values)
        if len(values) == 9:
            return np.reshape(values, (3, 3))
        raise InputError(
            f"--inertia has {len(values)} numbers; expected 1, 3 (the diagonal), "
            "6 (ixx ixy ixz iyy iyz izz) or 9"
        )


@dataclass
class Thruster:
    """A thruster in the body frame.

    Attributes:
        name: Its name in the file.
        position: Where its force acts.
        direction: Of its force on the body, of length one.
        least: The least force along ``direction``: negative if it also pulls.
        most: The greatest.
        limited: Whether the file gives those two. If not, they are a guess.
        deadband: Below this it gives nothing.
        valve_rate: For an on/off valve, its pulses a second.
    """

    name: str
    position: Array
    direction: Array
    least: float
    most: float
    limited: bool = True
    deadband: float = 0.0
    valve_rate: float = 0.0


@dataclass
class Description:
    """A rigid vehicle in a forward-left-up frame. Water has six numbers for each of its terms.

    Attributes:
        name: Its name in the file.
        format: The file's format, in words.
        thrusters: In the source's order.
        masses: Those of its links.
        water: Those of ``added_mass``, ``linear`` and ``quadratic`` that the file gives.
        displaced: The water that it displaces, if it is under water.
        assumed: What the import took for granted, as sentences.
        needed: What the user must still give.
    """

    name: str
    format: str
    thrusters: list[Thruster] = field(default_factory=list)
    masses: list[MassProperties] = field(default_factory=list)
    water: dict[str, Array] = field(default_factory=dict)
    displaced: MassProperties | None = None
    assumed: list[str] = field(default_factory=list)
    needed: list[str] = field(default_factory=list)


def choose(
    candidates: Mapping[str, Candidate], wanted: str | None, assumed: list[str]
) -> tuple[str, Candidate]:
    """Return the vehicle that ``--body`` names, or else the first of a file's."""
    if wanted is not None and wanted not in candidates:
        raise InputError(f"--body is {shown(wanted)}, but the file has {listed(candidates)}")
    name = next(iter(candidates)) if wanted is None else wanted
    if wanted is None and len(candidates) > 1:
        assumed.append(
            f"The file has several vehicles: {listed(candidates)}. This is the first; --body "
            "chooses another."
        )
    return name, candidates[name]


def listed(names: Iterable[str]) -> str:
    """Return some names for a message."""
    names = list(names)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(map(shown, names[:_LISTED])) + more
