"""What holds for a whole MJCF document: includes, default classes and ways to write an attitude."""

from collections.abc import Iterator
from math import pi
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from multichannel_ctrl.errors import InputError
from multichannel_ctrl.importing.geometry import frame, unit
from multichannel_ctrl.importing.source import Includes, numbers, shown
from multichannel_ctrl.model.state import Array

Attributes = dict[str, str]
"""An element's attributes with its class's defaults, and its tag under the empty name."""

_ATTITUDES = ("quat", "axisangle", "euler", "xyaxes", "zaxis")
_PARTLY_GIVEN = ("gear", "size")
"""Where these have fewer numbers than their default, the rest come from the default."""


class Document:
    """An MJCF document. Making one puts the included files into ``root``.

    Attributes:
        compiler: The attributes of ``<compiler>``.
        option: Those of ``<option>``.
    """

    def __init__(self, root: Element, path: Path) -> None:
        _include(root, path.resolve().parent, Includes())
        self._root = root
        self.compiler, self.option = (
            {key: value for one in root.findall(tag) for key, value in one.items()}
            for tag in ("compiler", "option")
        )
        self._classes: dict[str, dict[str, Attributes]] = {"": {}}
        for default in root.findall("default"):
            self._add_class(default, "", self._classes[""])
            self._classes[default.get("class", "main")] = self._classes[""]

    def top_bodies(
        self, holder: Element | None = None, group: str = ""
    ) -> Iterator[tuple[Element, str]]:
        """Yield each child of the world, with the default class that it inherits."""
        for child in self._root.findall("worldbody/*") if holder is None else holder:
            if child.tag == "body":
                yield child, group
            elif child.tag == "frame":
                yield from self.top_bodies(child, child.get("childclass", group))

    def attributes(self, element: Element, group: str) -> Attributes:
        """Return an element's attributes, given the class that it inherits."""
        if (group := element.get("class", group)) not in self._classes:
            raise InputError(f"it refers to the default class {shown(group)}, but has none")
        return _merged(self._classes[group].get(_kind(element), {}), element) | {"": element.tag}

    def frame(self, values: Attributes) -> Array:
        """Return the frame that some attributes give."""

        def read(key: str, count: int) -> Array:
            return numbers(
                values[key], f"{key} of {shown(values.get('name', 'an element'))}", count
            )

        position = read("pos", 3) if "pos" in values else np.zeros(3)
        radians = 1.0 if self.compiler.get("angle") == "radian" else pi / 180
        rotation = Rotation.identity()
        if "fromto" in values:
            start, end = read("fromto", 6).reshape(2, 3)
            position, rotation = (start + end) / 2, _tilt(unit(start - end, "fromto"))
        elif "quat" in values:
            rotation = Rotation.from_quat(np.roll(unit(read("quat", 4), "quat"), -1))
        elif "axisangle" in values:
            turn = read("axisangle", 4)
            rotation = Rotation.from_rotvec(unit(turn[:3], "axisangle") * turn[3] * radians)
        elif "euler" in values:
            letters = self.compiler.get("eulerseq", "xyz")
            if len(letters) != 3 or letters.lower().strip("xyz"):
                raise InputError(f"eulerseq is {shown(letters)}; expected three of xyzXYZ")
            for letter, angle in zip(letters, read("euler", 3) * radians, strict=True):
                step = Rotation.from_euler(letter.lower(), angle)
                rotation = rotation * step if letter.islower() else step * rotation
        elif "xyaxes" in values:
            x, y = read("xyaxes", 6).reshape(2, 3)
            x, z = unit(x, "xyaxes"), unit(np.cross(x, y), "xyaxes")
            rotation = Rotation.from_matrix(np.column_stack([x, np.cross(z, x), z]))
        elif "zaxis" in values:
            rotation = _tilt(unit(read("zaxis", 3), "zaxis"))
        return frame(position, rotation)

    def _add_class(self, default: Element, name: str, inherited: dict[str, Attributes]) -> None:
        own = self._classes[name] = dict(inherited)
        for child in default:
            own[_kind(child)] = _merged(own.get(_kind(child), {}), child)
        for child in default.findall("default"):
            self._add_class(child, child.get("class", ""), own)


def _kind(element: Element) -> str:
    """Motors and general actuators share their defaults."""
    return "general" if element.tag == "motor" else element.tag


def _merged(defaults: Attributes, element: Element) -> Attributes:
    turned = any(key in element.attrib for key in _ATTITUDES)
    values = {key: text for key, text in defaults.items() if not (turned and key in _ATTITUDES)}
    for key, text in element.items():
        rest = values.get(key, "").split()[len(text.split()) :] if key in _PARTLY_GIVEN else []
        values[key] = " ".join([text, *rest])
    return values


def _tilt(axis: Array) -> Rotation:
    """Return the least rotation that takes z to an axis."""
    hinge = np.cross((0.0, 0.0, 1.0), axis)
    sine = np.linalg.norm(hinge)
    return Rotation.from_rotvec(
        np.arctan2(sine, axis[2]) * (hinge / sine if sine else np.eye(3)[0])
    )


def _include(holder: Element, folder: Path, includes: Includes) -> None:
    """Replace each ``<include>`` by its file's content. Only the model's own folder is read."""
    children = []
    for child in holder:
        if child.tag != "include":
            _include(child, folder, includes)
            children.append(child)
            continue
        path = (folder / child.get("file", "")).resolve()
        if not path.is_relative_to(folder):
            raise InputError(f"it includes {shown(child.get('file', ''))}, outside its own folder")
        _include(content := includes.read(path), folder, includes)
        children += list(content)
    holder[:] = children
