"""The paper's forces as valves and dead bands allow them.

The paper's law runs in every period and learns nothing, so it has no turns for the modulator.
"""

from collections.abc import Sequence
from math import copysign

from multichannel_ctrl.flyer.vehicle import Vehicle


class Pulses:
    """Rounds forces, and carries what that takes into the next period.

    Otherwise a body at rest, whose small demand never changes, would never leave.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._limits: list[float] = vehicle.layout.limits.tolist()
        self._banded = any(vehicle.min_forces)
        self._bounded = (vehicle.curve.least, vehicle.curve.most) != (-1.0, 1.0)
        self._open: dict[int, tuple[float, float]] = {}
        self._valve_owed: dict[int, float] = {}
        self._band_owed: dict[int, float] = {}

    @property
    def busy(self) -> bool:
        """Whether a pulse has yet to last its minimum, so that no switch may happen."""
        return bool(self._open) and any(seconds for _, seconds in self._open.values())

    def reset(self) -> None:
        """Forget what the valves are owed."""
        self._valve_owed = {}

    def shape(self, forces: list[float], active: Sequence[int]) -> list[float]:
        """Change the m forces into those to send, and return them."""
        if self._bounded:
            curve = self._vehicle.curve
            for channel in active:
                limit = self._limits[channel]
                forces[channel] = min(max(forces[channel], curve.least * limit), curve.most * limit)
        if self._vehicle.min_on_time:
            self._pulse(forces, active)
        if self._banded:
            self._leave_band(forces, active)
        return forces

    def _pulse(self, forces: list[float], active: Sequence[int]) -> None:
        """Round to the means of pulses, each of which starts a period and may last several."""
        shortest, period = self._vehicle.min_on_time, self._vehicle.period
        wanted = {i: forces[i] + self._valve_owed.get(i, 0.0) for i in active if forces[i]}
        was_open, self._open = self._open, {}
        for channel in active:
            force, limit = wanted.get(channel, 0.0), self._limits[channel]
            force *= force * forces[channel] > 0.0
            sign, seconds = was_open.get(channel, (0.0, 0.0))
            if force * sign <= 0.0 and seconds:
                force = 0.0
            elif force * sign <= 0.0:
                if not force or abs(force) * period < 0.5 * limit * shortest:
                    forces[channel] = 0.0
                    continue
                sign, seconds = copysign(1.0, force), shortest
            share = max(abs(force) / limit, seconds / period)
            forces[channel] = sign * limit * min(share, 1.0)
            if share >= 1.0:
                self._open[channel] = sign, seconds - period if seconds - period > 1e-9 else 0.0
        self._valve_owed = {channel: force - forces[channel] for channel, force in wanted.items()}

    def _leave_band(self, forces: list[float], active: Sequence[int]) -> None:
        """Send a force under the least one now and then at that least force."""
        owed, self._band_owed = self._band_owed, {}
        for channel in active:
            least, force = (
                self._vehicle.min_forces[channel],
                forces[channel] + owed.get(channel, 0.0),
            )
            if forces[channel] * force <= 0.0 or abs(force) < 0.5 * least:
                forces[channel] = 0.0
            else:
                forces[channel] = copysign(
                    min(max(abs(force), least), self._limits[channel]), force
                )
            if abs(force) < least or not forces[channel]:
                self._band_owed[channel] = force - forces[channel]
