"""The calibration's phases, and which channel is pulsed when."""

from importlib import import_module
from math import ceil, inf, isfinite

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.calibration.findings import Findings, findings
from multichannel_ctrl.flyer.calibration.firing import Firer
from multichannel_ctrl.flyer.calibration.holding import Holder
from multichannel_ctrl.flyer.calibration.phases import TRANSITIONS, CalibrationPhase, PhaseEnd
from multichannel_ctrl.flyer.calibration.probing import Prober
from multichannel_ctrl.flyer.calibration.watch import FIRST_POSES, FIRST_SECONDS, Sample, Watch
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.model.world import World
from multichannel_ctrl.switching.controller import Command

# The filter and the choice of firings run about this often, in seconds, however fast the poses.
TICK = 0.05
# The filter's cost grows with the square of the number of channels.
MOST_CHANNELS = 64
# How far the body is meant to stay within, and how far off it is given up, in metres.
ROAM = 0.5
LEASH = 1.0
# With less room than this, in metres, it does not begin.
LEAST_ROOM = 0.15
# Beyond this speed and spin, in m/s and rad/s, something else is moving the body.
RUNAWAY = (0.35, 1.5)
# Poses with more noise than this, in metres and radians, would need violent pulses.
MOST_NOISE = (0.02, 0.04)
# Before it says so it listens this many times as long, in case a few poses lied.
LISTENINGS = 4
# Nothing fires once no pose has been believed for this many seconds or ticks, whichever is longer.
STALE = 0.25
STALE_TICKS = 2.5
# After this many seconds without such a pose, it stops.
LOST = 10.0
# How often the motion may surprise the filter before nothing that it found is trusted.
MOST_RESTARTS = 5
# When refining ends at the latest, and the longest that settling and braking take, in seconds.
DEADLINE = 250.0
SETTLING = 30.0
BRAKING = 10.0
# The body has settled after this many seconds within a distance and below a speed and a spin.
CALM_SECONDS = 2.0
CALM_DISTANCE = 0.08
CALM = (0.003, 0.01)
# Braking that makes the body this many times faster is given up.
WORSE = 1.3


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
        self._scenario, self._vehicle, self._firer = scenario, Vehicle(scenario), Firer(scenario)
        if not all(self._vehicle.typical_pushes()):
            raise InputError("the file's channels give no torque; give them their rough positions")
        import_module("scipy.optimize")  # Now, and not while a command waits for the findings.
        self._machine = StateMachine(TRANSITIONS, CalibrationPhase.LISTENING)
        pulse = ceil(scenario.actuators.min_on_time / scenario.period - 1e-9)
        self._tick = scenario.period * max(round(TICK / scenario.period), pulse, 1)
        self.problem_report = ""
        self.findings: Findings | None = None
        self._samples: list[Sample] = []
        self._notices: list[str] = []
        self._said: set[str] = set()
        self._time = self._ticked = -inf
        self._offset = self._began = self._entered = self._restless = 0.0
        self._leash, self._braked_from = LEASH, np.zeros(2)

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
        size = self._vehicle.body.pose_size
        if len(state.pose) != size or not isfinite(time + sum(state.pose)):
            raise InputError(
                f"expected a pose of {size} finite numbers, got {state.pose} at {time}"
            )
        pose = tuple(self._vehicle.center_state(State(state.pose))[0])
        if not self._samples:  # Seconds since 1970 have too few digits left for a short pulse.
            self._offset = -time
        elif time + self._offset <= self._time:  # The clock was set back, or has not moved.
            self._offset = self._time + self._scenario.period - time
        self._time = time = time + self._offset
        self._firer.note_time(time)
        if self.phase is CalibrationPhase.LISTENING:
            self._samples.append((time, pose))
            if len(self._samples) >= FIRST_POSES and time >= self._samples[0][0] + FIRST_SECONDS:
                self._begin()
        elif not self.finished:
            self._watch.add(time, pose)
            if time >= self._ticked + self._tick - 0.5 * self._scenario.period:
                self._ticked = time
                self._watch.update(time)
                self._act()
        if self.finished:
            self._firer.running.clear()
        forces, notices, self._notices = self._firer.forces(time), tuple(self._notices), []
        return Command(forces, self._active(forces), notices=notices)

    def _active(self, forces: list[float]) -> tuple[int, ...]:
        """Return n_a channels, as a controller does: those that fire, and the first idle ones."""
        order = sorted(range(len(forces)), key=lambda channel: not forces[channel])
        return tuple(sorted(order[: self._scenario.active_channels]))

    def _begin(self) -> None:
        scenario, firer = self._scenario, self._firer
        self._watch = watch = Watch(self._vehicle, firer, self._samples)
        self._holder = Holder(scenario, watch.filters, firer, watch.home, self._tick)
        self._prober = Prober(scenario, watch.filters, firer, self._holder)
        self._began, self._ticked = self._samples[0][0], self._time
        place = watch.home[: self._vehicle.body.axes]
        room = float(World.of(scenario).clearance(place, LEASH + scenario.radius)) - scenario.radius
        self._leash = min(LEASH, room)
        if (watch.noise[[0, -1]] > MOST_NOISE).any():
            if len(self._samples) < LISTENINGS * FIRST_POSES:
                return
            self._fail(
                f"the poses shake by {watch.noise[0]:.2g} m and {watch.noise[-1]:.2g} rad, which "
                "is too much: check the tracking, and that the units are metres and radians"
            )
        elif room < LEAST_ROOM:
            self._fail(f"the body has {max(room, 0):.2f} m of room; give it {ROAM:g} m all round")
        else:
            if room < ROAM:
                self._notices.append(f"the body has {room:.2f} m of room, and may need {ROAM:g} m")
            self._go(PhaseEnd.HEARD)

    def _act(self) -> None:
        time, watch, holder, prober = self._time, self._watch, self._holder, self._prober
        self._firer.delay = max(
            watch.filters.best["delay"][0] - 2.0 * watch.filters.best.spread("delay")[0], 0.0
        )
        if time - watch.believed > LOST:
            self._fail(f"no pose has been new and believable for {LOST:g} s; check the tracking")
            return
        if time - watch.believed > max(STALE, STALE_TICKS * self._tick):
            self._say(
                "stale", "the poses are frozen or do not fit the motion: no thrust until they do"
            )
            return
        self._said.discard("stale")
        # Only what the body surely has, so that a filter that has just begun raises no alarm.
        speeds = holder.norms(watch.filters.best["twist"])
        sure = speeds - 2.0 * holder.norms(watch.filters.best.spread("twist"))
        distance = holder.norms(holder.way_home())[0]
        if self.phase is CalibrationPhase.BRAKING:
            self._brake(speeds, sure)
            return
        if danger := self._danger(distance, sure):
            self._braked_from = np.maximum(speeds, holder.gentle)
            self._fail(danger, PhaseEnd.ENDANGERED)
            return
        if self.phase is CalibrationPhase.SURVEYING:
            self._survey()
        elif self.phase is CalibrationPhase.REFINING:
            if not prober.refine(time) or time > self._began + DEADLINE:
                self._go(PhaseEnd.MEASURED)
        elif distance > CALM_DISTANCE or (sure > CALM).any():
            self._restless = time
        calm = time - max(self._restless, self._entered) >= CALM_SECONDS
        if self.phase is CalibrationPhase.SETTLING and (calm or time - self._entered > SETTLING):
            if not self._firer.running:  # A valve that is open finishes its pulse first.
                self._conclude()
        elif not self.finished:
            loose = self.phase is CalibrationPhase.SURVEYING
            holder.hold(time, holder.homeward(loose) + prober.excursion(), prober.usable(), loose)

    def _danger(self, distance: float, speeds: Array) -> str:
        if distance > self._leash:
            what = f"the body is {distance:.2f} m from where it began"
        elif (speeds > RUNAWAY).any():
            what = (
                f"the body moves at {max(speeds[0], 0):.2f} m/s and {max(speeds[1], 0):.2f} rad/s"
            )
        elif self._watch.restarts > MOST_RESTARTS:
            what = "the motion keeps contradicting what was found"
        else:
            return ""
        return (
            f"{what}: look for a stuck or unarmed thruster, a slope or a current, or poses that "
            "jump, and start again from rest"
        )

    def _survey(self) -> None:
        if self._time <= self._began + DEADLINE and self._prober.survey(self._time):
            if self._prober.unanswered:
                self._say("silent", "nothing responds: is it armed? The gentle pulses go on")
        elif self._prober.responding().any():
            self._go(PhaseEnd.SURVEYED)
        else:
            self._fail("nothing responds: is it armed, and is the body free to move?")

    def _brake(self, speeds: Array, sure: Array) -> None:
        usable = self._prober.usable()
        over = self._time - self._entered > BRAKING or (sure > WORSE * self._braked_from).any()
        if over or (speeds < CALM).all() or not usable.any():
            self._go(PhaseEnd.RESTED)
        else:
            self._holder.hold(self._time, np.zeros_like(self._watch.noise), usable)

    def _conclude(self) -> None:
        if vague := [str(channel + 1) for channel in np.flatnonzero(self._prober.vague())]:
            if self._time < self._began + DEADLINE:
                self._go(PhaseEnd.DOUBTED)
            else:
                self._fail(
                    f"channel {', '.join(vague)} could not be measured in time: look for noisy "
                    "poses, mirrored axes, or a thruster whose force varies"
                )
            return
        self._watch.filters.best.conclude()
        self.findings = findings(
            self._scenario, self._watch.filters.best, self._prober.responding()
        )
        self.problem_report = self.findings.problem
        self._notices += self.findings.differences
        self._go(PhaseEnd.RESTED)

    def _fail(self, why: str, progress: PhaseEnd = PhaseEnd.FAILED) -> None:
        self.problem_report = self.problem_report or why
        self._notices.append(f"calibration stops: {why}")
        self._go(progress)

    def _go(self, progress: PhaseEnd) -> None:
        self._machine.fire(progress)
        self._entered = self._time
        self._prober.rest(self._time)

    def _say(self, episode: str, notice: str) -> None:
        if episode not in self._said:
            self._said.add(episode)
            self._notices.append(notice)
