"""What waves do to a body that is small beside their length.

In deep water each parcel goes round a vertical circle. With ω = 2π / period, its velocity is::

    u = speed (cos ωt heading − sin ωt up)

A planar body feels the horizontal part. Drag acts on the velocity through the water, as in a
current. The water's acceleration adds the inertial force of Morison's equation, (ρV + A) u̇, where
ρV is the displaced mass and A the added mass.
"""

from math import cos, sin, tau

from multichannel_ctrl.model.rotations import cross, unrotate
from multichannel_ctrl.model.scenario import Waves
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.water import GRAVITY, Water


class WaveField:
    """Waves on top of a steady current, round a body of a true ``mass``."""

    def __init__(self, waves: Waves, current: Vector, water: Water, mass: float) -> None:
        self._waves, self._current, self._water = waves, current, water
        self._frequency = tau / waves.period
        self._displaced_mass = mass + water.lift / GRAVITY

    def wrench(self, time: float, pose: Vector, twist: Vector) -> Vector:
        """Return the whole body-frame wrench of the water."""
        axes = 2 if len(pose) == 3 else 3
        phase, speed = self._frequency * time, self._waves.speed
        velocity = self._orbit(phase, speed)[:axes]
        if self._current:
            velocity = [a + b for a, b in zip(velocity, self._current, strict=True)]
        wrench = list(self._water.wrench(pose, twist, velocity))

        # The acceleration leads the velocity by a quarter of a turn.
        attitude = pose[3:] if axes == 3 else (0.0, 0.0, sin(pose[2] / 2), cos(pose[2] / 2))
        acceleration = unrotate(attitude, self._orbit(phase + tau / 4, self._frequency * speed))
        for axis in range(axes):
            mass = self._displaced_mass + self._water.added_mass[axis]
            wrench[axis] += mass * acceleration[axis]
        if axes == 3:  # The pressure acts at the centre of buoyancy.
            for axis, torque in enumerate(cross(self._water.righting, acceleration), axes):
                wrench[axis] += torque / GRAVITY
        return wrench

    def _orbit(self, phase: float, size: float) -> Vector:
        """Return a world-frame vector that turns in the waves' vertical plane."""
        along, heading = size * cos(phase), self._waves.heading
        return along * cos(heading), along * sin(heading), -size * sin(phase)
