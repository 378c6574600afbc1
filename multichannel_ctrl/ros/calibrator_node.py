"""``calibrator``: pulses each channel in the controller's place, and writes what it finds."""

from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from multichannel_ctrl.calibrate import check_destination, make_calibration
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.controller.loop import ControlLoop
from multichannel_ctrl.ros.settings import CALIBRATOR


class CalibratorNode(ControlLoop):
    """Runs one calibration and ends, with status 1 if it stopped short of a file.

    Attributes:
        calibration: The core's.
        written: The file, once there is one.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(CALIBRATOR, **options)
        if not self.settings.out:
            raise InputError("the parameter out is empty; name the file to write: out:=new.yaml")
        self._out = check_destination(self.settings.out)
        self.calibration = make_calibration(self.scenario)
        self.written: Path | None = None
        name, channels = self.scenario.name, len(self.scenario.channels)
        self._begin(f"{name}: each of {channels} channels will fire, so keep the body clear")

    def stop(self, failure: str = "") -> None:
        """Send zero, and say if the calibration was cut short."""
        super().stop(failure)
        if not self.done:
            self.get_logger().warning("the calibration was cut short, and no file was written")

    def _step(self, time: float, restart: bool) -> None:
        calibration, phase = self.calibration, self.calibration.phase
        self._send(calibration.step(time, self._state))
        if calibration.phase != phase:
            self.get_logger().info(str(calibration.phase))
        if calibration.finished:
            self._stand_down("the calibration is over")
            self._save()
            self.done, self.exit_status = True, int(self.written is None)

    def _save(self) -> None:
        """If the place that was asked for has failed meanwhile, the result is still kept."""
        for fallback in (False, True):
            path = Path(mkdtemp(), self._out.name) if fallback else self._out
            try:
                self.written = self.calibration.save(path).resolve()
            except InputError as error:
                self.get_logger().error(str(error))
                if not self.calibration.can_save:
                    return
            else:
                self.get_logger().info(f"the calibrated scenario is {self.written}")
                return
