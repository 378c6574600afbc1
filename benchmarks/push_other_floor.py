"""A second floor, in Pymunk, that shares no code with the package's plants.

The object's weight rests on a few uneven feet, so its limit surface is not the one that the
controller assumes. A base's wheels slip past its force limit, and its turning does not rub on the
object. It lags its commands, and holds the last one for half a second.
"""

from cmath import rect

import numpy as np
import pymunk
import shapely

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State
from multichannel_ctrl.switching.controller import Command

_STEP = 0.005  # Seconds.
_LAG = 0.04  # Seconds: the time constant of a base's speed loop.
_TIMEOUT = 0.5  # Seconds.


class OtherFloor:
    """A plant for a completed scenario. It knows ``obstacles``, but no ``keep_in`` or map."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, secrets, body = scenario, scenario.simulation, scenario.body
        self._random = np.random.default_rng([secrets.seed, 7])
        self._space = space = pymunk.Space()
        space.iterations, space.collision_slop = 25, 0.0005
        outline, mass = shapely.Polygon(body.outline), body.mass * secrets.mass_scale
        corners = np.array(body.outline) - body.center_of_mass
        self._object = pymunk.Body(mass, mass * np.square(corners).sum(axis=1).mean() / 3.0)
        self._object.center_of_gravity = body.center_of_mass
        self._object.angle, self._object.position = scenario.start[2], scenario.start[:2]
        space.add(self._object)
        self._fill(self._object, outline)
        for wall in (*scenario.obstacles, *secrets.unlisted_obstacles):
            self._fill(space.static_body, shapely.Polygon(wall))
        feet = (corners - corners.mean(axis=0)) * self._random.uniform(0.5, 0.75, (len(corners), 1))
        for foot in (feet - feet.mean(axis=0) + body.center_of_mass).tolist():
            self._hold(
                self._object, foot, 9.81 * mass * body.friction * secrets.friction_scale / len(feet)
            )
        self._bases, self._motors = [], []
        for start in scenario.robots.start:
            base, motor = pymunk.Body(3.0, np.inf), pymunk.Body(body_type=pymunk.Body.KINEMATIC)
            base.position = start[:2]
            disc = pymunk.Circle(base, scenario.robots.radius)
            disc.friction = scenario.robots.friction
            space.add(base, disc, motor)
            self._hold(base, (0, 0), scenario.robots.max_force, motor)
            self._bases.append(base)
            self._motors.append(motor)
        count = len(self._bases)
        self._yaws = np.array([(*start, 0.0)[2] for start in scenario.robots.start])
        self._own, self._turns = np.zeros(count, complex), np.zeros(count)
        self._time, self._queue, self._latest = 0.0, [], [(-1.0, (0.0, 0.0, 0.0))] * count
        self._silent_from = self._random.exponential(secrets.radio.dropout_interval, count)
        self._last_heard = None

    def state(self) -> State:
        """Return the true state."""
        robots = [(*base.position, yaw) for base, yaw in zip(self._bases, self._yaws, strict=True)]
        return State((*self._object.position, self._object.angle), None, robots)

    def heard(self, state: State) -> State:
        """Hold the pose of each robot that is in a dropout."""
        pairs = zip(state.robots, self._last_heard or state.robots, self._silent(), strict=True)
        self._last_heard = [old if silent else new for new, old, silent in pairs]
        return state._replace(robots=self._last_heard)

    def advance(self, command: Command) -> list[float]:
        """Send each robot its command, and simulate one period."""
        radio, robots = self._scenario.simulation.radio, self._scenario.robots
        for robot, drive in enumerate(command.drives):
            if self._random.random() >= radio.loss and not self._silent()[robot]:
                due = self._time + radio.delay + self._random.uniform(0.0, radio.jitter)
                self._queue.append((due, robot, (self._time, drive)))
        for _ in range(round(self._scenario.period / _STEP / 2)):
            for due, robot, message in self._queue:
                if due <= self._time:
                    self._latest[robot] = max(self._latest[robot], message)
            self._queue = [entry for entry in self._queue if entry[0] > self._time]
            for robot, (sent, drive) in enumerate(self._latest):
                forward, left, turn = drive if self._time - sent < _TIMEOUT else (0.0, 0.0, 0.0)
                wanted = complex(forward, left * (robots.drive == "holonomic"))
                rate = (wanted - self._own[robot]) / _LAG
                self._own[robot] += 2 * _STEP * rate / max(abs(rate) / robots.max_acceleration, 1.0)
                self._turns[robot] += (
                    2 * _STEP * min(max((turn - self._turns[robot]) / _LAG, -4), 4)
                )
                self._yaws[robot] += 2 * _STEP * self._turns[robot]
                velocity = self._own[robot] * rect(1.0, self._yaws[robot])
                self._motors[robot].velocity = velocity.real, velocity.imag
            self._space.step(_STEP)
            self._space.step(_STEP)
            self._time += 2 * _STEP
        over = self._time > self._silent_from + radio.dropout
        self._silent_from[over] += radio.dropout + self._random.exponential(
            radio.dropout_interval, over.sum()
        )
        return list(command.forces)

    def _silent(self) -> np.ndarray:
        return (self._time >= self._silent_from) & bool(self._scenario.simulation.radio.dropout)

    def _fill(self, body: pymunk.Body, outline: shapely.Polygon) -> None:
        convex = outline.convex_hull.area < 1.0001 * outline.area
        for part in [outline] if convex else shapely.constrained_delaunay_triangles(outline).geoms:
            shape = pymunk.Poly(body, part.exterior.coords[:-1])
            shape.friction = 1.0  # Pymunk multiplies the two coefficients.
            self._space.add(shape)

    def _hold(
        self, body: pymunk.Body, at: object, force: float, to: pymunk.Body | None = None
    ) -> None:
        """Tie a point to the floor, or to a motor, by Coulomb friction."""
        joint = pymunk.PivotJoint(to or self._space.static_body, body, (0, 0), at)
        joint.max_bias, joint.max_force = 0.0, force
        self._space.add(joint)
