"""The reference in ``docs/scenario.md``: ``python -m multichannel_ctrl.scenario.reference``."""

from multichannel_ctrl.scenario import limits
from multichannel_ctrl.scenario.schema import SCENARIO
from multichannel_ctrl.scenario.section import Section

_LIKE_ANOTHER = ("start.", "keep_in[].", "simulation.unlisted_obstacles[].")
_LIMITS = {
    "File size, bytes": limits.MAX_BYTES,
    "Levels of nesting": limits.MAX_DEPTH,
    "Aliases": limits.MAX_ALIASES,
    "Values, with aliases expanded": limits.MAX_VALUES,
    "Channels": limits.MAX_CHANNELS,
    "Cells of a map": limits.MAX_MAP_CELLS,
    "Steps: duration × rate": limits.MAX_STEPS,
}


def reference() -> str:
    """Return every key and limit as Markdown."""
    lines = ["## Keys", "", "| Key | Value | If left out | Meaning |", "| --- | --- | --- | --- |"]
    for dotted, section, name in SCENARIO.walk():
        key = section.keys[name]
        if dotted.startswith(_LIKE_ANOTHER):
            continue
        value = "a map" if isinstance(key.kind, Section) else key.kind.describe().replace("'", "`")
        only = f"`{key.only}` only. " if key.only else ""
        lines.append(f"| `{dotted}` | {value} | {_default(section, name)} | {only}{key.meaning} |")
    lines += ["", "## Limits", "", "| What | At most |", "| --- | --- |"]
    lines += [f"| {what} | {most:,} |" for what, most in _LIMITS.items()]
    sizes = f"at most {limits.LARGEST:g} in size, and a positive one at least {limits.SMALLEST:g}"
    return "\n".join([*lines, "", f"A number is {sizes}."])


def _default(section: Section, name: str) -> str:
    key = section.keys[name]
    if section.required(name) or (key.needed and key.needed == key.only):
        return "required"
    if key.needed:
        return f"required for `{key.needed}`" + (f"; else {key.default}" if key.default else "")
    if key.default:
        return key.default
    if isinstance(key.kind, Section):
        return "its keys' defaults"
    return f"`{str(section.defaults[name]).lower()}`"


if __name__ == "__main__":
    print(reference())
