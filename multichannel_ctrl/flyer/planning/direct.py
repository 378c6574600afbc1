"""The search for a scheduled manoeuvre straight to the goal.

First all channels may act, with Σ u ≤ n_a. Then, round by round, phases are fitted to that
solution, and what lies outside them is made dearer. It so moves into them, or to idle times where
it gets a phase of its own. At last only the phases are allowed, on a grid of whole periods.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import ceil, dist, sqrt
from time import monotonic

import numpy as np

from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.planning.manoeuvre import Manoeuvre
from multichannel_ctrl.flyer.planning.motion import Motion
from multichannel_ctrl.flyer.planning.optimiser import Optimiser, Task
from multichannel_ctrl.flyer.planning.schedule import schedule
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import displace, pose_difference
from multichannel_ctrl.model.state import Array

INTERVALS = 18
"""The intervals of a plan. More gain under 1% of impulse."""
TURN_TAKING = 4
"""Further intervals for each turn, beyond two, that the sets must take to cover all axes."""
LEAST_PERIODS = 1.5
"""The least mean length of an interval, so that rounding it to periods leaves the plan whole."""
FEWEST_INTERVALS = 8
"""What is left of a plan is cut into at least this many, to leave freedom for corrections."""
MOST_CROWDING = 0.8
"""The share by which the first and last intervals may be shorter than the mean."""
SOFTNESSES = (10.0, 3.5, 2.0, 1.25)
"""One for each step of the relaxed problem: far from a solution, the goal must not pull hard."""
TRIAL_STEPS = 2
"""The steps after which the best first guess is chosen."""
TRIAL_TURN = 0.4
"""The radians by which a guess is turned: half way from a square's side to its corner."""
OVERTURN_PRICE = 0.1
"""The share of the impulse that each further radian must save, since it surprises an onlooker."""
BURN_TIMES = (0.12, 0.88)
"""The shares of the duration at which a guess has turned for its two burns."""
ROUNDS = 8
"""The most rounds of fitting phases. Two or three are usual."""
SWITCH_PRICE = 0.04
"""What a switch costs in the first round, as a share of the whole impulse."""
FINAL_SWITCH_PRICE = 0.06
"""What it costs when a new schedule is weighed against a corrected one."""
PRICE_FALL = 0.6
"""The factor on that for each round, so that a pulse that is needed gets its phase in the end."""
SURCHARGE_RISE = 2.0
"""The factor, for each round, on the surcharge outside the phases, which starts at 100%."""
IDLE_SHARE = 0.15
"""The share of that surcharge that also applies where a channel of the set is idle."""
OUTSIDE = 0.01
"""The share of the impulse outside the phases that the channels within can make up for."""
RELAXED_DAMPING = 0.1
"""The optimiser's damping while it explores."""
ROUND_DAMPING = 0.3
"""Its damping while the phases settle."""
FINAL_DAMPING = 1.5
"""Its damping once only the miss matters. It doubles with each step."""
FINAL_STEPS = 4
"""The most such steps."""
GOOD_MISS = 0.3
"""The miss, in tolerances, that is not worth another step."""


class DirectSearch:
    """One search, for one task.

    Attributes:
        surplus: What :meth:`correct` added to the impulse, as a share of the nominal one.

    Raises:
        TimeoutError: From any method, once the monotonic clock has passed ``deadline``.
    """

    def __init__(
        self, vehicle: Vehicle, authority: Authority, motion: Motion, task: Task, deadline: float
    ) -> None:
        self._vehicle, self._authority, self._motion = vehicle, authority, motion
        self._task, self._deadline = task, deadline
        self._channels, self._owners = np.unique(authority.channels, return_inverse=True)
        self._gather = (self._owners[:, None] == np.arange(len(self._channels))).astype(float)
        self._count = min(vehicle.count, len(self._channels))

    def search(self, active: Sequence[int], dwell: float) -> float:
        """Plan from nothing, with phases of at least ``dwell``. Return the miss in tolerances."""
        seconds = self._grid()
        tried = []
        for states in self._guesses(seconds):
            optimiser = self._begin(seconds, states)
            for softness in SOFTNESSES[:TRIAL_STEPS]:
                self._step(RELAXED_DAMPING, softness=softness)
            tried.append(optimiser)
        self._optimiser = optimiser = min(tried, key=self._merit)
        for softness in SOFTNESSES[TRIAL_STEPS:]:
            self._step(RELAXED_DAMPING, softness=softness)
        kept = np.flatnonzero(np.isin(self._channels, active)).tolist()
        for turn in range(ROUNDS):
            usage = optimiser.usage @ self._gather
            price = SWITCH_PRICE * PRICE_FALL**turn * usage.sum()
            self._sets = schedule(usage, optimiser.seconds, kept, self._count, price, dwell)
            if (usage * ~self._sets).sum() <= OUTSIDE * usage.sum() / (1.0 + 0.25 * turn):
                break
            inside = np.where(self._sets, optimiser.throttles @ self._gather, 1.0)
            busy = IDLE_SHARE + inside.min(axis=1, keepdims=True)
            optimiser.surcharge = (SURCHARGE_RISE**turn * busy * ~self._sets)[:, self._owners]
            self._step(ROUND_DAMPING)
        optimiser.surcharge[:], optimiser.allowed = 0.0, self._sets[:, self._owners]
        return self._retime()

    def correct(self, plan: Manoeuvre, time: float, enough: float) -> float:
        """Plan again on the phases that are left of a plan, and return the miss in tolerances.

        The time of arrival moves only if the miss would otherwise be more than ``enough``.
        """
        vehicle, period, size = self._vehicle, self._vehicle.step, self._vehicle.body.pose_size
        times = [time, *(end for end in plan.times if end > time + 0.5 * period)]
        while len(times) <= FEWEST_INTERVALS:
            longest = int(np.diff(times).argmax())
            if not (half := round((times[longest + 1] - times[longest]) / period) // 2):
                break
            times.insert(longest + 1, times[longest] + half * period)
        targets = [vehicle.center_target(plan.at(end)) for end in times[1:]]
        states = np.array([self._task.start, *([*pose, *twist] for pose, twist, _ in targets)])
        if size == 3:
            states[:, 2] = np.unwrap(states[:, 2])
        else:
            agreement = (states[1:, 3:7] * states[:-1, 3:7]).sum(axis=1)
            states[1:, 3:7] *= np.cumprod(np.copysign(1.0, agreement))[:, None]
        self._task = replace(self._task, goal=states[-1, :size].tolist())
        optimiser = self._begin(np.diff(times), states)
        self._sets = np.zeros((len(times) - 1, len(self._channels)), bool)
        for row, start in enumerate(times[:-1]):
            interval = plan.interval(start + 0.5 * period)
            for channel, throttle in zip(
                plan.sets[interval], plan.throttles[interval], strict=True
            ):
                self._sets[row] |= self._channels == channel
                columns = self._authority.channels == channel
                optimiser.throttles[row, columns] = throttle * self._authority.signs[columns]
        optimiser.throttles = optimiser.throttles.clip(0.0, self._task.throttle)
        optimiser.allowed = self._sets[:, self._owners]
        before = optimiser.usage.sum()
        miss = self._polish(2)
        if not miss <= enough:
            miss = self._retime()
        self.surplus = float(optimiser.usage.sum() - before)
        return miss

    @property
    def duration(self) -> float:
        """The seconds that what was found takes."""
        return float(self._optimiser.seconds.sum())

    def cost(self, active: Sequence[int]) -> float:
        """Return its impulse, and the price of its switches, as a share of the nominal impulse."""
        sets = np.vstack([np.isin(self._channels, active), self._sets])
        switches = (sets[1:] != sets[:-1]).any(axis=1).sum()
        return float(self._optimiser.usage.sum() + FINAL_SWITCH_PRICE * switches)

    def manoeuvre(self, time: float) -> Manoeuvre:
        """Return what was found, for the body's origin, starting at a time."""
        optimiser, vehicle, size = self._optimiser, self._vehicle, self._vehicle.body.pose_size
        states = [
            vehicle.origin_state(state[:size], state[size:]) for state in optimiser.states.tolist()
        ]
        throttles = (optimiser.throttles * self._authority.signs) @ self._gather
        throttles[np.abs(throttles) < 1e-3 * self._task.throttle] = 0.0
        return Manoeuvre(
            (time + np.cumsum([0.0, *optimiser.seconds])).tolist(),
            [pose for pose, _ in states],
            [twist for _, twist in states],
            [tuple(self._channels[chosen].tolist()) for chosen in self._sets],
            [row[chosen].tolist() for row, chosen in zip(throttles, self._sets, strict=True)],
        )

    def _merit(self, optimiser: Optimiser) -> float:
        """Return a trial's cost, with a price on turning a planar body far past either end."""
        yaws = optimiser.states[:, 2]
        past = max(yaws.max() - yaws[[0, -1]].max(), yaws[[0, -1]].min() - yaws.min())
        return optimiser.cost() + OVERTURN_PRICE * max(float(past) - TRIAL_TURN, 0.0)

    def _retime(self) -> float:
        self._step(ROUND_DAMPING)
        self._step(FINAL_DAMPING)
        self._snap()
        return self._polish(FINAL_STEPS)

    def _polish(self, steps: int) -> float:
        for step in range(steps):
            self._step(FINAL_DAMPING * 2**step, stretch=False)
            if (miss := self._optimiser.miss()) < GOOD_MISS:
                break
        return miss

    def _step(self, damping: float, stretch: bool = True, softness: float = 1.0) -> None:
        if monotonic() > self._deadline:
            raise TimeoutError
        self._optimiser.step(damping, stretch, softness)

    def _begin(self, seconds: Array, states: Array) -> Optimiser:
        self._optimiser = Optimiser(
            self._vehicle, self._authority, self._motion, self._task, seconds, states
        )
        return self._optimiser

    def _grid(self) -> Array:
        """Return intervals that are the shorter towards both ends, the shorter the burns are."""
        task, body = self._task, self._vehicle.body
        count = INTERVALS + TURN_TAKING * max(ceil(body.size / self._count) - 2, 0)
        count = max(min(count, int(task.duration / self._vehicle.step / LEAST_PERIODS)), 4)
        way = dist(task.goal[: body.axes], task.start[: body.axes])
        burn_share = way / (task.duration**2 * self._authority.linear * task.throttle)
        crowding = min(max(1.0 - 2.5 * sqrt(burn_share), 0.0), MOST_CROWDING)
        waves = np.cos(2.0 * np.pi * (np.arange(count) + 0.5) / count)
        return np.asarray(task.duration / count * (1.0 - crowding * waves))

    def _guesses(self, seconds: Array) -> Iterator[Array]:
        """Yield the states of a cubic path to the goal, which no throttles fly yet.

        A planar body also gets paths that are turned either way for each burn, since each side
        that it could turn into the way is a local optimum.
        """
        task, size = self._task, self._vehicle.body.pose_size
        pose, total = task.start[:size], float(seconds.sum())
        way = np.subtract(task.goal, pose) if size == 3 else pose_difference(pose, task.goal)
        x, twist = np.cumsum(seconds)[:, None] / total, np.array(task.start[size:])
        steps = x * x * (3.0 - 2.0 * x) * way + total * x * (1.0 - x) ** 4 * twist
        twists = 6.0 * x * (1.0 - x) / total * way + (1.0 - x) ** 3 * (1.0 - 5.0 * x) * twist
        poses = steps + pose if size == 3 else [displace(pose, step) for step in steps.tolist()]
        states = np.vstack([task.start, np.hstack([poses, twists])])
        yield states.copy()
        shares = np.append(0.0, x)
        for turns in product((TRIAL_TURN, -TRIAL_TURN), repeat=2) if size == 3 else ():
            turned = np.interp(shares, (0.0, *BURN_TIMES, 1.0), (0.0, *turns, 0.0))
            guess = states.copy()
            guess[:, 2] += turned
            guess[1:-1, 5] += np.gradient(turned, shares * total)[1:-1]
            yield guess

    def _snap(self) -> None:
        """Make each interval a whole number of periods, with the impulse that it had."""
        optimiser, period = self._optimiser, self._vehicle.step
        ends = np.cumsum(optimiser.seconds) / period
        ends = np.round(ends * ceil(ends[-1] - 0.2) / ends[-1])
        seconds = np.maximum(np.diff(ends, prepend=0.0), 1.0) * period
        shares = optimiser.throttles * (optimiser.seconds / seconds)[:, None]
        optimiser.seconds, optimiser.throttles = seconds, np.minimum(shares, self._task.throttle)
