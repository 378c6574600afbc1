"""The motion of the centre of mass over many intervals at once, and its derivatives.

A state is a pose followed by a twist. A push is the body-frame acceleration that channels give.
"""

import numpy as np

from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import multiply
from multichannel_ctrl.model.state import Array, Vector

NUDGE = 1e-6
"""The step of the finite differences."""


class Motion:
    """A rigid body in vacuum, under a steady load.

    Args:
        vehicle: The body.
        load: The acceleration that no command causes, framed as a twist.

    Attributes:
        position: Where a state keeps the position; likewise ``attitude``, ``velocity``, ``spin``.
    """

    def __init__(self, vehicle: Vehicle, load: Vector) -> None:
        body = vehicle.body
        self._planar, self._load = body.axes == 2, np.array(load, float)[:, None]
        self.position, self.attitude = slice(body.axes), slice(body.axes, body.pose_size)
        self.velocity = slice(body.pose_size, body.pose_size + body.axes)
        self.spin = slice(body.pose_size + body.axes, None)
        if not self._planar:
            self._quadratic = _quadratic_terms(body.mobility[3:, 3:])

    def advance(self, states: Array, pushes: Array, seconds: Array) -> Array:
        """Return each row's state after its push has acted for its time: one Runge-Kutta step."""
        start, pushes = np.ascontiguousarray(states.T), np.ascontiguousarray(pushes.T)
        half = 0.5 * seconds
        first = self._rate(start, pushes)
        second = self._rate(start + half * first, pushes)
        third = self._rate(start + half * second, pushes)
        fourth = self._rate(start + seconds * third, pushes)
        end = start + seconds / 6.0 * (first + 2.0 * (second + third) + fourth)
        if not self._planar:
            end[3:7] /= np.sqrt((end[3:7] ** 2).sum(axis=0))
        return np.asarray(end.T)

    def linearise(self, states: Array, pushes: Array, seconds: Array) -> tuple[Array, Array]:
        """Return :meth:`advance`, and each row's Jacobian by its state, push and time in turn."""
        inputs = np.column_stack([states, pushes, seconds])
        (count, width), size = inputs.shape, states.shape[1]
        nudged = (inputs[:, None] + NUDGE * np.eye(width + 1, width, -1)).reshape(-1, width)
        ends = self.advance(nudged[:, :size], nudged[:, size:-1], nudged[:, -1])
        ends = ends.reshape(count, width + 1, size)
        return ends[:, 0], (ends[:, 1:] - ends[:, :1]).transpose(0, 2, 1) / NUDGE

    def turns(self, attitudes: Array) -> Array:
        """Return, for each row, the matrix that takes a change of its attitude to radians."""
        if self._planar:
            return np.ones((len(attitudes), 1, 1))
        x, y, z, w = 2.0 * attitudes.T
        return np.array([[w, z, -y, -x], [-z, w, x, -y], [y, -x, w, -z]]).transpose(2, 0, 1)

    def _rate(self, states: Array, pushes: Array) -> Array:
        """Return the rates of states, which are columns here."""
        rate = np.empty_like(states)
        if self._planar:
            cos, sin = np.cos(states[2]), np.sin(states[2])
            rate[:3] = states[3:]
            rate[3] = cos * pushes[0] - sin * pushes[1]
            rate[4] = sin * pushes[0] + cos * pushes[1]
            rate[5] = pushes[2]
        else:
            turning = np.concatenate([states[3:7], states[10:]])
            terms = self._quadratic @ (turning[:, None] * turning).reshape(49, -1)
            rate[:3], rate[3:7], rate[10:] = states[7:10], terms[:4], terms[4:7] + pushes[3:]
            rate[7:10] = (terms[7:].reshape(3, 3, -1) * pushes[:3]).sum(axis=1)
            rate[7:10] /= (states[3:7] ** 2).sum(axis=0)
        rate[-len(pushes) :] += self._load
        return rate


def _quadratic_terms(inverse_inertia: Array) -> Array:
    """Return the matrix that takes (q, ω) ⊗ (q, ω) to q̇, the gyroscopic part of ω̇, and R."""
    terms, basis = np.zeros((16, 7, 7)), np.eye(4).tolist()
    product = np.array([[multiply(a, b) for b in basis] for a in basis])
    terms[:4, :4, 4:] = 0.5 * product[:, :3].transpose(2, 0, 1)
    crossed = np.cross(np.eye(3)[:, None], np.linalg.inv(inverse_inertia)[None])
    terms[4:7, 4:, 4:] = -(crossed @ inverse_inertia).transpose(2, 0, 1)
    rotation = np.einsum("ajc,cbi,b->ijab", product[:, :3], product[..., :3], [-1, -1, -1, 1])
    terms[7:, :4, :4] = rotation.reshape(9, 4, 4)
    return terms.reshape(16, 49)
