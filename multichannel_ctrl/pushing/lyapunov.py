"""The first-order Lyapunov terms of the paper's Section IV, for a fixed goal.

    V = ½ eᵀ W² e,    s_i = eᵀ W² G b_i,    r = eᵀ W K_q W e − (c − c_d) V,    c = 2 λ_min(K_q)

e is the error of the centre of mass, in the world frame. W is the identity where the scenario
gives a gain, as in the paper; otherwise it weights the angle by the mechanics' length.
"""

from math import cos, sin, sqrt

import numpy as np

from multichannel_ctrl.certificate.force_bound import weakest_direction
from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.scenario import ControllerSettings
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics


class PoseLyapunov:
    """V and its gains.

    Args:
        settings: The gains that are given.
        twists: The body twist for one unit on each contact, shape (3, m).
        mechanics: The object and its robots.
        speed_share: The share of the weakest contact's speed that a derived decay rate asks for.

    Attributes:
        weights: The diagonal of W.
    """

    def __init__(
        self, settings: ControllerSettings, twists: Array, mechanics: Mechanics, speed_share: float
    ) -> None:
        given = settings.k_q is not None or settings.decay_rate is not None
        self.weights = np.ones(3) if given else mechanics.metric
        self._squares, self._twists = np.square(self.weights), twists
        self._decay_rate, self._length = settings.decay_rate, float(self.weights[2])
        self._gain = None if settings.k_q is None else np.eye(3).dot(settings.k_q)
        self._least = np.inf if self._gain is None else np.linalg.eigvalsh(self._gain)[0]
        if self._decay_rate is not None and self._decay_rate >= 2.0 * self._least:
            raise ScenarioError(
                f"controller.decay_rate is {self._decay_rate:g}; expected less than "
                f"{2.0 * self._least:g}, twice the least eigenvalue of k_q. Lower it or raise k_q."
            )
        alone = np.eye(twists.shape[1])
        fastest = self.weights[:, None] * mechanics.twists * mechanics.top_rate(alone, alone > 0.0)
        self._speed = (
            speed_share * weakest_direction(fastest[:, mechanics.contacts.reachable]).value
        )

    def value(self, errors: Array) -> Array:
        """Return V for errors of shape (..., 3)."""
        return np.asarray(0.5 * np.square(errors) @ self._squares)

    def decay_rate(self, start: float) -> float:
        """Return c_d: as given, or what one robot can keep up from V₀ = ``start`` on."""
        if self._decay_rate is not None:
            return self._decay_rate
        return float(min(2.0 * self._speed / max(sqrt(2.0 * start), self._length), self._least))

    def gain(self, decay_rate: float) -> Array:
        """Return K_q: as given, or c_d. Any multiple of the identity gives r = c_d V."""
        return decay_rate * np.eye(3) if self._gain is None else self._gain

    def demand(self, error: Array, decay_rate: float) -> float:
        """Return r."""
        demand = decay_rate * float(self.value(error))
        if self._gain is None:
            return demand
        return demand + float(error @ self._gain @ error - self._least * (error @ error))

    def scores(self, pose: Array, error: Array) -> Array:
        """Return s for all m contacts."""
        x, y, turn = (self._squares * error).tolist()
        cosine, sine = cos(pose[2]), sin(pose[2])
        in_body = np.array([cosine * x + sine * y, cosine * y - sine * x, turn])
        return np.asarray(in_body @ self._twists)
