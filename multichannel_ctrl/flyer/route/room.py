"""How much room a ball has, and what the lack of it costs."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.world import World

# A passage must leave this gap on each side of the body to count as a way, in metres.
LEAST_GAP = 1e-3
# A metre with no room costs as much as this many with all that is wanted.
DEAREST = 30.0
# Distances that differ by less are equal, in metres.
ROUNDING = 1e-9
# How often a point is moved in search of more room. Each move about halves what it lacks.
CLIMBS = 8


@dataclass(frozen=True)
class Room:
    """A ball in a world. A gap is from the ball's surface to the nearest solid.

    Attributes:
        wanted: The gap beyond which more room is of no use.
    """

    world: World
    radius: float
    wanted: float

    @property
    def reach(self) -> float:
        """The distance from the centre beyond which solids do not matter."""
        return self.radius + self.wanted

    def gaps(self, points: Array) -> Array:
        """Return the gap at each point, up to the wanted one."""
        return self.world.clearance(points, self.reach) - self.radius

    def leg_gaps(self, starts: Array, ends: Array) -> Array:
        """Return the least gap along each leg, up to the wanted one."""
        return self.world.segment_clearance(starts, ends, self.reach) - self.radius

    def prices(self, gaps: Array) -> Array:
        """Return what a metre costs at each gap: a body must go slowly where it is tight."""
        return 1.0 / np.clip(gaps / self.wanted, 1.0 / DEAREST, 1.0)

    def cost(self, points: Array) -> float:
        """Return the price of a path with short legs."""
        return float(lengths(points) @ self.prices(self.leg_gaps(points[:-1], points[1:])))

    def lifted(self, point: Array, gap: float) -> Array | None:
        """Return a point near by with a gap, to which the ball comes no nearer to anything."""
        rays = np.array([ray for ray in product((-1.0, 0.0, 1.0), repeat=len(point)) if any(ray)])
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        best = point
        first = found = float(self.gaps(point))
        for _ in range(CLIMBS):
            if found >= gap - ROUNDING:
                break
            tried = best + (gap - found) * np.concatenate([0.5 * rays, 1.1 * rays, 1.8 * rays])
            safe = self.leg_gaps(point, tried) >= first - ROUNDING
            gaps = np.where(safe, np.minimum(self.gaps(tried), gap), -np.inf)
            if gaps.max() <= found:
                break
            best, found = tried[gaps.argmax()], gaps.max()
        return best if found >= gap - ROUNDING else None


def lengths(points: Array) -> Array:
    """Return the length of each leg of a path, or of several paths."""
    norms: Array = np.linalg.norm(np.diff(points, axis=-2), axis=-1)
    return norms


def divided(starts: Array, ends: Array, spacing: float) -> tuple[Array, NDArray[np.intp]]:
    """Return points at most ``spacing`` apart along segments, less their ends, and the owners."""
    counts = np.ceil(np.linalg.norm(ends - starts, axis=1) / spacing).astype(int).clip(1)
    owners = np.repeat(np.arange(len(starts)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / counts[owners]
    return starts[owners] + shares[:, None] * (ends - starts)[owners], owners
