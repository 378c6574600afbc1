"""A way in space, by A* through cells that are cut as the search reaches them."""

from heapq import heappop, heappush
from itertools import count
from math import dist, inf
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.route.cells import AXES, Cell, CellKind
from multichannel_ctrl.flyer.route.room import LEAST_GAP, ROUNDING, Room, lengths
from multichannel_ctrl.flyer.route.straighten import centred
from multichannel_ctrl.model.state import Array, Vector

# The distance to go counts this much more than the distance gone, so that few cells are seen.
GREED = 1.2
# A doubtful cell costs as much as a detour of this many radii.
DOUBT = 2.0
# A doubtful cell that turned out to be in the way is cut this many times finer.
FINER = 4.0
# How often a search may be repeated with finer cells before it gives up.
ROUNDS = 100
# The same for a roomier way, which is only a preference.
ROOMIER_ROUNDS = 3
# After this many cells, a search looks whether the goal is shut in.
PATIENCE = 1500
# A tight way is compared with ways that keep these shares of the wanted gap.
ROOMIER = (0.9, 0.3)
# A way that costs at most this many times its length is not tight.
TIGHT = 1.1


class Visit(NamedTuple):
    """A cell, the point at which a way enters it, that way's cost, and the visit before."""

    cell: Cell
    entry: Vector
    cost: float
    before: "Visit | None"


def search(room: Room, start: Array, goal: Array) -> Array | None:
    """Return a path between two points that have room, or None if there is none."""
    way = _way_with_gap(room, start, goal, LEAST_GAP, inf, ROUNDS)
    if way is None:
        return None
    way = centred(room, way)
    cost = room.cost(way)
    for share in ROOMIER:
        gap = share * room.wanted
        if cost <= TIGHT * lengths(way).sum():
            break
        first, last = room.lifted(start, gap), room.lifted(goal, gap)
        if first is None or last is None:
            continue
        other = _way_with_gap(room, first, last, gap, cost, ROOMIER_ROUNDS)
        if other is not None:
            other = centred(room, np.vstack([start, other, goal]))
            return other if room.cost(other) < cost else way
    return way


def _way_with_gap(
    room: Room, start: Array, goal: Array, gap: float, longest: float, rounds: int
) -> Array | None:
    assert room.world.bounds is not None
    corners = np.array([*room.world.bounds, start, goal])
    lower, upper = corners.min(axis=0) - 2.0 * room.reach, corners.max(axis=0) + 2.0 * room.reach
    solids = [(low, high) for low, high in room.world.solid_boxes.tolist()]
    root = Cell(lower.tolist(), upper.tolist(), solids, room.radius + gap)
    for _ in range(rounds):
        visits = _visits(root, start.tolist(), goal.tolist(), longest, PATIENCE)
        # A goal that is shut in is found out far sooner from its own side.
        if visits is None and _visits(root, goal.tolist(), start.tolist(), longest, PATIENCE) != []:
            visits = _visits(root, start.tolist(), goal.tolist(), longest, inf)
        if not visits:
            break
        way = np.array([*(visit.entry for visit in visits), goal])
        too_near = room.leg_gaps(way[:-1], way[1:]) < gap - 10.0 * ROUNDING
        if not too_near.any():
            return way
        for visit, failed in zip(visits, too_near, strict=True):
            if failed and visit.cell.kind is CellKind.DOUBTFUL:
                size = visit.cell.roundest()[0]
                visit.cell.grain = size / FINER
                visit.cell.kind = CellKind.UNSEEN if size > LEAST_GAP else CellKind.BLOCKED
    return None


def _visits(
    root: Cell, start: Vector, goal: Vector, longest: float, most: float
) -> list[Visit] | None:
    """Return the cells along a short way, [] for no way, or None after ``most`` cells.

    Doubtful cells count as open, at a price.
    """
    queue: list[tuple[float, int, Visit]] = []
    order, visited = count(), set[Cell]()

    def offer(within: Cell, before: Visit | None) -> None:
        lower, upper = (before.cell.lower, before.cell.upper) if before else (start, start)
        for cell in within.leaves(lower, upper):
            if cell in visited:
                continue
            entry = _entry(before, cell, goal) if before else start
            if entry is not None:
                cost = before.cost + dist(before.entry, entry) if before else 0.0
                to_go = dist(entry, goal)
                cost += DOUBT * root.radius * (cell.kind is CellKind.DOUBTFUL)
                if cost + to_go <= longest:
                    visit = Visit(cell, entry, cost, before)
                    heappush(queue, (cost + GREED * to_go, -next(order), visit))

    offer(root, None)
    seen_at: dict[Cell, int] = {}  # Where in the order of offers each cell was first looked at.
    while queue:
        if len(visited) > most:
            return None
        _, rank, visit = heappop(queue)
        cell = visit.cell
        if cell.kind is CellKind.UNSEEN:
            cell.look()
            seen_at[cell] = next(order)
        if cell in visited or cell.kind is CellKind.BLOCKED:
            continue
        if cell.kind is not CellKind.FREE and -rank < seen_at.get(cell, 0):
            offer(cell, visit.before)  # It was queued unseen, so at the wrong price.
        elif all(cell.lower[axis] <= goal[axis] <= cell.upper[axis] for axis in AXES):
            visits = [visit]
            while visits[-1].before:
                visits.append(visits[-1].before)
            return visits[::-1]
        else:
            visited.add(cell)
            offer(root, visit)
    return []


def _entry(before: Visit, cell: Cell, goal: Vector) -> Vector | None:
    """Return where to cross the face that two cells share, or None if they share no face."""
    lower = list(map(max, before.cell.lower, cell.lower))
    upper = list(map(min, before.cell.upper, cell.upper))
    flat = [axis for axis in AXES if lower[axis] == upper[axis]]
    if len(flat) != 1:
        return None
    here = before.entry
    near, far = abs(here[flat[0]] - lower[flat[0]]), abs(goal[flat[0]] - lower[flat[0]])
    share = near / (near + far) if near else 0.0
    return [min(max(here[i] + share * (goal[i] - here[i]), lower[i]), upper[i]) for i in AXES]
