"""No test can reach a robot on this machine."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from std_msgs.msg import String

from benchmarks.ros_isolation import DOMAINS

FIRST_STANDARD_PORT = 7400
LISTENER = """
import rclpy, std_msgs.msg, sys
rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
node = rclpy.create_node(sys.argv[1])
node.create_subscription(std_msgs.msg.String, "probe", lambda _: print("heard", flush=True), 1)
print("ready", flush=True)
rclpy.spin(node)
"""


def test_all_ports_are_below_those_of_any_domain():
    profile = ElementTree.parse(os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"])
    base, gain = (int(profile.findtext(f".//{{*}}{tag}")) for tag in ("portBase", "domainIDGain"))
    assert int(os.environ["ROS_DOMAIN_ID"]) == DOMAINS.stop
    assert base + gain * (DOMAINS.stop + 1) <= FIRST_STANDARD_PORT


def test_a_node_with_other_ports_hears_nothing_in_the_same_domain(bench, tmp_path):
    """The stand-in for the robot has ports of its own too, or it might find a real one."""
    profile = os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"]
    (tmp_path / "robot.xml").write_text(Path(profile).read_text().replace(">3600<", ">100<"))
    logs = {}
    for name, ports in (("robot", tmp_path / "robot.xml"), ("ours", profile)):
        logs[name] = tmp_path / f"{name}.txt"
        with logs[name].open("w") as file:
            environment = os.environ | {"FASTRTPS_DEFAULT_PROFILES_FILE": str(ports)}
            command = [sys.executable, "-c", LISTENER, name]
            process = subprocess.Popen(command, env=environment, stdout=file, stderr=file)
        bench.callback(process.wait)
        bench.callback(process.terminate)
        bench.until(lambda name=name: "ready" in logs[name].read_text())
    bench.until(
        lambda: logs["ours"].read_text().count("heard") > 25,
        lambda: bench.publish("probe", String()),
    )
    assert "heard" not in logs["robot"].read_text()
    bench.until(lambda: "ours" in bench.probe.get_node_names())
    assert "robot" not in bench.probe.get_node_names()
