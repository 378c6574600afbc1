"""What the coordinator needs from a law, and what it tells it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, Points
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.route.router import PushRouter
from multichannel_ctrl.pushing.strokes.stroke import Leg
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem

TOO_SLOW = "The robots' limits cannot give the decay rate from here; using the best decay found."


class PushState(NamedTuple):
    """One measurement, as a law sees it. Poses are those of the centre of mass.

    Attributes:
        elapsed: Seconds since the last one.
        pose: The object's.
        envelope: V₀ exp(−c_d t), with t in contact time.
        decay_rate: c_d.
        scores: s for all m contacts.
        demand: r.
        robots: The robots that work.
        active: The contacts that they hold or are bound for.
        usable: The contacts that may be chosen now.
        available: Those that may be chosen wherever robots can get to them.
    """

    elapsed: float
    pose: Array
    envelope: float
    decay_rate: float
    scores: Array
    demand: float
    robots: Points
    active: tuple[int, ...]
    usable: Mask
    available: Sequence[bool]


class TooHeavyError(Exception):
    """The robots cannot move the object every way."""


class Law(ABC):
    """Decides where and how hard to push. The coordinator does the rest.

    Attributes:
        lyapunov: V and its gains.
        limits: The most that is asked of each contact, in the units that the scores are per.
        speed_limit: The robots' while they push.
        goal: The pose to reach.
        target: The pose that V is about. It is a new array whenever V is to start afresh.
        legs: The strokes that are planned, from the present one on.
        parks: Whether robots that do not push keep out of the way, and not at a contact.
        prepared: Whether the way has been found since the goal or the walls last changed.
        hold: Whether the paper's trigger is to be ignored now.
        request: The law's own cause for a new choice, if it has one.
        idle: Whether the law has nothing to push with the active contacts.
        notice: What a person should be told about the latest choice, or "".
    """

    lyapunov: PoseLyapunov
    limits: Array
    speed_limit: float
    legs: Sequence[Leg] = ()
    hold = idle = parks = prepared = False
    request = Cause.NONE
    notice = ""

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        self._mechanics = mechanics
        self.target = self.goal = np.zeros(3)

    def reset(self, goal: Array, surroundings: Surroundings) -> None:
        """Set out for a goal, and forget the latest choice."""
        self.target = self.goal = goal
        self.legs, self.request = (), Cause.NONE
        self.survey(surroundings)

    def survey(self, surroundings: Surroundings) -> None:
        """Take note of other walls. What is planned stands."""
        self._router, self.prepared = PushRouter(self._mechanics, surroundings, self.goal), False

    def limit_effort(self, effort: float, count: int) -> bool:
        """Keep to lighter pushes if ``count`` robots can do with them, and return whether so."""
        return False

    def pause(self) -> None:  # noqa: B027
        """Note that no force acts in this period, although the robots are at their contacts."""

    @abstractmethod
    def observe(self, state: PushState) -> None:
        """Take in a measurement at which the robots are at their contacts."""

    @abstractmethod
    def way_left(self, pose: Array) -> float:
        """Return the length of the way to the goal."""

    @abstractmethod
    def arrival(self) -> float:
        """Return the share of the tolerance within which the robots may stop now."""

    @abstractmethod
    def prepare(self, state: PushState, cause: Cause) -> None:
        """Find the way among the walls, before a choice. It may change ``target``.

        Raises:
            NoWayError: There is none.
            TooHeavyError: No choice can do.
        """

    @abstractmethod
    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Return the paper's MILP with what this law adds to it."""

    def choose(self, problem: SwitchProblem, solver: Solver, seconds: float | None) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return solver(problem)

    @abstractmethod
    def adopt(self, state: PushState, choice: Choice) -> tuple[int, ...]:
        """Take up a choice, and return the contacts that robots are to go to."""

    @abstractmethod
    def heading(self, state: PushState) -> Array:
        """Return the twist that is about to be asked for, at any scale: robots must face it."""

    @abstractmethod
    def push(self, state: PushState, shifts: Array) -> tuple[Array, Array]:
        """Return the newtons at all m contacts and the body twist, for the coming period.

        Args:
            state: The measurement.
            shifts: How far the robot at each contact has moved along its edge.
        """
