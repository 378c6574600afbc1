"""From ``odom`` to ``channel_command``, beside an empty node that echoes the same messages.

The probe flies the simulated body. It sends each measurement to the echo and to the controller in
turn, and times the round trip. The trigger and the solver run in their own processes.
"""

from time import perf_counter, sleep

import numpy as np
from nav_msgs.msg import Odometry

from benchmarks.ros_graph import Graph, odometry
from benchmarks.timing import duration, print_table
from multichannel_ctrl import Command, load_scenario, make_plant
from multichannel_ctrl.ros.messages import from_delta
from multichannel_ctrl.ros.settings import graph
from multichannel_ctrl.sim.sensors import Sensor
from multichannel_ctrl_interfaces.msg import ChannelCommand

ECHO = """
import rclpy
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from multichannel_ctrl_interfaces.msg import ChannelCommand

rclpy.init()
node = rclpy.create_node("echo")
size = node.declare_parameter("channels", 0).value
command = ChannelCommand(force=[0.0] * size, delta=[0] * size)
publisher = node.create_publisher(ChannelCommand, "channel_command", 10)

def echo(message):
    command.header = message.header
    publisher.publish(command)

node.create_subscription(Odometry, "odom", echo, qos_profile_sensor_data)
rclpy.spin(node)
"""
REST = 0.002
"""The least seconds between two trips, so that each finds the nodes idle."""


class Port:
    """The probe's two topics in one namespace."""

    def __init__(self, bench, namespace):
        self._bench, self._command, self._stamp = bench, None, None
        self._publisher = bench.probe.create_publisher(Odometry, f"{namespace}/odom", 1)
        bench.probe.create_subscription(
            ChannelCommand, f"{namespace}/channel_command", self._receive, 10
        )

    def connect(self, state):
        """Send a body at rest until it is answered, long before the run's first stamp."""
        times = iter(np.arange(1.0, 1e4).tolist())
        self._bench.until(
            lambda: self._command,
            lambda: self._publisher.publish(odometry(next(times), state.pose)),
        )

    def trip(self, message):
        """Return the command that answers a measurement, and the seconds that it took."""
        self._command, self._stamp = None, message.header.stamp
        start = perf_counter()
        self._publisher.publish(message)
        while self._command is None:
            self._bench.executor.spin_once()
        return self._command, self._arrival - start

    def _receive(self, command):
        arrival = perf_counter()
        if self._stamp in (None, command.header.stamp):
            self._command, self._arrival = command, arrival


def fly(name, steps):
    """Return the round trips of the echo and of the controller, and which steps switched.

    The default law flies in real time, since its plans take a good part of a period. The
    paper's scenarios ask for 1 kHz, and run as under a slow simulator.
    """
    scenario = load_scenario(name)
    plant, sensor, rows, active = make_plant(scenario), Sensor(scenario), [], None
    values = {"scenario": name, "state_timeout": 100.0}
    with Graph() as bench:
        bench.run(ECHO, {"channels": len(scenario.channels)}, "/echo")
        for role, own in graph(values, simulated=False).items():
            bench.spawn(role, own, "/ours")
        ports = [Port(bench, namespace) for namespace in ("echo", "ours")]
        bench.until(lambda: bench.probe.count_services("ours/solve_switching"))
        for port in ports:
            port.connect(plant.state())
        sleep(2.0)  # Discovery ends.
        for step in range(steps):
            state = sensor.measure(plant.state())
            message = odometry(1e5 + step * scenario.period, state.pose, state.twist)
            seconds = []
            for port in ports:
                sleep(max(0.5 * scenario.period, REST))
                command, trip = port.trip(message)
                seconds.append(trip)
            before, active = active, from_delta(command.delta)
            plant.advance(Command(command.force.tolist(), active))
            rows.append((*seconds, active != before))
    return np.array(rows).T


def measure(quick):
    """Print the table."""
    cases = [("square", 10_000), ("cube", 10_000), ("atmos", 1200), ("astrobee", 3000)]

    def row(name, steps):
        echo, ours, switched = fly(name, steps // 10 if quick else steps)
        cells = [name, len(ours), f"{switched.mean():.1%}"]
        for share in (50, 99):
            theirs, mine = np.percentile(echo, share), np.percentile(ours, share)
            cells += [duration(theirs), duration(mine), f"{mine / theirs:.2f}×"]
        return cells

    print_table(
        "From odom to channel_command",
        [
            *("scenario", "steps", "that switch"),
            *("echo, median", "ours", "ratio", "echo, 99th percentile", "ours", "ratio"),
        ],
        (row(*case) for case in cases),
    )
