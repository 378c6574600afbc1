"""A map of named keys: the kind of value that holds the others."""

from collections.abc import Iterator
from dataclasses import MISSING, fields
from difflib import get_close_matches
from typing import Any, NamedTuple

from multichannel_ctrl.scenario.kinds import Kind, ListOf
from multichannel_ctrl.scenario.tree import KeyPath, Node, RefusalError


class Key(NamedTuple):
    """One key of a scenario file.

    Attributes:
        kind: Its type and bounds.
        meaning: Its documentation.
        default: What leaving it out means, where its dataclass field does not say.
        only: The one model that takes it.
        needed: The one model that cannot do without it.
        quiet: Whether its default, which means "none of this", is left out of saved files.
    """

    kind: Kind
    meaning: str
    default: str = ""
    only: str = ""
    needed: str = ""
    quiet: bool = False


class Section(Kind):
    """Keys that fill the dataclass ``target``, whose fields give their defaults."""

    def __init__(self, target: type | None, /, **keys: Key) -> None:
        self.keys = keys
        self.defaults = {
            field.name: field.default
            for field in (fields(target) if target else ())
            if field.default is not MISSING
        }

    def describe(self) -> str:
        """List the keys."""
        return f"a map with the keys {', '.join(self.keys)}"

    def required(self, name: str, model: str = "") -> bool:
        """Return whether a model needs a key; with no model, whether all do."""
        key = self.keys[name]
        if key.needed:
            return key.needed == model
        return not key.default and name not in self.defaults

    def walk(self, prefix: str = "") -> Iterator[tuple[str, "Section", str]]:
        """Yield the dotted name, the section and the name of every key, nested ones too."""
        for name, key in self.keys.items():
            yield prefix + name, self, name
            inner = key.kind.item if isinstance(key.kind, ListOf) else key.kind
            if isinstance(inner, Section):
                yield from inner.walk(f"{prefix}{name}{'' if inner is key.kind else '[]'}.")

    def read(self, node: Node, path: KeyPath, model: str) -> dict[str, Any]:
        """Return the keys that are given. No value, or an empty list, counts as left out."""
        if not isinstance(node.value, dict):
            raise self.refuse(node, path)
        for name in node.value:
            if name not in self.keys:
                raise RefusalError((*path, name[:80]), f"unknown key; {self._suggest(name[:80])}")
        values = {}
        for name, key in self.keys.items():
            item = node.value.get(name)
            if item is None or item.value in (None, []):
                if self.required(name, model):
                    raise RefusalError((*path, name), f"missing; give {key.kind.describe()}")
            elif model and key.only not in ("", model):
                message = f"only for 'model: {key.only}', and this is {model}; remove it"
                raise RefusalError((*path, name), message)
            else:
                values[name] = key.kind.read(item, (*path, name), model)
        return values

    def write(self, value: Any, model: str) -> dict[str, Any]:
        """Write defaults too, so that the file outlives a change of default."""
        values = value if isinstance(value, dict) else vars(value)
        written = {
            name: key.kind.write(values[name], model)
            for name, key in self.keys.items()
            if values.get(name) is not None
            and key.only in ("", model)
            and not (key.quiet and values[name] == self.defaults[name])
        }
        return {
            name: item
            for name, item in written.items()
            if item not in ([], {}) and (item != "" or self.defaults.get(name) != "")
        }

    def _suggest(self, name: str) -> str:
        for dotted, section, inner in self.walk():
            if inner == name and section is not self:
                return f"did you mean '{dotted}'? Check its indent"
        if name.isdigit():
            return "write decimals with a point, not a comma"
        if "\xa0" in name:
            return "it holds a no-break space; retype it with plain spaces"
        if ":" in name:
            return "put a space after the colon"
        nearest = get_close_matches(name.lower(), self.keys, n=1, cutoff=0.5)
        known = f"keys here are {', '.join(self.keys)}"
        return f"did you mean '{nearest[0]}'? The {known}" if nearest else f"the {known}"
