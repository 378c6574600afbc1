"""px4_bridge with the real px4_msgs, against a stand-in vehicle. PX4 itself is not run."""

import signal
import sys
from math import nan, pi
from shutil import which
from subprocess import STDOUT, Popen

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.rotations import pose_errors
from multichannel_ctrl.ros.settings import PX4_BRIDGE
from multichannel_ctrl_interfaces.msg import ChannelCommand

FORCES = [1.5, 0.0, 0.75, 0.0, 0.0, 0.0, 0.0, 0.0]


class Vehicle:
    """Has PX4's topics, frames and best-effort service, and like PX4 holds the last thrust."""

    def __init__(self, bench, scenario="atmos", prefix=""):
        px4 = self._px4 = pytest.importorskip("px4_msgs.msg", reason="px4_msgs is not installed")
        self._bench, self.scenario = bench, load_scenario(scenario)
        self.plant, self.time = make_plant(self.scenario), 1000.0
        self.armed = self.offboard = False

        def port(make, kind, name, *callback):
            version = getattr(kind, "MESSAGE_VERSION", 0)
            topic = f"{prefix}/fmu/{name}" + (f"_v{version}" if version else "")
            return make(kind, topic, *callback, qos_profile_sensor_data)

        publish, subscribe = bench.probe.create_publisher, bench.probe.create_subscription
        self._odometry = port(publish, px4.VehicleOdometry, "out/vehicle_odometry")
        self._status = port(publish, px4.VehicleStatus, "out/vehicle_status")
        self.motors, self.beats = [], []
        port(subscribe, px4.ActuatorMotors, "in/actuator_motors", self.motors.append)
        port(subscribe, px4.OffboardControlMode, "in/offboard_control_mode", self.beats.append)

    @property
    def thrust(self):
        return self.motors[-1].control[:8].tolist() if self.motors else []

    def report(self, **fields):
        """Publish the status, and the planar plant's state in north-east-down."""
        kind = self._px4.VehicleStatus
        status = kind(
            arming_state=kind.ARMING_STATE_ARMED if self.armed else 1,
            nav_state=kind.NAVIGATION_STATE_OFFBOARD if self.offboard else 2,
        )
        self._status.publish(status)
        (east, north, yaw), (to_east, to_north, spin), _ = self.plant.state()
        heading, kind = pi / 2 - yaw, self._px4.VehicleOdometry
        given = {
            "timestamp_sample": round(self.time * 1e6),
            "pose_frame": kind.POSE_FRAME_NED,
            "velocity_frame": kind.VELOCITY_FRAME_NED,
            "position": [north, east, 0.0],
            "q": [np.cos(heading / 2), 0.0, 0.0, np.sin(heading / 2)],
            "velocity": [to_north, to_east, 0.0],
            "angular_velocity": [0.0, 0.0, -spin],
        }
        self._odometry.publish(kind(**given | fields))

    def step(self):
        """Move for a period with the thrust that it has, and report."""
        channels = self.scenario.channels
        forces = [c.max_force * duty for c, duty in zip(channels, self.thrust, strict=False)]
        self.plant.advance(Command(forces or [0.0] * 8, tuple(range(8))))
        self.time += self.scenario.period
        self.report()

    def command(self, forces=FORCES):
        self.report()
        self._bench.publish("channel_command", ChannelCommand(force=forces))

    def until_thrusting(self):
        self.armed = self.offboard = True
        self._bench.until(lambda: self.thrust == [1, 0, 0.5, 0, 0, 0, 0, 0], self.command)

    def until_zero(self, meanwhile=None):
        self._bench.until(lambda: self.thrust == [0] * 8, meanwhile)


def test_it_sends_zero_and_a_heartbeat_until_px4_is_armed_and_offboard_and_never_arms(bench):
    vehicle, bridge = Vehicle(bench), bench.start(PX4_BRIDGE, scenario="atmos")
    for armed, offboard, words in [(False, True, "not armed"), (True, False, "not in offboard")]:
        vehicle.armed, vehicle.offboard = armed, offboard
        bench.logged(words, vehicle.command)
        wanted = len(vehicle.beats) + 3
        bench.until(lambda count=wanted: len(vehicle.beats) > count, vehicle.command)
    assert vehicle.motors
    assert not any(message.control[:8].any() for message in vehicle.motors)
    beat = vehicle.beats[-1]
    assert [name for name in beat.get_fields_and_field_types() if getattr(beat, name)] == [
        "direct_actuator"
    ]
    vehicle.until_thrusting()
    assert np.isnan(vehicle.motors[-1].control[8:]).all()
    to_px4 = {one.topic_name for one in bridge.publishers if "fmu" in one.topic_name}
    assert to_px4 == {"/fmu/in/actuator_motors", "/fmu/in/offboard_control_mode"}


def test_thrust_goes_through_the_curve(bench, scenario_file):
    vehicle = Vehicle(bench)
    vehicle.armed = vehicle.offboard = True
    actuators = {"type": "proportional", "curve": [[0, 0], [0.5, 0], [1, 1]]}
    bench.start(PX4_BRIDGE, scenario=scenario_file("atmos", actuators=actuators))
    bench.until(lambda: vehicle.thrust == [1, 0, 0.75, 0, 0, 0, 0, 0], vehicle.command)


@pytest.mark.parametrize("cause", ["armed", "offboard", "commands", "bad command", "status"])
def test_thrust_stops(bench, cause):
    vehicle = Vehicle(bench)
    bench.start(
        PX4_BRIDGE, scenario="atmos", command_timeout=0.2 if cause == "commands" else 3600.0
    )
    vehicle.until_thrusting()
    if cause in ("armed", "offboard"):
        setattr(vehicle, cause, False)
    vehicle.until_zero(
        {
            "commands": vehicle.report,
            "bad command": lambda: vehicle.command([nan] * 8),
            "status": lambda: bench.publish("channel_command", ChannelCommand(force=FORCES)),
        }.get(cause, vehicle.command)
    )
    vehicle.until_thrusting()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_its_last_word_is_zero(bench, number):
    vehicle = Vehicle(bench)
    bridge = bench.spawn(PX4_BRIDGE, {"scenario": "atmos", "command_timeout": 3600.0})
    vehicle.until_thrusting()
    bridge.send_signal(number)
    bench.until(lambda: bridge.poll() is not None, vehicle.command)
    vehicle.until_zero()
    assert bridge.returncode == 0


def test_the_state_comes_in_ros_frames_and_as_a_pose_where_the_velocity_is_unknown(bench):
    vehicle = Vehicle(bench, prefix="/snap")
    bench.start(PX4_BRIDGE, scenario="atmos", px4_namespace="/snap", world_frame="lab")
    states, poses = bench.record(Odometry, "odom"), bench.record(PoseStamped, "pose")
    moving = {"position": [1.0, 2.0, 3.0], "velocity": [0.5, 0.0, 0.0]}
    state = bench.until(lambda: states, lambda: vehicle.report(**moving))[0]
    assert (state.header.frame_id, state.header.stamp.sec) == ("lab", 1000)
    place, velocity = state.pose.pose.position, state.twist.twist.linear
    assert [place.x, place.y, place.z] == pytest.approx([2, 1, -3])
    assert [velocity.x, velocity.y] == pytest.approx([0, 0.5], abs=1e-6)  # It faces east.
    bench.until(lambda: poses, lambda: vehicle.report(velocity=[nan] * 3))
    bench.logged("estimator was reset", lambda: vehicle.report(reset_counter=1))
    bench.logged("does not know its position", lambda: vehicle.report(position=[nan] * 3))


def test_silence_names_the_topics_that_px4_does_publish(bench):
    Vehicle(bench, prefix="/snap")
    bench.start(PX4_BRIDGE, scenario="atmos")
    bench.logged("nothing on /fmu/out/vehicle_odometry")
    assert "PX4 publishes /snap/fmu/out/vehicle_odometry" in bench.output


def test_the_controller_takes_the_vehicle_to_its_goal_once_it_is_armed(bench):
    vehicle = Vehicle(bench)
    bench.start_graph(simulated=False, scenario="atmos")
    bench.start(PX4_BRIDGE, scenario="atmos")
    commands = bench.record(ChannelCommand, "channel_command")
    for step in range(600):
        vehicle.armed = vehicle.offboard = step >= 30
        commands.clear()
        vehicle.step()
        bench.until(lambda: commands, vehicle.report)
        bench.drain()
    distance, angle = pose_errors(vehicle.plant.state().pose, vehicle.scenario.goal)
    assert distance < 0.02
    assert angle < 0.035


def test_the_launch_file_starts_the_controller_and_the_bridge(bench, tmp_path):
    vehicle = Vehicle(bench)
    if not which("ros2"):
        pytest.skip("ros2 launch is not installed")
    vehicle.armed = vehicle.offboard = True
    words = ["ros2", "launch", "multichannel_ctrl", "px4.launch.py", "scenario:=atmos"]
    with (tmp_path / "log.txt").open("w") as log, Popen(words, stdout=log, stderr=STDOUT) as launch:
        try:
            bench.until(lambda: any(vehicle.thrust) or launch.poll(), vehicle.step)
        finally:
            launch.send_signal(signal.SIGINT)
        bench.until(lambda: launch.poll() is not None, vehicle.step)
    assert launch.returncode == 0, (tmp_path / "log.txt").read_text()
    vehicle.until_zero()


def test_without_px4_msgs_it_says_what_to_build(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "px4_msgs", None)
    with pytest.raises(InputError, match="px4_msgs is not installed; build"):
        bench.start(PX4_BRIDGE, scenario="atmos")


@pytest.mark.parametrize(("scenario", "words"), [("cube", "at most 12"), ("push_heavy", "robots")])
def test_a_scenario_that_px4_cannot_drive_is_refused(bench, scenario, words):
    with pytest.raises(InputError, match=words):
        bench.start(PX4_BRIDGE, scenario=scenario)
