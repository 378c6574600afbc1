"""docs/architecture.md draws the transition tables as they are. Run this file to draw them anew."""

import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGE, PAGE = ROOT / "multichannel_ctrl", ROOT / "docs" / "architecture.md"
DRAWING = re.compile(r"```mermaid\n%% (\S+)\.py\n.*?```", re.DOTALL)


def drawing(path):
    """Return a module's table. An event that leads most states the same way is drawn once."""
    module = import_module(f"{PACKAGE.name}.{path.replace('/', '.')}")
    table = next(value for name, value in vars(module).items() if name.endswith("TRANSITIONS"))
    sources, arrows, groups = defaultdict(list), defaultdict(list), {}
    for state, events in table.items():
        for event, target in events.items():
            sources[event, target].append(state)
    for (event, target), states in sources.items():
        starts = states
        if len(states) > 3:
            rest = ", ".join(state for state in table if state not in states)
            label = min(", ".join(states), f"any but {rest}" if rest else "any", key=len)
            starts = [groups.setdefault(label, f"any{len(groups)}")]
        for start in starts:
            arrows[start, target].append(event)
    lines = [f'{name}["{label}"]' for label, name in groups.items()]
    lines += [f"{a} -->|{', '.join(events)}| {b}" for (a, b), events in arrows.items()]
    lines += [f"style {name} fill:none,stroke-dasharray:4" for name in groups.values()]
    return "\n".join([f"```mermaid\n%% {path}.py\nflowchart LR", *lines, "```"])


@pytest.mark.parametrize("found", [*DRAWING.finditer(PAGE.read_text("utf-8"))], ids=lambda m: m[1])
def test_a_drawing_is_that_of_its_table(found):
    assert found[0] == drawing(found[1]), f"run: python test/{Path(__file__).name}"


def test_the_page_names_every_table_and_only_files_that_exist():
    page = PAGE.read_text("utf-8")
    for path in PACKAGE.rglob("*.py"):
        if re.search(r"(?m)^\w*TRANSITIONS\b", path.read_text("utf-8")):
            assert str(path.relative_to(PACKAGE)) in page
    for name in re.findall(r"`([\w/]+(?:/|\.py))`", page):
        assert any((top / name).exists() for top in (PACKAGE, ROOT)), name


if __name__ == "__main__":
    PAGE.write_text(DRAWING.sub(lambda m: drawing(m[1]), PAGE.read_text("utf-8")), "utf-8")
