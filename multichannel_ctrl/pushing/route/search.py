"""Hybrid A* over the object's pose and the robots' formation.

A step is a short push. Changing the formation costs the robots' travel, and is allowed only to
contacts that they can drive to. The lattice's cost guides the search. Near the goal, three arcs
(strokes/arcs.py) end the route exactly. Many nodes are taken at a time, for NumPy's sake.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Indices, Mask, advance, difference, linear
from multichannel_ctrl.pushing.route.endings import Endings
from multichannel_ctrl.pushing.route.lattice import Lattice
from multichannel_ctrl.pushing.route.sweeps import Sweeps

_STRIDE = 2.5  # Lattice steps in one push.
_BATCH = 40  # Nodes that are expanded together.
_CHECKED = 3 * _BATCH  # Nodes that are checked for that: most hit something, or are not new.
_CHANGES = 14  # Pushes in another formation that are kept for each node.
_GREED = 2.0  # The weight on the cost to go. A change of contacts must not look hopeless.
_STEER_COST = 4.0  # Seconds for a change of twist of length 1 in one formation.
_FINE = 0.25  # Lattice steps within which poses count as one near a wall,
_COARSE = 1.5  # and in the open.
_MOST_OPEN = 20_000  # Nodes that wait; the dearest are dropped.
_PATIENCE = 350  # Batches that may bring the search no nearer to the goal.
_POLISH = 14  # Endings that are still tried once there is a route.
_ENDING_RANGE = 2.5  # Times the object's reach and a robot's room: endings are tried within it,
_ENDING_DETOUR = 3.0  # unless the cost to go is this many times as much.

_NODE = np.dtype(
    [
        ("pose", float, 3),
        ("cost", float),
        ("rank", float),  # The cost with the weighted cost to go.
        ("to_go", float),
        ("parent", np.intp),
        ("push", np.intp),
        ("price", float),  # Of a metre at this pose; at the parent's until it has been checked.
        ("idle_at", complex),  # About where the robots that do not push were left.
    ]
)


Nodes = NDArray[np.void]


class Start(NamedTuple):
    """Where a search sets out.

    Attributes:
        pose: The object's.
        held: The contacts that robots are at.
        usable: Those that they can get to.
        idle_at: Where the robot that is farthest off stands.
        robots: How many there are.
    """

    pose: Array
    held: Mask
    usable: Mask
    idle_at: complex
    robots: int


class HybridSearch:
    """One search.

    Attributes:
        nearest: The pose with the least cost to go that was reached.
    """

    def __init__(
        self, mechanics: Mechanics, sweeps: Sweeps, lattice: Lattice, endings: Endings, start: Start
    ) -> None:
        self._mechanics, self._sweeps, self._lattice = mechanics, sweeps, lattice
        self._pushes, self._endings, self._start = sweeps.pushes, endings, start
        self._stride = _STRIDE * lattice.step
        self._weight = _GREED * float(np.median(self._pushes.paces))
        self._seen: set[tuple[int, ...]] = set()
        self._tried: set[tuple[int, ...]] = set()
        self._done = np.zeros(1, _NODE)
        self._done[0] = (start.pose, 0.0, 0.0, lattice.cost(start.pose), -1, -1, 1.0, start.idle_at)
        self._count, self.nearest = 1, start.pose

    def run(self) -> tuple[Indices, Array] | None:
        """Return the pushes of a route and their lengths, or None if none was found."""
        batch, waiting = np.zeros(1, np.intp), self._done[:0]
        best, best_cost, polished, least, stalled = None, np.inf, 0, np.inf, 0
        while stalled < _PATIENCE and polished <= _POLISH:
            stalled += 1
            if len(batch):
                nodes = self._done[batch]
                if nodes["to_go"].min() < least - self._lattice.step:
                    least, stalled = nodes["to_go"].min(), 0
                    self.nearest = nodes["pose"][nodes["to_go"].argmin()]
                entries = self._entries(nodes)
                if (row := self._to_end_from(nodes)) is not None:
                    node = nodes[row]
                    ending = self._endings.best(
                        node["pose"], entries[row], best_cost - node["cost"]
                    )
                    if ending is not None:
                        best, best_cost = (batch[row], ending), node["cost"] + ending.cost
                polished += best is not None
                waiting = np.concatenate([waiting, self._children(batch, entries)])
            if not len(waiting):
                break
            batch, waiting = self._take(waiting)
        if best is None:
            return None
        index, steps = best[0], []
        while index:
            steps.append(self._done["push"][index])
            index = self._done["parent"][index]
        lengths = np.concatenate([np.full(len(steps), self._stride), best[1].lengths])
        return np.array([*steps[::-1], *best[1].pushes], np.intp), lengths

    def _entries(self, nodes: Nodes) -> Array:
        """Return what it costs to take up each push at each node; infinite if robots cannot."""
        pushes, start, mechanics = self._pushes, self._start, self._mechanics
        if nodes["push"][0] < 0:
            held, usable, steer = start.held[None], start.usable[None], np.zeros((1, 1))
        else:
            held = pushes.mixes[nodes["push"]] > 0.0
            usable = pushes.within_reach(self._sweeps.clearance, nodes["pose"], held)
            steer = mechanics.size(pushes.twists[nodes["push"], None] - pushes.twists)
        costs = self._sweeps.change_costs(held)
        # Robots that were left behind must catch up before a larger formation can push.
        grows = pushes.formations.sum(axis=1) > np.maximum(held.sum(axis=1), 1)[:, None]
        costs += grows * np.abs(linear(nodes["pose"]) - nodes["idle_at"])[:, None] / mechanics.speed
        costs[~usable @ pushes.formations.T] = np.inf
        return np.asarray(costs[:, pushes.formation] + _STEER_COST * steer)

    def _children(self, batch: Indices, entries: Array) -> Nodes:
        """Return the pushes that go on from some nodes, unchecked."""
        pushes, nodes = self._pushes, self._done[batch]
        same = pushes.formation == pushes.formation[nodes["push"], None]
        if batch[0]:
            # The slope of the cost to go picks the changes that are worth a closer look.
            probes = np.concatenate([np.eye(3), -np.eye(3)]) / self._mechanics.metric
            costs = self._lattice.cost(advance(nodes["pose"][:, None], probes * self._lattice.step))
            costs = np.minimum(costs, nodes["to_go"][:, None] + 2.0 * self._stride)
            slopes = (costs[:, :3] - costs[:, 3:]) * self._mechanics.metric
            gains = slopes @ pushes.twists.T * (self._weight * _STRIDE / 2.0)
            merits = np.where(same, -np.inf, entries + gains + self._stride * pushes.paces)
            kept = min(_CHANGES + int(same.sum(axis=1).max()), merits.shape[1] - 1)
            entries = np.where(merits <= np.sort(merits, axis=1)[:, kept, None], entries, np.inf)
        rows, push = np.nonzero(entries < np.inf)
        children = nodes[rows]
        sizes = pushes.formations.sum(axis=1)[pushes.formation]
        together = (children["push"] >= 0) & (sizes[children["push"]] == self._start.robots)
        children["idle_at"][together] = linear(children["pose"][together])
        children["pose"] = advance(children["pose"], self._stride * pushes.twists[push])
        children["cost"] += entries[rows, push]
        children["cost"] += self._stride * pushes.paces[push] * children["price"]
        children["to_go"] = self._lattice.cost(children["pose"])
        children["rank"] = children["cost"] + self._weight * children["to_go"]
        children["parent"], children["push"] = batch[rows], push
        return np.asarray(children[children["rank"] < np.inf])

    def _take(self, waiting: Nodes) -> tuple[Indices, Nodes]:
        """Check the best of the waiting nodes, and return those that are new and clear."""
        order = np.argsort(waiting["rank"], kind="stable")[:_MOST_OPEN]
        nodes, waiting = waiting[order[:_CHECKED]], waiting[order[_CHECKED:]]
        lengths = np.full(len(nodes), self._stride)
        prices = self._sweeps.prices(self._done["pose"][nodes["parent"]], nodes["push"], lengths)
        clear = prices < np.inf
        nodes, prices = nodes[clear], prices[clear]
        nodes["cost"] += (
            (prices - nodes["price"]) * self._stride * self._pushes.paces[nodes["push"]]
        )
        nodes["price"], nodes["rank"] = prices, nodes["cost"] + self._weight * nodes["to_go"]
        # One that has turned out dearer than it looked waits for its turn.
        later = nodes["rank"] > waiting["rank"][:1].min(initial=np.inf)
        nodes, waiting = nodes[~later], np.concatenate([nodes[later], waiting])
        nodes = nodes[np.argsort(nodes["rank"], kind="stable")]
        prices = nodes["price"]
        cells = self._lattice.step * np.where(prices > self._sweeps.tight_price, _FINE, _COARSE)
        fresh: list[int] = []
        for row, key in enumerate(self._keys(nodes, cells)):
            if len(fresh) == _BATCH:
                waiting = np.concatenate([nodes[row:], waiting])
                break
            if key not in self._seen:
                self._seen.add(key)
                fresh.append(row)
        batch = self._count + np.arange(len(fresh))
        self._count += len(fresh)
        if self._count > len(self._done):
            self._done = np.resize(self._done, 2 * self._count)
        self._done[batch] = nodes[fresh]
        return batch, waiting

    def _to_end_from(self, nodes: Nodes) -> int | None:
        """Return the best node near the goal from whose neighbourhood no ending has been tried."""
        mechanics = self._mechanics
        apart = mechanics.size(difference(nodes["pose"], self._endings.goal))
        near = _ENDING_RANGE * (mechanics.shape.reach + self._sweeps.clearance.room)
        keys = self._keys(nodes, np.full(len(nodes), self._stride))
        for row in np.flatnonzero(
            (apart < near) & (nodes["to_go"] < _ENDING_DETOUR * near)
        ).tolist():
            if keys[row][:3] not in self._tried:
                self._tried.add(keys[row][:3])
                return int(row)
        return None

    def _keys(self, nodes: Nodes, cells: Array) -> list[tuple[int, ...]]:
        poses = difference(np.zeros(3), nodes["pose"]) * self._mechanics.metric
        keys = np.column_stack([poses / cells[:, None], self._pushes.formation[nodes["push"]]])
        return list(map(tuple, np.rint(keys).astype(int).tolist()))
