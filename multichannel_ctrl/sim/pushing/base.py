"""What the pushing plants share: their failures, and the layout of their state."""

import numpy as np

from multichannel_ctrl.model.rotations import wrap
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.mechanics import robots_of
from multichannel_ctrl.pushing.contact.motion import Mask, Points, as_pairs


class Failures:
    """The scenario's failures, period by period."""

    def __init__(self, scenario: Scenario) -> None:
        self._step, self._rate = 0, scenario.controller.rate
        self._robots = np.full(robots_of(scenario).count, np.inf)
        self._channels = np.full(len(scenario.channels), np.inf)
        for failure in sorted(scenario.simulation.failures, key=lambda failure: -failure.time):
            if failure.robot is not None:
                self._robots[failure.robot] = failure.time
            if failure.channel is not None:
                self._channels[failure.channel] = failure.time

    def advance(self) -> tuple[Mask, Mask]:
        """Return which robots and which channels work in the next period."""
        time = self._step / self._rate
        self._step += 1
        return time < self._robots, time < self._channels


def pushed_state(shape: Footprint, pose: Array, twist: Array, robots: Points) -> State:
    """Return the state of the body frame's origin, from the centre of mass's and its body twist."""
    x, y, yaw = shape.origin(pose).tolist()
    forward, sideways, spin = twist.tolist()
    velocity = (complex(forward, sideways) - 1j * spin * shape.center) * complex(np.exp(1j * yaw))
    return State((x, y, wrap(yaw)), (velocity.real, velocity.imag, spin), as_pairs(robots))
