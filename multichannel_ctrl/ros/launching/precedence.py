"""Each node's values: a launch argument, else the parameter file's, else the launch file's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.ros.settings import (
    CONTROLLER,
    NODES,
    PARAMETERS,
    PLANT,
    Value,
    checked,
    graph,
)

Sections = Sequence[tuple[str, Mapping[str, object]]]

_MUST_AGREE = ("scenario", "active_channels", "rate", "time_factor", "robot_namespaces")
_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}


def read_sections(path: str) -> Sections:
    """Return the node pattern and the values of each section of a ROS parameter file."""
    if not Path(path).is_file():
        raise InputError(f"params_file is '{path}', which is not a file")
    try:
        return list(_sections("", yaml.load(Path(path).read_bytes(), yaml.BaseLoader)))
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"params_file '{path}' is not YAML: {error}") from None


def resolve(
    given: Mapping[str, str],
    sections: Sections,
    nodes: Sequence[str] = NODES,
    namespace: str = "",
    scenario: str | None = None,
) -> dict[str, dict[str, Value]]:
    """Return the values that each node must take, whatever the file says.

    A value on which the nodes must agree holds for all, though the file gives it to only one.
    """
    filed = {node: _filed(sections, f"/{namespace}/{node}") for node in nodes}
    resolved = graph(given, PLANT in nodes, [node for node in nodes if node != PLANT])
    for name in _MUST_AGREE:
        takers = [node for node in PARAMETERS[name].nodes if node in nodes]
        found = [filed[node][name] for node in takers if name in filed[node]]
        shared = next(iter(found), scenario if name == "scenario" else None)
        for node in takers:
            if shared is not None:
                resolved[node].setdefault(name, checked(name, filed[node].get(name, shared)))
    out = filed.get(CONTROLLER, {}).get("out")
    if out and PLANT in nodes and out in (filed[PLANT].get("out"), resolved[PLANT].get("out")):
        resolved[CONTROLLER]["out"] = ""  # One folder holds one run: the plant's.
    for node in nodes:  # The launch itself needs it, for RViz.
        if node in PARAMETERS["world_frame"].nodes and "world_frame" in filed[node]:
            resolved[node].setdefault("world_frame", str(filed[node]["world_frame"]))
    return resolved


def _sections(pattern: str, tree: object) -> Iterator[tuple[str, Mapping[str, object]]]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key != "ros__parameters":
            yield from _sections(f"{pattern}/{key}", branch)
        elif isinstance(branch, dict):
            yield pattern, branch


def _filed(sections: Sections, node: str) -> dict[str, object]:
    """Return a node's values. As in ROS, of two sections that match it the later one wins."""
    values: dict[str, object] = {}
    for pattern, own in sections:
        parts = filter(None, pattern.split("/"))
        expression = "".join(_WILDCARDS.get(part, f"/{re.escape(part)}") for part in parts)
        if re.fullmatch(expression, re.sub("/+", "/", node)):
            values |= own
    return values
