"""Channels: the places where a body can be pushed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multichannel_ctrl.model.state import Array, Vector


@dataclass(frozen=True)
class Channel:
    """A thruster, or a contact point for a robot.

    Attributes:
        position: Where the force acts, in the body frame.
        direction: The direction of the force on the body, in the body frame; any length.
        max_force: The limit in newtons.
        bidirectional: Whether the force may also be negative.
        name: A label for people.
        min_force: Below this size the channel gives nothing.
    """

    position: tuple[float, ...]
    direction: tuple[float, ...]
    max_force: float
    bidirectional: bool = False
    name: str = ""
    min_force: float = 0.0


def wrench_matrix(channels: Sequence[Channel], center_of_mass: Vector) -> Array:
    """Return B, of shape (3, m) or (6, m).

    Column i is the body-frame force and the torque about the centre of mass that one newton
    on channel i gives.
    """
    arms = np.array([channel.position for channel in channels], float) - center_of_mass
    forces = np.array([channel.direction for channel in channels], float)
    forces /= np.abs(forces).max(axis=1, keepdims=True)  # Keeps the norm from overflowing.
    forces /= np.linalg.norm(forces, axis=1, keepdims=True)
    if forces.shape[1] == 2:
        torques = arms[:, :1] * forces[:, 1:] - arms[:, 1:] * forces[:, :1]
    else:
        torques = np.cross(arms, forces)
    return np.hstack([forces, torques]).T
