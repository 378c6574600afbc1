"""Nav2's maps, as its tools and people save them."""

import numpy as np
import pytest
import yaml
from PIL import Image

from multichannel_ctrl.errors import ScenarioError
from multichannel_ctrl.scenario import (
    bundled_scenarios,
    dump_scenario,
    load_scenario,
    parse_scenario,
)
from multichannel_ctrl.scenario.map_file import dump_map, load_map

# The image's first row is the top: a wall and an unknown cell, over a row of free ones.
SHADES = np.array([[0, 205, 254], [254, 254, 120]], np.uint8)
BLOCKED = [[False, False, True], [True, True, False]]


@pytest.fixture
def saved(tmp_path):
    def save(picture=None, name="floor.pgm", **changes):
        (picture or Image.fromarray(SHADES)).save(tmp_path / name)
        keys = {"image": name, "resolution": 0.05, "origin": [-1, 2, 0.5], "negate": 0}
        keys |= {"occupied_thresh": 0.65, "free_thresh": 0.25, **changes}
        (tmp_path / "floor.yaml").write_text(yaml.safe_dump(keys))
        return tmp_path / "floor.yaml"

    return save


@pytest.mark.parametrize(
    ("name", "mode"), [("a.pgm", "L"), ("a.png", "RGBA"), ("a.png", "P"), ("a.bmp", "RGB")]
)
def test_occupied_and_unknown_cells_are_blocked(saved, name, mode):
    grid = load_map(saved(Image.fromarray(SHADES).convert(mode), name, made_by="some tool"))
    assert grid.blocked().tolist() == BLOCKED
    assert (grid.resolution, grid.origin) == (0.05, (-1, 2, 0.5))


def test_sixteen_bits_are_read_like_eight(saved):
    picture = Image.fromarray(SHADES.astype(np.uint16) * 257)
    assert load_map(saved(picture, "a.png")).blocked().tolist() == BLOCKED


@pytest.mark.parametrize("negate", [1, True, "true"])
def test_negate_is_a_number_or_a_boolean(saved, negate):
    picture = Image.fromarray(np.array([[255, 128, 0], [0, 10, 200]], np.uint8))
    assert load_map(saved(picture, negate=negate)).blocked().tolist() == BLOCKED


def test_raw_shades_are_percentages_and_clear_cells_are_unknown(saved):
    picture = Image.fromarray(np.array([[100, 255, 0], [0, 10, 50]], np.uint8))
    assert load_map(saved(picture, mode="raw")).blocked().tolist() == BLOCKED
    picture = Image.fromarray(np.array([[[255, 0], [255, 255]]], np.uint8))
    assert load_map(saved(picture, "a.png", mode="Scale")).blocked().tolist() == [[True, False]]


def test_a_scenario_finds_its_map_beside_itself_and_is_saved_with_it(saved, tmp_path):
    saved()
    text = bundled_scenarios()["atmos"].read_text("utf-8")
    (tmp_path / "mine.yaml").write_text(f"{text}\nmap: floor.yaml\n", "utf-8")
    scenario = load_scenario(tmp_path / "mine.yaml")
    assert scenario.map.blocked().tolist() == BLOCKED
    assert parse_scenario(dump_scenario(scenario)) == scenario

    text, image = dump_map(scenario.map, "copy.png")
    (tmp_path / "copy.yaml").write_text(text)
    (tmp_path / "copy.png").write_bytes(image)
    assert load_map(tmp_path / "copy.yaml") == scenario.map


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "is not a file"),
        (b"hello", "is not an image"),
        (b"P5 30 20 255\nabc", "is broken"),
        (b"P5 7000 7000 255\n", "more cells than the limit"),
        (b"P5 90000 90000 255\n", "more cells than the limit"),
        (b"P5 2 1 255\n\0\0", "no free cell"),
    ],
)
def test_a_bad_image_is_named_with_its_fault(saved, tmp_path, content, cause):
    path, image = saved(), tmp_path / "floor.pgm"
    image.unlink()
    if content:
        image.write_bytes(content)
    with pytest.raises(ScenarioError, match=rf"floor\.yaml, line \d: image: .*floor\.pgm.*{cause}"):
        load_map(path)


def test_a_bad_key_is_named(saved):
    with pytest.raises(ScenarioError, match="origin: got a list of 2"):
        load_map(saved(origin=[0, 0]))
