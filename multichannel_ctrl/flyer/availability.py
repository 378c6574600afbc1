"""Which channels may be used, and whether those can push in every direction."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.certificate.span import missing_direction
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.layout import Layout


class Availability:
    """The channels that the user allows, and whether some of them span.

    Attributes:
        allowed: For each channel, whether the user has left it in use.
    """

    def __init__(self, layout: Layout, rigid: bool = True) -> None:
        self._layout = layout
        self._rigid = rigid
        self._missing = lru_cache(64)(self._find_missing)
        self.allowed = [True] * len(layout.limits)

    def set(self, channel: int, available: bool) -> bool:
        """Take a channel out of use or back, and return whether that is news."""
        if not 0 <= channel < len(self.allowed):
            raise InputError(f"no channel {channel + 1}: they are 1 to {len(self.allowed)}")
        news = self.allowed[channel] != bool(available)
        self.allowed[channel] = bool(available)
        return news

    def without(self, channels: Iterable[int]) -> NDArray[np.bool_]:
        """Return which channels are allowed, apart from some."""
        usable = np.array(self.allowed)
        usable[list(channels)] = False
        return usable

    def report(self, usable: NDArray[np.bool_]) -> str:
        """Return what some channels cannot give, or "" if they span."""
        missing = "" if usable.all() else self._missing(usable.tobytes())
        return missing and f"the channels left do not span: they give no {missing}"

    def _find_missing(self, packed: bytes) -> str:
        usable = np.frombuffer(packed, bool)
        matrix, pulls = self._layout.matrix[:, usable], self._layout.bidirectional[usable]
        return missing_direction(matrix, pulls, rigid=self._rigid)[1]
