"""What each part of a world answers: the obstacles, the outside of the keep-in zones, the map."""

from typing import Protocol

from multichannel_ctrl.model.state import Array

# Keep-in zones this near each other count as touching, in metres. It is above the rounding of
# single-precision coordinates in a large building, and below the thickness of any wall.
SEAM = 1e-4


class Solids(Protocol):
    """Solid matter that can be measured against."""

    def distances(self, starts: Array, ends: Array | None, within: float) -> Array:
        """Return the distance of n points or segments: 0 inside, and at most ``within``."""
