"""Whether thrust may go to PX4."""

from math import inf

from multichannel_ctrl.model.state_machine import StrEnum

ARMED, OFFBOARD = 2, 14
"""VehicleStatus's ``arming_state`` and ``nav_state``, the same from PX4 1.15 on."""

STATUS_SECONDS = 2.0
"""PX4 sends its status twice a second, best-effort: three in a row may be lost."""


class GateState(StrEnum):
    """Why the bridge sends what it does. Each value is a line of its log."""

    SILENT = "sending zero: no status from PX4"
    DISARMED = "sending zero: PX4 is not armed. The bridge never arms it"
    NOT_OFFBOARD = "sending zero: PX4 is not in offboard mode"
    NO_COMMAND = "sending zero: no command from the controller"
    OPEN = "sending thrust: PX4 is armed and in offboard mode"


class Gate:
    """Judges by the latest status and command. Times are seconds on one steady clock."""

    def __init__(self) -> None:
        self._status = GateState.SILENT
        self._status_time = self._command_time = -inf

    def hear_status(self, now: float, arming_state: int, nav_state: int) -> None:
        """Note PX4's status."""
        self._status, self._status_time = GateState.OPEN, now
        if arming_state != ARMED:
            self._status = GateState.DISARMED
        elif nav_state != OFFBOARD:
            self._status = GateState.NOT_OFFBOARD

    def hear_command(self, now: float) -> None:
        """Note a sound command."""
        self._command_time = now

    def state(self, now: float, command_timeout: float) -> GateState:
        """Return what holds now."""
        if now - self._status_time > STATUS_SECONDS:
            return GateState.SILENT
        if self._status is GateState.OPEN and now - self._command_time > command_timeout:
            return GateState.NO_COMMAND
        return self._status
