"""Finds a real body's channels by firing each: give scenario:=FILE out:=FILE."""

from multichannel_ctrl.ros.launching.description import describe
from multichannel_ctrl.ros.settings import CALIBRATOR


def generate_launch_description():
    """Describe the graph."""
    return describe(nodes=[CALIBRATOR])
