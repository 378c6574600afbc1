"""Imports point one way, and only the nodes know of ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "multichannel_ctrl"
LAYERS = [
    *("errors", "model", "switching", "certificate", "flyer", "pushing", "scenario", "laws", "sim"),
    *("calibrate", "importing", "report", "terminal", "ros", "cli", "__main__", "__init__"),
]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for top, *rest in imported(path):
            if top == PACKAGE.name and rest:
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), path
            assert layer == "ros" or top not in ("rclpy", "multichannel_ctrl_interfaces"), path
