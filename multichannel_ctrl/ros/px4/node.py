"""``px4_bridge``: the controller's topics on one side, and PX4's on the other. It never arms."""

from time import monotonic, sleep
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.geometry import stamp_at, write_pose, write_twist
from multichannel_ctrl.ros.node import GraphNode
from multichannel_ctrl.ros.px4 import conversions
from multichannel_ctrl.ros.px4.gate import Gate, GateState
from multichannel_ctrl.ros.settings import PX4_BRIDGE, WORLD
from multichannel_ctrl_interfaces.msg import ChannelCommand

_BEAT_SECONDS = 0.05
"""Of the heartbeat and the watchdog. PX4 leaves offboard mode after a second of silence."""
_TIMEOUT_PERIODS = 2.0
"""A command lasts at least this long, however short ``command_timeout`` is."""
_SILENCE_SECONDS = 5.0
"""How often it looks for topics of PX4's that have brought nothing."""
_LAST_ZEROS, _LAST_PAUSE_SECONDS = 5, 0.02
"""PX4 listens best-effort and holds the last thrust for ever, so the last zero is repeated."""


class Px4Bridge(GraphNode):
    """Publishes ``odom`` from PX4's odometry, and ``channel_command`` as its motors' thrust."""

    def __init__(self, **options: Any) -> None:
        super().__init__(PX4_BRIDGE, **options)
        scenario = self.load_scenario()
        self._channels, self._period = scenario.channels, scenario.period
        self._curve = scenario.actuators.curve
        if scenario.robots or scenario.agents:
            raise InputError("px4_bridge is for a free-flyer with thrusters, not robots or agents")
        if len(self._channels) > conversions.MOTORS:
            raise InputError(
                f"the scenario has {len(self._channels)} channels, but PX4 takes at most "
                f"{conversions.MOTORS} motors"
            )
        px4 = _messages()
        self._zero = conversions.motor_controls(self._channels, [0.0] * len(self._channels))
        self._controls, self._gate, self._state = self._zero, Gate(), GateState.SILENT
        self._resets: int | None = None
        # Their timestamps stay zero, which PX4 replaces by the time of arrival.
        flags = conversions.reversible_flags(self._channels)
        self._thrust = px4.ActuatorMotors(reversible_flags=flags)
        self._mode = px4.OffboardControlMode(direct_actuator=True)
        self._silent: set[str] = set()
        try:
            self._motors = self._to_px4("actuator_motors", px4.ActuatorMotors)
        except InvalidTopicNameException:
            given = self.settings.px4_namespace
            raise InputError(f"px4_namespace is {given!r}, which is no ROS namespace") from None
        self._heartbeat = self._to_px4("offboard_control_mode", px4.OffboardControlMode)
        self._odometry = self.advertise(Odometry, "odom")
        self._poses = self.advertise(PoseStamped, "pose")
        self._from_px4("vehicle_odometry", px4.VehicleOdometry, self._on_odometry)
        self._from_px4("vehicle_status", px4.VehicleStatus, self._on_status)
        self.listen(ChannelCommand, "channel_command", self._on_command)
        self.every(_BEAT_SECONDS, self._beat)
        self.every(_SILENCE_SECONDS, self._report_silence)

    def stop(self, failure: str = "") -> None:
        """Leave PX4 with no thrust."""
        self._thrust.control = self._zero
        for _ in range(_LAST_ZEROS):
            self._motors.publish(self._thrust)
            sleep(_LAST_PAUSE_SECONDS)

    def _to_px4(self, name: str, kind: type) -> Any:
        topic = conversions.topic(self.settings.px4_namespace, f"in/{name}", kind)
        return self.advertise(kind, topic)

    def _from_px4(self, name: str, kind: type, callback: Any) -> None:
        topic = conversions.topic(self.settings.px4_namespace, f"out/{name}", kind)
        self._silent.add(topic)

        def receive(message: Any) -> None:
            self._silent.discard(topic)
            callback(message)

        self.listen(kind, topic, receive)

    def _on_odometry(self, sample: Any) -> None:
        pose, twist, _ = conversions.read_odometry(sample)
        if self._resets not in (None, sample.reset_counter):
            self.get_logger().warning("PX4's estimator was reset, so the pose may jump")
        self._resets = sample.reset_counter
        if twist is None:
            message, publisher = PoseStamped(), self._poses
            write_pose(message.pose, pose)
        else:
            message, publisher = Odometry(child_frame_id=self.settings.body_frame), self._odometry
            write_pose(message.pose.pose, pose)
            write_twist(message.twist.twist, pose, twist)
        message.header.stamp = stamp_at(1e-6 * (sample.timestamp_sample or sample.timestamp))
        message.header.frame_id = self.settings.world_frame or WORLD
        publisher.publish(message)

    def _on_status(self, status: Any) -> None:
        self._gate.hear_status(monotonic(), status.arming_state, status.nav_state)
        if self._judge() is not GateState.OPEN:
            self._send()

    def _on_command(self, command: ChannelCommand) -> None:
        self._controls = self._zero  # A command that is refused stops the last one too.
        self._controls = conversions.motor_controls(self._channels, command.force, self._curve)
        self._gate.hear_command(monotonic())
        if self._judge() is GateState.OPEN:
            self._send()

    def _beat(self) -> None:
        """Repeat the thrust too, in case it was lost."""
        self._heartbeat.publish(self._mode)
        self._judge()
        self._send()

    def _judge(self) -> GateState:
        timeout = max(self.settings.command_timeout, _TIMEOUT_PERIODS * self._period)
        state = self._gate.state(monotonic(), timeout)
        if state is not self._state:
            self._state = state
            self.get_logger().info(state.value)
        return state

    def _send(self) -> None:
        self._thrust.control = self._controls if self._state is GateState.OPEN else self._zero
        self._motors.publish(self._thrust)

    def _report_silence(self) -> None:
        if not self._silent:
            return
        silent = sorted(map(self.resolve_topic_name, self._silent))
        others = [
            name
            for name, _ in self.get_topic_names_and_types()
            if "/fmu/out/vehicle_" in name
            and name.rpartition("vehicle_")[2].startswith(("odometry", "status"))
            and self.count_publishers(name)
        ]
        hint = (
            f"PX4 publishes {', '.join(others)}: check px4_namespace, and that px4_msgs is of "
            "PX4's release"
            if others
            else "is the uXRCE-DDS agent running?"
        )
        self.get_logger().warning(
            f"nothing on {' or '.join(silent)}; {hint}", throttle_duration_sec=6 * _SILENCE_SECONDS
        )


def _messages() -> Any:
    try:
        from px4_msgs import msg
    except ImportError:
        raise InputError(
            "px4_msgs is not installed; build PX4/px4_msgs, on the branch of your PX4's release, "
            "in your workspace, and source it"
        ) from None
    if not hasattr(msg.OffboardControlMode, "direct_actuator"):
        raise InputError("this px4_msgs is too old: the bridge needs PX4 1.15 or later")
    return msg
