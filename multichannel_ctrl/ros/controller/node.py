"""``switching_controller``: measurements in, forces out."""

from importlib import import_module
from math import inf
from time import monotonic
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.laws import make_controller
from multichannel_ctrl.model.state import State
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.ros.controller.assignments import Assignments
from multichannel_ctrl.ros.controller.commands import Commands
from multichannel_ctrl.ros.controller.diagnostics import Diagnostics
from multichannel_ctrl.ros.controller.goals import Goals
from multichannel_ctrl.ros.controller.markers import Markers
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.controller.phases import TRANSITIONS, Phase, PhaseEvent
from multichannel_ctrl.ros.controller.timeline import Timeline, Verdict
from multichannel_ctrl.ros.node import Alarm, GraphNode
from multichannel_ctrl.ros.run_log import RunLog
from multichannel_ctrl.ros.settings import CONTROLLER
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.trigger import trigger_cause
from multichannel_ctrl_interfaces.srv import SetChannelAvailable

_CHORE_SECONDS = 0.1  # Markers and feedback at 10 Hz look smooth, and cost a step little.
_TIMEOUT_PERIODS = 3.0  # Two lost measurements in a row do not stop the forces.
_SHORTEST_WATCH = 0.01  # Seconds. The watchdog must not spin while a step is held.


class SwitchingController(LifecycleNodeMixin, GraphNode):
    """A lifecycle node around one :class:`Controller`. Each due measurement is one step."""

    def __init__(self, **options: Any) -> None:
        GraphNode.__init__(self, CONTROLLER, **options)
        LifecycleNodeMixin.__init__(self)
        scenario = self.load_scenario()
        self.controller = controller = make_controller(scenario)
        import_module("scipy.interpolate")  # Or the first trajectory would stall a step.
        self._period, self._timeline = scenario.period, Timeline(scenario.period)
        self._input = Measurements(self, scenario, self._on_measurement)
        self._output = Commands(self, len(scenario.channels), self._input)
        self._assignments = Assignments(self, controller, self._output, self._answer)
        self._goals = Goals(self, scenario, controller, self._input)
        self._markers = Markers(self, scenario)
        self._diagnostics = Diagnostics(self, controller, self._assignments)
        self._log = RunLog(self, scenario, measured=True) if self.settings.out else None
        self.create_service(SetChannelAvailable, "set_channel_available", self._set_available)
        self._watchdog = Alarm(self, self._watch)
        self.every(_CHORE_SECONDS, self._do_chores)

        self._phase = StateMachine(TRANSITIONS, Phase.INACTIVE)
        self._stamp: Time | None = None
        self._time = self._paused = 0.0
        self._pushing, self._stopped = bool(scenario.robots), False
        self._state = State(())
        self._command: Command | None = None
        self._began, self._answered = -inf, -inf
        self._busy = 0.0
        self._restart = False
        # A process's first log line takes some 50 ms, so it must not come between two steps.
        self.get_logger().info(
            f"{scenario.name}: {scenario.active_channels} of {len(scenario.channels)} channels "
            f"at {scenario.controller.rate:g} Hz; the state comes on odom or pose"
        )
        if self.settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Take control, from the next measurement on."""
        self._phase.fire(PhaseEvent.ACTIVATED)
        self._goals.open = True
        self._timeline = Timeline(self._period)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Send zero once, then leave the topics to whoever takes over."""
        self._stand_down("the controller was deactivated")
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def stop(self, failure: str = "") -> None:
        """Send zero, and see that it arrives."""
        self._stand_down(failure or "the controller is ending")
        self._output.flush()
        if self._log:
            self._log.close(failure or self.controller.problem_report, bool(failure))

    def _stand_down(self, reason: str) -> None:
        if self._phase.state in (Phase.RUNNING, Phase.STALE):
            self._output.send_zero(self._stamp)
        self._phase.fire(PhaseEvent.DEACTIVATED)
        self._command = None
        self._watchdog.cancel()
        self._assignments.forget()
        self._goals.close(reason)

    @property
    def _timeout(self) -> float:
        return max(self.settings.state_timeout, _TIMEOUT_PERIODS * self._period)

    def _on_measurement(self, stamp: Time, time: float, state: State) -> None:
        if self._phase.state is Phase.INACTIVE or self._assignments.holding:
            return
        now, lockstep = monotonic(), self._input.lockstep
        # The time that the last step took, as in planning paths, is no gap in the poses.
        verdict = self._timeline.judge(time, now, self._timeout + self._busy, lockstep)
        if verdict is Verdict.STEP or verdict is Verdict.RESTART:
            self._began = now
            self._restart |= verdict is Verdict.RESTART and self._stamp is not None
            self._step(stamp, time, state)
        elif verdict is Verdict.REPEAT and lockstep and self._command:
            self._output.send(stamp, self._command)
            self._output.report(self.controller, self._goals.pose, self._command)
        elif verdict is Verdict.LATE:
            raise InputError(f"its stamp, {time:.3f} s, is before that of an earlier message")

    def _step(self, stamp: Time, time: float, state: State) -> None:
        if self._restart:
            self._restart = False
            self.controller.reset()
            self._assignments.forget()
        if self._stopped:
            self._stopped = False
            self._paused += max(time - self._time - self._period, 0.0)
        self._stamp, self._time, self._state = stamp, time, state
        if self._goals.orders and self._goals.apply(time, state.pose):
            self._stop_robots()
            self._assignments.forget()
        cause = trigger_cause(self.controller.observe(time - self._paused, state))
        if cause:
            self._stop_robots()
        waits = self._pushing or self._input.lockstep
        period = None if waits else self._period * self._timeline.pace
        self._assignments.settle(cause, stamp, self._goals.pose, period)

    def _stop_robots(self) -> None:
        """Stop the robots, and the law's clock with them, for planning that may take seconds."""
        if self._pushing and not self._input.lockstep:
            self._output.send_zero(self._stamp)
            self._stopped = True

    def _answer(self) -> None:
        """End a step. The command goes out first, and all else is kept off its path."""
        controller, state = self.controller, self._state
        self._command = command = controller.command()
        self._output.send(self._stamp, command)
        self._output.report(controller, self._goals.pose, command)
        self._answered = monotonic()
        self._busy = self._answered - self._began
        if self._phase.state is Phase.STALE:
            self.get_logger().info("measurements are back")
        if self._phase.fire(PhaseEvent.ANSWERED):
            self._watch()
        for notice in command.notices:
            self.get_logger().warning(notice)
        if command.paths:
            self._markers.paths = command.paths
        self._goals.follow(self._time, state.pose)
        if self._log:
            goal = self._goals.pose
            self._log.add(self._time, state, controller.status, command, command.forces, goal)
        controller.catch_up()

    def _watch(self) -> None:
        """Zero the forces once steps cease, and keep saying so until they start again."""
        timeout = self._timeline.patience(self._timeout)
        left = self._answered + timeout - monotonic()
        if left > 0.0 or self._assignments.holding:
            self._watchdog.set(min(max(left, _SHORTEST_WATCH), self._timeout))
            return
        self._output.send_zero(self._stamp)
        self._watchdog.set(_CHORE_SECONDS)
        if self._phase.fire(PhaseEvent.TIMED_OUT):
            self.get_logger().warning(
                f"stale state: no usable measurement for {timeout:.2g} s, so forces are zero"
            )

    def _do_chores(self) -> None:
        if self._input.lockstep:
            self._input.look_for_lockstep()
        self._assignments.check_heartbeat(_CHORE_SECONDS)
        self._goals.attend(self._answered)
        self._diagnostics.update(self._phase.state)
        if self._state.pose:
            command = self._command if self._phase.state is Phase.RUNNING else None
            self._markers.update(self._input.frame, self._state, self._goals.pose, command)

    def _set_available(
        self, request: SetChannelAvailable.Request, response: SetChannelAvailable.Response
    ) -> SetChannelAvailable.Response:
        try:
            self.controller.set_available(request.channel - 1, request.available)
        except InputError as error:
            response.message = str(error)
            return response
        text = f"channel {request.channel} is {'in' if request.available else 'out of'} use"
        self.get_logger().info(text)
        response.success = True
        response.message = "; ".join(filter(None, [text, self.controller.problem_report]))
        return response
