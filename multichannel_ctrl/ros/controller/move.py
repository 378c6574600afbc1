"""One goal of the action ``move_to_pose``, from its acceptance to its result."""

from math import inf, nan
from time import monotonic

from rclpy.action.server import ServerGoalHandle
from rclpy.executors import Executor
from rclpy.task import Future

from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.model.state import Vector
from multichannel_ctrl.ros import geometry
from multichannel_ctrl.switching.trigger import Status
from multichannel_ctrl_interfaces.action import MoveToPose

Result = MoveToPose.Result


class Move:
    """A goal of the action.

    Attributes:
        handle: rclpy's.
        result: What the action's callback waits for.
        accepted: When it came, on the steady clock.
        deadline: When its timeout passes, on the measurements' clock.
    """

    def __init__(self, handle: ServerGoalHandle, executor: Executor) -> None:
        self.handle, self._executor = handle, executor
        self.result = Future(executor=executor)
        self.accepted, self.deadline = monotonic(), inf

    def feed_back(
        self, frame: str, time: float, pose: Vector, goal: Vector, status: Status
    ) -> None:
        """Publish feedback."""
        feedback = MoveToPose.Feedback(lyapunov=float(status.lyapunov), mode=status.mode)
        feedback.current_pose.header.frame_id = frame
        feedback.current_pose.header.stamp = geometry.stamp_at(time)
        geometry.write_pose(feedback.current_pose.pose, pose)
        feedback.position_error, feedback.angle_error = pose_errors(pose, goal)
        self.handle.publish_feedback(feedback)

    def end(self, code: int, text: str, errors: tuple[float, float] = (nan, nan)) -> None:
        """Give the result."""
        if code == Result.NONE:
            self.handle.succeed()
        elif self.handle.is_cancel_requested:
            self.handle.canceled()
        else:
            self.handle.abort()
        self.result.set_result(
            Result(error_code=code, error_msg=text, position_error=errors[0], angle_error=errors[1])
        )
        self._executor.wake()
