"""Keeping clear of a robot that is unheard, and may still be obeying its last command.

Most bases stop within half a second of losing the link, but some do not. Each of the others
stands if that is safe, and else takes the short manoeuvre that keeps it farthest from the ground
that the unheard one may cover.
"""

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import (
    Drives,
    Points,
    advance,
    coordinates,
    linear,
    to_body,
)
from multichannel_ctrl.pushing.sensing.observer import Sighting
from multichannel_ctrl.pushing.travel.team import Team

_RUNAWAY = 2.5  # Seconds for which an unheard robot is feared to drive on.
_TIMES = np.linspace(0.0, 1.5, 11)[1:]  # Seconds ahead at which a manoeuvre is looked at.
_MANOEUVRE = 1.0  # Seconds that it lasts. It is chosen afresh in each period.
_SAFE = 0.5  # Gaps of clearance beyond which more is no better.
_WORTHWHILE = 0.1  # Gaps that a manoeuvre must gain over standing.
_STEERING = (0.0, -0.3, 0.3, -0.7, 0.7)  # Shares of a differential robot's turn rate.


def evade(mechanics: Mechanics, team: Team, sighting: Sighting, drives: Drives) -> None:
    """Put into the commands whatever takes the robots that hear out of the way."""
    feared = [robot for robot in sighting.unheard if sighting.ages[robot] < _RUNAWAY]
    if not feared:
        return
    # The ground that each may have covered by each of those times, and in the end.
    times = np.minimum(sighting.ages[feared, None] + np.append(_TIMES, np.inf), _RUNAWAY)
    lengths = times[..., None] * np.linspace(0.0, 1.0, 16)
    motions = lengths[..., None] * sighting.last_twists[feared, None, None]
    ground = linear(advance(sighting.measured[feared, None, None], motions))
    for robot in np.flatnonzero(team.working).tolist():
        if robot not in sighting.unheard:
            _dodge(mechanics, team, sighting, robot, ground, drives)


def _dodge(
    mechanics: Mechanics, team: Team, sighting: Sighting, robot: int, ground: Points, drives: Drives
) -> None:
    radius, safe, place = mechanics.robots.radius, _SAFE * mechanics.gap, team.positions[robot]
    if np.abs(ground - place).min() >= 2.0 * radius + safe:
        return
    twists, start = _manoeuvres(mechanics), np.array([place.real, place.imag, team.headings[robot]])
    driven = np.minimum(np.append(_TIMES, np.inf), _MANOEUVRE)
    paths = linear(advance(start, twists[:, None] * driven[:, None]))
    room = np.abs(paths[:, None, :, None] - ground).min(axis=(1, 3)) - 2.0 * radius
    others = np.delete(team.positions, [robot, *sighting.unheard])
    fixed = np.array(
        [
            mechanics.shape.distances(to_body(sighting.pose, paths.ravel())).reshape(paths.shape),
            team.surroundings.world.clearance(coordinates(paths), radius + safe),
            np.abs(paths[..., None] - others).min(axis=-1, initial=np.inf) - radius,
        ]
    ).min(axis=-1)
    allowed = (fixed >= np.minimum(fixed[:, :1], radius + safe) - 1e-9).all(axis=0)
    merits = np.where(allowed, np.minimum(room.min(axis=1), safe), -np.inf)
    merits[0] += _WORTHWHILE * mechanics.gap
    twist = twists[merits.argmax()]
    drives.velocities[robot] = complex(*twist[:2]) * np.exp(1j * start[2])
    drives.turns[robot] = twist[2]


def _manoeuvres(mechanics: Mechanics) -> Array:
    """Return twists in a robot's own frame. The first is to stand."""
    speed, rate = mechanics.speed, mechanics.robots.turn_rate
    if mechanics.differential:
        moves = [(way * speed, 0.0, share * rate) for way in (1, -1) for share in _STEERING]
    else:
        moves = [(speed * np.cos(a), speed * np.sin(a), 0.0) for a in np.arange(12) * np.pi / 6.0]
    return np.array([(0.0, 0.0, 0.0), *moves])
