"""The rival explanations of a motion that the healthy model does not expect."""

from typing import NamedTuple

from multichannel_ctrl.model.state_machine import StrEnum


class Explanation(StrEnum):
    """What a rival says has happened."""

    HEALTHY = "healthy"
    """Nothing: the healthy model itself."""

    # The file is right enough; the model must allow for more.
    SHOVE = "shove"
    LOAD = "load"
    """A steady disturbance set in."""
    UNREST = "unrest"
    """The disturbance keeps changing, as in water or on a tether."""
    WATER = "water"
    """Drag, added mass and buoyancy that the file leaves out."""
    ROUGH_FILE = "rough_file"
    """The mass, its centre and the thrusters are further from the file than is usual."""
    LATENCY = "latency"
    ARMED = "armed"
    """Nothing responded at first."""

    # Channels.
    STRENGTH = "strength"
    """One channel's force has changed."""
    DEAD_BAND = "dead_band"
    SILENT = "silent"
    """Some channels give nothing."""
    NOTHING = "nothing"
    """No channel gives anything."""
    STUCK = "stuck"

    # The file is wrong.
    WIRING = "wiring"
    AXES = "axes"
    UNITS = "units"


COSTS = {
    Explanation.SHOVE: 2.0,
    Explanation.LOAD: 6.0,
    Explanation.UNREST: 3.0,
    Explanation.WATER: 2.0,
    Explanation.ROUGH_FILE: 1.0,
    Explanation.LATENCY: 2.0,
    Explanation.ARMED: 6.0,
    Explanation.STRENGTH: 7.0,
    Explanation.DEAD_BAND: 5.0,
    Explanation.SILENT: 4.0,
    Explanation.NOTHING: 3.0,
    Explanation.STUCK: 10.0,
    Explanation.WIRING: 4.0,
    Explanation.AXES: 4.0,
    Explanation.UNITS: 8.0,
}
"""Twice the log of the odds against each kind. Those with many variants to pick from cost more."""

CONTRADICTIONS = frozenset({Explanation.WIRING, Explanation.AXES, Explanation.UNITS})
"""The kinds that the body cannot be flown with."""
EVERY = frozenset(Explanation)
INNOCENT = EVERY - CONTRADICTIONS


class Rival(NamedTuple):
    """The best rival of one kind.

    Attributes:
        kind: Its kind.
        score: Twice the log of its odds over the healthy model's.
        onset: The first window that lies wholly after the change.
        channels: The channels concerned.
        amount: A share of a force, a band, a latency or an unrest; for a shove, its windows.
        words: For a contradiction, the cause as a person is told it.
        exact: Whether it has no free parameters.
    """

    kind: Explanation
    score: float
    onset: int = 0
    channels: tuple[int, ...] = ()
    amount: float = 0.0
    words: str = ""
    exact: bool = False

    @classmethod
    def of(
        cls,
        kind: Explanation,
        score: float,
        onset: int = 0,
        channels: tuple[int, ...] = (),
        amount: float = 0.0,
    ) -> "Rival":
        """Return a finding from the score of its likelihood alone."""
        return cls(kind, float(score) - COSTS[kind], int(onset), channels, float(amount))
