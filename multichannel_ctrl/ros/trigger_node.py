"""``event_trigger``: decides when to call the solver, and never blocks on it."""

from functools import partial
from typing import Any

from rclpy.task import Future
from std_msgs.msg import Empty, Header

from multichannel_ctrl.ros.messages import read_status
from multichannel_ctrl.ros.node import LATCHED, QUIET_SECONDS, RELIABLE, GraphNode
from multichannel_ctrl.ros.settings import TRIGGER
from multichannel_ctrl.switching.trigger import trigger_cause
from multichannel_ctrl_interfaces.msg import Assignment, ControllerState, SwitchProblem
from multichannel_ctrl_interfaces.srv import SolveSwitching

_HEARTBEAT_SECONDS = 0.5  # A loss shows within seconds, and the solver hardly notices.
_PING = SolveSwitching.Request(problem=SwitchProblem(scores=[1.0], count=1))


class EventTrigger(GraphNode):
    """Runs the trigger on each ``controller_state``, and publishes the solver's answers.

    Twice a second it also puts a trivial problem to the solver. Each answer is a heartbeat,
    from which the controller knows that both nodes work, even while no switch is due.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(TRIGGER, **options)
        self._client = self.create_client(SolveSwitching, "solve_switching")
        self._assignments = self.advertise(Assignment, "assignment", LATCHED)
        self._heartbeats = self.advertise(Empty, "switching_heartbeat")
        self._call: Future | None = None
        self._ping: Future | None = None
        self._asked: Header | None = None
        self.listen(ControllerState, "controller_state", self._on_state, RELIABLE)
        self.every(_HEARTBEAT_SECONDS, self._send_ping)

    def _on_state(self, message: ControllerState) -> None:
        cause = trigger_cause(read_status(message))
        if cause and message.problem and message.header != self._asked:
            self._asked = message.header
            request = SolveSwitching.Request(problem=message.problem[0])
            self._call = self._replace(self._call, request)
            self._call.add_done_callback(partial(self._on_answer, message.header, cause))

    def _on_answer(self, header: Header, cause: str, call: Future) -> None:
        self._asked, answer = None, call.result()
        if answer.success:
            self._assignments.publish(
                Assignment(
                    header=header, cause=cause, delta=answer.delta, rho=answer.rho, plan=answer.plan
                )
            )
        else:
            self.get_logger().error(
                f"milp_solver: {answer.message}", throttle_duration_sec=QUIET_SECONDS
            )

    def _send_ping(self) -> None:
        if self._client.service_is_ready():
            self._ping = self._replace(self._ping, _PING)
            self._ping.add_done_callback(partial(self._on_ping, self._call))

    def _on_ping(self, earlier: Future | None, _: Future) -> None:
        if earlier is self._call:
            self._asked = None  # The solver answers in order, so that call is over, or lost.
        self._heartbeats.publish(Empty())

    def _replace(self, call: Future | None, request: SolveSwitching.Request) -> Future:
        """Make a call, and stop waiting for the one before, so that none pile up."""
        if call is not None:
            self._client.remove_pending_request(call)
        return self._client.call_async(request)
