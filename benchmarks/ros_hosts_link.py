"""Two hosts as network namespaces, joined only to each other by a slow and lossy wire."""

import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

DELAY_MS, JITTER_MS, LOSS_PERCENT = 20, 10, 2
"""In each direction."""

ADDRESSES = {"ground": "10.231.0.1", "vehicle": "10.231.0.2"}
_TOOLS = ("ip", "timeout", "vde_switch", "wirefilter")
_ECHO_PORT, _PINGS, _PING_SECONDS = 7000, 1000, 0.01
_START_SECONDS = 30.0


def obstacle():
    """Return why the hosts cannot be made here, if they cannot."""
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        return f"it needs {', '.join(missing)}: install iproute2, vde-switch and vde-wirefilter"
    return "making network namespaces needs root" if os.geteuid() else ""


class Hosts(ExitStack):
    """A context that removes the hosts, and ends all that runs on them.

    Each host has loopback and one tap device, and no other route. Whatever happens to this
    process, no program on them outlives ``seconds``.
    """

    def __init__(self, seconds):
        super().__init__()
        self._seconds = seconds
        with ExitStack() as undo:
            undo.callback(self.close)
            self._build(Path(self.enter_context(TemporaryDirectory()), "wire"))
            undo.pop_all()

    def start(self, host, *command, **options):
        """Start a program on a host."""
        words = ["ip", "netns", "exec", _name(host), "timeout", "-k", "10", f"{self._seconds:g}"]
        options.setdefault("stdout", subprocess.DEVNULL)
        process = subprocess.Popen(
            [*words, *command], stdin=subprocess.PIPE, start_new_session=True, **options
        )
        self.enter_context(process)
        self.callback(_end, process)
        return process

    def call(self, host, function, *arguments, environment=None):
        """Start a function of the benchmarks on a host. It prints its result as JSON."""
        code = (
            "import importlib, json, sys\n"
            "function = getattr(importlib.import_module(sys.argv[1]), sys.argv[2])\n"
            "print(json.dumps(function(*json.loads(sys.argv[3]))))"
        )
        words = (*function.rsplit(".", 1), json.dumps(arguments))
        return self.start(
            host, sys.executable, "-c", code, *words, stdout=subprocess.PIPE, env=environment
        )

    def measure_wire(self):
        """Return the round trips of some UDP packets in seconds, and the share that was lost."""
        self.call("vehicle", f"{__name__}.echo").stdout.readline()
        return result(self.call("ground", f"{__name__}.ping"))

    def _build(self, wire):
        for host, address in ADDRESSES.items():
            subprocess.run(["ip", "netns", "add", _name(host)], check=True)
            self.callback(subprocess.run, ["ip", "netns", "delete", _name(host)], check=False)
            for command in (
                "link set lo up",
                "tuntap add dev wire mode tap",
                f"address add {address}/24 dev wire",
                "link set wire up",
            ):
                subprocess.run(["ip", "-n", _name(host), *command.split()], check=True)
        quiet = {"stderr": subprocess.DEVNULL}
        self.start("ground", "vde_switch", "--hub", "--tap", "wire", "--sock", str(wire), **quiet)
        deadline = monotonic() + _START_SECONDS
        while not (wire / "ctl").exists():
            if monotonic() > deadline:
                raise TimeoutError("vde_switch did not start")
            sleep(0.05)
        faults = ("-d", f"{DELAY_MS}+{JITTER_MS}", "-l", str(LOSS_PERCENT))
        self.start("vehicle", "wirefilter", "-v", f"{wire}:tap://wire", *faults, **quiet)


def result(process):
    """Wait for a function that :meth:`Hosts.call` started, and return what it returned."""
    output = process.stdout.read()
    if process.wait():
        raise RuntimeError(f"a host's program ended with status {process.returncode}")
    return json.loads(output.splitlines()[-1])


def echo():
    """Send back each packet, until none has come for a while."""
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind((ADDRESSES["vehicle"], _ECHO_PORT))
        print("ready", flush=True)
        while select.select([port], [], [], _START_SECONDS)[0]:
            port.sendto(*port.recvfrom(64))


def ping():
    """See :meth:`Hosts.measure_wire`. The first second, in which ARP runs, does not count."""
    trips, spare = [], round(1.0 / _PING_SECONDS)
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        for number in range(-spare, _PINGS + spare):
            sent = monotonic()
            port.sendto(f"{number} {sent}".encode(), (ADDRESSES["vehicle"], _ECHO_PORT))
            while select.select([port], [], [], max(sent + _PING_SECONDS - monotonic(), 0.0))[0]:
                answered, then = map(float, port.recv(64).split())
                trips += [monotonic() - then] if 0 <= answered < _PINGS else []
    if not trips:
        raise ConnectionError("no packet crossed the wire")
    return trips, 1.0 - len(trips) / _PINGS


def _name(host):
    return f"multichannel_ctrl_{os.getpid()}_{host}"


def _end(process):
    """End a program and its children, which are a process group of their own."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, number)
        with suppress(subprocess.TimeoutExpired):
            process.wait(10.0)
