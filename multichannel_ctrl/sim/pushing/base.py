"""What the pushing plants share: failures, the robots' bases, and the layout of their state."""

from cmath import rect
from math import inf

import numpy as np

from multichannel_ctrl.model.rotations import wrap
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.mechanics import robots_of
from multichannel_ctrl.pushing.contact.motion import Drives, Mask, Points
from multichannel_ctrl.sim.pushing.radio import RadioLink
from multichannel_ctrl.switching.controller import Command


class Failures:
    """The scenario's failures, period by period."""

    def __init__(self, scenario: Scenario) -> None:
        self._step, self._rate = 0, scenario.controller.rate
        self._failures = scenario.simulation.failures
        self._counts = robots_of(scenario).count, len(scenario.channels)

    def advance(self) -> tuple[Mask, Mask]:
        """Return which robots and which channels work in the next period."""
        time = self._step / self._rate
        self._step += 1
        robots, channels = (np.ones(count, bool) for count in self._counts)
        for failure in self._failures:
            if failure.time <= time < failure.time + (failure.duration or inf):
                if failure.robot is not None:
                    robots[failure.robot] = False
                if failure.channel is not None:
                    channels[failure.channel] = False
        return robots, channels


class Bases:
    """The robots' bases, which hear commands over the radio.

    Where robots have a yaw they obey ``Command.drives``, as cmd_vel is; else ``velocities``.

    Attributes:
        yaws: Each robot's, which the plant keeps up to date.
        obeyed: The command that each obeys in this period, if any.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._robots, self.radio = robots_of(scenario), RadioLink(scenario)
        starts = self._robots.start or ()
        self._with_yaw = any(len(start) > 2 for start in starts)
        self.yaws = np.array([(*start, 0.0)[2] for start in starts])
        self.obeyed: list[Command | None] = []

    def wanted(self, command: Command, working: Mask) -> Drives:
        """Send a command, and return what the bases then try to do, in the world frame."""
        robots, drives = self._robots, Drives.zeros(len(working))
        self.obeyed = self.radio.deliver(command)
        for robot, heard in enumerate(self.obeyed):
            if heard is None or not working[robot]:
                continue
            if self._with_yaw and heard.drives:
                forward, left, turn = heard.drives[robot]
                own = complex(forward, 0.0 if robots.drive == "differential" else left)
                drives.velocities[robot] = own * rect(1.0, self.yaws[robot])
                drives.turns[robot] = min(max(turn, -robots.turn_rate), robots.turn_rate)
            elif heard.velocities and robots.drive == "holonomic":
                drives.velocities[robot] = complex(*heard.velocities[robot])
        return drives

    def state(self, shape: Footprint, pose: Array, twist: Array, places: Points) -> State:
        """Return the state of the body frame's origin, from its centre's pose and body twist."""
        x, y, yaw = shape.origin(pose).tolist()
        forward, sideways, spin = twist.tolist()
        velocity = (complex(forward, sideways) - 1j * spin * shape.center) * rect(1.0, yaw)
        pairs, size = zip(places.tolist(), self.yaws.tolist(), strict=True), 2 + self._with_yaw
        robots = [(place.real, place.imag, wrap(heading))[:size] for place, heading in pairs]
        return State((x, y, wrap(yaw)), (velocity.real, velocity.imag, spin), robots)
