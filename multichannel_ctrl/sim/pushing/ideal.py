"""A pushed object in the paper's quasi-static model: q̇ = G(q) B(δ) u, integrated exactly."""

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.model.world import World
from multichannel_ctrl.pushing.contact.footprint import nearest
from multichannel_ctrl.pushing.contact.mechanics import Ideal
from multichannel_ctrl.pushing.contact.motion import (
    Mask,
    Points,
    advance,
    as_points,
    capped,
    coordinates,
    to_body,
    to_world,
)
from multichannel_ctrl.sim.plant import Plant
from multichannel_ctrl.sim.pushing.base import Bases, Failures
from multichannel_ctrl.switching.controller import Command

_TOUCHING = 0.2  # How near to its seat a robot must be to push there, in robot radii.


class IdealPushing:
    """The commanded force acts wherever a working robot is at its contact.

    Robots take their velocities at once, within their speed limit unless they push. They cannot
    enter the object. Nothing can enter an unlisted obstacle, nor the object a robot that has
    failed: then no force acts.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._mechanics = mechanics = Ideal(scenario)
        secrets = scenario.simulation
        self._twists = mechanics.twists / (secrets.mass_scale * secrets.friction_scale)
        self._failures, self._bases = Failures(scenario), Bases(scenario)
        self._unlisted = World(2, secrets.unlisted_obstacles)
        self._pose, self._twist = mechanics.shape.centered(scenario.start), np.zeros(3)
        self._robots = as_points(mechanics.robots.start or ())

    def state(self) -> State:
        """Return the true state, with the twist of the period that has just ended."""
        return self._bases.state(self._mechanics.shape, self._pose, self._twist, self._robots)

    def heard(self, state: State) -> State:
        """Return what reaches the controller of a measured state."""
        return self._bases.radio.heard(state)

    def advance(self, command: Command) -> Vector:
        """Hold a command for one period, and return the forces that acted."""
        mechanics, robots, bases = self._mechanics, self._mechanics.robots, self._bases
        working, sound = self._failures.advance()
        velocities, turns = bases.wanted(command, working)
        orders = [heard.forces if heard else np.zeros(len(sound)) for heard in bases.obeyed]
        forces = (
            np.clip(np.array(orders), 0.0, mechanics.contacts.limits) * sound * working[:, None]
        )
        self._twist = np.zeros(3)
        if forces.any():
            seats = to_world(self._pose, mechanics.contacts.seats)
            forces *= np.abs(self._robots[:, None] - seats) < _TOUCHING * robots.radius
            twist = self._twists @ forces.max(axis=0)
            pose = advance(self._pose, twist * mechanics.period)
            if self._free(pose, working):
                self._pose, self._twist = pose, twist
            else:
                forces *= 0.0
        else:
            velocities = capped(velocities, robots.max_speed)
        halfway = np.exp(0.5j * turns * mechanics.period)
        places = self._robots + velocities * halfway * mechanics.period
        if not self._unlisted.empty:
            free = self._unlisted.clearance(coordinates(places), robots.radius) >= robots.radius
            places = np.where(free, places, self._robots)
        self._robots, bases.yaws = places, bases.yaws + turns * mechanics.period
        inside = self._overlaps(self._pose, self._robots)
        if inside.any():
            self._robots[inside] = self._pushed_out(self._robots[inside])
        return [float(force) for force in forces.max(axis=0)]

    def _free(self, pose: Array, working: Mask) -> bool:
        if not working.all() and self._overlaps(pose, self._robots[~working]).any():
            return False
        unlisted = self._unlisted
        return unlisted.empty or not unlisted.overlapped(self._mechanics.shape.placed(pose))

    def _overlaps(self, pose: Array, robots: Points) -> Mask:
        clearances = self._mechanics.shape.distances(to_body(pose, robots))
        return np.asarray(clearances < self._mechanics.robots.radius - 1e-9)

    def _pushed_out(self, robots: Points) -> Points:
        border = self._mechanics.shape.polygon.buffer(1.0005 * self._mechanics.robots.radius, 32)
        return to_world(self._pose, nearest(border.boundary, to_body(self._pose, robots)))


def make_pushing_plant(scenario: Scenario) -> Plant:
    """Return the plant that a completed pushing scenario asks for."""
    if scenario.simulation.physics == "ideal":
        return IdealPushing(scenario)
    from multichannel_ctrl.sim.pushing.mujoco_plant import MujocoPushing

    return MujocoPushing(scenario)
