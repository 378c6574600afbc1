"""Space cut into boxes where a ball's centre may be, may not be, or that need a closer look.

A cell is cut only when a search reaches it. The first cuts are along the faces of the solids,
grown by the ball's radius, and are exact. What they leave in doubt lies along the solids' edges,
where the grown solid is round. That is halved as finely as a search asks.
"""

from collections.abc import Iterator
from math import inf

from multichannel_ctrl.flyer.route.room import ROUNDING
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StrEnum

Solid = tuple[Vector, Vector]
AXES = range(3)
# A cell with more solids than this is cut near its middle, which keeps the tree shallow.
CROWDED = 12


class CellKind(StrEnum):
    """What is known of a cell."""

    UNSEEN = "unseen"
    FREE = "free"
    BLOCKED = "blocked"
    DOUBTFUL = "doubtful"
    CUT = "cut"


class Cell:
    """A box, with the solids that may be within ``radius`` of it.

    Attributes:
        halves: Once it is cut, the lower and the upper half.
        grain: How small doubtful cells within it must be made.
    """

    __slots__ = ("grain", "halves", "kind", "lower", "radius", "solids", "upper")

    def __init__(
        self, lower: Vector, upper: Vector, solids: list[Solid], radius: float, grain: float = inf
    ) -> None:
        self.lower, self.upper, self.solids, self.radius = lower, upper, solids, radius
        self.kind, self.grain = CellKind.UNSEEN, grain
        self.halves: tuple[Cell, ...] = ()

    def look(self) -> None:
        """Find whether an unseen cell is free or blocked. If it is neither, cut it or doubt it."""
        if len(self.solids) > CROWDED and self._cut_near_the_middle():
            return
        (x0, y0, z0), (x1, y1, z1) = self.lower, self.upper
        clear, buried = (self.radius - ROUNDING) ** 2, (self.radius + ROUNDING) ** 2
        near, grown_over = [], False
        for solid in self.solids:
            (a0, b0, c0), (a1, b1, c1) = solid
            x, y, z = max(a0 - x1, x0 - a1, 0), max(b0 - y1, y0 - b1, 0), max(c0 - z1, z0 - c1, 0)
            if x * x + y * y + z * z >= clear:
                continue
            x, y, z = max(a0 - x0, x1 - a1, 0), max(b0 - y0, y1 - b1, 0), max(c0 - z0, z1 - c1, 0)
            if x * x + y * y + z * z <= buried:
                self.kind = CellKind.BLOCKED
                return
            near.append(solid)
            grown_over = grown_over or max(x, y, z) <= self.radius + ROUNDING
        self.solids = near
        if not near:
            self.kind = CellKind.FREE
        elif not self._cut_at_a_face(0.0 if grown_over else self.radius):
            size, axis = self.roundest()
            if size > self.grain:
                self._cut(axis, 0.5 * (self.lower[axis] + self.upper[axis]))
            else:
                self.kind = CellKind.DOUBTFUL

    def roundest(self) -> tuple[float, int]:
        """Return the length and axis of the longest side along which a solid's distance varies."""
        return max(
            (self.upper[axis] - self.lower[axis], axis)
            for lower, upper in self.solids
            for axis in AXES
            if self.lower[axis] < lower[axis] - ROUNDING
            or self.upper[axis] > upper[axis] + ROUNDING
        )

    def leaves(self, lower: Vector, upper: Vector) -> Iterator["Cell"]:
        """Yield the uncut cells within this one that touch a box and may be entered."""
        (a0, b0, c0), (a1, b1, c1) = lower, upper
        waiting = [self]
        while waiting:
            cell = waiting.pop()
            (x0, y0, z0), (x1, y1, z1) = cell.lower, cell.upper
            if x0 <= a1 and a0 <= x1 and y0 <= b1 and b0 <= y1 and z0 <= c1 and c0 <= z1:
                if cell.halves:
                    waiting += cell.halves
                elif cell.kind is not CellKind.BLOCKED:
                    yield cell

    def _cut_near_the_middle(self) -> bool:
        """Cut the longest side along a grown solid's face in its middle half, if there is one."""
        side, axis = max((self.upper[axis] - self.lower[axis], axis) for axis in AXES)
        middle, radius = self.lower[axis] + 0.5 * side, self.radius
        places = [lower[axis] - radius for lower, _ in self.solids]
        places += [upper[axis] + radius for _, upper in self.solids]
        place = min(places, key=lambda place: abs(place - middle))
        if abs(place - middle) > 0.25 * side or side < radius:
            return False
        self._cut(axis, place)
        return True

    def _cut_at_a_face(self, growth: float) -> bool:
        """Cut along the face of a grown solid that covers most of the cut, if any crosses."""
        sides = [high - low for low, high in zip(self.lower, self.upper, strict=True)]
        best = -inf, 0, 0.0
        for lower, upper in self.solids:
            shares = [
                (
                    min(upper[i] + self.radius, self.upper[i])
                    - max(lower[i] - self.radius, self.lower[i])
                )
                / sides[i]
                for i in AXES
            ]
            for axis in AXES:
                for place in (lower[axis] - growth, upper[axis] + growth):
                    if self.lower[axis] + ROUNDING < place < self.upper[axis] - ROUNDING:
                        best = max(best, (shares[axis - 1] * shares[axis - 2], axis, place))
        if best[0] > -inf:
            self._cut(*best[1:])
        return best[0] > -inf

    def _cut(self, axis: int, place: float) -> None:
        lower, upper = list(self.lower), list(self.upper)
        lower[axis] = upper[axis] = place
        self.kind = CellKind.CUT
        below = [solid for solid in self.solids if solid[0][axis] - self.radius < place]
        above = [solid for solid in self.solids if solid[1][axis] + self.radius > place]
        self.halves = (
            Cell(self.lower, upper, below, self.radius, self.grain),
            Cell(lower, self.upper, above, self.radius, self.grain),
        )
