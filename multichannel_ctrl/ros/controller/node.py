"""``switching_controller``: measurements in, forces out."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.ros.controller.assignments import Assignments
from multichannel_ctrl.ros.controller.diagnostics import Diagnostics
from multichannel_ctrl.ros.controller.goals import Goals
from multichannel_ctrl.ros.controller.loop import CHORE_SECONDS, ControlLoop
from multichannel_ctrl.ros.controller.markers import Markers, Snapshot
from multichannel_ctrl.ros.controller.phases import NodePhase
from multichannel_ctrl.ros.controller.plans import Plans
from multichannel_ctrl.ros.controller.zones import Zones
from multichannel_ctrl.ros.messages import problem_report
from multichannel_ctrl.ros.run_log import RunLog
from multichannel_ctrl.ros.settings import CONTROLLER, WORLD, Settings
from multichannel_ctrl.scenario import load_scenario
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.modes import Mode
from multichannel_ctrl.switching.trigger import trigger_cause
from multichannel_ctrl_interfaces.srv import SetAgentAvailable, SetChannelAvailable

Response = TypeVar("Response", SetAgentAvailable.Response, SetChannelAvailable.Response)


class SwitchingController(ControlLoop):
    """The loop around one :class:`Controller`, with its goals, zones and services.

    Attributes:
        controller: The law.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(CONTROLLER, **options)
        scenario = self.scenario
        self.controller = controller = make_controller(scenario, supervise_paper=True)
        import_module("scipy.interpolate")  # Or the first trajectory would stall a step.
        self._log = RunLog(self, scenario, measured=True) if self.settings.out else None
        greedy = scenario.controller.law == "paper"
        self._assignments = Assignments(self, controller, self._output, self._answer, greedy)
        self._goals = Goals(self, scenario, controller, self._input)
        self._zones = Zones(self, scenario, controller, self._input, self._log)
        self._markers = Markers(self, scenario)
        self._plans = Plans(self)
        self._diagnostics = Diagnostics(self, controller, self._assignments)
        self._input.on_robot_change = controller.set_agent_available
        self.create_service(SetChannelAvailable, "set_channel_available", self._set_channel)
        self.create_service(SetAgentAvailable, "set_agent_available", self._set_agent)
        self.create_service(Trigger, "resume", self._on_resume)

        self._time = self._paused = 0.0
        self._believed = self._answered
        self._robots_halted = self._stopped = False
        self._begin(
            f"{scenario.name}: {scenario.active_channels} of {len(scenario.channels)} channels "
            f"at {scenario.controller.rate:g} Hz"
        )

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Take control. Activating again is a deliberate act, so it also ends a stop."""
        self._goals.open = True
        self._resume()
        return super().on_activate(state)

    def stop(self, failure: str = "") -> None:
        """Send zero, and finish the run's files."""
        super().stop(failure)
        if self._log:
            report = problem_report(self.controller, self._goals.canceled)
            self._log.close(failure or report, bool(failure))

    def adopt(self, settings: Settings) -> None:
        """Give the law a new time factor."""
        if settings.time_factor != self.settings.time_factor:
            self.controller.set_time_factor(
                settings.time_factor or load_scenario(settings.scenario).controller.time_factor
            )

    @property
    def _holding(self) -> bool:
        return self._assignments.holding

    def _stand_down(self, reason: str) -> None:
        super()._stand_down(reason)
        self._assignments.forget()
        self._goals.close(reason)

    def _step(self, time: float, restart: bool) -> None:
        state = self._state
        if restart:
            self.controller.reset()
            self._assignments.forget()
        if self._robots_halted:
            self._robots_halted = False
            self._paused += max(time - self._time - self._period, 0.0)
        self._time = time
        if self._zones.orders:
            self._zones.apply(self._halt_robots)
        if self._goals.orders and self._goals.apply(time, state.pose):
            self._halt_robots()
            self._assignments.forget()
        cause = trigger_cause(self.controller.observe(time - self._paused, state))
        if cause:
            self._halt_robots()
        waits = self._input.robots or self._input.lockstep
        period = None if waits else self._period * self._timeline.pace
        self._assignments.settle(cause, self._stamp, self._goals.pose, period)

    def _halt_robots(self) -> None:
        """Stop the robots, and the law's clock with them, for planning that may take seconds."""
        if self._input.robots and not self._input.lockstep:
            self._output.send_zero(self._stamp)
            self._robots_halted = True

    def _publish(self, command: Command) -> None:
        super()._publish(command)
        self._output.report(self.controller, self._goals.pose, self._goals.canceled, command)

    def _answer(self) -> None:
        controller, state = self.controller, self._state
        command = controller.command()
        if command.plan and self._paused:
            times = [time + self._paused for time in command.plan.times]
            command = command._replace(plan=command.plan._replace(times=times))
        self._send(command)
        self._stopped = controller.status.mode == Mode.STOPPED
        # A free-flyer waits only for a pose that it can believe.
        if controller.status.mode != Mode.WAITING or self._input.robots:
            self._believed = self._answered
        if command.notices:
            self._diagnostics.notice(command.notices[-1])
        if command.paths:
            self._markers.paths = command.paths
        if command.plan is not None:
            self._plans.show_plan(self._input.frame or WORLD, self._time, command.plan)
        self._goals.follow(self._time, state.pose, command.plan)
        if self._log:
            goal = None if self._goals.canceled else self._goals.pose
            self._log.add(self._time, state, controller.status, command, command.forces, goal)
        controller.catch_up()

    def _do_chores(self) -> None:
        super()._do_chores()
        phase = self._phase.state
        self._assignments.check_heartbeat(CHORE_SECONDS)
        self._goals.attend(self._believed)
        disbelieved = phase is NodePhase.RUNNING and self._believed < self._answered
        self._diagnostics.update(
            NodePhase.STALE if disbelieved else phase, self._stopped, self._silence
        )
        if self._state.pose:
            command = self._command if phase is NodePhase.RUNNING else None
            frame, world = self._input.frame or WORLD, self._zones.world
            self._plans.show_map(frame, world.map)
            snapshot = Snapshot(
                self._time, self._state, self._goals.pose, command, self._plans.path, world
            )
            self._markers.update(frame, snapshot)

    def _survey(self) -> None:
        super()._survey()
        self._zones.look_for_latched()

    def _resume(self) -> bool:
        """End a stop, and return whether there was one."""
        stopped, self._stopped = self._stopped, False
        if stopped:
            self.get_logger().info(f"resuming after: {self.controller.problem_report}")
            self.controller.resume()
            self._goals.resume()
        return stopped

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._phase.state is NodePhase.INACTIVE:
            response.message = "the controller is not active; activate it"
        else:
            response.success = True
            response.message = "resumed" if self._resume() else "it had not stopped"
        return response

    def _set_channel(
        self, request: SetChannelAvailable.Request, response: SetChannelAvailable.Response
    ) -> SetChannelAvailable.Response:
        change = self.controller.set_available
        return self._set("channel", request.channel, request.available, change, response)

    def _set_agent(
        self, request: SetAgentAvailable.Request, response: SetAgentAvailable.Response
    ) -> SetAgentAvailable.Response:
        name = "robot" if self._input.robots else "agent"
        change = self.controller.set_agent_available
        return self._set(name, request.agent, request.available, change, response)

    def _set(
        self,
        name: str,
        number: int,
        available: bool,
        change: Callable[[int, bool], None],
        response: Response,
    ) -> Response:
        try:
            change(number - 1, available)
        except InputError as error:
            response.message = str(error)
            return response
        text = f"{name} {number} is {'in' if available else 'out of'} use"
        self.get_logger().info(text)
        response.success = True
        response.message = "; ".join(filter(None, [text, self.controller.problem_report]))
        return response
