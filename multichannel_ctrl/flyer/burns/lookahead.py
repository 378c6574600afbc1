"""The choice of the next burn: a beam search over a few burns ahead.

Each level draws candidate burns, simulates them, and ends each where it has done the most
good. All candidates of one level have switched equally often, so the best is the one that is
left with the least to do, having kept V under its envelope on little impulse.
"""

from math import log
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.flyer.burns.burn import Burn, BurnRequest
from multichannel_ctrl.flyer.burns.rollout import Burns, Rollout, squares
from multichannel_ctrl.flyer.burns.steering import Steering
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.switching.lyapunov import Tuning, gain_matrix

DEPTH = 3
"""Burns looked ahead: one to speed up, one to brake and one to trim."""
WIDTH = 8
"""Survivors of a level."""
CANDIDATES = 128
"""Candidates of a level: about as many as NumPy handles for the price of one."""
STEPS = 25
"""The most steps of a burn."""
STEP = 0.1
"""The length of a step, in time scales."""
APPROACH = (0.4, 1.4)
"""The range of κ, per time scale."""
RESPONSE = (0.1, 0.6)
"""The range of τ, in time scales."""
FEEDFORWARD = (0.0, 3.5)
"""The range of λ, which is then raised to at least 1."""
IMPULSE_COST = 0.6
"""The cost of a whole move's impulse, in e-foldings of the squared error."""
TIME_COST = 0.4
"""The cost of one time scale."""
BREACH_COST = 300.0
"""The cost of V at twice its envelope: prohibitive."""
SWITCH_COST = 0.7
"""The cost of a switch."""


class _Nodes(NamedTuple):
    """States at the ends of burns, one a column, and the first burn that led to each."""

    error: Array
    twist_error: Array
    envelope: Array
    cost: Array
    first: NDArray[np.intp]

    def take(self, chosen: NDArray[np.intp]) -> "_Nodes":
        return _Nodes._make(part[..., chosen] for part in self)


class BurnSearch:
    """One search, from one request."""

    def __init__(
        self,
        vehicle: Vehicle,
        steering: Steering,
        available: NDArray[np.bool_],
        tuning: Tuning,
        request: BurnRequest,
    ) -> None:
        self._vehicle, self._steering, self._available = vehicle, steering, available
        self._tuning, self._now = tuning, request
        self._random = np.random.default_rng(int(request.seed))
        error, twist_error, free = np.array([request.error, request.twist_error, request.free])[
            ..., None
        ]
        step = vehicle.period * max(1, round(STEP * request.time_scale / vehicle.period))
        self._rollout = Rollout(
            vehicle, steering, request.attitude, twist_error, free, request.effect, step
        )
        envelope = np.array([request.envelope or np.inf])
        self._root = _Nodes(error, twist_error, envelope, np.zeros(1), np.zeros(1, np.intp))
        self._gain = gain_matrix(tuning.k_q, len(twist_error))
        self._zone = np.array(vehicle.per_axis(*vehicle.zone))[:, None]
        self._settled = 0.002 * float(squares(steering.metric * self._zone.T).min())

    def search(self, greedy: tuple[int, ...], deadline: float) -> tuple[tuple[int, ...], Burn]:
        """Return the best first burn's channels, and the burn.

        Args:
            greedy: The paper's choice, which is always a candidate.
            deadline: A time of the monotonic clock at which to settle for the levels done.

        Raises:
            TimeoutError: Not one level was done by the deadline.
        """
        nodes = self._root.take(np.zeros(CANDIDATES, np.intp))._replace(first=np.arange(CANDIDATES))
        opening = self._draw(nodes, len(greedy))
        opening.channels[:, :4] = np.array(greedy)[:, None]
        current = np.array(self._now.active, np.intp)
        kept = np.zeros(CANDIDATES, bool)
        if len(current) == len(greedy) and self._available[current].all():
            opening.channels[:, 4:16] = current[:, None]
            kept = (opening.channels == current[:, None]).all(axis=0)
        before = self._to_do(nodes.error, nodes.twist_error)
        nodes, scores, steps, ceilings = self._fly(nodes, opening, deadline)
        # Keeping the set saves a switch, if the burn does enough good to be worth one.
        saved = kept * np.clip(before - scores + self._now.holding * 0.3, 0.0, SWITCH_COST)
        nodes = _survivors(nodes._replace(cost=nodes.cost - saved), scores - saved, opening, 0)
        for _ in range(DEPTH - 1):
            parents = np.arange(CANDIDATES) % len(nodes.cost)
            try:
                burns = self._draw(nodes.take(parents), len(greedy))
                ends, scores, _, _ = self._fly(nodes.take(parents), burns, deadline)
            except TimeoutError:
                break
            nodes = _survivors(ends, scores, burns, parents)
        best = nodes.first[0]
        ceilings = np.maximum(ceilings, self._value(self._root.error, self._root.twist_error))
        burn = *opening[1:], steps * self._rollout.step, ceilings
        return tuple(opening.channels[:, best].tolist()), Burn.unpack([x[best] for x in burn])

    def _draw(self, nodes: _Nodes, count: int) -> Burns:
        """Draw one burn a node: the best channels for a wish now or soon, shaken at random."""
        time_scale, uniform = self._now.time_scale, self._random.uniform
        approach = uniform(*APPROACH, CANDIDATES) / time_scale
        response = np.exp(uniform(log(RESPONSE[0]), log(RESPONSE[1]), CANDIDATES)) * time_scale
        response = np.maximum(response, 1.5 * self._vehicle.period)
        feedforward = np.maximum(uniform(*FEEDFORWARD, CANDIDATES), 1.0)
        later = nodes.error + nodes.twist_error * uniform(0.0, time_scale, CANDIDATES)
        scores = self._steering.pushes.T @ self._rollout.wishes(
            later, nodes.twist_error, approach, response, feedforward
        )
        scores = np.where(self._vehicle.layout.bidirectional[:, None], np.abs(scores), scores)
        scores /= np.abs(scores).max(axis=0) + 1e-300
        scores += self._random.standard_normal(scores.shape) * uniform(0.0, 0.8, CANDIDATES)
        scores[~self._available] = -np.inf
        channels = np.sort(np.argpartition(-scores, count - 1, axis=0)[:count], axis=0)
        return Burns(channels, approach, response, feedforward)

    def _fly(
        self, nodes: _Nodes, burns: Burns, deadline: float
    ) -> tuple[_Nodes, Array, Array, Array]:
        """Return each burn's best end, with its score, its steps and the highest V until then."""
        now, rollout = self._now, self._rollout
        rollout.load(burns)
        error, twist_error, envelope, cost, first = nodes
        decay = np.exp(-self._tuning.decay_rate * rollout.step)
        toll = TIME_COST * rollout.step / now.time_scale * (1.0 - 1.5 * now.holding)
        least = min(max(round(now.shortest / rollout.step + 0.4), 1), STEPS)
        best, stale = np.full(CANDIDATES, np.inf), 0
        history = []
        for step in range(1, min(max(int(now.longest / rollout.step), least), STEPS) + 1):
            if monotonic() > deadline:
                raise TimeoutError
            error, twist_error, impulse = rollout.advance(error, twist_error)
            value, envelope = self._value(error, twist_error), envelope * decay
            cost = cost + toll + IMPULSE_COST / now.nominal_impulse * impulse
            cost += BREACH_COST * np.maximum(value / envelope - 1.0, 0.0)
            if now.holding:
                cost += np.maximum(squares(error / self._zone) - 0.4, 0.0)
            score = cost + self._to_do(error, twist_error) + (np.inf if step < least else 0.0)
            score = np.fmin(score, np.inf)  # Turns NaN into inf.
            history.append((error, twist_error, envelope, cost, score, value))
            stale = 0 if step < least or (score < best).any() else stale + 1
            best = np.minimum(best, score)
            if stale > 1:
                break
        *states, scores, values = (np.stack(part, axis=-2) for part in zip(*history, strict=True))
        ends, columns = scores.argmin(axis=0), np.arange(CANDIDATES)
        ceilings = np.maximum.accumulate(values)[ends, columns]
        error, twist_error, envelope, cost = (state[..., ends, columns] for state in states)
        return _Nodes(error, twist_error, envelope, cost, first), best, ends + 1.0, ceilings

    def _value(self, error: Array, twist_error: Array) -> Array:
        """Return V."""
        velocity_error = self._tuning.time_unit * (self._gain @ error + twist_error)
        return 0.5 * (self._tuning.weights @ (error * error + velocity_error * velocity_error))

    def _to_do(self, error: Array, twist_error: Array) -> Array:
        """Return the log of a squared error in which all directions are equally hard to undo."""
        measure = self._rollout.measure
        heading = measure(0.6 * error + self._now.time_scale * twist_error)
        return np.log(0.3 * squares(measure(error)) + squares(heading) + self._settled)


def _survivors(
    nodes: _Nodes, scores: Array, burns: Burns, parents: NDArray[np.intp] | int
) -> _Nodes:
    """Return the best nodes, best first, no two from the same parent and channels."""
    order = np.argsort(scores, kind="stable")
    keys = np.sqrt(burns.channels + np.pi).sum(axis=0) + np.e * 1e3 * parents
    distinct = np.unique(keys[order], return_index=True)[1]
    return nodes.take(order[np.sort(distinct)][:WIDTH])
