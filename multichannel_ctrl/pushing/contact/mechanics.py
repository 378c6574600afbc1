"""How the object answers a push: the paper's ideal model, or a limit surface.

In both, the body twist is M B u for inputs u ≥ 0 at the contacts, with a diagonal mobility M.
With d_f = μ m g and the friction radius ρ:

=============  ======================  ===================================================
               M                       u
=============  ======================  ===================================================
ideal          (1, 1, 1/ρ) / d_f       newtons: speed is proportional to force
limit surface  (1, 1, 1/ρ²)            metres a second: the force is whatever friction asks
=============  ======================  ===================================================

A *mix* is such an input for all m contacts; arrays of mixes have shape (..., m).
"""

from abc import ABC, abstractmethod
from math import inf, sqrt

import numpy as np

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.scenario import Robots, Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.contacts import Contacts
from multichannel_ctrl.pushing.contact.footprint import Footprint
from multichannel_ctrl.pushing.contact.motion import Mask, linear, point_speeds

GRAVITY = 9.81
_LENGTH = 0.7  # Of the object's reach: about how far its points lie from its centre.
_LEAST_CURVATURE = 0.1  # Per metre. It bounds that length for an object that can hardly be turned.
_GAIN_A_PERIOD = 0.5  # The share of a robot's error taken out in a period; more would ring.
_MOST_GAIN = 8.0  # Per second: what a real drive can follow.
_SPEED_SHARE = 0.9  # Of the speed limit; the rest is for feedback.
_INERTIA_SHARE = 0.3  # The most that inertial forces may be of friction.
_BRAKING_SHARE = 0.25  # Of friction's deceleration, so that the object stays against the robots.
_BRAKING_RESERVE = 8.0  # Robots could brake this many times harder, so they do not overshoot.
_GRIP_SHARE = 0.6  # Of the robots' stated friction, which is seldom known well.
_GAIN_A_RADIUS = 2.0  # The gain over the radii that a robot drives in a second: big bases are slow.
_RELOCATIONS_A_LAP = 3.0  # A robot that changes its contact drives about a third of the way round.
_STOPS = 3.0  # Times that it starts or stops on that way.
_TURNING = 5.0  # Radians that a differential one turns on the spot meanwhile.
_MOST_SKEW = 1.15  # Radians from an edge's normal. Beyond it, wheels would push mostly sideways.
_TURN_SHARE = 0.5  # Of the robots' turn rate, for the object; the rest is for steering.


def robots_of(scenario: Scenario) -> Robots:
    """Return the scenario's robots."""
    if scenario.robots is None:
        raise ScenarioError("robots is missing; pushing needs their count, radius and limits.")
    return scenario.robots


def friction_of(scenario: Scenario) -> tuple[float, float]:
    """Return d_f = μ m g in newtons, and the friction radius ρ."""
    body = scenario.body
    if not body.friction:
        raise ScenarioError("body.friction is missing or 0; expected the floor's coefficient.")
    return body.friction * body.mass * GRAVITY, body.friction_radius or Footprint(
        body
    ).mean_radius()


def ideal_mobility(scenario: Scenario) -> Array:
    """Return the diagonal of the paper's G in the body frame: 1/d_f, 1/d_f and 1/d_τ."""
    load, radius = friction_of(scenario)
    return np.array([1.0 / load, 1.0 / load, 1.0 / (radius * load)])


class Mechanics(ABC):
    """An object, its contacts and its robots, as a controller expects them to move.

    Attributes:
        gap: The clearance that travelling robots keep.
        twists: M B, shape (3, m).
        length: What turns radians into metres when motions are compared.
        metric: The weights (1, 1, length) of that comparison.
        gain: The robots' position feedback, per second.
        speed: The most that is planned for a robot.
        stride: How far a robot travels in one period.
        differential: Whether the robots must turn to where they go.
        relocation: The seconds that a robot usually drives to another contact.
        stops: The seconds that it loses on that way, as it starts, stops and turns.
        sideways: What the trusted friction adds to ``twists``, to the left of each force.
        acceleration: What is asked of a robot at most.
        braking: The deceleration with which a push ends.
        settling: How long the object is watched at rest before it counts as arrived.
        grip: The sideways force that a robot is trusted with, over its normal force.
        drift: How far a single robot's push is expected to stray, over its length.
    """

    gap_share: float
    acceleration = inf
    braking = 20.0
    settling = grip = drift = 0.0

    def __init__(self, scenario: Scenario, mobility: Array, speed_share: float) -> None:
        self.robots, self.shape = robots_of(scenario), Footprint(scenario.body)
        self.period, self.mobility = scenario.period, mobility
        self.gap = self.gap_share * self.robots.radius
        self.contacts = Contacts(scenario.channels, self.shape, self.robots, self.gap)
        self.twists = mobility[:, None] * self.contacts.wrenches
        sharpest = float(np.abs(self.twists[2]).max() / mobility[0])
        self.length = max(_LENGTH * self.shape.reach, 1.0 / max(sharpest, _LEAST_CURVATURE))
        self.metric = np.array([1.0, 1.0, self.length])
        agility = _GAIN_A_RADIUS * self.robots.max_speed / self.robots.radius
        self.gain = min(_GAIN_A_PERIOD / self.period, _MOST_GAIN, agility)
        self.speed = min(speed_share * self.robots.max_speed, self.shape.reach / self.period)
        self.stride = self.speed * self.period
        self.differential = self.robots.drive == "differential"
        lap = self.shape.polygon.length + 2.0 * np.pi * self.robots.radius
        self.relocation: float = lap / _RELOCATIONS_A_LAP / self.speed
        self.stops = _STOPS * (self.period + self.speed / self.acceleration)
        if self.differential:
            self.stops += _TURNING / self.robots.turn_rate
        tangents = 1j * self.contacts.directions
        arms = (self.contacts.points.conj() * tangents).imag
        self.sideways = self.grip * mobility[:, None] * [tangents.real, tangents.imag, arms]

    def size(self, motions: Array) -> Array:
        """Return the length of motions or errors, in metres."""
        return np.asarray(np.sqrt(np.square(motions) @ np.square(self.metric)))

    def top_rate(self, mixes: Array, occupied: Mask, twists: Array | None = None) -> Array:
        """Return the greatest multiple of each mix that robots at ``occupied`` can keep up."""
        twists = mixes @ self.twists.T if twists is None else twists
        strain = np.maximum(self._haste(twists, occupied), self._strain(mixes, twists))
        return np.asarray(1.0 / np.maximum(strain, 1e-12))

    def speed_margin(self, twist: Array, occupied: Mask) -> float:
        """Return the greatest multiple of a twist that robots at ``occupied`` can follow."""
        return 1.0 / max(float(self._haste(twist, occupied)), 1e-12)

    def drivable(self, mixes: Array, twists: Array) -> Mask:
        """Return for which pushes every differential robot drives forwards, into its edge."""
        if not self.differential:
            return np.ones(mixes.shape[:-1], bool)
        ways = linear(twists)[..., None] + 1j * twists[..., 2:] * self.contacts.seats
        forwards = np.abs(np.angle(ways / self.contacts.directions)) <= _MOST_SKEW
        return np.asarray((forwards | (mixes <= 0.0)).all(axis=-1))

    def _haste(self, twists: Array, occupied: Mask) -> Array:
        """Return how near twists take the robots to their speed and turn rate, which is at 1."""
        haste = (point_speeds(twists, self.contacts.seats) * occupied).max(axis=-1) / self.speed
        if self.differential:
            turning = np.abs(twists[..., 2]) / (_TURN_SHARE * self.robots.turn_rate)
            haste = np.maximum(haste, turning)
        return np.asarray(haste)

    @abstractmethod
    def effort(self, mixes: Array) -> Array:
        """Return the force that the hardest-working robot needs to move at all, over its limit."""

    @abstractmethod
    def forces(self, mix: Array) -> Array:
        """Return the newtons at each contact."""

    @abstractmethod
    def _strain(self, mixes: Array, twists: Array) -> Array:
        """Return how near each mix is to the model's own limit, which is at 1."""


class Ideal(Mechanics):
    """The paper's quasi-static model: any force moves the object, and robots turn at once."""

    gap_share = 0.25

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ideal_mobility(scenario), 1.0)

    def effort(self, mixes: Array) -> Array:
        """Return zeros."""
        return np.zeros(mixes.shape[:-1])

    def forces(self, mix: Array) -> Array:
        """Return the mix itself."""
        return np.minimum(mix, self.contacts.limits)

    def _strain(self, mixes: Array, twists: Array) -> Array:
        return np.asarray((mixes / self.contacts.limits).max(axis=-1))


class LimitSurface(Mechanics):
    """Coulomb friction: the object slides once f² + (τ/ρ)² = d_f², normal to that ellipsoid."""

    gap_share = 0.5
    settling = 0.3
    drift = 0.1

    def __init__(self, scenario: Scenario) -> None:
        self._load, self._radius = friction_of(scenario)
        robots = robots_of(scenario)
        self.acceleration, self.grip = robots.max_acceleration, _GRIP_SHARE * robots.friction
        super().__init__(scenario, np.array([1.0, 1.0, self._radius**-2]), _SPEED_SHARE)
        # Inertia is not in the model, so it must stay small beside friction.
        sliding = self._load / scenario.body.mass
        self._cruise = sqrt(_INERTIA_SHARE * sliding * self._radius)
        self.braking = min(_BRAKING_SHARE * sliding, self.acceleration / _BRAKING_RESERVE)

    def effort(self, mixes: Array) -> Array:
        """Return the greatest force over its limit, when the wrench is on the limit surface."""
        return np.asarray((self.forces(mixes) / self.contacts.limits).max(axis=-1))

    def forces(self, mix: Array) -> Array:
        """Return the mix, scaled to the limit surface."""
        return self._load * mix / np.maximum(self._sliding(mix @ self.twists.T), 1e-12)[..., None]

    def _strain(self, mixes: Array, twists: Array) -> Array:
        return self._sliding(twists) / self._cruise

    def _sliding(self, twists: Array) -> Array:
        """Return √(v² + ρ²ω²), which for u is also √(f² + (τ/ρ)²)."""
        return np.asarray(np.sqrt(np.square(twists) @ [1.0, 1.0, self._radius**2]))


def mechanics_type(scenario: Scenario) -> type[Ideal] | type[LimitSurface]:
    """Return the model that ``controller.contact_model`` names, or that suits the physics."""
    chosen = scenario.controller.contact_model or scenario.simulation.physics
    return Ideal if chosen == "ideal" else LimitSurface
