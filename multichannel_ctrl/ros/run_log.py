"""A run on ROS writes the same files as one without."""

from math import nan

from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import State, Vector
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.sim.record import Recorder, Summary
from multichannel_ctrl.switching.controller import Command
from multichannel_ctrl.switching.trigger import Status


class RunLog:
    """Records to the folder in a node's parameter ``out``.

    Args:
        node: The node that sees the state.
        scenario: What runs.
        measured: The times are stamps from outside: count from the first, and only forwards.

    Attributes:
        recorder: Writes the files.
    """

    def __init__(self, node: GraphNode, scenario: Scenario, measured: bool = False) -> None:
        self._node, self._period, self._measured = node, scenario.period, measured
        self.recorder = Recorder(scenario, node.settings.out)
        self._goal = scenario.goal
        self._origin, self._last = 0.0, nan

    def add(
        self,
        time: float,
        state: State,
        status: Status,
        command: Command,
        applied: Vector,
        goal: Vector | None,
    ) -> None:
        """Log one control period. With no ``goal``, the run is still judged by the last one."""
        if self._measured:
            if not time - self._origin > self._last:
                self._origin = time - (self._last + self._period if self._last >= 0.0 else 0.0)
            time = self._last = round(time - self._origin, 6)
        if goal is not None and tuple(goal) != self._goal:
            self._goal = tuple(goal)
            self.recorder.set_goal(goal)
        if command.event:
            command = command._replace(event=command.event._replace(time=time))
        if command.plan and self._origin:
            times = [planned - self._origin for planned in command.plan.times]
            command = command._replace(plan=command.plan._replace(times=times))
        self.recorder.add(time, state, status, command, applied)

    def close(self, problem_report: str, interrupted: bool) -> Summary:
        """Finish the files."""
        summary = self.recorder.close(problem_report, interrupted=interrupted)
        self._node.get_logger().info(f"the run's files are in {self._node.settings.out}")
        return summary
