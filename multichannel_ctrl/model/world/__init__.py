"""The world round a body, which free-flyers and pushing share."""

from multichannel_ctrl.model.world.entries import read_obstacles
from multichannel_ctrl.model.world.world import World

__all__ = ["World", "read_obstacles"]
