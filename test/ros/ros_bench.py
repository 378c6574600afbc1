"""A test bench on real ROS 2: nodes in this process or in their own, and a probe beside them.

Nothing here sleeps for an effect. It waits for one, with a deadline that only a fault reaches.
"""

from math import cos, sin
from time import monotonic

import pytest
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Quaternion, Transform, TransformStamped, Twist, Vector3
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from benchmarks.ros_graph import DEADLINE, DEEP, Graph, odometry
from multichannel_ctrl.ros.frames import HAS_TF
from multichannel_ctrl.ros.geometry import stamp_at, write_pose, write_transform
from multichannel_ctrl.ros.main import make_node
from multichannel_ctrl.ros.node import LATCHED
from multichannel_ctrl.ros.settings import CONTROLLER, PLANT, graph
from multichannel_ctrl_interfaces.action import MoveToPose
from multichannel_ctrl_interfaces.msg import ChannelCommand

needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_ros has no wheel: source ROS 2")
MOST_CALLBACKS = 50  # In one period. A measurement that has no answer by then gets none.


class Bench(Graph):
    def __init__(self, capture):
        super().__init__()
        self._capture, self._output, self._publishers = capture, "", {}

    def start(self, role, **values):
        """Start a node in this process."""
        return self.adopt(make_node(role, values))

    def start_graph(self, simulated=True, **values):
        return {role: self.start(role, **own) for role, own in graph(values, simulated).items()}

    @property
    def output(self):
        """What the nodes in this process have logged."""
        self._output += self._capture.readouterr().err
        return self._output

    def logged(self, text, meanwhile=None):
        self.until(lambda: text in self.output, meanwhile)

    def result(self, future):
        self.until(future.done)
        return future.result()

    def publish(self, topic, message, best_effort=False):
        """Publish, once someone listens."""
        if topic not in self._publishers:
            quality = qos_profile_sensor_data if best_effort else DEEP
            self._publishers[topic] = self.probe.create_publisher(type(message), topic, quality)
            self.until(self._publishers[topic].get_subscription_count)
        self._publishers[topic].publish(message)

    def drain(self, callbacks=10):
        """Let the nodes in this process take what has reached them. They keep only the newest."""
        for _ in range(callbacks):
            self.executor.spin_once(timeout_sec=0.0)

    def call(self, kind, name, **fields):
        client = self.probe.create_client(kind, name)
        self.until(client.service_is_ready)
        response = self.result(client.call_async(kind.Request(**fields)))
        self.probe.destroy_client(client)
        return response

    def accepts(self, name, value):
        """Set a parameter of the controller, and return the result."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = self.call(SetParameters, f"{CONTROLLER}/set_parameters", parameters=parameters)
        return answer.results[0]

    def transition(self, label):
        request = ChangeState.Request()
        request.transition.label = label
        name = f"{CONTROLLER}/change_state"
        return self.call(ChangeState, name, transition=request.transition).success

    def diagnosis(self, part, level, meanwhile=None):
        """Wait until a part of the controller's diagnostics is at a level, and return it."""
        arrays = self.record(DiagnosticArray, "/diagnostics")

        def found():
            statuses = [status for array in arrays for status in array.status]
            return [s for s in statuses if s.name.endswith(part) and s.level == level]

        return self.until(found, meanwhile)[0]


class Feed:
    """Plays a sensor by hand, and collects the commands that answer it."""

    def __init__(self, bench):
        self._bench, self.time = bench, 100.0
        self.commands = bench.record(ChannelCommand, "channel_command")
        self._heard = None

    def answer(self, message, topic="odom", **options):
        """Publish a measurement, and return the first command that bears its stamp."""
        seen, stamp = len(self.commands), message.header.stamp
        self._bench.publish(topic, message, **options)
        return self._bench.until(
            lambda: [command for command in self.commands[seen:] if command.header.stamp == stamp]
        )[0]

    def offer(self, message):
        """Publish a measurement that may get no answer, and wait until it has been taken."""
        if self._heard is None:
            self._heard = self._bench.record(Odometry, "odom")
        self._bench.drain()
        self._heard.clear()
        self._bench.publish("odom", message)
        self._bench.until(lambda: self._heard)
        self._bench.drain()

    def tick(self, pose=(0.0, 0.0, 0.0), period=0.02):
        """Publish the next measurement of a body that stays where it is."""
        self.time += period
        self._bench.publish("odom", odometry(self.time, pose))

    def until_pushing(self):
        seen = len(self.commands)
        self._bench.until(lambda: any(any(c.force) for c in self.commands[seen:]), self.tick)


class FreeBody:
    """A simulator that runs free, but whose periods pass as the test says and not by the clock.

    The other nodes cannot tell, and so a busy computer does not make their commands late.
    """

    def __init__(self, bench, scenario, **values):
        self._bench = bench
        self.commands = bench.record(ChannelCommand, "channel_command")
        self.node = bench.start(
            PLANT, scenario=scenario, lockstep=False, real_time_factor=1e-6, **values
        )
        self.states = []

    def until(self, condition, seconds=400.0):
        """Let simulated time pass until a condition holds."""
        end, deadline = self.node.time + seconds, monotonic() + DEADLINE
        while not condition():
            assert self.node.time < end, self._bench.output
            assert monotonic() < deadline
            answered = len(self.commands)
            self.node._advance()
            self.states.append(self.node._truth)
            for _ in range(MOST_CALLBACKS):
                self._bench.executor.spin_once(timeout_sec=0.0)
                if len(self.commands) > answered:
                    break
            self._bench.drain(3)

    def wait(self, seconds):
        later = self.node.time + seconds
        self.until(lambda: self.node.time >= later)


def goal(pose, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    write_pose(message.pose, pose)
    return message


class Mover:
    """The action's client. With a feed, the body is measured but never moves."""

    def __init__(self, bench, feed=None):
        self._bench, self._tick, self.feedback = bench, feed and feed.tick, []
        self._client = ActionClient(bench.probe, MoveToPose, "move_to_pose")
        bench.callback(self._client.destroy)
        bench.until(self._client.server_is_ready)

    def send(self, pose, timeout=0.0):
        self.feedback.clear()
        request = MoveToPose.Goal(pose=pose, timeout=timeout)
        return self._bench.result(self._client.send_goal_async(request, self.feedback.append))

    def under_way(self, pose):
        handle = self.send(pose)
        self._bench.until(
            lambda: any(note.goal_id == handle.goal_id for note in self.feedback), self._tick
        )
        return handle

    def outcome(self, handle):
        future = handle.get_result_async()
        self._bench.until(future.done, self._tick)
        return future.result().status, future.result().result


def path(rows, start=0.0, frame="map", rates=None):
    """Return a planar trajectory through rows of time, x, y and yaw."""
    message = MultiDOFJointTrajectory()
    message.header.stamp, message.header.frame_id = stamp_at(start), frame
    for time, x, y, yaw in rows:
        turn, stamp = Quaternion(z=sin(yaw / 2), w=cos(yaw / 2)), stamp_at(time)
        point = MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=Vector3(x=x, y=y), rotation=turn)],
            time_from_start=Duration(sec=stamp.sec, nanosec=stamp.nanosec),
        )
        if rates:
            vx, vy, wz = rates(time)
            point.velocities = [Twist(linear=Vector3(x=vx, y=vy), angular=Vector3(z=wz))]
        message.points.append(point)
    return message


def link(bench, parent, child, pose, time=None, namespace=""):
    """Broadcast a transform; a static one if it has no time."""
    from tf2_msgs.msg import TFMessage

    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp_at(time or 0.0), parent
    write_transform(message.transform, pose)
    if time is None:
        publisher = bench.probe.create_publisher(TFMessage, f"{namespace}/tf_static", LATCHED)
        publisher.publish(TFMessage(transforms=[message]))
    else:
        bench.publish(f"{namespace}/tf", TFMessage(transforms=[message]))
