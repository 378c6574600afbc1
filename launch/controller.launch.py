"""The controller, trigger and solver for a real body: give scenario:=FILE."""

from multichannel_ctrl.ros.launching.description import describe
from multichannel_ctrl.ros.settings import CONTROL


def generate_launch_description():
    """Describe the graph."""
    return describe(nodes=CONTROL)
