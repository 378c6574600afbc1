"""What a free-flyer's channels truly give for a command: valves, curves, lags and faults."""

from itertools import pairwise
from math import ceil, copysign, exp, expm1, inf

from multichannel_ctrl.model.faults import NO_FAULTS
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.thrust_curve import ThrustCurve
from multichannel_ctrl.sim.faults import true_actuators, true_channels
from multichannel_ctrl.sim.randomness import stream
from multichannel_ctrl.switching.controller import Command

Span = tuple[float, list[float]]
"""A length of time, and the m forces that act throughout it."""

LAG_STEPS = 4
"""A lagging force is held for this part of its time constant, or of a span that is longer.

Each step has the exact impulse, so only the impulse's timing within the step is approximate.
"""


class Thrusters:
    """Turns each period's command into the forces of :func:`true_channels`.

    An on/off valve gives its full force from the start of the period, for the share of the
    period that yields the commanded mean. Once open, it stays open for ``min_on_time``.

    Any other thruster gets the throttle that the stated curve asks for, and gives the force that
    the true curve has there. The force of either kind follows with the true lag.
    """

    def __init__(self, scenario: Scenario) -> None:
        channels, self._faults = scenario.channels, scenario.simulation.faults
        self._actuators, self._period = true_actuators(scenario), scenario.period
        self._stated_curve = ThrustCurve(scenario.actuators.curve)
        self._true_curve = ThrustCurve(self._actuators.curve)
        self._lagging = [0.0] * len(channels)
        self._rate, self._steps = scenario.controller.rate, 0
        self._limits = [channel.max_force for channel in channels]
        self._floors = [-c.max_force if c.bidirectional else 0.0 for c in channels]
        self._least = [max(channel.min_force, self._faults.dead_band) for channel in channels]
        pairs = zip(true_channels(scenario), channels, strict=True)
        self._gains = [true.max_force / stated.max_force for true, stated in pairs]
        self._true_limits = [true.max_force for true in true_channels(scenario)]
        self._random = stream(scenario.simulation.seed, "commands")
        self._previous = Command([0.0] * len(channels), ())
        self._deaths: dict[int, float] = {}
        for failure in sorted(scenario.simulation.failures, key=lambda failure: -failure.time):
            if failure.channel is not None:
                self._deaths[failure.channel] = failure.time
        self._faulty = self._faults != NO_FAULTS
        self._open: dict[int, tuple[float, float]] = {}
        self._running: dict[int, tuple[float, float]] = {}

    def advance(self, command: Command) -> list[Span]:
        """Return the spans of one period, in order."""
        if self._faults.missed_commands:
            command = self._received(command)
        forces, ends = [0.0] * len(self._limits), {}
        now, self._steps = self._steps / self._rate, self._steps + 1
        for i in command.active if now >= self._faults.armed_at else ():
            force = min(max(command.forces[i], self._floors[i]), self._limits[i])
            if force and abs(force) >= self._least[i]:
                forces[i], ends[i] = force, self._period
        if self._actuators.type == "on_off":
            self._pulse(forces, ends)
        elif self._actuators.curve:
            self._apply_curve(forces)
        starts = self._delays(forces, ends) if self._faults.valve_delay else {}
        if self._deaths:
            ends = {i: min(end, self._deaths.get(i, inf) - now) for i, end in ends.items()}
        if self._faulty:
            self._spoil(now, forces, starts, ends)
        edges = {0.0, self._period, *starts.values(), *ends.values()}
        spans = []
        for start, end in pairwise(sorted(edge for edge in edges if 0.0 <= edge <= self._period)):
            acting = [0.0] * len(forces)
            for i, until in ends.items():
                if starts.get(i, 0.0) <= start and end <= until:
                    acting[i] = forces[i]
            spans.append((end - start, self._apply_sag(acting) if self._faults.sag else acting))
        return self._apply_lag(spans) if self._actuators.lag else spans

    def _received(self, command: Command) -> Command:
        """Return the command that a free-running driver finds: now and then, the one before."""
        previous, self._previous = self._previous, command._replace(forces=tuple(command.forces))
        return previous if self._random.random() < self._faults.missed_commands else command

    def _apply_sag(self, forces: list[float]) -> list[float]:
        """Return the forces that one supply gives when they together pass one channel's worth."""
        demand = sum(abs(f) / limit for f, limit in zip(forces, self._true_limits, strict=True))
        divisor = 1.0 + self._faults.sag * max(demand - 1.0, 0.0)
        return [force / divisor for force in forces]

    def _apply_curve(self, forces: list[float]) -> None:
        """Turn commanded forces into those that their throttles truly give."""
        for i, limit in enumerate(self._limits):
            if forces[i]:
                throttle = self._stated_curve.throttle(forces[i] / limit)
                forces[i] = self._true_curve.share(throttle) * limit

    def _apply_lag(self, spans: list[Span]) -> list[Span]:
        """Return shorter spans with the mean of each force f, where lag ḟ = target − f."""
        lag, lagged = self._actuators.lag, []
        for seconds, targets in spans:
            steps = ceil(LAG_STEPS * min(seconds / lag, 1.0))
            step = seconds / steps
            final_share = exp(-step / lag)
            mean_share = -expm1(-step / lag) * lag / step
            for _ in range(steps):
                pairs = list(zip(self._lagging, targets, strict=True))
                lagged.append((step, [goal + mean_share * (now - goal) for now, goal in pairs]))
                self._lagging = [goal + final_share * (now - goal) for now, goal in pairs]
        return lagged

    def _pulse(self, forces: list[float], ends: dict[int, float]) -> None:
        """Turn mean forces into full forces and the times at which they end."""
        was_open, self._open = self._open, {}
        for i in {*ends, *was_open}:
            full, owed = was_open.get(i, (0.0, 0.0))
            if forces[i] and forces[i] * full <= 0.0:
                full, owed = copysign(self._limits[i], forces[i]), self._actuators.min_on_time
            length = max(forces[i] / full * self._period, owed)
            forces[i], ends[i] = full, min(length, self._period)
            if length >= self._period:
                self._open[i] = full, max(owed - self._period, 0.0)

    def _delays(self, forces: list[float], ends: dict[int, float]) -> dict[int, float]:
        """Return when each commanded channel starts to give force."""
        was_running, self._running, starts = self._running, {}, {}
        for i, end in ends.items():
            force, wait = was_running.get(i, (0.0, 0.0))
            starts[i] = wait if force * forces[i] > 0.0 else self._faults.valve_delay
            if end >= self._period:
                self._running[i] = forces[i], max(starts[i] - self._period, 0.0)
        return starts

    def _spoil(
        self, now: float, forces: list[float], starts: dict[int, float], ends: dict[int, float]
    ) -> None:
        """Apply the weak and the stuck channels, and the true thrusters' strength."""
        for weak in self._faults.weak:
            if weak.time <= now < weak.time + (weak.duration or inf):
                forces[weak.channel] *= weak.share
        for stuck in self._faults.stuck:
            if stuck.time <= now < stuck.time + (stuck.duration or inf):
                i = stuck.channel
                forces[i], starts[i], ends[i] = stuck.share * self._limits[i], 0.0, self._period
        for i in ends:
            forces[i] *= self._gains[i]
