"""Planning a manoeuvre with agents: how many rounds, how long, on which channels, how hard."""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, hypot, inf, log, sqrt
from time import monotonic

from multichannel_ctrl.flyer.agents.burns import Burns
from multichannel_ctrl.flyer.agents.schedule import Schedule
from multichannel_ctrl.flyer.agents.search import Search, Sets
from multichannel_ctrl.flyer.agents.task import Aim, Task
from multichannel_ctrl.flyer.agents.travel import REMEMBERED, Channels, Travel
from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Vector

PLANNED_THROTTLE = 0.8
"""The share of a channel's force that a plan may use. The rest is left to feedback."""
LADDER = ((0, 1.0), (-1, 1.0), (1, 1.3), (0, 1.6), (1, 2.2), (2, 3.0), (2, 5.0), (3, 9.0))
"""What is tried, in turn: rounds more than usual, and how many times the usual dwell."""
TIME_PRICE = 8.0
"""What taking e times as long costs, in moves."""
LEAST_DWELL_SECONDS = 1.0
"""A dwell is at least this long, so that latency matters little."""
LEAST_DWELL_PERIODS = 10
"""It has at least this many periods, so that each of its cells has one."""
LEAST_DWELL_PULSES = 30
"""It has room for this many least pulses, so that each cell can vary their length."""
DWELL_SHARE = 0.3
"""It is also at least this share of a move, since a shorter one saves little time."""
FIRST_DWELL = 0.2
"""The dwell on the channels that the agents start on, over a usual one."""
CRUISE = 1.3
"""How much longer a manoeuvre takes than it would at the speed limit all the way."""
STEPS = 10
"""The most Gauss-Newton steps for one schedule."""
DAMPING = 0.4
"""By how much each of them is damped more than the one before."""
SETTLED_TURN = 0.02
"""A step that changes no attitude by more radians than this leaves an error of 0.2 mrad."""
SOUND = 1.5
"""A plan whose miss and excess cost no more than this, in moves, does its job."""


class AgentPlanner:
    """Plans for one body and its agents. Equal tasks give equal plans."""

    def __init__(self, vehicle: Vehicle, travel: Travel) -> None:
        self._vehicle, self._travel = vehicle, travel
        self._authority = Authority(vehicle, vehicle.pushes)
        self._price = lru_cache(REMEMBERED)(self._change_price)
        self.move_time = travel.usual_move_time()
        self.least_dwell = max(
            LEAST_DWELL_SECONDS,
            LEAST_DWELL_PERIODS * vehicle.period,
            LEAST_DWELL_PULSES * vehicle.min_on_time,
            DWELL_SHARE * self.move_time,
        )

    def rounds(self, agents: int) -> int:
        """Return the usual number of rounds: one more than it takes to visit n + 1 channels."""
        return ceil((self._vehicle.body.size + 1) / agents) + 1

    def correction_time(self, agents: int, rounds: int | None = None) -> float:
        """Return the seconds that a small correction takes, or some of its rounds."""
        return (rounds or self.rounds(agents)) * (self.move_time + self.least_dwell)

    def braking_time(self, twist: Vector) -> float:
        """Return the seconds of pushing that take a twist away."""
        axes, authority = self._vehicle.body.axes, self._authority
        return hypot(*twist[:axes]) / authority.linear + hypot(*twist[axes:]) / authority.angular

    def usual_time(self, task: Task) -> float:
        """Return the seconds of the first schedule that would be tried."""
        template = next(self._templates(task))
        return (sum(template.gaps) + sum(template.dwells)) * self._vehicle.period

    def plan(self, task: Task, deadline: float = inf) -> Burns:
        """Return the cheapest manoeuvre found. Past ``deadline``, the first sound one will do."""
        best, least = None, inf
        for template in self._templates(task):
            fixed = self._time_cost(template) + self._unavoidable(task, template)
            if best and sound(best) and (fixed > least or monotonic() > deadline):
                continue
            burns = Burns(self._vehicle, task, template)
            throttle = PLANNED_THROTTLE * task.bounds.throttle
            sets, cost = Search(burns, self._price, throttle).best(template.sets, fresh=True)
            if best and sound(best) and cost + self._time_cost(template) > least:
                continue
            burns = self._refined(task, template, sets, None)
            if task.aim is not Aim.HOLD and (best is None or self._cost(burns) < 2.0 * least):
                other, _ = Search(burns, self._price, throttle).best(sets, fresh=False)
                if other != sets:
                    burns = min(burns, self._refined(task, template, other, burns), key=self._cost)
            if best is None or (not sound(burns), self._cost(burns)) < (not sound(best), least):
                best, least = burns, self._cost(burns)
        assert best is not None
        return best

    def _unavoidable(self, task: Task, template: Schedule) -> float:
        return (len(template.sets) - 1) * (1.0 if task.aim is Aim.HOLD else 1.5 * len(task.held))

    def _templates(self, task: Task) -> Iterator[Schedule]:
        """Yield schedules with times but no channels yet."""
        usual, period = self.rounds(len(task.held)), self._vehicle.period
        gap = self._travel.periods_of(self.move_time - self._travel.attach_time)
        pushing, cruising = self._needed_times(task)
        rungs = [(usual + more, factor) for more, factor in LADDER]
        if task.aim is Aim.HOLD:
            rungs = [(rounds, 1.0) for rounds in range(usual + 2)]
        for rounds, factor in rungs:
            dwell = max(pushing / max(rounds, 1), self.least_dwell)
            dwell = max(dwell, cruising / max(rounds - 1, 1) - self.move_time)
            dwell = (factor * (dwell + self.move_time) - self.move_time) / period
            first = FIRST_DWELL * dwell if rounds else dwell
            dwells = (ceil(first), *[ceil(dwell)] * rounds)
            yield Schedule((task.held,) * (rounds + 1), (task.wait, *[gap] * rounds), dwells)

    def _needed_times(self, task: Task) -> tuple[float, float]:
        """Return roughly for how long the channels must push, and the speed limits must bind."""
        ways = task.sizes(pose_difference(task.pose, task.target(0.0)))
        speeds = task.sizes(task.twist - task.target_twist(0.0))
        share = task.bounds.throttle * len(task.held) / self._vehicle.count
        reaches = share * self._authority.linear, share * self._authority.angular
        times = [2.0 * sqrt(w / a) + v / a for w, v, a in zip(ways, speeds, reaches, strict=True)]
        cruising = max(ways[0] / task.bounds.speed, ways[1] / task.bounds.angular_speed)
        return 0.5 * task.time_factor * hypot(*times), CRUISE * cruising

    def _refined(self, task: Task, template: Schedule, sets: Sets, guess: Burns | None) -> Burns:
        """Return the manoeuvre on some sets, with the true time of each change."""
        needed = [task.wait, *map(self._travel.periods, sets, sets[1:])]
        gaps = tuple(true or usual for true, usual in zip(needed, template.gaps, strict=True))
        burns = Burns(self._vehicle, task, Schedule(sets, gaps, template.dwells))
        if guess:
            burns.states[:], burns.throttles[:] = guess.states, guess.throttles
        throttle = PLANNED_THROTTLE * task.bounds.throttle
        for step in range(STEPS):
            if burns.step(DAMPING * step, throttle, pulses=False) < SETTLED_TURN and step:
                break
        if burns.step(DAMPING * step, throttle, pulses=True) > SETTLED_TURN * 5:
            burns.miss = burns.cost = burns.cost + 1e3
        return burns

    def _cost(self, burns: Burns) -> float:
        sets = burns.schedule.sets
        return burns.cost + sum(map(self._price, sets, sets[1:])) + self._time_cost(burns.schedule)

    def _time_cost(self, schedule: Schedule) -> float:
        return TIME_PRICE * log(
            sum(schedule.gaps) + sum(schedule.dwells) + 20 / self._vehicle.period * 0.25
        )

    def _change_price(self, old: Channels, new: Channels) -> float:
        """Return the cost of some moves: half for being made, and half for their time."""
        times = [self._travel.move_time(*pair) for pair in self._travel.pairs(old, new)]
        return sum(0.5 + 0.5 * time / self.move_time if time else 1.0 for time in times)


def sound(burns: Burns) -> bool:
    """Return whether a manoeuvre ends on target and keeps its bounds."""
    return burns.miss + burns.excess <= SOUND
