"""What the coordinator needs from a law, and what it tells it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.pushing.contact.mechanics import Mechanics
from multichannel_ctrl.pushing.contact.motion import Mask, Points
from multichannel_ctrl.pushing.lyapunov import PoseLyapunov
from multichannel_ctrl.pushing.surroundings import Surroundings
from multichannel_ctrl.switching.modes import Cause
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem

TOO_SLOW = "The robots' limits cannot give the decay rate from here; using the best decay found."


class PushState(NamedTuple):
    """One measurement, as a law sees it. Poses are those of the centre of mass.

    Attributes:
        elapsed: Seconds since the last one.
        pose: The object's.
        goals: The pose that V is about, then nearer ones on the way to it.
        final: Whether the first of them is the user's goal.
        envelope: V₀ exp(−c_d t), with t in contact time.
        decay_rate: c_d.
        scores: s for all m contacts.
        demand: r.
        robots: The robots that work.
        active: The contacts that they hold or are bound for.
        usable: The contacts that may be chosen.
        surroundings: What is in the way.
    """

    elapsed: float
    pose: Array
    goals: Array
    final: bool
    envelope: float
    decay_rate: float
    scores: Array
    demand: float
    robots: Points
    active: tuple[int, ...]
    usable: Mask
    surroundings: Surroundings


class TooHeavyError(Exception):
    """The robots cannot move the object every way."""


class Law(ABC):
    """Decides where and how hard to push. The coordinator does the rest.

    Attributes:
        lyapunov: V and its gains.
        limits: The most that is asked of each contact, in the units that the scores are per.
        speed_limit: The robots' while they push.
        hold: Whether the paper's trigger is to be ignored now.
        request: The law's own cause for a new choice, if it has one.
        idle: Whether the law has nothing to push with the active contacts.
        notice: What a person should be told about the latest choice, or "".
    """

    lyapunov: PoseLyapunov
    limits: Array
    speed_limit: float
    hold = idle = False
    request = Cause.NONE
    notice = ""

    def __init__(self, scenario: Scenario, mechanics: Mechanics) -> None:
        self._mechanics = mechanics

    @abstractmethod
    def reset(self) -> None:
        """Forget the latest choice and what was learnt about the load."""

    @abstractmethod
    def observe(self, state: PushState) -> None:
        """Take in a measurement at which the robots are at their contacts."""

    @abstractmethod
    def arrival(self) -> float:
        """Return the share of the tolerance within which the robots may stop now."""

    def problem(self, state: PushState, plain: SwitchProblem) -> SwitchProblem:
        """Return the paper's MILP with what this law adds to it."""
        return plain

    def choose(self, problem: SwitchProblem, solver: Solver, seconds: float | None) -> Choice:
        """Answer a problem from it and the scenario alone."""
        return solver(problem)

    @abstractmethod
    def adopt(self, state: PushState, choice: Choice) -> int:
        """Take up a choice, and return which of the state's goals it leads to.

        Raises:
            TooHeavyError: No choice can do.
        """

    @abstractmethod
    def push(self, state: PushState) -> tuple[Array, Array]:
        """Return the newtons at all m contacts and the body twist, for the coming period."""
