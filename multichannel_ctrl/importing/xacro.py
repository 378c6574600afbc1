"""Expands xacro in a process of its own, with limits on its time and memory."""

import json
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import Element

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.source import parse_xml, shown

_PATIENT_SECONDS = 120.0
"""For a busy machine. The worker's own limit on processor time ends a loop much sooner."""
_WORKER = (
    "import sys; sys.path[:] = sys.argv[1:]\n"  # So no module comes from the working folder.
    "from multichannel_ctrl.importing.xacro_worker import main; main()"
)


def is_xacro(root: Element) -> bool:
    """Return whether a document has anything for xacro to do."""
    if any(element.tag.startswith("xacro:") for element in root.iter()):
        return True
    texts = (text for one in root.iter() for text in (one.text or "", *one.attrib.values()))
    return "xmlns:xacro" in root.attrib and any("${" in text for text in texts)


def expand(path: Path, arguments: Sequence[str]) -> tuple[Element, list[str]]:
    """Return the expanded document, and what was assumed. An argument is NAME:=VALUE."""
    for argument in arguments:
        if ":=" not in argument:
            raise InputError(f"--arg is {shown(argument)}; expected NAME:=VALUE")
    if not find_spec("xacro"):
        raise InputError(
            "it needs xacro, which is not installed: source your ROS 2, or 'pip install xacro'"
        )
    request = {"path": str(path.resolve()), "given": dict(a.split(":=", 1) for a in arguments)}
    try:
        result = subprocess.run(
            [sys.executable, "-c", _WORKER, *filter(None, sys.path)],
            input=json.dumps(request).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=_PATIENT_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        raise InputError("xacro passed its limit of time or memory; does a macro loop?") from None
    answer = json.loads(result.stdout)
    if "error" in answer:
        raise InputError(f"xacro: {answer['error']}")
    return parse_xml(answer["text"]), answer["assumed"]
