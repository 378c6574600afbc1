"""The one interface of every law, used by the simulator, the ROS nodes and users' loops."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.state import Array, Point, State, Vector
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.switching.choice import choose_channels
from multichannel_ctrl.switching.modes import AgentState, Mark
from multichannel_ctrl.switching.problem import Choice, Solver, SwitchProblem
from multichannel_ctrl.switching.trigger import Status, trigger_cause


class Event(NamedTuple):
    """One firing of the trigger. It is a switch where ``new`` differs from ``old``."""

    time: float
    cause: str
    old: tuple[int, ...]
    new: tuple[int, ...]
    margin: float


class Plan(NamedTuple):
    """Where the body's origin means to go: poses, and the times at which it expects them.

    The last time is that of arrival. A plan with no poses withdraws the one before.
    """

    times: Vector
    poses: Sequence[Vector]


class Agent(NamedTuple):
    """An agent: the channel that it holds or goes to, and where it is in the body frame."""

    channel: int
    state: AgentState
    position: Vector


class Command(NamedTuple):
    """What to do until the next control period.

    Attributes:
        forces: Newtons for each of the m channels; for a valve, the mean over the period.
        active: The channels with δ = 1, ascending and indexed from 0.
        event: The event of this period, if there was one.
        notices: What a person should be told, each said once.
        velocities: For pushing, each robot's velocity in the world frame.
        paths: For pushing, each robot's path, in the period in which it was planned.
        drives: For pushing, each robot's forward speed, leftward speed and turn rate.
        agents: For a free-flyer with agents, each of them.
        plan: The body's plan, in the period in which it was made.
        marks: What the report's timeline should show for this period.
        throttles: What to send each channel's driver: its force over its limit, through the
            inverse of the scenario's ``actuators.curve``.
    """

    forces: Vector
    active: tuple[int, ...]
    event: Event | None = None
    notices: tuple[str, ...] = ()
    velocities: Sequence[Point] = ()
    paths: Sequence[Sequence[Point]] = ()
    drives: Sequence[tuple[float, float, float]] = ()
    agents: Sequence[Agent] = ()
    plan: Plan | None = None
    marks: tuple[Mark, ...] = ()
    throttles: Vector = ()


class Controller(ABC):
    """A switching controller. Call :meth:`step` once per control period.

    :meth:`step` is made of parts that the ROS nodes run in separate processes.

    Attributes:
        channels: The channels in use, derived ones included; empty for a user's own system.
        active: The channels with δ = 1, ascending and indexed from 0.
        available: Whether each channel may be used.
        status: The latest result of :meth:`observe`.
        at_goal: Whether the body is within tolerance of its final goal, as far as is known.
        finished: Whether a simulation may end: a pushed object rests, or the law gave up.
        problem_report: Why the goal cannot be reached, or "" while it can.
    """

    channels: tuple[Channel, ...] = ()
    active: tuple[int, ...]
    available: list[bool]
    status: Status
    at_goal: bool = False
    finished: bool = False
    problem_report: str = ""

    def step(self, time: float, state: State) -> Command:
        """Return the command for a state measured at ``time``, in seconds.

        Raises:
            InputError: The state has the wrong length or is not finite. Nothing has changed.
        """
        cause = trigger_cause(self.observe(time, state))
        if cause:
            self.assign(cause, self.choose(self.problem()))
        return self.command()

    def set_goal(self, pose: Vector) -> None:
        """Go to a fixed pose."""
        self.set_reference(FixedGoal(pose))

    def set_agent_available(self, agent: int, available: bool) -> None:
        """Announce that one of a free-flyer's agents, indexed from 0, has failed or is back."""
        raise InputError("this body has no agents")

    def cancel(self, pose: Vector) -> None:
        """Give up the goal, and come to rest. ``pose`` is where the body is now."""
        self.set_goal(pose)

    def resume(self) -> None:  # noqa: B027
        """Start again after a stop. Nothing else does, not even a new goal."""

    def set_obstacles(self, obstacles: Sequence[object]) -> None:
        """Replace the obstacles with these, each as in a scenario file or a :class:`Scenario`."""
        raise InputError("this law avoids no obstacles; use the default law")

    def set_map(self, grid: OccupancyMap | None) -> None:
        """Replace the map."""
        raise InputError("this law follows no map; use the default law")

    def set_time_factor(self, time_factor: float | None) -> None:
        """Take about this many times the least possible time. None is the default."""
        raise InputError("time_factor is for a free-flyer under the default law")

    @property
    def estimates(self) -> dict[str, Vector]:
        """What the law has learnt of the real body, by name; empty if it learns nothing."""
        return {}

    @abstractmethod
    def set_reference(self, reference: Reference) -> None:
        """Follow a reference. A law that cannot raises InputError and keeps its goal."""

    @abstractmethod
    def set_available(self, channel: int, available: bool) -> None:
        """Take a channel, indexed from 0, out of use or back."""

    @abstractmethod
    def reset(self) -> None:
        """Forget the motion so far, as after a pause or a jump in time. The goal stays."""

    @abstractmethod
    def observe(self, time: float, state: State) -> Status:
        """Take in a measurement: the first part of a step."""

    @abstractmethod
    def scores(self) -> Array:
        """Return s for all m channels at the latest measurement."""

    @abstractmethod
    def problem(self) -> SwitchProblem:
        """Return the switching problem at the latest measurement, once the trigger fires."""

    def choose(
        self, problem: SwitchProblem, solver: Solver = choose_channels, seconds: float | None = None
    ) -> Choice:
        """Answer a problem from it and the scenario alone, so that another process can.

        Args:
            problem: From :meth:`problem`. Without its ``context`` there is no look-ahead.
            solver: Solves the plain MILP.
            seconds: A wall-clock budget for looking ahead, past which the solver's choice
                stands. With None the budget is counted in work, so that runs repeat.
        """
        return solver(problem)

    @abstractmethod
    def assign(self, cause: str, choice: Choice) -> None:
        """Adopt a choice; the next command carries its event."""

    @abstractmethod
    def command(self) -> Command:
        """Return the command for the latest measurement: the last part of a step, once."""

    def catch_up(self) -> None:  # noqa: B027
        """Once the command has gone out, do work that the next step would otherwise start with."""
