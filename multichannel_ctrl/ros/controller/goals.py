"""The controller's goals: ``goal_pose``, ``trajectory`` and the ``move_to_pose`` action."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from time import monotonic
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future
from trajectory_msgs.msg import MultiDOFJointTrajectory

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.node import RELIABLE, GraphNode
from multichannel_ctrl.switching.controller import Controller
from multichannel_ctrl_interfaces.action import MoveToPose

Result = MoveToPose.Result
_MOST_ORDERS = 100  # Bounds the memory of goals that wait for a measurement.
_RESULT_SECONDS = 60  # How long a result is kept. rclpy's 900 would pile up under a busy client.


@dataclass(eq=False)
class _Move:
    """A goal of the action, from its acceptance to its result."""

    handle: ServerGoalHandle
    result: Future
    accepted: float
    deadline: float = inf


class _Order(NamedTuple):
    """A goal that waits for the next step. ``make`` takes that step's time and pose."""

    source: str
    frame: str
    make: Callable[[float, Vector], Reference]
    move: _Move | None = None


_HOLD = _Order("hold", "", lambda _, pose: FixedGoal(pose))


class Goals:
    """Takes goals at any time, and gives them to the law at the start of a step.

    Only then are the world frame, the time and the pose sure to be known. A goal that is
    refused leaves the one before it in force.

    Attributes:
        pose: The final pose of the goal in force.
        orders: The goals that wait.
        open: Whether the action takes goals.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, controller: Controller, source: Measurements
    ) -> None:
        self._node, self._controller, self._source = node, controller, source
        self._planar = scenario.planar
        self.pose: Vector = scenario.goal
        self.orders = [_HOLD] if node.settings.first_goal == "hold" else []
        self.open = False
        self._move: _Move | None = None
        self._measured: Vector | None = None
        self._time = 0.0
        self._fixed, self._announced = True, False
        node.listen(PoseStamped, "goal_pose", self._on_pose, RELIABLE)
        node.listen(MultiDOFJointTrajectory, "trajectory", self._on_trajectory, RELIABLE)
        self._server = ActionServer(
            node,
            MoveToPose,
            "move_to_pose",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_SECONDS,
        )

    def apply(self, time: float, pose: Vector) -> bool:
        """Give the law the goals that wait, and return whether it took any."""
        orders, self.orders, taken = self.orders, [], False
        for source, frame, make, move in orders:
            code = Result.WRONG_FRAME
            try:
                geometry.require_frame(frame, self._source.frame)
                code = Result.INVALID_GOAL
                reference = make(time, pose)
                fixed = isinstance(reference, FixedGoal)
                same = fixed and self._fixed and tuple(reference.final_pose) == tuple(self.pose)
                if same and source == "goal_pose" and not self._controller.problem_report:
                    continue  # A publisher that repeats its goal sets no new one.
                self._controller.set_reference(reference)
            except InputError as error:
                self._node.refuse(source, error)
                self._end(move, code, str(error))
                continue
            self._end(self._move, Result.PREEMPTED, f"a newer goal came through {source}")
            self.pose, self._fixed, self._announced = reference.final_pose, fixed, False
            self._move, taken = move, True
            if move and move.handle.request.timeout:
                move.deadline = time + move.handle.request.timeout
        return taken

    def follow(self, time: float, pose: Vector) -> None:
        """After a step: say whether the goal has been reached, or cannot be."""
        self._time, self._measured = time, pose
        controller, move = self._controller, self._move
        if controller.at_goal and not self._announced:
            self._announced = True
            self._node.get_logger().info("goal reached")
        if move is None:
            return
        if controller.at_goal:
            self._end(move, Result.NONE, "")
        elif controller.problem_report:
            self._end(move, Result.UNREACHABLE, controller.problem_report)
        elif time > move.deadline:
            self._abandon(move, Result.TIMEOUT, "the goal's timeout passed")

    def attend(self, last_step: float) -> None:
        """Between steps: see to cancels, lost measurements and feedback."""
        patience = self._node.settings.lost_timeout
        for move in self._moves():
            if move.handle.is_cancel_requested:
                self._abandon(move, Result.CANCELED, "the goal was canceled")
            elif monotonic() - max(last_step, move.accepted) > patience:
                self._abandon(move, Result.STALE_STATE, f"no measurement came for {patience:g} s")
        if self._move and self._measured:
            feedback, status = MoveToPose.Feedback(), self._controller.status
            feedback.current_pose.header.frame_id = self._source.frame
            feedback.current_pose.header.stamp = geometry.stamp_at(self._time)
            geometry.write_pose(feedback.current_pose.pose, self._measured)
            feedback.position_error, feedback.angle_error = pose_errors(self._measured, self.pose)
            feedback.lyapunov, feedback.mode = float(status.lyapunov), status.mode
            self._move.handle.publish_feedback(feedback)

    def close(self, reason: str) -> None:
        """Fail the action's goals, and take no more until ``open`` is set."""
        self.open = False
        for move in self._moves():
            self._abandon(move, Result.INACTIVE, reason)

    def _moves(self) -> list[_Move]:
        return list(filter(None, [self._move, *(order.move for order in self.orders)]))

    def _queue(self, order: _Order) -> None:
        self.orders.append(order)
        if len(self.orders) > _MOST_ORDERS:  # Goals keep coming, and measurements do not.
            self._end(self.orders.pop(0).move, Result.PREEMPTED, "newer goals came")

    def _order(self, source: str, goal: PoseStamped, move: _Move | None = None) -> _Order:
        reference = FixedGoal(geometry.read_pose(goal.pose, self._planar))
        return _Order(source, goal.header.frame_id, lambda *_: reference, move)

    def _on_pose(self, message: PoseStamped) -> None:
        self._queue(self._order("goal_pose", message))

    def _on_trajectory(self, message: MultiDOFJointTrajectory) -> None:
        def make(time: float, pose: Vector) -> Reference:
            return geometry.read_trajectory(message, time, pose)

        self._queue(_Order("trajectory", message.header.frame_id, make))

    async def _execute(self, handle: ServerGoalHandle) -> MoveToPose.Result:
        """Take every goal, so that one which cannot be done gets a result that says why."""
        move = _Move(handle, Future(executor=self._node.executor), monotonic())
        try:
            if not handle.request.timeout >= 0.0:
                raise InputError(f"its timeout is {handle.request.timeout:g}; expected 0 or more")
            order = self._order("move_to_pose", handle.request.pose, move)
        except InputError as error:
            self._end(move, Result.INVALID_GOAL, str(error))
        else:
            if self.open:
                self._queue(order)
            else:
                self._end(move, Result.INACTIVE, "the controller is not active; activate it")
        return await move.result

    def _abandon(self, move: _Move, code: int, text: str) -> None:
        """End a move short of its goal. If the body was on its way, it holds where it is."""
        self.orders = [order for order in self.orders if order.move is not move]
        if move is self._move:
            self.orders.insert(0, _HOLD)
        self._end(move, code, text)

    def _end(self, move: _Move | None, code: int, text: str) -> None:
        if move is None:
            return
        distance = angle = nan
        if move is self._move:
            self._move = None
            if self._measured:
                distance, angle = pose_errors(self._measured, self.pose)
        if code == Result.NONE:
            move.handle.succeed()
        elif move.handle.is_cancel_requested:
            move.handle.canceled()
        else:
            move.handle.abort()
        move.result.set_result(
            Result(error_code=code, error_msg=text, position_error=distance, angle_error=angle)
        )
        self._node.executor.wake()
