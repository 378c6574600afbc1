"""What one manoeuvre with agents must do, as plain data that can go to another process."""

from enum import IntEnum
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.flyer.agents.travel import Channels
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array, Vector


class Aim(IntEnum):
    """What a manoeuvre is for."""

    ARRIVE = 0
    """To end at rest on the target, by any way within its bounds."""
    HOLD = 1
    """The same for a body that is on target, and must stay so all the way."""
    BRAKE = 2
    """To end at rest, wherever that is."""


class Bounds(NamedTuple):
    """What a manoeuvre keeps within.

    Attributes:
        distance: How near its target it must end; likewise ``angle``.
        corridor: How far the body may be from the straight leg to the target.
        swing: How far it may be turned from its path.
        speed: The limit on the speed; likewise ``angular_speed``.
        throttle: The most that may be asked of a channel.
    """

    distance: float
    angle: float
    corridor: float = inf
    swing: float = inf
    speed: float = inf
    angular_speed: float = inf
    throttle: float = 1.0


class AgentTask(NamedTuple):
    """A start, a target and the means, all for the centre of mass.

    Attributes:
        pose: The state now, with ``twist``.
        load: The steady acceleration that no command causes, framed as a twist.
        pushes: Each channel's body-frame acceleration at full force, of shape (n, m). It is zero
            for one that is out of use.
        least: Each channel's least impulse, in periods at full force.
        held: The channels that agents hold or go to.
        attached: Those that can push now. The others can after ``wait`` periods.
        times: Seconds from now, at which the target is at ``targets``. It rests after the last.
        targets: One pose a row.
        time_factor: The setting of that name.
    """

    pose: Vector
    twist: Vector
    load: Vector
    pushes: Array
    least: Array
    held: Channels
    attached: Channels
    wait: int
    times: Array
    targets: Array
    aim: Aim
    time_factor: float
    bounds: Bounds

    def target(self, time: float) -> Vector:
        """Return the target's pose, some seconds from now."""
        if time >= self.times[-1]:
            return tuple(self.targets[-1].tolist())
        after = int(np.searchsorted(self.times, time, "right"))
        first, second = self.targets[after - 1 : after + 1].tolist()
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return displace(first, [share * part for part in pose_difference(first, second)])

    def target_twist(self, time: float) -> Array:
        """Return the target's twist, some seconds from now."""
        if time >= self.times[-1]:
            return np.zeros(len(self.twist))
        after = int(np.searchsorted(self.times, time, "right"))
        change = pose_difference(*self.targets[after - 1 : after + 1].tolist())
        return np.asarray(np.divide(change, self.times[after] - self.times[after - 1]))

    def path(self, times: Array, coast: float) -> Array:
        """Return the states on a smooth path to the target, from time 0 to the last.

        The body's present motion dies away on it, within twice ``coast`` seconds.
        """
        coast = min(coast, 0.5 * times[-1])
        overrun = coast * (self.twist - self.target_twist(0.0)) * (self.aim is not Aim.HOLD)
        apart = pose_difference(self.target(0.0), displace(self.pose, overrun.tolist()))
        shares, left = times / times[-1], np.maximum(1.0 - times / (2.0 * coast), 0.0)
        error = np.multiply(apart, self.aim is not Aim.HOLD)
        errors = np.outer(1.0 - shares**2 * (3.0 - 2.0 * shares), error).tolist()
        overruns = np.outer(-(left**2), overrun).tolist()
        poses = np.array(
            [
                displace(displace(self.target(time), errors[k]), overruns[k])
                for k, time in enumerate(times.tolist())
            ]
        )
        twists = np.outer(6.0 * shares * (shares - 1.0) / times[-1], error)
        twists += np.outer(left / coast, overrun) + [self.target_twist(time) for time in times]
        return np.hstack([_unwrapped(poses, self.pose), twists])

    def sizes(self, vector: Vector | Array) -> tuple[float, float]:
        """Return the lengths of the linear and of the angular part of a twist or an error."""
        axes = 2 if len(vector) == 3 else 3
        return hypot(*vector[:axes]), hypot(*vector[axes:])


def _unwrapped(poses: Array, first: Vector) -> Array:
    """Return poses whose yaws or quaternions follow on from a first one without a jump."""
    poses = np.vstack([first, poses])
    if len(first) == 3:
        poses[:, 2] = np.unwrap(poses[:, 2])
    else:
        flips = (poses[1:, 3:] * poses[:-1, 3:]).sum(axis=1) < 0.0
        poses[1:, 3:] *= np.where(flips, -1.0, 1.0).cumprod()[:, None]
    return poses[1:]
