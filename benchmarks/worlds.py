"""Seeded worlds with dead ends and narrow passages, and a judge of contact.

Nothing here uses the package. Whether a world has a way is known from how it was built: its
rooms form a tree, a track through the doors is kept clear, and a world without a way has one
door on that track too narrow for the body.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

# Sizes are in radii of the body. A narrow door leaves from 0.15 to 0.4 radii on each side.
NARROW_DOOR = (2.3, 2.8)
WIDE_DOOR = (3.2, 5.0)
SHUT_DOOR = (1.2, 1.9)
ROOM = (8.0, 11.0)
WALL = (0.3, 2.0)
CLUTTER = (0.6, 3.0)
# Clutter stays this far from the track, so that it too makes passages but closes none.
LANE = 1.3


@dataclass(frozen=True)
class Case:
    """A world, as the keys of a scenario file, and a journey in it.

    Attributes:
        track: A path from start to goal, which is free if the world has a way.
    """

    radius: float
    obstacles: list[dict]
    keep_in: list[dict]
    has_way: bool
    track: np.ndarray

    @property
    def start(self) -> list[float]:
        """The position at which the journey begins."""
        return self.track[0].tolist()

    @property
    def goal(self) -> list[float]:
        """The position at which it ends."""
        return self.track[-1].tolist()

    def gaps(self, positions: np.ndarray) -> np.ndarray:
        """Return the gap between the body and the nearest solid at each of some positions.

        Below zero, the body touches.
        """
        positions = np.atleast_2d(np.asarray(positions, float))
        gaps = _inside_zones(self.keep_in, positions)
        for zone in self.obstacles:
            gaps = np.minimum(gaps, _distances(zone, positions))
        return gaps - self.radius

    def least_gap(self, path: np.ndarray, step: float = 0.005) -> float:
        """Return the least gap along straight lines between positions, sampled ``step`` apart."""
        return float(self.gaps(_along(np.asarray(path, float), step)).min())


def make_world(
    seed: int,
    dimension: int,
    radius: float,
    has_way: bool = True,
    rooms: tuple[int, ...] | None = None,
    clutter: int = 2,
    narrow: tuple[float, float] = NARROW_DOOR,
) -> Case:
    """Return a maze of rooms, of which about half the doors are narrow.

    An even seed gives keep-in zones that touch or overlap, and an odd one gives walls as
    obstacles within one zone. Planar worlds are turned by any angle.

    Args:
        seed: The same seed gives the same world.
        dimension: 2 or 3.
        radius: The body's radius, which sets the scale.
        has_way: Whether the body can get from the start to the goal.
        rooms: How many rooms there are along each axis.
        clutter: How many loose obstacles are tried in each room.
        narrow: The least and greatest width of a narrow door, in radii.
    """
    rng = np.random.default_rng([seed, dimension])
    shape = rooms or ((3, 2) if dimension == 2 else (2, 2, 2))
    planes = [np.cumsum(rng.uniform(*ROOM, count + 1)) for count in shape]
    half_wall = 0.5 * rng.uniform(*WALL)
    boxes = {
        room: np.array(
            [[p[i] + half_wall, p[i + 1] - half_wall] for p, i in zip(planes, room, strict=True)]
        ).T
        for room in product(*map(range, shape))
    }
    parents = _tree(rng, list(boxes))
    chain = [list(parents)[rng.integers(len(parents) // 3, len(parents))]]
    while parents[chain[-1]] is not None:
        chain.append(parents[chain[-1]])
    shut = None if has_way else chain[rng.integers(len(chain) - 1)]

    doors = {}
    for room, parent in parents.items():
        if parent is not None:
            widths = SHUT_DOOR if room == shut else narrow if rng.random() < 0.5 else WIDE_DOOR
            doors[room] = _door(rng, boxes[room], boxes[parent], rng.uniform(*widths))
    track = [rng.uniform(*(boxes[chain[0]] + [[1.5], [-1.5]]))]
    for room, parent in pairwise(chain):
        middle, across = doors[room].mean(axis=0), np.subtract(parent, room)
        track += [middle - across * (half_wall + 1.5), middle + across * (half_wall + 1.5)]
    track = np.array([*track, rng.uniform(*(boxes[chain[-1]] + [[1.5], [-1.5]]))])

    if seed % 2:
        keep_in = [np.array([[p[0] + half_wall, p[-1] - half_wall] for p in planes]).T]
        obstacles = _walls(planes, half_wall, list(doors.values()))
    else:
        overlaps = [rng.choice([0.0, 0.2]) * np.abs(np.subtract(r, parents[r])) for r in doors]
        keep_in = [*boxes.values()]
        keep_in += [
            door + np.array([-more, more])
            for door, more in zip(doors.values(), overlaps, strict=True)
        ]
        obstacles = []
    turn = _turn(rng.uniform(-np.pi, np.pi)) if dimension == 2 else np.eye(3)
    zones = [[_entry(radius * box, turn) for box in part] for part in (obstacles, keep_in)]
    track = radius * track @ turn
    lane = _along(track, 0.1 * radius)
    for box in boxes.values():
        for _ in range(clutter):
            entry = _loose(rng, radius * rng.uniform(*box) @ turn, radius)
            if _distances(entry, lane).min() > LANE * radius:
                zones[0].append(entry)
    return Case(radius, *zones, has_way, track)


def _tree(rng: np.random.Generator, rooms: list[tuple]) -> dict[tuple, tuple | None]:
    """Return each room's parent in a random tree, whose side branches are the dead ends."""
    parents = {rooms[rng.integers(len(rooms))]: None}
    while len(parents) < len(rooms):
        pairs = [
            (room, parent)
            for parent in parents
            for room in rooms
            if room not in parents
            and sum(abs(a - b) for a, b in zip(room, parent, strict=True)) == 1
        ]
        room, parents[room] = pairs[-1 if rng.random() < 0.3 else rng.integers(len(pairs))]
    return parents


def _door(rng: np.random.Generator, one: np.ndarray, other: np.ndarray, width: float) -> np.ndarray:
    """Return the box of a door between two rooms. In space it is a square or a slot."""
    door = np.sort([np.maximum(one[0], other[0]), np.minimum(one[1], other[1])], axis=0)
    sideways = rng.permutation(np.flatnonzero(one[0] == other[0]))
    for axis, size in zip(sideways, (width, rng.choice([width, 5.0])), strict=False):
        inset = max(0.5 * size, 1.5)
        middle = rng.uniform(door[0, axis] + inset, door[1, axis] - inset)
        door[:, axis] = middle - 0.5 * size, middle + 0.5 * size
    return door


def _walls(planes: list[np.ndarray], half: float, doors: list[np.ndarray]) -> list[np.ndarray]:
    """Return the inner walls as boxes, with the doors cut out."""
    walls = []
    for axis, places in enumerate(planes):
        for place in places[1:-1]:
            walls.append(np.array([[p[0], p[-1]] for p in planes]).T)
            walls[-1][:, axis] = place - half, place + half
    for door in doors:
        whole, walls = walls, []
        for wall in whole:
            if (np.minimum(wall[1], door[1]) <= np.maximum(wall[0], door[0]) + 1e-9).any():
                walls.append(wall)
                continue
            for axis, side in product(range(len(planes)), (0, 1)):
                piece = wall.copy()
                piece[1 - side, axis] = door[side, axis]
                if piece[1, axis] - piece[0, axis] > 1e-9:
                    walls.append(piece)
                    wall[side, axis] = door[side, axis]
    return walls


def _turn(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _entry(box: np.ndarray, turn: np.ndarray) -> dict:
    if len(turn) == 3:
        return {"box": box.tolist()}
    return {"outline": (box[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]] @ turn).tolist()}


def _loose(rng: np.random.Generator, centre: np.ndarray, radius: float) -> dict:
    """Return a box in space, or a polygon of three to six corners in the plane."""
    if len(centre) == 3:
        half = 0.5 * radius * rng.uniform(CLUTTER[0], 2.0 * CLUTTER[1], 3)
        return {"box": [(centre + half).tolist(), (centre - half).tolist()]}
    count = rng.integers(3, 7)
    angles = 2.0 * np.pi * (np.arange(count) + rng.uniform(0.0, 0.4, count)) / count + rng.random()
    reaches = 0.6 * radius * rng.uniform(*CLUTTER, (count, 1))
    return {"outline": (centre + reaches * np.c_[np.cos(angles), np.sin(angles)]).tolist()}


def _along(path: np.ndarray, step: float) -> np.ndarray:
    gone = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    places = np.union1d(gone, np.arange(0.0, gone[-1], step))
    return np.stack([np.interp(places, gone, column) for column in path.T], axis=1)


def _distances(zone: dict, points: np.ndarray) -> np.ndarray:
    """Return the distance of points from a zone, which is 0 inside it."""
    if "box" in zone:
        return np.linalg.norm(points - points.clip(*np.sort(zone["box"], axis=0)), axis=1)
    corners = np.array(zone["outline"]) @ [1.0, 1.0j]
    offsets, sides = (points @ [1.0, 1.0j])[:, None] - corners, np.roll(corners, -1) - corners
    distances = np.abs(offsets - (offsets / sides).real.clip(0.0, 1.0) * sides).min(axis=1)
    winding = np.angle(np.roll(offsets, -1, axis=1) * offsets.conjugate()).sum(axis=1)
    return np.where(np.abs(winding) > np.pi, 0.0, distances)


def _inside_zones(zones: list[dict], points: np.ndarray) -> np.ndarray:
    """Return how far points are from leaving a union of boxes, or of rectangles turned alike.

    The zones' faces divide space into a grid, and each cell of it is in a zone or is solid.
    """
    if not zones:
        return np.full(len(points), np.inf)
    corners = np.array([zone.get("box", zone.get("outline")) for zone in zones])
    if "outline" in zones[0]:
        x, y = corners[0, 1] - corners[0, 0]
        back = _turn(-np.arctan2(y, x))
        corners, points = corners @ back, points @ back
    lower, upper = corners.min(axis=1).round(9), corners.max(axis=1).round(9)
    planes = [
        np.unique([-1e6, *low, *high, 1e6]) for low, high in zip(lower.T, upper.T, strict=True)
    ]
    solid = np.ones([len(places) - 1 for places in planes], bool)
    for low, high in zip(lower, upper, strict=True):
        solid[
            tuple(
                slice(*np.searchsorted(p, ends)) for p, *ends in zip(planes, low, high, strict=True)
            )
        ] = 0
    # Each run of solid cells along the last axis is one box.
    changes = np.argwhere(np.diff(solid, prepend=False, append=False))
    firsts, lasts = changes[::2], changes[1::2] + 1
    lasts[:, -1] -= 1
    lower, upper = (
        np.array([p[i] for p, i in zip(planes, end.T, strict=True)]).T for end in (firsts, lasts)
    )
    return np.concatenate(
        [
            np.sqrt(((part[:, None] - part[:, None].clip(lower, upper)) ** 2).sum(-1).min(axis=1))
            for part in np.array_split(points, 1 + len(points) // 200)
        ]
    )
