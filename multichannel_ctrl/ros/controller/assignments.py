"""The controller's side of switching: it asks the trigger, and does without it if it must."""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from builtin_interfaces.msg import Time
from std_msgs.msg import Empty

from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.model.state_machine import StateMachine, StrEnum
from multichannel_ctrl.ros.controller.commands import Commands
from multichannel_ctrl.ros.messages import from_delta, problem_message
from multichannel_ctrl.ros.node import LATCHED, Alarm, GraphNode
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Controller
from multichannel_ctrl.switching.problem import Choice, SwitchProblem
from multichannel_ctrl_interfaces.msg import Assignment, ControllerState

_PATIENT_SECONDS = 5.0  # Far longer than a plan takes, and short enough for a person to wait.
_SHORTEST_HOLD = 0.005  # Seconds. The way to the solver and back takes about this long.
# Ten heartbeats. A busy computer, and Fast DDS as a process joins, can hold up several in a row.
_SILENCE_SECONDS = 5.0
_START_UP_SECONDS = 10.0  # The solver imports OR-Tools, which is slow on a small computer.
_RESEND_SECONDS = 0.3  # Less than a heartbeat, so the first one after a question repeats it.
_HOLD_SHARE = 0.5  # Of a period, so that a held command still goes out before the next is due.


class SolverState(StrEnum):
    """What is thought of the trigger and the solver. Only while they answer are they asked."""

    ANSWERING = "answering"
    DOUBTED = "doubted"
    """One answer was late, which is not worth a warning."""
    LOST = "lost"


class SolverEvent(StrEnum):
    """What changes that."""

    HEARTBEAT = "heartbeat"
    LATE_ANSWER = "late_answer"
    LONG_SILENCE = "long_silence"


TRANSITIONS = {
    SolverState.ANSWERING: {
        SolverEvent.LATE_ANSWER: SolverState.DOUBTED,
        SolverEvent.LONG_SILENCE: SolverState.LOST,
    },
    SolverState.DOUBTED: {
        SolverEvent.HEARTBEAT: SolverState.ANSWERING,
        SolverEvent.LONG_SILENCE: SolverState.LOST,
    },
    SolverState.LOST: {SolverEvent.HEARTBEAT: SolverState.ANSWERING},
}


class _Request(NamedTuple):
    cause: str
    problem: SwitchProblem
    question: ControllerState
    patient: bool
    sent: float
    seconds: float


class Assignments:
    """Gets each choice of channels from the graph, without ever blocking on it.

    The step that asks is held. It is patient, and waits for seconds, where the body waits too:
    in lock-step, and in pushing. Else it waits for half a period, or not at all for a
    plan, and an answer that comes later is adopted in a later step. Where no answer comes the
    choice is made here, at once, until the trigger's heartbeat shows that it and the solver are
    back.

    Args:
        node: The controller's node.
        controller: The law that asks.
        commands: Publishes the question.
        resume: Ends a step.
        greedy: Whether the law is the paper's, which plans nothing.

    Attributes:
        holding: Whether a step waits for its assignment.
        solver: What is thought of the trigger and the solver.
        local_choices: How many choices were made without them.
    """

    def __init__(
        self,
        node: GraphNode,
        controller: Controller,
        commands: Commands,
        resume: Callable[[], None],
        greedy: bool,
    ) -> None:
        self._node, self._controller, self._commands = node, controller, commands
        self._resume, self._greedy = resume, greedy
        self.holding, self.local_choices = False, 0
        self.solver = StateMachine(TRANSITIONS, SolverState.ANSWERING)
        self._overdue: _Request | None = None
        self._request: _Request | None = None
        self._choice: Choice | None = None
        self._grace = _START_UP_SECONDS
        self._alarm = Alarm(node, self._on_alarm)
        node.listen(Assignment, "assignment", self._on_assignment, LATCHED)
        self._heartbeats = node.listen(Empty, "switching_heartbeat", self._on_heartbeat)

    def settle(self, cause: str, stamp: Time, goal: Vector, period: float | None) -> None:
        """After ``observe``: adopt a choice that has come or ask for one, and see the step ended.

        ``period`` is the time to the next step on the steady clock, or None if the body waits.
        """
        if self._request:
            self._adopt()
        elif cause and self.solver.state is SolverState.ANSWERING:
            self._ask(cause, stamp, goal, period)
            return
        elif cause:
            self._controller.assign(cause, self._choose(self._controller.problem(), period is None))
        self._resume()

    def forget(self) -> None:
        """Drop the request that is out, with the step that it holds."""
        self._request = self._overdue = self._choice = None
        self.holding = False
        self._alarm.cancel()

    def check_heartbeat(self, interval: float) -> None:
        """Notice that the trigger or the solver has gone, even while no switch is due.

        Silence is counted in calls, so that a stall of this process is not held against them.
        """
        if self._request is None:
            self._grace -= interval
            if self._grace < 0.0:
                self._give_up()

    def _ask(self, cause: str, stamp: Time, goal: Vector, period: float | None) -> None:
        settings, patient = self._node.settings, period is None
        self.holding = patient or (settings.wait_for_switch and self._greedy)
        if not self.holding:
            self._resume()
        problem = self._controller.problem()
        question = self._commands.question(stamp, self._controller, goal, problem_message(problem))
        self._commands.ask(question)
        seconds = settings.solver_timeout
        if patient or (len(problem.context) and self._heartbeats.get_publisher_count()):
            seconds = _PATIENT_SECONDS if patient else max(seconds, _PATIENT_SECONDS)
        self._request = _Request(cause, problem, question, patient, monotonic(), seconds)
        self._overdue = None
        if period is not None:
            seconds = min(max(_HOLD_SHARE * period, _SHORTEST_HOLD), seconds)
        self._alarm.set(seconds)

    def _choose(self, problem: SwitchProblem, patient: bool) -> Choice:
        """Choose here, looking ahead if there is time, so that lock-step stays the offline run."""
        self.local_choices += 1
        return self._controller.choose(problem) if patient else choose_channels(problem)

    def _adopt(self) -> None:
        if self._request and self._choice:
            cause, choice = self._request.cause, self._choice
            self._request = self._choice = None
            self.holding = False
            self._alarm.cancel()
            if all(self._controller.available[channel] for channel in choice.active):
                self._controller.assign(cause, choice)

    def _release(self) -> None:
        if self.holding:
            self._adopt()
            self.holding = False
            self._resume()

    def _on_assignment(self, message: Assignment) -> None:
        self._grace = max(self._grace, _SILENCE_SECONDS)
        request = self._request or self._overdue
        if (
            request
            and message.header.stamp == request.question.header.stamp
            and len(message.delta) == len(request.problem.scores)
            and sum(map(bool, message.delta)) <= request.problem.count
        ):
            self._alarm.cancel()
            self._request, self._overdue = request, None
            self._choice = Choice(from_delta(message.delta), message.rho, tuple(message.plan))
            self._release()

    def _on_alarm(self) -> None:
        if request := self._request:
            left = request.sent + request.seconds - monotonic()
            overdue = request.patient or left <= 0.0
            if overdue and request.seconds >= _SILENCE_SECONDS:
                self._give_up()
                # A long plan is still worth having when it comes.
                self._overdue = (
                    None if request.patient or not len(request.problem.context) else request
                )
            elif overdue:
                self.solver.fire(SolverEvent.LATE_ANSWER)
            if overdue or not len(request.problem.context):  # The closed form is then as good.
                self._choice = self._choose(request.problem, request.patient)
            else:
                self._alarm.set(left)
            self._release()

    def _on_heartbeat(self, _: Empty) -> None:
        now, self._grace = monotonic(), _SILENCE_SECONDS
        if self.solver.state is SolverState.LOST:
            self._node.get_logger().info("event_trigger and milp_solver answer again")
        self.solver.fire(SolverEvent.HEARTBEAT)
        if self._request and not self._choice and now > self._request.sent + _RESEND_SECONDS:
            self._commands.ask(self._request.question)  # One of them started after it was sent.

    def _give_up(self) -> None:
        if self.solver.fire(SolverEvent.LONG_SILENCE):
            self._node.get_logger().warning(
                "event_trigger or milp_solver does not answer: control goes on with the "
                "closed form until it does"
            )
