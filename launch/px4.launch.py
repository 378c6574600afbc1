"""The controller for a vehicle that runs PX4, with px4_bridge: give scenario:=FILE."""

from multichannel_ctrl.ros.launching.description import describe
from multichannel_ctrl.ros.settings import CONTROL, PX4_BRIDGE


def generate_launch_description():
    """Describe the graph."""
    return describe(nodes=(*CONTROL, PX4_BRIDGE))
