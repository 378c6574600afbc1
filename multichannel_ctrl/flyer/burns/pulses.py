"""The look-ahead for valves at the goal: a beam search over single pulses.

There the shortest pulse is no longer small, so feedback alone would overshoot. The motion is
linear, though. Time is cut into slots no shorter than the dwell time, each of which starts with
at most one pulse from each active valve. Errors are in tolerances; arrays are (n, candidates).
"""

from math import ceil, inf
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.burns.burn import Burn, BurnRequest
from multichannel_ctrl.flyer.burns.rollout import squares
from multichannel_ctrl.flyer.burns.steering import Steering
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import rotate
from multichannel_ctrl.model.state import Array

DEPTH = 5
"""Slots looked ahead: enough for a pulse and those that undo its side effects."""
WIDTH = 16
"""Survivors of a slot."""
CANDIDATES = 256
"""Candidates of a slot."""
EDGE_COST = 8.0
"""The extra cost of an error near the tolerance, beside a squared error for one slot."""
SWITCH_COST = 0.05
"""The cost of a switch: small, since the dwell time already bounds their rate."""
FUEL_COST = 0.3
"""The cost of a pulse, per unit of the motion that it makes."""
TO_DO_COST = 2.0
"""The weight of the error left after the last slot."""
RISK_COST = 1.5
"""The cost of the squared error that a pulse would leave after one slot, if it failed."""

Indices = NDArray[np.intp]


class PulseSearch:
    """One search, from one request."""

    def __init__(
        self,
        vehicle: Vehicle,
        steering: Steering,
        available: NDArray[np.bool_],
        request: BurnRequest,
    ) -> None:
        self._vehicle, self._available, self._now = vehicle, available, request
        self._random = np.random.default_rng(int(request.seed))
        self._slot = vehicle.period * ceil(
            max(request.shortest, request.time_scale / 4) / vehicle.period
        )
        self._zone = zone = np.array(vehicle.per_axis(*vehicle.zone))[:, None]
        frame = np.eye(vehicle.body.size)
        if vehicle.body.axes == 2:
            cos, sin = np.cos(request.attitude[0]), np.sin(request.attitude[0])
            frame[:2, :2] = (cos, -sin), (sin, cos)
        else:
            frame[:3, :3] = rotate(request.attitude, list(np.eye(3)))
        self._pushes = request.effect * frame @ vehicle.pushes / zone
        self._risks = RISK_COST * self._slot**2 * squares(self._pushes)
        self._longest = np.full(len(available), self._slot)
        self._longest[np.array(request.suspects, np.intp)] = vehicle.min_on_time
        self._free = np.array(request.free)[:, None] / zone
        metric = steering.metric @ frame.T * zone.T
        self._metric = metric / np.linalg.norm(metric, 2)
        self._fuel = FUEL_COST * float(np.sqrt(squares(self._metric @ self._pushes)).mean())

    def search(self, greedy: tuple[int, ...], deadline: float) -> tuple[tuple[int, ...], Burn]:
        """Return the channels and pulses of the best first slot; see :class:`BurnSearch`."""
        now, slot, count = self._now, self._slot, len(greedy)
        current = [int(channel) for channel in now.active if self._available[int(channel)]]
        error, twist_error = np.array([now.error, now.twist_error])[..., None] / self._zone
        sets = np.array(current if len(current) == count else greedy)[:, None]
        cost, best = np.zeros(1), np.zeros(1, np.intp)
        first = np.arange(CANDIDATES)
        for level in range(DEPTH):
            if monotonic() > deadline:
                if not level:
                    raise TimeoutError
                break
            parents = best[np.arange(CANDIDATES) % len(best)]
            error, twist_error, before = (
                error[:, parents],
                twist_error[:, parents],
                sets[:, parents],
            )
            sets, pulses = self._draw(error, twist_error, before)
            if level:
                first = first[parents]
            else:
                opening = sets, pulses
            kicks, left = self._pushes[:, sets], slot - 0.5 * np.abs(pulses)
            error = (
                error + slot * (twist_error + 0.5 * slot * self._free) - _sum(kicks, pulses * left)
            )
            twist_error = twist_error + slot * self._free - _sum(kicks, pulses)
            cost = cost[parents] + self._fuel * np.abs(pulses).sum(axis=0) + self._straying(error)
            cost += (self._risks[sets] * pulses**2).sum(axis=0)
            cost += SWITCH_COST * (sets != before).any(axis=0)
            scores = cost + self._to_do(error, twist_error)
            best = np.unique(scores.round(4), return_index=True)[1][:WIDTH]
        channels, seconds = (part[:, first[best[0]]].tolist() for part in opening)
        duration = slot if channels != current else 0.5 * slot
        return tuple(channels), Burn(
            0.0, slot + self._vehicle.min_on_time, 1.0, duration, inf, seconds
        )

    def _draw(self, error: Array, twist_error: Array, before: Indices) -> tuple[Indices, Array]:
        """Draw a set and its pulses for each state: channels in turn, on what is left to do."""
        vehicle, uniform, columns = self._vehicle, self._random.uniform, np.arange(CANDIDATES)
        count, blocks = len(before), [vehicle.body.axes, vehicle.body.size - vehicle.body.axes]
        approach = np.repeat(uniform(0.05, 0.7, (2, CANDIDATES)), blocks, axis=0) / self._slot
        wish = (
            approach * error + twist_error + self._free * self._slot * uniform(0.5, 1.5, CANDIDATES)
        )
        # Each candidate weighs the axes somewhere between evenly and by their tolerances.
        weights = np.sqrt(squares(self._metric))[:, None] ** uniform(0.0, 2.0, CANDIDATES)
        powers = (self._pushes**2).T @ weights + 1e-300
        old = np.zeros(powers.shape, bool)
        old[before, columns] = True
        allowed = self._available[:, None] & (old | (uniform(size=CANDIDATES) < 0.7))
        firing = self._random.integers(1, count + 2, CANDIDATES)
        firing[:WIDTH] = 0
        shake, pulling = uniform(0.0, 0.6, CANDIDATES), vehicle.layout.bidirectional
        sets, pulses = np.zeros_like(before), np.zeros(before.shape)
        for turn in range(3 * count):
            row = turn % count
            if turn < count:
                scores = self._pushes.T @ (weights * wish) / np.sqrt(powers)
                scores[pulling] = np.abs(scores[pulling])
                scores /= np.abs(scores).max(axis=0) + 1e-300
                scores += shake * self._random.standard_normal(scores.shape)
                sets[row] = np.where(allowed, scores + 1e3 * (old & (row >= firing)), -inf).argmax(
                    0
                )
                allowed[sets[row], columns] = False
            kick = self._pushes[:, sets[row]]
            ideal = pulses[row] + (weights * kick * wish).sum(axis=0) / powers[sets[row], columns]
            sign = np.where(pulling[sets[row]] & (ideal < 0.0), -1.0, 1.0)
            seconds = (
                sign
                * np.clip(sign * ideal, vehicle.min_on_time, self._longest[sets[row]])
                * (row < firing)
            )
            wish -= kick * (seconds - pulses[row])
            pulses[row] = seconds
        order = np.argsort(sets, axis=0)
        return sets[order, columns], pulses[order, columns]

    def _straying(self, error: Array) -> Array:
        """Return the cost of an error, which climbs steeply towards the tolerance."""
        parts = np.array([squares(part) for part in np.split(error, [self._vehicle.body.axes])])
        return np.asarray((parts + EDGE_COST * np.maximum(parts - 0.3, 0.0)).sum(axis=0))

    def _to_do(self, error: Array, twist_error: Array) -> Array:
        """Return a guess at the cost still to come."""
        heading = self._metric @ (
            error + 3.0 * self._slot * (twist_error - 0.5 * self._slot * self._free)
        )
        return TO_DO_COST * squares(heading) + self._straying(
            error + 0.3 * self._slot * twist_error
        )


def _sum(kicks: Array, seconds: Array) -> Array:
    return np.asarray(np.einsum("nak,ak->nk", kicks, seconds))
