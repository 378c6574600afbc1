"""The controller's health, on ``/diagnostics``."""

from math import inf
from time import monotonic

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from multichannel_ctrl.ros.controller.assignments import Assignments, SolverState
from multichannel_ctrl.ros.controller.phases import NodePhase
from multichannel_ctrl.ros.messages import numbered
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.switching.controller import Controller

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_REPEAT_SECONDS = 0.95  # The first chore after this keeps the 1 Hz that aggregators expect.
_NOTICE_SECONDS = 10.0  # Long enough to be read in a monitor.
_PHASES = {
    NodePhase.INACTIVE: (_WARN, "the node is not active"),
    NodePhase.WAITING: (_WARN, "waiting for the first measurement"),
    NodePhase.RUNNING: (_OK, "measurements are fresh"),
    NodePhase.STALE: (_ERROR, "stale state: forces are zero"),
}


class Diagnostics:
    """Publishes four statuses once a second, and at once when one changes."""

    def __init__(self, node: GraphNode, controller: Controller, assignments: Assignments) -> None:
        self._node, self._controller, self._assignments = node, controller, assignments
        self._publisher = node.advertise(DiagnosticArray, "/diagnostics")
        self._said: dict[str, tuple[bytes, str]] = {}
        self._due = 0.0
        self._notice, self._noticed = "", -inf

    def notice(self, text: str) -> None:
        """Show the law's latest notice for a while."""
        self._notice, self._noticed = text, monotonic()

    def update(self, phase: NodePhase, stopped: bool, silence: str) -> None:
        """Publish if it is time. ``silence`` is why no first measurement may have come."""
        verdicts = {
            "state": (_WARN, silence) if phase is NodePhase.WAITING and silence else _PHASES[phase],
            "switching": (_OK, "the trigger and the solver answer")
            if self._assignments.solver.state is not SolverState.LOST
            else (_WARN, "the trigger or the solver does not answer: using the closed form"),
            "channels": self._channels(),
            "supervision": self._supervision(stopped),
        }
        if verdicts == self._said and monotonic() < self._due:
            return
        self._said, self._due = verdicts, monotonic() + _REPEAT_SECONDS
        node, values = self._node.get_fully_qualified_name(), self._values(phase)
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=level,
                name=f"{node.lstrip('/')}: {part}",
                message=text,
                hardware_id=node,
                values=[KeyValue(key=key, value=str(value)) for key, value in values[part].items()],
            )
            for part, (level, text) in verdicts.items()
        ]
        self._publisher.publish(message)

    def _supervision(self, stopped: bool) -> tuple[bytes, str]:
        if stopped:
            return _ERROR, f"stopped: {self._controller.problem_report}"
        if monotonic() - self._noticed < _NOTICE_SECONDS:
            return _WARN, self._notice
        return _OK, "nothing to report"

    def _channels(self) -> tuple[bytes, str]:
        controller = self._controller
        if controller.problem_report:
            return _ERROR, controller.problem_report
        if all(controller.available):
            return _OK, "all are in use"
        lost = numbered(i for i, available in enumerate(controller.available) if not available)
        return _WARN, f"out of use: {', '.join(map(str, lost))}"

    def _values(self, phase: NodePhase) -> dict[str, dict[str, object]]:
        controller = self._controller
        state: dict[str, object] = {}
        if phase is NodePhase.RUNNING:
            state = {
                "mode": controller.status.mode,
                "at_goal": controller.at_goal,
                "lyapunov": f"{controller.status.lyapunov:.4g}",
            }
            for name, numbers in getattr(controller, "estimates", {}).items():
                state[name] = ", ".join(f"{number:.4g}" for number in np.ravel(numbers))
        return {
            "state": state,
            "switching": {"local_choices": self._assignments.local_choices},
            "channels": {"active": numbered(controller.active)},
            "supervision": {"last_notice": self._notice},
        }
