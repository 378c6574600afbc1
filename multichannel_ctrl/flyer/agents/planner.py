"""Planning a manoeuvre with agents: how many rounds, how long, on which channels, how hard.

A template fixes the rounds and their times. The search picks its channels, Gauss-Newton
steps fit the throttles to the true motion, and the cheapest result is flown.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, hypot, inf, log, sqrt
from time import monotonic

from multichannel_ctrl.flyer.agents.burns import ScheduledBurns
from multichannel_ctrl.flyer.agents.guarantee import promised_miss, round_trip
from multichannel_ctrl.flyer.agents.schedule import Schedule, least_dwell, usual_rounds
from multichannel_ctrl.flyer.agents.search import ChannelSearch
from multichannel_ctrl.flyer.agents.task import AgentTask, Aim
from multichannel_ctrl.flyer.agents.travel import REMEMBERED, Channels, MovePlanner
from multichannel_ctrl.flyer.planning.authority import Authority
from multichannel_ctrl.flyer.vehicle import Vehicle
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import Vector

PLANNED_THROTTLE = 0.8
"""The share of a channel's force that a plan may use. The rest is left to feedback."""
TEMPLATES = (
    (0, 0.85),
    (-1, 1.0),
    (0, 1.1),
    (1, 1.0),
    (0, 1.5),
    (1, 1.4),
    (1, 2.2),
    (2, 3.0),
    (2, 5.0),
)
"""What is tried, in turn: how many rounds more than usual, and each how many times as long."""
TIME_PRICE = 10.0
"""What taking e times as long costs on the way, in moves."""
HOLD_TIME_PRICE = 1.0
"""The same on target, where a long plan only forecasts worse."""
ROUND_COST = 0.7
"""The least that a round costs for each agent on the way, and for all of them on target. A template
that could not win at this price is left out."""
FIRST_DWELL = 0.2
"""The dwell on the channels that the agents start on, over a usual one."""
CRUISE = 1.3
"""How much longer a manoeuvre takes than it would at the speed limit all the way."""
STEPS = 12
"""The most Gauss-Newton steps for one schedule."""
DAMPING = 0.5
"""About how much the second of them is damped. The first is not."""
DAMPING_GROWTH = 2.0
"""The factor by which that grows with each, until a step only closes the miss."""
SETTLED_TURN = 0.02
"""A step that changes no attitude by more radians than this leaves an error of 0.2 mrad."""
UNSETTLED_TURN = 0.1
"""After a last step that changes one by more, what the plan expects cannot be believed."""
UNSETTLED_COST = 1e6
"""What such a plan's miss costs: more than any other's that is worth flying."""
WORTH_A_SECOND_SEARCH = 10.0
"""A plan within this many moves of the best is searched again about its own motion."""
SOUND_MISS = 200.0
"""The most that a sound plan's miss costs, however far it has come: four tolerances."""
SOUND_EXCESS = 10.0
"""The same for passing its bounds: by 3% in one cell."""


class AgentPlanner:
    """Plans for one body and its agents. Equal tasks give equal plans.

    Attributes:
        round_time: The seconds of a usual move and the least dwell.
    """

    def __init__(self, vehicle: Vehicle, travel: MovePlanner) -> None:
        self._vehicle, self._travel = vehicle, travel
        self._authority = Authority(vehicle, vehicle.pushes)
        self._price = lru_cache(REMEMBERED)(self._change_price)
        self._move_time = travel.usual_move_time()
        self.round_time = self._move_time + least_dwell(vehicle, self._move_time)

    def correction_time(self, agents: int) -> float:
        """Return the seconds that a small correction takes."""
        return usual_rounds(self._vehicle, agents) * self.round_time

    def braking_time(self, twist: Vector) -> float:
        """Return the seconds of pushing that take a twist away."""
        axes, authority = self._vehicle.body.axes, self._authority
        return hypot(*twist[:axes]) / authority.linear + hypot(*twist[axes:]) / authority.angular

    def plan(self, task: AgentTask, deadline: float = inf) -> ScheduledBurns:
        """Return the cheapest manoeuvre found. Past ``deadline``, the first sound one will do."""
        best, least, throttle = None, inf, PLANNED_THROTTLE * task.bounds.throttle
        round_cost = ROUND_COST * (1 if task.aim is Aim.HOLD else len(task.held))
        for template in self._templates(task):
            time_cost = self._time_cost(task, template)
            if best and sound(best) and monotonic() > deadline:
                break
            if time_cost + round_cost * (len(template.sets) - 1) > least:
                continue
            search = ChannelSearch(
                ScheduledBurns(self._vehicle, task, template), self._price, throttle
            )
            sets, cost = search.best(template.sets, fresh=True)
            if best and cost + time_cost > least + WORTH_A_SECOND_SEARCH * (not sound(best)):
                continue
            burns = self._refined(task, template._replace(sets=sets))
            if task.aim is not Aim.HOLD and self._cost(burns) < least + WORTH_A_SECOND_SEARCH:
                other, _ = ChannelSearch(burns, self._price, throttle).best(sets, fresh=False)
                if other != sets:
                    again = self._refined(task, template._replace(sets=other), burns)
                    burns = min(burns, again, key=self._cost)
            if not best or self._cost(burns) < least:
                best, least = burns, self._cost(burns)
        assert best
        if not sound(best) and (sets := round_trip(self._vehicle, task)):
            sure = self._refined(task, self._template(task, len(sets) - 1, 1.0)._replace(sets=sets))
            return min(best, sure, key=self._cost)
        return best

    def _templates(self, task: AgentTask) -> Iterator[Schedule]:
        usual = usual_rounds(self._vehicle, len(task.held))
        if task.aim is Aim.HOLD:
            return (self._template(task, rounds, 1.0) for rounds in range(usual + 2))
        return (self._template(task, usual + more, factor) for more, factor in TEMPLATES)

    def _template(self, task: AgentTask, rounds: int, factor: float) -> Schedule:
        """Return a schedule with times, on which no agent moves yet."""
        pushing, cruising = self._needed_times(task)
        move = self._move_time
        each = max(self.round_time, move + pushing / max(rounds, 1), cruising / max(rounds - 1, 1))
        dwell = (max(factor * each, self.round_time) - move) / self._vehicle.step
        dwells = (ceil(FIRST_DWELL * dwell if rounds else dwell), *[ceil(dwell)] * rounds)
        gap = self._travel.periods_of(move - self._travel.attach_time)
        return Schedule((task.held,) * (rounds + 1), (task.wait, *[gap] * rounds), dwells)

    def _needed_times(self, task: AgentTask) -> tuple[float, float]:
        """Return roughly for how long the channels must push, and the speed limits must bind."""
        ways = task.sizes(pose_difference(task.pose, task.target(0.0)))
        speeds = task.sizes(task.twist - task.target_twist(0.0))
        share = task.bounds.throttle * len(task.held) / self._vehicle.count
        reaches = share * self._authority.linear, share * self._authority.angular
        times = [2.0 * sqrt(w / a) + v / a for w, v, a in zip(ways, speeds, reaches, strict=True)]
        cruising = max(ways[0] / task.bounds.speed, ways[1] / task.bounds.angular_speed)
        # Agents that stay also push in the gaps, so the dwells need only half the time.
        return 0.5 * task.time_factor * hypot(*times), CRUISE * cruising

    def _refined(
        self, task: AgentTask, template: Schedule, guess: ScheduledBurns | None = None
    ) -> ScheduledBurns:
        """Return the manoeuvre on a template's sets, with the true time of each change."""
        needed = [task.wait, *map(self._travel.periods, template.sets, template.sets[1:])]
        gaps = tuple(true or usual for true, usual in zip(needed, template.gaps, strict=True))
        burns = ScheduledBurns(self._vehicle, task, template._replace(gaps=gaps))
        if guess:
            burns.states[:], burns.throttles[:] = guess.states, guess.throttles
        throttle = PLANNED_THROTTLE * task.bounds.throttle
        for step in range(STEPS):
            if (
                burns.step(DAMPING * (DAMPING_GROWTH**step - 1.0), throttle, pulses=False)
                < SETTLED_TURN
            ):
                break
        if (
            not burns.step(DAMPING * (DAMPING_GROWTH**step - 1.0), throttle, pulses=True)
            < UNSETTLED_TURN
        ):
            burns.miss, burns.cost = burns.miss + UNSETTLED_COST, burns.cost + UNSETTLED_COST
        return burns

    def _cost(self, burns: ScheduledBurns) -> float:
        sets = burns.schedule.sets
        moving = sum(map(self._price, sets, sets[1:]))
        return burns.cost + moving + self._time_cost(burns.task, burns.schedule)

    def _time_cost(self, task: AgentTask, schedule: Schedule) -> float:
        return (HOLD_TIME_PRICE if task.aim is Aim.HOLD else TIME_PRICE) * log(schedule.periods)

    def _change_price(self, old: Channels, new: Channels) -> float:
        """Return the cost of some moves: half for being made, and half for their time."""
        times = [self._travel.move_time(*pair) for pair in self._travel.pairs(old, new)]
        return sum(0.5 + 0.5 * time / self._move_time if time else 1.0 for time in times)


def sound(burns: ScheduledBurns) -> bool:
    """Return whether a manoeuvre keeps its bounds, and makes V fall as the theorem needs."""
    return burns.miss <= min(promised_miss(burns.task), SOUND_MISS) and burns.excess <= SOUND_EXCESS
