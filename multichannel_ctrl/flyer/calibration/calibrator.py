"""A calibration: the default law's estimator, pulses and steering, with nothing known at first."""

from importlib import import_module
from math import inf

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.behaviours.allocation import filled
from multichannel_ctrl.flyer.behaviours.interface import Caution, Situation, Tracking
from multichannel_ctrl.flyer.behaviours.steering import Steering, Tube
from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.cadence import Cadence
from multichannel_ctrl.flyer.calibration.experiments import Experiments
from multichannel_ctrl.flyer.calibration.findings import Findings, findings
from multichannel_ctrl.flyer.calibration.phases import TRANSITIONS, CalibrationPhase, PhaseEnd
from multichannel_ctrl.flyer.constraints import Constraints
from multichannel_ctrl.flyer.estimation.estimator import Doubts
from multichannel_ctrl.flyer.estimation.prior import CALIBRATION
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.supervision.runaway import UNITS
from multichannel_ctrl.flyer.supervision.supervisor import gentle_force
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.references import FixedGoal
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.model.thrust_curve import to_throttles
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.notices import Notices

MOST_CHANNELS = 64
"""The filter's cost grows with the square of the number of channels."""
LISTENING = 1.5
"""The seconds for which the noise is measured before any pulse."""
MOST_NOISE = (0.02, 0.04)
"""Poses with more noise than this, in metres and radians, would need violent pulses."""
TUBE = (0.1, 0.4)
"""The metres and radians that the body may drift before it is steered back."""
CALM = (0.003, 0.015)
"""The speed and the spin at which it is at rest."""
LONGEST_WAIT = 4.0
"""The most seconds that a pulse waits for the steering, which never ends under a load."""
ROOM = (0.15, 0.5, 1.0)
"""In metres: the least room to begin in, what may be needed, and where the body is given up."""
RUNAWAY = (0.35, 1.5)
"""Beyond this speed and spin, something else is moving the body."""
LOST = 10.0
"""The seconds without a usable pose after which the calibration stops."""
DEADLINE = 250.0
"""The seconds after which no more pulses are given."""
SETTLING = (2.0, 30.0)
"""The seconds for which the body must be at rest, and the most that this is waited for."""
BRAKING = 10.0
"""The most seconds of braking."""
WORSE = 1.3
"""Braking is given up at this many times ``RUNAWAY``, since it may be the cause."""


class Calibrator:
    """Pulses each channel of a free-flyer and finds what it does, from the poses alone.

    Attributes:
        problem_report: What went wrong, or "".
        findings: What was found, once it is done.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.model != "free_flyer" or scenario.agents:
            raise InputError("calibration is for a free-flyer whose channels are fixed thrusters")
        if (count := len(scenario.channels)) > MOST_CHANNELS:
            raise InputError(f"calibration takes at most {MOST_CHANNELS} channels, got {count}")
        with np.errstate(all="ignore"):
            self._vehicle = vehicle = Vehicle(scenario)
        if not vehicle.typical.all():
            raise InputError("the file's channels give no torque; give them their rough positions")
        import_module("scipy.optimize")  # Now, and not while a command waits for the findings.
        self._scenario = scenario
        self._world = World.of(scenario)
        self._notices = Notices()
        self._experiments = Experiments(vehicle, Constraints(scenario).limits)
        self._cadence = Cadence(vehicle, self._notices, CALIBRATION)
        self._steering = Steering(vehicle, 0.0)
        self._machine = StateMachine(TRANSITIONS, CalibrationPhase.LISTENING)
        self._doubts = Doubts()
        self._active = tuple(range(vehicle.count))
        self._home = FixedGoal(scenario.start)
        self._leash = ROOM[2]
        self._offset = self._entered = self._believed = self._moved = self._pulsed = 0.0
        self.problem_report = ""
        self.findings: Findings | None = None

    @property
    def phase(self) -> CalibrationPhase:
        """What it is doing."""
        return self._machine.state

    @property
    def finished(self) -> bool:
        """Whether it has ended, well or not. It then commands no force."""
        return self.phase in (CalibrationPhase.DONE, CalibrationPhase.STOPPED)

    def step(self, time: float, state: State) -> Command:
        """Return the command for a pose measured at ``time``. Call it once per control period.

        Raises:
            InputError: The pose has the wrong length or is not finite. Nothing has changed.
        """
        scenario, cadence = self._scenario, self._cadence
        measurement = cadence.measured(time, State(state.pose))
        if cadence.time == -inf:  # Seconds since 1970 have too few digits left for a short pulse.
            self._offset = -time
        elif time + self._offset <= cadence.time:  # The clock was set back, or has not moved.
            self._offset = cadence.time + scenario.period - time
        time += self._offset
        if cadence.interrupted(time):
            cadence.reset()
        if not self.finished and cadence.add(measurement._replace(time=time)):
            belief = cadence.belief(self._doubts)
            self._review(belief)
            demand = self._demand(belief)
            self._active = demand.active
            cadence.modulator.start(time, demand)
        forces = [0.0] * len(scenario.channels) if self.finished else cadence.modulator.forces(time)
        throttles = to_throttles(forces, scenario.channels, scenario.actuators.curve)
        return Command(forces, self._active, notices=self._notices.take()[0], throttles=throttles)

    def _review(self, belief: Belief) -> None:
        """End the phase if a belief calls for that."""
        time, experiments, phase = belief.time, self._experiments, self.phase
        if belief.lost:
            if time > self._believed + LOST:
                self._fail(
                    f"no pose has been new and believable for {LOST:g} s; check the tracking"
                )
            return
        self._believed = time
        self._doubts = experiments.review(belief)
        if experiments.unanswered:
            self._notices.say("nothing responds: is it armed? The gentle pulses go on", once=True)
        # Only what the body surely has, so that a filter that has just begun raises no alarm.
        speeds = self._vehicle.sizes(belief.twist) - self._vehicle.sizes(belief.twist_deviation)
        distance = self._vehicle.sizes(self._tracking(belief).error)[0]
        if (speeds > CALM).any() or (distance > TUBE[0] and phase is CalibrationPhase.SETTLING):
            self._moved = time
        rested = time >= max(self._moved, self._entered) + SETTLING[0]

        if phase is CalibrationPhase.LISTENING:
            if time >= LISTENING:
                self._begin(belief)
        elif phase is CalibrationPhase.BRAKING:
            if rested or time > self._entered + BRAKING or (speeds / WORSE > RUNAWAY).any():
                self._go(PhaseEnd.RESTED)
        elif belief.impossible:
            self._fail(f"the poses jump. {UNITS[belief.impossible]}")
        elif distance > self._leash or (speeds > RUNAWAY).any():
            self._fail(
                f"the body is {distance:.2f} m from where it began, at {max(speeds[0], 0):.2f} m/s "
                f"and {max(speeds[1], 0):.2f} rad/s: look for a stuck or unarmed thruster, a slope "
                "or a current, or poses that jump, and start again from rest",
                PhaseEnd.ENDANGERED,
            )
        elif phase is CalibrationPhase.SURVEYING:
            if experiments.surveyed:
                self._go(PhaseEnd.SURVEYED)
            elif time > DEADLINE:
                self._fail("nothing responds: is it armed, and is the body free to move?")
        elif phase is CalibrationPhase.REFINING:
            if experiments.finished or time > DEADLINE:
                self._go(PhaseEnd.MEASURED)
        elif rested or time > self._entered + SETTLING[1]:
            self._conclude(belief)

    def _begin(self, belief: Belief) -> None:
        """Take the body's place for its home, if the poses and the room allow a calibration."""
        vehicle, radius = self._vehicle, self._scenario.radius
        pose, _ = vehicle.origin_state(belief.pose, vehicle.still)
        self._home = FixedGoal(pose)
        room = float(self._world.clearance(pose[: vehicle.body.axes], ROOM[2] + radius)) - radius
        self._leash = min(ROOM[2], room)
        noise = belief.sensor_noise[[0, -1]]
        if belief.impossible or (noise > MOST_NOISE).any():
            self._fail(
                "the poses shake too much: check the tracking, and that the units are metres and "
                "radians"
            )
        elif room < ROOM[0]:
            self._fail(
                f"the body has {max(room, 0):.2f} m of room; give it {ROOM[1]:g} m all round"
            )
        else:
            if room < ROOM[1]:
                self._notices.say(f"the body has {room:.2f} m of room, and may need {ROOM[1]:g} m")
            self._go(PhaseEnd.HEARD)

    def _demand(self, belief: Belief) -> Demand:
        """Return the next turn: the steering's with the channels known so far, and any pulse."""
        vehicle, phase, usable = self._vehicle, self.phase, self._experiments.usable(belief)
        demand = Demand(np.zeros(len(usable)), self._active, vehicle.step, Cause.NONE)
        if belief.lost or self.finished or phase is CalibrationPhase.LISTENING:
            return demand
        tracking = self._tracking(belief)
        pulsing = phase in (CalibrationPhase.SURVEYING, CalibrationPhase.REFINING)
        if phase is CalibrationPhase.BRAKING:
            tracking = tracking._replace(error=0.0 * tracking.error)
        stopping = not pulsing and vehicle.sizes(tracking.error)[0] < 0.8 * TUBE[0]
        if usable.any():
            tube = Tube(
                np.array(TUBE), np.array(CALM) if stopping else 1.5 * self._experiments.gentle
            )
            least = self._cadence.modulator.least_impulses
            caution = Caution(
                tube.speed[0], tube.speed[1], gentle_force(vehicle, vehicle.sizes(belief.drift))
            )
            situation = Situation(belief, usable, self._active, least, self._world, True, caution)
            demand = self._steering.steer(situation, self._home, tracking, tube)
        if pulsing:
            wait = self._steering.correcting and belief.time < self._pulsed + LONGEST_WAIT
            wait &= phase is CalibrationPhase.REFINING
            welcome = tracking.rate + 0.5 * tracking.error
            if pulse := self._experiments.pulse(belief, welcome, wait):
                self._pulsed = belief.time
                demand = demand.with_pulse(pulse, vehicle.count)
        active = filled(vehicle, demand.active, self._active, np.ones(len(usable), bool))
        return demand._replace(active=active, seconds=min(demand.seconds, vehicle.step))

    def _tracking(self, belief: Belief) -> Tracking:
        return Tracking.of(self._vehicle, belief, self._home.at(belief.time))

    def _conclude(self, belief: Belief) -> None:
        vague = ", ".join(str(i + 1) for i in np.flatnonzero(self._experiments.vague))
        if vague and belief.time < DEADLINE:
            self._go(PhaseEnd.DOUBTED)
        elif vague:
            self._fail(
                f"channel {vague} could not be measured in time: look for noisy poses, mirrored "
                "axes, or a thruster whose force varies"
            )
        else:
            kalman, working = self._cadence.estimator.best.kalman, self._experiments.responding
            self.findings = findings(self._scenario, kalman, belief, working)
            self.problem_report = self.findings.problem
            for line in self.findings.differences:
                self._notices.say(line)
            self._go(PhaseEnd.RESTED)

    def _fail(self, why: str, end: PhaseEnd = PhaseEnd.FAILED) -> None:
        self.problem_report = self.problem_report or why
        self._notices.say(f"calibration stops: {why}")
        self._go(end)

    def _go(self, end: PhaseEnd) -> None:
        self._machine.fire(end)
        self._entered = self._cadence.time
