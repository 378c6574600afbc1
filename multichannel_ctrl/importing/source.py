"""Reads text, XML and numbers from a file that may be anyone's."""

import re
from math import isfinite
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.model.state import Array
from multichannel_ctrl.scenario.limits import LARGEST
from multichannel_ctrl.scenario.tree import decode

# Each limit is far above any vehicle's description, and is reached within a second or two.
MAX_BYTES = 10_000_000
MAX_ELEMENTS = 200_000
MAX_DEPTH = 100
MAX_INCLUDES = 100
MAX_PARTS = 1_000
"""Of plugins, of actuators, and of thrusters."""

_COMMENT_OR_DATA = re.compile(
    r"<!--.*?(?:-->|\Z)|<\?xml\s.*?(?:>|\Z)|(<!\[CDATA\[.*?(?:]]>|\Z))", re.S
)
_SHOWN_CHARACTERS = 60


def read_text(path: Path) -> str:
    """Return a file's text, in whatever encoding and with whatever line ends it was saved."""
    try:
        if not path.is_file():
            raise InputError("is a folder, not a file" if path.is_dir() else "is not a file")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"its size passes the limit of {MAX_BYTES:,} bytes")
    return decode(data).replace("\r\n", "\n").replace("\r", "\n")


def parse_xml(text: str) -> Element:
    """Return a document's root. Prefixes stay part of names, and need no declaration.

    Like Gazebo and MuJoCo, it takes ``--`` within a comment, and text before the declaration.
    """
    builder, parser, depth, count = TreeBuilder(), expat.ParserCreate(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH or count > MAX_ELEMENTS:
            raise InputError(
                f"it passes the limit of {MAX_ELEMENTS:,} XML elements, or of {MAX_DEPTH} levels"
            )
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(name: str, *_: object) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber}: XML entities and attribute lists, such as "
            f"{shown(name)}, are not expanded, since they can read files or fill the memory; "
            "write the text in their place"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(_COMMENT_OR_DATA.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: not valid XML: {reason}") from None
    return builder.close()


class Includes:
    """Reads the files that a description includes, within one limit for them all."""

    def __init__(self) -> None:
        self._files = self._characters = 0

    def read(self, path: Path) -> Element:
        """Return an included file's root."""
        try:
            text = read_text(path)
            self._files, self._characters = self._files + 1, self._characters + len(text)
            if self._files > MAX_INCLUDES or self._characters > MAX_BYTES:
                raise InputError(
                    f"it passes the limit of {MAX_INCLUDES} includes, or of {MAX_BYTES:,} bytes "
                    "in them; does a file include itself?"
                )
            return parse_xml(text)
        except InputError as error:
            raise InputError(f"the included {path}: {error}") from None


def numbers(text: str, where: str, *counts: int) -> Array:
    """Return the numbers in a text, which must have one of some counts, if any are given."""
    try:
        values = [float(word) for word in text.replace("\u2212", "-").split()]
        sane = "_" not in text and all(isfinite(one) and abs(one) <= LARGEST for one in values)
        if sane and (len(values) in counts or not counts):
            return np.array(values)
    except ValueError:
        pass
    expected = "a number" if counts == (1,) else f"{' or '.join(map(str, counts))} numbers".strip()
    hint = ", with a decimal point and no commas" if "," in text else ""
    raise InputError(f"{where} is {shown(text)}; expected {expected}{hint}")


def number(text: str, where: str) -> float:
    """Return the one number in a text."""
    return float(numbers(text, where, 1)[0])


def is_true(text: str | None) -> bool:
    """Return whether a flag is set."""
    return (text or "").strip().lower() in ("true", "1")


def shown(text: str) -> str:
    """Return a file's text in quotes, short and on one line, for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…")
