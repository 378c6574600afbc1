"""Which pose V is about, the envelope that V stays under, and whether the object makes progress."""

from math import exp, inf

import numpy as np

from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import difference
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.route import Route
from multichannel_ctrl.pushing.surroundings import Surroundings

_PASSED = 0.2**2  # The share of V₀ at which an intermediate goal gives way to the next.
_MOST_TRIES = 40  # Choices in a row that may bring the object no nearer.
_NEARER = 0.99  # The share of the shortest way so far that counts as progress, not as noise.


class Guidance:
    """Leads the object to one goal, through intermediate goals where there are obstacles.

    Attributes:
        goals: The pose that V is about, then nearer ones to fall back on.
        final: Whether the first of them is the user's goal.
        decay_rate: c_d on the way to it.
        progressing: Whether the latest choices have brought the object nearer.
    """

    def __init__(
        self, mechanics: Mechanics, lyapunov: PoseLyapunov, surroundings: Surroundings, goal: Array
    ) -> None:
        self._lyapunov, self._goal = lyapunov, goal
        self._route = Route(mechanics, surroundings, goal)
        self.goals, self.final, self.decay_rate = np.array([goal]), True, 0.0
        self._start = self._contact_time = 0.0
        self._begun, self._nearest, self._tries = False, inf, 0
        self.progressing = True

    @property
    def envelope(self) -> float:
        """V₀ exp(−c_d t), where t counts only the time in which robots push."""
        return self._start * exp(-self.decay_rate * self._contact_time)

    def observe(self, pose: Array, contact_time: float) -> bool:
        """Count time spent pushing, and return whether an intermediate goal was passed.

        Raises:
            NoRouteError: There is no way.
        """
        self._contact_time += contact_time
        if not self._begun:
            self._begun = True
            self._aim(pose, self.goals)
            self._aim(pose, self._route.goals(pose)[0])
        elif not self.final and self._value(pose) <= _PASSED * self._start:
            self._aim(pose, self._route.goals(pose)[0])
            return True
        return False

    def settle_for(self, pose: Array, index: int) -> None:
        """Head for one of the nearer goals instead, or look again if there is none."""
        if index >= len(self.goals):
            goals = self._route.goals(pose)[0]
            if len(goals) > 1 or not np.array_equal(goals[0], self.goals[0]):
                self._aim(pose, goals)
        elif index:
            self._aim(pose, self.goals[index:])

    def count_choice(self, pose: Array) -> None:
        """Count one more choice, and judge whether the latest ones have led anywhere."""
        goals, left = self._route.goals(pose)
        if np.array_equal(goals[0], self.goals[0]):
            self.goals = goals
        self._tries += 1
        if left < _NEARER * self._nearest:
            self._nearest, self._tries = left, 0
        self.progressing = self._tries < _MOST_TRIES

    def _aim(self, pose: Array, goals: Array) -> None:
        self.goals, self.final = goals, np.array_equal(goals[0], self._goal)
        self._start, self._contact_time = self._value(pose), 0.0
        self.decay_rate = self._lyapunov.decay_rate(self._start)

    def _value(self, pose: Array) -> float:
        return float(self._lyapunov.value(difference(pose, self.goals[0])))
