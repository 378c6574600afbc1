"""Obstacles and maps that come while running."""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import isfinite
from time import monotonic

import numpy as np
from nav_msgs.msg import OccupancyGrid

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.world import World
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.frames import HAS_TF, NoTransformError
from multichannel_ctrl.ros.geometry import Transform
from multichannel_ctrl.ros.node import LATCHED, RELIABLE, GraphNode
from multichannel_ctrl.ros.run_log import RunLog
from multichannel_ctrl.switching.controller import Controller
from multichannel_ctrl_interfaces.msg import Obstacle, Obstacles

_MOST_FREE = 25  # Per cent of occupancy, as Nav2's usual free_thresh.


class Zones:
    """Takes ``obstacles`` and ``map``, and gives them to the law at the start of a step.

    One that is refused leaves the one before in force.

    Attributes:
        world: What the law has been given.
        orders: The latest message of each topic that waits, and when TF was first asked for it.
    """

    def __init__(
        self,
        node: GraphNode,
        scenario: Scenario,
        controller: Controller,
        source: Measurements,
        log: RunLog | None,
    ) -> None:
        self._node, self._controller, self._source, self._log = node, controller, source, log
        self.world = World.of(scenario)
        self.orders: dict[str, tuple[Obstacles | OccupancyGrid, float | None]] = {}
        self._latched = False
        node.listen(Obstacles, "obstacles", partial(self._queue, "obstacles"), RELIABLE)
        if scenario.planar:
            node.listen(OccupancyGrid, "map", partial(self._queue, "map"), LATCHED)

    def look_for_latched(self) -> None:
        """Fetch obstacles that were latched earlier. Asking always would upset other publishers."""
        if self._latched:
            return
        writers = self._node.get_publishers_info_by_topic("obstacles")
        if any(writer.qos_profile.durability == LATCHED.durability for writer in writers):
            self._latched = True
            self._node.listen(Obstacles, "obstacles", partial(self._queue, "obstacles"), LATCHED)

    def apply(self, before: Callable[[], None]) -> None:
        """Give the law what waits. ``before`` is called if that is a change."""
        for topic, (message, tried) in list(self.orders.items()):
            del self.orders[topic]
            try:
                transform = self._source.tree.into(self._source.frame, message.header.frame_id)
                (self._set_map if topic == "map" else self._set_obstacles)(
                    message, transform, before
                )
            except NoTransformError as error:
                since = tried or monotonic()
                if HAS_TF:  # It may be the only one that is ever sent, so it is kept.
                    self.orders[topic] = message, since
                if not HAS_TF or monotonic() - since >= self._node.settings.tf_timeout:
                    self._node.refuse(topic, error)
            except InputError as error:
                self._node.refuse(topic, error)

    def _queue(self, topic: str, message: Obstacles | OccupancyGrid) -> None:
        self.orders[topic] = message, None

    def _set_obstacles(
        self, message: Obstacles, transform: Transform | None, before: Callable[[], None]
    ) -> None:
        entries = [_entry(each, transform, self.world.dimension) for each in message.obstacles]
        world = self.world.with_obstacles(entries)
        if world.obstacles != self.world.obstacles:
            before()
            self._controller.set_obstacles(world.obstacles)
            self.world = world
            if self._log:
                self._log.recorder.set_obstacles(world.obstacles)

    def _set_map(
        self, message: OccupancyGrid, transform: Transform | None, before: Callable[[], None]
    ) -> None:
        grid = _read_map(message, transform)
        if grid != self.world.map:
            before()
            self._controller.set_map(grid)
            if self.world.map is None:
                self._node.get_logger().info("map: {1} by {0} cells are in use".format(*grid.shape))
            self.world = self.world.with_map(grid)
            if self._log:
                self._log.recorder.set_map(grid)


def _entry(obstacle: Obstacle, transform: Transform | None, dimension: int) -> dict[str, object]:
    """Return an obstacle as a scenario file has it. A box that is turned grows to hold itself."""
    if bool(obstacle.outline) == bool(obstacle.box) or len(obstacle.box) == 1:
        raise InputError("expected each obstacle to have an outline, or the two corners of a box")
    points = [geometry.read_vector(point) for point in obstacle.outline or obstacle.box]
    if obstacle.box and transform and dimension == 2:
        (left, low, z), (right, high, _) = points
        points = [(left, low, z), (right, low, z), (right, high, z), (left, high, z)]
    elif obstacle.box:
        if transform:
            points = [transform.point(each) for each in product(*zip(*points, strict=True))]
        corners = np.array(points)[:, :dimension]
        return {"box": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()]}
    return {"outline": [list(transform.point(each) if transform else each)[:2] for each in points]}


def _read_map(message: OccupancyGrid, transform: Transform | None) -> OccupancyMap:
    info = message.info
    if not 0 < len(message.data) == info.width * info.height:
        raise InputError(
            f"it has {len(message.data)} cells; expected width times height, {info.width} by "
            f"{info.height}, and at least one"
        )
    if not (isfinite(info.resolution) and info.resolution > 0.0):
        raise InputError(f"its resolution is {info.resolution:g}; expected metres above 0")
    x, y, yaw = geometry.read_pose(info.origin, True, transform)
    cells = np.frombuffer(message.data, np.uint8).reshape(info.height, info.width)
    resolution = float(str(np.float32(info.resolution)))  # 0.05, not the float32 nearest to it.
    return OccupancyMap.of(cells > _MOST_FREE, resolution, (x, y, yaw))  # Unknown, -1, reads 255.
