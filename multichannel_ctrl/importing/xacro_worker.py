"""Runs xacro with our own ways to evaluate, to substitute and to read a file.

xacro hands a file's expressions to Python's ``eval``, and reads whatever the file names. Here an
expression is only arithmetic on plain data, the environment is empty, and a file must lie in the
description's own package or in one that it names with ``$(find)``.
"""

import json
import os
import resource
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.etree.ElementTree import tostring

import xacro

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.description import listed
from multichannel_ctrl.importing.source import MAX_BYTES, parse_xml, read_text, shown
from multichannel_ctrl.importing.xacro_expressions import REMEDY, evaluate

# A large description takes a second and some tens of megabytes.
CPU_SECONDS = 20
MEMORY_BYTES = 1 << 30

_NOT_FOUND = "/package-not-found"
_NAMING_PARAMETERS = {"prefix", "namespace", "ns", "tf_prefix", "name", "robot_name"}
"""A macro whose parameters only name things can be used with all of them empty."""
_LONGEST_ERROR = 600


class _Guard:
    """Stands between xacro and the machine."""

    def __init__(self, path: Path) -> None:
        self._path, self.assumed = path, list[str]()
        packages = (folder for folder in path.parents if (folder / "package.xml").is_file())
        self._roots = [next(packages, path.parent)]
        self._load_yaml = xacro.load_yaml
        hooks = {"safe_eval": self.evaluate, "parse": self.parse, "eval_extension": self.substitute}
        for name, hook in hooks.items():
            if not hasattr(xacro, name):
                raise InputError(f"this version cannot be kept from running code; {REMEDY}")
            setattr(xacro, name, hook)

    def evaluate(self, text: str, symbols: Any, _: Any = None) -> Any:
        """Return the value of ``${text}``."""
        return evaluate(text, symbols, self.load_yaml)

    def parse(self, _: None, filename: str) -> Any:
        """Return a file's document."""
        try:
            root = parse_xml(read_text(self._allowed(filename)))
        except InputError as error:
            absent = None if Path(filename).exists() else OSError(filename)  # It may be optional.
            xacro.filestack.pop()
            raise xacro.XacroException(f"{filename}: {error}", exc=absent) from None
        names = {name for one in root.iter() for name in (one.tag, *one.attrib) if ":" in name}
        for prefix in {name.partition(":")[0] for name in names} - {"xml", "xmlns"}:
            root.attrib.setdefault(f"xmlns:{prefix}", prefix)
        return minidom.parseString(tostring(root))

    def load_yaml(self, filename: str) -> Any:
        """Return a YAML file's data."""
        path = self._allowed(xacro.abs_filename_spec(filename))
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is not a file of at most {MAX_BYTES:,} bytes")
        return self._load_yaml(str(path))

    def substitute(self, text: str) -> Any:
        """Return the value of ``$(...)``."""
        command, name, *rest = [*text[2:-1].split(), "", ""]
        arguments = xacro.substitution_args_context["arg"]
        if command == "arg":
            if name not in arguments:
                raise InputError(
                    f"the argument {shown(name)} has no value; add --arg {name}:=VALUE"
                )
            return arguments[name]
        if command in ("find", "find-pkg-share"):
            return self._find(name)
        if command == "optenv":
            self.assumed.append(f"The environment variable {shown(name)} counts as not set.")
            return " ".join(rest).strip()
        if command == "dirname":
            return str(Path(xacro.filestack[-1]).parent)
        raise InputError(f"{shown(text)} is not evaluated; {REMEDY}")

    def _find(self, package: str) -> str:
        """Look in the source tree, then among the installed packages. A mesh's may be absent."""
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        own = self._roots[0]
        places = [own, own.parent / package, own.parent.parent / package]
        for folder in (*places, *(Path(prefix, "share", package) for prefix in prefixes)):
            with suppress(InputError):
                if (
                    parse_xml(read_text(folder / "package.xml")).findtext("name", "").strip()
                    == package
                ):
                    self._roots.append(folder.resolve())
                    return str(folder)
        return f"{_NOT_FOUND}/{package}"

    def _allowed(self, filename: str) -> Path:
        if filename.startswith(_NOT_FOUND):
            package = filename.split("/")[2]
            raise InputError(f"the package {shown(package)} is neither beside this one nor sourced")
        # Not resolved: colcon's --symlink-install links each file into the source tree.
        path = Path(os.path.normpath(Path(filename).absolute()))
        if not any(path.parent.resolve().is_relative_to(root) for root in self._roots):
            raise InputError(f"{shown(filename)} is outside the description's packages; {REMEDY}")
        return path


def _expand(path: Path, given: dict[str, str]) -> dict[str, Any]:
    guard, arguments = _Guard(path), dict(given)
    xacro.init_stacks(str(path))
    document = guard.parse(None, str(path))
    root = document.documentElement
    elements = [node for node in root.childNodes if node.nodeType == node.ELEMENT_NODE]
    macros = [node for node in elements if node.tagName == "xacro:macro"]
    definitions = ("xacro:macro", "xacro:property", "xacro:arg", "xacro:include")
    if len(macros) == 1 and all(node.tagName in definitions for node in elements):
        name = macros[0].getAttribute("name")
        root.appendChild(call := document.createElement(f"xacro:{name}"))
        for parameter in macros[0].getAttribute("params").split():
            key = parameter.partition("=")[0].rstrip(":")
            if key in given or parameter in _NAMING_PARAMETERS:
                call.setAttribute(key, given.get(key, ""))
        guard.assumed.append(
            f"The file only defines the macro {shown(name)}, which was used once. --arg gives "
            "its parameters."
        )
    xacro.process_doc(document, mappings=arguments)
    if defaults := [f"{key}:={value}" for key, value in arguments.items() if key not in given]:
        guard.assumed.append(f"These have their defaults, which --arg changes: {listed(defaults)}.")
    if len(text := document.toxml()) > MAX_BYTES:
        raise InputError(f"the result passes the limit of {MAX_BYTES:,} bytes")
    return {"text": text, "assumed": guard.assumed}


def main() -> None:
    """Answer one request, in JSON."""
    request = json.load(sys.stdin)
    used = Path("/proc/self/statm")
    memory = int(used.read_text().split()[0]) * resource.getpagesize() if used.exists() else 0
    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: CPU_SECONDS}
    for kind, limit in (limits | {resource.RLIMIT_AS: memory + MEMORY_BYTES}).items():
        with suppress(ValueError, OSError):  # A lower one is in force.
            resource.setrlimit(kind, (limit, limit))
    try:
        with redirect_stdout(sys.stderr):
            answer = _expand(Path(request["path"]), request["given"])
    except Exception as error:  # xacro passes on whatever an expression raises.
        answer = {"error": " ".join(str(error).split())[:_LONGEST_ERROR] or type(error).__name__}
    json.dump(answer, sys.stdout)
