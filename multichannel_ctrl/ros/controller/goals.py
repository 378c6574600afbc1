"""The controller's goals: ``goal_pose``, ``trajectory`` and the ``move_to_pose`` action."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import monotonic

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.references import FixedGoal, Reference
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.ros.controller.measurements import Measurements
from multichannel_ctrl.ros.controller.move import Move, Result
from multichannel_ctrl.ros.frames import HAS_TF, NoTransformError, bare
from multichannel_ctrl.ros.geometry import Transform
from multichannel_ctrl.ros.node import RELIABLE, GraphNode
from multichannel_ctrl.ros.trajectories import read_trajectory
from multichannel_ctrl.switching.controller import Controller, Plan
from multichannel_ctrl.switching.modes import Mode
from multichannel_ctrl_interfaces.action import MoveToPose

_MOST_ORDERS = 100  # Bounds the memory of goals that wait for a measurement.
_RESULT_SECONDS = 60  # How long a result is kept. rclpy's 900 would pile up under a busy client.
_DRIFT_SECONDS = 1.0  # Between looks at a goal's frame, since each change costs a new plan.
_DRIFT_SHARE = 0.5  # Of the tolerance: a goal that has moved less is left where it is.
_HOW_TO_RESUME = "call the service resume, or activate the node again, to go on"


@dataclass(eq=False)
class _Order:
    """A goal that waits for the next step.

    ``make`` takes that step's time and pose, and the transform into the world frame. Without
    it the body comes to rest. ``tried`` is when TF was first asked, on the steady clock.
    """

    source: str
    header: Header = field(default_factory=Header)
    make: Callable[[float, Vector, Transform | None], Reference] | None = None
    move: Move | None = None
    tried: float | None = None


class Goals:
    """Takes goals at any time, and gives them to the law at the start of a step.

    Only then are the world frame, the time and the pose sure to be known. A goal that is
    refused leaves the one before it in force. A fixed goal in a frame above the world's, as
    ``map`` is above ``odom``, stays where it is in that frame.

    Attributes:
        pose: The final pose of the goal in force.
        canceled: Whether ``pose`` is only where the body comes to rest, its goal being given up.
        orders: The goals that wait.
        open: Whether the action takes goals.
    """

    def __init__(
        self, node: GraphNode, scenario: Scenario, controller: Controller, source: Measurements
    ) -> None:
        self._node, self._controller, self._source = node, controller, source
        self._planar, self._tolerance = scenario.planar, scenario.tolerance
        self.pose: Vector = scenario.goal
        self.orders = [_Order("first_goal")] if node.settings.first_goal == "hold" else []
        self.open = False
        self.canceled = False
        self._aborted = False
        self._move: Move | None = None
        self._anchored: _Order | None = None
        self._measured: Vector = ()
        self._time = self._anchor_time = 0.0
        self._fixed, self._announced, self._braking = True, False, False
        node.listen(PoseStamped, "goal_pose", self._on_pose, RELIABLE)
        node.listen(PoseStamped, "goal_pose_2d", partial(self._on_flat, "goal_pose_2d"), RELIABLE)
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
        for order in orders:
            try:
                taken |= self._take(order, time, pose)
            except NoTransformError as error:
                order.tried = order.tried or monotonic()
                if HAS_TF and monotonic() - order.tried < self._node.settings.tf_timeout:
                    self.orders.append(order)
                else:
                    self._refuse(order, Result.WRONG_FRAME, error)
            except InputError as error:
                self._refuse(order, Result.INVALID_GOAL, error)
        return taken

    def follow(self, time: float, pose: Vector, plan: Plan | None) -> None:
        """After a step: say whether the goal has been reached, or cannot be."""
        self._time, self._measured = time, pose
        controller, move = self._controller, self._move
        if self._braking and plan and plan.poses:
            self.pose = tuple(plan.poses[-1])
        due = abs(time - self._anchor_time) >= _DRIFT_SECONDS
        if self._anchored and due and not controller.problem_report:  # A push would start again.
            self._follow_frame(self._anchored)
        stopped = controller.status.mode == Mode.STOPPED
        arrived = controller.at_goal and not stopped
        if arrived and not (self._announced or self.canceled):
            self._announced = True
            self._node.get_logger().info("goal reached")
        if move is None:
            return
        if arrived:
            self._end(move, Result.NONE, "")
        elif report := controller.problem_report:
            self._aborted = True
            latched = stopped and not self._source.robots
            self._end(
                move, Result.UNREACHABLE, f"{report} ({_HOW_TO_RESUME})" if latched else report
            )
        elif time > move.deadline:
            self._abandon(move, Result.TIMEOUT, "the goal's timeout passed")

    def attend(self, last_step: float) -> None:
        """Between steps: see to cancels, lost measurements and feedback."""
        patience = self._node.settings.lost_timeout
        for move in self._moves():
            if move.handle.is_cancel_requested:
                self._abandon(move, Result.CANCELED, "the goal was canceled")
            elif monotonic() - max(last_step, move.accepted) > patience:
                self._abandon(
                    move, Result.STALE_STATE, f"no usable measurement came for {patience:g} s"
                )
        if self._move and self._measured:
            frame, status = self._source.frame, self._controller.status
            self._move.feed_back(frame, self._time, self._measured, self.pose, status)

    def resume(self) -> None:
        """After a stop, hold where the body is if its goal was canceled or reported as failed.

        Nobody expects the body to move then, and someone may just have had their hands on it.
        """
        if self.canceled or self._aborted:
            self.orders.insert(0, _Order("resume"))

    def close(self, reason: str) -> None:
        """Fail the action's goals, and take no more until ``open`` is set."""
        self.open = False
        for move in self._moves():
            self._abandon(move, Result.INACTIVE, reason)

    def _take(self, order: _Order, time: float, pose: Vector) -> bool:
        world, frame, tree = self._source.frame, order.header.frame_id, self._source.tree
        if order.make is None:
            reference: Reference = FixedGoal(pose)
            self._controller.cancel(pose)
        else:
            above = bare(frame) in tree.above(world)
            transform = tree.into(world, frame, None if above else order.header.stamp)
            reference = order.make(time, pose, transform)
            if order.source.startswith("goal_pose") and self._is_in_force(reference):
                return False  # A publisher that repeats its goal sets no new one.
            self._controller.set_reference(reference)
        outdated, self.orders = [self._move, *(waiting.move for waiting in self.orders)], []
        for move in outdated:
            self._end(move, Result.PREEMPTED, f"a newer goal came through {order.source}")
        self.pose, self._fixed = reference.final_pose, isinstance(reference, FixedGoal)
        self._move, self._braking = order.move, order.make is None
        self.canceled = self._braking and order.source != "first_goal"
        self._aborted = self._announced = False
        self._anchored = order if self._fixed and bare(frame) in tree.above(world) else None
        self._anchor_time = time
        if order.move and order.move.handle.request.timeout:
            order.move.deadline = time + order.move.handle.request.timeout
        return True

    def _is_in_force(self, reference: Reference) -> bool:
        if (
            not (self._fixed and isinstance(reference, FixedGoal))
            or self._controller.problem_report
            or self.canceled
            or self._aborted
        ):
            return False
        pose = reference.final_pose
        return self._is_near(pose) if self._anchored else tuple(pose) == tuple(self.pose)

    def _is_near(self, pose: Vector) -> bool:
        distance, angle = pose_errors(pose, self.pose)
        tolerance = self._tolerance
        return max(distance / tolerance.position, angle / tolerance.angle) <= _DRIFT_SHARE

    def _follow_frame(self, order: _Order) -> None:
        """Move the goal with its frame, as localisation corrects the odometry."""
        self._anchor_time = self._time
        try:
            transform = self._source.tree.into(self._source.frame, order.header.frame_id)
            moved = order.make and order.make(self._time, self._measured, transform)
            if moved and not self._is_near(moved.final_pose):
                self._controller.set_reference(moved)
                self.pose = moved.final_pose
        except InputError as error:
            self._node.refuse(order.source, error)

    def _refuse(self, order: _Order, code: int, error: InputError) -> None:
        self._node.refuse(order.source, error)
        self._end(order.move, code, str(error))

    def _moves(self) -> list[Move]:
        return list(filter(None, [self._move, *(order.move for order in self.orders)]))

    def _queue(self, order: _Order) -> None:
        self.orders.append(order)
        if len(self.orders) > _MOST_ORDERS:  # Goals keep coming, and measurements do not.
            self._end(self.orders.pop(0).move, Result.PREEMPTED, "newer goals came")

    def _order(self, source: str, goal: PoseStamped, flat: bool = False) -> _Order:
        geometry.read_pose(goal.pose, self._planar)

        def make(_: float, __: Vector, transform: Transform | None) -> Reference:
            pose = geometry.read_pose(goal.pose, self._planar, transform)
            return FixedGoal(geometry.at_level_of(self.pose, pose) if flat else pose)

        return _Order(source, goal.header, make)

    def _on_pose(self, message: PoseStamped) -> None:
        """RViz's goal tool sends a height of zero and a level attitude, whatever the body has."""
        order = self._order("goal_pose", message)
        if not self._planar and geometry.is_flat(message.pose):
            senders = [
                each.node_name for each in self._node.get_publishers_info_by_topic("goal_pose")
            ]
            if senders and all(sender.startswith("rviz") for sender in senders):
                self._on_flat("goal_pose", message)
                return
            if abs(self.pose[2]) > self._tolerance.position:
                self._node.warn(
                    f"goal_pose: this goal is at z = 0, and the last was at {self.pose[2]:.3g} m; "
                    "a goal on goal_pose_2d keeps the height and the tilt"
                )
        self._queue(order)

    def _on_flat(self, source: str, message: PoseStamped) -> None:
        self._queue(self._order(source, message, flat=not self._planar))
        if not self._planar:
            self._node.get_logger().info("a 2D goal: the height and the tilt stay as they were")

    def _on_trajectory(self, message: MultiDOFJointTrajectory) -> None:
        make = partial(read_trajectory, message) if message.points else None
        self._queue(_Order("trajectory", message.header, make))

    async def _execute(self, handle: ServerGoalHandle) -> MoveToPose.Result:
        """Take every goal, so that one which cannot be done gets a result that says why."""
        move = Move(handle, self._node.executor)
        try:
            if not handle.request.timeout >= 0.0:
                raise InputError(f"its timeout is {handle.request.timeout:g}; expected 0 or more")
            order = self._order("move_to_pose", handle.request.pose)
        except InputError as error:
            move.end(Result.INVALID_GOAL, str(error))
        else:
            order.move = move
            if self.open:
                self._queue(order)
            else:
                move.end(Result.INACTIVE, "the controller is not active; activate it")
        return await move.result

    def _abandon(self, move: Move, code: int, text: str) -> None:
        """End a move short of its goal. If the body was on its way, it comes to rest."""
        self.orders = [order for order in self.orders if order.move is not move]
        if move is self._move:
            self.orders.insert(0, _Order("cancel"))
        self._end(move, code, text)

    def _end(self, move: Move | None, code: int, text: str) -> None:
        if move is None:
            return
        current, self._move = move is self._move, None if move is self._move else self._move
        if current and self._measured:
            move.end(code, text, pose_errors(self._measured, self.pose))
        else:
            move.end(code, text)
