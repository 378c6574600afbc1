"""The true body behind a scenario, and the lies that its sensor tells."""

from dataclasses import replace
from math import cos, inf, sin
from operator import add

from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.faults import SensorFault
from multichannel_ctrl.model.rotations import displace, unrotate
from multichannel_ctrl.model.scenario import Actuators, Body, Buoyancy, Drag, Scenario
from multichannel_ctrl.model.state import State, Vector


def true_body(scenario: Scenario) -> Body:
    """Return the body with its true centre of mass and water. ``mass_scale`` is not applied."""
    body, faults = scenario.body, scenario.simulation.faults
    center, buoyancy = faults.center_of_mass or body.center_of_mass, body.buoyancy
    if faults.buoyancy is not None:
        buoyancy = Buoyancy(faults.buoyancy, buoyancy.center if buoyancy else center)
    if buoyancy and faults.center_of_buoyancy:
        buoyancy = replace(buoyancy, center=faults.center_of_buoyancy)
    drag = Drag(
        faults.linear_drag or body.drag.linear, faults.quadratic_drag or body.drag.quadratic
    )
    added_mass = faults.added_mass or body.added_mass
    return replace(body, center_of_mass=center, added_mass=added_mass, drag=drag, buoyancy=buoyancy)


def true_channels(scenario: Scenario) -> tuple[Channel, ...]:
    """Return the thruster that each of the m commands truly reaches."""
    faults, thrusters = scenario.simulation.faults, list(scenario.channels)
    for index, true in enumerate(faults.channels):
        stated = thrusters[index]
        thrusters[index] = replace(true, bidirectional=stated.bidirectional, name=stated.name)
    for index in set(faults.reversed):
        backwards = tuple(-part for part in thrusters[index].direction)
        thrusters[index] = replace(thrusters[index], direction=backwards)
    return tuple(thrusters[index] for index in faults.wiring or range(len(thrusters)))


def true_actuators(scenario: Scenario) -> Actuators:
    """Return the actuators with their true curve and lag."""
    stated, faults = scenario.actuators, scenario.simulation.faults
    lag = stated.lag if faults.lag is None else faults.lag
    return replace(stated, curve=faults.curve or stated.curve, lag=lag)


class SensorFaults:
    """Applies ``simulation.faults.sensor``. Call :meth:`corrupt` once a period."""

    def __init__(self, scenario: Scenario) -> None:
        self._faults, self._rate = scenario.simulation.faults.sensor, scenario.controller.rate
        self._axes, self._steps = 2 if scenario.planar else 3, 0
        self._last: State | None = None

    def corrupt(self, state: State) -> State:
        """Return what is reported in place of an honest measurement."""
        for fault in self._faults:
            age = round(self._steps - fault.time * self._rate, 6)
            length = inf if fault.duration is None else round(fault.duration * self._rate, 6)
            if 0.0 <= age < max(length, 1.0):
                state = self._apply(fault, state)
        self._steps, self._last = self._steps + 1, state
        return state

    def _apply(self, fault: SensorFault, state: State) -> State:
        kind, (pose, twist, _), axes = fault.kind, state, self._axes
        if kind == "frozen":
            return self._last or state
        if kind == "origin":
            pose = (0.0,) * 3 if axes == 2 else (0.0,) * 6 + (1.0,)
        elif kind == "pose_offset" or (kind == "other_body" and self._steps % 2):
            pose = displace(pose, fault.offset)
        elif kind == "swapped_xy":
            pose, twist = _swapped(pose), twist and _swapped(twist)
        elif kind == "millimetres":
            pose = [*(1000.0 * part for part in pose[:axes]), *pose[axes:]]
        elif twist:
            twist = self._wrong_twist(fault, pose, twist)
        return State(pose, twist)

    def _wrong_twist(self, fault: SensorFault, pose: Vector, twist: Vector) -> Vector:
        axes = self._axes
        if fault.kind == "twist_offset":
            return list(map(add, twist, fault.offset))
        if fault.kind == "zero_twist":
            return [0.0] * len(twist)
        if fault.kind == "zero_spin":
            return [*twist[:axes], *[0.0] * (len(twist) - axes)]
        if fault.kind == "body_twist" and axes == 2:
            c, s = cos(pose[2]), sin(pose[2])
            return c * twist[0] + s * twist[1], c * twist[1] - s * twist[0], twist[2]
        if fault.kind == "body_twist":
            return *unrotate(pose[3:], twist[:3]), *twist[3:]
        return twist


def _swapped(vector: Vector) -> Vector:
    return vector[1], vector[0], *vector[2:]
