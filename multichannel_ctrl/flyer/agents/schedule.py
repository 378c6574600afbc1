"""Which channels the agents hold when: rounds, each of a gap and then a dwell.

In a round's gap, some agents move to their next channels while the others may push. In its dwell
all may push. Both are cut into cells of whole control periods, and a throttle lasts for a cell.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.agents.travel import Channels
from multichannel_ctrl.flyer.vehicle import Vehicle

GAP_CUTS = (0.5, 1.0)
"""Where a gap's cells end, as shares of it."""
DWELL_CUTS = (0.2, 0.5, 0.8, 1.0)
"""The same for a dwell. Short cells at its ends let pushes follow closely across a gap."""
FIRST_CUTS = (0.5, 1.0)
"""The same for the short dwell on the channels that the agents start on."""
LAST_CUTS = (0.2, 0.4, 0.6, 0.75, 0.9, 1.0)
"""The same for the last dwell, where feedback matters most."""
LEAST_DWELL_SECONDS = 1.0
"""A dwell is at least this long, so that latency matters little."""
LEAST_DWELL_PERIODS = 10
"""It has at least this many periods, so that each of its cells has one."""
LEAST_DWELL_PULSES = 30
"""It has room for this many least pulses, so that each cell can vary their length."""
DWELL_SHARE = 0.3
"""It is at least this share of a move, since a shorter one saves little time."""
PARTS = 3
"""A round's gap, and the two halves of its dwell. The search gives each one throttle."""


class TimeGrid(NamedTuple):
    """The cells of a schedule.

    Attributes:
        periods: Each one's length. It may be zero.
        parts: Each one's round times ``PARTS``, plus 0 in a gap, and 1 or 2 in a dwell.
    """

    periods: NDArray[np.int_]
    parts: NDArray[np.int_]


class Schedule(NamedTuple):
    """Rounds. The first is on the channels that the agents hold or already go to.

    Attributes:
        sets: Each round's channels.
        gaps: Each round's periods for moving.
        dwells: Each round's periods with all agents attached.
    """

    sets: tuple[Channels, ...]
    gaps: tuple[int, ...]
    dwells: tuple[int, ...]

    @property
    def periods(self) -> int:
        """How many control periods it takes."""
        return sum(self.gaps) + sum(self.dwells)

    def cells(self) -> TimeGrid:
        """Return the cells."""
        periods: list[int] = []
        parts: list[int] = []
        for index, (gap, dwell) in enumerate(zip(self.gaps, self.dwells, strict=True)):
            cuts = LAST_CUTS if index == len(self.gaps) - 1 else DWELL_CUTS if index else FIRST_CUTS
            ends = [round(cut * gap) for cut in GAP_CUTS] + [
                gap + round(cut * dwell) for cut in cuts
            ]
            periods += np.diff(ends, prepend=0).tolist()
            halves = [1 + (2 * cell >= len(cuts)) for cell in range(len(cuts))]
            parts += [PARTS * index + part for part in [0] * len(GAP_CUTS) + halves]
        return TimeGrid(np.array(periods), np.array(parts))


def pushing(sets: Sequence[Channels], attached: Channels) -> list[Channels]:
    """Return the channels that can push in each part of each round."""
    found: list[Channels] = []
    for before, channels in zip([attached, *sets], sets, strict=False):
        found += [tuple(channel for channel in channels if channel in before), channels, channels]
    return found


def usual_rounds(vehicle: Vehicle, agents: int) -> int:
    """Return one round more than it takes to visit n + 1 channels, the fewest that span."""
    return ceil((vehicle.body.size + 1) / agents) + 1


def least_dwell(vehicle: Vehicle, move_time: float) -> float:
    """Return the seconds of the shortest dwell."""
    return max(
        LEAST_DWELL_SECONDS,
        LEAST_DWELL_PERIODS * vehicle.step,
        LEAST_DWELL_PULSES * vehicle.min_on_time,
        DWELL_SHARE * move_time,
    )
