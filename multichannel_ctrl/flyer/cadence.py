"""The ends of the line of parts: measurements go in, and forces come out, in every period.

All between them runs once a *turn*, which is usually a tenth of a second.
"""

from math import inf

from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.estimation.bank import Bank
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.prior import Prior
from multichannel_ctrl.flyer.estimation.sensor import Measurement
from multichannel_ctrl.flyer.modulator import Modulator
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.arguments import require_whole
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.switching.notices import Notices

LONGEST_GAP = 2.0
"""After more seconds than this with no step, and more than three periods, the motion is unknown."""
LARGEST = 1e9
"""The largest number in a state. No sensor gives more, and its square is still exact enough."""


class Cadence:
    """Gathers the measurements of one turn, and makes the belief at its end.

    Attributes:
        time: That of the latest measurement.
    """

    def __init__(self, vehicle: Vehicle, notices: Notices, prior: Prior) -> None:
        self._vehicle = vehicle
        self.estimator = Bank(vehicle, notices, prior)
        self.modulator = Modulator(vehicle)
        self._measurements: list[Measurement] = []
        self._belief: Belief | None = None
        self._hurried = True
        self.time = -inf

    def hurry(self) -> None:
        """End the turn at the next measurement."""
        self._hurried = True

    def reset(self) -> None:
        """Forget the motion so far."""
        self.estimator.reset()
        self.modulator = Modulator(self._vehicle)
        self._measurements.clear()
        self._hurried = True
        self.time = -inf

    def measured(self, time: float, state: State) -> Measurement:
        """Return a state of the body's origin as one of its centre of mass.

        Raises:
            InputError: It has the wrong length or is not finite.
        """
        require_whole(time, state, self._vehicle.body.pose_size, self._vehicle.body.size)
        pose, twist = self._vehicle.center_state(state)
        return Measurement(float(time), _bounded(pose), None if twist is None else _bounded(twist))

    def interrupted(self, time: float) -> bool:
        """Return whether a time does not follow on from the one before."""
        longest = max(LONGEST_GAP, 3.0 * self._vehicle.period)
        return self.time > -inf and not 0.0 <= time - self.time <= longest

    def add(self, measurement: Measurement) -> bool:
        """Take in a measurement, and return whether the turn is over."""
        time = measurement.time
        if time - self.time < 1e-3 * self._vehicle.period:
            self._measurements[-1:] = []  # It replaces one of the same moment.
        self._measurements.append(measurement)
        self.time = time
        over = time >= self.modulator.end - 0.5 * self._vehicle.period
        return over or (self._hurried and not self.modulator.busy(time))

    def belief(self, doubts: Doubts) -> Belief:
        """End the turn, and return the belief."""
        belief = self.estimator.update(self._measurements, self.modulator.finish(self.time), doubts)
        self.modulator.learn(belief.response.gains)
        self._measurements = []
        self._hurried = False
        self._belief = belief
        return belief

    def estimates(self) -> dict[str, Vector]:
        """Return the noise, the disturbance as an acceleration, the mass scale and the latency."""
        vehicle, belief = self._vehicle, self._belief
        if belief is None:
            return {
                "noise": (0.0,) * 4,
                "disturbance": vehicle.still,
                "mass_scale": (1.0,),
                "latency": (0.0,),
            }
        noises = (belief.sensor_noise, belief.twist_noise)
        return {
            "noise": tuple(float(each[part].max()) for each in noises for part in vehicle.parts),
            "disturbance": tuple(belief.load.tolist()),
            "mass_scale": (1.0 / belief.response.strength,),
            "latency": (belief.response.latency,),
        }


def _bounded(values: Vector) -> tuple[float, ...]:
    if max(map(abs, values)) <= LARGEST:
        return tuple(map(float, values))
    return tuple(min(max(float(value), -LARGEST), LARGEST) for value in values)
