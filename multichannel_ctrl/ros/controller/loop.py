"""What the controller and the calibrator share: measurements in, commands out, and zero else."""

from math import inf
from time import monotonic
from typing import Any

from builtin_interfaces.msg import Time
from lifecycle_msgs.srv import ChangeState
from rclpy.action import ActionServer
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import State
from multichannel_ctrl.model.state_machine import StateMachine
from multichannel_ctrl.ros.controller.commands import Commands
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.controller.phases import TRANSITIONS, NodeEvent, NodePhase
from multichannel_ctrl.ros.controller.silence import explain_silence, wrong_types
from multichannel_ctrl.ros.controller.timeline import Timeline, Verdict
from multichannel_ctrl.ros.node import Alarm, GraphNode
from multichannel_ctrl.switching.controller import Command

CHORE_SECONDS = 0.1  # Markers and feedback at 10 Hz look smooth, and cost a step little.
_SURVEY_SECONDS = 1.0  # Between looks at the graph, which changes seldom.
_SILENT_SURVEYS = 5  # Until silence is warned of. The other nodes of a launch start sooner.
_TIMEOUT_PERIODS = 3.0  # Two lost measurements in a row do not stop the forces.
_SHORTEST_WATCH = 0.01  # Seconds. The watchdog must not spin while a step is held.


class ControlLoop(LifecycleNodeMixin, GraphNode):
    """A lifecycle node in which each due measurement is one step, which ends in ``_send``.

    Attributes:
        scenario: What runs.
    """

    def __init__(self, role: str, **options: Any) -> None:
        self._state_machine: Any = None
        GraphNode.__init__(self, role, **options)
        LifecycleNodeMixin.__init__(self)
        self._refuse_wrong_transitions()
        self.scenario = scenario = self.load_scenario()
        self._period, self._timeline = scenario.period, Timeline(scenario.period)
        self._input = Measurements(self, scenario, self._on_measurement)
        self._output = Commands(self, scenario, self._input)
        self._watchdog = Alarm(self, self._watch)
        self.every(CHORE_SECONDS, self._do_chores)
        self.every(_SURVEY_SECONDS, self._survey)

        self._phase = StateMachine(TRANSITIONS, NodePhase.INACTIVE)
        self._stamp: Time | None = None
        self._state = State(())
        self._command: Command | None = None
        self._began, self._answered = -inf, -inf
        self._busy = 0.0
        self._surveys, self._silence = 0, ""

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Take control, from the next measurement on."""
        self._phase.fire(NodeEvent.ACTIVATED)
        self._timeline = Timeline(self._period)
        self._input.forget_sources()
        self._surveys, self._silence = 0, ""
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

    def destroy_node(self) -> None:
        """Leave the graph. The lifecycle and the action would stay until they are collected."""
        for action in [each for each in self.waitables if isinstance(each, ActionServer)]:
            action.destroy()
        super().destroy_node()
        if self._state_machine:
            self._state_machine.destroy_when_not_in_use()

    def _begin(self, greeting: str) -> None:
        """End the constructor. A first log line takes 50 ms, so it must not come in a step."""
        source = ", ".join(self._input.topics) or "tf"
        self.get_logger().info(
            f"{greeting}; the state comes on {' or '.join(source.rsplit(', ', 1))}"
        )
        if self.settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def _step(self, time: float, restart: bool) -> None:
        """Answer ``_state``. ``restart`` says that it does not follow on from the last."""
        raise NotImplementedError

    @property
    def _holding(self) -> bool:
        """Whether a step has begun, and waits for another node."""
        return False

    def _publish(self, command: Command) -> None:
        """Publish the answer; a second time, for a simulator in lock-step that has missed it."""
        self._output.send(self._stamp, command)

    def _send(self, command: Command) -> None:
        """End a step. The command goes out first, and all else is kept off its path."""
        self._command = command
        self._publish(command)
        self._answered = monotonic()
        self._busy = self._answered - self._began
        if self._phase.state is NodePhase.STALE:
            self.get_logger().info("measurements are back")
        if self._phase.fire(NodeEvent.ANSWERED):
            self._watch()
        for notice in command.notices:
            self.get_logger().warning(notice)

    def _stand_down(self, reason: str) -> None:
        if self._phase.state in (NodePhase.RUNNING, NodePhase.STALE):
            self._output.send_zero(self._stamp)
        self._phase.fire(NodeEvent.DEACTIVATED)
        self._command = None
        self._watchdog.cancel()

    @property
    def _timeout(self) -> float:
        return max(self.settings.state_timeout, _TIMEOUT_PERIODS * self._period)

    def _on_measurement(self, stamp: Time, time: float, state: State) -> None:
        if self._phase.state is NodePhase.INACTIVE:
            self._state = state  # For RViz.
            return
        if self._holding:
            return
        now, lockstep = monotonic(), self._input.lockstep
        verdict = self._timeline.judge(time, now, self._timeout, lockstep, self._busy)
        if verdict is Verdict.STEP or verdict is Verdict.RESTART:
            restart = verdict is Verdict.RESTART and self._stamp is not None
            self._began, self._stamp, self._state = now, stamp, state
            self._step(time, restart)
        elif verdict is Verdict.REPEAT and lockstep and self._command:
            self._publish(self._command)
        elif verdict is Verdict.LATE:
            raise InputError(f"its stamp, {time:.3f} s, is before that of an earlier message")

    def _watch(self) -> None:
        """Zero the forces once steps cease, and keep saying so until they start again."""
        timeout = self._timeline.patience(self._timeout)
        left = self._answered + timeout - monotonic()
        if left > 0.0 or self._holding:
            self._watchdog.set(min(max(left, _SHORTEST_WATCH), self._timeout))
            return
        self._output.send_zero(self._stamp)
        self._watchdog.set(CHORE_SECONDS)
        if self._phase.fire(NodeEvent.TIMED_OUT):
            self.get_logger().warning(
                f"stale state: no usable measurement for {timeout:.2g} s, so forces are zero"
            )

    def _do_chores(self) -> None:
        if self._input.lockstep:
            self._input.look_for_lockstep()

    def _survey(self) -> None:
        """Fit each cmd_vel to its robot, and say why no state may be coming."""
        for robot in self._input.robots:
            robot.match_type()
        if self._phase.state is not NodePhase.WAITING or self._holding:
            return
        self._surveys += 1
        if self._surveys >= _SILENT_SURVEYS or wrong_types(self, self._input):
            before, self._silence = self._silence, explain_silence(self, self._input)
            if self._silence != before:
                self.get_logger().warning(self._silence)

    def _refuse_wrong_transitions(self) -> None:
        """In Jazzy, rclpy raises on a transition's id that the present state does not have."""
        service = self._service_change_state
        change = service.callback

        def guarded(
            request: ChangeState.Request, response: ChangeState.Response
        ) -> ChangeState.Response:
            offered = [number for number, *_ in self._state_machine.available_transitions]
            if request.transition.label or request.transition.id in offered:
                return change(request, response)
            state = self._state_machine.current_state[1]
            self.get_logger().warning(f"{state} has no transition {request.transition.id}")
            return response

        service.callback = guarded
