"""From bytes to a tree of text, within the limits.

YAML's own typing is not used: it reads ``1e3`` as text, ``010`` as 8 and the name ``no`` as
false, and lets a key stand twice. Scalars stay text here, and the schema says what they are.
"""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.scenario.limits import MAX_ALIASES, MAX_BYTES, MAX_DEPTH, MAX_VALUES

KeyPath = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")
}
_TOO_DEEP = f"nesting is deeper than the limit of {MAX_DEPTH} levels"
_REMEDIES = {
    "\t": "indent with spaces, not tabs",
    "\xa0": "retype the no-break spaces as plain ones",
    "```": "remove the Markdown fence",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class RefusalError(Exception):
    """What is wrong at a key. ``path`` indexes lists from 0; ``line`` is 0 where unknown."""

    def __init__(self, path: KeyPath, message: str, line: int = 0) -> None:
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
        super().__init__(f"{key[1:] if key[:1] == '.' else key}: {message}" if key else message)
        self.path = path
        self.line = line


class Node(NamedTuple):
    """A YAML value: text, a list of nodes, a dict of nodes or None.

    ``size`` counts the values in it, with aliases expanded.
    """

    value: Any
    line: int
    size: int = 1

    def line_of(self, path: KeyPath) -> int:
        """Return the line of the deepest part of a path that is in the file, or 0."""
        node, line = self, 0
        for part in path:
            try:
                node = node.value[part]
            except (LookupError, TypeError):
                break
            line = node.line
        return line


def read_text(path: Path) -> str:
    """Return the text of a file.

    Raises:
        ScenarioError: It cannot be read, or is too large.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ScenarioError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:  # A name with a null character.
        raise ScenarioError(f"cannot read {str(path)!r}: {error}") from None
    if len(data) > MAX_BYTES:
        raise ScenarioError(f"{path}: the file's size passes the limit of {MAX_BYTES:,} bytes")
    return decode(data)


def decode(data: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, refused in a name.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")


def parse(text: str) -> Node:
    """Return the one YAML document in a text."""
    try:
        return _Composer(yaml.parse(text, Loader=_LOADER)).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        first = error.context_mark.line if error.context_mark else line
        if "nesting depth" in str(error.problem):  # Some parsers read ahead to a limit of theirs.
            raise RefusalError((), _TOO_DEEP, line + 1) from None
        start = f" (from line {first + 1})" if first != line else ""
        message = f"not valid YAML: {error.problem}{start}; {_remedy(text, line)}"
        raise RefusalError((), message, line + 1) from None
    except (yaml.YAMLError, UnicodeError) as error:
        reason = str(error).splitlines()[0]
        raise RefusalError((), f"not a YAML text file ({reason}); save it as UTF-8") from None


def _remedy(text: str, line: int) -> str:
    """Look for a slip in a line, indexed from 0, and in the last one before it with content."""
    lines = [one.partition("#")[0] for one in text.split("\n")[: line + 1]]
    content = "".join([one for one in lines if one.strip(" \r")][-2:])
    found = (remedy for sign, remedy in _REMEDIES.items() if sign in content)
    return next(found, "check indents and brackets")


class _Composer:
    """Builds nodes from the parser's events, and stops at the first limit passed."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._aliases = 0
        self._values = 0

    def document(self) -> Node:
        root = Node(None, 0)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), ())
                if node.value is not None and root.value is not None:
                    message = "a second YAML document starts here; keep one scenario to a file"
                    raise RefusalError((), message, node.line)
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, path: KeyPath) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", path, line)
        if len(path) > MAX_DEPTH:
            raise RefusalError(path[:1], _TOO_DEEP, line)
        if event.tag not in _TAGS:
            raise RefusalError(path, f"the tag {event.tag!r} is not supported; remove it", line)
        before = self._values
        self._count(1, path, line)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, (*path, index)) for index, item in enumerate(self._items())]
        else:
            value = self._mapping(path)
        node = Node(value, line, self._values - before)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, path: KeyPath) -> dict[str, Node]:
        mapping: dict[str, Node] = {}
        for event in self._items():
            name, line, _ = self._node(event, (*path, "?"))
            if not isinstance(name, str):
                raise RefusalError(path, "a key must be a word, as in 'mass: 1.0'", line)
            if name in mapping:
                message = f"duplicate key, first given on line {mapping[name].line}; remove one"
                raise RefusalError((*path, name), message, line)
            mapping[name] = self._node(next(self._events), (*path, name))._replace(line=line)
        if merged := mapping.pop("<<", None):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise RefusalError(path, "'<<' takes the alias of a map", merged.line)
                mapping = source.value | mapping
        return mapping

    def _alias(self, anchor: str, path: KeyPath, line: int) -> Node:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise RefusalError(path[:1], f"more aliases than the limit of {MAX_ALIASES:,}", line)
        if anchor not in self._anchors:
            message = f"the alias *{anchor} needs a finished anchor &{anchor} above it"
            raise RefusalError(path, message, line)
        self._count(self._anchors[anchor].size, path, line)
        return self._anchors[anchor]

    def _count(self, values: int, path: KeyPath, line: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            message = f"more values than the limit of {MAX_VALUES:,}, with aliases expanded"
            raise RefusalError(path[:1], message, line)
