"""All that the law may know of the real body. Only the estimator makes one."""

from typing import NamedTuple

from multichannel_ctrl.model.state import Array, Vector


class Response(NamedTuple):
    """What commands do, as the motion has shown it.

    Attributes:
        pushes: Each channel's push, of shape (n, m): the stated one, as far as no other is sure.
        measured: The filter's mean for the same, however unsure it is.
        deviations: The standard deviation of that on one axis, for each part and channel.
        strength: The channels' usual push over the stated one: one over the mass scale.
        gains: The force given over that commanded, at each throttle of ``thrust.KNOTS``.
        latency: The age of a measurement, together with any delay of the commands.
        latency_deviation: Its standard deviation.
    """

    pushes: Array
    measured: Array
    deviations: Array
    strength: float
    gains: Array
    latency: float
    latency_deviation: float


class Belief(NamedTuple):
    """The centre of mass now, with the latency made up for, and how uncertain that is.

    Accelerations are framed as a twist. A deviation is a standard deviation for each axis.

    Attributes:
        seen_twist: The twist as far as the measurements have shown it, one latency ago.
        load: The acceleration that neither the commands nor the stated water explain.
        steady_load: As much of it as is surely steady.
        drift: All acceleration that no command causes, apart from the gyroscopic term.
        steady_drift: The same with only the steady loads.
        load_variation: The deviation of the load from its mean.
        sensor_noise: The deviation of a measured pose, white and wandering together.
        twist_noise: That of a measured twist, as far as the poses bear it out.
        resolution: For each part, the least change of speed that half a second can show.
        surprise: The change of twist that has just shown and that nothing explains, or zeros.
        recent: Each channel's seconds at full force that the latest measurements should show.
        lost: Whether the measurements have ceased, or have been dropped for too long.
        impossible: The part, "position" or "angle", that changes faster than any body's, or "".
    """

    time: float
    pose: Vector
    twist: Array
    seen_twist: Array
    load: Array
    steady_load: Array
    drift: Array
    steady_drift: Array
    response: Response
    pose_deviation: Array
    twist_deviation: Array
    load_deviation: Array
    load_variation: Array
    sensor_noise: Array
    twist_noise: Array
    resolution: Array
    surprise: Array
    recent: Array
    lost: bool
    impossible: str

    @property
    def questionable(self) -> tuple[int, ...]:
        """The channels that may have caused the surprise: those that have just done most."""
        if not self.surprise.any():
            return ()
        sizes = abs(self.recent)
        return tuple((sizes > 0.1 * sizes.max()).nonzero()[0].tolist())
