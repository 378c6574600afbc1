"""From a measured state to where everything is now: screened, then predicted across the delay."""

from cmath import rect
from math import isfinite
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Drives, Points, capped
from multichannel_ctrl.pushing.sensing.latency import Latency
from multichannel_ctrl.pushing.sensing.screen import COASTING, Screen

_MISFIT = 0.15  # Gaps by which a robot's moves may differ from its commands and still be its own.
_OVERDUE = 0.15  # Gaps that a robot must have been told to move before its silence means anything.
_ROBOT_LEVER = 0.25  # Robot radii for a radian of its heading, which is noisier than its place.


class Sighting(NamedTuple):
    """The object and the robots now.

    Attributes:
        pose: The object's centre of mass.
        robots: Each robot's position.
        headings: Each one's yaw; 0 where it is not measured.
        measured: Each one's pose as it was measured, with nothing predicted.
        unheard: The robots of which there is no sound news, although there should be.
        noisy: Whether each one's samples are noisy, so that only silence can make them repeat.
        ages: Seconds since the latest news of each.
        last_twists: What each was doing then, in its own frame.
        dropped: The bodies whose sample was dropped: a robot's index, or -1 for the object.
        pose_lost: Whether the object's samples have been dropped for too long to go on.
        pose_age: Seconds since the object's pose last changed.
    """

    pose: Array
    robots: Points
    headings: Array
    measured: Array
    unheard: list[int]
    noisy: list[bool]
    ages: Array
    last_twists: Array
    dropped: list[int]
    pose_lost: bool
    pose_age: float


class Observer:
    """Screens and predicts for one object and its robots."""

    def __init__(self, mechanics: Mechanics) -> None:
        self._mechanics, robots = mechanics, mechanics.robots
        self._latency = Latency(robots.count, mechanics.period, _MISFIT * mechanics.gap)
        self._object = Screen(robots.max_speed, mechanics.length, mechanics.gap)
        lever = _ROBOT_LEVER * robots.radius * mechanics.differential
        self._robots = [Screen(robots.max_speed, lever, mechanics.gap) for _ in range(robots.count)]
        self._unheard: list[int] = []
        self._last_twists = np.zeros((robots.count, 3))
        self._expected = np.zeros(robots.count, complex)

    @property
    def moving(self) -> bool:
        """Whether some robot goes too fast to stop within one period."""
        mechanics = self._mechanics
        return bool(np.abs(self._expected).max() > mechanics.acceleration * mechanics.period)

    def require_sound(self, time: float, state: State) -> None:
        """Raise InputError unless a state has the right lengths and is finite."""
        count, lengths = self._mechanics.robots.count, {len(robot) for robot in state.robots}
        if len(state.pose) != 3 or len(state.robots) != count or not lengths <= {2, 3}:
            raise InputError(
                f"the state has a pose of {len(state.pose)} numbers and {len(state.robots)} "
                f"robots; expected x, y and yaw, and x, y and perhaps yaw for each of {count}"
            )
        if self._mechanics.differential and 2 in lengths:
            raise InputError(
                "the state has a robot with no yaw, but robots.drive is differential; "
                "expected x, y and yaw for each entry of State.robots"
            )
        if not isfinite(time + sum(state.pose) + sum(map(sum, state.robots))):
            raise InputError(f"the state at time {time} is not finite: {state}")

    def observe(self, elapsed: float, state: State) -> Sighting:
        """Take in a sound state."""
        mechanics, body, screens = self._mechanics, self._object, self._robots
        twist, velocities, turns = (part.tolist() for part in self._latency.showing())
        step = complex(*twist[:2]) * rect(elapsed, body.pose[2])
        x, y, yaw = mechanics.shape.centered(state.pose).tolist()
        body.observe(elapsed, (x, y, yaw), (step.real, step.imag, twist[2] * elapsed), False)
        for index, (screen, robot) in enumerate(zip(screens, state.robots, strict=True)):
            step = velocities[index] * elapsed
            raw = float(robot[0]), float(robot[1]), float(robot[2]) if len(robot) > 2 else 0.0
            move = step.real, step.imag, turns[index] * elapsed
            screen.observe(elapsed, raw, move, index in self._unheard)
            if not screen.age:
                own = velocities[index] * rect(1.0, -raw[2])
                self._last_twists[index] = own.real, own.imag, turns[index]

        # Where nothing at all changes, the likelier cause is an object that does not yield.
        news = min(body.age, *(screen.age for screen in screens)) < COASTING
        self._unheard = [
            index
            for index, screen in enumerate(screens)
            if screen.doubted > COASTING
            or (news and screen.age > COASTING and screen.asked > _OVERDUE * mechanics.gap)
        ]
        measured = np.array([screen.pose for screen in screens])
        places = measured[:, 0] + 1j * measured[:, 1]
        pose, robots = self._latency.predict(elapsed, np.array(body.pose), places)
        return Sighting(
            pose=pose,
            robots=robots,
            headings=measured[:, 2] + self._latency.turned(),
            measured=measured,
            unheard=self._unheard,
            noisy=[screen.noisy for screen in screens],
            ages=np.array([screen.age for screen in screens]),
            last_twists=self._last_twists,
            dropped=[index for index, screen in enumerate([body, *screens], -1) if screen.doubted],
            pose_lost=body.doubted > COASTING,
            pose_age=body.age,
        )

    def record(self, drives: Drives, twist: Array) -> None:
        """Note a period's commands. Robots follow them within their acceleration."""
        most = self._mechanics.acceleration * self._mechanics.period
        change = drives.velocities - self._expected
        if np.abs(change).max() > most:
            self._expected = self._expected + capped(change, most)
        else:
            self._expected = drives.velocities
        self._latency.record(self._expected, twist, drives.turns)
