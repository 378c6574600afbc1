"""What a push costs among the walls, and what a change of formation costs."""

from math import ceil

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, Mask, advance, difference
from multichannel_ctrl.pushing.route.field import Clearance
from multichannel_ctrl.pushing.route.pushes import Pushes

_SAMPLE_STEP = 2.0  # Cells between the poses that are checked; each keeps one cell clear.
_KEPT = 0.7  # The share of its clearance that the object keeps near an end that has too little.
_DEPARTURE = 0.03  # The clearance that it must gain for each metre from there.
_TIGHT = 5.0  # Cells of clearance below which a place counts as tight.
_SEAT_PRICE = 2.0  # Extra metres for a metre with a robot as near to a wall as it may be.
_EXTRA_ROBOT = 0.25  # Of a relocation, for each robot more that travels at the same time.
_GUARDED = 0.3  # Gaps: the guard stops a push a little nearer than this, so none is given away.
_SLACK = 0.03  # Cells of error in the field, along a straight wall.


class Sweeps:
    """Checks pushes on the way between two ``ends``, which may be closer to a wall than is usual.

    Attributes:
        tight_price: The price of a metre above which a place is tight.
    """

    def __init__(
        self, mechanics: Mechanics, clearance: Clearance, pushes: Pushes, ends: Array
    ) -> None:
        self._mechanics, self.clearance, self.pushes = mechanics, clearance, pushes
        self._ends, room = ends, clearance(ends)
        least = np.minimum(room - _SLACK * clearance.cell, _GUARDED * mechanics.gap)
        self._end_margins = np.maximum(_KEPT * room, least) if room.min() > 0.0 else least
        self.tight_price = float(clearance.price(np.array(_TIGHT * clearance.cell)))

    def prices(self, starts: Array, pushes: Indices, lengths: Array) -> Array:
        """Return the mean price of a metre of k pushes; infinite for those that hit something."""
        count = ceil(float(lengths.max()) / (_SAMPLE_STEP * self.clearance.cell))
        along = lengths[:, None] * np.arange(1, count + 1) / count
        return np.asarray(self.along(starts, pushes, along).mean(axis=1))

    def along(self, starts: Array, pushes: Indices, lengths: Array) -> Array:
        """Return the price of a metre at lengths (k, samples) along k pushes, of either sign."""
        mechanics, clearance = self._mechanics, self.clearance
        motions = self.pushes.twists[pushes][:, None] * lengths[..., None]
        poses = advance(np.reshape(starts, (-1, 1, 3)), motions)
        room, seats = clearance(poses), self.pushes.seat_room(clearance, poses, pushes)
        apart = mechanics.size(difference(poses[..., None, :], self._ends))
        margins = np.minimum((self._end_margins + _DEPARTURE * apart).min(axis=-1), clearance.cell)
        prices = clearance.price(room) + _SEAT_PRICE * np.maximum(1.0 - seats / mechanics.gap, 0.0)
        return np.where((room >= margins) & (seats >= 0.0), prices, np.inf)

    def change_costs(self, held: Mask) -> Array:
        """Return the seconds from each of k sets of contacts to each formation."""
        mechanics, formations = self._mechanics, self.pushes.formations
        ways = np.where(held[:, :, None], mechanics.contacts.ways, np.inf).min(axis=1)
        ways[~held.any(axis=1)] = 0.0
        new = formations & ~held[:, None]
        driving = np.where(new, ways[:, None], 0.0).max(axis=2) / mechanics.speed
        moving = new.sum(axis=2)
        seconds = driving + mechanics.stops + mechanics.relocation * (1.0 + _EXTRA_ROBOT * moving)
        # A robot that leaves the formation must still be got out of the way.
        leaving = (held[:, None] & ~formations).any(axis=2)
        parking = leaving * (mechanics.stops + mechanics.relocation)
        return np.asarray(np.where(moving > 0, seconds, parking))
