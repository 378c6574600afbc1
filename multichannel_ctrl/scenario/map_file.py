"""Nav2's map files: a YAML file, and the image that it names."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.model.zones import OccupancyMap
from multichannel_ctrl.scenario.kinds import Flag, ListOf, Number, Text, Word
from multichannel_ctrl.scenario.limits import MAX_MAP_CELLS, SMALLEST
from multichannel_ctrl.scenario.section import Key, Section
from multichannel_ctrl.scenario.tree import KeyPath, Node, RefusalError, parse, read_text

WHITE = 255
UNKNOWN_GREY = 205
"""What mapping tools paint unknown cells with. A ``free_thresh`` of 0.25 would make it free."""
FULL_OCCUPANCY = 100
"""In ``raw`` mode a shade is a percentage, and any above this is unknown."""
USUAL_FREE_THRESHOLD = 0.196
"""The largest that keeps the unknown grey from being free."""
ROWS_AT_ONCE = 256
"""A large image is converted in strips, to need little more memory than itself."""
FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
"""Pillow's names; PPM covers PGM. Some of its other readers start programs."""


class _Switch(Flag):
    """A boolean, or a number that is zero for false."""

    def read(self, node: Node, path: KeyPath, model: str) -> bool:
        try:
            return bool(Number().read(node, path, model))
        except RefusalError:
            return super().read(node, path, model)


_SHARE = Number(0.0, 1.0)
_MAP = Section(
    None,
    image=Key(Text(), "The image's file."),
    resolution=Key(Number(SMALLEST), "The side of a cell."),
    origin=Key(ListOf(Number(), "numbers", 3, 3), "x, y and yaw of the lower left corner."),
    negate=Key(_Switch(), "Whether white is occupied.", "false"),
    free_thresh=Key(_SHARE, "The occupancy below which a cell is free.", "the usual"),
    occupied_thresh=Key(_SHARE, "The occupancy above which a cell is occupied.", "1"),
    mode=Key(Word(("trinary", "scale", "raw")), "How shades are read.", "trinary"),
)


def load_map(path: Path) -> OccupancyMap:
    """Return the map in a Nav2 YAML file. All that is not plainly free is blocked.

    Raises:
        ScenarioError: The file or its image is missing, too large or broken.
    """
    root = Node(None, 0)
    try:
        root = parse(read_text(path))
        if not isinstance(root.value, dict):
            raise RefusalError((), "expected a Nav2 map's keys: image, resolution and origin")
        # Nav2 ignores the keys that other tools add.
        known = {name: node for name, node in root.value.items() if name in _MAP.keys}
        if (mode := known.get("mode")) and isinstance(mode.value, str):
            known["mode"] = mode._replace(value=mode.value.lower())
        keys = _MAP.read(root._replace(value=known), (), "")
        blocked = _blocked_cells(path.parent / keys["image"], keys)
    except RefusalError as error:
        line = error.line or root.line_of(error.path)
        raise ScenarioError(f"{path}{f', line {line}' if line else ''}: {error}") from None
    return OccupancyMap.of(blocked, keys["resolution"], keys["origin"], path.resolve())


def dump_map(grid: OccupancyMap, image_name: str) -> tuple[str, bytes]:
    """Return the YAML text and the PNG image, to be called ``image_name``, that load as a map."""
    from PIL import Image

    image = io.BytesIO()
    Image.fromarray(~grid.blocked()[::-1]).save(image, "PNG")
    keys = {
        "image": image_name,
        "resolution": float(grid.resolution),
        "origin": [float(part) for part in grid.origin],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": USUAL_FREE_THRESHOLD,
    }
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None), image.getvalue()


def _blocked_cells(path: Path, keys: dict[str, Any]) -> NDArray[np.bool_]:
    """Return the image's rows, the lowest first, true where a cell is not free."""
    from PIL import Image, UnidentifiedImageError

    too_large = f"has more cells than the limit of {MAX_MAP_CELLS:,}; crop it or make it coarser"
    try:
        if not path.is_file():
            raise RefusalError(("image",), f"{path} is not a file; put it beside the map's YAML")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's warning of a huge image; ours is an error.
            opened = Image.open(path, formats=FORMATS)
        with opened as image:
            width, height = image.size
            if width * height > MAX_MAP_CELLS:
                raise RefusalError(("image",), f"{path}, of {width:,} × {height:,}, {too_large}")
            strips = [
                _blocked_strip(image.crop((0, top, width, min(top + ROWS_AT_ONCE, height))), keys)
                for top in range(0, height, ROWS_AT_ONCE)
            ]
    except Image.DecompressionBombError:
        raise RefusalError(("image",), f"{path} {too_large}") from None
    except UnidentifiedImageError:
        raise RefusalError(("image",), f"{path} is not an image; use PGM, PNG or BMP") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise RefusalError(("image",), f"{path} is broken or unreadable ({error})") from None
    blocked = np.vstack(strips)[::-1]
    if blocked.all():
        raise RefusalError(("image",), f"{path} has no free cell; check negate and free_thresh")
    return blocked


def _blocked_strip(strip: Any, keys: dict[str, Any]) -> NDArray[np.bool_]:
    if strip.mode.startswith("I"):  # Sixteen bits a cell.
        shade = np.asarray(strip, np.float32) * (WHITE / 0xFFFF)
        unknown = np.zeros(shade.shape, bool)
    else:
        colours = np.asarray(strip.convert("RGBA"))
        shade, unknown = colours[..., :3].mean(axis=2, dtype=np.float32), colours[..., 3] < WHITE
    mode = keys.get("mode", "trinary")
    if mode == "raw":
        occupancy = np.rint(shade).astype(float) / FULL_OCCUPANCY
    elif keys.get("negate"):
        occupancy = shade.astype(float) / WHITE
    else:
        occupancy = 1.0 - shade.astype(float) / WHITE
        if mode == "trinary":
            unknown |= np.rint(shade) == UNKNOWN_GREY
    free = min(keys.get("free_thresh", USUAL_FREE_THRESHOLD), keys.get("occupied_thresh", 1.0))
    return np.asarray(unknown | (occupancy >= max(free, SMALLEST)))
