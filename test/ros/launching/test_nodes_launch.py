"""The launch files, through the real launch tools."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from ros_bench import Feed

from benchmarks.ros_graph import DEADLINE, odometry
from multichannel_ctrl import load_scenario
from multichannel_ctrl.ros.settings import PLANT

# Importing launch would stop every later logger of this process from propagating.
pytestmark = pytest.mark.skipif(
    not find_spec("launch_testing"),
    reason="launch_testing has no wheel: source a ROS 2 installation to test the launch files",
)


@contextmanager
def ros2_launch(folder, *arguments):
    """Yield the launch, in a process group of its own as on a terminal, and its output."""
    log = folder / "launch.txt"
    package = [] if (folder / arguments[0]).exists() else ["multichannel_ctrl"]
    command = [shutil.which("ros2"), "launch", *package, *arguments]
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            stdout=file,
            stderr=file,
            cwd=folder,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
        )
    try:
        yield process, log.read_text
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(log.read_text())


@pytest.mark.parametrize(("name", "suites"), [("simulations", 8), ("lab", 2)])
def test_under_launch_testing(domain, name, suites):
    if name == "lab" and not find_spec("tf2_ros"):
        pytest.skip("tf2_ros has no wheel: source a ROS 2 installation")
    file = Path(__file__).with_name(f"launch_{name}.py")
    command = [sys.executable, "-m", "launch_testing.launch_test", file]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stderr.count("\nOK\n") == suites


def test_a_launch_with_a_duration_ends_by_itself_and_writes_its_files(domain, tmp_path):
    (tmp_path / "own.yaml").write_text("/**: {ros__parameters: {scenario: atmos, out: run}}")
    arguments = ["params_file:=own.yaml", "duration:=3", "lockstep:=false", "rate:=20"]
    with ros2_launch(tmp_path, "sim.launch.py", *arguments, "rviz:=false") as (process, output):
        assert process.wait(DEADLINE) == 0
        assert "ERROR" not in output()
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["duration"], summary["interrupted"]) == (3.0, False)


def test_ctrl_c_ends_the_controllers_launch_with_zero_forces(bench, tmp_path):
    feed = Feed(bench)
    (tmp_path / "own.yaml").write_text("/**: {ros__parameters: {state_timeout: 3600}}")
    arguments = ["controller.launch.py", "scenario:=atmos", "params_file:=own.yaml"]
    with ros2_launch(tmp_path, *arguments) as (process, output):
        feed.until_pushing()
        os.killpg(process.pid, signal.SIGINT)
        bench.until(lambda: process.poll() is not None and not any(feed.commands[-1].delta))
        assert process.returncode == 0
        assert output().count("finished cleanly") == 3
        assert "Traceback" not in output()


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("rate:=fast", "the parameter rate is 'fast'"), ("scenario:=no_force_along_z", "span")],
)
def test_bad_input_ends_the_launch_with_its_cause(domain, tmp_path, argument, cause):
    with ros2_launch(tmp_path, "square_sim.launch.py", argument, "rviz:=false") as (
        process,
        output,
    ):
        assert process.wait(DEADLINE) != 0
        assert cause in output()
        assert "Traceback" not in output()


def parameters(bench, node, *names):
    values = bench.call(GetParameters, f"{node}/get_parameters", names=names).values
    return list(map(parameter_value_to_python, values))


def test_arguments_win_over_a_params_file_and_rviz_gets_the_poses_frame(
    bench, tmp_path, monkeypatch
):
    """A script that notes its arguments stands where RViz would be."""
    (tmp_path / "own.yaml").write_text("""
/**: {ros__parameters: {state_timeout: 3600}}
switching_controller:
  ros__parameters: {scenario: atmos, autostart: true, first_goal: hold, rate: 30}
""")
    rviz, noted = tmp_path / "lib/rviz2/rviz2", tmp_path / "arguments.txt"
    for path in (rviz, tmp_path / "share/ament_index/resource_index/packages/rviz2"):
        path.parent.mkdir(parents=True)
        path.write_text(f'#!/bin/sh\necho "$@" >{noted}\n')
    rviz.chmod(0o755)
    (tmp_path / "share/rviz2").mkdir()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    given = "autostart:=false first_goal:=scenario rate:=0 use_sim_time:=true log_level:=warn"
    arguments = ["controller.launch.py", "params_file:=own.yaml", "rviz:=true", *given.split()]
    feed, seen = Feed(bench), odometry(1.0, (0.0, 0.0, 0.0))
    seen.header.frame_id = "odom"
    with ros2_launch(tmp_path, *arguments) as (_, output):
        names = "autostart", "first_goal", "rate", "use_sim_time", "state_timeout"
        values = parameters(bench, "switching_controller", *names)
        assert values == [False, "scenario", 0.0, True, 3600]
        assert parameters(bench, "milp_solver", "scenario") == ["atmos"]
        bench.until(
            lambda: noted.exists() and noted.read_text(), lambda: bench.publish("odom", seen)
        )
        assert "--fixed-frame odom" in noted.read_text()
        assert "not active" in bench.diagnosis("state", DiagnosticStatus.WARN).message
        assert not feed.commands
        assert "the state comes on" not in output()


PARENT = """<launch>
  <arg name="rviz" default="false"/>
  <include file="$(find-pkg-share multichannel_ctrl)/launch/square_sim.launch.py">
    <arg name="namespace" value="first"/>
    <arg name="rate" value="50"/>
    <arg name="first_goal" value="scenario"/>
    <arg name="duration" value="1"/>
    <arg name="shutdown_on_exit" value="false"/>
  </include>
  <include file="$(find-pkg-share multichannel_ctrl)/launch/cube_sim.launch.py">
    <arg name="namespace" value="second"/>
    <arg name="duration" value="1"/>
    <arg name="real_time_factor" value="0.001"/>
  </include>
  <log message="the parent still has $(var rate) and $(var rviz)"/>
</launch>"""


def test_each_include_has_its_own_arguments_and_may_end_alone(bench, tmp_path):
    (tmp_path / "lab.launch.xml").write_text(PARENT)
    with ros2_launch(tmp_path, "lab.launch.xml", "first_goal:=hold") as (process, output):
        bench.until(lambda: output().count("finished cleanly") == 4)
        second = parameters(bench, "second/switching_controller", "scenario", "rate", "first_goal")
        assert second == ["cube", 0.0, "hold"]
        assert parameters(bench, "second/plant_simulator", "duration") == [1.0]
        assert "square: 1 of 8 channels at 50 Hz" in output()
        assert "the parent still has 50 and false" in output()
        assert "RViz" not in output()
        assert process.poll() is None
        assert output().count("process started") == 8


def test_the_calibrations_launch_writes_its_file_and_ends(bench, tmp_path):
    bench.start(PLANT, scenario="atmos", real_time_factor=0)
    with ros2_launch(tmp_path, "calibrate.launch.py", "scenario:=atmos", "out:=new.yaml") as (
        process,
        output,
    ):
        bench.until(lambda: process.poll() is not None)
        assert process.returncode == 0
        assert "the calibrated scenario is" in output()
    assert len(load_scenario(tmp_path / "new.yaml").channels) == 8
