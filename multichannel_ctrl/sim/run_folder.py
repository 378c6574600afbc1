"""A run's folder: the names and columns of its files, and which files are its own.

``run_files.json`` lists what this package wrote there, each with a fingerprint. Only a file
that still matches is ever replaced.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.scenario import Scenario

FORMAT_VERSION = 1

SCENARIO = "scenario.yaml"
WORLD = "world.sdf"
TRAJECTORY = "trajectory.csv"
EVENTS = "events.csv"
STATUS = "status.csv"
NOTES = "notes.jsonl"
SUMMARY = "summary.json"
MAP, MAP_IMAGE = "map.yaml", "map.png"
LATEST_MAP, LATEST_MAP_IMAGE = "latest_map.yaml", "latest_map.png"
MANIFEST = "run_files.json"

EVENT_COLUMNS = ("time", "cause", "old_channels", "new_channels", "rho")
STATUS_COLUMNS = ("t", "envelope", "mode")

_UNFINISHED = "unfinished"


def trajectory_columns(scenario: Scenario) -> list[str]:
    """Return the header of ``trajectory.csv``."""
    state = "x,y,yaw,vx,vy,wz" if scenario.planar else "x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz"
    channels = range(1, len(scenario.channels) + 1)
    robots = range(1, scenario.robots.count + 1) if scenario.robots else ()
    turning = robots if scenario.robots and scenario.robots.drive == "differential" else ()
    agents = range(1, scenario.active_channels + 1) if scenario.agents else ()
    axes = "xy" if scenario.planar else "xyz"
    return [
        "t",
        *state.split(","),
        "V",
        *(f"{name}{number}" for name in ("u", "delta") for number in channels),
        *(f"robot{number}_{axis}" for number in robots for axis in "xy"),
        *(f"robot{number}_yaw" for number in turning),
        *(f"agent{number}_{axis}" for number in agents for axis in axes),
    ]


def require_known_version(version: object, path: Path) -> None:
    """Refuse a file that a newer release wrote."""
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} has no valid format_version, so it is not a run's file")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, but this release reads versions up to "
            f"{FORMAT_VERSION}; install a newer multichannel_ctrl"
        )


class RunFolder:
    """Hands out the files of a folder, and refuses those that someone else wrote or changed."""

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.path = Path(directory)
        self._files: dict[str, str] = {}
        self._load()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out of the folder, on a system that can lock one.

        Raises:
            InputError: Another run is writing there.
        """
        self.path.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            if sys.platform != "win32":
                import fcntl

                descriptor = os.open(self.path, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    message = f"another run is writing to {self.path}; choose another folder"
                    raise InputError(message) from None
                except OSError:
                    pass  # Network file systems may have no locks.
            yield

    def claim(self, names: Iterable[str], *, clear: bool = False) -> bool:
        """Make way for new files, and return whether earlier ones were removed.

        With ``clear``, the other files of an earlier run go too, such as its report.

        Raises:
            InputError: One of the names is taken by another's file. Nothing has changed.
        """
        names = list(names)
        self._load()
        for name in names:
            if os.path.lexists(self.path / name) and not self._owns(name):
                raise self._foreign(name)
        earlier = [name for name in (self._files if clear else names) if self._owns(name)]
        for name in earlier:
            (self.path / name).unlink()
        self._files = ({} if clear else self._files) | dict.fromkeys(names, _UNFINISHED)
        self._save()
        return bool(earlier)

    def seal(self, *names: str) -> None:
        """Note that claimed files are finished, so that a later change to them is noticed."""
        self._load()
        self._files |= {name: _fingerprint(self.path / name) for name in names}
        self._save()

    def write(self, name: str, content: bytes) -> Path:
        """Write a whole file."""
        self.claim([name])
        (self.path / name).write_bytes(content)
        self.seal(name)
        return self.path / name

    def _owns(self, name: str) -> bool:
        path = self.path / name
        if name not in self._files or path.name != name or path.is_symlink() or not path.is_file():
            return False
        return self._files[name] in (_UNFINISHED, _fingerprint(path))

    def _foreign(self, name: str) -> InputError:
        how = "has been changed since it was written" if name in self._files else "already exists"
        return InputError(
            f"{self.path / name} {how}, and will not be overwritten; "
            "move it away, or choose another folder"
        )

    def _load(self) -> None:
        """Read the list anew before each change: a report may be made while a run goes on."""
        manifest = self.path / MANIFEST
        if os.path.lexists(manifest):
            try:
                content = json.loads(manifest.read_bytes())
                version, self._files = content["format_version"], dict(content["files"])
            except (ValueError, LookupError, TypeError):
                raise self._foreign(MANIFEST) from None
            require_known_version(version, manifest)

    def _save(self) -> None:
        content = {"format_version": FORMAT_VERSION, "files": self._files}
        draft = self.path / f".{MANIFEST}.{os.getpid()}"
        draft.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
        draft.replace(self.path / MANIFEST)


def _fingerprint(path: Path) -> str:
    """Return the size and a hash of the first megabytes: cheap for a log of any length."""
    with path.open("rb") as file:
        return f"{path.stat().st_size}:{hashlib.sha256(file.read(4_000_000)).hexdigest()[:16]}"
