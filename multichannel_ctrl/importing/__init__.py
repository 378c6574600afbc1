"""``multichannel-ctrl import``: a scenario from the description that a vehicle already has."""

import os
from pathlib import Path
from textwrap import fill

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import Description, Options
from multichannel_ctrl.importing.mjcf import read_mjcf
from multichannel_ctrl.importing.px4 import read_px4
from multichannel_ctrl.importing.sdf import read_sdf
from multichannel_ctrl.importing.source import parse_xml, read_text
from multichannel_ctrl.importing.urdf import read_urdf
from multichannel_ctrl.importing.write import remarks, scenario_text
from multichannel_ctrl.importing.xacro import expand, is_xacro
from multichannel_ctrl.scenario import parse_scenario

__all__ = ["Options", "import_vehicle"]

_READERS = {"sdf": read_sdf, "robot": read_urdf, "mujoco": read_mjcf}
_WIDTH = 100


def import_vehicle(source: Path, out: Path, options: Options) -> str:
    """Write a scenario, and return a report of what was assumed and what is still to give.

    Raises:
        InputError: The source cannot be imported, or ``out`` exists. Nothing was written.
    """
    options.check()
    if os.path.lexists(out):
        raise InputError(f"{out} already exists, and will not be overwritten; give another --out")
    try:
        vehicle = _read(source, options)
        text = scenario_text(vehicle, source.name, options)
        scenario = parse_scenario(text, "the scenario made of it", lines=False)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("x", encoding="utf-8") as file:
        file.write(text)
    shape = "planar" if scenario.planar else "spatial"
    summary = (
        f"Wrote {out}: a {shape} body of {scenario.body.mass:.5g} kg with "
        f"{len(scenario.channels)} channels, from {vehicle.format}."
    )
    last = f"Next: multichannel-ctrl check {out} --draw"
    return "\n".join([fill(summary, _WIDTH), *remarks(vehicle, _WIDTH), "", last])


def _read(source: Path, options: Options) -> Description:
    """Find the format from the content."""
    text = read_text(source)
    if not text.strip():
        raise InputError("the file is empty")
    if not text.lstrip().startswith("<"):
        return read_px4(text, source)
    root = parse_xml(text)
    assumed: list[str] = []
    if is_xacro(root):
        root, assumed = expand(source, options.arguments)
    elif options.arguments:
        raise InputError("--arg is for xacro, which this file does not use")
    if root.tag not in _READERS:
        raise InputError(
            f"its root is <{root.tag}>; expected <sdf>, <robot> (URDF) or <mujoco> (MJCF)"
        )
    try:
        vehicle = _READERS[root.tag](root, source, options.body)
    except RecursionError:
        raise InputError("its frames or includes form a loop, or too long a chain") from None
    vehicle.assumed[:0] = assumed
    return vehicle
