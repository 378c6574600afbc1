"""Calibration as users call it: run it, save what it found, or rehearse it in simulation."""

import os
import zlib
from dataclasses import replace
from math import radians
from pathlib import Path
from uuid import uuid4

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.flyer.calibration.calibrator import Calibrator
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.scenario.dump import dump_scenario
from multichannel_ctrl.scenario.limits import MAX_BYTES

# How a rehearsal's thrusters differ from the file: an angle, and the largest share of the force.
TILT = radians(5.0)
FORCE_ERROR = 0.3


class Calibration(Calibrator):
    """Call :meth:`step` once per control period until ``finished``, and then :meth:`save`."""

    @property
    def differences(self) -> tuple[str, ...]:
        """What differed from the file, in sentences. It is empty until the calibration is done."""
        return self.findings.differences if self.findings else ()

    @property
    def can_save(self) -> bool:
        """Whether it found channels that can fly the body, though one of them may be dead."""
        return self.findings is not None and self.findings.spanning

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the scenario with the channels that were found, in the driver's order.

        It replaces only an empty file, or an earlier calibration's that nobody has edited.

        Returns:
            The file that was written.

        Raises:
            InputError: There is nothing to save, or not there. Another path can be tried.
        """
        if self.findings is None or not self.can_save:
            why = self.problem_report or "it has not finished; call step until `finished`"
            raise InputError(f"the calibration has nothing to save: {why}")
        scenario, faults = self._scenario, self._scenario.simulation.faults
        if faults.wiring or faults.reversed:  # A simulated body stays the one that was measured.
            faults = replace(faults, channels=faults.channels or _thrusters(scenario))
        simulation = replace(scenario.simulation, faults=faults)
        channels, actuators = self.findings.channels, self.findings.actuators
        found = replace(scenario, channels=channels, actuators=actuators, simulation=simulation)
        notes = [
            "Calibrated. The channels are in the driver's order, and their forces are those that",
            "move this file's mass and inertia as the body moved. What differed from the old file:",
            *(f"- {line}" for line in self.differences),
        ]
        text = "".join(f"# {line}\n" for line in notes) + dump_scenario(found)
        file = check_destination(path)
        _write(file, text.encode())
        return file


def make_calibration(scenario: Scenario) -> Calibration:
    """Return a calibration of a free-flyer's channels, which may be in any order.

    Raises:
        InputError: The scenario is of pushing or has agents.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, got {scenario!r}; call load_scenario on it first")
    return Calibration(scenario)


def check_destination(path: str | os.PathLike[str]) -> Path:
    """Return the path at which a scenario is to be saved, or raise InputError if it cannot be."""
    try:
        file = Path(path).expanduser()
        folder = next(parent for parent in file.absolute().parents if parent.exists())
        is_folder, taken = file.is_dir(), os.path.lexists(file) and not _replaceable(file)
    except StopIteration:
        is_folder = True
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"cannot write to {path!r}: {error}") from None
    if is_folder:
        raise InputError(f"'{path}' is a folder; give the name of a new file")
    if taken:
        raise InputError(
            f"'{path}' exists, and is not a calibration's unedited file; it is left as it is, "
            "so give another name"
        )
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(
            f"cannot write '{path}': '{folder}' is not a folder that may be written to"
        )
    return file


def miswired(scenario: Scenario, seed: int = 0) -> Scenario:
    """Return the scenario with a simulated body as on a first day, and only its poses measured.

    Its thrusters are in a random order, 5° off and up to 30% too weak or strong, and those that
    also pull may be reversed. A scenario that has such faults of its own is returned as it is.
    """
    faults = scenario.simulation.faults
    if scenario.model != "free_flyer" or faults.channels or faults.wiring or faults.reversed:
        return scenario
    random, thrusters = np.random.default_rng(seed), []
    for thruster in _thrusters(scenario):
        along = np.array(thruster.direction) / np.linalg.norm(thruster.direction)
        across = random.standard_normal(len(along))
        across -= along * (along @ across)
        direction = np.cos(TILT) * along + np.sin(TILT) * across / np.linalg.norm(across)
        force = thruster.max_force * (1.0 + random.uniform(-FORCE_ERROR, FORCE_ERROR))
        thrusters.append(Channel(thruster.position, tuple(direction.tolist()), force))
    both_ways = [i for i, channel in enumerate(scenario.channels) if channel.bidirectional]
    faults = replace(
        faults,
        channels=tuple(thrusters),
        wiring=tuple(random.permutation(len(thrusters)).tolist()),
        reversed=tuple(index for index in both_ways if random.random() < 0.5),
    )
    return replace(scenario, simulation=replace(scenario.simulation, faults=faults, pose_only=True))


def _thrusters(scenario: Scenario) -> tuple[Channel, ...]:
    return tuple(Channel(c.position, c.direction, c.max_force) for c in scenario.channels)


def _seal(text: bytes) -> bytes:
    """Return the last line of a saved file, by which it is known to be ours and unedited."""
    return f"# Unedited while this matches: {zlib.crc32(text):08x}\n".encode()


def _replaceable(file: Path) -> bool:
    if not file.is_file() or file.is_symlink() or file.stat().st_size > MAX_BYTES:
        return False
    *lines, last = file.read_bytes().splitlines(keepends=True) or [_seal(b"")]
    return last == _seal(b"".join(lines))


def _write(file: Path, text: bytes) -> None:
    """Write a file whole or not at all: half a scenario may still load."""
    draft = file.with_name(f".calibration-{uuid4().hex}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(text + _seal(text))
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write '{file}': {error.strerror}") from None
