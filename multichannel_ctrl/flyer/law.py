"""The default law for a free-flyer: one line of parts, through which values pass forwards.

::

    measurement → estimator → belief → supervisor → directives → executive → behaviour → modulator

This class only hands the values on, and shows them as a :class:`Controller` does.
"""

from collections.abc import Sequence
from math import inf
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.agents.crew import Crew
from multichannel_ctrl.flyer.agents.repertoire import AgentRepertoire
from multichannel_ctrl.flyer.agents.team import NO_AGENTS
from multichannel_ctrl.flyer.availability import Availability
from multichannel_ctrl.flyer.behaviours.allocation import mask
from multichannel_ctrl.flyer.behaviours.hold import FAR
from multichannel_ctrl.flyer.behaviours.interface import Progress, Repertoire, Situation, Tracking
from multichannel_ctrl.flyer.behaviours.thrusters import Thrusters
from multichannel_ctrl.flyer.belief import Belief
from multichannel_ctrl.flyer.cadence import Cadence
from multichannel_ctrl.flyer.estimation.prior import CARRIED, FLIGHT
from multichannel_ctrl.flyer.executive import Executive, Happening, Phase
from multichannel_ctrl.flyer.modulator import Demand
from multichannel_ctrl.flyer.planning.durations import check_time_factor
from multichannel_ctrl.flyer.supervision.runaway import stop_report
from multichannel_ctrl.flyer.supervision.supervisor import Directives, Flight, Supervisor
from multichannel_ctrl.flyer.vehicle import SETTLED_SHARE, Vehicle
from multichannel_ctrl.model.references import FixedGoal, Reference, check_reference
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array, State, Vector
from multichannel_ctrl.model.thrust_curve import to_throttles
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.controller import Command, Controller, Event
from multichannel_ctrl.switching.modes import Cause, Mark, Mode
from multichannel_ctrl.switching.notices import Notices
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status

STAY = 1.5
"""A body whose twist ripples is at its goal once it has been within tolerance for these seconds."""


class DefaultLaw(Controller):
    """Our law for a scenario's free-flyer, with thrusters or with agents."""

    def __init__(self, scenario: Scenario, vehicle: Vehicle, active: Sequence[int]) -> None:
        self._scenario = scenario
        self._vehicle = vehicle
        self._notices = Notices(scenario.hints)
        self._availability = Availability(vehicle.layout)
        self._crew = (
            Crew(scenario, vehicle.step, active, self._notices) if scenario.agents else None
        )
        self._repertoire: Repertoire = (
            AgentRepertoire(scenario, vehicle, self._crew)
            if self._crew
            else Thrusters(scenario, vehicle, self._notices)
        )
        self._executive = Executive(scenario, self._repertoire, self._notices)
        self._time_factor = scenario.controller.time_factor
        self._directives = Directives()
        self._situation: Situation | None = None
        self._demand: Demand | None = None
        self._answer: Vector = ()
        self._stop = self._span = ""
        self._switched = -inf
        self._there_since = inf
        self._deciding = False
        self.channels = scenario.channels
        self.active = tuple(sorted(active))
        self._begin()

    # Orders.

    def set_reference(self, reference: Reference) -> None:
        """Follow a reference.

        Raises:
            InputError: It breaks a limit or a zone. The goal before it stays.
        """
        check_reference(reference, self._vehicle.body.pose_size, self._vehicle.body.size)
        self._executive.set_goal(reference, self._cadence.time)
        self._ordered()

    def cancel(self, pose: Vector) -> None:
        """Give up the goal, brake in a straight line, and stay where that ends."""
        check_reference(FixedGoal(pose), self._vehicle.body.pose_size, self._vehicle.body.size)
        self._executive.set_goal(None, self._cadence.time)
        self._ordered()

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the obstacles with these, each as in a scenario file or a :class:`Scenario`."""
        self._executive.set_world(self._executive.world.with_obstacles(obstacles))
        self._ordered()

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        self._executive.set_world(self._executive.world.with_map(grid))
        self._ordered()

    def set_time_factor(self, time_factor: float | None) -> None:
        """Take about this many times the least possible time. None is the default."""
        check_time_factor(time_factor)
        if time_factor != self._time_factor:
            self._time_factor = time_factor
            self._executive.order(Cause.OFF_PLAN)

    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""
        news = self._availability.set(channel, available)
        if available and (news or channel in self._directives.out):
            self._supervisor.overrule(channel)
            self._directives = self._directives._replace(out=self._directives.out - {channel})
        if self.available[channel] != available:
            self._cadence.hurry()
        self._show()

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Announce that an agent, indexed from 0, has failed or is back."""
        if not self._crew:
            raise InputError("this body has no agents")
        if self._crew.set_available(agent, available):
            self._executive.order(Cause.CHANNEL_RESTORED if available else Cause.CHANNEL_LOST)
            self._ordered()

    def reset(self) -> None:
        """Forget the motion so far. The goal stays, and so does a stop."""
        self._cadence.reset()
        self._supervisor.reset()
        self._executive.restart(Cause.NEW_GOAL)
        self._executive.behaviour = None
        self._switched = -inf
        self._ordered()

    def resume(self) -> None:
        """Start again after a stop, with nothing learnt and as gently as at first."""
        if self._executive.fire(Happening.RESUME):
            self._stop = ""
            self._begin()
            self.reset()

    # One step.

    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement, and at the end of a turn decide what flies the next."""
        measurement = self._cadence.measured(time, state)
        if self._cadence.interrupted(time):
            self.reset()
        if self._crew:
            self._crew.team.update(time)
        if self._stop:
            self.status = self.status._replace(time=time)
        elif self._cadence.add(measurement):
            self._decide()
        else:
            self._carry_status(time)
        return self.status

    def scores(self) -> Array:
        """Return s for all m channels: how much a newton on each helps towards the aim."""
        if self._stop or not self._situation:
            return np.zeros(len(self.channels))
        vehicle, (error, rate, _) = self._vehicle, self._tracking
        heading = (error + rate) * vehicle.per_axis(*(vehicle.typical[0] / vehicle.typical)) ** 2
        pushes = vehicle.frame(self._situation.belief.pose) @ vehicle.pushes
        return np.asarray(heading @ pushes / vehicle.layout.limits)

    def problem(self) -> SwitchProblem:
        """Return the switching problem, with the request for a plan as its context."""
        layout, context = self._vehicle.layout, []
        if self._situation and self._executive.behaviour and not self._stop:
            context = [self._executive.serial, *self._executive.request(self._situation)]
        pulls = layout.bidirectional if layout.bidirectional.any() else None
        usable = None if all(self.available) else np.array(self.available)
        count = self._vehicle.count
        return SwitchProblem(
            self.scores(), layout.limits, count, 0.0, pulls, usable, context=context
        )

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Plan, where the problem has a context and there is time."""
        choice = solver(problem)
        if not len(problem.context) or seconds == 0.0:
            return choice
        serial, *request = problem.context
        answer = self._repertoire.answer(request, inf if seconds is None else monotonic() + seconds)
        return choice._replace(plan=[serial, *answer])

    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a plan, unless it answers a request that no longer stands."""
        executive = self._executive
        if executive.phase is not Phase.PLANNING or not self._situation:
            return
        if not len(choice.plan):  # No planner has answered, so one with no time plans here.
            self._answer = [
                executive.serial,
                *self._repertoire.answer(self.problem().context[1:], -inf),
            ]
        elif choice.plan[0] == executive.serial:
            self._answer = choice.plan
        if self._deciding:
            self._fly(self._situation)
        elif len(self._answer):
            self._cadence.hurry()
            self.status = self.status._replace(request=Cause.NONE)

    def command(self) -> Command:
        """Return the forces of this period."""
        event = self._start_turn() if self._deciding else None
        forces = self._cadence.modulator.forces(self._cadence.time)
        if self._stop or not all(self.available):
            forces = [
                f if ok and not self._stop else 0.0
                for f, ok in zip(forces, self.available, strict=True)
            ]
        notices, marks = self._notices.take()
        return Command(
            forces,
            self.active,
            event,
            notices,
            agents=self._crew.team.agents if self._crew else (),
            plan=self._executive.take_plan(),
            marks=marks,
            throttles=to_throttles(forces, self.channels, self._scenario.actuators.curve),
        )

    @property
    def estimates(self) -> dict[str, Vector]:
        """See :meth:`Cadence.estimates`."""
        return self._cadence.estimates()

    # The line of parts.

    def _begin(self) -> None:
        """Make the parts that learn."""
        scenario, settings = self._scenario, self._scenario.controller
        gentle = (settings.k_q, settings.k_v, settings.decay_rate) == (None, None, None)
        self._cadence = Cadence(
            self._vehicle, self._notices, CARRIED if scenario.agents else FLIGHT
        )
        self._supervisor = Supervisor(
            self._vehicle,
            self._notices,
            settings.detect_failures,
            gentle,
            gentle and not scenario.agents,
        )
        self._directives = Directives()
        self._progress: Progress | None = None
        self._show()

    def _decide(self) -> None:
        """Pass the belief to the supervisor, and both to the executive."""
        belief, executive = self._cadence.belief(self._directives.doubts), self._executive
        before, dwell = self._situation, self._scenario.controller.dwell_time or 0.0
        may_switch = belief.time - self._switched >= dwell - 1e-9
        self._tracking = self._track(belief)
        directives = self._supervisor.review(belief, self._flight(may_switch))
        if self._crew:
            directives = self._crew.blame(directives, self._directives, self._supervisor.overrule)
        self._directives = directives
        self._situation = situation = Situation(
            belief=belief,
            usable=self._usable(directives),
            active=self._crew.team.active if self._crew else self.active,
            may_switch=may_switch,
            least_impulses=self._cadence.modulator.least_impulses,
            caution=directives.caution,
            probing=directives.probing,
            testing=bool(directives.suspects),
            stuck=bool(directives.stuck),
            world=executive.world,
            time_factor=self._time_factor,
        )
        if before and not (self._crew and situation.testing):  # Agents stay put for a trial.
            self._outdate(before, situation)
        self._deciding = True
        self._fly(situation)
        if directives.stop:
            self._halt(directives.stop)

    def _outdate(self, before: Situation, now: Situation) -> None:
        """Have a plan made again if what it counted on has changed."""
        if not np.array_equal(before.usable, now.usable):
            lost = (before.usable & ~now.usable).any()
            self._executive.outdate(Cause.CHANNEL_LOST if lost else Cause.CHANNEL_RESTORED)
        elif (before.caution, before.belief.lost) != (now.caution, now.belief.lost):
            self._executive.outdate(Cause.OFF_PLAN)

    def _usable(self, directives: Directives) -> NDArray[np.bool_]:
        """Return the channels that may be counted on. A suspect that is needed stays in use."""
        usable = self._availability.without(directives.out | directives.suspects)
        if self._missing(usable) and not directives.inquiring:
            return self._availability.without(directives.out)
        return usable

    def _missing(self, usable: NDArray[np.bool_]) -> str:
        """Return what some channels cannot give. A stuck one gives its push, if it is let."""
        stuck = [channel for channel in self._directives.stuck if not self._crew]
        return self._availability.report(usable | mask(self._vehicle, stuck))

    def _fly(self, situation: Situation) -> None:
        """Let the executive adopt any answer and choose the behaviour, and show the result."""
        executive, answer = self._executive, self._answer
        self._answer = ()
        if len(answer) and answer[0] == executive.serial and executive.phase is Phase.PLANNING:
            executive.adopt(situation, answer[1:])
        flyable = bool(situation.active or not self._crew) and not self._missing(situation.usable)
        self._progress = progress = executive.review(situation, flyable)
        self._tracking = tracking = self._track(situation.belief)
        time, aim = situation.belief.time, executive.aim
        there = aim is not None and time >= aim.end_time and not executive.refusal
        there = (
            there
            and not situation.belief.lost
            and (executive.phase is Phase.HOLDING or bool(self._crew))
        )
        # Once there, the body stays so up to the whole tolerance.
        there = there and self._vehicle.in_tolerances(tracking.error) <= (
            1.0 if self.at_goal else SETTLED_SHARE
        )
        self._there_since = min(self._there_since, time) if there else inf
        slow = self._vehicle.in_tolerances(tracking.rate) <= 1.0
        self.at_goal = there and (self.at_goal or slow or time >= self._there_since + STAY)
        near = aim is not None and self._vehicle.in_tolerances(tracking.error) < FAR
        executive.arrived |= near and not situation.testing
        self._show()
        scores, limits = self.scores(), self._vehicle.layout.limits
        planning = executive.phase is Phase.PLANNING and not situation.belief.lost
        self.status = Status(
            time,
            tracking.error.tolist(),
            progress.value,
            progress.bound,
            0.0,
            scores[list(self.active)].tolist(),
            limits[list(self.active)].tolist(),
            self._mode(),
            hold=True,
            request=executive.cause if planning else Cause.NONE,
        )

    def _start_turn(self) -> Event | None:
        """Let the behaviour act, hand its demand to the modulator, and return any switch."""
        situation, behaviour, vehicle = self._situation, self._executive.behaviour, self._vehicle
        assert situation
        assert behaviour
        self._deciding = False
        demand, time = behaviour.act(situation), situation.belief.time
        if self._directives.pulse:
            demand = demand.with_pulse(self._directives.pulse, vehicle.count)
        if situation.belief.lost:
            demand = Demand(0.0 * demand.throttles, demand.active, vehicle.step, demand.cause)
        self._cadence.modulator.start(time, demand)
        self._demand = demand
        if self.status.mode == Mode.RESTING and demand.throttles.any():
            self.status = self.status._replace(mode=Mode.ACTING)
        before, self.active = self.active, demand.active
        if before == self.active:
            return None
        self._switched = time
        lost = not all(self.available[channel] for channel in before)
        cause = Cause.CHANNEL_LOST if lost else self._executive.take_cause() or demand.cause
        scores, limits = self.scores()[list(self.active)], vehicle.layout.limits[list(self.active)]
        self.status = self.status._replace(scores=scores.tolist(), limits=limits.tolist())
        return Event(time, cause, before, self.active, float(np.maximum(scores, 0.0) @ limits))

    def _track(self, belief: Belief) -> Tracking:
        """Return how the body differs from its aim or, if it has none, from its last goal."""
        aim = self._executive.aim or self._executive.goal
        aim = aim or FixedGoal(self._vehicle.origin_state(belief.pose, self._vehicle.still)[0])
        return Tracking.of(self._vehicle, belief, aim.at(belief.time))

    def _flight(self, may_switch: bool) -> Flight:
        """Return what the supervisor is told of the flight."""
        executive, allowed = self._executive, self._availability.allowed
        reachable = [
            i
            for i in (self._crew.team.attached if self._crew else range(len(allowed)))
            if allowed[i]
        ]
        progress = self._progress
        return Flight(
            error=self._tracking.error,
            rate=progress.tracking.rate if progress else 0.0 * self._tracking.rate,
            room=progress.room if progress else np.full(2, inf),
            moving=executive.phase is Phase.FOLLOWING,
            holding=executive.arrived,
            reachable=reachable,
            firable=reachable if may_switch else [i for i in reachable if i in self.active],
            stranded=bool(self._span),
            least_impulses=self._cadence.modulator.least_impulses,
        )

    def _halt(self, cause: str) -> None:
        self._executive.fire(Happening.STOP)
        self._stop = stop_report(cause)
        self._notices.say(self._stop, Mark.STOP)
        self._deciding = self.at_goal = False
        self.status = self.status._replace(mode=Mode.STOPPED, request=Cause.NONE)
        self._show()

    # What users see.

    def _ordered(self) -> None:
        """Act on an order at the next measurement, if the executive has to decide anew."""
        if self._executive.phase is Phase.DECIDING:
            self._cadence.hurry()
            self.at_goal = False
        self._show()

    def _show(self) -> None:
        usable = self._availability.without(self._directives.out)
        self.available = usable.tolist()
        span = self._missing(usable)
        if self._crew and not self._crew.team.active:
            span = NO_AGENTS
        if span and span != self._span:
            self._notices.say(span)
        self._span = span
        self.finished = bool(self._stop)
        self.problem_report = self._stop or span or self._executive.refusal

    def _mode(self) -> Mode:
        if self._situation and self._situation.belief.lost:
            return Mode.WAITING
        if self._span:
            return Mode.BRAKING
        if self._crew and self._crew.team.active and not self._crew.team.attached:
            return Mode.TRAVELLING
        return (
            Mode.RESTING if self.at_goal and self._executive.phase is Phase.HOLDING else Mode.ACTING
        )

    def _carry_status(self, time: float) -> None:
        """Move the status on within a turn, at the error's rate and towards V's forecast."""
        assert self._situation
        seconds = time - self._situation.belief.time
        error = self._tracking.error + seconds * self._tracking.rate
        self.status = self.status._replace(time=time, error=error.tolist())
        if self._demand and self._demand.forecast and self._progress:
            share = min(seconds / self._demand.seconds, 1.0)
            ends = zip(
                (self._progress.value, self._progress.bound), self._demand.forecast, strict=True
            )
            value, bound = (start + share * (end - start) for start, end in ends)
            self.status = self.status._replace(lyapunov=value, envelope=bound)
