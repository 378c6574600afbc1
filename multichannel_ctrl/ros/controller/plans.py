"""The law's plan and map, on latched topics that RViz and Nav2's tools read."""

from array import array

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path

from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.ros.geometry import stamp_at, write_pose
from multichannel_ctrl.ros.node import LATCHED, GraphNode
from multichannel_ctrl.switching.controller import Plan

_MOST_POSES = 100  # A smooth line, built in a few milliseconds.
_OCCUPIED = 100


class Plans:
    """Publishes ``plan`` and ``map_in_use``.

    Attributes:
        path: The latest plan. Each pose bears the time at which it is expected.
    """

    def __init__(self, node: GraphNode) -> None:
        self._paths = node.advertise(Path, "plan", LATCHED)
        self._maps = node.advertise(OccupancyGrid, "map_in_use", LATCHED)
        self.path = Path()
        self._map: OccupancyMap | None = None

    def show_plan(self, frame: str, time: float, plan: Plan) -> None:
        """Publish a plan that was made at a time. Its last pose is always kept."""
        self.path = Path()
        self.path.header.stamp, self.path.header.frame_id = stamp_at(time), frame
        count = len(plan.poses)
        for index in np.linspace(0, count - 1, min(count, _MOST_POSES)).round().astype(int):
            pose = PoseStamped()
            pose.header.stamp, pose.header.frame_id = stamp_at(plan.times[index]), frame
            write_pose(pose.pose, plan.poses[index])
            self.path.poses.append(pose)
        self._paths.publish(self.path)

    def show_map(self, frame: str, grid: OccupancyMap | None) -> None:
        """Publish a map, unless that has been done or nobody listens."""
        if grid is None or grid is self._map or not self._maps.get_subscription_count():
            return
        self._map, message = grid, OccupancyGrid()
        message.header.frame_id, message.info.resolution = frame, float(grid.resolution)
        message.info.height, message.info.width = map(int, grid.shape)
        write_pose(message.info.origin, grid.origin)
        message.data = array("b", (grid.blocked().view(np.int8) * _OCCUPIED).tobytes())
        self._maps.publish(message)
