"""The controller's health, on ``/diagnostics``."""

from time import monotonic

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from multichannel_ctrl.ros.controller.assignments import Assignments
from multichannel_ctrl.ros.controller.phases import Phase
from multichannel_ctrl.ros.messages import numbered
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.switching.controller import Controller

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_REPEAT_SECONDS = 0.95  # The first chore after this keeps the 1 Hz that aggregators expect.
_PHASES = {
    Phase.INACTIVE: (_WARN, "the node is not active"),
    Phase.WAITING: (_WARN, "waiting for the first measurement"),
    Phase.RUNNING: (_OK, "measurements are fresh"),
    Phase.STALE: (_ERROR, "stale state: forces are zero"),
}


class Diagnostics:
    """Publishes three statuses once a second, and at once when one changes."""

    def __init__(self, node: GraphNode, controller: Controller, assignments: Assignments) -> None:
        self._node, self._controller, self._assignments = node, controller, assignments
        self._publisher = node.advertise(DiagnosticArray, "/diagnostics")
        self._said: dict[str, tuple[bytes, str]] = {}
        self._due = 0.0

    def update(self, phase: Phase) -> None:
        """Publish if it is time."""
        verdicts = {
            "state": _PHASES[phase],
            "switching": (_OK, "the trigger and the solver answer")
            if self._assignments.answering
            else (_WARN, "the trigger or the solver does not answer: using the closed form"),
            "channels": self._channels(),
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

    def _channels(self) -> tuple[bytes, str]:
        controller = self._controller
        if controller.problem_report:
            return _ERROR, controller.problem_report
        if all(controller.available):
            return _OK, "all are in use"
        lost = numbered(i for i, available in enumerate(controller.available) if not available)
        return _WARN, f"out of use: {', '.join(map(str, lost))}"

    def _values(self, phase: Phase) -> dict[str, dict[str, object]]:
        controller = self._controller
        state: dict[str, object] = {}
        if phase is Phase.RUNNING:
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
        }
