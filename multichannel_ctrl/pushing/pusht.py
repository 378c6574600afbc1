"""The pushing controller as a policy for ``gym_pusht/PushT-v0`` with ``obs_type="state"``.

Lengths are the environment's pixels. Its block has no momentum and its pusher no friction, so
the block turns as a limit surface does whose friction radius is its radius of gyration.
"""

from math import pi

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Body, ControllerSettings, Robots, Scenario, Tolerance
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.pushing.contact.mechanics import LimitSurface
from multichannel_ctrl.pushing.setup import complete_pushing, make_pushing_controller

__all__ = ["PushTPolicy"]

_SIZE = 512.0  # Of the arena.
_RATE = 10.0  # Actions a second.
_OUTLINE = ((-60, 0), (60, 0), (60, 30), (15, 30), (15, 120), (-15, 120), (-15, 30), (-60, 30))
_BLOCK = Body(1.0, (0.0, 45.0), outline=_OUTLINE, friction=1e5, friction_radius=3000.0**0.5)
_GOAL = (256.0, 256.0, pi / 4.0)
_PUSHER = Robots(1, 15.0, max_force=1e9, max_speed=450.0, max_acceleration=16000.0, friction=0.0)
# The pusher passes through the arena's walls, but actions end at 0 and 512. Obstacles this far
# outside let its centre go just so far.
_MARGIN = (1.0 + LimitSurface.gap_share) * _PUSHER.radius


class PushTPolicy:
    """Sees the five observed numbers, and returns the point that the pusher is drawn towards."""

    def __init__(self) -> None:
        low, high = -_MARGIN, _SIZE + _MARGIN
        inner = [(low, low), (high, low), (high, high), (low, high)]
        outer = [(2.0 * x - _SIZE / 2.0, 2.0 * y - _SIZE / 2.0) for x, y in inner]
        scenario = Scenario(
            "pushing",
            _BLOCK,
            channels=(),
            active_channels=1,
            start=_GOAL,
            goal=_GOAL,
            robots=_PUSHER,
            obstacles=tuple((inner[i], inner[i - 1], outer[i - 1], outer[i]) for i in range(4)),
            tolerance=Tolerance(position=1.2, angle=0.015),  # Within these, over 95% is covered.
            controller=ControllerSettings(_RATE, contact_model="limit_surface"),
        )
        self._controller = make_pushing_controller(complete_pushing(scenario))
        self._response = _pusher_response()
        self.reset()

    def reset(self) -> None:
        """Start an episode."""
        self._controller.reset()
        self._steps, self._velocity = 0, np.zeros(2)

    def act(self, observation: ArrayLike) -> NDArray[np.float32]:
        """Return the action for (pusher x, pusher y, block x, block y, block angle).

        Raises:
            InputError: The observation is not five finite numbers.
        """
        numbers = np.asarray(observation)
        if numbers.shape != (5,):
            raise InputError(
                f"the observation has shape {numbers.shape}; expected 5 numbers. "
                'Make the environment with obs_type="state".'
            )
        x, y, *pose = map(float, numbers)
        if self._controller.problem_report:
            self._controller.reset()  # The walls move the block in ways that no model says.
        command = self._controller.step(self._steps / _RATE, State(pose, None, [(x, y)]))
        self._steps += 1

        # Undo the pusher's lag: find the action that moves it by velocity × period.
        (coasting, gain), (keeps, gathers) = self._response
        step = np.array(command.velocities[0]) / _RATE
        if self._controller.problem_report:  # An episode can start with the pusher in the block.
            away = np.subtract((x, y), pose[:2])
            step = _PUSHER.radius * away / max(float(np.linalg.norm(away)), 1.0)
        action = np.clip((step - coasting * self._velocity) / gain + (x, y), 0.0, _SIZE)
        self._velocity = keeps * self._velocity + gathers * (action - (x, y))
        return np.asarray(action, np.float32)


def _pusher_response() -> Array:
    """Return the map from (velocity, action − position) to (move, new velocity) over a step."""
    move, velocity = np.zeros(2), np.array([1.0, 0.0])
    for _ in range(10):
        velocity = velocity + 0.01 * (100.0 * (np.array([0.0, 1.0]) - move) - 20.0 * velocity)
        move = move + 0.01 * velocity
    return np.array([move, velocity])
