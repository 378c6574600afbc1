"""Keeps the belief's channels, latency and disturbance true, from fits of the healthy model."""

import numpy as np

from multichannel_ctrl.flyer.estimation.belief import Belief
from multichannel_ctrl.flyer.estimation.dead_band import DeadBand
from multichannel_ctrl.flyer.estimation.design import Design
from multichannel_ctrl.flyer.estimation.observer import StateObserver
from multichannel_ctrl.flyer.estimation.prior import CURRENT, UNDER_WATER, Deviations
from multichannel_ctrl.flyer.estimation.regression import Fit, HealthyModel
from multichannel_ctrl.flyer.estimation.windows import CHANNEL, LEVEL, MAX_LATENCY, History
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.model.water import Water

MOST_WINDOWS = 18
"""How many windows a fit has at most. Its time goes with the cube of this."""
FOLDED_WINDOWS = 6
"""How many of those are then folded into the prior."""
LATENCY_DEVIATION = 0.05
"""The widest deviation, in seconds, of a latency worth adopting: half a usual period."""
LINEAR_SHARE = 0.5
"""The largest change of it that a few windows can show, as a share of their half-length."""
SMALL_CHANGE = 0.04
"""A column that has changed by less than this share is left as it is: feedback absorbs that."""
LARGE_CHANGE = 0.25
"""One that has changed by more puts a plan out of date."""
WELL_KNOWN = 0.12
"""The deviation below which a channel's strength is worth telling a person."""
LEAST_STRENGTH = 0.15
"""The law is never told of a weaker channel, so that the channels still span."""
WATER_UNREST = 0.003
"""The unrest to begin with in water, in typical pushes: no file knows the current."""
MOST_FLOW = 2.0
"""The most times its stated drag that a body is flown with. Too much feeds its own motion."""
WATER_DRAG = 0.3
"""Per second: air does not slow a free-flyer this much."""
CALMING = 0.7
"""The share of the unrest that is kept when less of it explains the motion as well."""
CALMING_WINDOWS = 8
"""The fewest windows on which that is judged."""


class Learner:
    """Owns the healthy model, and passes on what it learns.

    Attributes:
        model: What is known of the body.
        band: The dead bands.
        wet: Whether the body is in water.
        least_load: The part of the disturbance that is beyond doubt.
    """

    def __init__(self, vehicle: Vehicle, belief: Belief, observer: StateObserver) -> None:
        self._vehicle, self._belief, self._observer = vehicle, belief, observer
        self.model, self.band = HealthyModel(vehicle), DeadBand(vehicle)
        self.least_load: Array = np.zeros(vehicle.body.size)
        self._load = self.least_load
        self._latency, self._stale_bias, self.wet = 0.0, False, False
        self._told = self._planned = self.model.parameters.columns
        belief.set_matrix(vehicle.layout.matrix)
        belief.water = vehicle.water
        if vehicle.water:
            self.allow_water(CURRENT)
        elif vehicle.propellers:
            self.model.allow(CURRENT)

    @property
    def history(self) -> History:
        """The windows."""
        return self._observer.history

    def fit(self) -> Fit:
        """Fit the model to the windows."""
        belief = self._belief
        design = Design(
            self._vehicle,
            self.history,
            self.band,
            belief.stuck,
            self._observer.scatter,
            self._latency,
        )
        return Fit(self.model, design)

    def learn(self, fit: Fit, settled: bool) -> None:
        """Pass a fit on to the belief and the filter. Only a ``settled`` one is kept for good."""
        parameters = self.model.parameters
        self._pass_columns(self.model.columns(fit.values))
        self._pass_latency(fit)
        if self.wet:
            self._pass_water(fit)
        bias = fit.values[parameters.bias] + self.model.unrest**2 * fit.design.walked(fit.pull)
        deviations = np.sqrt(fit.variance(parameters.bias).diagonal().clip(0.0))
        self._load = bias * (np.abs(bias) > deviations) * self.history.scale
        least = (np.abs(bias) - 2.0 * deviations).clip(0.0)
        self.least_load = np.copysign(least, bias) * self.history.scale
        if self._stale_bias:
            self.restore_bias()
        if not settled:
            return
        if self.model.unrest and len(fit.design.times) >= CALMING_WINDOWS:
            less = (CALMING**2 - 1.0) * self.model.unrest**2 * fit.design.wander
            if fit.spread_score(less)[0] > 0.0:
                self.set_unrest(CALMING * self.model.unrest)
        if len(self.history.windows) >= MOST_WINDOWS:
            self.model.fold(fit, FOLDED_WINDOWS)
            del self.history.windows[:FOLDED_WINDOWS]
        if UNDER_WATER not in self.model.allowed and self._drags(fit):
            self.allow_water()

    def strengths(self, fit: Fit) -> dict[int, float]:
        """Return the channels' own strengths, where well known and no late valve's doing."""
        model, firings, known = self.model, fit.design.firings, {}
        for channel in fit.design.channels:
            if abs(self._belief.strengths[channel] - 1.0) > SMALL_CHANGE:
                own = model.parameters.own(model.channels.index(channel))
                usual = model.columns(fit.values, [channel])[0] - fit.values[own]
                along = usual / (usual @ usual)
                level = firings[firings[:, CHANNEL] == channel, LEVEL].max(initial=0.0)
                driven = level > 2.0 * self.band.widest or not self._vehicle.on_off
                if driven and along @ fit.variance(own) @ along < WELL_KNOWN**2:
                    known[channel] = 1.0 + float(along @ fit.values[own])
        return known

    def forget_oldest(self) -> None:
        """Keep the history within its length, and learn nothing from what leaves it."""
        del self.history.windows[:-MOST_WINDOWS]

    def restart(self, onset: int | None = None) -> None:
        """Forget the windows before an onset, or all of them."""
        del self.history.windows[:onset]

    def restore_bias(self) -> None:
        """Give the filter back the load: it has taken a failure for a disturbance."""
        estimator, self._stale_bias = self._observer.estimator, False
        estimator.bias[:] = self._load.tolist()
        for covariance in estimator.covariances:
            covariance.doubt_bias()

    def discount(self, start: int, stop: int) -> None:
        """Count these windows for nothing."""
        windows = self.history.windows
        for index in range(max(start, 0), stop):
            windows[index] = windows[index]._replace(disturbed=True)

    def assume_latency(self, latency: float) -> None:
        """Look for the latency near this one."""
        self._latency = self.model.mean[self.model.parameters.latency] = latency

    def allow_water(self, deviations: Deviations = UNDER_WATER) -> None:
        """Learn what water does, beyond what the file says of it."""
        self.model.allow(deviations)
        self.wet = True
        self.set_unrest(max(self.model.unrest, WATER_UNREST))
        self._stale_bias = True

    def allow_load(self, onset: int, deviation: float) -> None:
        """Learn the disturbance afresh from an onset."""
        self.restart(onset)
        self.model.loosen(self.model.parameters.bias, np.eye(self._vehicle.body.size), deviation)
        self._stale_bias = True

    def allow_strength(self, channel: int, onset: int, deviation: float) -> None:
        """Learn a channel's strength afresh from an onset."""
        self.restart(onset)
        own = self.model.parameters.own(self.model.channels.index(channel))
        self.model.loosen(own, self.model.columns(self.model.mean, [channel]), deviation)
        self._stale_bias = True

    def set_unrest(self, unrest: float) -> None:
        """Let the disturbance change this fast, in the model and in the filter."""
        self.model.unrest = unrest
        least = WATER_UNREST * self.wet
        pairs = self._observer.estimator.covariances, self._vehicle.typical_pushes()
        for covariance, push in zip(*pairs, strict=True):
            covariance.unrest = (max(unrest, least) * push) ** 2

    def _drags(self, fit: Fit) -> bool:
        """Return whether the fit shows drag, beyond the file's, that only water gives."""
        part = self.model.parameters.drag
        sure = np.abs(fit.values[part]) - 2.0 * np.sqrt(fit.variance(part).diagonal().clip(0.0))
        return bool(sure.max() > WATER_DRAG)

    def _pass_columns(self, columns: Array) -> None:
        vehicle, stated = self._vehicle, self.model.parameters.columns
        squares = (stated * stated).sum(axis=1, keepdims=True)
        strengths = (columns * stated).sum(axis=1, keepdims=True) / squares
        columns = columns + (LEAST_STRENGTH - strengths).clip(0.0) * stated
        small, large = (
            float((((columns - old) ** 2).sum(axis=1, keepdims=True) / squares).max()) ** 0.5
            for old in (self._told, self._planned)
        )
        if small > SMALL_CHANGE:
            self._told, pushes = columns, (columns * self.history.scale).T / vehicle.layout.limits
            self._belief.set_matrix(np.linalg.solve(vehicle.body.mobility, pushes))
            if large > LARGE_CHANGE:
                self._planned = columns
                self._belief.revision += 1

    def _pass_water(self, fit: Fit) -> None:
        """Correct the file's water by the drag and the righting torque that the fit is sure of."""
        vehicle, parameters = self._vehicle, self.model.parameters
        part, size = slice(parameters.drag.start, parameters.shared), vehicle.body.size
        values = fit.values[part] * (fit.values[part] ** 2 > fit.variance(part).diagonal())
        inertias = 1.0 / vehicle.body.mobility.diagonal()
        water = vehicle.water or Water(vehicle.still, vehicle.still, vehicle.still)
        share = min(max(1.0 + float(fit.values[parameters.flow]), 0.0), MOST_FLOW)
        added_mass, linear, quadratic = share * np.array(water[:3])
        drag = (linear + values[:size] * inertias).clip(0.0, inertias / vehicle.period / 2.0)
        water = Water(added_mass.tolist(), drag.tolist(), quadratic.tolist(), *water[3:])
        if size == 6:
            more = values[size:] * self.history.scale[-1] * inertias[3:].mean()
            water = water._replace(righting=(water.righting + more).tolist())
        self._observer.change_water(water)

    def _pass_latency(self, fit: Fit) -> None:
        index, estimator = self.model.parameters.latency, self._observer.estimator
        deviation = max(fit.variance(slice(index, index + 1)).item(), 0.0) ** 0.5
        # The fit is linear in the latency, which holds only for a small part of a window.
        near = abs(fit.values[index] - fit.design.latency) < LINEAR_SHARE * fit.design.spans[-1]
        if deviation < LATENCY_DEVIATION and (near or len(fit.design.times) >= CALMING_WINDOWS):
            self._latency = min(max(float(fit.values[index]), 0.0), MAX_LATENCY)
            self._belief.latency = self._latency if self._latency > 2.0 * deviation else 0.0
            estimator.lag = deviation
            estimator.delay = round(self._belief.latency / self._vehicle.period)
