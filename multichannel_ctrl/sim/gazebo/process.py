"""Finds Gazebo's Python, runs the worker in it, and ends it."""

import json
import os
import select
import shutil
import subprocess
import sys
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4

from multichannel_ctrl.errors import InputError

SETTING = "MULTICHANNEL_CTRL_GAZEBO_PYTHON"

_INSTALL = (
    "Install it with 'conda create -p ~/gazebo -c conda-forge gz-sim=10 gz-math-python "
    f"gz-msgs-python gz-transport-python', and set {SETTING}=~/gazebo/bin/python"
)
_ANSWER_SECONDS = 120.0
"""A first start reads some hundred megabytes of libraries; a silence this long is a hang."""
_EXIT_SECONDS = 2.0
"""An idle worker ends at once, so one that takes longer is killed."""
_SHOWN_CHARACTERS = 1500
"""Of the end of Gazebo's output, in an error: a traceback fits."""


def find_python() -> str:
    """Return the Python that the setting names, or else the one that goes with ``gz`` on PATH.

    Raises:
        InputError: There is none.
    """
    if given := os.environ.get(SETTING):
        path = Path(given).expanduser()
        if found := shutil.which(path / "bin" / "python3" if path.is_dir() else path):
            return str(found)
        raise InputError(f"{SETTING} is '{given}', which is not Gazebo's Python. {_INSTALL}")
    if command := shutil.which("gz"):
        return shutil.which("python3", path=str(Path(command).parent)) or sys.executable
    raise InputError(
        f"simulation.physics is gazebo, but Gazebo is not installed: there is no gz on PATH, and "
        f"{SETTING} is not set. {_INSTALL}"
    )


class GazeboProcess:
    """The worker. It ends on :meth:`close`, when this is collected, or with this process.

    Attributes:
        pid: Its process number.

    Raises:
        InputError: Gazebo is missing, or it failed. The message has its last output.
    """

    def __init__(self, opening: dict[str, Any]) -> None:
        python, stack = find_python(), ExitStack()
        self.close = weakref.finalize(self, stack.close)
        self._output = stack.enter_context(TemporaryFile())  # noqa: SIM115
        self._process = subprocess.Popen(
            [python, str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=_environment(python),
            text=True,
            start_new_session=True,  # Ctrl-C is for us, who may have files to finish.
        )
        stack.callback(_end, self._process)
        self.pid = self._process.pid
        if missing := self.ask(opening).get("missing"):
            self.close()
            raise InputError(f"{python} lacks Gazebo's Python bindings: {missing}. {_INSTALL}")

    def ask(self, request: object) -> Any:
        """Send a request, and wait for its answer."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=requests, flush=True)
        ready = select.select([answers], [], [], _ANSWER_SECONDS)[0]
        if ready and (line := answers.readline()):
            with suppress(ValueError):
                return json.loads(line)
        self._output.seek(0)
        output = self._output.read().decode(errors="replace")[-_SHOWN_CHARACTERS:].strip()
        self.close()
        what = f"ended with status {self._process.returncode}" if ready else "does not answer"
        raise InputError(f"Gazebo {what}" + (f". Its last output:\n{output}" if output else ""))


def _environment(python: str) -> dict[str, str]:
    """Keep Gazebo's discovery on loopback and apart from any other Gazebo's."""
    dropped = {"GZ_RELAY", "GZ_SIM_SERVER_CONFIG_PATH"}
    if (Path(python).resolve().parents[1] / "conda-meta").is_dir():
        # It is whole in itself, and a sourced ROS 2 would give it another Gazebo's libraries.
        dropped |= {"PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH"}
        dropped |= {name for name in os.environ if name.startswith(("GZ_", "SDF_"))}
    return {name: value for name, value in os.environ.items() if name not in dropped} | {
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": uuid4().hex,
        "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",
    }


def _end(process: "subprocess.Popen[str]") -> None:
    try:
        process.communicate(timeout=_EXIT_SECONDS)  # Closes its input.
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()
