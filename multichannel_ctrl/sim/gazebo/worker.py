"""Steps Gazebo on request. It runs in Gazebo's own Python, so it imports nothing of ours.

Each request and each answer is a line of JSON. The first request has the world and its names.
Every later one lists spans: a number of physics steps, and a value for each thruster. The answer
is the hull's position, quaternion, velocity and angular velocity, all in the world frame. The
worker ends when its input does, so it cannot outlive the process that started it.
"""

import ctypes
import fcntl
import json
import os
import pkgutil
import re
import socket
import struct
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO

# From Linux's sched.h, sockios.h and if.h.
_NEW_USERS, _NEW_NETWORK, _SET_INTERFACE_FLAGS, _UP = 0x10000000, 0x40000000, 0x8914, 1


def leave_network() -> None:
    """Move to a network namespace that has only loopback, where the system allows one.

    Some systems grant the namespace and then refuse its loopback, so a child tries first.
    """
    if sys.platform != "linux":
        return
    if not (child := os.fork()):
        os._exit(not _enter_namespace())
    if os.waitpid(child, 0)[1] == 0:
        _enter_namespace()


def _enter_namespace() -> bool:
    user, group = os.geteuid(), os.getegid()
    if ctypes.CDLL(None).unshare(_NEW_NETWORK | (_NEW_USERS if user else 0)):
        return False
    with suppress(OSError), socket.socket() as handle:
        if user:
            Path("/proc/self/setgroups").write_text("deny")
            Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
            Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
        fcntl.ioctl(handle, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))
        return True
    return False


def keep_to_one_processor() -> None:
    """Gazebo wakes a thread for each thruster in each step, which costs less on one processor."""
    if sys.platform == "linux":
        with suppress(OSError, ValueError):
            os.sched_setaffinity(0, {ctypes.CDLL(None).sched_getcpu()})
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def binding(library: str, part: str = "") -> Any:
    """Import one of Gazebo's modules. Before Jetty their names end in a version."""
    found = [module.name for module in pkgutil.iter_modules(import_module("gz").__path__)]
    versions = [name for name in found if re.fullmatch(rf"{library}\d+", name)]
    newest = max(versions, key=lambda name: int(name[len(library) :]), default=library)
    return import_module(f"gz.{library if library in found else newest}{part}")


class EmbeddedServer:
    """A Gazebo server in this process. A command published here arrives before the next step."""

    def __init__(self, path: Path, names: dict[str, Any]) -> None:
        binding("math")  # gz.sim returns its types, but does not import it.
        self._sim, self._names = binding("sim"), names
        self._double = binding("msgs", ".double_pb2").Double
        self._actuators = binding("msgs", ".actuators_pb2").Actuators
        self._node = node = binding("transport").Node()
        self._propellers = [node.advertise(topic, self._double) for topic in names["propellers"]]
        self._valves = names["valves"] and node.advertise(names["valves"], self._actuators)
        self._sent = [0.0] * len(self._propellers)
        self._hull: Any = None
        self._fixture = self._sim.TestFixture(str(path))
        self._fixture.on_pre_update(self._find_hull)
        self._fixture.finalize()
        self._server = self._fixture.server()
        node.topic_list()  # Waits two seconds for discovery, which the first step would.
        if not all(one.has_connections() for one in (*self._propellers, self._valves) if one):
            sys.exit("The world or its thrusters did not load. Is this Gazebo older than Jetty?")

    def advance(self, spans: list[tuple[int, list[float]]]) -> list[float]:
        """Run some spans, and return the hull's state."""
        for steps, values in spans:
            if self._valves:
                self._valves.publish(self._actuators(normalized=values))
            for index, publisher in enumerate(self._propellers):
                if values[index] != self._sent[index]:
                    publisher.publish(self._double(data=values[index]))
            self._sent = values
            if not self._server.run(True, steps, False):
                sys.exit("The server did not run.")
        pose = self._hull.world_pose(self._entities)
        place, attitude = pose.pos(), pose.rot()
        velocity = self._hull.world_linear_velocity(self._entities)
        spin = self._hull.world_angular_velocity(self._entities)
        return [
            *(place.x(), place.y(), place.z()),
            *(attitude.x(), attitude.y(), attitude.z(), attitude.w()),
            *(velocity.x(), velocity.y(), velocity.z()),
            *(spin.x(), spin.y(), spin.z()),
        ]

    def _find_hull(self, _: Any, entities: Any) -> None:
        if self._hull is None:
            sim, self._entities = self._sim, entities
            world = sim.World(sim.world_entity(entities))
            model = sim.Model(world.model_by_name(entities, self._names["model"]))
            self._hull = sim.Link(model.link_by_name(entities, self._names["hull"]))
            self._hull.enable_velocity_checks(entities, True)


def serve(answers: TextIO) -> None:
    """Answer requests until there are no more."""
    names = json.loads(sys.stdin.readline())
    with TemporaryDirectory(prefix="multichannel_ctrl_") as folder:
        os.environ["HOME"] = os.environ["GZ_HOMEDIR"] = folder  # Gazebo writes its logs there.
        path = Path(folder, "world.sdf")
        path.write_text(names["world"], "utf-8")
        try:
            server = EmbeddedServer(path, names)
        except ImportError as error:
            print(json.dumps({"missing": str(error)}), file=answers, flush=True)
            return
        print(json.dumps({}), file=answers, flush=True)
        for line in sys.stdin:
            print(json.dumps(server.advance(json.loads(line))), file=answers, flush=True)


def main() -> None:
    """Keep the standard output for answers, away from what Gazebo prints."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    leave_network()
    keep_to_one_processor()
    serve(answers)
    os._exit(0)  # The server's destructors take seconds, and have nothing to save.


if __name__ == "__main__":
    main()
