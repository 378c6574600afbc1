"""Finding and reading scenario files."""

import os
from difflib import get_close_matches
from pathlib import Path

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.scenario import Scenario
from multichannel_ctrl.scenario.build import build
from multichannel_ctrl.scenario.limits import FORMAT_VERSION
from multichannel_ctrl.scenario.schema import MODELS, SCENARIO
from multichannel_ctrl.scenario.tree import Node, RefusalError, parse, read_text


def bundled_scenarios() -> dict[str, Path]:
    """Return the file of each scenario that comes with the package, by name."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "config", package.parent / "config"):  # Installed, or a checkout.
        if files := sorted(folder.glob("*.yaml")):
            return {file.stem: file for file in files}
    return {}


def find_scenario(name_or_path: str | os.PathLike[str]) -> Path:
    """Return the file at a path or, if there is none, the bundled one of that name."""
    name = os.fspath(name_or_path)
    path = Path(name)
    try:
        path = path.expanduser()
        folder = path.is_dir()
        if path.exists() and not folder:
            return path
    except (OSError, RuntimeError) as error:
        raise ScenarioError(f"cannot read the scenario: {error}") from None
    bundled = bundled_scenarios()
    if name in bundled:
        return bundled[name]
    problem = "is a folder, not a scenario file" if folder else "is not a file"
    nearest = get_close_matches(Path(name).stem, bundled, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise ScenarioError(f"'{name}' {problem}.{hint} The bundled scenarios: {', '.join(bundled)}")


def load_scenario(name_or_path: str | os.PathLike[str]) -> Scenario:
    """Return the scenario in a YAML file, or the bundled one of that name.

    Raises:
        ScenarioError: It cannot be read or makes no sense. The message gives line and key.
    """
    path = find_scenario(name_or_path)
    return parse_scenario(read_text(path), str(path))


def parse_scenario(text: str, source: str = "scenario", *, lines: bool = True) -> Scenario:
    """Return the scenario in a YAML text.

    Args:
        text: What a scenario file would hold.
        source: Where it is from: for errors, a relative ``map``, and its name unless it gives one.
        lines: Whether errors give line numbers, which only help those who can see the text.
    """
    root = Node(None, 0)
    try:
        root = parse(text)
        if not isinstance(root.value, dict):
            found = "the file is empty" if root.value is None else "this is not a map of keys"
            raise RefusalError((), f"{found}; start from 'multichannel-ctrl scenarios square'")
        _refuse_newer(root.value.get("format_version", root).value)
        model = root.value.get("model", root).value
        keys = SCENARIO.read(root, (), model if model in MODELS else "")
        return build(keys, Path(source))
    except RefusalError as error:
        line = lines and (error.line or root.line_of(error.path))
        raise ScenarioError(f"{source}{f', line {line}' if line else ''}: {error}") from None


def _refuse_newer(version: object) -> None:
    """Name the version before the keys that a newer format may have added."""
    if isinstance(version, str) and version.isdecimal() and float(version) > FORMAT_VERSION:
        message = (
            f"got {version[:20]}, but this release reads versions up to {FORMAT_VERSION}; "
            "install a newer multichannel_ctrl"
        )
        raise RefusalError(("format_version",), message)
