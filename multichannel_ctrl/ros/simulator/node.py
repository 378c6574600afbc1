"""``plant_simulator``: the simulated body, behind the topics of a real one."""

from dataclasses import replace
from math import inf
from time import monotonic
from typing import Any

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import State
from multichannel_ctrl.ros.geometry import stamp_at
from multichannel_ctrl.ros.messages import ordered_goal, read_status
from multichannel_ctrl.ros.node import Alarm, GraphNode
from multichannel_ctrl.ros.run_log import RunLog
from multichannel_ctrl.ros.settings import PLANT
from multichannel_ctrl.ros.simulator.commands import CommandPorts
from multichannel_ctrl.ros.simulator.sensors import SensorPorts
from multichannel_ctrl.sim.loop import last_step
from multichannel_ctrl.sim.plant import Relayed
from multichannel_ctrl.sim.plants import make_plant
from multichannel_ctrl.sim.record import Summary
from multichannel_ctrl.sim.sensors import Sensor

_REPEAT_SECONDS = 0.1  # An unanswered measurement is sent again; most answers come far sooner.
_PATIENT_SECONDS = 10.0  # The controller may take this long to start.
_WARN_SECONDS = 30.0  # Between warnings of a state that lasts.
_RIVAL_SECONDS = 2.0  # Between looks at the graph, which are too slow for each step.
_TIMEOUT_PERIODS = 2.0  # One late command does not stop the forces.


class PlantSimulator(GraphNode):
    """Publishes a measurement, holds the command that answers it for a period, and so on.

    In lock-step it repeats a measurement until it is answered, so the nodes may start in any
    order. Running free, it steps by the steady clock with the latest command that it has.

    Attributes:
        scenario: What runs.
        time: The simulated time.
        summary: The result, once a recorded run has stopped.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(PLANT, **options)
        settings, scenario = self.settings, self.load_scenario()
        if not (settings.lockstep or settings.real_time_factor):
            raise InputError("real_time_factor is 0, which needs lockstep; give a factor above 0")
        if settings.duration:
            simulation = replace(scenario.simulation, duration=settings.duration)
            scenario = replace(scenario, simulation=simulation)
        self.scenario, self._rate = scenario, scenario.controller.rate
        self._plant, self._sensor = make_plant(scenario), Sensor(scenario)
        self._radio = self._plant if isinstance(self._plant, Relayed) else None
        self._last_step = last_step(scenario) if settings.duration else inf
        self._log = RunLog(self, scenario) if settings.out else None
        self.summary: Summary | None = None
        self._failure: InputError | None = None
        self.time, self._step = 0.0, 0
        self._truth = self._plant.state()
        measured = self._measure()

        follow = bool(settings.out or (settings.duration and scenario.robots))
        self._inputs = CommandPorts(self, scenario, follow, self._on_answer)
        self._outputs = SensorPorts(self, scenario, posed=measured.twist is None)
        self._outputs.write(0.0, measured, self._truth.robots, self._truth.robots)
        self._pace = Alarm(self, self._advance)
        self._due = self._sent = monotonic()
        self.every(_REPEAT_SECONDS, self._repeat)
        self.every(_RIVAL_SECONDS, self._look_for_rivals)
        self._publish()

    def stop(self, failure: str = "") -> None:
        """Finish the run's files, and end a simulator that runs in a process of its own."""
        if self._log:
            interrupted = bool(failure or (self.settings.duration and not self.done))
            report = failure or self._inputs.state.problem_report
            self.summary = self._log.close(report, interrupted)
        if close := getattr(self._plant, "close", None):
            close()

    def _measure(self) -> State:
        measured = self._sensor.measure(self._truth)
        return self._radio.heard(measured) if self._radio else measured

    def _publish(self) -> None:
        settings = self.settings
        # In lock-step a gap repeats the last measurement, as offline: each step needs its answer.
        self._outputs.publish(clock_only=self._sensor.in_gap and not settings.lockstep)
        self._sent = now = monotonic()
        factor = settings.real_time_factor or (inf if settings.lockstep else 1.0)
        period = 1.0 / (self._rate * factor)
        # It makes up for a late wake, but never hurries to catch up with the clock.
        self._due = max(self._due + period, now + 0.5 * period)
        if not settings.lockstep:
            self._pace.set(self._due - now)

    def _on_answer(self) -> None:
        if self.settings.lockstep and self._inputs.complete:
            if (early := self._due - monotonic()) > 0.0:
                self._pace.set(early)
                return
            try:
                self._advance()
            except InputError as error:  # Gazebo has died. Here it would count as a bad message.
                self._failure = error

    def _look_for_rivals(self) -> None:
        if self.count_publishers("channel_command") > 1:
            self.get_logger().warning(
                "several nodes publish channel_command; give each graph its own namespace or "
                "ROS_DOMAIN_ID",
                throttle_duration_sec=_WARN_SECONDS,
            )

    def _repeat(self) -> None:
        if self._failure:
            raise self._failure
        self._outputs.yield_clock()
        if self.settings.lockstep and not self._inputs.complete:
            waited = monotonic() - self._sent
            if waited > _REPEAT_SECONDS:
                self._outputs.publish()
            if waited > _PATIENT_SECONDS:
                self.get_logger().warning(
                    f"in lock-step, waiting for switching_controller to answer t = {self.time:g} s",
                    throttle_duration_sec=_WARN_SECONDS,
                )

    def _advance(self) -> None:
        oldest = max(self.settings.command_timeout * self._rate, _TIMEOUT_PERIODS)
        command, report = self._inputs.take(oldest, self._truth.robots), self._inputs.state
        applied = self._plant.advance(command)
        if self._log:
            goal = ordered_goal(report)
            self._log.add(self.time, self._truth, read_status(report), command, applied, goal)
        if self._step >= self._last_step or (report.finished and self.settings.duration):
            self.done = True
            return
        self._step += 1
        self.time = self._step / self._rate
        before, self._truth = self._truth, self._plant.state()
        self._inputs.begin(self._step, stamp_at(self.time))
        measured = self._measure()
        self._outputs.write(self.time, measured, before.robots, self._truth.robots)
        self._publish()
