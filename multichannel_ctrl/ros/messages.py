"""Our own messages to and from the core's types. Messages number channels from 1."""

from array import array
from collections.abc import Iterable, Sequence
from math import dist, hypot

import numpy as np
from std_msgs.msg import Header

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import pose_difference
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.ros.geometry import read_vector, seconds, to_point
from multichannel_ctrl.switching.controller import Agent, Command, Controller, Event, Plan
from multichannel_ctrl.switching.modes import AgentState, Mark, Mode
from multichannel_ctrl.switching.problem import SwitchProblem
from multichannel_ctrl.switching.trigger import Status
from multichannel_ctrl_interfaces import msg

_ROUNDING = 1e-8  # Above what stamps and quaternions round off, and far below any sensor's noise.

CANCELED = "the goal was canceled, so the body rests where it stops"
"""In ``controller_state``, this also tells the simulator not to count the rest as an arrival."""


def doubles(values: Iterable[float]) -> "array[float]":
    """Return numbers as a float64[] field takes them without further checks."""
    return array("d", values.tolist() if isinstance(values, np.ndarray) else values)


def to_delta(active: Iterable[int], size: int) -> "array[int]":
    """Return δ for the active channels."""
    delta = array("B", bytes(size))
    for channel in active:
        delta[channel] = 1
    return delta


def from_delta(delta: Sequence[int]) -> tuple[int, ...]:
    """Return the active channels for δ."""
    return tuple([channel for channel, on in enumerate(delta) if on])


def numbered(channels: Iterable[int]) -> list[int]:
    """Return channels numbered from 1."""
    return [int(channel) + 1 for channel in channels]


def problem_message(problem: SwitchProblem) -> msg.SwitchProblem:
    """Return a problem as a message. Its budget is counted in work."""
    return msg.SwitchProblem(
        scores=doubles(problem.scores),
        count=int(problem.count),
        limits=doubles(problem.limits),
        demand=float(problem.demand),
        bidirectional=[] if problem.bidirectional is None else problem.bidirectional.tolist(),
        available=[] if problem.available is None else problem.available.tolist(),
        exclusions=numbered(channel for pair in problem.exclusions for channel in pair),
        costs=doubles(() if problem.costs is None else problem.costs),
        context=doubles(problem.context),
    )


def read_problem(message: msg.SwitchProblem) -> SwitchProblem:
    """Return the problem in a message, with the defaults for what is empty."""
    ends = _indexed(message.exclusions)
    if len(ends) % 2:
        raise InputError(f"exclusions has {len(ends)} entries; expected pairs: a1, b1, a2, b2, ...")
    return SwitchProblem(
        np.array(message.scores),
        np.array(message.limits) if message.limits else np.ones(len(message.scores)),
        message.count,
        message.demand,
        np.array(message.bidirectional) if message.bidirectional else None,
        np.array(message.available) if message.available else None,
        tuple(zip(ends[::2], ends[1::2], strict=True)),
        np.array(message.costs) if message.costs else None,
        tuple(message.context),
    )


def problem_report(controller: Controller, canceled: bool) -> str:
    """Return the law's report, which ends with :data:`CANCELED` while the goal is canceled."""
    return "; ".join(filter(None, [controller.problem_report, CANCELED if canceled else ""]))


def ordered_goal(message: msg.ControllerState) -> Vector | None:
    """Return a state's goal, or None if that is only where the body rests after a cancel."""
    return None if message.problem_report.endswith(CANCELED) else tuple(message.goal)


def write_status(
    message: msg.ControllerState, controller: Controller, goal: Vector, canceled: bool = False
) -> None:
    """Fill in what a controller makes of its latest measurement."""
    status = controller.status
    message.mode = status.mode
    message.goal = doubles(goal)
    message.error = doubles(status.error)
    message.lyapunov = float(status.lyapunov)
    message.envelope = float(status.envelope)
    message.demand = float(status.demand)
    stopped = status.mode == Mode.STOPPED  # The law then has not seen the measurement.
    message.scores = doubles([0.0] * len(controller.available) if stopped else controller.scores())
    message.at_goal = bool(controller.at_goal)
    message.finished = bool(controller.finished)
    message.problem_report = problem_report(controller, canceled)
    message.active_scores = doubles(status.scores)
    message.active_limits = doubles(status.limits)
    message.hold = bool(status.hold)
    message.request = status.request


def read_status(message: msg.ControllerState) -> Status:
    """Return the trigger's input."""
    return Status(
        seconds(message.header.stamp),
        message.error,
        message.lyapunov,
        message.envelope,
        message.demand,
        message.active_scores,
        message.active_limits,
        message.mode,
        message.hold,
        message.request,
    )


def write_news(message: msg.ControllerState, command: Command) -> None:
    """Fill in a command's event, paths and notices."""
    message.event = [
        msg.SwitchEvent(
            cause=event.cause,
            old_channels=numbered(event.old),
            new_channels=numbered(event.new),
            rho=float(event.margin),
        )
        for event in filter(None, [command.event])
    ]
    message.paths = [
        msg.PlannedPath(x=doubles(x for x, _ in path), y=doubles(y for _, y in path))
        for path in command.paths
    ]
    message.notices = list(command.notices)


def with_news(command: Command, message: msg.ControllerState) -> Command:
    """Return a command with the event, paths and notices of a message."""
    event = None
    for fired in message.event:
        old, new = _indexed(fired.old_channels), _indexed(fired.new_channels)
        event = Event(seconds(message.header.stamp), fired.cause, old, new, fired.rho)
    paths = [list(zip(path.x, path.y, strict=False)) for path in message.paths]
    return command._replace(event=event, paths=paths, notices=tuple(message.notices))


def agents_message(header: Header, agents: Sequence[Agent]) -> msg.Agents:
    """Return a command's agents as a message."""
    return msg.Agents(
        header=header,
        agents=[
            msg.Agent(channel=int(channel) + 1, state=str(state), position=to_point(position))
            for channel, state, position in agents
        ],
    )


def read_agents(message: msg.Agents, dimension: int) -> list[Agent]:
    """Return a command's agents."""
    if unknown := {agent.state for agent in message.agents} - set(AgentState):
        raise InputError(f"it has the state '{min(unknown)}'; expected {', '.join(AgentState)}")
    return [
        Agent(agent.channel - 1, AgentState(agent.state), read_vector(agent.position)[:dimension])
        for agent in message.agents
    ]


def details_message(header: Header, command: Command) -> msg.ControllerDetails:
    """Return a command's plan and marks as a message."""
    message = msg.ControllerDetails(header=header, marks=list(map(str, command.marks)))
    if command.plan is not None:
        message.planned, message.plan_times = True, doubles(command.plan.times)
        message.plan_poses = doubles(part for pose in command.plan.poses for part in pose)
    return message


def with_details(command: Command, message: msg.ControllerDetails, size: int) -> Command:
    """Return a command with the plan and the marks of a message. A pose has ``size`` numbers."""
    times, numbers = message.plan_times.tolist(), message.plan_poses.tolist()
    poses = [tuple(numbers[start : start + size]) for start in range(0, len(numbers), size)]
    whole = message.planned and len(numbers) == size * len(times)
    marks = tuple(Mark(mark) for mark in message.marks if mark in set(Mark))
    return command._replace(plan=Plan(times, poses) if whole else None, marks=marks)


def unrounded(time: float, state: State, exact: msg.Lockstep) -> tuple[float, State]:
    """Return a measurement with its last bits back. One that differs by more stays as it is."""
    size, twist = len(state.pose), tuple(exact.twist)
    pose, yaws = tuple(exact.pose[:size]), exact.pose[size:]
    if (len(pose), len(twist)) == (size, len(state.twist or ())):
        apart = hypot(exact.time - time, dist(twist, state.twist or ()))
        if hypot(apart, *pose_difference(state.pose, pose)) < _ROUNDING:
            robots = [(*place[:2], *yaws[i : i + 1]) for i, place in enumerate(state.robots)]
            return exact.time, State(pose, twist or None, robots)
    return time, state


def _indexed(numbers: Iterable[int]) -> tuple[int, ...]:
    return tuple([number - 1 for number in numbers])
